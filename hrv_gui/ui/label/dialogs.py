"""The forms for a note, a comment, and all of one label."""

from collections.abc import Callable
from typing import Protocol

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from hrv_gui.model import InputError, Track, edits
from hrv_gui.model.bulk_edits import in_place
from hrv_gui.model.changes import RowChange
from hrv_gui.model.remarks import COMMENT, UNSURE, comments, unsure, with_remarks
from hrv_gui.signals import Indices
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import FormDialog

Make = Callable[[Track], RowChange]


class Edit(Protocol):
    def __call__(self, track: Track, description: str, make: Make, focus_s: float | None = None) -> None: ...


def ask_note(session: Session, parent: QWidget, edit: Edit) -> None:
    start_s, end_s = session.span or (session.cursor_s, session.cursor_s)
    dialog = FormDialog(parent, "Note")
    text = dialog.add_text(f"At {session.time_format.text(start_s)}")

    def submit() -> None:
        if not text.text().strip():
            raise InputError("Type the note.")
        own = [each for each in session.tracks.values() if each.meaning == "notes" and not each.is_automatic]
        track = own[0] if own else Track(session.project.unused_name("notes"), "intervals", meaning="notes")
        edit(track, "Add note", lambda target: edits.add(target, start_s, end_s, text.text()))

    dialog.ask(submit)


def ask_comment(session: Session, parent: QWidget, edit: Edit, track: Track, rows: Indices) -> None:
    """Of several labels, only what is changed in the form is set."""
    first = f"“{track.label[rows[0]]}” at {session.time_format.text(track.onset[rows[0]], 1)}"
    dialog = FormDialog(parent, "Comment", f"On {first}" if len(rows) == 1 else f"On {len(rows):,} labels")
    changed = _remark_fields(dialog, track, rows)

    def submit() -> None:
        if values := changed():
            text, doubt = values.get(COMMENT), values.get(UNSURE)
            edit(
                session.tracks.get(track.name, track),
                "Comment",
                lambda target: edits.remark(
                    target,
                    rows,
                    comment=None if text is None else str(text),
                    unsure=None if doubt is None else bool(doubt),
                ),
            )

    dialog.ask(submit)


def ask_label(session: Session, parent: QWidget, edit: Edit, track: Track, row: int) -> None:
    times, old_s = session.time_format, (track.onset[row], track.end[row])
    dialog = FormDialog(parent, "Edit label")
    classes = [each.name for each in session.project.scheme(track.meaning).classes]
    label = dialog.add_choice("Text" if track.meaning == "notes" else "Class", classes)
    label.setEditable(True)
    label.setEditText(track.label[row])
    texts = [times.text(each, with_date=True) for each in old_s]
    texts[1] = texts[1] if track.kind == "intervals" or track.duration[row] else ""
    start = dialog.add_text("Time" if track.kind == "beats" else "Start", texts[0])
    end = None if track.kind == "beats" else dialog.add_text("End", texts[1])
    if end and track.kind == "events":
        end.setPlaceholderText("none")
    changed = _remark_fields(dialog, track, [row])
    start.setFocus()

    def typed_s(field: QLineEdit, side: int) -> float:
        """A time that was not retyped keeps its digits beyond the millisecond."""
        return old_s[side] if field.text() == texts[side] else times.parse(field.text(), old_s[side])

    def submit() -> None:
        start_s, name, remarks = typed_s(start, 0), label.currentText(), changed()
        end_s = typed_s(end, 1) if end and (end.text().strip() or track.kind == "intervals") else start_s

        def make(target: Track) -> RowChange:
            if not remarks:
                return edits.set_span(target, row, start_s, end_s, name)
            remarked = in_place(target, [row], with_remarks(target.take(row), **remarks))
            if (start_s, end_s, name) == (*old_s, track.label[row]):
                return remarked
            moved = edits.set_span(remarked.applied_to(target), row, start_s, end_s, name)
            return RowChange.of(target, moved.removed_at, moved.added)

        edit(session.tracks.get(track.name, track), "Edit label", make, (start_s + end_s) / 2)

    dialog.ask(submit)


def _remark_fields(
    dialog: FormDialog, track: Track, rows: Indices | list[int]
) -> Callable[[], dict[str, object]]:
    """Gives a function that tells which remarks were changed."""
    texts, was_unsure = set(comments(track)[rows].tolist()), bool(unsure(track)[rows].all())
    shown = next(iter(texts)) if len(texts) == 1 else ""
    text, doubt = dialog.add_text("Comment", shown), QCheckBox("Unsure")
    text.setPlaceholderText("The labels have different comments" * (len(texts) > 1))
    doubt.setChecked(was_unsure)
    dialog.form.addRow("", doubt)

    def changed() -> dict[str, object]:
        pairs = {COMMENT: (text.text().strip(), shown.strip()), UNSURE: (doubt.isChecked(), was_unsure)}
        return {title: new for title, (new, old) in pairs.items() if new != old}

    return changed
