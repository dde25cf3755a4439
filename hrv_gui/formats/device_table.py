"""What the readers of devices' text files share: tables whose layout is known beforehand."""

import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hrv_gui.formats.clock import Times
from hrv_gui.formats.contract import Contents, InputFile, unique_name
from hrv_gui.formats.labels import label_track
from hrv_gui.formats.numerals import to_numbers
from hrv_gui.formats.readers.table.cells import ONE_COLUMN, split_rows
from hrv_gui.formats.readers.table.layout import MAX_COLUMNS, Column, Layout, find_layout
from hrv_gui.formats.readers.table.rows import TableRows
from hrv_gui.formats.readers.table.times import epoch_unit, in_seconds
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.text import head_text
from hrv_gui.model.channel import Samples


def first_lines(file: InputFile, count: int) -> list[str]:
    """Always `count` of them, without their ends."""
    lines = [line.rstrip("\r\n") for line in islice(io.StringIO(head_text(file), newline=""), count)]
    return lines + [""] * (count - len(lines))


def delimiter_in(line: str) -> str:
    return next((each for each in "\t;," if each in line), " ")


def cells_in(line: str) -> list[str]:
    """Without the empty cells at the end."""
    row = next(split_rows(line[:20_000], delimiter_in(line).replace(" ", ",")), None)
    return row.cells[: row.width] if row else []


def with_defaults(file: InputFile, options: Mapping[str, str]) -> InputFile:
    """The same file, with what its format settles put beneath the user's options."""
    return replace(file, options={**options, **file.options})


def fixed_layout(file: InputFile, skipped_lines: int, names: Sequence[str]) -> Layout:
    """Columns of numbers with these names, below so many lines."""
    if len(names) > MAX_COLUMNS:
        raise file.refusal(f"more than {MAX_COLUMNS} columns")
    lines = [line for line in first_lines(file, skipped_lines + 100)[skipped_lines:] if line.strip()]
    if not lines:
        raise file.not_data("there are no samples in it")
    delimiter = delimiter_in(lines[0]) if len(names) > 1 else ONE_COLUMN
    rows = [row for row in split_rows("\n".join(lines), delimiter) if row.cells]
    if (width := max((row.width for row in rows), default=0)) < len(names):
        raise file.refusal(f"{len(names)} columns are announced, but there are {width}")
    decimal = "," if any("," in cell for row in rows for cell in row.cells) else "."
    columns = [Column(index, name, "", "number", decimal, []) for index, name in enumerate(names)]
    usual_width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    if any(row.width > len(names) for row in rows):
        usual_width = len(names)  # So that such rows count as damaged.
    return Layout(delimiter, columns, True, [], skipped_lines, len(names), usual_width)


def renamed(layout: Layout, names: Sequence[str], units: Sequence[str]) -> Layout:
    """The first columns with these names and units."""
    columns: dict[str, Column] = {}
    for column in layout.columns:
        name = unique_name(names[column.index] if column.index < len(names) else column.name, columns)
        unit = units[column.index] if column.index < len(units) else column.unit
        columns[name] = replace(column, name=name, unit=unit)
    return replace(layout, columns=list(columns.values()), has_header=True)


def read_columns(file: InputFile, layout: Layout) -> list[Samples]:
    spools = {column: Spool(shared_by=len(layout.columns)) for column in layout.columns}
    for block in TableRows(file, layout).blocks(layout.columns, ()):
        for column, spool in spools.items():
            spool.append(block[column])
    if not all(spool.length for spool in spools.values()):
        raise file.not_data("there is no whole row of samples in it")
    return [spool.finish() for spool in spools.values()]


def read_notes(file: InputFile, text_columns: Sequence[int]) -> Contents:
    """Events timed by the first column. The label is the first of `text_columns` that is not empty."""
    layout = find_layout(file)
    if not layout.columns or not len(layout.columns[0].numbers):
        raise file.not_data("there are no events in it")
    time, rows = layout.columns[0], [row.cells for row in TableRows(file, layout).all()]
    values = to_numbers([row[0] for row in rows], time.decimal)
    unit = file.options.get("time_unit") or epoch_unit(time) or "ms"
    if unit in ("samples", "mm:ss"):
        raise file.refusal(f"its times do not count {unit} (option time_unit)")
    times: Times = in_seconds(file, values, unit, float(np.median(time.numbers)), is_steady=False)
    onset_s = np.asarray(times.seconds[:], dtype=np.float64)
    is_timed = ~np.isnan(onset_s)
    if not is_timed.all():
        file.warn(f"{(~is_timed).sum()} events with no readable time were left out")
    texts = [next((row[at] for at in text_columns if at < len(row) and row[at]), "mark") for row in rows]
    track = label_track(file, onset_s[is_timed], np.zeros(is_timed.sum()), np.array(texts, object)[is_timed])
    return Contents(tracks=[track], start_time=times.start_time)


def checked_rate_hz(file: InputFile, stated: object) -> float:
    """The rate that the user gave, or else the header's, if it is one."""
    text = file.options.get("rate_hz") or str(stated)
    if not re.fullmatch(r"\d+\.?\d*(e[+-]?\d+)?", text) or not 1e-6 < float(text) < 1e7:
        raise file.question("rate_hz", "The header gives no usable rate. What is it, in Hz?")
    return float(text)
