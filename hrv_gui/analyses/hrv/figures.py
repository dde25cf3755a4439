"""HRV measures along time, and the spectrum, time-frequency plot and Poincaré plot of one span."""

from collections.abc import Iterator, Sequence

import matplotlib.figure
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import AutoLocator

from hrv_gui.hrv import MEASURES, RrSeries, Spectrogram, Spectrum
from hrv_gui.hrv.bands import Bands
from hrv_gui.hrv.time_frequency import picture_of
from hrv_gui.hrv.verdict import is_warned
from hrv_gui.model import Track
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import FONT_PT, INK, style, time_ticks

_COLOURS = ("#0072B2", "#D55E00", "#009E73")
_MOST_POINTS = 5000


def measure_heading(name: str) -> str:
    title, unit = MEASURES[name]
    return f"{title} ({unit})" if unit else title


def windows_figure(table: Track, names: Sequence[str]) -> Figure:
    def draw(canvas: matplotlib.figure.Figure) -> None:
        rows = canvas.subplots(len(names), squeeze=False)[:, 0]
        for axes, name in zip(rows, names, strict=True):
            style(axes, (table.onset[0], table.end[-1]), measure_heading(name))
            middle_s, marker = table.onset + table.duration / 2, "." if len(table) < 300 else ""
            axes.plot(middle_s, table.columns[name], color=_COLOURS[0], lw=0.7, marker=marker, markersize=2)
            warned = [is_warned(text, name) for text in table.columns["warning"]]
            axes.plot(middle_s[warned], table.columns[name][warned], "x", color=_COLOURS[1], ms=3, mew=0.7)
        time_ticks(rows[-1], 10)
        canvas.align_ylabels()

    caption = "Each value stands at the middle of its window. The line breaks where one is withheld."
    caption += " A cross marks a value with a warning." * any(table.columns["warning"])
    return Figure(caption, 0.4 + 0.95 * len(names), draw)


def span_figure(part: RrSeries, spectrum: Spectrum | None, bands: Bands) -> Figure:
    pairs = part.pairs()
    rows = pairs[:: len(pairs) // _MOST_POINTS + 1]

    def draw(canvas: matplotlib.figure.Figure) -> None:
        left, right = canvas.subplots(1, 2, width_ratios=(3, 2))
        span_ms = (part.rr_ms[part.usable].min() - 20, part.rr_ms[part.usable].max() + 20)
        style(right, span_ms, "RR after (ms)")
        right.plot(
            part.rr_ms[rows], part.rr_ms[rows + 1], ".", color=_COLOURS[0], ms=2, alpha=0.5, rasterized=True
        )
        right.set(ylim=span_ms, aspect="equal")
        style(left, (0, 0.5), "Power (ms²/Hz)")
        left.set_xlim(0, max(0.5, bands["hf"][1]))
        for axes, title in ((left, "Frequency (Hz)"), (right, "RR before (ms)")):
            axes.xaxis.set_major_locator(AutoLocator())
            axes.set_xlabel(title, fontsize=FONT_PT, color=INK)
        if spectrum is None:
            left.set_axis_off()
            left.text(0.25, 0.5, "Too few unbroken beats for a spectrum", ha="center", fontsize=FONT_PT)
            return
        frequency_hz, density = spectrum.frequency_hz, spectrum.density_ms2_per_hz
        for (band, limits_hz), colour in zip(bands.items(), _COLOURS, strict=True):
            band_hz = np.linspace(*limits_hz, 300)
            heights = np.interp(band_hz, frequency_hz, density)
            left.fill_between(band_hz, heights, color=colour, alpha=0.5, lw=0, label=band.upper())
        left.plot(frequency_hz, density, color=INK, lw=0.6)
        top = min(density.max(), 3 * density[frequency_hz >= bands["lf"][0]].max())
        left.set_ylim(0, max(1.05 * top, 1e-3))
        left.legend(fontsize=FONT_PT, frameon=False)

    thinned = f" of {len(rows):,} evenly spread pairs" * (len(rows) < len(pairs))
    return Figure(f"The spectrum, scaled to show LF and HF, and the Poincaré plot{thinned}.", 2.4, draw)


def spectrogram_figures(found: Spectrogram, bands: Bands) -> Iterator[Figure]:
    """One figure, or none if no window has a spectrum."""
    if (picture := picture_of(found)) is None:
        return
    logs, (lowest, highest), edges = picture

    def draw(canvas: matplotlib.figure.Figure) -> None:
        axes, scale = canvas.subplots(), LogNorm(10**lowest, 10**highest)
        image = axes.imshow(10**logs.T, norm=scale, aspect="auto", origin="lower", extent=edges)
        style(axes, edges[:2], "Frequency (Hz)")
        axes.grid(visible=False)
        axes.set_ylim(0, edges[3])
        time_ticks(axes, 10)
        for edge_hz in sorted({*bands["lf"], *bands["hf"]}):
            axes.axhline(edge_hz, color="white", linewidth=0.6, linestyle=":")
        bar = canvas.colorbar(image, pad=0.015)
        bar.set_label("Power (ms²/Hz)", fontsize=FONT_PT, color=INK)
        bar.ax.tick_params(labelsize=FONT_PT)

    yield Figure(
        f"The spectrum along time, in {len(found.time_s)} evenly spread windows of "
        f"{found.window_s / 60:g} min. Dotted lines are the edges of LF and HF. A window with too few usable "
        "beats is blank.",
        2.0,
        draw,
    )
