"""Scores as people read them."""

import math
from collections.abc import Iterable

_MOST_NAMES = 60
TITLES = {
    "accuracy_pct": "Accuracy",
    "accuracy_without_no_posture_pct": "Accuracy without “no posture” at transitions",
    "kappa": "Cohen’s kappa",
    "scored_s": "Time scored",
    "unlabelled_pct": "Unlabelled, not scored",
    "left_out_pct": "Left out by the rules",
    "confirmed_pct": "Reference confirmed or changed",
    "delay_ms": "Delay of the pulse (ms)",
    "taken": "Places taken from a detector",
    "accuracy_before_taking_pct": "Accuracy before labels were taken",
    "reference": "In the reference",
    "found": "Found",
    "missed": "Missed",
    "false": "False",
    "wrong_class": "Wrong class",
    "not_scored": "Detections not scored",
    "sensitivity_pct": "Sensitivity",
    "ppv_pct": "PPV",
    "f1_pct": "F1",
    **{f"timing_error_{unit}": "Timing error, mean absolute" for unit in ("s", "ms")},
    **{f"timing_bias_{unit}": "Timing bias (+ is late)" for unit in ("s", "ms")},
    **{f"timing_sd_{unit}": "Timing spread (SD)" for unit in ("s", "ms")},
}


def format_number(value: float, decimals: int = 0, unit: str = "") -> str:
    """Write a number for people to read, or a dash where it is undefined.

    Parameters
    ----------
    value : float
        The number.
    decimals : int
        The places after the point.
    unit : str
        What follows the number.

    Returns
    -------
    str

    Examples
    --------
    >>> format_number(99.456, 1)
    '99.5'
    """
    return "–" if math.isnan(value) else f"{value:z,.{decimals}f} {unit}".strip()


def format_score(name: str, value: float) -> str:
    if name.endswith("_pct"):
        # One miss in a day of beats must not read as a perfect score.
        return format_number(99.99 if 99.99 < value < 100 - 1e-9 else value, 2, "%")
    if name.startswith("timing_"):
        return format_number(value, 1, "ms") if name.endswith("_ms") else format_number(value, 2, "s")
    return format_number(value, 3 if name == "kappa" else 0, "s" if name.endswith("_s") else "")


def references_text(names: Iterable[str]) -> str:
    """The reference tracks of a study's recordings."""
    different = [f"“{name}”" for name in dict.fromkeys(names)]
    more = len(different) - _MOST_NAMES
    return ", ".join(different[:_MOST_NAMES]) + f" and {more} more" * (more > 0)
