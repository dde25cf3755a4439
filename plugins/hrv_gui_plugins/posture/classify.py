"""Give each frame a posture from the tilt and movement of the trunk and the thigh."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.runs import dilate, drop_short_runs, fill_short_gaps, hysteresis, runs

from . import gait, wear
from .barometer import Altitude
from .body import Body, Calibration
from .frames import Frames, frames_in
from .gait import Part
from .on_foot import chance_on_foot
from .references import poses_like, runs_holding
from .settings import PostureSettings
from .tilt import Tilt
from .walk_offs import WalkOff

Codes = NDArray[np.int8]

SURE = 0.7
"""The least probability at which a trunk alone is said to stand, or to sit."""

_MARGIN_DEG = 5.0
_LONGEST_SEAT_S = 3600.0
_LONGEST_BEND_S = 30.0
_ON_THE_SIDE_DEG = 55.0
_KNEES_UP_DEG = 130.0
_SWING_DEG = 112.0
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
    UPRIGHT = 7
    """Sitting or standing, and it is not known which."""


def classify(
    sensors: Mapping[Part, Frames],
    body: Body,
    calibration: Calibration,
    settings: PostureSettings,
    on_chest: bool,
    walk_offs: Sequence[WalkOff],
    altitude: Altitude | None,
) -> tuple[Codes, AnyFloats]:
    """Every posture but stairs, and the probability of being on foot, which is NaN where there is none.

    `sensors` holds the parts that `body` has a tilt for.
    """
    thigh, trunk = body.tilts.get(Part.THIGH), body.tilts.get(Part.TRUNK)
    lying_deg = settings.lying_chest_deg if on_chest else settings.lying_back_deg
    walking, running = _gaits(sensors)
    if thigh:
        if trunk:
            codes = _from_both(thigh, trunk, sensors, body.upright, settings.sitting_deg, lying_deg)
        else:
            codes = _from_thigh(thigh, settings.sitting_deg)
        on_foot = 0.5 + 0.5 * np.tanh((settings.sitting_deg - thigh.total_deg) / (3 * _MARGIN_DEG))
        _add_walk_offs(codes, on_foot, sensors, walk_offs)
        _follow_references(codes, calibration, sensors, body)
    else:
        codes = _from_trunk(body.tilts[Part.TRUNK], sensors[Part.TRUNK], lying_deg)
        _follow_references(codes, calibration, sensors, body)
        lying, undecided = codes == Posture.LYING, codes == Posture.UPRIGHT
        on_foot = chance_on_foot(sensors[Part.TRUNK], body, lying, walking, calibration, altitude, on_chest)
        codes[undecided & (on_foot > SURE)] = Posture.STANDING
        codes[undecided & (on_foot < 1 - SURE)] = Posture.SITTING
    for start, stop in calibration.leg_lifts:
        codes[start:stop] = Posture.STANDING
    _close_short_gaps(codes)
    while _absorb_brief(codes, frames_in(min(settings.shortest_s, settings.hold_s))):
        pass
    if not thigh:
        _drop_glimpses(codes, frames_in(min(settings.shortest_s, settings.hold_s)))
    else:
        riding = gait.cycling(sensors[Part.THIGH], sensors.get(Part.TRUNK))
        for start, stop in runs(riding):
            if (thigh.total_deg[start:stop] > 25).mean() > 0.5:
                stopped = drop_short_runs(thigh.total_deg[start:stop] < 20, frames_in(5))
                codes[start:stop][~stopped] = Posture.NONE
    upright = codes == Posture.STANDING
    codes[upright & walking] = Posture.WALKING
    codes[upright & running] = Posture.RUNNING
    # Where a rule or a label overrode the tilt, it is taken to be fairly sure.
    on_foot[upright & ~(on_foot > 0.5)] = SURE
    on_foot[np.isin(codes, (Posture.SITTING, Posture.LYING)) & ~(on_foot < 0.5)] = 1 - SURE
    return codes, np.where(codes == Posture.NONE, np.nan, on_foot)


def _add_walk_offs(
    codes: Codes, on_foot: AnyFloats, sensors: Mapping[Part, Frames], walk_offs: Sequence[WalkOff]
) -> None:
    """A rise shows that the pose before it was a seat, and so is that pose if the walk ends in it."""
    thigh = sensors[Part.THIGH]
    direction, seen = thigh.direction(), np.logical_and.reduce([each.present for each in sensors.values()])
    for rise in walk_offs:
        middle = max(frames_in(rise.middle_s), 1)
        near = slice(max(middle - frames_in(_LONGEST_SEAT_S), 0), middle + frames_in(_LONGEST_SEAT_S))
        way = rise.up - rise.seated
        seated = ((direction[near] - rise.seated) @ way < 0.5 * way @ way) & ~(thigh.movement_g[near] > 0.3)
        seated = drop_short_runs(seated, frames_in(1.5))
        edge, walked = middle - near.start, rise.steps.stop - near.start
        seated[max(edge - frames_in(1.5), 0) : edge], seated[edge:walked] = True, False
        for start, stop in runs(seated & seen[near]):
            if stop == edge or 0 <= start - walked <= frames_in(3):
                seat = slice(near.start + start, near.start + stop)
                codes[seat][codes[seat] != Posture.LYING] = Posture.SITTING
                on_foot[seat] = np.fmin(on_foot[seat], 1 - SURE if rise.high_seat else 0.05)
        codes[middle : rise.steps.stop] = Posture.STANDING


def _follow_references(
    codes: Codes, calibration: Calibration, sensors: Mapping[Part, Frames], body: Body
) -> None:
    """A labelled pose is that posture wherever it returns, as far as the sensors can tell it from others."""
    if not calibration.sitting + calibration.lying:
        return
    sitting, lying = (poses_like(spans, sensors, body) for spans in (calibration.sitting, calibration.lying))
    if Part.TRUNK not in sensors:
        # A thigh lies in bed as it does on a chair.
        lying = runs_holding(calibration.lying, np.isin(codes, (Posture.SITTING, Posture.LYING)))
    codes[lying] = Posture.LYING
    seated = Posture.SITTING if Part.THIGH in sensors else Posture.UPRIGHT
    codes[sitting & ~lying | runs_holding(calibration.sitting, sitting)] = seated
    codes[runs_holding(calibration.lying, lying & ~sitting)] = Posture.LYING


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


def _unbent(flat: Mask, forward: Mask, trunk: Tilt, frames: Frames) -> Mask:
    """A flat trunk that points forward is only bent, unless it is level and stays so or keeps still."""
    level = forward & (trunk.total_deg > _FACE_DOWN_DEG)
    bent = flat & forward & ~drop_short_runs(level, frames_in(_LONGEST_BEND_S))
    resting = drop_short_runs(level & (frames.movement_g < 0.05), frames_in(10))
    # Someone who is lying already may roll onto the front.
    lying = resting | dilate(drop_short_runs(flat & ~bent, frames_in(5)), 1)
    for start, stop in runs(bent):
        bent[start:stop] = not lying[start:stop].any()
    return flat & ~bent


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
    flat = _unbent(flat, stooped & ~(thigh.forward_deg < 0), trunk, sensors[Part.TRUNK])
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
    for start, stop in runs(_brief(codes == Posture.SITTING, 10)):
        # A trunk that never comes to rest is still on its way into the bed, or out of it.
        if Posture.LYING in codes[max(start - 1, 0) : stop + 1] and not resting[start:stop].any():
            codes[start:stop] = Posture.LYING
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
    for start, stop in _between_leg_swings(thigh.total_deg, raised):
        codes[start:stop] = Posture.LYING
    return codes


def _between_leg_swings(thigh_deg: AnyFloats, raised: Mask) -> list[tuple[int, int]]:
    """The legs swing up onto a bed and off it again, and rest level in between."""
    swings = runs(_brief(fill_short_gaps(thigh_deg > _SWING_DEG, frames_in(10)), 20))
    return [
        (start, stop)
        for (start, landed), (lifted, stop) in pairwise(swings)
        if lifted - landed >= frames_in(_LONGEST_BEND_S)
        and raised[start:stop].all()
        and abs(np.median(thigh_deg[landed:lifted]) - 85) < 10
    ]


def _from_trunk(trunk: Tilt, frames: Frames, lying_deg: float) -> Codes:
    flat = _beyond(trunk.total_deg, lying_deg)
    flat = _unbent(flat, (trunk.forward_deg > 20) & (trunk.sideways_deg < 45), trunk, frames)
    codes = np.where(flat, Posture.LYING, Posture.UPRIGHT).astype(np.int8)
    codes[~np.isfinite(trunk.total_deg)] = Posture.NONE
    for start, stop in runs(_brief(flat, _LONGEST_BEND_S)):
        # Whoever lies down comes to rest; this is a bend, or a sensor in the hand.
        if not (frames.movement_g[start:stop] < 0.07).any():
            bending = np.median(np.nan_to_num(trunk.forward_deg[start:stop])) > 0
            codes[start:stop] = Posture.UPRIGHT if bending else Posture.NONE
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
            if (
                before != after
                and Posture.STANDING in (before, after)
                and Posture.UPRIGHT not in (before, after)
            ):
                before = after = max(before, after)
            codes[start:middle], codes[middle:stop] = before, after
            changed = True
    return changed


def _drop_glimpses(codes: Codes, shortest: int) -> None:
    """A moment of tilt next to unrecorded time is more often a sensor being put on than a posture."""
    for start, stop, code in bouts(codes):
        if code != Posture.STANDING and stop - start < shortest:
            codes[start:stop] = Posture.NONE


def _close_short_gaps(codes: Codes) -> None:
    """Over a dropout of a moment, a posture lasts until another is seen."""
    for start, stop in runs(codes == Posture.NONE):
        if stop - start <= frames_in(2) and start and stop < len(codes):
            codes[start:stop] = codes[start - 1]
