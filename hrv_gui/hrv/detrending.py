"""Takes the slow trend out of RR intervals, and keeps their mean."""

from functools import lru_cache

import numpy as np

from hrv_gui.hrv.spectra import LONGEST_HOLE_S, RATE_HZ
from hrv_gui.model import Floats

DETRENDINGS = {"none": "None", "linear": "Straight line", "smooth": "Smoothness priors"}
_LAMBDA = 500.0
# A value moves the trend that lies a margin away by less than the rounding of a float does.
_BLOCK, _MARGIN = 12_000, 1500


def detrended(time_s: Floats, rr_ms: Floats, method: str) -> Floats:
    if method == "none" or len(rr_ms) < 3:
        return rr_ms
    if method == "linear":
        centred_s = time_s - time_s.mean()
        return np.asarray(rr_ms - centred_s * np.sum(centred_s * rr_ms) / np.sum(centred_s**2))
    return np.asarray(rr_ms - _smooth_trend(rr_ms - rr_ms.mean()))


def detrended_as_kubios(time_s: Floats, rr_ms: Floats) -> Floats:
    """Smoothness priors on the series at 4 Hz, not on the beats. That removes waves below about 0.035 Hz."""
    since_s = np.append(0, np.minimum(np.diff(time_s), LONGEST_HOLE_S).cumsum())
    grid_s = np.arange(0, since_s[-1] + 3 / RATE_HZ, 1 / RATE_HZ)
    trend_ms = _smooth_trend(np.interp(grid_s, since_s, rr_ms) - rr_ms.mean())
    return np.asarray(rr_ms - np.interp(since_s, grid_s, trend_ms))


def _smooth_trend(values: Floats) -> Floats:
    """Tarvainen et al. (2002): solves (I + λ² D'D) trend = values, where D takes second differences."""
    from scipy.linalg.lapack import dpbtrs

    trend = np.empty(len(values))
    for start in range(0, len(values), _BLOCK):
        first = max(start - _MARGIN, 0)
        near = values[first : start + _BLOCK + _MARGIN]
        trend[start : start + _BLOCK] = dpbtrs(_factor(len(near)), near, lower=True)[0][start - first :][
            :_BLOCK
        ]
    return trend


@lru_cache(32)  # Sliding windows have only a few different lengths.
def _factor(count: int) -> Floats:
    from scipy.linalg import cholesky_banded

    rows = np.ones(count - 2)
    bands = np.zeros((3, count))
    bands[0], bands[1, :-1], bands[2, :-2] = np.convolve(rows, [1, 4, 1]), np.convolve(rows, [-2, -2]), rows
    bands *= _LAMBDA**2
    bands[0] += 1
    return np.asarray(cholesky_banded(bands, lower=True))
