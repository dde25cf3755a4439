"""Samples at any rate, with gaps, brought onto an even grid.

Step k of a grid lasts from k / rate to (k + 1) / rate. These are means, for movement and pressure. They would
blunt a QRS complex, so each beat detector has the band-limited filter that its method prescribes.
"""

from collections.abc import Sequence

import numpy as np

from hrv_gui.model import Channel
from hrv_gui.signals import AnyFloats, Floats, Indices

BRIDGED_GAP_S = 1.1  # so that one sample a second is still a signal
_BLOCK_SAMPLES = 1 << 20


def step_of(times_s: AnyFloats, rate_hz: float) -> Indices:
    """The step that holds each time. A time that rounding left just short of an edge counts as on it."""
    return np.floor(times_s * rate_hz + 1e-6).astype(np.intp)


def step_means(steps: Indices, values: AnyFloats) -> tuple[Indices, Floats, Indices]:
    """The steps that hold samples, in order, with the mean and the number of their rows of `values`."""
    if (steps[1:] < steps[:-1]).any():
        order = np.argsort(steps, kind="stable")
        steps, values = steps[order], values[order]
    firsts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    counts = np.diff(firsts, append=len(steps))
    return steps[firsts], np.add.reduceat(values, firsts, dtype=np.float64) / counts[:, None], counts


def interpolate_gaps(steps: Indices, rows: Floats, longest: int) -> tuple[Indices, Floats]:
    """Adds the steps between neighbours that are at most `longest` steps apart, on a straight line."""
    reach = np.diff(steps, append=steps[-1] + 1)
    reach[reach > longest] = 1
    if (reach == 1).all():
        return steps, rows
    grid = np.repeat(steps - (np.cumsum(reach) - reach), reach) + np.arange(reach.sum())
    return grid, np.column_stack([np.interp(grid, steps, column) for column in rows.T])


def resample(
    channel: Channel, start_s: float, count: int, rate_hz: float, longest: int, *, hold_ends: bool = False
) -> Floats:
    """`count` steps from `start_s`: means of fast samples, lines between slow ones, and NaN in gaps.

    A gap is more than `longest` steps from one sample to the next. With `hold_ends`, no sample outside the
    grid is read, and the outermost values reach to its ends across anything shorter than a gap.
    """
    margin = 0 if hold_ends else longest
    totals, counts = np.zeros((2, count + 2 * margin))
    last = channel.index_at(start_s + (count + margin) / rate_hz)
    for first in range(channel.index_at(start_s - margin / rate_hz), last, _BLOCK_SAMPLES):
        block = first, min(first + _BLOCK_SAMPLES, last)
        values = channel.read(*block)
        known = np.isfinite(values)
        if known.any() and len(totals):
            steps = step_of(channel.times(*block)[known] - start_s, rate_hz) + margin
            steps, means, numbers = step_means(steps.clip(0, len(totals) - 1), values[known][:, None])
            totals[steps] += means[:, 0] * numbers
            counts[steps] += numbers
    resampled, steps = np.full(count, np.nan), np.flatnonzero(counts)
    if len(steps):
        means = totals[steps] / counts[steps]
        if hold_ends:
            steps, means = np.r_[-1, steps, count], np.r_[means[0], means, means[-1]]
        steps, means = interpolate_gaps(steps - margin, means[:, None], longest)
        wanted = (steps >= 0) & (steps < count)
        resampled[steps[wanted]] = means[wanted, 0]
    return resampled


def resample_by_integral(axes: Sequence[Channel], start_s: float, count: int, rate_hz: float) -> Floats:
    """The mean around each of `count` times from `start_s`, a column an axis; NaN in gaps.

    Unlike `resample`, it keeps timing within a step, which the alignment of clocks needs.
    """
    grid_s = start_s + np.arange(count) / rate_hz
    edges_s = start_s + (np.arange(count + 1) - 0.5) / rate_hz
    rows = np.full((count, len(axes)), np.nan)
    for column, axis in zip(rows.T, axes, strict=True):
        times_s, values = axis.window(edges_s[0] - axis.gap_s, edges_s[-1] + axis.gap_s)
        known = np.isfinite(values)
        times_s, values = times_s[known], values[known]
        if len(times_s) < 2:
            continue
        # Differences of the integral average a fast signal and interpolate a slow one, and delay neither.
        area = np.concatenate([[0], np.cumsum(np.diff(times_s) * (values[1:] + values[:-1]) / 2)])
        column[:] = np.diff(np.interp(edges_s, times_s, area, left=np.nan, right=np.nan)) * rate_hz
        after = np.searchsorted(times_s, grid_s).clip(1, len(times_s) - 1)
        column[times_s[after] - times_s[after - 1] > axis.gap_s] = np.nan
    rows[np.isnan(rows).any(axis=1)] = np.nan
    return rows
