"""Clocks and counters that start again when they are full."""

from collections.abc import Callable, Sequence

import numpy as np

from hrv_gui.formats.spool import blocks, mapped, overlapping_blocks
from hrv_gui.model.channel import Floats, Samples
from hrv_gui.signals import DAY_S

# Binary counters, the usual ones also as written in a larger unit; the µs or ns of a second; then minutes,
# hours, half days and days in s, ms and µs.
COUNTER_TURNS = (
    *(2.0**bits / per for bits in (15, 16, 24, 31, 32) for per in (1, 1e3, 1e6) if 2**bits > 10 * per),
    *(2.0**bits for bits in (*range(17, 24), *range(25, 31))),
    1e6,
    1e9,
    *(seconds * per for seconds in (60.0, 3600.0, DAY_S / 2, DAY_S) for per in (1, 1e3, 1e6)),
)
_SLACK_STEPS, _LOST_SHARE = 3, 0.03


def unwrapped(values: Samples, turns: Sequence[float]) -> tuple[Samples, float]:
    """The values counted on, and the one of `turns` at which they wrap; or the values and 0.

    A wrap leaves a usual step once the turn is added. That tells it from a clock that was started again.
    """
    if not turns or all((block[1:] >= block[:-1]).all() for block in overlapping_blocks(values)):
        return values, 0.0
    turn, first, last, low, high = 0.0, 0.0, np.empty(0), np.inf, -np.inf
    for block in blocks(values):
        block = np.concatenate([last, block[~np.isnan(block)]])
        if not len(block):
            continue
        first = first if len(last) else block[0]
        last, steps = block[-1:], np.diff(block)
        low, high = min(low, block.min()), max(high, block.max())
        if not turn and (steps < 0).any() and (steps > 0).any():
            slack = _SLACK_STEPS * np.quantile(steps[steps > 0], 0.9)
            falls = -steps[steps < -2 * slack]
            # Samples may be lost at the wrap. A clock that was started again began at 0 the first time too.
            share = _LOST_SHARE if first - low > 2 * slack else 0
            shortfalls = {each: each - falls.max() for each in turns if len(falls) and falls.max() <= each}
            fitting = [each for each, short in shortfalls.items() if short <= max(slack, share * each)]
            turn = min(fitting, default=0.0)
    if not turn or high - low > turn:
        return values, 0.0
    # A step forward of nearly a turn is a row from before the wrap that came late.
    return unwound(values, lambda _, steps: turn * ((steps < -turn / 2) * 1.0 - (steps > 0.99 * turn)))[
        0
    ], turn


def unwound(seconds: Samples, shifts_at: Callable[[Floats, Floats], Floats]) -> tuple[Samples, int]:
    """The times with each jump that `shifts_at(times, steps)` finds taken out, and how many there were."""
    last, total_s, count = np.nan, 0.0, 0

    def unwind(block: Floats) -> Floats:
        nonlocal last, total_s, count
        is_read = ~np.isnan(block)
        times = block[is_read]
        if not len(times):
            return block
        shifts_s = shifts_at(times, np.diff(times, prepend=last))
        block = block.copy()
        block[is_read] += total_s + np.cumsum(shifts_s)
        last, total_s, count = times[-1], total_s + shifts_s.sum(), count + int(np.count_nonzero(shifts_s))
        return block

    return mapped(seconds, unwind, exact=True), count
