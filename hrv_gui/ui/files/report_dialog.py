"""The dialog that previews a report, and asks for its sections and format."""

import re
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QListWidgetItem, QTextBrowser, QVBoxLayout

from hrv_gui.evaluation import Rules
from hrv_gui.files import check_target
from hrv_gui.model import HrvGuiError, InputError, Progress
from hrv_gui.recording_report import build_document, recording_notes, with_results
from hrv_gui.report import ReportOptions, write_document
from hrv_gui.report.document import TOPICS, Document
from hrv_gui.store.folders import projects_folder
from hrv_gui.study.report.writing import study_findings, track_notes
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import (
    button,
    choice_box,
    choose_file,
    heading,
    plain_label,
    reveal,
    row_of,
    set_choices,
)

_RECORDING, _STUDY = "This recording", "The whole study"
_FORMATS = {
    "Web page (.html)": (".html", None),
    "PDF (.pdf)": (".pdf", None),
    "Spreadsheet (.xlsx)": (".xlsx", None),
    "A row for each person (.csv)": (".csv", "person"),
    "A row for each event (.csv)": (".csv", "event"),
}
_FIGURES = {"No": "", "As SVG": "svg", "As PDF": "pdf", "As PNG": "png"}

# The document, each section's topic and preview, the files that it came from, and warnings.
_Built = tuple[Document, list[tuple[str, str]], list[str], list[str]]


def ask_report(services: Services, rules: Rules) -> None:
    session = services.session
    subjects = [_RECORDING] * session.is_open + [_STUDY] * (session.study is not None)
    if not subjects:
        raise InputError("There is nothing to report on yet. First open a recording or a study.")
    if session.blind:
        raise InputError("A preview would show the results that are hidden. First stop labelling blind.")
    _ReportDialog(services, subjects, rules).open()


class _ReportDialog(QDialog):
    def __init__(self, services: Services, subjects: list[str], rules: Rules) -> None:
        super().__init__(services.widget)
        self.setWindowTitle("Report")
        self.resize(980, 660)
        self._services, self._rules, self._job = services, rules, Job(self)
        self._built: _Built | None = None
        self.subject, self.sections = choice_box("Report on", subjects), QListWidget()
        self.format, self.figures = choice_box("Format"), choice_box("Save the figures", list(_FIGURES))
        self.preview, self._status = QTextBrowser(), plain_label(faint=True)
        self.save_button = button("Save…", self._ask_for_name)
        self.sections.setAccessibleName("Sections")
        self.sections.setFixedWidth(270)
        self.preview.setAccessibleName("Preview")
        self.preview.setStyleSheet("QTextBrowser { background: white; color: #1f2933 }")
        side = QVBoxLayout()
        for field in (self.subject, self.sections, self.format, self.figures):
            side.addWidget(heading(field.accessibleName()))
            side.addWidget(field)
        side.addWidget(self._status)
        side.addLayout(row_of(self.save_button, button("Cancel", self.reject)))
        layout = QHBoxLayout(self)
        layout.addLayout(side)
        layout.addWidget(self.preview, 1)
        self.subject.currentIndexChanged.connect(self._build)
        self.sections.itemChanged.connect(self._show_preview)
        self._job.progressed.connect(self._show_progress)
        self.finished.connect(self._close)
        self._build()

    def _close(self) -> None:
        self._job.ended.connect(self.deleteLater)
        self._job.cancel()
        if not self._job.busy:
            self.deleteLater()

    def _show_progress(self, _: float, text: str) -> None:
        self._status.setText(f"{text}…")

    def _build(self) -> None:
        session, rules = self._services.session, self._rules
        study = session.study if self.subject.currentText() == _STUDY else None
        snapshot = session.project.snapshot()

        def work(progress: Progress) -> _Built:
            from hrv_gui.report.writers.html import preview
            from hrv_gui.study.report import study_document

            if study:
                findings = study_findings(study, rules, progress)
                warnings = [*study.notes, *track_notes(findings)]
                document = study_document(findings)
                sources = [source for each in findings.digests for source in each.sources]
            else:
                project, warnings = with_results(snapshot, (), progress)
                warnings += recording_notes(project)
                document = build_document(project, rules)
                sources = [source.path for source in project.recording.sources]
            pages = [(each.topic, preview(each)) for _, each in document.walk(progress) if each.is_printed]
            return document, pages, sources, warnings

        self._job.cancel()
        self._built = None
        self.sections.clear()
        self.save_button.setEnabled(False)
        self.preview.setPlainText("Preparing the report…")
        self._job.start("Preparing the report", work, self._offer, self._failed)

    def _failed(self, error: Exception) -> None:
        self._status.clear()
        self.preview.setPlainText(str(error))
        if not isinstance(error, HrvGuiError):
            self._services.show_error(error)

    def _offer(self, built: _Built) -> None:
        self._built, document = built, built[0]
        self._status.clear()
        for topic in document.topics:
            item = QListWidgetItem(TOPICS[topic])
            item.setData(Qt.ItemDataRole.UserRole, topic)
            item.setCheckState(Qt.CheckState.Checked)
            self.sections.addItem(item)
        formats = [title for title, (_, rows) in _FORMATS.items() if rows is None or rows in document.rows]
        set_choices(self.format, formats, self.format.currentText())
        self._show_preview()

    def _ticked(self) -> list[str]:
        items = (self.sections.item(row) for row in range(self.sections.count()))
        return [
            each.data(Qt.ItemDataRole.UserRole)
            for each in items
            if each.checkState() == Qt.CheckState.Checked
        ]

    def _show_preview(self) -> None:
        if self._built:
            ticked = self._ticked()
            pages = "".join(page for topic, page in self._built[1] if topic in ticked)
            self.preview.setHtml(pages if ticked else "Tick at least one section.")
            self.save_button.setEnabled(bool(ticked))

    def _ask_for_name(self) -> None:
        if self._built is None:
            return
        services, (document, _, sources, warnings), ticked = self._services, self._built, self._ticked()
        (suffix, rows), kind = _FORMATS[self.format.currentText()], _FIGURES[self.figures.currentText()]

        def write(path: Path) -> None:
            figures = path.with_name(f"{path.stem} figures") if kind else None

            def work(progress: Progress) -> None:
                check_target(path, sources)
                write_document(document, path, progress, ReportOptions(ticked, figures, kind or "svg", rows))

            def done(_: None) -> None:
                text = f"The report is in {path}" + (
                    f", and its figures in {figures.name}" if figures else ""
                )
                services.show_notice(text, *warnings, offer=("Open it", lambda: reveal(path)))

            services.work("Writing the report", work, done)
            self.accept()

        saved = services.session.project.path
        folder = saved.parent if saved and saved.parent.exists() else projects_folder()
        name = re.sub(r'[/\\:*?"<>|]', "_", document.title) + suffix
        choose_file(self, "Write the report", write, f"Report (*{suffix})", folder / name)
