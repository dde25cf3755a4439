"""One sampled signal, in memory or on disk."""

import math
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

BLOCK_SAMPLES = 1 << 20
_LARGEST_EXACT_FLOAT32 = 1 << 24


class Samples(Protocol):
    """An array, or a view of one on disk that is read in slices."""

    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class Level:
    """The minimum and maximum of each `step` samples, and when each such bin starts if times are uneven."""

    step: int
    min_max: Samples
    times_s: Samples | None = None


@dataclass(frozen=True, eq=False)
class Channel:
    """A signal at a steady rate from `start_s`, or with its own sorted `times_s`. Missing values are NaN.

    `hrv_gui.signals.kinds` lists the kinds and their units, such as `ecg` (mV) and `acc` (g, with gravity).
    Build one with `regular` or `stamped`, and read it through the methods: the samples may be on disk.

    Parameters
    ----------
    name : str
        The channel's name.
    kind : str
        What it measures.
    unit : str
        The unit of the values.
    values : Samples
        The samples.
    rate_hz : float
        The sampling rate.
    start_s : float
        The time of the first sample.
    times_s : Samples, optional
        The time of each sample, if the rate is not steady.
    levels : tuple[Level, ...]
        Coarser copies for drawing.

    Examples
    --------
    >>> hrv_gui.Channel.regular("ecg", "ecg", "mV", [0, 1, 0, 0], 2).end_s
    2.0
    """

    name: str
    kind: str
    unit: str
    values: Samples
    rate_hz: float
    start_s: float = 0.0
    times_s: Samples | None = None
    levels: tuple[Level, ...] = ()

    @classmethod
    def regular(
        cls, name: str, kind: str, unit: str, values: ArrayLike, rate_hz: float, start_s: float = 0.0
    ) -> "Channel":
        """Make a channel with a steady rate. The values are not converted.

        Parameters
        ----------
        name, kind, unit, values
            As for the class.
        rate_hz : float
            The sampling rate.
        start_s : float
            The time of the first sample.

        Returns
        -------
        Channel
        """
        if not 0 < rate_hz < math.inf:
            raise ValueError(f"channel {name!r}: the rate must be positive, not {rate_hz}")
        return cls(name, kind, unit, _compact(values), float(rate_hz), float(start_s))

    @classmethod
    def stamped(cls, name: str, kind: str, unit: str, values: ArrayLike, times_s: ArrayLike) -> "Channel":
        """Make a channel with a time for each sample.

        Channels that are given the same float64 array share it, in memory and on disk.

        Parameters
        ----------
        name, kind, unit, values
            As for the class.
        times_s : array_like
            The times, in order.

        Returns
        -------
        Channel
        """
        times, samples = np.asarray(times_s, dtype=np.float64), _compact(values)
        if times.shape != samples.shape or not np.isfinite(times).all() or (times[1:] < times[:-1]).any():
            raise ValueError(f"channel {name!r}: needs one finite time a sample, in order")
        start_s = float(times[0]) if len(times) else 0.0
        return cls(name, kind, unit, samples, typical_rate_hz(times), start_s, times)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        unit = self.unit or "no unit"
        return f"<Channel {self.name!r}: {self.kind} in {unit}, {len(self):,} at {self.rate_hz:g} Hz>"

    @property
    def end_s(self) -> float:
        """One sample period after the last sample."""
        return float(self.times(len(self) - 1)[0]) + 1 / self.rate_hz if len(self) else self.start_s

    @property
    def gap_s(self) -> float:
        """Samples further apart than this have a gap between them."""
        return max(0.25, 5 / self.rate_hz)

    def read(self, first: int = 0, last: int | None = None) -> Floats:
        """Copy samples as float64.

        Parameters
        ----------
        first, last
            From sample `first` up to, not including, `last`.

        Returns
        -------
        ndarray
        """
        return np.array(self.values[self._rows(first, last)], dtype=np.float64)

    def times(self, first: int = 0, last: int | None = None) -> Floats:
        """Give the times of samples, in seconds of the recording.

        Parameters
        ----------
        first, last
            As for `read`.

        Returns
        -------
        ndarray
        """
        rows = self._rows(first, last)
        if self.times_s is None:
            return self.start_s + np.arange(rows.start, rows.stop) / self.rate_hz
        return np.array(self.times_s[rows], dtype=np.float64)

    def index_at(self, time_s: float) -> int:
        """The first sample at or after a time; `len(self)` if there is none.

        Parameters
        ----------
        time_s : float
            A time in seconds of the recording.

        Returns
        -------
        int
        """
        if self.times_s is None:
            return math.ceil(min(max((time_s - self.start_s) * self.rate_hz - 1e-6, 0), len(self)))
        low, high = 0, len(self)
        while high - low > 8192:
            middle = (low + high) // 2
            low, high = (middle, high) if self.times_s[middle : middle + 1][0] < time_s else (low, middle)
        return low + int(np.searchsorted(self.times_s[low:high], time_s))

    def window(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Give the times and the values in a span.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        tuple[ndarray, ndarray]
        """
        first, last = self.index_at(start_s), self.index_at(end_s)
        return self.times(first, last), self.read(first, last)

    def crop(self, start_s: float, end_s: float) -> "Channel":
        """Give the part in a span, at its own times.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        Channel
        """
        first, last = self.index_at(start_s), self.index_at(end_s)
        return replace(
            self,
            values=self.values[first:last],
            start_s=float(self.times(first, first + 1)[0]) if last > first else start_s,
            times_s=None if self.times_s is None else self.times_s[first:last],
            levels=(),
        )

    def value_at(self, time_s: float) -> float:
        """The nearest sample; NaN in a gap or outside the channel.

        Parameters
        ----------
        time_s : float
            A time in seconds of the recording.

        Returns
        -------
        float
        """
        after = self.index_at(time_s)
        distance = np.abs(self.times(after - 1, after + 1) - time_s)
        if not len(distance) or distance.min() > self.gap_s / 2:
            return math.nan
        return float(self.read(after - 1, after + 1)[distance.argmin()])

    def mean(self) -> float:
        """Give the mean of the samples that are not missing.

        Returns
        -------
        float
        """
        total, count = 0.0, 0
        for first in range(0, len(self), BLOCK_SAMPLES):
            block = self.read(first, first + BLOCK_SAMPLES)
            total, count = total + np.nansum(block), count + int((~np.isnan(block)).sum())
        return float(total / count) if count else math.nan

    def _rows(self, first: int, last: int | None) -> slice:
        first = min(max(first, 0), len(self))
        return slice(first, len(self) if last is None else min(max(last, first), len(self)))


def typical_rate_hz(times_s: Floats) -> float:
    """Samples a second outside gaps. Repeated times and bursts count as samples."""
    steps = np.diff(times_s[:BLOCK_SAMPLES])
    if not (steps > 0).any():
        return 1.0
    usual = max(5 * np.median(steps[steps > 0]), 2 * np.quantile(steps, 0.99, method="lower"))
    steps = steps[steps <= usual]
    return float(f"{len(steps) / steps.sum():.9g}")


def _compact(values: ArrayLike) -> NDArray[Any]:
    """The precision that a project stores, so that loose files and projects give the same numbers."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"a channel has one dimension, not {array.ndim}")
    if array.dtype != np.float32:
        array = array.astype(np.float64, copy=False)
        large = (np.abs(array) > _LARGEST_EXACT_FLOAT32) & np.isfinite(array)
        array = array if large.any() else array.astype(np.float32)
    infinite = np.isinf(array)
    view = np.where(infinite, np.nan, array) if infinite.any() else array.view()
    view.flags.writeable = False
    return view
