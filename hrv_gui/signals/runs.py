"""Runs: the stretches of true values in a mask."""

import numpy as np

from hrv_gui.signals import Indices, Mask
from hrv_gui.signals.filters import moving_sum


def run_edges(mask: Mask) -> Indices:
    """A row for each run: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def runs(mask: Mask) -> list[tuple[int, int]]:
    """`run_edges` as a list, to loop over."""
    return [(start, stop) for start, stop in run_edges(mask).tolist()]


def dilate(mask: Mask, by: int) -> Mask:
    """True within `by` places of a true value."""
    return moving_sum(mask, 2 * by + 1) > 0


def drop_short_runs(mask: Mask, at_least: int) -> Mask:
    """The mask without the runs that are shorter than `at_least`."""
    kept = np.zeros_like(mask)
    for start, stop in runs(mask):
        if stop - start >= at_least:
            kept[start:stop] = True
    return kept


def fill_short_gaps(mask: Mask, up_to: int) -> Mask:
    """The mask with gaps of at most `up_to` between two runs filled."""
    filled = mask.copy()
    for start, stop in runs(~mask):
        if stop - start <= up_to and start > 0 and stop < len(mask):
            filled[start:stop] = True
    return filled


def hysteresis(on: Mask, off: Mask, undecided: Mask) -> Mask:
    """True from each `on` to the next `off`; `undecided` stands before the first of either."""
    latest = np.maximum.accumulate(np.where(on | off, np.arange(len(on)), -1))
    return np.where(latest < 0, undecided, on[latest])
