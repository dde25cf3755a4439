"""Find which way is up for a sensor, anew each time it is put on another way."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.runs import runs
from hrv_gui.signals.vectors import angle_deg, unit

from .frames import Frames, frames_in
from .gait import Part

FrameRange = tuple[int, int]

_PIECE_S = 5.0
_SAME_WAY_DEG = 55.0  # stairs, slopes and a stoop tilt a walker less than this
_CONVINCING_S = 8.0
_NEAR_WALKING_DEG = 25.0
_FOLLOWED_S = 120.0
_SHIFT_DEG = 15.0
_AGREEING = 6
_PAUSE_S = 10.0


@dataclass(frozen=True)
class Mounting:
    """How a sensor sat on the body."""

    up: AnyFloats
    """For each frame, the direction that the sensor would read in standing; NaN where unknown."""
    spans: list[FrameRange]
    """The stretches of frames in which it sat one way."""


@dataclass(frozen=True)
class _Anchor:
    """A moment at which the wearer is known to be upright."""

    start: int
    stop: int
    direction: AnyFloats
    labelled: bool
    convincing: bool = True


def find_mounting(
    frames: Frames,
    steps: Mask,
    standing: Mask,
    references: list[FrameRange],
    handled: Mask,
    risen: Mask,
    part: Part,
) -> Mounting:
    """Take "up" from labelled `references` and from `steps`.

    `standing` flags the frames that may be quiet standing, `handled` those in which the sensor
    was seen to move apart from the body, and `risen` the steps that come straight after a rise.
    """
    direction = frames.direction(3)
    placements = _placements(_anchors(frames, steps, references, risen))
    up = np.full_like(direction, np.nan)
    if not placements:
        return Mounting(up, [])
    edges = [0]
    for old, new in pairwise(placements):
        edges += _changeover(direction, handled, old, new)
    edges.append(len(up))
    spans = list(zip(edges[::2], edges[1::2], strict=True))
    for anchors, (start, stop) in zip(placements, spans, strict=True):
        shifts = _shifts(anchors, direction) if part is Part.TRUNK else []
        for (first, begin), (last, end) in pairwise([(0, start), *shifts, (len(anchors), stop)]):
            here = slice(begin, end)
            up[here] = _up(anchors[first:last], np.arange(begin, end, 1.0), direction[here], standing[here])
    return Mounting(up, spans)


def _anchors(frames: Frames, steps: Mask, references: list[FrameRange], risen: Mask) -> list[_Anchor]:
    steps = steps.copy()
    anchors = []
    for start, stop in references:
        seen = frames.mean_g[start:stop][frames.present[start:stop]]
        if len(seen):
            anchors.append(_Anchor(start, stop, unit(np.median(seen, axis=0)), labelled=True))
            steps[start:stop] = False
    for first, last in runs(steps):
        pieces = max(1, (last - first) // frames_in(_PIECE_S))
        for start, stop in pairwise(first + (last - first) * i // pieces for i in range(pieces + 1)):
            direction = unit(frames.mean_g[start:stop].sum(axis=0))
            anchors.append(_Anchor(start, stop, direction, False, bool(risen[start:stop].any())))
    return sorted((a for a in anchors if np.isfinite(a.direction).all()), key=lambda a: a.start)


def _placements(anchors: list[_Anchor]) -> list[list[_Anchor]]:
    """Group the anchors by the way that the sensor sat; a few odd steps are no new placement."""
    groups = _group_anchors(anchors)
    evidence = [sum(np.inf if a.convincing else a.stop - a.start for a in group) for group in groups]
    enough = min(frames_in(_CONVINCING_S), max(evidence, default=0))
    return _group_anchors(
        [a for group, e in zip(groups, evidence, strict=True) if e >= enough for a in group]
    )


def _group_anchors(anchors: list[_Anchor]) -> list[list[_Anchor]]:
    groups: list[list[_Anchor]] = []
    total = np.zeros(3)
    same_way = np.cos(np.radians(_SAME_WAY_DEG))
    for anchor in anchors:
        if not groups or total @ anchor.direction < same_way * np.linalg.norm(total):
            groups.append([])
            total = np.zeros(3)
        groups[-1].append(anchor)
        total += anchor.direction
    return groups


def _shifts(anchors: list[_Anchor], direction: AnyFloats) -> list[tuple[int, int]]:
    """Where a trunk sensor was set at a somewhat different angle: the first anchor after it, and the frame.

    It must lie in a pause, and all the steps of half a minute must agree on each side of it.
    """
    shifts = []
    for index in range(_AGREEING, len(anchors) - _AGREEING + 1):
        start, stop = anchors[index - 1].stop, anchors[index].start
        if stop - start < frames_in(_PAUSE_S):
            continue
        near = np.array([a.direction for a in anchors[index - _AGREEING : index + _AGREEING]])
        if angle_deg(near[:_AGREEING, None], near[_AGREEING:]).min() > _SHIFT_DEG:
            # The frames before the cut are to be near the old direction, and those after it near the new.
            old_deg, new_deg = (
                angle_deg(direction[start:stop], unit(s.sum(axis=0))) for s in np.split(near, 2)
            )
            gain = np.nan_to_num(
                np.minimum(old_deg, _NEAR_WALKING_DEG) - np.minimum(new_deg, _NEAR_WALKING_DEG)
            )
            shifts.append((index, start + int(np.argmin(np.cumsum(gain)))))
    return shifts


def _changeover(direction: AnyFloats, handled: Mask, old: list[_Anchor], new: list[_Anchor]) -> FrameRange:
    """The stretch between two placements in which neither can be trusted."""
    start, stop = min(old[-1].stop, new[0].start), new[0].start
    seen = start + np.flatnonzero(handled[start:stop])
    if len(seen):
        return int(seen[0]), int(seen[-1]) + 1
    # The handling looks like any other turn, so only unbroken standing is safe at either end.
    left = np.flatnonzero(~(angle_deg(direction[start:stop], old[-1].direction) < _NEAR_WALKING_DEG))
    right = np.flatnonzero(~(angle_deg(direction[start:stop], new[0].direction) < _NEAR_WALKING_DEG))
    first = start + int(left[0]) if len(left) else stop
    return first, max(first, start + int(right[-1]) + 1 if len(right) else start)


def _up(anchors: list[_Anchor], frames: AnyFloats, direction: AnyFloats, standing: Mask) -> AnyFloats:
    """Follow the standing direction through one placement, as straps slip and pockets sag."""
    middles = np.array([(a.start + a.stop) / 2 for a in anchors])
    directions = np.array([a.direction for a in anchors])
    rough = _interpolate_direction(frames, middles, directions, round(_FOLLOWED_S / _PIECE_S))
    # People lean into a walk and carry the thigh forward, so quiet standing is the better zero.
    quiet = standing & (angle_deg(direction, rough) < _NEAR_WALKING_DEG)
    up = rough
    if quiet.sum() >= frames_in(2):
        up = _interpolate_direction(frames, frames[quiet], direction[quiet], frames_in(_FOLLOWED_S))
        up = np.where((angle_deg(up, rough) < _NEAR_WALKING_DEG)[:, None], up, rough)

    labelled = [a for a in anchors if a.labelled]
    if labelled:
        latest = np.maximum(np.searchsorted([a.start for a in labelled], frames, "right") - 1, 0)
        given = np.array([a.direction for a in labelled])[latest]
        walks = np.array([not a.labelled for a in anchors])
        holds = angle_deg(given, rough) < _NEAR_WALKING_DEG if walks.any() else np.ones(len(frames), bool)
        up = np.where(holds[:, None], given, up)
    return up


def _interpolate_direction(frames: AnyFloats, known_at: AnyFloats, known: AnyFloats, width: int) -> AnyFloats:
    smooth = moving_mean(known, width | 1)
    return unit(np.column_stack([np.interp(frames, known_at, axis).astype(np.float32) for axis in smooth.T]))
