"""Scoring every result of a study against its references, one project at a time."""

from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from hrv_gui.evaluation import Rules, compare_in, reference_for
from hrv_gui.evaluation.decisions import sources_of
from hrv_gui.evaluation.rules import DEFAULT_RULES
from hrv_gui.hrv import MEASURES, measure, rr_series
from hrv_gui.model import Cancelled, HrvGuiError, InputError, Progress, Project, Track, no_progress
from hrv_gui.store import open_project
from hrv_gui.study.evaluation.bland_altman import bland_altman
from hrv_gui.study.evaluation.pooled import Exclusion, StudyEvaluation, paired_difference, pool
from hrv_gui.study.evaluation.sums import RecordingScore
from hrv_gui.study.members import Member, Study

# In the order of showing, each with the meanings of the labels that can be its reference.
REFERENCES = {
    "postures": ("postures",),
    "transitions": ("transitions", "postures", "phases"),
    "stand_ups": ("stand_ups", "transitions", "postures", "phases"),
    "beats": ("beats",),
}
COMPARED_MEASURES = ("rmssd_ms", "sdnn_ms", "mean_hr_bpm", "prr50_pct", "lf_hf")
NO_REFERENCE = "it has no reference labels"
NO_RESULT = "it has reference labels, but no result: the detector failed or has not been run"
_CORRECTED = (
    "In {} recordings the reference is a corrected result, which favours its detector. Only what a person "
    "confirmed or changed is scored there, unless the rule score_unconfirmed is set."
)
_TAKEN = "In {} recordings labels of the reference were taken from a detector, which flatters its score."
_UNDECLARED = (
    "In {} recordings several tracks could be the reference, none is declared, and the rule picked one."
)
_OUT_OF_DATE = "In {} recordings the result is out of date; it is scored as it stands."


@dataclass
class _Gathered:
    """What is kept of one result while the projects are read."""

    scores: list[RecordingScore] = field(default_factory=list)
    refused: dict[str, str] = field(default_factory=dict)
    settings: set[str] = field(default_factory=set)
    remarks: Counter[str] = field(default_factory=Counter)
    hrv: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)

    def notes(self) -> list[str]:
        notes = [remark.format(f"{count} of {len(self.scores)}") for remark, count in self.remarks.items()]
        if len(self.settings) > 1:
            notes.append(f"These results were made with {len(self.settings)} different settings or versions.")
        return notes


def evaluate_study(
    study: Study, rules: Rules = DEFAULT_RULES, progress: Progress = no_progress
) -> StudyEvaluation:
    """Score the stored results; nothing is run or changed. Each recording is scored or listed as excluded.

    Parameters
    ----------
    study : Study
        The study.
    rules : Rules
        The rules of scoring.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    StudyEvaluation

    Examples
    --------
    >>> hrv_gui.evaluate_study(study).to_frame("people").person.tolist()
    ['s01', 's02']
    """
    gathered: dict[str, _Gathered] = {}
    labelled: dict[str, set[str]] = {}
    excluded = not_imported(study)
    for done, member in enumerate(study.members):
        progress(done / len(study.members), f"Scoring {member.name}")
        try:
            with open_project(member.path, read_only=True) as project:
                _gather(project, member, rules, gathered)
                labelled[member.name] = {
                    each.meaning for each in project.choices() if each.role == "reference"
                }
        except Cancelled:
            raise
        except HrvGuiError as error:
            excluded.append(Exclusion(member.name, "", f"it cannot be read: {error}"))

    progress(1.0, "Resampling people")
    results = [pool(name, each.scores, each.notes()) for name, each in gathered.items() if each.scores]
    rank = {meaning: place for place, meaning in enumerate(REFERENCES)}
    results.sort(key=lambda each: (rank.get(each.meaning, len(rank)), each.meaning, each.name))
    for result in results:
        scored, refused = {each.recording for each in result.recordings}, gathered[result.name].refused
        for name, meanings in labelled.items():
            if name not in scored:
                has_reference = meanings.intersection(REFERENCES.get(result.meaning, [result.meaning]))
                reason = refused.get(name, NO_RESULT if has_reference else NO_REFERENCE)
                excluded.append(Exclusion(name, result.name, reason))
    excluded += _never_scored(gathered, labelled, {each.meaning for each in results})
    alike = [pair for pair in combinations(results, 2) if len({(e.meaning, e.kind) for e in pair}) == 1]
    return StudyEvaluation(
        study.name,
        rules,
        tuple(results),
        tuple(filter(None, (paired_difference(*pair) for pair in alike))),
        tuple(
            bland_altman(each.name, name, *MEASURES[name], pairs)
            for each in results
            for name, pairs in gathered[each.name].hrv.items()
        ),
        tuple(excluded),
    )


def not_imported(study: Study) -> list[Exclusion]:
    return [Exclusion(name, "", f"it was not imported: {why}") for name, why in study.failures.items()]


def score_recording(project: Project, member: Member, result: Track, rules: Rules) -> RecordingScore:
    """Raises `InputError` with the reason why the result cannot be scored in this recording."""
    reference = reference_for(project, result)
    if reference is None:
        raise InputError(NO_REFERENCE)
    if result.run and reference.meaning == result.meaning and f"track/{reference.name}" in result.run.inputs:
        raise InputError("the result was made from the reference labels")
    found = compare_in(project, result.name, reference.name, rules)
    if found.scores.get("confirmed_pct") == 0 and not found.matrix.any():
        raise InputError("nothing in its reference has been confirmed or changed by a person")
    if not found.matrix.any() and found.kind != "events":
        raise InputError("the rules leave nothing to score")
    scored_s = None
    if "accuracy_without_no_posture_pct" in found.scores:
        flipped = replace(rules, skip_no_posture=not rules.skip_no_posture)
        both = (found, compare_in(project, result.name, reference.name, flipped))
        shorter_s, longer_s = sorted(each.scores["scored_s"] for each in both)
        scored_s = longer_s, shorter_s
    return RecordingScore(
        member.name,
        member.person,
        member.group,
        reference.name,
        result.meaning,
        found.kind,
        found.rows,
        found.columns,
        found.matrix,
        found.scores,
        scored_s,
    )


def _is_own(track: Track) -> bool:
    return not track.run and len(track) > 0


def _gather(project: Project, member: Member, rules: Rules, gathered: dict[str, _Gathered]) -> None:
    measured: dict[str, dict[str, float]] = {}
    for track in project.tracks.values():
        if not track.is_automatic or track.kind == "table":
            continue
        kept = gathered.setdefault(track.name, _Gathered())
        try:
            score = score_recording(project, member, track, rules)
        except InputError as error:
            kept.refused[member.name] = str(error)
            continue
        kept.scores.append(score)
        if track.run:
            kept.settings.add(
                repr((track.run.version, track.run.source, sorted(track.run.parameters.items())))
            )
        if project.is_out_of_date(track):
            kept.remarks[_OUT_OF_DATE] += 1
        if "copied_from" in project.track(score.reference).info:
            kept.remarks[_CORRECTED] += 1
        if sources_of(project.track(score.reference)):
            kept.remarks[_TAKEN] += 1
        if project.choice(project.track(score.reference).meaning).is_ambiguous:
            kept.remarks[_UNDECLARED] += 1
        if score.kind == "beats":
            for name in {track.name, score.reference} - measured.keys():
                measured[name] = _hrv(project, name, rules)
            for name in COMPARED_MEASURES:
                pair = measured[track.name][name], measured[score.reference][name]
                kept.hrv.setdefault(name, {})[member.name] = pair


def _hrv(project: Project, beats: str, rules: Rules) -> dict[str, float]:
    """Over the time that is scored, so that a difference comes from the beats alone."""
    unscored = [each for each in project.tracks.values() if each.meaning == "unscored" and _is_own(each)]
    onset = np.concatenate([[], *(each.onset for each in unscored)])
    duration = np.concatenate([[], *(each.duration for each in unscored)])
    unreadable = Track("quality", "intervals", onset, duration, "unreadable")
    start_s, end_s = project.span_s
    series = rr_series(project.track(beats), quality=unreadable)
    return measure(series, start_s + rules.skip_first_s, end_s, names=COMPARED_MEASURES).values


def _never_scored(
    gathered: dict[str, _Gathered], labelled: dict[str, set[str]], scored_meanings: set[str]
) -> list[Exclusion]:
    """Results that no recording could score, and labels that no result was scored against."""
    refusals = [
        Exclusion(recording, name, reason)
        for name, each in gathered.items()
        for recording, reason in each.refused.items()
        if not each.scores and reason != NO_REFERENCE
    ]
    used = {each for meaning in scored_meanings for each in REFERENCES.get(meaning, ())}
    explained = {each.recording for each in refusals}
    return refusals + [
        Exclusion(name, meaning, NO_RESULT)
        for name, meanings in labelled.items()
        for meaning in REFERENCES
        if meaning in meanings - used and name not in explained
    ]
