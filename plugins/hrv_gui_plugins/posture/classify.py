"""Give each frame a posture from the tilt and movement of the trunk and the thigh."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.runs import drop_short_runs, fill_short_gaps, hysteresis, runs

from . import gait, wear
from .body import Body, Calibration
from .frames import Frames, frames_in
from .gait import Part
from .settings import PostureSettings
from .tilt import Tilt

Codes = NDArray[np.int8]

_MARGIN_DEG = 5.0
_LONGEST_BEND_S = 30.0
_ON_THE_SIDE_DEG = 55.0
_KNEES_UP_DEG = 130.0
_STILL_DOWN_S = 600.0
_FACE_DOWN_DEG = 75.0


class Posture(IntEnum):
    NONE = 0
    STANDING = 1
    WALKING = 2
    RUNNING = 3
    STAIRS = 4
    SITTING = 5
    LYING = 6


def classify(
    sensors: Mapping[Part, Frames],
    body: Body,
    calibration: Calibration,
    settings: PostureSettings,
    lying_deg: float,
) -> Codes:
    """Every posture but stairs. `sensors` holds the parts that `body` has a tilt for."""
    thigh, trunk = body.tilts.get(Part.THIGH), body.tilts.get(Part.TRUNK)
    walking, running = _gaits(sensors)
    if thigh and trunk:
        codes = _from_both(thigh, trunk, sensors, body.upright, settings.sitting_deg, lying_deg)
    elif thigh:
        codes = _from_thigh(thigh, settings.sitting_deg)
    elif trunk:
        codes = _from_trunk(trunk, lying_deg)
    for start, stop in calibration.leg_lifts:
        codes[start:stop] = Posture.STANDING
    _close_short_gaps(codes)
    while _absorb_brief(codes, frames_in(min(settings.shortest_s, settings.hold_s))):
        pass
    if thigh:
        riding = gait.cycling(sensors[Part.THIGH], sensors.get(Part.TRUNK))
        for start, stop in runs(riding):
            if (thigh.total_deg[start:stop] > 25).mean() > 0.5:
                stopped = drop_short_runs(thigh.total_deg[start:stop] < 20, frames_in(5))
                codes[start:stop][~stopped] = Posture.NONE
    upright = codes == Posture.STANDING
    codes[upright & walking] = Posture.WALKING
    codes[upright & running] = Posture.RUNNING
    return codes


def mark_stairs(codes: Codes, start: int, stop: int) -> None:
    """A change of height is stairs if made mostly on foot; otherwise it is a lift, or getting up."""
    on_foot = np.isin(codes[start:stop], (Posture.WALKING, Posture.RUNNING))
    if len(on_foot) and on_foot.mean() > 0.6:
        codes[start:stop][on_foot] = Posture.STAIRS


def bouts(codes: Codes) -> list[tuple[int, int, int]]:
    """Start, stop and code of each stretch of one code."""
    edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1))
    return list(zip(edges[:-1].tolist(), edges[1:].tolist(), codes[edges[:-1]].tolist(), strict=True))


def _beyond(angle_deg: AnyFloats, threshold_deg: float) -> Mask:
    """Past a threshold, without flickering while the angle hovers at it."""
    high, low = angle_deg > threshold_deg + _MARGIN_DEG, angle_deg < threshold_deg - _MARGIN_DEG
    beyond = hysteresis(high, low, angle_deg > threshold_deg)
    # What the body settles into counts, not how far it swung on the way there.
    for start, stop in runs(drop_short_runs(np.abs(angle_deg - threshold_deg) <= _MARGIN_DEG, frames_in(3))):
        past_deg = np.median(angle_deg[start:stop]) - threshold_deg
        if abs(past_deg) > _MARGIN_DEG / 3:
            beyond[start:stop] = past_deg > 0
    return beyond & np.isfinite(angle_deg)


def _brief(mask: Mask, seconds: float) -> Mask:
    return mask & ~drop_short_runs(mask, frames_in(seconds))


def _bent(forward: Mask, trunk: Tilt) -> Mask:
    """A trunk far forward is only bent, unless it is level and stays so."""
    return forward & ~drop_short_runs(
        forward & (trunk.total_deg > _FACE_DOWN_DEG), frames_in(_LONGEST_BEND_S)
    )


def _from_both(
    thigh: Tilt,
    trunk: Tilt,
    sensors: Mapping[Part, Frames],
    upright: Mask,
    sitting_deg: float,
    lying_deg: float,
) -> Codes:
    has_thigh, has_trunk = np.isfinite(thigh.total_deg), np.isfinite(trunk.total_deg)
    raised = _beyond(thigh.total_deg, sitting_deg)
    stooped = (trunk.forward_deg > 20) & (trunk.sideways_deg < trunk.forward_deg) & (trunk.sideways_deg < 45)
    flat = _beyond(trunk.total_deg, lying_deg)
    # Lying face down also tilts the trunk forward, but it takes the thigh backward.
    flat &= ~_bent(flat & stooped & ~(thigh.forward_deg < 0), trunk)
    # Nobody stands leaning back with the legs out in front.
    raised |= drop_short_runs((thigh.forward_deg > 25) & (trunk.forward_deg < -25), frames_in(10))

    codes = np.zeros(len(raised), np.int8)
    codes[has_thigh & ~raised] = Posture.STANDING
    codes[raised & has_trunk] = Posture.SITTING
    codes[flat & (raised | ~has_thigh)] = Posture.LYING
    codes[upright & has_trunk & ~has_thigh] = Posture.STANDING
    for start, stop in runs(_brief(raised, 10)):
        # In a squat the trunk is furthest forward at the bottom; on a seat it straightens in between.
        middle = (start + stop) // 2
        if stooped[middle] and trunk.forward_deg[middle] > 0.7 * np.nanmax(trunk.forward_deg[start:stop]):
            codes[start:stop] = Posture.STANDING
    resting = wear.trunk_at_rest(sensors[Part.TRUNK])
    for start, stop in wear.in_hand(raised, resting, upright):
        # While the trunk stays at rest the posture is still the one next to it.
        beside = codes[start - 1] if start else codes[stop]
        unchanged = resting[start:stop].all() and 0 < start < stop < len(codes) and codes[stop] == beside
        codes[start:stop][~flat[start:stop]] = beside if unchanged else Posture.NONE
    # A lying person's thigh is upright only with the knees drawn up, or with the phone elsewhere.
    codes[drop_short_runs(flat & ~stooped & ~raised, frames_in(10))] = Posture.LYING
    return codes


def _from_thigh(thigh: Tilt, sitting_deg: float) -> Codes:
    raised = _beyond(thigh.total_deg, sitting_deg)
    codes = np.where(raised, Posture.SITTING, Posture.STANDING).astype(np.int8)
    codes[~np.isfinite(thigh.total_deg)] = Posture.NONE
    # No chair lets the thigh roll onto its side or point at the ceiling.
    telling = (thigh.sideways_deg > _ON_THE_SIDE_DEG) | (thigh.total_deg > _KNEES_UP_DEG)
    telling = drop_short_runs(raised & telling, frames_in(10))
    for start, stop in runs(raised) if telling.any() else []:
        seen = start + np.flatnonzero(telling[start:stop])
        if len(seen):
            # Rolling onto the back looks like sitting up, and is far more common.
            last = stop if stop - seen[-1] <= frames_in(_STILL_DOWN_S) else seen[-1] + 1
            codes[seen[0] : last] = Posture.LYING
    return codes


def _from_trunk(trunk: Tilt, lying_deg: float) -> Codes:
    flat = _beyond(trunk.total_deg, lying_deg)
    flat &= ~_bent(flat & (trunk.forward_deg > 20) & (trunk.sideways_deg < 45), trunk)
    codes = np.where(flat, Posture.LYING, Posture.STANDING).astype(np.int8)
    codes[~np.isfinite(trunk.total_deg)] = Posture.NONE
    return codes


def _gaits(sensors: Mapping[Part, Frames]) -> tuple[Mask, Mask]:
    """Walking and running, each from the sensor that shows it best of those that are there."""
    walking = running = np.zeros(len(next(iter(sensors.values())).mean_g), bool)
    for part in (Part.TRUNK, Part.THIGH):
        if frames := sensors.get(part):
            walking = np.where(frames.present, gait.moving(frames, part), walking)
    for part in (Part.THIGH, Part.TRUNK):
        if frames := sensors.get(part):
            running = np.where(frames.present, gait.running(frames, part), running)
    return drop_short_runs(fill_short_gaps(walking, frames_in(1)), frames_in(3)), running


def _absorb_brief(codes: Codes, shortest: int) -> bool:
    """Share too brief postures out between their neighbours, the briefest first. True if there were any."""
    brief = [
        (stop - start, start) for start, stop, code in bouts(codes)[1:-1] if code and stop - start < shortest
    ]
    changed = False
    for length, start in sorted(brief):
        middle, stop = start + length // 2, start + length
        before, after = codes[start - 1], codes[stop]
        if before and after and codes[start] not in (before, after):
            # The thigh was seen to be raised, so the wearer was not standing.
            if before != after and Posture.STANDING in (before, after):
                before = after = max(before, after)
            codes[start:middle], codes[middle:stop] = before, after
            changed = True
    return changed


def _close_short_gaps(codes: Codes) -> None:
    """Over a dropout of a moment, a posture lasts until another is seen."""
    for start, stop in runs(codes == Posture.NONE):
        if stop - start <= frames_in(2) and start and stop < len(codes):
            codes[start:stop] = codes[start - 1]
