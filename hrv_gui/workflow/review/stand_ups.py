"""Reviewing stand-ups: which of a detector's deserve a look, and a person's word on them."""

from collections.abc import Iterable

import numpy as np

from hrv_gui.model import InputError, Project, Track, edits
from hrv_gui.motion.event_limits import DOUBTS, SURE_CONFIDENCE
from hrv_gui.workflow.editing import corrected_copy, edit_track

_SAME_EVENT_S = 3.0


def can_review(track: Track | None) -> bool:
    confidence = None if track is None or track.meaning != "stand_ups" else track.columns.get("confidence")
    return confidence is not None and confidence.dtype.kind == "f"


def stand_ups_to_review(project: Project) -> Track | None:
    """The detected stand-ups, or the copy that holds a person's decisions on them."""
    used = project.best("stand_ups")
    track = next(filter(can_review, [used, *project.tracks.values()]), None)
    copy = None if track is None else corrected_copy(project, track)
    return track if copy is None else copy


def doubtful_stand_ups(track: Track) -> Track:
    """Those that nobody has confirmed, each with its reason as the label."""
    if not can_review(track):
        raise InputError(f"{track.name!r} has no confidence by which to review its stand-ups")
    confidence = track.columns["confidence"]
    doubts = [
        next((each for each in DOUBTS if each in str(reason)), "unclear rise" * bool(sure < SURE_CONFIDENCE))
        for reason, sure in zip(track.columns.get("reason", [""] * len(track)), confidence, strict=True)
    ]
    labels = np.array(doubts, object)
    queue = Track("doubts", "events", track.onset, 0.0, labels, {"confidence": confidence})
    return queue.take((labels != "") & (track.columns.get(edits.CONFIRMED, np.zeros(len(track))) != 1))


def settle_stand_ups(project: Project, accept: Iterable[float] = (), delete: Iterable[float] = ()) -> Track:
    """Accept or delete detected stand-ups. The result stays as it was, and your decisions go to a copy.

    Parameters
    ----------
    project : Project
        The project.
    accept, delete : Iterable[float]
        The times of the events, to within 3 s.

    Returns
    -------
    Track
        The stand-ups that analyses then use.

    Examples
    --------
    >>> found = hrv_gui.run_plugin(project, "stand-up").tracks["stand_ups"]
    >>> len(hrv_gui.settle_stand_ups(project, delete=found.onset[:1])) == len(found) - 1
    True
    """
    track = stand_ups_to_review(project)
    if track is None:
        raise InputError(f"{project.recording.name}: no stand-ups have been detected yet")
    accepted, deleted = ([_row_at(project, track, each) for each in times_s] for times_s in (accept, delete))
    if both := set(accepted) & set(deleted):
        raise InputError(f"the stand-up at {track.onset[min(both)]:g} s cannot be both accepted and deleted")
    if accepted:
        track = edit_track(project, track, lambda rows: edits.confirm(rows, np.unique(accepted)), "Accept")
    if deleted:
        track = edit_track(project, track, lambda rows: edits.delete(rows, np.unique(deleted)), "Delete")
    return track


def _row_at(project: Project, track: Track, time_s: float) -> int:
    row = track.nearest(time_s)
    if row is None or not abs(track.onset[row] - time_s) <= _SAME_EVENT_S:
        raise InputError(f"{project.recording.name}: there is no stand-up at {time_s:g} s")
    return row
