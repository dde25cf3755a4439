"""Above and below the lanes: the overview of the whole recording, and the time axis."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from hrv_gui.model import Floats, InputError
from hrv_gui.model.envelope import envelope, with_levels
from hrv_gui.signals import DAY_S
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.heart import Heart
from hrv_gui.ui.timeline.lane import WHEEL_ZOOM, Gesture, Lane
from hrv_gui.ui.timeline.painting import CENTRE, draw_band, draw_envelope, draw_text, draw_ticks, text_width
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale, time_ticks

_MANY_BEATS = 20_000


class Overview(QWidget):
    """From the top: errors, heart rate or a signal, and postures. A frame marks the view."""

    def __init__(self, session: Session, comparing: Comparing, heart: Heart) -> None:
        super().__init__()
        self.session, self.comparing, self.heart = session, comparing, heart
        self._picture: QPixmap | None = None
        self._pictured: list[object] = []
        self._errors: tuple[object, Floats] = (None, np.empty(0))
        self.setFixedHeight(46)
        self.setAccessibleName("Overview of the whole recording")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        for signal in (
            session.edited,
            session.appearance_changed,
            session.view.changed,
            session.pinned,
            comparing.changed,
        ):
            signal.connect(self._refresh)

    @property
    def x_scale(self) -> Scale:
        return Scale(*self.session.view.limits_s, GUTTER_PX, max(self.width(), GUTTER_PX + 1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.session.view.centre_on(self.x_scale.value(event.position().x()))

    mouseMoveEvent = mousePressEvent

    def wheelEvent(self, event: QWheelEvent) -> None:
        view = self.session.view
        view.zoom(WHEEL_ZOOM ** (event.angleDelta().y() / 120), (view.start_s + view.end_s) / 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, view = self.session, self.session.view
        shown: list[object] = [
            session.project.recording,
            session.shown("postures"),
            session.project.scheme("postures"),
        ]
        # In a long recording a few edits change no pixel of the heart rate.
        beats = session.beats
        shown += [beats if beats is None or len(beats) < _MANY_BEATS else (beats.name, len(beats) // 1000)]
        shown += [session.theme, self.x_scale, self.devicePixelRatioF()]
        if self._picture is None or shown != self._pictured:
            self._picture, self._pictured = self._drawn(), shown
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            text = f"{duration_text(view.width_s)} of {duration_text(view.limits_s[1] - view.limits_s[0])}"
            draw_text(painter, QRectF(8, 22, GUTTER_PX - 10, 18), text, session.theme.faint_ink)
            if (errors := self.comparing.errors) is not None:
                if self._errors[0] != (state := (errors, self.x_scale)):
                    self._errors = (state, np.unique(np.floor(self.x_scale.px(errors.onset))))
                draw_ticks(painter, self._errors[1], 2, 9, session.theme.error)
            if session.pinned_span:
                left, right = map(self.x_scale.px, session.pinned_span)
                painter.fillRect(QRectF(left, 43, max(right - left, 2), 3), QColor(session.theme.ink))
            left, right = self.x_scale.px(view.start_s), self.x_scale.px(view.end_s)
            painter.setPen(QPen(QColor(session.theme.accent), 2))
            painter.setBrush(tint(session.theme.accent, 0.15))
            painter.drawRect(QRectF(left, 1, max(right - left - 1, 3), self.height() - 5))

    def _refresh(self) -> None:
        self.update()

    def _drawn(self) -> QPixmap:
        project, theme, scale = self.session.project, self.session.theme, self.x_scale
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(theme.window))
        with QPainter(picture) as painter, suppress(InputError):
            painter.setFont(self.font())
            draw_text(painter, QRectF(8, 4, GUTTER_PX - 10, 18), "Overview", theme.ink)
            painter.fillRect(GUTTER_PX, 0, self.width(), self.height() - 3, QColor(theme.paper))
            if (postures := self.session.shown("postures")) is not None:
                draw_band(painter, postures, project.scheme("postures"), scale, 34, 8)
            rate = self.heart.rhythm.rate_curve(
                scale.low, scale.high, int(scale.last_px - GUTTER_PX) // 2 + 1
            )
            if len(rate.low):
                values = Scale(rate.low.min(), max(rate.low.max(), rate.low.min() + 20), 32, 11)
                draw_envelope(painter, rate, scale, values, theme.faint_ink)
                return picture
            measured = [
                each for sensor in project.recording.sensors if not sensor.derived for each in sensor.channels
            ]
            for channel in (project.recording.channels("acc") or measured)[:1]:
                shape = envelope(with_levels(channel), scale.low, scale.high, int(scale.last_px - GUTTER_PX))
                if len(shape.low) and shape.high.max() > shape.low.min():
                    values = Scale(shape.low.min(), shape.high.max(), 32, 11)
                    draw_envelope(painter, shape, scale, values, theme.faint_ink)
        return picture


class TimeAxis(Lane):
    """A drag along it selects a stretch of time."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "", "Time")
        self.setFixedHeight(24)
        self.use_name("Time")
        self._drawn_from: list[object] = []

    def redraw(self) -> None:
        session = self.session
        state: list[object] = [self.x_scale, session.time_format, session.pinned_span, session.theme]
        if state != self._drawn_from:
            self._drawn_from = state
            super().redraw()

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        return super().gesture_at(point, Qt.KeyboardModifier.ShiftModifier)

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.IBeamCursor

    def gutter_drawn_from(self) -> list[Any]:
        times = self.session.time_format
        return [times.day(self.session.view.start_s) if times.start else "Elapsed time"]

    def draw_gutter(self, painter: QPainter) -> None:
        (title,) = self.gutter_drawn_from()
        draw_text(painter, QRectF(8, 0, GUTTER_PX - 10, self.height()), title, self.session.theme.faint_ink)

    def draw_content(self, painter: QPainter) -> None:
        theme, times = self.session.theme, self.session.time_format
        ticks_s, step_s = time_ticks(self.x_scale, times.midnight_s)
        painter.fillRect(self.rect(), QColor(theme.window))
        if self.session.pinned_span:
            left, right = map(self.x_scale.px, self.session.pinned_span)
            painter.fillRect(QRectF(left, 0, right - left, 3), QColor(theme.ink))
        places, decimals = self.x_scale.px(ticks_s), max(0, -math.floor(math.log10(step_s)))
        draw_ticks(painter, places, 0, 4, theme.faint_ink)
        for tick_s, x in zip(ticks_s.tolist(), places.tolist(), strict=True):
            text = times.text(tick_s, decimals)
            if times.start and round(tick_s - times.midnight_s, 3) % DAY_S == 0:
                text = times.day(tick_s)
            half = text_width(text, painter.font()) / 2 + 2
            if GUTTER_PX + half <= x <= self.width() - half:
                draw_text(painter, QRectF(x - 55, 4, 110, self.height() - 5), text, theme.ink, CENTRE)
