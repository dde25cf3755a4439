"""Which channels of a sensor are its three axes of acceleration."""

import numpy as np

from hrv_gui.model import Channel, Sensor

Axes = tuple[Channel, ...]

_PROBES = 5
_PROBE_SAMPLES = 64


def acceleration_axes(sensor: Sensor) -> Axes:
    """Three axes, or none. A phone may log them twice; those that hold gravity are preferred."""
    channels = sensor.of_kind("acc")
    triples = [channels[first : first + 3] for first in range(0, len(channels) - 2, 3)]
    triples = [axes for axes in triples if all(len(axis) for axis in axes)]
    if len(triples) > 1:
        return min(triples, key=lambda axes: abs(_typical_size_g(axes) - 1))
    return triples[0] if triples else ()


def _typical_size_g(axes: Axes) -> float:
    length = min(len(axis) for axis in axes)
    firsts = np.linspace(0, length, _PROBES, endpoint=False).astype(int)
    probes = [[axis.read(first, min(first + _PROBE_SAMPLES, length)) for axis in axes] for first in firsts]
    sizes_g = np.linalg.norm(np.hstack(probes), axis=0)
    return float(np.median(np.nan_to_num(sizes_g)))
