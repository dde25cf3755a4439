"""Scores across people as text, and as JSON."""

import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hrv_gui.evaluation.wording import TITLES, format_number, format_score
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.pooled import PairedDifference
from hrv_gui.study.evaluation.sums import Estimate
from hrv_gui.study.evaluation.sweep_result import Sweep

_MAIN = ("accuracy_pct", "kappa", "missed", "false", "sensitivity_pct", "ppv_pct", "f1_pct")


def main_scores(names: dict[str, Any]) -> list[str]:
    """The few of a result's scores that a table of people or of detectors has room for."""
    return [name for name in _MAIN if name in names]


def format_interval(name: str, estimate: Estimate) -> str:
    """Such as `97.10 to 99.32`; empty where there is none."""
    if math.isnan(estimate.low):
        return ""
    low, high = (format_score(name, each).split(" ")[0] for each in (estimate.low, estimate.high))
    if low == high:  # Rounded outwards, so that it keeps a width.
        scale = 10 ** len(low.partition(".")[2])
        ends = math.floor(estimate.low * scale), math.ceil(estimate.high * scale)
        low, high = (format_score(name, each / scale).split(" ")[0] for each in ends)
    return f"{low} to {high}"


def format_estimate(name: str, estimate: Estimate, *, difference: bool = False) -> str:
    """Such as `98.40 % (97.10 to 99.32)`. A difference has a sign, and one of percentages is in points."""
    value, interval = format_score(name, estimate.value), format_interval(name, estimate)
    if difference:
        value = "+" * (estimate.value > 0) + value.removesuffix(" %")
    return f"{value} ({interval})" if interval else value


def format_agreement(agreement: BlandAltman) -> str:
    low, high = (format_number(each, 2) for each in agreement.limits)
    return f"bias {format_number(agreement.bias, 2, agreement.unit)}, limits of agreement {low} to {high}"


def to_json(value: Any) -> Any:
    """An evaluation or a sweep, or a part of one, as plain lists and dicts with null for the undefined."""
    if is_dataclass(value):
        names = [each.name for each in fields(value)]
        names += ["bias", "limits"] if isinstance(value, BlandAltman) else []
        return {name: to_json(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {name: to_json(each) for name, each in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [to_json(each) for each in value]
    if isinstance(value, float | np.generic):
        return float(value) if math.isfinite(value) else None
    return value


def difference_text(pair: PairedDifference) -> str:
    counts = f"higher in {pair.better}, lower in {pair.worse} and the same in {pair.tied}"
    return f"{TITLES[pair.headline]} is {counts} of {pair.people} people."


def sweep_text(sweep: Sweep) -> str:
    best = sweep.curve[sweep.values.index(sweep.chosen)].scores[sweep.score]
    title = TITLES[sweep.score]
    text = (
        f"Best in everyone: {sweep.parameter} = {sweep.chosen}, {title} {format_estimate(sweep.score, best)}."
    )
    if sweep.held_out is None:
        return f"{text} With one person, nobody can be left out to check that choice."
    unseen = format_estimate(sweep.score, sweep.held_out.scores[sweep.score])
    same = sum(each == sweep.chosen for each in sweep.choices.values())
    return (
        f"{text} In people left out of the choice: {unseen}; report this figure. "
        f"The same value was chosen for {same} of {len(sweep.choices)} people."
    )
