"""The queue of disagreements between a result and the reference, and the two ways to settle one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hrv_gui.evaluation import Comparison, Rules, compare_in, reference_for
from hrv_gui.evaluation.classes import MISSED, NO_LABEL, NO_POSTURE, NONE, names_of, numbered
from hrv_gui.evaluation.decisions import COLUMNS, KEPT, REPLACED, TAKEN, decisions_on, with_source
from hrv_gui.evaluation.rules import DEFAULT_RULES
from hrv_gui.model import InputError, Project, Track, edits
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.model.remarks import comments, unsure
from hrv_gui.model.roles import DECISIONS_ON, REVIEW
from hrv_gui.model.row_rules import within
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.signals import Mask
from hrv_gui.signals.spans import ROUNDING_S, difference, disjoint_spans, in_union, middles, union
from hrv_gui.workflow.editing import plan_edit

_ROUNDED_S = 0.001


@dataclass(frozen=True)
class Queue:
    """What is still `open`, how many are settled, and how many the two limits pass over."""

    open: Track
    settled: int
    passed_over: int


def disagreements(
    project: Project,
    detected: str,
    reference: str | None = None,
    *,
    min_duration_s: float = 0.0,
    tolerance_s: float = 0.0,
    rules: Rules = DEFAULT_RULES,
) -> Track:
    """List where a result differs from the reference and nobody has decided yet.

    The two limits apply to intervals. They shorten the list, and change no score.

    Parameters
    ----------
    project : Project
        The project.
    detected, reference : str
        The names of the tracks. By default the reference is the project's.
    min_duration_s : float
        Leave out shorter disagreements.
    tolerance_s : float
        Leave out those that lie wholly within this time of a boundary in the reference.
    rules : Rules
        The rules of scoring.

    Returns
    -------
    Track
        A row for each, in time order, with the two classes in the columns `reference` and `detected`.

    Examples
    --------
    >>> project.apply("Add", project.put(project.track("beats").take(slice(1, None)).replace(name="found")))
    >>> hrv_gui.disagreements(project, "found", "beats").label.tolist()
    ['missed N']
    """
    comparison = compared(project, detected, reference, rules)
    return queue_of(project, comparison, comparison.errors(), min_duration_s, tolerance_s).open


def settle_disagreements(
    project: Project,
    detected: str,
    reference: str | None = None,
    *,
    keep: Iterable[float] = (),
    take: Iterable[float] = (),
    rules: Rules = DEFAULT_RULES,
) -> Track:
    """Keep your label or take the detector's at some disagreements, as one undo step.

    What you take changes the reference. Every later score against it says so.

    Parameters
    ----------
    project : Project
        The project.
    detected, reference : str
        The names of the tracks. By default the reference is the project's.
    keep, take : Iterable[float]
        A time in each disagreement, such as its onset.
    rules : Rules
        The rules of scoring.

    Returns
    -------
    Track
        The reference afterwards.

    Examples
    --------
    >>> project.apply("Add", project.put(project.track("beats").take(slice(1, None)).replace(name="found")))
    >>> queue = hrv_gui.disagreements(project, "found", "beats")
    >>> beats = hrv_gui.settle_disagreements(project, "found", "beats", keep=queue.onset)
    >>> len(hrv_gui.disagreements(project, "found", "beats"))
    0
    """
    comparison, draft = compared(project, detected, reference, rules), project.snapshot()
    errors = comparison.errors()
    kept, taken = ({_row_at(errors, time_s) for time_s in times_s} for times_s in (keep, take))
    if both := kept & taken:
        raise InputError(f"the disagreement at {errors.onset[min(both)]:.3f} s cannot be kept and taken")
    changes: list[Change] = []
    for row in sorted(kept | taken):
        step = settling(draft, comparison, errors.take(row), take=row in taken)
        draft.apply("", *step, as_given=True)
        changes += step
    project.apply("Settle disagreements", *changes, as_given=True)
    return project.track(comparison.reference_name)


def compared(project: Project, detected: str, reference: str | None, rules: Rules) -> Comparison:
    found = reference_for(project, project.track(detected)) if reference is None else project.track(reference)
    if found is None:
        raise InputError(f"{project.imported.name}: there is no reference for {detected!r}")
    return compare_in(project, detected, found.name, rules)


def queue_of(
    project: Project, comparison: Comparison, errors: Track, min_duration_s: float, tolerance_s: float
) -> Queue:
    if not (0 <= min_duration_s < math.inf and 0 <= tolerance_s < math.inf):
        raise InputError("the minimum duration and the tolerance must be 0 or more seconds")
    wanted = np.ones(len(errors), bool)
    if comparison.kind == "intervals":
        wanted = errors.duration >= min_duration_s - ROUNDING_S
        if tolerance_s:
            wanted &= ~_at_boundary(project, comparison, errors, tolerance_s)
    log, kept, taken = decisions_on(project, comparison.reference_name), np.zeros(len(errors), bool), 0
    if log is not None:
        kept = _kept(errors, log.take(log.label == KEPT))
        taken = int(((log.label == TAKEN) & (log.columns["against"] == comparison.detected_name)).sum())
    return Queue(errors.take(wanted & ~kept), int(kept.sum()) + taken, int((~wanted & ~kept).sum()))


def settling(project: Project, comparison: Comparison, error: Track, *, take: bool) -> list[Change]:
    """The changes that settle one row of `comparison.errors()`."""
    mine, theirs = project.track(comparison.reference_name), project.track(comparison.detected_name)
    if not take:
        return _recording(project, mine, _record(error, KEPT, theirs.name))
    if mine.is_automatic:
        raise InputError(f"The reference {mine.name} is a result, and results are not edited.")
    if mine.kind != theirs.kind or {mine.meaning, theirs.meaning} == {"stand_ups", "transitions"}:
        raise InputError(f"{mine.name} holds another kind of label than the result. Change it yourself.")
    if comparison.kind == "intervals":
        if error.columns["detected"][0] in (NO_POSTURE, NO_LABEL):
            raise InputError("The detector has no label here. Keep yours, or change it yourself.")
        new = within(theirs, error.onset[0], error.end[0]).replace(columns={})
        edit = plan_edit(project, mine, lambda target: _joined(target, edits.paste(target, new)))
    else:
        edit = plan_edit(project, mine, lambda target: _taken_moment(target, theirs, error))
    return noting_taken(project, edit.changes, mine, theirs.name, error)


def noting_taken(
    project: Project, changes: list[Change], mine: Track, source: str, places: Track
) -> list[Change]:
    """An edit of `mine` that brings in a detector's labels at some places, with its record."""
    draft = project.snapshot()
    draft.apply("", *changes, as_given=True)
    rows = [_record(places, TAKEN, source)]
    if mine.kind == "intervals":
        # Where labels are taken a second time, the person's own are on record already.
        log = decisions_on(project, mine.name)
        earlier = places.take([]) if log is None else log.take(log.label == TAKEN)
        spans = (union(np.column_stack([each.onset, each.end])) for each in (places, earlier))
        for start_s, end_s in difference(*spans):
            old = within(mine, start_s, end_s)
            rows.append(_record(old.replace(columns={"reference": old.label}), REPLACED, source))
    edited = draft.track(mine.name)
    marked = with_source(edited, source)
    mark = [] if marked is edited else [draft.put(marked)]
    return [*changes, *mark, *_recording(draft, mine, concatenate_tracks(*rows))]


def _record(places: Track, verdict: str, against: str) -> Track:
    columns = {title: places.columns.get(title, "") for title in COLUMNS} | {"against": against}
    return Track("", "events", places.onset, places.duration, verdict, columns)


def _recording(project: Project, mine: Track, rows: Track) -> list[Change]:
    log = decisions_on(project, mine.name)
    if log is not None:
        return [RowChange.of(log, (), log.new_rows(rows.onset, rows.duration, rows.label, **rows.columns))]
    name, info = project.unused_name(f"{mine.name} decisions"), {DECISIONS_ON: mine.name}
    return [project.put(rows.replace(name=name, meaning=REVIEW, sensor=mine.sensor, info=info))]


def _kept(errors: Track, log: Track) -> Mask:
    """A decision holds while the same two classes meet there, and no further."""
    found = np.zeros(len(errors), bool)
    for true, said in set(zip(log.columns["reference"], log.columns["detected"], strict=True)):
        same, own = (
            (each.columns["reference"] == true) & (each.columns["detected"] == said) for each in (errors, log)
        )
        spans = np.column_stack([log.onset[own] - SAME_MOMENT_S, log.end[own] + SAME_MOMENT_S])
        found |= same & _wholly_in(errors, union(spans))
    return found


def _wholly_in(errors: Track, spans: np.ndarray) -> Mask:
    first, last = (np.searchsorted(spans.ravel(), each, "right") for each in (errors.onset, errors.end))
    return in_union(errors.onset, spans) & (first == last)


def _at_boundary(project: Project, comparison: Comparison, errors: Track, tolerance_s: float) -> Mask:
    mine = project.track(comparison.reference_name)
    names = names_of(mine, project.scheme(mine.meaning).groups if comparison.rules.group_classes else {})
    starts_s, ends_s, _ = disjoint_spans(mine, numbered(mine, names, sorted(set(names.values()))))
    edges_s, reach_s = np.r_[starts_s, ends_s], tolerance_s + ROUNDING_S
    return _wholly_in(errors, union(np.column_stack([edges_s - reach_s, edges_s + reach_s])))


def _joined(track: Track, change: RowChange) -> RowChange:
    """Taking a stretch at a boundary moves that boundary, and leaves no sliver of a label."""
    around = track.between(change.added.onset[0] - ROUNDING_S, change.added.end.max() + ROUNDING_S)
    rows = concatenate_tracks(change.added, track.take(np.setdiff1d(around, change.removed_at)))
    goes_on = abs(rows.onset[1:] - rows.end[:-1]) < ROUNDING_S
    for values in (rows.label, comments(rows), unsure(rows), rows.columns.get(edits.CONFIRMED, rows.label)):
        goes_on &= values[1:] == values[:-1]
    first, last = np.r_[True, ~goes_on], np.r_[~goes_on, True]
    whole = rows.take(first).replace(duration=rows.end[last] - rows.onset[first])
    return RowChange.of(track, np.union1d(around, change.removed_at), whole)


def _taken_moment(mine: Track, theirs: Track, error: Track) -> RowChange:
    def row_in(track: Track, time_s: float) -> int:
        return int(abs(middles(track) - time_s).argmin())

    time_s = error.onset[0]
    if error.columns["detected"][0] == MISSED:
        return edits.delete(mine, [row_in(mine, time_s)])
    said = theirs.take(row_in(theirs, time_s))
    if error.columns["reference"][0] == NONE:
        return edits.add(mine, said.onset[0], said.end[0], said.label[0])
    return edits.relabel(mine, [row_in(mine, time_s - error.columns["offset_s"][0])], said.label[0])


def _row_at(errors: Track, time_s: float) -> int:
    # Times are printed to the millisecond, and one disagreement may end where the next starts.
    nearest = errors.nearest(time_s)
    if nearest is not None and abs(errors.onset[nearest] - time_s) <= _ROUNDED_S:
        return nearest
    reach_s = 0 if errors.kind == "intervals" else SAME_MOMENT_S
    if not len(rows := errors.between(time_s - reach_s, time_s + reach_s)):
        raise InputError(f"there is no disagreement at {time_s:g} s")
    return int(rows[-1])
