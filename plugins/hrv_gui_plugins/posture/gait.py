"""Tell steps, running and pedalling from the strength and shape of a sensor's movement."""

from collections.abc import Mapping
from enum import Enum

import numpy as np

from hrv_gui.signals import Mask
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.runs import dilate, drop_short_runs, fill_short_gaps
from hrv_gui.signals.vectors import angle_deg

from .frames import Frames, frames_in


class Part(Enum):
    """The part of the body that a sensor follows."""

    TRUNK = "trunk"
    THIGH = "thigh"


# The thigh swings, so it moves about twice as much as the trunk that it carries.
_MOVING_G = {Part.TRUNK: 0.07, Part.THIGH: 0.15}
_STEP_BOUNCE_G = {Part.TRUNK: 0.045, Part.THIGH: 0.08}
_STEADY_DEG = 15.0
_RHYTHM = 0.35
_SHORTEST_WALK_S = 3.0


def moving(frames: Frames, part: Part) -> Mask:
    """Sustained movement that goes up and down without the body part turning over."""
    direction = frames.direction(5)
    steady = np.ones(len(direction), bool)
    steady[2:-2] = ~(angle_deg(direction[:-4], direction[4:]) > _STEADY_DEG)
    return steady & (frames.movement_g > _MOVING_G[part]) & (frames.bounce_g > _STEP_BOUNCE_G[part])


def steps(sensors: Mapping[Part, Frames]) -> Mask:
    """Frames that are surely walking or running, and so show which way is up."""
    sure = np.logical_or.reduce([rhythmic(frames, part) for part, frames in sensors.items()])
    for part, frames in sensors.items():
        sure &= moving(frames, part) | ~frames.present
    thigh, trunk = sensors.get(Part.THIGH), sensors.get(Part.TRUNK)
    if thigh:
        # A vehicle shakes the thigh along gravity, and no harder than it shakes the trunk.
        swinging = ~(thigh.bounce_g > 0.75 * thigh.movement_g)
        if trunk:
            swinging |= thigh.movement_g > 1.2 * trunk.movement_g
        sure &= swinging & ~cycling(thigh, trunk)
    return drop_short_runs(sure, frames_in(_SHORTEST_WALK_S))


def rhythmic(frames: Frames, part: Part) -> Mask:
    return moving(frames, part) & (moving_mean(frames.rhythm, 5) > _RHYTHM)


def cycling(thigh: Frames, trunk: Frames | None) -> Mask:
    """Stretches with much pedalling, the coasting in between included.

    A pedalling thigh moves smoothly along gravity under a quiet trunk; a walking one swings across
    gravity and is jolted by the heel.
    """
    pedalling = (thigh.impact_g < 0.85 * thigh.bounce_g) & (thigh.bounce_g > 0.75 * thigh.movement_g)
    if trunk:
        pedalling |= thigh.movement_g > 4 * trunk.movement_g
    pedalling &= rhythmic(thigh, Part.THIGH)
    mostly = moving_mean(pedalling.astype(np.float32), frames_in(15) | 1) > 0.6
    return fill_short_gaps(dilate(mostly, frames_in(4)), frames_in(30))


def running(frames: Frames, part: Part) -> Mask:
    """A runner is in free fall between steps, which takes a trunk bounce of over 0.6 g."""
    hard = frames.bounce_g > 0.6 if part is Part.TRUNK else frames.movement_g > 1.0
    return drop_short_runs(fill_short_gaps(hard, frames_in(2)), frames_in(3))
