"""Labelling by mouse."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QPointF, Qt

from hrv_gui.model import InputError, Track, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.timeline.lane import GRAB_PX, Gesture, Lane

Modifiers = Qt.KeyboardModifier


def row_near(lane: Lane, track: Track, point: QPointF) -> int | None:
    row = track.nearest(lane.time_at(point))
    return row if row is not None and abs(lane.x_scale.px(track.onset[row]) - point.x()) <= GRAB_PX else None


def row_under(lane: Lane, track: Track, point: QPointF) -> int | None:
    time_s, reach_s = lane.time_at(point), GRAB_PX * lane.x_scale.per_px
    rows = track.between(time_s - reach_s, time_s + reach_s)
    if not len(rows):
        return None
    # Of rows that overlap, the last is drawn on top.
    distance_s = np.maximum(np.maximum(track.onset[rows] - time_s, time_s - track.end[rows]), 0)
    return int(rows[::-1][distance_s[::-1].argmin()])


def edge_near(lane: Lane, track: Track, point: QPointF) -> tuple[int, edits.Edge] | None:
    row = row_under(lane, track, point)
    if row is None or not track.duration[row]:
        return None
    to_start, to_end = (abs(lane.x_scale.px(each[row]) - point.x()) for each in (track.onset, track.end))
    return (row, "start" if to_start < to_end else "end") if min(to_start, to_end) <= GRAB_PX else None


def point_gesture(lane: Lane, labelling: Labelling, track: Track, row: int, modifiers: Modifiers) -> Gesture:
    """Select or move a beat or an event. A beat snaps to its peak unless Alt is held."""

    def drop(to: QPointF) -> None:
        labelling.move_to(
            track, row, _inside(lane, lane.time_at(to)), snap=not modifiers & Modifiers.AltModifier
        )

    def click(_: QPointF) -> None:
        _select(lane, track, row, modifiers)
        lane.session.place_cursor(track.onset[row])

    return Gesture(click, drop=drop)


def track_gesture(
    lane: Lane, labelling: Labelling, track: Track, point: QPointF, modifiers: Modifiers
) -> Gesture:
    """An edge resizes, a selected label moves, and a drag anywhere else makes a new label."""
    session, row, edge = lane.session, row_under(lane, track, point), edge_near(lane, track, point)
    if row is not None and not track.duration[row]:
        return point_gesture(lane, labelling, track, row, modifiers)
    pressed_s = lane.time_at(point)

    def click(_: QPointF) -> None:
        _select(lane, track, row, modifiers)
        session.place_cursor(pressed_s)

    def snapped(time_s: float, own_s: float = np.nan) -> float:
        time_s = _inside(lane, time_s)
        return time_s if modifiers & Modifiers.AltModifier else _snapped(lane, time_s, own_s)

    def editing(
        description: str, make: Callable[[Track, QPointF], RowChange], focus_s: Callable[[QPointF], float]
    ) -> Gesture:
        def move(to: QPointF) -> None:
            with suppress(InputError):
                session.show_preview(make(track, to).applied_to(track), focus_s(to))

        def drop(to: QPointF) -> None:
            session.show_preview(None)
            labelling.edit(track, description, lambda target: make(target, to), focus_s(to))

        return Gesture(click, move, drop)

    if edge:
        held, side = edge
        own_s, other_s = (track.onset[held], track.end[held])[:: 1 if side == "start" else -1]
        return editing(
            "Move edge",
            lambda target, to: edits.move_edge(target, held, side, snapped(lane.time_at(to), own_s)),
            lambda to: (snapped(lane.time_at(to), own_s) + other_s) / 2,
        )
    if row is not None and session.active is track and row in session.rows:

        def span(to: QPointF) -> tuple[float, float]:
            start_s = snapped(track.onset[row] + lane.time_at(to) - pressed_s, track.onset[row])
            return start_s, start_s + track.duration[row]

        return editing(
            "Move label",
            lambda target, to: edits.set_span(target, row, *span(to)),
            lambda to: sum(span(to)) / 2,
        )

    def drawn(to: QPointF) -> tuple[float, float]:
        ends_s = snapped(pressed_s), snapped(lane.time_at(to))
        return min(ends_s), max(ends_s)

    if track.kind != "intervals":
        return Gesture(click, lambda to: session.select(track.name, track.between(*drawn(to)), drawn(to)))
    if track.meaning == "notes":
        return Gesture(
            click, lambda to: session.select(track.name, span=drawn(to)), lambda _: labelling.add_note()
        )
    label = labelling.current_class(track)
    return editing(
        "Add label", lambda target, to: edits.add(target, *drawn(to), label), lambda to: sum(drawn(to)) / 2
    )


def _select(lane: Lane, track: Track, row: int | None, modifiers: Modifiers) -> None:
    session, rows = lane.session, [] if row is None else [row]
    adding = modifiers & Modifiers.ControlModifier and session.active is track
    session.select(track.name, np.setxor1d(session.rows, rows) if adding else rows)


def _inside(lane: Lane, time_s: float) -> float:
    return float(np.clip(time_s, *lane.session.view.limits_s))


def _snapped(lane: Lane, time_s: float, own_s: float) -> float:
    """Edges snap to the cursor and to a person's labels. Never to a result, which would flatter it."""
    reach_s = GRAB_PX * lane.x_scale.per_px
    targets = [lane.session.cursor_s]
    for track in lane.session.tracks.values():
        if not track.is_automatic and track.kind != "beats":
            rows = track.between(time_s - reach_s, time_s + reach_s)
            targets += [*track.onset[rows], *track.end[rows]]
    near = [
        each for each in targets if abs(each - time_s) <= reach_s and not abs(each - own_s) < edits.SHORTEST_S
    ]
    return float(min(near, key=lambda each: abs(each - time_s), default=time_s))
