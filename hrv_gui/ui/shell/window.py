"""The main window: it puts the parts together."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast, runtime_checkable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from hrv_gui import __version__
from hrv_gui.model import InputError, Project
from hrv_gui.ui.analyses.tables import TablesView
from hrv_gui.ui.analyses.tabs import Analyses, LatePanel
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.panel import ComparePanel
from hrv_gui.ui.compare.role_bar import RoleBar
from hrv_gui.ui.detect.panel import DetectPanel
from hrv_gui.ui.errors import explain
from hrv_gui.ui.files.commands import Files
from hrv_gui.ui.files.saving import Saving
from hrv_gui.ui.jobs import Job, Work
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.label.tracks import Tracks
from hrv_gui.ui.preferences import Preferences, recent_paths
from hrv_gui.ui.sensors.clocks import Clocks
from hrv_gui.ui.sensors.stick_figure import StickFigure
from hrv_gui.ui.session import Session
from hrv_gui.ui.shell import saved_layout as memory
from hrv_gui.ui.shell.contents import ContentsPanel
from hrv_gui.ui.shell.key_sheet import show_keys
from hrv_gui.ui.shell.menus import Menus
from hrv_gui.ui.shell.start_page import Welcome
from hrv_gui.ui.shell.status import ClassBar, Notice, Offer, Status
from hrv_gui.ui.study.commands import StudyCommands
from hrv_gui.ui.study.panel import StudyPanel
from hrv_gui.ui.theme import DARK, LIGHT, apply_theme
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.ui.timeline.navigation import Viewing
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import tell
from hrv_gui.workflow.running import Result

if TYPE_CHECKING:
    from hrv_gui.ui.beats.review import ReviewPanel
    from hrv_gui.ui.sensors.calibration import CalibrationPanel

_FIRST_ECG_VIEW_S = 20
_CONTENTS_PX, _STUDY_PX, _SIDE_PANEL_PX = 175, 235, 350


@runtime_checkable
class Stepping(Protocol):
    """A panel whose list the keys N and P step through."""

    def step(self, direction: int) -> None: ...


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences, self.session, self.job = Preferences(), Session(self), Job(self)
        self.session.clock_time = self.preferences.get("clock_time", False)
        self._use_theme(
            self.preferences.get("dark", QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
        )
        self.comparing = Comparing(self.session)
        self.files, self.labelling, self.tracks = (
            Files(self),
            Labelling(self.session, self),
            Tracks(self.session, self),
        )
        self.saving, self.study = Saving(self), StudyCommands(self)
        self.timeline = Timeline(self.labelling, self.comparing)
        self.viewing = Viewing(self.timeline)
        self.notice, self.status = Notice(), Status(self.session, self.job)
        self.role_bar = RoleBar(self.session)
        self.class_bar = ClassBar(
            self.session, lambda name: self.session.perform(lambda: self.labelling.label_as(name))
        )
        self.contents, self.detect, self.compare = (
            ContentsPanel(self.timeline),
            DetectPanel(self),
            ComparePanel(self.comparing),
        )
        self._review, self._calibration = (
            LatePanel(self, "beats.review:ReviewPanel"),
            LatePanel(self, "sensors.calibration:CalibrationPanel"),
        )
        self.clocks, self.figure = Clocks(self), StickFigure(self.session)
        self.hrv, self.analyses = LatePanel(self, "analyses.hrv:HrvPanel"), Analyses(self)
        self.panels = QTabWidget()
        self.panels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for title, panel in (
            ("Detect", self.detect),
            ("Compare", self.compare),
            ("Review", self._review),
            ("Calibrate", self._calibration),
            ("HRV", self.hrv),
        ):
            self.panels.addTab(panel, title)
        left = QVBoxLayout(left_side := QWidget())
        left.setContentsMargins(0, 0, 0, 0)
        self.study_panel = StudyPanel(self)
        for part in (self.study_panel, self.contents, self.figure):
            left.addWidget(part, part is self.contents)
        self.left_dock = self._dock("Contents", left_side, Qt.DockWidgetArea.LeftDockWidgetArea)
        self.right_dock = self._dock("Side panel", self.panels, Qt.DockWidgetArea.RightDockWidgetArea)
        self.bottom_dock = self._dock("Analyses", self.analyses, Qt.DockWidgetArea.BottomDockWidgetArea)
        self.menus = Menus(self)

        column = QVBoxLayout(workspace := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.notice, self.role_bar, self.timeline, self.class_bar):
            column.addWidget(widget, widget is self.timeline)
        self.pages = QStackedWidget()
        self.pages.addWidget(
            Welcome(
                self.menus.actions,
                recent_paths(self.preferences),
                lambda path: self.session.perform(lambda: self.files.open_paths([path])),
            )
        )
        self.pages.addWidget(workspace)
        self.setCentralWidget(self.pages)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle("hrv-gui")
        self.session.failed.connect(self.show_error)
        for signal in (self.session.selection_changed, self.session.previewed):
            signal.connect(self._follow_calibration)
        self._leaving = False
        memory.restore_geometry(self)

    @property
    def review(self) -> "ReviewPanel":
        return cast("ReviewPanel", self._review.panel)

    @property
    def calibration(self) -> "CalibrationPanel":
        return cast("CalibrationPanel", self._calibration.panel)

    def work(
        self,
        title: str,
        work: Work,
        done: Callable[[Any], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        if self.job.busy:
            tell(self, f"{self.status.work.text()} is still under way. Wait for it, or cancel it first.")
        else:
            self.job.start(title, work, done, failed or self.show_error)

    def show_project(self, project: Project) -> None:
        memory.remember(self)
        self.session.open(project)
        if not self.pages.currentIndex():
            self.pages.setCurrentIndex(1)
            QTimer.singleShot(200, self, self.detect.discover)
            if not memory.restore_docks(self):
                for dock in (self.left_dock, self.right_dock):
                    dock.show()
                widths_px = [_STUDY_PX if self.session.study else _CONTENTS_PX, _SIDE_PANEL_PX]
                self.resizeDocks([self.left_dock, self.right_dock], widths_px, Qt.Orientation.Horizontal)
            elif self.session.study:
                QTimer.singleShot(0, self, self.show_study_table)
        if project.recording.channels("ecg") and not project.recording.channels("acc"):
            self.session.view.centre_on(self.session.view.start_s, _FIRST_ECG_VIEW_S)
        memory.restore_place(self)
        self.setWindowTitle(f"{project.path.stem if project.path else project.recording.name} – hrv-gui")
        self.panels.setCurrentWidget(self.compare if self.comparing.reference else self.detect)
        self.show_notice(*project.problems)
        self.timeline.setFocus()

    def show_study_table(self) -> None:
        self.left_dock.show()
        if self.left_dock.width() < _STUDY_PX:
            self.resizeDocks([self.left_dock], [_STUDY_PX], Qt.Orientation.Horizontal)

    def show_result(self, result: Result) -> None:
        main = next(iter(result.tracks.values()), None)
        counts = ", ".join(f"{name}: {len(track):,}" for name, track in result.tracks.items())
        self.session.said.emit(f"{result.run.plugin} is done. {counts}")
        self.show_notice(*result.run.notes)
        if main is not None and (main.kind == "table" or main.meaning in self.analyses.views):
            view = self.analyses.show_view(main.meaning)
            if isinstance(view, TablesView):
                view.choose(main.name)
        elif main is not None and main.name in self.session.tracks:
            self.comparing.work_on(main.name)
            if main.meaning == "calibration" and len(main):
                self.session.go_to(main.onset[0], main.end[min(len(main), 3) - 1], 30)
                self.session.select(main.name, 0)
                self.session.said.emit("Space accepts a proposed label; drag its edges to adjust it.")
            elif self.comparing.reference:
                self.show_panel(self.compare)
            elif main.kind == "beats":
                self.show_panel(self.review)
        self.timeline.setFocus()

    def show_panel(self, panel: QWidget, focus: QWidget | None = None) -> None:
        self.right_dock.show()
        self.panels.setCurrentWidget(
            next(
                page
                for page in map(self.panels.widget, range(self.panels.count()))
                if page and page.isAncestorOf(panel)
            )
        )
        if focus:
            focus.setFocus()

    def show_notice(self, *lines: str, offer: Offer | None = None) -> None:
        self.notice.show_lines(list(lines), offer)

    def show_error(self, error: Exception) -> None:
        if error is not self.session.save_error:
            tell(self, *explain(error))
        else:
            self.saving.tell_of_failure()

    def step(self, direction: int) -> None:
        """Through the list in view; otherwise the errors if there is a reference, or the doubtful beats."""
        below = self.analyses.currentWidget()
        if isinstance(below, LatePanel) and below.isVisible() and isinstance(below.panel, Stepping):
            below.panel.step(direction)
            return
        panel = self.panels.currentWidget()
        panel = panel.panel if isinstance(panel, LatePanel) else panel
        if not isinstance(panel, Stepping):
            panel = self.compare if self.comparing.reference or self.session.beats is None else self.review
        self.show_panel(panel, self.timeline)
        panel.step(direction)

    def accept(self) -> None:
        active = self.session.active
        if active is None or active.kind == "beats":
            self.review.accept()
        elif not self.compare.is_visiting:
            self.labelling.confirm()
        elif self.labelling.confirm(go_on=False):
            self.compare.step(1)

    def toggle_blind(self) -> None:
        self.session.set_blind(not self.session.blind)
        self.session.said.emit(
            "All detections and other raters’ labels are hidden."
            if self.session.blind
            else "All tracks are shown."
        )

    def undo(self) -> None:
        step = self.session.project.history.next_undo
        self.session.attempt(self.session.project.undo)
        self.session.said.emit(f"Undone: {step.description}" if step else "There is nothing to undo.")

    def redo(self) -> None:
        step = self.session.project.history.next_redo
        self.session.attempt(self.session.project.redo)
        self.session.said.emit(f"Redone: {step.description}" if step else "There is nothing to redo.")

    def escape(self) -> None:
        if self.timeline.hasFocus():
            self.session.select()
        self.timeline.setFocus()

    def toggle_theme(self) -> None:
        self._use_theme(self.session.theme is LIGHT)
        self.preferences.set("dark", self.session.theme is DARK)

    def toggle_clock_time(self) -> None:
        if not self.session.project.recording.start_time and not self.session.clock_time:
            raise InputError("The files of this recording give no clock time.")
        self.session.clock_time = not self.session.clock_time
        self.preferences.set("clock_time", self.session.clock_time)
        self.session.appearance_changed.emit()

    def describe_recording(self) -> None:
        project, recording = self.session.project, self.session.project.recording
        started = (
            TimeFormat(recording.start_time).text(0, 0, with_date=True)
            if recording.start_time
            else "at an unknown time"
        )
        lines = [
            recording.name,
            f"Saved in {project.path}",
            f"Started {started}",
        ]
        lines += ["", *(recording.warnings or ["Import assumed and repaired nothing."])]
        tell(
            self, "\n".join(lines[:24]), "\n".join([*lines[24:], *(each.path for each in recording.sources)])
        )

    def show_keys(self) -> None:
        show_keys(self, self.menus.commands)

    def about(self) -> None:
        tell(self, f"hrv-gui {__version__}\n\nA research tool. It gives measurements, never a diagnosis.")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.session.perform(lambda: self.files.drop(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._leaving and not self.saving.may_leave(self._leave):
            event.ignore()
            return
        self.session.leave_live()
        memory.remember(self)
        self.study.states.stop()
        for job in self.findChildren(Job):
            job.stop()
        self.detect.runner.close()
        self.session.project.close()

    def _follow_calibration(self) -> None:
        session = self.session
        handled = (
            session.preview if session.preview is not None else session.active if len(session.rows) else None
        )
        if handled is not None and handled.meaning == "calibration":
            self.panels.setCurrentWidget(self._calibration)

    def _leave(self) -> None:
        self._leaving = True
        self.close()

    def _use_theme(self, dark: bool) -> None:
        self.session.theme = DARK if dark else LIGHT
        apply_theme(self.session.theme)
        self.session.appearance_changed.emit()

    def _dock(self, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.setTitleBarWidget(QWidget())
        self.addDockWidget(area, dock)
        dock.hide()
        return dock
