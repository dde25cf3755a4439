"""The one Qt model behind long tables."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from hrv_gui.ui.widgets import tip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole


class TableModel(QAbstractTableModel):
    """Only the cells in view are ever formatted. `title_tips` explain the columns."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.titles: Sequence[str] = ()
        self.title_tips: Sequence[str] = ()
        self.text: Callable[[int, int], str] = lambda row, column: ""
        self._count = 0

    def fill(self, titles: Sequence[str], count: int, text: Callable[[int, int], str]) -> None:
        self.beginResetModel()
        self.titles, self._count, self.text = titles, count, text
        self.endResetModel()

    def style(self, row: int, column: int, role: int) -> Any:
        """Every role but the text."""
        return tip(self.text(row, column)) if role == Role.ToolTipRole else None

    def rowCount(self, parent: Index | None = None) -> int:
        return self._count

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.titles)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = index.row(), index.column()
        return self.text(*cell) if role == Role.DisplayRole else self.style(*cell, role)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.DisplayRole and section < len(self.titles):
            return self.titles[section]
        if role == Role.ToolTipRole and section < len(self.title_tips):
            return tip(self.title_tips[section])
        return None
