"""Min/max levels: how they are made, and how a view of any width is read from them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model.channel import BLOCK_SAMPLES, Channel, Floats, Level

FINEST_STEP = 16
_FEWEST_BINS = 256


def level_steps(samples: int) -> list[int]:
    steps = [FINEST_STEP * 4**power for power in range(9)]
    return [step for step in steps if step <= BLOCK_SAMPLES and samples // step >= _FEWEST_BINS]


def min_max_levels(values: NDArray[Any], steps: list[int]) -> list[NDArray[Any]]:
    """For each step, the minimum and maximum of each bin as two columns. A bin of NaN alone stays NaN."""
    levels, low, high, step = [], values, values, 1
    for wanted in steps:
        while step < wanted:
            if len(low) % 2:
                low, high = np.append(low, low[-1]), np.append(high, high[-1])
            low, high, step = np.fmin(low[::2], low[1::2]), np.fmax(high[::2], high[1::2]), step * 2
        levels.append(np.column_stack([low, high]))
    return levels


def with_levels(channel: Channel) -> Channel:
    """For a channel in memory. A stored channel has its levels already."""
    steps, times = level_steps(len(channel)), channel.times_s
    if channel.levels or not steps:
        return channel
    min_max = min_max_levels(channel.values[:], steps)
    levels = [
        Level(step, bins, None if times is None else times[::step])
        for step, bins in zip(steps, min_max, strict=True)
    ]
    return replace(channel, levels=tuple(levels))


@dataclass(frozen=True)
class Envelope:
    """Samples (`low is high`), or the extremes of each pixel column that has any.

    `joined[i]` says that no gap lies between point i and the next. Columns have a `mean` if they were
    made from samples, or from a level that has the mean as a third column.
    """

    times_s: Floats
    low: Floats
    high: Floats
    joined: NDArray[np.bool_]
    mean: Floats | None = None


NO_ENVELOPE = Envelope(np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool))


def level_for(channel: Channel, samples_per_column: float) -> Level | None:
    return next((each for each in reversed(channel.levels) if each.step <= samples_per_column / 2), None)


def envelope(channel: Channel, start_s: float, end_s: float, columns: int) -> Envelope:
    """What to draw in a view. It costs pixels, not samples, and keeps a spike of one sample."""
    first, last = channel.index_at(start_s), channel.index_at(end_s)
    per_column = (last - first) / columns
    if per_column <= 3:
        times, values = channel.times(first - 1, last + 1), channel.read(first - 1, last + 1)
        return _without_nan(times, values, values, np.diff(times, append=np.inf) <= channel.gap_s)

    level, mean = level_for(channel, per_column), None
    step = level.step if level else 1
    bins, stamps = slice(first // step, -(-last // step)), level.times_s if level else channel.times_s
    if level is None:
        low = high = mean = channel.values[bins]
    else:
        low, high, *more = level.min_max[bins].T
        mean = more[0] if more else None

    column_s = (end_s - start_s) / columns
    # Columns are anchored at time 0, so that the picture does not shimmer while it pans.
    column = np.arange(start_s // column_s, end_s // column_s + 1)
    if stamps is None:
        starts = np.ceil((column * column_s - channel.start_s) * (channel.rate_hz / step)) - bins.start
        starts = np.minimum(np.maximum(starts, 0), len(low)).astype(np.intp)
    else:
        times = stamps[bins]
        starts = np.searchsorted(times, column * column_s)
    starts[0] = 0
    counts = np.concatenate([starts[1:], [len(low)]]) - starts
    if not counts.all():
        column, starts, counts = column[counts > 0], starts[counts > 0], counts[counts > 0]
    joined = np.arange(len(starts)) < len(starts) - 1
    if stamps is not None:
        joined[:-1] = times[starts[1:]] - times[starts[1:] - 1] <= channel.gap_s + 2 * step / channel.rate_hz
    return _without_nan(
        (column + 0.5) * column_s,
        np.fmin.reduceat(low, starts).astype(np.float64),
        np.fmax.reduceat(high, starts).astype(np.float64),
        joined,
        None if mean is None else np.add.reduceat(mean, starts) / counts,
    )


def _without_nan(
    times_s: Floats, low: Floats, high: Floats, joined: NDArray[np.bool_], mean: Floats | None = None
) -> Envelope:
    present = ~np.isnan(low)
    if present.all():
        return Envelope(times_s, low, high, joined, mean)
    joined = joined & np.append(present[1:], False)[: len(joined)]
    kept_low, kept_mean = low[present], None if mean is None else mean[present]
    kept_high = kept_low if low is high else high[present]
    return Envelope(times_s[present], kept_low, kept_high, joined[present], kept_mean)
