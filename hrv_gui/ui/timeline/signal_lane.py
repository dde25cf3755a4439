"""Lanes of sampled values."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from hrv_gui.model import Channel, InputError
from hrv_gui.model.envelope import Envelope, envelope, with_levels
from hrv_gui.signals.kinds import signal_kind
from hrv_gui.ui.session import Session
from hrv_gui.ui.timeline.lane import Gesture, Lane
from hrv_gui.ui.timeline.painting import RIGHT, draw_envelope, draw_text
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale, value_ticks

_TICKS_PX = 46


class SignalLane(Lane):
    """Channels of one kind and unit. The value axis follows the data in view until it is set."""

    def __init__(self, session: Session, key: str, title: str, channels: Sequence[Channel]) -> None:
        super().__init__(session, key, title)
        self.show_channels(channels)
        self.sensor, self._shift_s = "", 0.0
        self.fixed_range: tuple[float, float] | None = None
        self.shapes: list[Envelope] = []
        self._readout: tuple[object, list[float]] = (None, [])
        self.y_scale = Scale(-1, 1, 1, 0)

    def show_channels(self, channels: Sequence[Channel]) -> None:
        self.channels: list[Channel] = [with_levels(channel) for channel in channels]

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        """With Ctrl, a drag shifts the sensor's clock."""
        sensor = self.session.project.recording.sensor(self.sensor)
        if not sensor or sensor.derived or not modifiers & Qt.KeyboardModifier.ControlModifier:
            return super().gesture_at(point, modifiers)
        pressed_s = self.time_at(point)

        def move(to: QPointF) -> None:
            self._shift_s = self.time_at(to) - pressed_s
            self.session.said.emit(f"Shift {sensor.name} by {self._shift_s:+.3f} s")
            self.redraw()

        def drop(_: QPointF) -> None:
            self.session.set_clock(
                sensor.name, replace(sensor.clock, offset_s=sensor.clock.offset_s + self._shift_s)
            )

        return Gesture(move=move, drop=drop)

    def abandon_gesture(self) -> None:
        super().abandon_gesture()
        self._shift_s = 0.0

    def rescale(self, factor: float | None) -> None:
        middle, half = (self.y_scale.low + self.y_scale.high) / 2, (self.y_scale.high - self.y_scale.low) / 2
        if factor is None:
            self.fixed_range = None
        elif 1e-6 * max(abs(middle), 1e-6) < half * factor < 1e15:
            self.fixed_range = (middle - half * factor, middle + half * factor)
            self.y_scale = Scale(*self.fixed_range, self.y_scale.first_px, self.y_scale.last_px)
        self.redraw()

    def draw_content(self, painter: QPainter) -> None:
        x_scale = self.x_scale
        x_scale = replace(x_scale, low=x_scale.low - self._shift_s, high=x_scale.high - self._shift_s)
        columns = max(int((x_scale.last_px - x_scale.first_px) * self.devicePixelRatioF()), 1)
        self.shapes = shapes = [
            envelope(channel, x_scale.low, x_scale.high, columns) for channel in self.channels
        ]
        low, high = self.fixed_range or self.fitting_range([shape for shape in shapes if len(shape.low)])
        self.y_scale = Scale(low, high, self.height() - 5, self.headroom_px())
        for number, shape in enumerate(shapes):
            draw_envelope(painter, shape, x_scale, self.y_scale, self.colour(number))

    def headroom_px(self) -> int:
        return 4

    def fitting_range(self, shapes: list[Envelope]) -> tuple[float, float]:
        if not shapes:
            return self.y_scale.low, self.y_scale.high
        low, high = min(shape.low.min() for shape in shapes), max(shape.high.max() for shape in shapes)
        return self.widened(float(low), float(high))

    def widened(self, low: float, high: float) -> tuple[float, float]:
        narrowest = signal_kind(self.channels[0].kind).least_lane_range
        narrowest = narrowest or (1e-5 * abs(high) if high > low else 1.0)
        spare = max(narrowest - (high - low), 1e-9 * abs(high), 0) / 2
        return low - spare, high + spare

    def colour(self, number: int) -> str:
        theme = self.session.theme
        return theme.curves[number % len(theme.curves)] if len(self.channels) > 1 else theme.ink

    def draw_gutter(self, painter: QPainter) -> None:
        theme, font = self.session.theme, painter.font()
        draw_text(painter, QRectF(8, 2, GUTTER_PX - _TICKS_PX, 18), self.title, theme.ink)
        font.setPointSizeF(font.pointSizeF() * 0.85)
        painter.setFont(font)
        for tick in value_ticks(self.y_scale).tolist():
            y = self.y_scale.px(tick)
            if 5 <= y <= self.height() - 6:
                box = QRectF(GUTTER_PX - _TICKS_PX - 10, y - 8, _TICKS_PX + 6, 16)
                draw_text(painter, box, f"{tick + 0:.6g}", theme.faint_ink, RIGHT)

    def draw_readout(self, painter: QPainter, time_s: float) -> None:
        line_px = min(self.fontMetrics().height(), max((self.height() - 20) / max(len(self.channels), 1), 11))
        if self._readout[0] != (time_s, self.channels):
            self._readout = ((time_s, self.channels), [math.nan] * len(self.channels))
            with suppress(InputError):  # The lane itself says that the signal is damaged.
                self._readout[1][:] = [self.value_at(channel, time_s) for channel in self.channels]
        for number, (channel, value) in enumerate(zip(self.channels, self._readout[1], strict=True)):
            kind = signal_kind(channel.kind)
            digits = ".5g" if kind.decimals is None else f".{kind.decimals}f"
            text = "–" if math.isnan(value) else f"{value:{digits}} {channel.unit}"
            name = "xyz"[number] if kind.axes == len(self.channels) == 3 else channel.name
            box = QRectF(8, 19 + number * line_px, GUTTER_PX - _TICKS_PX, line_px + 2)
            several = len(self.channels) > 1
            colour = self.colour(number) if several else self.session.theme.faint_ink
            draw_text(painter, box, f"{name} {text}" if several else text, colour)

    def value_at(self, channel: Channel, time_s: float) -> float:
        return channel.value_at(time_s)
