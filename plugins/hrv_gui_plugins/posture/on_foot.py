"""Whether the wearer of a trunk sensor is on foot, inferred over the whole sequence.

Tilt hardly tells sitting from standing. But steps prove standing, lying rules it out, and in between the
state changes only where the trunk moves up or down, or where nothing was recorded. All weights here are
natural logarithms of odds.
"""

from dataclasses import dataclass

import numpy as np

from hrv_gui.signals import AnyFloats, Floats, Indices, Mask
from hrv_gui.signals.runs import dilate, drop_short_runs, run_edges, runs
from hrv_gui.signals.vectors import angle_deg, unit

from .barometer import Altitude
from .body import Body, Calibration
from .frames import FRAME_S, Frames, frames_in
from .gait import Part
from .lifts import Lifts
from .wear import turn_deg

_CERTAIN = 40.0
_STEP = 2.0  # for each frame of sure steps
_SHUFFLE = 0.3  # and of movement that may be steps
_UNSEEN = -7.0  # a change in a movement that shows no lift
_LIFT_M, _LIFT_SCALE_M, _CLEAREST = 0.22, 0.025, 6.0
_SEAT_M = 0.4
_SEATED_G = 0.07
_STRAIGHT_DEG = 12.0
_STRAIGHT = 0.4  # many sit as straight as they stand, so this alone never decides
_STRAIGHT_TO_BED = -0.7  # between lying and standing with no rest on the edge of the bed
_BENT_DEG = 45.0
_DEEP_DEG = 65.0
_RIGID_DEG = 3.0
_LEAN_DEG = 15.0
_SITTING_UP_M = {True: 0.25, False: 0.05}  # by whether the sensor is on the chest


@dataclass(frozen=True)
class _Chances:
    """For the start of each frame, the weight of a change there against none."""

    up: Floats
    down: Floats

    def allow(self, edges: Indices, up: AnyFloats | float, down: AnyFloats | float) -> None:
        np.maximum.at(self.up, edges, up)
        np.maximum.at(self.down, edges, down)


def chance_on_foot(
    trunk: Frames,
    body: Body,
    lying: Mask,
    walking: Mask,
    calibration: Calibration,
    altitude: Altitude | None,
    on_chest: bool,
) -> Floats:
    """For each frame, the probability that the wearer stands or walks."""
    count = len(lying)
    chances = _Chances(*np.full((2, count + 1), -np.inf))
    direction = trunk.direction(3)
    _allow_lifts(chances, trunk, body, lying)
    _allow_gaps(chances, trunk, direction, np.isfinite(body.tilts[Part.TRUNK].total_deg))
    if altitude:
        # Beside a bed, the height changes by sitting up.
        edges = np.flatnonzero(np.isfinite(chances.up[:count]) & ~dilate(lying, frames_in(8)))
        _weigh_heights(chances, edges, *altitude.change_m(edges * FRAME_S, 2.0))
    _allow_beds(chances, lying, direction, body.lifts[Part.TRUNK], altitude, on_chest)

    evidence = _pose_evidence(trunk, body, lying, calibration, direction, chances)
    evidence += np.where(body.upright, _STEP, _SHUFFLE * walking)
    evidence[lying] = -_CERTAIN
    for spans, sign in ((calibration.standing, 1), (calibration.sitting, -1)):
        for start, stop in spans:
            evidence[start:stop] = sign * _CERTAIN
    firsts = np.union1d(0, np.flatnonzero(np.isfinite(chances.up[:count])))
    chance = _smooth(np.add.reduceat(evidence, firsts), chances.up[firsts], chances.down[firsts])
    return np.repeat(chance, np.diff(firsts, append=count))


def _allow_lifts(chances: _Chances, trunk: Frames, body: Body, lying: Mask) -> None:
    lifts, tilt = body.lifts[Part.TRUNK], body.tilts[Part.TRUNK]
    rising = lifts.height_m > 0

    def beside(seconds: float) -> Indices:
        """The frames this long from each lift on its high side; on its low side if negative."""
        return (lifts.edges + np.where(rising, 1, -1) * frames_in(seconds)).clip(0, len(lying) - 1)

    weight = np.clip((np.abs(lifts.height_m) - _LIFT_M) / _LIFT_SCALE_M, _UNSEEN, _CLEAREST)
    # Sitting up in bed and straightening from a bend lift the trunk too. Below a rise lies a rest.
    resting = dilate(drop_short_runs(trunk.movement_g < _SEATED_G, frames_in(2)), frames_in(3))
    low = beside(-2)
    doubtful = dilate(lying, 1)[low] | (tilt.forward_deg[low] > _BENT_DEG) | ~resting[beside(-4)]
    weight[doubtful] = np.minimum(weight[doubtful], _UNSEEN / 2)
    # In a deep bend the sensor swings down and up again, too far and too fast to measure well.
    deep = dilate((tilt.total_deg > _DEEP_DEG) & ~lying, frames_in(2)) & ~dilate(lying, frames_in(3))
    deep = deep[beside(0)] & (np.maximum(tilt.total_deg[beside(-4)], tilt.total_deg[beside(4)]) < _BENT_DEG)
    weight[deep] = np.minimum(weight[deep], _UNSEEN / 4)
    # Stairs and elevators lift a trunk that stays straight, and a hand leaves a sensor far from upright.
    turned_deg = turn_deg(trunk)
    straight, rigid = (~dilate(turned_deg > deg, frames_in(2)) for deg in (_LEAN_DEG, _RIGID_DEG))
    stepping = body.steps[low] | (rigid | (straight & dilate(body.steps, frames_in(2))))[beside(0)]
    weight[stepping | (np.minimum(tilt.total_deg[beside(2)], tilt.total_deg[beside(4)]) > _BENT_DEG)] = (
        _UNSEEN
    )
    against = _UNSEEN - 2
    chances.allow(lifts.edges, np.where(rising, weight, against), np.where(rising, against, weight))


def _allow_gaps(chances: _Chances, trunk: Frames, direction: AnyFloats, placed: Mask) -> None:
    """Anything can happen in a gap, unless it is brief and the trunk is the same on both sides."""
    unseen = np.isnan(trunk.vertical_g).any(axis=1) | ~placed
    starts, stops = run_edges(unseen).T
    before, after = (starts - 2).clip(0), (stops + 1).clip(max=len(unseen) - 1)
    unmoved = (angle_deg(direction[before], direction[after]) < 5) & (
        np.maximum(trunk.movement_g[before], trunk.movement_g[after]) < 0.05
    )
    lengths_s = (stops - starts) * FRAME_S
    weight = np.where(unmoved & (lengths_s <= 3), _UNSEEN, 0.0)
    chances.allow((starts + stops) // 2, weight, weight)
    # Samples that are too slow to show a lift leave every moment open.
    for start, stop in runs(unseen & placed):
        if stop - start > frames_in(5):
            chances.allow(np.arange(start, stop, frames_in(2)), -1.0, -1.0)


def _allow_beds(
    chances: _Chances,
    lying: Mask,
    direction: AnyFloats,
    lifts: Lifts,
    altitude: Altitude | None,
    on_chest: bool,
) -> None:
    """Between lying and standing the trunk swings past upright, to bring the weight over the feet.

    Or it is lifted by more than sitting up would lift it.
    """
    lifted_m = np.zeros(len(lying) + 1)
    lifted_m[lifts.edges] = lifts.height_m
    sitting_up_m = _SITTING_UP_M[on_chest]
    starts, stops = run_edges(lying).T
    for edges, way in ((starts, -1), (stops, 1)):
        frames = (edges[:, None] + way * np.arange(-frames_in(3), frames_in(8))).clip(0, len(lying) - 1)
        turned_deg = angle_deg(direction[frames], direction[frames[:, :1]])
        past_deg = turned_deg.max(axis=1) - np.median(turned_deg[:, -frames_in(2) :], axis=1)
        beyond_m = (way * lifted_m[frames[:, : frames_in(6)]]).max(axis=1) - sitting_up_m - 0.75 * _SEAT_M
        signs = np.fmax((past_deg - _LEAN_DEG) / 5, beyond_m / (2 * _LIFT_SCALE_M))
        weight = _STRAIGHT_TO_BED + np.where(np.isnan(past_deg), 0, signs.clip(-1, 2))
        chances.allow(edges, *((weight, -_CERTAIN) if way > 0 else (-_CERTAIN, weight)))
        if altitude:
            height_m, error_m = altitude.change_m(edges * FRAME_S, 4.0)
            # Sitting up lifts the sensor too, and beds differ in height.
            height_m -= way * sitting_up_m
            _weigh_heights(chances, edges, height_m, np.hypot(error_m, 0.2))


def _weigh_heights(chances: _Chances, edges: Indices, height_m: AnyFloats, error_m: AnyFloats) -> None:
    """By the barometer: the odds of the height between a seat and standing, against none."""
    for weights, seat_m in ((chances.up, _SEAT_M), (chances.down, -_SEAT_M)):
        odds = (height_m - seat_m / 2) * seat_m / error_m**2
        # Much more than that is a lift, a door or a stale reading.
        weights[edges] += np.where(np.abs(height_m) < 3 * _SEAT_M, odds.clip(-4, 6), 0)


def _pose_evidence(
    trunk: Frames, body: Body, lying: Mask, calibration: Calibration, direction: AnyFloats, chances: _Chances
) -> Floats:
    """Nobody stands leaning back. A pose held for long is one observation, and not one for each frame."""
    tilt = body.tilts[Part.TRUNK]
    odds = np.clip((_STRAIGHT_DEG - tilt.total_deg) / 4, np.where(tilt.forward_deg > 10, -1, -4), _STRAIGHT)
    if body.guessed:
        odds[:] = 0
    for start, stop in calibration.sitting:
        seat = unit(np.nansum(direction[start:stop], axis=0))
        nearer_deg = tilt.total_deg - angle_deg(direction, seat)
        odds = np.where(nearer_deg > 4, np.minimum(odds, -np.minimum(nearer_deg / 4, 4)), odds)
    resting = ~(lying | body.steps) & (trunk.movement_g < 0.1) & np.isfinite(odds)
    likely = np.maximum(chances.up, chances.down)[:-1] > _UNSEEN / 2
    bouts = np.cumsum(likely | body.steps)
    held = np.maximum(np.bincount(bouts, resting)[bouts] / frames_in(10), 1)
    growth = np.where(odds < 0, np.minimum(np.sqrt(held), 4), 1)
    return np.where(resting, odds * growth / held / frames_in(10), 0)


def _smooth(evidence: Floats, up: Floats, down: Floats) -> Floats:
    """The forward-backward algorithm for two states. Piece k begins with `up[k]` and `down[k]`."""
    seen, ups, downs = (np.exp(each.clip(-_CERTAIN, _CERTAIN)).tolist() for each in (evidence, up, down))
    ahead, odds = [], 1.0
    for likelihood, rise, fall in zip(seen, [0.0, *ups[1:]], [0.0, *downs[1:]], strict=True):
        odds = likelihood * (odds + rise) / (1 + odds * fall)
        ahead.append(odds)
    behind, odds = [], 1.0
    for likelihood, rise, fall in zip(seen[::-1], ups[::-1], downs[::-1], strict=True):
        behind.append(odds)
        odds = (odds * likelihood + fall) / (1 + odds * likelihood * rise)
    both = np.multiply(ahead, behind[::-1])
    return np.asarray(both / (1 + both))
