"""Times finer than a sample, from a weighted polynomial fit (Slak and Kosec 2016)."""

from functools import cache

import numpy as np
from numpy.polynomial import polynomial

from hrv_gui.signals import Floats, Indices, Singles

from .compiled import compiled

SUPPORT = 15
BASIS = 11  # monomials up to the tenth order
SEARCH_S = 0.05  # half a QRS complex
STEPS = 16  # of the grid on which a root is bracketed, per sample


@cache
def _derivatives(support: int, basis: int, order: int, centre: float, reach: float) -> tuple[Floats, Floats]:
    """A grid of offsets, and the one matrix that takes samples to their fit's derivative there."""
    half = support // 2
    offsets = np.arange(support) - half
    root_weight = np.exp(-0.25 * ((offsets - centre) / (basis / 4)) ** 2)
    fit = (
        np.linalg.pinv(polynomial.polyvander(offsets / half, basis - 1) * root_weight[:, None]) * root_weight
    )
    grid = centre + np.linspace(-reach, reach, round(2 * reach * STEPS) + 1)
    return grid, np.asarray(polynomial.polyval(grid / half, polynomial.polyder(fit, order)), np.float64)


@compiled
def _downward_root(grid: Floats, values: Floats) -> Floats:
    """For each row, the fall through zero nearest the middle of the grid; the middle if there is none."""
    middle = len(grid) // 2
    roots = np.full(len(values), grid[middle])
    for row in range(len(values)):
        for turn in range(len(grid)):
            step = middle - (turn + 1) // 2 if turn % 2 else middle + turn // 2
            if step < len(grid) - 1 and values[row, step] > 0 >= values[row, step + 1]:
                share = values[row, step] / (values[row, step] - values[row, step + 1])
                roots[row] = grid[step] + share * (grid[1] - grid[0])
                break
    return roots


def top_of(rows: Singles) -> Floats:
    """Where each curve peaks, in samples from its middle one, which must be its largest."""
    grid, slopes = _derivatives(rows.shape[1], rows.shape[1], 1, 0.0, 0.75)
    return _downward_root(grid, rows @ slopes)


def steepest_fall(ecg: Floats, rate_hz: float, beats: Indices) -> Floats:
    """The published landmark of each beat, in samples: the zero of the second derivative between R and S.

    As published: the largest drop between two samples, then a fit of the tenth order to 15 samples with
    Gaussian weights, searched two samples each way. Departures: the drop is sought within 50 ms of a given
    beat, and the root is bracketed on a grid of 1/16 sample and interpolated instead of bisected.
    NaN where the signal is flat or missing.
    """

    def around(centres: Indices, reach: int) -> Floats:
        return ecg[np.clip(centres[:, None] + np.arange(-reach, reach + 1), 0, len(ecg) - 1)]

    reach = max(1, round(SEARCH_S * rate_hz))
    drop = beats - reach + np.diff(around(beats, reach), axis=1).argmin(axis=1)
    grid, curvatures = _derivatives(SUPPORT, BASIS, 2, 0.5, 2.0)
    support = around(drop, SUPPORT // 2) - ecg[beats, None]
    roots = _downward_root(grid, np.nan_to_num(-support @ curvatures))
    return np.where(np.ptp(support, axis=1) > 0, drop + roots, np.nan)
