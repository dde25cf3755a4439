"""One baseline of HRV zones from several recordings of a person."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import NO_DATE
from hrv_gui.hrv.zones import Baseline, segments_of
from hrv_gui.model import InputError, Progress, Track, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.running import compute


def fit_baseline(
    paths: Sequence[Path],
    parameters: Mapping[str, object] | None = None,
    options: ImportOptions | None = None,
    progress: Progress = no_progress,
) -> tuple[Baseline, list[str]]:
    """Fit a person's baseline for the zones from several recordings.

    Recordings are taken by date if all have one, else in the order given.

    Parameters
    ----------
    paths : Sequence[Path]
        The recordings, which are not changed.
    parameters : Mapping[str, object], optional
        The plugin's parameters that differ from their defaults.
    options : ImportOptions, optional
        What you say about the files, such as their rate.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    tuple[Baseline, list[str]]
        The baseline, and what was not checked.
    """
    found: list[Track] = []
    dates, notes = [], []
    with Runner() as runner:
        settings = runner.find("zones", progress).resolve(parameters or {})
        if settings["baseline"]:
            raise InputError(
                "a new baseline is fitted to recordings, so the baseline parameter must be empty"
            )
        for done, path in enumerate(paths):

            def advance(share: float, text: str, done: int = done) -> None:
                progress((done + share) / len(paths), text)

            with opened([path], options or ImportOptions(), read_only=True) as project:
                result = compute(project.snapshot(), runner, "zones", settings, {}, progress=advance)[-1]
                name, start = project.recording.name, project.recording.start_time
            segments = segments_of(result.tracks["zones"])
            rates = segments.columns["hr_bpm"]
            if len(rates) and any(np.array_equal(rates, each.columns["hr_bpm"]) for each in found):
                raise InputError(f"{path}: this recording was given twice")
            found.append(segments.replace(name=name))
            dates.append(start.replace(tzinfo=None) if start and start.date() != NO_DATE else None)
            notes += [f"{name}: {note}" for note in result.run.notes if "not checked" in note]
    if all(dates):
        found = [found[place] for place in np.argsort(np.array(dates), kind="stable")]
    hr_bpm, hrv_ms = (
        np.concatenate([each.columns[title] for each in found]) for title in ("hr_bpm", "hrv_ms")
    )
    try:
        baseline = Baseline.choose_and_fit(hr_bpm, hrv_ms, settings)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from error
    used = [each.name for each in found if np.isin(each.columns["hr_bpm"], baseline.hr_bpm).any()]
    return replace(baseline, recordings=used), notes
