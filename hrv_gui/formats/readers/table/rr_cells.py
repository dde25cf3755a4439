"""What the cells of an RR list say: one interval or several, their unit, and the class of each beat."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.bad_stretches import is_bad
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.labels import BEAT_CLASSES, beat_codes, spelling_key
from hrv_gui.formats.names import factor_to_standard
from hrv_gui.formats.numerals import decimal_mark, is_missing, measured, to_numbers
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import Column
from hrv_gui.formats.rr import RrMarks, unit_by_size
from hrv_gui.model import Floats

TICKS_HZ = (1024, 256, 512, 128, 2048, 250, 500, 200, 360)
_BRACKETS = re.compile(r"[\[\]{}()\"]|(?<!\d)'|'(?!\d)|\b(?:c|array)(?=\()")
_BETWEEN = re.compile(r"\s*[|;/:_&]\s*|,\s+|,$|(?<=\d)[-+](?=\d)|\s{2,}|[\t\r\n]")
_PADDING = (65535, 65.535)
_TICKS = re.compile(
    r"1\s*/\s*(\d{3,4})|s(?:ec)?\s*/\s*(\d{3,4})|(\d{3,4})\s*(?:hz|ths?\b)|(?<!\d)(1024)(?!\d)"
)
_GOOD_IF_SET = {"valid", "good", "ok", "usable", "normal", "accepted", "include", "included", "keep"}
_BAD_IF_SET = {"offline", "blocker", "invalid", "bad", "excluded", "exclude", "rejected", "outlier", "noise"}
_BAD_IF_SET |= {"artifact", "artefact", "artifacts", "artefacts", "artefakt"}
_CLASS_WORDS = {
    "flag",
    "flags",
    "annotation",
    "annotations",
    "ann",
    "annot",
    "class",
    "type",
    "ectopic",
    "symbol",
}
_SET, _UNSET = {"1", "true", "yes", "y", "x"}, {"0", "false", "no", "n", ""}
# Of the `.rea` files of Holter programs.
_FLAG_CLASSES = {"0": "N", "1": "V", "2": "S"}


def intervals_in(cells: Sequence[str], decimal: str = "") -> tuple[Floats, NDArray[np.intp]]:
    """The intervals in these cells, and the row of each. A cell of one that is unreadable gives NaN."""
    rows = np.arange(len(cells))
    if "".join(cells).encode(errors="replace").translate(None, b"0123456789."):
        lists = [_BETWEEN.split(_BRACKETS.sub("", cell).strip()) for cell in cells]
        for mark in " ,":
            if _separates(mark, list(chain.from_iterable(lists))):
                lists = [[piece for each in own for piece in each.split(mark)] for own in lists]
        lists = [list(filter(None, own)) or [""] for own in lists]
        cells, rows = list(chain.from_iterable(lists)), np.repeat(rows, list(map(len, lists)))
    values = measured(to_numbers(cells, decimal or _decimal_in(cells)))
    is_padding = np.isin(values, _PADDING) | ((np.diff(rows, prepend=-1) == 0) & ~(values > 0))
    return values[~is_padding], rows[~is_padding]


def _decimal_in(cells: Sequence[str]) -> str:
    """From the first cells, and the first that have a mark, however far down."""
    whole = "".join(cells)
    marked = islice(
        (cell for cell in cells if "," in cell or "." in cell), 500 * ("," in whole or "." in whole)
    )
    return decimal_mark([*cells[:500], *marked]) or ("," if "," in whole else ".")


def _separates(mark: str, cells: list[str]) -> bool:
    """Whether `881,906` is two intervals. In 812,5 and 1,012, the parts are not of one size."""
    parts = [cell.split(mark) for cell in cells if mark in cell]
    if not parts or (mark == "," and len(parts) == len(cells) and {len(own) for own in parts} == {2}):
        return False
    numbers = [to_numbers([each.replace(",", ".") for each in own], ".") for own in parts[:2000]]
    alike = [
        own[0] > 0 and (np.abs(np.log(own[(own > 0) & ~np.isin(own, _PADDING)] / own[0])) < np.log(4)).all()
        for own in numbers
    ]
    are_small_and_whole = all(own[0] < 100 and own[0] % 1 == 0 for own in numbers)
    return bool(
        np.mean(alike) > 0.95 and not are_small_and_whole and not np.isnan(np.concatenate(numbers)).all()
    )


def ticks_in(text: str) -> str:
    """A unit such as `1/1024s`, for `RR [1/1024 s]`, `s/256` or `rr_1024`; else an empty string."""
    found = _TICKS.search(text.lower())
    return (
        f"1/{next(filter(None, found.groups()))}s"
        if found and int(next(filter(None, found.groups())))
        else ""
    )


def unit_by_times(intervals: Floats, times_s: Floats) -> str:
    """The ticks in which intervals add up to the times beside them; empty if there are none for sure."""
    is_timed = ~np.isnan(times_s)
    sums, times_s = np.nancumsum(intervals)[is_timed], times_s[is_timed]
    # Far enough apart that rounded times do not matter, and near enough that most pairs span no gap.
    reach = min(len(sums) // 2, 300)
    spans_s = times_s[reach:] - times_s[: len(sums) - reach]
    if reach < 5 or (spans_s <= 0).any():
        return ""
    per_s = np.median((sums[reach:] - sums[:-reach]) / spans_s)
    is_coarse = (times_s % 1 == times_s[0] % 1).all() and np.median(spans_s) < 40
    return next((f"1/{hz}s" for hz in TICKS_HZ if abs(per_s / hz - 1) < 0.008 and not is_coarse), "")


def seconds_in_unit(
    file: InputFile, column: Column, titles: Sequence[str], intervals: Floats, times_s: Floats | None
) -> float:
    given = file.column_option("unit", column.name, column.index + 1) or file.options.get("unit.rr")
    if factor := factor_to_standard("time", given or file.options.get("unit", "")):
        return factor
    about_rr = (title for title in titles if re.search(r"\b(rr|ibi|units?|intervals?)\b.*/", title, re.I))
    ticks = ticks_in(f"{column.name} {column.unit}") or next(filter(None, map(ticks_in, about_rr)), "")
    stated = ticks or (column.unit if factor_to_standard("time", column.unit) else "")
    by_times = unit_by_times(intervals, times_s) if times_s is not None else ""
    is_counted = {"tick", "ticks", "samples", "counts"} & {*column.words, column.unit}
    by_size = unit_by_size(intervals[intervals > 0])
    question = f"What is the unit of RR intervals such as {np.nanmedian(intervals):g}?"
    if stated == "ms" and by_times == "1/1024s":
        question += " They are titled ms, but add up to their times only as ticks of 1/1024 s."
        raise file.question("unit.rr", question, (by_times, "ms"))
    unit = stated or by_times or ("" if is_counted else by_size)
    if not unit or (stated and not ticks and by_size not in ("", stated)):
        raise file.question("unit.rr", question, ("ms", "s", "1/1024s", "1/256s"))
    if not stated:
        file.warn(f"the RR intervals have no unit, and are taken to be in {unit} (option unit.rr)")
    return factor_to_standard("time", unit) or 1


def may_mark_beats(column: Column) -> bool:
    """Whether a column beside RR intervals is worth reading whole. Its first rows may show only one value."""
    named = set(column.words) & (_GOOD_IF_SET | _BAD_IF_SET | _CLASS_WORDS)
    return column.type in ("text", "empty") or bool(named or roles.named([column], roles.LABEL))


def marks_of(file: InputFile, cells: dict[Column, NDArray[Any]], count: int) -> tuple[RrMarks, list[Column]]:
    """What these columns say of each interval, and those of them that say something."""
    classes, bad, labels, used = np.full(count, "N", object), np.zeros(count, bool), {}, []
    for column, texts in cells.items():
        counts = Counter(texts.tolist())
        keys = {text: "" if is_missing(text) else spelling_key(text.strip()).lower() for text in counts}
        named, are_flags = set(column.words), set(keys.values()) <= _SET | _UNSET
        if are_flags and named & (_GOOD_IF_SET | _BAD_IF_SET):
            is_set = np.isin(texts, [text for text in counts if keys[text] in _SET])
            is_marked = is_set if named & _BAD_IF_SET else ~is_set
            bad |= is_marked
            what = "intervals are marked as bad"
        elif own := _classes(column, counts, keys):
            is_marked = np.isin(texts, [text for text in counts if own[text] != "N"])
            bad |= np.isin(texts, [text for text in counts if own[text] == "bad"])
            classes[is_marked] = [own[text].replace("bad", "Q") for text in texts[is_marked]]
            what = "beats are marked as not normal"
        elif roles.named([column], roles.LABEL + roles.TEXT[:-2]) and len(counts) <= max(count / 5, 2):
            usual: dict[str, str] = {"": ""}
            spellings = {text: usual.setdefault(keys[text], text.strip()) for text, _ in counts.most_common()}
            labels[column.name], is_marked = np.array([spellings[text] for text in texts], object), bad[:0]
        else:
            continue
        used.append(column)
        if is_marked.any():
            option = f"option kind.{column.index + 1}=ignore"
            file.warn(f"by {column.name!r}, {is_marked.sum():,} {what}, and are left out of HRV ({option})")
    return RrMarks(classes, bad, labels), used


def _classes(column: Column, counts: Counter[str], keys: dict[str, str]) -> dict[str, str]:
    """The class of beat for each text, or `bad`; empty if these are no classes."""
    codes = beat_codes(text.strip() for text in counts)
    usual, is_named = counts.most_common(1)[0][0], bool(set(column.words) & _CLASS_WORDS)
    known = {text: BEAT_CLASSES[codes[text.strip()]] for text in counts if text.strip() in codes}
    known |= {text: "bad" for text in counts if is_bad(text)}
    known |= {text: "N" for text in counts if keys[text] in ("", "ok", "good", "valid")}
    is_mostly_known = sum(counts[text] for text in known) > 0.9 * counts.total()
    are_phases = len(known) < len(counts) and not keys[usual] and not is_named
    if is_mostly_known and "N" in known.values() and any(keys[text] for text in known) and not are_phases:
        return {text: known.get(text, "Q") for text in counts}
    if is_named and counts[usual] > 0.6 * counts.total() and keys[usual] in ("0", "1", "false", ""):
        names = _FLAG_CLASSES if "flags" in column.words and keys[usual] == "0" else {keys[usual]: "N"}
        return {text: names.get(keys[text], "Q") for text in counts}
    return {}
