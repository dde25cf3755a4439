"""A person's edits, by the same rules in the window and from Python."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hrv_gui.model import InputError, Project, Track, edits
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.edit_rules import note_decision, with_blindness
from hrv_gui.model.roles import CONSENSUS, COPIED_FROM, MERGED, RATER, REVIEWED


@dataclass(frozen=True)
class Edit:
    """The change of rows, and all the `changes` of the undo step that makes it."""

    rows: RowChange
    changes: list[Change]


def edit_track(
    project: Project,
    track: Track | str,
    make: Callable[[Track], RowChange],
    description: str = "Edit",
    *,
    blind: bool = False,
) -> Track:
    """Edit a track as the window does, in one undo step.

    A result is never changed: its first edit makes a corrected copy, which takes over its roles. An edit of
    beats goes into the review record. Labels note whether a detector's result could be seen.

    Parameters
    ----------
    project : Project
        The project that holds the track.
    track : Track or str
        The track or its name. A track that the project lacks is added.
    make : callable
        It gets the track that takes the edit, and returns a change from `hrv_gui.edits`.
    description : str
        The name of the step in the history.
    blind : bool
        True if you made the edit without looking at the project's results.

    Returns
    -------
    Track
        The edited track. For a result this is its corrected copy, where further edits go.

    Raises
    ------
    InputError
        If the track is a result that has a corrected copy already.

    Examples
    --------
    >>> from hrv_gui import Project, Track, edit_track, edits
    >>> from hrv_gui.model import Recording
    >>> project = Project(Recording("s01"), [Track("beats", "beats", [1.0, 1.4, 1.8], 0, "N")])
    >>> edit_track(project, "beats", lambda beats: edits.delete(beats, [1])).onset.tolist()
    [1.0, 1.8]
    """
    track = project.track(track) if isinstance(track, str) else project.tracks.get(track.name, track)
    edit = plan_edit(project, track, make, blind=blind)
    project.apply(description, *edit.changes, as_given=True)
    return project.track(edit.rows.name)


def plan_edit(
    project: Project,
    track: Track,
    make: Callable[[Track], RowChange],
    *,
    blind: bool = False,
    decided: bool = True,
    at_s: float | None = None,
) -> Edit:
    """An edit of beats is recorded as reviewed, unless it was not `decided` beat by beat."""
    first: list[Change] = []
    if track.is_automatic:
        if (copy := corrected_copy(project, track)) is not None:
            raise InputError(f"{track.name!r} is a plugin's result: edit your copy of it, {copy.name!r}")
        target, first = edits.start_copy(project, track)
    else:
        target = with_blindness(track, visible_tracks(project, blind=blind))
        if target is not project.tracks.get(track.name):
            first = [project.put(target)]
    if not decided or track.kind != "beats":
        rows = make(target)
        return Edit(rows, [*first, rows])
    is_first = REVIEWED not in target.columns
    if is_first:
        target = target.replace(columns=target.columns | {REVIEWED: False})
        first = first and [project.put(target), *first[1:]]
    rows = make(target)
    if is_first and not first:  # The rows bring the column, so the history need not hold the whole track.
        others = {title: values for title, values in rows.removed.columns.items() if title != REVIEWED}
        rows = replace(rows, removed=rows.removed.replace(columns=others))
    if record := note_decision(project, target, rows, at_s):
        rows = replace(rows, added=rows.added.replace(columns=rows.added.columns | {REVIEWED: True}))
    return Edit(rows, [*first, rows, *record])


def corrected_copy(project: Project, result: Track) -> Track | None:
    return next((each for each in project.tracks.values() if each.info.get(COPIED_FROM) == result.name), None)


def visible_tracks(project: Project, *, blind: bool) -> list[Track]:
    """Blind labelling hides all that detectors and other raters have made."""
    return [each for each in project.tracks.values() if not blind or _is_own_work(each, project.author)]


def _is_own_work(track: Track, author: str) -> bool:
    return (
        not track.is_automatic
        and not track.info.keys() & {COPIED_FROM, MERGED, CONSENSUS}
        and track.info.get(RATER, author) == author
    )
