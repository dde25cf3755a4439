"""Editing who was recorded, and the factors of each recording."""

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QApplication, QTableWidget, QTableWidgetItem

from hrv_gui.model import InputError
from hrv_gui.study.design import is_within, save_design, study_design
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.widgets import FormDialog, button, make_compact, plain_label, row_of

_INTRODUCTION = (
    "Give the recordings of one person the same name under Person, and add a column for each factor, such as "
    "group or condition. You can paste cells from a spreadsheet. OK saves the table as participants.tsv."
)
_RECORDING, _PERSON, _FIRST_FACTOR = range(3)


class DesignDialog(FormDialog):
    def __init__(self, services: Services, navigation: StudyNavigation) -> None:
        self._study = navigation.reread()
        super().__init__(services.widget, "People and factors", _INTRODUCTION)
        self._session, design = services.session, study_design(self._study)
        self.names = ["recording", "person", *design.columns[_FIRST_FACTOR:]]
        self.table, self.summary = QTableWidget(len(design), len(self.names)), plain_label()
        make_compact(self.table, "People and factors")
        self.table.setEditTriggers(
            QAbstractItemView.EditTrigger.AllEditTriggers & ~QAbstractItemView.EditTrigger.CurrentChanged
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.verticalHeader().hide()
        for row, cells in enumerate(design[self.names].to_numpy().tolist()):
            for column, text in enumerate(cells):
                self.table.setItem(row, column, item := QTableWidgetItem(text))
                if column == _RECORDING:
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        self.add_button = button("Add a factor…", self._add_factor)
        self.fill_button = button("Fill selected cells…", self._fill)
        self.remove_button = button("Remove the factor", self._remove_factor)
        buttons = row_of(self.add_button, self.fill_button, self.remove_button)
        buttons.addStretch()
        for part in (self.table, buttons, self.summary):
            self.form.addRow(part)
        paste = QShortcut(
            QKeySequence.StandardKey.Paste, self.table, context=Qt.ShortcutContext.WidgetShortcut
        )
        paste.activated.connect(self._paste)
        self.table.itemChanged.connect(self._describe)
        self.table.itemSelectionChanged.connect(self._enable)
        self._describe()
        self.table.resizeColumnsToContents()
        self.table.horizontalHeader().setMinimumSectionSize(110)
        self.table.setMinimumHeight(320)
        self.setMinimumWidth(720)
        self.ask(self._save)

    def _column(self, column: int) -> list[str]:
        items = (self.table.item(row, column) for row in range(self.table.rowCount()))
        return [each.text().strip() if each else "" for each in items]

    def _describe(self) -> None:
        people, titles = self._column(_PERSON), ["Recording", "Person"]
        for column, name in enumerate(self.names[_FIRST_FACTOR:], _FIRST_FACTOR):
            titles.append(
                f"{name}\n{'within' if is_within(people, self._column(column)) else 'between'} people"
            )
        self.table.setHorizontalHeaderLabels(titles)
        columns = [self._column(column) for column in range(_PERSON, len(self.names))]
        repeats = len(people) - len(set(zip(*columns, strict=True)))
        self.summary.setText(
            f"People: {len(set(people)):,}. Recordings: {len(people):,}."
            + f" Repeats of a person under the same factors, which statistics average: {repeats:,}."
            * bool(repeats)
        )
        self._enable()

    def _enable(self) -> None:
        columns = {index.column() for index in self.table.selectedIndexes()}
        self.fill_button.setEnabled(bool(columns - {_RECORDING}))
        self.remove_button.setEnabled(len(columns) == 1 and min(columns) >= _FIRST_FACTOR)

    def _write(self, cells: dict[tuple[int, int], str]) -> None:
        self.table.blockSignals(True)
        for (row, column), text in cells.items():
            if row < self.table.rowCount() and _RECORDING < column < len(self.names):
                self.table.setItem(row, column, QTableWidgetItem(text))
        self.table.blockSignals(False)
        self._describe()

    def _add_factor(self) -> None:
        dialog = FormDialog(self, "Add a factor")
        name = dialog.add_text("Name", "condition")

        def add() -> None:
            if name.text().strip().casefold() in ("", *map(str.casefold, self.names)):
                raise InputError("Choose a name that no other column has.")
            self.names.append(name.text().strip())
            self.table.setColumnCount(len(self.names))
            self.table.setCurrentCell(0, len(self.names) - 1)
            self.table.setFocus()
            self._describe()

        dialog.ask(add)

    def _remove_factor(self) -> None:
        column = self.table.selectedIndexes()[0].column()
        del self.names[column]
        self.table.removeColumn(column)
        self._describe()

    def _fill(self) -> None:
        cells = [(index.row(), index.column()) for index in self.table.selectedIndexes()]
        dialog = FormDialog(self, "Fill selected cells")
        value = dialog.add_text("Value")
        dialog.ask(lambda: self._write(dict.fromkeys(cells, value.text())))

    def _paste(self) -> None:
        top, left = self.table.currentRow(), self.table.currentColumn()
        lines = QApplication.clipboard().text().splitlines() if top >= 0 else []
        self._write(
            {
                (top + row, left + column): text
                for row, line in enumerate(lines)
                for column, text in enumerate(line.split("\t"))
            }
        )

    def _save(self) -> None:
        self.table.setCurrentCell(-1, -1)  # Ends the edit of a cell that is still being typed.
        design = pd.DataFrame({name: self._column(column) for column, name in enumerate(self.names)})
        self._session.set_study(save_design(self._study, design))
