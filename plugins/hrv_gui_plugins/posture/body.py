"""From what the sensors read to how the trunk and the thigh are tilted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.runs import dilate, drop_short_runs, runs
from hrv_gui.signals.vectors import angle_deg

from . import gait, hints, wear
from .frames import Frames, frames_in
from .gait import Part
from .lifts import Lifts, find_lifts
from .mounting import FrameRange, Mounting, find_mounting
from .tilt import Tilt, lean, resolve, votes_by_bout
from .walk_offs import WalkOff

_UPRIGHT_DEG = 25.0
_LABELLED_VOTE = 1000.0  # a labelled movement outweighs all guesses


@dataclass(frozen=True)
class Calibration:
    """Labelled stretches of frames."""

    standing: list[FrameRange] = field(default_factory=list)
    trunk_leans: list[FrameRange] = field(default_factory=list)
    leg_lifts: list[FrameRange] = field(default_factory=list)
    sitting: list[FrameRange] = field(default_factory=list)
    lying: list[FrameRange] = field(default_factory=list)


@dataclass(frozen=True)
class Body:
    """`tilts` and `mountings` hold the parts for which "up" was found."""

    tilts: dict[Part, Tilt]
    mountings: dict[Part, Mounting]
    steps: Mask
    upright: Mask
    """Steps and labelled calibration: the frames in which the wearer is surely on foot."""
    lifts: dict[Part, Lifts]
    """Found only where they are needed: for a trunk on its own, and where nobody walks."""
    sources: dict[Part, str]
    """What showed which way is up, where it was not a standing reference."""
    guessed: bool
    """Whether the trunk's "up" is a pose that may as well be sitting."""


def follow_body(
    sensors: Mapping[Part, Frames], calibration: Calibration, walk_offs: Sequence[WalkOff] = ()
) -> Body:
    steps = gait.steps(sensors)
    risen = np.zeros_like(steps)
    for each in walk_offs:
        # Steps that are sure by their rhythm show "up" better, so these only stand in for them.
        steps[each.steps] |= not steps[each.steps].any()
        risen[each.steps] = each.lifted
    standing = ~np.logical_or.reduce([gait.moving(frames, part) for part, frames in sensors.items()])
    references, source = calibration.standing, "" if calibration.standing else "walking"
    if not references and not steps.any():
        # Both calibration movements start from standing.
        references = [(start, start + 1) for start, _ in calibration.trunk_leans + calibration.leg_lifts]
        source = "the start of the calibration movements"
    if Part.THIGH not in sensors:
        standing &= dilate(steps, frames_in(3))
    unanchored = not references and not steps.any()
    lifts = {part: find_lifts(frames) for part, frames in sensors.items() if unanchored}

    mountings, directions, totals, sources, guessed = {}, {}, {}, {}, False
    for part in (Part.THIGH, Part.TRUNK):
        if part in sensors:
            anchors = steps
            if unanchored:
                anchors, source = hints.on_foot_by_lifts(sensors, lifts, part), "the pose after rises"
                if part is Part.TRUNK:
                    seated, guess = _upright_trunk(sensors[part], calibration)
                    if not hints.agree(sensors[part], anchors, seated):
                        anchors, source, guessed = seated, guess, True
            handled = _when_handled(sensors, part)
            mounting = find_mounting(sensors[part], anchors, standing, references, handled, risen, part)
            if mounting.spans:
                sources[part] = source
                mountings[part], directions[part] = mounting, sensors[part].steady_direction()
                totals[part] = angle_deg(directions[part], mounting.up)
                standing &= totals[part] < _UPRIGHT_DEG
    if list(mountings) == [Part.TRUNK] and not lifts:
        lifts[Part.TRUNK] = find_lifts(sensors[Part.TRUNK])

    tilts = {}
    for part, mounting in mountings.items():
        leaning = lean(directions[part], mounting.up)
        if part is Part.THIGH:
            votes = _thigh_votes(leaning, totals) + _labelled_votes(leaning, calibration.leg_lifts)
        else:
            votes = _trunk_votes(leaning, totals, sensors) + _labelled_votes(leaning, calibration.trunk_leans)
            if part in lifts:
                votes += _lift_votes(leaning, totals[part], lifts[part])
        tilts[part] = resolve(directions[part], mounting.up, totals[part], votes, mounting.spans)
    upright = steps.copy()
    for start, stop in calibration.standing + calibration.leg_lifts + calibration.trunk_leans:
        upright[start:stop] = True
    return Body(tilts, mountings, steps, upright, lifts, sources, guessed)


def _upright_trunk(trunk: Frames, calibration: Calibration) -> tuple[Mask, str]:
    if not calibration.sitting:
        return hints.upright_by_activity(trunk), "the pose in which the wearer moves most; check it"
    seated = np.zeros_like(trunk.present)
    for start, stop in calibration.sitting:
        seated[start:stop] = True
    return seated & trunk.present, "the sitting reference"


def _when_handled(sensors: Mapping[Part, Frames], part: Part) -> Mask:
    """Where the sensor was off the body for a while, or turned under a resting trunk."""
    handled = drop_short_runs(~sensors[part].present, frames_in(5))
    if part is Part.THIGH and Part.TRUNK in sensors:
        turned = (wear.turn_deg(sensors[part]) > 45) & wear.trunk_at_rest(sensors[Part.TRUNK])
        handled |= dilate(turned, frames_in(2))
    return handled


def _thigh_votes(leaning: AnyFloats, totals: Mapping[Part, AnyFloats]) -> AnyFloats:
    """A rest begins and ends with sitting, even a night's, and a sitting thigh points forward."""
    votes = votes_by_bout(leaning, totals[Part.THIGH] > 35, 2.0)
    if Part.TRUNK in totals:
        votes[totals[Part.TRUNK] > 70] *= 0.2
    return votes


def _trunk_votes(
    leaning: AnyFloats, totals: Mapping[Part, AnyFloats], sensors: Mapping[Part, Frames]
) -> AnyFloats:
    """People bend forward, above all to sit down and get up, and they rest leaning back."""
    trunk_deg = totals[Part.TRUNK]
    resting = drop_short_runs((trunk_deg > 20) & (sensors[Part.TRUNK].movement_g < 0.05), frames_in(10))
    bending = trunk_deg > 15
    for start, stop in runs(bending):
        bending[start:stop] = not resting[start:stop].any()
    if Part.THIGH in totals:
        bending = (trunk_deg > 15) & (totals[Part.THIGH] < 55) & ~resting
        for start, stop in runs(resting):
            resting[start:stop] = totals[Part.THIGH][start] > 45
    # Without a thigh, bends are less sure, as they are not known to be made on foot.
    weight = 0.5 if Part.THIGH in totals else 1.5
    return votes_by_bout(leaning, bending, 2.0) - weight * votes_by_bout(
        leaning, resting & (trunk_deg > 35), 2.0
    )


def _lift_votes(leaning: AnyFloats, trunk_deg: AnyFloats, lifts: Lifts) -> AnyFloats:
    """In the middle of sitting down or getting up, the trunk is further forward than before and after."""
    votes = np.zeros_like(leaning)
    edges = lifts.edges[np.abs(lifts.height_m) > 0.3]
    before, middle, after = ((edges + by).clip(0, len(votes) - 1) for by in (-frames_in(3), 0, frames_in(3)))
    upright = np.maximum(trunk_deg[before], trunk_deg[after]) < 60
    votes[middle[upright]] = 16 * (leaning[middle] - (leaning[before] + leaning[after]) / 2)[upright]
    return np.nan_to_num(votes)


def _labelled_votes(leaning: AnyFloats, spans: list[FrameRange]) -> AnyFloats:
    """The furthest point of a calibration movement is forward."""
    votes = np.zeros_like(leaning)
    for start, stop in spans:
        reach = np.nan_to_num(leaning[start:stop])
        if len(reach):
            furthest = np.linalg.norm(reach, axis=1).argmax()
            if np.linalg.norm(reach[furthest]) > np.sin(np.radians(10)):
                votes[start + furthest] = _LABELLED_VOTE * reach[furthest]
    return votes
