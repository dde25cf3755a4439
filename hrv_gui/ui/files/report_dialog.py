"""The dialog that previews a report, and asks for its sections and format."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QTextBlockFormat, QTextCursor
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
)

from hrv_gui.evaluation import Rules
from hrv_gui.files.windows import portable_name
from hrv_gui.model import HrvGuiError, InputError, Project
from hrv_gui.report.document import TOPICS
from hrv_gui.store.codec import Json
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.files.report_task import make_report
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


def ask_report(services: Services, rules: Rules, of_study: bool = False) -> None:
    session = services.session
    subjects = [_RECORDING] * session.is_open + [_STUDY] * (session.study is not None)
    if not subjects:
        raise InputError("There is nothing to report on yet. First open a recording or a study.")
    if session.blind:
        raise InputError("A preview would show the results that are hidden. First stop labelling blind.")
    _ReportDialog(services, subjects[::-1] if of_study else subjects, rules).open()


class _ReportDialog(QDialog):
    def __init__(self, services: Services, subjects: list[str], rules: Rules) -> None:
        super().__init__(services.widget)
        self.setWindowTitle("Report")
        self.resize(980, 660)
        self._services, self._rules, self._job = services, rules, Job(self)
        self._built: Json | None = None
        # A section at a time, since laying out a whole report takes long enough to be felt.
        self._unshown: list[str] = []
        self._paging = QTimer(self, interval=1)
        self._paging.timeout.connect(self._show_next_page)
        self.subject, self.sections = choice_box("Report on", subjects), QListWidget()
        self.format, self.figures = choice_box("Format"), choice_box("Save the figures", list(_FIGURES))
        self.preview, self._status = QTextBrowser(), plain_label(faint=True)
        self.save_button = button("Save…", self._ask_for_name)
        self.reference_values = QCheckBox("With the papers' values")
        self.reference_values.setChecked(True)
        self.reference_values.clicked.connect(self._build)
        self.sections.setAccessibleName("Sections")
        self.sections.setFixedWidth(270)
        self.preview.setAccessibleName("Preview")
        self.preview.setStyleSheet("QTextBrowser { background: white; color: #1f2933 }")
        side = QVBoxLayout()
        for field in (self.subject, self.sections, self.format, self.figures):
            side.addWidget(heading(field.accessibleName()))
            side.addWidget(field)
        side.addWidget(self.reference_values)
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

    def _show_progress(self, share: float, _: str) -> None:
        self._status.setText(f"Preparing the report: {100 * share:.0f} %")

    def _subject(self) -> tuple[Json, Project | None]:
        """The task, and the project if it is not all on the disk."""
        session, task = (
            self._services.session,
            {"rules": self._rules.to_json(), "papers": self.reference_values.isChecked()},
        )
        if session.study and self.subject.currentText() == _STUDY:
            return task | {"study": str(session.study.path)}, None
        is_saved = session.project.path and not session.save_error and not session.finish_live
        return task | {"project": str(session.project.path)}, None if is_saved else session.project.snapshot()

    def _build(self) -> None:
        work = partial(make_report, *self._subject())
        self._paging.stop()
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

    def _offer(self, built: Json) -> None:
        self._built = built
        self._status.clear()
        for topic in built["topics"]:
            item = QListWidgetItem(TOPICS[topic])
            item.setData(Qt.ItemDataRole.UserRole, topic)
            item.setCheckState(Qt.CheckState.Checked)
            self.sections.addItem(item)
        formats = [title for title, (_, rows) in _FORMATS.items() if rows is None or rows in built["rows"]]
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
            self._unshown = [page for topic, page in self._built["pages"] if topic in ticked]
            self.preview.setHtml(self._unshown.pop(0) if self._unshown else "Tick a section that has text.")
            self._paging.start()
            self.save_button.setEnabled(bool(ticked))

    def _show_next_page(self) -> None:
        if not self._unshown:
            self._paging.stop()
            return
        cursor = QTextCursor(self.preview.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        cursor.insertBlock(QTextBlockFormat())
        cursor.insertHtml(f"<p></p>{self._unshown.pop(0)}")

    def _ask_for_name(self) -> None:
        if self._built is None:
            return
        services, ticked = self._services, self._ticked()
        (suffix, rows), kind = _FORMATS[self.format.currentText()], _FIGURES[self.figures.currentText()]

        def write(path: Path) -> None:
            figures = path.with_name(f"{path.stem} figures") if kind else None
            task, unsaved = self._subject()
            task |= {"out": str(path), "figures": str(figures or ""), "kind": kind or "svg"}
            work = partial(make_report, task | {"topics": ticked, "rows": rows}, unsaved)

            def done(answer: Json) -> None:
                text = f"The report is in {path}" + (
                    f", and its figures in {figures.name}" if figures else ""
                )
                services.show_notice(text, *answer["warnings"], offer=("Open it", lambda: reveal(path)))

            services.work("Writing the report", work, done)
            self.accept()

        saved = services.session.project.path
        folder = saved.parent if saved and saved.parent.exists() else projects_folder()
        name = portable_name(self._built["title"]) + suffix
        choose_file(self, "Write the report", write, f"Report (*{suffix})", folder / name)
