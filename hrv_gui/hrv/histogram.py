"""Measures of the histogram of RR intervals."""

import numpy as np
from numpy.typing import NDArray

from hrv_gui.hrv.detrending import detrended_as_kubios
from hrv_gui.hrv.spectra import median
from hrv_gui.model import Floats

_BIN_MS = 1000 / 128


def triangular_index(rr_ms: Floats) -> float:
    return len(rr_ms) / float(_counts(rr_ms).max())


def tinn_ms(rr_ms: Floats) -> float:
    """The base of the triangle, with its tip on the tallest bin, that fits best by least squares."""
    counts = _counts(rr_ms)
    tip = int(counts.argmax())
    return _BIN_MS * (_best_foot(counts[tip:]) + _best_foot(counts[tip::-1]))


def stress_index(rr_ms: Floats, mode_ms: float | None = None) -> float:
    """Baevsky's AMo / (2 Mo MxDMn), from bins of 50 ms. By default Mo is the middle of the tallest."""
    counts = np.bincount((np.maximum(rr_ms, 0) // 50).astype(np.intp))
    mode_s = 0.05 * (counts.argmax() + 0.5) if mode_ms is None else mode_ms / 1000
    range_s = np.ptp(rr_ms) / 1000
    return float(100 * counts.max() / len(rr_ms) / (2 * mode_s * range_s)) if range_s > 1e-6 else np.nan


def kubios_stress_index(time_s: Floats, rr_ms: Floats) -> float:
    """The root of Baevsky's index, always after detrending, and with the median as Mo."""
    level_ms = detrended_as_kubios(time_s, rr_ms)
    return float(np.sqrt(stress_index(level_ms, median(level_ms))))


def _counts(rr_ms: Floats) -> NDArray[np.intp]:
    # The margin keeps intervals that were sampled at 128 Hz off the edges of the bins.
    return np.bincount(((rr_ms - rr_ms.min()) / _BIN_MS + 1e-3).astype(np.intp))


def _best_foot(side: NDArray[np.intp]) -> int:
    bins = np.arange(len(side))
    slopes = side[0] * np.maximum(1 - bins / (bins[:, None] + 1), 0)
    return int(((slopes - side) ** 2).sum(axis=1).argmin()) + 1
