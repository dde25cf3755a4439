"""What the parts of the window share: the project, the view, the cursor and the selection."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Signal

from hrv_gui.model import (
    Clock,
    HrvGuiError,
    InputError,
    Project,
    Recording,
    SaveError,
    Track,
    TrackKind,
    edits,
)
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.names import track_titles
from hrv_gui.model.roles import COPIED_FROM, REVIEW, Choice, Role
from hrv_gui.signals import Span
from hrv_gui.ui.theme import LIGHT, Theme
from hrv_gui.ui.time_range import TimeRange
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.workflow.editing import corrected_copy, plan_edit, visible_tracks

if TYPE_CHECKING:
    from hrv_gui.study.members import Study


# These have a lane from the start, and become tracks with their first label.
BLANK_TRACKS: dict[str, TrackKind] = {
    "beats": "beats",
    "calibration": "intervals",
    "postures": "intervals",
    "stand_ups": "events",
    "notes": "intervals",
}


class Session(QObject):
    """Keys act on the `active` track: on its selected `rows`, else in the `span`, else at the cursor."""

    opened = Signal()
    # Another study or none, or the same one after a batch has changed its recordings.
    study_changed = Signal()
    edited = Signal(object)
    # Many times a second while recording live; `edited` follows less often.
    grown = Signal()
    copied = Signal(str, str)
    cursor_moved = Signal()
    # A plain click in a signal, with its time.
    clicked = Signal(float)
    selection_changed = Signal()
    appearance_changed = Signal()
    previewed = Signal()
    pinned = Signal()
    said = Signal(str)
    failed = Signal(object)

    save_error: SaveError | None
    hover_s: float | None
    preview: Track | None
    span: Span | None
    # The span whose HRV stays in sight, wherever the view and the selection go.
    pinned_span: Span | None
    blind: bool
    # Set while recording live: what finishes the project, in place of closing it.
    finish_live: Callable[[], object] | None
    # The project without what blind labelling hides.
    in_view: Project
    _choices: list[Choice] | None
    _titles: dict[str, str] | None
    _active_name: str

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.view = TimeRange(self)
        self.theme: Theme = LIGHT
        # The HRV panel's choice, which the lanes shade by; empty for the default.
        self.artefact_rule = ""
        self.clock_time = self.is_growing = False
        self.study: Study | None = None
        self._commits = 0
        self._reset(Project(Recording("")))

    def open(self, project: Project) -> None:
        if not self.leave_live():
            self.project.close()
        self._reset(project)
        self.opened.emit()

    def leave_live(self) -> bool:
        """Whether a live recording was under way. Its project is then being finished, and closes itself."""
        finish, self.finish_live = self.finish_live, None
        if finish:
            finish()
        return finish is not None

    @contextmanager
    def growing(self) -> Iterator[None]:
        """What changes meanwhile is a live recording's new data, and waits for `show_growth`."""
        self.is_growing = True
        try:
            yield
        finally:
            self.is_growing = False

    def show_growth(self, until_s: float) -> None:
        """The view may reach up to `until_s`, which is ahead of the data. Selected rows stay selected."""
        self._live_until_s = until_s
        self._list_tracks()
        self.grown.emit()

    def set_study(self, study: "Study | None") -> None:
        self.study = study
        self.study_changed.emit()

    @property
    def is_open(self) -> bool:
        return bool(self.project.imported.name)

    @property
    def time_format(self) -> TimeFormat:
        return TimeFormat(self.project.imported.start_time if self.clock_time else None)

    @property
    def active(self) -> Track | None:
        return self.tracks.get(self._active_name)

    @property
    def beats(self) -> Track | None:
        """The beats that the ECG and RR lanes show: those being worked on, else those that analyses use."""
        active = self.active
        return active if active is not None and active.kind == "beats" else self.analysed("beats")

    @property
    def choices(self) -> list[Choice]:
        """The project's own answers, kept until it changes because every frame asks."""
        if self._choices is None:
            self._choices = self.in_view.choices()
        return self._choices

    def title(self, name: str) -> str:
        """What people read for a track's name. No two tracks have the same title."""
        if self._titles is None:
            self._titles = track_titles((self.project.tracks | self.tracks).values())
        return self._titles.get(name, name)

    def analysed(self, meaning: str) -> Track | None:
        return next(
            (each.track for each in self.choices if (each.meaning, each.role) == (meaning, "analysis")), None
        )

    def shown(self, meaning: str) -> Track | None:
        """The visible track of a meaning: being dragged, else active, else the analysed."""
        for track in (self.preview, self.active):
            if track is not None and track.meaning == meaning and len(track):
                return track
        return self.analysed(meaning)

    def declare(self, track: Track, role: Role) -> None:
        project = self.project
        changes, used = edits.declare(project, track, [role]), project.best(track.meaning)
        # Analyses follow a declared reference, which must not take them off a track of their own.
        if role == "reference" and used is not None and used is not project.reference(track.meaning):
            changes += edits.declare(project, used, ["analysis"])
        self.apply(
            f"Use {self.title(track.name)} {'as the reference' if role == 'reference' else 'for analyses'}",
            *changes,
        )
        self.said.emit(self.roles_text(track.meaning))

    def roles_text(self, meaning: str) -> str:
        uses = {"reference": "Scores are against", "analysis": "Analyses use"}
        return " ".join(
            f"{uses[each.role]} {self.title(each.track.name)}{'' if each.is_declared else ' (not declared)'}."
            for each in self.choices
            if each.meaning == meaning and each.track is not None
        )

    def set_blind(self, blind: bool) -> None:
        """Hide or show all that detectors and other raters have made."""
        self.blind = blind
        self._show_changes([])

    def set_clock(self, sensor: str, clock: Clock) -> None:
        self.apply(f"Align {sensor}", *edits.place_sensor(self.project, sensor, clock=clock))
        self.said.emit(f"{sensor}: offset {clock.offset_s:+.3f} s, drift {clock.drift_ppm:+.1f} ppm")

    def place_cursor(self, time_s: float) -> None:
        self.cursor_s = float(np.clip(time_s, *self.view.limits_s))
        self.hover(None)

    def hover(self, time_s: float | None) -> None:
        self.hover_s = time_s
        self.cursor_moved.emit()

    def select(self, name: str | None = None, rows: ArrayLike = (), span: Span | None = None) -> None:
        """Without a name, the active track stays."""
        self._active_name = self._active_name if name is None else name
        self.rows, self.span = np.atleast_1d(np.asarray(rows, dtype=np.intp)), span
        self.selection_changed.emit()

    def selected_span(self) -> Span | None:
        if self.active is not None and len(self.rows):
            return float(self.active.onset[self.rows].min()), float(self.active.end[self.rows].max())
        return self.span

    def pin(self, span: Span | None) -> None:
        self.pinned_span = span
        self.pinned.emit()

    def go_to(self, start_s: float, end_s: float, context_s: float) -> None:
        """Show a moment with at least that much time in view."""
        self.view.centre_on((start_s + end_s) / 2, max(context_s, 1.6 * (end_s - start_s)))
        self.place_cursor(start_s)

    def show_preview(self, track: Track | None, at_s: float = 0.0) -> None:
        """A track as it will be if the drag under way ends here, and the middle of the dragged label."""
        self.preview, self.preview_s = track, at_s
        self.previewed.emit()

    def perform(self, action: Callable[[], object]) -> None:
        """Run a command. One that does not apply just now says why in the status bar."""
        self.said.emit("")
        try:
            action()
        except InputError as error:
            self.said.emit(str(error))

    def attempt(self, action: Callable[[], object]) -> bool:
        """Whether the project took the change. A change that could not be saved was still taken."""
        commits = self._commits
        try:
            action()
        except HrvGuiError as error:
            self.save_error = error if isinstance(error, SaveError) else self.save_error
            self.failed.emit(error)
            return isinstance(error, SaveError)
        # A save that succeeds writes the earlier edits too. An action that changed nothing saved nothing.
        if self.save_error and self._commits > commits:
            self.save_error = None
            self.edited.emit([])
        return True

    def apply(self, description: str, *changes: Change) -> bool:
        return self.attempt(lambda: self.project.apply(description, *changes, as_given=True))

    def edit_rows(
        self, track: Track, description: str, make: Callable[[Track], RowChange], *, decided: bool = True
    ) -> RowChange | None:
        """Edit a track as one undo step, by the rules of `plan_edit`."""
        if self.finish_live:
            if track.is_automatic:
                self.said.emit("Results can be corrected once the recording has stopped.")
                return None
            track = self.tracks.get(track.name, track)  # Its last label may have grown during a drag.
        if track.is_automatic and (copy := self.copy_of(track)) is not None:
            self.select(copy.name)
            self.said.emit(
                f"Results are not edited. Edit your copy, {self.title(copy.name)}, which is now active."
            )
            return None
        try:
            edit = plan_edit(self.project, track, make, blind=self.blind, decided=decided, at_s=self.cursor_s)
        except InputError as error:
            self.said.emit(str(error))
            return None
        if not self.apply(description, *edit.changes):
            return None
        if track.is_automatic:
            self.copied.emit(track.name, edit.rows.name)
            self.said.emit(
                f"The result stays as it was; your corrections go to {self.title(edit.rows.name)}."
            )
        self.select(edit.rows.name)
        return edit.rows

    def copy_of(self, result: Track) -> Track | None:
        return corrected_copy(self.in_view, result)

    def _reset(self, project: Project) -> None:
        self.project = project
        self.save_error = self.hover_s = self.preview = self.span = self.pinned_span = self.finish_live = None
        self._live_until_s = -np.inf
        self.blind = False
        self.rows = np.empty(0, np.intp)
        self.last_class: dict[str, str] = {}
        self._active_name = ""
        self.tracks: dict[str, Track] = {}
        self._blanks: dict[str, Track] = {}
        self._list_tracks()
        self.view.show_all()
        self.cursor_s = self.view.start_s
        project.listeners.append(self._project_changed)

    def _list_tracks(self) -> None:
        """The tracks that have a lane."""
        project = self.project
        seen = visible_tracks(project, blind=self.blind)
        self.in_view, self._choices = Project(project.imported, seen, project.settings), None
        drawn = {each.name: each for each in seen if each.kind != "table" and each.meaning != REVIEW}
        labelled = {
            each.meaning for each in drawn.values() if not each.is_automatic and COPIED_FROM not in each.info
        }
        blanks = {}
        for meaning, kind in BLANK_TRACKS.items():
            if self.is_open and meaning not in labelled:
                name = project.unused_name(meaning)
                blanks[name] = self._blanks.setdefault(name, Track(name, kind, meaning=meaning))
        self.tracks, self._titles = blanks | drawn, None
        start_s, end_s = self.project.span_s
        self.view.set_limits(start_s, max(end_s, self._live_until_s))

    def _project_changed(self, changes: Sequence[Change]) -> None:
        self._commits += 1
        self._show_changes(changes)

    def _show_changes(self, changes: Sequence[Change]) -> None:
        if self.is_growing:
            return
        before = self.tracks
        self._list_tracks()
        if self.tracks.get(self._active_name) is not before.get(self._active_name):
            self.rows = np.empty(0, np.intp)
        # Undoing the first correction takes the copy away, which leaves the result that it came from.
        origins = {
            name: before[name].info.get(COPIED_FROM, "") for name in before.keys() - self.tracks.keys()
        }
        self._active_name = origins.get(self._active_name, self._active_name)
        self.edited.emit(changes)
        self.selection_changed.emit()
