"""A thigh that turns from rest straight into a walk: a rise, however short the walk or high the seat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.runs import fill_short_gaps, runs
from hrv_gui.signals.vectors import angle_deg, unit
from hrv_gui_plugins.stand_up.steps import RATE_HZ, find_steps, resample_axes

from . import gait
from .frames import FRAME_S, Frames, frames_in
from .lifts import GRAVITY_M_S2

_STEP_G = 0.15
_LONGEST_PAUSE_S = 3.0  # turning round hardly jolts
_SHORTEST_WALK_S = 3.0
_LOOKED_AT_S = 12.0
_AROUND_S = 600.0
_STANCE_DEG = 20.0
_STEADY_DEG = 15.0
_SWING_G = 0.1
_FEWEST_STEPS = 6
_RISE_S = 2.5
_SEATED_S = 0.3
_UPRIGHT_S = 2.0
_CALM_G = 0.15
_STILL_G = 0.04
_LOW_SEAT_DEG = 45.0
_LIFT_M = (0.07, 0.45)
# A rise starts with a lean of the trunk, so in its middle the thigh has made less than half its turn.
_MIDDLE_SHARE = 0.3


@dataclass(frozen=True)
class WalkOff:
    """Times are seconds from the start of the frames."""

    middle_s: float
    steps_s: tuple[float, float]
    seated: AnyFloats
    up: AnyFloats
    """The directions that the thigh read on the seat and in the walk."""
    lifted: bool
    """Whether the sensor also went up as far as it does in a rise."""

    @property
    def steps(self) -> slice:
        return slice(*map(frames_in, self.steps_s))

    @property
    def high_seat(self) -> bool:
        return bool(angle_deg(self.seated, self.up) <= _LOW_SEAT_DEG)


def find_walk_offs(axes: Sequence[Channel], thigh: Frames, start_s: float, turn_deg: float) -> list[WalkOff]:
    """The frames show where to look, and only there are the samples read again."""
    direction, found = thigh.direction(), []
    # The thigh of a cyclist or a runner is carried far forward.
    riding, running = gait.cycling(thigh, None), gait.running(thigh, gait.Part.THIGH)
    stepping = np.flatnonzero(gait.steps({gait.Part.THIGH: thigh}))
    strides = thigh.direction(5)[stepping]

    def is_stance(pose: AnyFloats, walk: slice) -> bool:
        """Stairs also turn the thigh and lift it, but from the pose in which the wearer walks elsewhere."""
        near = slice(*np.searchsorted(stepping, walk.start + np.array([-1, 1]) * frames_in(_AROUND_S)))
        elsewhere = (stepping[near] < walk.start - 4) | (stepping[near] > walk.stop + 4)
        return bool((elsewhere & (angle_deg(strides[near], pose) < _STANCE_DEG)).sum() >= frames_in(3))

    for start, stop in runs(fill_short_gaps(thigh.movement_g > 1.5 * _SWING_G, 1)):
        stop = min(stop, start + frames_in(_LOOKED_AT_S))
        if stop - start < frames_in(_SHORTEST_WALK_S + 1):
            continue
        before = direction[max(start - 2, 0) : start + 2]
        turns_deg = np.nan_to_num(angle_deg(before, unit(np.nansum(thigh.mean_g[start + 4 : stop], axis=0))))
        if turns_deg.max() < turn_deg / 2:
            continue
        if turns_deg.max() < _LOW_SEAT_DEG and is_stance(before[turns_deg.argmax()], slice(start, stop)):
            continue
        times_s, acc_g = resample_axes(axes, start_s + start * FRAME_S - _RISE_S, start_s + stop * FRAME_S)
        steps_s = find_steps(times_s, acc_g, _STEP_G) - start_s
        known = np.isfinite(acc_g).all(axis=1)
        for walk_s in np.split(steps_s, np.flatnonzero(np.diff(steps_s) > _LONGEST_PAUSE_S) + 1):
            if len(walk_s) >= _FEWEST_STEPS:
                rise = _rise_into(walk_s, times_s[known] - start_s, acc_g[known], turn_deg)
                found += [rise] if rise else []
    return [
        rise
        for rise in found
        if not (rise.high_seat and running[rise.steps].mean() > 0.5)
        and not riding[rise.steps.stop - 1]
        and ((rise.lifted and not rise.high_seat) or not is_stance(rise.seated, rise.steps))
    ]


def _rise_into(steps_s: AnyFloats, times_s: AnyFloats, acc_g: AnyFloats, turn_deg: float) -> WalkOff | None:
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
    middle_s = float(times_s[below[-1]]) + 0.5 / RATE_HZ
    lift_m = _lift_m(acc_g, below[-1], float(np.linalg.norm(rest_g.mean(axis=0))))
    lifted = _LIFT_M[0] < lift_m < _LIFT_M[1]
    turned_deg = angle_deg(seated, up)
    # A small turn may also be a change of stance, so it takes stillness, and the smallest a lift as well.
    before_g = acc_g[first : max(below[-1] - RATE_HZ, first + len(rest_g))]
    still = np.linalg.norm(before_g.std(axis=0)) < _STILL_G and lift_m < _LIFT_M[1]
    if turned_deg <= _LOW_SEAT_DEG and not (still and (lifted or turned_deg > _STANCE_DEG + 5)):
        return None
    return WalkOff(middle_s, (float(steps_s[2]), float(steps_s[-2])), seated, up, lifted)


def _lift_m(acc_g: AnyFloats, middle: int, gravity_g: float) -> float:
    """How far the sensor rose around the middle of its turn, from the rest before."""
    smooth_g = moving_mean(acc_g, 5)[max(middle - RATE_HZ, 0) : middle + RATE_HZ * 3 // 4]
    speed_m_s = np.cumsum(np.linalg.norm(smooth_g, axis=1) - gravity_g) * GRAVITY_M_S2 / RATE_HZ
    return float(np.cumsum(speed_m_s).max() / RATE_HZ)


def _is_walk(acc_g: AnyFloats) -> bool:
    """Lying down jolts too, but a walking thigh keeps swinging, and about one direction."""
    if len(acc_g) < _SHORTEST_WALK_S * RATE_HZ:
        return False
    stride_g = moving_mean(acc_g, RATE_HZ | 1)
    swinging = moving_mean(np.linalg.norm(acc_g - stride_g, axis=1), RATE_HZ | 1) > _SWING_G
    steady = angle_deg(unit(stride_g), unit(acc_g.mean(axis=0))) < _STEADY_DEG
    return bool((swinging & steady).mean() > 0.6)
