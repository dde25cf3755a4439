"""One result as columns of the long table: a row for each of its values."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model import Floats, Project, Run, Track
from hrv_gui.model.summary import is_valid, measure_names
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.digest import is_main
from hrv_gui.study.members import Member
from hrv_gui.study.protocol import ExclusionRule, Protocol

Cells = dict[str, NDArray[Any]]
OUT_OF_DATE = "out of date: run the analysis again"
BY_HAND = "by hand"
_SIDES = ("before", "after")
_USABLE = ("usable_pct", "clean_pct", "covered_pct")
# An onset is typed, and shown, to a tenth of a second.
SAME_ONSET_S = 0.06


def value_cells(table: Track, run: Run, member: Member, protocol: Protocol, is_out_of_date: bool) -> Cells:
    """Each array has the shape (rows of the result, measures), or can be broadcast to it."""
    measures = measure_names(table, run.description)
    values = np.column_stack([table.columns[name] for name in measures])
    usable = np.column_stack([_share(table, "usable", name) for name in measures])
    corrected = np.column_stack([_share(table, "corrected", name) for name in measures])
    labels, is_event = table.label, run.description.row == "event"

    own_reason = _texts(table, "reason")
    reason = np.where(np.isnan(values), _by_measure(own_reason, measures), "")
    reason[np.isnan(values) & (reason == "")] = "the analysis gave no value"
    invalid = ~is_valid(table)
    reason[invalid] = np.where(own_reason[invalid] == "", "not valid", own_reason[invalid])[:, None]
    if is_out_of_date:
        reason[:] = OUT_OF_DATE

    # Only values that would otherwise count are excluded, each by the first cause, so that counts add up.
    excluded = np.full(values.shape, "", object)

    def exclude(hit: NDArray[np.bool_], cause: str, why: str) -> None:
        hit = hit & (reason == "")
        excluded[hit], reason[hit] = cause, why

    for each in protocol.exclusions:
        if each.person in ("", member.person) and each.recording in ("", member.name):
            hit = np.full(len(table), each.analysis in ("", run.plugin))
            hit &= labels == each.label if each.label else True
            hit &= True if each.onset is None else np.abs(table.onset - each.onset) < SAME_ONSET_S
            exclude(hit[:, None], BY_HAND, f"excluded by hand: {each.reason}")
    for rule in protocol.rules:
        compared = _compared(table, rule)[:, None]
        hit = compared > rule.limit if rule.side == ">" else compared < rule.limit
        exclude(hit, rule.describe(), f"excluded: {rule.describe()}")

    phases = _texts(table, "phase")
    if run.parameters.get("per") == "phase":
        phases = np.where(phases == "", labels, phases)
    return {
        "label": labels[:, None],
        "onset": table.onset[:, None],
        "duration": table.duration[:, None],
        "measure": np.array(measures, object),
        "value": values,
        "usable_pct": usable,
        "valid": reason == "",
        "reason": reason,
        "corrected_pct": corrected,
        "unit": np.array([run.description.column(name).unit for name in measures], object),
        "event": (labels if is_event else _texts(table, "event"))[:, None],
        "phase": phases[:, None],
        "excluded": excluded,
        "warning": np.where(np.isnan(values), "", _by_measure(_texts(table, "warning"), measures)),
    }


def with_exclusions(project: Project, member: Member, protocol: Protocol) -> Project:
    """A copy in which the excluded rows of each result are marked as not valid, with their reason."""
    copy = project.snapshot()
    for table in filter(is_main, project.tracks.values()):
        run = table.run and replace(table.run, description=description_of(table.run))
        if run and len(table) and measure_names(table, run.description):
            cells = value_cells(table, run, member, protocol, is_out_of_date=False)
            if (hit := (cells["excluded"] != "").any(axis=1)).any():
                why = np.where(cells["excluded"] != "", cells["reason"], "").max(axis=1)
                marks = {
                    "valid": is_valid(table) & ~hit,
                    "reason": np.where(hit, why, _texts(table, "reason")),
                }
                copy.tracks[table.name] = table.replace(columns=table.columns | marks)
    return copy


def _numbers(table: Track, name: str) -> Floats | None:
    values = table.columns.get(name)
    return values if values is not None and values.dtype.kind == "f" else None


def _texts(table: Track, name: str) -> NDArray[Any]:
    values = table.columns.get(name)
    return values if values is not None and values.dtype == object else np.full(len(table), "", object)


def _share(table: Track, what: str, measure: str = "") -> Floats:
    """The share usable or corrected behind a measure: that of its side of an event, or else the worse."""
    sides = [side for side in _SIDES if measure.endswith(f"_{side}")] or _SIDES
    shares = [each for side in sides if (each := _numbers(table, f"{what}_{side}_pct")) is not None]
    if shares:
        return (np.fmin if what == "usable" else np.fmax).reduce(shares)
    for name in _USABLE if what == "usable" else ("corrected_pct",):
        if (share := _numbers(table, name)) is not None:
            return share
    corrected, used, left_out = (_numbers(table, name) for name in ("corrected", "intervals", "left_out"))
    if what == "usable" or corrected is None or used is None or left_out is None:
        return np.full(len(table), np.nan)
    return 100 * corrected / np.where(used > 0, used, np.nan)


def _compared(table: Track, rule: ExclusionRule) -> Floats:
    """NaN, which no rule excludes, where a result lacks the column."""
    if rule.column in ("usable_pct", "corrected_pct"):
        return _share(table, rule.column.removesuffix("_pct"))
    if rule.column == "duration":
        return np.where(table.duration > 0, table.duration, np.nan)
    values = _numbers(table, rule.column)
    return np.full(len(table), np.nan) if values is None else values


def _by_measure(texts: NDArray[Any], measures: list[str]) -> NDArray[Any]:
    """Splits texts such as `lf_ms2, lf_hf: too short; sampen: too few` among the measures that they name."""
    distinct, rows = np.unique(texts, return_inverse=True)
    spread = np.full((len(distinct), len(measures)), "", object)
    for place, text in enumerate(distinct):
        parts = re.split(r"(?:^|; )((?:\w+, )*\w+): ", text)
        named = {
            name: why
            for names, why in zip(parts[1::2], parts[2::2], strict=True)
            for name in names.split(", ")
        }
        general = parts[0] if named.keys() & set(measures) else text
        spread[place] = [named.get(name, general) for name in measures]
    return spread[rows]
