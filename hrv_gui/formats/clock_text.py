"""Dates and times of day written as text, a whole column at once.

Texts are grouped by their shape (every digit as 0). A pattern is matched once a shape, and the digits are
then taken by position, which is quicker than `strptime` and takes mixed forms in one column.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model import Floats
from hrv_gui.signals import DAY_S

_MAX_LENGTH = 48
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES_H = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES_H |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
# German, French and Spanish, where they start otherwise. A letter outside ASCII has become a question mark.
_MONTH_NUMBERS = {name: number for number, name in enumerate(_MONTHS, 1)}
_MONTH_NUMBERS |= {"ene": 1, "f?v": 2, "m?r": 3, "mrz": 3, "avr": 4, "abr": 4, "mai": 5, "juin": 6, "juil": 7}
_MONTH_NUMBERS |= {"ao?": 8, "ago": 8, "okt": 10, "dez": 12, "d?c": 12, "dic": 12}
_MONTH = rf"(?P<month_name>{'|'.join(map(re.escape, _MONTH_NUMBERS))})[a-z]*\.?"
_ZONE = rf"\s*(?P<zone>{'|'.join(_ZONES_H)})?\s*(?:(?P<sign>[+-])(?P<zone_h>00?)(?::?(?P<zone_min>00))?)?"
_HALF = r"\s*(?P<half>[ap])\.? ?m\.?"
_OCLOCK = r"\s*(?P<oclock>uhr|hrs?|h|o'clock)"
_AFTER = rf"(?:{_HALF}|{_OCLOCK})?{_ZONE}"
_TIME = rf"(?P<hour>0{{1,3}}):(?P<minute>00?)(?::(?P<second>00?))?(?:[.,:](?P<fraction>0+))?{_AFTER}"
# Beside a date, nothing else can be meant by 10.15.40, 10-15-40 or 10h15.
_DATED_TIME = (
    r"(?P<hour>00?)(?:[:.\-_]|\s?h\s?)(?P<minute>00?)(?:(?:[:.\-_]|\s?m(?:in)?\s?)(?P<second>00?))?"
    rf"(?:(?:[.,:_ ]|-(?=000(?:000)?(?!0)))(?P<fraction>0+))?\s?s?{_AFTER}"
)
_SECONDS = r"(?P<second>00?)(?:[.,](?P<fraction>0+))?"
_WORDED_TIMES = (
    rf"(?P<hour>00?)\.(?P<minute>00)\.(?P<second>00)[.,:](?P<fraction>0+){_AFTER}",
    rf"(?P<hour>00?)(?:\.(?P<minute>00)(?:\.(?P<second>00))?)?(?:{_HALF}|\s*(?P<oclock>uhr|o'clock))",
    rf"(?P<hour>00?)\s?(?P<oclock>h|uhr)\s?(?P<minute>00?)(?:\s?m(?:in)?(?:\s?{_SECONDS}\s?(?:s|sec)?)?)?",
    r"(?P<minutes>0{1,3})\s?min",
    rf"(?P<minutes>0{{1,3}})\s?(?:min|m|')\s?{_SECONDS}\s?(?:s|sec|sek|\")?",
)
_DATES = (
    r"(?P<year>0000)[-/._](?P<month>00?)[-/._](?P<day>00?)",
    r"(?P<first>00?)[-/.](?P<other>00?)[-/.](?P<year>0000|00)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-./ ]*{_MONTH}[-/, ]*(?P<year>0000|00)",
    rf"{_MONTH} +(?P<day>00?)(?:st|nd|rd|th)?,? +(?P<year>0000)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_COMPACT_DATE = r"(?P<year>0000)(?P<month>00)(?P<day>00)[t_ -]"
_COMPACT_TIME = rf"(?P<hour>00)(?P<minute>00)(?P<second>00)(?:[.,_]?(?P<fraction>0+))?{_ZONE}"
_PATTERNS = [
    re.compile(rf"[\s'\[]*{pattern}[\s'\]]*", re.IGNORECASE)
    for pattern in (
        _TIME,
        *(rf"{_WEEKDAY}{date}(?:[t_, ]+{_TIME})?" for date in _DATES),
        *(rf"{_WEEKDAY}{date}(?:[t_, -]+|,? (?:at|um) ){_DATED_TIME}" for date in _DATES),
        *(rf"{_TIME},? +{date}" for date in _DATES),
        rf"{_WEEKDAY}{_MONTH} +(?P<day>00?) +{_TIME} +(?P<year>0000)",
        _COMPACT_DATE + _COMPACT_TIME,
        _COMPACT_DATE + _TIME,
        rf"{_DATES[0]}[t_ ]{_COMPACT_TIME}",
        *_WORDED_TIMES,
    )
]
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass(frozen=True)
class ClockFields:
    """`seconds` since midnight is NaN where the text is no time, and `utc_offset_s` where it names no zone.

    `dates` packs year, month and day (see `unpack_date`). It is 0 with no date, and negative where the text
    leaves open whether the day or the month comes first.
    """

    dates: Floats
    seconds: Floats
    utc_offset_s: Floats


def clock_form(text: str) -> str:
    """`date`, `time`, `date and time`, `minutes` (10:30.5), `pair` (10:30, h:min or min:s) or empty."""
    found = _match(_ascii(text).translate(_DIGITS_AS_ZERO)) if len(text) <= _MAX_LENGTH else None
    if not found:
        return ""
    has = {name for name, part in found.groupdict().items() if part}
    if "year" in has:
        return "date and time" if "hour" in has else "date"
    if has == {"hour", "minute", "fraction"} or "minutes" in has:
        return "minutes"
    return "pair" if has == {"hour", "minute"} else "time"


def unpack_date(code: float) -> tuple[int, int, int]:
    """Year, month and day; where the order is open, year and the two numbers as written."""
    packed = int(abs(code))
    return packed >> 10, packed >> 5 & 31, packed & 31


def parse_clock(texts: Sequence[str] | NDArray[Any], pair_is_hours: bool = True) -> ClockFields:
    try:
        raw = np.asarray(texts, dtype=f"S{_MAX_LENGTH}")
    except UnicodeEncodeError:
        raw = np.array([_ascii(text) for text in texts], dtype=f"S{_MAX_LENGTH}")
    fields = ClockFields(np.zeros(len(raw)), np.full(len(raw), np.nan), np.full(len(raw), np.nan))
    characters = raw.view(np.uint8).reshape(len(raw), _MAX_LENGTH)
    shapes = np.frombuffer(raw.tobytes().translate(_DIGITS_AS_ZERO), raw.dtype)
    groups: list[slice | NDArray[np.intp]] = [slice(None)] if len(raw) else []
    if len(raw) and shapes.tobytes() != shapes[:1].tobytes() * len(raw):
        order = np.argsort(shapes, kind="stable")
        groups = list(np.split(order, np.flatnonzero(shapes[order][1:] != shapes[order][:-1]) + 1))
    for rows in groups:
        if found := _match(bytes(shapes[rows][0])):
            parsed = _fields(found, characters[rows], pair_is_hours)
            fields.dates[rows], fields.seconds[rows], fields.utc_offset_s[rows] = parsed
    return fields


def _ascii(text: str) -> bytes:
    return " ".join(unicodedata.normalize("NFKC", text).split()).encode("ascii", "replace")


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    text = shape.decode("latin-1")
    return next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)


def _fields(found: re.Match[str], characters: NDArray[np.uint8], pair_is_hours: bool) -> tuple[Any, Any, Any]:
    parts = {name: part.lower() for name, part in found.groupdict().items() if part}

    def number(name: str) -> Any:
        total = np.zeros(len(characters))
        for position in range(*found.span(name)) if name in parts else ():
            total *= 10
            total += characters[:, position] - ord("0")
        return total

    hour, minute, second = number("hour"), number("minute"), number("second")
    is_valid = (minute < 60) & (second <= 60)
    if "half" in parts:
        is_valid &= hour <= 12
        hour = hour % 12 + 12 * (parts["half"] == "p")
    if "minutes" in parts:
        minute = number("minutes")
    elif not parts.keys() & {"second", "year", "half", "oclock"} and (
        "fraction" in parts or not pair_is_hours
    ):
        hour, minute, second = 0, hour, minute
    seconds = hour * 3600 + minute * 60 + second + number("fraction") / 10 ** len(parts.get("fraction", ""))

    dates = 0.0
    if "year" in parts:
        year, is_open = number("year"), "first" in parts
        if len(parts["year"]) == 2:
            year += np.where(year < 69, 2000, 1900)
        month = _MONTH_NUMBERS[parts["month_name"]] if "month_name" in parts else number("month")
        first, other = (number("first"), number("other")) if is_open else (month, number("day"))
        is_valid &= (first >= 1) & (first < 32) & (other >= 1) & (other < 32) & (hour <= 24)
        dates = (year * 1024 + first * 32 + other) * (-1 if is_open else 1)

    offset_s = np.nan
    if parts.keys() & {"zone", "sign"}:
        stated_s = (number("zone_h") * 3600 + number("zone_min") * 60) * (
            -1 if parts.get("sign") == "-" else 1
        )
        offset_s = stated_s if "sign" in parts else 3600.0 * _ZONES_H[parts["zone"]]
        is_valid &= np.abs(offset_s) < DAY_S
    return dates, np.where(is_valid, seconds, np.nan), offset_s
