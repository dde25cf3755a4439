"""Choosing what to record: the source, the protocol and the project's name."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit

from hrv_gui.formats import ImportOptions
from hrv_gui.live.protocol import DEFAULT_PROTOCOL, Protocol
from hrv_gui.live.recorder import replay
from hrv_gui.live.sources import Source
from hrv_gui.model import InputError
from hrv_gui.store import SUFFIX
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.files.saving import Saving
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog, button, choose_file, plain_label, row_of

Start = Callable[[Source, Path, Protocol | None], object]

_REPLAY, _LSL = "Replay of a recording", "Lab Streaming Layer"
_NO_PROTOCOL, _OWN_PROTOCOL = "None", "From a file"
_SPEEDS = {"Real time": 1, "2 times": 2, "5 times": 5, "10 times": 10, "30 times": 30, "100 times": 100}


class StartDialog(FormDialog):
    def __init__(self, services: Services, saving: Saving, start: Start) -> None:
        super().__init__(services.widget, "Record live")
        self._services, self._saving, self._start = services, saving, start
        self.setMinimumWidth(620)
        remembered, open_path = services.preferences.get("live", {}), services.session.project.path
        self.source = self.add_choice("Source", [_REPLAY, _LSL], remembered.get("source", ""))
        self.recording, self._recording_row = self._add_path("Recording", str(open_path or ""))
        for title, folder in (("File…", False), ("Project or folder…", True)):
            self._recording_row.addWidget(button(title, partial(self._choose_recording, folder)))
        self.speed = self.add_choice("Speed", list(_SPEEDS))
        self.streams = self.add_text("Streams named", remembered.get("streams", ""))
        self.streams.setPlaceholderText("any")
        self.network = QCheckBox("Look on the local network, not just this computer")
        self.form.addRow("", self.network)
        self.protocol = self.add_choice(
            "Protocol", [_NO_PROTOCOL, DEFAULT_PROTOCOL.name, _OWN_PROTOCOL], remembered.get("protocol", "")
        )
        self.protocol_file, self._protocol_row = self._add_path("Protocol file", remembered.get("file", ""))
        self._protocol_row.addWidget(button("Choose…", self._choose_protocol))
        self.name = self.add_text("Project's name", f"live {datetime.now():%Y-%m-%d %H-%M-%S}")
        self.form.addRow(plain_label(f"It is kept in {projects_folder()}, or give a whole path.", faint=True))
        for box in (self.source, self.protocol):
            box.currentIndexChanged.connect(self._show_rows)
        self._show_rows()
        self.ask(self._connect)

    def _add_path(self, title: str, text: str) -> tuple[QLineEdit, QHBoxLayout]:
        field = QLineEdit(text)
        field.setAccessibleName(title)
        self.form.addRow(plain_label(title, wrap=False), row := row_of(field))
        return field, row

    def _choose_recording(self, folder: bool) -> None:
        self._services.ask_for_files(
            lambda paths: self.recording.setText(str(paths[0])), folder=folder, parent=self
        )

    def _choose_protocol(self) -> None:
        choose_file(
            self, "Choose a protocol", lambda path: self.protocol_file.setText(str(path)), "Protocol (*.json)"
        )

    def _show_rows(self) -> None:
        replays = self.source.currentText() == _REPLAY
        self.form.setRowVisible(self._recording_row, replays)
        for field, shown in ((self.speed, replays), (self.streams, not replays), (self.network, not replays)):
            self.form.setRowVisible(field, shown)
        self.form.setRowVisible(self._protocol_row, self.protocol.currentText() == _OWN_PROTOCOL)
        self.adjustSize()

    def _connect(self) -> None:
        services, start = self._services, self._start
        make_source, protocol, path = self._source_maker(), self._chosen_protocol(), self._project_path()
        if services.job.busy:
            raise InputError("Other work is still under way. Wait for it first.")
        choices = {"source": self.source.currentText(), "protocol": self.protocol.currentText()}
        services.preferences.set(
            "live", choices | {"streams": self.streams.text(), "file": self.protocol_file.text()}
        )

        def connect() -> None:
            services.work(
                "Opening the source", lambda _: make_source(), lambda made: start(made, path, protocol)
            )

        if self._saving.may_leave(connect):
            connect()

    def _source_maker(self) -> Callable[[], Source]:
        if self.source.currentText() == _LSL:
            from hrv_gui.live.lsl import LslSource

            return partial(LslSource, self.streams.text().strip(), network=self.network.isChecked())
        recording = _path_in(self.recording, "Choose a recording to replay.")
        if not recording.exists():
            raise InputError(f"{recording}: no such file or folder")
        return partial(replay, recording, speed=_SPEEDS[self.speed.currentText()], options=ImportOptions())

    def _chosen_protocol(self) -> Protocol | None:
        if self.protocol.currentText() == _OWN_PROTOCOL:
            return Protocol.load(_path_in(self.protocol_file, "Choose the protocol's file."))
        return None if self.protocol.currentText() == _NO_PROTOCOL else DEFAULT_PROTOCOL

    def _project_path(self) -> Path:
        path = projects_folder() / _path_in(self.name, "Give the project a name.")
        path = path.parent / (path.name.removesuffix(SUFFIX) + SUFFIX)
        if path.exists():
            raise InputError(f"{path}: exists already; choose another name")
        return path


def _path_in(field: QLineEdit, if_empty: str) -> Path:
    if not field.text().strip():
        raise InputError(if_empty)
    return Path(field.text().strip()).expanduser()
