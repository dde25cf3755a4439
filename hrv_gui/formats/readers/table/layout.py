"""How a table is laid out, told from its first lines: delimiter, titles, header, units and types."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Literal

import numpy as np

from hrv_gui.formats.clock_text import clock_form
from hrv_gui.formats.contract import HEAD_BYTES, InputFile, unique_name
from hrv_gui.formats.names import known_unit, split_unit, words
from hrv_gui.formats.numerals import decimal_mark, is_missing, is_number, measured, to_numbers
from hrv_gui.formats.readers.table.cells import Row, has_value, is_value, split_rows
from hrv_gui.formats.readers.table.clock_columns import Respelling, clock_respelling
from hrv_gui.formats.readers.table.delimiter import find_delimiter
from hrv_gui.formats.readers.table.header import data_start, find_header
from hrv_gui.formats.text import head_text
from hrv_gui.formats.wraps import COUNTER_TURNS, unwrapped
from hrv_gui.model import Floats

MAX_COLUMNS = 1024
_SAMPLE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is as written, `cells` are the first rows, and `decimal` is the mark that its numbers use.

    `respell` takes clock times in a form that only the whole column shows to a usual one, as in `cells`.
    """

    index: int
    name: str
    unit: str
    type: Literal["number", "clock", "text", "empty"]
    decimal: str
    cells: list[str]
    respell: Respelling | None = None

    @cached_property
    def words(self) -> list[str]:
        return words(split_unit(self.name)[0])

    @cached_property
    def numbers(self) -> Floats:
        numbers = measured(to_numbers(self.cells, self.decimal))
        return numbers[~np.isnan(numbers)]

    @cached_property
    def unwrapped(self) -> Floats:
        """The numbers, counted on where they wrap as a clock or a counter does."""
        return np.asarray(unwrapped(self.numbers, COUNTER_TURNS)[0][:])


@dataclass(frozen=True)
class Layout:
    """Data starts after `skipped_lines`. Rows of fewer than `least_width` cells are damaged."""

    delimiter: str
    columns: list[Column]
    has_header: bool
    titles: list[str]
    skipped_lines: int
    least_width: int
    usual_width: int


def find_layout(file: InputFile) -> Layout:
    skipped = int(file.options.get("skip_rows", 0))
    lines = _first_lines(file)[skipped : skipped + 4 * _SAMPLE_ROWS]
    delimiter = find_delimiter(file, lines)
    rows = list(islice((row for row in split_rows("".join(lines), delimiter) if row.cells), _SAMPLE_ROWS))
    start = data_start(rows)
    body = [row for row in rows[start:] if has_value(row)]
    widths = Counter(len(row.cells) for row in body)
    usual_width = max(widths, key=lambda width: widths[width], default=0)
    if usual_width > MAX_COLUMNS and len(body) > 1:
        raise file.refusal(f"more than {MAX_COLUMNS} columns; each signal needs a column, each sample a row")
    usual = [row for row in body if len(row.cells) == usual_width]
    header = find_header(rows[:start], usual, delimiter)
    named_width = len(header.names)
    width = max([named_width, *(row.width for row in usual)])
    if delimiter == " " and 0 < named_width < width and not is_value(usual[0].cells[named_width - 1]):
        width = named_width  # The last column is text with spaces in it.
    common_widths = [each for each, count in widths.items() if count > max(len(body) / 5, 1)]
    return Layout(
        delimiter,
        _columns(file, header.names, header.units, body, width, delimiter),
        has_header=bool(header.names),
        titles=[_title(row, delimiter) for row in rows[:start] if row not in header.rows],
        skipped_lines=skipped + (rows[start].line if start < len(rows) else len(lines)),
        least_width=min(width, usual_width, *common_widths),
        usual_width=usual_width,
    )


def _title(row: Row, delimiter: str) -> str:
    """In `Rate: 1,000 Hz`, the comma is no delimiter."""
    title = ""
    for before, cell in pairwise(["", *filter(None, row.cells)]):
        is_in_number = (
            delimiter == "," and before[-1:].isdigit() and cell[0].isdigit() and not is_value(before)
        )
        title += f",{cell}" if is_in_number else f" {cell}"
    return title[1:]


def _first_lines(file: InputFile) -> list[str]:
    lines = io.StringIO(head_text(file).rstrip("\0\x1a"), newline="").readlines()
    is_all = len(file.head) < HEAD_BYTES
    if len(lines) == 1 and not is_all:
        raise file.not_data(f"the first line is longer than {HEAD_BYTES:,} bytes")
    return lines if is_all and not file.is_cut_short else lines[:-1]


def _columns(
    file: InputFile, names: list[str], units: list[str], body: list[Row], width: int, delimiter: str
) -> list[Column]:
    cells = [[row.cells[index] if index < len(row.cells) else "" for row in body] for index in range(width)]
    marks = [decimal_mark(each) for each in cells]
    numbers = "".join(cell for each in cells for cell in each if is_number(cell))
    usual = max(".,", key=lambda mark: (marks.count(mark), mark in numbers and delimiter != mark))
    if given := file.options.get("decimal"):
        usual, marks = "," if given == "comma" else ".", [""] * width
    elif usual == "," and "," not in marks:
        file.warn(
            "the comma in numbers is taken as a decimal comma, not as marking thousands (option decimal)"
        )
    columns: dict[str, Column] = {}
    for index, each in enumerate(cells):
        written = re.sub(r"^'(.+)'$", r"\1", " ".join(names[index].split())) if index < len(names) else ""
        name = unique_name(written or f"column {index + 1}", columns)
        unit = units[index] if index < len(units) and not is_missing(units[index]) else ""
        unit = known_unit(unit) or unit or split_unit(written)[1]
        respell = clock_respelling(f"{written} {unit}", each)
        shown = respell(each) if respell else each
        columns[name] = Column(index, name, unit, _type(shown), marks[index] or usual, shown, respell)
    return list(columns.values())


def _type(cells: list[str]) -> Literal["number", "clock", "text", "empty"]:
    present = [cell for cell in cells if not is_missing(cell)]
    if not present:
        return "empty"
    if np.count_nonzero(~np.isnan(measured(to_numbers(present, ".")))) > len(present) / 2:
        return "number"
    return "clock" if sum(bool(clock_form(cell)) for cell in present) > len(present) / 2 else "text"
