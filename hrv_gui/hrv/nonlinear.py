"""Entropies and detrended fluctuation analysis. Patterns and boxes never cross an unusable interval."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrv_gui.model import Floats
from hrv_gui.signals.runs import run_edges

_BLOCK_BEATS, _MOST_BLOCKS = 2000, 48


def entropies(rr_ms: Floats) -> tuple[float, float]:
    """Sample and approximate entropy (m = 2, r = 0.2 SD) of intervals with NaN where unusable.

    The cost grows with the square of the length, so a long span gives the mean of evenly spread blocks.
    """
    blocks = np.array_split(rr_ms, math.ceil(len(rr_ms) / _BLOCK_BEATS))
    picked = np.linspace(0, len(blocks) - 1, min(len(blocks), _MOST_BLOCKS)).round().astype(int)
    found = np.array([_block_entropies(blocks[each]) for each in picked])
    sample, approximate = (each[np.isfinite(each)] for each in found.T)
    return _mean(sample), _mean(approximate)


def dfa_alpha(rr_ms: Floats, smallest: int, largest: int) -> float:
    """The slope of log fluctuation on log box size, of intervals with NaN where unusable."""
    sizes, squares = np.arange(smallest, largest + 1), []
    known = np.isfinite(rr_ms)
    run_starts, run_stops = run_edges(known).T
    run_lengths = run_stops - run_starts
    profile = np.cumsum(np.where(known, rr_ms - rr_ms[known].mean(), 0))
    for size in sizes.tolist():
        counts = run_lengths // size
        if counts.sum() < 3:
            return math.nan
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        boxes = sliding_window_view(profile, size)[np.repeat(run_starts, counts) + size * within]
        boxes -= boxes.mean(axis=1, keepdims=True)
        ramp = np.arange(size) - (size - 1) / 2
        squares.append(np.mean((boxes - np.outer(boxes @ ramp / (ramp @ ramp), ramp)) ** 2))
    return float(np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0]) if min(squares) > 1e-9 else math.nan


def _block_entropies(rr_ms: Floats) -> tuple[float, float]:
    pairs, triples = (sliding_window_view(rr_ms, length) for length in (2, 3))
    pairs, triples = (each[np.isfinite(each).all(axis=1)] for each in (pairs, triples))
    if len(triples) < 50 or (tolerance_ms := 0.2 * float(np.nanstd(rr_ms, ddof=1))) < 1e-6:
        return math.nan, math.nan
    of_pairs, of_heads, of_triples = (
        _matches(each, tolerance_ms) for each in (pairs, triples[:, :2], triples)
    )
    approximate = np.log(of_pairs / len(pairs)).mean() - np.log(of_triples / len(triples)).mean()
    longer, shorter = (of_triples - 1).sum(), (of_heads - 1).sum()
    return math.log(shorter / longer) if longer else math.nan, float(approximate)


def _matches(patterns: Floats, tolerance_ms: float) -> Floats:
    """For each pattern, how many lie within the tolerance, itself included."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(patterns).query_ball_point(patterns, tolerance_ms, p=np.inf, return_length=True))


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
