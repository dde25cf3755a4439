"""From clock times to steadily running seconds: day or month first, midnight, clock changes, epochs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.clock_text import clock_form, parse_clock, unpack_date
from hrv_gui.formats.contract import NO_DATE, InputFile
from hrv_gui.formats.spool import Spool, blocks, excerpts, mapped
from hrv_gui.formats.wraps import unwound, unwrapped
from hrv_gui.model.channel import Floats, Samples
from hrv_gui.signals import DAY_S

EPOCH_RANGE_S = (3e8, 4.2e9)  # 1979 to 2103
_EPOCH = datetime(1970, 1, 1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MIDNIGHT_STEP_S = -6 * 3600
_ZONE_BIN_S = 900
Texts = Sequence[str] | NDArray[Any]


@dataclass(frozen=True)
class Times:
    """Seconds from `start_time`, or as the file has them if there is none. NaN where a time is unreadable."""

    seconds: Samples
    start_time: datetime | None = None
    clock_changed: bool = False


def fixed_zone(text: str) -> timezone | None:
    """From an offset such as +01:00, 01:00:00 or GMT -5."""
    found = re.fullmatch(r"(?:UTC|GMT)? ?([+-]?)([01]?\d)(?::?([0-5]\d))?(?::00)?", text, re.IGNORECASE)
    if not found:
        return None
    return timezone(int(found[1] + "1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))


def time_zone(file: InputFile) -> tzinfo | None:
    """The zone that the user gave for local times."""
    name = file.options.get("time_zone")
    if not name:
        return None
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    try:
        return (re.search("[+-]", name) and fixed_zone(name)) or ZoneInfo(name)
    except (ValueError, KeyError, OSError) as error:
        raise file.refusal(
            f"there is no time zone {name!r}; give one such as Europe/Berlin or +01:00"
        ) from error


def parse_moment(file: InputFile, text: str) -> datetime:
    """One date and time, or a time of day."""
    column = ClockColumn(file, text)
    column.add([text if clock_form(text) else ""])
    moment = column.finish().start_time
    if moment is None:
        raise file.refusal(f"{text!r} is not a time such as 2024-05-17 09:30:00")
    return moment


def from_epoch(file: InputFile, values: Samples, unit_s: float) -> Times:
    """Times counted from 1970 in UTC. Values that cannot be such, as a logger's zeros, become NaN."""

    def valid(block: Floats) -> Floats:
        return np.where(
            (block > EPOCH_RANGE_S[0] / unit_s) & (block < EPOCH_RANGE_S[1] / unit_s), block, np.nan
        )

    first = _least(values, valid)
    if np.isnan(first):
        return Times(mapped(values, valid, exact=True))
    seconds = mapped(values, lambda block: np.round((valid(block) - first) * unit_s, 6), exact=True)
    start = _EPOCH.replace(tzinfo=UTC) + timedelta(
        seconds=first / round(1 / unit_s) if unit_s < 1 else first * unit_s
    )
    return Times(seconds, start.astimezone(time_zone(file) or UTC))


def from_serial_days(file: InputFile, days: Samples, is_steady: bool) -> Times:
    """A spreadsheet's days since 1900, in local time."""
    first = np.floor(_least(days))
    if not 0 < first < 1e6:
        raise file.refusal("the times are not a spreadsheet's serial days")
    local = mapped(days, lambda block: np.round((block - first) * DAY_S, 6), exact=True)
    return _from_local(file, local, _EXCEL_EPOCH + timedelta(days=float(first)), is_steady)


def from_time_of_day(file: InputFile, seconds: Samples) -> Times:
    """Seconds since the midnight of a day whose date is not known."""
    return _from_local(file, seconds, datetime.combine(NO_DATE, datetime.min.time()), is_steady=False)


def from_packed_digits(file: InputFile, values: Samples) -> Times | None:
    """Times such as 101559.96 or 101559960, if their leaps from second 59 to the next minute prove them."""
    some = excerpts(values, 20, 50).ravel()
    for per_s in (each for each in (1, 1000) if not (some / each % 100 >= 60).any()):
        last, leaps = np.empty(0), 0
        for block in blocks(values):
            packed = np.concatenate([last, block[~np.isnan(block)] / per_s])
            if len(packed) < 2 or not ((packed % 100 < 60) & (packed % 1e4 < 6000) & (packed < 24e4)).all():
                break
            last, steps = packed[-1:], np.diff(packed_clock_s(packed)) % DAY_S
            is_leap = np.diff(packed // 100) != 0
            leaps += int((steps[is_leap] <= min(3 * np.quantile(steps, 0.9), 5)).sum())
        else:
            if leaps:
                file.warn("the times are taken as hours, minutes and seconds written as one number")
                seconds = mapped(values, lambda block, per_s=per_s: packed_clock_s(block / per_s), exact=True)  # type: ignore[misc]
                return from_time_of_day(file, unwound(seconds, _midnight_shifts)[0])
    return None


def packed_clock_s(packed: Floats) -> Floats:
    """The seconds since midnight of numbers such as 101559.96."""
    return packed // 1e4 * 3600 + packed % 1e4 // 100 * 60 + packed % 100


class ClockColumn:
    """Takes a column of clock times, block by block. `is_steady` says that they come at a rate."""

    def __init__(
        self, file: InputFile, title: str, pair_is_hours: bool = True, is_steady: bool = False
    ) -> None:
        self._file, self._title, self._pair_is_hours, self._is_steady = file, title, pair_is_hours, is_steady
        self._dates, self._seconds = Spool(), Spool(exact=True)
        self._date_codes: set[float] = set()
        self._offset_s: float | None = None
        self._has_local = self._is_elapsed = False
        self._example = ""
        self._earliest_s, self._latest_s, self._has_half = np.inf, -np.inf, False

    def add(self, texts: Texts, date_texts: Texts | None = None) -> None:
        fields = parse_clock(texts, self._pair_is_hours)
        dates = fields.dates if date_texts is None else parse_clock(date_texts).dates
        is_read = ~np.isnan(fields.seconds)
        if not self._seconds.length and is_read.any():
            form = clock_form(str(texts[int(is_read.argmax())]))
            self._is_elapsed = form == "minutes" or (form == "pair" and not self._pair_is_hours)
        offsets_s = fields.utc_offset_s[is_read]
        has_zone = ~np.isnan(offsets_s)
        self._has_local |= not has_zone.all()
        if self._offset_s is None and has_zone.any():
            self._offset_s = float(offsets_s[has_zone][0])
        if not self._example and (is_open := is_read & (dates < 0)).any():
            self._example = str((texts if date_texts is None else date_texts)[int(is_open.argmax())]).strip()
        if is_read.any():
            self._earliest_s = min(self._earliest_s, np.fmin.reduce(fields.seconds))
            self._latest_s = max(self._latest_s, np.fmax.reduce(fields.seconds))
            self._has_half |= bool(re.search(r"(?i)\d\s*[ap]\.?m", str(texts[int(is_read.argmax())])))
        self._date_codes.update(np.unique(dates[is_read]).tolist())
        self._dates.append(np.where(is_read, dates, 0))
        self._seconds.append(fields.seconds - np.nan_to_num(fields.utc_offset_s))

    def finish(self) -> Times:
        if self._has_local and self._offset_s is not None:
            raise self._file.refusal(f"some times in {self._title!r} name a time zone and others do not")
        if self._is_elapsed:
            seconds, turn_s = unwrapped(self._seconds.finish(), (3600,) if self._is_steady else ())
            if turn_s:
                self._file.warn("the minutes start again after 59, which is taken as the next hour")
            return Times(seconds)
        days = self._days()
        seconds, midnight = self._seconds.finish(), datetime.combine(NO_DATE, datetime.min.time())
        if days:
            first_day = min(days.values())
            codes = np.array([*sorted(days), np.inf])
            day_starts_s = np.array([(days[code] - first_day) * DAY_S for code in codes[:-1]] + [np.nan])
            date_blocks = blocks(self._dates.finish())

            def dated(block: Floats) -> Floats:
                dates = next(date_blocks)
                at = np.searchsorted(codes, dates)
                return block + np.where(codes[at] == dates, day_starts_s[at], np.nan)

            seconds, midnight = mapped(seconds, dated, exact=True), datetime.fromordinal(first_day)
        elif self._date_codes - {0}:
            raise self._file.refusal(f"the dates in {self._title!r} are not in the calendar")
        # With dates, a step back among labels is only a row out of order.
        is_of_12_hours = self._earliest_s >= 3600 and self._latest_s < 13 * 3600 and not self._has_half
        can_fall = self._earliest_s - self._latest_s < _MIDNIGHT_STEP_S
        if is_of_12_hours and can_fall and (self._is_steady or not days):
            mended, falls = unwound(seconds, _half_day_shifts)
            if falls:
                seconds = mended
                self._file.warn("the times go from 12 back to 1, which is taken as a clock of 12 hours")
        if not days:
            seconds, passes = unwound(seconds, _midnight_shifts)
            if passes:
                self._file.warn("the times have no dates and start again, which is taken as midnight")
        if self._offset_s is None:
            return _from_local(self._file, seconds, midnight, self._is_steady)
        zone = timezone(timedelta(seconds=self._offset_s))
        return _from_first(seconds, midnight.replace(tzinfo=UTC), zone)

    def _days(self) -> dict[float, int]:
        """The day's ordinal for each packed date that is in the calendar."""
        readings = {order: _calendar(self._date_codes, order == "yes") for order in ("yes", "no")}
        if given := self._file.options.get("day_first"):
            if len(readings[given]) < max(map(len, readings.values())):
                raise self._file.refusal(f"the dates in {self._title!r} do not fit day_first={given}")
            return readings[given]
        day_first, month_first = readings.values()
        if day_first == month_first or len(day_first) != len(month_first):
            return max(day_first, month_first, key=len)
        if stated := re.search(r"\b(dd?\W?mm?|mm?\W?dd?)\W?yy", self._title.lower()):
            return day_first if stated[1].startswith("d") else month_first
        spans = [max(days.values()) - min(days.values()) for days in (day_first, month_first)]
        if min(spans) <= 14 and max(spans) >= 28:
            is_day_first = spans[0] < spans[1]
        elif re.match(r"\W*\d+\.\d+\.", self._example):
            is_day_first = True
        else:
            question = f"In the date of {self._example!r}, does the day come first?"
            raise self._file.question("day_first", question, ("yes", "no"))
        which = "day" if is_day_first else "month"
        self._file.warn(
            f"in dates such as {self._example!r} the {which} is taken to come first (option day_first)"
        )
        return day_first if is_day_first else month_first


def _calendar(codes: set[float], day_first: bool) -> dict[float, int]:
    days = {}
    for code in codes - {0}:
        year, month, day = unpack_date(code)
        try:
            if 1 < year < 9999:
                days[code] = (
                    date(year, day, month) if code < 0 and day_first else date(year, month, day)
                ).toordinal()
        except ValueError:
            continue
    return days


def _least(samples: Samples, change: Callable[[Floats], Floats] = np.asarray) -> float:
    return float(np.fmin.reduce([np.nan, *(np.fmin.reduce(change(block)) for block in blocks(samples))]))


def _from_first(seconds: Samples, origin: datetime, zone: tzinfo | None = None) -> Times:
    first = _least(seconds)
    if np.isnan(first):
        return Times(seconds)
    start = origin + timedelta(seconds=first)
    from_first = mapped(seconds, lambda block: np.round(block - first, 6), exact=True)
    return Times(from_first, start.astimezone(zone) if zone else start)


def _from_local(file: InputFile, seconds: Samples, midnight: datetime, is_steady: bool) -> Times:
    zone = time_zone(file)
    if zone and midnight.date() != NO_DATE:
        in_utc = mapped(seconds, _ToUtc(midnight, zone), exact=True)
        return _from_first(in_utc, midnight.replace(tzinfo=UTC), zone)
    changes = 0
    if is_steady:
        seconds, changes = unwound(seconds, _clock_change_shifts)
    if changes:
        file.warn("a jump of one hour at night is taken as a clock change, and closed (option time_zone)")
    times = _from_first(seconds, midnight)
    return Times(times.seconds, times.start_time, clock_changed=bool(changes))


def _half_day_shifts(times: Floats, steps: Floats) -> Floats:
    """A clock of 12 hours falls at 1 o'clock, and with dates it leaps a day at midnight."""
    half_s = DAY_S / 2
    is_fall = (steps < _MIDNIGHT_STEP_S) & (steps >= -half_s)
    is_leap = (steps >= DAY_S) & (steps < DAY_S + 60) & (times % DAY_S >= half_s)
    return half_s * (is_fall - 2.0 * is_leap)


def _midnight_shifts(times: Floats, steps: Floats) -> Floats:
    # A step forward of nearly a day is a row from before midnight that came late.
    return DAY_S * ((steps < _MIDNIGHT_STEP_S).astype(float) - (steps > DAY_S - 60))


def _clock_change_shifts(times: Floats, steps: Floats) -> Floats:
    """Clocks change by an hour, on the hour, between 23:00 and 04:00."""
    shifts_s = np.zeros(len(times))
    for row in np.flatnonzero(np.abs(np.abs(steps) - 3600) <= 61).tolist():
        usual_s = np.nanmax(np.abs(np.append(np.delete(steps[max(row - 9, 0) : row + 10], min(row, 9)), 0)))
        jump_s = np.sign(steps[row]) * 3600
        slack_s = min(max(2 * usual_s, 0.1), 61)
        is_on_the_hour = times[row] % 3600 <= slack_s and (times[row] + 3600) % DAY_S < 5.1 * 3600
        if is_on_the_hour and 0 <= steps[row] - jump_s <= slack_s:
            shifts_s[row] = -jump_s
    return shifts_s


class _ToUtc:
    """In the hour that comes twice, times are of its first pass until they step back."""

    def __init__(self, midnight: datetime, zone: tzinfo) -> None:
        self._midnight, self._zone = midnight, zone
        self._last, self._is_second_pass = np.nan, False

    def __call__(self, block: Floats) -> Floats:
        bins, at = np.unique(np.nan_to_num(block) // _ZONE_BIN_S, return_inverse=True)
        first_s, second_s = (np.array([self._offset_s(each, fold) for each in bins])[at] for fold in (0, 1))
        comes_twice = first_s > second_s
        steps_back = np.diff(block, prepend=self._last) < -60
        is_second = comes_twice & (self._is_second_pass | (np.cumsum(steps_back & comes_twice) > 0))
        self._last, self._is_second_pass = block[-1], bool(is_second[-1])
        return block - np.where(is_second, second_s, first_s)

    def _offset_s(self, time_bin: float, fold: int) -> float:
        local = self._midnight + timedelta(seconds=min(time_bin * _ZONE_BIN_S, 1e10))
        return (local.replace(tzinfo=self._zone, fold=fold).utcoffset() or timedelta()).total_seconds()
