"""Channels that are computed for display, a block at a time: filtered signals, magnitude and tilt.

Each has levels of its own, made from the computed samples, so it is exact at every zoom.
"""

import math
import threading
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model import Channel, Floats
from hrv_gui.model.channel import Level
from hrv_gui.model.envelope import level_for
from hrv_gui.ui.timeline.display import Filter

BLOCK = 1 << 15
# From this step on a level is small enough to keep whole. Of finer ones, the latest blocks are kept.
_KEPT_STEP = 4096
_RECENT_BINS = 2 * BLOCK
_RECENT_BLOCKS = 6
_SETTLING_CYCLES = 4
_SLOW_HZ = 1.0
_NOTCH_WIDTH_HZ = 2.0

Combine = Callable[[Floats], Floats]


def filtered(values: Floats, rate_hz: float, by: Filter) -> Floats:
    """With no shift in time, as by a filter run forwards and backwards. NaN stays NaN and does not spread."""
    missing = np.isnan(values)
    if not by or missing.all():
        return values
    if missing.any():
        values = np.interp(np.arange(len(values)), np.flatnonzero(~missing), values[~missing])
    margin = _margin(by, rate_hz)
    unit = 1 << max((len(values) + 2 * margin).bit_length() - 4, 0)
    length = -(-(len(values) + 2 * margin) // unit) * unit
    padded = np.pad(values, (margin, length - len(values) - margin), "symmetric")
    result = np.fft.irfft(np.fft.rfft(padded) * _gain(by, rate_hz, length), length)
    return np.where(missing, np.nan, result[margin : margin + len(values)])


def _margin(by: Filter, rate_hz: float) -> int:
    slowest_hz = min(by.high_pass_hz or math.inf, by.low_pass_hz or math.inf, 2 if by.mains_hz else math.inf)
    return math.ceil(_SETTLING_CYCLES * rate_hz / slowest_hz)


@lru_cache(maxsize=16)
def _gain(by: Filter, rate_hz: float, length: int) -> Floats:
    """Second-order Butterworth filters, squared. NumPy's FFT spares the window the import of SciPy."""
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    warped, gain = np.tan(np.pi * hz / rate_hz) ** 4, np.ones(len(hz))
    if by.high_pass_hz:
        gain *= warped / (warped + math.tan(math.pi * by.high_pass_hz / rate_hz) ** 4)
    if by.low_pass_hz:
        gain /= 1 + warped / math.tan(math.pi * by.low_pass_hz / rate_hz) ** 4
    for harmonic_hz in np.arange(by.mains_hz, rate_hz / 2, by.mains_hz)[:8] if by.mains_hz else ():
        gain *= 1 - 1 / (1 + (2 * (hz - harmonic_hz) / _NOTCH_WIDTH_HZ) ** 2)
    return gain


def magnitude(axes: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", axes, axes))


def tilt_deg(upright: Sequence[float], axes: Floats) -> Floats:
    """The angle between gravity and `upright`, from 0 to 180."""
    lengths = magnitude(axes) * math.hypot(*upright)
    cosine = np.einsum("i,ij->j", upright, axes) / np.where(lengths > 0, lengths, np.nan)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


class _Ring:
    """The minimum, maximum and perhaps mean of a level's bins. Block `b` has the slot `b % slots`."""

    def __init__(self, step: int, length: int, blocks: int, columns: int) -> None:
        self.length, self.size = length, BLOCK // step
        self.slots = blocks if step >= _KEPT_STEP else min(blocks, _RECENT_BINS // self.size)
        self._bins = np.empty((columns, self.slots * self.size), np.float32)
        self._held, self._lock = np.full(self.slots, -1), threading.Lock()

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        """NaN where a block is missing."""
        first, last, _ = rows.indices(self.length)
        blocks, ring = range(first // self.size, -(-last // self.size)), self._bins.shape[1]
        with self._lock:
            missing, bins = self.missing(blocks), self._bins[:, first % ring :][:, : last - first].copy()
            while bins.shape[1] < last - first:
                bins = np.concatenate([bins, self._bins[:, : last - first - bins.shape[1]]], axis=1)
        for block in missing:
            bins[:, max(block * self.size - first, 0) : (block + 1) * self.size - first] = np.nan
        return bins.T

    def missing(self, blocks: range) -> list[int]:
        wanted = np.arange(blocks.start, blocks.stop)
        return wanted[self._held[wanted % self.slots] != wanted].tolist()

    def put(self, block: int, *columns: Floats) -> None:
        with self._lock:
            self._bins[:, block % self.slots * self.size :][:, : len(columns[0])] = columns[: len(self._bins)]
            self._held[block % self.slots] = block


class Computed:
    """`channel` is `combine` of the filtered sources. Its levels are NaN until their blocks are computed."""

    def __init__(
        self, sources: Sequence[Channel], by: Filter, combine: Combine = lambda rows: rows[0], **facts: Any
    ) -> None:
        self._source = first = sources[0]
        self._blocks = -(-len(first) // BLOCK)
        self._samples = samples = _Samples(sources, by.at_rate(first.rate_hz), combine)
        levels = [each for each in first.levels if each.step <= BLOCK]
        # After a high-pass filter the mean is zero, and after a slow low-pass it is the signal itself.
        columns = 2 if 0 < by.low_pass_hz <= _SLOW_HZ or (by.high_pass_hz and len(sources) == 1) else 3
        self.has_mean = columns == 3
        self._rings = {
            each.step: _Ring(each.step, len(each.min_max), self._blocks, columns) for each in levels
        }
        own = tuple(Level(each.step, self._rings[each.step], each.times_s) for each in levels)
        self.channel = replace(first, values=samples, levels=own, **facts)

    def missing(self, start_s: float, end_s: float, columns: int) -> tuple[int, list[int], list[int]]:
        """The step of a view's level, the blocks that it lacks, and those that panning it will need."""
        first, last = self._source.index_at(start_s), self._source.index_at(end_s)
        level = level_for(self.channel, (last - first) / columns)
        if level is None:
            return 1, [], []
        ring, shown = self._rings[level.step], range(first // BLOCK, -(-last // BLOCK))
        reach = len(shown) if ring.slots == self._blocks else min(len(shown), (ring.slots - len(shown)) // 2)
        missing = ring.missing(range(max(shown.start - reach, 0), min(shown.stop + reach, self._blocks)))
        begin, end = bisect_left(missing, shown.start), bisect_left(missing, shown.stop)
        # Another thread at work slows the frames, so the margin is renewed only when half of it is used up.
        is_due = bisect_left(missing, shown.start - reach / 2 - 0.5) < bisect_left(
            missing, shown.stop + reach / 2
        )
        return level.step, missing[begin:end], (missing[end:] + missing[:begin][::-1]) * is_due

    def compute(self, block: int, finest_step: int) -> None:
        """Fill in that level and the coarser ones. Any thread may call it."""
        low = high = mean = self._samples.block(block)
        step = 1
        for wanted, ring in self._rings.items():
            while step < wanted:
                if len(low) % 2:
                    low, high, mean = (np.append(each, each[-1]) for each in (low, high, mean))
                low, high = np.fmin(low[::2], low[1::2]), np.fmax(high[::2], high[1::2])
                mean, step = (mean[::2] + mean[1::2]) / 2, step * 2
            if step >= min(finest_step, _KEPT_STEP):
                ring.put(block, low, high, mean)


class _Samples:
    def __init__(self, sources: Sequence[Channel], by: Filter, combine: Combine) -> None:
        self._sources, self._filter, self._combine = sources, by, combine
        self._recent: dict[int, Floats] = {}

    def __len__(self) -> int:
        return len(self._sources[0])

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        first, last, _ = rows.indices(len(self))
        parts = [np.empty(0)]
        for block in range(first // BLOCK, -(-last // BLOCK)):
            values = self._recent.pop(block, None)
            self._recent[block] = values = self.block(block) if values is None else values
            parts.append(values[max(first - block * BLOCK, 0) : last - block * BLOCK])
        for block in list(self._recent)[:-_RECENT_BLOCKS]:
            del self._recent[block]
        return np.concatenate(parts)

    def block(self, block: int) -> Floats:
        source, first = self._sources[0], block * BLOCK
        last, margin = min(first + BLOCK, len(source)), _margin(self._filter, source.rate_hz)
        start = max(first - margin, 0)
        rows = np.array([each.read(start, last + margin) for each in self._sources])
        if self._filter:
            # The stretches on either side of a gap have nothing to do with each other.
            steps_s = np.empty(0) if source.times_s is None else np.diff(source.times(start, last + margin))
            edges = [0, *(np.flatnonzero(steps_s > source.gap_s) + 1).tolist(), rows.shape[1]]
            for row in rows:
                for begin, end in pairwise(edges):
                    row[begin:end] = filtered(row[begin:end], source.rate_hz, self._filter)
        return self._combine(rows[:, first - start : last - start])
