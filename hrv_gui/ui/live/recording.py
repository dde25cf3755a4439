"""Starting, showing and stopping a live recording."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QWidget

from hrv_gui.live.protocol import Protocol
from hrv_gui.live.recorder import Recorder, Status
from hrv_gui.live.sources import Source
from hrv_gui.model import HrvGuiError, InputError, Project, Recording
from hrv_gui.ui.declaration import Docks
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.live.present import Present
from hrv_gui.ui.live.start_dialog import StartDialog
from hrv_gui.ui.live.strip import LiveStrip
from hrv_gui.ui.services import Services
from hrv_gui.ui.timeline.plan import track_key
from hrv_gui.ui.timeline.timeline import Timeline

_FRAME_MS = 50
_PANELS_EVERY_S = 1.0
# The prompt says as much, and a small screen needs the room for the ECG.
_HIDDEN_TRACKS = ("calibration@protocol", "stand_ups@protocol")


class LiveRecording(QObject):
    def __init__(self, services: Services, files: Files, timeline: Timeline, docks: Docks) -> None:
        super().__init__(services.widget)
        self._services, self.session = services, services.session
        self._files, self._timeline, self._docks = files, timeline, docks
        self.recorder: Recorder | None = None
        self.present: Present | None = None
        self.status: Status | None = None
        self.strip = LiveStrip(self.session, self._follow, self.stop)
        self.dock = QDockWidget("Live recording", docks.host)
        self.dock.setObjectName("Live recording")
        self.dock.setWidget(self.strip)
        self.dock.setTitleBarWidget(QWidget())
        self.dock.toggleViewAction().setVisible(False)
        docks.host.addDockWidget(Qt.DockWidgetArea.TopDockWidgetArea, self.dock)
        self.dock.hide()
        # Started anew after each frame, so that a slow computer still has time for keys.
        self._timer = QTimer(self, singleShot=True, interval=_FRAME_MS)
        self._timer.timeout.connect(self._show_frame)
        self._panels_at, self._had_side_panel = 0.0, False

    def ask_start(self) -> None:
        if self.recorder:
            raise InputError("A recording is under way. Stop it first.")
        StartDialog(self._services, self._files.saving, self.start)

    def start(self, source: Source, path: str | Path, protocol: Protocol | None = None) -> None:
        """The recording owns the source from here on. Whatever is open is closed, or stopped."""
        try:
            recorder = Recorder(source, path, protocol)
        except HrvGuiError as error:
            self._services.show_error(error)
            return
        self._services.show_project(recorder.project)
        self.recorder, self.status, self.present = recorder, None, Present(self._timeline)
        self.session.finish_live = self._finish
        self.session.select("postures")
        self.session.said.emit(f"Recording into {recorder.path}. Digit keys label the present moment.")
        self.strip.protocol_row.setVisible(protocol is not None)
        self._timeline.arrangement.shown |= dict.fromkeys(map(track_key, _HIDDEN_TRACKS), False)
        self._had_side_panel = not self._docks.side.isHidden()
        self._docks.side.hide()
        self.dock.show()
        recorder.start()
        self._show_frame()

    def stop(self) -> None:
        if not self.recorder:
            raise InputError("Nothing is being recorded.")
        if self._files.saving.may_leave(self._stop_and_reopen):
            self._stop_and_reopen()

    def _stop_and_reopen(self) -> None:
        services, recorder = self._services, self.recorder

        def reopen(path: Path) -> None:
            if self.session.is_open:
                self._say_saved(path)
            else:
                self._files.open_saved(path, lambda: show_whole(path))

        def show_whole(path: Path) -> None:
            self.session.view.show_all()
            self._say_saved(path)
            if recorder and (problem := recorder.poll().problem):
                services.show_notice(problem)

        if self.recorder:
            self.session.finish_live = lambda: self._finish(reopen)
            services.show_project(Project(Recording("")))
            self._docks.host.setWindowTitle("hrv-gui")
            services.show_notice("Finishing the recording…")

    def _finish(self, then: Callable[[Path], object] | None = None) -> None:
        """The window lets go of the project, and another thread finishes it. Closing waits for that."""
        recorder, present = self.recorder, self.present
        assert recorder and present
        self._timer.stop()
        self.dock.hide()
        if self._had_side_panel:
            self._docks.side.show()
        present.end_labels(present.now_s)
        present.setParent(None)
        self.recorder = self.present = None
        recorder.project.listeners.clear()
        Job(self).start("Finishing", lambda _: recorder.stop(), then or self._say_saved, self._fail)

    def _fail(self, error: Exception) -> None:
        self._services.show_notice("The recording could not be finished. Opening its project tries again.")
        self._services.show_error(error)

    def _say_saved(self, path: Path) -> None:
        self.session.said.emit(f"The recording is saved in {path}")

    def _follow(self) -> None:
        if self.present:
            self.present.follow()

    def _show_frame(self) -> None:
        recorder, present, before = self.recorder, self.present, self.status
        if not (recorder and present):
            return
        try:
            with self.session.growing():
                self.status = status = recorder.poll()
                present.advance(status.now_s, status.now_s - status.elapsed_s)
                if time.monotonic() - self._panels_at > _PANELS_EVERY_S:
                    self._panels_at = time.monotonic()
                    self.session.edited.emit([])
                    self.session.selection_changed.emit()
        finally:
            self._timer.start()
        next_prompt = recorder.protocol.next_prompt(status.elapsed_s) if recorder.protocol else ""
        self.strip.show_status(status, next_prompt, present)
        if status.problem and status.problem != (before and before.problem):
            self._services.show_notice(status.problem)
        if status.ended and not (before and before.ended):
            self.stop()
