"""Menus and keys, made from the table of commands."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from hrv_gui.ui.label.tracks import ROLE_COMMANDS
from hrv_gui.ui.parts import part
from hrv_gui.ui.preferences import note_recent, recent_paths
from hrv_gui.ui.shell.commands import Command, commands
from hrv_gui.ui.widgets import menu_text

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

_ON_LABELS = ("Edit exactly…", "Split at cursor", "Merge", "Delete")
_ON_LANES = ("Add beat at cursor", "Add note…", "Zoom to selection", "Fit values to the view", "Hide lane")
_ON_TRACKS = ("Copy track", "Rename track…", "Remove track", "Export this track…", "Edit scheme…")


class Menus(QObject):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self._window, self.session = window, window.session
        self.defaults = self.commands = commands(window)
        self._menus: dict[str, QMenu] = {}
        self.actions = {command.text: self._action(command) for command in self.commands}
        self.use_keys(window.preferences.get("keys", {}))
        self.recent = QMenu("Open recent", window)
        self.recent.aboutToShow.connect(self._list_recent)
        self._menus["File"].insertMenu(self.actions["Open the demo"], self.recent)
        self.classes = QMenu("Class", window)
        self.classes.aboutToShow.connect(self._list_classes)
        self._menus["Label"].insertMenu(self.actions[_ON_LABELS[0]], self.classes)
        for digit in "0123456789":
            action = QAction(window, shortcut=QKeySequence(digit))
            action.triggered.connect(partial(self._perform_key, digit))
            window.addAction(action)
        window.timeline.menu_wanted.connect(
            partial(self._pop_up, (*_ON_LABELS, "", *ROLE_COMMANDS, "", *_ON_LANES), True)
        )
        contents = window.contents
        contents.customContextMenuRequested.connect(
            lambda at: self._pop_up(
                (*_ON_TRACKS, "", *ROLE_COMMANDS, "", "Body sites…"), False, contents.mapToGlobal(at)
            )
        )
        self.session.opened.connect(self.refresh)
        self.session.opened.connect(self._note_recent)
        self.session.opened.connect(lambda: QTimer.singleShot(0, self, self._show_videos))
        self.session.edited.connect(self._show_videos)
        self.refresh()

    def use_keys(self, changed: Mapping[str, str]) -> None:
        """`changed` gives commands, by their text, another key or (if empty) none."""
        taken = {QKeySequence(str(keys)).toString() for keys in changed.values()}

        def keys_of(command: Command) -> tuple[str, ...]:
            if command.text in changed:
                return tuple(filter(None, [str(changed[command.text])]))
            return tuple(keys for keys in command.keys if QKeySequence(keys).toString() not in taken)

        self.commands = [replace(command, keys=keys_of(command)) for command in self.defaults]
        for command in self.commands:
            self.actions[command.text].setShortcuts([QKeySequence(keys) for keys in command.keys])

    def refresh(self) -> None:
        for command in self.commands:
            action = self.actions[command.text]
            action.setEnabled(self.session.is_open or not command.needs_project)
            action.setChecked(bool(command.checked and command.checked()))
        history = self.session.project.history
        for text, step in (("Undo", history.next_undo), ("Redo", history.next_redo)):
            self.actions[text].setText(menu_text(f"{text}: {step.description}" if step else text))

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window, checkable=command.checked is not None)
        action.triggered.connect(lambda: self.session.perform(command.run))
        if command.on_lanes:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self._window.timeline.addAction(action)
        menu = self._menu(command.menu)
        if command.starts_group and not menu.isEmpty():
            menu.addSeparator()
        menu.addAction(action)
        return action

    def _menu(self, path: str) -> QMenu:
        if path not in self._menus:
            parent, _, title = path.rpartition("/")
            self._menus[path] = menu = QMenu(title if parent else f"&{title}", self._window)
            (self._menu(parent) if parent else self._window.menuBar()).addMenu(menu)
            menu.aboutToShow.connect(self.refresh)
        return self._menus[path]

    def _perform_key(self, digit: str) -> None:
        self.session.perform(lambda: self._window.labelling.press_class_key(digit))

    def _note_recent(self) -> None:
        study, path = self.session.study, self.session.project.path
        if path:
            note_recent(self._window.preferences, study.path if study and study.path == path.parent else path)

    def _show_videos(self) -> None:
        """Once made, that part follows the project by itself."""
        if any(key.startswith("video/") for key in self.session.project.settings):
            part(self._window, "video.videos:Videos")

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_paths(self._window.preferences):
            open_it = partial(self._window.files.open_paths, [path])
            self.recent.addAction(
                menu_text(f"{path.name}    {path.parent}"), partial(self.session.perform, open_it)
            )
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _list_classes(self) -> None:
        self.classes.clear()
        track, window = self.session.active, self._window
        for each in () if track is None else self.session.project.scheme(track.meaning).classes:
            label_as = partial(window.labelling.label_as, each.name)
            self.classes.addAction(
                f"{menu_text(each.name)}\t{each.key}", partial(window.session.perform, label_as)
            )
        if self.classes.isEmpty():
            self.classes.addAction("Choose a label lane that has a scheme").setEnabled(False)

    def _pop_up(self, texts: tuple[str, ...], with_classes: bool, at: QPoint) -> None:
        self.refresh()
        menu = QMenu(self._window)
        menu.aboutToHide.connect(menu.deleteLater)
        if with_classes:
            menu.addMenu(self.classes)
        for text in texts:
            if text:
                menu.addAction(self.actions[text])
            else:
                menu.addSeparator()
        menu.popup(at)
