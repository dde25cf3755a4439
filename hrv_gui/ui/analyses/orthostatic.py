"""The stand-up response: the events, the heart rate around them, and the changes beside the papers'."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QSplitter, QVBoxLayout, QWidget

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.evaluation.wording import format_number
from hrv_gui.model import Track
from hrv_gui.ui.analyses.orthostatic_plots import ChangePlot, CurvePlot, PressurePlot
from hrv_gui.ui.analyses.tables import made_from
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, choice_box, plain_label, row_of, set_choices

_COLUMNS = {
    "Mean RR %": ("mean_rr_ms_change_pct", 1),
    "RMSSD %": ("rmssd_ms_change_pct", 0),
    "Peak bpm": ("peak_hr_bpm", 0),
    "30:15": ("ratio_30_15", 2),
}
_COLUMNS_WITHOUT_HRV = {
    "Before bpm": ("mean_hr_bpm_before", 0),
    "After bpm": ("mean_hr_bpm_after", 0),
    "Peak bpm": ("peak_hr_bpm", 0),
}
_SPECTRA = "spectra"
_CURVES = {
    "Heart rate": responses.HEART_RATE,
    **{f"{responses.TITLES[name]} over time": name for name in responses.OVER_TIME},
    "Spectra": _SPECTRA,
}
_SHOWS_PAPERS = "orthostatic_reference_values"
_EMPTY = "Measure heart rate and HRV around each stand-up. Absent beats and stand-ups are detected first."


class OrthostaticView(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services, self.session = services, services.session
        self.track: Track | None = None
        self.chosen: int | None = None
        self._reach_s = 0.0
        self.about, self.detail = plain_label(), plain_label()
        self.label_box, self.measure_box = choice_box("Events"), choice_box("Measures")
        self.curve_box, self.papers = choice_box("Curves", list(_CURVES)), QCheckBox("Papers' values")
        self.papers.setChecked(services.preferences.get(_SHOWS_PAPERS, True))
        self._curve_key, self._change_key = plain_label(faint=True), plain_label(faint=True)
        self.run_button = button("Measure", self._run)
        self.limits_button = button("Valid events…", self.ask_limits)
        self.limits_button.setToolTip("See how many events each rule removes, and move the limits")
        self.table = MomentList(self.session, "Stand-ups")
        self.table.horizontalHeader().setResizeContentsPrecision(20)
        self.heart_rate, self.changes = CurvePlot(self.session), ChangePlot(self.session)
        self.pressure = PressurePlot(self.session)
        self.pressure.setToolTip(responses.PRESSURE_LIMITS_KEY)
        for stacked in (self.heart_rate, self.pressure):
            stacked.getAxis("left").setWidth(48)
        self._parts = QSplitter()
        self._parts.addWidget(self.table)
        self._parts.addWidget(_keyed(self._curve_key, self.heart_rate, self.pressure))
        self._change_part = _keyed(self._change_key, self.changes)
        self._parts.addWidget(self._change_part)
        self._parts.setSizes([430, 390, 500])
        layout = QVBoxLayout(self)
        self._choices = self.limits_button, self.label_box, self.curve_box, self.measure_box, self.papers
        layout.addLayout(top := row_of(self.about, self.run_button, *self._choices))
        top.setStretch(0, 1)
        layout.addWidget(self._parts, 1)
        layout.addWidget(self.detail)
        layout.addStretch()
        for control in (*self._choices, self.run_button):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.papers.clicked.connect(self._switch_papers)
        for box in (self.label_box, self.curve_box, self.measure_box):
            box.setMinimumContentsLength(13)
            box.activated.connect(self._show_events)
        self.table.chosen.connect(self._visit)
        for plot in (self.heart_rate, self.changes):
            plot.chosen.connect(lambda row: self.table.choose(list(self.table.order).index(row)))
        for signal in (self.session.opened, self.session.edited):
            signal.connect(self._refresh)
        self.session.appearance_changed.connect(self._draw)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project = self.session.project
        track = None if self.session.blind else project.best("orthostatic")
        stale = track is not None and project.is_out_of_date(track)
        filled = track is not None and len(track) > 0
        self.about.setText(
            _summary(track)
            + made_from(track, self.session)
            + " Out of date: the beats or labels have changed." * stale
        )
        self.run_button.setText("Run again" if stale else "Measure")
        self.run_button.setVisible(stale or not filled)
        self.run_button.setEnabled(self.session.is_open)
        # A device that gives only its heart rate leaves no HRV to plot.
        has_hrv = track is not None and bool(responses.measured([track]))
        self._change_part.setVisible(has_hrv)
        for part in (self._parts, self.detail, *self._choices):
            is_for_hrv = part in (self.measure_box, self.papers)
            part.setVisible(filled and (has_hrv or not is_for_hrv))
        if track is self.track:
            return
        # After a correction and a new run, the same event stays in view.
        was_s = None if self.track is None or self.chosen is None else self.track.onset[self.chosen]
        self.track, self.chosen = track, None
        if track is not None:
            self.chosen = None if was_s is None else track.nearest(was_s)
            self._reach_s = np.abs(responses.curves(project, track)[0]).max(initial=0)
            labels = ["All labels", *dict.fromkeys(track.label.tolist())]
            set_choices(self.label_box, labels, self.label_box.currentText())
            measures = ["Time domain", *(responses.TITLES[name] for name in responses.measured([track]))]
            set_choices(self.measure_box, measures, self.measure_box.currentText())
        self._show_events()

    def _listed(self, track: Track) -> np.ndarray:
        listed = (track.label == self.label_box.currentText()) | (self.label_box.currentIndex() == 0)
        return np.flatnonzero(listed)

    def _show_events(self) -> None:
        listed = [] if self.track is None else self._listed(self.track).tolist()
        shown = _COLUMNS if self.track is None or responses.measured([self.track]) else _COLUMNS_WITHOUT_HRV
        columns: list[tuple[str, Cell]] = [
            ("Label", lambda rows, row: rows.label[row]),
            ("Valid", lambda rows, row: "no" if responses.reason(rows, row) else "yes"),
            *((title, partial(_number, *column)) for title, column in shown.items()),
        ]
        self.table.show_rows(self.track, columns, listed)
        for column in range(1, len(columns) + 1):
            self.table.resizeColumnToContents(column)
            self.table.setColumnWidth(column, min(self.table.columnWidth(column), 140))
        if self.chosen not in listed:
            self.chosen = listed[0] if listed else None
        if self.chosen is not None:
            self.table.selectRow(listed.index(self.chosen))
        self._draw()

    def _draw(self) -> None:
        if (track := self.track) is None:
            return
        listed = self._listed(track)
        valid = listed[responses.is_valid(track)[listed]]
        names = responses.measured([track])
        # LF/HF changes by hundreds of per cent, which would flatten the other boxes.
        alone = [name for name in names if responses.TITLES[name] == self.measure_box.currentText()]
        self._draw_curves(track, valid)
        shown, with_papers = alone or [n for n in names if n != "lf_hf"], self.papers.isChecked()
        self.changes.show_changes(track, shown, valid, self.chosen, with_papers)
        self._change_key.setText(
            "● events"
            + " (too few for a box)" * (len(valid) < responses.FEWEST_FOR_A_BOX)
            + "   ■ Krauß 2019, mean ± SD   ◆ Richer 2016" * with_papers
        )
        self.detail.setText("" if self.chosen is None else _details(track, self.chosen))

    def _draw_curves(self, track: Track, valid: np.ndarray) -> None:
        project, measure = self.session.project, _CURVES[self.curve_box.currentText()]
        if measure == _SPECTRA:
            sides = [responses.spectra(project, track, side) for side in responses.SIDES]
            self.heart_rate.show_spectra(sides, self.chosen)
            key = "The chosen event. Dashed: before. Bold: after. LF is reliable from spans of 2 min."
        else:
            sides = [responses.curves(project, track, measure)]
            self.heart_rate.show_curves(responses.curve_title(measure), *sides[0], valid, self.chosen)
            key = "Bold: the chosen event. Dashed: the median."
        pressures = {name: responses.curves(project, track, name) for name in responses.PRESSURES}
        has_pressure = measure == responses.HEART_RATE and all(len(x) for x, _ in pressures.values())
        self.pressure.setVisible(has_pressure)
        if has_pressure:
            self.pressure.show_pressures(track, pressures, self.chosen, self.papers.isChecked())
            key += " Dotted: the usual limits of the fall." * self.papers.isChecked()
        is_kept = any(len(x) for x, _ in sides)
        self._curve_key.setText(key if is_kept else "This result has no such curves. Run the analysis again.")

    def _switch_papers(self, is_on: bool) -> None:
        self._services.preferences.set(_SHOWS_PAPERS, is_on)
        self._draw()

    def _visit(self, row: int) -> None:
        if self.track is None:
            return
        self.chosen, onset_s = row, float(self.track.onset[row])
        self._draw()
        self.session.go_to(onset_s, onset_s, max(150, 2.5 * self._reach_s))

    def ask_limits(self) -> None:
        from hrv_gui.ui.analyses.orthostatic_limits import ask_limits

        ask_limits(self._services, self.session.project.snapshot(), self._run)

    def _run(self, parameters: Mapping[str, object] | None = None) -> None:
        """A result is made again as it was made: with its settings, from its events."""
        table = self.session.project.best("orthostatic")
        if table is None or (run := table.run) is None:
            self._services.plugins.run("orthostatic", parameters)
        else:
            picked = responses.picked_events(self.session.project, table)
            self._services.plugins.run(run.plugin, parameters or run.parameters, picked)


def _keyed(key: QWidget, *plots: QWidget) -> QWidget:
    both = QWidget()
    layout = QVBoxLayout(both)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(2)
    for plot in plots:
        layout.addWidget(plot, 1)
    layout.addWidget(key)
    return both


def _number(column: str, decimals: int, table: Track, row: int) -> str:
    return format_number(responses.numbers(table, column)[row], decimals)


def _summary(table: Track | None) -> str:
    if table is None:
        return _EMPTY
    if not len(table):
        return "No stand-ups were found. Label them in the stand_ups lane, then measure again."
    return f"Valid events: {responses.is_valid(table).sum()} of {len(table)}. Only these are overlaid."


def _details(table: Track, row: int) -> str:
    if reason := responses.reason(table, row):
        return f"Not valid: {reason}."

    def shown(column: str, unit: str) -> str:
        return format_number(responses.numbers(table, column)[row], 0, unit)

    pressure = (
        f" Systolic: {shown('systolic_mmhg_before', 'mmHg')} before, nadir "
        f"{shown('systolic_nadir_mmhg', 'mmHg')} after {shown('nadir_s', 's')}, change at 1 min "
        f"{shown('systolic_change_60s_mmhg', 'mmHg')}. {table.columns['pressure_reason'][row].capitalize()}"
        if "pressure_reason" in table.columns
        else ""
    )
    return (
        f"{shown('mean_hr_bpm_before', 'bpm')} before, peak {shown('peak_hr_bpm', 'bpm')} after "
        f"{shown('time_to_peak_s', 's')}. Rise: initial {shown('initial_rise_bpm', 'bpm')}, early "
        f"{shown('early_rise_bpm', 'bpm')}, prolonged {shown('prolonged_rise_bpm', 'bpm')}. Usable: "
        f"{shown('usable_before_pct', '%')} before, {shown('usable_after_pct', '%')} after.{pressure}"
    )
