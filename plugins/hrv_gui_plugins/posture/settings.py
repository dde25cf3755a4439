"""The parameters of the `posture` plugin."""

from dataclasses import dataclass

from hrv_gui.plugin import parameter

from .transitions import TransitionRules, apart_parameter


@dataclass(frozen=True)
class PostureSettings(TransitionRules):
    apart_s: float = apart_parameter(60.0)
    sitting_deg: float = parameter(
        40.0,
        "A thigh tilted further than this from standing is sitting or lying",
        unit="deg",
        low=15,
        high=80,
        title="Angle for sitting",
        rare=True,
    )
    trunk_position: str = parameter(
        "auto",
        "Where the trunk sensor is; auto takes the chest if the sensor is so named or records the ECG",
        choices=("auto", "chest", "back"),
        title="Place of the trunk sensor",
    )
    lying_chest_deg: float = parameter(
        55.0,
        "A chest tilted further than this from standing is lying",
        unit="deg",
        low=20,
        high=90,
        title="Chest angle for lying",
        rare=True,
    )
    lying_back_deg: float = parameter(
        70.0,
        "A lower back tilted further than this from standing is lying",
        unit="deg",
        low=20,
        high=90,
        title="Back angle for lying",
        rare=True,
    )
    clip_turn_deg: float = parameter(
        20.0,
        "A thigh that turns this far from rest into a walk may have risen from a high seat",
        unit="deg",
        low=5,
        high=90,
        title="Least thigh turn from a high seat",
        rare=True,
    )
    shortest_s: float = parameter(
        5.0,
        "A briefer posture is taken for a passing movement; hold_s caps this",
        unit="s",
        low=0,
        high=60,
        title="Shortest posture",
    )
    unworn_min: float = parameter(
        90.0,
        "A sensor that does not stir for this long is not being worn",
        unit="min",
        low=1,
        title="Not worn after no movement for",
        rare=True,
    )
    stairs_height_m: float = parameter(
        1.0,
        "Walking that gains or loses this much height is stairs",
        unit="m",
        low=0.5,
        title="Minimum height of stairs",
        rare=True,
    )
