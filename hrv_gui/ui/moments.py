"""A list of moments, each of which leads to its place in the signals."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from hrv_gui.model import Track
from hrv_gui.model.track import Column
from hrv_gui.ui.session import Session
from hrv_gui.ui.table_model import TableModel
from hrv_gui.ui.widgets import make_compact

Cell = Callable[[Track, int], str]
SortKey = Callable[[Track], Column]


class MomentList(QTableView):
    """`chosen` carries the row of the track, whatever the order of the list."""

    chosen = Signal(int)
    sorted = Signal()

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session, self.rows = session, TableModel(self)
        self.track: Track | None = None
        self.order: Sequence[int] | Column = ()
        self._columns: Sequence[tuple[str, Cell]] = ()
        self._sort_keys: Mapping[str, SortKey] = {}
        self._sorting = ("Time", False)
        self.setModel(self.rows)
        make_compact(self, name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setMinimumHeight(110)
        # A click leaves the keys with the lanes, where the fix is made.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for signal in (self.clicked, self.activated):
            signal.connect(lambda index: self.chosen.emit(int(self.order[index.row()])))
        self.horizontalHeader().setMinimumSectionSize(12)
        self.horizontalHeader().setDefaultSectionSize(40)
        self.horizontalHeader().sectionClicked.connect(self._sort_by_column)
        session.appearance_changed.connect(self.viewport().update)

    def sizeHint(self) -> QSize:
        return QSize(256, self.minimumHeight())

    @property
    def is_in_time_order(self) -> bool:
        return self._sorting == ("Time", False)

    def sort_by(self, title: str, keys: Mapping[str, SortKey], *, descending: bool = False) -> None:
        """From now on a click on a heading sorts the list. `keys` are by heading, and the time needs none."""
        self._sort_keys, self._sorting = {"Time": lambda track: track.onset, **keys}, (title, descending)
        self.horizontalHeader().setSortIndicatorShown(True)

    def show_rows(
        self,
        track: Track | None,
        columns: Sequence[tuple[str, Cell]],
        order: Sequence[int] | Column | None = None,
    ) -> None:
        scrolled = self.verticalScrollBar().value()
        time: Cell = lambda rows, row: self.session.time_format.text(rows.onset[row], 1)  # noqa: E731
        titles, cells = zip(("Time", time), *columns, strict=True)
        listed = range(0 if track is None else len(track)) if order is None else order
        if self._sort_keys and track is not None:
            self._sorting = self._sorting if self._sorting[0] in titles else ("Time", False)
            listed = self._sorted(
                track, np.arange(len(track)) if order is None else np.sort(np.asarray(order, np.intp))
            )
            self.horizontalHeader().setSortIndicator(
                titles.index(self._sorting[0]), Qt.SortOrder(self._sorting[1])
            )
        self.track, self.order, self._columns = track, listed, columns
        self.rows.fill(
            titles,
            len(listed),
            lambda row, column: "" if track is None else cells[column](track, int(listed[row])),
        )
        self.verticalScrollBar().setValue(scrolled)
        latest = self.session.time_format.text(self.session.view.limits_s[1], 1)
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance(latest) + 16)
        for column in range(1, len(columns)):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance("0.00 min") + 12)
        self.executeDelayedItemsLayout()  # Left to its timer, it would have the list painted twice.

    def choose(self, place: int) -> None:
        self.selectRow(place)
        self.scrollTo(self.rows.index(place, 0))
        self.chosen.emit(int(self.order[place]))

    def _sorted(self, track: Track, rows: Column) -> Column:
        """Equal rows stay in time order, and blank texts come last."""
        if self.is_in_time_order:
            return rows
        title, descending = self._sorting
        values = self._sort_keys[title](track)[rows]
        is_blank = values == "" if values.dtype == object else np.zeros(len(rows), bool)
        if values.dtype == object:
            places = {text: at for at, text in enumerate(sorted(set(values.tolist()), key=str.casefold))}
            values = np.array([places[text] for text in values.tolist()])
        ranks = values.astype(float).round(6)
        return rows[np.lexsort((-ranks if descending else ranks, is_blank))]

    def _sort_by_column(self, column: int) -> None:
        if self._sort_keys and self.track is not None:
            title, widths_px = (
                self.rows.titles[column],
                list(map(self.columnWidth, range(len(self._columns)))),
            )
            # Durations are wanted longest first.
            self._sorting = (title, not self._sorting[1] if title == self._sorting[0] else title == "Lasts")
            self.show_rows(self.track, self._columns, self.order)
            for at, width_px in enumerate(widths_px):
                self.setColumnWidth(at, width_px)
            self.scrollToTop()
            self.sorted.emit()
