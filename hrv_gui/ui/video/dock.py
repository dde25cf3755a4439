"""The dock that holds the picture and its buttons."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMenu, QToolButton, QVBoxLayout, QWidget

from hrv_gui.ui.declaration import Docks
from hrv_gui.ui.video.player import SPEEDS, Player
from hrv_gui.ui.video.screen import Screen
from hrv_gui.ui.widgets import button, choice_box, plain_label, row_of

_HEIGHT_PX = 280


class VideoDock(QDockWidget):
    """Nothing in it takes the keyboard from the lanes."""

    def __init__(self, docks: Docks, player: Player, actions: Mapping[str, QAction]) -> None:
        super().__init__("Video", docks.host)
        self.setObjectName("Video")
        self._docks, self._player, self._is_placed = docks, player, False
        self._offer: Callable[[], object] | None = None
        self.picture, self.time = Screen(), plain_label(faint=True, wrap=False)
        self.names, self.speed = choice_box("Video"), choice_box("Speed", [f"{each:g}×" for each in SPEEDS])
        self.speed.setMinimumContentsLength(4)
        self.speed.activated.connect(lambda index: player.change_speed(SPEEDS[index] / player.speed))
        self.offer = button("", lambda: self._offer and self._offer())
        self.previous, self.play, self.next = (
            _tool(text, actions[command_id])
            for text, command_id in (
                ("<", "video.previous_frame"),
                ("Pause", "video.play"),
                (">", "video.next_frame"),
            )
        )
        self.play.setMinimumWidth(self.play.sizeHint().width())
        self.menu = QMenu(self)
        self.menu.addActions([actions["video.align"], actions["video.attach"]])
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
        """Where it last was, or else above the side panel."""
        host, side = self._docks.host, self._docks.side
        is_new = not self._is_placed and not host.restoreDockWidget(self)
        self._is_placed = True
        if is_new:
            host.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
            host.splitDockWidget(self, side, Qt.Orientation.Vertical)
        self.show()
        if is_new:
            host.resizeDocks([self, side], [_HEIGHT_PX, host.height() - _HEIGHT_PX], Qt.Orientation.Vertical)

    def set_offer(self, text: str = "", action: Callable[[], object] | None = None) -> None:
        self._offer = action
        self.offer.setText(text)
        self.offer.setVisible(bool(text))

    def _show_playing(self) -> None:
        self.play.setText("Pause" if self._player.playing else "Play")
        self.speed.setCurrentIndex(SPEEDS.index(self._player.speed))


def _tool(text: str, action: QAction) -> QToolButton:
    tool = QToolButton()
    tool.setText(text)
    tool.setAccessibleName(action.text())
    tool.setToolTip(f"{action.text()}   {action.shortcut().toString()}")
    tool.clicked.connect(action.trigger)
    return tool
