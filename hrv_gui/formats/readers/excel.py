"""Excel workbooks, .xlsx and .xls. Each visible sheet is a table."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

from hrv_gui.formats.archive import checked_members, is_zip
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.inner_tables import InnerTable, Text, read_tables

_OLD_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FIRST_DAY = datetime(1899, 12, 31)
_BLOCK_ROWS = 2000
_MAX_ROWS = 1 << 20

Rows = Callable[[], Iterator[Sequence[Any]]]


def _recognises(file: InputFile) -> bool:
    if file.head.startswith(_OLD_MARK):
        # The list of streams may lie anywhere, so the name counts too.
        return "Workbook".encode("utf-16-le") in file.head or file.path.suffix.lower() == ".xls"
    if not is_zip(file):
        return False
    try:
        with zipfile.ZipFile(file.path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def _read(file: InputFile) -> Contents:
    return _read_xlsx(file) if is_zip(file) else _read_xls(file)


def _read_xlsx(file: InputFile) -> Contents:
    import openpyxl

    checked_members(file)
    with file.path.open("rb") as stream, warnings.catch_warnings():
        # It remarks on styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl")
        with closing(
            openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        ) as book:
            sheets = []
            for sheet in book.worksheets:
                count = sheet.max_row or _MAX_ROWS
                # Some programs state a wrong size, which would cut the table short.
                sheet.reset_dimensions()
                rows = partial(sheet.iter_rows, values_only=True)
                sheets.append((sheet.title, sheet.sheet_state == "visible", rows, count))
            return _read_sheets(file, sheets)


def _read_xls(file: InputFile) -> Contents:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return timedelta(days=cell.value) if cell.value < 60 else moment
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Sequence[Any]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    book = xlrd.open_workbook(file_contents=file.path.read_bytes(), logfile=io.StringIO(), ragged_rows=True)
    sheets = [(each.name, not each.visibility, partial(rows, each), each.nrows) for each in book.sheets()]
    return _read_sheets(file, sheets)


def _read_sheets(file: InputFile, sheets: Sequence[tuple[str, bool, Rows, int]]) -> Contents:
    tables = []
    for name, is_visible, rows, count in sheets:
        width = max((len(_cells(row)) for row in islice(rows(), _BLOCK_ROWS)), default=0)
        if not is_visible:
            file.warn(f"the hidden sheet {name!r} was not read")
        elif width or count > _BLOCK_ROWS:
            # One column may be delimited text that was pasted in whole.
            facts = {"delimiter": "tab"} if width > 1 else {}
            tables.append(InnerTable(name, partial(_text, file, rows, width, count), facts))
    return read_tables(file, tables)


def _text(file: InputFile, rows: Rows, width: int, count: int) -> Text:
    source, done = rows(), 0
    while block := [_cells(row) for row in islice(source, _BLOCK_ROWS)]:
        if (done := done + len(block)) > _MAX_ROWS:
            raise file.refusal("a sheet has more rows than Excel allows")
        if done == _MAX_ROWS and block[-1]:
            file.warn("a sheet is full to Excel's last row, so the recording was probably cut off there")
        lines = io.StringIO()
        csv.writer(lines, delimiter="\t", lineterminator="\n").writerows(
            cells + [""] * (width - len(cells)) if cells else [] for cells in block
        )
        yield lines.getvalue().encode(errors="replace"), done / max(count, 1)


def _cells(row: Sequence[Any]) -> list[str]:
    cells = ["" if value is None else _written(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _written(value: Any) -> str:
    if isinstance(value, float):
        # Excel holds 15 digits; the rest is the noise of formulas.
        return f"{value:.15g}"
    if isinstance(value, datetime) and value < _FIRST_DAY + timedelta(days=59):
        value -= _FIRST_DAY  # A time of over 24 hours, such as a typed 25:30.
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        minutes, ms = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
    return str(value)


READER = Reader("Excel", _recognises, _read)
