"""The labels of the active lane as a table, with search and replace."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QGridLayout, QLineEdit, QVBoxLayout, QWidget

from hrv_gui.model import InputError, Track, edits
from hrv_gui.model.changes import RowChange
from hrv_gui.model.remarks import comments, unsure
from hrv_gui.signals import Indices
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.moments import Cell, MomentList, SortKey
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import button, choice_box, plain_label, row_of, set_titled_choices

_PLACES = {
    "Everywhere": {"in_classes": True, "in_comments": True},
    "In classes": {"in_classes": True, "in_comments": False},
    "In comments": {"in_classes": False, "in_comments": True},
}
_CELLS: dict[str, Cell] = {
    "Lasts": lambda track, row: duration_text(track.duration[row]) if track.duration[row] else "",
    "Class": lambda track, row: track.label[row],
    "?": lambda track, row: "?" if unsure(track)[row] else "",
    "Comment": lambda track, row: comments(track)[row],
}
_SORT_KEYS: dict[str, SortKey] = {
    "Lasts": lambda track: track.duration,
    "Class": lambda track: track.label,
    "?": lambda track: ~unsure(track),
    "Comment": comments,
}
_MOST_HIGHLIGHTED = 2000


class LabelTable(QWidget):
    def __init__(self, labelling: Labelling, focus_lanes: Callable[[], object]) -> None:
        super().__init__()
        self._labelling, self.session = labelling, labelling.session
        self._state: tuple[object, ...] = ()
        self.track_box, self.place_box = choice_box("Labels to list"), choice_box("Where", list(_PLACES))
        self.search, self.replacement = _field("Search"), _field("Replace with")
        self.unsure_only, self.count = QCheckBox("Unsure only"), plain_label(faint=True)
        self.replace_button = button("Replace all", partial(self.session.perform, self.replace))
        self.select_button = button("Select all", lambda: self.session.select(rows=self._listed()))
        self.moments = MomentList(self.session, "Labels")
        self.moments.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.moments.sort_by("Time", _SORT_KEYS)
        self._lay_out()
        self.track_box.activated.connect(lambda: self.session.select(self.track_box.currentData()))
        self.search.returnPressed.connect(partial(self.session.perform, partial(self.step, 1)))
        self.replacement.returnPressed.connect(self.replace_button.click)
        self.moments.chosen.connect(self._visit)
        # The keys go back to the lanes, or a class key would be typed into the search.
        for click in (self.moments.clicked, self.select_button.clicked, self.replace_button.clicked):
            click.connect(lambda *_: focus_lanes())
        self.moments.sorted.connect(self._highlight)
        self.moments.doubleClicked.connect(lambda _: self.session.perform(labelling.edit_exactly))
        for signal in (
            self.search.textChanged,
            self.place_box.currentIndexChanged,
            self.unsure_only.toggled,
            self.session.opened,
            self.session.selection_changed,
        ):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def step(self, direction: int) -> None:
        order = np.asarray(self.moments.order, np.intp)
        if not len(order):
            raise InputError("No label is listed.")
        places = np.flatnonzero(np.isin(order, self.session.rows[:1]))
        self.moments.clearSelection()
        self.moments.choose(int(places[0] + direction if len(places) else min(direction, 0)) % len(order))

    def replace(self) -> None:
        """In the listed labels, as one undo step."""
        track, rows, old, new = (
            self._labelling.active(),
            self._listed(),
            self.search.text(),
            self.replacement.text(),
        )
        if not len(rows):
            raise InputError("No label is listed.")
        places = _PLACES[self.place_box.currentText()]

        def make(target: Track) -> RowChange:
            return edits.replace_text(target, old, new, rows, **places)

        if (change := self.session.edit_rows(track, f"Replace {old} with {new}", make)) is not None:
            self.search.setText(new)
            self.session.said.emit(f"Replaced in {len(change.added):,} of {len(track):,} labels.")

    def _listed(self) -> Indices:
        return np.sort(np.asarray(self.moments.order, np.intp))

    def _lay_out(self) -> None:
        fields = QGridLayout()
        for at, widget in enumerate((self.search, self.place_box, self.replacement, self.replace_button)):
            fields.addWidget(widget, *divmod(at, 2))
        fields.setColumnStretch(0, 1)
        self.track_box.setPlaceholderText("Choose a lane")
        self.place_box.setMinimumContentsLength(9)
        for each in (
            self.track_box,
            self.place_box,
            self.unsure_only,
            self.replace_button,
            self.select_button,
        ):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        column = QVBoxLayout(self)
        column.addWidget(self.track_box)
        column.addLayout(fields)
        column.addLayout(row := row_of(self.unsure_only, self.select_button))
        row.setStretch(0, 1)
        column.addWidget(self.moments, 1)
        column.addWidget(self.count)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        session, track = self.session, self.session.active
        set_titled_choices(self.track_box, list(session.tracks), session.title, "")
        self.track_box.setCurrentIndex(-1 if track is None else self.track_box.findData(track.name))
        state = (track, self.search.text(), self.place_box.currentText(), self.unsure_only.isChecked())
        if state != self._state:
            self._state = state
            self._list(track)
        self._highlight()

    def _list(self, track: Track | None) -> None:
        if track is None:
            self.moments.show_rows(None, [])
            self.count.setText("Choose a lane above, or click one, to list its labels.")
            return
        rows, text = np.arange(len(track)), self.search.text()
        if text:
            rows = edits.find(track, text, **_PLACES[self.place_box.currentText()])
        if self.unsure_only.isChecked():
            rows = rows[unsure(track)[rows]]
        titles = [title for title in _CELLS if title != "Lasts" or track.duration.any()]
        self.moments.show_rows(track, [(title, _CELLS[title]) for title in titles], rows)
        width_px = self.fontMetrics().horizontalAdvance
        longest_px = max(map(width_px, {"Class", *track.label[:500].tolist()}))
        self.moments.setColumnWidth(1 + titles.index("Class"), min(longest_px + 12, 120))
        self.moments.setColumnWidth(1 + titles.index("?"), width_px("?") + 10)
        total = f", {duration_text(track.duration[rows].sum())} in all" * bool(track.duration[rows].any())
        self.count.setText(f"{len(rows):,} of {len(track):,} labels{total}.")
        self.replace_button.setEnabled(bool(text) and bool(len(rows)))

    def _highlight(self) -> None:
        selection, model = QItemSelection(), self.moments.rows
        places = np.flatnonzero(np.isin(self.moments.order, self.session.rows))[:_MOST_HIGHLIGHTED].tolist()
        for place in places:
            selection.select(model.index(place, 0), model.index(place, model.columnCount() - 1))
        self.moments.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if len(places) == 1:
            self.moments.scrollTo(model.index(places[0], 0))

    def _visit(self, row: int) -> None:
        session, track = self.session, self._labelling.active()
        picked = [self.moments.order[each.row()] for each in self.moments.selectionModel().selectedRows()]
        if len(picked) < 2:
            session.go_to(track.onset[row], track.end[row], 8 if track.kind == "beats" else 30)
        session.select(rows=sorted(picked))


def _field(name: str) -> QLineEdit:
    field = QLineEdit(placeholderText=name, clearButtonEnabled=True)
    field.setAccessibleName(name)
    return field
