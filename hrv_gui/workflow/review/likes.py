"""The beats that are like a corrected one, in shape and in timing, and may need the same correction."""

import numpy as np

from hrv_gui.model import Channel, Floats, InputError, Project, Track, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.signals import Indices
from hrv_gui.workflow.editing import plan_edit
from hrv_gui.workflow.review import decided_s
from hrv_gui.workflow.review.doubt import SAME_BEAT_S, distance_s
from hrv_gui.workflow.review.snapping import lead_of

SEARCHED = 20_000  # beats around the example, about five hours
_OFFSETS_S = np.arange(-0.1, 0.141, 0.008)
# Each of these differences alone makes a distance of one, at which two beats stop being alike.
_SHAPE_SHARE = 0.3  # of the complex's size
_BEFORE_SHARE, _AFTER_SHARE = 0.1, 0.3  # of the intervals
_NEIGHBOURS = 8
_EXAMPLES = 200
_READ_S = 600.0


def like_beats(project: Project, name: str, time_s: float) -> Track:
    """The unreviewed beats of the same class as one beat that are like it in shape and timing.

    Without an ECG, the timing alone decides. A beat of class N that does not stand out has no likes.
    The nearest 20,000 beats are searched.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The name of a beats track.
    time_s : float
        The time of the beat, to within 0.15 s.

    Returns
    -------
    Track

    Examples
    --------
    >>> hrv_gui.like_beats(project, "beats", project.track("beats").onset[20]).kind
    'beats'
    """
    beats, row = _beat_at(project, name, time_s)
    return beats.take(rows_like(project, beats, float(beats.onset[row]), beats.label[row]))


def correct_like_beats(project: Project, name: str, time_s: float, label: str | None) -> Track:
    """Give a beat and its `like_beats` another class, or delete them, as one undo step.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The name of a beats track.
    time_s : float
        The time of the beat, to within 0.15 s.
    label : str or None
        The new class: N, S, V, F or Q. None deletes the beats.

    Returns
    -------
    Track
        The person's track.

    Examples
    --------
    >>> hrv_gui.correct_like_beats(project, "beats", project.track("beats").onset[20], "S").label[20]
    'S'
    """
    if label is not None and label not in set("NSVFQ"):
        raise InputError(f"{label!r} is no class of beats; choose N, S, V, F or Q")
    beats, row = _beat_at(project, name, time_s)
    rows = np.union1d(rows_like(project, beats, float(beats.onset[row]), beats.label[row]), [row])
    edit = plan_edit(project, beats, lambda target: correction(target, rows, label))
    project.apply("Correct like beats", *edit.changes, as_given=True)
    return project.track(edit.rows.name)


def correction(beats: Track, rows: Indices, label: str | None) -> RowChange:
    return edits.delete(beats, rows) if label is None else edits.relabel(beats, rows, label)


def rows_like(project: Project, beats: Track, time_s: float, label: str) -> Indices:
    """The likes of the beat that had `label` at `time_s`. It may since have been changed or deleted."""
    return likes_among(beats, lead_of(project, beats), decided_s(project, beats.name), time_s, label)


def likes_among(beats: Track, lead: Channel | None, reviewed_s: Floats, time_s: float, label: str) -> Indices:
    first = max(0, min(int(np.searchsorted(beats.onset, time_s)) - SEARCHED // 2, len(beats) - SEARCHED))
    rows = first + np.flatnonzero(beats.label[first : first + SEARCHED] == label)
    rows = rows[np.abs(beats.onset[rows] - time_s) > SAME_MOMENT_S]
    if not len(rows) or len(beats) < 3:
        return rows[:0]
    # The example is the last row.
    times_s = np.append(beats.onset[rows], time_s)
    shapes, timing = _shapes(lead, times_s), _timing(beats.onset, times_s)
    shapes /= _SHAPE_SHARE * np.linalg.norm(shapes[-1]) or 1.0
    usual = np.zeros(shapes.shape[1] + 2)
    if label == "N":
        some = shapes[:: len(shapes) // _EXAMPLES + 1]
        usual[:-2] = np.median(np.nan_to_num(some), axis=0)
        if np.linalg.norm(shapes[-1] - usual[:-2]) > 2:  # so odd a shape tells the beat whenever it comes
            timing /= 4
    places = np.column_stack([shapes, timing])
    apart = np.linalg.norm(places - places[-1], axis=1)
    alike = apart < 1
    if label == "N":
        from_usual = np.linalg.norm(places - usual, axis=1)
        alike &= (from_usual[-1] > 1) & (apart < 0.6 * from_usual)
    # A beat that a person left in this class speaks for the beats that are nearer to it.
    reviewed = distance_s(times_s, reviewed_s) <= SAME_MOMENT_S
    found, kept = np.flatnonzero((alike & ~reviewed)[:-1]), np.flatnonzero(reviewed[:-1] & (apart[:-1] < 2))
    for each in kept[np.argsort(apart[kept])[:_EXAMPLES]]:
        found = found[apart[found] < np.linalg.norm(places[found] - places[each], axis=1)]
    return rows[found]


def _beat_at(project: Project, name: str, time_s: float) -> tuple[Track, int]:
    beats = project.track(name)
    if beats.kind != "beats":
        raise InputError(f"{project.recording.name}: {name!r} holds {beats.kind}, not beats")
    apart_s = np.abs(beats.onset - time_s)
    if not (apart_s <= SAME_BEAT_S).any():
        raise InputError(f"{project.recording.name}: {name!r} has no beat at {time_s:g} s")
    return beats, int(apart_s.argmin())


def _timing(beat_s: Floats, times_s: Floats) -> Floats:
    """The intervals before and after each time, against their mean there, which bigeminy leaves as it is."""
    before = np.maximum(np.searchsorted(beat_s, times_s - SAME_MOMENT_S) - 1, 0)
    after = np.minimum(np.searchsorted(beat_s, times_s + SAME_MOMENT_S), len(beat_s) - 1)
    first, last = np.maximum(before - _NEIGHBOURS, 0), np.minimum(after + _NEIGHBOURS, len(beat_s) - 1)
    mean_s = (beat_s[last] - beat_s[first]) / (last - first)
    intervals_s = np.column_stack([times_s - beat_s[before], beat_s[after] - times_s])
    # The first beat has no interval before it, and the last has none after it.
    shares = np.where(intervals_s > 0, intervals_s / np.maximum(mean_s, 1e-3)[:, None], 1)
    return np.asarray(np.log(shares) / [_BEFORE_SHARE, _AFTER_SHARE])


def _shapes(lead: Channel | None, times_s: Floats) -> Floats:
    """A row for each time: the complex without its level and tilt. NaN where samples are missing."""
    if lead is None:
        return np.zeros((len(times_s), 0))
    shapes, piece = np.full((len(times_s), len(_OFFSETS_S)), np.nan), times_s // _READ_S
    for number in np.unique(piece):
        here_s = times_s[piece == number]
        times, values = lead.window(here_s.min() - 0.2, here_s.max() + 0.2)
        if len(times):
            shapes[piece == number] = np.interp(here_s[:, None] + _OFFSETS_S, times, values, np.nan, np.nan)
    line = np.linalg.qr(np.vander(_OFFSETS_S, 2))[0]
    return np.asarray(shapes - shapes @ line @ line.T)
