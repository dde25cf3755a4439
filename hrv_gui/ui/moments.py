"""A list of moments, each of which leads to its place in the signals."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QTableView

from hrv_gui.model import Track
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import make_compact, tip

Cell = Callable[[Track, int], str]
Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


class _Rows(QAbstractTableModel):
    """Only the rows in view are ever formatted, so the list may be long."""

    track: Track | None = None
    order: Sequence[int] = ()
    columns: Sequence[tuple[str, Cell]] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if self.track is None or role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        text = self.columns[index.column()][1](self.track, int(self.order[index.row()]))
        return text if role == Qt.ItemDataRole.DisplayRole else tip(text)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        titled = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.columns[section][0] if titled else None


class MomentList(QTableView):
    """`chosen` carries the row of the track, whatever the order of the list."""

    chosen = Signal(int)

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session, self.rows = session, _Rows(self)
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
        self.rows.beginResetModel()
        self.rows.track, self.rows.columns = track, [("Time", time), *columns]
        self.rows.order = range(0 if track is None else len(track)) if order is None else order
        self.rows.endResetModel()
        self.verticalScrollBar().setValue(scrolled)
        latest = self.session.time_format.text(self.session.view.limits_s[1], 1)
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance(latest) + 16)
        for column in range(1, len(columns)):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance("0.00 min") + 12)

    def choose(self, place: int) -> None:
        self.selectRow(place)
        self.scrollTo(self.rows.index(place, 0))
        self.chosen.emit(int(self.rows.order[place]))
