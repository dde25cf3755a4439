"""Telling groups apart: a table in, and the tree, its scores and the ranking out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QMenu,
    QPushButton,
    QScrollArea,
    QSplitter,
    QTableView,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.analyses.groups import wording
from hrv_gui.analyses.groups.classification import GroupResult
from hrv_gui.analyses.groups.rows import default_measures, possible_measures, usual_column
from hrv_gui.analyses.groups.running import classify_groups, write_groups_report
from hrv_gui.analyses.groups.table_file import GroupTable, read_table, table_of_frame
from hrv_gui.model import InputError, Progress
from hrv_gui.ui.analyses.groups_tree import TreeDrawing
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.table_model import TableModel
from hrv_gui.ui.widgets import (
    Grid,
    button,
    choice_box,
    choose_file,
    make_compact,
    menu_text,
    plain_label,
    reveal,
    row_of,
    scrolling,
    set_choices,
    tell,
)

_INVITATION = "Open a CSV or TSV table in which each row has a person, a group and measures."


class _Listing(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.texts = TableModel(self)
        self.setModel(self.texts)
        make_compact(self, name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.verticalHeader().hide()
        self.horizontalHeader().setResizeContentsPrecision(30)

    def fill(self, titles: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
        self.texts.fill(titles, len(lines), lambda row, column: lines[row][column])
        self.resizeColumnsToContents()


class GroupsView(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services, self._job = services, Job(self)
        self.table: GroupTable | None = None
        self.result: GroupResult | None = None
        self.open_button, self.report_button = (
            button("Open table…", self._ask),
            button("Report…", self._ask_report),
        )
        self.study_button = button("Use the study", self.use_study)
        self.person_box, self.group_box = choice_box("Person"), choice_box("Group")
        self.measures_button, self.measures_menu = QPushButton("Measures"), QMenu(self)
        self.measures_button.setMenu(self.measures_menu)
        self.about, self.summary = plain_label(_INVITATION), plain_label()
        self.tree, self.matrix, self.scores = (
            TreeDrawing(services.session),
            Grid("Confusion matrix"),
            Grid("Scores"),
        )
        self.ranking, self.listed, self.tabs = _Listing("Ranking"), _Listing("Rows"), QTabWidget()
        self.body = QSplitter()
        self._lay_out()
        for box in (self.person_box, self.group_box):
            box.setMinimumContentsLength(11)
            box.activated.connect(self._offer_measures)
        self.measures_menu.triggered.connect(self._classify)
        self.matrix.cellClicked.connect(self._list_cell)
        self.matrix.cellActivated.connect(self._list_cell)
        self._job.progressed.connect(self._show_progress)
        self._withdraw(_INVITATION)

    def open_table(self, path: Path) -> None:
        self._job.cancel()
        self._job.start("Reading", lambda _: read_table(path), self._take_table, self._refuse_table)

    def use_study(self) -> None:
        """The study's results, with a row for each recording."""
        if (study := self._services.session.study) is None:
            return

        def read(progress: Progress) -> GroupTable:
            from hrv_gui.study.table import study_table

            table = table_of_frame(study_table(study, wide=True, progress=progress))
            return replace(table, source=str(study.path))

        self._job.cancel()
        self._job.start("Reading the study", read, self._take_table, self._fail)

    def showEvent(self, event: QShowEvent) -> None:
        self.study_button.setVisible(self._services.session.study is not None)
        if self.table is None and not self._job.busy:
            self.use_study()

    def write_report(self, path: Path) -> None:
        def done(_: None) -> None:
            text, offer = f"The report is in {path}", ("Open it", lambda: reveal(path))
            if self._services.session.is_open:
                self._services.show_notice(text, offer=offer)
            else:  # The welcome page has no place for notices.
                tell(self, text, offers=[offer])

        if result := self.result:
            self._services.work(
                "Writing the report", lambda progress: write_groups_report(result, path, progress), done
            )

    def _lay_out(self) -> None:
        person, group = plain_label("Person", wrap=False), plain_label("Group", wrap=False)
        top = row_of(self.open_button, person, self.person_box, group, self.group_box, self.measures_button)
        top.insertWidget(0, self.study_button)
        top.addWidget(self.about, 1)
        top.addWidget(self.report_button)
        drawing, figures = QScrollArea(), QWidget()
        drawing.setWidget(self.tree)
        drawing.setWidgetResizable(True)
        column = QVBoxLayout(figures)
        column.setContentsMargins(4, 0, 4, 0)
        hint = plain_label("True group by predicted. Click a count for its rows.", faint=True)
        for widget in (self.summary, self.scores, hint, self.matrix):
            column.addWidget(widget)
        column.addStretch()
        self.tabs.addTab(self.ranking, "Ranking")
        self.tabs.addTab(self.listed, "Rows")
        for part in (drawing, scrolling(figures), self.tabs):
            self.body.addWidget(part)
        self.body.setSizes([4600, 3900, 4200])
        for each in (self.matrix, self.scores, self.tabs, drawing, self.open_button, self.report_button):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.body, 1)
        layout.addStretch()

    def _ask(self) -> None:
        choose_file(self, "Open a table", self.open_table, "Tables (*.csv *.tsv *.txt);;All files (*)")

    def _ask_report(self) -> None:
        if self.result:
            source = Path(self.result.source)
            filters = "Web page (*.html);;PDF (*.pdf);;Spreadsheet (*.xlsx)"
            suggested = source.with_name(f"{source.stem} groups.html")
            choose_file(self, "Write the report", self.write_report, filters, suggested)

    def _take_table(self, table: GroupTable) -> None:
        self.table = table
        for box, role in ((self.person_box, "person"), (self.group_box, "group")):
            set_choices(box, ["", *table.columns], usual_column(table, role) or "")
        self._offer_measures()

    def _refuse_table(self, error: Exception) -> None:
        self.about.setText(self._described(self.result) if self.result else _INVITATION)
        self._services.show_error(error)

    def _offer_measures(self) -> None:
        if self.table:
            columns = self.table, self.person_box.currentText(), self.group_box.currentText()
            usual = default_measures(*columns)
            self.measures_menu.clear()
            for name in possible_measures(*columns):
                action = self.measures_menu.addAction(menu_text(name))
                action.setData(name)
                action.setCheckable(True)
                action.setChecked(name in usual)
            self._classify()

    def _classify(self) -> None:
        table, person, group = self.table, self.person_box.currentText(), self.group_box.currentText()
        measures = [action.data() for action in self.measures_menu.actions() if action.isChecked()]
        self._job.cancel()
        if not (table and person and group):
            self._withdraw("Choose the columns that name the person and the group.")
        elif not measures and self.measures_menu.actions():
            self._withdraw("Choose at least one measure.")
        else:
            self._withdraw("Growing the tree…")
            self._job.start(
                "Growing the tree",
                lambda progress: classify_groups(table, person, group, measures, progress=progress),
                self._show,
                self._fail,
            )

    def _withdraw(self, why: str) -> None:
        self.result = None
        self.about.setText(why)
        self.body.hide()
        self.report_button.setEnabled(False)
        for each in (self.person_box, self.group_box, self.measures_button):
            each.setEnabled(self.table is not None)

    def _show_progress(self, share: float, text: str) -> None:
        if self.result is None and self._job.busy:
            self.about.setText(f"{text}: {share:.0%}")

    def _fail(self, error: Exception) -> None:
        self._withdraw(str(error))
        if not isinstance(error, InputError):
            self._services.show_error(error)

    def _described(self, result: GroupResult) -> str:
        return " ".join((f"{Path(result.source).name}:", wording.rows_text(result), *result.notes))

    def _show(self, result: GroupResult) -> None:
        self.result, groups, share = result, result.rows.groups, wording.share_text
        self.about.setText(self._described(result))
        self.summary.setText(
            f"Leaving one person out, with 95 % intervals: accuracy {share(result.accuracy)}. "
            + wording.chance_text(result)
        )
        self.tree.show_tree(result)
        scores = [(share(each.sensitivity), share(each.specificity)) for each in result.scores]
        self.scores.fill(groups, ("Sensitivity", "Specificity"), scores)
        self.matrix.fill(groups, groups, [[f"{count:,}" for count in row] for row in result.matrix.tolist()])
        self.matrix.clearSelection()
        ranking = [
            (each.measure, f"{each.alone_pct:.1f} %", *map(wording.value_text, each.medians))
            for each in result.ranking
        ]
        self.ranking.fill(("Measure", "Alone", *(f"Median\n{name}" for name in groups)), ranking)
        self._list(result, range(len(result.predicted)), "All rows")
        self.report_button.setEnabled(True)
        self.body.show()

    def _list_cell(self, true: int, predicted: int) -> None:
        if result := self.result:
            title = f"{result.rows.groups[true][:20]} taken for {result.rows.groups[predicted][:20]}"
            self._list(result, result.rows_in(true, predicted), title)
            self.tabs.setCurrentWidget(self.listed)

    def _list(self, result: GroupResult, chosen: Sequence[int], title: str) -> None:
        rows, names = result.rows, [each.measure for each in result.ranking]
        values = rows.values[:, [rows.measures.index(name) for name in names]]
        lines = [
            (rows.places[row], rows.people[rows.person[row]], *map(wording.value_text, values[row]))
            for row in chosen
        ]
        self.listed.fill(("Where", "Person", *names), lines)
        self.tabs.setTabText(1, menu_text(f"{title} ({len(lines):,})"))
