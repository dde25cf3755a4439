"""The declarations of the `stand-up` and `stand-up-pitch` plugins."""

from hrv_gui.plugin import Column, Needs, Plugin
from hrv_gui_plugins.references import RICHER

from .detector import StandUpSettings, detect_stand_ups
from .pitch import PITCH_KINDS, PitchSettings, detect_from_pitch

STAND_UP = Plugin(
    name="stand-up",
    version="2",
    summary="Stand-ups from a sensor on the trunk, the thigh or both, worn any way round",
    function=detect_stand_ups,
    # The ECG is not read: a sensor that has one is on the chest.
    needs=Needs(channels=("acc",), optional_channels=("pressure", "ecg"), optional_tracks=("calibration",)),
    gives=("stand_ups",),
    settings=StandUpSettings,
    title="Stand-ups",
    method="Stand-ups were detected in the acceleration: from the turn of the thigh where a sensor was worn "
    "there, and otherwise from the upward movement of the trunk, its tilt and the steps before and after.",
    caution="With a trunk sensor alone, slow rises can be missed and sitting up in bed can pass for one.",
    columns=(
        Column("confidence", "Confidence", "", "none", "From 0 to 1: how clearly rest gave way to standing."),
        Column("rise_start_s", "Start of rise", "s", "none", "When the sensor began to go up."),
        Column("rise_end_s", "End of rise", "s", "none", "When it stopped going up."),
        Column("rise_duration_s", "Duration of rise", "s", "median", "From the start to the end."),
        Column(
            "peak_velocity_m_s",
            "Peak vertical velocity",
            "m/s",
            "median",
            "Of the trunk sensor, or of the thigh sensor if it is the only one.",
        ),
        Column("rest_s", "Rest before", "s", "none", "The time since the last change of posture."),
        Column("on_foot_s", "Time on foot", "s", "none", "The time until the next change of posture."),
    ),
    default_rank=40,
    developed_on=("harth", "har70", "free_living_thigh", "hapt", "chest_patch", "tug"),
)

STAND_UP_PITCH = Plugin(
    name="stand-up-pitch",
    version="1",
    summary="Stand-ups as a change in the pitch of a pocket phone that a step follows",
    function=detect_from_pitch,
    needs=Needs(optional_channels=("acc", *PITCH_KINDS)),
    gives=("stand_ups",),
    settings=PitchSettings,
    citation="Richer et al. (2016)",
    title="Stand-ups (Richer)",
    method="Stand-ups were detected as a change in the pitch of a phone that a step followed "
    "(Richer et al. 2016).",
    references=(RICHER,),
)
