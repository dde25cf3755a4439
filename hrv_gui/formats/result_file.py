"""Tracks as delimited text, in the manner of BIDS events."""

import heapq
import math
import re
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from hrv_gui.files import written_aside
from hrv_gui.formats import provenance
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.numerals import is_number
from hrv_gui.model import Track

WITHHELD = "n/a"
_BLOCK_ROWS = 50_000
# Text that a spreadsheet would run, or that would be trimmed or taken as withheld when it is read.
_MISTAKABLE = re.compile(r"[=+\-@\s]|n/a\Z")


def write_tsv(track: Track, path: Path) -> None:
    """`onset` and `duration` in seconds, `label`, then the further columns; `n/a` where there is no value."""
    write_table([track], Path(path))


def write_table(tracks: Sequence[Track], path: Path, delimiter: str = "\t", label: str = "label") -> None:
    """Several tracks get a column `track`, and every further column that any of them has.

    Last come the facts of `provenance`, if the tracks carry any.
    """
    own = ["onset", "duration", label, *(["track"] if len(tracks) > 1 else [])]
    stated = {track.name: provenance.facts_of(track, path) for track in tracks}
    about = {
        title: fact
        for title, fact in provenance.COLUMNS.items()
        if any(fact in each for each in stated.values())
    }
    further = list(dict.fromkeys(title for track in tracks for title in track.columns))
    titles = [*own, *(unique_name(title, [*own, *further]) if title in own else title for title in further)]
    titles += about

    def lines(track: Track) -> Iterator[tuple[float, str]]:
        facts = [_quoted(value_text(stated[track.name].get(fact, "")), delimiter) for fact in about.values()]
        for first in range(0, len(track), _BLOCK_ROWS):
            part = track.take(slice(first, first + _BLOCK_ROWS))
            values = [
                part.columns[each].tolist() if each in part.columns else [""] * len(part) for each in further
            ]
            cells = [
                [f"{onset:.6f}" for onset in part.onset.tolist()],
                [f"{duration:.6f}" for duration in part.duration.tolist()],
                [_quoted(guarded(text) or WITHHELD, delimiter) for text in part.label.tolist()],
                *([[_quoted(guarded(track.name), delimiter)] * len(part)] if len(tracks) > 1 else []),
                *([_quoted(value_text(value), delimiter) for value in column] for column in values),
                *([cell] * len(part) for cell in facts),
            ]
            yield from zip(part.onset.tolist(), map(delimiter.join, zip(*cells, strict=True)), strict=True)

    # Without the mark, Excel takes a CSV file for the system's code page.
    encoding = "utf-8-sig" if delimiter == "," else "utf-8"
    with (
        written_aside(path) as aside,
        aside.open("w", encoding=encoding, errors="replace", newline="") as stream,
    ):
        stream.write(
            delimiter.join(_quoted(guarded(title) or WITHHELD, delimiter) for title in titles) + "\n"
        )
        stream.writelines(line + "\n" for _, line in heapq.merge(*map(lines, tracks), key=itemgetter(0)))


def unguarded(cell: str) -> str:
    """The text that a trimmed cell stands for: `n/a` is none, and the apostrophes that kept it text go."""
    if cell.startswith("'") and _needs_guard(cell[1:], is_typed=True):
        return cell[1:-1] if re.search(r"\s'+\Z", cell) else cell[1:]
    return "" if cell == WITHHELD else cell


def _needs_guard(text: str, is_typed: bool) -> bool:
    """`is_typed` is for a column whose type is told from its cells."""
    bare = text.lstrip("'")
    is_value = is_number(bare) or bare.lower() in ("true", "false")
    return bool(_MISTAKABLE.match(bare) or re.search(r"\s'*\Z", bare)) or (
        is_value and (is_typed or bare != text)
    )


def guarded(text: str, is_typed: bool = False) -> str:
    """With an apostrophe in front where a spreadsheet would run the text, or a reader take it for a value."""
    if _needs_guard(text, is_typed):
        return "'" + text + ("'" if re.search(r"\s'*\Z", text) else "")
    return text


def _quoted(cell: str, delimiter: str) -> str:
    # Some spreadsheets split a CSV file at semicolons.
    marks = r'["\t\n\r,;]' if delimiter == "," else r'["\t\n\r]'
    return '"' + cell.replace('"', '""') + '"' if re.search(marks, cell) else cell


def value_text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return WITHHELD if math.isnan(value) else repr(value).removesuffix(".0")
    return guarded(str(value), is_typed=True) or WITHHELD
