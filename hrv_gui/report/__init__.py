"""Reports: sections make one document, and a writer turns it into HTML, PDF, XLSX or CSV."""

from pathlib import Path

from hrv_gui.evaluation.rules import DEFAULT_RULES, Rules
from hrv_gui.files import check_target
from hrv_gui.model import Progress, Project, no_progress
from hrv_gui.report.output import REPORT_SUFFIXES, ReportOptions, report_path, write_document

__all__ = ["REPORT_SUFFIXES", "ReportOptions", "write_document", "write_report"]


def write_report(
    project: Project,
    path: Path | str,
    rules: Rules = DEFAULT_RULES,
    progress: Progress = no_progress,
    options: ReportOptions | None = None,
) -> None:
    """The suffix chooses the format. An earlier file is replaced only once the new one is whole."""
    check_target(report_path(path), (source.path for source in project.recording.sources))
    progress(0.0, "Comparing")
    # Imported late, since the sections bring in matplotlib.
    from hrv_gui.report.sections import build_document

    write_document(build_document(project, rules), path, progress, options)
