"""The queue of disagreements: step to one, and keep your label or take the detector's."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QGridLayout, QProgressBar, QVBoxLayout, QWidget

from hrv_gui.evaluation import Comparison
from hrv_gui.model import InputError, Track
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.moments import Cell, MomentList, SortKey
from hrv_gui.ui.preferences import Preferences
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import button, heading, plain_label, row_of
from hrv_gui.workflow.disagreements import queue_of, settling

_CONTEXT_S = {"beats": 6.0, "events": 40.0, "intervals": 40.0}
_LIMITS = {
    "min_duration_s": ("Shortest", "Pass over shorter disagreements. The scores stay as they are."),
    "tolerance_s": (
        "Tolerance",
        "Pass over disagreements that lie within this time of one of your boundaries. "
        "The scores stay as they are.",
    ),
}
_LASTS: tuple[str, Cell] = ("Lasts", lambda track, row: duration_text(track.duration[row]))
_WHAT: tuple[str, Cell] = ("What", lambda track, row: track.label[row])
_SORT_KEYS: dict[str, SortKey] = {"Lasts": lambda track: track.duration, "What": lambda track: track.label}


class DisagreementQueue(QWidget):
    """It lists the open disagreements, or every moment of one `cell` of the matrix."""

    cell_dropped = Signal()
    lanes_wanted = Signal()

    def __init__(self, comparing: Comparing, preferences: Preferences) -> None:
        super().__init__()
        self.comparing, self.session, self._preferences = comparing, comparing.session, preferences
        self.cell: tuple[str, str] | None = None
        self._comparison: Comparison | None = None
        self._kind = ""
        # The start, the end and the place in the list of the moment that was last stepped to.
        self._visited: tuple[float, float, int] | None = None
        self.title, self.moments, self.progress = (
            heading(),
            MomentList(self.session, "Moments"),
            QProgressBar(),
        )
        self.progress.setAccessibleName("Progress")
        self.all_button = button("Back to the queue", self.cell_dropped.emit)
        self.keep_button, self.take_button = (
            button(text, partial(self.session.perform, partial(self.settle, take=take)))
            for text, take in (("Keep mine (Y)", False), ("Take detector’s (D)", True))
        )
        self.take_button.setToolTip("This changes the reference. Every score against it then says so.")
        self.limits = {name: self._limit_box(name) for name in _LIMITS}
        self._lay_out()
        self.moments.chosen.connect(self._visit)
        self.moments.clicked.connect(self.lanes_wanted)
        self.moments.sorted.connect(self._start_again)
        comparing.chosen.connect(self._start_again)

    @property
    def is_visiting(self) -> bool:
        """Whether the selected time is the listed moment that was last stepped to."""
        return self._visited is not None and self.session.span == self._visited[:2]

    def show_comparison(self, comparison: Comparison | None) -> None:
        self._comparison, errors = comparison, self.comparing.errors
        if comparison is None or errors is None:
            self.moments.show_rows(None, [])
            return
        by_time = comparison.kind == "intervals"
        if comparison.kind != self._kind:
            self._kind = comparison.kind
            self.moments.sort_by("Lasts" if by_time else "Time", _SORT_KEYS, descending=by_time)
        if self.cell:
            listed = comparison.moments(*self.cell)
            self.title.setText(f"{' as '.join(self.cell)}: {len(listed):,}")
        else:
            limits = (box.value() for box in self.limits.values())
            queue = queue_of(self.session.project, comparison, errors, *limits)
            listed, left = queue.open, len(queue.open)
            self.progress.setRange(0, max(queue.settled + left, 1))
            self.progress.setValue(queue.settled if left else self.progress.maximum())
            passed = f", {queue.passed_over:,} passed over" * bool(queue.passed_over)
            self.progress.setFormat(f"{queue.settled:,} settled, {left:,} to go{passed}")
        self.moments.show_rows(listed, [_LASTS, _WHAT] if by_time else [_WHAT])
        if (place := self._place_of_visited()) is not None:
            self.moments.selectRow(place)
        for widget in (self.title, self.all_button):
            widget.setVisible(self.cell is not None)
        self.progress.setVisible(self.cell is None)
        self._limit_row.setVisible(by_time and self.cell is None)

    def step(self, direction: int) -> None:
        """On from the last visited moment, even if it has left the list; in time order, from the cursor."""
        listed, cursor_s = self.moments.track, self.session.cursor_s
        if listed is None or not len(listed):
            raise InputError("No disagreement is left to step to.")
        place = self._place_of_visited()
        if self.moments.is_in_time_order:
            if place is not None and abs(listed.onset[place] - cursor_s) < 1e-6:
                place += direction
            else:
                place = int(np.searchsorted(listed.onset, cursor_s + direction * 1e-6)) - (direction < 0)
        elif place is not None:
            place += direction
        else:
            place = (self._visited[2] if self._visited else 0) - (direction < 0)
        self.moments.choose(place % len(listed))

    def settle(self, *, take: bool) -> None:
        """The disagreement at the cursor. Elsewhere the key goes to the next, so none is decided unseen."""
        session, comparison, listed = self.session, self._comparison, self.moments.track
        if self.comparing.job.busy or session.finish_live:
            raise InputError("Wait until the comparison is finished.")
        row = None if listed is None else self._row_at_cursor(listed)
        if comparison is None or listed is None or row is None:
            self.step(1)
            raise InputError("Here is the next disagreement. Y keeps your label, and D takes the detector’s.")
        error = listed.take(row)
        if self.cell and comparison.rows.index(self.cell[0]) == comparison.columns.index(self.cell[1]):
            raise InputError("The two tracks agree here.")
        self._visited = (error.onset[0], error.end[0], list(self.moments.order).index(row))
        changes = settling(session.project, comparison, error, take=take)
        if not session.apply("Take the detector’s label" if take else "Keep my label", *changes):
            return
        done = "Took the detector’s label" if take else "Kept your label"
        done += f" at {session.time_format.text(error.onset[0], 1)}."
        if self.moments.track is not None and len(self.moments.track):
            self.step(1)
            row = self.moments.order[self.moments.currentIndex().row()]
            session.said.emit(f"{done} Next: {self.moments.track.label[row]}")
        else:
            session.select()
            session.said.emit(f"{done} No disagreement is left.")

    def _row_at_cursor(self, listed: Track) -> int | None:
        cursor_s, view = self.session.cursor_s, self.session.view
        reach_s = 0.0 if listed.kind == "intervals" else SAME_MOMENT_S
        rows = listed.between(cursor_s - reach_s, cursor_s + reach_s)
        if not len(rows) or not view.start_s <= cursor_s <= view.end_s:
            return None
        return int(rows[abs(listed.onset[rows] - cursor_s).argmin()])

    def _place_of_visited(self) -> int | None:
        listed = self.moments.track
        if listed is None or self._visited is None:
            return None
        order, (start_s, end_s, _) = np.asarray(self.moments.order, np.intp), self._visited
        places = np.flatnonzero((listed.onset[order] == start_s) & (listed.end[order] == end_s))
        return int(places[abs(places - self._visited[2]).argmin()]) if len(places) else None

    def _start_again(self) -> None:
        self._visited = None

    def _limit_box(self, name: str) -> QDoubleSpinBox:
        def changed(value: float) -> None:
            self._preferences.set(f"queue/{name}", value)
            self.show_comparison(self._comparison)

        box = QDoubleSpinBox(suffix=" s", decimals=1, maximum=999)
        box.setKeyboardTracking(False)
        box.setAccessibleName(_LIMITS[name][0])
        box.setToolTip(_LIMITS[name][1])
        box.setMinimumWidth(56)
        box.setValue(self._preferences.get(f"queue/{name}", 0.0))
        box.valueChanged.connect(changed)
        # Or the keys of the queue would be typed into the box.
        box.lineEdit().returnPressed.connect(self.lanes_wanted)
        return box

    def _lay_out(self) -> None:
        limits = QGridLayout(limit_row := QWidget())
        self._limit_row = limit_row
        limits.setContentsMargins(0, 0, 0, 0)
        limits.setSpacing(3)
        for at, box in enumerate(self.limits.values()):
            limits.addWidget(plain_label(box.accessibleName(), wrap=False), 0, 2 * at)
            limits.addWidget(box, 0, 2 * at + 1)
        for each in (self.keep_button, self.take_button, self.all_button):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            each.setMinimumWidth(60)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.setSpacing(3)
        column.addWidget(self.progress)
        column.addLayout(top := row_of(self.title, self.all_button))
        top.setStretch(0, 1)
        column.addLayout(row_of(self.keep_button, self.take_button))
        column.addWidget(self.moments, 1)
        column.addWidget(limit_row)

    def _visit(self, row: int) -> None:
        """Show a moment with the track to mend active: the detected beats, or else the labels."""
        session, moments, comparison = self.session, self.moments.track, self._comparison
        assert moments is not None and comparison
        start_s, end_s, place = moments.onset[row], moments.end[row], self.moments.currentIndex().row()
        self._visited = (start_s, end_s, place)
        session.go_to(start_s, end_s, _CONTEXT_S[comparison.kind])
        detected = session.tracks[comparison.detected_name]
        if comparison.kind == "beats":
            is_paired = moments.columns["error"][row] not in ("false", "missed")
            reach_s = comparison.rules.beat_window_s if is_paired else 1e-6
            session.select(detected.name, detected.between(start_s - reach_s, start_s + reach_s)[:1])
        else:
            mended = comparison.reference_name if detected.is_automatic else detected.name
            session.select(mended, span=(start_s, end_s) if comparison.kind == "intervals" else None)
        session.said.emit(f"{place + 1} of {len(moments)}: {moments.label[row]}")
