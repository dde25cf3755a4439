"""Which way is up for a sensor whose wearer never walks and gave no standing reference."""

from collections.abc import Mapping

import numpy as np

from hrv_gui.signals import Mask
from hrv_gui.signals.runs import drop_short_runs
from hrv_gui.signals.vectors import angle_deg, unit

from . import wear
from .frames import Frames, frames_in
from .gait import Part
from .lifts import Lifts

_CLEAR_LIFT_M = {Part.TRUNK: 0.3, Part.THIGH: 0.2}
_SETTLED_S = (2.0, 5.0)
_SAME_POSE_DEG = 45.0
_BUSY_G = 0.03
_BUSY_S = 20.0


def on_foot_by_lifts(sensors: Mapping[Part, Frames], lifts: Mapping[Part, Lifts], part: Part) -> Mask:
    """The rest after each clear rise and before each clear descent, neither of which needs to know up."""
    frames, lifted = sensors[part], Part.TRUNK if Part.TRUNK in sensors else part
    direction, found = frames.direction(3), np.zeros(len(frames.mean_g), bool)
    offsets = np.arange(*map(frames_in, _SETTLED_S))
    clear = np.abs(lifts[lifted].height_m) > _CLEAR_LIFT_M[lifted]
    for edge, height_m in zip(lifts[lifted].edges[clear], lifts[lifted].height_m[clear], strict=True):
        high, low = (
            (edge + way * int(np.sign(height_m)) * offsets).clip(0, len(found) - 1) for way in (1, -1)
        )
        turn_deg = angle_deg(*(unit(direction[side].sum(axis=0)) for side in (high, low)))
        # A thigh turns in a rise. A trunk that turns far is rolling over in bed, or bending.
        fits = turn_deg > _SAME_POSE_DEG if part is Part.THIGH else turn_deg < _SAME_POSE_DEG
        found[high] |= (
            fits and np.median(frames.movement_g[high]) < 0.15 and frames.movement_g[low].min() < 0.06
        )
    return _commonest_pose(frames, found & frames.present)


def upright_by_activity(trunk: Frames) -> Mask:
    """People who sit or stand keep moving in one pose, while in bed they turn over and lie still."""
    busy = drop_short_runs((trunk.movement_g > _BUSY_G) & (wear.turn_deg(trunk) < 15), frames_in(3))
    usual = _commonest_pose(trunk, busy)
    near = trunk.present & (angle_deg(trunk.direction(), unit(trunk.mean_g[usual].sum(axis=0))) < 30)
    enough = max(frames_in(_BUSY_S), 0.7 * busy.sum(), 0.04 * near.sum())
    return usual & (usual.sum() >= enough)


def agree(trunk: Frames, on_foot: Mask, upright: Mask) -> bool:
    """Whether there are frames on foot, and the upright ones, if any, point about the same way."""
    first, second = (unit(trunk.mean_g[mask].sum(axis=0)) for mask in (on_foot, upright))
    return bool(on_foot.any() and not angle_deg(first, second) > _SAME_POSE_DEG)


def _commonest_pose(frames: Frames, mask: Mask) -> Mask:
    direction = frames.direction(3)
    seen = direction[mask]
    if not len(seen):
        return mask
    some = seen[:: len(seen) // 200 + 1]
    middle = some[(angle_deg(some[:, None], some) < _SAME_POSE_DEG / 2).sum(axis=1).argmax()]
    return mask & (angle_deg(direction, middle) < _SAME_POSE_DEG)
