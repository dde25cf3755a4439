"""A picture of a video, decoded off the window's thread."""

import math
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from hrv_gui.model import Progress
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import explain
from hrv_gui.video.reader import Frame, VideoReader

_HURRIED_S = 0.08


class Screen(QWidget):
    """Of the frames asked for while one is being decoded, only the latest is made."""

    changed = Signal()
    stepped = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.path: Path | None = None
        self.message = self._outside = ""
        self._time_s, self._steps, self._asked, self._hurried = 0.0, 0, 0, False
        self._reader: VideoReader | None = None
        self._job = Job(self)
        self.setAccessibleName("Video picture")
        self.setMinimumSize(160, 90)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def sizeHint(self) -> QSize:
        return QSize(340, 192)

    def show_message(self, message: str) -> None:
        """Also lets go of the file."""
        self._job.stop()
        if self._reader:
            self._reader.close()
        self.path = self._reader = None
        self._set(None, message)

    def show_time(self, path: Path, time_s: float, outside: str, *, hurried: bool = False) -> None:
        """`outside` is said if there is no such frame. When `hurried`, an earlier frame will do."""
        if path != self.path:
            self.show_message("")
        self.path, self._time_s, self._outside, self._hurried, self._steps = path, time_s, outside, hurried, 0
        self._ask()

    def step(self, direction: int) -> None:
        """`stepped` gives the time of the frame that was reached."""
        self._steps += direction
        self._hurried = False
        self._ask()

    def resizeEvent(self, _: QResizeEvent) -> None:
        self._ask()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.frame is None:
                painter.fillRect(self.rect(), self.palette().base())
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(8, 4, -8, -4), flags, self.message)
                return
            rgb = self.frame.rgb
            image = QImage(rgb.data, rgb.shape[1], rgb.shape[0], rgb.strides[0], QImage.Format.Format_RGB888)
            place = QRect()
            place.setSize(image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio))
            place.moveCenter(self.rect().center())
            painter.fillRect(self.rect(), Qt.GlobalColor.black)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(place, image)

    def _ask(self) -> None:
        path, time_s, steps = self.path, self._time_s, self._steps
        if path is None:
            return
        longest_px = round(max(self.width(), self.height()) * self.devicePixelRatio())
        within_s = _HURRIED_S if self._hurried else math.inf
        self._asked = asked = self._asked + 1

        def decode(_: Progress) -> Frame | None:
            self._reader = self._reader or VideoReader(path)
            return self._reader.frame_at(time_s, steps=steps, longest_px=longest_px, within_s=within_s)

        def show(frame: Frame | None) -> None:
            self._set(frame, "" if frame else self._outside)
            if frame and steps and asked == self._asked:
                self._time_s, self._steps = frame.start_s, 0
                self.stepped.emit(frame.start_s)

        self._job.start("Decoding", decode, show, lambda error: self._set(None, explain(error)[0]))

    def _set(self, frame: Frame | None, message: str) -> None:
        self.frame, self.message = frame, message
        self.update()
        self.changed.emit()
