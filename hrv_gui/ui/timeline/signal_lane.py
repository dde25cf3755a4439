"""Lanes of sampled values."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QResizeEvent, QShowEvent

from hrv_gui.model import Channel, InputError, Track
from hrv_gui.model.envelope import NO_ENVELOPE, Envelope, with_levels
from hrv_gui.signals.kinds import signal_kind
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.theme import tint
from hrv_gui.ui.timeline.backdrop import distinct_rows, draw_label_names, draw_stripes
from hrv_gui.ui.timeline.display import Display
from hrv_gui.ui.timeline.gestures import edge_near, row_under, track_gesture
from hrv_gui.ui.timeline.lane import Gesture, Lane
from hrv_gui.ui.timeline.painting import (
    RIGHT,
    draw_envelope,
    draw_text,
    shows_mean,
    text_width,
    use_small_font,
)
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale, value_ticks
from hrv_gui.ui.timeline.traces import Band, Shapes, Trace, make_bands, value_text

if TYPE_CHECKING:
    import pyqtgraph as pg

    from hrv_gui.ui.timeline.caliper import Caliper

Modifiers = Qt.KeyboardModifier
_TICKS_PX = 40
_TITLE_PX = 20
_BAND_PX = 40
_BEYOND_MEAN_G = 0.75


class SignalLane(Lane):
    """Channels of one kind and unit. The value axis follows the data in view until it is set.

    `tinted_by` is the track whose labels lie behind the signal. The first signal lane names them.
    """

    settings_wanted = Signal(str, QPoint)
    display_chosen = Signal(str, object)

    def __init__(self, labelling: Labelling, key: str, title: str, channels: Sequence[Channel]) -> None:
        from hrv_gui.ui.timeline.lane_view import LaneView

        super().__init__(labelling.session, key, title)
        self.labelling, self.display = labelling, Display()
        self.sensor, self._shift_s, self.is_first = "", 0.0, True
        self._project = self.session.project  # Its files close before the lane is taken away.
        self.fixed_range: tuple[float, float] | None = None
        self.tinted_by: Track | None = None
        self.caliper: Caliper | None = None
        self._shapes, self._error = Shapes(self, self._computed), ""
        self._prepared: object = None
        self._readout: tuple[object, list[float]] = (None, [])
        self.show_channels(channels)
        self.plot = LaneView(self)
        self.plot.values_shown.connect(self.show_values)

    @property
    def view_box(self) -> "pg.ViewBox":
        """Takes pyqtgraph items, in seconds and the unit of the first value axis."""
        return self.plot.lend_box()

    @property
    def kind(self) -> str:
        return self.channels[0].kind if self.channels else "rr"

    @property
    def traces(self) -> list[Trace]:
        return [trace for band in self.bands for trace in band.traces]

    @property
    def y_scale(self) -> Scale:
        return self.bands[0].scale if self.bands else Scale(-1, 1, self.height(), 0)

    @property
    def is_computing(self) -> bool:
        return self._shapes.is_waiting

    def least_height_px(self) -> int:
        return max(56, _TITLE_PX + 6 + 14 * len(self.traces), _BAND_PX * len(self.bands) + 14)

    def show_channels(self, channels: Sequence[Channel]) -> None:
        self.channels: list[Channel] = [with_levels(channel) for channel in channels]
        # A study's settings may hide all that this lane has.
        self.bands: list[Band] = make_bands(self.channels, self.display) or make_bands(
            self.channels, Display()
        )

    def use_display(self, display: Display) -> None:
        if display == self.display:
            return
        if replace(display, inverted=self.display.inverted) != self.display:
            self.fixed_range = None
        self.stop()
        self.display = display
        self.show_channels(self.channels)
        self.redraw()

    def stop(self) -> None:
        self._shapes.job.stop()

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        """Ctrl shifts the sensor's clock, Alt measures, and an edge of the active labels can be dragged."""
        gesture, sensor = (
            super().gesture_at(point, modifiers),
            self.session.project.recording.sensor(self.sensor),
        )
        if modifiers & Modifiers.ShiftModifier:
            return gesture
        if modifiers & Modifiers.ControlModifier and sensor and not sensor.derived:
            pressed_s = self.time_at(point)

            def move(to: QPointF) -> None:
                self._shift_s = self.time_at(to) - pressed_s
                self.session.said.emit(f"Shift {sensor.name} by {self._shift_s:+.3f} s")
                self.redraw()

            def drop(_: QPointF) -> None:
                clock = replace(sensor.clock, offset_s=sensor.clock.offset_s + self._shift_s)
                self.session.set_clock(sensor.name, clock)

            return Gesture(move=move, drop=drop)
        if (track := self.grabbed_track(point)) is not None:
            return replace(track_gesture(self, self.labelling, track, point, modifiers), click=gesture.click)
        if modifiers & Modifiers.AltModifier:
            return Gesture(gesture.click, lambda to: self.measure(point, to))
        return gesture

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        return (
            Qt.CursorShape.ArrowCursor if self.grabbed_track(point) is None else Qt.CursorShape.SplitHCursor
        )

    def click_gutter(self, point: QPointF) -> None:
        if self.channels and self.kind != "rr" and self._button().contains(point):
            self.settings_wanted.emit(self.key, self.mapToGlobal(self._button().bottomLeft().toPoint()))

    def abandon_gesture(self) -> None:
        super().abandon_gesture()
        self._shift_s = 0.0

    def measure(self, *ends: QPointF) -> None:
        """Put the caliper between two points, or with none take it away."""
        from hrv_gui.ui.timeline.caliper import Caliper

        if self.caliper:
            self.caliper.remove()
        self.caliper = (
            Caliper(self, self.view_box, lambda: self.bands, *ends) if ends and self.bands else None
        )
        self.refresh()

    def point_on_signal(self, time_s: float) -> QPointF:
        value = self.traces[0].channel.value_at(time_s) if self.bands else math.nan
        y = self.height() / 2 if math.isnan(value) else self.y_scale.px(value)
        return QPointF(self.x_scale.px(time_s), min(max(y, 0), self.height()))

    def rescale(self, factor: float | None) -> None:
        middle, half = (self.y_scale.low + self.y_scale.high) / 2, (self.y_scale.high - self.y_scale.low) / 2
        if factor is None:
            self.fixed_range = None
        elif 1e-6 * max(abs(middle), 1e-6) < half * factor < 1e15:
            self.fixed_range = (middle - half * factor, middle + half * factor)
        self.redraw()

    def show_values(self, low: float, high: float) -> None:
        """From one edge of the lane to the other."""
        whole = Scale(low, high, *(self.height(), 0)[:: -1 if self.display.inverted else 1])
        self.fixed_range = (whole.value(self.y_scale.first_px), whole.value(self.y_scale.last_px))
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.plot.setGeometry(GUTTER_PX, 0, max(self.width() - GUTTER_PX, 1), self.height())
        self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()

    def refresh_content(self) -> None:
        self.plot.viewport().update()

    def gutter_drawn_from(self) -> list[Any]:
        return [self._ticks(), self.traces, [band.top_px for band in self.bands]]

    def redraw(self) -> None:
        """The view box must have its ranges before the paint event, so the shapes are read at once."""
        if not self.isVisible() or self._project is not self.session.project:
            return
        self.plot.show_selection()
        if (state := self.drawn_from()) == self._prepared:
            return
        self._prepared, self._error = state, ""
        try:
            self.prepare()
        except InputError as error:
            self._error = str(error)
        self.plot.follow(self.y_scale)
        if self.caliper and not self.bands:
            self.measure()
        elif self.caliper:
            self.caliper.use_theme()
        super().redraw()

    def drawn_from(self) -> list[Any]:
        """All that the picture depends on."""
        session, track = self.session, self.tinted_by
        labels = [] if track is None else [track, session.project.scheme(track.meaning)]
        looks = [session.theme, session.time_format.midnight_s, self.height(), self.devicePixelRatioF()]
        return [
            self.x_scale,
            self.traces,
            self.name,
            self.is_first,
            self.fixed_range,
            self._shift_s,
            *looks,
            *labels,
        ]

    def prepare(self) -> None:
        x_scale, top, count = self._data_scale(), self.headroom_px(), len(self.bands)
        columns = max(int((x_scale.last_px - x_scale.first_px) * self.devicePixelRatioF()), 1)
        for band in self.bands:
            band.shapes = [NO_ENVELOPE] * len(band.traces)
        shapes = iter(self._shapes.read(self.traces, x_scale.low, x_scale.high, columns))
        ranges = []
        for band in self.bands:
            band.shapes = [next(shapes) for _ in band.traces]
            filled = [shape for shape in band.shapes if len(shape.low)]
            ranges.append(self.fitting_range(band, filled) if filled else (band.scale.low, band.scale.high))
        alike = [band.traces[0].channel.unit == self.traces[0].channel.unit for band in self.bands]
        widest = max((high - low for (low, high), same in zip(ranges, alike, strict=True) if same), default=0)
        half = (self.fixed_range[1] - self.fixed_range[0] if self.fixed_range else widest) / 2
        band_px = (self.height() - top) / max(count, 1)
        for at, (band, (low, high)) in enumerate(zip(self.bands, ranges, strict=True)):
            if alike[at]:  # Stacked axes have the same gain, so that their movements can be compared.
                low, high = (low + high) / 2 - half, (low + high) / 2 + half
            if self.fixed_range and not at:
                low, high = self.fixed_range
            ends_px = (top + (at + 1) * band_px - 5, top + at * band_px)
            band.scale = Scale(low, high, *ends_px[:: -1 if self.display.inverted else 1])

    def headroom_px(self) -> int:
        return 14

    def fitting_range(self, band: Band, shapes: list[Envelope]) -> tuple[float, float]:
        low, high = (
            min(float(each.low.min()) for each in shapes),
            max(float(each.high.max()) for each in shapes),
        )
        means = [each.mean for each in shapes if each.mean is not None]
        if band.traces[0].channel.kind == "acc" and len(means) == len(shapes) and shows_mean(self.x_scale):
            # The jolts of steps would squeeze the posture into a sliver.
            known = np.concatenate(means)
            low = max(low, float(np.fmin.reduce(known)) - _BEYOND_MEAN_G)
            high = min(high, float(np.fmax.reduce(known)) + _BEYOND_MEAN_G)
        narrowest = signal_kind(band.traces[0].channel.kind).least_lane_range
        narrowest = narrowest or (1e-5 * abs(high) if high > low else 1.0)
        spare = max(narrowest - (high - low), 1e-9 * abs(high), 0) / 2
        return low - spare, high + spare

    def draw_ground(self, painter: QPainter) -> None:
        session, track = self.session, self.tinted_by
        labels = None if track is None else (track, session.project.scheme(track.meaning))
        draw_stripes(
            painter, self.x_scale, session.time_format.midnight_s, session.theme, self.height(), labels
        )

    def draw_content(self, painter: QPainter) -> None:
        if self._error:
            raise InputError(self._error)
        notes = self.draw_signals(painter)
        by = self.display.filter.at_rate(self.channels[0].rate_hz) if self.channels else ""
        notes = [*notes, str(by), "inverted" * self.display.inverted, "computing…" * self.is_computing]
        use_small_font(painter)
        if self.is_first and self.tinted_by is not None:
            draw_label_names(painter, self.tinted_by, self.x_scale, self.session.theme)
        if text := "   ".join(filter(None, notes)):
            width = min(text_width(text, painter.font()) + 10, self.width() - GUTTER_PX)
            box = QRectF(self.width() - width, 0, width, 14)
            painter.fillRect(box, tint(self.session.theme.paper, 0.9))
            draw_text(painter, box.adjusted(0, 0, -4, 0), text, self.session.theme.faint_ink, RIGHT)
        painter.setFont(self.font())

    def draw_signals(self, painter: QPainter) -> list[str]:
        """Gives the notes for the lane's corner."""
        self.draw_bands(painter)
        return []

    def draw_bands(self, painter: QPainter, opacity: float = 1) -> None:
        theme, x_scale = self.session.theme, self._data_scale()
        for at, band in enumerate(self.bands):
            if len(self.bands) > 1:
                painter.save()
                box = QRectF(GUTTER_PX, band.top_px - 2, self.width(), band.bottom_px - band.top_px + 4)
                painter.fillRect(
                    QRectF(0, box.top() // 1, self.width(), bool(at)), tint(theme.faint_ink, 0.3)
                )
                painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
            for trace, shape in zip(band.traces, band.shapes, strict=False):
                draw_envelope(painter, shape, x_scale, band.scale, tint(trace.colour(theme), opacity))
            if len(self.bands) > 1:
                painter.restore()

    def draw_gutter(self, painter: QPainter) -> None:
        theme, button = self.session.theme, self._button()
        draw_text(painter, QRectF(8, 1, button.left() - 6, 18), self.name, theme.ink)
        use_small_font(painter)
        free_px = _TITLE_PX + 3 if button.right() > GUTTER_PX - _TICKS_PX else 5
        for tick, y in self._ticks():
            if free_px <= y <= self.height() - 6:
                box = QRectF(GUTTER_PX - _TICKS_PX - 16, y - 8, _TICKS_PX + 12, 16)
                draw_text(painter, box, f"{tick + 0:.6g}", theme.faint_ink, RIGHT)

    def draw_readout(self, painter: QPainter, time_s: float | None) -> None:
        """With no time, as in a figure, the units."""
        theme, traces = self.session.theme, self.traces
        if time_s is not None and self._readout[0] != (time_s, traces):
            self._readout = ((time_s, traces), [math.nan] * len(traces))
            with suppress(InputError):  # The lane itself says that the signal is damaged.
                self._readout[1][:] = [self.value_at(each.stored or each.channel, time_s) for each in traces]
        if time_s is not None and self.channels and self.kind != "rr":
            draw_text(painter, self._button().adjusted(4, 0, 0, 0), "▾", theme.faint_ink)
        y = float(_TITLE_PX - 1)
        line_px = min(self.fontMetrics().height(), max((self.height() - y - 2) / max(len(traces), 1), 11))
        tops_px = [band.top_px for band in self.bands for _ in band.traces]
        for number, trace in enumerate(traces):
            channel, y = trace.channel, max(y, tops_px[number])
            text = channel.unit if time_s is None else value_text(channel, self._readout[1][number])
            if len(self.channels) > 1:
                text = f"{trace.name} ({text})" if time_s is None and text else f"{trace.name}  {text}"
            colour = theme.faint_ink if trace.hue is None else trace.colour(theme)
            draw_text(painter, QRectF(8, y, GUTTER_PX - _TICKS_PX - 8, line_px + 2), text, colour)
            y += line_px

    def draw_selected_time(self, painter: QPainter) -> None:
        """The view has a region for it."""

    def draw_overlay(self, painter: QPainter) -> None:
        super().draw_overlay(painter)
        if self.caliper:
            self.caliper.draw(painter)

    def value_at(self, channel: Channel, time_s: float) -> float:
        return channel.value_at(time_s)

    def about(self, point: QPointF) -> str:
        facts = (f"{each.name}: {each.rate_hz:.4g} Hz, {each.unit}" for each in self.channels)
        return "\n".join([self.name, f"Sensor: {self.sensor}", *facts]) if point.x() < GUTTER_PX else ""

    def _ticks(self) -> list[tuple[float, int]]:
        scales = [band.scale for band in self.bands]
        return [(tick, round(scale.px(tick))) for scale in scales for tick in value_ticks(scale).tolist()]

    def _button(self) -> QRectF:
        return QRectF(min(8 + text_width(self.name, self.font()), GUTTER_PX - 20), 0, 20, 20)

    def _data_scale(self) -> Scale:
        scale, shift_s = self.x_scale, self._shift_s
        return replace(scale, low=scale.low - shift_s, high=scale.high - shift_s) if shift_s else scale

    def _computed(self) -> None:
        self._prepared = None
        self.redraw()

    def grabbed_track(self, point: QPointF) -> Track | None:
        """The active track, if one of its edges or events is under the pointer."""
        track = self.session.active
        if track is None or track is not self.tinted_by or distinct_rows(track, self.x_scale) is None:
            return None
        row = row_under(self, track, point)
        return (
            track if row is not None and (not track.duration[row] or edge_near(self, track, point)) else None
        )
