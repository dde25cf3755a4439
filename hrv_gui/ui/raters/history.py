"""Who changed what, and when. A click on an edit of labels goes to its moment."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QDialog, QTableView, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.raters.history import HistoryLine, history_lines
from hrv_gui.ui.session import Session
from hrv_gui.ui.table_model import TableModel
from hrv_gui.ui.widgets import make_compact, plain_label

_WIDTHS = {"When": 160, "Who": 130, "What": 300}
_REMARKS = {"done": "", "undone": " (undone)", "merged": " (in the rater’s own project)"}


class HistoryDialog(QDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.session, self.rows, self.table, self.about = (
            session,
            TableModel(self),
            QTableView(),
            plain_label(),
        )
        self.setWindowTitle("History")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(660, 380)
        self.lines: Sequence[HistoryLine] = ()
        self._refresh()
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

    def _refresh(self) -> None:
        self.lines = lines = history_lines(self.session.project)[::-1]

        def text(row: int, column: int) -> str:
            line = lines[row]
            return (line.when, line.author, line.description + _REMARKS[line.state])[column]

        self.rows.fill(list(_WIDTHS), len(lines), text)
        self.about.setText(
            "Newest first. Click an edit to go to it." if self.lines else "Nothing has been edited yet."
        )

    def _visit(self, index: QModelIndex) -> None:
        try:
            names, span = self.lines[index.row()].touched()
        except InputError as error:
            self.about.setText(str(error))
            return
        where = " to ".join(dict.fromkeys(self.session.time_format.text(each, 1) for each in span or ()))
        self.about.setText(", ".join([*names, where] if span else names) or "This edit has no place here.")
        if span:
            self.session.select(next((name for name in names if name in self.session.tracks), None))
            active = self.session.active
            self.session.go_to(*span, 10 if active is not None and active.kind == "beats" else 30)


def show_history(session: Session, parent: QWidget) -> None:
    shown = [each for each in parent.findChildren(HistoryDialog) if each.isVisible()]
    dialog = shown[0] if shown else HistoryDialog(session, parent)
    dialog.show()
    dialog.raise_()
