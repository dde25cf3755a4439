"""Notice when a sensor is not on the body, mostly by what the other sensor does meanwhile."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.runs import dilate, drop_short_runs, fill_short_gaps, runs
from hrv_gui.signals.vectors import angle_deg

from . import gait
from .frames import Frames, frames_in
from .gait import Part

_STIRRING_G = 0.04  # above the noise of a sensor on a table
_LEFT_BEHIND_S = 5.0


def unworn(sensors: Mapping[Part, Frames], part: Part, unworn_min: float) -> Mask:
    """Stillness that lasts too long for a person, or that goes on while the other sensor walks."""
    frames = sensors[part]
    still = (frames.movement_g < _STIRRING_G) & ~(turn_deg(frames) > 5)
    off = drop_short_runs(still, frames_in(60 * unworn_min))
    for other_part, other in sensors.items():
        if other_part is not part:
            walks = gait.steps({other_part: other}) & still
            if walks.any():
                # A leg can swing under a seated trunk, so it must also point as in the wearer's walks.
                walks &= _as_in(other, gait.steps(sensors))
            left_behind = drop_short_runs(walks, frames_in(_LEFT_BEHIND_S))
            for start, stop in runs(still) if left_behind.any() else []:
                off[start:stop] |= left_behind[start:stop].any()
    return dilate(off, frames_in(3)) & frames.present


def _as_in(frames: Frames, examples: Mask) -> Mask:
    """Where the sensor points as it did in the example before or after; everywhere if there is none."""
    direction, at = frames.direction(5), np.flatnonzero(examples & frames.present)
    if not len(at):
        return frames.present
    following = np.searchsorted(at, np.arange(len(direction)))
    before, after = (direction[at.take(rows, mode="clip")] for rows in (following - 1, following))
    return (angle_deg(direction, before) < 30) | (angle_deg(direction, after) < 30)


def carried_by_hand(thigh: Frames, trunk: Frames) -> Mask:
    """Walks in which the phone moves clearly less than the trunk: it is in a hand or a bag."""
    # Stricter than other steps, since a vehicle also shakes the trunk more than the thigh.
    striding = (trunk.rhythm > 0.6) & (trunk.bounce_g > 0.1)
    cushioned = striding & (thigh.movement_g < 0.7 * trunk.movement_g)
    return drop_short_runs(fill_short_gaps(cushioned, frames_in(2)), frames_in(_LEFT_BEHIND_S))


def blank_frames(frames: Frames, mask: Mask) -> Frames:
    """The frames as if nothing had been recorded where the mask is true."""
    if not mask.any():
        return frames
    blank = np.where(mask, np.nan, 1).astype(np.float32)
    return replace(
        frames,
        mean_g=frames.mean_g * blank[:, None],
        bounce_g=frames.bounce_g * blank,
        movement_g=frames.movement_g * blank,
        impact_g=frames.impact_g * blank,
        vertical_g=frames.vertical_g * blank[:, None],
    )


def turn_deg(frames: Frames) -> AnyFloats:
    """How far the sensor turns in the three seconds around each frame."""
    direction = frames.direction(3)
    turn = np.full(len(direction), np.nan, np.float32)
    turn[3:-3] = angle_deg(direction[:-6], direction[6:])
    return turn


def trunk_at_rest(trunk: Frames) -> Mask:
    """Frames in which the wearer cannot be sitting down or getting up."""
    return ~dilate(~((trunk.movement_g < 0.05) & (turn_deg(trunk) < 6)), frames_in(1.5))


def in_hand(raised: Mask, resting_trunk: Mask, upright_for_sure: Mask) -> list[tuple[int, int]]:
    """Apparent postures of the thigh that begin or end while the trunk is at rest.

    Nobody sits down or gets up without moving the trunk, so it was the phone that moved. A stretch
    is still believed if it holds steps, or if its other end is a real change.
    """
    edges = np.flatnonzero(raised[1:] != raised[:-1]) + 1
    false = resting_trunk[edges]
    spans = pairwise([0, *edges.tolist(), len(raised)]) if false.any() else ()
    return [
        (start, stop)
        for index, (start, stop) in enumerate(spans)
        if false[max(index - 1, 0) : index + 1].all() and not upright_for_sure[start:stop].any()
    ]
