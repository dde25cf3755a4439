"""The declaration of the `posture` plugin."""

from hrv_gui.plugin import Needs, Plugin

from .detector import detect_postures
from .settings import PostureSettings

POSTURE = Plugin(
    name="posture",
    version="2",
    summary="Postures and their changes from a sensor on the trunk, the thigh or both, worn any way round",
    function=detect_postures,
    # The ECG is not read: a sensor that has one is on the chest.
    needs=Needs(channels=("acc",), optional_channels=("pressure", "ecg"), optional_tracks=("calibration",)),
    gives=("postures", "transitions"),
    settings=PostureSettings,
    title="Postures",
    method="Postures and their changes were detected from the tilt and movement of the sensors. With a trunk "
    "sensor alone, sitting and standing were inferred from its vertical movements and from steps.",
    caution="A trunk sensor alone labels the time “upright” where it cannot tell sitting from standing. "
    "That time counts as neither.",
    default_rank=20,
    developed_on=("harth", "har70", "free_living_thigh", "hapt", "chest_patch", "umafall"),
)
