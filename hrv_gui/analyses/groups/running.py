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
    """Grow an entropy tree that tells groups apart, and validate it leaving one person out.

    Parameters
    ----------
    table : pandas.DataFrame | GroupTable | Path | str
        A frame, or a CSV or TSV file.
    person, group : str, optional
        The columns that name them.
    measures : Sequence[str]
        The columns to use. By default they are the changes, or else all numbers.
    max_depth, min_leaf_rows : int
        Limits on the tree.
    shuffles : int
        How often to shuffle the groups, to see what chance gives.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    GroupResult

    Examples
    --------
    >>> table = pd.DataFrame({"person": list("abcdefgh"), "group": list("xxxxyyyy")})
    >>> table["rmssd_ms"] = [20, 21, 22, 23, 50, 51, 52, 53]
    >>> hrv_gui.classify_groups(table).to_frame().predicted.tolist()
    ['x', 'x', 'x', 'x', 'y', 'y', 'y', 'y']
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
    """Write a report of how well groups were told apart.

    Parameters
    ----------
    result : GroupResult
        What `classify_groups` gave.
    path : Path | str
        The file to write: .html, .pdf or .xlsx.
    progress : callable
        Is called with the share that is done and a text.
    """
    from hrv_gui.analyses.groups.report import groups_document
    from hrv_gui.report import write_document

    if Path(path).resolve() == Path(result.source).resolve():
        raise InputError(f"{path}: the table was read from this file; choose another name")
    write_document(groups_document(result), path, progress)
