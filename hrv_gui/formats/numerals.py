"""Numbers as people write them: with a decimal point or comma, and with grouped thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np

from hrv_gui.model import Floats

MISSING = frozenset(
    ("", "n/a", "na", "nan", "-nan", "nat", "null", "none", "-", "--", "–", ".", "?", "#n/a", "inf", "-inf")
)
_LARGEST = 1e30
_SPACERS = " '’\xa0\u202f\u2009"
_PLAIN = re.compile(r"[+\-−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+\-−]?[0-9]+)?")
_GROUPED = re.compile(
    rf"[+\-−]?[1-9][0-9]{{0,2}}([.,{_SPACERS}])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:(?!\1)[.,][0-9]+)?"
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
OTHER_MARK = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def decimal_mark(cells: Sequence[str]) -> str:
    """The decimal mark that a column proves; empty where it has none, or only such as 1,234."""
    votes = {".": 0, ",": 0}
    doubtful = ""
    for cell in filter(is_number, cells):
        grouped, marks = _GROUPED.fullmatch(cell), re.findall("[.,]", cell)
        if not marks:
            continue
        if not grouped or grouped[1] != marks[-1]:
            votes[marks[-1]] += 1
        elif len(marks) > 1:
            votes[OTHER_MARK[marks[0]]] += 1
        else:
            doubtful = marks[0]
    if any(votes.values()):
        return max(votes, key=lambda mark: votes[mark])
    if doubtful:
        # Among 812 and 987, 1,012 is a thousand and twelve; among 812,250 it is not.
        whole = [len(cell) for cell in cells if cell.isdecimal()]
        marked = [
            cell.lstrip("+-−").index(doubtful) for cell in cells if doubtful in cell and is_number(cell)
        ]
        if 3 in whole and min(marked) == 1:
            return OTHER_MARK[doubtful]
    return ""


def measured(numbers: Floats) -> Floats:
    """With NaN for the huge numbers that programs write where they have none, and 0 for the minute ones."""
    sizes = np.abs(numbers)
    is_odd = (sizes > _LARGEST) | ((sizes < 1 / _LARGEST) & (sizes > 0))
    return np.where(is_odd, np.where(sizes > 1, np.nan, 0), numbers) if is_odd.any() else numbers


def to_number(cell: str, decimal: str) -> float:
    """NaN for what is no number."""
    cell = cell.strip() if cell.isascii() else cell.strip().translate(_FULL_WIDTH)
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[1] != decimal or not _PLAIN.fullmatch(cell)):
        cell = cell.replace(grouped[1], "")
    elif not _PLAIN.fullmatch(cell):
        return math.nan
    number = float(cell.replace(",", ".").replace("−", "-"))
    return number if math.isfinite(number) else math.nan


def to_numbers(cells: Sequence[str], decimal: str) -> Floats:
    lines = "\n".join(cells)
    if not re.search(rf"[^0-9eE+\-\n {decimal}]", lines) and lines.count("\n") == len(cells) - 1:
        try:
            numbers = np.array([float(cell or "nan") for cell in lines.replace(",", ".").split("\n")])
            return np.where(np.isinf(numbers), np.nan, numbers)
        except ValueError:
            pass
    return np.array([to_number(cell, decimal) for cell in cells], dtype=np.float64)
