"""The project's videos in the window: the picture follows the cursor."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from hrv_gui.model import InputError
from hrv_gui.model.changes import Change, SettingChange
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.ui.timeline.navigation import Viewing
from hrv_gui.ui.video.aligning import AlignDialog
from hrv_gui.ui.video.dock import VideoDock
from hrv_gui.ui.video.player import Player
from hrv_gui.ui.widgets import choose_file, set_choices
from hrv_gui.video import attachments
from hrv_gui.video.attachments import Video
from hrv_gui.video.files import SUFFIXES

_PATTERNS = " ".join(f"*.{suffix} *.{suffix.upper()}" for suffix in SUFFIXES)
_FILTERS = f"Videos ({_PATTERNS});;All files (*)"


class Videos(QObject):
    def __init__(self, services: Services, viewing: Viewing, player: Player, dock: VideoDock) -> None:
        super().__init__(services.widget)
        self._services, self.session, self._finding = services, services.session, Job(self)
        self._viewing, self._player, self.dock = viewing, player, dock
        self._videos: list[Video] = []
        self._chosen = ""
        # By key: where each video was found, and those that the user allowed us to look for.
        self._paths: dict[str, Path | None] = {}
        self._allowed: set[str] = set()
        dock.menu.addAction("Remove this video", partial(self.session.perform, self._remove))
        dock.names.activated.connect(lambda index: self._choose(self._videos[index]))
        dock.visibilityChanged.connect(self._show)
        dock.picture.stepped.connect(self._go_to_frame)
        dock.picture.changed.connect(self._show_frame_time)
        self._player.changed.connect(self._show)
        self._cursor_s = self.session.cursor_s
        self.session.cursor_moved.connect(self._follow)
        self.session.edited.connect(self._edited)
        self.session.opened.connect(self._opened)
        self._list()

    @property
    def current(self) -> Video | None:
        return next((each for each in self._videos if each.key == self._chosen), None)

    def ask_attach(self) -> None:
        choose_file(self._services.widget, "Attach a video", self.attach, _FILTERS)

    def attach(self, path: Path) -> None:
        def keep(video: Video) -> None:
            self._paths[video.key] = Path(video.path)
            if self.session.attempt(lambda: attachments.add_video(self.session.project, video)):
                self.dock.appear()
                self._choose(video)
                self.session.said.emit(
                    "Put the cursor on a moment that the video shows too, then Play > Align the video."
                )

        self._services.work("Reading the video", lambda _: attachments.examine_video(path), keep)

    def ask_align(self) -> None:
        AlignDialog(self._services.widget, self.session, *self._required())

    def toggle_shown(self) -> None:
        if self.dock.isVisible():
            self.dock.hide()
        else:
            self.dock.appear()

    def step_frame(self, direction: int) -> None:
        video, _ = self._required()
        self._player.pause()
        if not video.covers(self.session.cursor_s + 1e-6):
            raise InputError(self._span_text(video))
        self.dock.picture.step(direction)

    def _required(self) -> tuple[Video, Path]:
        if self.current is None:
            raise InputError("There is no video. Play > Attach a video adds one.")
        self.dock.appear()
        if (path := self._paths.get(self.current.key)) is None:
            raise InputError(f"{self.current.name} is not open yet: see the video panel.")
        return self.current, path

    def _remove(self) -> None:
        if video := self.current:
            self.session.attempt(lambda: attachments.remove_video(self.session.project, video.name))

    def _opened(self) -> None:
        self._finding.cancel()
        self._videos, self._paths, self._allowed = [], {}, set()
        self._show()
        # By then the window has put its docks and the cursor back.
        QTimer.singleShot(0, self, self._list)

    def _edited(self, changes: Sequence[Change]) -> None:
        if any(isinstance(each, SettingChange) for each in changes):
            self._list()

    def _list(self) -> None:
        had_videos, self._videos = bool(self._videos), attachments.list_videos(self.session.project)
        if not self._videos:
            self.dock.hide()
        elif not had_videos:
            self.dock.appear()
        self._find()
        self._choose(self.current or self._covering() or next(iter(self._videos), None))

    def _find(self) -> None:
        folder, allowed = self.session.project.path, set(self._allowed)
        wanted = [each for each in self._videos if each.key not in self._paths]

        def search(_: object) -> dict[str, Path | None]:
            return {
                each.key: attachments.find_video(folder, each, confirmed=each.key in allowed)
                for each in wanted
            }

        def found(paths: dict[str, Path | None]) -> None:
            self._paths |= paths
            self._allowed |= {each.key for each in wanted if attachments.is_known(each)}
            self._show()

        if wanted:
            self._finding.start("Looking for videos", search, found, self._services.show_error)

    def _allow(self, video: Video) -> None:
        self._allowed.add(video.key)
        self._paths.pop(video.key, None)
        self._find()
        self._show()

    def _ask_where(self, video: Video) -> None:
        def chosen(path: Path) -> None:
            if self.session.attempt(lambda: attachments.confirm_video(video, path)):
                self._paths[video.key] = path
                self._show()

        choose_file(self._services.widget, f"Where is {video.name}?", chosen, _FILTERS)

    def _covering(self) -> Video | None:
        return next((each for each in self._videos if each.covers(self.session.cursor_s)), None)

    def _choose(self, video: Video | None) -> None:
        self._chosen = video.key if video else ""
        name = self.current.name if self.current else ""
        set_choices(self.dock.names, [each.name for each in self._videos], name)
        self.dock.names.setVisible(len(self._videos) > 1)
        self._show()

    def _follow(self) -> None:
        if self._cursor_s == self.session.cursor_s:
            return
        self._cursor_s = self.session.cursor_s
        if self.current and not self.current.covers(self._cursor_s + 1e-6) and (other := self._covering()):
            self._choose(other)
        else:
            self._show()

    def _go_to_frame(self, video_s: float) -> None:
        if self.current:
            self._viewing.jump_to(self.current.offset_s + video_s)

    def _show(self) -> None:
        dock, video = self.dock, self.current
        if not (dock.isVisible() and self._services.widget.isVisible()):
            dock.picture.show_message("")
        elif video is None:
            self._say("The picture of an attached video follows the cursor.")
            dock.set_offer("Attach a video…", self.ask_attach)
        elif video.key not in self._paths:
            self._say(f"Looking for {video.name}…")
        elif path := self._paths[video.key]:
            dock.set_offer()
            video_s = self.session.cursor_s - video.offset_s
            dock.picture.show_time(path, video_s, self._span_text(video), hurried=self._player.playing)
        elif video.key in self._allowed:
            self._say(f"{video.name} was not found. It was at\n{video.path}")
            dock.set_offer("Find the file…", partial(self._ask_where, video))
        else:
            self._say(f"This project refers to a video outside its folder:\n{video.path}")
            dock.set_offer("Open it from there, or from beside the project", partial(self._allow, video))

    def _say(self, message: str) -> None:
        self.dock.picture.show_message(message)
        self.dock.set_offer()

    def _span_text(self, video: Video) -> str:
        start, end = (self.session.time_format.text(video.offset_s + each) for each in (0, video.duration_s))
        return f"{video.name} runs from {start} to {end}."

    def _show_frame_time(self) -> None:
        frame, video = self.dock.picture.frame, self.current
        self._player.pictured_s = video.offset_s + frame.end_s if frame and video else math.inf
        self.dock.time.setText(TimeFormat().text(frame.start_s) if frame else "")
