"""The decimal mark of each column, which the first rows suggest and all later rows must bear out."""

from collections.abc import Sequence

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.numerals import OTHER_MARK, decimal_mark, is_number
from hrv_gui.formats.readers.table.layout import Column


class DecimalMarks:
    """Follows a table block by block."""

    def __init__(self, file: InputFile, columns: Sequence[Column]) -> None:
        self._file = file
        self._marks = {column: column.decimal for column in columns}
        numbers = [column for column in columns if column.type == "number"]
        self._proven = {column for column in numbers if decimal_mark(column.cells)}
        self._guessed = {
            column
            for column in numbers
            if column not in self._proven and column.decimal in "".join(column.cells)
        }

    def __getitem__(self, column: Column) -> str:
        return self._marks.get(column, column.decimal)

    def follow(self, block: dict[Column, list[str]]) -> None:
        """Settles the marks with which to read these cells. Asks where they leave it open."""
        if "decimal" in self._file.options:
            return
        doubtful = {}
        for column, cells in block.items():
            mark, other = self[column], OTHER_MARK[self[column]]
            odd = [cell for cell in cells if other in cell and is_number(cell)]
            if not odd:
                continue
            shown = decimal_mark(odd) or (
                "" if column in self._proven else decimal_mark(column.cells + cells)
            )
            if (
                shown == other
                and any(mark in cell and other in cell for cell in odd)
                and column in self._guessed
            ):
                raise self._question(column, odd[0])
            if shown == other:
                self._change(column, odd[0])
            if shown:
                self._proven.add(column)
            elif column not in self._proven:
                doubtful[column] = odd[0]
        for column, example in doubtful.items():
            if len(shown_by_others := {self[each] for each in self._proven}) != 1:
                raise self._question(column, example)
            if self[column] not in shown_by_others:
                self._change(column, example)

    def read_as(self, column: Column, cells: list[str]) -> list[str]:
        """The cells with the column's first mark, for a table in which both are decimal marks."""
        if self[column] == column.decimal:
            return cells
        later, first = self[column], column.decimal
        return [cell.replace(first, "").replace(later, first) if later in cell else cell for cell in cells]

    def _change(self, column: Column, example: str) -> None:
        self._marks[column] = OTHER_MARK[self[column]]
        self._file.warn(
            f"the mark in {example!r} appears far down, and is taken as a decimal mark (option decimal)",
            "late mark",
        )

    def _question(self, column: Column, example: str) -> Exception:
        question = f"{column.name!r} has numbers such as {example!r}. What is the decimal mark?"
        return self._file.question("decimal", question, ("comma", "point"))
