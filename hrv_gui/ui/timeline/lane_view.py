"""The pyqtgraph view of a signal lane. x is seconds from the start, and y is the lane's first value axis."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene, QGraphicsView

from hrv_gui.ui.theme import tint
from hrv_gui.ui.time_range import NARROWEST_S
from hrv_gui.ui.timeline.lane import CLICK_PX, WHEEL_ZOOM, Lane
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale

_TO_LANE = QPointF(GUTTER_PX, 0)
_LEFT = Qt.MouseButton.LeftButton
# Qt merges the mouse's moves already, and a limit would drop the last move of a quick drag.
pg.setConfigOption("mouseRateLimit", 0)


class LaneBox(pg.ViewBox):
    """pyqtgraph pans and zooms. A drag that starts on something of the lane's own is the lane's gesture."""

    def __init__(self, lane: Lane) -> None:
        super().__init__(enableMenu=False)
        self.lane, self._is_panning = lane, False
        self.disableAutoRange()
        self.setMouseEnabled(x=True, y=False)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsFocusable, False)
        # The widget clips already, and there is no border to draw.
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape, False)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents)
        self.borderRect.hide()
        self.state["wheelScaleFactor"] = math.log(WHEEL_ZOOM, 1.02) / 120

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == _LEFT and (gesture := self.lane.gesture):
            event.accept()
            self.lane.gesture = None
            self.lane.session.perform(lambda: gesture.click(event.scenePos() + _TO_LANE))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        lane = self.lane
        event.accept()
        if event.button() == Qt.MouseButton.MiddleButton:
            self.setMouseEnabled(y=True)
            super().mouseDragEvent(event)
            self.setMouseEnabled(y=False)
        elif event.button() == _LEFT:
            if event.isStart():
                self._is_panning = lane.gesture is not None and lane.gesture.pans
            if self._is_panning:
                super().mouseDragEvent(event)
            lane.drag_to(event.scenePos() + _TO_LANE, is_last=event.isFinish())

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        if event.delta() < 0 or self.lane.session.view.width_s > 1.001 * NARROWEST_S:
            super().wheelEvent(event)


class _Picture(QGraphicsItem):
    """The lane's rasterised signals, as one item behind all others."""

    def __init__(self, lane: Lane) -> None:
        super().__init__()
        self.lane = lane
        self.setZValue(-1e9)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, 1e5, 1e5)

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.drawImage(-GUTTER_PX, 0, self.lane.picture())


class LaneView(pg.GraphicsView):
    """It covers the lane right of the gutter.

    Moving the box and painting the scene cost a fifth of a frame. So while the picture is all that the
    scene shows, it is painted directly, and the box catches up when the mouse or a script needs it.
    """

    values_shown = Signal(float, float)

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane, background=None)
        self.lane, self.box, self._picture = lane, LaneBox(lane), _Picture(lane)
        self._is_following, self._y_scale = False, Scale(-1, 1, 1, 0)
        self._is_lent = self._is_behind = False
        self._region: pg.LinearRegionItem | None = None
        self.setCentralItem(self.box)
        self.addItem(self._picture)
        self.scene().setMoveDistance(CLICK_PX)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.viewport().setAutoFillBackground(False)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.box.sigRangeChanged.connect(self._range_changed)

    @property
    def _has_items(self) -> bool:
        return self._is_lent or self.lane.session.span is not None

    def lend_box(self) -> pg.ViewBox:
        """Whoever has the box may add items to it, so from then on it follows every frame."""
        self._is_lent = True
        self._catch_up()
        return self.box

    def follow(self, y_scale: Scale) -> None:
        self._y_scale, self._is_behind = y_scale, True
        if self._has_items or self.lane.is_pressed or self.scene().dragButtons:
            self._catch_up()

    def _catch_up(self) -> None:
        if not self._is_behind:
            return
        x_scale, bottom, top = self.lane.x_scale, self._y_scale.value(self.height()), self._y_scale.value(0)
        self._is_following, self._is_behind = True, False
        if self.box.yInverted() != (top < bottom):
            self.box.invertY(top < bottom)
        self.box.setRange(
            xRange=(x_scale.low, x_scale.high), yRange=(bottom, top), padding=0, disableAutoRange=False
        )
        self.box.updateMatrix()  # Left to the paint event, it would ask for a second one.
        self._is_following = False

    def show_selection(self) -> None:
        """The selected time is a region whose edges can be dragged."""
        session = self.lane.session
        if session.span:
            self._catch_up()
        if self._region is None and session.span:
            self._region = pg.LinearRegionItem(movable=False)
            for line in self._region.lines:
                line.setMovable(True)
            self._region.sigRegionChanged.connect(self._region_dragged)
            self.box.addItem(self._region, ignoreBounds=True)
        if self._region is None:
            return
        self._region.setVisible(session.span is not None)
        if session.span and not any(line.moving for line in self._region.lines):
            self._region.setRegion(session.span)
            self._region.setBrush(tint(session.theme.accent, 0.16))
            for line in self._region.lines:
                line.setPen(session.theme.accent)
                line.setHoverPen(session.theme.accent, width=3)

    def render_items(self, painter: QPainter) -> None:
        """For a figure: the caliper and users' items, without the picture and the selection."""
        self._catch_up()
        own = [self._picture, *filter(None, [self._region])]
        for item in own:
            item.hide()
        self.scene().render(painter, QRectF(self.geometry()), self.sceneRect())
        self._picture.show()
        self.show_selection()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._has_items:
            super().paintEvent(event)
        else:
            with QPainter(self.viewport()) as painter:
                painter.translate(-GUTTER_PX, 0)
                self.lane.paint_content(painter)

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        painter.translate(-_TO_LANE)
        self.lane.draw_overlay(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._catch_up()
        self.lane.focused.emit(self.lane.key)
        if event.button() == _LEFT:
            self.lane.gesture = self.lane.gesture_at(event.position() + _TO_LANE, event.modifiers())
        super().mousePressEvent(event)
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        event.accept()
        point = event.position() + _TO_LANE
        if not event.buttons():
            self.viewport().setCursor(self.lane.pointer_at(point))
        self.lane.session.hover(self.lane.time_at(point) if point.x() >= GUTTER_PX else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() == _LEFT:
            self.lane.gesture = None
        event.accept()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() or abs(turn.x()) >= abs(turn.y()):
            event.ignore()
        else:
            self._catch_up()
            super().wheelEvent(event)
            event.accept()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.lane.session.hover(None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == _LEFT:
            self.lane.session.perform(lambda: self.lane.double_click(event.position() + _TO_LANE))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.lane.ask_for_menu(QPointF(event.pos()) + _TO_LANE, event.globalPos())

    def _range_changed(self, _: object, ranges: list[list[float]], changed: list[bool]) -> None:
        """The mouse or a script has moved this box, and all lanes follow through the time range."""
        if self._is_following or self._is_behind:
            return
        (start_s, end_s), (low, high) = ranges
        if changed[1]:
            self.values_shown.emit(low, high)
        self.lane.session.view.show(start_s, end_s)
        self._is_behind = True  # Back, if the recording ends here.
        self._catch_up()

    def _region_dragged(self, region: pg.LinearRegionItem) -> None:
        if any(line.moving for line in region.lines):
            session = self.lane.session
            low_s, high_s = session.view.limits_s
            start_s, end_s = (min(max(each, low_s), high_s) for each in region.getRegion())
            session.select(span=(start_s, end_s))
