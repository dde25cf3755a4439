"""The table as a file for R, SPSS, JASP or a spreadsheet, with the sheet that explains its columns."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

from hrv_gui.files import check_target, protected, write_whole, written_aside
from hrv_gui.formats.result_file import guarded
from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.report.text import storable
from hrv_gui.study.members import Study, open_study
from hrv_gui.study.participants import PARTICIPANTS
from hrv_gui.study.table import COLUMNS, StudyTable, exclusion_counts, read_table
from hrv_gui.study.table.workbook import write_workbook

if TYPE_CHECKING:
    import pandas as pd

    from hrv_gui.study.table.wide import Explanation

FORMATS = (".xlsx", ".csv", ".tsv", ".parquet")
# Not 007, which is a name.
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")


def write_study_table(
    study: Study | str | Path, path: str | Path, *, wide: bool = False, progress: Progress = no_progress
) -> list[str]:
    """Write `study_table` to a file, and explain its columns on a sheet or in a file beside it.

    Parameters
    ----------
    study : Study | str | Path
        The study, or its folder.
    path : str | Path
        Ends in .xlsx, .csv, .tsv or .parquet.
    wide : bool
        Give a row for each recording, and not for each value.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    list[str]
        Warnings.

    Examples
    --------
    >>> outcome = hrv_gui.run_batch(study, hrv_gui.Chain.of("hrv"), jobs=1)
    >>> warnings = hrv_gui.write_study_table(study, "table.csv", wide=True)
    >>> len(pd.read_csv("table.csv"))
    2
    """
    import pandas as pd

    from hrv_gui.study.table.wide import wide_table

    study, path = study if isinstance(study, Study) else open_study(study), Path(path)
    if (suffix := path.suffix.lower()) not in FORMATS:
        raise InputError(f"{path}: a table's name must end in {', '.join(FORMATS[:-1])} or {FORMATS[-1]}")
    table = read_table(study, progress)
    if table.long.empty:
        cause = f" ({table.notes[0]})" if table.notes else ""
        raise InputError(
            f"{study.name}: there are no results yet{cause}; run an analysis, such as hrv, as a batch"
        )
    frame, explained = wide_table(table) if wide else (table.long, _long_columns(table))
    frame = frame.assign(**{each.name: _typed(frame[each.name]) for each in table.factors})
    columns = pd.DataFrame([*_design_columns(table), *explained], columns=["name", "title", "unit", "about"])
    progress(1, f"Writing {path.name}")
    with protected([study.path / PARTICIPANTS]):
        if suffix == ".xlsx":
            write_workbook(path, {"Table": frame, "Columns": columns, "Left out": exclusion_counts(table)})
        else:
            check_target(beside := path.with_suffix(".columns.tsv" if suffix == ".tsv" else ".columns.csv"))
            (_write_parquet if suffix == ".parquet" else _write_text)(path, frame)
            _write_text(beside, columns)
    return list(table.notes)


def _design_columns(table: StudyTable) -> list[tuple[str, ...]]:
    return [
        ("person", "Person", "", "Who was recorded."),
        ("recording", "Recording", "", "The recording's name in the study."),
        *((each.name, each.column, "", f"From {PARTICIPANTS}; {each.describe()}.") for each in table.factors),
    ]


def _long_columns(table: StudyTable) -> list["Explanation"]:
    from hrv_gui.study.table.wide import Explanation

    explained = [Explanation(name, "", "", about) for name, about in COLUMNS.items()]
    for analysis, name in table.long[["analysis", "measure"]].drop_duplicates().itertuples(index=False):
        column = table.analyses[analysis].column(name)
        about = f"A measure of the analysis {analysis}. {column.about}".strip()
        explained.append(Explanation(name, column.title, column.unit, about))
    return explained


def _typed(levels: "pd.Series") -> "pd.Series":
    """A column such as age becomes numbers."""
    given = [each for each in levels.unique() if each]
    if not given or not all(map(_NUMBER.fullmatch, given)):
        return levels
    numbers = levels.map({"": math.nan} | {each: float(each) for each in given})
    return numbers.astype("float64" if any("." in each for each in given) else "Int64")


def _write_text(path: Path, frame: "pd.DataFrame") -> None:
    """A missing value is an empty cell, which every statistics package takes as missing."""
    cells = frame.copy()
    for name, values in frame.items():
        if values.dtype == bool:
            cells[name] = values.map({True: "true", False: "false"})
        elif values.dtype.kind == "O":
            cells[name] = values.map({each: guarded(storable(str(each))) for each in values.unique()})
    is_csv = path.suffix.lower() == ".csv"
    header = [guarded(storable(name)) for name in frame.columns]
    text = cells.to_csv(sep="," if is_csv else "\t", index=False, header=header, lineterminator="\n")
    write_whole(path, text)


def _write_parquet(path: Path, frame: "pd.DataFrame") -> None:
    with written_aside(path) as aside:
        frame.to_parquet(aside, index=False)
