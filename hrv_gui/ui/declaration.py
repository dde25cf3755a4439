"""How a feature declares its commands and panels. Each folder does so in its `feature.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShowEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QVBoxLayout, QWidget

from hrv_gui.ui.widgets import scrolling

W = TypeVar("W", bound=QWidget)


@dataclass(frozen=True)
class Command:
    """Users' keys are saved under the `id`, so it never changes. `menu` is a path such as `View/Lane`.

    The keys of a command `on_lanes` work while the lanes have the focus, which leaves them to lists and
    forms otherwise. The palette finds a command by its `keywords` too.
    """

    id: str
    menu: str
    place: int
    text: str
    keys: tuple[str, ...]
    run: Callable[[], object]
    needs_project: bool = True
    on_lanes: bool = False
    checked: Callable[[], bool] | None = None
    keywords: str = ""

    @property
    def key_text(self) -> str:
        """Its first key, as this system writes it."""
        return QKeySequence(*self.keys[:1]).toString(QKeySequence.SequenceFormat.NativeText)


@dataclass(frozen=True)
class MenuGroup:
    """The entries between two separators. Groups are ordered by `place`, and features may share one."""

    commands: list[Command]
    menu: str
    place: int

    def add(
        self,
        command_id: str,
        text: str,
        keys: str,
        run: Callable[[], object],
        *,
        always: bool = False,
        on_lanes: bool = False,
        checked: Callable[[], bool] | None = None,
        keywords: str = "",
    ) -> None:
        """`keys` are separated by spaces. Unless it works `always`, a command needs an open project."""
        facts = (command_id, self.menu, self.place, text, tuple(keys.split()))
        self.commands.append(Command(*facts, run, not always, on_lanes, checked, keywords))


@dataclass(frozen=True)
class Docks:
    """Where a feature puts a dock of its own, and the dock of the side panel."""

    host: QMainWindow
    side: QDockWidget


class Tab(QWidget, Generic[W]):
    """Stands in for a panel until that is needed, which keeps the start quick. Tabs are ordered by `place`.

    A special view names the `plugin` whose result it draws, and takes that plugin's title.
    """

    def __init__(
        self,
        panel_id: str,
        title: str,
        place: int,
        build: Callable[[], W],
        *,
        below: bool = False,
        scrolls: bool = True,
        plugin: str = "",
    ) -> None:
        super().__init__()
        self.id, self.title, self.place, self.below, self.plugin = panel_id, title, place, below, plugin
        self._build, self._scrolls = build, scrolls
        self._panel: W | None = None
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)

    @property
    def panel(self) -> W:
        if self._panel is None:
            self._panel = made = self._build()
            page: QWidget = made
            if self._scrolls:
                # In a scroll area, a panel's own minimum size cannot push the window off a small screen.
                page = area = scrolling(made)
                area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
                area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._layout.addWidget(page)
            page.show()
        return self._panel

    def showEvent(self, event: QShowEvent) -> None:
        self.panel.show()


class Feature:
    """What one folder adds to the window. Import a panel or a dialog inside the function that opens it."""

    def __init__(self) -> None:
        self.commands: list[Command] = []
        self.tabs: list[Tab[Any]] = []

    def group(self, menu: str, place: int) -> MenuGroup:
        return MenuGroup(self.commands, menu, place)

    def add_tab(self, tab: Tab[W]) -> Tab[W]:
        self.tabs.append(tab)
        return tab


def plugin_command_id(plugin: str) -> str:
    """A feature declares this id to give the plugin's menu entry a key, from the start."""
    return f"plugin.{plugin}"
