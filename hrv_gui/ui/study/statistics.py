"""A study's statistics. Every row and every point leads to the recordings behind it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.model import HrvGuiError, InputError, Progress
from hrv_gui.report.document import measurement
from hrv_gui.report.output import FIGURE_FORMATS
from hrv_gui.report.text import clock
from hrv_gui.study.figures import charts
from hrv_gui.study.figures.chart import Chart, Mark
from hrv_gui.study.figures.events import has_events
from hrv_gui.study.stats import blocks, wording
from hrv_gui.study.stats.plan import FIGURES, AnalysisPlan, remove_analysis, save_analysis, saved_analyses
from hrv_gui.study.stats.results import Statistics
from hrv_gui.study.stats.running import statistics_of, write_figures, write_statistics
from hrv_gui.study.stats.samples import Moment, Sample, moments
from hrv_gui.study.table import StudyTable, read_table
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.evaluation_tables import Sheet
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.study.statistics_canvas import ChartCanvas
from hrv_gui.ui.study.statistics_form import PlanForm
from hrv_gui.ui.widgets import (
    FormDialog,
    button,
    choice_box,
    choose_file,
    file_dialog,
    plain_label,
    reveal,
    row_of,
    scrolling,
    set_choices,
    tip,
)

_NO_STUDY = "Open a study, or make one with “New study from a folder…”, to compare conditions and groups."
_NO_RESULT = "The study has no results yet. Choose “Run over the study…” and an analysis, such as HRV."
_BLIND = "Results are hidden while you label blind."
_NEW = "New analysis"
_SHEETS = {
    "contrasts": "Contrasts",
    "descriptives": "Descriptives",
    "effects": "All levels",
    "reliability": "Reliability",
}
_INTERVALS = ("95 % CI", "Quartiles")
_MOST_LISTED = 2000
_QUIET_MS = 800


class StatisticsView(QWidget):
    def __init__(self, services: Services, navigation: StudyNavigation, report: Callable[[], None]) -> None:
        super().__init__()
        self._report = report
        self._services, self.session, self._navigation = services, services.session, navigation
        self._reading, self._computing, self._rest = Job(self), Job(self), QTimer(self)
        self._path: Path | None = None
        self._table: StudyTable | None = None
        self._is_due, self._figures = True, set(AnalysisPlan.figures)
        self._saved: list[AnalysisPlan] = []
        self._charts: list[tuple[str, Chart]] = []
        self._listed: list[Moment] = []
        self._visited: Moment | None = None
        self.statistics: Statistics | None = None
        self.form, self.canvas, self.tabs, self.notes = (
            PlanForm(),
            ChartCanvas(),
            QTabWidget(),
            QPlainTextEdit(),
        )
        self.sheets = {name: Sheet(title) for name, title in _SHEETS.items()}
        self.values, self.message = Sheet("Values"), plain_label()
        self.saved_box, self.figure_box = choice_box("Saved analyses"), choice_box("Figure")
        self.in_report, self.reference_values = QCheckBox("In the report"), QCheckBox("Papers' values")
        self.save_button, self.export_button = button("Save…", self._ask_to_save), QPushButton("Export")
        self.remove_button = button("Remove", lambda: self.session.perform(self._remove))
        self._lay_out()
        self._rest.setSingleShot(True)
        self._rest.setInterval(_QUIET_MS)
        self._rest.timeout.connect(self._read)
        self.form.changed.connect(self._compute)
        self.reference_values.clicked.connect(self._compute)
        self.saved_box.activated.connect(self._load_saved)
        self.figure_box.activated.connect(self._show_chart)
        self.in_report.clicked.connect(self._tick_figure)
        self.canvas.chosen.connect(self._open_mark)
        for name, sheet in self.sheets.items():
            sheet.cellClicked.connect(partial(self._open_row, name))
            sheet.cellActivated.connect(partial(self._open_row, name))
        for signal in (self.values.cellClicked, self.values.cellActivated):
            signal.connect(lambda row, _: self._open([self._listed[row]]))
        self.session.study_changed.connect(self._read)
        self.session.edited.connect(lambda _: self._rest.start())
        self._say(_NO_STUDY)

    @property
    def is_busy(self) -> bool:
        return self._reading.busy or self._computing.busy

    def showEvent(self, event: QShowEvent) -> None:
        if self._is_due:
            self._read()

    def _lay_out(self) -> None:
        menu = QMenu(self.export_button)
        menu.addAction("Tables, figures and method…", self._ask_for_report)
        for kind in FIGURE_FORMATS:
            menu.addAction(f"Figures as {kind.upper()}…", partial(self._ask_for_folder, kind))
        self.export_button.setMenu(menu)
        self.notes.setReadOnly(True)
        self.notes.setAccessibleName("Notes and method")
        for name, title in _SHEETS.items():
            self.tabs.addTab(self.sheets[name], title)
        self.tabs.addTab(self.values, "Values")
        self.tabs.addTab(self.notes, "Notes")
        self.saved_box.setMinimumContentsLength(16)
        figure = QVBoxLayout(figure_page := QWidget())
        figure.setContentsMargins(0, 0, 0, 0)
        figure.setSpacing(2)
        figure.addLayout(above := row_of(self.figure_box, self.in_report, self.reference_values))
        above.setStretch(0, 1)
        figure.addWidget(scrolling(self.canvas), 1)
        self._body, self._top = QSplitter(), QWidget()
        for part in (self.form, self.tabs, figure_page):
            self._body.addWidget(part)
        self._body.setSizes([200, 620, 520])
        self._body.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._body.setMinimumHeight(170)
        self._top.setLayout(top := self.form.factors)
        top.setContentsMargins(0, 0, 0, 0)
        top.addStretch()
        for widget in (self.saved_box, self.save_button, self.remove_button, self.export_button):
            top.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 2)
        layout.setSpacing(3)
        layout.addWidget(self._top)
        layout.addWidget(self._body, 100)
        layout.addWidget(self.message)
        layout.addStretch(1)

    def _say(self, text: str) -> None:
        self.message.setText(text)
        for part in (self._top, self._body):
            part.setVisible(self._table is not None)

    def _read(self) -> None:
        study, self._is_due = self.session.study, not self.isVisible()
        if study is None or study.path != self._path or self.session.blind:
            self._path, self._table = study.path if study else None, None
            self._reading.cancel()
            self.form.forget()
            self._fail(InputError(_NO_STUDY if not study else _BLIND if self.session.blind else "Reading…"))
        if study and not self._is_due and not self.session.blind:
            self._reading.start("Reading", lambda step: read_table(study, step), self._take_table, self._fail)

    def _take_table(self, table: StudyTable) -> None:
        is_first, self._table = self._table is None, None if table.long.empty else table
        if self._table is None:
            self._fail(InputError(_NO_RESULT))
            return
        self.form.show_table(table)
        self.session.perform(lambda: self._list_saved(self.saved_box.currentText()))
        if is_first and self._saved:
            self.saved_box.setCurrentIndex(1)
            self._load_saved()
        else:
            self._compute()

    def _plan(self, name: str = "") -> AnalysisPlan:
        figures = [each for each in FIGURES if each in self._figures]
        references = self.reference_values.isChecked()
        return replace(self.form.plan(), figures=figures, reference_values=references, name=name)

    def _compute(self) -> None:
        study, table = self.session.study, self._table
        if study is None or table is None:
            return
        self._computing.cancel()
        try:
            plan = self._plan()
        except InputError as error:
            self._fail(error)
            return
        if any((e.measures, e.factors) != (plan.measures, plan.factors) for e in self._chosen_saved()):
            self.saved_box.setCurrentIndex(0)
            self.remove_button.hide()
        # It keeps a saved analysis's name only for as long as it is that analysis.
        plan = next((each for each in self._chosen_saved() if replace(each, name="") == plan), plan)

        def work(progress: Progress) -> tuple[Statistics, list[Chart]]:
            found = statistics_of(study, table, plan)
            return found, charts(found, FIGURES, progress)

        self._computing.start("Computing", work, lambda made: self._show(*made), self._fail)

    def _fail(self, error: Exception) -> None:
        self._computing.cancel()
        self._show(None, [])
        self._say(str(error)[:1].upper() + str(error)[1:])
        if not isinstance(error, HrvGuiError):
            self._services.show_error(error)

    def _show(self, statistics: Statistics | None, found: Sequence[Chart]) -> None:
        had_contrasts = bool(self.statistics and self.statistics.contrasts)
        self.statistics, tables = statistics, blocks.tables(statistics) if statistics else {}
        for place, (name, sheet) in enumerate(self.sheets.items()):
            self.tabs.setTabVisible(place, name in tables)
            if table := tables.get(name):
                kinds = enumerate(zip(table.headings, table.numeric_columns(), strict=True))
                words = [at for at, (title, is_number) in kinds if not (is_number or title in _INTERVALS)]
                sheet.showColumn(0)
                sheet.fill(table.headings, [[cell.text for cell in row] for row in table.cells()], words)
                sheet.setToolTip(tip(table.caption))
                # The numbers need the room more than one measure's name on every row.
                sheet.setColumnHidden(0, len({row[0] for row in table.rows}) == 1)
        if tables and not had_contrasts:
            self.tabs.setCurrentWidget(self.sheets["contrasts" if "contrasts" in tables else "descriptives"])
        self._list_values([(each, each.rows) for each in statistics.samples] if statistics else [])
        self._charts = [
            (FIGURES[each.kind] + f", part {before + 1}" * bool(before), each)
            for place, each in enumerate(found)
            for before in [sum(other.kind == each.kind for other in found[:place])]
        ]
        if found:
            set_choices(self.figure_box, [title for title, _ in self._charts], self.figure_box.currentText())
        self._show_chart()
        for control in (self.save_button, self.export_button, self.figure_box, self.in_report):
            control.setEnabled(statistics is not None)
        self.reference_values.setVisible(statistics is not None and has_events(statistics))
        self.notes.clear()
        if statistics:
            warnings, notes = (
                [*wording.cautions(statistics), *statistics.table_notes],
                wording.notes(statistics),
            )
            self.notes.setPlainText("\n\n".join([*warnings, *notes, wording.method(statistics)]))
            more = f"Notes ({len(notes)}) say what was averaged and who was left out." * bool(notes)
            self._say(" ".join([*warnings[:3], more or "Each person has one value a level."]))

    def _chart(self) -> Chart | None:
        return dict(self._charts).get(self.figure_box.currentText())

    def _show_chart(self) -> None:
        chart = self._chart()
        self.canvas.show_chart(chart)
        self.figure_box.setToolTip(tip(chart.caption if chart else ""))
        self.in_report.setChecked(chart is not None and chart.kind in self._figures)

    def _tick_figure(self) -> None:
        if chart := self._chart():
            self._figures ^= {chart.kind}

    def _list_values(self, parts: Sequence[tuple[Sample, pd.DataFrame]]) -> None:
        lines: list[list[str]] = []
        self._listed = []
        for sample, rows in parts:
            assert self.statistics
            title = wording.sample_title(self.statistics, sample)
            for row in rows[: max(_MOST_LISTED - len(lines), 0)].itertuples():
                level = ", ".join(filter(None, (row.cohort, row.level)))
                value = measurement(row.value).text
                lines.append([row.person, row.recording, clock(row.onset), title, level, value, row.omitted])
                self._listed.append(Moment(row.recording, row.onset, row.duration))
        titles = ["Person", "Recording", "Time", "Measure", "Level", "Value", "Left out because"]
        self.values.fill(titles, lines, words=(0, 1, 3, 4, 6))
        total = sum(len(rows) for _, rows in parts)
        count = f"{len(lines)} of {total}" if total > len(lines) else total
        self.tabs.setTabText(self.tabs.indexOf(self.values), f"Values ({count})")

    def _open_row(self, name: str, row: int, _column: int) -> None:
        result = getattr(self.statistics, name)[row]
        self._list_values([(result.sample, result.rows)])
        self._open(moments(result.rows))

    def _open_mark(self, mark: Mark, x: float) -> None:
        self._open(mark.moments, x if mark.timed else 0.0)

    def _open(self, behind: Sequence[Moment], since_s: float = 0.0) -> None:
        """A further click on the same thing goes on to the next of its moments."""
        place = (behind.index(self._visited) + 1) % len(behind) if self._visited in behind else 0
        self._visited = moment = behind[place]
        onset_s = moment.onset_s + since_s
        self.session.perform(lambda: self._navigation.open_at(moment.recording, onset_s, moment.duration_s))
        more = f": {place + 1} of {len(behind)} behind it. Click again for the next" * (len(behind) > 1)
        self._say(f"{moment.recording} at {clock(onset_s)}{more}.")

    def _chosen_saved(self) -> list[AnalysisPlan]:
        place = self.saved_box.currentIndex()
        return self._saved[place - 1 : place] if place > 0 else []

    def _list_saved(self, chosen: str) -> None:
        self._saved = saved_analyses(self._navigation.require())
        set_choices(self.saved_box, [_NEW, *(each.name for each in self._saved)], chosen)
        self.remove_button.setVisible(bool(self._chosen_saved()))

    def _load_saved(self) -> None:
        for plan in self._chosen_saved():
            self._figures = set(plan.figures)
            self.reference_values.setChecked(plan.reference_values)
            self.form.show_plan(plan)
        self.remove_button.setVisible(bool(self._chosen_saved()))
        self._compute()

    def _ask_to_save(self) -> None:
        if self.statistics is None:
            return
        plan, study = self._plan(), self._navigation.require()
        same = (
            e.name for e in self._chosen_saved() if (e.measures, e.factors) == (plan.measures, plan.factors)
        )
        introduction = "The study's report prints each saved analysis. One of the same name is replaced."
        dialog = FormDialog(self, "Save the analysis", introduction)
        name = dialog.add_text("Name", next(same, "") or wording.default_name(plan, self.statistics.columns))

        def save() -> None:
            save_analysis(study, named := replace(plan, name=name.text()))
            self._list_saved(named.name)
            offer = ("See the report", lambda: self.session.perform(self._report))
            self._services.show_notice(f"“{named.name}” is now in the study's report.", offer=offer)
            self._compute()

        dialog.ask(save)

    def _remove(self) -> None:
        for plan in self._chosen_saved():
            remove_analysis(self._navigation.require(), plan.name)
            self._list_saved(_NEW)
            self._say(
                f"“{plan.name}” is removed. Its choices are still here, if you want to save them again."
            )

    def _ask_for_report(self) -> None:
        if (found := self.statistics) and found.study:
            filters = "PDF (*.pdf);;Web page (*.html);;Spreadsheet (*.xlsx);;The contrasts (*.csv)"
            path = found.study.path / f"{wording.file_stem(found)}.pdf"
            choose_file(self, "Export the analysis", partial(self._export, write_statistics), filters, path)

    def _ask_for_folder(self, kind: str) -> None:
        dialog = file_dialog(self, "Choose a folder for the figures")
        dialog.setFileMode(dialog.FileMode.Directory)
        dialog.setOption(dialog.Option.ShowDirsOnly)
        dialog.setDirectory(str(self._path))

        def write(statistics: Statistics, folder: Path, progress: Progress) -> None:
            write_figures(statistics, folder, kind, progress)

        dialog.accepted.connect(lambda: self._export(write, Path(dialog.selectedFiles()[0])))
        dialog.open()

    def _export(self, write: Callable[[Statistics, Path, Progress], object], path: Path) -> None:
        """With the figures that are in the report, and the one in view."""
        if self.statistics is None or (chart := self._chart()) is None:
            return
        figures = [each for each in FIGURES if each in (*self._figures, chart.kind)]
        found = replace(self.statistics, plan=replace(self.statistics.plan, figures=figures))
        self._services.work(
            "Exporting the analysis",
            lambda progress: write(found, path, progress),
            lambda _: self._services.show_notice(
                f"Exported to {path}", offer=("Open it", lambda: reveal(path))
            ),
        )
