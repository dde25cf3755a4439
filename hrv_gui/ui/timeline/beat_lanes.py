"""The ECG with its R-peaks, and the RR intervals."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.envelope import Envelope, with_levels
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.timeline.gestures import point_gesture, row_near
from hrv_gui.ui.timeline.lane import Gesture
from hrv_gui.ui.timeline.painting import CENTRE, RIGHT, draw_marker, draw_text
from hrv_gui.ui.timeline.signal_lane import SignalLane

_MARKER_PX = 8
_LONGEST_RR_S = 5.0
_ERROR_SHAPES = {"missed": "triangle", "false": "cross"}


class EcgLane(SignalLane):
    def __init__(
        self, labelling: Labelling, comparing: Comparing, key: str, title: str, lead: Channel
    ) -> None:
        super().__init__(labelling.session, key, title, [lead])
        self.labelling, self.comparing = labelling, comparing

    def headroom_px(self) -> int:
        return 18

    def activate(self) -> None:
        super().activate()
        if self.session.beats is not None:
            self.session.select(self.session.beats.name, span=self.session.span)

    def draw_content(self, painter: QPainter) -> None:
        super().draw_content(painter)
        session, beats = self.session, self._marked_beats()
        if beats is None:
            return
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
                draw_text(painter, QRectF(x + 5, y - 16, 16, 16), label, theme.ink, CENTRE)
        for error, (x, y) in zip(wrong.values(), points[len(rows) :], strict=True):
            if error in _ERROR_SHAPES:
                draw_marker(painter, _ERROR_SHAPES[error], x, y, theme.error, 5)
        legend = f"○ {beats.name}" + ("" if errors is None else "   ✕ false   ▲ missed")
        draw_text(
            painter, QRectF(self.width() / 2, 0, self.width() / 2 - 6, 16), legend, theme.faint_ink, RIGHT
        )

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        beats, row = self._marked_beats(), self._marker_near(point)
        if beats is None or row is None or modifiers & Qt.KeyboardModifier.ShiftModifier:
            return super().gesture_at(point, modifiers)
        return point_gesture(self, self.labelling, beats, row, modifiers)

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        return (
            Qt.CursorShape.ArrowCursor if self._marker_near(point) is None else Qt.CursorShape.SizeHorCursor
        )

    def double_click(self, point: QPointF) -> None:
        if self._marker_near(point) is None:
            self.session.place_cursor(self.time_at(point))
            self.labelling.add_beat()

    def _marked_beats(self) -> Track | None:
        """None while the beats are too close together to mark."""
        beats, view = self.session.beats, self.session.view
        if beats is None or not len(beats):
            return None
        first, last = np.searchsorted(beats.onset, [view.start_s, view.end_s])
        return beats if (last - first) * _MARKER_PX <= self.width() else None

    def _errors(self, beats: Track) -> Track | None:
        errors, comparison, view = self.comparing.errors, self.comparing.comparison, self.session.view
        if errors is None or comparison is None or comparison.detected_name != beats.name:
            return None
        return errors.take(errors.between(view.start_s, view.end_s)[:500])

    def _points(self, times_s: Floats) -> list[list[float]]:
        """Where the ECG is drawn at those times; half way up where there is none."""
        shape, middle = self.shapes[0], self.height() / 2
        y = np.full(len(times_s), middle)
        if len(shape.times_s) > 1:
            nearest = np.searchsorted((shape.times_s[1:] + shape.times_s[:-1]) / 2, times_s)
            high, low, level = shape.high[nearest], shape.low[nearest], np.median(shape.high[::8])
            on_curve = self.y_scale.px(np.where(high - level > level - low, high, low))
            near = np.abs(shape.times_s[nearest] - times_s) <= self.channels[0].gap_s
            y[near] = np.clip(on_curve[near], 6, self.height() - 6)
        return np.column_stack([self.x_scale.px(times_s), y]).tolist()

    def _marker_near(self, point: QPointF) -> int | None:
        beats = self._marked_beats()
        return None if beats is None else row_near(self, beats, point)


class RrLane(SignalLane):
    """The tachogram of the beats that the ECG shows. Each interval stands at the beat that ends it."""

    _beats: Track | None = None

    def draw_content(self, painter: QPainter) -> None:
        beats, view = self.session.beats, self.session.view
        if beats is not self._beats:
            self._beats = beats
            self.channels = [] if beats is None or len(beats) < 2 else [_intervals(beats)]
        super().draw_content(painter)
        if beats is None or not self.channels:
            box = QRectF(self.rect()).adjusted(self.x_scale.first_px, 0, 0, 0)
            hint = "No beats yet" if self.session.finish_live else "No beats yet: run a beat detector"
            draw_text(painter, box, hint, self.session.theme.faint_ink, CENTRE)
            return
        first, last = np.searchsorted(beats.onset, [view.start_s, view.end_s])
        if (last - first) * _MARKER_PX <= self.width():
            scheme = self.session.project.scheme("beats")
            rows = np.arange(max(first, 1), last)
            for label, (x, y) in zip(beats.label[rows], self._points(beats, rows), strict=True):
                draw_marker(painter, "circle", x, y, scheme.colour(label), 1.5)
        if self.session.active is beats:
            rows = self.session.rows[(self.session.rows >= max(first, 1)) & (self.session.rows < last)]
            for x, y in self._points(beats, rows[:: len(rows) // 300 + 1]):
                draw_marker(painter, "circle", x, y, self.session.theme.accent, 4.5)

    def fitting_range(self, shapes: list[Envelope]) -> tuple[float, float]:
        low, high = super().fitting_range(shapes)
        if shapes:  # One dropout should not flatten the rest.
            high = min(high, 2.2 * float(np.median(shapes[0].high)))
        return low, max(high, low + 100)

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

    def _points(self, beats: Track, rows: np.ndarray) -> Floats:
        rr_ms = 1000 * (beats.onset[rows] - beats.onset[rows - 1])
        return np.column_stack([self.x_scale.px(beats.onset[rows]), self.y_scale.px(rr_ms)])


def _intervals(beats: Track) -> Channel:
    rr_ms = np.subtract(beats.onset[1:], beats.onset[:-1], out=np.empty(len(beats) - 1, np.float32))
    rr_ms *= 1000
    rr_ms[rr_ms > 1000 * _LONGEST_RR_S] = np.nan
    return with_levels(Channel("RR", "rr", "ms", rr_ms, 1.0, beats.onset[1], beats.onset[1:]))
