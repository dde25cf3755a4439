"""Train the networks of the default beat detector.

    python tools/train_beats.py DATA/ecg                             the weights that are shipped
    python tools/train_beats.py DATA/ecg --hold-out 0 --out 0.npz    without half of the people

With --hold-out, the people of that fold in train_beats_records.tsv are left out, and so is the recorded noise
of nstdb's first lead. tests/benchmarks/beats_held_out.py scores such weights on what they never saw.
"""

import argparse
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.random import Generator
from train_beats_data import (
    Excerpt,
    altered,
    beatless_excerpt,
    electrode_motion,
    listed_records,
    read_record,
    real_excerpt,
    repaced,
    simulated_excerpt,
    surging,
)
from train_beats_ectopy import with_early_beats

from hrv_gui.signals import Floats, Indices, Singles
from hrv_gui_plugins.beats.candidates import Candidates, find_candidates
from hrv_gui_plugins.beats.classes import (
    CLASS_PASSES,
    LABELS,
    Described,
    chances_of,
    class_features,
    describe,
    waves_of,
)
from hrv_gui_plugins.beats.context import (
    CONTEXT_PASSES,
    doubtful_in_context,
    first_judgement,
    judged_again,
    log_odds_of,
)
from hrv_gui_plugins.beats.detector import sort_beats
from hrv_gui_plugins.beats.leads import nearest
from hrv_gui_plugins.beats.network import WEIGHTS, Network, Networks, load_networks
from hrv_gui_plugins.beats.rhythm import accepted
from hrv_gui_plugins.beats.timing import Aligner
from hrv_gui_plugins.beats.working import PAD, RATE_HZ, working_signal

MATCH_S = 0.13
BATCH = 512
NORMAL_SHARE = 0.15  # of the plainly normal beats, which count for that much more
CLASS_WEIGHTS = np.array([0.25, 0.45, 0.3, 0.25, 0.15], np.float32)  # N S V F Q
Examples = tuple[Singles, Indices, Singles]  # features, true classes, weights
Lesson = tuple[Described, Indices, Floats]


class Source:
    """An endless supply of excerpts."""

    def __init__(self, data: Path, hold_out: int | None, random: Generator) -> None:
        rows = [row for row in listed_records() if int(row["fold"]) != hold_out]
        self.records = [read_record(data / row["database"] / row["record"]) for row in rows]
        self.databases = [row["database"] for row in rows]
        self.motion = electrode_motion(data)[0 if hold_out is None else 1 :]
        self.random = random

    def excerpts(self, count: int, seconds: float, harshness: float) -> Iterator[Excerpt]:
        random = self.random
        for _ in range(count):
            choice, record = random.random(), self.records[random.integers(len(self.records))]
            length_s = seconds if random.random() < 0.75 else random.triangular(2, 10, 14)
            if choice < 0.04:
                yield beatless_excerpt(random, length_s, self.motion)
            elif choice < 0.2:
                yield altered(random, simulated_excerpt(random, length_s), self.motion, harshness)
            elif choice < 0.33:
                yield real_excerpt(random, record, length_s, 1.15)
            elif choice < 0.53:
                excerpt = repaced(random, real_excerpt(random, record, length_s, 1.15))
                yield altered(random, excerpt, self.motion, harshness)
            else:
                excerpt = real_excerpt(random, record, length_s, 1 + 0.6 * harshness)
                yield altered(random, excerpt, self.motion, harshness)


def truth_of(candidates: Candidates, excerpt: Excerpt) -> Indices:
    """1 for the best candidate of each beat, 0 for none, -1 where either answer would do."""
    time_s = (candidates.position - PAD) / RATE_HZ
    truth = np.zeros(len(time_s), np.int64)
    if len(excerpt.beat_s) and len(time_s):
        beat = nearest(excerpt.beat_s, time_s)
        off_s = np.abs(time_s - excerpt.beat_s[beat])
        near = np.flatnonzero(off_s < MATCH_S)
        near = near[np.argsort(-candidates.height[near] / (1 + (off_s[near] / 0.06) ** 2))]
        truth[off_s < 0.15] = -1
        truth[near[np.unique(beat[near], return_index=True)[1]]] = 1
    for start_s, end_s in excerpt.unscored_s:
        truth[(time_s > start_s) & (time_s < end_s)] = -1
    return truth


def finding_examples(source: Source, count: int, networks: Networks, depths: list[int]) -> Iterator[Examples]:
    """Examples for the pass that follows as many context passes as one of `depths` says."""
    for excerpt in source.excerpts(count, 50, 1.0):
        candidates = find_candidates(working_signal(excerpt.ecg, excerpt.rate_hz))
        truth, features = truth_of(candidates, excerpt), candidates.features
        if networks and len(truth):
            passes = CONTEXT_PASSES[: source.random.choice(depths)]
            before = judged_again(candidates, networks, first_judgement(candidates, networks), passes)
            chosen, features = doubtful_in_context(candidates, *before)
            truth = truth[chosen]
        if len(truth):
            yield features[truth >= 0], truth[truth >= 0], np.ones((truth >= 0).sum(), np.float32)


def gradients_of(
    network: Network, features: Singles, truth: Indices, weight: Singles
) -> tuple[Network, float]:
    """Cross-entropy and its gradient. The outputs are log-odds against class 0."""
    values = [features]
    for layer in network[:-1]:
        values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
    odds = np.zeros((len(truth), network[-1].shape[1] + 1), np.float32)
    odds[:, 1:] = values[-1] @ network[-1][:-1] + network[-1][-1]
    odds = np.exp(np.maximum(odds - odds.max(axis=1, keepdims=True), -25))
    error, rows = odds / odds.sum(axis=1, keepdims=True), np.arange(len(truth))
    loss = -float(weight @ np.log(error[rows, truth])) / len(truth)
    error[rows, truth] -= 1
    error = error[:, 1:] * weight[:, None] / len(truth)
    gradients: Network = []
    for layer, value in zip(network[::-1], values[::-1], strict=True):
        gradients.insert(0, np.vstack([value.T @ error, error.sum(axis=0)]))
        if value is not features:
            error = (error @ layer[:-1].T) * (value > 0)
    return gradients, loss


def fit(
    random: Generator,
    examples: Iterable[Examples],
    sizes: list[int],
    steps: int,
    start: Network | None = None,
    jitter: float = 0.0,
) -> Network:
    """AdamW with a learning rate that rises briefly and then falls to zero.

    `jitter` is noise on the features, which keeps a network from knowing people by them.
    """
    features, truth, weight = (np.concatenate(part) for part in zip(*examples, strict=True))
    network = [layer.copy() for layer in start or []] or [
        random.normal(0, inputs**-0.5, (inputs + 1, outputs)).astype(np.float32)
        for inputs, outputs in pairwise([features.shape[1], *sizes])
    ]
    means, squares = [0 * layer for layer in network], [0 * layer for layer in network]
    loss = 0.0
    noise = np.random.default_rng(0).normal(0, jitter, (8 * BATCH, features.shape[1])).astype(np.float32)
    for step in range(steps):
        rows = random.integers(len(truth), size=BATCH)
        batch = features[rows]
        if jitter:
            batch += noise[random.integers(len(noise) - BATCH) :][:BATCH]
        gradients, batch_loss = gradients_of(network, batch, truth[rows], weight[rows])
        loss += 0.002 * (batch_loss - loss)
        rate = 0.003 * min((step + 1) / 300, 1 - step / steps)
        for layer, gradient, mean, square in zip(network, gradients, means, squares, strict=True):
            gradient += np.float32(1e-12)  # keeps a dead unit's numbers from becoming subnormal and slow
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-7) + 0.05 * layer)
    print(f"{features.shape[0]} examples of {features.shape[1]} features: loss {loss:.4f}", flush=True)
    return [layer.astype(np.float16).astype(np.float32) for layer in network]


def train_finding(source: Source, effort: float) -> Networks:
    random, steps = source.random, int(40_000 * effort)
    examples = finding_examples(source, int(14_000 * effort), {}, [])
    networks = {"alone": fit(random, examples, [64, 32, 1], steps)}
    first = list(finding_examples(source, int(26_000 * effort), networks, [0]))
    networks["context1"] = fit(random, first, [128, 48, 1], steps * 3 // 4)
    # The second network is applied again and again, so it also learns from what it leaves behind.
    later = list(finding_examples(source, int(18_000 * effort), networks, [1]))
    networks["context2"] = fit(random, first[::3] + later, [], steps // 5, networks["context1"])
    later += finding_examples(source, int(18_000 * effort), networks, [1, 2, 2, 3])
    networks["context2"] = fit(random, first[::3] + later, [], steps // 2, networks["context2"])
    return networks


def class_excerpts(source: Source, count: int) -> Iterator[tuple[Excerpt, Floats]]:
    """Excerpts, each with the weight of its classes: a person with many ectopic beats is still one person."""
    random = source.random
    for _ in range(count):
        choice, number = random.random(), random.integers(len(source.records))
        record, length_s = source.records[number], 400 if random.random() < 0.9 else random.uniform(5, 60)
        weights = ((np.bincount(record.classes, minlength=len(LABELS)) + 100) / 400) ** -0.4
        weights[0] = 1
        # The labels of svdb heed early beats most closely.
        weights *= 2 if source.databases[number] == "svdb" else 1
        if choice < 0.12:
            excerpt, weights = simulated_excerpt(random, length_s), np.full(len(LABELS), 1.5)
        elif choice < 0.24:
            excerpt, weights = repaced(random, real_excerpt(random, record, length_s, 1.15)), 1.5 * weights
        else:
            excerpt = real_excerpt(random, record, length_s, 1.3)
        if choice < 0.62:
            excerpt = altered(random, excerpt, source.motion, 0.4)
        yield surging(random, excerpt) if random.random() < 0.15 else excerpt, weights


def described_beats(source: Source, count: int, networks: Networks) -> Iterator[Lesson]:
    """The beats that are found, their true classes (-1 for a false beat), and the classes' weights."""
    for excerpt, weights in class_excerpts(source, count):
        signal = working_signal(excerpt.ecg, excerpt.rate_hz)
        candidates = find_candidates(signal)
        found = accepted(candidates.position / RATE_HZ, log_odds_of(candidates, networks))
        if len(found) > 1 and len(excerpt.beat_s):
            position = Aligner().r_peaks(signal, candidates.band, candidates.position[found])
            clusters, _, mismatch = sort_beats(signal, candidates.band, position)
            time_s, waves = (position - PAD) / RATE_HZ, waves_of(signal, position)
            beat = nearest(excerpt.beat_s, time_s)
            truth = np.where(np.abs(excerpt.beat_s[beat] - time_s) < 0.15, excerpt.classes[beat], -1)
            if source.random.random() < 0.5:
                waves, time_s, truth = with_early_beats(source.random, waves, time_s, truth)
            yield describe(waves, time_s, clusters, mismatch), truth, weights


def class_examples(random: Generator, lessons: list[Lesson], networks: Networks) -> Iterator[Examples]:
    """Every ectopic or doubtful beat, and a share of the plainly normal ones."""
    for beats, truth, weights in lessons:
        chances = chances_of(beats, networks)
        plain = (truth == 0) & (chances[0] > 0.95)
        kept = (truth >= 0) & (~plain | (random.random(len(truth)) < NORMAL_SHARE))
        weight = (CLASS_WEIGHTS * weights)[truth] / np.where(plain, NORMAL_SHARE, 1)
        yield class_features(beats, chances).T[kept], truth[kept], weight[kept].astype(np.float32)


def train_classes(source: Source, effort: float, finding: Networks) -> Networks:
    lessons = list(described_beats(source, int(5000 * effort), finding))
    networks: Networks = {}
    for name, sizes in zip(CLASS_PASSES, ([32, 16], [64, 24]), strict=True):
        examples, steps = class_examples(source.random, lessons, networks), int(6000 * effort)
        networks[name] = fit(source.random, examples, [*sizes, len(LABELS) - 1], steps, jitter=0.3)
    return networks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder that holds mitdb, svdb and nstdb")
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--hold-out", type=int, choices=[0, 1])
    parser.add_argument("--effort", type=float, default=0.8, help="scales the examples and the steps")
    parser.add_argument("--only", choices=["finding", "classes"], help="keep the other networks in --out")
    args = parser.parse_args()
    networks = dict(load_networks(args.out)) if args.only and args.out.exists() else {}
    if args.only != "classes":
        networks |= train_finding(Source(args.data, args.hold_out, np.random.default_rng(0)), args.effort)
    if args.only != "finding":
        networks |= train_classes(
            Source(args.data, args.hold_out, np.random.default_rng(1)), args.effort, networks
        )
    layers = {
        f"{name}.{k}": layer.astype(np.float16) for name in networks for k, layer in enumerate(networks[name])
    }
    np.savez_compressed(args.out, allow_pickle=False, **layers)


if __name__ == "__main__":
    main()
