"""A report's preview and its file, made in a process of their own: drawing figures would stall the window."""

from contextlib import nullcontext
from pathlib import Path

from hrv_gui.evaluation import Rules
from hrv_gui.files import check_target
from hrv_gui.model import HrvGuiError, Progress, Project
from hrv_gui.plugin.runner import Runner
from hrv_gui.report.document import Document
from hrv_gui.store import open_project
from hrv_gui.store.codec import Json


def make_report(task: Json, unsaved: Project | None, progress: Progress) -> Json:
    """The task names a `study` or a `project`, and the `rules`. With `out` it writes, otherwise it previews.

    Another process cannot see an `unsaved` project, so that one is reported on in this one.
    """
    from hrv_gui.workflow.parallel.processes import run_tasks

    if unsaved:
        return _answer(task, None, progress, unsaved)
    answer = run_tasks(f"{__name__}:_answer", {"The report": task}, 1, progress)["The report"]
    if "error" in answer:
        raise HrvGuiError(answer["error"])
    return answer


def _answer(task: Json, runner: Runner | None, progress: Progress, unsaved: Project | None = None) -> Json:
    from hrv_gui.recording_report import build_document, recording_notes, with_results
    from hrv_gui.study.members import open_study
    from hrv_gui.study.report import study_document
    from hrv_gui.study.report.writing import study_findings, track_notes

    rules = Rules.from_json(task["rules"])
    if "study" in task:
        study = open_study(task["study"])
        findings = study_findings(study, rules, progress)
        sources = [source for each in findings.digests for source in each.sources]
        answer = _deliver(study_document(findings), sources, task, progress)
        return answer | {"warnings": [*study.notes, *track_notes(findings)]}
    with nullcontext(unsaved) if unsaved else open_project(task["project"], read_only=True) as saved:
        project, warnings = with_results(saved, (), progress)
        sources = [source.path for source in project.recording.sources]
        answer = _deliver(build_document(project, rules), sources, task, progress)
        return answer | {"warnings": warnings + recording_notes(project)}


def _deliver(document: Document, sources: list[str], task: Json, progress: Progress) -> Json:
    from hrv_gui.report import ReportOptions, write_document
    from hrv_gui.report.writers.html import preview

    if not task["papers"]:
        document = document.without_reference_values()
    if "out" not in task:
        pages = [[each.topic, preview(each)] for _, each in document.walk(progress) if each.is_printed]
        return {"title": document.title, "topics": document.topics, "rows": [*document.rows], "pages": pages}
    path, figures = Path(task["out"]), Path(task["figures"]) if task["figures"] else None
    check_target(path, sources)
    write_document(
        document, path, progress, ReportOptions(task["topics"], figures, task["kind"], task["rows"])
    )
    return {}
