"""The main window: it puts the parts together."""

from functools import partial
from pathlib import Path
from typing import Protocol, runtime_checkable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QVBoxLayout, QWidget

from hrv_gui.model import Project
from hrv_gui.ui.analyses.feature import AnalysesFeature
from hrv_gui.ui.beats.feature import BeatsFeature
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.feature import CompareFeature
from hrv_gui.ui.compare.role_bar import RoleBar
from hrv_gui.ui.declaration import Docks, Feature, Tab
from hrv_gui.ui.detect.feature import DetectFeature, outcome_text
from hrv_gui.ui.detect.teaching import Teaching
from hrv_gui.ui.files.feature import FilesFeature
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.label.feature import LabelFeature
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.live.feature import LiveFeature
from hrv_gui.ui.raters.feature import RatersFeature
from hrv_gui.ui.sensors.feature import SensorsFeature
from hrv_gui.ui.sensors.stick_figure import StickFigure
from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.contents import ContentsPanel
from hrv_gui.ui.shell.help import HelpFeature
from hrv_gui.ui.shell.menus import Menus
from hrv_gui.ui.shell.next_step import NextStep
from hrv_gui.ui.shell.saved_layout import SavedLayout
from hrv_gui.ui.shell.sidebars import Sidebars
from hrv_gui.ui.shell.start_page import StartPage
from hrv_gui.ui.shell.status import ClassBar, Notice, Status
from hrv_gui.ui.shell.toolbar import Toolbar
from hrv_gui.ui.shell.workspaces import WORKSPACES, Workspaces
from hrv_gui.ui.study.feature import StudyFeature
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.theme import DARK, LIGHT, apply_theme, style_sheet
from hrv_gui.ui.timeline.feature import TimelineFeature
from hrv_gui.ui.timeline.navigation import Viewing
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.video.feature import VideoFeature
from hrv_gui.workflow.review.stand_ups import can_review
from hrv_gui.workflow.running import Result

_FIRST_ECG_VIEW_S = 20


@runtime_checkable
class Stepping(Protocol):
    """A panel whose list the keys N and P step through."""

    def step(self, direction: int) -> None: ...


class Window(QMainWindow):
    """No other class takes it. A feature gets the `Services` and the few shared parts that it names."""

    def __init__(self) -> None:
        super().__init__()
        self.services = services = Services(self)
        self.session, self.preferences = services.session, services.preferences
        self._use_theme(
            self.preferences.get("dark", QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
        )
        self.comparing, self.labelling = Comparing(self.session), Labelling(self.session, self)
        self.files = Files(services, self.comparing)
        self.study = StudyNavigation(services, self.files)
        self.timeline = Timeline(self.labelling, self.comparing)
        self.notice, self.status = Notice(), Status(self.session, services.job)
        self.role_bar = RoleBar(self.session)
        self.class_bar = ClassBar(
            self.session, lambda name: self.session.perform(lambda: self.labelling.label_as(name))
        )
        self.contents, self.figure = ContentsPanel(self.timeline), StickFigure(self.session)
        self.sidebars = sidebars = Sidebars(self, services)
        self.left_dock, self.right_dock, self.bottom_dock = sidebars.left, sidebars.side, sidebars.below
        self.workspaces = Workspaces(self.timeline, sidebars)
        self.menus = Menus(self.menuBar(), services, self.timeline, self.files)
        features = self._features()
        self.menus.declare([command for feature in features for command in feature.commands])
        tabs = [tab for feature in features for tab in feature.tabs]
        sidebars.fill(tabs, self.studies.recordings, self.contents, self.figure)
        self.tabs, self.panels, self.results = sidebars.tabs, sidebars.side_tabs, sidebars.results
        self.next_step = NextStep(services, lambda command_id: self.menus.actions[command_id].trigger())
        self.toolbar = Toolbar(self.menus, self.workspaces, sidebars, self.next_step)
        self.addToolBar(self.toolbar)
        self._fill_centre()
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle("hrv-gui")
        self._connect()
        self._leaving = False
        self._saved_layout = SavedLayout(
            self, self.preferences, self.timeline, self.role_bar, self.workspaces
        )
        self._saved_layout.restore_geometry()

    def _features(self) -> list[Feature]:
        """One line for each folder. Within a group of a menu, commands come in this order."""
        services, files, comparing, timeline = self.services, self.files, self.comparing, self.timeline
        viewing, docks = Viewing(timeline), Docks(self, self.right_dock)
        show_motion = partial(self.workspaces.enter, "label", zoom=False)
        self.detect = DetectFeature(services, Teaching(services, show_motion, self._is_noticed))
        self.compare = CompareFeature(services, comparing)
        self.beats = BeatsFeature(services, self.labelling, show_motion)
        self.sensors = SensorsFeature(services, timeline)
        self.studies = StudyFeature(services, self.study, files, comparing)
        self.analyses = AnalysesFeature(services)
        self.video = VideoFeature(services, files, self.labelling, viewing, docks, self.menus.actions)
        self.live = LiveFeature(services, files, timeline, docks)
        self.help = HelpFeature(services, self.menus)
        return [
            FilesFeature(services, files, comparing),
            LabelFeature(services, self.labelling),
            TimelineFeature(services, timeline, viewing),
            self.detect,
            self.compare,
            self.beats,
            self.sensors,
            self.studies,
            RatersFeature(services, comparing, timeline),
            self.analyses,
            self.video,
            self.live,
            self.help,
            self._own_commands(),
        ]

    def _own_commands(self) -> Feature:
        """Those that concern the window itself, or go to whichever panel is in view."""
        own, session, workspaces = Feature(), self.session, self.workspaces
        own.group("File", 90).add("window.quit", "Quit", "Ctrl+Q", self.close, always=True)
        add = own.group("View", 5).add
        for each in WORKSPACES.values():
            add(
                f"workspace.{each.id}",
                f"{each.title} workspace",
                each.key,
                partial(workspaces.enter, each.id),
                checked=partial(workspaces.is_in, each.id),
                keywords=each.about,
            )
        add("workspace.reset", "Reset this workspace", "", workspaces.reset)
        add = own.group("View", 20).add
        add(
            "window.dark",
            "Dark theme",
            "Ctrl+Shift+D",
            self.toggle_theme,
            always=True,
            checked=lambda: session.theme is DARK,
        )
        for command_id, keys, dock in (
            ("window.contents", "F9", self.left_dock),
            ("window.side_panel", "F10", self.right_dock),
            ("window.analyses", "F11", self.bottom_dock),
        ):
            add(
                command_id,
                dock.windowTitle(),
                keys,
                partial(self.sidebars.toggle, dock),
                checked=dock.isVisible,
            )
        add("window.escape", "Back to the lanes, selecting nothing", "Esc", self.escape)
        own.group("Label", 10).add("label.accept", "Accept and go on", "Space", self.accept, on_lanes=True)
        add = own.group("Analyse", 10).add
        add("step.next", "Next error", "N", lambda: self.step(1))
        add("step.previous", "Previous error", "P Shift+N", lambda: self.step(-1))
        own.group("Help", 10).add("step.take", "Take the next step", "", lambda: self.next_step.take_next())
        return own

    def _fill_centre(self) -> None:
        column = QVBoxLayout(workspace := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.notice, self.role_bar, self.timeline, self.class_bar):
            column.addWidget(widget, widget is self.timeline)
        self.pages = QStackedWidget()
        self.start_page = StartPage(
            self.services,
            self.menus.actions,
            lambda path: self.session.perform(lambda: self.files.open_paths([path])),
        )
        self.pages.addWidget(self.start_page)
        self.pages.addWidget(workspace)
        self.setCentralWidget(self.pages)

    def _connect(self) -> None:
        services = self.services
        services.noticed.connect(self.notice.show_lines)
        services.panel_wanted.connect(self.show_panel)
        services.lanes_wanted.connect(lambda: self.timeline.setFocus())
        services.project_wanted.connect(self.show_project)
        services.plugins.finished.connect(self.show_result)
        self.study.shown.connect(self.sidebars.show_study_list)
        self.menus.actions["video.play"].triggered.connect(
            self._follow_player, Qt.ConnectionType.SingleShotConnection
        )
        self.contents.customContextMenuRequested.connect(
            lambda at: self.menus.pop_up_on_contents(self.contents.mapToGlobal(at))
        )
        for signal in (self.session.selection_changed, self.session.previewed):
            signal.connect(self._follow_calibration)

    def show_project(self, project: Project) -> None:
        self._saved_layout.remember()
        self.session.open(project)
        if not self.pages.currentIndex():
            self.pages.setCurrentIndex(1)
            QTimer.singleShot(200, self, self.services.plugins.discover)
            self._saved_layout.restore_docks()
            self.sidebars.keep_sizes()
            self.workspaces.begin(self.preferences.get("workspaces", {}))
        if "first_view_s" in project.settings:
            self.session.view.show(*project.settings["first_view_s"])
            self.session.place_cursor(self.session.view.start_s)
        elif project.recording.channels("ecg") and not project.recording.channels("acc"):
            self.session.view.centre_on(self.session.view.start_s, _FIRST_ECG_VIEW_S)
        is_known = self._saved_layout.restore_place()
        # Within a study, the same job goes on from one recording to the next.
        if not self.session.study and (not is_known or self.workspaces.is_in("study")):
            self.workspaces.enter("label", zoom=False)
        self.setWindowTitle(f"{project.path.stem if project.path else project.recording.name} – hrv-gui")
        if self.workspaces.is_in("label"):
            self.panels.setCurrentWidget(self.tabs["compare" if self.comparing.reference else "detect"])
        self.services.show_notice(*project.problems)
        self.timeline.setFocus()

    def show_result(self, result: Result) -> None:
        main = next(iter(result.tracks.values()), None)
        self.session.said.emit(outcome_text(result))
        self.services.show_notice(*result.run.notes)
        if main is not None and (view_id := self.results.view_of(result.run.plugin, main.name)):
            self.show_panel(view_id)
        elif main is not None and main.kind == "table":
            self.show_panel("tables")
            self.analyses.tables.panel.choose(main.name)
        elif main is not None and main.name in self.session.tracks:
            self.comparing.work_on(main.name)
            if main.meaning == "calibration" and len(main):
                self.session.go_to(main.onset[0], main.end[min(len(main), 3) - 1], 30)
                self.session.select(main.name, 0)
                self.session.said.emit("Space accepts a proposed label; drag its edges to adjust it.")
            elif self.comparing.reference:
                self.show_panel("compare")
            elif main.kind == "beats":
                self.show_panel("review")
        self.timeline.setFocus()

    def show_panel(self, panel_id: str) -> None:
        if panel_id in self.results.views:
            self.workspaces.enter_for(panel_id)
            self.results.show_view(panel_id)
        else:
            self.sidebars.show_side_panel(panel_id)

    def step(self, direction: int) -> None:
        """Through the list in view; otherwise the errors if there is a reference, or the doubtful beats."""
        below, tab = self.results.currentWidget(), self.panels.currentWidget()
        if isinstance(below, Tab) and below.isVisible() and isinstance(below.panel, Stepping):
            below.panel.step(direction)
            return
        if not (isinstance(tab, Tab) and isinstance(tab.panel, Stepping)):
            tab = self.tabs["compare" if self.comparing.reference or self.session.beats is None else "review"]
        self.services.show_panel(tab.id, focus_lanes=True)
        tab.panel.step(direction)

    def accept(self) -> None:
        active = self.session.active
        if active is None or active.kind == "beats" or (can_review(active) and self.beats.tab.isVisible()):
            self.beats.tab.panel.accept()
        elif not self.compare.tab.panel.is_visiting:
            self.labelling.confirm()
        elif self.labelling.confirm(go_on=False):
            self.compare.tab.panel.step(1)

    def escape(self) -> None:
        if self.timeline.hasFocus():
            self.session.select()
        self.timeline.setFocus()

    def toggle_theme(self) -> None:
        self._use_theme(self.session.theme is LIGHT)
        self.preferences.set("dark", self.session.theme is DARK)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.session.perform(lambda: self.files.drop(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._leaving and not self.files.saving.may_leave(self._leave):
            event.ignore()
            return
        self.session.leave_live()
        self._saved_layout.remember()
        self.study.states.stop()
        for job in self.findChildren(Job):
            job.stop()
        self.services.plugins.runner.close()
        self.session.project.close()

    def _is_noticed(self, text: str) -> bool:
        return self.notice.isVisible() and self.notice.text.text() == text

    def _follow_calibration(self) -> None:
        session = self.session
        handled = (
            session.preview if session.preview is not None else session.active if len(session.rows) else None
        )
        if handled is not None and handled.meaning == "calibration":
            self.panels.setCurrentWidget(self.sensors.tab)

    def _follow_player(self) -> None:
        player = self.video.player
        player.changed.connect(lambda: self.toolbar.show_playing(player.playing))
        self.toolbar.show_playing(player.playing)

    def _leave(self) -> None:
        self._leaving = True
        self.close()

    def _use_theme(self, dark: bool) -> None:
        self.session.theme = DARK if dark else LIGHT
        apply_theme(self.session.theme)
        self.setStyleSheet(style_sheet(self.session.theme))
        self.session.appearance_changed.emit()
