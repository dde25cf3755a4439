"""The QRS detector of Hamilton (2002)."""

from collections import deque
from statistics import fmean

import numpy as np

from hrv_gui.signals import Floats, Indices

from .classic import RATE_HZ, at_200_hz, filtered, largest_near, mean_kernel, peaks_of, r_marks, samples

THRESHOLD_SHARE = 0.3125
MEMORY = 8


def detect_hamilton(ecg: Floats, rate_hz: float) -> Floats:
    """Beat times in seconds from the first sample.

    As published: at 200 Hz, a low-pass, a high-pass, the absolute derivative and an 80 ms mean;
    peaks within 200 ms of a larger one are ignored; a peak without both a rising and a falling slope
    is a baseline shift; one within 360 ms of a beat with under half its slope is a T wave; the
    threshold lies between the means of the last eight noise and QRS peaks; after 1.5 mean intervals
    without a beat, a peak above half the threshold and 360 ms past the last beat is taken.

    Departures: the filters are moving means applied without delay; the QRS level starts from the
    maxima of the first eight seconds, which are then searched too, and starts again after eight
    seconds without a beat; the mark is put on the largest deflection of the ECG.
    """
    ecg, exact_rate_hz = at_200_hz(ecg, rate_hz)
    if len(ecg) < RATE_HZ // 2:
        return np.zeros(0)
    smooth = filtered(ecg, np.convolve(mean_kernel(5), mean_kernel(5)))
    band = smooth - filtered(smooth, mean_kernel(25))
    difference = np.array([1.0, 0.0, -1.0])
    envelope = filtered(np.abs(filtered(band, difference)), mean_kernel(samples(0.08)))
    return r_marks(ecg, _decide(envelope, filtered(ecg, difference))) / exact_rate_hz


def _maxima_of_seconds(envelope: Floats, start: int) -> deque[float]:
    seconds = range(start, min(len(envelope), start + MEMORY * RATE_HZ), RATE_HZ)
    return deque((float(envelope[s : s + RATE_HZ].max()) for s in seconds), maxlen=MEMORY)


def _decide(envelope: Floats, slope: Floats) -> Indices:
    peaks = peaks_of(envelope)
    rise, fall = largest_near(slope, peaks, 0.11), largest_near(-slope, peaks, 0.11)
    both_ways = np.minimum(rise, fall) > np.maximum(rise, fall) / 8
    peaks, slopes = peaks[both_ways], np.maximum(rise, fall)[both_ways].tolist()
    at, heights = peaks.tolist(), envelope[peaks].tolist()

    qrs, learnt_at = _maxima_of_seconds(envelope, 0), 0
    noise = deque([0.0] * MEMORY, maxlen=MEMORY)
    intervals = deque([RATE_HZ] * MEMORY, maxlen=MEMORY)
    beats: list[int] = []

    def threshold() -> float:
        return fmean(noise) + THRESHOLD_SHARE * (fmean(qrs) - fmean(noise))

    def since_beat(peak: int) -> int:
        return int(at[peak] - (at[beats[-1]] if beats else -RATE_HZ))

    def accept(peak: int) -> None:
        if beats:
            intervals.append(since_beat(peak))
        qrs.append(heights[peak])
        beats.append(peak)

    for peak, now in enumerate(at):
        if beats and since_beat(peak) > 1.5 * fmean(intervals):
            skipped = [
                p for p in range(max(beats[-1] + 1, peak - 20), peak) if since_beat(p) >= samples(0.36)
            ]
            best = max(skipped, key=heights.__getitem__, default=None)
            if best is not None and heights[best] > threshold() / 2:
                accept(best)
        if min(since_beat(peak), now - learnt_at) > MEMORY * RATE_HZ:
            qrs, learnt_at = _maxima_of_seconds(envelope, now), now
            noise.extend([0.0] * MEMORY)
        is_t_wave = bool(beats) and since_beat(peak) < samples(0.36) and slopes[peak] < slopes[beats[-1]] / 2
        if heights[peak] > threshold() and not is_t_wave:
            accept(peak)
        else:
            noise.append(heights[peak])
    return peaks[beats]
