"""Figures from a confusion matrix alone, so that they also hold for matrices added up over people."""

import math
from collections.abc import Sequence

import numpy as np

from hrv_gui.model import Floats

# Sitting or standing, where a sensor cannot tell which.
UPRIGHT = "upright"


def percent(part: float, whole: float) -> float:
    return float(100 * part / whole) if whole else math.nan


def kappa(matrix: Floats) -> float:
    """Cohen's kappa. Columns beyond the square hold what was given no class."""
    total = matrix.sum()
    if not total:
        return math.nan
    chance = float(matrix.sum(axis=1) @ matrix.sum(axis=0)[: len(matrix)] / total**2)
    return float((np.trace(matrix) / total - chance) / (1 - chance)) if chance < 1 - 1e-12 else math.nan


def rates(right: float, true: float, said: float) -> dict[str, float]:
    return {
        "sensitivity_pct": percent(right, true),
        "precision_pct": percent(right, said),
        "f1_pct": percent(2 * right, true + said),
    }


def class_scores(matrix: Floats, classes: Sequence[str], of_beats: bool) -> dict[str, dict[str, float]]:
    """To call a fusion or unclassifiable beat S or V is neither right nor wrong for precision."""
    excused = [row for row, name in enumerate(classes) if of_beats and name in ("F", "Q")]
    scores = {}
    for place, name in enumerate(classes):
        said = matrix[:, place].sum() - (matrix[excused, place].sum() if name in ("S", "V") else 0)
        # It claims no class, so it has no precision.
        said = 0 if name == UPRIGHT and not matrix[place].sum() else said
        scores[name] = rates(matrix[place, place], matrix[place].sum(), said)
    return scores


def detection_scores(matrix: Floats, class_must_agree: bool) -> dict[str, float]:
    """Of a matrix whose last row holds the false detections, and whose last column holds the misses."""
    paired, right = int(matrix[:-1, :-1].sum()), int(np.trace(matrix[:-1, :-1]))
    missed, false = int(matrix[:-1, -1].sum()), int(matrix[-1, :-1].sum())
    found = right if class_must_agree else paired
    return {
        "reference": paired + missed,
        "found": found,
        "missed": missed,
        "false": false,
        "wrong_class": paired - right,
        "sensitivity_pct": percent(found, paired + missed),
        "ppv_pct": percent(found, paired + false),
        "f1_pct": percent(2 * found, 2 * paired + missed + false),
    }


def timing_scores(offsets: Floats, unit: str) -> dict[str, float]:
    """Of detected minus reference times, given in `unit`."""
    count = len(offsets)
    return {
        f"timing_error_{unit}": float(np.abs(offsets).mean()) if count else math.nan,
        f"timing_bias_{unit}": float(offsets.mean()) if count else math.nan,
        f"timing_sd_{unit}": float(offsets.std(ddof=1)) if count > 1 else math.nan,
    }
