"""When samples were taken: an even rate where the timestamps allow it, and the repair of untidy ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.spool import Spool, blocks, mapped, overlapping_blocks
from hrv_gui.model.channel import BLOCK_SAMPLES, Floats, Samples, typical_rate_hz

_EXACT_S = 1.5e-6
_SAME_TIME_S = 1e-4
_REPAIRS = {
    "untimed": "{:,} rows with no readable time were left out",
    "out of order": "the times go back at {:,} rows, which were put in order",
    "doubled": "{:,} rows that repeat the row before were left out",
    "in bursts": "{:,} timestamps come in bursts; the samples were spaced evenly from the start of each",
    "repeated": "{:,} timestamps are the same as the one before; all samples were kept",
}
_DOUBTFUL_SHARE = 0.02
_WITHOUT_TIMES = "pass over the times with time_column=none and rate_hz"
_CAUSES = {
    "untimed": f"The times may change their form on the way; correct them, or {_WITHOUT_TIMES}",
    "out of order": f"Rows of several sensors may be mixed (option rows.COLUMN); or {_WITHOUT_TIMES}",
}


@dataclass(frozen=True, eq=False)
class Timing:
    """A steady rate from `start_s`, or sorted `times_s` that the channels of one table share.

    Parameters
    ----------
    rate_hz : float
        The sampling rate.
    start_s : float
        The time of the first sample.
    times_s : Samples, optional
        The time of each sample, if the rate is not steady.
    """

    rate_hz: float
    start_s: float = 0.0
    times_s: Samples | None = None


def timing_of(times_s: Samples) -> Timing:
    """For times that are finite and in order."""
    start = np.asarray(times_s[:BLOCK_SAMPLES])
    rate_hz = _even_rate_hz(times_s)
    return Timing(rate_hz or typical_rate_hz(start), float(start[0]), None if rate_hz else times_s)


def piecewise_timing(starts_s: ArrayLike, counts: ArrayLike, rate_hz: float) -> Timing:
    """For pieces at one rate, such as records or pages, each with its start and its number of samples."""
    edges = np.append(0, np.cumsum(counts)).astype(np.int64)
    lags_s = np.asarray(starts_s) - edges[:-1] / rate_hz
    if np.ptp(lags_s) < _SAME_TIME_S:
        return Timing(rate_hz, float(lags_s[0]))
    times, latest_s = Spool(exact=True), -np.inf
    for first in range(0, edges[-1], BLOCK_SAMPLES):
        samples = np.arange(first, min(first + BLOCK_SAMPLES, edges[-1]))
        block_s = samples / rate_hz + lags_s[np.searchsorted(edges, samples, "right") - 1]
        block_s = np.maximum.accumulate(np.maximum(block_s, latest_s))
        latest_s = block_s[-1]
        times.append(block_s)
    return Timing(rate_hz, float(lags_s[0]), times.finish())


def without_padding(values: Samples, timing: Timing) -> tuple[Samples, Timing]:
    """A channel that is slower than its table has a value in every nth row, and nothing between."""
    steps = np.diff(np.flatnonzero(~np.isnan(values[:10_000])))
    if not len(steps) or steps.min() < 2 or np.mean(steps == steps[0]) < 0.9:
        return values, timing
    kept, times = Spool(), Spool(exact=True)
    for first in range(0, len(values), BLOCK_SAMPLES):
        piece = slice(first, first + BLOCK_SAMPLES)
        rows = np.flatnonzero(~np.isnan(block := values[piece]))
        kept.append(block[rows])
        steady_s = timing.start_s + (first + rows) / timing.rate_hz
        times.append(steady_s if timing.times_s is None else timing.times_s[piece][rows])
    return kept.finish(), timing_of(times.finish())


def tidy(file: InputFile, times_s: Samples, columns: Sequence[Samples]) -> tuple[Timing, list[Samples]]:
    """Puts rows in order, drops those with no time or written twice, and spreads bursts, and says so."""
    times_s = _stamped_throughout(times_s, columns)
    if not all(map(_is_tidy, overlapping_blocks(times_s))):
        counts: Counter[str] = Counter()
        tidied, spools = Spool(exact=True), [Spool(shared_by=len(columns)) for _ in columns]
        latest_s = -np.inf
        for piece in _pieces(times_s):
            file.report(1)
            times = np.asarray(times_s[piece])
            rows = _rows_to_keep(file, times, [(column, piece) for column in columns], counts)
            times = np.maximum(_spread_bursts(times[rows], counts), latest_s)
            latest_s = times[-1] if len(times) else latest_s
            tidied.append(times)
            for spool, column in zip(spools, columns, strict=True):
                spool.append(column[piece][rows])
        times_s, columns = tidied.finish(), [spool.finish() for spool in spools]
        for repair, count in (+counts).items():
            if repair in _CAUSES and count > max(3, _DOUBTFUL_SHARE * (len(times_s) + counts["untimed"])):
                file.doubt(_REPAIRS[repair].format(count), _CAUSES[repair])
            else:
                file.warn(_REPAIRS[repair].format(count))
    if not len(times_s):
        raise file.refusal("no row has a readable time")
    if len(times_s) > 1 and times_s[:1][0] == times_s[len(times_s) - 1 :][0]:
        raise file.question("time_column", "All rows have the same time. Which column has the times, if any?")
    return timing_of(times_s), list(columns)


def _stamped_throughout(times_s: Samples, columns: Sequence[Samples]) -> Samples:
    """Where only one row of each packet has a time, the rows after it get the same, as in a burst."""
    if not np.isnan(times_s[:100]).any():
        return times_s
    start = np.asarray(times_s[:BLOCK_SAMPLES])
    stamped = np.flatnonzero(~np.isnan(start))
    if len(stamped) < 3 or np.median(np.diff(stamped)) < 2:
        return times_s
    between = np.isnan(start[: stamped[-1]])
    if not any((~np.isnan(column[: stamped[-1]][between])).mean() > 0.5 for column in columns):
        return times_s
    latest_s = start[stamped[0]] - stamped[0] * np.median(np.diff(start[stamped]) / np.diff(stamped))

    def filled(block: Floats) -> Floats:
        nonlocal latest_s
        known = np.append(latest_s, block)
        known = known[np.maximum.accumulate(np.where(np.isnan(known), 0, np.arange(len(known))))]
        latest_s = known[-1]
        return known[1:]

    return mapped(times_s, filled, exact=True)


def lasting_rises(lag_s: Floats, least_s: float, look_ahead: int = 8) -> NDArray[np.intp]:
    """Where a lag grows by `least_s` and stays grown: data was lost there, and did not just arrive late."""
    floor_s = sliding_window_view(np.pad(lag_s, (0, look_ahead), "edge"), look_ahead + 1).min(axis=1)
    return np.flatnonzero(np.diff(floor_s) > least_s) + 1


def _even_rate_hz(times_s: Samples) -> float | None:
    """The roundest rate that gives these times, to the digits that they were written with."""
    count = len(times_s)
    start = np.asarray(times_s[:4096])
    span_s = float(times_s[count - 1 :][0] - start[0])
    if not 1e-9 < span_s < 1e15:
        return None
    measured_hz = (count - 1) / span_s
    digits = next((n for n in range(6) if np.abs(start - start.round(n)).max() < 1e-9 + 1e-15 * start[-1]), 6)
    rounding_s = min(10.0**-digits, 0.6 / measured_hz) + _EXACT_S
    rates_hz = list(dict.fromkeys(float(f"{measured_hz:.{n}g}") for n in range(1, 16)))
    for tolerance_s in (_EXACT_S, rounding_s) if count >= 50 else (_EXACT_S,):
        for rate_hz in rates_hz:
            is_near = abs((count - 1) / rate_hz - span_s) <= tolerance_s
            if is_near and _fits(start, rate_hz, tolerance_s) and _fits(times_s, rate_hz, tolerance_s):
                return rate_hz
    return None


def _fits(times_s: Samples, rate_hz: float, tolerance_s: float) -> bool:
    low, high, done = np.inf, -np.inf, 0
    for block in blocks(times_s):
        off_s = block - np.arange(done, done + len(block)) / rate_hz
        low, high, done = min(low, off_s.min()), max(high, off_s.max()), done + len(block)
        if high - low > tolerance_s:
            return False
    return True


def _is_tidy(times: Floats) -> bool:
    return bool(np.isfinite(times[0]) and (np.diff(times) > 0).all() and _burst_starts(times) is None)


def _pieces(times_s: Samples) -> list[slice]:
    """Runs of rows that can be sorted each on its own."""
    ranges = np.array([(np.fmin.reduce(block), np.fmax.reduce(block)) for block in blocks(times_s)])
    before, after = np.fmax.accumulate(ranges[:, 1]), np.fmin.accumulate(ranges[::-1, 0])[::-1]
    # The last block may be short, so it stays with the one before.
    cuts = (np.flatnonzero(before[:-2] <= after[1:-1]) + 1) * BLOCK_SAMPLES
    return [slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(times_s)])]


def _rows_to_keep(
    file: InputFile, times: Floats, columns: list[tuple[Samples, slice]], counts: Counter[str]
) -> NDArray[np.intp]:
    rows = np.flatnonzero(~np.isnan(times))
    if len(rows) < len(times):
        # Below the end of a shorter signal, a row has neither time nor value, and nothing is lost.
        is_blank = np.logical_and.reduce([np.isnan(column[piece]) for column, piece in columns] or [False])
        ends_at = rows[-1] + 1 if len(rows) else 0
        is_lost = np.isnan(times) & ~(is_blank & (np.arange(len(times)) >= ends_at))
        counts["untimed"] += int(is_lost.sum())
    steps = np.diff(times[rows])
    steps_back = int((steps < 0).sum())
    counts["out of order"] += steps_back
    if steps_back:
        fall = int(steps.argmin())
        before_s, after_s = times[rows[fall : fall + 2]]
        if steps_back == 1 and min(fall, len(steps) - fall) > 10 and times[rows[-1]] < times[rows[0]]:
            file.doubt(
                f"the time falls from {before_s:.3f} s to {after_s:.3f} s, so the last rows were put first",
                f"If the clock wrapped or was set there, {_WITHOUT_TIMES}",
            )
        rows = rows[np.argsort(times[rows], kind="stable")]

    is_repeat = np.diff(times[rows]) == 0
    if is_repeat.any():
        is_same = np.ones(len(is_repeat), bool)
        for column, piece in columns:
            values = column[piece][rows]
            is_same &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        # Equal neighbours prove nothing in a burst, or in a signal that often stands still.
        if not is_repeat.all() and is_same[is_repeat].mean() > 0.9 and is_same[~is_repeat].mean() < 0.5:
            counts["doubled"] += int((is_repeat & is_same).sum())
            rows = rows[np.append(True, ~(is_repeat & is_same))]

    if steps_back and before_s - after_s > 1 and (np.diff(rows) < 0).sum() > 5 * steps_back + 5:
        raise file.refusal(
            f"the time goes back from {before_s:.3f} s to {after_s:.3f} s and runs again with other values. "
            "If a column says whose the rows are, choose with --read rows.COLUMN=VALUE. "
            "Split the file there, or pass over its times with --read time_column=none --read rate_hz=RATE"
        )
    return rows


def _burst_starts(times: Floats) -> NDArray[np.intp] | None:
    """The first row of each burst, if most samples share (or nearly share) their time with a neighbour."""
    steps = np.diff(times)
    if len(steps) < 8:
        return None
    # Over 2,048 steps the mean is that of the samples, however long the bursts; the median passes over gaps.
    reach = min(2048, len(steps) // 4)
    mean_step_s = np.median(np.diff(times[::reach])) / reach or steps.mean()
    is_close = steps < 0.25 * mean_step_s
    starts = np.append(0, np.flatnonzero(~is_close) + 1)
    if is_close.mean() < 0.45 or len(starts) < 3:
        return None
    # Stretches of steady sampling between long pauses are not bursts.
    are_stretches = np.median(steps[is_close]) > 0 and np.median(np.diff(times[starts])) > 2
    return None if are_stretches else starts


def _spread_bursts(times: Floats, counts: Counter[str]) -> Floats:
    starts = _burst_starts(times)
    if starts is None:
        counts["repeated"] += int((np.diff(times) == 0).sum())
        return times
    counts["in bursts"] += len(times)
    stamps, sizes = times[starts], np.diff(starts)
    intervals_s = np.diff(stamps)
    interval_s = float(np.median(intervals_s))
    is_usual = intervals_s <= 1.75 * np.maximum(sizes * np.median(intervals_s / sizes), interval_s)
    period_s = intervals_s[is_usual].sum() / sizes[is_usual].sum()
    lag_s = stamps - starts * period_s
    if sizes[0] < np.median(sizes) and lag_s[1] - lag_s[0] < interval_s:
        lag_s[0] = lag_s[1]  # The file begins in the middle of a burst.
    breaks = [0, *lasting_rises(lag_s, max(0.7 * interval_s, 0.05)).tolist(), len(starts)]
    edges = np.append(starts, len(times))
    spread = np.empty(len(times))
    for first, last in pairwise(breaks):
        rows, anchors = np.arange(edges[first], edges[last]), starts[first:last]
        lags_s = lag_s[first:last]
        if len(anchors) >= 4:
            line = np.polynomial.Polynomial.fit(anchors[1:], lags_s[1:], 1)
            if np.abs(line(anchors) - lags_s).max() <= max(interval_s, 0.05):
                spread[rows] = rows * period_s + line(rows)
                continue
        spread[rows] = rows * period_s + np.interp(rows, anchors, lags_s)
    return np.maximum.accumulate(spread.round(9)) + 0.0
