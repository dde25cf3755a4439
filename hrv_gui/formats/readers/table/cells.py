"""Lines of text as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from hrv_gui.formats.clock_text import clock_form
from hrv_gui.formats.numerals import is_number

COMMENT_MARKS = ("#", "%", "//", "\\")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV")
ONE_COLUMN = "\x1f"
"""The delimiter of a table that has none."""


@dataclass(frozen=True)
class Row:
    """`cells` are trimmed, and there is none in a blank row. `line` counts from 0."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        first = self.cells[0] if self.cells else ""
        return first.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(first)

    @property
    def width(self) -> int:
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """A stray quote spoils its own line only."""
    lines = io.StringIO(text, newline="").readlines()
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    done = 0
    while done < len(lines):
        base = done
        rest = (lines[index] for index in range(base, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield _row(done, cells)
                done = base + reader.line_num
        except csv.Error:
            yield _row(done, [cell.strip().strip('"') for cell in lines[done].split(delimiter)])
            done += 1


def _row(line: int, cells: list[str]) -> Row:
    trimmed = [cell.strip("\0").strip() for cell in cells]
    return Row(line, trimmed if any(trimmed) else [])


@lru_cache(maxsize=8192)
def is_value(cell: str) -> bool:
    return is_number(cell) or bool(clock_form(cell))


def has_value(row: Row) -> bool:
    return not row.is_comment and any(map(is_value, row.cells))
