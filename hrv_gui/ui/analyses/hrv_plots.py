"""The spectrum, its course in time and the Poincaré plot of the span that the HRV panel measures."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from hrv_gui.hrv import RrSeries, Spectrogram, Spectrum
from hrv_gui.hrv.bands import Bands
from hrv_gui.hrv.time_frequency import picture_of
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint

_HEIGHT_PX = 170


class SpectrumPlot(Plot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Spectrum", "Frequency (Hz): VLF, LF, HF", "Power (s²/Hz)")
        self.setFixedHeight(_HEIGHT_PX)
        self.setMouseEnabled(False, False)
        self.hideButtons()

    def show_spectrum(self, spectrum: Spectrum | None, bands: Bands) -> None:
        self.clear()
        self.setVisible(spectrum is not None)
        if spectrum is None:
            return
        theme, frequency_hz, density = (
            self.session.theme,
            spectrum.frequency_hz,
            spectrum.density_ms2_per_hz / 1e6,
        )
        for (low_hz, high_hz), colour in zip(bands.values(), theme.curves, strict=False):
            band_hz = np.linspace(low_hz, high_hz, 300)
            self.plot(
                band_hz,
                np.interp(band_hz, frequency_hz, density),
                pen=None,
                fillLevel=0,
                brush=tint(colour, 0.5),
            )
        self.plot(frequency_hz, density, pen=theme.ink)
        # The slowest waves of a long span would dwarf LF and HF.
        top = min(density.max(), 3 * density[frequency_hz >= bands["lf"][0]].max())
        self.setRange(xRange=(0, frequency_hz[-1]), yRange=(0, max(top, 1e-9)), padding=0.02)


class SpectrogramPlot(Plot):
    visited = Signal(float)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Time-frequency plot", "Time", "Frequency (Hz)")
        self.image = pg.ImageItem(colorMap=pg.colormap.get("viridis"), axisOrder="col-major")
        self.setFixedHeight(_HEIGHT_PX)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.box.clicked.connect(lambda point: self.visited.emit(point.x()))

    def show_spectrogram(self, found: Spectrogram, bands: Bands) -> None:
        self.clear()
        picture = picture_of(found)
        self.setVisible(picture is not None)
        if picture is None:
            return
        logs, levels, (left, right, bottom, top) = picture
        self.image.setImage(logs, levels=levels, rect=QRectF(left, bottom, right - left, top - bottom))
        self.addItem(self.image)
        for edge_hz in {*bands["lf"], *bands["hf"]}:
            self.addItem(pg.InfiniteLine(edge_hz, 0, pg.mkPen("white", style=Qt.PenStyle.DotLine)))
        ticks_s = left + (right - left) * np.array([0.15, 0.5, 0.85])
        self.getAxis("bottom").setTicks(
            [[(each, self.session.time_format.text(each, 0)) for each in ticks_s]]
        )
        self.setRange(xRange=(left, right), yRange=(0, 0.99 * top), padding=0)
        self.setToolTip(
            f"Spectra of windows of {found.window_s / 60:g} min, from {10 ** levels[0]:,.3g} (dark) to "
            f"{10 ** levels[1]:,.0f} ms²/Hz (yellow) on a log scale.\nA window with too few usable beats is "
            "blank. Click to go to a time."
        )


class SpanPoincarePlot(Plot):
    """The pairs that SD1 and SD2 come from, and crosses for those with a corrected interval."""

    visited = Signal(float)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Poincaré plot of the span", "RR before (ms)", "RR after (ms)")
        self.time_s = self.before_ms = self.after_ms = np.empty(0)
        self.setFixedHeight(_HEIGHT_PX + 30)
        self.setToolTip("Click a point to go to its beat. Crosses are corrected intervals.")
        self.box.clicked.connect(self._visit)

    def show_series(self, part: RrSeries) -> None:
        theme, rows = self.session.theme, np.flatnonzero(part.usable[:-1] & part.usable[1:])
        self.time_s, self.before_ms, self.after_ms = part.time_s[rows], part.rr_ms[rows], part.rr_ms[rows + 1]
        mended = part.corrected[rows] | part.corrected[rows + 1]
        self.clear()
        self.add_dots(self.before_ms[~mended], self.after_ms[~mended], tint(theme.curves[0], 0.6))
        self.add_dots(self.before_ms[mended], self.after_ms[mended], theme.error, 8, "x")
        for dots in self.listDataItems():
            # Dots keep a click on them from the plot.
            dots.sigClicked.connect(lambda _, __, event: self._visit(event.pos()))
        if len(rows):
            span_ms = (part.rr_ms[part.usable].min(), part.rr_ms[part.usable].max())
            self.setRange(xRange=span_ms, yRange=span_ms)

    def _visit(self, point: QPointF) -> None:
        if (row := self.box.nearest(point, self.before_ms, self.after_ms)) is not None:
            self.visited.emit(float(self.time_s[row]))
