"""The ECG with its R-peaks, and the RR intervals."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.envelope import Envelope
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.theme import tint
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.backdrop import SMALL_BOX_MV, SMALL_BOX_S, draw_hatching, draw_paper, draw_shade
from hrv_gui.ui.timeline.gestures import point_gesture, row_near
from hrv_gui.ui.timeline.heart import Heart
from hrv_gui.ui.timeline.lane import Gesture
from hrv_gui.ui.timeline.painting import (
    CENTRE,
    RIGHT,
    draw_bold_line,
    draw_envelope,
    draw_marker,
    draw_text,
    text_width,
    use_small_font,
)
from hrv_gui.ui.timeline.scale import GUTTER_PX, Scale, value_ticks
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.traces import Band, make_bands, signal_colours

_MARKER_PX = 8
# With fewer pixels for a second, one heartbeat cannot be told from the next.
_DENSE_PX_PER_S = 6
_LEAST_RATE_RANGE_BPM = 30
_ERROR_SHAPES = {"missed": "triangle", "false": "cross"}


class HeartLane(SignalLane):
    """Unreadable stretches are hatched, and the intervals that HRV leaves out are grey."""

    def __init__(self, labelling: Labelling, heart: Heart, key: str, title: str, *channels: Channel) -> None:
        self.heart = heart
        self._shade_notes: list[str] = []
        super().__init__(labelling, key, title, channels)

    def drawn_from(self) -> list[Any]:
        session, beats = self.session, self.session.beats
        selected = session.rows.tobytes() if session.active is beats else b""
        looks = [session.project.scheme("beats"), session.artefact_rule, bool(session.finish_live)]
        return [*super().drawn_from(), self.heart.rhythm, selected, *looks]

    def draw_ground(self, painter: QPainter) -> None:
        super().draw_ground(painter)
        scale, height, grey = self.x_scale, self.height(), tint(self.session.theme.faint_ink, 0.14)
        excluded = draw_shade(painter, self.heart.excluded(scale.low, scale.high), scale, height, grey)
        unreadable = draw_shade(painter, self.heart.rhythm.unreadable, scale, height, grey)
        self._shade_notes = ["grey: left out of HRV" * excluded, "hatched: unreadable" * unreadable]

    def draw_content(self, painter: QPainter) -> None:
        draw_hatching(painter, self.heart.rhythm.unreadable, self.x_scale, self.height(), self.session.theme)
        super().draw_content(painter)

    def gutter_drawn_from(self) -> list[Any]:
        return [*super().gutter_drawn_from(), self.heart.rhythm]

    def _are_apart(self, beats: Track) -> bool:
        first, last = np.searchsorted(beats.onset, [self.session.view.start_s, self.session.view.end_s])
        return bool((last - first) * _MARKER_PX <= self.width())


class EcgLane(HeartLane):
    def __init__(
        self, labelling: Labelling, comparing: Comparing, heart: Heart, key: str, title: str, lead: Channel
    ) -> None:
        self.comparing = comparing
        super().__init__(labelling, heart, key, title, lead)

    @property
    def is_dense(self) -> bool:
        beats = self.session.beats
        return beats is not None and len(beats) > 1 and self.x_scale.per_px * _DENSE_PX_PER_S > 1

    @property
    def shows_rate(self) -> bool:
        return self.is_dense and self.is_first

    def least_height_px(self) -> int:
        return 96

    def headroom_px(self) -> int:
        return 22

    def activate(self) -> None:
        super().activate()
        if self.session.beats is not None:
            self.session.select(self.session.beats.name, span=self.session.span)

    def drawn_from(self) -> list[Any]:
        return [*super().drawn_from(), self.comparing.errors]

    def gutter_drawn_from(self) -> list[Any]:
        return [*super().gutter_drawn_from(), self.shows_rate and self._rate_text()]

    def fitting_range(self, band: Band, shapes: list[Envelope]) -> tuple[float, float]:
        """On paper the boxes are square, unless the signal would then be cut off or tiny."""
        low, high = super().fitting_range(band, shapes)
        square_mv = (
            (self.height() - self.headroom_px() - 5) * self.x_scale.per_px * SMALL_BOX_MV / SMALL_BOX_S
        )
        if self.display.paper and self.channels[0].unit == "mV" and 1 <= square_mv / (high - low) <= 5:
            return (low + high - square_mv) / 2, (low + high + square_mv) / 2
        return low, high

    def draw_signals(self, painter: QPainter) -> list[str]:
        paper_note = ""
        if self.display.paper:
            in_mv = self.y_scale if self.channels[0].unit == "mV" else None
            paper_note = draw_paper(painter, self.x_scale, in_mv, self.height(), self.session.theme)
        if self.shows_rate:
            self.draw_bands(painter, opacity=0.45)
            notes = self._draw_rate(painter)
        else:
            self.draw_bands(painter)
            notes = self._draw_beats(painter)
        return [*notes, *self._shade_notes, paper_note]

    def draw_readout(self, painter: QPainter, time_s: float | None) -> None:
        super().draw_readout(painter, time_s)
        if self.shows_rate and time_s is not None:
            draw_text(
                painter, QRectF(8, 37, 110, 18), self._rate_text(), signal_colours(self.session.theme)[1]
            )

    def _rate_text(self) -> str:
        time_s = self.session.cursor_s if self.session.hover_s is None else self.session.hover_s
        (bpm,) = self.heart.rhythm.rate_bpm(np.array([time_s]), 9 * self.x_scale.per_px)
        return "–" if math.isnan(bpm) else f"{bpm:.0f} bpm"

    def _draw_rate(self, painter: QPainter) -> list[str]:
        scale, colour = self.x_scale, signal_colours(self.session.theme)[1]
        curve = self.heart.rhythm.rate_curve(scale.low, scale.high, int(scale.last_px - GUTTER_PX) // 3 + 1)
        if not len(curve.low):
            return []
        low, high = float(curve.low.min()), float(curve.low.max())
        spare = max(_LEAST_RATE_RANGE_BPM - (high - low), 0) / 2
        bpm = Scale(low - spare, high + spare, self.height() - 9, self.headroom_px())
        draw_bold_line(painter, curve, scale, bpm, colour)
        painter.save()
        use_small_font(painter)
        for at, tick in enumerate(value_ticks(bpm).tolist()[::-1]):
            text = f"{tick:g}" if at else f"{tick:g} bpm"
            width = text_width(text, painter.font()) + 7
            box = QRectF(self.width() - width, bpm.px(tick) - 7, width, 14)
            painter.fillRect(box, tint(self.session.theme.paper, 0.85))
            draw_text(painter, box.adjusted(0, 0, -3, 0), text, colour, RIGHT)
        painter.restore()
        return ["line: mean heart rate"]

    def _draw_beats(self, painter: QPainter) -> list[str]:
        session, beats = self.session, self._marked_beats()
        if beats is None:
            return []
        scheme, theme = session.project.scheme("beats"), session.theme
        rows = beats.between(session.view.start_s, session.view.end_s)
        selected = set(np.intersect1d(rows, session.rows).tolist()) if session.active is beats else set()
        errors = self._errors(beats)
        wrong = (
            {} if errors is None else dict(zip(errors.onset.tolist(), errors.columns["error"], strict=True))
        )
        points = self._points(np.append(beats.onset[rows], list(wrong)))
        for row, (x, y) in zip(rows.tolist(), points, strict=False):
            label = beats.label[row]
            if wrong.get(beats.onset[row]) != "false":
                draw_marker(painter, "circle", x, y, scheme.colour(label), 3.5)
            if row in selected:
                draw_marker(painter, "circle", x, y, theme.accent, 8)
            if label != "N":
                draw_text(painter, QRectF(x + 4, y - 12, 16, 16), label, theme.ink, CENTRE)
        for error, (x, y) in zip(wrong.values(), points[len(rows) :], strict=True):
            if error in _ERROR_SHAPES:
                draw_marker(painter, _ERROR_SHAPES[error], x, y, theme.error, 5)
        return [f"○ {session.title(beats.name)}", "" if errors is None else "✕ false   ▲ missed"]

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        beats, row = self._marked_beats(), self._marker_near(point)
        if beats is None or row is None or modifiers & Qt.KeyboardModifier.ShiftModifier:
            return super().gesture_at(point, modifiers)
        return point_gesture(self, self.labelling, beats, row, modifiers)

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        return super().pointer_at(point) if self._marker_near(point) is None else Qt.CursorShape.SizeHorCursor

    def double_click(self, point: QPointF) -> None:
        """Adds a beat, or zooms in to where beats can be seen."""
        if self.is_dense:
            self.session.go_to(self.time_at(point), self.time_at(point), 20)
        elif self._marker_near(point) is None:
            self.session.place_cursor(self.time_at(point))
            self.labelling.add_beat()

    def _marked_beats(self) -> Track | None:
        """None while the beats are too close together to mark."""
        beats = self.session.beats
        return (
            beats
            if beats is not None and len(beats) and not self.is_dense and self._are_apart(beats)
            else None
        )

    def _errors(self, beats: Track) -> Track | None:
        errors, comparison, view = self.comparing.errors, self.comparing.comparison, self.session.view
        if errors is None or comparison is None or comparison.detected_name != beats.name:
            return None
        return errors.take(errors.between(view.start_s, view.end_s)[:500])

    def _points(self, times_s: Floats) -> list[list[float]]:
        """Where the ECG is drawn at those times; half way up where there is none."""
        shape, middle = self.bands[0].shapes[0], self.height() / 2
        y = np.full(len(times_s), middle)
        if len(shape.times_s) > 1:
            nearest = np.searchsorted((shape.times_s[1:] + shape.times_s[:-1]) / 2, times_s)
            high, low, level = shape.high[nearest], shape.low[nearest], np.median(shape.high[::8])
            on_curve = self.y_scale.px(np.where(high - level > level - low, high, low))
            near = np.abs(shape.times_s[nearest] - times_s) <= self.channels[0].gap_s
            y[near] = np.clip(on_curve[near], 6, self.height() - 6)
        return np.column_stack([self.x_scale.px(times_s), y]).tolist()

    def _marker_near(self, point: QPointF) -> int | None:
        """A label's edge can be grabbed beside a beat, while that label's track is active."""
        beats = self._marked_beats()
        return (
            None if beats is None or self.grabbed_track(point) is not None else row_near(self, beats, point)
        )


class RrLane(HeartLane):
    """The tachogram of the beats that the ECG shows. Each interval stands at the beat that ends it."""

    def least_height_px(self) -> int:
        return 64

    def headroom_px(self) -> int:
        return 20

    def redraw(self) -> None:
        channels = self.heart.rhythm.intervals(self.session.view.start_s, self.session.view.end_s)
        if channels != self.channels:
            self.channels = channels
            self.bands = make_bands(channels, self.display)
        super().redraw()

    def fitting_range(self, band: Band, shapes: list[Envelope]) -> tuple[float, float]:
        """One dropout should not flatten the rest, so it is left beyond the edge."""
        (shape,) = shapes
        longest = 2.2 * float(np.median(shape.high))
        usual = np.append(shape.high[shape.high <= longest], shape.low.min())
        return super().fitting_range(band, [replace(shape, high=usual)])

    def outliers(self) -> list[tuple[float, float]]:
        """Times and lengths of the intervals in view beyond the axis; of a pixel column, the farthest."""
        shape, scale, view = self.bands[0].shapes[0], self.y_scale, self.session.view
        seen, slack = (shape.times_s >= view.start_s) & (shape.times_s <= view.end_s), scale.per_px
        return [
            each
            for values, beyond in (
                (shape.high, shape.high > scale.high + slack),
                (shape.low, shape.low < scale.low - slack),
            )
            for each in zip(
                shape.times_s[seen & beyond].tolist(), values[seen & beyond].tolist(), strict=True
            )
        ]

    def draw_signals(self, painter: QPainter) -> list[str]:
        beats, view, theme = self.session.beats, self.session.view, self.session.theme
        if beats is None or not self.channels:
            box = QRectF(self.rect()).adjusted(self.x_scale.first_px, 0, 0, 0)
            hint = "No beats yet" if self.session.finish_live else "No beats yet: run a beat detector"
            draw_text(painter, box, hint, theme.faint_ink, CENTRE)
            return []
        shape, scale = self.bands[0].shapes[0], self.y_scale
        low = np.clip(shape.low, scale.low, scale.high)
        high = low if shape.high is shape.low else np.clip(shape.high, scale.low, scale.high)
        draw_envelope(painter, replace(shape, low=low, high=high), self.x_scale, scale, theme.ink)
        first, last = np.searchsorted(beats.onset, [view.start_s, view.end_s])
        if self._are_apart(beats):
            scheme = self.session.project.scheme("beats")
            rows = np.arange(max(first, 1), last)
            for label, (x, y) in zip(beats.label[rows], self._points(beats, rows).tolist(), strict=True):
                draw_marker(painter, "circle", x, y, scheme.colour(label), 1.5)
        if self.session.active is beats:
            rows = self.session.rows[(self.session.rows >= max(first, 1)) & (self.session.rows < last)]
            for x, y in self._points(beats, rows[:: len(rows) // 300 + 1]):
                draw_marker(painter, "circle", x, y, theme.accent, 4.5)
        return [*self._draw_outliers(painter), *self._shade_notes]

    def _draw_outliers(self, painter: QPainter) -> list[str]:
        scale, colour = self.y_scale, self.session.theme.error
        marks = {
            (self.x_scale.px(time_s) // _MARKER_PX, rr_ms > scale.high): (self.x_scale.px(time_s), rr_ms)
            for time_s, rr_ms in sorted(self.outliers(), key=lambda each: abs(each[1] - scale.low))
        }
        painter.save()
        use_small_font(painter)
        for (place, is_long), (x, rr_ms) in marks.items():
            y = scale.last_px if is_long else scale.first_px - 1
            draw_marker(painter, "triangle" if is_long else "triangle down", x, y, colour, 3.5)
            if len(marks) <= 12 and not any((place + step, is_long) in marks for step in range(1, 8)):
                text = f"{rr_ms:.0f} ms" if rr_ms < 10_000 else duration_text(rr_ms / 1000)
                draw_text(painter, QRectF(x + 7, y - 7, 90, 14), text, colour)
        painter.restore()
        return ["▲ beyond the axis"] * bool(marks)

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        gesture, beats = super().gesture_at(point, modifiers), self.session.beats
        if beats is not None and modifiers & Qt.KeyboardModifier.ShiftModifier:

            def select_beats(to: QPointF) -> None:
                """A level drag takes every beat of that time, and a slanted one those in its box."""
                span = (
                    min(self.time_at(point), self.time_at(to)),
                    max(self.time_at(point), self.time_at(to)),
                )
                rows = beats.between(*span)
                if abs(to.y() - point.y()) > 2 * _MARKER_PX:
                    y = self._points(beats, rows)[:, 1]
                    rows = rows[(rows > 0) & ((y - point.y()) * (y - to.y()) <= 0)]
                self.session.select(beats.name, rows, span)

            gesture.move = select_beats
        return gesture

    def double_click(self, point: QPointF) -> None:
        """Go to the beat that stands out most near the pointer."""
        beats, reach_s = self.session.beats, 4 * self.x_scale.per_px
        if beats is None or not self.channels:
            return
        rows = beats.between(self.time_at(point) - max(reach_s, 1), self.time_at(point) + max(reach_s, 1))
        if len(rows := rows[rows > 0]):
            row = rows[np.hypot(*(self._points(beats, rows) - (point.x(), point.y())).T).argmin()]
            self.session.go_to(beats.onset[row], beats.onset[row], 10)
            self.session.select(beats.name, row)

    def value_at(self, channel: Channel, time_s: float) -> float:
        values = channel.read(index := channel.index_at(time_s), index + 1)
        return float(values[0]) if len(values) else math.nan

    def about(self, point: QPointF) -> str:
        beats = self.session.beats
        if beats is None or point.x() >= GUTTER_PX:
            return ""
        return (
            f"The time from each heartbeat to the next\nFrom {self.session.title(beats.name)} ({beats.name})"
        )

    def _points(self, beats: Track, rows: np.ndarray) -> Floats:
        """An outlier is at the edge."""
        rr_ms, scale = 1000 * (beats.onset[rows] - beats.onset[rows - 1]), self.y_scale
        y = scale.px(np.clip(rr_ms, scale.low, scale.high))
        return np.column_stack([self.x_scale.px(beats.onset[rows]), y])
