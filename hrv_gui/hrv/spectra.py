"""Power spectra of an RR series, as the mean over half-overlapping segments of five minutes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.model import Floats

if TYPE_CHECKING:
    import pandas as pd

SPECTRA = {"welch": "Welch", "lomb": "Lomb-Scargle", "ar": "Autoregressive"}
BANDS_HZ = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
SEGMENT_S = 300.0
LONGEST_HOLE_S = 10.0
RATE_HZ, _TOP_HZ, _AR_ORDER = 4.0, 0.5, 16
_BLOCK = 50_000


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The power spectrum of an RR series.

    Parameters
    ----------
    frequency_hz : ndarray
        The frequencies.
    density_ms2_per_hz : ndarray
        The density at each.
    """

    frequency_hz: Floats
    density_ms2_per_hz: Floats

    def to_frame(self) -> "pd.DataFrame":
        """Give the spectrum as a frame.

        Returns
        -------
        pandas.DataFrame
            The columns `frequency_hz` and `density_ms2_per_hz`.
        """
        import pandas as pd

        return pd.DataFrame(vars(self))

    def power_ms2(self, low_hz: float, high_hz: float) -> float:
        """Give the power in a band.

        Parameters
        ----------
        low_hz, high_hz : float
            The band's edges.

        Returns
        -------
        float
        """
        inside = (self.frequency_hz > low_hz) & (self.frequency_hz < high_hz)
        grid_hz = np.concatenate([[low_hz], self.frequency_hz[inside], [high_hz]])
        heights = np.interp(grid_hz, self.frequency_hz, self.density_ms2_per_hz)
        return float((heights[1:] + heights[:-1]) @ (grid_hz[1:] - grid_hz[:-1]) / 2)

    def peak_hz(self, low_hz: float, high_hz: float) -> float:
        """Give the frequency of the highest density in a band.

        Parameters
        ----------
        low_hz, high_hz : float
            The band's edges.

        Returns
        -------
        float
        """
        inside = (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)
        return float(self.frequency_hz[inside][self.density_ms2_per_hz[inside].argmax()])


def segments(time_s: Floats, rr_ms: Floats, least_s: float) -> list[slice]:
    """Rows of usable intervals that last long enough, have no long hole and cover 80 % of their time."""
    begin_s = time_s - rr_ms / 1000
    breaks = np.flatnonzero(begin_s[1:] - time_s[:-1] > LONGEST_HOLE_S) + 1
    found = []
    for first, last in zip([0, *breaks], [*breaks, len(time_s)], strict=True):
        length_s = time_s[last - 1] - begin_s[first]
        if length_s < least_s:
            continue
        spare_s = max(length_s - SEGMENT_S, 0)
        count = 1 + math.ceil(spare_s / (SEGMENT_S / 2)) if spare_s > 2 else 1
        for start_s in begin_s[first] + np.arange(count) * (spare_s / max(count - 1, 1)):
            rows = slice(
                *(first + np.searchsorted(time_s[first:last], [start_s, start_s + SEGMENT_S + 1e-6]))
            )
            if rr_ms[rows].sum() / 1000 >= 0.8 * min(length_s, SEGMENT_S) and len(rr_ms[rows]) >= 10:
                found.append(rows)
    return found


def mean_spectrum(
    time_s: Floats,
    rr_ms: Floats,
    parts: list[slice],
    method: str,
    segment_s: float = 0.0,
    top_hz: float = 0.0,
) -> Spectrum:
    """Each part weighs as much as it lasts. `segment_s` cuts the parts into shorter Welch segments."""
    methods: dict[str, tuple[Callable[[Floats, Floats, Floats], Floats], int]] = {
        "welch": (partial(_hann, segment_s=segment_s), 1),
        "lomb": (_lomb, 2),
        "ar": (_autoregressive, 8),
    }
    estimate, steps = methods[method]
    grid_hz = grid_of(top_hz, steps)
    total, total_s = np.zeros(len(grid_hz)), 0.0
    for rows in parts:
        own_s = time_s[rows] - time_s[rows][0]
        if np.ptp(rr_ms[rows]) > 1e-4:
            total += own_s[-1] * estimate(own_s, rr_ms[rows], grid_hz)
        total_s += own_s[-1]
    return Spectrum(grid_hz, total / total_s)


def grid_of(top_hz: float, steps: int = 1) -> Floats:
    """The frequencies of a spectrum: up to `top_hz`, and at least to 0.5 Hz."""
    return np.arange(math.ceil(max(top_hz, _TOP_HZ) * SEGMENT_S * steps) + 1) / (SEGMENT_S * steps)


def resampled(time_s: Floats, rr_ms: Floats) -> Floats:
    """At 4 Hz and with the mean removed. The times start at 0."""
    from scipy.linalg.lapack import dgtsv

    # The cubic spline of scipy.interpolate (not-a-knot), whose checks cost more than the work itself.
    step_s = time_s[1:] - time_s[:-1]
    rise = (rr_ms[1:] - rr_ms[:-1]) / step_s
    first_s, last_s = step_s[0] + step_s[1], step_s[-1] + step_s[-2]
    first = ((step_s[0] + 2 * first_s) * step_s[1] * rise[0] + step_s[0] ** 2 * rise[1]) / first_s
    last = ((step_s[-1] + 2 * last_s) * step_s[-2] * rise[-1] + step_s[-1] ** 2 * rise[-2]) / last_s
    slope = dgtsv(
        np.concatenate([step_s[1:], [last_s]]),
        np.concatenate([step_s[1:2], 2 * (step_s[:-1] + step_s[1:]), step_s[-2:-1]]),
        np.concatenate([[first_s], step_s[:-1]]),
        np.concatenate([[first], 3 * (step_s[1:] * rise[:-1] + step_s[:-1] * rise[1:]), [last]]),
    )[3]
    # A spline swings wide in a hole, so a straight line crosses it.
    curved = step_s <= 2.5 * median(step_s)
    leaving, arriving = curved * (slope[:-1] - rise), curved * (rise - slope[1:])
    values = np.arange(0, time_s[-1], 1 / RATE_HZ)
    for start in range(0, len(values), _BLOCK):  # Each time gives way to its value, which bounds the memory.
        grid_s = values[start : start + _BLOCK]
        rows = np.searchsorted(time_s, grid_s, "right") - 1
        since_s = grid_s - time_s[rows]
        share = since_s / step_s[rows]
        bend = (1 - share) * (leaving[rows] * (1 - share) + arriving[rows] * share)
        grid_s[:] = rr_ms[rows] + since_s * (rise[rows] + bend)
    values -= values.mean()
    return values


def median(values: Floats) -> float:
    """As numpy's for finite values, and several times quicker on the few hundred of a window."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _hann(time_s: Floats, rr_ms: Floats, grid_hz: Floats, segment_s: float) -> Floats:
    values = resampled(time_s, rr_ms)
    length = min(round(segment_s * RATE_HZ) or len(values), len(values))
    pieces = np.array([values[at : at + length] for at in range(0, len(values) - length + 1, length // 2)])
    window = _hann_window(length)
    tapered = (pieces - pieces.mean(axis=1, keepdims=True)) * window
    power = (np.abs(np.fft.rfft(tapered, round(RATE_HZ / grid_hz[1]))[:, : len(grid_hz)]) ** 2).sum(axis=0)
    power[1:] *= 2
    return np.asarray(power / (len(pieces) * RATE_HZ * (window @ window)))


_hann_window = lru_cache(32)(np.hanning)


def _lomb(time_s: Floats, rr_ms: Floats, grid_hz: Floats) -> Floats:
    from scipy.signal import lombscargle

    power = lombscargle(time_s, rr_ms - rr_ms.mean(), 2 * np.pi * grid_hz[1:])
    # Above half the heart rate, the spectrum only mirrors what lies below.
    power[grid_hz[1:] > max(_TOP_HZ, 0.5 / np.median(np.diff(time_s)))] = 0
    return np.append(0, 2 * power * time_s[-1] / (len(time_s) - 1))


def _autoregressive(time_s: Floats, rr_ms: Floats, grid_hz: Floats) -> Floats:
    """Burg's method, scaled so that the whole spectrum holds the variance."""
    values = resampled(time_s, rr_ms)
    forward, backward, polynomial = values[1:], values[:-1], np.ones(1)
    for _ in range(_AR_ORDER):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        polynomial = np.append(polynomial, 0) + reflection * np.append(0, polynomial[::-1])
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    shape = 1 / np.maximum(np.abs(np.fft.rfft(polynomial, round(RATE_HZ / grid_hz[1]))) ** 2, 1e-30)
    return np.asarray(shape[: len(grid_hz)] * values.var() / np.trapezoid(shape, dx=grid_hz[1]))
