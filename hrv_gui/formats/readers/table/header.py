"""Where a table's data starts, and which of the rows above it are its names and its units."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.formats.clock_text import clock_form
from hrv_gui.formats.names import kind_in_name, known_unit, words
from hrv_gui.formats.numerals import decimal_mark, is_missing, to_number
from hrv_gui.formats.readers.table.cells import ONE_COLUMN, Row, has_value, is_value

_SEARCHED_ROWS = 6
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|-|\S*[/°%]\S*|.*h:mm.*")
_RATE = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|abtast\w+|\b(?:s|output|data)?rate(?:_hz)?\b|\bfs(?:_hz)?\b|\bsfreq\b"
    r"|measurement frequency|\bat(?= [\d.,]+ ?k?hz))[\W_]*(?:(?:in )?hz\W*)?"
    r"(?P<number>[1-9]\d?[ '’\xa0\u202f]\d{3}(?![\d.,])|\d+(?:[.,]\d+){0,2})\s*(?P<unit>khz|ms|bpm)?",
    re.IGNORECASE,
)
_NAMES_KEY = re.compile(r"(?:labels?|col(?:umn)?s?|fields|channels|names|signals?|header)\s*[:=]+\s*", re.I)
_UNITS_KEY = re.compile(r"[#%/\s]*units?\s*[:=]+\s*(.+)", re.IGNORECASE)


@dataclass
class Header:
    """`rows` are those that the names and units stand in."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def rates_in_title(title: str) -> tuple[str, list[float]] | None:
    """The words that state a rate, and the rates in Hz that they can mean: 1,000 is 1,000 or 1."""
    found = _RATE.search(title[:500])
    unit = (found["unit"] or "").lower() if found else ""
    if not found or unit not in ("", "khz") or re.search("heart|filter rate", title, re.IGNORECASE):
        return None
    number = found["number"]
    rates_hz = [to_number(number, decimal_mark([number]) or ("," if "," in number else "."))]
    if unit:
        rates_hz = [rates_hz[0] * 1000]
    elif re.fullmatch(r"(1\d|20|[1-9])[.,]\d{3}", number):
        rates_hz.insert(0, round(rates_hz[0] * 1000))
    return (found[0].strip(), rates_hz) if 0 < rates_hz[0] < 1e7 else None


def _states_a_rate(row: Row) -> bool:
    return not is_value(row.cells[0]) and rates_in_title(" ".join(row.cells[:3])) is not None


def data_start(rows: list[Row]) -> int:
    """The first row that has values where the last rows have them."""
    body = [row for row in rows if has_value(row)][-50:]
    if not body:
        return len(rows)
    widths = Counter(len(row.cells) for row in body)
    usual_width = max(reversed(widths), key=lambda width: widths[width])
    body = [row for row in body if len(row.cells) == usual_width]
    body = body[len(body) // 2 :]
    shares = [np.mean([is_value(row.cells[index]) for row in body]) for index in range(usual_width)]
    valued = [index for index, share in enumerate(shares) if share > 0.5 or share == max(shares)]

    def is_data(row: Row) -> bool:
        if row.is_comment or len(row.cells) <= valued[-1] or _states_a_rate(row):
            return False
        cells = [row.cells[index] for index in valued]
        fitting = sum(is_value(cell) or is_missing(cell) for cell in cells)
        starts_well = is_value(cells[0]) or (fitting == len(cells) and row.cells[:3] != ["", "0", "1"])
        return starts_well and fitting > len(cells) / 2 and (has_value(row) or usual_width == 1)

    start = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    # A title such as a date alone can pass for data; the header then follows within a few rows.
    for index in range(start + 1, min(start + 4, len(rows) - 1)):
        row = rows[index]
        is_header = (
            not has_value(row)
            and not row.is_comment
            and sum(not is_missing(cell) for cell in row.cells) >= max(len(valued), 2)
        )
        if (
            is_header
            and not any(each.width >= row.width for each in rows[:start])
            and is_data(rows[index + 1])
        ):
            return index + 1
    # The first rows may be shorter than most, where a row has as many intervals as its second had beats.
    first = start
    while first and len(rows[first - 1].cells) > 1 and all(map(is_value, rows[first - 1].cells)):
        first -= 1
    if 0 < first < start and not has_value(rows[first - 1]) and rows[first - 1].width >= rows[first].width:
        return first
    # A first row with one spoilt cell is data too, if the names stand above it.
    if start >= 2 and not has_value(rows[start - 2]) and rows[start - 2].width >= valued[-1] + 1:
        cells = [] if _states_a_rate(rows[start - 1]) else rows[start - 1].cells
        if len(cells) == usual_width and sum(is_value(cells[index]) for index in valued) >= len(valued) / 2:
            return start - 1
    return start


def find_header(above: list[Row], body: list[Row], delimiter: str) -> Header:
    """The nearest row above the data that fits its columns."""
    header, width = Header(), max((row.width for row in body), default=0)
    for index in reversed(range(max(len(above) - _SEARCHED_ROWS, 0), len(above))):
        row = above[index]
        cells = _names(row, delimiter)
        if not any(map(words, cells)):
            continue
        if listed := _listed_names(cells, width):
            header.names = listed
            stated = (_UNITS_KEY.fullmatch(" ".join(each.cells)) for each in above)
            header.units = next((re.split(r"[,;\s]+", found[1].strip()) for found in stated if found), [])
            header.rows.append(row)
            break
        if _is_setting(row, cells, width):
            continue
        is_below_names = index > 0 and above[index - 1].width >= max(width - 1, len(cells))
        if is_below_names and not header.units and _are_units(cells):
            header.units = [
                cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()", "''") else cell for cell in cells
            ]
            header.rows.append(row)
        elif _fits(row, cells := _completed(cells, body, width), body, delimiter):
            header.names = cells
            header.rows.append(row)
            if index and (grouped := _under_groups(above[index - 1], cells)):
                header.names = grouped
                header.rows.append(above[index - 1])
            break
    return header


def _under_groups(groups: Row, names: list[str]) -> list[str]:
    """Names that repeat, such as start and end, each after the merged cell above it."""
    titles, named = groups.cells[: groups.width], list(filter(None, names))
    is_merged = "" in titles[1:] and sum(map(bool, titles)) > 1 and len(titles) <= len(names)
    if not is_merged or has_value(groups) or groups.is_comment or len(set(named)) == len(named):
        return []
    filled = [next(filter(None, reversed(titles[: at + 1])), "") for at in range(len(names))]
    return [f"{title} {name}".strip() for title, name in zip(filled, names, strict=True)]


def _listed_names(cells: list[str], width: int) -> list[str]:
    """The names in a line such as `# Labels:= ECG EDA`, if there is one for each column."""
    line = "\t".join(cells)
    key = _NAMES_KEY.match(line)
    rest = line[key.end() :].strip() if key else ""
    readings = ([rest], re.split(r"\s*[\t,;]\s*", rest), rest.split())
    return next((names for names in readings if rest and len(names) == width), [])


def _is_setting(row: Row, cells: list[str], width: int) -> bool:
    """A line such as `# Resolution:= 12` or `Rate: 250` names no column."""
    line = " ".join(cells)
    if _states_a_rate(row) and (row.is_comment or any(map(is_value, line.split()))):
        return not any(map(kind_in_name, cells)) or ":" in line
    is_keyed = re.match(r"[^(\[:=]+(\([^)]*\))?\s*(:=|=|:\s)", line)
    return bool(is_keyed and (row.is_comment or width == 1) and not kind_in_name(line))


def _names(row: Row, delimiter: str) -> list[str]:
    cells = row.cells[: row.width]
    if row.is_comment and (cells[0] != "#" or delimiter == " "):
        cells[0] = cells[0].lstrip("#%/\\ ")
    if delimiter != " " or any(" " in cell for cell in cells):
        return cells
    # Spaces split "time (s)" and "Sample #" too.
    return re.findall(r"[^\s(\[]+(?: #(?!\S)| ?[(\[][^)\]]*[)\]])?|\S+", " ".join(cells))


def _are_units(cells: list[str]) -> bool:
    like = [bool(known_unit(cell.strip("'")) or _UNIT_LIKE.fullmatch(cell)) for cell in cells if cell]
    return sum(like) >= len(like) / 2


def _completed(cells: list[str], body: list[Row], width: int) -> list[str]:
    """With a name for a first column that has none: a date split from its time, or R's row names."""
    if len(cells) == width - 1 and [clock_form(cell) for cell in body[0].cells[:2]] == ["date", "time"]:
        return ["date", *cells]
    if len(cells) == width - 1 and all(cells) and [row.cells[0] for row in body[:3]] == ["1", "2", "3"]:
        return ["", *cells] if "time" in words(cells[0]) else cells
    return cells


def _fits(row: Row, cells: list[str], body: list[Row], delimiter: str) -> bool:
    """Whether these are names rather than a title or a remark."""
    width = max((each.width for each in body), default=0)
    is_prose = delimiter in (" ", ONE_COLUMN)
    if is_value(cells[0]) or (is_prose and width and len(cells) > width + 1):
        return False
    if row.is_comment:
        is_telling = any(map(kind_in_name, cells)) and len(cells[0].split()) < 3
        return len(cells) == width and (is_telling or not is_prose)
    if width == 1:
        return len(cells[0].split()) <= 3
    if delimiter == " " and len(cells) < width:
        return not is_value(body[0].cells[len(cells) - 1])  # The last column may be text with spaces in it.
    return sum(map(bool, cells)) > width / 2 or not cells[0]
