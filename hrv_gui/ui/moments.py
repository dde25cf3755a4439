"""A list of moments, each of which leads to its place in the signals."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from hrv_gui.model import Track
from hrv_gui.ui.session import Session
from hrv_gui.ui.table_model import TableModel
from hrv_gui.ui.widgets import make_compact

Cell = Callable[[Track, int], str]


class MomentList(QTableView):
    """`chosen` carries the row of the track, whatever the order of the list."""

    chosen = Signal(int)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session, self.rows = session, TableModel(self)
        self.track: Track | None = None
        self.order: Sequence[int] = ()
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
            signal.connect(lambda index: self.choose(index.row()))
        session.appearance_changed.connect(self.viewport().update)

    def sizeHint(self) -> QSize:
        return QSize(256, self.minimumHeight())

    def show_rows(
        self, track: Track | None, columns: Sequence[tuple[str, Cell]], order: Sequence[int] | None = None
    ) -> None:
        scrolled = self.verticalScrollBar().value()
        time: Cell = lambda rows, row: self.session.time_format.text(rows.onset[row], 1)  # noqa: E731
        titles, cells = zip(("Time", time), *columns, strict=True)
        listed = range(0 if track is None else len(track)) if order is None else order
        self.track, self.order = track, listed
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

    def choose(self, place: int) -> None:
        self.selectRow(place)
        self.scrollTo(self.rows.index(place, 0))
        self.chosen.emit(int(self.order[place]))
