"""What all lanes share: the gutter, the grid, the cursor, and zooming and panning by mouse."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from hrv_gui.model import InputError
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint
from hrv_gui.ui.timeline.backdrop import draw_stripes
from hrv_gui.ui.timeline.painting import draw_text
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale
from hrv_gui.ui.widgets import tip

GRAB_PX = 5
CLICK_PX = 3
WHEEL_ZOOM = 0.75

Point = Callable[[QPointF], object]


@dataclass
class Gesture:
    """What a mouse press starts: `move` and `drop` if the mouse travels, else `click`."""

    click: Point = lambda _: None
    move: Point = lambda _: None
    drop: Point = lambda _: None
    pans: bool = False


@lru_cache(maxsize=2)
def _time_scale(start_s: float, end_s: float, width_px: int) -> Scale:
    return Scale(start_s, end_s, GUTTER_PX, max(width_px, GUTTER_PX + 1))


class Lane(QWidget):
    """The picture is kept between frames, so a moving cursor repaints nothing but itself. The gutter is
    painted only when it changes.

    `title` identifies the lane, and `name` is what people read.
    """

    focused = Signal(str)
    dragged = Signal(str, QPoint)
    resized = Signal(str, int)
    menu_wanted = Signal(str, QPoint)

    def __init__(self, session: Session, key: str, title: str) -> None:
        super().__init__()
        self.session, self.key, self.title = session, key, title
        self.is_current, self.name = False, title
        self._image, self._is_drawn = QImage(), False
        self._gutter, self._gutter_drawn_from = QImage(), list[Any]()
        self.gesture: Gesture | None = None
        self._pressed_at: QPointF | None = None
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def use_name(self, name: str) -> None:
        self.name = name
        self.setAccessibleName(f"{name} lane")

    @property
    def x_scale(self) -> Scale:
        view = self.session.view
        return _time_scale(view.start_s, view.end_s, self.width())

    @property
    def is_pressed(self) -> bool:
        return self.gesture is not None

    def time_at(self, point: QPointF) -> float:
        return self.x_scale.value(point.x())

    def redraw(self) -> None:
        self._is_drawn = False
        self.refresh_content()
        if (state := [self.name, self.session.theme, *self.gutter_drawn_from()]) != self._gutter_drawn_from:
            self._gutter, self._gutter_drawn_from = QImage(), state
            self.update()

    def refresh(self) -> None:
        """Paint the cursor and the readout again, on the same picture."""
        self.update()
        self.refresh_content()

    def refresh_content(self) -> None:
        self.update(GUTTER_PX, 0, self.width(), self.height())

    def gutter_drawn_from(self) -> list[Any]:
        """What the gutter and its readout depend on, beside the name, the theme and the cursor."""
        raise NotImplementedError

    def draw_ground(self, painter: QPainter) -> None:
        """What is the same at every height. On the screen it is drawn on one row, which is then copied."""
        draw_stripes(
            painter, self.x_scale, self.session.time_format.midnight_s, self.session.theme, self.height()
        )

    def draw_content(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_gutter(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_readout(self, painter: QPainter, time_s: float | None) -> None:
        """Draw the values at the cursor."""

    def draw_selected_time(self, painter: QPainter) -> None:
        if self.session.span:
            left, right = map(self.x_scale.px, self.session.span)
            painter.fillRect(
                QRectF(left, 0, right - left, self.height()), tint(self.session.theme.accent, 0.16)
            )

    def draw_overlay(self, painter: QPainter) -> None:
        session = self.session
        self.draw_selected_time(painter)
        for time_s, colour, opacity in (
            (session.hover_s, session.theme.ink, 0.35),
            (session.cursor_s, session.theme.accent, 1),
        ):
            if time_s is not None and session.view.start_s <= time_s <= session.view.end_s:
                x = math.floor(self.x_scale.px(time_s))
                painter.fillRect(x, 0, 1, self.height(), tint(colour, opacity))

    def draw(self, painter: QPainter) -> None:
        """All that lies on the ground, but for the cursor, the selected time and the readout."""
        for draw in (self._draw_content, self._draw_gutter):
            painter.save()
            draw(painter)
            painter.restore()

    def picture(self) -> QImage:
        """Its first `GUTTER_PX` are not for showing."""
        if not self._fits(self._image):
            self._image, self._is_drawn = self._blank(self.width()), False
        if not self._is_drawn:
            self._is_drawn = True
            pixels = np.frombuffer(self._image.bits(), np.uint32).reshape(self._image.height(), -1)
            with QPainter(self._image) as painter:
                painter.setClipRect(0, 0, self.width(), 1)
                self.draw_ground(painter)
                painter.setClipping(False)
                pixels[1:] = pixels[0]
                self._draw_content(painter)
        return self._image

    def paint_content(self, painter: QPainter) -> None:
        """Right of the gutter."""
        painter.drawImage(0, 0, self.picture())
        self.draw_overlay(painter)

    def about(self, point: QPointF) -> str:
        """The tooltip."""
        return ""

    def click_gutter(self, point: QPointF) -> None:
        """A click on the lane's name, or near it."""

    def drag_to(self, point: QPointF, *, is_last: bool) -> None:
        if gesture := self.gesture:
            self.gesture = None if is_last else gesture
            gesture.move(point)
            if is_last:
                self.session.perform(lambda: gesture.drop(point))

    def rescale(self, factor: float | None) -> None:
        """Stretch the value axis, or with None let it follow the data."""

    def activate(self) -> None:
        """The lane was chosen by key or by a click on its name."""
        self.focused.emit(self.key)

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        session, start_s = self.session, self.time_at(point)

        def click(_: QPointF) -> None:
            session.select()
            session.place_cursor(start_s)
            session.clicked.emit(session.cursor_s)

        def select(to: QPointF) -> None:
            session.place_cursor(self.time_at(to))
            session.select(span=(min(start_s, session.cursor_s), max(start_s, session.cursor_s)))

        if modifiers & Qt.KeyboardModifier.ShiftModifier:
            return Gesture(click, select)
        return Gesture(click, pans=True)

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.ArrowCursor

    def double_click(self, point: QPointF) -> None:
        """A double click right of the gutter."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self.about(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        area = event.rect()
        with QPainter(self) as painter:
            if area.right() >= GUTTER_PX:  # Not on a lane whose view paints that part.
                self.paint_content(painter)
            if area.left() < GUTTER_PX:
                self._paint_gutter(painter)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._gutter, self._is_drawn = QImage(), False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed_at = point
        if self._on_border(point):
            self.gesture = Gesture(move=lambda to: self.resized.emit(self.key, int(to.y())))
        elif point.x() < GUTTER_PX:
            self.activate()
            self.gesture = Gesture(
                self.click_gutter, lambda to: self.dragged.emit(self.key, self.mapToGlobal(to.toPoint()))
            )
        else:
            self.focused.emit(self.key)
            self.gesture = self.gesture_at(point, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self.gesture is None:
            in_gutter = (
                Qt.CursorShape.SizeVerCursor if self._on_border(point) else Qt.CursorShape.OpenHandCursor
            )
            self.setCursor(in_gutter if point.x() < GUTTER_PX else self.pointer_at(point))
        elif self._pressed_at is None or (point - self._pressed_at).manhattanLength() > CLICK_PX:
            self._pressed_at = None
            self.gesture.move(point)
        self.session.hover(self.time_at(point) if point.x() >= GUTTER_PX else None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.gesture and event.button() == Qt.MouseButton.LeftButton:
            gesture, self.gesture = self.gesture, None
            finish = gesture.drop if self._pressed_at is None else gesture.click
            self.session.perform(lambda: finish(event.position()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.position().x() < GUTTER_PX:
            self.rescale(None)
        elif event.button() == Qt.MouseButton.LeftButton:
            self.session.perform(lambda: self.double_click(event.position()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.ask_for_menu(QPointF(event.pos()), event.globalPos())

    def ask_for_menu(self, point: QPointF, on_screen: QPoint) -> None:
        """A right click outside the selection first acts as a left one."""
        span = self.session.selected_span()
        if point.x() < GUTTER_PX:
            self.activate()
        elif not (
            (self.is_current or self.session.span) and span and span[0] <= self.time_at(point) <= span[1]
        ):
            self.focused.emit(self.key)
            self.gesture_at(point, Qt.KeyboardModifier.NoModifier).click(point)
        self.menu_wanted.emit(self.key, on_screen)

    def wheelEvent(self, event: QWheelEvent) -> None:
        view, across, down = self.session.view, event.angleDelta().x() / 120, event.angleDelta().y() / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.rescale(0.8**down)
        elif event.position().x() < GUTTER_PX:
            event.ignore()
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(across) > abs(down):
            view.pan(-0.1 * (across or down) * view.width_s)
        else:
            view.zoom(WHEEL_ZOOM**down, self.time_at(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.session.hover(None)

    def abandon_gesture(self) -> None:
        """The rows under a drag changed, as when a key deletes them."""
        self.gesture = None

    def _draw_content(self, painter: QPainter) -> None:
        theme = self.session.theme
        painter.setFont(self.font())
        try:
            self.draw_content(painter)
        except InputError as error:
            draw_text(painter, QRectF(self.rect()).adjusted(GUTTER_PX + 8, 0, 0, 0), str(error), theme.error)
        painter.fillRect(0, self.height() - 1, self.width(), 1, QColor(theme.line))

    def _draw_gutter(self, painter: QPainter) -> None:
        theme = self.session.theme
        painter.setFont(self.font())
        painter.fillRect(0, 0, GUTTER_PX, self.height(), QColor(theme.window))
        self.draw_gutter(painter)
        painter.fillRect(0, self.height() - 1, GUTTER_PX, 1, QColor(theme.line))

    def _paint_gutter(self, painter: QPainter) -> None:
        session = self.session
        if not self._fits(self._gutter, GUTTER_PX):
            self._gutter = self._blank(GUTTER_PX)
            with QPainter(self._gutter) as own:
                self._draw_gutter(own)
        painter.drawImage(0, 0, self._gutter)
        if self.is_current:
            painter.fillRect(0, 0, GUTTER_PX, self.height() - 1, tint(session.theme.accent, 0.12))
            painter.fillRect(0, 0, 3, self.height() - 1, QColor(session.theme.accent))
        self.draw_readout(painter, session.cursor_s if session.hover_s is None else session.hover_s)

    def _blank(self, width_px: int) -> QImage:
        ratio = self.devicePixelRatioF()
        image = QImage(QSize(width_px, self.height()) * ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        return image

    def _fits(self, image: QImage, width_px: int = 0) -> bool:
        ratio, size = self.devicePixelRatioF(), QSize(width_px or self.width(), self.height())
        return image.size() == size * ratio and image.devicePixelRatio() == ratio

    def _on_border(self, point: QPointF) -> bool:
        return point.x() < GUTTER_PX and point.y() >= self.height() - 3
