"""Telling groups apart from a table, and the report on it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hrv_gui.analyses.groups.classification import GroupResult, TreeSettings, tell_apart
from hrv_gui.analyses.groups.rows import find_column, select_rows
from hrv_gui.analyses.groups.table_file import GroupTable, read_table, table_of_frame
from hrv_gui.model import InputError, Progress, no_progress

if TYPE_CHECKING:
    import pandas


def classify_groups(
    table: "pandas.DataFrame | GroupTable | Path | str",
    person: str | None = None,
    group: str | None = None,
    measures: Sequence[str] = (),
    *,
    max_depth: int = TreeSettings.max_depth,
    min_leaf_rows: int = TreeSettings.min_leaf_rows,
    shuffles: int = TreeSettings.shuffles,
    progress: Progress = no_progress,
) -> GroupResult:
    """Grow an entropy tree on a frame or a CSV or TSV file, and validate it leaving one person out.

    `person`, `group` and `measures` name columns. The default measures are the changes, or else all numbers.
    """
    settings = TreeSettings(max_depth, min_leaf_rows, shuffles)
    if isinstance(table, str | Path):
        table = read_table(Path(table))
    elif not isinstance(table, GroupTable):
        table = table_of_frame(table)
    person, group = find_column(table, person, "person"), find_column(table, group, "group")
    rows = select_rows(table, person, group, [measures] if isinstance(measures, str) else list(measures))
    return tell_apart(rows, settings, table.source, table.notes, progress)


def write_groups_report(result: GroupResult, path: Path | str, progress: Progress = no_progress) -> None:
    """Write .html, .pdf or .xlsx."""
    from hrv_gui.analyses.groups.report import groups_document
    from hrv_gui.report import write_document

    if Path(path).resolve() == Path(result.source).resolve():
        raise InputError(f"{path}: the table was read from this file; choose another name")
    write_document(groups_document(result), path, progress)
