"""Plain frames as the sheets of an XLSX file.

A long table has millions of cells. Libraries handle them one by one, which takes five times as long as this.
"""

import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from hrv_gui.files import written_aside
from hrv_gui.model import InputError
from hrv_gui.report.text import shortened, storable

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 1_048_575, 16_384, 32_767
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_STYLES = (
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
)


def write_workbook(path: Path, sheets: Mapping[str, "pd.DataFrame"]) -> None:
    """Each sheet has one row of names. Text is never a formula, and a missing value is an empty cell."""
    if any(len(each) > _MOST_ROWS or each.shape[1] > _MOST_COLUMNS for each in sheets.values()):
        raise InputError(f"{path}: the table is too large for a spreadsheet; write .csv or .parquet")
    parts = {f"worksheets/sheet{place}.xml": "worksheet" for place in range(1, len(sheets) + 1)}
    texts: dict[str, int] = {}
    with (
        written_aside(path) as aside,
        zipfile.ZipFile(aside, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        listed = {**parts, "sharedStrings.xml": "sharedStrings", "styles.xml": "styles"}
        book.writestr("[Content_Types].xml", _content_types({"workbook.xml": "sheet.main", **listed}))
        book.writestr("_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"}))
        book.writestr("xl/_rels/workbook.xml.rels", _relations(listed))
        names = "".join(
            f'<sheet name="{title}" sheetId="{place}" r:id="rId{place}"/>'
            for place, title in enumerate(sheets, 1)
        )
        book.writestr(
            "xl/workbook.xml",
            f'{_XML}<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
            f"<bookViews><workbookView/></bookViews><sheets>{names}</sheets></workbook>",
        )
        for part, frame in zip(parts, sheets.values(), strict=True):
            book.writestr(f"xl/{part}", _sheet(frame, texts))
        strings = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
        book.writestr("xl/sharedStrings.xml", f'{_XML}<sst xmlns="{_MAIN}">{strings}</sst>')
        book.writestr("xl/styles.xml", f'{_XML}<styleSheet xmlns="{_MAIN}">{_STYLES}</styleSheet>')


def _sheet(frame: "pd.DataFrame", texts: dict[str, int]) -> bytes:
    """`texts` gains the number of each text in the workbook's list."""

    def content(value: object) -> str:
        if isinstance(value, str):
            return value and f' t="s"><v>{texts.setdefault(value, len(texts))}</v></c>'
        return f' t="b"><v>{value:d}</v></c>' if isinstance(value, bool) else f"><v>{value!r}</v></c>"

    letters = [xl_col_to_name(place) for place in range(frame.shape[1])]
    widths, columns = "", []
    for place, (name, values) in enumerate(frame.items(), 1):
        codes, distinct = values.factorize()
        # The code of a missing value is -1.
        contents = [*map(content, distinct.tolist()), ""]
        columns.append([content(name), *(contents[code] for code in codes.tolist())])
        width = max([len(name), *(len(each) for each in distinct.tolist() if isinstance(each, str))])
        widths += f'<col min="{place}" max="{place}" width="{min(max(width + 2, 10), 60)}" customWidth="1"/>'
    rows = []
    for number, cells in enumerate(zip(*columns, strict=True), 1):
        row = str(number)
        given = "".join(
            [f'<c r="{letter}{row}"{cell}' for letter, cell in zip(letters, cells, strict=True) if cell]
        )
        rows.append(f'<row r="{row}">{given}</row>'.encode())
    start = f'{_XML}<worksheet xmlns="{_MAIN}"><dimension ref="A1:{letters[-1]}{len(rows)}"/>{_FROZEN_HEADER}'
    return b"".join([f"{start}<cols>{widths}</cols><sheetData>".encode(), *rows, b"</sheetData></worksheet>"])


def _escaped(text: str) -> str:
    # A spreadsheet reads _x0041_ as A.
    return escape(re.sub(r"_(?=x[0-9a-fA-F]{4}_)", "_x005F_", shortened(storable(text), _LONGEST_CELL)))


def _content_types(parts: Mapping[str, str]) -> str:
    kinds = "application/vnd.openxmlformats-"
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{kinds}officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in parts.items()
    )
    return (
        f'{_XML}<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kinds}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relations(parts: Mapping[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{place}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for place, (part, kind) in enumerate(parts.items(), 1)
    )
    return f'{_XML}<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'
