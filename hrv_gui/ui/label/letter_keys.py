"""Letters as class keys. While a lane is active, its classes come before the commands with the same keys."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget

from hrv_gui.ui.label.labelling import Labelling


class LetterKeys(QObject):
    """It sees the keys that reach the window, so typing in a field is left alone."""

    def __init__(self, labelling: Labelling, window: QWidget) -> None:
        super().__init__(window)
        self._labelling = labelling
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease:
            return False
        session = self._labelling.session
        letter, track = event.text() or QKeySequence(event.key()).toString(), session.active
        if track is None or not letter.isalpha() or event.modifiers() != Qt.KeyboardModifier.NoModifier:
            return False
        if session.project.scheme(track.meaning).class_for_key(letter) is None:
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            session.perform(lambda: self._labelling.press_class_key(letter))
        return True


def command_with_key(window: QWidget, letter: str) -> str:
    keys = QKeySequence(letter.upper())
    return next((each.iconText() for each in window.findChildren(QAction) if keys in each.shortcuts()), "")
