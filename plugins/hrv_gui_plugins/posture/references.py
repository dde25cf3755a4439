"""What the user's labels of sitting and lying say about the rest of a recording."""

from collections.abc import Mapping

import numpy as np

from hrv_gui.signals import Mask
from hrv_gui.signals.runs import runs
from hrv_gui.signals.vectors import angle_deg, unit

from .body import Body
from .frames import Frames
from .gait import Part
from .mounting import FrameRange

_ALIKE_DEG = 12.0


def poses_like(spans: list[FrameRange], sensors: Mapping[Part, Frames], body: Body) -> Mask:
    """The rest in which every sensor points as in one of the spans, while it is worn the same way."""
    alike = np.zeros(len(body.steps), bool)
    directions = {part: frames.direction(3) for part, frames in sensors.items()}
    for start, stop in spans:
        same = ~body.upright
        for part, direction in directions.items():
            apart_deg = angle_deg(direction, unit(np.nansum(direction[start:stop], axis=0)))
            same &= apart_deg < np.minimum(_ALIKE_DEG, body.tilts[part].total_deg / 2)
            for first, last in body.mountings[part].spans:
                same[first:last] &= first < stop and start < last
        alike |= same
    return alike


def runs_holding(spans: list[FrameRange], mask: Mask) -> Mask:
    """The spans themselves, and the runs of the mask that they touch."""
    labelled = np.zeros_like(mask)
    for start, stop in spans:
        labelled[start:stop] = True
    for start, stop in runs(mask) if spans else []:
        labelled[start:stop] |= labelled[start:stop].any()
    return labelled
