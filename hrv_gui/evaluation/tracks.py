"""Which tracks can be compared, and in which way."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrv_gui.evaluation.changes import VERBS, movements, posture_changes, rises
from hrv_gui.evaluation.comparison import Comparison
from hrv_gui.evaluation.confirmed import confirmation
from hrv_gui.evaluation.decisions import TAKEN, before_taking, decisions_on, sources_of, taken_note
from hrv_gui.evaluation.intervals import compare_intervals
from hrv_gui.evaluation.points import Earlier, compare_beats, compare_events
from hrv_gui.evaluation.pulses import compare_pulses
from hrv_gui.evaluation.rules import DEFAULT_RULES, Rules
from hrv_gui.evaluation.taught import TAUGHT, taught_time
from hrv_gui.evaluation.wording import format_score
from hrv_gui.model import Floats, InputError, Project, Scheme, Track, default_scheme
from hrv_gui.model.remarks import UNSURE, unsure
from hrv_gui.signals.spans import Scope, extent

_CHANGES = ("transitions", "stand_ups")
_NEVER_SCORED = ("notes", "annotations", "review", "unscored")
_KNOWN = ("beats", "postures", "calibration", "quality", "stairs", *_CHANGES, *_NEVER_SCORED)


def compare(
    detected: Track,
    reference: Track,
    rules: Rules = DEFAULT_RULES,
    scheme: Scheme | None = None,
    unscored: Sequence[Track] = (),
    span_s: tuple[float, float] | None = None,
    earlier: Earlier | None = None,
    *,
    decided_s: Floats | None = None,
    decisions: Track | None = None,
) -> Comparison:
    """Score a detected track against a reference.

    Of a reference that began as a result, only the confirmed rows are scored.

    Parameters
    ----------
    detected, reference : Track
        The track to score, and the one to score it against.
    rules : Rules
        The rules of scoring.
    scheme : Scheme, optional
        The reference's label scheme, which orders and groups the classes.
    unscored : Sequence[Track]
        Intervals to leave out.
    span_s : tuple[float, float], optional
        The span to score. By default it is all of both tracks.
    earlier : Earlier, optional
        A comparison from before an edit, so that only the changed span is paired again.
    decided_s : ndarray, optional
        The times of the beats that a person confirmed.
    decisions : Track, optional
        The record of the disagreements that a person settled in the reference.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> found, true = (hrv_gui.Track("beats", "beats", times, 0, "N") for times in ([1, 2, 3], [1, 2, 3, 4]))
    >>> hrv_gui.compare(found, true).scores["sensitivity_pct"]
    75.0
    """
    phases = reference if _are_test_phases(detected, reference) else None
    if phases is not None:
        reference = movements(phases)
    if obstacle := _obstacle(detected, reference):
        raise InputError(f"{detected.name!r} cannot be compared with {reference.name!r}: {obstacle}")
    if span_s and not span_s[0] <= span_s[1]:
        raise InputError(f"the span to compare, {span_s[0]:g} to {span_s[1]:g} s, ends before it starts")
    if scheme is None or not scheme.classes:
        scheme = default_scheme(_meaning(reference))
    start_s, end_s = span_s or extent(detected, reference if phases is None else phases)
    # Without a span the recording is taken to start at 0, and not at its first beat.
    is_timed = _kind(detected) == "intervals"
    confirmed = confirmation(reference, rules, decided_s)
    left_out = [*unscored, confirmed.unconfirmed] if confirmed else [*unscored]
    doubted = reference.take(unsure(reference) if UNSURE in reference.columns else [])
    if rules.skip_unsure:
        reach_s = {"intervals": 0, "beats": rules.beat_window_s}.get(_kind(reference), rules.event_window_s)
        left_out.append(
            doubted.replace(onset=doubted.onset - reach_s, duration=doubted.duration + 2 * reach_s)
        )
    scope = Scope.of(
        span_s or (start_s if is_timed else min(start_s, 0), end_s), rules.skip_first_s, left_out
    )

    if is_timed:
        result = compare_intervals(detected, reference, rules, scheme, scope)
    elif detected.is_of_pulses != reference.is_of_pulses and _kind(detected) == _kind(reference) == "beats":
        result = compare_pulses(detected, reference, rules, scheme, scope)
    elif "beats" in (_kind(detected), _kind(reference)):
        result = compare_beats(detected, reference, rules, scheme, scope, earlier)
    else:
        result = _compare_events(detected, reference, rules, scheme, scope)

    notes = [f"The first {rules.skip_first_s:g} s are not scored."] if rules.skip_first_s else []
    for track in filter(len, unscored):
        what = TAUGHT if track.name == TAUGHT else f"the intervals of {track.name}"
        notes.append(f"Not scored: {what} ({track.duration.sum():,.1f} s).")
    if phases is not None:
        notes.append(f"The reference is where the person stands up or sits down in “{phases.name}”.")
    if len(doubted):
        treated = "not scored" if rules.skip_unsure else "scored like the others"
        notes.append(f"Labels of the reference that are marked as unsure ({len(doubted):,}) are {treated}.")
    if sources_of(reference):
        result = _with_taken(result, detected, reference, decisions, scheme, scope)
        notes.append(result.caution)
    if confirmed:
        scores = result.scores | {"confirmed_pct": confirmed.share_pct}
        result = replace(result, scores=scores, notes=(confirmed.note, *result.notes))
    if reference.is_automatic:
        notes.append(f"The reference is automatic ({reference.detector}): this is agreement, not accuracy.")
    return replace(result, notes=(*result.notes, *notes))


def compare_in(
    project: Project,
    detected_name: str,
    reference_name: str,
    rules: Rules = DEFAULT_RULES,
    earlier: Earlier | None = None,
) -> Comparison:
    """Compare two tracks of a project, with its label scheme and its `unscored` tracks.

    Parameters
    ----------
    project : Project
        The project.
    detected_name, reference_name : str
        The names of the tracks.
    rules : Rules
        The rules of scoring.
    earlier : Earlier, optional
        A comparison from before an edit, so that only the changed span is paired again.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> project.apply("Add", project.put(project.track("beats").take(slice(1, None)).replace(name="found")))
    >>> hrv_gui.compare_in(project, "found", "beats").scores["missed"]
    1
    """
    detected, reference = project.track(detected_name), project.track(reference_name)
    # A detector must not be able to excuse itself, so results do not count.
    unscored = [each for each in project.tracks.values() if each.meaning == "unscored" and not each.run]
    scheme, log = project.scheme(_meaning(reference)), project.review_log(reference_name)
    decided_s = np.empty(0) if log is None else log.onset
    taught = taught_time(project, detected, reference, rules.event_window_s)
    return compare(
        detected,
        reference,
        rules,
        scheme,
        unscored if taught is None else [*unscored, taught],
        project.span_s,
        earlier,
        decided_s=decided_s,
        decisions=decisions_on(project, reference_name),
    )


def reference_for(project: Project, track: Track) -> Track | None:
    """The reference of the same meaning; else, for transitions and stand-ups, what implies them.

    Parameters
    ----------
    project : Project
        The project.
    track : Track
        The result to score.

    Returns
    -------
    Track | None

    Examples
    --------
    >>> reference_for(project, hrv_gui.Track("found", "beats", [1], meaning="beats")).name
    'beats'
    """
    implying = {"transitions": ("postures", "phases"), "stand_ups": ("transitions", "postures", "phases")}
    for meaning in (track.meaning, *implying.get(track.meaning, ())):
        reference = project.reference(meaning)
        if meaning == "phases" != track.meaning and (
            reference is None or not _are_test_phases(track, reference)
        ):
            continue
        if reference is not None and reference.name != track.name and can_compare(track, reference):
            return reference
    return None


def can_compare(detected: Track, reference: Track) -> bool:
    """Say whether `compare` can score one track against another.

    Parameters
    ----------
    detected, reference : Track
        The track to score, and the one to score it against.

    Returns
    -------
    bool

    Examples
    --------
    >>> can_compare(project.track("beats"), project.track("postures"))
    False
    """
    return _are_test_phases(detected, reference) or not _obstacle(detected, reference)


def _are_test_phases(detected: Track, reference: Track) -> bool:
    return (
        reference.kind == "intervals"
        and reference.meaning not in _KNOWN
        and _meaning(detected) in _CHANGES
        and _meaning(reference) not in _CHANGES
        and len(movements(reference)) > 0
    )


def _with_taken(
    result: Comparison,
    detected: Track,
    reference: Track,
    decisions: Track | None,
    scheme: Scheme,
    scope: Scope,
) -> Comparison:
    if decisions is None:
        return replace(result, caution=taken_note(reference, None))
    taken, before = decisions.take(decisions.label == TAKEN), ""
    scores = result.scores | {"taken": len(taken)}
    if result.kind == "intervals":
        earlier = compare_intervals(
            detected, before_taking(reference, decisions), result.rules, scheme, scope
        )
        scores["accuracy_before_taking_pct"] = accuracy_pct = earlier.scores["accuracy_pct"]
        if not np.isnan(accuracy_pct):
            before = f"Without these changes the accuracy is {format_score('accuracy_pct', accuracy_pct)}."
    return replace(result, scores=scores, caution=taken_note(reference, taken, before))


def _compare_events(
    detected: Track, reference: Track, rules: Rules, scheme: Scheme, scope: Scope
) -> Comparison:
    detected, reference = (track.replace(meaning=_meaning(track)) for track in (detected, reference))
    if _kind(reference) == "intervals":
        changes = posture_changes(reference, scheme, rules.hold_s)
        if detected.meaning == "stand_ups":
            changes = replace(changes, events=rises(changes.events))
        return compare_events(detected, changes, rules, default_scheme("transitions"), scope)
    if (detected.meaning, reference.meaning) == ("stand_ups", "transitions"):
        reference = rises(reference)
    elif (detected.meaning, reference.meaning) == ("transitions", "stand_ups"):
        detected = rises(detected).replace(meaning="stand_ups")
    return compare_events(detected, reference, rules, scheme, scope)


def _obstacle(detected: Track, reference: Track) -> str:
    kinds, meanings = (_kind(detected), _kind(reference)), (_meaning(detected), _meaning(reference))
    if "table" in kinds:
        return "a table has no labels to score"
    if kinds == ("events", "intervals") and meanings[0] in _CHANGES and meanings[1] == "postures":
        return ""
    if kinds[0] != kinds[1] and "intervals" in kinds:
        return f"one holds {kinds[0]} and the other {kinds[1]}"
    if meanings[0] != meanings[1] and set(meanings) <= set(_KNOWN) and set(meanings) != set(_CHANGES):
        return f"one holds {meanings[0]} and the other {meanings[1]}"
    return ""


def _kind(track: Track) -> str:
    """A transition is an event, also where its file gives it a duration."""
    return "events" if track.kind == "intervals" and _meaning(track) in _CHANGES else track.kind


def _meaning(track: Track) -> str:
    """A label file may have any name, so its labels tell what it holds."""
    if track.meaning in _KNOWN or track.kind == "table":
        return track.meaning
    if track.kind == "beats":
        return "beats"
    labels = set(track.label.tolist())
    if labels and labels <= {each.name for each in default_scheme("transitions").classes}:
        return "stand_ups" if len(rises(track)) == len(track) else "transitions"
    return "postures" if track.kind == "intervals" and labels & set(VERBS) else track.meaning
