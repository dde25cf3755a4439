"""Labelling by key. The mouse gestures end here too."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QWidget

from hrv_gui.model import InputError, Track, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.model.remarks import unsure
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.ui.label import dialogs
from hrv_gui.ui.label.dialogs import Make
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import duration_text
from hrv_gui.workflow.review.snapping import lead_of, snap_beat

_SAME_MOMENT_S = 0.05
_PLAYED_BEAT_REACH_S = 1.0
_LONGEST_EVENT_S = 60.0


@dataclass(frozen=True)
class _Started:
    """A label that a key began and none has ended, and the label (if any) whose time it took."""

    name: str
    start_s: float
    end_s: float
    underneath: Track

    def row_in(self, track: Track) -> int | None:
        if track.name != self.name:
            return None
        rows = np.flatnonzero(
            (track.onset == self.start_s) & (abs(track.end - self.end_s) < edits.TOUCHING_S)
        )
        return int(rows[0]) if len(rows) else None


class Labelling:
    """An `InputError` from these methods is a hint for the status bar."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        self.session, self._parent = session, parent
        # Set while playing: the moment that a key pressed now was meant for.
        self.played_moment: Callable[[], float] | None = None
        self._started: _Started | None = None
        session.opened.connect(lambda: setattr(self, "_started", None))

    def edit(self, track: Track, description: str, make: Make, focus_s: float | None = None) -> None:
        """Afterwards the new rows are selected: all of them, or the one at `focus_s`."""
        change = self.session.edit_rows(track, description, lambda target: _unstacked(target, make(target)))
        if change is not None and len(change.added):
            added, view = change.added, self.session.view
            if not len(added.between(view.start_s, view.end_s)) and not self.session.finish_live:
                view.reveal(added.onset[0])
            at_focus = (
                slice(None) if focus_s is None else np.abs((added.onset + added.end) / 2 - focus_s).argmin()
            )
            self.session.select(rows=change.added_at[at_focus])

    def current_class(self, track: Track) -> str:
        classes = [each.name for each in self.session.project.scheme(track.meaning).classes]
        return self.session.last_class.get(track.meaning) or next(iter([*classes, *track.label[:1]]), "label")

    def press_class_key(self, key: str) -> None:
        track = self.active()
        label = self.session.project.scheme(track.meaning).class_for_key(key)
        if label is None:
            raise InputError(
                f"No class of {self.session.title(track.name)} has the key {key}. "
                "Label > Edit scheme sets the keys."
            )
        self.label_as(label)

    def label_as(self, label: str) -> None:
        """The selected labels, else the selected time, else (always, while playing) from the cursor on."""
        session, track = self.session, self.active()
        if self.played_moment:
            session.select()
        rows, span, cursor_s = session.rows, session.span, self._moment_s()
        session.last_class[track.meaning] = label
        if track.kind == "beats" or len(rows):
            rows = (
                np.array([self._near(cursor_s, _PLAYED_BEAT_REACH_S)])
                if self.played_moment
                else self.targets()
            )
            self.edit(track, f"Set class {label}", lambda target: edits.relabel(target, rows, label))
        elif track.kind == "events":
            self._label_event(track, span or (cursor_s, cursor_s), label)
        elif span:
            self.edit(track, f"Label {label}", lambda target: edits.add(target, *span, label), sum(span) / 2)
        else:
            self._start(track, cursor_s, label)

    def confirm(self, *, go_on: bool = True) -> bool:
        """Confirm what is shown of a result, or of labels that were started from it, and go to the next."""
        session, track, view = self.session, self.active(), self.session.view
        if not track.is_automatic and edits.CONFIRMED not in track.columns:
            raise InputError(
                "These labels are your own. To confirm a detector's, choose the lane of its result."
            )
        rows = self.targets()
        start_s, end_s = session.selected_span() or (track.onset[rows[0]], track.end[rows[0]])
        if end_s < view.start_s or start_s > view.end_s:
            session.go_to(start_s, end_s, 30)
            raise InputError("That was out of view. Space confirms it now.")
        # A calibration is one movement, which is of no use in pieces.
        in_part = track.kind == "intervals" and track.meaning != "calibration" and len(session.rows) < 2
        if in_part:
            start_s, end_s = max(start_s, view.start_s), min(end_s, view.end_s)

        def make(target: Track) -> RowChange:
            return edits.confirm_span(target, start_s, end_s) if in_part else edits.confirm(target, rows)

        if session.edit_rows(track, "Confirm", make) is None:
            return False
        track = self.active()
        left = np.flatnonzero(~track.columns[edits.CONFIRMED].astype(bool))
        session.said.emit(
            f"{len(track) - len(left)} of {len(track)} confirmed in {session.title(track.name)}"
        )
        if len(left) and go_on:
            row = left[np.searchsorted(track.onset[left], start_s) % len(left)]
            session.go_to(track.onset[row], track.end[row], 30)
            session.select(rows=row)
        return True

    def set_edge(self, edge: edits.Edge) -> None:
        """An event that has no end yet moves with its start, and gets an end from the other key."""
        track, cursor_s = self.active(), self._moment_s()
        ends_event = track.kind == "events" and edge == "end"
        row = self._event_before() if ends_event else self.targets()[0]
        if track.kind != "intervals" and not track.duration[row] and not ends_event:
            self.move_to(track, row, cursor_s, snap=True)
            return
        other_s = track.end[row] if edge == "start" else track.onset[row]
        self.edit(
            track,
            "Move edge",
            lambda target: edits.move_edge(target, row, edge, cursor_s),
            (other_s + cursor_s) / 2,
        )

    def end_here(self) -> None:
        """The time after the cursor goes back to what it was before a key began the label, or to nothing."""
        session, track, cursor_s = self.session, self.active(), self._moment_s()
        if track.kind == "events":
            self.set_edge("end")
            return
        row, started = int(np.searchsorted(track.onset, cursor_s)) - 1, self._started
        if track.kind != "intervals" or row < 0:
            raise InputError("No interval starts before the cursor.")
        begun = started.row_in(track) if started else None
        if begun == row - 1 and self.played_moment:
            row -= 1  # It was played past the edge at which it had stopped for the time being.
        rest_s = track.end[row] - cursor_s
        underneath = started.underneath if started and begun == row else track.take([])
        restored = rest_s > edits.TOUCHING_S and len(underneath) > 0

        def make(target: Track) -> RowChange:
            change = edits.set_span(target, row, target.onset[row], cursor_s)
            if not restored:
                return change
            rest = underneath.replace(onset=cursor_s, duration=rest_s)
            return RowChange.of(target, [row], concatenate_tracks(change.added, rest))

        ended = session.edit_rows(track, "End label", make) is not None
        if ended and begun != row and rest_s > edits.SHORTEST_S and not session.finish_live:
            session.said.emit(f"The {duration_text(rest_s)} after the cursor are now unlabelled.")

    def nudge(self, direction: int) -> None:
        track, row = self.active(), self.targets()[0]
        self.move_to(track, row, track.onset[row] + direction * self.session.view.width_s / 500, snap=False)

    def move_to(self, track: Track, row: int, start_s: float, *, snap: bool) -> None:
        if track.kind == "beats" and snap:
            start_s = self._snapped(track, start_s)
        end_s = start_s + track.duration[row]
        description = "Move beat" if track.kind == "beats" else "Move label"
        self.edit(
            track,
            description,
            lambda target: edits.set_span(target, row, start_s, end_s),
            (start_s + end_s) / 2,
        )

    def split(self) -> None:
        track, row, cursor_s = self.active(), self._at_cursor(), self.session.cursor_s
        self.edit(
            track, "Split", lambda target: edits.split(target, row, cursor_s), (cursor_s + track.end[row]) / 2
        )

    def merge(self) -> None:
        """The selected labels, or one with the next."""
        track, rows = self.active(), self.targets()
        if len(rows) == 1:
            rows = np.arange(rows[0], min(rows[0] + 2, len(track)))
        self.edit(track, "Merge", lambda target: edits.merge(target, rows))

    def delete(self) -> None:
        track, rows = self.active(), self.targets()
        what = "beat" if track.kind == "beats" else "label"
        description = f"Delete {len(rows)} {what}s" if len(rows) > 1 else f"Delete {what}"
        self.edit(track, description, lambda target: edits.delete(target, rows))

    def add_beat(self) -> None:
        track = self.session.beats
        if track is None:
            track = next((each for each in self.session.tracks.values() if each.kind == "beats"), None)
        if track is None:
            raise InputError("There is no beats track to add to.")
        time_s = self._snapped(track, self.session.cursor_s)
        self.edit(track, "Add beat", lambda target: edits.add(target, time_s, time_s, "N"))
        self.session.place_cursor(time_s)

    def toggle_unsure(self) -> None:
        track, rows = self.active(), self.targets()
        doubt = not unsure(track)[rows].all()
        description = "Mark as unsure" if doubt else "Mark as sure"
        self.edit(track, description, lambda target: edits.remark(target, rows, unsure=doubt))

    def add_note(self) -> None:
        dialogs.ask_note(self.session, self._parent, self.edit)

    def add_comment(self) -> None:
        dialogs.ask_comment(self.session, self._parent, self.edit, self.active(), self.targets())

    def edit_exactly(self) -> None:
        def checked(track: Track, description: str, make: Make, focus_s: float | None = None) -> None:
            _unstacked(track, make(track))  # What is wrong is said in the dialog.
            self.edit(track, description, make, focus_s)

        dialogs.ask_label(self.session, self._parent, checked, self.active(), int(self.targets()[0]))

    def step_selection(self, direction: int) -> None:
        session, track = self.session, self.active()
        if len(session.rows):
            row = int(session.rows[0]) + direction
        else:
            row = int(np.searchsorted(track.onset, session.cursor_s)) - (direction < 0)
        if 0 <= row < len(track):
            session.select(rows=row)
            session.place_cursor(track.onset[row])
            session.view.reveal(track.onset[row])

    def _event_before(self) -> int:
        """The selected event, or else the last one that started shortly before the cursor."""
        track, cursor_s = self.active(), self._moment_s()
        if len(self.session.rows) and not self.played_moment:
            row = int(self.session.rows[0])
        else:
            row = int(np.searchsorted(track.onset, cursor_s)) - 1
        if row < 0 or not 0 < cursor_s - track.onset[row] <= _LONGEST_EVENT_S:
            raise InputError("To end an event, put the cursor up to a minute after its start.")
        return row

    def _label_event(self, track: Track, span: tuple[float, float], label: str) -> None:
        """The events that are there already, else a new one that lasts as long as the span."""
        start_s, end_s = span
        rows = track.between(start_s - _SAME_MOMENT_S, end_s + _SAME_MOMENT_S)
        rows = rows[track.onset[rows] >= start_s - _SAME_MOMENT_S]
        if len(rows):
            self.edit(track, f"Set class {label}", lambda target: edits.relabel(target, rows, label))
        else:
            self.edit(track, f"Add {label}", lambda target: edits.add(target, start_s, end_s, label), start_s)

    def _start(self, track: Track, start_s: float, label: str) -> None:
        """The label runs up to the next edge, and the next key cuts it short: one key a label."""
        session, earlier = self.session, self._started
        edges_s = np.concatenate([track.onset, track.end, [session.view.limits_s[1]]])
        end_s = min(edges_s[edges_s > start_s + edits.SHORTEST_S], default=start_s)
        goes_on = earlier and earlier.row_in(track) is not None and earlier.start_s <= start_s < earlier.end_s
        change = session.edit_rows(
            track, f"Start {label}", lambda target: edits.add(target, start_s, end_s, label)
        )
        if change is not None and not session.finish_live:
            covered = change.removed.take(change.removed.end > end_s - edits.TOUCHING_S)
            underneath = earlier.underneath if earlier and goes_on else covered
            self._started = _Started(change.name, start_s, end_s, underneath)

    def active(self) -> Track:
        if self.session.active is None:
            raise InputError("First choose a label lane: click it, or press Up or Down.")
        return self.session.active

    def _moment_s(self) -> float:
        return self.played_moment() if self.played_moment else self.session.cursor_s

    def targets(self) -> np.ndarray:
        session, track = self.session, self.active()
        if len(session.rows):
            return session.rows
        if session.span:
            rows = track.between(session.span[0] + edits.TOUCHING_S, session.span[1] - edits.TOUCHING_S)
            if not len(rows):
                raise InputError(f"{self.session.title(track.name)} has nothing in the selected time.")
            return rows
        return np.array([self._at_cursor()])

    def _at_cursor(self) -> int:
        reach_s = 0.1 if self.active().kind == "beats" else self.session.view.width_s / 200
        return self._near(self.session.cursor_s, reach_s)

    def _near(self, cursor_s: float, reach_s: float) -> int:
        track = self.active()
        for rows in (
            track.between(cursor_s, cursor_s),
            track.between(cursor_s - reach_s, cursor_s + reach_s),
        ):
            if len(rows):
                return int(rows[np.abs(track.onset[rows] - cursor_s).argmin()])
        raise InputError(f"{self.session.title(track.name)} has nothing at the cursor.")

    def _snapped(self, beats: Track, time_s: float) -> float:
        lead = lead_of(self.session.project, beats)
        return time_s if lead is None else snap_beat(lead, beats, time_s)


def _unstacked(track: Track, change: RowChange) -> RowChange:
    """Refuses to put a beat or an event on top of another, where it would count but not be seen."""
    if (
        track.kind != "intervals"
        and len(change.added) == 1
        and change.added.onset[0] not in change.removed.onset
    ):
        onsets_s = (track.onset, change.removed.onset)
        near, leaving = (
            np.count_nonzero(abs(each - change.added.onset[0]) < _SAME_MOMENT_S) for each in onsets_s
        )
        if near > leaving:
            raise InputError(f"There is {'a beat' if track.kind == 'beats' else 'an event'} here already.")
    return change
