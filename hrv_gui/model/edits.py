"""Labelling gestures. Each returns the change to hand to `Project.apply`."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hrv_gui.model.bulk_edits import find as find
from hrv_gui.model.bulk_edits import paste as paste
from hrv_gui.model.bulk_edits import remark as remark
from hrv_gui.model.bulk_edits import replace_text as replace_text
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.distant_clocks import align_starts as align_starts
from hrv_gui.model.errors import InputError
from hrv_gui.model.project import Project
from hrv_gui.model.remarks import comments, unsure, with_remarks
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.model.row_rules import CONFIRMED as CONFIRMED
from hrv_gui.model.row_rules import TOUCHING_S as TOUCHING_S
from hrv_gui.model.row_rules import confirmed, excludes_overlaps, outside, within
from hrv_gui.model.setting_edits import declare as declare
from hrv_gui.model.setting_edits import move_roles as move_roles
from hrv_gui.model.setting_edits import place_sensor as place_sensor
from hrv_gui.model.setting_edits import set_scheme as set_scheme
from hrv_gui.model.track import Track, concatenate_tracks

SHORTEST_S = 0.001

Edge = Literal["start", "end"]


def add(track: Track, start_s: float, end_s: float, label: str) -> RowChange:
    """A new row. A new interval shortens or replaces those that it overlaps, except among notes.

    Parameters
    ----------
    track : Track
        The track.
    start_s, end_s : float
        The span, in seconds of the recording.
    label : str
        Its class.

    Returns
    -------
    RowChange

    Examples
    --------
    >>> project.apply("Label a rest", add(project.track("postures"), 10, 25, "sitting"))
    >>> postures = project.track("postures")
    >>> postures.label[postures.nearest(10)]
    'sitting'
    """
    return _placed(track, confirmed(track.new_rows(start_s, _duration(track, start_s, end_s), label)))


def set_span(track: Track, row: int, start_s: float, end_s: float, label: str | None = None) -> RowChange:
    """Move a row to another span.

    Parameters
    ----------
    track : Track
        The track.
    row : int
        The row's index.
    start_s, end_s : float
        The span, in seconds of the recording.
    label : str, optional
        A new class for it.

    Returns
    -------
    RowChange
    """
    moved = confirmed(track.take(row).replace(onset=start_s, duration=_duration(track, start_s, end_s)))
    return _placed(track, moved if label is None else moved.replace(label=label), instead_of=[row])


def move_edge(track: Track, row: int, edge: Edge, time_s: float) -> RowChange:
    """Move the start or the end of an interval.

    An edge that two intervals share moves both. No interval is turned inside out.

    Parameters
    ----------
    track : Track
        The track.
    row : int
        The row's index.
    edge : Edge
        `start` or `end`.
    time_s : float
        A time in seconds of the recording.

    Returns
    -------
    RowChange
    """
    other = sharing_edge(track, row, edge) if track.kind == "intervals" else None
    if other is None:
        if edge == "start":
            return set_span(track, row, min(time_s, track.end[row] - SHORTEST_S), track.end[row])
        return set_span(track, row, track.onset[row], max(time_s, track.onset[row] + SHORTEST_S))
    pair = track.take(sorted((row, other)))
    start_s, end_s = pair.onset[0], pair.end[1]
    margin_s = min(SHORTEST_S, (end_s - start_s) / 2)
    time_s = float(np.clip(time_s, start_s + margin_s, end_s - margin_s))
    moved = pair.replace(onset=[start_s, time_s], duration=[time_s - start_s, end_s - time_s])
    return RowChange.of(track, [row, other], confirmed(moved))


def sharing_edge(track: Track, row: int, edge: Edge) -> int | None:
    """Give the row that shares an edge with an interval, if there is one.

    Parameters
    ----------
    track : Track
        The track.
    row : int
        The row's index.
    edge : Edge
        `start` or `end`.

    Returns
    -------
    int | None
    """
    earlier, later = (row - 1, row) if edge == "start" else (row, row + 1)
    if earlier < 0 or later >= len(track) or abs(track.end[earlier] - track.onset[later]) > TOUCHING_S:
        return None
    return earlier if edge == "start" else later


def split(track: Track, row: int, time_s: float) -> RowChange:
    """Cut an interval in two.

    Parameters
    ----------
    track : Track
        The track.
    row : int
        The row's index.
    time_s : float
        A time in seconds of the recording.

    Returns
    -------
    RowChange
    """
    start_s, end_s = track.onset[row], track.end[row]
    if not start_s + SHORTEST_S <= time_s <= end_s - SHORTEST_S:
        raise InputError("To split a label, put the cursor inside it.")
    halves = track.take([row, row]).replace(
        onset=[start_s, time_s], duration=[time_s - start_s, end_s - time_s]
    )
    return RowChange.of(track, [row], halves)


def merge(track: Track, rows: ArrayLike) -> RowChange:
    """One interval from the first to the last of the rows, with the first one's class and the remarks of all.

    Parameters
    ----------
    track : Track
        The track.
    rows : array_like
        The indices of the rows.

    Returns
    -------
    RowChange
    """
    parts = track.take(rows)
    if track.kind != "intervals" or len(parts) < 2:
        raise InputError("Merging needs two intervals.")
    whole = parts.take(0).replace(duration=parts.end.max() - parts.onset[0])
    if texts := [text for text in dict.fromkeys(comments(parts)) if text]:
        whole = with_remarks(whole, comment="; ".join(texts))
    if unsure(parts).any():
        whole = with_remarks(whole, unsure=True)
    return _placed(track, confirmed(whole), instead_of=rows)


def relabel(track: Track, rows: ArrayLike, label: str) -> RowChange:
    """Give rows another class.

    Parameters
    ----------
    track : Track
        The track.
    rows : array_like
        The indices of the rows.
    label : str
        The class.

    Returns
    -------
    RowChange
    """
    return RowChange.of(track, rows, confirmed(track.take(rows).replace(label=label)))


def confirm(track: Track, rows: ArrayLike) -> RowChange:
    """Accept rows as they are.

    Parameters
    ----------
    track : Track
        The track.
    rows : array_like
        The indices of the rows.

    Returns
    -------
    RowChange
    """
    return RowChange.of(track, rows, confirmed(track.take(rows)))


def confirm_span(track: Track, start_s: float, end_s: float) -> RowChange:
    """Accept what lies in a span. An interval that reaches beyond it is split there.

    Parameters
    ----------
    track : Track
        The track.
    start_s, end_s : float
        The span, in seconds of the recording.

    Returns
    -------
    RowChange
    """
    if track.kind != "intervals" or CONFIRMED not in track.columns:
        return confirm(track, track.between(start_s, end_s))
    rows = track.between(start_s + TOUCHING_S, end_s - TOUCHING_S)
    rows = rows[~track.columns[CONFIRMED][rows].astype(bool)]
    covered = track.take(rows)
    inner = confirmed(within(covered, start_s, end_s))
    return RowChange.of(track, rows, concatenate_tracks(inner, *outside(covered, start_s, end_s)))


def delete(track: Track, rows: ArrayLike) -> RowChange:
    """Remove rows.

    Parameters
    ----------
    track : Track
        The track.
    rows : array_like
        The indices of the rows.

    Returns
    -------
    RowChange
    """
    return RowChange.of(track, rows)


def editable_copy(project: Project, result: Track) -> Track:
    """A person's track that starts from a result. Later runs leave it alone.

    Parameters
    ----------
    project : Project
        The project.
    result : Track
        A plugin's track.

    Returns
    -------
    Track
    """
    name = project.unused_name(f"{result.name.partition('@')[0]} corrected")
    columns = result.columns if result.kind == "beats" else result.columns | {CONFIRMED: False}
    info = {key: value for key, value in result.info.items() if key != "detector"}
    return result.replace(name=name, run=None, columns=columns, info=info | {COPIED_FROM: result.name})


def start_copy(project: Project, result: Track) -> tuple[Track, list[Change]]:
    """An editable copy and the changes that add it. What was declared of the result passes to the copy.

    Parameters
    ----------
    project : Project
        The project.
    result : Track
        A plugin's track.

    Returns
    -------
    tuple[Track, list[Change]]
    """
    copy = editable_copy(project, result)
    return copy, [project.put(copy), *move_roles(project, result.name, copy.name)]


def _duration(track: Track, start_s: float, end_s: float) -> float:
    shortest_s = SHORTEST_S - TOUCHING_S if excludes_overlaps(track) else 0
    if not end_s - start_s >= shortest_s:
        raise InputError("A label must end after it starts.")
    return end_s - start_s


def _placed(track: Track, new: Track, instead_of: ArrayLike = ()) -> RowChange:
    replaced = np.asarray(instead_of, dtype=np.intp)
    if not excludes_overlaps(track):
        return RowChange.of(track, replaced, new)
    start_s, end_s = new.onset[0], new.end[0]
    covered_at = np.setdiff1d(track.between(start_s + TOUCHING_S, end_s - TOUCHING_S), replaced)
    pieces = concatenate_tracks(new, *outside(track.take(covered_at), start_s, end_s))
    return RowChange.of(track, np.union1d(covered_at, replaced), pieces)
