"""The command palette: type a few letters of any command or plugin."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

Entry = tuple[str, str, str, Callable[[], object]]
_MOVING_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Palette(QDialog):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window, self._entries = window, _entries(window)
        self.matches: list[Entry] = []
        self.setWindowTitle("Find a command")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.search, self.list = QLineEdit(placeholderText="Type to search"), QTreeWidget()
        self.search.setAccessibleName("Search")
        self.list.setAccessibleName("Commands")
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        layout = QVBoxLayout(self)
        layout.addWidget(self.search)
        layout.addWidget(self.list)
        self.search.textChanged.connect(self._filter)
        for signal in (self.search.returnPressed, self.list.clicked):
            signal.connect(self._run)
        self.resize(620, 420)
        self._filter("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _MOVING_KEYS:
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _filter(self, text: str) -> None:
        words = text.lower().split()
        self.matches = [
            each for each in self._entries if all(word in " ".join(each[:2]).lower() for word in words)
        ]
        self.matches.sort(key=lambda each: not each[0].lower().startswith(text.lower().strip()))
        self.list.clear()
        items = [QTreeWidgetItem(self.list, list(each[:3])) for each in self.matches]
        if items:
            self.list.setCurrentItem(items[0])

    def _run(self) -> None:
        if self.matches:
            action = self.matches[self.list.currentIndex().row()][3]
            self.accept()
            self._window.session.perform(action)


def show_palette(window: "Window") -> None:
    Palette(window).open()


def _entries(window: "Window") -> list[Entry]:
    is_open, native = window.session.is_open, QKeySequence.SequenceFormat.NativeText
    entries: list[Entry] = [
        (each.text, each.menu.replace("/", " > "), QKeySequence(*each.keys[:1]).toString(native), each.run)
        for each in window.menus.commands
        if is_open or not each.needs_project
    ]
    plugins = window.detect.catalogue.plugins.values() if is_open else ()
    return entries + [
        (f"Run {each.name}: {each.summary}", "Plugin", "", partial(window.detect.run, each.name))
        for each in plugins
    ]
