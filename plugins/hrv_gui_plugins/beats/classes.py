"""The class of each beat, from its timing and from how it differs from the normal beats around it.

Features are held as a row each, with a column a beat.
"""

from typing import NamedTuple

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles

from .candidates import cut, unit_rows
from .compiled import compiled
from .network import Networks, evaluate
from .ranks import running_quartiles
from .rhythm import usual_intervals
from .rows import cluster_means, means_around, norms, shifted, soft, stacked

LABELS = np.array(list("NSVFQ"), dtype=object)
CLASS_PASSES = ("classes1", "classes2")
P_WAVE, QRS, T_WAVE = slice(0, 14), slice(14, 30), slice(30, 40)
WAVES = (P_WAVE, QRS, T_WAVE)
SMALL = np.float32(0.01)  # of a QRS complex
PLAINLY_NORMAL = 0.995  # a beat with this chance is not judged again
BLOCK = 8  # beats that share one normal beat to compare with


class Described(NamedTuple):
    waves: Singles  # P, QRS and T
    sizes: Singles  # of the three waves
    sharpness: Singles  # of the QRS complex
    log_before: Singles  # of the interval before the beat, in seconds
    cluster: Indices  # from 0, which holds the beats unlike any
    fixed: Singles  # the features that do not depend on which beats are normal


def _pooling() -> Singles:
    """The matrix that takes 100 samples, from 42 before R, to the three waves without their baselines."""
    edges = np.concatenate([np.arange(2, 30, 2), np.arange(30, 62, 2), np.arange(62, 103, 4)]) - 2
    pooling = np.zeros((100, 40))
    for column in range(40):
        pooling[edges[column] : edges[column + 1], column] = 1 / (edges[column + 1] - edges[column])
    baseline = pooling[:, 12:16].mean(axis=1, keepdims=True)
    pooling[:, QRS.start :] -= baseline
    level_and_tilt = unit_rows(np.array([np.ones(14), np.arange(14) - 6.5], np.float32))
    pooling[:, P_WAVE] -= pooling[:, P_WAVE] @ level_and_tilt.T @ level_and_tilt
    return pooling.astype(np.float32)


POOLING = _pooling()


def waves_of(signal: Singles, position: Floats) -> Singles:
    return np.asarray(POOLING.T @ cut(signal, position, -42, 100).T)


def describe(waves: Singles, beat_s: Floats, clusters: Indices, mismatch: Singles) -> Described:
    """Needs at least two beats."""
    usual_s, spread = usual_intervals(beat_s, 8)
    intervals_s = np.diff(beat_s, prepend=beat_s[0] - usual_s[0])
    # What came before a gap in the signal is unknown.
    log_before = np.log(np.clip(np.where(intervals_s > 3, usual_s, intervals_s), 0.15, 3).astype(np.float32))
    log_usual, ones = np.log(np.maximum(usual_s, 0.15).astype(np.float32)), np.ones_like(log_before)
    around = stacked(*(shifted(log_before[None], step) for step in range(-4, 5))) - log_usual
    steps = around[[4, 4, 4, 4, 3, 5]] - around[[3, 5, 2, 6, 2, 6]]
    change = np.abs(steps[0])
    scatter = running_quartiles(change, 24) + np.float32(0.006)
    cluster = clusters + 1
    timing = stacked(around[4], -steps[1], around[4] < -0.12, change)
    sizes = stacked(*(norms(waves[wave]) for wave in WAVES))
    step = waves[: QRS.stop] - shifted(waves[: QRS.stop], -1)
    unlike = np.log(stacked(*(norms(step[wave]) for wave in (P_WAVE, QRS))) / sizes[1] + SMALL) / 2
    fixed = stacked(
        soft(3 * around),
        soft(6 * steps),
        soft(0.2 * stacked(steps, around[4]) / scatter[1]),
        np.log(scatter) + 3,
        soft(3 * (log_before - running_quartiles(log_before, 40))),
        log_usual,
        log_before,
        2 * np.sqrt(np.minimum(spread, 1)),
        3
        * np.sqrt(
            stacked(mismatch, means_around(mismatch, ones, 0.7)[2], means_around(mismatch, ones, 0.96)[2])
        ),
        cluster == 0,
        2 * np.sqrt(np.bincount(cluster) / len(cluster))[cluster],
        3 * cluster_means(cluster, timing),
        unlike,
        shifted(unlike, 1),
    )
    return Described(waves, sizes, _sharpness(waves), log_before, cluster, fixed)


def first_guess(beats: Described) -> Singles:
    """Chances that call the commonest shape normal, unless it comes early and another does not."""
    lead = np.clip(shifted(beats.log_before[None], 1) - beats.log_before, -0.4, 0.4)
    counts = np.bincount(beats.cluster)
    merit = counts * np.exp(-5 * np.bincount(beats.cluster, lead[0]) / np.maximum(counts, 1))
    merit[0] = 0
    chances = np.zeros((len(LABELS), len(beats.cluster)), np.float32)
    usual = beats.cluster == merit.argmax()
    early = (lead[0] > 0.15) & (shifted(beats.log_before[None], -1)[0] - beats.log_before > 0.08)
    chances[0], chances[1], chances[2] = usual & ~early, usual & early, ~usual & early
    return chances


@compiled
def _normal_beats(waves: Singles, weight: Singles) -> Singles:
    """A column for each block: the weighted mean of the seven blocks around it, and a little of the whole."""
    whole, blocks = len(weight) // BLOCK, -(-len(weight) // BLOCK)
    near, sums = np.empty((len(waves) + 1, blocks), np.float32), np.zeros(blocks + 6, np.float32)
    share, ones = np.float32(2) / max(weight.sum(), np.float32(1)), np.ones_like(weight)
    for row in range(len(near)):
        values = waves[row] if row < len(waves) else ones
        for block in range(whole):
            total = np.float32(0)
            for i in range(BLOCK):
                total += values[block * BLOCK + i] * weight[block * BLOCK + i]
            sums[3 + block] = total
        sums[3 + whole] = (values[whole * BLOCK :] * weight[whole * BLOCK :]).sum()
        overall = share * sums.sum()
        for block in range(blocks):
            total = overall
            for step in range(7):
                total += sums[block + step]
            near[row, block] = total
    return near[:-1] / near[-1]


@compiled
def _differences(waves: Singles, gain: Singles, normal: Singles) -> Singles:
    """Each beat, scaled by its gain, less the normal beat of its block."""
    out, repeated = np.empty_like(waves), np.empty(normal.shape[1] * BLOCK, np.float32)
    for row in range(len(waves)):
        for block in range(normal.shape[1]):
            for i in range(BLOCK):
                repeated[block * BLOCK + i] = normal[row, block]
        for i in range(len(gain)):
            out[row, i] = waves[row, i] * gain[i] - repeated[i]
    return out


def _sharpness(waves: Singles) -> Singles:
    return norms(waves[QRS][1:] - waves[QRS][:-1]) / norms(waves[QRS])


def _shape_features(beats: Described, chances: Singles, weight: Singles) -> tuple[Singles, Singles, Singles]:
    """How each wave compares with the normal one, how clear the normal waves are, and the differences."""

    def by_beat(values: Singles) -> Singles:
        return np.repeat(values, BLOCK)[: len(weight)]

    normal = _normal_beats(beats.waves, weight)
    main = beats.waves[QRS] @ weight
    block_gain = np.float32(1 if main.max() > -main.min() else -1) / norms(normal[QRS])
    normal *= block_gain
    gain = by_beat(block_gain)
    difference = _differences(beats.waves, gain, normal)
    measures, clearness, kinds = [], [], chances[1:3] ** 2
    for wave, size in zip(WAVES, beats.sizes * np.abs(gain) + np.float32(1e-9), strict=True):
        normal_size, apart = by_beat(norms(normal[wave])), norms(difference[wave])
        distance, inverse = np.log(apart + SMALL), 1 / (apart + SMALL)
        usual = means_around(distance, weight, 0.95)[2]
        # Does it differ from the normal beat as the other S beats do, or as the other V beats?
        agreement = (kinds * inverse) @ difference[wave].T @ difference[wave] - kinds * (
            apart * apart * inverse
        )
        measures += [
            distance / 2,
            distance - usual,
            np.clip((size**2 + normal_size**2 - apart**2) / (2 * size * normal_size), -1, 1),
            np.log((size + SMALL) / (normal_size + SMALL)),
            agreement * inverse * (2 / (kinds.sum(axis=1, keepdims=True) + 1)),
        ]
        clearness.append((np.log(normal_size + SMALL) - usual) / 2)
    compared = stacked(*measures, 2 * beats.sharpness, 4 * (beats.sharpness - by_beat(_sharpness(normal))))
    difference[P_WAVE] *= 10
    difference[QRS.start :] *= 2
    return (
        np.clip(compared, -4, 4, out=compared),
        stacked(*clearness),
        np.tanh(difference, out=difference),
    )


def _timing_features(log_before: Singles, weight: Singles) -> tuple[Singles, Singles, Singles]:
    """How far the intervals are from the normal ones around, plainly and in units of their scatter."""
    normal_pair = weight * shifted(weight[None], -1)[0] + np.float32(1e-4)
    close, wide = (means_around(log_before, normal_pair, decay) for decay in (0.3, 0.97))
    surprise = np.minimum(np.abs(log_before - close[0]), np.float32(0.3))
    scatter = means_around(surprise, normal_pair, 0.95)[2] + np.float32(0.005)
    log_after = shifted(log_before[None], 1)[0]
    off = stacked(
        log_before - close, log_before - wide, log_after - close[0], (log_before + log_after) / 2 - close[0]
    )
    return soft(4 * off), soft(0.2 * off / scatter), np.log(scatter) + 3


def class_features(beats: Described, chances: Singles, only: Indices | None = None) -> Singles:
    """Each beat, or `only` some, against the beats that `chances` takes for normal."""
    weight, ones = chances[0] ** 2 + np.float32(1e-4), np.ones_like(chances[0])
    compared, *shapes = _shape_features(beats, chances, weight)
    off, surprise, scatter = _timing_features(beats.log_before, weight)
    brief = stacked(compared[[1, 2, 7, 8]], off[0], chances[:3])
    parts = (
        beats.fixed,
        compared,
        off,
        surprise,
        scatter,
        chances,
        cluster_means(
            beats.cluster, stacked(compared[[1, 2, 6, 7, 8, 9, 12, 14, 18, 19]], off[[0, 7]], chances)
        ),
        shifted(brief, -1),
        shifted(brief, 1),
        *(means_around(chances[kind], ones, decay)[:2] for kind in (1, 2) for decay in (0.6, 0.97)),
        *shapes,
    )
    return stacked(*(parts if only is None else (part.take(only, axis=-1) for part in parts)))


def chances_of(beats: Described, networks: Networks) -> Singles:
    """A row for each of `LABELS`, a column a beat."""
    chances = first_guess(beats)
    rows: Indices | None = None
    for name in CLASS_PASSES:
        if name in networks:
            log_odds = evaluate(networks[name], class_features(beats, chances, rows).T).T
            odds = stacked(np.ones_like(log_odds[0]), np.exp(np.clip(log_odds, -20, 20)))
            chances[:, slice(None) if rows is None else rows] = odds / odds.sum(axis=0)
            rows = np.flatnonzero(chances[0] < PLAINLY_NORMAL)
    return chances
