"""The breathing rate, from detected breaths or from the ECG, and respiratory sinus arrhythmia."""

import math
from typing import NamedTuple

import numpy as np

from hrv_gui.hrv.series import RrSeries
from hrv_gui.model import Channel, Floats, Track

MINUTE_S = 60.0
_MOST_MINUTES, _LEAST_BEATS = 48, 25
_BAND_HZ = (0.075, 1.0)
_QRS_HALF_S, _GRID_HZ, _POINTS = 0.06, 8.0, 4096
_PEAK_HALF_HZ, _SMOOTH_HALF_HZ, _SAME_PEAK_HZ = 0.035, 0.008, 0.015
_CLEAR_SHARE, _CLEAR_SHARE_OF_SLOW, _CLEAR_SHARE_IF_SAME, _SLOW_HZ = 0.4, 0.5, 0.3, 0.15
_CERTAIN_SHARE, _LEAST_CERTAIN_MINUTES = 0.75, 2
_LEAST_BREATHS, _LONGEST_BREATH_S = 3, 20.0
_MARGIN_PER_MIN = 0.3  # Paced breathing on the edge of a band is inside it.


class Breathing(NamedTuple):
    """`rate` is per minute, or the reason why there is none. `rates` are those of each breath or minute."""

    rate: float | str
    source: str = ""
    rates: Floats = np.empty(0)

    def outside(self, low_hz: float, high_hz: float) -> str:
        """Whether it is `below` or `above` a band; empty unless most breaths, or most minutes, show it."""
        if isinstance(self.rate, str) or len(self.rates) < _LEAST_CERTAIN_MINUTES:
            return ""
        least_share = _CERTAIN_SHARE if self.source == "ecg" else 0.5
        if np.mean(self.rates < 60 * low_hz - _MARGIN_PER_MIN) >= least_share:
            return "below"
        return "above" if np.mean(self.rates > 60 * high_hz + _MARGIN_PER_MIN) >= least_share else ""


def breathing_of(part: RrSeries, breaths: Track | None, ecg: Channel | None) -> Breathing:
    """Detected breaths count if they cover half of the measured time."""
    if breaths is not None:
        starts_s, ends_s = _breaths_in(part, breaths)
        lengths_s = ends_s - starts_s
        if len(lengths_s) >= _LEAST_BREATHS and 2000 * lengths_s.sum() >= part.rr_ms[part.usable].sum():
            return Breathing(60 / float(np.median(lengths_s)), "breaths", 60 / lengths_s)
    if ecg is None:
        return Breathing("needs an ECG" if breaths is None else "too few breaths were found")
    beat_s = part.time_s[part.usable & ~part.estimated]
    if not len(beat_s) or beat_s[-1] - beat_s[0] < 0.9 * MINUTE_S:
        return Breathing("needs 1 min of unbroken beats")
    rates = _rates_per_min(ecg, beat_s)
    clear = rates[np.isfinite(rates)]
    if 3 * len(clear) < len(rates):
        return Breathing("the ECG shows no clear breathing rhythm")
    return Breathing(float(np.median(clear)), "ecg", rates)


def peak_valley_ms(part: RrSeries, breaths: Track | None) -> float | str:
    """The mean over breaths of the longest less the shortest interval that ends in the breath."""
    if breaths is None:
        return "needs detected breaths"
    first, after = np.searchsorted(part.time_s, _breaths_in(part, breaths))
    measured_ms = np.append(np.where(part.usable & ~part.estimated, part.rr_ms, np.nan), np.nan)
    edges = np.column_stack([first, after])[after - first >= 2].ravel()
    swings_ms = (np.maximum.reduceat(measured_ms, edges) - np.minimum.reduceat(measured_ms, edges))[::2]
    swings_ms = swings_ms[np.isfinite(swings_ms)]
    if len(swings_ms) < _LEAST_BREATHS:
        return f"needs {_LEAST_BREATHS} breaths of 2 or more usable intervals"
    return float(swings_ms.mean())


def _breaths_in(part: RrSeries, breaths: Track) -> tuple[Floats, Floats]:
    """The starts and ends of the whole breaths whose middle lies in an interval that counts."""
    rows = slice(*np.searchsorted(breaths.onset, [part.begin_s[0], part.time_s[-1]]))
    onset_s = np.unique(breaths.onset[rows][breaths.label[rows] != "breath_out"])
    starts_s, ends_s = onset_s[:-1], onset_s[1:]
    kept = (part.counted | part.usable)[np.searchsorted(part.time_s, (starts_s + ends_s) / 2)]
    kept &= ends_s - starts_s <= _LONGEST_BREATH_S
    return starts_s[kept], ends_s[kept]


def _rates_per_min(ecg: Channel, beat_s: Floats) -> Floats:
    """Of evenly spread minutes; NaN where there is no clear rhythm."""
    count = min(max(round(np.minimum(np.diff(beat_s), 3).sum() / MINUTE_S), 1), _MOST_MINUTES)
    last = int(np.searchsorted(beat_s, beat_s[-1] - MINUTE_S))
    starts_s = beat_s[np.linspace(0, last, count).astype(int)]
    edges = np.searchsorted(beat_s, [starts_s, starts_s + MINUTE_S]).T
    return 60 * np.array([_rate_hz(*_qrs_shapes(ecg, beat_s[first:after])) for first, after in edges])


def _qrs_shapes(ecg: Channel, beat_s: Floats) -> tuple[Floats, Floats]:
    """The beats that the ECG shows, and a row each for the size and the sharpness of their QRS complexes.

    Breathing turns the heart's axis, which changes both. The intervals are not used: their slow waves
    would pass for slow breathing.
    """
    times_s, values_mv = ecg.window(beat_s[0] - 0.1, beat_s[-1] + 0.1)
    if not len(times_s):
        return times_s, np.empty((2, 0))
    half = max(round(_QRS_HALF_S * ecg.rate_hz), 1)
    rows = np.clip(
        np.searchsorted(times_s, beat_s)[:, None] + np.arange(-half, half + 1), 0, len(times_s) - 1
    )
    # The spread depends less than the peak on where the samples fall.
    sizes_mv, steps_mv = values_mv[rows].std(axis=1), np.diff(values_mv[rows]).std(axis=1)
    known = (sizes_mv > 0) & (np.abs(times_s[rows[:, half]] - beat_s) < _QRS_HALF_S)
    return beat_s[known], np.array([sizes_mv[known], steps_mv[known] / sizes_mv[known]])


def _rate_hz(beat_s: Floats, shapes: Floats) -> float:
    if len(beat_s) < _LEAST_BEATS:
        return math.nan
    (size_hz, size_share), (sharp_hz, sharp_share) = (_strongest_rhythm(beat_s, each) for each in shapes)
    if size_share >= (_CLEAR_SHARE_OF_SLOW if size_hz < _SLOW_HZ else _CLEAR_SHARE):
        return size_hz
    is_same = abs(size_hz - sharp_hz) < _SAME_PEAK_HZ
    return size_hz if is_same and sharp_share >= _CLEAR_SHARE_IF_SAME else math.nan


def _strongest_rhythm(beat_s: Floats, values: Floats) -> tuple[float, float]:
    """Its frequency, and its share of the power. A peak on the edge of the band is no rhythm."""
    powers = np.vander((beat_s - beat_s.mean()) / MINUTE_S, 4)
    swing = values - powers @ np.linalg.lstsq(powers, values)[0]
    limit = 3 * np.median(np.abs(swing))  # A jolt must not outweigh the breaths.
    step_hz, top_hz = _GRID_HZ / _POINTS, min(_BAND_HZ[1], 0.5 / float(np.median(np.diff(beat_s))))
    if limit < 1e-6 * values.mean() or top_hz < _SLOW_HZ:
        return math.nan, 0.0
    swing = np.clip(swing, -limit, limit)
    pulses = np.bincount(np.round((beat_s - beat_s[0]) * _GRID_HZ).astype(np.intp), swing - swing.mean())
    first = math.ceil(_BAND_HZ[0] / step_hz)
    power = np.abs(np.fft.rfft(pulses, _POINTS)[first : int(top_hz / step_hz)]) ** 2
    smooth, near = round(_SMOOTH_HALF_HZ / step_hz), round(_PEAK_HALF_HZ / step_hz)
    peak = int(np.convolve(power, np.ones(2 * smooth + 1), "same").argmax())
    if not smooth < peak < len(power) - 1 - smooth:
        return math.nan, 0.0
    return (first + peak) * step_hz, float(power[max(peak - near, 0) : peak + near + 1].sum() / power.sum())
