"""Telling the posture detectors what the wearer does at one moment."""

from contextlib import nullcontext

from hrv_gui.evaluation.taught import MOMENT_S, TEACHING_LABELS
from hrv_gui.model import InputError, Progress, Project, Run, Track, edits, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.workflow.editing import corrected_copy, edit_track
from hrv_gui.workflow.running import Result, compute, keep

_CALIBRATION = "calibration"


def teach_posture(
    project: Project, posture: str, time_s: float, *, detect: bool = True, runner: Runner | None = None
) -> Track:
    """Tell the detectors the posture at one moment, which improves the rest of the recording.

    Scores leave out the reference's interval around that moment.

    Parameters
    ----------
    project : Project
        The project.
    posture : {"standing", "sitting", "lying"}
        What the wearer does. Standing also shows which way is up, so pick quiet, straight standing.
    time_s : float
        The moment.
    detect : bool
        Run the detectors again whose results the project has, with the same settings.
    runner : Runner, optional
        Reuses one process for many runs.

    Returns
    -------
    Track
        The calibration track, which holds the label.

    Examples
    --------
    >>> "standing_reference" in hrv_gui.teach_posture(project, "standing", 30).label
    True
    """
    if posture not in TEACHING_LABELS:
        raise InputError(f"the posture must be one of {', '.join(TEACHING_LABELS)}, not {posture!r}")
    if not any(len(each.window(time_s - 1, time_s + 1)[0]) for each in project.recording.channels("acc")):
        raise InputError(f"{project.recording.name}: there is no acceleration at {time_s:g} s")
    track = project.best(_CALIBRATION)
    if track is None:
        track = Track(project.unused_name(_CALIBRATION), "intervals", meaning=_CALIBRATION)
    elif (copy := corrected_copy(project, track)) is not None:
        track = copy
    label, span_s = TEACHING_LABELS[posture], (time_s - MOMENT_S / 2, time_s + MOMENT_S / 2)
    if movements := set(track.label[track.between(*span_s)]) - set(TEACHING_LABELS.values()):
        raise InputError(
            f"{project.recording.name}: {time_s:g} s lies in a {min(movements)}; pick a quiet moment"
        )
    track = edit_track(project, track, lambda rows: edits.add(rows, *span_s, label), f"Add {label}")
    if detect and taught_runs(project):
        with nullcontext(runner) if runner else Runner() as active:
            keep(project, detect_anew(project.snapshot(), active))
    return track


def taught_runs(project: Project) -> list[Run]:
    """The runs that read the calibration track, or would have read one, oldest first."""
    runs = {
        each.run.plugin: each.run
        for each in project.tracks.values()
        if each.run and f"meaning/{_CALIBRATION}" in each.run.inputs
    }
    return sorted(runs.values(), key=lambda each: each.finished_at)


def detect_anew(snapshot: Project, runner: Runner, progress: Progress = no_progress) -> list[Result]:
    return [
        result
        for run in taught_runs(snapshot)
        for result in compute(snapshot, runner, run.plugin, run.parameters, {}, progress=progress)
    ]
