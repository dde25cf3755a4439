"""A study's figure in the window. It is drawn by the code that draws it for a journal."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from hrv_gui.model import Floats
from hrv_gui.report.figures.canvas import end_shares_at_100
from hrv_gui.study.figures.chart import Chart, Mark

_DPI = 112
_PANEL_PX = 250, 205
_WIDEST_PANEL_PX = 520
_REACH_PX = 12


class ChartCanvas(QWidget):
    """`chosen` carries the mark that was clicked, and the x at that place."""

    chosen = Signal(object, float)

    def __init__(self) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.marks: list[Mark] = []
        self._image: QImage | None = None
        self._ring: tuple[int, int] | None = None
        self.setAccessibleName("Figure")
        self.setMouseTracking(True)

    def show_chart(self, chart: Chart | None) -> None:
        self.chart, self.marks, self._ring = chart, [], None
        self.setAccessibleDescription(chart.caption if chart else "")
        self._outdate()

    def places(self, mark: Mark) -> Floats:
        """Where the mark's points are in the widget."""
        x, y = mark.axes.transData.transform(np.column_stack([mark.x, mark.y])).T / self.devicePixelRatioF()
        return np.column_stack([x, self.height() - y])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._outdate()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.chart is None:
                return
            painter.fillRect(self.rect(), Qt.GlobalColor.white)
            if self._image is None:
                self._image = self._render(self.chart)
            painter.drawImage(0, 0, self._image)
            if self._ring and self._ring[0] < len(self.marks):
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(Qt.GlobalColor.black)
                painter.drawEllipse(QPointF(*self.places(self.marks[self._ring[0]])[self._ring[1]]), 7, 7)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        found = self._nearest(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if found else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if found := self._nearest(event.position()):
            self._ring, mark = found, self.marks[found[0]]
            self.update()
            self.chosen.emit(mark, float(mark.x[found[1]]))

    def _across(self, chart: Chart) -> int:
        down = -(-chart.panels // max(self.width() // _PANEL_PX[0], 1))
        return -(-chart.panels // down)

    def _outdate(self) -> None:
        self._image = None
        down = -(-self.chart.panels // self._across(self.chart)) if self.chart else 0
        self.setMinimumHeight(down * _PANEL_PX[1])
        self.update()

    def _render(self, chart: Chart) -> QImage:
        across, ratio = self._across(chart), self.devicePixelRatioF()
        width_px = max(min(self.width(), across * _WIDEST_PANEL_PX), _PANEL_PX[0])
        figure = Figure((width_px / _DPI, self.height() / _DPI), _DPI * ratio, layout="constrained")
        self.marks = chart.draw(figure, across)
        end_shares_at_100(figure)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()
        image.setDevicePixelRatio(ratio)
        return image

    def _nearest(self, point: QPointF) -> tuple[int, int] | None:
        found, least_px = None, float(_REACH_PX)
        for number, mark in enumerate(self.marks):
            away_px = np.nan_to_num(np.hypot(*(self.places(mark) - (point.x(), point.y())).T), nan=np.inf)
            if away_px.min() <= least_px:
                found, least_px = (number, int(away_px.argmin())), away_px.min()
        return found
