"""A log of phases: a table with a row for each person or recording, or for each of their phases."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from hrv_gui.formats.contract import InputFile
from hrv_gui.model import InputError
from hrv_gui.study.members import Study
from hrv_gui.study.participants import ID, RECORDING, Facts, name_key, read_rows
from hrv_gui.workflow.protocol import LoggedPhase, time_of_day_s

_EDGE = re.compile(r"(?P<phase>.+?)[-_. ]+(?P<edge>start|end)", re.IGNORECASE)
_FORMS = "the columns phase, start and end, or a pair such as rest_start and rest_end for each phase"


def read_phase_log(path: str | Path, study: Study) -> tuple[LoggedPhase, ...]:
    """Read the times of each person's phases from a text table, for `Protocol.log`.

    Parameters
    ----------
    path : str | Path
        The table. `participant_id` or `recording` says whose a row is. It has a pair of columns for each
        phase, such as `rest_start` and `rest_end`, or the columns `phase`, `start` and `end`. Times are
        seconds of the recording, times of day, or dates with times.
    study : Study
        The study. Rows about people who are not in it are passed over.

    Returns
    -------
    tuple[LoggedPhase, ...]

    Examples
    --------
    >>> row = {"recording": study.members[0].name, "rest_start": 10, "rest_end": 70}
    >>> pd.DataFrame([row]).to_csv("log.csv", index=False)
    >>> hrv_gui.read_phase_log("log.csv", study)[0].end
    70.0
    """
    file, entries = InputFile(Path(path)), list[LoggedPhase]()
    for line, cells in read_rows(file, (ID, RECORDING))[1]:
        try:
            phases = [(name, _time(start), _time(end)) for name, start, end in _phases(cells)]
            for name, start, end in phases:
                _check_order(name, start, end)
            entries += [LoggedPhase(each, *phase) for each in _recording(cells, study) for phase in phases]
        except InputError as error:
            raise file.refusal(f"line {line}: {error}") from error
    if not entries:
        raise file.refusal(f"it gives no phase for anyone in the study; it needs {_FORMS}")
    return tuple(entries)


def _recording(cells: Facts, study: Study) -> list[str]:
    if RECORDING in cells:
        key = name_key(cells[RECORDING].removesuffix(".hrv"))
        return [each.name for each in study.members if name_key(each.name) == key]
    if ID not in cells:
        raise InputError(f"it has no {ID} and no {RECORDING}")
    names = [each.name for each in study.members if name_key(each.person) == name_key(cells[ID])]
    if len(names) > 1:
        raise InputError(f"{cells[ID]} has several recordings; name one in a column {RECORDING!r}")
    return names


def _phases(cells: Facts) -> Iterator[tuple[str, str, str]]:
    plain = {name.casefold(): cell for name, cell in cells.items()}
    edges: dict[str, dict[str, str]] = {}
    if "phase" in plain:
        edges[plain["phase"]] = {edge: plain[edge] for edge in ("start", "end") if edge in plain}
    for name, cell in cells.items():
        if found := _EDGE.fullmatch(name):
            edges.setdefault(found["phase"], {})[found["edge"].lower()] = cell
    for phase, times in edges.items():
        if len(times) == 1:
            raise InputError(f"{phase} needs both a start and an end")
        if times:
            yield phase, times["start"], times["end"]


def _time(cell: str) -> float | str:
    if re.fullmatch(r"-?\d+(\.\d*)?", cell):
        return float(cell)
    try:
        if "-" in cell and ":" in cell:
            return datetime.fromisoformat(cell).isoformat()
        time_of_day_s(cell)
    except (ValueError, InputError) as error:
        raise InputError(f"{cell!r} is not a time such as 90.5, 22:00 or 2024-03-12 22:00") from error
    return cell


def _check_order(name: str, start: float | str, end: float | str) -> None:
    if isinstance(start, float) and isinstance(end, float):
        is_in_order = start < end
    elif isinstance(start, str) and isinstance(end, str) and ("-" in start) == ("-" in end):
        is_in_order = start < end if "-" in start else time_of_day_s(start) != time_of_day_s(end)
    else:
        raise InputError(f"the start and the end of {name} must be written in the same way")
    if not is_in_order:
        raise InputError(f"{name} must end after it starts")
