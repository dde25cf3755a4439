"""The declaration of the `calibration` plugin."""

from hrv_gui.plugin import Needs, Plugin

from .proposal import Settings, propose

CALIBRATION = Plugin(
    name="calibration",
    version="1",
    summary="Proposes the trunk lean, the leg lift and the standing reference, to accept or adjust",
    function=propose,
    # The ECG is not read: a sensor that has one is on the chest.
    needs=Needs(channels=("acc",), optional_channels=("ecg",)),
    gives=("calibration",),
    settings=Settings,
    title="Calibration proposal",
    method="Calibration movements were proposed from the acceleration.",
)
