"""Small plots for the panels, in the window's theme."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal

from hrv_gui.model import Floats
from hrv_gui.ui.session import Session

_BLOCK = 50_000


class PickingBox(pg.ViewBox):
    """A drag picks a rectangle and a click a point, both in data coordinates. The wheel zooms."""

    picked = Signal(QRectF)
    clicked = Signal(QPointF)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        self.updateScaleBox(event.buttonDownPos(), event.pos())
        if event.isFinish():
            self.rbScaleBox.hide()
            self.picked.emit(
                QRectF(self.mapToView(event.buttonDownPos()), self.mapToView(event.pos())).normalized()
            )

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        self.clicked.emit(self.mapToView(event.pos()))

    def nearest(self, point: QPointF, x: Floats, y: Floats, reach_px: float = 12) -> int | None:
        """The index of the data point that a click meant."""
        per_x, per_y = self.viewPixelSize()
        distance_px = np.nan_to_num(np.hypot((x - point.x()) / per_x, (y - point.y()) / per_y), nan=np.inf)
        return int(distance_px.argmin()) if len(x) and distance_px.min() <= reach_px else None


class Plot(pg.PlotWidget):
    """Axis titles are the product's own words: pyqtgraph reads them as markup."""

    def __init__(self, session: Session, name: str, x_title: str = "", y_title: str = "") -> None:
        self.box = PickingBox(enableMenu=False)
        super().__init__(viewBox=self.box, enableMenu=False)
        self.session = session
        self._titles = {"bottom": x_title, "left": y_title}
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(150)
        for side in self._titles:
            # Once, before the axis has a title or a range: this call itself rescales an axis that has both.
            self.getAxis(side).enableAutoSIPrefix(False)
        session.appearance_changed.connect(self._use_theme)
        self._use_theme()

    def sizeHint(self) -> QSize:
        return QSize(200, 150)

    def add_dots(self, x: Floats, y: Floats, colour: Any, size: float = 4, symbol: str = "o") -> None:
        """Of dots that would hide each other one is drawn, so a week costs no more than an hour."""
        if len(x) > 2000:
            cell = (
                np.maximum(
                    np.subtract(
                        *np.percentile([x[:: len(x) // 2000], y[:: len(x) // 2000]], [99, 1], axis=1)
                    ),
                    1e-9,
                )
                / 70
            )
            blocks = [_one_a_cell(x[at:][:_BLOCK], y[at:][:_BLOCK], cell) for at in range(0, len(x), _BLOCK)]
            x, y = np.concatenate(blocks, axis=1)
            x, y = _one_a_cell(x, y, cell)
        dots = pg.ScatterPlotItem(x, y, pen=None, brush=pg.mkBrush(colour), size=size, symbol=symbol)
        dots.setEnabled(False)  # Or a dot would swallow the click that is meant for it.
        self.addItem(dots)

    def _use_theme(self) -> None:
        theme = self.session.theme
        self.setBackground(theme.paper)
        for side, title in self._titles.items():
            axis = self.getAxis(side)
            axis.setPen(theme.faint_ink)
            axis.setTextPen(theme.faint_ink)
            axis.setLabel(title or None, color=theme.ink)


def _one_a_cell(x: Floats, y: Floats, cell: Floats) -> Floats:
    _, kept = np.unique(np.floor(x / cell[0]) * 1e6 + np.floor(y / cell[1]), return_index=True)
    return np.array([x[kept], y[kept]])
