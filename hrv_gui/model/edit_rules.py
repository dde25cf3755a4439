"""What a person's edit leaves beside the rows: the review record of beats, and whether labels are blind."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.model.changes import Change, RowChange, TrackChange
from hrv_gui.model.remarks import comments, unsure
from hrv_gui.model.roles import COPIED_FROM, REVIEW
from hrv_gui.model.track import Track

if TYPE_CHECKING:
    from hrv_gui.model.project import Project

SAME_MOMENT_S = 0.05
_FROM_POSTURES = {"postures", "transitions", "stand_ups"}


def note_decision(
    project: "Project", beats: Track, change: RowChange, at_s: float | None = None
) -> list[Change]:
    """The changes that record an edit of beats.

    One that leaves its beats as they were accepts them. One with no beats accepts that `at_s` has none.
    A remark decides nothing.
    """
    old, new = change.removed, change.added
    times_s = np.union1d(old.onset, new.onset)
    if not len(times_s):
        if at_s is None:
            return []
        times_s = np.array([at_s])
    if old.fingerprint == new.fingerprint:
        if (comments(old) != comments(new)).any() or (unsure(old) != unsure(new)).any():
            return []
        verdict = "accepted"
    else:
        verdict = "changed" if len(old) and len(new) else "added" if len(new) else "deleted"
    log, first = project.review_log(beats.name), []
    if log is None:
        name = project.unused_name(f"{beats.name} {REVIEW}")
        log = Track(name, "events", meaning=REVIEW, sensor=beats.sensor, info={"of": beats.name})
        first.append(project.put(log))
    before = np.searchsorted(times_s, log.onset - SAME_MOMENT_S)
    earlier = np.flatnonzero(before < np.searchsorted(times_s, log.onset + SAME_MOMENT_S, "right"))
    return [*first, RowChange.of(log, earlier, log.new_rows(times_s, 0, verdict))]


def with_blindness(track: Track, in_view: Iterable[Track]) -> Track:
    """Labels are blind as long as every edit was made with no result of their meaning in view."""
    if track.kind == "beats":
        return track
    results = {each.meaning for each in in_view if each.is_automatic and each.kind != "table"}
    seen = track.meaning in results or (track.meaning in _FROM_POSTURES and bool(results & _FROM_POSTURES))
    if seen and track.info.get("blind") is not False and COPIED_FROM not in track.info:
        return track.replace(info=track.info | {"blind": False})
    if not len(track) and not seen and not track.info:
        return track.replace(info={"blind": True})
    return track


def follow_ups(project: "Project", changes: Sequence[Change]) -> list[Change]:
    """What keeps scores and reports true after bare edits of corrected beats or of blind labels."""
    tracks = project.tracks | {
        each.name: each.after for each in changes if isinstance(each, TrackChange) and each.after is not None
    }
    edited = [
        each
        for each in changes
        if isinstance(each, RowChange)
        and (track := tracks.get(each.name)) is not None
        and (COPIED_FROM in track.info if track.kind == "beats" else track.info.get("blind"))
    ]
    if not edited:
        return []
    after = project.snapshot()
    after.apply("", *changes, as_given=True)
    touched = {each.name for each in changes if isinstance(each, RowChange | TrackChange)}
    recorded = {
        each.info.get("of")
        for each in after.tracks.values()
        if each.meaning == REVIEW and each.name in touched
    }
    added: list[Change] = []
    for change in edited:
        if change.name in recorded or (track := after.tracks.get(change.name)) is None:
            continue
        if track.kind == "beats":
            more = note_decision(after, track, change)
        else:
            marked = with_blindness(track, after.tracks.values())
            more = [] if marked is track else [after.put(marked)]
        after.apply("", *more, as_given=True)
        added += more
    return added
