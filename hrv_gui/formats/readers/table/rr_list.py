"""Lists of RR intervals: one column, or a column beside their times and classes."""

import re
from datetime import timedelta

import numpy as np

from hrv_gui.formats.clock import Times
from hrv_gui.formats.clock_text import parse_clock
from hrv_gui.formats.contract import Contents, InputFile
from hrv_gui.formats.names import split_unit, telling_kind
from hrv_gui.formats.numerals import is_missing, to_numbers
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import MAX_LABEL_ROWS, TableRows
from hrv_gui.formats.readers.table.rr_cells import (
    intervals_in,
    marks_of,
    may_mark_beats,
    seconds_in_unit,
    ticks_in,
)
from hrv_gui.formats.readers.table.times import TimeAxis
from hrv_gui.formats.rr import RrMarks, rr_tracks, unit_by_size
from hrv_gui.model import Floats
from hrv_gui.signals.kinds import OTHER, imported_kinds, signal_kind

_PLAIN_NAMES = {"column", "value", "values", "interval", "intervals", "data", "ms", "s", "x", "v"}
# Polar Flow and Garmin use these for RR intervals. Their size must bear it out.
_LOOSE_NAMES = (
    ["duration"],
    ["hrv"],
    ["hrv", "time"],
    ["raw", "hrv"],
    ["interval"],
    ["intervals"],
    ["pp"],
    ["pp", "in"],
    ["period"],
)
_LEAST_TICKS = 60
_WITH_CODE = re.compile(r"([\d.,]+) ?([NVSAFQ])")


def find_rr_column(
    file: InputFile, layout: Layout, columns: list[Column], times: list[Column]
) -> Column | None:
    """None if the table is not a list of RR intervals."""
    sources = roles.naming(file, columns, roles.SOURCE)
    values = [each for each in columns if each not in (*times, *sources) and _holds_numbers(file, each)]
    values = [column for column in values if len(values) == 1 or not roles.is_counter(column)]
    if given := next((column for column in values if roles.given_kind(file, column) == "rr"), None):
        return given
    kinds = [roles.given_kind(file, column) or telling_kind(split_unit(column.name)[0]) for column in values]
    if any(signal_kind(kind).rates_hz for kind in kinds):
        return None
    if "rr" in kinds:
        named = (column for column, kind in zip(values, kinds, strict=True) if kind == "rr")
        column = next(filter(_has_size_of_rr, named), None)
        return column if column and _is_a_row_a_beat(column, _further(layout, column, times), times) else None
    loose = [each for each in values if each.words in _LOOSE_NAMES and unit_by_size(_first_intervals(each))]
    if loose and len(columns) > 1 and "kind" not in file.options and _are_beats(loose[0], columns, times):
        file.warn(f"{loose[0].name!r} is taken as RR intervals (option kind.{loose[0].index + 1})")
        return loose[0]
    may_spread = len(values) < 5 or telling_kind(file.stem) == "rr" or file.options.get("kind") == "rr"
    if values and not layout.has_header and may_spread and _further(layout, values[0], times) == values[1:]:
        values, kinds = values[:1], kinds[:1]
    if kinds != [""] or "kind" in file.options:
        return values[0] if kinds == [""] and file.options["kind"] == "rr" else None
    column, intervals = values[0], intervals_in(values[0].cells)[0]
    intervals = intervals[~np.isnan(intervals)]
    is_named = telling_kind(file.stem) == "rr" or re.search(
        r"\b(rri?|r-r|ibi)\b", " ".join(layout.titles), re.I
    )
    is_plain = column.unit in ("s", "ms") or all(
        word in _PLAIN_NAMES or word.isdigit() for word in column.words
    )
    is_of_size = unit_by_size(intervals) or (is_named and is_plain and _has_size_of_rr(column))
    if not is_of_size or not _is_a_row_a_beat(column, [], times) or (intervals < 0).mean() > 0.02:
        return None
    if not is_named:
        if len(intervals) < 10 and any(each.type == "text" for each in columns):
            return None  # A few events, each with a value.
        if telling_kind(file.stem) or "rate_hz" in file.options or (not is_plain and times):
            return None
        if not is_plain or (not times and _looks_sampled(intervals)):
            question = "Are these values RR intervals, or the samples of a signal?"
            single = [name for name, kind in imported_kinds().items() if kind.axes == 1]
            raise file.question("kind", question, ("rr", *single, OTHER, "ignore"))
        file.warn("the values are taken as RR intervals (option kind)")
    return column


def restates(times: Column, column: Column) -> bool:
    """Whether these times are those of the beats themselves, and not rounded stamps or row numbers."""
    steps, intervals = np.diff(_moments(times)), to_numbers(column.cells, column.decimal)
    if len(steps) < 3:
        return True
    ratios = [steps / np.where(own > 0, own, np.nan) for own in (intervals[1:], intervals[:-1])]
    return any(np.isclose(each, np.median(np.nan_to_num(each)), rtol=0.012).mean() > 0.8 for each in ratios)


def read_rr_list(file: InputFile, layout: Layout, column: Column, times: list[Column]) -> Contents:
    axis = TimeAxis(file, layout, times, ["rr"]) if times and not roles.is_counter(times[0]) else None
    own = [column, *_further(layout, column, times)]
    others = [each for each in layout.columns if each not in (*own, *(axis.used if axis else ()))]
    others = [each for each in others if roles.given_kind(file, each) != "ignore"]
    marking = [each for each in others if may_mark_beats(each) and each not in times]
    # Further intervals may follow the last column, unless the comma is also a decimal mark there.
    spills = own[-1] is layout.columns[-1] and len(layout.columns) > 1
    texts: dict[Column, list[str]] = {each: [] for each in (*own, *marking)}
    for block in TableRows(file, layout, spills).blocks(
        axis.numbers if axis else (), [*texts, *(axis.texts if axis else ())]
    ):
        for each, cells in texts.items():
            cells += block[each].tolist()
        if axis:
            axis.add(block)
        if len(texts[column]) > MAX_LABEL_ROWS:
            raise file.refusal(f"more than {MAX_LABEL_ROWS:,} RR intervals")
    cells = _joined([texts[each] for each in own])
    if not "".join(cells).replace(".", "").isdecimal() and any(
        glued := list(map(_WITH_CODE.fullmatch, cells))
    ):
        texts[column], marking = [found[2] if found else "N" for found in glued], [*marking, column]
        cells = [found[1] if found else cell for found, cell in zip(glued, cells, strict=True)]
    intervals, rows = intervals_in(
        cells, {"comma": ",", "point": "."}.get(file.options.get("decimal", ""), "")
    )
    if odd := [cells[row] for row in rows[np.isnan(intervals)] if not is_missing(cells[row].strip("[]{}()"))]:
        file.warn(f"{len(odd):,} cells hold no number and count as missing, the first being {odd[0][:40]!r}")
    is_last = np.diff(rows, append=len(cells)) > 0
    if not is_last.all():
        file.warn(f"{len(np.unique(rows[~is_last])):,} rows hold several RR intervals")
        # In a log with a row a second, a second may pass without a beat.
        is_beat = ~np.isnan(intervals)
        intervals, rows, is_last = intervals[is_beat], rows[is_beat], is_last[is_beat]
    if not len(intervals) or np.isnan(intervals).all():
        raise file.refusal("there is no RR interval above 0")
    marks, used = marks_of(file, {each: np.array(texts[each], object)[rows] for each in marking}, len(rows))
    if unused := [repr(each.name) for each in others if each not in used]:
        file.warn(f"columns that were not used: {', '.join(unused)}")
    timed = axis.finish() if axis else None
    times_s = np.where(is_last, np.asarray(timed.seconds[:])[rows], np.nan) if timed else None
    rr_s = intervals * seconds_in_unit(file, column, layout.titles, intervals, times_s)
    return _contents(file, rr_s, timed, times_s, marks)


def read_rr_row(file: InputFile, layout: Layout) -> Contents | None:
    """A list that is written along one line."""
    columns = layout.columns
    if layout.has_header or len(columns) < 10 or any(len(each.numbers) != 1 for each in columns):
        return None
    intervals = np.concatenate([column.numbers for column in columns])
    if not unit_by_size(intervals) or _looks_sampled(intervals):
        return None
    file.warn("the values are taken as RR intervals")
    return _contents(file, intervals * seconds_in_unit(file, columns[0], (), intervals, None))


def _contents(
    file: InputFile,
    rr_s: Floats,
    times: Times | None = None,
    times_s: Floats | None = None,
    marks: RrMarks | None = None,
) -> Contents:
    if odd := int(((rr_s > 0) & (rr_s < 0.1) | (rr_s > 10)).sum()):
        file.warn(f"{odd} RR intervals are under 0.1 s or over 10 s; they were kept")
    tracks, first_s = rr_tracks(file, rr_s, times_s, marks)
    if times and times.start_time:
        return Contents(
            tracks=tracks,
            start_time=times.start_time + timedelta(seconds=first_s),
            clock_changed=times.clock_changed,
        )
    # Times that begin at once with the list only restate it; later ones place it in a recording.
    start_s = round(first_s, 6) if first_s > 2.5 else 0
    return Contents(tracks=[track.replace(onset=track.onset + start_s) for track in tracks])


def _holds_numbers(file: InputFile, column: Column) -> bool:
    is_rr = "rr" in (roles.given_kind(file, column), telling_kind(split_unit(column.name)[0]))
    may_be_lists = is_rr or column.words in _LOOSE_NAMES or telling_kind(file.stem) == "rr"
    if column.type != "text" or not may_be_lists:
        return column.type == "number"
    return len(_first_intervals(column)) >= max(sum(map(bool, column.cells)) / 2, 1)


def _first_intervals(column: Column) -> Floats:
    intervals = intervals_in(column.cells)[0]
    return intervals[intervals > 0]


def _has_size_of_rr(column: Column) -> bool:
    """In s, ms or ticks. A rate of respiration is RR too, and is smaller."""
    intervals = _first_intervals(column)
    if not len(intervals) or ({"flag", "flags", "count", "quality", "status"} & set(column.words)):
        return False
    are_ticks = ticks_in(f"{column.name} {column.unit}") or _LEAST_TICKS <= np.median(intervals) <= 2500
    return bool(column.unit in ("s", "ms", "us") or unit_by_size(intervals) or are_ticks)


def _are_beats(column: Column, columns: list[Column], times: list[Column]) -> bool:
    """Whether durations are those from beat to beat, rather than those of strides or of labels."""
    if len(_first_intervals(column)) < 10 or roles.named(columns, roles.START + roles.END + roles.LABEL):
        return False
    return not times or (column.words != ["duration"] and _is_a_row_a_beat(column, [], times))


def _further(layout: Layout, column: Column, times: list[Column]) -> list[Column]:
    """The columns for a row's second and later intervals: `rr2` after `rr1`, or ones without a name."""

    def stem(each: Column) -> list[str]:
        return [word for word in each.words if not word.isdigit()]

    further = []
    for each in layout.columns[column.index + 1 :]:
        own = _first_intervals(each)
        if each.type in ("text", "clock") and not len(own):
            break
        if stem(each) not in (stem(column), ["column"]) or (len(own) and not _has_size_of_rr(each)):
            break
        further.append(each)
    first, last = _first_intervals(column), _first_intervals((further or [column])[-1])
    is_wrapped_text = not layout.has_header and not times and len(further) >= 4
    if len(last) < 0.95 * len(first) or not further or not len(first) or is_wrapped_text:
        return further
    # Columns that are all full are series side by side, unless together they fill the time.
    total = sum(_first_intervals(each).sum() for each in (column, *further))
    return further if _fills_the_time(total, times) else []


def _joined(columns: list[list[str]]) -> list[str]:
    if len(columns) == 1:
        return columns[0]
    return ["|".join(cell for cell in row if not is_missing(cell)) for row in zip(*columns, strict=True)]


def _moments(times: Column) -> Floats:
    return (
        parse_clock(times.cells).seconds if times.type == "clock" else to_numbers(times.cells, times.decimal)
    )


def _first_steps(times: list[Column]) -> Floats:
    timed = [each for each in times if roles.form_of(each) != "date" and not roles.is_counter(each)]
    moments = _moments(timed[0]) if timed else np.empty(0)
    return np.diff(moments[~np.isnan(moments)])


def _fills_the_time(total: float, times: list[Column]) -> bool:
    """In whatever units the two are."""
    steps = _first_steps(times)
    ratio = np.median(steps) * (len(steps) + 1) / total if len(steps) else 0
    return bool(np.isclose(ratio, 10.0 ** np.arange(-3, 10, 3), rtol=0.03, atol=0).any())


def _is_a_row_a_beat(column: Column, further: list[Column], times: list[Column]) -> bool:
    """Not so where intervals were resampled, or repeat beside a faster signal."""
    intervals, rows = intervals_in(_joined([each.cells for each in (column, *further)]))
    has_several, intervals = (np.diff(rows) == 0).any(), intervals[intervals > 0]
    steps = _first_steps(times)
    if has_several or not len(steps) or len(intervals) < 10 or len(intervals) < len(column.cells) / 2:
        return True
    # Even times fit only intervals that fill them.
    is_even = np.ptp(steps) <= 1e-3 * np.median(steps)
    totals = (intervals.sum(), np.median(intervals) * (len(steps) + 1))
    return not is_even or any(_fills_the_time(float(total), times) for total in totals)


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
