"""The HRV of the pinned span, or else of the selection, or else of the view."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QHeaderView, QPushButton, QVBoxLayout, QWidget

from hrv_gui.hrv import (
    ARTEFACT_RULES,
    BANDS_HZ,
    DETRENDINGS,
    MEASURES,
    SPECTRA,
    Measures,
    RrSeries,
    Spectrogram,
    measure,
    rr_series,
    spectrogram,
)
from hrv_gui.hrv.bands import Bands, bands_text, parameters_of
from hrv_gui.model import InputError, Progress, Track
from hrv_gui.signals import Span
from hrv_gui.ui.analyses.hrv_bands import BandsDialog
from hrv_gui.ui.analyses.hrv_pin import PinBar, number_text
from hrv_gui.ui.analyses.hrv_plots import SpanPoincarePlot, SpectrogramPlot, SpectrumPlot
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import Grid, button, choice_box, heading, plain_label, row_of, scrolling
from hrv_gui.workflow.review.snapping import lead_of

_CHOICES = {
    "artefacts": ("Artefacts", ARTEFACT_RULES),
    "detrend": ("Detrending", DETRENDINGS),
    "spectrum": ("Spectrum", SPECTRA),
}
_MAIN = ("mean_hr_bpm", "mean_rr_ms", "sdnn_ms", "rmssd_ms", "prr50_pct", "lf_ms2", "hf_ms2", "lf_hf")
_WINDOWS_S = {"of 10 s": 10, "of 1 min": 60, "of 2 min": 120, "of 5 min": 300}
_SETTLE_MS = 120
_PINNED = "Pinned"


@dataclass(frozen=True)
class Shown:
    """The numbers on display, and what they came from."""

    source: tuple[Track, Track | None, str]
    series: RrSeries
    span: Span
    origin: str
    measures: Measures
    bands: Bands
    spectrogram: Spectrogram


class HrvPanel(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self._services, self.session, self.job = services, services.session, Job(self)
        self.shown: Shown | None = None
        self._asked: tuple[object, ...] = ()
        self.timer = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self.title, self.about = heading(), plain_label(faint=True)
        self.verdict = plain_label()
        self.main, self.more = _number_grid("Main measures"), _number_grid("More measures")
        self.spectrum, self.poincare = SpectrumPlot(self.session), SpanPoincarePlot(self.session)
        self.spectrogram = SpectrogramPlot(self.session)
        self.bands: Bands = BANDS_HZ
        self.bands_button = _button("Standard…", lambda: BandsDialog(self, self.bands, self._set_bands))
        self.bands_button.setToolTip(bands_text(self.bands))
        self.next_button = _button("Next correction", self._visit_next_correction)
        self.pin_button = _button("Pin", partial(self.session.perform, self.toggle_pin))
        self.pin_button.setToolTip(
            "Keep this span and its numbers in sight while you correct beats (Shift+H)"
        )
        self.pin_bar = PinBar(self.session, services.widget)
        self.boxes = {name: _box(title, options) for name, (title, options) in _CHOICES.items()}
        self.window_box = _box("Window length", {text: text for text in _WINDOWS_S})
        self.window_box.setCurrentText("of 1 min")
        self.run_buttons = {
            per: _button(text, partial(self.session.perform, partial(self._run, per)))
            for per, text in (
                ("posture", "Each posture"),
                ("label", "Each label"),
                ("phase", "Each phase"),
                ("window", "Sliding windows"),
            )
        }
        self.body = QWidget()
        self._lay_out()

        self.timer.timeout.connect(self._refresh)
        self.poincare.visited.connect(self._visit)
        self.spectrogram.visited.connect(self._visit)
        self.session.opened.connect(self._forget)
        self.session.appearance_changed.connect(lambda: self.shown and self._show(self.shown))
        for signal in (self.session.selection_changed, self.session.view.changed, self.session.pinned):
            signal.connect(self._refresh_soon)
        for box in self.boxes.values():
            box.currentIndexChanged.connect(self._refresh_soon)
        self.boxes["artefacts"].currentIndexChanged.connect(self._share_rule)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def toggle_pin(self) -> None:
        """Pins the selected time, or else the view. With no other time selected, it unpins."""
        session, beats = self.session, self.session.analysed("beats")
        selected = session.span if session.span and session.span[1] > session.span[0] else None
        if session.pinned_span and selected in (None, session.pinned_span):
            session.pin(None)
        elif beats is None or len(beats) < 2:
            raise InputError("There are no beats yet. Detect them first (Ctrl+B).")
        else:
            session.pin(selected or self._span(beats)[0])
        self._asked = ()
        self._refresh()

    def _lay_out(self) -> None:
        form = QFormLayout()
        for box in self.boxes.values():
            form.addRow(box.accessibleName(), box)
        form.addRow("Bands", self.bands_button)
        body = QVBoxLayout(self.body)
        body.setContentsMargins(0, 0, 0, 0)
        for widget in (
            self.verdict,
            self.main,
            self.next_button,
            self.spectrum,
            self.spectrogram,
            self.poincare,
        ):
            body.addWidget(widget)
        body.addLayout(form)
        body.addWidget(heading("Make a table"))
        body.addLayout(row_of(*(self.run_buttons[per] for per in ("posture", "label", "phase"))))
        body.addLayout(row_of(self.run_buttons["window"], self.window_box))
        body.addWidget(heading("More measures"))
        body.addWidget(self.more)
        page = QWidget()
        column = QVBoxLayout(page)
        column.addLayout(top := row_of(self.title, self.pin_button))
        top.setStretch(0, 1)
        for part in (self.about, self.body):
            column.addWidget(part)
        column.addStretch()
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.addWidget(scrolling(page))
        self.body.hide()

    def _settings(self) -> dict[str, str]:
        return {name: box.currentData() for name, box in self.boxes.items()}

    def _set_bands(self, bands: Bands) -> None:
        self.bands = bands
        self.bands_button.setText("Standard…" if bands == BANDS_HZ else "Adjusted…")
        self.bands_button.setToolTip(bands_text(bands))
        self._refresh_soon()

    def _share_rule(self) -> None:
        """The lanes shade what this rule leaves out."""
        self.session.artefact_rule = self.boxes["artefacts"].currentData()
        self.session.appearance_changed.emit()

    def _forget(self) -> None:
        self.job.cancel()
        self.shown, self._asked = None, ()
        self.body.hide()
        self._refresh_soon()

    def _refresh_soon(self) -> None:
        self.pin_button.setText("Unpin" if self.session.pinned_span else "Pin")
        if self.isVisible() or self.session.pinned_span:
            self.timer.start()

    def _span(self, beats: Track) -> tuple[Span, str]:
        session, span = self.session, self.session.selected_span()
        if session.pinned_span:
            return session.pinned_span, _PINNED
        if span and span[1] > span[0]:
            return span, "Selection"
        start_s = max(session.view.start_s, float(beats.onset[0]))
        return (start_s, max(min(session.view.end_s, float(beats.onset[-1])), start_s)), "In view"

    def _refresh(self) -> None:
        beats, project, settings = self.session.analysed("beats"), self.session.project, self._settings()
        if beats is None or len(beats) < 2:
            self.job.cancel()
            self.shown, self._asked = None, ()
            self.title.setText("No beats yet")
            self.pin_bar.numbers.setText("There are no beats.")
            self.about.setText("Find the beats in the Detect panel, or open a file of RR intervals.")
            self.body.hide()
            return
        source = (beats, project.quality_of(beats), settings["artefacts"])
        (span, origin), ecg, last = self._span(beats), lead_of(project, beats), self.shown
        bands, breaths = self.bands, self.session.analysed("breaths")
        if (asked := (source, span, origin, settings, bands, breaths)) == self._asked:
            return
        self._asked = asked

        def work(_: Progress) -> Shown:
            if last and last.source == source:
                series = last.series
            else:
                series = rr_series(beats, artefacts=source[2], quality=source[1])
            found = measure(
                series,
                *span,
                detrend=settings["detrend"],
                spectrum=settings["spectrum"],
                ecg=ecg,
                bands_hz=bands,
                breaths=breaths,
            )
            return Shown(
                source, series, span, origin, found, bands, spectrogram(series, *span, top_hz=bands["hf"][1])
            )

        self.job.start("Measuring HRV", work, self._show, self._services.show_error)

    def _show(self, shown: Shown) -> None:
        self.shown, found, part = shown, shown.measures, shown.series.between(*shown.span)
        self.title.setText(
            f"{shown.origin}: {duration_text(shown.span[1] - shown.span[0])} "
            f"of {self.session.title(shown.source[0].name)}"
        )
        self.about.setText(
            "This is pulse rate variability. "
            * shown.source[0].is_of_pulses
            + f"{found.usable_pct:.1f} % usable. {found.intervals:,} intervals, "
            f"{found.corrected:,} corrected, {found.left_out:,} left out."
            + (
                ""
                if shown.source[1] is None
                else f" Noisy and unreadable time are from {self.session.title(shown.source[1].name)}."
            )
        )
        if shown.origin == _PINNED and shown.span == self.session.pinned_span:
            self.pin_bar.show_measures(
                shown.source[0], found, self._settings() | {"bands": bands_text(shown.bands)}
            )
        colour = self.session.theme.error
        self.verdict.setText(_verdict(found))
        self.verdict.setStyleSheet(f"color: {colour}")
        self.verdict.setVisible(bool(self.verdict.text()))
        _fill(self.main, list(_MAIN), found, colour)
        _fill(self.more, [name for name in MEASURES if name not in _MAIN], found, colour)
        self.next_button.setVisible(bool(part.fault.any()))
        self.spectrum.show_spectrum(found.spectrum, shown.bands)
        self.spectrogram.show_spectrogram(shown.spectrogram, shown.bands)
        self.poincare.show_series(part)
        self.body.show()

    def _visit_next_correction(self) -> None:
        if self.shown and len(found := self.shown.series.between(*self.shown.span).corrections()):
            row = int(np.searchsorted(found.onset, self.session.cursor_s + 1e-6)) % len(found)
            self._visit(float(found.onset[row]))
            self.session.said.emit(f"Correction {row + 1:,} of {len(found):,}: {found.label[row]}")

    def _visit(self, time_s: float) -> None:
        """The span is pinned, so that the numbers stay while the view moves."""
        if self.shown:
            if not self.session.pinned_span:
                self.session.pin(self.shown.span)
            self.session.go_to(time_s, time_s, 10)

    def _run(self, per: str) -> None:
        if (beats := self.session.analysed("beats")) is None:
            return
        values: dict[str, object] = {"per": per, **self._settings(), **parameters_of(self.bands)}
        tracks = {"beats": beats.name}
        if per == "window":
            window_s = _WINDOWS_S[self.window_box.currentText()]
            values |= {"window_s": window_s, "step_s": window_s / 2}
        elif per != "phase":
            active = self.session.active
            is_chosen = per == "label" and active is not None and active.kind == "intervals" and len(active)
            if (labels := active if is_chosen else self.session.analysed("postures")) is None:
                raise InputError("Label or detect the postures first, or click a lane of other labels.")
            tracks["postures"] = labels.name
        self._services.plugins.run("hrv", values, tracks)


def _button(text: str, action: Callable[[], object]) -> QPushButton:
    made = button(text, action)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def _box(title: str, options: Mapping[str, str]) -> QComboBox:
    box = choice_box(title)
    box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for name, text in options.items():
        box.addItem(text, name)
    return box


def _number_grid(name: str) -> Grid:
    grid = Grid(name)
    grid.horizontalHeader().hide()
    grid.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    grid.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return grid


def _verdict(found: Measures) -> str:
    """A cell has no room for it. It is that of RMSSD, or else of the first main measure with a warning."""
    if "rmssd_ms" in found.withheld:
        return f"Withheld: {found.withheld['rmssd_ms']}."
    for name in ("rmssd_ms", *_MAIN):
        if name in found.warnings:
            return f"⚠ {MEASURES[name][0]}: {found.warnings[name]}."
    return ""


def _fill(grid: Grid, names: list[str], found: Measures, warning_colour: str) -> None:
    grid.fill([MEASURES[name][0] for name in names], [""], [[_text(found, name)] for name in names])
    for row, name in enumerate(names):
        item = grid.item(row, 0)
        assert item
        if name in found.withheld:
            item.setForeground(grid.palette().placeholderText())
            item.setToolTip(f"Withheld: {found.withheld[name]}")
            continue
        moved = f"With the doubtful beats taken the other way: {_moved(found, name)}."
        item.setToolTip(moved if found.moves[name] else "No doubtful beat moves it.")
        if name in found.warnings:
            item.setForeground(QColor(warning_colour))
            item.setToolTip(f"Warning: {found.warnings[name]}." + f" {moved}" * bool(found.moves[name]))


def _text(found: Measures, name: str) -> str:
    if name in found.withheld:
        return "withheld" if found.withheld[name] == found.withheld.get("rmssd_ms") else found.withheld[name]
    text = number_text(found.values[name], MEASURES[name][1])
    if name == "breathing_per_min" and found.breathing_from == "ecg":
        text += " (ECG)"
    if name not in found.warnings:
        return text
    return f"⚠ {text}" + f" (or {_moved(found, name)})" * (not text.startswith(_moved(found, name)))


def _moved(found: Measures, name: str) -> str:
    return number_text(found.values[name] + found.moves[name], MEASURES[name][1])
