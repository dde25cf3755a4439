"""A table of people's measures, from a text file or a pandas frame, as cells of text."""

import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.numerals import decimal_mark, is_missing, is_number, measured, to_numbers
from hrv_gui.formats.readers.table.cells import Row, has_value, split_rows
from hrv_gui.formats.readers.table.delimiter import find_delimiter
from hrv_gui.formats.text import is_text, text_blocks
from hrv_gui.model import Floats, InputError

if TYPE_CHECKING:
    import pandas

# A column of such as "812 ms" is refused as a measure, not passed over as text.
_WITH_UNIT = re.compile(r"\W?\d[\d.,]*\s?\D{1,5}")


@dataclass(frozen=True, eq=False)
class GroupTable:
    """`places` name the rows in messages, such as `line 7`. `decimal` is the table's usual mark."""

    source: str
    columns: dict[str, list[str]]
    places: list[str]
    decimal: str = "."
    notes: tuple[str, ...] = ()

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def holds_numbers(self, name: str) -> bool:
        present = [cell for cell in self.columns[name] if not is_missing(cell)]
        return sum(is_number(cell) or bool(_WITH_UNIT.fullmatch(cell)) for cell in present) > len(present) / 2

    def numbers(self, name: str, rows: list[int]) -> Floats:
        cells = [self.columns[name][row] for row in rows]
        for row, cell in zip(rows, cells, strict=True):
            if not (is_number(cell) or is_missing(cell)):
                raise self.refusal(f"{self.places[row]}: {name!r} must be a number or n/a, not {cell[:40]!r}")
        return measured(to_numbers(cells, self._decimal_of(cells)))

    def _decimal_of(self, cells: list[str]) -> str:
        # Measures such as 1.234 beside 250 are fractions, whatever a list of RR intervals would be.
        return decimal_mark([cell for cell in cells if not cell.isdecimal()]) or self.decimal


def table_of_frame(frame: "pandas.DataFrame") -> GroupTable:
    places = [f"row {number + 1}" for number in range(len(frame))]
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = [
        ["" if absent else _text(value) for value, absent in zip(column, column.isna(), strict=True)]
        for _, column in frame.items()
    ]
    return GroupTable("the table", _named("the table", list(map(str, frame.columns)), cells), places)


def read_table(path: Path) -> GroupTable:
    file = InputFile(path)
    try:
        if not is_text(file):
            raise file.refusal("it is empty or not text; save the table as CSV or TSV")
        text = "".join(text_blocks(file))
    except OSError as error:
        raise file.refusal(f"cannot be read: {error.strerror or error}") from error
    delimiter = find_delimiter(file, io.StringIO(text, newline="").readlines())
    header, body = _header_and_body(file, [row for row in split_rows(text, delimiter) if row.cells])
    names = header.cells + [""] * (max(row.width for row in body) - len(header.cells))
    for row in body:
        if row.width > len(header.cells):
            raise file.refusal(f"line {row.line + 1} has more cells than there are names of columns")
        if len(row.cells) < header.width:
            file.warn(f"line {row.line + 1} is short; cells that a line lacks count as n/a", "short")
    cells = [[row.cells[at] if at < len(row.cells) else "" for row in body] for at in range(len(names))]
    numbers = [cell for column in cells for cell in column if is_number(cell) and not cell.isdecimal()]
    decimal = decimal_mark(numbers) or ("," if delimiter != "," and "." not in "".join(numbers) else ".")
    places = [f"line {row.line + 1}" for row in body]
    return GroupTable(str(path), _named(str(path), names, cells), places, decimal, (*file.warnings.values(),))


def _header_and_body(file: InputFile, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The header is the first full row: a first row of data may well hold no number, only n/a."""
    width = max(Counter(row.width for row in rows if has_value(row)).most_common(1), default=(0, 0))[0]
    full = [row for row in rows if sum(map(bool, row.cells)) >= max(width - 1, 3)]
    if not width or not full:
        raise file.refusal("it needs a row of names, then rows with a person, a group and numbers")
    header = full[0]
    if has_value(header):
        raise file.refusal(f"line {header.line + 1} must hold the names of the columns")
    if header.line > rows[0].line:
        file.warn(f"the table starts on line {header.line + 1}; what is above it is not data")
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    body = [row for row in body if not (row.is_comment and row.width < width - 1)]
    if not body:
        raise file.refusal("there are no rows below the names of the columns")
    return header, body


def _named(source: str, names: list[str], cells: list[list[str]]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for number, (written, column) in enumerate(zip(names, cells, strict=True), 1):
        name = " ".join(written.split()) or f"column {number}"
        if name in columns:
            raise InputError(f"{source}: two columns are named {name!r}")
        if written or any(column):
            columns[name] = column
    return columns


def _text(value: object) -> str:
    if isinstance(value, float | np.floating):
        return repr(float(value)).removesuffix(".0")
    return str(value).strip()
