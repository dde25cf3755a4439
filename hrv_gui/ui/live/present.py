"""Keeping the view, the cursor and the open labels at the present moment of a live recording."""

import time

from PySide6.QtCore import QObject

from hrv_gui.model import SaveError, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.ui.timeline.timeline import Timeline

_FIRST_VIEW_S = 20.0
_SPARE_SHARE = 0.05
# An open label runs this far ahead, which tells it from one that was ended at the present moment.
_LEAD_S = 0.05
_SAVE_EVERY_S = 0.5


class Present(QObject):
    """The view follows the newest data as long as it stays in view and no time is selected."""

    def __init__(self, timeline: Timeline) -> None:
        super().__init__(timeline)
        self.timeline, self.session = timeline, timeline.session
        self.following = self._holds_cursor = True
        self.now_s = self.session.cursor_s
        self._width_s = _FIRST_VIEW_S
        self._is_scrolling = False
        self._open_ends_s: set[float] = set()
        self._grown_to_s = self.now_s
        self._step = self.session.project.history.next_undo
        self._unsaved: dict[str, RowChange] = {}
        self._saved_at = 0.0
        self._keyed_name = "postures"
        self.session.view.changed.connect(self._view_changed)

    @property
    def keys_act_now(self) -> bool:
        """Not once the user has put the cursor on, or selected, something earlier."""
        return self._holds_cursor and self.session.span is None and not len(self.session.rows)

    def follow(self) -> None:
        self.session.select()
        self.following = True
        self._scroll()

    def advance(self, now_s: float, start_s: float) -> None:
        session = self.session
        self._grow_labels(now_s + _LEAD_S)
        self._holds_cursor = self._holds_cursor and session.cursor_s == self.now_s
        self.now_s = now_s
        self.following = self.following and session.span is None
        until_s = max(now_s + max(_SPARE_SHARE * self._width_s, 2 * _LEAD_S), start_s + _FIRST_VIEW_S)
        self._is_scrolling = True
        session.show_growth(until_s)
        self._is_scrolling = False
        self._scroll()

    def end_labels(self, end_s: float) -> None:
        self._saved_at = 0.0
        self._grow_labels(end_s)

    def _scroll(self) -> None:
        session, view = self.session, self.session.view
        if self.following and not self.timeline.is_dragging:
            self._is_scrolling = True
            end_s = max(self.now_s + _SPARE_SHARE * self._width_s, view.limits_s[0] + self._width_s)
            view.show(end_s - self._width_s, end_s)
            self._is_scrolling, self._holds_cursor = False, True
            if len(session.rows):  # A key would relabel them.
                session.select()
            self._leave_notes()
        if self._holds_cursor:
            session.cursor_s = self.now_s
            session.cursor_moved.emit()

    def _leave_notes(self) -> None:
        """Writing a note makes its track active, where the class keys would do nothing."""
        active = self.session.active
        if active is not None and active.meaning == "notes":
            self.session.select(self._keyed_name)
        elif active is not None:
            self._keyed_name = active.name

    def _view_changed(self) -> None:
        view = self.session.view
        if self._is_scrolling:
            return
        self.following = view.end_s >= self.now_s
        if self.following:
            self._width_s = view.width_s

    def _grow_labels(self, end_s: float) -> None:
        """A label that a key started lasts until the next key. Its growth is no step of the history."""
        session, project = self.session, self.session.project
        # Undo and redo bring a label back with the end that it had at the time.
        if project.history.next_undo is not self._step:
            self._step = project.history.next_undo
            self._open_ends_s |= {self._grown_to_s, session.view.limits_s[1]}
        open_ends_s, self._grown_to_s = [*self._open_ends_s, self._grown_to_s], end_s
        for track in list(project.tracks.values()):
            if track.is_automatic or track.kind != "intervals" or not len(track):
                continue
            last = track.take(len(track) - 1)
            if min(abs(last.end[0] - each) for each in open_ends_s) < edits.TOUCHING_S:
                grown = last.replace(duration=max(end_s - last.onset[0], edits.SHORTEST_S))
                self._unsaved[track.name] = change = RowChange.of(track, [len(track) - 1], grown)
                project.tracks = project.tracks | {track.name: change.applied_to(track)}
        if self._unsaved and project.storage and time.monotonic() - self._saved_at > _SAVE_EVERY_S:
            changes = [change for name, change in self._unsaved.items() if name in project.tracks]
            self._unsaved, self._saved_at = {}, time.monotonic()
            try:
                project.storage.save(project, changes)
            except SaveError as error:
                session.save_error = error
                session.failed.emit(error)
