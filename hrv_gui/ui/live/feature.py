"""The commands that record live."""

from functools import cached_property
from typing import TYPE_CHECKING

from hrv_gui.ui.declaration import Docks, Feature
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.services import Services
from hrv_gui.ui.timeline.timeline import Timeline

if TYPE_CHECKING:
    from hrv_gui.ui.live.recording import LiveRecording


class LiveFeature(Feature):
    def __init__(self, services: Services, files: Files, timeline: Timeline, docks: Docks) -> None:
        super().__init__()
        self._needs = (services, files, timeline, docks)
        add = self.group("Play", 30).add
        add("live.start", "Record live…", "Ctrl+Shift+L", lambda: self.recording.ask_start(), always=True)
        add("live.stop", "Stop recording", "Ctrl+Shift+K", lambda: self.recording.stop())

    @cached_property
    def recording(self) -> "LiveRecording":
        from hrv_gui.ui.live.recording import LiveRecording

        return LiveRecording(*self._needs)
