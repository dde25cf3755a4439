"""A study's results across its people. Each figure leads into the recordings behind it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from hrv_gui.evaluation.wording import TITLES
from hrv_gui.study.evaluation.pooled import PooledResult, StudyEvaluation
from hrv_gui.study.evaluation.scoring import evaluate_study
from hrv_gui.study.evaluation.wording import format_estimate
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.evaluation_plots import AgreementPage, SweepPage
from hrv_gui.ui.study.evaluation_tables import MatrixPage, Sheet, fill_people, fill_scores, fill_side_by_side
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.widgets import button, choice_box, plain_label, row_of, set_titled_choices

_NO_STUDY = "Open a study, or make one with “New study from a folder…”, to score detectors across people."
_NO_RESULT = "No recording has both labels and a result. Label some, then choose “Run over the study…”."
_EDITED = "A recording has changed since: score again."

Cell = tuple[str, str]


class StudyEvaluationView(QWidget):
    def __init__(self, services: Services, comparing: Comparing, navigation: StudyNavigation) -> None:
        super().__init__()
        self._services, self.session, self._job = services, services.session, Job(self)
        self._comparing, self._navigation = comparing, navigation
        self.evaluation: StudyEvaluation | None = None
        self._due, self._edited, self._rules = True, False, comparing.rules
        self._path = self.session.study.path if self.session.study else None
        self._wanted: tuple[str, Cell] | None = None
        self._people_recordings: list[str] = []
        self.result_box, self.summary = choice_box("Result"), plain_label()
        self.again_button = button("Score again", self._ask_again)
        self.cells, self.agreement, self.sweep = (
            MatrixPage(),
            AgreementPage(self.session),
            SweepPage(services, comparing),
        )
        self.scores, self.by_class, self.people, self.side_by_side, self.excluded = map(
            Sheet, ("Pooled scores", "Scores by class", "People", "Side by side", "Excluded")
        )
        self._lay_out()
        self.result_box.textActivated.connect(self._refresh)
        self.cells.chosen.connect(self._open)
        self.agreement.chosen.connect(self._open)
        for signal in (self.people.cellClicked, self.people.cellActivated):
            signal.connect(lambda row, _: self._open(self._people_recordings[row]))
        self.excluded.cellClicked.connect(self._open_excluded)
        self.tabs.currentChanged.connect(self._refresh)
        self._job.progressed.connect(self._show_progress)
        self.session.study_changed.connect(self._study_changed)
        self.session.edited.connect(self._note_edit)
        self.session.appearance_changed.connect(self._refresh)
        comparing.changed.connect(self._compared)
        self._refresh()

    @property
    def result(self) -> PooledResult | None:
        results = self.evaluation.results if self.evaluation else ()
        return next((each for each in results if each.name == self.result_box.currentData()), None)

    def showEvent(self, event: QShowEvent) -> None:
        if self._due or self._edited:
            self._ask_again()

    def _lay_out(self) -> None:
        score_page, self.tabs = QWidget(), QTabWidget()
        score_page.setLayout(both := row_of(self.scores, self.by_class))
        both.setContentsMargins(0, 0, 0, 0)
        for page, title in (
            (self.cells, "Matrix"),
            (score_page, "Scores"),
            (self.people, "People"),
            (self.side_by_side, "Side by side"),
            (self.agreement, "Bland-Altman"),
            (self.sweep, "Sweep"),
            (self.excluded, "Excluded"),
        ):
            self.tabs.addTab(page, title)
        for widget in (self.tabs, self.result_box, self.again_button):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.result_box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 2)
        layout.setSpacing(2)
        layout.addLayout(top := row_of(self.result_box, self.summary, self.again_button))
        top.setStretch(1, 1)
        top.setSpacing(10)
        # The pages take the height that the dock has, so that only their tables scroll.
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(150)
        layout.addWidget(self.tabs, 1)

    def _study_changed(self) -> None:
        path = self.session.study.path if self.session.study else None
        if path != self._path:
            self._path = path
            self.sweep.show_sweep(None)
            self._show(None)
        self._ask_again()

    def _note_edit(self, changes: list[object]) -> None:
        if changes and not self._edited:
            self._edited = True
            self._summarise()

    def _ask_again(self) -> None:
        self._job.cancel()
        study, rules = self.session.study, self._comparing.rules
        self._due, self._edited, self._rules = not self.isVisible(), False, rules
        if study and not self._due:
            self._job.start(
                "Scoring", lambda step: evaluate_study(study, rules, step), self._show, self._fail
            )
        self._summarise()

    def _show_progress(self, share: float, text: str) -> None:
        self.summary.setText(f"{text}… {share:.0%}")

    def _fail(self, error: Exception) -> None:
        self._show(None)
        self.summary.setText(f"The study could not be scored: {error}")

    def _show(self, evaluation: StudyEvaluation | None) -> None:
        had_results, self.evaluation = self.result is not None, evaluation
        names = [each.name for each in evaluation.results] if evaluation else []
        set_titled_choices(
            self.result_box,
            names,
            self._services.plugins.result_title,
            self.result_box.currentData() or self._comparing.detected,
        )
        excluded = evaluation.excluded if evaluation else ()
        lines = [[each.recording, each.result or "all results", each.reason] for each in excluded]
        self.excluded.fill(["Recording", "Left out of", "Why"], lines, words=(0, 1, 2))
        self.tabs.setTabText(self.tabs.indexOf(self.excluded), f"Excluded ({len(excluded)})")
        for place in range(self.tabs.indexOf(self.sweep)):
            self.tabs.setTabVisible(place, bool(names))
        if names and not had_results:
            self.tabs.setCurrentIndex(0)
        self._refresh()

    def _summarise(self) -> None:
        result = self.result
        if self.session.study is None:
            parts = [_NO_STUDY]
        elif self._job.busy:
            parts = ["Scoring…"]
        elif result is None:
            parts = [_NO_RESULT]
        else:
            score = format_estimate(result.headline, result.scores[result.headline])
            counts = f"People: {len(result.people)}. Recordings: {len(result.recordings)}."
            parts = [f"{TITLES[result.headline]} {score}.", counts, *result.notes, _EDITED * self._edited]
        self.summary.setText(" ".join(parts).strip())
        self.result_box.setVisible(result is not None)
        for widget in (self.tabs, self.again_button):
            widget.setVisible(self.session.study is not None)

    def _refresh(self) -> None:
        self._summarise()
        result, page = self.result, self.tabs.currentWidget()
        if result is None or self.evaluation is None:
            return
        if page is self.cells:
            self.cells.show_result(result, self.session.theme)
        elif page is self.people:
            self._people_recordings = fill_people(self.people, result)
        elif page is self.side_by_side:
            fill_side_by_side(self.side_by_side, self.evaluation, result)
        elif page is self.agreement:
            self.agreement.show_agreements(
                [e for e in self.evaluation.bland_altman if e.result == result.name]
            )
        else:
            fill_scores(self.scores, self.by_class, result)

    def _open_excluded(self, row: int, _column: int) -> None:
        assert self.evaluation
        name = self.evaluation.excluded[row].recording
        self.session.perform(lambda: self._navigation.open_member(name))

    def _open(self, recording: str, cell: Cell | None = None) -> None:
        result = self.result
        assert result

        def compare() -> None:
            self._wanted = None
            self._comparing.work_on(result.name)
            self._services.show_panel("compare")
            self._wanted = (result.name, cell) if cell else None
            self._compared()

        self.session.perform(lambda: self._navigation.open_member(recording, compare))

    def _compared(self) -> None:
        """A long recording is compared in the background, so its cell can be listed only now."""
        comparing = self._comparing
        if comparing.rules != self._rules:
            self._ask_again()
        if self._wanted and not comparing.job.busy:
            (name, cell), self._wanted = self._wanted, None
            if comparing.comparison and comparing.comparison.detected_name == name:
                comparing.cell_wanted.emit(*cell)
