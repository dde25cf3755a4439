"""The commands that play the recording and its videos."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction

from hrv_gui.ui.declaration import Docks, Feature
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.services import Services
from hrv_gui.ui.timeline.navigation import Viewing

if TYPE_CHECKING:
    from hrv_gui.ui.video.player import Player
    from hrv_gui.ui.video.videos import Videos


class VideoFeature(Feature):
    def __init__(
        self,
        services: Services,
        files: Files,
        labelling: Labelling,
        viewing: Viewing,
        docks: Docks,
        actions: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._services, self._labelling, self._viewing = services, labelling, viewing
        self._docks, self._actions = docks, actions
        files.video_given.connect(lambda path: self.videos.attach(path))
        services.session.opened.connect(lambda: QTimer.singleShot(0, services, self._show_videos))
        services.session.edited.connect(lambda _: self._show_videos())
        add = self.group("Play", 10).add
        add("video.play", "Play or pause", "L", lambda: self.player.toggle())
        add("video.faster", "Faster", "Shift+L", lambda: self.player.change_speed(2))
        add("video.slower", "Slower", "J", lambda: self.player.change_speed(0.5))
        add("video.previous_frame", "Previous frame", "<", lambda: self.videos.step_frame(-1))
        add("video.next_frame", "Next frame", ">", lambda: self.videos.step_frame(1))
        add = self.group("Play", 20).add
        add("video.attach", "Attach a video…", "Ctrl+Shift+V", lambda: self.videos.ask_attach())
        add("video.align", "Align the video…", "", lambda: self.videos.ask_align())
        add("video.toggle", "Show or hide the video", "V", lambda: self.videos.toggle_shown())
        add("video.reaction_time", "Reaction time…", "", lambda: self.player.ask_reaction_time())

    @cached_property
    def player(self) -> "Player":
        from hrv_gui.ui.video.player import Player

        return Player(self._services, self._labelling)

    @cached_property
    def videos(self) -> "Videos":
        from hrv_gui.ui.video.dock import VideoDock
        from hrv_gui.ui.video.videos import Videos

        dock = VideoDock(self._docks, self.player, self._actions)
        return Videos(self._services, self._viewing, self.player, dock)

    def _show_videos(self) -> None:
        if any(key.startswith("video/") for key in self._services.session.project.settings):
            _ = self.videos  # Once made, they follow the project by themselves.
