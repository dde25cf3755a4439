"""Reviewing beats: what is left to look at, and the record of what a person has decided."""

from collections.abc import Mapping
from contextlib import nullcontext

import numpy as np

from hrv_gui.model import Floats, InputError, Project, Track, edits
from hrv_gui.model.changes import Change, RowChange, TrackChange
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.model.edit_rules import note_decision as note_decision
from hrv_gui.model.roles import DECISIONS_ON
from hrv_gui.model.roles import REVIEW as REVIEW
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.plugin.runner import Runner
from hrv_gui.signals import Span
from hrv_gui.workflow.review.doubt import SAME_BEAT_S, distance_s, doubts
from hrv_gui.workflow.review.stand_ups import can_review, doubtful_stand_ups
from hrv_gui.workflow.running import compute

# A detector needs some beats around a short selection to learn from.
CONTEXT_S = 15.0


def review_queue(project: Project, name: str) -> Track:
    """The doubtful beats or stand-ups that nobody has dealt with. Worst is lowest `confidence`.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The track's name.

    Returns
    -------
    Track

    Examples
    --------
    >>> len(hrv_gui.review_queue(project, "beats").to_frame()) < len(project.track("beats"))
    True
    """
    beats = project.track(name)
    if can_review(beats):
        return doubtful_stand_ups(beats)
    if beats.kind != "beats":
        raise InputError(f"{project.recording.name}: {name!r} holds {beats.kind}, not beats")
    own = (name, beats.info.get("copied_from"))
    others = [
        each for each in project.tracks.values() if each.kind == "beats" and each.run and each.name not in own
    ]
    return _undecided(project, name, doubts(beats, others))


def review_by_effect(
    project: Project, name: str, measure: str = "rmssd_ms", span_s: Span | None = None
) -> Track:
    """The doubtful moments of a beats track, each with how much it changes a measure of HRV.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The track's name.
    measure : {"rmssd_ms", "sdnn_ms", "mean_hr_bpm"}
        The measure.
    span_s : Span, optional
        The time that is measured. By default it is each row of the project's HRV table, or else all beats.

    Returns
    -------
    Track
        Review in the order of `place`. `effect_pct` is how far the measure moves if this beat is taken the
        other way, and `rest_pct` how far this and all later ones can move it together. `matters` is false
        once that is negligible. `used` says whether HRV uses the beat at present.

    Examples
    --------
    >>> "effect_pct" in hrv_gui.review_by_effect(project, "beats").to_frame()
    True
    """
    from hrv_gui.hrv import DEFAULT_RULE, rr_series
    from hrv_gui.workflow.review.effect import NEGLIGIBLE_PCT, rhythm_doubts, spans_of, with_effects

    if measure not in NEGLIGIBLE_PCT:
        raise InputError(f"the measure must be one of {', '.join(NEGLIGIBLE_PCT)}, not {measure!r}")
    if span_s and not span_s[0] < span_s[1]:
        raise InputError(f"a span must end after it starts, not run from {span_s[0]:g} to {span_s[1]:g} s")
    if (kind := project.track(name).kind) != "beats":
        raise InputError(f"{project.recording.name}: {name!r} holds {kind}, not beats")
    queue, table = review_queue(project, name), project.best("hrv")
    rule = table.run.parameters.get("artefacts", DEFAULT_RULE) if table and table.run else DEFAULT_RULE
    series = rr_series(project.track(name), artefacts=rule, quality=project.quality_of(project.track(name)))
    more = _undecided(project, name, rhythm_doubts(series))
    more = more.take(distance_s(more.onset, queue.onset) > SAME_MOMENT_S)
    queue = with_effects(
        concatenate_tracks(queue, more), series, measure, [span_s] if span_s else spans_of(table)
    )
    # A beat that only the rhythm doubts is not worth a look unless it matters.
    queue = queue.take(queue.columns["matters"].astype(bool) | np.isfinite(queue.columns["confidence"]))
    return queue.replace(
        columns=queue.columns | {"place": np.argsort(np.argsort(queue.columns["place"])) + 1.0}
    )


def _undecided(project: Project, name: str, queue: Track) -> Track:
    left = distance_s(queue.onset, decided_s(project, name)) > SAME_MOMENT_S
    for track in project.tracks.values():
        if track.meaning == "quality" and not track.run:
            for row in np.flatnonzero(track.label == "unreadable"):
                left[slice(*np.searchsorted(queue.onset, [track.onset[row], track.end[row]]))] = False
    return queue.take(left)


def decided_s(project: Project, name: str) -> Floats:
    """When the beats lie that a person accepted, added, changed or deleted in a track."""
    log = project.review_log(name)
    return np.empty(0) if log is None else log.onset


def merge_detection(project: Project, beats: Track, found: Track, span_s: Span) -> RowChange:
    """Put newly found beats in place of those in a span, except wherever a person has decided."""
    fixed_s = decided_s(project, beats.name)
    old = beats.between(*span_s)
    old = old[distance_s(beats.onset[old], fixed_s) > SAME_MOMENT_S]
    new = found.take(found.between(*span_s))
    staying_s = np.union1d(fixed_s, np.delete(beats.onset, old))
    new = new.take(distance_s(new.onset, staying_s) > SAME_BEAT_S)
    # Shapes are numbered anew by each run, so the numbers do not carry over.
    columns = {title: values for title, values in new.columns.items() if title != "shape"}
    return RowChange.of(beats, old, beats.new_rows(new.onset, 0, new.label, **columns))


def detect_again(
    project: Project,
    name: str,
    span_s: Span,
    plugin: str = "beats",
    parameters: Mapping[str, object] | None = None,
    runner: Runner | None = None,
) -> Track:
    """Detect again within a span of a beats track, keeping a person's corrections.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The track's name.
    span_s : Span
        The start and the end, in seconds.
    plugin : str
        The detector.
    parameters : Mapping[str, object], optional
        The plugin's parameters that differ from their defaults.
    runner : Runner, optional
        Reuses one process for many runs.

    Returns
    -------
    Track
        The person's track.

    Examples
    --------
    >>> hrv_gui.detect_again(project, "beats", (10, 20)).kind
    'beats'
    """
    with nullcontext(runner) if runner else Runner() as active:
        around_s = (span_s[0] - CONTEXT_S, span_s[1] + CONTEXT_S)
        found = compute(project.snapshot(), active, plugin, parameters or {}, {}, around_s)[-1].tracks.get(
            "beats"
        )
    if found is None:
        raise InputError(f"{plugin} finds no beats; choose a beat detector")
    beats = project.track(name)
    first: list[Change] = []
    if beats.is_automatic:
        beats, first = edits.start_copy(project, beats)
    project.apply("Detect again", *first, merge_detection(project, beats, found, span_s), as_given=True)
    return project.track(beats.name)


def follow_track(project: Project, old_name: str, new_name: str | None) -> list[Change]:
    """The changes that keep its records with a renamed track, or drop them with a removed one."""
    return [
        TrackChange(log.name, log, None if new_name is None else log.replace(info={key: new_name}))
        for log in project.tracks.values()
        for key in ("of", DECISIONS_ON)
        if log.meaning == REVIEW and log.info.get(key) == old_name
    ]
