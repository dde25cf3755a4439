"""Tables whose rows belong to several people, sessions or kinds of signal."""

import io
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from hrv_gui.formats.contract import HEAD_BYTES, InputFile
from hrv_gui.formats.labels import beat_codes, spelling_key
from hrv_gui.formats.names import kind_in_name, split_axis, split_unit, telling_kind
from hrv_gui.formats.numerals import is_missing
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.cells import ONE_COLUMN, split_rows
from hrv_gui.formats.readers.table.delimiter import DELIMITERS
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import SUMMARY
from hrv_gui.formats.text import text_blocks
from hrv_gui.signals.kinds import OTHER

ASK_FOR_PERSON = {"rows": "person"}
"""Options with which a table is not read, but asks whose rows to read, or says that it is of one person."""

MAX_GROUPS = 16
_MAX_VALUES, _LEAST_ROWS = 10_000, 8
_KIND_WORDS: tuple[str, ...] = (
    "type",
    "kind",
    "event",
    "sensor",
    "channel",
    "signal",
    "variable",
    "measure",
    "measurement",
)
_KIND_WORDS += ("metric", "parameter", "name", "stream", "key", "quantity", "modality", "datatype", "typ")
_VALUE_WORDS = {
    "value",
    "values",
    "val",
    "v",
    "data",
    "reading",
    "measurement",
    "wert",
    "column",
    "x",
    "y",
    "z",
}


class TextView(InputFile):
    """Text that was made from a table, and is read as one. `name` sets it apart from others of that table."""

    def __init__(self, outer: InputFile, facts: Mapping[str, str], name: str = "") -> None:
        path = (
            outer.path / (name.replace("/", " ").replace("\\", " ").strip(". ") or "_")
            if name
            else outer.path
        )
        options = {
            **outer.options,
            **(outer.options_within(path) if name else {}),
            **facts,
            "encoding": "utf-8",
        }
        super().__init__(path, options, outer.progress, {} if name else outer.warnings, choices=outer.choices)
        self.outer, self._name = outer, name

    def texts(self) -> Iterator[str]:
        raise NotImplementedError

    @cached_property
    def head(self) -> bytes:
        start = b""
        for block in self.blocks():
            if len(start := start + block) >= HEAD_BYTES:
                break
        return start[:HEAD_BYTES]

    @property
    def stem(self) -> str:
        return f"{self.outer.stem} {self._name}".strip()

    def blocks(self) -> Iterator[bytes]:
        return (text.encode(errors="replace") for text in self.texts() if text)

    def warn(self, text: str, topic: str = "") -> None:
        if self._name:
            self.warnings.setdefault(topic or text, f"{self.outer.path.name}/{self._name}: {text}")
        else:
            self.outer.warn(text, topic)


class SomeRows(TextView):
    """The table with only the rows that have one of `values` in a column."""

    def __init__(
        self, outer: InputFile, layout: Layout, column: Column, values: Collection[str], name: str = ""
    ) -> None:
        delimiter = next((key for key, mark in DELIMITERS.items() if mark == layout.delimiter), "")
        super().__init__(outer, {"delimiter": delimiter} if delimiter else {}, name)
        self._layout, self._column, self._keys = layout, column, set(map(spelling_key, values))

    def texts(self) -> Iterator[str]:
        for above, lines, cells in _lines_and_cells(self.outer, self._layout, self._column):
            wanted = {cell for cell in set(cells) if spelling_key(cell) in self._keys}
            yield above + "".join(line for line, cell in zip(lines, cells, strict=True) if cell in wanted)


def values_in(file: InputFile, layout: Layout, column: Column) -> list[str]:
    """The different texts of a whole column, in their order."""
    values: dict[str, str] = {}
    for _, _, cells in _lines_and_cells(file, layout, column):
        for cell in dict.fromkeys(cells):
            if not is_missing(cell) and cell != column.name and not SUMMARY.fullmatch(cell):
                values.setdefault(spelling_key(cell), cell)
        if len(values) > _MAX_VALUES:
            break
    return list(values.values())


def whose_rows(file: InputFile, column: Column, values: list[str]) -> Exception:
    question = (
        f"By {column.name!r}, it holds {len(values):,} people or recordings. Whose rows are to be read? "
        "A study of its folder has a recording for each person."
    )
    return file.question(
        f"rows.{column.name.lower()}", question, values if "rows" in file.options else values[:50]
    )


def chosen_column(file: InputFile, layout: Layout, option: str) -> Column | None:
    """The column that an option `rows.COLUMN` means."""
    only = InputFile(file.path, {option: "yes"})
    return next(
        (each for each in layout.columns if only.column_option("rows", each.name, each.index + 1)), None
    )


def kind_column(file: InputFile, layout: Layout, columns: list[Column]) -> Column | None:
    """The column that says what each row's value is, as in `time, type, value`."""
    if not value_columns(columns) or roles.named(columns, roles.END + roles.DURATION):
        return None
    for column in columns:
        values = set(filter(None, column.cells))
        if column.type != "text" or len(values) > 4 * MAX_GROUPS or roles.given_kind(file, column):
            continue
        is_named = bool(column.words) and set(column.words) <= {*_KIND_WORDS, "data", "id"}
        is_mixed = sum(a != b for a, b in pairwise(column.cells)) > max(
            len(column.cells) / 10, 2 * len(values)
        )
        # An event such as "deep breathing" or "ECG on" is a label.
        kind_of = telling_kind if {"event", "name"} & set(column.words) and not is_mixed else kind_in_name
        frequent = (value for value in values if column.cells.count(value) >= _LEAST_ROWS)
        has_kinds = any(kind_of(split_unit(value)[0]) not in ("", OTHER) for value in frequent)
        is_nameless = not layout.has_header and all(map(kind_in_name, values))
        if has_kinds and (is_named or is_mixed or is_nameless):
            return column
        if is_named and is_mixed and "event" not in column.words and layout.has_header:
            are_sensors = bool(roles.naming(file, [column], roles.SENSOR))
            if not are_sensors and len(values) <= MAX_GROUPS and min(map(len, values)) > 1:
                return column
    return None


def takes_turns(column: Column) -> bool:
    """Whether a few texts follow each other from row to row, as those of sensors do and labels do not."""
    cells = column.cells
    if len(cells) < 20 or not all(cells) or not 1 < len(set(cells)) <= MAX_GROUPS:
        return False
    if column.type == "text":
        return sum(a != b for a, b in pairwise(cells)) > 0.4 * len(cells)
    is_named = bool({"lead", "channel", "ch", "node", "unit"} & set(column.words))
    return is_named and cells[len(set(cells)) :] == cells[: -len(set(cells))]


def may_name_people(column: Column) -> bool:
    """Beside RR intervals: names, or codes such as P01, under a title that does not say so."""
    values = set(column.cells)
    if column.type != "text" or "" in values or roles.named([column], roles.LABEL):
        return False
    if "N" in beat_codes(values).values() or {value.lower() for value in values} & {
        "true",
        "false",
        "yes",
        "no",
    }:
        return False
    are_codes = all(re.fullmatch(r"[A-Za-z_-]{1,12}\d{1,6}", value) for value in values)
    return len(values) <= len(column.cells) / 5 and (
        column.words == ["name"] or are_codes or takes_turns(column)
    )


def value_columns(columns: list[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if column.type in ("number", "text")
        and column.words
        and all(word in _VALUE_WORDS or word.isdigit() for word in column.words)
        and (column.type == "number" or len(column.numbers))
    ]


def by_signal(values: list[str]) -> dict[str, list[str]]:
    """The axes of one sensor, such as `acc_x` and `acc_y`, stay together."""
    groups: dict[str, list[str]] = {}
    for value in values:
        name = split_unit(value)[0]
        place, axis = split_axis(name)
        groups.setdefault(place or kind_in_name(name) or "axes" if axis else value, []).append(value)
    return groups


def _lines_and_cells(
    file: InputFile, layout: Layout, column: Column
) -> Iterator[tuple[str, list[str], list[str]]]:
    """For each block: the text above the data, the lines of data, and each line's cell in this column."""
    to_skip, index, delimiter = layout.skipped_lines, column.index, layout.delimiter
    for text in text_blocks(file):
        lines = io.StringIO(text, newline="").readlines()
        above, lines, to_skip = lines[:to_skip], lines[to_skip:], max(to_skip - len(lines), 0)
        if '"' in text or delimiter in (" ", ONE_COLUMN):
            found = list(split_rows("".join(lines), delimiter))
            ends = pairwise([*(row.line for row in found), len(lines)])
            lines, rows = ["".join(lines[first:last]) for first, last in ends], (row.cells for row in found)
        else:
            rows = (line.split(delimiter, index + 1) for line in lines)
        yield (
            "".join(above),
            lines,
            [cells[index].strip() if len(cells) > max(index, 1) else "" for cells in rows],
        )
