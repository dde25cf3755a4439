"""Audacity's labels: start, end and text, and below a label perhaps a line with its range of frequencies."""

import re
from dataclasses import replace
from itertools import pairwise

from hrv_gui.formats.annotation_rows import (
    Annotation,
    annotation_track,
    head_lines,
    number_in,
    numbered_rows,
    time_in,
    whole_rows,
)
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.numerals import is_number

_TIME = r"(-?[0-9]{1,7}[.,][0-9]+)"
_LABEL = re.compile(rf"{_TIME}\t{_TIME}\t([^\t]*)")
_TABLE_OPTIONS = {"time_unit", "time_column", "kind", "delimiter", "skip_rows"}


def _recognises(file: InputFile) -> bool:
    """There is no signature. What might as well be a start and a duration, or samples, is left to tables."""
    lines = head_lines(file)
    matches = [_LABEL.fullmatch(line) for line in lines if not line.startswith("\\")]
    rows = [match for match in matches if match]
    if not rows or not all(matches[:-1]) or _TABLE_OPTIONS & set(file.options):
        return False
    spans = [(number_in(row[1]), number_in(row[2])) for row in rows]
    if any(end < start for start, end in spans):
        return False
    if len(matches) < len(lines):
        return True
    has_six_places = all(re.search(r"[.,][0-9]{6}$", time) for row in rows for time in row.groups()[:2])
    if all(is_number(row[3]) or not row[3] for row in rows):
        are_apart = sum(first[1] <= second[0] + 1e-3 for first, second in pairwise(spans))
        return has_six_places and are_apart >= len(spans) // 2 and not any("." in row[3] for row in rows)
    return has_six_places or sum(first[1] == second[0] for first, second in pairwise(spans)) > len(spans) / 2


def _read(file: InputFile) -> Contents:
    labels: list[Annotation] = []
    for line, cells in whole_rows(file, list(numbered_rows(file, "\t", quoted=False)), 3):
        if cells[0] != "\\":
            start_s, end_s = (time_in(file, line, cell) for cell in cells[:2])
            labels.append(Annotation(start_s, end_s, " ".join(cells[2:]).strip()))
        elif labels:
            # Audacity writes -1 for a frequency that is not set.
            limits = zip(("low_hz", "high_hz"), map(number_in, cells[1:]), strict=False)
            labels[-1] = replace(labels[-1], further={title: hz for title, hz in limits if hz >= 0})
    return Contents(tracks=[annotation_track(file, labels)])


READER = Reader("Audacity labels", _recognises, _read)
