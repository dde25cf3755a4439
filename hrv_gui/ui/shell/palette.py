"""The command palette: type a few letters of any command or plugin."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.ui.declaration import Command
from hrv_gui.ui.session import Session

_MOVING_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Palette(QDialog):
    def __init__(self, parent: QWidget, session: Session, commands: Sequence[Command]) -> None:
        super().__init__(parent)
        self._session = session
        self._commands = [each for each in commands if session.is_open or not each.needs_project]
        self.matches: list[Command] = []
        self.setWindowTitle("Search commands")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.search, self.list = (
            QLineEdit(placeholderText="Type a word, such as export, split or filter"),
            QTreeWidget(),
        )
        self.search.setAccessibleName("Search")
        self.list.setAccessibleName("Commands")
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.setColumnWidth(1, 150)
        self.list.setColumnWidth(2, 120)
        layout = QVBoxLayout(self)
        layout.addWidget(self.search)
        layout.addWidget(self.list)
        self.search.textChanged.connect(self._filter)
        for signal in (self.search.returnPressed, self.list.clicked):
            signal.connect(self._run)
        self.resize(680, 420)
        self._filter("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _MOVING_KEYS:
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _filter(self, text: str) -> None:
        words = text.lower().split()
        self.matches = [
            each
            for each in self._commands
            if all(word in f"{each.text} {each.menu} {each.keywords}".lower() for word in words)
        ]
        self.matches.sort(key=lambda each: not each.text.lower().startswith(text.lower().strip()))
        self.list.clear()
        for each in self.matches:
            QTreeWidgetItem(self.list, [each.text, each.menu.replace("/", " > "), each.key_text])
        self.list.setCurrentIndex(self.list.model().index(0, 0))

    def _run(self) -> None:
        if self.matches:
            command = self.matches[self.list.currentIndex().row()]
            self.accept()
            self._session.perform(command.run)
