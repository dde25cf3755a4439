"""The measures of a long span as a whole: SDANN, the SDNN index, and the power of its slowest waves."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.hrv import spectra
from hrv_gui.hrv.bands import Bands
from hrv_gui.model import Floats

OF_SEGMENTS = ("sdann_ms", "sdnn_index_ms")
OF_WHOLE_SPECTRUM = ("ulf_ms2", "whole_vlf_ms2", "whole_total_power_ms2")
ULF_TOP_HZ = 0.003
_LEAST_SEGMENTS, _LEAST_WHOLE_S, _LEAST_COVERED, _SLACK = 3, 3600.0, 0.7, 0.95


def of_segments(time_s: Floats, rr_ms: Floats, level_ms: Floats) -> Iterator[tuple[str, float | str]]:
    """From usable intervals. A segment counts if it is half usable and the span does not cut it short."""
    since_s = time_s - time_s[0] + rr_ms[0] / 1000
    if since_s[-1] < (_LEAST_SEGMENTS - 1 + _SLACK) * spectra.SEGMENT_S:
        yield from ((name, "needs 15 min") for name in OF_SEGMENTS)
        return
    places, segment, counts = np.unique(
        (since_s - 1e-6) // spectra.SEGMENT_S, return_inverse=True, return_counts=True
    )
    totals_ms = np.bincount(segment, rr_ms)
    kept = (totals_ms / 1000 >= spectra.SEGMENT_S / 2) & (
        (places + _SLACK) * spectra.SEGMENT_S <= since_s[-1]
    )
    if kept.sum() < _LEAST_SEGMENTS:
        yield from ((name, "needs 3 half-usable segments of 5 min") for name in OF_SEGMENTS)
        return
    squares_ms2 = np.bincount(segment, (level_ms - (np.bincount(segment, level_ms) / counts)[segment]) ** 2)
    yield "sdann_ms", (totals_ms / counts)[kept].std(ddof=1)
    yield "sdnn_index_ms", np.sqrt(squares_ms2[kept] / (counts[kept] - 1)).mean()


def of_whole_spectrum(time_s: Floats, rr_ms: Floats, bands: Bands) -> Iterator[tuple[str, float | str]]:
    """With no taper, so that every hour weighs the same and the powers add up to the variance."""
    length_s = time_s[-1] - time_s[0]
    if length_s < _SLACK * _LEAST_WHOLE_S or rr_ms.sum() / 1000 < _LEAST_COVERED * length_s:
        why = "needs 1 h" + " that is 70 % usable" * bool(length_s >= _SLACK * _LEAST_WHOLE_S)
        yield from ((name, why) for name in OF_WHOLE_SPECTRUM)
        return
    from scipy.fft import next_fast_len

    # A week has millions of values, so few copies of them are alive at a time.
    waves = spectra.resampled(time_s - time_s[0], rr_ms)
    count, length = len(waves), next_fast_len(len(waves), True)
    # The line across a long hole only steadies the filter: it adds no power.
    measured = np.arange(length) < count
    for row in np.flatnonzero(np.diff(time_s) > spectra.LONGEST_HOLE_S):
        first, last = np.ceil((time_s[row : row + 2] - time_s[0]) * spectra.RATE_HZ).astype(np.intp)
        measured[first:last] = False
    ulf_top_hz = min(ULF_TOP_HZ, bands["vlf"][1])
    edges_hz = (0, ulf_top_hz), (max(ulf_top_hz, bands["vlf"][0]), bands["vlf"][1]), (0, bands["hf"][1])
    edges = np.ceil(np.multiply(edges_hz, 2 * length / spectra.RATE_HZ).round(6)).astype(np.intp)
    # The cosine transform mirrors the ends, so a difference between them does not leak into faster bands.
    # It is made from NumPy's FFT (Makhoul 1980), since SciPy's keeps a table as large for each length.
    waves = np.pad(waves, (0, length - count), "reflect")
    waves, measured = _folded(waves), _folded(measured)
    turn = np.exp(-0.5j * np.pi / length * np.arange(min(edges.max(), length // 2 + 1)))
    cosines = np.fft.rfft(waves)[: len(turn)] * turn  # The upper half lies mirrored in the imaginary parts.
    for name, (first, last) in zip(OF_WHOLE_SPECTRUM, edges, strict=True):
        in_band, mirrored = np.zeros_like(cosines), slice(length - last + 1, length - first + 1)
        in_band.real[first:last], in_band.imag[mirrored] = cosines.real[first:last], cosines.imag[mirrored]
        in_band /= turn
        np.fft.irfft(in_band, length, out=waves)
        waves -= waves.mean(where=measured)
        yield name, np.square(waves, out=waves).mean(where=measured)


def _folded(values: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([values[::2], values[1::2][::-1]])
