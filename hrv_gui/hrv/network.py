"""A small convolutional network that reads RR intervals. tools/train_rhythm.py writes its weights."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hrv_gui.hrv.artefacts import running_percentile
from hrv_gui.model import Floats
from hrv_gui.signals import Singles

Network = list[Singles]  # the way in, a matrix for each of DILATIONS, the way out; each last row is the bias
WEIGHTS = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 1, 2, 4, 8, 16, 1)
_BLOCK = 4096


class Chances(NamedTuple):
    """For each interval: that it touches an ectopic beat, is no real interval, or is in irregular rhythm."""

    ectopic: Floats
    artefact: Floats
    irregular: Floats


@cache
def load_network(path: Path) -> Network:
    with np.load(path) as layers:
        return [layers[key].astype(np.float32) for key in sorted(layers)]


def chances_of(rr_ms: Floats) -> Chances:
    """Needs 3 intervals or more."""
    network, features, reach = load_network(WEIGHTS), features_of(rr_ms), sum(DILATIONS)
    scores = np.empty((len(rr_ms), 4))
    for start in range(0, len(rr_ms), _BLOCK):
        first = max(start - reach, 0)
        block = scores_of(network, features[None, first : start + _BLOCK + reach])[0]
        scores[start : start + _BLOCK] = block[start - first :][:_BLOCK]
    odds = np.exp(np.clip(scores, -40, 40))
    ectopic, artefact = odds[:, 1:3].T / odds[:, :3].sum(axis=1)
    return Chances(ectopic, artefact, odds[:, 3] / (1 + odds[:, 3]))


def features_of(rr_ms: Floats) -> Singles:
    """A row an interval: how it differs from its neighbours, as a share and against the usual step."""
    rr_s = np.clip(rr_ms, 150, 4000) / 1000
    padded = np.pad(np.log(rr_s), 2, "reflect")
    length, before, after = padded[2:-2], padded[1:-3], padded[3:-1]
    step, off = length - before, length - running_percentile(length, 50, 11)
    level = running_percentile(length, 50, 41)
    usual_step = running_percentile(np.abs(step), 40, 61) + 0.008
    with_next = np.logaddexp(length, after)
    shares = (
        step,
        off,
        length - level,
        length - running_percentile(length, 80, 21),
        length - padded[:-4],
        after - before,
        with_next - np.log(2) - level,
        with_next - (before + padded[4:]) / 2,
        length - np.logaddexp(before, after),
    )
    columns = [np.arcsinh(each / 0.04) / 2 for each in shares]
    columns += [np.arcsinh(each / usual_step / 2) / 1.5 for each in (step, off)]
    columns += [np.log(usual_step / 0.03), 2 * (length + 0.25), 3 * np.abs(step)]
    # Where most steps are ectopic, only the smallest tell how steady the sinus rhythm is.
    calm_step = running_percentile(np.abs(step), 20, 121) + 0.006
    columns += [np.log(calm_step / 0.02), np.arcsinh(off / calm_step / 4) / 1.5]
    return np.stack(columns, axis=1, dtype=np.float32)


def scores_of(network: Network, features: Singles, trace: list[Singles] | None = None) -> Singles:
    """For series × intervals × features: scores of normal, ectopic and artefact, and log-odds of irregular.

    Training passes `trace`, which gets what went into each layer and what each hidden layer added.
    """
    state = _through(network[0], features)
    for layer, dilation in zip(network[1:-1], DILATIONS, strict=True):
        width = state.shape[2]
        taps = np.zeros((*state.shape[:2], 3 * width), np.float32)
        taps[:, dilation:, :width] = state[:, :-dilation]
        taps[:, :, width:-width] = state
        taps[:, :-dilation, -width:] = state[:, dilation:]
        added = np.maximum(_through(layer, taps), 0)
        state = state + added
        if trace is not None:
            trace += [taps, added]
    if trace is not None:
        trace.append(state)
    return _through(network[-1], state)


def _through(layer: Singles, values: Singles) -> Singles:
    out = values.reshape(-1, values.shape[2]) @ layer[:-1]
    out += layer[-1]
    return out.reshape(*values.shape[:2], -1)
