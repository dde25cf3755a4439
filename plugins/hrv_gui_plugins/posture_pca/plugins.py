"""The `posture-pca` plugin."""

from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import KRAUSS

from .pipeline import Settings, detect_postures

POSTURE_PCA = Plugin(
    name="posture-pca",
    version="1",
    summary="Postures from the angle between a trunk and a thigh sensor, after a labelled calibration",
    function=detect_postures,
    # The calibration is optional here so that the plugin itself can say which classes to label.
    needs=Needs(channels=("acc",), optional_channels=("pressure",), optional_tracks=("calibration",)),
    gives=("postures", "transitions"),
    settings=Settings,
    citation="Krauß (2019), bachelor's thesis, Friedrich-Alexander-Universität Erlangen-Nürnberg",
    title="Postures (Krauß)",
    method="Postures and their changes were detected from the angle between a trunk and a thigh sensor, "
    "after a labelled calibration (Krauß 2019).",
    references=(KRAUSS,),
)
