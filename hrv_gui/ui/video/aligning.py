"""Lining a video up with the recording: by an offset, or by finding the cursor's moment in the picture."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from hrv_gui.model import InputError
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.ui.video.screen import Screen
from hrv_gui.ui.widgets import FormDialog, button, plain_label, row_of
from hrv_gui.video.attachments import Video, align_video


class AlignDialog(FormDialog):
    """The picture is always the one that the offset in the field puts at the cursor."""

    def __init__(self, parent: QWidget, session: Session, video: Video, path: Path) -> None:
        super().__init__(
            parent,
            "Align the video",
            f"The cursor is at {session.time_format.text(session.cursor_s)}. Find that same moment in "
            f"{video.name}, such as a jump or a tap on a sensor. Or type the offset: the recording's time at "
            "the first frame.",
        )
        self._session, self._video, self._path, self._cursor_s = session, video, path, session.cursor_s
        self.picture, self._time = Screen(), plain_label(wrap=False)
        self.picture.setMinimumSize(560, 315)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setSingleStep(100)
        self.slider.setPageStep(5000)
        self.slider.setRange(0, max(min(round(video.duration_s * 1000), 2**31) - 1, 0))
        self.slider.setAccessibleName("Time in the video")
        self.earlier, self.later = (
            button(text, partial(self.picture.step, direction))
            for text, direction in (("Previous frame", -1), ("Next frame", 1))
        )
        for row in (self.picture, self.slider):
            self.form.addRow(row)
        self.form.addRow(row_of(self._time, self.earlier, self.later))
        self.offset = self.add_text("Offset (s)", f"{video.offset_s:.4f}")
        self.offset.textChanged.connect(self._show)
        self.slider.valueChanged.connect(lambda time_ms: self._mark(time_ms / 1000))
        self.picture.stepped.connect(self._mark)
        self.finished.connect(lambda: self.picture.show_message(""))
        self._show()
        self.offset.setFocus()
        self.ask(self._align)

    def _offset_s(self) -> float:
        return float(Parameter("The offset", 0.0).parse(self.offset.text().replace(",", ".")))

    def _mark(self, video_s: float) -> None:
        self.offset.setText(f"{self._cursor_s - video_s:.4f}")

    def _show(self) -> None:
        with suppress(InputError, OverflowError):
            video_s = self._cursor_s - self._offset_s()
            self.picture.show_time(self._path, video_s, "With this offset the cursor is outside the video.")
            self._time.setText(f"{TimeFormat().text(video_s)} in the video")
            self.slider.blockSignals(True)
            self.slider.setValue(min(max(round(video_s * 1000), 0), self.slider.maximum()))
            self.slider.blockSignals(False)

    def _align(self) -> None:
        offset_s = self._offset_s()
        if self._session.attempt(lambda: align_video(self._session.project, self._video.name, offset_s)):
            self._session.said.emit(f"{self._video.name}: offset {offset_s:+.3f} s")
