"""A report of a recording, detecting first if nothing has been run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hrv_gui.evaluation import Rules
from hrv_gui.evaluation.rules import DEFAULT_RULES
from hrv_gui.files import check_target
from hrv_gui.model import HrvGuiError, InputError, Progress, Project, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.report.document import Document, dated_document, in_order
from hrv_gui.report.output import ReportOptions, report_path, write_document
from hrv_gui.store import open_project
from hrv_gui.store.codec import Json
from hrv_gui.workflow.running import default_chain, run_plugin


def detect_defaults(project: Project, progress: Progress = no_progress) -> list[str]:
    """Run the default detectors that the signals allow. Returns why any of them gave nothing."""
    refusals = []
    with Runner() as runner:
        for plugin in default_chain(project, runner.defaults(progress), ("beats", "postures")):
            try:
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
    """Write a report as .html, .pdf, .xlsx or .csv. The project is left as it is.

    Parameters
    ----------
    project : Project
        The project.
    path : str | Path
        The file to write.
    rules : Rules, optional
        The rules of scoring.
    progress : callable
        Is called with the share that is done and a text.
    run : Sequence[str]
        Plugins to run for the report. With no result to report on, the default detectors are run.
    options : ReportOptions, optional
        What the report holds.

    Returns
    -------
    list[str]
        Warnings.
    """
    snapshot, warnings = with_results(project, run, progress)
    write_stored_results(snapshot, Path(path), rules or Rules(), progress, options)
    return [*warnings, *recording_notes(snapshot)]


def write_stored_results(
    project: Project,
    path: Path | str,
    rules: Rules = DEFAULT_RULES,
    progress: Progress = no_progress,
    options: ReportOptions | None = None,
) -> None:
    """Nothing is run for it."""
    check_target(report_path(path), (source.path for source in project.recording.sources))
    progress(0.0, "Comparing")
    write_document(build_document(project, rules), path, progress, options)


def build_document(project: Project, rules: Rules) -> Document:
    # Imported late, since the sections bring in matplotlib.
    from hrv_gui.analyses.catalogue import analyses
    from hrv_gui.analyses.flat_tables import flat_tables
    from hrv_gui.raters import report as raters_report
    from hrv_gui.raters.agreement import rated_tracks
    from hrv_gui.report.digest import Digest
    from hrv_gui.report.findings import Findings
    from hrv_gui.report.sections import SECTIONS

    findings = replace(Findings.of(project, rules, analyses()), is_rated=bool(rated_tracks(project)))
    name = project.recording.name
    scores = {
        f"{each.track.name}: {score}": value
        for each in findings.evaluations
        for score, value in each.comparison.scores.items()
    }
    tables = flat_tables([Digest.of(project, name, name)], {name: scores})
    makers = [
        *SECTIONS,
        ("raters", raters_report.sections),
        *((each.topic, each.sections) for each in analyses().values()),
    ]
    return dated_document(
        f"Recording {name}" + (" (simulated)" if findings.simulated and "simulated" not in name else ""),
        in_order(replace(section, topic=topic) for topic, make in makers for section in make(findings)),
        # Of one recording, its events are wanted first.
        dict(sorted(tables.items())),
    )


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
