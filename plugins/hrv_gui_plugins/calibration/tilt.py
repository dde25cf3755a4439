"""How the sensors are tilted and shaken in one stretch of the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrv_gui.motion.sampling import Axes
from hrv_gui.plugin import Floats
from hrv_gui.signals import Span
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample_by_integral
from hrv_gui.signals.runs import runs
from hrv_gui.signals.vectors import angle_deg

RATE_HZ = 10.0

_SHORTEST_STILL_S = 2.0
_STILL_SWAY_DEG = 3.0
_STILL_JOLT_G = 0.03
_SAME_POSE_DEG = 15.0


@dataclass(frozen=True)
class Tilt:
    """Gravity's direction and the quick changes in its size, from `start_s` on; NaN in gaps."""

    start_s: float
    direction: Floats
    jolt_g: Floats

    @classmethod
    def read(cls, axes: Axes, start_s: float, end_s: float) -> "Tilt":
        acc_g = resample_by_integral(axes, start_s, max(samples(end_s - start_s), 1), RATE_HZ)
        gravity_g, size_g = moving_mean(acc_g, 5), np.linalg.norm(acc_g, axis=1)
        gravity_size_g = np.linalg.norm(gravity_g, axis=1, keepdims=True)
        direction = gravity_g / np.where(gravity_size_g > 0.3, gravity_size_g, np.nan)
        return cls(start_s, direction, size_g - moving_mean(size_g, 7))

    def time_s(self, index: int) -> float:
        return self.start_s + index / RATE_HZ


def samples(duration_s: float) -> int:
    return round(duration_s * RATE_HZ)


def same_pose(first: Floats, second: Floats) -> NDArray[np.bool_]:
    return angle_deg(first, second) < _SAME_POSE_DEG


def still_spans(sensors: Sequence[Axes], span: Span, pose: Floats | None = None) -> list[Span]:
    """Where all the sensors are still, and if given, in the `pose` (a direction for each)."""
    tilts = [Tilt.read(axes, *span) for axes in sensors]
    still = np.ones(len(tilts[0].jolt_g), bool)
    for index, tilt in enumerate(tilts):
        steadiness = np.linalg.norm(moving_mean(tilt.direction, 11), axis=1)
        still &= steadiness > np.cos(np.radians(_STILL_SWAY_DEG / 2))
        still &= moving_mean(tilt.jolt_g**2, 11) < _STILL_JOLT_G**2
        if pose is not None:
            still &= same_pose(tilt.direction, pose[index])
    found = [(start, stop) for start, stop in runs(still) if stop - start >= samples(_SHORTEST_STILL_S)]
    return [(tilts[0].time_s(start), tilts[0].time_s(stop)) for start, stop in found]
