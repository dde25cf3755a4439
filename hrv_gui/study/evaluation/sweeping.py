"""Trying the values of a plugin's parameter on a study. No project is changed."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from hrv_gui.evaluation import Rules
from hrv_gui.evaluation.rules import DEFAULT_RULES
from hrv_gui.model import HrvGuiError, InputError, Progress, no_progress
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.plugin.parameters import Value
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import open_project
from hrv_gui.study.evaluation.pooled import Exclusion
from hrv_gui.study.evaluation.scoring import NO_REFERENCE, REFERENCES, not_imported, score_recording
from hrv_gui.study.evaluation.sums import RecordingScore
from hrv_gui.study.evaluation.sweep_result import Sweep, choose
from hrv_gui.study.members import Study
from hrv_gui.workflow.parallel.processes import for_each
from hrv_gui.workflow.running import compute


def sweep(
    study: Study,
    plugin: str,
    parameter: str,
    values: Sequence[object],
    *,
    meaning: str = "",
    parameters: Mapping[str, object] | None = None,
    rules: Rules = DEFAULT_RULES,
    progress: Progress = no_progress,
) -> Sweep:
    """Score a plugin with each of several values of one parameter.

    A recording that fails with any value is left out of the whole curve.

    Parameters
    ----------
    study : Study
        The study.
    plugin : str
        The plugin's name.
    parameter : str
        The parameter to vary.
    values : Sequence[object]
        Its values.
    meaning : str
        Which of the plugin's results to score. By default it is the first.
    parameters : Mapping[str, object], optional
        The values that are held fixed.
    rules : Rules
        The rules of scoring.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    Sweep
    """
    with Runner() as finder:
        info = finder.find(plugin, progress)
    fixed, meaning = dict(parameters or {}), _scored_meaning(info, meaning)
    tried = list(dict.fromkeys(info.resolve(fixed | {parameter: each})[parameter] for each in values))
    if len(tried) < 2:
        raise InputError(f"a sweep of {parameter} needs two or more different values")
    if not study.members:
        raise InputError(f"{study.name}: the study has no recordings")
    members, name = {each.path: each for each in study.members}, f"{meaning}@{plugin}"

    def with_each_value(path: Path, runner: Runner, step: Progress) -> list[RecordingScore]:
        scores = []
        with open_project(path, read_only=True) as project:
            if all(project.reference(each) is None for each in REFERENCES[meaning]):
                raise InputError(NO_REFERENCE)
            for value in tried:
                trial = project.snapshot()
                try:
                    made = compute(trial, runner, plugin, fixed | {parameter: value}, {}, progress=step)[-1]
                except HrvGuiError as error:
                    raise InputError(f"with {parameter}={value}: {error}") from error
                track = next((each for each in made.tracks.values() if each.meaning == meaning), None)
                if track is None:
                    raise InputError(f"with {parameter}={value}: {plugin} gave no {meaning}")
                scores.append(score_recording(trial, members[path], track, rules))
        return scores

    scored: dict[Value, list[RecordingScore]] = {value: [] for value in tried}
    excluded = not_imported(study)
    progress(0.0, f"Trying {len(tried)} values")
    with closing(for_each(list(members), with_each_value)) as outcomes:
        for done, (member, outcome) in enumerate(zip(study.members, outcomes, strict=True), 1):
            progress(done / len(members), f"Tried {member.name}")
            if isinstance(outcome, HrvGuiError):
                excluded.append(Exclusion(member.name, name, str(outcome)))
            else:
                for value, score in zip(tried, outcome, strict=True):
                    scored[value].append(score)
    if not scored[tried[0]]:
        last = excluded[-1]
        raise InputError(f"{study.name}: no recording could be scored ({last.recording}: {last.reason})")
    return choose(plugin, parameter, name, scored, info.resolve(fixed)[parameter], excluded)


def sweepable_meanings(info: PluginInfo) -> list[str]:
    return [each for each in info.gives if each in REFERENCES]


def _scored_meaning(info: PluginInfo, wanted: str) -> str:
    possible = sweepable_meanings(info)
    if not possible:
        raise InputError(f"{info.name} gives nothing that can be scored ({', '.join(REFERENCES)})")
    if wanted and wanted not in possible:
        raise InputError(f"{info.name} can be scored by {' or '.join(possible)}, not by {wanted!r}")
    return wanted or possible[0]
