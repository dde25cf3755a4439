"""Pairs of reference and detected moments."""

import numpy as np

from hrv_gui.model import Floats
from hrv_gui.signals import Indices
from hrv_gui.signals.spans import NOTHING

_FLOAT_ERROR_S = 1e-9


def closest_pairs(starts_s: Floats, ends_s: Floats, detected_s: Floats, window_s: float) -> Indices:
    """For each reference, the index of its detection or NOTHING: one to one, the closest pairs first.

    A reference lasts from its start to its end, which are equal for a beat. A detection may lie up to
    `window_s` outside it, and closeness is measured to its middle. `detected_s` is sorted.
    """
    first = np.searchsorted(detected_s, starts_s - window_s - _FLOAT_ERROR_S)
    counts = np.searchsorted(detected_s, ends_s + window_s + _FLOAT_ERROR_S, "right") - first
    references = np.repeat(np.arange(len(starts_s)), counts)
    detections = np.arange(len(references)) + np.repeat(first - (np.cumsum(counts) - counts), counts)

    # Nearly every beat has one candidate that nobody else wants. Only the rest are sorted and looped over.
    partner = np.full(len(starts_s), NOTHING, np.intp)
    alone = (counts[references] == 1) & (np.bincount(detections)[detections] == 1)
    partner[references[alone]] = detections[alone]
    references, detections = references[~alone], detections[~alone]
    distance = np.abs(detected_s[detections] - (starts_s[references] + ends_s[references]) / 2)
    order = np.argsort(distance, kind="stable")
    pairs: dict[int, int] = {}
    taken: set[int] = set()
    for reference, detection in zip(references[order].tolist(), detections[order].tolist(), strict=True):
        if reference not in pairs and detection not in taken:
            pairs[reference] = detection
            taken.add(detection)
    partner[list(pairs)] = list(pairs.values())
    return partner
