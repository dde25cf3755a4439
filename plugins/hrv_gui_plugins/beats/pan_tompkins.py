"""The QRS detector of Pan and Tompkins (1985)."""

from collections import deque
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from hrv_gui.signals import Floats, Indices

from .classic import RATE_HZ, at_200_hz, filtered, largest_near, mean_kernel, peaks_of, r_marks, samples

LEARNING_S = 2.0
RELEARN_AFTER_S = 4.0


def detect_pan_tompkins(ecg: Floats, rate_hz: float) -> Floats:
    """Beat times in seconds from the first sample.

    As published: the integer band-pass at 200 Hz, the five-point derivative, squaring, a 150 ms
    integrator, adaptive thresholds on both the integrated and the band-passed signal (halved in an
    irregular rhythm), a 200 ms refractory period, the T-wave test within 360 ms, and the search back
    at half the threshold after 166 % of the usual interval.

    Departures: the filters are applied without delay; a peak is a maximum with no larger one within
    200 ms; the levels start from the largest and the mean value of the first 2 s and are learnt
    again after 4 s without a beat, so that one artefact cannot silence the detector; the usual
    interval starts afresh after eight intervals outside its limits; the T-wave test also holds in
    the search back; the mark is put on the largest deflection of the ECG.
    """
    ecg, exact_rate_hz = at_200_hz(ecg, rate_hz)
    if len(ecg) < RATE_HZ // 2:
        return np.zeros(0)
    high_pass = -mean_kernel(32)
    high_pass[16] += 1
    band = filtered(filtered(ecg, np.convolve(mean_kernel(6), mean_kernel(6))), high_pass)
    slope = filtered(band, np.array([1, 2, 0, -2, -1]) / 8)
    integrated = filtered(slope**2, mean_kernel(samples(0.15)))
    return r_marks(ecg, _decide(integrated, np.abs(band), np.abs(slope))) / exact_rate_hz


@dataclass
class _Levels:
    """The running signal and noise peaks of one waveform: SPK and NPK in the paper."""

    signal: float
    noise: float

    @classmethod
    def learnt(cls, values: Floats, start: int) -> "_Levels":
        stretch = values[start : start + samples(LEARNING_S)]
        return cls(float(stretch.max()), float(stretch.mean()))

    @property
    def threshold(self) -> float:
        return self.noise + 0.25 * (self.signal - self.noise)


class _Rhythm:
    """RR AVERAGE2 of the paper: the mean of the last eight intervals within 92 to 116 % of itself."""

    def __init__(self) -> None:
        self.recent: deque[int] = deque(maxlen=8)
        self.usual: deque[int] = deque(maxlen=8)
        self.average = float(RATE_HZ)
        self.outside = 0

    def add(self, interval: int) -> None:
        self.recent.append(interval)
        if not self.usual or 0.92 * self.average <= interval <= 1.16 * self.average:
            self.usual.append(interval)
            self.outside = 0
        else:
            self.outside += 1
            if self.outside % 8 == 0:
                self.usual = self.recent.copy()
        self.average = fmean(self.usual)


def _decide(integrated: Floats, band: Floats, slope: Floats) -> Indices:
    peaks = peaks_of(integrated)
    at = peaks.tolist()
    heights = list(zip(integrated[peaks].tolist(), largest_near(band, peaks, 0.075).tolist(), strict=True))
    slopes = largest_near(slope, peaks, 0.075).tolist()
    levels = [_Levels.learnt(integrated, 0), _Levels.learnt(band, 0)]
    rhythm, learnt_at = _Rhythm(), 0
    beats: list[int] = []

    def passes(peak: int, share: float) -> bool:
        if beats and at[peak] - at[beats[-1]] < samples(0.36) and slopes[peak] < slopes[beats[-1]] / 2:
            return False
        return all(h > share * level.threshold for h, level in zip(heights[peak], levels, strict=True))

    def accept(peak: int, weight: float) -> None:
        for height, level in zip(heights[peak], levels, strict=True):
            level.signal += weight * (height - level.signal)
        if beats:
            rhythm.add(at[peak] - at[beats[-1]])
        beats.append(peak)

    for peak, now in enumerate(at):
        while beats and now - at[beats[-1]] > 1.66 * rhythm.average:
            skipped = [p for p in range(max(beats[-1] + 1, peak - 20), peak) if passes(p, 0.5)]
            if not skipped:
                break
            accept(max(skipped, key=heights.__getitem__), 0.25)
        if now - max(learnt_at, at[beats[-1]] if beats else 0) > samples(RELEARN_AFTER_S):
            levels, learnt_at = [_Levels.learnt(integrated, now), _Levels.learnt(band, now)], now
        if passes(peak, 0.5 if rhythm.outside else 1.0):
            accept(peak, 0.125)
        else:
            for height, level in zip(heights[peak], levels, strict=True):
                level.noise += 0.125 * (height - level.noise)
    return peaks[beats]
