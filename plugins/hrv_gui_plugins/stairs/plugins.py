"""The declaration of the `stairs` plugin."""

from hrv_gui.plugin import Needs, Plugin

from .detector import StairsSettings, detect_stairs

STAIRS = Plugin(
    name="stairs",
    version="1",
    summary="Stairs and lifts, with direction and height, from air pressure",
    function=detect_stairs,
    needs=Needs(channels=("pressure",), optional_channels=("acc",)),
    gives=("stairs",),
    settings=StairsSettings,
    presets={"paper": {"method": "range"}},
    title="Stairs and lifts",
    method=lambda settings: (
        "Stairs were detected from the range of the air pressure in a sliding window."
        if settings.method == "range"
        else "Stairs and lifts were detected as changes in the height that the air pressure gave."
    ),
)
