"""Delimited text, as people and programs save it: samples, labels or RR intervals."""

import re

from hrv_gui.formats import provenance
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.names import split_axis, split_unit, tells_of_samples
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.label_rows import find_label_columns, has_beat_codes, read_labels
from hrv_gui.formats.readers.table.layout import Column, Layout, find_layout
from hrv_gui.formats.readers.table.pressures import find_pressure_columns, read_pressures
from hrv_gui.formats.readers.table.rr_list import find_rr_column, read_rr_list, read_rr_row
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.sensors import named_kinds
from hrv_gui.formats.text import head_text, is_text
from hrv_gui.signals.kinds import signal_kind

# JSON, XML, PDF, RTF, scripts, and settings files with sections.
_OTHER_TEXT = re.compile(r"\s*(\{|<[?!a-zA-Z]|\[\s*[\[{\"]|%PDF|#!|\[[A-Za-z]{4,}\]\s*\n[^\n]*=)")
_DOCUMENTS = (".md", ".rst", ".py", ".r", ".m", ".ipynb", ".yaml", ".yml", ".toml", ".ini", ".bib", ".tex")


def _recognises(file: InputFile) -> bool:
    return (
        file.path.suffix.lower() not in _DOCUMENTS
        and is_text(file)
        and not _OTHER_TEXT.match(head_text(file))
    )


def _read(file: InputFile) -> Contents:
    layout = find_layout(file)
    columns = [column for column in layout.columns if roles.given_kind(file, column) != "ignore"]
    columns = [column for column in columns if column.name not in provenance.COLUMNS]
    _check_numbers(file, columns)
    if titles := [title for title in layout.titles if not title.startswith("sep")]:
        file.warn(f"{len(titles)} lines above the table are not data, the first being {titles[0][:40]!r}")
    if contents := read_rr_row(file, layout):
        return contents
    times = roles.time_columns(file, layout, columns)
    if times and (pressures := find_pressure_columns(columns)) and not _has_waves(file, columns):
        return read_pressures(file, layout, pressures, times, find_rr_column(file, layout, columns, times))
    labels = find_label_columns(file, layout, columns, times)
    has_rows = any(column.type in ("number", "clock") for column in columns)
    if not has_rows and not (labels and (labels.end or labels.duration)):
        raise file.not_data("there are no rows of numbers or times in it")
    if labels and (labels.end or labels.duration or has_beat_codes(labels.label) or len(columns) == 1):
        return read_labels(file, layout, labels)
    if rr_column := find_rr_column(file, layout, columns, times):
        return read_rr_list(file, layout, rr_column, times)
    if labels:
        return read_labels(file, layout, labels)
    if not times and not _holds_signals(file, layout, columns):
        raise file.not_data(
            "it has no column of times and no known signal (options time_column and kind.COLUMN)"
        )
    return read_signals(file, layout, columns, times)


def _check_numbers(file: InputFile, columns: list[Column]) -> None:
    """Times or samples in a form such as `(85)` or `0.5 s` must not pass for labels."""
    for column in columns:
        name = split_unit(column.name)[0]
        is_measure = tells_of_samples(column.name) or name.lower() in ("time", "onset", "rr")
        odd = [cell for cell in column.cells if re.fullmatch(r"\W?\d[\d.,]*\s?\D{1,5}", cell)]
        if is_measure and column.type == "text" and odd and not roles.given_kind(file, column):
            raise file.refusal(f"{column.name!r} must hold plain numbers, not such as {odd[0]!r}")


def _has_waves(file: InputFile, columns: list[Column]) -> bool:
    kinds = named_kinds(file, [(column.name, column.unit) for column in columns if column.type == "number"])
    return any(
        signal_kind(kind).tells_file or kind in ("blood_pressure", "ppg", "respiration") for kind in kinds
    )


def _holds_signals(file: InputFile, layout: Layout, columns: list[Column]) -> bool:
    """Tells a table with no times from a list of participants or a page of notes."""
    if any(roles.given_kind(file, column) for column in columns):
        return True
    if len(layout.titles) > len(columns[0].cells):
        return False
    if all(column.type != "text" for column in columns):
        return not roles.named(columns[:1], ("participant", "subject"))
    numbers = [column for column in columns if column.type == "number"]
    kinds = named_kinds(file, [(column.name, column.unit) for column in numbers])
    axes = {split_axis(split_unit(column.name)[0])[1] for column in numbers}
    return any(signal_kind(kind).tells_file for kind in kinds) or axes >= set("xyz")


READER = Reader("CSV and other delimited text", _recognises, _read)
