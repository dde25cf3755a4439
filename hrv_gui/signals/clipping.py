"""Where a signal rests on a rail: the highest or lowest value that its amplifier or converter can give."""

import numpy as np

from hrv_gui.signals import Floats
from hrv_gui.signals.runs import run_edges

PROBE_S = 0.02
SHORTEST_HOLD_S = 0.08  # a QRS complex can hide in this
RAIL_WIDTH = 0.002  # of the whole range: a rail flickers by a few steps of the converter


def rail_holds_s(values: Floats, rate_hz: float) -> Floats:
    """Rows of start and end, in seconds from the first sample, in which the signal stays on a rail.

    The rails are the extremes of `values`. A flat baseline or a round wave at an extreme counts as well, so
    a hold is harmful only where the beats around it are in doubt.
    """
    step = max(1, int(PROBE_S * rate_hz))
    probe = np.ascontiguousarray(values[::step])
    low, high = np.fmin.reduce(probe, initial=np.inf), np.fmax.reduce(probe, initial=-np.inf)
    if not 0 < high - low < np.inf:
        return np.zeros((0, 2))
    width = RAIL_WIDTH * (high - low)
    rails = [mask for mask in (probe <= low + width, probe >= high - width) if (mask[1:] & mask[:-1]).any()]
    held = np.concatenate([np.zeros((0, 2), int), *map(run_edges, rails)])
    holds_s = np.sort(held[held[:, 1] - held[:, 0] > SHORTEST_HOLD_S * rate_hz / step], axis=0)
    return np.asarray((holds_s - 0.5) * step / rate_hz)
