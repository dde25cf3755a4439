"""Logs with a column for each phase, rewritten with a row for each."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hrv_gui.formats.clock_text import clock_form, parse_clock
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.labels import meaning_in_name
from hrv_gui.formats.names import SECONDS_IN, split_unit, tells_of_samples, words
from hrv_gui.formats.numerals import is_missing, to_numbers
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.groups import TextView
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import TableRows
from hrv_gui.formats.readers.table.times import counts_minutes
from hrv_gui.signals import DAY_S

_ROLES = dict.fromkeys((*roles.START, "on", "started", "starts"), "start")
_ROLES |= dict.fromkeys((*roles.END, "off", "ended", "ends"), "end") | dict.fromkeys(
    roles.DURATION, "duration"
)
_FILLERS = {"time", "timestamp", "t", "at", "of", "zeit", "uhrzeit", "clock"}
_FORMAT = re.compile(r"[\s_]*[(\[]?\b(hh?[:.]mm([:.]ss)?|(mm|min)[:.](ss|sec))\b[)\]]?", re.IGNORECASE)
_PHASE = re.compile(
    r"\b(base ?line|rest|supine|lying|sit|stand|tilt|recover|task|stress|walk|exercise|phase)"
)
_RANGE = re.compile(r"(.*\d)\s*(?:-|–|to|bis)\s*(\d.*)")


@dataclass(frozen=True)
class _Bound:
    """A column: the `start`, `end` or `duration` of a phase, or its `range`. An end may name no phase."""

    column: Column
    phase: str
    role: str


class PhaseRows(TextView):
    def __init__(self, outer: InputFile, layout: Layout, bounds: list[_Bound]) -> None:
        super().__init__(outer, {"delimiter": "tab", "skip_rows": "0"})
        self.options = {name: value for name, value in self.options.items() if not name.startswith("kind.")}
        self._rows = [row.cells for row in TableRows(outer, layout).all()]
        self._bounds = bounds
        self._dates = [each for each in layout.columns if roles.form_of(each) == "date"][:1]

    def texts(self) -> Iterator[str]:
        timed = [each.column for each in self._bounds if each.role != "duration"]
        lasting = [each.column for each in self._bounds if each.role == "duration"]
        titles = [f"start {_unit(self, timed)}", f"end {_unit(self, timed)}", "label"]
        titles += [f"duration {_unit(self, lasting)}"] * bool(lasting) + [each.name for each in self._dates]
        lines = io.StringIO()
        writer = csv.writer(lines, delimiter="\t", lineterminator="\n")
        writer.writerow(titles)
        for cells, phases in self._by_row():
            for phase, own in phases.items():
                row = [own["start"], own.get("end", ""), phase, *[own.get("duration", "")] * bool(lasting)]
                writer.writerow([*row, *(cells[each.index] for each in self._dates)])
        yield lines.getvalue()

    def _by_row(self) -> list[tuple[list[str], dict[str, dict[str, str]]]]:
        """A table may also have one row of starts and one of ends."""
        said = [_ROLES.get("".join(words(cells[0])[:1])) for cells in self._rows]
        if said != ["start", "end"]:
            return [(cells, self._phases(cells)) for cells in self._rows]
        starts, ends = self._rows
        return [
            (starts, {each.phase: {"start": starts[each.column.index], "end": ends[each.column.index]}})
            for each in self._bounds
        ]

    def _phases(self, cells: list[str]) -> dict[str, dict[str, str]]:
        """A phase with no end of its own lasts until the next time in its row. A blank is left out."""
        phases: dict[str, dict[str, str]] = {}
        latest: dict[str, str] = {}
        for bound in self._bounds:
            if is_missing(cell := cells[bound.column.index]):
                continue
            own = phases.setdefault(bound.phase, {}) if bound.phase else latest
            if bound.role == "range" and (found := _RANGE.fullmatch(cell)):
                own["start"], own["end"] = found.groups()
            else:
                own[bound.role] = cell
            if own is not latest and "start" in own:
                if not {"end", "duration"} & latest.keys():
                    latest["end"] = own["start"]
                latest = own
        return {phase: own for phase, own in phases.items() if "start" in own}


def phase_rows(file: InputFile, layout: Layout, columns: list[Column]) -> PhaseRows | None:
    """None unless the times in each row rise from one phase's column to the next."""
    if (
        not layout.has_header
        or any(tells_of_samples(each.name) for each in columns)
        or "time_column" in file.options
    ):
        return None
    if roles.named(
        [each for each in columns if each.type == "text"], ("label", "posture", "activity", "event")
    ):
        return None
    found = [_bound(each) for each in columns if each not in roles.naming(file, columns, roles.SOURCE)]
    bounds = [each for each in found if each.role == "range" or _is_clock(each.column)]
    if bounds:
        bounds = [each for each in found if each in bounds or (each.role == "duration" and each.phase)]
    else:
        bounds = [each for each in found if each.column.type == "number" and _counts_time(file, each, found)]
    if any(not each.phase and each.role == "start" for each in bounds[1:]):
        return None
    # A plain "Start" or "Time" before them is that of the whole session.
    bounds = [each for each in bounds if each.phase or each.role == "end"]
    if len(bounds) > 1 and all(_is_clock(each.column) for each in bounds) and not _rise(_starts(bounds)):
        # The columns may have been sorted by name.
        bounds.sort(key=lambda each: (np.median(np.nan_to_num(_moments(each))), each.role == "start"))
    starts = _starts(bounds)
    if len({each.phase for each in starts}) < 2 or not _rise(starts) or len(columns[0].cells) > 400:
        return None
    file.warn(f"the columns {', '.join(repr(each.phase) for each in starts)} are taken as phases")
    return PhaseRows(file, layout, bounds)


def _bound(column: Column) -> _Bound:
    name = split_unit(_FORMAT.sub("", column.name))[0]
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    # The "to" of "sit to stand" is no end.
    at_edges = [part.lower() for part in parts if part.lower() not in _FILLERS]
    said = next((word for word in (*at_edges[-1:], *at_edges[:1]) if word in _ROLES), "")
    phase = " ".join(part for part in parts if part.lower() not in (said, *_FILLERS))
    ranges = [_RANGE.fullmatch(cell) for cell in column.cells if cell]
    is_range = column.type == "text" and ranges and all(each and clock_form(each[1]) for each in ranges)
    return _Bound(column, phase, "range" if is_range else _ROLES.get(said, "start"))


def _is_clock(column: Column) -> bool:
    return roles.form_of(column) not in ("", "date")


def _counts_time(file: InputFile, bound: _Bound, bounds: list[_Bound]) -> bool:
    """Numbers under the names of phases may as well be results, so more must speak for times."""
    column = bound.column
    is_said = bool(set(words(column.name)) & set(_ROLES))
    is_log = any(each.role == "end" for each in bounds) or meaning_in_name(file.stem) in (
        "phases",
        "postures",
    )
    is_phase = _PHASE.search(bound.phase.lower()) and (is_log or column.unit in ("s", "min"))
    return column.unit in ("", "samples", *SECONDS_IN) and bool(is_said or is_phase)


def _starts(bounds: list[_Bound]) -> list[_Bound]:
    return [each for each in bounds if each.role in ("start", "range") and each.phase]


def _moments(bound: _Bound) -> np.ndarray:
    cells = bound.column.cells
    if bound.column.type == "number":
        return to_numbers(cells, bound.column.decimal)
    if bound.role == "range":
        cells = [found[1] if (found := _RANGE.fullmatch(cell)) else "" for cell in cells]
    return parse_clock(cells).seconds


def _rise(starts: list[_Bound]) -> bool:
    if len(starts) < 2:
        return False
    steps = np.concatenate([np.diff(row[~np.isnan(row)]) for row in np.array(list(map(_moments, starts))).T])
    if starts[0].column.type != "number":
        steps = (steps + DAY_S / 2) % DAY_S - DAY_S / 2
    # Two clocks of one table of samples lie a steady way apart.
    is_steady = len(steps) > 20 and np.ptp(steps) < 2
    return bool(len(steps) and (steps >= 1).mean() > 0.9 and not is_steady)


def _unit(file: InputFile, columns: list[Column]) -> str:
    if any(counts_minutes(file, each) for each in columns):
        return "(mm:ss)"
    if any(re.search("h[:.]m", each.name.lower()) for each in columns):
        return "(hh:mm)"
    return next((f"({each.unit})" for each in columns if each.unit), "")
