"""A caliper: two points on a signal lane, and the time and amplitude between them."""

from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.painting import CENTRE, draw_text
from hrv_gui.ui.timeline.traces import Band, value_text

_HEARTBEAT_S = (0.2, 3.0)


class Caliper:
    """Points are in the lane's pixels. Each end can be dragged."""

    def __init__(
        self, lane: Lane, box: pg.ViewBox, bands: Callable[[], list[Band]], *points: QPointF
    ) -> None:
        self.lane, self._box, self._bands = lane, box, bands
        self.ends = [pg.TargetItem(size=9) for _ in points]
        for end, point in zip(self.ends, points, strict=True):
            box.addItem(end, ignoreBounds=True)
            self._place(end, point)
        self.use_theme()

    def use_theme(self) -> None:
        theme = self.lane.session.theme
        for end in self.ends:
            end.setPen(theme.accent, width=1.5)
            end.setHoverPen(theme.ink, width=2)
            end.setBrush(None)
            end.setHoverBrush(None)

    def remove(self) -> None:
        for end in self.ends:
            self._box.removeItem(end)

    @property
    def text(self) -> str:
        """The amplitude is of the signal as it is drawn, and needs both ends on one value axis."""
        seconds = abs(self.ends[1].pos().x() - self.ends[0].pos().x())
        parts = [f"{1000 * seconds:.0f} ms" if seconds < 10 else duration_text(seconds)]
        first, second = (point.y() for point in self._points())
        band = self._band_at(first)
        if band is self._band_at(second):
            channel = band.traces[0].channel
            if (
                channel.kind in ("ecg", "ppg", "blood_pressure")
                and _HEARTBEAT_S[0] <= seconds <= _HEARTBEAT_S[1]
            ):
                parts[0] += f" ({60 / seconds:.0f} bpm)"
            parts.append(value_text(channel, abs(first - second) * band.scale.per_px))
        return "   ".join(parts)

    def draw(self, painter: QPainter) -> None:
        lane, theme, (first, second) = self.lane, self.lane.session.theme, self._points()
        (left, right), (top, bottom) = sorted([first.x(), second.x()]), sorted([first.y(), second.y()])
        if right < lane.x_scale.first_px or left > lane.width():
            return
        accent, text = QColor(theme.accent), self.text
        for x in (left, right):
            painter.fillRect(QRectF(round(x), 0, 1, lane.height()), accent)
        for y in (top, bottom):
            painter.fillRect(QRectF(left, round(y), right - left, 1), accent)
        width = painter.fontMetrics().horizontalAdvance(text) + 12
        x = right + 10 if right + 10 + width < lane.width() else max(left - 10 - width, lane.x_scale.first_px)
        box = QRectF(x, min(max((top + bottom) / 2 - 9, 0), lane.height() - 19), width, 18)
        painter.fillRect(box, accent)
        draw_text(painter, box, text, theme.paper, CENTRE)

    def _band_at(self, y_px: float) -> Band:
        *upper, lowest = self._bands()
        return next((each for each in upper if y_px < each.bottom_px + 4), lowest)

    def _points(self) -> list[QPointF]:
        x_scale, y_scale = self.lane.x_scale, self._bands()[0].scale
        return [QPointF(x_scale.px(end.pos().x()), y_scale.px(end.pos().y())) for end in self.ends]

    def _place(self, end: pg.TargetItem, point: QPointF) -> None:
        end.setPos(self.lane.time_at(point), self._bands()[0].scale.value(point.y()))
