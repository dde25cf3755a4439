"""A detected track against a reference: the matrix, the scores, and the moments behind them."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QTabWidget, QVBoxLayout, QWidget

from hrv_gui.evaluation import CONTEXT_HEADINGS, Comparison, Rules, beat_errors_by_context_in, format_number
from hrv_gui.model import InputError, Track
from hrv_gui.plugin.parameters import declared_parameters, resolve
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.theme import tint
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import (
    FormDialog,
    Grid,
    button,
    choice_box,
    heading,
    plain_label,
    row_of,
    scrolling,
    set_choices,
)

_HEADLINES = ("accuracy_pct", "kappa", "unlabelled_pct", "missed", "false", "sensitivity_pct", "ppv_pct")
_CONTEXT_S = {"beats": 6.0, "events": 40.0, "intervals": 40.0}


class ComparePanel(QWidget):
    def __init__(self, comparing: Comparing) -> None:
        super().__init__()
        self.comparing, self.session = comparing, comparing.session
        self.cell: tuple[str, str] | None = None
        self._moments: Track | None = None
        self._visited: tuple[Track | None, int] = (None, -1)
        self.detected_box, self.reference_box = choice_box("Detected"), choice_box("Reference")
        self.percent, self.grouped = QCheckBox("Percent"), QCheckBox("Group classes")
        self.skip_no_posture = QCheckBox("Skip “no posture” at transitions")
        self.grouped.setToolTip("Count walking, running and stairs as standing, as the label scheme says")
        self.hint, self.caption, self.headline = plain_label(), plain_label(faint=True), plain_label()
        self.basis = plain_label()
        self.matrix, self.scores, self.by_class = (
            Grid("Confusion matrix"),
            Grid("Scores"),
            Grid("Scores by class"),
        )
        self.by_context, self.rules_text = Grid("Beat errors by context"), plain_label(faint=True)
        self.list_title, self.moments = heading(), MomentList(self.session, "Moments")
        self.all_button = button("All errors", lambda: self._pick_cell(None))
        self._lay_out()
        self.detected_box.textActivated.connect(comparing.work_on)
        self.reference_box.textActivated.connect(comparing.choose_reference)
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
        self.moments.chosen.connect(self._visit)
        self.tabs.currentChanged.connect(self._refresh)
        for signal in (comparing.changed, self.session.appearance_changed):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def is_visiting(self) -> bool:
        """Whether the selected time is the listed moment that was last stepped to."""
        listed, row = self._visited
        return listed is not None and self.session.span == (listed.onset[row], listed.end[row])

    def step(self, direction: int) -> None:
        """To the next listed moment after the cursor, so that stepping goes on from wherever she is."""
        moments, cursor_s = self._moments, self.session.cursor_s
        if moments is None or not len(moments):
            raise InputError(
                "There is no disagreement to step to." if moments is not None else self.hint.text()
            )
        listed, row = self._visited
        if listed is moments and abs(moments.onset[row] - cursor_s) < 1e-6:
            row += direction
        else:
            row = int(np.searchsorted(moments.onset, cursor_s + direction * 1e-6)) - (direction < 0)
        self.moments.choose(row % len(moments))

    def show_cell(self, reference: str, detected: str) -> None:
        """List the moments of one cell of the matrix, and go to the first."""
        self._pick_cell((reference, detected))
        if self._moments is not None and len(self._moments):
            self.moments.choose(0)

    def edit_rules(self) -> None:
        parameters = declared_parameters(Rules)
        dialog, form = FormDialog(self, "Scoring rules"), ParameterForm(parameters, {})
        form.show_values(self.comparing.rules.to_json())
        dialog.form.addRow(form)
        dialog.ask(lambda: self.comparing.set_rules(Rules.from_json(resolve(parameters, {}, form.values()))))

    def _lay_out(self) -> None:
        for widget in (
            self.percent,
            self.grouped,
            self.skip_no_posture,
            self.matrix,
            self.all_button,
            self.detected_box,
            self.reference_box,
        ):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.scores.horizontalHeader().hide()
        pair = QFormLayout()
        pair.addRow("Detected", self.detected_box)
        pair.addRow("Reference", self.reference_box)
        listing = QVBoxLayout(list_page := QWidget())
        listing.addLayout(top := row_of(self.list_title, self.all_button))
        top.setStretch(0, 1)
        listing.addWidget(self.moments)
        scoring = QVBoxLayout(score_page := QWidget())
        for each in (
            self.scores,
            self.by_class,
            self.by_context,
            self.rules_text,
            button("Scoring rules…", self.edit_rules),
        ):
            scoring.addWidget(each)
        scoring.addStretch()
        self.tabs = QTabWidget()
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.addTab(list_page, "Moments")
        self.tabs.addTab(scrolling(score_page), "Scores")
        result = QVBoxLayout(body := QWidget())
        self._result = scrolling(body)
        result.addLayout(row_of(self.percent, self.grouped))
        for part in (self.skip_no_posture, self.caption, self.matrix, self.headline):
            result.addWidget(part)
        result.addWidget(self.tabs, 1)
        result.setContentsMargins(0, 0, 0, 0)
        for inner in (listing, scoring):
            inner.setContentsMargins(4, 4, 4, 4)
        layout = QVBoxLayout(self)
        layout.addLayout(pair)
        layout.addWidget(self.basis)
        layout.addWidget(self.hint)
        layout.addWidget(self._result, 1)
        layout.addStretch()

    def _refresh(self) -> None:
        comparing, comparison = self.comparing, self.comparing.comparison
        for box, choices, current in (
            (self.detected_box, comparing.detected_choices(), comparing.detected),
            (self.reference_box, comparing.reference_choices(comparing.detected), comparing.reference),
        ):
            set_choices(box, choices, current)
            box.setCurrentIndex(box.findText(current))
        self.basis.setText("" if comparison is None else self._basis(comparison))
        self.basis.setVisible(bool(self.basis.text()))
        if comparison is not None and comparison.scores.get("confirmed_pct") == 0:
            comparison = None
        self.hint.setText(self._advice())
        self.hint.setVisible(comparison is None)
        self._result.setVisible(comparison is not None)
        if comparison is None:
            self._moments = None
            return
        for check, on in (
            (self.grouped, comparison.rules.group_classes),
            (self.skip_no_posture, comparison.rules.skip_no_posture),
        ):
            check.setChecked(on)
            check.setVisible(comparison.kind == "intervals")
        if self.cell and (self.cell[0] not in comparison.rows or self.cell[1] not in comparison.columns):
            self.cell = None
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
        self._list_moments(comparison)

    def _basis(self, comparison: Comparison) -> str:
        """What she must know of the reference before she trusts the score."""
        name, usual, lines = comparison.reference_name, self.comparing.project_reference, []
        if name != usual:
            report = f"The report scores against {usual}." if usual else "The report does not show it."
            lines.append(f"This comparison is for this view only. {report}")
        elif any(
            each.is_ambiguous and each.role == "reference" and each.candidates[0].name == name
            for each in self.session.choices
        ):
            lines.append("No reference is declared. Choosing one here declares it.")
        if (share := comparison.scores.get("confirmed_pct", 100.0)) < 100:
            shown = format_number(min(share, 99.9), 1) if not 0 < share < 0.1 else "Under 0.1"
            lines.append(f"{shown} % of {name} is confirmed or changed by a person. Only that is scored.")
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
            return f"{self.comparing.detected} is the reference. Choose another track to score against it."
        if not self.comparing.reference:
            return "There is no reference yet. Label the recording, or choose another track as the reference."
        if self.comparing.comparison and not self.comparing.job.busy:
            return "There is no score yet. On that lane, Space confirms a label and goes to the next."
        return "Comparing…"

    def _show_matrix(self, comparison: Comparison) -> None:
        theme, counts = self.session.theme, comparison.matrix
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12)
        values, decimals = (100 * shares, 1) if self.percent.isChecked() else (counts, 0)
        texts = [
            [
                "·" if not value else f"{value:.{decimals}f}" if value >= 0.5 * 10**-decimals else "<1"
                for value in row
            ]
            for row in values
        ]
        self.matrix.fill(*self._headings(comparison), texts)
        for (row, column), share in np.ndenumerate(shares):
            if counts[row, column] and (item := self.matrix.item(row, column)):
                item.setBackground(
                    tint(theme.accent, 0.1 + 0.2 * share)
                    if row == column
                    else tint(theme.error, 0.2 + 0.4 * share)
                )
        if self.cell:
            self.matrix.setCurrentCell(
                comparison.rows.index(self.cell[0]), comparison.columns.index(self.cell[1])
            )
        else:
            self.matrix.clearSelection()
        unit = (
            "% of each row"
            if self.percent.isChecked()
            else comparison.unit.replace("s", "seconds")
            if comparison.unit == "s"
            else comparison.unit
        )
        self.caption.setText(
            f"Rows: {comparison.reference_name}. Columns: {comparison.detected_name}. In {unit}."
        )

    def _headings(self, comparison: Comparison) -> tuple[list[str], list[str]]:
        """Where the names of the columns would not fit, the classes are numbered."""
        rows, width_px = list(comparison.rows), self.fontMetrics().horizontalAdvance
        columns = [name.replace(" ", "\n") for name in comparison.columns]
        room_px = (self.width() - max(map(width_px, rows), default=0) - 40) / len(columns)
        if max(width_px(word) for name in columns for word in name.split("\n")) <= room_px:
            return rows, columns
        classes = len(columns) - 1
        numbered = [f"{at + 1} {name}" if at < classes else name for at, name in enumerate(rows)]
        return numbered, [*map(str, range(1, classes + 1)), "none"]

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.comparing.comparison:
            self._show_matrix(self.comparing.comparison)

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

    def _list_moments(self, comparison: Comparison) -> None:
        moments = comparison.moments(*self.cell) if self.cell else self.comparing.errors
        assert moments is not None
        columns: list[tuple[str, Cell]] = [("What", lambda track, row: track.label[row])]
        if comparison.kind == "intervals":
            columns.insert(0, ("Lasts", lambda track, row: duration_text(track.duration[row])))
        if moments is not self._moments:
            self._moments = moments
            self.moments.show_rows(moments, columns)
        what = " as ".join(self.cell) if self.cell else "Disagreements"
        self.list_title.setText(f"{what}: {len(moments):,}")
        self.all_button.setVisible(self.cell is not None)

    def _cell_clicked(self, row: int, column: int) -> None:
        if comparison := self.comparing.comparison:
            self.show_cell(comparison.rows[row], comparison.columns[column])

    def _pick_cell(self, cell: tuple[str, str] | None) -> None:
        self.cell = cell
        self.tabs.setCurrentIndex(0)
        self._refresh()

    def _visit(self, row: int) -> None:
        """Show a moment with the track to mend active: the detected beats, or else the labels."""
        session, moments, comparison = self.session, self._moments, self.comparing.comparison
        assert moments is not None and comparison
        start_s, end_s = moments.onset[row], moments.end[row]
        self._visited = (moments, row)
        session.go_to(start_s, end_s, _CONTEXT_S[comparison.kind])
        detected = session.tracks[comparison.detected_name]
        if comparison.kind == "beats":
            reach_s = (
                1e-6
                if moments.columns["error"][row] in ("false", "missed")
                else comparison.rules.beat_window_s
            )
            session.select(detected.name, detected.between(start_s - reach_s, start_s + reach_s)[:1])
        else:
            mended = comparison.reference_name if detected.is_automatic else detected.name
            session.select(mended, span=(start_s, end_s) if comparison.kind == "intervals" else None)
        session.said.emit(f"{row + 1} of {len(moments)}: {moments.label[row]}")
