"""The wide views under the lanes. Each is built when it is first shown, which keeps the start quick."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from hrv_gui.ui.widgets import button, scrolling

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

# By the meaning of the track that it shows: the title, and a widget class that takes the window.
_VIEWS = {
    "orthostatic": ("Stand-up response", "analyses.orthostatic:OrthostaticView"),
    "zones": ("Zones", "analyses.zones:ZonesView"),
    "hurst": ("Hurst", "analyses.hurst:HurstView"),
    "study": ("Study", "study.evaluation:StudyEvaluationView"),
    "raters": ("Raters", "raters.panel:RatersView"),
    "groups": ("Groups", "analyses.groups:GroupsView"),
    "tables": ("Tables", "analyses.tables:TablesView"),
}


class LatePanel(QWidget):
    """Stands in for a panel, given as `module:Class`, until that is needed."""

    def __init__(self, window: "Window", where: str) -> None:
        super().__init__()
        self._window, self._where = window, where
        self._panel: QWidget | None = None
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def panel(self) -> QWidget:
        if self._panel is None:
            self._panel = made = resolve_name(f"hrv_gui.ui.{self._where}")(self._window)
            # In a scroll area, a panel's own minimum size cannot push the window off a small screen.
            self._layout.addWidget(area := scrolling(made))
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
            area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            area.show()
            return made
        return self._panel

    def showEvent(self, event: QShowEvent) -> None:
        self.panel.show()


class Analyses(QTabWidget):
    def __init__(self, window: "Window") -> None:
        super().__init__()
        self._window = window
        self.views = {meaning: LatePanel(window, where) for meaning, (_, where) in _VIEWS.items()}
        for meaning, (title, _) in _VIEWS.items():
            self.addTab(self.views[meaning], title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCornerWidget(button("Close (F11)", lambda: window.bottom_dock.hide()))

    def show_view(self, meaning: str) -> QWidget:
        """A result with no view of its own is shown as a table."""
        view, dock = self.views.get(meaning, self.views["tables"]), self._window.bottom_dock
        self.setCurrentWidget(view)
        if dock.isHidden():
            dock.show()
            self._window.resizeDocks([dock], [round(0.42 * self._window.height())], Qt.Orientation.Vertical)
        return view.panel
