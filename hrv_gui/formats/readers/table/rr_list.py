"""Lists of RR intervals: one column, or a column beside their times."""

import re
from datetime import timedelta

import numpy as np

from hrv_gui.formats.clock import Times
from hrv_gui.formats.clock_text import parse_clock
from hrv_gui.formats.contract import Contents, InputFile
from hrv_gui.formats.names import factor_to_standard, split_unit, telling_kind
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import MAX_LABEL_ROWS, TableRows
from hrv_gui.formats.readers.table.times import TimeAxis
from hrv_gui.formats.rr import rr_tracks, unit_by_size
from hrv_gui.model import Floats
from hrv_gui.signals.kinds import OTHER, imported_kinds, signal_kind

_PLAIN_NAMES = {"column", "value", "values", "interval", "intervals", "data", "ms", "s", "x", "v"}


def find_rr_column(
    file: InputFile, layout: Layout, columns: list[Column], times: list[Column]
) -> Column | None:
    """None if the table is not a list of RR intervals."""
    values = [column for column in columns if column.type == "number" and column not in times]
    values = [column for column in values if len(values) == 1 or not roles.is_counter(column)]
    if given := next((column for column in values if roles.given_kind(file, column) == "rr"), None):
        return given
    kinds = [roles.given_kind(file, column) or telling_kind(split_unit(column.name)[0]) for column in values]
    if any(signal_kind(kind).rates_hz for kind in kinds):
        return None
    if "rr" in kinds:
        column = values[kinds.index("rr")]
        is_interval = column.unit in ("s", "ms") or unit_by_size(column.numbers[column.numbers > 0])
        return column if is_interval and _is_a_row_a_beat(column, times) else None
    if kinds != [""] or "kind" in file.options:
        return values[0] if kinds == [""] and file.options["kind"] == "rr" else None
    column = values[0]
    is_named = telling_kind(file.stem) == "rr" or re.search(
        r"\b(rri?|r-r|ibi)\b", " ".join(layout.titles), re.I
    )
    is_plain = all(word in _PLAIN_NAMES or word.isdigit() for word in column.words) or column.unit in (
        "s",
        "ms",
    )
    if (
        not unit_by_size(column.numbers)
        or not _is_a_row_a_beat(column, times)
        or (column.numbers < 0).mean() > 0.02
    ):
        return None
    if not is_named:
        if telling_kind(file.stem) or "rate_hz" in file.options or (not is_plain and times):
            return None
        if not is_plain or (not times and _looks_sampled(column.numbers)):
            question = "Are these values RR intervals, or the samples of a signal?"
            single = [name for name, kind in imported_kinds().items() if kind.axes == 1]
            raise file.question("kind", question, ("rr", *single, OTHER, "ignore"))
        file.warn("the values are taken as RR intervals (option kind)")
    return column


def read_rr_list(file: InputFile, layout: Layout, column: Column, times: list[Column]) -> Contents:
    axis = TimeAxis(file, layout, times, ["rr"]) if times and not roles.is_counter(times[0]) else None
    parts, count = [np.empty(0)], 0
    for block in TableRows(file, layout).blocks(
        [column, *(axis.numbers if axis else ())], axis.texts if axis else ()
    ):
        parts.append(block[column])
        if axis:
            axis.add(block)
        if (count := count + len(parts[-1])) > MAX_LABEL_ROWS:
            raise file.refusal(f"more than {MAX_LABEL_ROWS:,} RR intervals")
    others = [
        each for each in layout.columns if each is not column and each not in (axis.used if axis else ())
    ]
    if others:
        file.warn(f"columns that were not used: {', '.join(repr(each.name) for each in others)}")
    return _contents(file, column, np.concatenate(parts), axis.finish() if axis else None)


def read_rr_row(file: InputFile, layout: Layout) -> Contents | None:
    """A list that is written along one line."""
    columns = layout.columns
    if layout.has_header or len(columns) < 10 or any(len(each.numbers) != 1 for each in columns):
        return None
    intervals = np.concatenate([column.numbers for column in columns])
    if not unit_by_size(intervals) or _looks_sampled(intervals):
        return None
    file.warn("the values are taken as RR intervals")
    return _contents(file, columns[0], intervals, None)


def _contents(file: InputFile, column: Column, intervals: Floats, times: Times | None) -> Contents:
    given = file.column_option("unit", column.name, column.index + 1) or file.options.get("unit.rr")
    stated = (given or file.options.get("unit", ""), column.unit)
    unit = next((each for each in stated if factor_to_standard("time", each)), "")
    by_size = unit_by_size(intervals[intervals > 0])
    if (unit and unit == column.unit != stated[0] and by_size not in ("", unit)) or not (unit or by_size):
        raise file.question(
            "unit.rr", f"What is the unit of RR intervals such as {column.cells[0]}?", ("ms", "s")
        )
    if not unit:
        file.warn(f"the RR intervals have no unit, and are taken to be in {by_size} (option unit.rr)")
    rr_s = intervals * (factor_to_standard("time", unit or by_size) or 1)
    if odd := int(((rr_s > 0) & (rr_s < 0.1) | (rr_s > 10)).sum()):
        file.warn(f"{odd} RR intervals are under 0.1 s or over 10 s; they were kept")
    tracks, first_s = rr_tracks(file, rr_s, np.asarray(times.seconds[:]) if times else None)
    if times and times.start_time:
        return Contents(
            tracks=tracks,
            start_time=times.start_time + timedelta(seconds=first_s),
            clock_changed=times.clock_changed,
        )
    # Times that begin at once with the list only restate it; later ones place it in a recording.
    start_s = round(first_s, 6) if first_s > 2.5 else 0
    return Contents(tracks=[track.replace(onset=track.onset + start_s) for track in tracks])


def _is_a_row_a_beat(column: Column, times: list[Column]) -> bool:
    """Not so where intervals were resampled, or repeat beside a faster signal."""
    timed = [each for each in times if roles.form_of(each) != "date" and not roles.is_counter(each)]
    intervals = column.numbers[column.numbers > 0]
    if not timed or len(intervals) < 10 or len(intervals) < len(column.cells) / 2:
        return True
    moments = parse_clock(timed[0].cells).seconds if timed[0].type == "clock" else timed[0].numbers
    steps = np.diff(moments[~np.isnan(moments)])
    if not len(steps) or np.ptp(steps) > 1e-3 * np.median(steps):
        return True
    # Even times fit only intervals of that same length, in whatever units the two are.
    ratio = np.median(steps) / np.median(intervals)
    return bool(np.isclose(ratio, 10.0 ** np.arange(-3, 10, 3), rtol=0.03, atol=0).any())


def _looks_sampled(values: Floats) -> bool:
    """A barometer or raw ECG hardly moves from row to row, and ECG has rare sweeps that last several rows."""
    steps = np.diff(values) / np.median(values)
    if len(steps) < 30 or np.count_nonzero(steps) < len(steps) / 5:
        return False
    usual_step, steps = np.quantile(np.abs(steps), 0.6), steps / np.abs(steps).max()
    carry_over = (steps[1:] * steps[:-1]).mean() / (steps**2).mean()
    kurtosis = (steps**4).mean() / (steps**2).mean() ** 2
    is_calm = usual_step < 0.004 and (kurtosis > 2.5 or np.ptp(values) < 0.01 * np.median(values))
    return bool(is_calm or (kurtosis > 5 and carry_over > (0.1 if usual_step < 0.01 else 0.3)))
