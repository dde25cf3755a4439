"""The toolbar: the common commands, the workspaces, the next step and the search for commands."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDockWidget, QSizePolicy, QToolBar, QToolButton, QWidget

from hrv_gui.ui.icons import icon
from hrv_gui.ui.shell.menus import Menus
from hrv_gui.ui.shell.sidebars import Sidebars
from hrv_gui.ui.shell.workspaces import WORKSPACES, Workspaces
from hrv_gui.ui.widgets import tip


class Toolbar(QToolBar):
    """`buttons` are by the id of their command. None of them takes the keyboard from the lanes."""

    def __init__(self, menus: Menus, workspaces: Workspaces, sidebars: Sidebars, next_step: QWidget) -> None:
        super().__init__("Toolbar", movable=False)
        self._menus, self.session = menus, menus.session
        self.buttons: dict[str, QToolButton] = {}
        self._icons: dict[QToolButton, str] = {}
        self._checked: dict[QToolButton, Callable[[], bool]] = {}
        self.setObjectName("Toolbar")
        self.setIconSize(QSize(18, 18))
        self.toggleViewAction().setVisible(False)

        self._add_fold("window.contents", "left", sidebars.left)
        self.addSeparator()
        for command_id, name in (
            ("files.open", "open"),
            ("edit.undo", "undo"),
            ("edit.redo", "redo"),
            ("video.play", "play"),
        ):
            self._add(command_id, name)
        detect = self._button("detect", "Detect")
        detect.setMenu(menus.menu("Detect"))
        detect.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._add("report.preview", "report", "Report")
        self.addSeparator()
        for workspace in WORKSPACES.values():
            made = self._add(f"workspace.{workspace.id}", workspace.id, workspace.title)
            self._follow(made, partial(workspaces.is_in, workspace.id))
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(spacer)
        self._next_step = self.addWidget(next_step)
        self.addSeparator()
        self._add("help.palette", "search", "Search commands").setObjectName("search")
        self._add_fold("window.analyses", "below", sidebars.below)
        self._add_fold("window.side_panel", "right", sidebars.side)

        for signal in (self.session.opened, self.session.edited, workspaces.changed, menus.keys_changed):
            signal.connect(self._refresh)
        self.session.appearance_changed.connect(self._paint_icons)
        self._paint_icons()
        self._refresh()

    def show_playing(self, playing: bool) -> None:
        self._icons[self.buttons["video.play"]] = "pause" if playing else "play"
        self._paint_icons()

    def _button(self, icon_name: str, text: str = "") -> QToolButton:
        made = QToolButton()
        made.setText(text)
        made.setIconSize(self.iconSize())
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if text:
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._icons[made] = icon_name
        self.addWidget(made)
        return made

    def _add(self, command_id: str, icon_name: str, text: str = "") -> QToolButton:
        self.buttons[command_id] = made = self._button(icon_name, text)
        made.clicked.connect(self._menus.actions[command_id].trigger)
        made.clicked.connect(self._refresh)
        return made

    def _add_fold(self, command_id: str, icon_name: str, dock: QDockWidget) -> None:
        self._follow(self._add(command_id, icon_name), lambda: not dock.isHidden())
        dock.visibilityChanged.connect(self._refresh)

    def _follow(self, button: QToolButton, is_checked: Callable[[], bool]) -> None:
        button.setCheckable(True)
        self._checked[button] = is_checked

    def _paint_icons(self) -> None:
        for button, name in self._icons.items():
            button.setIcon(icon(name, self.session.theme.ink))

    def _refresh(self) -> None:
        history = self.session.project.history
        steps = {"edit.undo": history.next_undo, "edit.redo": history.next_redo}
        for command in self._menus.commands:
            if (button := self.buttons.get(command.id)) is None:
                continue
            step, workspace = steps.get(command.id), WORKSPACES.get(command.id.removeprefix("workspace."))
            text = workspace.about if workspace else command.text.rstrip("…")
            text += f": {step.description}" if step else ""
            button.setAccessibleName(command.text)
            button.setToolTip(tip(f"{text}  ({command.key_text})" if command.keys else text))
            is_idle = command.id in steps and step is None
            button.setEnabled((self.session.is_open or not command.needs_project) and not is_idle)
        for button, is_checked in self._checked.items():
            button.setChecked(self.session.is_open and is_checked())
        self._next_step.setVisible(self.session.is_open)
