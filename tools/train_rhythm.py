"""Train the network of the default artefact rule.

    python tools/train_rhythm.py DATA                             the weights that are shipped
    python tools/train_rhythm.py DATA --hold-out 0 --out 0.npz    without the people of one fold

train_rhythm_records.tsv lists the records, each with its person and fold.
tests/benchmarks/hrv_held_out.py scores such weights on the people whom they never saw.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator
from train_rhythm_data import (
    LENGTH,
    UNKNOWN,
    Excerpt,
    excerpt_of,
    listed_records,
    read_record,
    sampled,
    simulated_sinus,
    simulated_vagal,
    with_artefacts,
    with_ectopy,
    with_irregular,
)

from hrv_gui.hrv.network import DILATIONS, WEIGHTS, Network, features_of, scores_of
from hrv_gui.signals import Indices, Singles

WIDTH, BATCH = 32, 16
# Each source's share of the excerpts, and how often simulated ectopy is added to it.
SOURCES = {
    "svdb": (0.17, 0),
    "mitdb": (0.12, 0),
    "sddb": (0.05, 0),
    "chfdb": (0.06, 0),
    "nsrdb": (0.38, 0.36),
    "simulated": (0.22, 0.36),
}


def excerpts(data: Path, hold_out: int | None, random: Generator) -> Iterator[Excerpt]:
    records = defaultdict(list)
    for listed in listed_records():
        if listed.fold != hold_out:
            records[listed.record.split("/")[1]].append(read_record(data, listed))
    while True:
        source = random.choice(list(SOURCES), p=[share for share, _ in SOURCES.values()])
        if source == "simulated":
            part = (simulated_vagal if random.random() < 0.25 else simulated_sinus)(random)
        else:
            choices = records[source]
            # Of two stretches of a healthy day, the more restless one teaches more.
            part = max(
                (
                    excerpt_of(random, choices[random.integers(len(choices))])
                    for _ in range(1 + (source == "nsrdb"))
                ),
                key=lambda each: np.percentile(np.abs(np.diff(np.log(each.rr_s))), 90),
            )
        if random.random() < SOURCES[source][1]:
            part = with_ectopy(random, part)
        if random.random() < 0.04:
            part = with_irregular(random, part)
        if random.random() < 0.16:
            part = with_artefacts(random, part)
        if len(part.rr_s) >= LENGTH:
            yield sampled(random, part.cut(0, LENGTH))


def gradients_of(
    network: Network, features: Singles, kind: Indices, irregular: Indices
) -> tuple[list[Singles], float]:
    trace: list[Singles] = []
    scores = scores_of(network, features, trace).clip(-30, 30)
    odds = np.exp(scores)
    chances, truth = odds[..., :3] / odds[..., :3].sum(axis=2, keepdims=True), np.eye(3)[kind]
    # An interval weighs more where it makes a step that would show in RMSSD.
    step = np.sinh(1.5 * features[..., 9]) ** 2
    weight = (kind != UNKNOWN) * (0.5 + np.minimum(np.maximum(step, np.roll(step, -1, 1)) / 4, 3))
    slope = np.empty_like(scores)
    slope[..., :3] = (chances - truth) * weight[..., None]
    slope[..., 3] = (odds[..., 3] / (1 + odds[..., 3]) - irregular) * (irregular != UNKNOWN) / 2
    slope /= kind.size

    def of_layer(inputs: Singles, outputs: Singles) -> Singles:
        flat = outputs.reshape(kind.size, -1)
        return np.vstack([inputs.reshape(kind.size, -1).T @ flat, np.ones(kind.size, np.float32) @ flat])

    def back(layer: Singles, outputs: Singles) -> Singles:
        return (outputs.reshape(kind.size, -1) @ layer[:-1].T).reshape(*kind.shape, -1)

    gradients, slope = [of_layer(trace.pop(), slope)], back(network[-1], slope)
    for layer, dilation in zip(network[-2:0:-1], DILATIONS[::-1], strict=True):
        inner = slope * (trace.pop() > 0)
        gradients.append(of_layer(trace.pop(), inner))
        taps = back(layer, inner)
        slope += taps[:, :, WIDTH:-WIDTH]
        slope[:, :-dilation] += taps[:, dilation:, :WIDTH]
        slope[:, dilation:] += taps[:, :-dilation, -WIDTH:]
    gradients.append(of_layer(features, slope))
    return gradients[::-1], float(-(weight * np.log((chances * truth).sum(axis=2))).mean())


def train(source: Iterator[Excerpt], steps: int, random: Generator) -> Network:
    """AdamW with a learning rate that rises briefly and then falls to zero."""
    parts = [next(source) for _ in range(3 * steps)]
    features = np.stack([features_of(1000 * each.rr_s).astype(np.float16) for each in parts])
    kind, irregular = np.stack([each.kind for each in parts]), np.stack([each.irregular for each in parts])
    shapes = [(features.shape[2], WIDTH), *[(3 * WIDTH, WIDTH)] * len(DILATIONS), (WIDTH, 4)]
    network = [
        random.normal(0, 0.6 * rows**-0.5, (rows + 1, width)).astype(np.float32) for rows, width in shapes
    ]
    means, squares, loss = [0 * layer for layer in network], [0 * layer for layer in network], 0.0
    for step in range(steps):
        rows = random.integers(len(parts), size=BATCH)
        gradients, batch_loss = gradients_of(
            network, features[rows].astype(np.float32), kind[rows], irregular[rows]
        )
        loss += 0.005 * (batch_loss - loss)
        rate = 0.005 * min((step + 1) / 200, 1 - step / steps)
        for layer, gradient, mean, square in zip(network, gradients, means, squares, strict=True):
            gradient += np.float32(1e-12)  # keeps a dead unit's numbers from becoming subnormal and slow
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            layer -= rate * (mean / (np.sqrt(square) + 1e-7) + 0.05 * layer)
        if (step + 1) % 1000 == 0:
            print(f"step {step + 1}: loss {loss:.4f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--hold-out", type=int, choices=(0, 1))
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    options, random = parser.parse_args(), np.random.default_rng(0)
    network = train(excerpts(options.data, options.hold_out, random), options.steps, random)
    np.savez_compressed(options.out, *(layer.astype(np.float16) for layer in network))


if __name__ == "__main__":
    main()
