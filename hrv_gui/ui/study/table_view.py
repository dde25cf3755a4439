"""The study's results, a row for each value. A click on a row opens that recording at that moment."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from PySide6.QtCore import QModelIndex, Qt, QTimer
from PySide6.QtGui import QColor, QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QTableView, QVBoxLayout, QWidget

from hrv_gui.study.table import COLUMNS, StudyTable, read_table
from hrv_gui.study.table.wide import wide_table
from hrv_gui.study.table.writing import FORMATS, write_study_table
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services, explain
from hrv_gui.ui.study.exclusions_dialog import ExclusionsDialog, ask_exclusion
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.table_model import Role, TableModel
from hrv_gui.ui.widgets import (
    button,
    choice_box,
    choose_file,
    make_compact,
    plain_label,
    reveal,
    row_of,
    set_titled_choices,
    tip,
)

_TITLES = {
    "person": "Person",
    "recording": "Recording",
    "label": "Label",
    "onset": "Onset (s)",
    "duration": "Duration (s)",
    "measure": "Measure",
    "value": "Value",
    "usable_pct": "Usable (%)",
    "corrected_pct": "Corrected (%)",
    "reason": "Why it does not count",
    "warning": "Warning",
}
_ONE_DECIMAL = ("onset", "duration", "usable_pct", "corrected_pct")
_LAYOUTS = ("A row for each value", "A row for each recording")
_FILTERS = {"analysis": "All analyses", "label": "All labels", "measure": "All measures"}
_PAUSE_IN_EDITING_MS = 700
_EMPTY = "There are no results yet. Define the events and phases, if the study has any, and press Analyse."


class _Rows(TableModel):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self._session, self.frame, self._names = services.session, pd.DataFrame(), list[str]()
        self._measure_title: Callable[[str], str] = str

    def show_frame(
        self, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]], measure_title: Callable[[str], str]
    ) -> None:
        """`columns` has the title and the tooltip of each column to show."""
        self.frame, self._names, self._measure_title = frame, list(columns), measure_title
        self.title_tips = [about for _, about in columns.values()]
        self.fill([title for title, _ in columns.values()], len(frame), self._text)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self._names):
            ascending = order == Qt.SortOrder.AscendingOrder
            self.frame = self.frame.sort_values(self._names[column], ascending=ascending, kind="stable")
            self.fill(self.titles, len(self.frame), self._text)

    def style(self, row: int, column: int, role: int) -> Any:
        if role == Role.TextAlignmentRole and self.frame[self._names[column]].dtype.kind in "fi":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        is_left_out = "valid" in self.frame and not self.frame["valid"].iat[row]
        if role == Role.ForegroundRole and is_left_out and self._names[column] in ("value", "reason"):
            return QColor(self._session.theme.error)
        return super().style(row, column, role)

    def _text(self, row: int, column: int) -> str:
        name = self._names[column]
        value = self.frame[name].iat[row]
        if name == "measure":
            return self._measure_title(value)
        if not isinstance(value, float):
            return str(value)
        if math.isnan(value):
            return "–"
        return f"{value:,.1f}" if name in _ONE_DECIMAL or abs(value) >= 100 else f"{value:#.4g}"


class StudyTableView(QWidget):
    """`steps` are the commands that lead to the table, by the text of their buttons."""

    def __init__(
        self, services: Services, navigation: StudyNavigation, steps: Mapping[str, Callable[[], object]]
    ) -> None:
        super().__init__()
        self._services, self._navigation, self.session, self.job = (
            services,
            navigation,
            services.session,
            Job(self),
        )
        self.found: StudyTable | None = None
        self._measures: dict[str, str] = {}
        self.rows, self.table, self.summary = _Rows(services), QTableView(), plain_label()
        actions = {**steps, "Exclusions…": self._edit_exclusions, "Export…": self._export}
        self.buttons = {
            text: button(text, partial(self.session.perform, run)) for text, run in actions.items()
        }
        self.exclude_button = button("Exclude…", self._exclude)
        self.exclude_button.setToolTip("Exclude the selected row, its recording or its person, with a reason")
        self.layout_box = choice_box("Layout", _LAYOUTS)
        self.boxes = {name: choice_box(name.capitalize()) for name in _FILTERS}
        self._set_up_table()
        top = row_of(*self.buttons.values())
        top.insertStretch(len(steps))
        choices = row_of(self.layout_box, *self.boxes.values(), self.exclude_button)
        for place, box in enumerate((self.layout_box, *self.boxes.values())):
            choices.setStretch(place, 1)
            box.activated.connect(self._show)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 2)
        layout.setSpacing(3)
        layout.addLayout(top)
        layout.addLayout(choices)
        layout.addWidget(self.table, 1)
        layout.addWidget(self.summary)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_IN_EDITING_MS)
        self._pause.timeout.connect(self._read)
        self.session.study_changed.connect(self._read)
        self.session.edited.connect(lambda changes: self._pause.start() if changes else None)

    def showEvent(self, event: QShowEvent) -> None:
        self._read()

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause.stop()

    def _set_up_table(self) -> None:
        table = self.table
        table.setModel(self.rows)
        make_compact(table, "Results of the study")
        table.verticalHeader().hide()
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setResizeContentsPrecision(60)
        table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        table.clicked.connect(self._open)
        table.selectionModel().selectionChanged.connect(self._enable)
        for key in ("Return", "Enter"):
            shortcut = QShortcut(QKeySequence(key), table, context=Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(lambda: self._open(table.currentIndex()))

    def _read(self) -> None:
        if not self.isVisible():
            return
        if (study := self.session.study) is None:
            self.job.cancel()
            self._take(None, "No study is open. Make one with File > New study from a folder.")
            return
        if self.found is None:
            self._take(None, "Reading the results…")
        self.job.start(
            "Reading the results",
            lambda progress: read_table(study, progress),
            self._take,
            lambda error: self._take(None, explain(error)[0]),
        )

    def _take(self, found: StudyTable | None, why_none: str = "") -> None:
        """The view stays where it was, since a click on a row may lead to an edit."""
        self.found, row, scrolled = (
            found,
            self.table.currentIndex().row(),
            self.table.verticalScrollBar().value(),
        )
        count = len(self.rows.frame)
        if found is None:
            self.rows.show_frame(pd.DataFrame(), {}, str)
            self.summary.setText(why_none)
            self._enable()
            return
        self._show()
        if count == len(self.rows.frame) and row >= 0:
            self.table.selectRow(row)
            self.table.verticalScrollBar().setValue(scrolled)

    def _show(self) -> None:
        if (found := self.found) is None:
            return
        pairs = found.long[["analysis", "measure"]].drop_duplicates().itertuples(index=False)
        self._measures = {name: found.analyses[analysis].column(name).heading for analysis, name in pairs}
        titles = {
            "analysis": {name: each.title for name, each in found.analyses.items()},
            "label": {},
            "measure": self._measures,
        }
        rows = found.long
        for name, box in self.boxes.items():
            names = ["", *filter(None, rows[name].unique())]
            known = {each: titles[name].get(each) or each or _FILTERS[name] for each in names}
            set_titled_choices(box, names, known.__getitem__, box.currentData() or "")
            rows = rows[rows[name] == box.currentData()] if box.currentData() else rows
        columns = {name: (_TITLES[name], "") for name in ("person", "recording")}
        columns |= {each.name: (each.name, each.describe()) for each in found.factors if each.levels}
        if self.layout_box.currentIndex():
            frame, explained = wide_table(found, rows)
            columns |= {each.name: (each.name, f"{each.title}\n{each.about}") for each in explained}
        else:
            frame = rows
            columns |= {name: (title, COLUMNS[name]) for name, title in _TITLES.items() if name in COLUMNS}
            if not (rows.warning != "").any():
                del columns["warning"]
        self.rows.show_frame(frame, columns, lambda name: self._measures[name])
        header = self.table.horizontalHeader()
        self.rows.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self.table.resizeColumnsToContents()
        excluded, invalid = int((rows.excluded != "").sum()), int((~rows.valid).sum())
        counts = (
            f"People: {rows.person.nunique():,}. Values that count: {len(rows) - invalid:,}. "
            f"Excluded: {excluded:,}. Withheld or not valid: {invalid - excluded:,}."
        )
        self.summary.setText(" ".join([counts if len(found.long) else _EMPTY, *found.notes[:2]]))
        self.summary.setToolTip(tip("\n".join(found.notes)))
        self._enable()

    def _enable(self) -> None:
        has_rows = self.found is not None and not self.found.long.empty
        for widget in (self.layout_box, *self.boxes.values(), self.buttons["Export…"]):
            widget.setEnabled(has_rows)
        self.buttons["Exclusions…"].setEnabled(self.found is not None)
        self.exclude_button.setEnabled(self.table.selectionModel().hasSelection())

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            row = self.rows.frame.iloc[index.row()]
            moment = (row["onset"], row["duration"]) if "onset" in row else ()
            visit = self._navigation.open_at if moment else self._navigation.open_member
            self.session.perform(lambda: visit(row["recording"], *moment))

    def _exclude(self) -> None:
        row = self.rows.frame.iloc[self.table.selectionModel().selectedRows()[0].row()]
        ask_exclusion(self._services, self._navigation.require(), row.to_dict())

    def _edit_exclusions(self) -> None:
        if self.found is not None:
            ExclusionsDialog(self._services, self._navigation.require(), self.found)

    def _export(self) -> None:
        study, wide, services = (
            self._navigation.require(),
            bool(self.layout_box.currentIndex()),
            self._services,
        )

        def write(path: Path) -> None:
            services.work(
                "Writing the table",
                lambda progress: write_study_table(study, path, wide=wide, progress=progress),
                lambda notes: services.show_notice(
                    f"Wrote {path}", *notes[:2], offer=("Show it", lambda: reveal(path.parent))
                ),
            )

        filters = ";;".join(f"{each[1:].upper()} (*{each})" for each in FORMATS)
        name = f"{study.name} {'wide' if wide else 'long'}.xlsx"
        choose_file(self, "Export the whole table", write, filters, study.path.parent / name)
