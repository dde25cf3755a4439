"""A column of times as seconds, whatever unit, epoch or clock it was written in."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from hrv_gui.formats import names
from hrv_gui.formats.clock import (
    EPOCH_RANGE_S,
    ClockColumn,
    Times,
    from_epoch,
    from_packed_digits,
    from_serial_days,
)
from hrv_gui.formats.clock_text import parse_clock
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.names import known_unit, telling_kind
from hrv_gui.formats.numerals import is_number
from hrv_gui.formats.readers.table.header import rates_in_title
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.roles import date_column, form_of, is_counter
from hrv_gui.formats.readers.table.rows import Block
from hrv_gui.formats.spool import Spool, mapped
from hrv_gui.formats.wraps import COUNTER_TURNS, unwrapped
from hrv_gui.model.channel import Samples
from hrv_gui.signals import DAY_S
from hrv_gui.signals.kinds import KINDS

SECONDS_IN = names.SECONDS_IN | {"excel": DAY_S}
UNIT_CHOICES = ("s", "ms", "us", "ns", "min", "samples")
_SERIAL_DAYS = (32874, 73050)  # 1990 to 2099
# Each range spans less than a factor of 1,000, so that one unit at most fits it.
_RATES_HZ = {name: kind.rates_hz for name, kind in KINDS.items() if kind.rates_hz}
_RATES_HZ |= {"rr": (0.2, 10), "": (1.01, 1009)}


def stated_unit(file: InputFile, column: Column) -> str:
    """The unit that the user, the column's name or the size of epoch times gives; else an empty string."""
    if (given := file.options.get("time_unit")) and given != "mm:ss":
        return given
    in_name = (known_unit(word) for word in column.words if len(word) > 1)
    if named := next((unit for unit in (column.unit, *in_name) if unit in SECONDS_IN), ""):
        return named
    if column.unit == "samples" or {"sample", "samples", "idx", "index"} & set(column.words):
        return "" if {"time", "timestamp"} & set(column.words) else "samples"
    return ""


def epoch_unit(column: Column) -> str:
    usual = np.median(column.numbers) if len(column.numbers) else 0
    return next((unit for unit in UNIT_CHOICES[:4] if _is_epoch(usual * SECONDS_IN[unit])), "")


def may_be_serial_days(column: Column) -> bool:
    numbers = column.numbers
    return len(numbers) > 0 and bool(_SERIAL_DAYS[0] < numbers.min() <= numbers.max() < _SERIAL_DAYS[1])


def counts_minutes(file: InputFile, column: Column) -> bool:
    """Whether the user or the column's title says that it holds minutes and seconds."""
    title = f"{column.name} {column.unit}".lower()
    is_titled = re.search(r"(m|min)[:.,_ ]s(s|ec|ek)?\b|\bmmss\b", title) and not re.search(
        r"h[:.,_ ]?m", title
    )
    return file.options.get("time_unit") == "mm:ss" or bool(is_titled)


def pair_is_hours(file: InputFile, column: Column, has_dates: bool) -> bool:
    """Whether 10:30 is hours and minutes."""
    if form_of(column) != "pair" or has_dates:
        return True
    title, given = f"{column.name} {column.unit}".lower(), file.options.get("time_unit")
    if given:
        return given in ("min", "h")
    if counts_minutes(file, column) or re.search(r"h[:.,]m|uhrzeit", title):
        return not counts_minutes(file, column)
    question = f"Does {column.cells[0]!r} in {column.name!r} end in seconds (s) or in minutes (min)?"
    raise file.question("time_unit", question, ("s", "min"))


def in_seconds(file: InputFile, values: Samples, unit: str, usual: float, is_steady: bool) -> Times:
    """`usual` is a typical value, which tells epoch times from others."""
    if unit == "excel":
        return from_serial_days(file, values, is_steady)
    unit_s = SECONDS_IN[unit]
    if _is_epoch(usual * unit_s):
        return from_epoch(file, values, unit_s)
    if unit_s == 1:
        return Times(values)
    return Times(
        mapped(values, lambda block: block * unit_s if unit_s > 1 else block / round(1 / unit_s), True)
    )


def stated_rate_hz(file: InputFile, layout: Layout) -> float:
    if given := file.options.get("rate_hz"):
        return float(given)
    for words, rates_hz in filter(None, map(rates_in_title, layout.titles)):
        if len(rates_hz) > 1:
            kinds = {telling_kind(name) for name in (file.stem, *(each.name for each in layout.columns))}
            low, high = next((_RATES_HZ[kind] for kind in _RATES_HZ if kind and kind in kinds), (0, np.inf))
            if len(fitting := [each for each in rates_hz if low <= each <= high]) != 1:
                choices = [f"{each:g}" for each in rates_hz]
                raise file.question("rate_hz", f"Which rate in Hz is meant by {words!r}?", choices)
            rates_hz = fitting
        file.warn(f"the rate, {rates_hz[0]:g} Hz, was taken from {words!r} above the table")
        return rates_hz[0]
    raise file.question("rate_hz", "The file gives no times in seconds and no rate. What is its rate in Hz?")


class TimeAxis:
    """The times of a table's rows, from the best of the columns that may give them.

    A clock beside a count of seconds gives the start, and the count the spacing, since it is the finer.
    """

    def __init__(
        self, file: InputFile, layout: Layout, candidates: Sequence[Column], kinds: Collection[str]
    ) -> None:
        self._file, self._layout = file, layout
        self._blanked = {_without_zeros(column): column for column in candidates}
        candidates = list(self._blanked)
        if unfit := [column for column in candidates if column.type not in ("number", "clock")]:
            raise file.refusal(f"the column {unfit[0].name!r} holds no times")
        self._kind = next((kind for kind in _RATES_HZ if kind in kinds), "")
        usable = [column for column in candidates if form_of(column) != "date"] or candidates
        clocks = [column for column in usable if column.type == "clock"] or list(
            filter(self._counts_epoch, usable)
        )
        counts = [
            column for column in usable if column not in clocks and stated_unit(file, column) in SECONDS_IN
        ]
        self.column = (clocks or counts or usable)[0]
        self._anchor: Column | None = None
        if clocks and (finer := [column for column in counts if self._agree(clocks[0], column)]):
            self._anchor, self.column = clocks[0], finer[0]
        self._dates = date_column(self._anchor or self.column, layout.columns)
        self._own = self._blanked[self.column]
        self.used = [
            self._blanked.get(column, column) for column in (self.column, self._anchor, self._dates) if column
        ]
        is_text = self.column.type == "clock"
        self.texts = [column for column in (self.column, self._dates) if column and is_text]
        self.numbers = [] if is_text else [self._own]
        self._clock = self._clock_column(self.column) if is_text else None
        self._unit = "" if is_text else self._find_unit()
        self._rate_hz = stated_rate_hz(file, layout) if self._unit == "samples" else 0.0
        self._values = Spool(exact=True)

    def add(self, block: Block) -> None:
        if self._clock:
            self._clock.add(block[self.column], block[self._dates] if self._dates else None)
        else:
            values = block[self._own]
            self._values.append(values if self._own is self.column else np.where(values == 0, np.nan, values))

    def finish(self) -> Times:
        if self._clock:
            return self._clock.finish()
        values = self._values.finish()
        if not self._rate_hz and not self._anchor and (packed := from_packed_digits(self._file, values)):
            return packed
        values, turn = unwrapped(values, (256, *COUNTER_TURNS) if self._rate_hz else COUNTER_TURNS)
        if turn:
            self._file.warn(
                f"{self.column.name!r} starts again at {turn:,.10g}, and was counted on from there"
            )
        if self._rate_hz:
            return Times(mapped(values, lambda block: block / self._rate_hz, exact=True))
        usual = float(np.median(self.column.numbers))
        times = in_seconds(self._file, values, self._unit, usual, is_steady=True)
        return self._anchored(times, self._anchor) if self._anchor else times

    def _clock_column(self, column: Column) -> ClockColumn:
        if form_of(column) == "date":
            raise self._file.not_data(f"{column.name!r} has dates, but the table has no times")
        title = f"{column.name} {self._dates.name}" if self._dates else column.name
        hours_first = pair_is_hours(self._file, column, bool(self._dates))
        return ClockColumn(self._file, title, hours_first, is_steady=True)

    def _counts_epoch(self, column: Column) -> bool:
        unit = stated_unit(self._file, column) or epoch_unit(column)
        return unit in SECONDS_IN and _is_epoch(np.median(column.numbers) * SECONDS_IN[unit])

    def _agree(self, clock: Column, count: Column) -> bool:
        if clock.type == "clock":
            clock_s = parse_clock(clock.cells).seconds
        else:
            clock_s = clock.numbers * SECONDS_IN[stated_unit(self._file, clock) or epoch_unit(clock)]
        count_s = count.unwrapped * SECONDS_IN[stated_unit(self._file, count)]
        if len(count_s) != len(clock_s) or not (np.diff(count_s) >= 0).all():
            return False
        return bool(np.ptp((clock_s - count_s - clock_s[0] + count_s[0] + DAY_S / 2) % DAY_S) < 2)

    def _anchored(self, times: Times, anchor: Column) -> Times:
        if anchor.type == "clock":
            clock = self._clock_column(anchor)
            clock.add(anchor.cells[:1], self._dates.cells[:1] if self._dates else None)
            start = clock.finish().start_time
        else:
            unit = stated_unit(self._file, anchor) or epoch_unit(anchor)
            start = from_epoch(self._file, anchor.numbers[:1], SECONDS_IN[unit]).start_time
        first_s = float(times.seconds[:1][0])
        if start and 0 <= first_s < DAY_S:
            return replace(times, start_time=start - timedelta(seconds=first_s))
        return Times(mapped(times.seconds, lambda block: np.round(block - first_s, 6), exact=True), start)

    def _find_unit(self) -> str:
        file, column = self._file, self.column
        if unit := stated_unit(file, column):
            return unit
        step = _usual_step(column)
        epoch = epoch_unit(column)
        # A phone's nanoseconds since it was switched on can be as large as an epoch in s or ms.
        wraps = not np.array_equal(column.numbers, column.unwrapped)
        if epoch and step * SECONDS_IN[epoch] < 3600 and not wraps:
            return epoch
        if not step:
            fitting = ["s"] if len(column.numbers) == 1 else []
        elif step == 1 and (column.numbers % 1 == 0).all():
            if "rate_hz" in file.options or is_counter(column):
                return "samples"
            fitting = []
        else:
            low, high = _RATES_HZ[self._kind]
            units = (*UNIT_CHOICES[:4], "excel") if may_be_serial_days(column) else UNIT_CHOICES[:4]
            fitting = [unit for unit in units if low <= 1 / (step * SECONDS_IN[unit]) <= high]
            if not self._kind and fitting != ["s"] and self._layout.has_header:
                fitting = []
        if len(fitting) != 1:
            question = f"The times in {column.name!r} go up by {step:g} a row. What is their unit?"
            raise file.question("time_unit", question, UNIT_CHOICES + ("excel",) * may_be_serial_days(column))
        file.warn(f"{column.name!r} has no unit, and is taken to be times in {fitting[0]} (option time_unit)")
        return fitting[0]


def _without_zeros(column: Column) -> Column:
    """Some loggers write 0 in the rows between two stamps."""
    is_zero = column.numbers == 0 if column.type == "number" else np.zeros(1, bool)
    if is_zero.mean() < 0.45 or (is_zero[1:] & ~is_zero[:-1]).sum() < 2:
        return column
    return replace(column, cells=[cell if cell.strip("0.,") else "" for cell in column.cells])


def _is_epoch(seconds: float) -> bool:
    return bool(EPOCH_RANGE_S[0] < seconds < EPOCH_RANGE_S[1])


def _usual_step(column: Column) -> float:
    """From row to row, over enough rows to see through bursts, and passing over gaps."""
    times = np.sort(column.unwrapped)
    if len(times) < 2:
        return 0.0
    reach = max(len(times) // 4, 1)
    rows_a_stamp = np.median(np.diff([row for row, cell in enumerate(column.cells) if is_number(cell)]))
    step = np.median(np.diff(times[::reach])) / reach or np.ptp(times) / (len(times) - 1)
    return float(step / rows_a_stamp)
