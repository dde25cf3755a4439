"""Small fully connected networks, with the weights that tools/train_beats.py writes."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import Singles

from .compiled import compiled

Network = list[Singles]  # a matrix a layer, whose last row is the bias
Networks = dict[str, Network]
WEIGHTS = Path(__file__).with_name("weights.npz")


@cache
def load_networks(path: Path = WEIGHTS) -> Networks:
    networks: Networks = {}
    with np.load(path) as layers:
        for key in sorted(layers):
            networks.setdefault(key.split(".")[0], []).append(layers[key].astype(np.float32))
    return networks


def evaluate(network: Network, features: Singles) -> Singles:
    """Log-odds: a row for each row of features."""
    out = np.empty((len(features), network[-1].shape[1]), np.float32)
    for start in range(0, len(features), 1024):  # a batch that stays in the processor's cache
        values = features[start : start + 1024]
        for layer in network:
            values = values @ layer[:-1]
            _add_bias(values, layer[-1], -3e38 if layer is network[-1] else 0.0)
        out[start : start + 1024] = values
    return out


@compiled
def _add_bias(values: Singles, bias: Singles, floor: float) -> None:
    for i in range(len(values)):
        for k in range(len(bias)):
            values[i, k] = max(values[i, k] + bias[k], np.float32(floor))


def probability(log_odds: NDArray[np.floating]) -> Singles:
    return np.asarray(1 / (1 + np.exp(-np.maximum(log_odds, -30))), np.float32)
