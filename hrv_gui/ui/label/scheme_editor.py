"""Editing the classes, colours and keys of a label scheme."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from hrv_gui.model import LabelClass, Scheme, edits
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.scheme import PALETTE
from hrv_gui.ui.label.letter_keys import command_with_key
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import FormDialog, button, choose_file, plain_label, row_of
from hrv_gui.workflow.schemes import read_scheme, write_scheme

_FILTER = "Label scheme (*.json)"
_NAME, _COLOUR, _KEY = 0, 1, 2
_OLD_NAME = Qt.ItemDataRole.UserRole


class SchemeDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, meaning: str) -> None:
        super().__init__(
            parent,
            f"Label scheme: {meaning}",
            "A key is a digit or a letter. “Counts as” groups classes when tracks are compared. Renaming a "
            "class renames your labels too; removing one keeps them.",
        )
        self.session, self.meaning, self._window = session, meaning, parent
        self.table = QTableWidget(0, 4)
        self.table.setAccessibleName("Classes")
        self.table.setTabKeyNavigation(False)
        self.table.setHorizontalHeaderLabels(["Class", "Colour", "Key", "Counts as"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.itemChanged.connect(self._show_colour)
        self.clashes = plain_label()
        self.table.itemChanged.connect(self._show_clashes)
        self.form.addRow(self.table)
        self.form.addRow(self.clashes)
        self.form.addRow(
            row_of(
                button("Add", self._add),
                button("Remove", lambda: self.table.removeRow(self.table.currentRow())),
                button("Colour…", self._pick_colour),
                button("Load…", lambda: choose_file(self, "Load a scheme", self.load, _FILTER)),
                button(
                    "Save as…",
                    lambda: choose_file(
                        self, "Save the scheme", self.save, _FILTER, Path.home() / f"{meaning}.json"
                    ),
                ),
            )
        )
        self.resize(600, 480)
        for each in session.project.scheme(meaning).classes:
            self._append(each, each.name)

    def show_form(self) -> None:
        self.ask(self._apply)

    def load(self, path: Path) -> None:
        def fill() -> None:
            classes = read_scheme(path).classes
            self.table.setRowCount(0)
            for each in classes:
                self._append(each)

        self.session.attempt(fill)

    def save(self, path: Path) -> None:
        self.session.attempt(lambda: write_scheme(self._scheme(), path))

    def _cell(self, row: int, column: int) -> QTableWidgetItem:
        item = self.table.item(row, column)
        assert item is not None
        return item

    def _scheme(self) -> Scheme:
        rows = [
            [self._cell(row, column).text().strip() for column in range(4)]
            for row in range(self.table.rowCount())
        ]
        return Scheme(self.meaning, tuple(LabelClass(*row) for row in rows))

    def _apply(self) -> None:
        project, scheme = self.session.project, self._scheme()
        old_names = [self._cell(row, _NAME).data(_OLD_NAME) for row in range(self.table.rowCount())]
        renamed = {
            old: new.name
            for old, new in zip(old_names, scheme.classes, strict=True)
            if old and old != new.name
        }
        changes: list[Change] = [edits.set_scheme(project, scheme)]
        for track in project.tracks.values():
            if renamed and track.meaning == self.meaning and not track.is_automatic:
                old = track.take(rows := np.flatnonzero(np.isin(track.label, list(renamed))))
                changes.append(
                    RowChange.of(track, rows, old.replace(label=[renamed[each] for each in old.label]))
                )
        self.session.last_class.pop(self.meaning, None)
        self.session.apply("Edit scheme", *changes)

    def _append(self, new: LabelClass, old_name: str = "") -> None:
        row = self.table.rowCount()
        self.table.insertRow(row)
        for column, text in enumerate((new.name, new.colour, new.key, new.group)):
            self.table.setItem(row, column, QTableWidgetItem(text))
        self._cell(row, _NAME).setData(_OLD_NAME, old_name)

    def _add(self) -> None:
        rows = self.table.rowCount()
        taken = {self._cell(row, _KEY).text() for row in range(rows)}
        self._append(
            LabelClass(
                "", PALETTE[rows % len(PALETTE)], next((key for key in "1234567890" if key not in taken), "")
            )
        )
        self.table.setCurrentCell(rows, _NAME)
        self.table.editItem(self._cell(rows, _NAME))

    def _pick_colour(self) -> None:
        if self.table.currentRow() >= 0:
            cell = self._cell(self.table.currentRow(), _COLOUR)
            picker = QColorDialog(QColor(cell.text()), self)
            picker.colorSelected.connect(lambda colour: cell.setText(colour.name()))
            picker.open()

    def _show_clashes(self) -> None:
        cells = (self.table.item(row, _KEY) for row in range(self.table.rowCount()))
        letters = [cell.text().upper() for cell in cells if cell and cell.text().isalpha()]
        lost = [f"{key} ({text})" for key in letters if (text := command_with_key(self._window, key))]
        self.clashes.setText(
            f"While such a lane is active, these keys label and run no command: {', '.join(lost)}."
        )
        self.clashes.setVisible(bool(lost))

    def _show_colour(self, item: QTableWidgetItem) -> None:
        if item.column() == _COLOUR:
            item.setData(Qt.ItemDataRole.DecorationRole, QColor(item.text()))
