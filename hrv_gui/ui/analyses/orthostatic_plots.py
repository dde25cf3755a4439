"""The two plots of the stand-up response. Each says which event a click meant."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.hrv import BANDS_HZ
from hrv_gui.model import Floats, Track
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import Theme, tint


class _EventPlot(Plot):
    chosen = Signal(int)

    def __init__(self, session: Session, name: str, x_title: str, y_title: str) -> None:
        super().__init__(session, name, x_title, y_title)
        self._keep_targets(np.empty(0), np.empty(0), np.empty(0))
        self.setMinimumHeight(90)
        self.box.clicked.connect(self._pick)

    def _keep_targets(self, x: Floats, y: Floats, rows: np.ndarray) -> None:
        self._x, self._y, self._rows = x, y, rows

    def _pick(self, point: QPointF) -> None:
        if (found := self.box.nearest(point, self._x, self._y)) is not None:
            self.chosen.emit(int(self._rows[found]))

    def _add_line(self, x: Floats, y: Floats, pen: object) -> None:
        """NaN breaks the line."""
        if np.isfinite(y).any():
            self.addItem(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=len(x) < 20_000))


class CurvePlot(_EventPlot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Curves around the events", "", "")

    def show_spectra(self, sides: list[responses.Curves], chosen: int | None) -> None:
        theme = self._begin("Frequency (Hz)", "Power density (ms²/Hz)")
        for band in ("lf", "hf"):
            pen = pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DotLine)
            self.addItem(pg.InfiniteLine(BANDS_HZ[band][0], pen=pen))
        pens = pg.mkPen(theme.ink, width=1.5, style=Qt.PenStyle.DashLine), pg.mkPen(theme.accent, width=2.5)
        self.getAxis("left").setLogMode(True)
        for (frequency_hz, densities), pen in zip(sides, pens, strict=True):
            shown = (frequency_hz > 0) & (frequency_hz <= BANDS_HZ["hf"][1])
            if chosen is not None:
                self._add_line(frequency_hz[shown], np.log10(densities[chosen, shown].clip(1e-3)), pen)
        self.enableAutoRange()

    def _begin(self, x_title: str, y_title: str) -> Theme:
        self.clear()
        self._keep_targets(np.empty(0), np.empty(0), np.empty(0))
        self.getAxis("left").setLogMode(False)
        for side, title in (("bottom", x_title), ("left", y_title)):
            self.getAxis(side).setLabel(title, color=self.session.theme.ink)
        return self.session.theme

    def show_curves(
        self, title: str, since_s: Floats, values: Floats, rows: np.ndarray, chosen: int | None
    ) -> None:
        theme = self._begin("Time since the event (s)", title)
        self.addItem(pg.InfiniteLine(0, pen=pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DotLine)))
        x = np.tile(np.append(since_s, 0), len(rows))
        y = np.column_stack([values[rows], np.full(len(rows), np.nan)]).ravel()
        self._keep_targets(x, y, np.repeat(rows, len(since_s) + 1))
        self._add_line(x, y, pg.mkPen(tint(theme.faint_ink, 0.45)))
        if len(rows) > 2:
            pen = pg.mkPen(theme.ink, width=1.5, style=Qt.PenStyle.DashLine)
            self._add_line(since_s, responses.median_curve(values[rows]), pen)
        if chosen is not None:
            self._add_line(since_s, values[chosen], pg.mkPen(theme.accent, width=2.5))
        self.enableAutoRange()


class PressurePlot(CurvePlot):
    def show_pressures(
        self, table: Track, curves: dict[str, responses.Curves], chosen: int | None, with_limits: bool
    ) -> None:
        theme = self._begin("", "Pressure (mmHg)")
        dotted = pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DotLine)
        self.addItem(pg.InfiniteLine(0, pen=dotted))
        for name, (since_s, mmhg) in curves.items() if chosen is not None else ():
            self._add_line(since_s, mmhg[chosen], pg.mkPen(theme.accent, width=2))
            before = responses.numbers(table, f"{name}_before")[chosen]
            initial, lasting = responses.pressure_limits_mmhg(name, [str(table.label[chosen])])
            for fall, until_s in ((initial, 15), (lasting, min(180, since_s[-1]))) if with_limits else ():
                self._add_line(np.array([0.0, until_s]), np.full(2, before - fall), dotted)
        self.enableAutoRange()


class ChangePlot(_EventPlot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Changes beside the papers' values", "", "Change (%)")

    def show_changes(
        self, table: Track, names: list[str], rows: np.ndarray, chosen: int | None, with_papers: bool
    ) -> None:
        theme, gap = self.session.theme, np.nan
        self.clear()
        self.addItem(pg.InfiniteLine(0, 0, pen=pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DotLine)))
        self.getAxis("bottom").setTicks([[(x, responses.TITLES[name]) for x, name in enumerate(names)], []])
        places = np.arange(len(names), dtype=float)
        changes = np.array([responses.numbers(table, f"{name}_change_pct") for name in names])
        changes = changes.reshape(len(names), len(table))
        for place, name in enumerate(names):
            if with_papers:
                self._add_papers(place, name)
            if box := responses.Box.of(changes[place, rows]):
                across = np.array([-1, 1, 1, -1, -1, 0, -1, 1, 0, 0, 0, 0, 0, 0])
                outline = [box.first, box.first, box.third, box.third, box.first, gap]
                lines = [box.median, box.median, gap, box.low, box.first, gap, box.third, box.high]
                self._add_line(place - 0.15 + 0.22 * across, np.array(outline + lines), theme.ink)
        spread = np.zeros(len(table))
        spread[rows] = np.linspace(-0.15, 0.15, len(rows) + 2)[1:-1]
        x = places[:, None] - 0.15 + spread
        self._keep_targets(x[:, rows].ravel(), changes[:, rows].ravel(), np.tile(rows, len(names)))
        self._add_marks(self._x, self._y, theme.faint_ink, 5, "o")
        if chosen is not None and chosen in rows:
            self._add_marks(x[:, chosen], changes[:, chosen], theme.accent, 9, "o")
        self.enableAutoRange(axis="y")
        self.setXRange(-0.5, max(len(names), 1) - 0.5, padding=0)

    def _add_papers(self, place: int, name: str) -> None:
        (mean, sd), colours = responses.KRAUSS[name], self.session.theme.curves
        self._add_line(np.full(2, place + 0.2), np.array([mean - sd, mean + sd]), colours[1])
        self._add_marks(np.array([place + 0.2]), np.array([mean]), colours[1], 7, "s")
        richer = np.array([responses.RICHER.get(name, np.nan)])
        self._add_marks(np.array([place + 0.34]), richer, colours[2], 9, "d")

    def _add_marks(self, x: Floats, y: Floats, colour: str, size: float, symbol: str) -> None:
        known = np.isfinite(y)
        self.add_dots(x[known], y[known], colour, size, symbol)
