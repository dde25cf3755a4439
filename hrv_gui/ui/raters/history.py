"""Who changed what, and when. A click on an edit of labels goes to its moment."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QDialog, QTableView, QVBoxLayout

from hrv_gui.model import InputError
from hrv_gui.raters.history import HistoryLine, history_lines
from hrv_gui.ui.moments import Index
from hrv_gui.ui.widgets import make_compact, plain_label, tip

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

_WIDTHS = {"When": 160, "Who": 130, "What": 300}
_REMARKS = {"done": "", "undone": " (undone)", "merged": " (in the rater’s own project)"}
_ROOT = QModelIndex()


class _Lines(QAbstractTableModel):
    lines: Sequence[HistoryLine] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.lines)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_WIDTHS)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        line = self.lines[index.row()]
        text = (line.when, line.author, line.description + _REMARKS[line.state])[index.column()]
        return tip(text) if role == Qt.ItemDataRole.ToolTipRole else text

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> Any:
        is_title = (orientation, role) == (Qt.Orientation.Horizontal, Qt.ItemDataRole.DisplayRole)
        return list(_WIDTHS)[section] if is_title else None


class HistoryDialog(QDialog):
    def __init__(self, window: "Window") -> None:
        super().__init__(window)
        self.session, self.rows, self.table, self.about = (
            window.session,
            _Lines(self),
            QTableView(),
            plain_label(),
        )
        self.setWindowTitle("History")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(660, 380)
        self.table.setModel(self.rows)
        make_compact(self.table, "History")
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setStretchLastSection(True)
        for column, width in enumerate(_WIDTHS.values()):
            self.table.setColumnWidth(column, width)
        layout = QVBoxLayout(self)
        layout.addWidget(self.table)
        layout.addWidget(self.about)
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(self._visit)
        for changed in (self.session.opened, self.session.edited):
            changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.rows.beginResetModel()
        self.rows.lines = history_lines(self.session.project)[::-1]
        self.rows.endResetModel()
        self.about.setText(
            "Newest first. Click an edit to go to it." if self.rows.lines else "Nothing has been edited yet."
        )

    def _visit(self, index: QModelIndex) -> None:
        try:
            names, span = self.rows.lines[index.row()].touched()
        except InputError as error:
            self.about.setText(str(error))
            return
        where = " to ".join(dict.fromkeys(self.session.time_format.text(each, 1) for each in span or ()))
        self.about.setText(", ".join([*names, where] if span else names) or "This edit has no place here.")
        if span:
            self.session.select(next((name for name in names if name in self.session.tracks), None))
            active = self.session.active
            self.session.go_to(*span, 10 if active is not None and active.kind == "beats" else 30)


def show_history(window: "Window") -> None:
    shown = [each for each in window.findChildren(HistoryDialog) if each.isVisible()]
    dialog = shown[0] if shown else HistoryDialog(window)
    dialog.show()
    dialog.raise_()
