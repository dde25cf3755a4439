"""Tables with a row a label: a start, an end or a duration, a label, and further columns."""

import re
from copy import copy
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats import provenance
from hrv_gui.formats.clock import ClockColumn, Times, from_time_of_day
from hrv_gui.formats.clock_text import parse_clock
from hrv_gui.formats.contract import NO_DATE, Contents, InputFile, unique_name
from hrv_gui.formats.labels import OTHER_CODES, are_states, beat_codes, label_track, meaning_in_name
from hrv_gui.formats.names import tells_of_samples
from hrv_gui.formats.numerals import is_missing, is_number, measured, to_numbers
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import TableRows
from hrv_gui.formats.readers.table.signals import label_columns
from hrv_gui.formats.readers.table.times import (
    SECONDS_IN,
    counts_minutes,
    epoch_unit,
    in_seconds,
    may_be_serial_days,
    pair_is_hours,
    stated_unit,
)
from hrv_gui.formats.result_file import WITHHELD, unguarded
from hrv_gui.formats.wraps import COUNTER_TURNS, unwrapped
from hrv_gui.model import Floats, Track
from hrv_gui.signals import DAY_S
from hrv_gui.signals.kinds import OTHER, imported_kinds

Cells = dict[Column, list[str]]
_MAX_TRACKS = 1000
_TEXT_NAMES = {"reason", "symbol", *roles.TEXT[:-2]}


@dataclass(frozen=True)
class LabelColumns:
    start: Column
    end: Column | None = None
    duration: Column | None = None
    label: Column | None = None


def find_label_columns(
    file: InputFile, layout: Layout, columns: list[Column], times: list[Column]
) -> LabelColumns | None:
    """None if the table is not one of labels."""
    days = [roles.day_column(column, columns) for column in columns if column.type == "clock"]
    timed = [
        each for each in columns if each.type != "text" and roles.form_of(each) != "date" and each not in days
    ]
    if not layout.has_header:
        if (codes := next(filter(has_beat_codes, columns), None)) and timed:
            return (
                LabelColumns(timed[0], label=codes) if timed[0].type == "clock" or _rises(timed[0]) else None
            )
        # Prose with a number here and there splits into many words.
        is_prose = layout.delimiter == " " and [column.type for column in columns[:3]].count("text") > 1
        return None if is_prose else _by_position(file, columns, timed)
    start = times[0] if times and "time_column" in file.options else roles.named(timed, roles.START)
    others = [column for column in timed if column is not start]
    end, duration = roles.named(others, roles.END), roles.named(others, roles.DURATION)
    rest = [
        column
        for column in columns
        if column not in (start, end, duration, *times, _track_column(columns)) and column.type != "clock"
    ]
    texts = [column for column in rest if column.type == "text"]
    label = (
        next((column for column in rest if roles.given_kind(file, column) == "label"), None)
        or roles.named(rest, roles.LABEL[:2])
        or next(filter(has_beat_codes, texts), None)
        or next((column for column in texts if column.words == ["trial", "type"]), None)
        or roles.named(texts, roles.LABEL + roles.TEXT)
        or roles.named([column for column in rest if not column.unit], roles.LABEL)
        or next(iter(texts), None)
        or roles.named(rest, roles.TEXT)
    )
    has_signals = any(
        roles.given_kind(file, column) in (*imported_kinds(), OTHER) or tells_of_samples(column.name)
        for column in rest
    )
    is_bids = start is not None and start.words == ["onset"] and duration is not None
    if start and (
        is_bids or (not has_signals and (end or duration or "".join(start.words[:1]) in roles.START))
    ):
        return LabelColumns(start, None if is_bids else end, duration, label)
    start = next((column for column in times if column in timed), None) or next(
        filter(roles.is_counter, timed), None
    )
    is_peak_list = len(columns) == 1 and "beats" in (meaning_in_name(columns[0].name), _meaning(file))
    if is_peak_list and _rises(columns[0]):
        return LabelColumns(columns[0])
    if not start and has_beat_codes(label):
        start = next(filter(_rises, timed), None)
    if not start or has_signals:
        return None
    if meaning_in_name(start.name) == "beats" and _rises(start) and not duration:
        return LabelColumns(start, label=label)
    has_labels = label is not None and label in label_columns(file, rest)
    if (
        duration
        or file.options.get("kind") == "label"
        or has_beat_codes(label)
        or ((has_labels or _meaning(file)) and not _is_steady(start))
    ):
        return LabelColumns(start, None, duration, None if label is start else label)
    return None


def has_beat_codes(label: Column | None) -> bool:
    """Among them may be WFDB's codes for what is no beat."""
    if label is None or label.type != "text" or len(present := set(label.cells)) > 50:
        return False
    codes = beat_codes(present)
    return "N" in codes.values() and present - set(codes) <= OTHER_CODES


def read_labels(file: InputFile, layout: Layout, found: LabelColumns) -> Contents:
    rows = TableRows(file, layout).all()
    cells = {column: [row.cells[column.index] for row in rows] for column in layout.columns}
    start = found.start
    if meaning_in_name(start.name) == "beats" and not (found.end or found.duration):
        file = copy(file)
        file.options = {"meaning": "beats", **file.options}
    unit = "clock" if start.type == "clock" else _unit(file, start)
    times, end_s = (
        _clock_times(file, layout, found, cells)
        if unit == "clock"
        else _number_times(file, found, cells, unit)
    )
    onset_s = np.asarray(times.seconds[:], dtype=np.float64)
    duration_s = end_s - onset_s if end_s is not None else np.full(len(rows), np.nan)
    if found.duration:
        stated_s = _durations_s(file, found.duration, cells[found.duration], unit)
        duration_s = np.where(np.isnan(duration_s), stated_s, duration_s)

    is_timed = ~np.isnan(onset_s)
    if rows and not is_timed.any():
        raise file.refusal(f"the column {start.name!r} holds no times")
    if not is_timed.all():
        row = rows[int(is_timed.argmin())]
        file.warn(
            f"{(~is_timed).sum()} rows with no time were left out, the first at line {row.line}:"
            f" {row.cells[start.index][:40]!r}"
        )
    if (duration_s < 0).any():
        raise file.refusal(
            f"the label at line {rows[int((duration_s < 0).argmax())].line} ends before it starts"
        )
    for column in filter(None, (found.end, found.duration)):
        for index in np.flatnonzero(np.isnan(duration_s) & is_timed).tolist():
            if not is_missing(text := cells[column][index]):
                raise file.refusal(
                    f"{text[:40]!r} in {column.name!r} at line {rows[index].line} is not a time"
                )
    if 0 < (open_ended := int(np.isnan(duration_s[is_timed]).sum())) < is_timed.sum():
        file.warn(f"{open_ended} labels have no end, and were given no length")

    labels = np.array(
        [unguarded(cell) for cell in cells[found.label]] if found.label else [""] * len(rows), object
    )
    further: dict[str, tuple[Column, NDArray[Any]]] = {}
    for column in layout.columns:
        is_used = column in (start, found.end, found.duration, found.label) or roles.form_of(column) == "date"
        is_row_number = column.name == "column 1" and roles.is_counter(column)
        if not is_used and not is_row_number and roles.given_kind(file, column) != "ignore":
            name = unique_name(
                unguarded(column.name) or column.name, ("onset", "duration", "label", *further)
            )
            further[name] = column, np.array(cells[column], object)[is_timed]
    onset_s, labels = onset_s[is_timed], labels[is_timed]
    duration_s = np.nan_to_num(duration_s[is_timed])
    is_own = start.name == "onset" and all(re.fullmatch(r"-?\d+\.\d{6}", cell) for cell in start.cells)
    names = np.full(len(onset_s), "", object)
    if named_by := _track_column([each for each in layout.columns if not roles.given_kind(file, each)]):
        names = np.array([unguarded(cell) for cell in cells[named_by]], object)[is_timed]
        further.pop(named_by.name, None)
    about = {fact: further.pop(title)[1] for title, fact in provenance.COLUMNS.items() if title in further}
    distinct = list(dict.fromkeys(names.tolist())) or [""]
    if len(distinct) > _MAX_TRACKS:
        raise file.refusal(f"it names over {_MAX_TRACKS:,} tracks (option kind.track=ignore)")
    if has_beat_codes(found.label) and not named_by and (is_note := np.isin(labels, list(OTHER_CODES))).any():
        names, distinct = np.where(is_note, f"{file.stem} notes", ""), ["", f"{file.stem} notes"]
    tracks = []
    for name in distinct:
        own = names == name
        onsets_s, durations_s = onset_s[own], duration_s[own]
        if not found.end and not found.duration and are_states(file, labels[own]):
            file.warn("the labels have no ends, so each lasts until the next; the last has no length")
            ordered_s = np.sort(onsets_s)
            following = np.searchsorted(ordered_s, onsets_s, "right").clip(max=len(onsets_s) - 1)
            durations_s = ordered_s[following] - onsets_s
        # A column that only the other tracks fill is not this one's.
        typed = {key: _values(column, texts[own].tolist()) for key, (column, texts) in further.items()}
        columns = {key: each for key, each in typed.items() if own.all() or _is_filled(each)}
        track = label_track(file, onsets_s, durations_s, labels[own], columns, name, is_own)
        facts = {fact: unguarded(texts[own][0]) for fact, texts in about.items() if own.any()}
        tracks.append(provenance.stated(track, facts))
    return _contents(tracks, times, unit)


def _track_column(columns: list[Column]) -> Column | None:
    return next((each for each in columns if each.words == ["track"] and each.type == "text"), None)


def _is_filled(values: NDArray[Any]) -> bool:
    if values.dtype == object:
        return not set(values.tolist()) <= {"", WITHHELD}
    return not np.isnan(values).all()


def _contents(tracks: list[Track], times: Times, unit: str) -> Contents:
    kind: Literal["seconds", "samples", "unstated", "clock or elapsed"] = "seconds"
    if unit == "samples":
        kind = "samples"
    elif not unit:
        kind = "unstated"
    elif times.start_time and times.start_time.date() == NO_DATE:
        kind = "clock or elapsed"
    return Contents(tracks=tracks, start_time=times.start_time, times=kind)


def _meaning(file: InputFile) -> str:
    return file.options.get("meaning") or meaning_in_name(file.stem)


def _rises(column: Column) -> bool:
    return column.type == "number" and bool((np.diff(column.unwrapped) > 0).all())


def _is_steady(column: Column) -> bool:
    """Whether rows come at a rate, as samples do."""
    times = parse_clock(column.cells).seconds if column.type == "clock" else column.numbers
    steps = np.diff(times[~np.isnan(times)])
    if len(steps) < 20:
        return False
    return bool(np.median(steps) < 0.1 or np.isclose(steps, np.median(steps), rtol=1e-3).mean() > 0.9)


def _by_position(file: InputFile, columns: list[Column], timed: list[Column]) -> LabelColumns | None:
    texts = [column for column in columns if column.type == "text"]
    timed = [column for column in timed if column.type != "empty"]
    is_said = file.options.get("kind") == "label" or bool(_meaning(file))
    if len(columns) == len(timed) == 1 and _rises(timed[0]) and len(timed[0].numbers) > 2:
        # Times that rise by about a second are those of beats.
        is_beat_like = 0.25 < np.median(np.diff(timed[0].numbers)) < 2.5 and not _is_steady(timed[0])
        if is_beat_like and not is_said and "kind" not in file.options and timed[0].numbers.std() > 2:
            raise file.question(
                "meaning", "The file is a list of rising times. What happened at them?", ("beats", "events")
            )
        return LabelColumns(timed[0]) if is_said else None
    if not timed or not (texts or is_said) or (_is_steady(timed[0]) and len(timed) != 2):
        return None
    label = texts[-1] if texts else timed.pop() if len(timed) == 3 else None
    if len(timed) == 1:
        return LabelColumns(timed[0], label=label)
    first, second = timed[:2]
    if first.type == "clock":
        is_end = second.type == "clock" and second.cells[-1] >= first.cells[0]
    elif len(first.numbers) != len(second.numbers) or (second.numbers < 0).any():
        return None
    else:
        ends_fit = np.isclose(second.numbers[:-1], first.numbers[1:], atol=0.01).sum()
        sums_fit = np.isclose((first.numbers + second.numbers)[:-1], first.numbers[1:], atol=0.01).sum()
        is_end = bool((second.numbers >= first.numbers).all() and ends_fit >= sums_fit)
        if _is_steady(first) and max(ends_fit, sums_fit) < len(first.numbers) / 2 and not is_end:
            return None
    file.warn(f"there is no header, so the times are taken as start and {'end' if is_end else 'duration'}")
    return LabelColumns(first, second if is_end else None, None if is_end else second, label)


def _unit(file: InputFile, start: Column) -> str:
    """Empty where seconds are only presumed."""
    if unit := stated_unit(file, start) or epoch_unit(start):
        return unit
    if may_be_serial_days(start) and np.ptp(start.numbers) < 15 and max(map(len, start.cells)) > 12:
        question = f"Is {start.cells[0]} in {start.name!r} a spreadsheet's serial day, or seconds?"
        raise file.question("time_unit", question, ("excel", "s"))
    return "s" if start.words == ["onset"] else ""


def _number_times(
    file: InputFile, found: LabelColumns, cells: Cells, unit: str
) -> tuple[Times, Floats | None]:
    columns = [column for column in (found.start, found.end) if column]
    values = [measured(to_numbers(cells[column], column.decimal)) for column in columns]
    if found.end and unit in SECONDS_IN and (end_unit := stated_unit(file, found.end)) in SECONDS_IN:
        values[1] = values[1] * (SECONDS_IN[end_unit] / SECONDS_IN[unit])
    both = np.concatenate(values)
    if not found.end and has_beat_codes(found.label):
        both = np.asarray(unwrapped(both, COUNTER_TURNS)[0][:])
    times = Times(both)
    if unit in SECONDS_IN and len(found.start.numbers):
        times = in_seconds(file, both, unit, float(np.median(found.start.numbers)), is_steady=False)
    return _halved(times, found)


def _clock_times(
    file: InputFile, layout: Layout, found: LabelColumns, cells: Cells
) -> tuple[Times, Floats | None]:
    start, end = found.start, found.end
    dates = roles.date_column(start, layout.columns)
    if counts_minutes(file, start) and roles.form_of(start) != "date and time":
        return _halved(Times(_minutes_and_seconds(file, cells[start] + (cells[end] if end else []))), found)
    days = roles.day_column(start, layout.columns)
    hours_first = pair_is_hours(file, start, bool(dates or days))
    if days:
        numbers = to_numbers(cells[days], ".")
        starts_s = parse_clock(cells[start]).seconds + DAY_S * (numbers - np.nanmin(numbers))
        times = from_time_of_day(file, starts_s)
        return times, times.seconds[:] + _lengths_s(cells[start], cells[end], True) if end else None
    clock = ClockColumn(file, f"{start.name} {dates.name}" if dates else start.name, hours_first)
    clock.add(cells[start], cells[dates] if dates else None)
    if not end:
        return clock.finish(), None
    end_dates = roles.date_column(end, layout.columns)
    if roles.form_of(end) == "date and time" or (end_dates is not dates and dates):
        clock.add(cells[end], cells[end_dates] if end_dates else None)
        return _halved(clock.finish(), found)
    times = clock.finish()
    return times, times.seconds[:] + _lengths_s(cells[start], cells[end], hours_first)


def _lengths_s(starts: list[str], ends: list[str], hours_first: bool) -> Floats:
    """An end that is hours before its start is on the next day, or after 12 on a clock of 12 hours."""
    start_s, end_s = (parse_clock(cells, hours_first).seconds for cells in (starts, ends))
    hours = np.append(start_s, end_s) // 3600
    lacks_pm = not ((hours < 1) | (hours > 12)).any() and not re.search("[ap].?m", "".join(ends).lower())
    return np.where(end_s - start_s < -3600, DAY_S / 2 if lacks_pm else DAY_S, 0) + end_s - start_s


def _minutes_and_seconds(file: InputFile, cells: list[str]) -> Floats:
    """A spreadsheet takes a typed 6:30 as hours and minutes, and keeps it as 06:30:00."""
    seconds = parse_clock(cells, pair_is_hours=False).seconds
    has_three = np.array([cell.count(":") == 2 for cell in cells], bool) & ~np.isnan(seconds)
    # In a list that passes the hour as 59:30, 1:00:00, the times of three parts start at one hour.
    passes_the_hour = (seconds[~has_three] >= 1800).any() and (seconds[has_three] < 3 * 3600).all()
    if (seconds[has_three] >= 3600).any() and not (seconds[has_three] % 60).any() and not passes_the_hour:
        file.warn("times such as 06:30:00 are taken as minutes and seconds that a spreadsheet took for hours")
        return np.where(has_three, seconds / 60, seconds)
    return seconds


def _halved(times: Times, found: LabelColumns) -> tuple[Times, Floats | None]:
    """Starts and ends were read as one column, so that they count from the same moment."""
    if not found.end:
        return times, None
    starts, ends = np.split(np.asarray(times.seconds[:]), 2)
    return Times(starts, times.start_time), ends


def _durations_s(file: InputFile, column: Column, cells: list[str], start_unit: str) -> Floats:
    if column.type == "clock" and counts_minutes(file, column):
        return _minutes_and_seconds(file, cells)
    if column.type == "clock":
        return parse_clock(cells, pair_is_hours(file, column, has_dates=False)).seconds
    unit = column.unit if column.unit in (*SECONDS_IN, "samples") else stated_unit(file, column) or start_unit
    if (unit == "samples") != (start_unit == "samples"):
        raise file.refusal("starts and durations must both be in samples, or both in time")
    if unit in ("clock", "excel"):
        unit = "s"
        file.warn(f"{column.name!r} has no unit, and is taken to be in seconds")
    return measured(to_numbers(cells, column.decimal)) * SECONDS_IN.get(unit, 1)


def _values(column: Column, cells: list[str]) -> NDArray[Any]:
    """A further column as booleans, numbers or text."""
    present = {cell for cell in cells if cell not in ("", WITHHELD)}
    if present and all(cell.lower() in ("true", "false") for cell in set(cells)):
        return np.array([cell.lower() == "true" for cell in cells])
    numbers = set(filter(is_number, present))
    is_numeric = (
        all(map(is_missing, present - numbers))
        if numbers
        else not present and not _TEXT_NAMES & set(column.words)
    )
    return (
        to_numbers(cells, column.decimal)
        if is_numeric
        else np.array(list(map(unguarded, cells)), dtype=object)
    )
