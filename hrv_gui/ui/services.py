"""What the window offers to every panel and command. It knows no feature."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from hrv_gui import __version__
from hrv_gui.model import HrvGuiError, PluginError, Project
from hrv_gui.model.project import timestamp
from hrv_gui.store.folders import settings_folder
from hrv_gui.ui.jobs import Job, Work
from hrv_gui.ui.plugins import Plugins
from hrv_gui.ui.preferences import Preferences
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import file_dialog, tell

Offer = tuple[str, Callable[[], object]]


class Services(QObject):
    """`widget` is the parent of dialogs. The shell answers the signals, and a test may leave them alone."""

    noticed = Signal(list, object)
    panel_wanted = Signal(str)
    lanes_wanted = Signal()
    project_wanted = Signal(object)
    save_failed = Signal()

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.widget, self.preferences = widget, Preferences()
        self.session, self.job = Session(self), Job(self)
        self.plugins = Plugins(self.session, self.job, self.work, self.show_error)
        self._under_way = ""
        self.session.failed.connect(self.show_error)

    def work(
        self,
        title: str,
        work: Work,
        done: Callable[[Any], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run off the window's thread, with progress and Cancel in the status bar."""
        if self.job.busy:
            tell(self.widget, f"{self._under_way} is still under way. Wait for it, or cancel it first.")
        else:
            self._under_way = title
            self.job.start(title, work, done, failed or self.show_error)

    def ask_for_files(
        self, then: Callable[[list[Path]], object], *, folder: bool = False, parent: QWidget | None = None
    ) -> None:
        """The dialog starts in the folder from which files were last opened."""
        dialog = file_dialog(
            parent or self.widget,
            "Choose a project, a study or a folder" if folder else "Choose the files of one recording",
        )
        dialog.setFileMode(QFileDialog.FileMode.Directory if folder else QFileDialog.FileMode.ExistingFiles)
        dialog.setDirectory(self.preferences.get("folder", str(Path.home())))
        dialog.accepted.connect(lambda: then([Path(name) for name in dialog.selectedFiles()]))
        dialog.open()

    def show_notice(self, *lines: str, offer: Offer | None = None) -> None:
        self.noticed.emit(list(lines), offer)

    def show_error(self, error: Exception) -> None:
        if error is self.session.save_error:
            self.save_failed.emit()
        else:
            tell(self.widget, *explain(error))

    def show_panel(self, panel_id: str, *, focus_lanes: bool = False) -> None:
        self.panel_wanted.emit(panel_id)
        if focus_lanes:
            self.lanes_wanted.emit()

    def show_project(self, project: Project) -> None:
        self.project_wanted.emit(project)


def explain(error: BaseException) -> tuple[str, str]:
    """The message, and the details behind it. An error that nobody expected goes to a log file."""
    if isinstance(error, PluginError):
        return f"{error}.\n\nNothing but this run is lost.", error.details
    if isinstance(error, HrvGuiError):
        return str(error), ""
    log = settings_folder() / "errors.log"
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as file:
            print(timestamp(), f"hrv-gui {__version__}", file=file)
            traceback.print_exception(error, file=file)
    cause = f"{type(error).__name__}: {error}"
    return f"Something unexpected went wrong ({cause}). You can go on.\n\nThe details are in {log}", ""
