"""Tilt from standing, and which way is forward for a sensor worn any way round."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.runs import runs
from hrv_gui.signals.vectors import dot, unit

from .frames import frames_in
from .mounting import FrameRange


@dataclass(frozen=True)
class Tilt:
    """Angles from standing for each frame, NaN where "up" is unknown."""

    total_deg: AnyFloats
    forward_deg: AnyFloats
    """The part of the tilt in the body's sagittal plane. NaN where forward is unknown."""
    sideways_deg: AnyFloats
    """How far gravity is out of that plane, never negative."""


def lean(direction: AnyFloats, up: AnyFloats) -> AnyFloats:
    """The horizontal part of each direction; its length is the sine of the tilt."""
    return np.asarray(direction - dot(direction, up)[:, None] * up)


def votes_by_bout(leaning: AnyFloats, mask: Mask, longest_s: float) -> AnyFloats:
    """The lean at both ends of each stretch, so that a long one cannot outvote the others."""
    votes = np.zeros_like(leaning)
    reach = frames_in(longest_s)
    for start, stop in runs(mask):
        for ends in (slice(start, min(start + reach, stop)), slice(max(stop - reach, start), stop)):
            votes[ends] = leaning[ends]
    return np.nan_to_num(votes)


def resolve(
    direction: AnyFloats, up: AnyFloats, total_deg: AnyFloats, votes: AnyFloats, spans: list[FrameRange]
) -> Tilt:
    """Split the tilt, with forward as the sum of the `votes` within each placement."""
    forward_deg, sideways_deg = np.full((2, len(up)), np.nan, np.float32)
    for start, stop in spans:
        here = slice(start, stop)
        voted = np.broadcast_to(votes[here].sum(axis=0), up[here].shape)
        ahead = dot(direction[here], unit(lean(voted, up[here])))
        upward = dot(direction[here], up[here])
        forward_deg[here] = np.degrees(np.arctan2(ahead, upward))
        sideways_deg[here] = np.degrees(np.arcsin(np.sqrt(np.clip(1 - ahead**2 - upward**2, 0, 1))))
    return Tilt(total_deg, forward_deg, sideways_deg)
