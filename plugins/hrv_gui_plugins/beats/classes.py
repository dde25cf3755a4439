"""The class of each beat, from its timing and from how it differs from the normal beats around it."""

from typing import NamedTuple

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles
from hrv_gui.signals.filters import moving_sum

from .candidates import cut, unit_rows
from .network import Network, Networks, evaluate
from .rhythm import usual_intervals
from .working import RATE_HZ

LABELS = np.array(list("NSVFQ"), dtype=object)
CLASS_PASSES = ("classes1", "classes2")
BLOCK = 8  # beats that share one reference
P_WAVE, QRS, T_WAVE = slice(0, 14), slice(14, 30), slice(30, 40)


class Described(NamedTuple):
    waves: Singles  # a row a beat: P, QRS and T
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


def _shifted(values: Singles, steps: list[int]) -> Singles:
    """A column for each step: the value of the beat that many later."""
    return values[np.clip(np.arange(len(values))[:, None] + steps, 0, len(values) - 1)]


def _norms(rows: Singles) -> Singles:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)) + np.float32(1e-9))


def _sum_within(values: Singles, reach: int) -> Singles:
    return moving_sum(values, 2 * reach + 1).astype(np.float32)


def _cluster_means(cluster: Indices, values: Singles) -> Singles:
    members = (cluster == np.arange(cluster.max() + 1)[:, None]).astype(np.float32)
    return np.asarray(members @ values / np.maximum(members.sum(axis=1, keepdims=True), 1))


def describe(signal: Singles, position: Floats, clusters: Indices, mismatch: Singles) -> Described:
    """Needs at least two beats."""
    beat_s = position / RATE_HZ
    usual_s, spread = usual_intervals(beat_s, 8)
    intervals_s = np.diff(beat_s, prepend=beat_s[0] - usual_s[0])
    # What came before a gap in the signal is unknown.
    log_before = np.log(np.clip(np.where(intervals_s > 3, usual_s, intervals_s), 0.15, 3)).astype(np.float32)
    log_usual = np.log(np.maximum(usual_s, 0.15)).astype(np.float32)
    around = _shifted(log_before, [-3, -2, -1, 0, 1, 2, 3]) - log_usual[:, None]
    change = np.abs(around[:, 3] - around[:, 2])
    counts = _sum_within(np.ones_like(change), 20)
    steadiness = [
        _sum_within((change < limit).astype(np.float32), 20) / counts for limit in (0.03, 0.08, 0.2)
    ]
    cluster = clusters + 1
    timing = np.column_stack([around[:, 3], around[:, 4] - around[:, 3], around[:, 3] < -0.12, change])
    fixed = [
        2 * np.tanh(3 * around),
        np.tanh(8 * (around[:, 3:4] - around[:, [2, 4]])),
        np.column_stack([log_usual, log_before, 2 * np.sqrt(np.minimum(spread, 1)), *steadiness]),
        np.column_stack(
            [3 * np.sqrt(mismatch), 3 * np.sqrt(_sum_within(mismatch, 20) / counts), cluster == 0]
        ),
        np.sqrt(np.bincount(cluster) / len(cluster))[cluster, None] * 2,
        3 * _cluster_means(cluster, timing.astype(np.float32))[cluster],
    ]
    waves = cut(signal, position, -42, 100) @ POOLING
    return Described(waves, log_before, cluster, np.concatenate(fixed, axis=1, dtype=np.float32))


def first_guess(beats: Described) -> Singles:
    """Chances that call the commonest shape normal, unless it comes early and another does not."""
    lead = np.clip(_shifted(beats.log_before, [1])[:, 0] - beats.log_before, -0.4, 0.4)
    merit = np.bincount(beats.cluster) * np.exp(-5 * _cluster_means(beats.cluster, lead[:, None])[:, 0])
    merit[0] = 0
    chances = np.zeros((len(lead), len(LABELS)), np.float32)
    chances[:, 0] = (beats.cluster == merit.argmax()) * np.where(lead > 0.15, 0.3, 1)
    return chances


def class_features(beats: Described, chances: Singles) -> Singles:
    """Each beat against the beats that `chances` takes for normal."""
    count = len(chances)
    weight = chances[:, :1] ** 2 + np.float32(1e-4)
    weighted = np.zeros((-(-count // BLOCK) * BLOCK, 42), np.float32)
    weighted[:count] = np.column_stack([beats.waves, beats.log_before, np.ones(count, np.float32)]) * weight
    blocks, block_of = weighted.reshape(-1, BLOCK, 42).sum(axis=1), np.arange(count) // BLOCK
    whole = blocks.sum(axis=0)
    sums = _sum_within(blocks, 3) + 2 * whole / max(whole[-1], 1)
    normal = sums[:, :40] / sums[:, -1:]
    size = _norms(normal[:, QRS])
    main = whole[QRS]
    gain = (np.float32(1 if main.max() > -main.min() else -1) / size)[block_of, None]
    own, normal = beats.waves * gain, normal[block_of] * gain
    difference = own - normal

    measures = []
    for wave in (P_WAVE, QRS, T_WAVE):
        own_size, normal_size = _norms(own[:, wave]), _norms(normal[:, wave])
        distance = np.log(_norms(difference[:, wave]) + np.float32(0.01))
        usual = _sum_within(distance * weight[:, 0], 24) / _sum_within(weight[:, 0], 24)
        likeness = np.einsum("ij,ij->i", own[:, wave], normal[:, wave]) / (own_size * normal_size)
        measures += [
            distance / 2,
            distance - usual,
            likeness,
            np.log((own_size + 0.01) / (normal_size + 0.01)),
        ]
    sharpness = [_norms(np.diff(rows[:, QRS])) / _norms(rows[:, QRS]) for rows in (own, normal)]
    measures += [2 * sharpness[0], 4 * (sharpness[0] - sharpness[1])]
    for reference in ((sums[:, 40] / sums[:, -1])[block_of], whole[40] / whole[-1]):
        measures.append(2 * np.tanh(3 * (beats.log_before - reference)))
    compared = np.column_stack([*measures, chances])
    compared = np.clip(compared, -4, 4, out=compared)
    brief = compared[:, [1, 2, 5, 6, 14, 16, 17, 18]]
    difference[:, P_WAVE] *= 5
    columns = [
        beats.fixed,
        compared,
        _cluster_means(beats.cluster, compared)[beats.cluster],
        _shifted(brief, [-1, 1]).reshape(count, -1),
        _sum_within(chances, 8) / 8,
        np.tanh(2 * difference),
        2 * own[:, QRS] / _norms(own[:, QRS])[:, None],
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32)


def chances_of(beats: Described, networks: Networks) -> Singles:
    """A row a beat, a column for each of `LABELS`."""
    chances = first_guess(beats)
    for name in CLASS_PASSES:
        if name in networks:
            chances = _softmax(networks[name], class_features(beats, chances))
    return chances


def _softmax(network: Network, features: Singles) -> Singles:
    odds = np.ones((len(features), len(LABELS)), np.float32)
    odds[:, 1:] = np.exp(np.clip(evaluate(network, features), -20, 20))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))
