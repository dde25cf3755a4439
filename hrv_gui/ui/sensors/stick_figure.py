"""A figure in the pose that the sensors give at the cursor. A wrong calibration looks wrong."""

import math
from contextlib import suppress

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from hrv_gui.model import InputError
from hrv_gui.motion.pose import Frame, frames, rows_in_force
from hrv_gui.ui.session import Session
from hrv_gui.ui.timeline.painting import CENTRE, draw_text

_TRUNK_PX, _THIGH_PX = 38, 28


class StickFigure(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._frames: dict[str, Frame] = {}
        self._framed: list[object] = []
        self.setFixedHeight(150)
        self.setAccessibleName("Pose at the cursor")
        for signal in (session.opened, session.edited, session.cursor_moved, session.previewed):
            signal.connect(self._refresh)

    def pose(self) -> tuple[float, float, str]:
        """Trunk and thigh in degrees from standing, forward positive, and where that comes from."""
        session, recording = self.session, self.session.project.recording
        time_s = session.cursor_s if session.hover_s is None else session.hover_s
        calibration = session.shown("calibration")
        with suppress(InputError):
            rows = {} if calibration is None else rows_in_force(calibration, time_s)
            if [recording, calibration, rows] != self._framed:
                self._frames = {} if calibration is None else frames(recording, calibration, rows)
                self._framed = [recording, calibration, rows]
            if self._frames:
                tilts = {site: frame.tilt_deg(time_s) for site, frame in self._frames.items()}
                return tilts.get("trunk", math.nan), tilts.get("thigh", math.nan), "by the calibration"
            tilts = {
                each.name: each.value_at(time_s) for each in recording.channels("angle") if not session.blind
            }
            if {"trunk_tilt", "thigh_tilt"} & tilts.keys():
                return tilts.get("trunk_tilt", math.nan), tilts.get("thigh_tilt", math.nan), "by the detector"
        return math.nan, math.nan, "Not calibrated yet"

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, (trunk_deg, thigh_deg, source) = self.session.theme, self.pose()
        trunk, thigh = (0.0 if math.isnan(each) else math.radians(each) for each in (trunk_deg, thigh_deg))
        # No sensor is on the shank: it hangs down, unless the trunk lies flat.
        shank = thigh if abs(trunk) > math.radians(65) and abs(thigh) > math.radians(45) else 0.0
        hip = QPointF(self.width() / 2, 66)
        head, knee = _from(hip, math.pi - trunk, _TRUNK_PX + 10), _from(hip, thigh, _THIGH_PX)
        ankle, face = _from(knee, shank, _THIGH_PX), math.pi / 2 - trunk
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self._pen(trunk_deg))
            painter.drawLine(hip, _from(hip, math.pi - trunk, _TRUNK_PX))
            painter.drawEllipse(head, 8, 8)
            painter.drawLine(_from(head, face, 8), _from(head, face, 11))
            painter.setPen(self._pen(thigh_deg))
            painter.drawPolyline(QPolygonF([hip, knee, ankle, _from(ankle, shank + math.pi / 2, 8)]))
            draw_text(
                painter, QRectF(0, self.height() - 22, self.width(), 20), source, theme.faint_ink, CENTRE
            )

    def _pen(self, tilt_deg: float) -> QPen:
        theme, known = self.session.theme, not math.isnan(tilt_deg)
        style = Qt.PenStyle.SolidLine if known else Qt.PenStyle.DotLine
        return QPen(
            QColor(theme.ink if known else theme.faint_ink), 3 if known else 1, style, Qt.PenCapStyle.RoundCap
        )

    def _refresh(self) -> None:
        self.setVisible(bool(self.session.project.recording.channels("acc")))
        self.update()


def _from(joint: QPointF, angle: float, length_px: float) -> QPointF:
    """An angle of 0 points down, and a right angle forward."""
    return joint + QPointF(length_px * math.sin(angle), length_px * math.cos(angle))
