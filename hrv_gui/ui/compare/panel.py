"""A detected track against a reference: the matrix, the scores, and the moments behind them."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from hrv_gui.evaluation import CONTEXT_HEADINGS, Comparison, Rules, beat_errors_by_context_in, format_number
from hrv_gui.evaluation.wording import format_score
from hrv_gui.model import InputError
from hrv_gui.plugin.parameters import declared_parameters, resolve
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.matrix import Matrix
from hrv_gui.ui.compare.queue import DisagreementQueue
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.label.starting import can_start_from, start_from
from hrv_gui.ui.preferences import Preferences
from hrv_gui.ui.widgets import (
    FormDialog,
    Grid,
    button,
    choice_box,
    plain_label,
    row_of,
    scrolling,
    set_titled_choices,
    tip,
)

_HEADLINES = ("accuracy_pct", "kappa", "unlabelled_pct", "missed", "false", "sensitivity_pct", "ppv_pct")

_RULE_TITLES = {
    "group_classes": "Count the classes of a group as one",
    "skip_no_posture": "Leave out “no posture” beside a true change",
    "beat_window_s": "Tolerance for beats (s)",
    "event_window_s": "Tolerance for events (s)",
    "skip_first_s": "Time left out at the start (s)",
    "skip_paced": "Leave out paced recordings",
    "skip_unknown_classes": "Leave out unknown classes",
    "score_beat_classes": "Score the classes of beats",
    "hold_s": "Minimum time in each posture for a change (s)",
    "no_posture_reach_s": "Time around a change that may have no posture (s)",
    "score_unconfirmed": "Score labels that nobody confirmed",
    "skip_unsure": "Leave out labels marked as unsure",
}


class ComparePanel(QWidget):
    def __init__(self, comparing: Comparing, preferences: Preferences) -> None:
        super().__init__()
        self.comparing, self.session = comparing, comparing.session
        self.queue = DisagreementQueue(comparing, preferences)
        self.detected_box, self.reference_box = choice_box("Detected"), choice_box("Reference")
        self.percent, self.grouped = QCheckBox("Percent"), QCheckBox("Group classes")
        self.skip_no_posture = QCheckBox("Skip “no posture” at transitions")
        self.grouped.setToolTip("Count walking, running and stairs as standing, as the label scheme says")
        self.hint, self.caption, self.headline = plain_label(), plain_label(faint=True), plain_label()
        self.basis = plain_label()
        self.matrix, self.scores, self.by_class = (
            Matrix(),
            Grid("Scores"),
            Grid("Scores by class"),
        )
        self.by_measure = Grid("HRV from the two, in windows of up to 5 minutes")
        self.by_context, self.rules_text = Grid("Beat errors by context"), plain_label(faint=True)
        self.start_button = button(
            "Start from this result",
            lambda: start_from(self.session, self.session.tracks[comparing.detected]),
        )
        self._lay_out()
        self.detected_box.activated.connect(lambda: comparing.work_on(self.detected_box.currentData()))
        self.reference_box.activated.connect(
            lambda: comparing.choose_reference(self.reference_box.currentData())
        )
        comparing.cell_wanted.connect(self.show_cell)
        self.percent.toggled.connect(self._refresh)
        self.grouped.clicked.connect(
            lambda on: comparing.set_rules(replace(comparing.rules, group_classes=on))
        )
        self.skip_no_posture.clicked.connect(
            lambda on: comparing.set_rules(replace(comparing.rules, skip_no_posture=on))
        )
        self.matrix.cellClicked.connect(self._cell_clicked)
        self.matrix.cellActivated.connect(self._cell_clicked)
        self.queue.cell_dropped.connect(lambda: self._pick_cell(None))
        self.tabs.currentChanged.connect(self._refresh)
        for signal in (comparing.changed, self.session.appearance_changed):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def is_visiting(self) -> bool:
        return self.queue.is_visiting

    def step(self, direction: int) -> None:
        self._shown_queue().step(direction)

    def settle(self, *, take: bool) -> None:
        self._shown_queue().settle(take=take)

    def show_cell(self, reference: str, detected: str) -> None:
        """List the moments of one cell of the matrix, and go to the first."""
        self._pick_cell((reference, detected))
        if len(self.queue.moments.order):
            self.queue.moments.choose(0)

    def edit_rules(self) -> None:
        parameters = [
            replace(each, title=_RULE_TITLES.get(each.name, "")) for each in declared_parameters(Rules)
        ]
        dialog, form = FormDialog(self, "Scoring rules"), ParameterForm(parameters, {})
        form.show_values(self.comparing.rules.to_json())
        dialog.form.addRow(form)
        dialog.ask(lambda: self.comparing.set_rules(Rules.from_json(resolve(parameters, {}, form.values()))))

    def _shown_queue(self) -> DisagreementQueue:
        if self.queue.moments.track is None:
            raise InputError(self.hint.text())
        self.tabs.setCurrentIndex(0)
        return self.queue

    def _lay_out(self) -> None:
        for widget in (
            self.percent,
            self.grouped,
            self.skip_no_posture,
            self.matrix,
            self.start_button,
            self.detected_box,
            self.reference_box,
        ):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.scores.horizontalHeader().hide()
        pair = QFormLayout()
        pair.addRow("Detected", self.detected_box)
        pair.addRow("Reference", self.reference_box)
        scoring = QVBoxLayout(score_page := QWidget())
        for each in (
            self.scores,
            self.by_class,
            self.by_context,
            self.by_measure,
            self.skip_no_posture,
            self.rules_text,
            button("Scoring rules…", self.edit_rules),
        ):
            scoring.addWidget(each)
        scoring.addStretch()
        self.tabs = QTabWidget()
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        # The list takes the room that is left, and never makes the panel scroll for more.
        self.tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(self.queue.minimumSizeHint().height() + 8)
        self.tabs.addTab(self.queue, "Disagreements")
        self.tabs.addTab(scrolling(score_page), "Scores")
        result = QVBoxLayout(body := QWidget())
        self._result = scrolling(body)
        result.addLayout(row_of(self.percent, self.grouped))
        for part in (self.caption, self.matrix, self.headline):
            result.addWidget(part)
        result.addWidget(self.tabs, 1)
        result.setContentsMargins(0, 0, 0, 0)
        result.setSpacing(4)
        scoring.setContentsMargins(4, 4, 4, 4)
        layout = QVBoxLayout(self)
        layout.addLayout(pair)
        layout.addWidget(self.basis)
        layout.addWidget(self.hint)
        layout.addWidget(self.start_button)
        layout.addWidget(self._result, 1)
        layout.addStretch()

    def _refresh(self) -> None:
        comparing, comparison = self.comparing, self.comparing.comparison
        for box, choices, current in (
            (self.detected_box, comparing.detected_choices(), comparing.detected),
            (self.reference_box, comparing.reference_choices(comparing.detected), comparing.reference),
        ):
            set_titled_choices(box, choices, self.session.title, current)
            box.setCurrentIndex(box.findData(current))
        self.basis.setText("" if comparison is None else self._basis(comparison))
        self.basis.setVisible(bool(self.basis.text()))
        if comparison is not None and comparison.scores.get("confirmed_pct") == 0:
            comparison = None
        self.hint.setText(self._advice())
        self.hint.setVisible(comparison is None)
        self._result.setVisible(comparison is not None)
        detected = self.session.tracks.get(comparing.detected)
        self.start_button.setVisible(not comparing.reference and can_start_from(self.session, detected))
        if comparison is None:
            self.queue.show_comparison(None)
            return
        for check, on in (
            (self.grouped, comparison.rules.group_classes),
            (self.skip_no_posture, comparison.rules.skip_no_posture),
        ):
            check.setChecked(on)
            check.setVisible(comparison.kind == "intervals")
        if (cell := self.queue.cell) and (
            cell[0] not in comparison.rows or cell[1] not in comparison.columns
        ):
            self.queue.cell = None
        self._show_matrix(comparison)
        summary = dict(zip(comparison.scores, comparison.summary(), strict=True))
        shown = [
            f"{summary[name][0]} {summary[name][1]}".replace(" ", "\u00a0")
            for name in _HEADLINES
            if name in summary
        ]
        self.headline.setText("  ·  ".join(shown))
        if self.tabs.currentIndex():
            self._show_scores(comparison)
        self.queue.show_comparison(comparison)

    def _basis(self, comparison: Comparison) -> str:
        """What a reader must know of the reference before trusting the score."""
        name, usual, lines = comparison.reference_name, self.comparing.project_reference, []
        if name != usual:
            report = (
                f"The report scores against {self.session.title(usual)}."
                if usual
                else "The report does not show it."
            )
            lines.append(f"This comparison is for this view only. {report}")
        elif any(
            each.is_ambiguous and each.role == "reference" and each.candidates[0].name == name
            for each in self.session.choices
        ):
            lines.append("No reference is declared. Choosing one here declares it.")
        if (share := comparison.scores.get("confirmed_pct", 100.0)) < 100:
            shown = format_number(min(share, 99.9), 1) if not 0 < share < 0.1 else "Under 0.1"
            lines.append(
                f"{shown} % of {self.session.title(name)} is confirmed or changed by a person. "
                + (
                    "The rest is scored as if it were true."
                    if comparison.rules.score_unconfirmed
                    else "Only that is scored."
                )
            )
        if comparison.caution:
            count, before = (
                comparison.scores.get("taken"),
                comparison.scores.get("accuracy_before_taking_pct"),
            )
            lines.append(
                f"Labels taken from a detector{f' ({count:,})' if count else ''} flatter this score."
                + (
                    ""
                    if before is None
                    else f" Accuracy without them: {format_score('accuracy_pct', before)}."
                )
            )
        self.basis.setToolTip(tip(comparison.caution))
        return "\n".join(lines)

    def _advice(self) -> str:
        if self.comparing.problem:
            return self.comparing.problem
        if self.session.blind and not self.comparing.detected:
            return "Detections are hidden while you label blind. B shows them again."
        if not self.comparing.detected:
            return "Run a detector (Detect), and its result is compared with your labels here."
        if (
            any(
                each.role == "reference" and each.track is self.session.tracks.get(self.comparing.detected)
                for each in self.session.choices
            )
            and not self.comparing.reference
        ):
            title = self.session.title(self.comparing.detected)
            return f"{title} is the reference. Choose another track to score against it."
        if not self.comparing.reference:
            return "There is no reference yet. Label the recording, or correct a copy of this result."
        if self.comparing.comparison and not self.comparing.job.busy:
            return "There is no score yet. On that lane, Space confirms a label and goes to the next."
        return "Comparing…"

    def _show_matrix(self, comparison: Comparison) -> None:
        self.matrix.show_comparison(comparison, self.session.theme, self.percent.isChecked())
        if cell := self.queue.cell:
            self.matrix.setCurrentCell(comparison.rows.index(cell[0]), comparison.columns.index(cell[1]))
        else:
            self.matrix.clearSelection()
        unit = "seconds" if comparison.unit == "s" else comparison.unit
        self.caption.setText(
            f"Rows: the reference. In {'% of each row' if self.percent.isChecked() else unit}."
        )

    def _show_scores(self, comparison: Comparison) -> None:
        summary = comparison.summary()
        self.scores.fill(
            [
                title.replace(" without “no posture” at transitions", ", skipping “no posture”")
                for title, _ in summary
            ],
            [""],
            [[value] for _, value in summary],
        )
        by_class = comparison.class_scores
        cells = [
            [format_number(each[name], 1) for name in ("sensitivity_pct", "precision_pct", "f1_pct")]
            for each in by_class.values()
        ]
        self.by_class.fill(list(by_class), ["Sens. %", "Prec. %", "F1 %"], cells)
        context = (
            beat_errors_by_context_in(self.session.project, comparison) if comparison.kind == "beats" else []
        )
        self.by_context.fill(
            [row[0] for row in context], CONTEXT_HEADINGS[-2:], [row[-2:] for row in context]
        )
        self.by_context.setVisible(bool(context))
        self.rules_text.setText(" ".join(comparison.rules_text()))
        self.by_measure.setVisible(is_of_pulses := "delay_ms" in comparison.scores)
        if is_of_pulses:
            from hrv_gui.hrv.agreement import AGREEMENT_HEADINGS, agreement_rows, hrv_agreement

            names = comparison.detected_name, comparison.reference_name
            rows = agreement_rows(hrv_agreement(self.session.project, *names))
            self.by_measure.fill(
                [row[0] for row in rows], [*AGREEMENT_HEADINGS.values()], [row[1:] for row in rows]
            )

    def _cell_clicked(self, row: int, column: int) -> None:
        if comparison := self.comparing.comparison:
            self.show_cell(comparison.rows[row], comparison.columns[column])

    def _pick_cell(self, cell: tuple[str, str] | None) -> None:
        self.queue.cell = cell
        self.tabs.setCurrentIndex(0)
        self._refresh()
