"""The Hurst series with its cumulative mean and deviation."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt

from hrv_gui.hrv import DEFAULT_RULE
from hrv_gui.hrv.hurst import about_limits, limits_for
from hrv_gui.model import Track
from hrv_gui.ui.analyses.result_view import ResultView
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.services import Services
from hrv_gui.ui.theme import tint
from hrv_gui.ui.widgets import Grid


class HurstView(ResultView):
    def __init__(self, services: Services) -> None:
        super().__init__(services, "hurst", "Run it on a recording of at least 1,024 beats.")
        self.run_button = self.add_button("Run", lambda: self.run(preset="default", artefacts=DEFAULT_RULE))
        self.paper_button = self.add_button(
            "Run as published", lambda: self.run(preset="paper", artefacts="none")
        )
        self.series = Plot(self.session, "The Hurst series", "Time (h)", "Hurst exponent")
        self.deviation = Plot(self.session, "The cumulative deviation", "Time (h)", "Cumulative SD")
        self.values = Grid("The whole recording")
        self.values.horizontalHeader().hide()
        self.facts.insertWidget(0, self.values)
        for place, plot in enumerate((self.series, self.deviation)):
            self.plots.insertWidget(place, plot, 2 - place)
            plot.box.clicked.connect(self._visit)

    def draw(self, result: Track) -> None:
        theme, hours, limits = self.session.theme, result.end / 3600, limits_for(result)
        pen = pg.mkPen(tint(theme.curves[0], 0.55))
        self.series.plot(hours, result.columns["hurst"], pen=pen, connect="finite", clear=True)
        self.deviation.clear()
        for plot, name in ((self.series, "cumulative_mean"), (self.deviation, "cumulative_sd")):
            for limit in limits.get(name, ()):
                plot.plot(hours, limit, pen=pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DashLine))
            plot.plot(hours, result.columns[name], pen=pg.mkPen(theme.curves[1], width=2), connect="finite")
            plot.enableAutoRange()
        last = [result.columns[name][-1] for name in ("cumulative_mean", "cumulative_sd")]
        self.values.fill(
            ["Cumulative mean", "Cumulative SD", "Windows"],
            [""],
            [*([f"{value:.3f}" if np.isfinite(value) else "n/a"] for value in last), [f"{len(result):,}"]],
        )
        key = "Bold: cumulative values. " + "Dashed: the limits. " * bool(limits)
        self.about.setText(
            "\n\n".join([key + about_limits(result), *(result.run.notes if result.run else ())])
        )

    def _visit(self, point: QPointF) -> None:
        if self.result is not None:
            self.visit(self.result, int(np.abs(self.result.end - point.x() * 3600).argmin()))
