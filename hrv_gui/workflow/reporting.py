"""A report of a recording, detecting first if nothing has been run."""

from collections.abc import Sequence
from pathlib import Path

from hrv_gui.evaluation import Rules
from hrv_gui.model import HrvGuiError, InputError, Progress, Project, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.report.output import ReportOptions
from hrv_gui.store import open_project
from hrv_gui.store.codec import Json
from hrv_gui.workflow.running import run_plugin

DEFAULT_DETECTORS = {"ecg": "beats", "acc": "posture"}


def detect_defaults(project: Project, progress: Progress = no_progress) -> list[str]:
    """Run the default detectors that the signals allow. Returns why any of them gave nothing."""
    refusals = []
    with Runner() as runner:
        for kind, plugin in DEFAULT_DETECTORS.items():
            try:
                if project.recording.channels(kind):
                    run_plugin(project, plugin, progress=progress, runner=runner)
            except InputError as error:
                refusals.append(str(error))
    return refusals


def with_results(project: Project, run: Sequence[str], progress: Progress) -> tuple[Project, list[str]]:
    """A snapshot after the plugins `run` or, with no result at all, the default detectors. And warnings."""
    snapshot = project.snapshot()
    for plugin in run:
        run_plugin(snapshot, plugin, progress=progress)
    has_results = any(track.run for track in snapshot.tracks.values())
    return snapshot, [] if has_results else detect_defaults(snapshot, progress)


def write_report(
    project: Project,
    path: str | Path,
    rules: Rules | None = None,
    progress: Progress = no_progress,
    *,
    run: Sequence[str] = (),
    options: ReportOptions | None = None,
) -> list[str]:
    """Write a report as .html, .pdf, .xlsx or .csv. The project is left as it is. Returns warnings.

    The plugins `run` are run for it or, with no result to report on, the default detectors.
    """
    from hrv_gui import report

    snapshot, warnings = with_results(project, run, progress)
    report.write_report(snapshot, Path(path), rules or Rules(), progress, options)
    return [*warnings, *recording_notes(snapshot)]


def recording_notes(project: Project) -> list[str]:
    """What the rule picked, and which results are out of date."""
    names = [name for name, track in project.tracks.items() if project.is_out_of_date(track)]
    return [*project.choice_notes(), *map(out_of_date_note, names)]


def out_of_date_note(name: str) -> str:
    return f"{name} is out of date: its inputs have changed since it was made. Run it again."


def write_report_apart(saved: Path, path: Path, rules: Rules, progress: Progress) -> list[str]:
    """The same for a saved project, in a process of its own: drawing figures would stall a window."""
    from hrv_gui.workflow.parallel.processes import run_tasks

    task = {"project": str(saved), "out": str(path.absolute()), "rules": rules.to_json()}
    answer = run_tasks(f"{__name__}:_report_task", {path.name: task}, 1, progress)[path.name]
    if "error" in answer:
        raise HrvGuiError(answer["error"])
    return answer["warnings"]


def _report_task(task: Json, runner: Runner, progress: Progress) -> Json:
    with open_project(task["project"], read_only=True) as project:
        return {"warnings": write_report(project, task["out"], Rules.from_json(task["rules"]), progress)}
