"""Rises in a clip too short for postures: the thigh turns from rest into a walk."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Sensor
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.vectors import angle_deg, unit

from .steps import RATE_HZ, find_steps, resample_axes

_STEP_G = 0.15
_LONGEST_PAUSE_S = 3.0  # turning round hardly jolts
_SHORTEST_WALK_S = 3.0
_STEADY_DEG = 15.0
_SWING_G = 0.1
_FEWEST_STEPS = 6
_RISE_S = 2.5
_SEATED_S = 0.3
_UPRIGHT_S = 2.0
_CALM_G = 0.15
# A rise starts with a lean of the trunk, so in its middle the thigh has made less than half its turn.
_MIDDLE_SHARE = 0.3


@dataclass(frozen=True)
class Rise:
    seated_from_s: float
    middle_s: float
    walks_until_s: float


def find_rises(thigh: Sensor, turn_deg: float) -> list[Rise]:
    axes = thigh.of_kind("acc")
    for first in range(0, len(axes) - 2, 3):
        times_s, acc_g = resample_axes(axes[first : first + 3], axes[first].start_s, axes[first].end_s)
        known = np.isfinite(acc_g).all(axis=1)
        # A phone may also log its acceleration without gravity.
        if known.any() and np.median(np.linalg.norm(acc_g[known], axis=1)) > 0.7:
            steps_s = find_steps(times_s, acc_g, _STEP_G)
            walks = np.split(steps_s, np.flatnonzero(np.diff(steps_s) > _LONGEST_PAUSE_S) + 1)
            rises = (
                _rise_into(walk, times_s[known], acc_g[known], turn_deg)
                for walk in walks
                if len(walk) >= _FEWEST_STEPS
            )
            return [rise for rise in rises if rise]
    return []


def _rise_into(steps_s: AnyFloats, times_s: AnyFloats, acc_g: AnyFloats, turn_deg: float) -> Rise | None:
    # The first and last jolts may be the rise itself and the sitting down.
    walking = (times_s >= steps_s[2]) & (times_s <= steps_s[-2])
    first = int(np.searchsorted(times_s, steps_s[0] - _RISE_S))
    rest_g = moving_mean(acc_g, 3)[first : first + round(_SEATED_S * RATE_HZ)]
    if not _is_walk(acc_g[walking]) or np.linalg.norm(rest_g.std(axis=0)) > _CALM_G:
        return None
    seated, up = unit(rest_g.mean(axis=0)), unit(acc_g[walking].mean(axis=0))
    if not angle_deg(seated, up) >= turn_deg:
        return None

    way = up - seated
    share = (unit(moving_mean(acc_g, RATE_HZ // 2 | 1)) - seated) @ way / (way @ way)
    # Averaged over a stride, the thigh of someone who has risen stays up.
    risen = moving_mean(share, RATE_HZ | 1) > 0.6
    after = first + np.flatnonzero(risen[first:])
    if not len(after) or not risen[after[0] : after[0] + round(_UPRIGHT_S * RATE_HZ)].mean() > 0.6:
        return None
    below = first + np.flatnonzero(share[first : after[0]] < _MIDDLE_SHARE)
    if not len(below):
        return None
    earlier = np.flatnonzero(share[:first] > 0.5)
    seated_from_s = times_s[earlier[-1] + 1 if len(earlier) else 0]
    return Rise(float(seated_from_s), float(times_s[below[-1]]) + 0.5 / RATE_HZ, float(steps_s[-1]))


def _is_walk(acc_g: AnyFloats) -> bool:
    """Lying down jolts too, but a walking thigh keeps swinging, and about one direction."""
    if len(acc_g) < _SHORTEST_WALK_S * RATE_HZ:
        return False
    stride_g = moving_mean(acc_g, RATE_HZ | 1)
    swinging = moving_mean(np.linalg.norm(acc_g - stride_g, axis=1), RATE_HZ | 1) > _SWING_G
    steady = angle_deg(unit(stride_g), unit(acc_g.mean(axis=0))) < _STEADY_DEG
    return bool((swinging & steady).mean() > 0.6)
