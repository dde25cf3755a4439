"""Select all, copy, cut and paste."""

from PySide6.QtGui import QGuiApplication

from hrv_gui.formats.result_file import guarded, value_text
from hrv_gui.formats.writers.label_files import one_line
from hrv_gui.model import InputError, Track, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.model.remarks import comments, unsure
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.model.row_rules import excludes_overlaps, outside, within
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.workflow.disagreements import noting_taken
from hrv_gui.workflow.editing import plan_edit

_MOST_AS_TEXT = 100_000


class Clipboard:
    """The labels outlast the recording, so that a protocol can be pasted into the next one."""

    def __init__(self, labelling: Labelling) -> None:
        self._labelling, self.session = labelling, labelling.session
        self._copied: Track | None = None
        self._start_s = 0.0
        # The recording and the result, if any, that the copied labels come from.
        self._origin = ("", "")

    def select_all(self) -> None:
        track = self._labelling.active()
        self.session.select(rows=range(len(track)))
        self.session.said.emit(f"{_counted(track)} selected.")

    def copy(self) -> None:
        """The selected labels, or else what lies in the selected time."""
        session, track = self.session, self._labelling.active()
        copied, span = track.take(self._labelling.targets()), None if len(session.rows) else session.span
        if span and excludes_overlaps(track):
            copied = within(track, *span)
        self._copied, self._start_s = copied, span[0] if span else copied.onset[0]
        result = track.name if track.is_automatic else track.info.get(COPIED_FROM, "")
        self._origin = (session.project.imported.name, result)
        QGuiApplication.clipboard().setText(_as_text(copied) if len(copied) <= _MOST_AS_TEXT else "")
        session.said.emit(
            f"{_counted(copied)} copied. Ctrl+V pastes at the cursor, Ctrl+Alt+V at the same time."
        )

    def cut(self) -> None:
        self.copy()
        track, rows = self._labelling.active(), self._labelling.targets()
        span = self.session.span if excludes_overlaps(track) and not len(self.session.rows) else None

        def make(target: Track) -> RowChange:
            rest = concatenate_tracks(*outside(target.take(rows), *span)) if span else None
            return RowChange.of(target, rows, rest)

        self.session.edit_rows(track, "Cut", make)

    def paste(self, *, in_place: bool = False) -> None:
        session, track, copied = self.session, self._labelling.active(), self._copied
        if copied is None:
            raise InputError("Copy some labels first: select them and press Ctrl+C.")
        shift_s, (first_s, last_s) = (
            0.0 if in_place else session.cursor_s - self._start_s,
            session.view.limits_s,
        )
        moved = copied.replace(onset=copied.onset + shift_s)
        new = (
            within(moved, first_s, last_s)
            if excludes_overlaps(moved)
            else moved.take(moved.between(first_s, last_s))
        )
        if not len(new):
            raise InputError("The copied labels would lie outside this recording.")

        def make(target: Track) -> RowChange:
            return edits.paste(target, new)

        detector = self._origin[1] if self._origin[0] == session.project.imported.name else ""
        if detector and not track.is_automatic and track.info.get(COPIED_FROM) != detector:
            edit = plan_edit(session.project, track, make, blind=session.blind)
            changes = noting_taken(session.project, edit.changes, track, detector, new)
            if not session.apply("Paste", *changes):
                return
        elif session.edit_rows(track, "Paste", make) is None:
            return
        session.select(span=(new.onset[0], new.end.max()))
        cut = " The rest would lie outside the recording." * bool(moved.end.max() > last_s)
        session.said.emit(f"{_counted(new)} pasted.{cut}")


def _counted(rows: Track) -> str:
    return f"{len(rows):,} {'beat' if rows.kind == 'beats' else 'label'}{'s' * (len(rows) != 1)}"


def _as_text(rows: Track) -> str:
    """For a spreadsheet."""
    columns = (rows.onset, rows.duration, rows.label, comments(rows), unsure(rows))
    return "onset\tduration\tlabel\tcomment\tunsure\n" + "".join(
        f"{onset:.3f}\t{duration:.3f}\t{_cell(label)}\t{_cell(comment)}\t{value_text(is_unsure)}\n"
        for onset, duration, label, comment, is_unsure in zip(
            *(each.tolist() for each in columns), strict=True
        )
    )


def _cell(text: str) -> str:
    cell = guarded(one_line(text))
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell
