"""Entropies, DFA and deceleration capacity. Patterns and boxes never cross an unusable interval."""

import math

import numpy as np

from hrv_gui.model import Floats
from hrv_gui.signals import Indices, Mask
from hrv_gui.signals.runs import run_edges

_BLOCK_BEATS, _MOST_BLOCKS = 2000, 48
_SIZES, _FLAT_MS2 = np.arange(4, 65), 1e-4
# For boxes of 4 to 12 and of 13 to 64 beats, the weights that give a least-squares slope.
_SLOPES = [
    (rows, np.linalg.pinv(np.vander(np.log(_SIZES[rows]), 2))[0]) for rows in (slice(9), slice(9, None))
]
_LARGEST_ANCHOR_STEP, _LEAST_ANCHORS = 0.05, 10


def entropies(rr_ms: Floats) -> tuple[float, float]:
    """Sample and approximate entropy (m = 2, r = 0.2 SD) of intervals with NaN where unusable.

    The cost grows with the square of the length, so a long span gives the mean of evenly spread blocks.
    """
    if len(rr_ms) <= _BLOCK_BEATS:
        return _block_entropies(rr_ms)
    blocks = np.array_split(rr_ms, math.ceil(len(rr_ms) / _BLOCK_BEATS))
    picked = np.linspace(0, len(blocks) - 1, min(len(blocks), _MOST_BLOCKS)).round().astype(int)
    found = np.array([_block_entropies(blocks[each]) for each in picked])
    sample, approximate = (each[np.isfinite(each)] for each in found.T)
    return _mean(sample), _mean(approximate)


def dfa_alphas(rr_ms: Floats) -> tuple[float, float]:
    """α1 and α2: the slopes of log fluctuation on log box size, of intervals with NaN where unusable."""
    runs = run_edges(np.isfinite(rr_ms))
    # A long series has millions of boxes, so it takes a few sizes at a time.
    (boxes, squares), turns = np.empty((2, len(_SIZES))), min(len(rr_ms) // 100_000 + 1, 8)
    for turn in range(turns):
        boxes[turn::turns], squares[turn::turns] = _mean_squares(rr_ms, runs, _SIZES[turn::turns])
    logs = np.log(np.where((boxes >= 3) & (squares > _FLAT_MS2), squares, np.nan)) / 2
    short, long = (float(weights @ logs[rows]) for rows, weights in _SLOPES)
    return short, long


def capacities_ms(rr_ms: Floats) -> list[float]:
    """Deceleration and acceleration capacity by Bauer et al. 2006, of intervals with NaN where unusable."""
    change_ms, sums_ms = (rr_ms[2:-1] - rr_ms[1:-2]).round(4), rr_ms[1:] + rr_ms[:-1]
    contrast_ms = (sums_ms[2:] - sums_ms[:-2]) / 4
    is_anchor = (np.abs(change_ms) <= _LARGEST_ANCHOR_STEP * rr_ms[1:-2]) & np.isfinite(contrast_ms)
    found = contrast_ms[is_anchor & (change_ms > 0)], contrast_ms[is_anchor & (change_ms < 0)]
    return [each.sum() / len(each) if len(each) >= _LEAST_ANCHORS else math.nan for each in found]


def _mean_squares(rr_ms: Floats, runs: Indices, sizes: Indices) -> tuple[Indices, Floats]:
    """For each size, the number of boxes and their mean square about the lines."""
    counts = (runs[:, 1] - runs[:, 0]) // sizes[:, None]
    boxes, counts = counts.sum(axis=1), counts.ravel()
    of_size, of_run = np.divmod(np.arange(len(counts)), len(runs))
    of_size, in_run = (
        of_size.repeat(counts),
        np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts),
    )
    lengths = sizes[of_size]
    left = _squares_in_blocks(rr_ms, runs[:, 0][of_run].repeat(counts) + lengths * in_run, lengths)
    return boxes, np.bincount(of_size, left, len(sizes)) / (np.maximum(boxes, 1) * sizes)


def _squares_in_blocks(rr_ms: Floats, firsts: Indices, lengths: Indices) -> Floats:
    """Running sums lose their precision over a long span, so each block has its own."""
    if len(rr_ms) <= _BLOCK_BEATS or not len(firsts):
        return _squares_about_lines(rr_ms, firsts, lengths)
    left, blocks, longest = np.empty(len(firsts)), firsts // _BLOCK_BEATS, lengths.max()
    order = blocks.argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
        start = blocks[rows[0]] * _BLOCK_BEATS
        own_ms = rr_ms[start : start + _BLOCK_BEATS + longest]
        left[rows] = _squares_about_lines(own_ms, firsts[rows] - start, lengths[rows])
    return left


def _squares_about_lines(rr_ms: Floats, firsts: Indices, lengths: Indices) -> Floats:
    """For each box, the sum of squares of the summed intervals about their least-squares line."""
    known = np.isfinite(rr_ms)
    profile = np.where(known, rr_ms - rr_ms[known].mean(), 0).cumsum()
    sums = np.zeros((3, len(profile) + 1))
    sums[0, 1:], sums[1, 1:], sums[2, 1:] = profile, profile * np.arange(len(profile)), profile**2
    sums = sums.cumsum(axis=1)
    total, moment, squares = sums.take(firsts + lengths, axis=1) - sums.take(firsts, axis=1)
    tilt = moment - total * (firsts + (lengths - 1) / 2)
    return np.asarray(squares - (total**2 + 12 * tilt**2 / (lengths * lengths - 1)) / lengths)


def _block_entropies(rr_ms: Floats) -> tuple[float, float]:
    known = np.isfinite(rr_ms)
    is_pair = known[:-1] & known[1:]
    is_triple = is_pair[:-1] & known[2:]
    if is_triple.sum() < 50 or (tolerance_ms := 0.2 * float(rr_ms[known].std(ddof=1))) < 1e-6:
        return math.nan, math.nan
    close = _are_close(rr_ms, tolerance_ms)
    pairs = close[:-1, :-1] & close[1:, 1:]
    # For each pattern, how many lie within the tolerance, itself included.
    of_pairs, of_triples = _column_counts(pairs), _column_counts(pairs[:-1, :-1] & close[2:, 2:])[is_triple]
    is_head = np.append(is_triple, False)
    of_heads = (of_pairs - _column_counts(pairs[is_pair & ~is_head]))[is_head]
    approximate = (
        np.log(of_pairs[is_pair] / is_pair.sum()).mean() - np.log(of_triples / len(of_triples)).mean()
    )
    longer, shorter = (of_triples - 1).sum(), (of_heads - 1).sum()
    return math.log(shorter / longer) if longer else math.nan, float(approximate)


def _are_close(rr_ms: Floats, tolerance_ms: float) -> Mask:
    """Each interval against each. Ranks of 16 bits compare several times faster than the values."""
    order = rr_ms.argsort()
    ordered, (rank, low, width) = rr_ms[order], np.empty((3, len(rr_ms)), np.uint16)
    first, after = (
        ordered.searchsorted(ordered - tolerance_ms),
        ordered.searchsorted(ordered + tolerance_ms, "right"),
    )
    rank[order], low[order], width[order] = (
        np.arange(len(order)),
        first,
        (after - first) * np.isfinite(ordered),
    )
    # A rank below the lowest wraps round to a large number.
    return np.asarray(rank - low[:, None] < width[:, None])


def _column_counts(matches: Mask) -> Indices:
    """Bytes add up quickest, and hold the sum of 255 rows."""
    counts, ones = np.zeros(matches.shape[1], np.intp), matches.view(np.uint8)
    for first in range(0, len(ones), 255):
        counts += np.add.reduce(ones[first : first + 255], 0, np.uint8)
    return counts


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan
