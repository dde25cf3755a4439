"""Statistics of a study, or of any frame with the columns of its table, and their files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hrv_gui.files import write_whole
from hrv_gui.model import Column, InputError, Progress, no_progress
from hrv_gui.report.digest import record_table
from hrv_gui.report.document import Block, Paragraph, Section, Table, dated_document
from hrv_gui.report.output import FIGURE_FORMATS, PRINT_DPI, report_path, write_document
from hrv_gui.study.members import Study, open_study
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.blocks import result_blocks
from hrv_gui.study.stats.plan import AnalysisPlan, saved_analyses
from hrv_gui.study.stats.results import Statistics, analyse
from hrv_gui.study.table import StudyTable, read_table

_TABLES = {
    "contrasts": "Contrasts in full",
    "descriptives": "Descriptives in full",
    "effects": "Effects in full",
    "reliability": "Reliability in full",
    "values": "A value for each person and level",
}


def study_statistics(
    study: Study | str | Path | pd.DataFrame,
    measures: AnalysisPlan | str | Sequence[str],
    progress: Progress = no_progress,
    **choices: Any,
) -> Statistics:
    """Describe and compare measures across a study's people, from one value a person and level.

    Parameters
    ----------
    study : Study | str | Path | pandas.DataFrame
        The study, or a long table with `person`, `measure`, `value` and the factors.
    measures : AnalysisPlan | str | Sequence[str]
        The measures, or a whole plan.
    progress : callable
        Is called with the share that is done and a text.
    **choices
        The other fields of `AnalysisPlan`, such as `within`, `between`, `ranks` and `log`.

    Returns
    -------
    Statistics

    Examples
    --------
    >>> table = pd.DataFrame({"person": [*"aabbcc"], "condition": ["placebo", "drug"] * 3})
    >>> table = table.assign(measure="rmssd_ms", value=[30, 34, 41, 47, 25, 27])
    >>> hrv_gui.study_statistics(table, "rmssd_ms", within="condition").to_frame().difference.tolist()
    [4.0]
    """
    plan = (
        replace(measures, **choices)
        if isinstance(measures, AnalysisPlan)
        else AnalysisPlan(measures, **choices)
    )
    if isinstance(study, pd.DataFrame):
        return analyse(study, plan)
    study = study if isinstance(study, Study) else open_study(study)
    return statistics_of(study, read_table(study, progress), plan)


def statistics_of(study: Study, table: StudyTable, plan: AnalysisPlan) -> Statistics:
    try:
        found = analyse(table.long, plan)
    except InputError as error:
        raise InputError(f"{study.name}: {error}") from error
    return replace(found, columns=measure_columns(table), study=study, table_notes=table.notes)


def measure_columns(table: StudyTable) -> dict[str, Column]:
    return {column.name: column for each in table.analyses.values() for column in each.columns}


def saved_statistics(study: Study, table: StudyTable) -> dict[str, Statistics | InputError]:
    """Each saved analysis by its name, or why the table does not allow it."""
    found: dict[str, Statistics | InputError] = {}
    for plan in saved_analyses(study):
        try:
            found[plan.name] = statistics_of(study, table, plan)
        except InputError as error:
            found[plan.name] = error
    return found


def write_statistics(
    statistics: Statistics | Sequence[Statistics], path: str | Path, progress: Progress = no_progress
) -> None:
    """Write whole analyses as .html, .pdf or .xlsx, or their contrasts as .csv.

    Parameters
    ----------
    statistics : Statistics | Sequence[Statistics]
        What `study_statistics` gave.
    path : str | Path
        The file to write.
    progress : callable
        Is called with the share that is done and a text.

    Examples
    --------
    >>> table = pd.DataFrame({"person": [*"abc"], "measure": "sdnn_ms", "value": [41, 52, 47]})
    >>> hrv_gui.write_statistics(hrv_gui.study_statistics(table, "sdnn_ms"), "sdnn.xlsx")
    """
    every, path = [statistics] if isinstance(statistics, Statistics) else list(statistics), report_path(path)
    if not every:
        raise InputError(f"{path}: there is no analysis to write")
    sections = [Section(wording.title(each), list(_blocks(each, progress)), "other") for each in every]
    flat = _flat("", every, "contrasts" if any(each.contrasts for each in every) else "descriptives")
    name = f"Statistics of {every[0].study.name}" if every[0].study else "Statistics"
    write_document(dated_document(name, sections, {"contrast": flat}), path, progress)


def write_figures(
    statistics: Statistics, folder: str | Path, kind: str = "svg", progress: Progress = no_progress
) -> list[Path]:
    """Save the figures of an analysis for a journal, 17 cm wide, and their captions in a text file.

    Parameters
    ----------
    statistics : Statistics
        What `study_statistics` gave. Its plan says which figures.
    folder : str | Path
        The folder. Files of the same analysis are replaced.
    kind : {"svg", "pdf", "png"}
        The format. A PNG has 600 dots an inch.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    list[Path]
        The figures' files.

    Examples
    --------
    >>> table = pd.DataFrame({"person": [*"abc"], "measure": "sdnn_ms", "value": [41, 52, 47]})
    >>> [path.name for path in hrv_gui.write_figures(hrv_gui.study_statistics(table, "sdnn_ms"), "figures")]
    ['sdnn-points.svg']
    """
    from hrv_gui.report.figures.canvas import image
    from hrv_gui.study.figures import charts

    if kind not in FIGURE_FORMATS:
        raise InputError(f"there is no figure format {kind!r}; choose from {', '.join(FIGURE_FORMATS)}")
    found = charts(statistics, statistics.plan.figures, progress)
    if not found:
        raise InputError(
            f"{wording.title(statistics)}: there is no figure to save; curves need a measure of orthostatic"
        )
    stem, captions = wording.file_stem(statistics), dict[Path, str]()
    for done, chart in enumerate(found):
        progress(done / len(found), "Saving the figures")
        earlier = sum(each.kind == chart.kind for each in found[:done])
        path = Path(
            folder, f"{stem}-{chart.kind.replace('_', '-')}{f'-{earlier + 1}' * bool(earlier)}.{kind}"
        )
        write_whole(path, image(chart.block(), kind, PRINT_DPI))
        captions[path] = f"{path.name}\n{chart.caption}\n"
    write_whole(Path(folder, f"{stem}-captions.txt"), "\n".join(captions.values()))
    return list(captions)


def full_tables(statistics: Statistics) -> Iterator[Table]:
    """With every digit and each number in a cell of its own, for spreadsheets alone."""
    return (table for name, caption in _TABLES.items() if (table := _flat(caption, [statistics], name)).rows)


def _blocks(statistics: Statistics, progress: Progress) -> Iterator[Block]:
    yield Paragraph(wording.method(statistics))
    yield from (Paragraph(line, "caution") for line in statistics.table_notes)
    yield from result_blocks(statistics, progress)
    yield from full_tables(statistics)
    if cited := wording.references(statistics):
        yield Paragraph(" ".join(cited), "small")


def _flat(caption: str, every: Sequence[Statistics], table: str) -> Table:
    def cells(record: Mapping[Any, Any]) -> dict[str, str | float]:
        return {name: value if isinstance(value, str) else float(value) for name, value in record.items()}

    frame = pd.concat([each.to_frame(table) for each in every]).fillna(float("nan"))
    return record_table(caption, list(map(cells, frame.to_dict("records"))))
