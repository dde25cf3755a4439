"""Delimited text, as people and programs save it: samples, labels or RR intervals."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hrv_gui.formats import provenance
from hrv_gui.formats.contract import HEAD_BYTES, Contents, InputFile, NotData, Reader
from hrv_gui.formats.names import (
    known_unit,
    split_axis,
    split_unit,
    telling_kind,
    tells_of_samples,
)
from hrv_gui.formats.readers.table import groups, roles
from hrv_gui.formats.readers.table.label_rows import find_label_columns, has_beat_codes, read_labels
from hrv_gui.formats.readers.table.layout import Column, Layout, find_layout
from hrv_gui.formats.readers.table.pressures import find_pressure_columns, read_pressures
from hrv_gui.formats.readers.table.rr_list import find_rr_column, read_rr_list, read_rr_row, restates
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.readers.table.wide_labels import phase_rows
from hrv_gui.formats.sensors import named_kinds
from hrv_gui.formats.text import head_text, is_text
from hrv_gui.model import InputError
from hrv_gui.signals.kinds import OTHER, signal_kind

# JSON, XML, PDF, RTF, scripts, and settings files with sections.
_OTHER_TEXT = re.compile(r"\s*(\{|<[?!a-zA-Z]|\[\s*[\[{\"]|%PDF|#!|\[[A-Za-z]{4,}\]\s*\n[^\n]*=)")
_SETTING = re.compile(r"\[[\w ]+\]\s*$|[A-Za-z][\w .]*=")
_DOCUMENTS = (".md", ".rst", ".py", ".r", ".m", ".ipynb", ".yaml", ".yml", ".toml", ".ini", ".bib", ".tex")


def _recognises(file: InputFile) -> bool:
    return (
        file.path.suffix.lower() not in _DOCUMENTS
        and is_text(file)
        and not _OTHER_TEXT.match(head_text(file))
    )


def _read(file: InputFile) -> Contents:
    layout = find_layout(file)
    if "rows" in file.options:
        raise _about_people(file, layout)
    if _holds_settings(file):
        raise file.not_data("it holds settings, and no table")
    if titles := [title for title in layout.titles if not title.startswith("sep")]:
        file.warn(f"{len(titles)} lines above the table are not data, the first being {titles[0][:40]!r}")
    for option in [option for option in file.options if option.startswith("rows.")]:
        if column := groups.chosen_column(file, layout, option):
            file, layout = _chosen_rows(file, layout, column, option)
    columns = _in_use(file, layout)
    if kinds := groups.kind_column(file, layout, columns):
        _require_one_person(file, layout, columns)
        return _read_kinds(file, layout, kinds)
    return _read_table(file, layout)


def _holds_settings(file: InputFile) -> bool:
    """Sections of keys and values, as in the header file of a binary recording."""
    lines = (
        [line for line in head_text(file).splitlines() if line.strip()] if len(file.head) < HEAD_BYTES else []
    )
    return (
        any(line.startswith("[") for line in lines)
        and sum(map(bool, map(_SETTING.match, lines))) > len(lines) / 3
    )


def _in_use(file: InputFile, layout: Layout) -> list[Column]:
    columns = [column for column in layout.columns if roles.given_kind(file, column) != "ignore"]
    return [column for column in columns if column.name not in provenance.COLUMNS]


def _about_people(file: InputFile, layout: Layout) -> Exception:
    columns = layout.columns
    kinds = {telling_kind(split_unit(each.name)[0]) for each in columns} - {"", OTHER}
    # An `id` beside samples or labels is more often that of a sensor or a class.
    people = roles.naming(file, columns, roles.PERSON)
    if not people and ("rr" in kinds or phase_rows(file, layout, columns)):
        people = roles.naming(file, columns, ("id",)) or [
            each for each in columns if each.words == ["id"] and not kinds
        ]
    timed = [each for each in columns if each.type != "text" and roles.form_of(each) != "date"]
    holds_data = kinds or roles.time_columns(file, layout, timed) or roles.named(timed, roles.START)
    is_shared = people and (holds_data or phase_rows(file, layout, columns))
    if is_shared and len(values := groups.values_in(file, layout, people[0])) > 1:
        return groups.whose_rows(file, people[0], values)
    return file.not_data("it is not a table of several people")


def _require_one_person(
    file: InputFile, layout: Layout, columns: list[Column], ids: Sequence[Column] = ()
) -> None:
    for column in roles.naming(file, columns, roles.PERSON) or ids:
        if len(values := groups.values_in(file, layout, column)) > 1:
            raise groups.whose_rows(file, column, values)


def _chosen_rows(file: InputFile, layout: Layout, column: Column, option: str) -> tuple[InputFile, Layout]:
    view = groups.SomeRows(file, layout, column, [file.options[option]])
    own = find_layout(view)
    if not own.columns or not own.columns[0].cells:
        question = f"No row has {file.options[option]!r} in {column.name!r}. Which rows are to be read?"
        raise file.question(option, question, groups.values_in(file, layout, column)[:50])
    return view, own


def _read_kinds(file: InputFile, layout: Layout, column: Column) -> Contents:
    """Each kind of row as a table of its own, whose values are named after the kind."""
    signals = groups.by_signal(groups.values_in(file, layout, column))
    if len(signals) > 4 * groups.MAX_GROUPS:
        raise file.question(
            f"rows.{column.name.lower()}", "Which kind of rows is to be read?", list(signals)[:50]
        )
    file.warn(f"the rows were split by {column.name!r} (option kind.{column.index + 1}=ignore)")
    parts: list[tuple[InputFile, Contents]] = []
    for name, values in signals.items():
        view = groups.SomeRows(file, layout, column, values, name)
        is_needed = telling_kind(split_unit(values[0])[0]) not in ("", OTHER)
        try:
            if view.options.get("kind") == "ignore":
                raise view.not_data("kind=ignore was given for it")
            own = _named_after(find_layout(view), column.index, values)
            if len(values) > 1:
                columns = _in_use(view, own)
                times = roles.time_columns(view, own, columns)
                contents = read_signals(view, own, columns, times, named_by=own.columns[column.index])
            else:
                # The kind, and texts such as its unit, are the same in every row.
                same = [each for each in own.columns if each.type == "text" and len(set(each.cells)) == 1]
                same = [each for each in same if each.words != ["value"]]
                view.options = {
                    **view.options,
                    **{f"kind.{each.index + 1}": "ignore" for each in (column, *same)},
                }
                contents = _read_table(view, own)
            parts += contents.parts or [(view, contents)]
        except InputError as error:
            if is_needed and not isinstance(error, NotData):
                raise
            file.warn(f"the rows of {name!r} were skipped: {str(error).removeprefix(f'{view.path}: ')}")
    if not parts:
        raise file.not_data("there are no signals or labels in it")
    return Contents(parts=parts)


def _named_after(layout: Layout, kind_index: int, kinds: list[str]) -> Layout:
    """With the kind's name and unit for the columns of values, and without those that it leaves blank."""
    name, unit = split_unit(kinds[0])
    units = [each.cells[0] for each in layout.columns if each.words in (["unit"], ["units"]) and each.cells]
    times = [each for each in layout.columns[:kind_index] if each.words[:1] == ["column"]]
    values = [
        each for each in groups.value_columns(layout.columns) if each.type == "number" and each not in times
    ]
    columns = list(layout.columns)
    for at, column in enumerate(values):
        suffix = "" if len(values) == 1 else "xyz"[at] if len(values) == 3 else str(at + 1)
        own_unit = column.unit or unit or next((known_unit(each) or each for each in units), "")
        title = f"{name} {suffix}".strip() if len(kinds) == 1 else column.name
        columns[column.index] = replace(column, name=title, unit=own_unit)
    return replace(layout, columns=columns)


def _read_sources(file: InputFile, layout: Layout, columns: list[Column]) -> Contents | None:
    """A list of beats for each person, sensor or session that a column names."""
    unnamed = [each for each in columns if groups.may_name_people(each) and not roles.given_kind(file, each)]
    for column in roles.naming(file, columns, roles.SOURCE) or unnamed:
        values = groups.values_in(file, layout, column)
        if len(values) > groups.MAX_GROUPS:
            raise groups.whose_rows(file, column, values)
        if len(values) > 1:
            file.doubt(
                f"by {column.name!r} it holds {len(values)} series, which were kept apart",
                f"An analysis uses one of them: choose it with rows.{column.name.lower()}={values[0]}, "
                "or make a study of the folder, which has a recording for each person",
            )
            views = [groups.SomeRows(file, layout, column, [value], value) for value in values]
            for view in views:
                view.options = {**view.options, f"kind.{column.index + 1}": "ignore"}
            read = [(view, _read_table(view, find_layout(view))) for view in views]
            return Contents(parts=[part for view, own in read for part in own.parts or [(view, own)]])
    return None


def _read_phases(file: InputFile) -> Contents:
    contents = _read_table(file, find_layout(file))
    tracks = [
        each.replace(meaning="phases") if each.meaning == each.name else each for each in contents.tracks
    ]
    return replace(contents, tracks=tracks)


def _read_table(file: InputFile, layout: Layout) -> Contents:
    columns = _in_use(file, layout)
    _check_numbers(file, columns)
    if phases := phase_rows(file, layout, columns):
        _require_one_person(file, layout, columns, [each for each in columns if each.words == ["id"]])
        return _read_phases(phases)
    if contents := read_rr_row(file, layout):
        return contents
    times = roles.time_columns(file, layout, columns)
    if times and (pressures := find_pressure_columns(columns)) and not _has_waves(file, columns):
        return read_pressures(file, layout, pressures, times, find_rr_column(file, layout, columns, times))
    labels = find_label_columns(file, layout, columns, times)
    has_rows = any(column.type in ("number", "clock") for column in columns)
    if not has_rows and not (labels and (labels.end or labels.duration)):
        raise file.not_data("there are no rows of numbers or times in it")
    rr_column = None
    if not labels or not (labels.end or labels.duration or len(columns) == 1):
        rr_column = find_rr_column(file, layout, columns, times)
    if rr_column and not (labels and has_beat_codes(labels.label) and restates(labels.start, rr_column)):
        return _read_sources(file, layout, columns) or read_rr_list(file, layout, rr_column, times)
    if labels:
        _require_one_person(file, layout, columns)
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
        is_list = name.lower() == "rr" and any("," in cell for cell in column.cells)
        is_measure = tells_of_samples(column.name) or name.lower() in ("time", "onset", "rr")
        odd = [cell for cell in column.cells if re.fullmatch(r"[^\w\[{]?\d[\d.,]*\s?\D{1,5}", cell)]
        if (
            is_measure
            and not is_list
            and column.type == "text"
            and odd
            and not roles.given_kind(file, column)
        ):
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
