"""Menus and keys, made from the commands that features and plugins declare."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from hrv_gui.ui.declaration import Command
from hrv_gui.ui.detect.feature import plugin_commands
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.preferences import note_recent, recent_paths
from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.released_commands import IDS_BY_TEXT
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import menu_text

_MENUS = ("File", "Edit", "View", "Label", "Play", "Detect", "Analyse", "Report", "Help")
# macOS keeps Cmd+H and F11 for itself, and its laptops have no forward Delete.
_ON_MACOS = {
    "Ctrl+H": "Ctrl+Shift+H",
    "F11": "F8",
    "Del": "Backspace",
    "Backspace": "Del",
    "Ctrl+Shift+Del": "Ctrl+Shift+Backspace",
}
# Without a role, Qt guesses from an entry's text whether it belongs in the application menu of macOS.
_MENU_ROLES = {"help.about": QAction.MenuRole.AboutRole, "window.quit": QAction.MenuRole.QuitRole}
_ROLES = ("track.use_as_reference", "track.use_as_analysis")
_ON_CONTENTS = (
    ("track.copy", "track.rename", "track.remove", "export.track", "label.scheme"),
    _ROLES,
    ("sensors.sites",),
)


class Menus(QObject):
    """`actions` are by id. `commands` have the user's keys, and `defaults` the declared ones."""

    keys_changed = Signal()

    def __init__(self, bar: QMenuBar, services: Services, timeline: Timeline, files: Files) -> None:
        super().__init__(services)
        self._services, self._timeline, self._files, self.session = (
            services,
            timeline,
            files,
            services.session,
        )
        self.defaults: list[Command] = []
        self.commands: list[Command] = []
        self.actions: dict[str, QAction] = {}
        self._declared: Sequence[Command] = ()
        self._menus: dict[str, QMenu] = {}
        for title in _MENUS:
            bar.addMenu(self.menu(title))
        self.recent, self.classes = QMenu("Open recent", services.widget), QMenu("Class", services.widget)
        self.recent.aboutToShow.connect(self._list_recent)
        self.classes.aboutToShow.connect(self._list_classes)
        for digit in "0123456789":
            action = QAction(services.widget, shortcut=QKeySequence(digit))
            action.triggered.connect(partial(self._perform_key, digit))
            services.widget.addAction(action)
        timeline.menu_wanted.connect(self._pop_up_on_lane)
        self.session.opened.connect(self.refresh)
        self.session.opened.connect(self._note_recent)
        services.plugins.listed.connect(self._fill)

    def declare(self, commands: Sequence[Command]) -> None:
        ids = [each.id for each in commands]
        if twice := {each for each in ids if ids.count(each) > 1}:
            raise ValueError(f"several commands have the id {min(twice)}")
        instead = _ON_MACOS if sys.platform == "darwin" else {}
        self._declared = [
            replace(each, keys=tuple(instead.get(keys, keys) for keys in each.keys)) for each in commands
        ]
        self._fill()

    def saved_keys(self) -> dict[str, str]:
        saved = self._services.preferences.get("keys", {})
        return {IDS_BY_TEXT.get(name, name): str(keys) for name, keys in saved.items()}

    def use_keys(self, changed: Mapping[str, str]) -> None:
        """`changed` gives commands, by their id, another key or (if empty) none."""
        taken = {QKeySequence(keys).toString() for name, keys in changed.items() if name in self.actions}

        def keys_of(command: Command) -> tuple[str, ...]:
            if command.id in changed:
                return tuple(filter(None, [changed[command.id]]))
            return tuple(keys for keys in command.keys if QKeySequence(keys).toString() not in taken)

        self.commands = [replace(command, keys=keys_of(command)) for command in self.defaults]
        for command in self.commands:
            self.actions[command.id].setShortcuts([QKeySequence(keys) for keys in command.keys])
        self.keys_changed.emit()

    def refresh(self) -> None:
        for command in self.commands:
            action = self.actions[command.id]
            action.setEnabled(self.session.is_open or not command.needs_project)
            action.setChecked(bool(command.checked and command.checked()))
        history = self.session.project.history
        steps = {"edit.undo": history.next_undo, "edit.redo": history.next_redo}
        for command in self.commands:
            step = steps.get(command.id)
            text = f"{command.text}: {step.description}" if step else command.text
            self.actions[command.id].setText(menu_text(text))

    def pop_up_on_contents(self, at: QPoint) -> None:
        menu = self._new_pop_up()
        for group in _ON_CONTENTS:
            menu.addActions([self.actions[command_id] for command_id in group])
            menu.addSeparator()
        menu.popup(at)

    def _fill(self) -> None:
        by_id = {each.id: each for each in self._declared}
        for found in plugin_commands(self._services.plugins):
            by_id[found.id] = replace(by_id.get(found.id, found), text=found.text, keywords=found.keywords)
        self.defaults = sorted(by_id.values(), key=lambda each: (_MENUS.index(_top(each)), each.place))
        for gone in self.actions.keys() - by_id.keys():
            self.actions.pop(gone).deleteLater()
        for menu in self._menus.values():
            menu.clear()
        places: dict[str, int] = {}
        for command in self.defaults:
            if command.id not in self.actions:
                self.actions[command.id] = self._action(command)
            self._add(command.menu, command.place, self.actions[command.id], places)
        self._menus["File"].insertMenu(self.actions["files.import"], self.recent)
        self._menus["Label"].insertMenu(self.actions["label.edit"], self.classes)
        self.use_keys(self.saved_keys())
        self.refresh()

    def _add(self, path: str, place: int, action: QAction, places: dict[str, int]) -> None:
        """`places` holds that of each menu's last entry."""
        menu, parent = self.menu(path), path.rpartition("/")[0]
        if parent and path not in places:
            self._add(parent, place, menu.menuAction(), places)
        if places.get(path, place) != place:
            menu.addSeparator()
        places[path] = place
        menu.addAction(action)

    def _action(self, command: Command) -> QAction:
        action = QAction(self._services.widget, checkable=command.checked is not None)
        action.setMenuRole(_MENU_ROLES.get(command.id, QAction.MenuRole.NoRole))
        action.triggered.connect(lambda: self.session.perform(command.run))
        if command.on_lanes:
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self._timeline.addAction(action)
        return action

    def menu(self, path: str) -> QMenu:
        if path not in self._menus:
            parent, _, title = path.rpartition("/")
            self._menus[path] = QMenu(title if parent else f"&{title}", self._services.widget)
            self._menus[path].aboutToShow.connect(self.refresh)
        return self._menus[path]

    def _perform_key(self, digit: str) -> None:
        self.session.perform(lambda: self._timeline.labelling.press_class_key(digit))

    def _note_recent(self) -> None:
        study, path = self.session.study, self.session.project.path
        if path:
            note_recent(
                self._services.preferences, study.path if study and study.path == path.parent else path
            )

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in recent_paths(self._services.preferences):
            open_it = partial(self._files.open_paths, [path])
            self.recent.addAction(
                menu_text(f"{path.name}    {path.parent}"), partial(self.session.perform, open_it)
            )
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _list_classes(self) -> None:
        self.classes.clear()
        track = self.session.active
        for each in () if track is None else self.session.project.scheme(track.meaning).classes:
            label_as = partial(self._timeline.labelling.label_as, each.name)
            self.classes.addAction(
                f"{menu_text(each.name)}\t{each.key}", partial(self.session.perform, label_as)
            )
        if self.classes.isEmpty():
            self.classes.addAction("Choose a label lane that has a scheme").setEnabled(False)

    def _pop_up_on_lane(self, at: QPoint) -> None:
        menu = self._new_pop_up()
        self._timeline.fill_menu(menu, self.actions, self.classes)
        menu.popup(at)

    def _new_pop_up(self) -> QMenu:
        self.refresh()
        menu = QMenu(self._services.widget)
        menu.aboutToHide.connect(menu.deleteLater)
        return menu


def _top(command: Command) -> str:
    return command.menu.partition("/")[0]
