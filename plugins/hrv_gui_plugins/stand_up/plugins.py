"""The declarations of the `stand-up` and `stand-up-pitch` plugins."""

from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import RICHER

from .detector import StandUpSettings, detect_stand_ups
from .pitch import PITCH_KINDS, PitchSettings, detect_from_pitch

STAND_UP = Plugin(
    name="stand-up",
    version="1",
    summary="Stand-ups from the change of orientation of a thigh and a trunk sensor, worn any way round",
    function=detect_stand_ups,
    # The ECG is not read: a sensor that has one is on the chest.
    needs=Needs(channels=("acc",), optional_channels=("pressure", "ecg"), optional_tracks=("calibration",)),
    gives=("stand_ups",),
    settings=StandUpSettings,
    title="Stand-ups",
    method="Stand-ups were detected.",
    default_rank=40,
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
    method="Stand-ups were detected from the pitch of a phone.",
    references=(RICHER,),
)
