"""A channel as evenly sampled chunks at fixed positions, so that a week needs as little memory as an hour."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hrv_gui.plugin import Channel
from hrv_gui.signals import Floats, Mask
from hrv_gui.signals.runs import run_edges

CHUNK_S = 1800.0
OVERLAP_S = 45.0
SEAM_S = 0.1  # a beat this close to a seam is taken from both chunks, and the double is then dropped
SAME_BEAT_S = 0.15
SHORTEST_GAP_S = 0.08  # a QRS complex can hide in this


@dataclass(frozen=True)
class Chunk:
    """Samples from `start_s` on, NaN where there are none. Only what lies in `own_s` is its to report."""

    ecg: Floats
    rate_hz: float
    start_s: float
    own_s: tuple[float, float]

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.ecg) / self.rate_hz

    @cached_property
    def is_whole(self) -> bool:
        return bool(np.isfinite(self.ecg).all())

    def owns(self, time_s: Floats) -> Mask:
        return (time_s >= self.own_s[0] - SEAM_S) & (time_s < self.own_s[1] + SEAM_S)

    def gaps_s(self) -> Floats:
        """A row for each stretch of missing samples that could hide a beat."""
        if self.is_whole:
            return np.zeros((0, 2))
        spans_s = self.start_s + run_edges(np.isnan(self.ecg)) / self.rate_hz
        return spans_s[spans_s[:, 1] - spans_s[:, 0] >= SHORTEST_GAP_S]


def is_first(time_s: Floats) -> Mask:
    """False for each sorted time that repeats the beat before it."""
    return np.diff(time_s, prepend=-np.inf) > SAME_BEAT_S


def chunks_of(channel: Channel, progress: Callable[[float], None]) -> Iterator[Chunk]:
    """Chunks without samples are left out."""
    count, number = max(1, round((channel.end_s - channel.start_s) / CHUNK_S)), 0
    while number < count:
        progress(number / count)
        from_s = channel.start_s + number * CHUNK_S
        to_s = channel.end_s if number == count - 1 else from_s + CHUNK_S
        first, last = channel.index_at(from_s - OVERLAP_S), channel.index_at(to_s + OVERLAP_S)
        if last - first > 1:
            ecg, start_s = channel.read(first, last), float(channel.times(first, first + 1)[0])
            if channel.times_s is not None:
                ecg, start_s = _resample_by_spline(channel.times(first, last), ecg, channel.rate_hz)
            yield Chunk(ecg, channel.rate_hz, start_s, (from_s, to_s))
        following_s = channel.times(channel.index_at(to_s), channel.index_at(to_s) + 1)
        if not len(following_s):
            return
        number = max(number + 1, min(count - 1, int((following_s[0] - channel.start_s) / CHUNK_S)))


def _resample_by_spline(times_s: Floats, values: Floats, rate_hz: float) -> tuple[Floats, float]:
    from scipy.interpolate import CubicSpline

    if np.mean(np.diff(times_s) < 0.1 / rate_hz) > 0.1:
        times_s = _spread_packets(times_s, rate_hz)
    grid_s = times_s[0] + np.arange(int((times_s.max() - times_s[0]) * rate_hz + 1e-6) + 1) / rate_hz
    latest_s = np.maximum.accumulate(times_s)
    usable = np.isfinite(values) & (np.diff(latest_s, prepend=-np.inf) > 0.1 / rate_hz)
    times_s, values = times_s[usable], values[usable]
    if len(values) < 2:
        return np.full(len(grid_s), np.nan), float(grid_s[0])
    even = CubicSpline(times_s, values)(grid_s)
    step_s = np.diff(times_s)[np.clip(np.searchsorted(times_s, grid_s, "right") - 1, 0, len(times_s) - 2)]
    # A spline swings wildly where samples are missing.
    even[(step_s > 3.5 / rate_hz) | (grid_s < times_s[0]) | (grid_s > times_s[-1])] = np.nan
    return even, float(grid_s[0])


def _spread_packets(times_s: Floats, rate_hz: float) -> Floats:
    """Samples that share their packet's timestamp were taken evenly: spread them out again."""
    from scipy.ndimage import uniform_filter1d

    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) >= 0.1 / rate_hz)
    ends = np.append(firsts[1:], len(times_s))
    if len(firsts) < 2:
        return times_s[0] + np.arange(len(times_s)) / rate_hz
    steps_s, parts = np.diff(times_s[firsts]), []
    for run in np.split(
        np.arange(len(firsts)), np.flatnonzero(steps_s > max(0.25, 1.8 * np.median(steps_s))) + 1
    ):
        middles, stamps_s = (firsts[run] + ends[run] - 1) / 2, times_s[firsts[run]]
        period_s = np.polyfit(middles, stamps_s - stamps_s[0], 1)[0] if len(run) > 2 else 1 / rate_hz
        rows = np.arange(firsts[run[0]], ends[run[-1]])
        drift_s = np.interp(rows, middles, stamps_s - middles * period_s)
        parts.append(rows * period_s + uniform_filter1d(drift_s, round(20 * rate_hz)))
    return np.concatenate(parts)
