"""The dock that holds the picture and its buttons."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMenu, QToolButton, QVBoxLayout, QWidget

from hrv_gui.ui.video.player import SPEEDS, Player
from hrv_gui.ui.video.screen import Screen
from hrv_gui.ui.widgets import button, choice_box, plain_label, row_of

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

_HEIGHT_PX = 280


class VideoDock(QDockWidget):
    """Nothing in it takes the keyboard from the lanes."""

    def __init__(self, window: "Window", player: Player) -> None:
        super().__init__("Video", window)
        self.setObjectName("Video")
        self._window, self._player, self._is_placed = window, player, False
        self._offer: Callable[[], object] | None = None
        self.picture, self.time = Screen(), plain_label(faint=True, wrap=False)
        self.names, self.speed = choice_box("Video"), choice_box("Speed", [f"{each:g}×" for each in SPEEDS])
        self.speed.setMinimumContentsLength(4)
        self.speed.activated.connect(lambda index: player.change_speed(SPEEDS[index] / player.speed))
        self.offer = button("", lambda: self._offer and self._offer())
        self.previous, self.play, self.next = (
            self._tool(text, command)
            for text, command in (("<", "Previous frame"), ("Pause", "Play or pause"), (">", "Next frame"))
        )
        self.play.setMinimumWidth(self.play.sizeHint().width())
        self.menu = QMenu(self)
        self.menu.addActions([window.menus.actions[text] for text in ("Align the video…", "Attach a video…")])
        more = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setText("More")
        more.setMenu(self.menu)
        controls = row_of(self.previous, self.play, self.next, self.speed, self.time, more)
        controls.setStretchFactor(self.time, 1)
        column = QVBoxLayout(body := QWidget())
        column.setContentsMargins(2, 0, 2, 2)
        column.setSpacing(2)
        for widget in (self.names, self.picture, self.offer):
            column.addWidget(widget)
        column.addLayout(controls)
        for control in (self.previous, self.play, self.next, self.speed, self.names, self.offer, more):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setWidget(body)
        self.hide()
        player.changed.connect(self._show_playing)
        self._show_playing()

    def appear(self) -> None:
        """Where she last had it, or else above the side panel."""
        window, is_new = self._window, not self._is_placed and not self._window.restoreDockWidget(self)
        self._is_placed = True
        if is_new:
            window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
            window.splitDockWidget(self, window.right_dock, Qt.Orientation.Vertical)
        self.show()
        if is_new:
            window.resizeDocks(
                [self, window.right_dock], [_HEIGHT_PX, window.height() - _HEIGHT_PX], Qt.Orientation.Vertical
            )

    def set_offer(self, text: str = "", action: Callable[[], object] | None = None) -> None:
        self._offer = action
        self.offer.setText(text)
        self.offer.setVisible(bool(text))

    def _tool(self, text: str, command: str) -> QToolButton:
        action = self._window.menus.actions[command]
        tool = QToolButton()
        tool.setText(text)
        tool.setAccessibleName(command)
        tool.setToolTip(f"{command}   {action.shortcut().toString()}")
        tool.clicked.connect(action.trigger)
        return tool

    def _show_playing(self) -> None:
        self.play.setText("Pause" if self._player.playing else "Play")
        self.speed.setCurrentIndex(SPEEDS.index(self._player.speed))
