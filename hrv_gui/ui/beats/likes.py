"""After a correction to one beat, the offer to make it for the beats that are like it."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from hrv_gui.model import InputError, Track
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.signals import Indices
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button
from hrv_gui.workflow.review import decided_s
from hrv_gui.workflow.review.doubt import distance_s
from hrv_gui.workflow.review.likes import correction, rows_like

KEY, SHOW_KEY = "Shift+A", "Shift+S"
_BEATS_AT_ONCE = 5000
_PAUSE_MS = 800  # a longer search waits for a pause in the editing


@dataclass(frozen=True)
class Offer:
    beats: Track
    rows: Indices
    label: str | None  # None deletes

    def __str__(self) -> str:
        likes = f"{len(self.rows):,} like beat{'s' * (len(self.rows) > 1)}"
        return f"Delete {likes}" if self.label is None else f"Make {likes} {self.label}"


class Likes(QObject):
    """Holds the offer until the next edit."""

    changed = Signal()

    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services, self.session, self._job = services, services.session, Job(self)
        self.offer: Offer | None = None
        self._corrected: RowChange | None = None
        # The search waits until the edit has had its own say in the status bar.
        self._later = QTimer(self, singleShot=True)
        self._later.timeout.connect(self._search)
        self.session.edited.connect(self._notice)
        self.session.opened.connect(lambda: self._notice([]))

    def take(self) -> None:
        offer = self._standing()
        if self.session.edit_rows(
            offer.beats, "Correct like beats", lambda target: correction(target, offer.rows, offer.label)
        ):
            self._notice([])

    def select(self) -> None:
        offer = self._standing()
        self.session.go_to(offer.beats.onset[offer.rows[0]], offer.beats.onset[offer.rows[0]], 8)
        self.session.select(offer.beats.name, offer.rows)

    def _standing(self) -> Offer:
        if self.offer is None:
            raise InputError("First change the class of one beat, or delete it. Its likes are then offered.")
        return self.offer

    def _notice(self, changes: Sequence[Change]) -> None:
        edits = [each for each in changes if isinstance(each, RowChange) and each.removed.kind == "beats"]
        self._job.cancel()
        self.offer, self._corrected = None, edits[0] if len(edits) == 1 else None
        self.changed.emit()
        beats = self.session.beats
        self._later.start(_PAUSE_MS if beats is not None and len(beats) > _BEATS_AT_ONCE else 0)

    def _search(self) -> None:
        change = self._corrected
        if change is None or len(change.removed) != 1 or len(change.added) > 1:
            return
        old, beats = change.removed, self.session.project.tracks.get(change.name)
        label = change.added.label[0] if len(change.added) else None
        if beats is None or label == old.label[0]:
            return
        # An undo looks like a correction too, but leaves no decision on record.
        if distance_s(old.onset, decided_s(self.session.project, beats.name))[0] > SAME_MOMENT_S:
            return
        project = self.session.project.snapshot()

        def find(_: object = None) -> Indices:
            return rows_like(project, beats, float(old.onset[0]), old.label[0])

        def show(rows: Indices) -> None:
            if len(rows):
                self.offer = Offer(beats, rows, label)
                self.changed.emit()
                self.session.said.emit(f"{self.offer}? {KEY} does it, and {SHOW_KEY} shows them.")

        if len(beats) > _BEATS_AT_ONCE:
            self._job.start("Like beats", find, show, self._services.show_error)
        else:
            show(find())


class LikesBar(QWidget):
    """Shown while there is an offer."""

    def __init__(self, likes: Likes) -> None:
        super().__init__()
        self._likes = likes
        self.take_button = button("", lambda: likes.session.perform(likes.take))
        self.show_button = button("Show", lambda: likes.session.perform(likes.select))
        self.show_button.setToolTip(f"Select the like beats, to look at them first ({SHOW_KEY})")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        for part, stretch in ((self.take_button, 1), (self.show_button, 0)):
            part.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            row.addWidget(part, stretch)
        likes.changed.connect(self.refresh)
        self.hide()
        if likes.offer is not None:
            QTimer.singleShot(0, self, self.refresh)  # shown without a parent, it would be a window

    def refresh(self) -> None:
        self.take_button.setText(f"{self._likes.offer or ''} ({KEY})")
        self.setVisible(self._likes.offer is not None)
