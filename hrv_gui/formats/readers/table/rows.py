"""The rows of a table, block by block: quickly where they are clean, and one at a time where they are not."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.numerals import MISSING, is_missing, is_number, measured, to_numbers
from hrv_gui.formats.readers.table.cells import Row, split_rows
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.marks import DecimalMarks
from hrv_gui.formats.text import text_blocks

Block = dict[Column, NDArray[Any]]

MAX_LABEL_ROWS = 5_000_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n|$)")
SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert)\b", re.IGNORECASE)
_MISSING = sorted({spelling for text in MISSING for spelling in (text, text.upper())} | {"NaN"})
_ALLOCATOR_WARM_UP_BYTES = 31 << 20
_QUICK_FROM_CHARACTERS = 20_000
_THREAD_BLOCK_BYTES = 1 << 19
_FLAWS = {
    "remark": "{count:,} lines that are not data were passed over, the first at line {line}: {text!r}",
    "ragged": "{count:,} lines have too few or too many cells and were not used, the first at line {line}",
    "no number": "{count:,} cells hold no number and count as missing, the first at line {line}: {text!r}",
}
_DOUBTFUL_SHARE = 0.02
_CAUSES = {
    "remark": "The file may hold several tables; read one with the option skip_rows, or split the file",
    "ragged": "A decimal comma or a text may hold the delimiter (options delimiter and decimal)",
    "no number": "The column may hold labels or units (option kind.COLUMN), or the delimiter is another",
}


class TableRows:
    """Reads the body of a table, and lists in the file's warnings what it could not use.

    If `spills`, a row may have any number of cells, and those beyond the last column join it after a `|`.
    """

    def __init__(self, file: InputFile, layout: Layout, spills: bool = False) -> None:
        self._file, self._layout, self._spills = file, layout, spills
        self._marks = DecimalMarks(file, layout.columns)
        self._flaws: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}
        self._count = 0
        # Looking out for missing values costs pandas a quarter of its time, so it starts with the first.
        self._has_missing = False
        self._is_plain = layout.delimiter != " "

    def blocks(self, numbers: Sequence[Column], texts: Sequence[Column]) -> Iterator[Block]:
        """Floats for `numbers`, strings for `texts`. A damaged row keeps its place, with nothing in it."""
        # Once a block this large was freed, glibc reuses memory instead of asking the system for each buffer.
        np.empty(_ALLOCATOR_WARM_UP_BYTES, np.uint8)
        for line, text, data in self._texts():
            block = self._quickly(data, numbers, texts) if len(text) > _QUICK_FROM_CHARACTERS else None
            block = block or self._carefully(line, text, numbers, texts)
            yield block | {
                each: np.array(each.respell(block[each]), object) for each in texts if each.respell
            }
        self._report()

    def all(self) -> list[Row]:
        """Each undamaged row, with a cell for each column and its line counted from 1."""
        rows: list[Row] = []
        for line, text, _ in self._texts():
            rows += [row for row in self._fitted(line, text) if any(row.cells)]
            if len(rows) > MAX_LABEL_ROWS:
                raise self._file.refusal(f"more than {MAX_LABEL_ROWS:,} labels")
        self._report()
        columns = [each for each in self._layout.columns if each.type in ("number", "empty") or each.respell]
        cells = {column: [row.cells[column.index] for row in rows] for column in columns}
        self._marks.follow({column: own for column, own in cells.items() if column.type == "number"})
        for column, own in cells.items():
            mended = column.respell(own) if column.respell else self._marks.read_as(column, own)
            for row, cell in zip(rows, mended, strict=True) if mended is not own else ():
                row.cells[column.index] = cell
        return rows

    def _texts(self) -> Iterator[tuple[int, str, bytes]]:
        """Blocks of the body: the number of the first line, the text, and the same in UTF-8."""
        line, before = 1, ""
        for text in text_blocks(self._file):
            start = 0
            while line <= self._layout.skipped_lines and start < len(text):
                start, line = _LINE.match(text, start).end(), line + 1  # type: ignore[union-attr]
            text = text[start:]
            if text and text[-1] not in "\r\n":
                text = self._without_cut_line(before, text)
            data = text.encode(errors="replace")
            yield line, text, data
            line, before = line + (_count(data, "\n") or _count(data, "\r")), text[-8192:]

    def _without_cut_line(self, before: str, text: str) -> str:
        cut = max(text.rfind("\n"), text.rfind("\r")) + 1
        recent = (before + text[:cut][-8192:])[-8192:]
        earlier = [row.cells for row in split_rows(recent, self._layout.delimiter) if row.cells][1:]
        last = next(split_rows(text[cut:], self._layout.delimiter)).cells
        if not last or not (self._file.is_cut_short or _looks_cut(last, earlier)):
            return text
        self._file.warn(f"the last line, {text[cut:][:60]!r}, is cut short and was left out")
        return text[:cut]

    def _quickly(self, data: bytes, numbers: Sequence[Column], texts: Sequence[Column]) -> Block | None:
        import pandas as pd

        delimiter, width = self._layout.delimiter, self._layout.usual_width
        decimals = {self._marks[column] for column in numbers} or {"."}
        if len(decimals) > 1 or delimiter in decimals or not delimiter.isascii() or b"\0" in data:
            return None
        if self._is_plain and not texts and b'"' not in data:
            if plain := self._plain_numbers(data, numbers):
                return plain
            self._is_plain = False
        types = {column.index: float for column in numbers} | {column.index: object for column in texts}
        is_every_column = len(types) == width
        try:
            table = pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if delimiter == " " else delimiter,
                header=None,
                usecols=None if delimiter == " " or is_every_column else list(types),
                dtype=types if texts or not is_every_column else np.float64,
                decimal=decimals.pop(),
                na_filter=self._has_missing,
                keep_default_na=False,
                na_values={column.index: _MISSING for column in numbers} if self._has_missing else None,
                skipinitialspace=True,
                low_memory=False,
            )
            block = {column: table[column.index].to_numpy() for column in (*numbers, *texts)}
        except (ValueError, KeyError, IndexError, OverflowError):
            if self._has_missing:
                return None
            self._has_missing = True
            return self._quickly(data, numbers, texts)
        # pandas fills short rows in silence, and keeps rows that hold nothing.
        if delimiter == " ":
            is_whole = table.shape[1] == width and table.iloc[:, -1].notna().all()
        else:
            is_whole = _count(data, delimiter) == (width - 1) * len(table)
        missing = [np.isnan(block[column]) for column in numbers if self._has_missing]
        if not is_whole or (missing and np.logical_and.reduce(missing).any()):
            return None
        self._count += len(table)
        return block | {column: measured(block[column]) for column in numbers}

    def _plain_numbers(self, data: bytes, numbers: Sequence[Column]) -> Block | None:
        """Arrow is quicker than pandas, for whole rows in which no number is missing."""
        import pyarrow as pa
        from pyarrow import csv

        names = [str(index) for index in range(self._layout.usual_width)]
        types = {str(column.index): pa.float64() for column in numbers}
        try:
            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(column_names=names, block_size=_THREAD_BLOCK_BYTES),
                csv.ParseOptions(delimiter=self._layout.delimiter, quote_char=False),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[],
                    decimal_point=self._marks[numbers[0]],
                ),
            )
        except (pa.ArrowException, IndexError):
            return None
        block = {column: table[str(column.index)].to_numpy() for column in numbers}
        if not all(np.isfinite(values).all() for values in block.values()):
            return None
        self._count += len(table)
        return {column: measured(values) for column, values in block.items()}

    def _carefully(self, line: int, text: str, numbers: Sequence[Column], texts: Sequence[Column]) -> Block:
        rows = self._fitted(line, text)
        block: Block = {
            column: np.array([row.cells[column.index] for row in rows], object) for column in texts
        }
        written = {column: [row.cells[column.index] for row in rows] for column in numbers}
        self._marks.follow(written)
        for column, cells in written.items():
            block[column] = measured(to_numbers(self._marks.read_as(column, cells), column.decimal))
            for index in np.flatnonzero(np.isnan(block[column])).tolist():
                if not is_missing(cells[index]):
                    self._note("no number", rows[index].line, cells[index])
        return block

    def _fitted(self, first_line: int, text: str) -> list[Row]:
        layout, rows = self._layout, []
        width, ends_in_text = len(layout.columns), layout.columns[-1].type == "text"
        for row in split_rows(text, layout.delimiter):
            line, cells = first_line + row.line, row.cells
            if not cells:
                continue
            self._count += 1
            if not cells[0][:1].isdigit() and self._is_remark(row):
                self._note("remark", line, " ".join(filter(None, cells)))
                continue
            if self._spills:
                cells = [*cells[: width - 1], "|".join(filter(None, cells[width - 1 :]))]
            elif len(cells) > width and ends_in_text and layout.delimiter in ", ":
                joiner = ", " if layout.delimiter == "," else " "
                cells = [*cells[: width - 1], joiner.join(cells[width - 1 : row.width])]
            elif len(cells) < layout.least_width - ends_in_text or any(cells[width:]):
                self._note("ragged", line, "")
                cells = []
            rows.append(Row(line, cells if len(cells) == width else (cells + [""] * width)[:width]))
        return rows

    def _is_remark(self, row: Row) -> bool:
        """A comment, a header that comes again, a footer."""
        columns = self._layout.columns
        if row.is_comment and not (columns[0].type == "text" and len(row.cells) == self._layout.usual_width):
            return True
        if columns[0].type != "text" and SUMMARY.match(row.cells[0]):
            return True
        if len(columns) == 1:
            # A word in place of a sample keeps that sample's place.
            return row.cells[0] == columns[0].name or (" " in row.cells[0] and row.cells[0][0].isalpha())
        has_digit = any(re.match(r"\W?\W?\d|\w{3}\W.*\d:\d", cell) for cell in row.cells)
        return not has_digit and not all(map(is_missing, row.cells))

    def _note(self, flaw: str, line: int, text: str) -> None:
        self._flaws[flaw] += 1
        self._first.setdefault(flaw, (line, text[:40]))

    def _report(self) -> None:
        for flaw, count in self._flaws.items():
            line, text = self._first[flaw]
            message = _FLAWS[flaw].format(count=count, line=line, text=text)
            if flaw == "ragged" and count > max(3, self._count / 5):
                raise self._file.refusal(
                    f"{message}. Is the table whole, and has it one delimiter (option delimiter)?"
                )
            if count > max(3, _DOUBTFUL_SHARE * self._count):
                self._file.doubt(message, _CAUSES[flaw])
            else:
                self._file.warn(message)


def _count(data: bytes, character: str) -> int:
    """As `bytes.count`, but quicker for a frequent character in a long text."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(character)))


def _looks_cut(last: list[str], earlier: list[list[str]]) -> bool:
    """Whether a last line with no line end has fewer cells or digits than every line before it."""
    if not earlier or (not last[0][:1].isdigit() and not last[0].startswith("-") and len(last) == 1):
        return False
    if np.mean([len(cells) > len(last) for cells in earlier]) > 0.9:
        return True
    ends = [cells[len(last) - 1] for cells in earlier if len(cells) >= len(last)]
    if len(ends) < 5 or not all(map(is_number, ends)) or not re.fullmatch(r"[\d.,eE+-]*", last[-1]):
        return False
    if not is_number(last[-1]) or last[-1][-1] in ".,":
        return True
    decimals = [len(re.sub(r"^[+-]?\d*", "", cell)) for cell in (*ends, last[-1])]
    if all(a == b for a, b in pairwise(decimals[:-1])) and decimals[0]:
        return decimals[-1] < decimals[0]
    return not any(decimals) and len(last[-1]) < min(map(len, ends)) and _is_far_below(last[-1], ends)


def _is_far_below(cell: str, others: list[str]) -> bool:
    """998 after values over 1,000 is a value; 99 is the start of one."""
    return bool(np.abs(to_numbers([cell], "."))[0] < 0.4 * np.abs(to_numbers(others, ".")).min())
