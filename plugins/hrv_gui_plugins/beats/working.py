"""The working signal: any ECG brought to 125 Hz, below 38 Hz, and to a scale near one."""

from functools import lru_cache

import numpy as np

from hrv_gui.signals import Floats, Singles

from .compiled import compiled

RATE_HZ = 125
PAD = 160  # samples of the edge's value on both sides, so that no window runs off the signal
LARGEST = 1e6  # times the usual swing; a wilder value would overflow when squared
PHASES = 256
LANES = 16  # loops of this fixed length become vector instructions


def low_pass(cutoff_hz: float, taps: int, beta: float) -> Singles:
    kernel = np.sinc(2 * cutoff_hz / RATE_HZ * (np.arange(taps) - taps // 2)) * np.kaiser(taps, beta)
    return np.asarray(kernel / kernel.sum(), np.float32)


BELOW_MAINS = low_pass(38, 17, 4.5)


def working_signal(ecg: Floats | Singles, rate_hz: float, is_whole: bool = False) -> Singles:
    """Sample `PAD + k` lies `k / RATE_HZ` seconds after the first sample. NaN is bridged by a line."""
    if not is_whole and not (known := np.isfinite(ecg)).all():
        ecg = (
            np.interp(np.arange(len(ecg)), np.flatnonzero(known), ecg[known]) if known.any() else known * 0.0
        )
    probe = ecg[:: len(ecg) // 1000 + 1]
    offset = np.median(probe)
    distances = np.sort(np.abs(probe - offset))
    spread = max(distances[len(probe) // 2], 1e-4 * distances[len(probe) * 99 // 100]) or np.ptp(ecg) or 1.0
    table = _interpolation_table(rate_hz)
    margin = table.shape[1]
    scaled = np.empty(len(ecg) + 2 * margin, np.float32)
    _scale(ecg, float(offset), 1 / float(spread), scaled[margin:-margin])
    scaled[:margin], scaled[-margin:] = scaled[margin], scaled[-margin - 1]
    count = int((len(ecg) - 1) * RATE_HZ / rate_hz) + 1
    resampled = np.empty(count + 2 * PAD, np.float32)
    _resample(scaled[margin // 2 + 1 :], rate_hz / RATE_HZ, table, resampled[PAD:-PAD])
    resampled[:PAD], resampled[-PAD:] = resampled[PAD], resampled[-PAD - 1]
    return convolve(resampled, BELOW_MAINS)


@lru_cache(maxsize=8)
def _interpolation_table(rate_hz: float) -> Singles:
    """A windowed sinc for each fraction of an input sample."""
    taps = LANES * int(np.ceil(0.044 * rate_hz / LANES))
    distance = np.arange(taps) - (taps // 2 - 1) - (np.arange(PHASES)[:, None] + 0.5) / PHASES
    window = np.i0(5 * np.sqrt(1 - (2 * distance / taps) ** 2))
    table = np.sinc(min(1, 120 / rate_hz) * distance) * window
    return np.asarray(table / table.sum(axis=1, keepdims=True), np.float32)


@compiled
def _scale(ecg: Floats | Singles, offset: float, gain: float, out: Singles) -> None:
    for k in range(len(ecg)):
        out[k] = min(max((ecg[k] - offset) * gain, -LARGEST), LARGEST)


@compiled
def _resample(values: Singles, step: float, table: Singles, out: Singles) -> None:
    weights, taps = table.ravel(), np.uint64(table.shape[1])
    for k in range(len(out)):
        position = np.uint64(np.int64(k * step * PHASES))
        first, row = position // np.uint64(PHASES), position % np.uint64(PHASES) * taps
        total = np.float32(0)
        for block in range(table.shape[1] // LANES):
            for lane in range(LANES):
                tap = np.uint64(block * LANES + lane)  # unsigned: no test for a negative index
                total += values[first + tap] * weights[row + tap]
        out[k] = total


@compiled
def convolve(values: Singles, kernel: Singles) -> Singles:
    """Apply a symmetric kernel of 17 taps without delay; the ends repeat the nearest full result."""
    out = np.empty_like(values)
    for k in range(len(values) - 16):
        total = np.float32(0)
        for tap in range(17):
            total += kernel[tap] * values[k + tap]
        out[k + 8] = total
    for k in range(8):
        out[k], out[-1 - k] = out[8], out[-9]
    return out
