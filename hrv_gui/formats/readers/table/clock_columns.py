"""Clock times that no single cell shows to be such: digits alone, dots, and milliseconds without padding."""

import re
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from hrv_gui.formats.clock_text import parse_clock
from hrv_gui.formats.names import words
from hrv_gui.formats.numerals import is_missing

Respelling = Callable[[Iterable[str]], list[str]]

_HOUR, _SIXTY = r"(?:[01]\d|2[0-3])", r"[0-5]\d"
_MONTH_AND_DAY = r"(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_FRACTION = r"(?:\d{3}|\d{6}|[.,]\d+)?"
_COMPACT = re.compile(rf"(20[0-4]\d{_MONTH_AND_DAY})({_HOUR}{_SIXTY}{_SIXTY}{_FRACTION})")
_SHORT_COMPACT = re.compile(rf"([123]\d{_MONTH_AND_DAY})({_HOUR}{_SIXTY}{_SIXTY}(?:\d{{3}}|[.,]\d+)?)")
_COMPACT_DATE = re.compile(r"(20[0-4]\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_PACKED = re.compile(rf"([01]?\d|2[0-3])({_SIXTY})({_SIXTY})")
_DOTTED = re.compile(rf"([01]?\d|2[0-4])[.-]({_SIXTY})[.-]({_SIXTY})")
_DOTTED_DATE = re.compile(r"(0?[1-9]|[12]\d|3[01])[.-](0[1-9]|1[0-2])[.-]\d\d|\d\d-(0[1-9]|1[0-2])-\d\d")
_DOTTED_PAIR = re.compile(r"(\d{1,3})(?:[.,]([0-5]\d?))?")
_WITH_FRACTION = re.compile(r"(.*\d:\d\d?:\d\d?)([.,:])(\d{1,6})(\D.*)?")
_DATE_WORDS = {"date", "datum", "day", "tag", "fecha", "birth", "dob"}
_TIME_WORDS = {"time", "timestamp", "datetime", "clock", "zeit", "uhrzeit", "start", "end", "stop", "onset"}
_TIME_WORDS |= {"begin", "beginn", "ende", "von", "bis", "from", "to"}


def clock_respelling(title: str, cells: list[str]) -> Respelling | None:
    """How to write a column's times in a usual form, if its title and first cells show that they need it."""
    present, named = [cell for cell in cells if not is_missing(cell)], set(words(title))
    if not present:
        return None

    def all_are(pattern: re.Pattern[str]) -> bool:
        return all(map(pattern.fullmatch, present[:-1] or present))  # The last may be cut short.

    if all_are(_COMPACT):
        return partial(_rewritten, _COMPACT, lambda found: f"{found[1]}T{found[2]}")
    if named & _TIME_WORDS and all_are(_SHORT_COMPACT) and not named & {"ms", "us", "ns"}:
        return partial(_rewritten, _SHORT_COMPACT, lambda found: f"20{found[1]}T{found[2]}")
    if named & _DATE_WORDS and all_are(_COMPACT_DATE):
        return partial(_rewritten, _COMPACT_DATE, lambda found: "-".join(found.groups()))
    if "hhmmss" in named and all_are(_PACKED):
        return partial(_rewritten, _PACKED, lambda found: ":".join(found.groups()))
    if all_are(_DOTTED) and not named & _DATE_WORDS:
        may_be_dates = all(map(_DOTTED_DATE.fullmatch, present))
        if not may_be_dates or named & _TIME_WORDS or len({cell[-2:] for cell in present}) > 2:
            return partial(_rewritten, _DOTTED, lambda found: ":".join(found.groups()))
    is_titled = re.search(r"\b(hh?[.:,]mm|(mm|min)[.:,](ss|sec))\b", title.lower())
    if is_titled and all_are(_DOTTED_PAIR) and not all(map(str.isdecimal, present)):
        # A spreadsheet drops the last zero of 10.20.
        return partial(_rewritten, _DOTTED_PAIR, lambda found: f"{found[1]}:{found[2] or '':0<2}")
    return _padding(present) if all_are(_WITH_FRACTION) else None


def _padding(cells: list[str]) -> Respelling | None:
    """In 10:15:00:20 beside 10:15:00:100, the 20 are milliseconds and no decimal places."""
    parts = [found for found in map(_WITH_FRACTION.fullmatch, cells) if found]
    lengths = {len(found[3]) for found in parts}
    if any(re.match(r"0\d", found[3]) for found in parts):
        return None
    width = 3 if max(lengths) <= 3 else 6
    pad = partial(
        _rewritten, _WITH_FRACTION, lambda found: f"{found[1]}.{found[3].zfill(width)}{found[4] or ''}"
    )
    if parts[0][2] == ":" and (len(lengths) > 1 or lengths == {3}):
        return pad
    as_written, padded = (np.diff(parse_clock(each).seconds) for each in (cells, pad(cells)))
    # After a point, zeros at the end may have been dropped instead. Then no fraction ends in one.
    has_end_zeros = any(len(found[3]) > 1 and found[3].endswith("0") for found in parts)
    is_tidier = (padded < 0).sum() < (as_written < 0).sum()
    return pad if len(lengths) > 1 and (is_tidier or (has_end_zeros and len(cells) > 50)) else None


def _rewritten(
    pattern: re.Pattern[str], write: Callable[[re.Match[str]], str], cells: Iterable[str]
) -> list[str]:
    return [write(found) if (found := pattern.fullmatch(str(cell).strip())) else cell for cell in cells]
