"""The Bland-Altman plot and the sweep of a study."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLineEdit, QWidget

from hrv_gui.evaluation.wording import TITLES
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.sweep_result import Sweep
from hrv_gui.study.evaluation.sweeping import sweep, sweepable_meanings
from hrv_gui.study.evaluation.wording import format_agreement, sweep_text
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.services import Services
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import (
    button,
    choice_box,
    plain_label,
    row_of,
    scrolling,
    set_choices,
    set_titled_choices,
)

_INVITATION = "Each value is tried on every labelled recording. No result is stored."


def _beside(page: QWidget, plot: Plot) -> QFormLayout:
    """A form on the left of the plot."""
    layout, side = QHBoxLayout(page), QWidget()
    area = scrolling(side)
    area.setFixedWidth(460)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.setMinimumHeight(100)
    layout.setContentsMargins(4, 4, 4, 4)
    layout.addWidget(area)
    layout.addWidget(plot, 1)
    form = QFormLayout(side)
    form.setContentsMargins(0, 0, 4, 0)
    form.setVerticalSpacing(4)
    return form


def _level(plot: Plot, value: float, colour: str, style: Qt.PenStyle) -> None:
    if np.isfinite(value):
        plot.addItem(pg.InfiniteLine(value, angle=0, pen=pg.mkPen(colour, style=style)))


class AgreementPage(QWidget):
    chosen = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.measure_box, self.text = choice_box("Measure"), plain_label()
        self.plot = Plot(self.session, "Bland-Altman plot", "Mean of detected and reference", "Difference")
        self._agreements: dict[str, BlandAltman] = {}
        form = _beside(self, self.plot)
        form.addRow("Measure", self.measure_box)
        form.addRow(self.text)
        self.measure_box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.measure_box.textActivated.connect(self._draw)
        self.plot.box.clicked.connect(self._clicked)

    def show_agreements(self, agreements: Sequence[BlandAltman]) -> None:
        self._agreements = {f"{e.title} ({e.unit})" if e.unit else e.title: e for e in agreements}
        set_choices(self.measure_box, list(self._agreements), self.measure_box.currentText())
        self._draw()

    def _draw(self) -> None:
        shown, theme = self._agreements.get(self.measure_box.currentText()), self.session.theme
        self.plot.clear()
        if shown is None:
            self.text.setText("Choose a result of beats to see what its errors cost in HRV.")
            return
        lines = [
            f"{shown.title} from {shown.result} minus that from the reference: {format_agreement(shown)}.",
            "The solid line is the bias, and the dashed lines are the 95 % limits. "
            "A dot is a recording: click it to open it.",
        ]
        if shown.left_out:
            names = ", ".join(shown.left_out[:8]) + "…" * (len(shown.left_out) > 8)
            lines.append(f"Too few usable beats for this measure in {len(shown.left_out)}: {names}")
        self.text.setText("\n".join(lines))
        _level(self.plot, shown.bias, theme.ink, Qt.PenStyle.SolidLine)
        for limit in shown.limits:
            _level(self.plot, limit, theme.error, Qt.PenStyle.DashLine)
        self.plot.add_dots(shown.mean, shown.difference, theme.accent, size=8)
        self.plot.autoRange(padding=0.08)

    def _clicked(self, point: QPointF) -> None:
        shown = self._agreements.get(self.measure_box.currentText())
        if shown and (place := self.plot.box.nearest(point, shown.mean, shown.difference)) is not None:
            self.chosen.emit(shown.recordings[place])


class SweepPage(QWidget):
    def __init__(self, services: Services, comparing: Comparing) -> None:
        super().__init__()
        self._services, self._comparing, self.session = services, comparing, services.session
        self.sweep: Sweep | None = None
        self.result_box, self.parameter_box = choice_box("Result to sweep"), choice_box("Parameter")
        self.values, self.text = QLineEdit(), plain_label(_INVITATION)
        self.start_button = button("Sweep", lambda: self.session.perform(self._start))
        self.plot = Plot(self.session, "Sweep", "Value of the parameter", "Score")
        self.values.setAccessibleName("Values")
        form = _beside(self, self.plot)
        form.addRow("Vary", row_of(self.result_box, self.parameter_box))
        form.addRow("Values", row_of(self.values, self.start_button))
        form.addRow(self.text)
        for widget in (self.result_box, self.parameter_box, self.start_button):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.result_box.textActivated.connect(self._list_parameters)
        self.parameter_box.textActivated.connect(self._suggest)
        self.values.returnPressed.connect(self.start_button.click)
        services.plugins.listed.connect(self._list_plugins)
        self.session.appearance_changed.connect(lambda: self.show_sweep(self.sweep))

    def showEvent(self, event: QShowEvent) -> None:
        self._services.plugins.discover_once()
        self._list_plugins()

    def show_sweep(self, found: Sweep | None) -> None:
        self.sweep, theme = found, self.session.theme
        self.plot.clear()
        if found is None:
            self.text.setText(_INVITATION)
            return
        text = f"{sweep_text(found)} Bars and brackets: 95 % intervals."
        if found.excluded:
            first = found.excluded[0]
            text += f" Left out: {len(found.excluded)}, such as {first.recording} ({first.reason})."
        self.text.setText(text)
        numeric = not any(isinstance(each, str | bool) for each in found.values)
        x = np.array(found.values if numeric else range(len(found.values)), float)
        scores = [each.scores[found.score] for each in found.curve]
        y, low, high = np.array([(each.value, each.low, each.high) for each in scores]).T
        above, below = np.nan_to_num([high - y, y - low])
        self.plot.addItem(pg.ErrorBarItem(x=x, y=y, top=above, bottom=below, pen=pg.mkPen(theme.faint_ink)))
        if numeric:
            self.plot.plot(np.sort(x), y[np.argsort(x)], pen=pg.mkPen(theme.accent, width=2))
        best = [found.values.index(found.chosen)]
        self.plot.add_dots(x, y, theme.accent, size=8)
        self.plot.add_dots(x[best], y[best], theme.error, size=13, symbol="d")
        self.plot.getAxis("bottom").setTicks([list(zip(x, map(str, found.values), strict=True))])
        self.plot.getAxis("left").setLabel(f"{TITLES[found.score]} (%)", color=theme.ink)
        self.plot.autoRange(padding=0.08)

    def _parameters(self) -> dict[str, Parameter]:
        info = self._services.plugins.catalogue.plugins.get(
            (self.result_box.currentData() or "").partition("@")[2]
        )
        listed = sorted(info.parameters if info else (), key=lambda each: isinstance(each.default, str))
        return {each.name: each for each in listed}

    def _list_plugins(self) -> None:
        plugins = [each for each in self._services.plugins.catalogue.plugins.values() if each.parameters]
        names = sorted(f"{meaning}@{each.name}" for each in plugins for meaning in sweepable_meanings(each))
        if len(names) != self.result_box.count():
            current = self.result_box.currentData() or self._comparing.detected
            set_titled_choices(self.result_box, names, self._services.plugins.result_title, current)
            self._list_parameters()

    def _list_parameters(self) -> None:
        set_choices(self.parameter_box, list(self._parameters()), self.parameter_box.currentText())
        self._suggest()

    def _suggest(self) -> None:
        if parameter := self._parameters().get(self.parameter_box.currentText()):
            self.values.setText(", ".join(_suggested(parameter)))

    def _start(self) -> None:
        study, rules = self.session.study, self._comparing.rules
        meaning, _, plugin = (self.result_box.currentData() or "").partition("@")
        name, values = self.parameter_box.currentText(), self.values.text().split(",")
        if study and plugin:
            self._services.work(
                f"Sweeping {name}",
                lambda step: sweep(study, plugin, name, values, meaning=meaning, rules=rules, progress=step),
                self.show_sweep,
            )


def _suggested(parameter: Parameter) -> list[str]:
    usual = parameter.default
    if isinstance(usual, bool | str):
        return ["false", "true"] if isinstance(usual, bool) else list(parameter.choices)
    around = usual + np.array([-0.5, -0.25, 0, 0.25, 0.5]) * (abs(usual) or 4)
    around = np.round(around) if isinstance(usual, int) else around
    low, high = -np.inf if parameter.low is None else parameter.low, parameter.high
    return [f"{each:g}" for each in np.unique(np.clip(around, low, high))]
