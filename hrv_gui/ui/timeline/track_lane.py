"""A lane of intervals, events or beats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.model.edits import CONFIRMED
from hrv_gui.model.remarks import COMMENT, UNSURE, comments, unsure
from hrv_gui.model.roles import Choice
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.theme import ink_on, tint
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.timeline.gestures import edge_near, row_under, track_gesture
from hrv_gui.ui.timeline.lane import Gesture, Lane
from hrv_gui.ui.timeline.painting import CENTRE, draw_band, draw_marker, draw_text, draw_ticks
from hrv_gui.ui.timeline.scale import GUTTER_PX

Rows = NDArray[np.intp]
_MOST_DRAWN_SINGLY = 150
_BEAT_PX = 24
_MARK_PX = 16
_HINTS = {
    "intervals": "Drag here to label",
    "events": "Double-click to add",
    "beats": "Double-click to add a beat",
}


class TrackLane(Lane):
    def __init__(self, labelling: Labelling, comparing: Comparing, key: str, name: str) -> None:
        super().__init__(labelling.session, key, name)
        self.labelling, self.comparing = labelling, comparing
        self._sorted_for: Track | None = None
        self._drawn_from: list[object] = []
        self._marks_for: object = None
        self._marks: list[Any] = []
        self._onsets_by_class: dict[str, Floats] = {}

    @property
    def track(self) -> Track:
        return self.session.tracks[self.title]

    @property
    def roles(self) -> list[Choice]:
        """The roles that are marked beside the name. A track that has no rival needs no mark."""
        track, tracks = self.track, self.session.tracks.values()
        own = [each for each in self.session.choices if each.track is track]
        has_rival = own and sum(each.meaning == track.meaning and len(each) > 0 for each in tracks) > 1
        return [each for each in own if has_rival or each.is_declared]

    def redraw(self) -> None:
        """Only if the picture depends on what changed, so that an edit costs the lanes that it touches."""
        session, comparison = self.session, self.comparing.comparison
        if (track := session.tracks.get(self.title)) is None:
            return
        errors = self.comparing.errors if comparison and comparison.detected_name == self.title else None
        state: list[object] = [self.x_scale, track, errors, session.preview, self.name]
        state += [session.active is track and session.rows.tobytes(), *self.gutter_drawn_from()]
        state += [session.theme, session.time_format.midnight_s, session.project.scheme(track.meaning)]
        if state != self._drawn_from:
            self._drawn_from = state
            super().redraw()

    def gutter_drawn_from(self) -> list[Any]:
        if self._marks_for is not self.session.in_view:  # Each edit makes a new one.
            self._marks_for, marks = (
                self.session.in_view,
                [(each.role, each.is_declared) for each in self.roles],
            )
            self._marks = [marks, self.track.is_automatic, self.session.project.is_out_of_date(self.track)]
        return self._marks

    def activate(self) -> None:
        super().activate()
        self.session.select(self.title, span=self.session.span)

    def gesture_at(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        if modifiers & Qt.KeyboardModifier.ShiftModifier:
            self.activate()
            return super().gesture_at(point, modifiers)
        return track_gesture(self, self.labelling, self.track, point, modifiers)

    def pointer_at(self, point: QPointF) -> Qt.CursorShape:
        row = row_under(self, self.track, point)
        if edge_near(self, self.track, point) or (row is not None and not self.track.duration[row]):
            return Qt.CursorShape.SizeHorCursor
        movable = self.session.active is self.track and row in self.session.rows
        return Qt.CursorShape.OpenHandCursor if movable else Qt.CursorShape.CrossCursor

    def double_click(self, point: QPointF) -> None:
        row = row_under(self, self.track, point)
        self.session.select(self.title, () if row is None else row)
        if row is not None:
            self.labelling.edit_exactly()
        elif self.track.meaning == "notes":
            self.labelling.add_note()
        elif self.track.kind == "beats":
            self.labelling.add_beat()
        elif self.track.kind == "events":
            self.labelling.label_as(self.labelling.current_class(self.track))

    def about(self, point: QPointF) -> str:
        row = row_under(self, self.track, point) if point.x() >= GUTTER_PX else None
        return self._about_track() if row is None else self._about(row)

    def draw_gutter(self, painter: QPainter) -> None:
        theme, font, stale = (
            self.session.theme,
            painter.font(),
            self.session.project.is_out_of_date(self.track),
        )
        roles = self.roles
        for at, choice in enumerate(reversed(roles), 1):
            mark = QRectF(GUTTER_PX - 2 - at * _MARK_PX, self.height() // 2 - 8, _MARK_PX - 2, 15)
            ground = QColor(theme.accent) if choice.is_declared else tint(theme.accent, 0.15)
            painter.fillRect(mark, ground)
            ink = ink_on(ground) if choice.is_declared else theme.faint_ink
            draw_text(painter, mark, choice.role[0].upper(), ink, CENTRE)
        font.setItalic(self.track.is_automatic)
        painter.setFont(font)
        box = QRectF(8, 0, GUTTER_PX - 10 - _MARK_PX * len(roles), self.height() - 1)
        draw_text(painter, box, f"⟳ {self.name}" if stale else self.name, theme.error if stale else theme.ink)

    def draw_content(self, painter: QPainter) -> None:
        session, view, preview = self.session, self.session.view, self.session.preview
        track = preview if preview is not None and preview.name == self.title else self.track
        scheme, (first, last) = (
            session.project.scheme(track.meaning),
            np.searchsorted(track.onset, [view.start_s, view.end_s]),
        )
        if not len(track) and not track.is_automatic:
            box = QRectF(GUTTER_PX + 8, 0, self.width(), self.height())
            draw_text(painter, box, _HINTS[track.kind], tint(session.theme.faint_ink, 0.7))
        elif last - first <= (self.width() // _BEAT_PX if track.kind == "beats" else _MOST_DRAWN_SINGLY):
            self._draw_singly(painter, track, scheme, track.between(view.start_s, view.end_s))
        elif track.kind == "intervals":
            draw_band(painter, track, scheme, self.x_scale, 3, self.height() - 7)
        else:
            self._draw_crowd(painter, track, scheme)
        if session.active is track:
            self._draw_selection(painter, track, session.rows)
        self._draw_errors(painter)

    def _draw_singly(self, painter: QPainter, track: Track, scheme: Scheme, rows: Rows) -> None:
        if not len(rows):
            return
        theme, height = self.session.theme, self.height() - 7
        starts, ends = (self.x_scale.px(each[rows]).tolist() for each in (track.onset, track.end))
        valid, confirmed = (track.columns.get(title, np.empty(0, bool)) for title in ("valid", CONFIRMED))
        remarks = zip(comments(track)[rows].tolist(), unsure(track)[rows].tolist(), strict=True)
        for at, (row, (comment, is_unsure)) in enumerate(zip(rows.tolist(), remarks, strict=True)):
            label, left = track.label[row], float(starts[at])
            colour = scheme.colour("note" if track.meaning in ("notes", "annotations") else label)
            if track.kind == "intervals" and track.duration[row]:
                left = max(left, GUTTER_PX - 1)
                box = QRectF(left, 3, max(min(ends[at], self.width()) - left - 1, 1), height)
                painter.fillRect(box, QColor(colour))
                if len(confirmed) and not confirmed[row]:
                    painter.fillRect(box, QBrush(QColor(theme.paper), Qt.BrushStyle.BDiagPattern))
                if is_unsure:
                    painter.setPen(QPen(ink_on(QColor(colour)), 1, Qt.PenStyle.DotLine))
                    painter.drawRect(box.adjusted(1, 1, -2, -2))
                if box.width() > 26:
                    text = label + "?" * is_unsure + f"  “{comment}”" * bool(comment)
                    draw_text(painter, box.adjusted(4, 0, -1, 0), text, ink_on(QColor(colour)))
                if comment:
                    draw_marker(painter, "triangle down", box.right() - 4, 4, theme.ink, 2)
                continue
            rejected = valid.dtype == bool and len(valid) and not valid[row]
            if track.kind == "beats":
                painter.fillRect(QRectF(left - 1, 3, 2, height), QColor(colour))
            else:
                painter.fillRect(QRectF(left, self.height() / 2 - 2, ends[at] - left, 3), QColor(colour))
                draw_marker(
                    painter, "circle" if rejected else "diamond", left, self.height() / 2 - 0.5, colour
                )
            if comment:
                draw_marker(painter, "triangle down", left, 3, theme.ink, 2)
            label = f"{label}?" if is_unsure or (len(confirmed) and not confirmed[row]) else label
            room = (starts[at + 1] if at + 1 < len(rows) else self.width()) - left - 12
            if room > (6 if track.kind == "beats" else 24):
                faint = rejected or label == "N"
                draw_text(
                    painter,
                    QRectF(left + 6, 3, room + 4, height),
                    label,
                    theme.faint_ink if faint else theme.ink,
                )

    def _draw_crowd(self, painter: QPainter, track: Track, scheme: Scheme) -> None:
        """Every class but the usual one gets its own ticks, so a lone ectopic beat shows at any zoom."""
        if self._sorted_for is not track:
            others = np.flatnonzero(track.label != "N")
            names, codes = np.unique(track.label[others].astype(str), return_inverse=True)
            self._onsets_by_class = {
                str(name): track.onset[others[codes == code]] for code, name in enumerate(names[:20])
            }
            self._sorted_for = track
        x, scale = np.arange(GUTTER_PX, self.width() + 1, dtype=np.float64), self.x_scale
        edges_s, middle = scale.low + (x - GUTTER_PX) * scale.per_px, self.height() / 2

        def occupied(onsets: Floats) -> Floats:
            first, last = onsets.searchsorted(scale.low), onsets.searchsorted(scale.high)
            if last - first < 4 * len(x):
                return np.asarray(scale.px(onsets[first:last]))
            before = onsets[first:last].searchsorted(edges_s)
            return x[:-1][before[1:] > before[:-1]]

        draw_ticks(painter, occupied(track.onset), middle - 3, middle + 3, tint(scheme.colour("N"), 0.7))
        for name, onsets in self._onsets_by_class.items():
            draw_ticks(painter, occupied(onsets), 3, self.height() - 5, scheme.colour(name))

    def _draw_selection(self, painter: QPainter, track: Track, rows: Rows) -> None:
        if not len(rows):
            return
        starts, ends = self.x_scale.px(track.onset[rows]), self.x_scale.px(track.end[rows])
        shown = (ends >= GUTTER_PX) & (starts <= self.width())
        if shown.sum() > _MOST_DRAWN_SINGLY:
            draw_ticks(painter, starts[shown], 0, self.height(), self.session.theme.accent)
            return
        painter.setPen(QPen(QColor(self.session.theme.ink), 2))
        for left, right in zip(starts[shown], ends[shown], strict=True):
            margin = 0 if right - left > 8 else 5
            painter.drawRect(QRectF(left - margin, 2, right - left - 1 + 2 * margin, self.height() - 5))

    def _draw_errors(self, painter: QPainter) -> None:
        errors, comparison, view = self.comparing.errors, self.comparing.comparison, self.session.view
        if errors is None or comparison is None or comparison.detected_name != self.title:
            return
        if not len(rows := errors.between(view.start_s, view.end_s)):
            return
        starts, ends = self.x_scale.px(errors.onset[rows]), self.x_scale.px(errors.end[rows])
        draw_ticks(
            painter, starts - 2, self.height() - 4, self.height() - 1, self.session.theme.error, ends + 3
        )

    def _about_track(self) -> str:
        made = f"Made by {self.track.detector}, not by a person." * self.track.is_automatic
        return "\n".join(
            filter(
                None,
                [self.name, f"Identifier: {self.title}", made, self.session.roles_text(self.track.meaning)],
            )
        )

    def _about(self, row: int) -> str:
        track, times = self.track, self.session.time_format
        when = times.text(track.onset[row])
        if track.duration[row]:
            when += f" to {times.text(track.end[row])} ({duration_text(track.duration[row])})"
        facts = [
            (title, values[row]) for title, values in track.columns.items() if title not in (COMMENT, UNSURE)
        ]
        lines = [
            f"{title}: {value:.4g}" if isinstance(value, float) else f"{title}: {value}"
            for title, value in facts
            if value == value != ""
        ]
        title = track.label[row] + " (unsure)" * bool(unsure(track)[row])
        return "\n".join(filter(None, [title, when, comments(track)[row], *lines]))
