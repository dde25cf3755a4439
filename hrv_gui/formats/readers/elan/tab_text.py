"""ELAN's tab-delimited text: a row an annotation, or with titles and a column for each tier."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

from hrv_gui.formats.annotation_rows import (
    Annotation,
    annotation_track,
    cells_of,
    head_lines,
    number_in,
    numbered_rows,
    time_in,
    whole_rows,
)
from hrv_gui.formats.contract import InputFile
from hrv_gui.model import Track

# The forms in which the user can have each time written, in ELAN's order.
_FORMS = {
    "hh:mm:ss.ms": r"[0-9]+:[0-9]{2}:[0-9]{2}\.[0-9]{3}",
    "ss.msec": r"[0-9]+[.,][0-9]{1,3}",
    "msec": "[0-9]+",
    "frames": r"[0-9]+(:[0-9]{2}){2}[:;][0-9]{2}",
}
_NO_TIER = re.compile(r"(Begin Time|End Time|Duration)( - .*)?|File|File Path|")


@dataclass(frozen=True)
class Layout:
    """Column numbers. Without `titles`, the first column names the tier and `text` holds the label."""

    begin: int
    end: int
    form: str
    text: int = 0
    titles: tuple[str, ...] = ()
    delimiter: str = "\t"


def find_layout(file: InputFile) -> Layout | None:
    """A spreadsheet may have saved the file with another delimiter."""
    lines = [line for line in head_lines(file, 50) if not line.startswith(("#", '"#'))]
    return next(filter(None, (_layout(lines, mark) for mark in "\t;,")), None)


def _layout(lines: list[str], delimiter: str) -> Layout | None:
    rows = [cells for line in lines if any(cells := cells_of(line, delimiter))]
    if not rows:
        return None
    for form in list(_FORMS)[:3]:
        begin, end = f"Begin Time - {form}", f"End Time - {form}"
        if begin in rows[0] and end in rows[0]:
            return Layout(rows[0].index(begin), rows[0].index(end), form, 0, tuple(rows[0]), delimiter)
    # A table with titles of its own is not ELAN's. Further down, a few lines may be broken.
    for first, forms, times in product((2, 1), (4, 3, 2, 1), (3, 2)):
        if _fits(rows[0], first, forms, times):
            misfits = sum(not _fits(cells, first, forms, times) for cells in rows)
            if misfits <= (len(rows) + 8) // 10:
                return Layout(
                    first, first + forms, _form(rows[0][first]), first + forms * times, (), delimiter
                )
    return None


def _form(cell: str) -> str:
    return next((name for name, pattern in _FORMS.items() if re.fullmatch(pattern, cell)), "")


def _fits(cells: list[str], first: int, forms: int, times: int) -> bool:
    """Whether begin, end and perhaps duration stand from column `first` on, each in so many forms."""
    if len(cells) <= first + forms * times or not re.search(r"[^\W\d]", cells[0]):
        return False
    found = [_form(cell) for cell in cells[first : first + forms * times]]
    if not all(found) or found != found[:forms] * times or len(set(found)) < forms or found[0] == "frames":
        return False
    begin, end, *duration = map(number_in, cells[first : first + forms * times : forms])
    if duration and abs(end - begin - duration[0]) > 0.0021:
        return False
    # Any table might have a name and two numbers, so more must speak for ELAN.
    has_no_participant = first == 2 and not cells[1]
    return end >= begin and (forms > 1 or has_no_participant or (times == 3 and found[0] != "msec"))


def read_tab_text(file: InputFile, layout: Layout) -> list[Track]:
    rows = [row for row in numbered_rows(file, layout.delimiter) if not row[1][0].startswith("#")][
        bool(layout.titles) :
    ]
    per_second = 1000 if layout.form == "msec" else 1
    if layout.form == "msec" and not layout.titles:
        file.warn("the times are whole numbers, and are taken as ELAN's milliseconds")
    columns = {index: title for index, title in enumerate(layout.titles) if not _NO_TIER.fullmatch(title)}
    tiers: dict[str, list[Annotation]] = defaultdict(list)
    for line, cells in whole_rows(file, rows, max(layout.end, layout.text) + 1):
        start_s, end_s = (time_in(file, line, cells[at]) / per_second for at in (layout.begin, layout.end))
        texts = [(title, cells[at]) for at, title in columns.items() if at < len(cells) and cells[at]]
        for tier, text in texts if layout.titles else [(cells[0], cells[layout.text])]:
            tiers[tier].append(Annotation(start_s, end_s, text))
    return [annotation_track(file, annotations, tier) for tier, annotations in tiers.items()]
