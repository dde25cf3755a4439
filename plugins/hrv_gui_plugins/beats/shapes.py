"""The recording's own beat shapes."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Mask, Singles

from .candidates import WIDTH, cut, unit_rows
from .compiled import compiled

SAME_SHAPE = 0.92  # correlation
NEAR_SHAPE = 0.8
MOST_IN_A_CHUNK = 12
MOST_IN_A_RECORDING = 40
UNLIKE_ANY = -1
SAMPLE = 96
_LINE = np.linalg.qr(np.vander(np.arange(WIDTH), 2))[0]
WITHOUT_BASELINE = (np.eye(WIDTH) - _LINE @ _LINE.T).astype(np.float32)


def evenly(rows: Indices) -> Indices:
    """At most `SAMPLE` of the rows, evenly spread."""
    return rows if len(rows) <= SAMPLE else rows[np.arange(SAMPLE) * (len(rows) - 1) // (SAMPLE - 1)]


def typical(waveforms: Singles, likeness: float) -> tuple[Singles, Mask]:
    """The mean of the commonest kind among rows of length one, and the rows that are of that kind."""
    sample = waveforms[evenly(np.arange(len(waveforms)))]
    alike = sample @ sample.T
    centre = np.maximum(alike - likeness, 0).sum(axis=1).argmax()
    template = unit_rows(
        sample[alike[centre] >= min(likeness, alike[centre, centre])].sum(axis=0, keepdims=True)
    )[0]
    return template, waveforms @ template >= likeness


@compiled
def mismatch_of(waveforms: Singles) -> Singles:
    """One minus the correlation of each beat with the most alike of the four on either side."""
    best = np.zeros(len(waveforms), np.float32)
    for i in range(len(waveforms)):
        for j in range(max(0, i - 4), i):
            likeness = np.float32(0)
            for k in range(WIDTH):
                likeness += waveforms[i, k] * waveforms[j, k]
            best[i], best[j] = max(best[i], likeness), max(best[j], likeness)
    return np.maximum(np.float32(1) - best, np.float32(0))


def outlines(signal: Singles, position: Floats) -> Singles:
    """The QRS complex and the start of the ST segment, without the baseline, as rows of length one."""
    rows = cut(signal, position, -12, WIDTH)
    return unit_rows(rows @ WITHOUT_BASELINE)


def cluster(waveforms: Singles) -> tuple[Indices, Singles]:
    """Each row's cluster, or `UNLIKE_ANY`, and the clusters' templates."""
    templates, left = np.zeros((0, waveforms.shape[1]), np.float32), waveforms
    while len(left) and len(templates) < MOST_IN_A_CHUNK:
        template, members = typical(left, SAME_SHAPE)
        if len(templates) and members.sum() < 2:
            break
        templates, left = np.vstack([templates, template]), left.compress(~members, axis=0)
    if not len(templates):
        return np.zeros(0, np.int64), templates
    alike = templates @ waveforms.T
    # The commonest shape keeps all that fit it, so that it is not split among its noisy variants.
    nearest = np.where(alike[0] >= SAME_SHAPE, 0, alike.argmax(axis=0))
    return np.where(alike.max(axis=0) >= NEAR_SHAPE, nearest, UNLIKE_ANY), templates


class Gallery:
    """Gives a shape the same number in every chunk of a lead."""

    def __init__(self) -> None:
        self._templates: list[Singles] = []

    def numbers(self, clusters: Indices, templates: Singles) -> Indices:
        return np.array([*map(self._number, templates), UNLIKE_ANY])[clusters]

    def _number(self, template: Singles) -> int:
        alike = np.array([float(known @ template) for known in self._templates] or [-1])
        full = len(self._templates) == MOST_IN_A_RECORDING
        if alike.max() >= (NEAR_SHAPE if full else SAME_SHAPE):
            return int(alike.argmax())
        if full:
            return UNLIKE_ANY
        self._templates.append(template)
        return len(self._templates) - 1


def by_frequency(shapes: Indices) -> Indices:
    """Renumbered from 0, the commonest first; the beats that are unlike any come last."""
    counts = np.bincount(shapes - UNLIKE_ANY, minlength=1).astype(float)
    counts[0] = 0.5  # after every shape that occurs
    return np.argsort(np.argsort(-counts, kind="stable"))[shapes - UNLIKE_ANY]
