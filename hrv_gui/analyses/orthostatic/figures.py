"""Curves around stand-ups, and box plots of the changes. A group is a label, or a set of people."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, MultipleLocator, NullFormatter

from hrv_gui.analyses.orthostatic.responses import (
    KRAUSS,
    PRESSURES,
    RICHER,
    TITLES,
    Box,
    Curves,
    curve_title,
    measured,
    median_curve,
    numbers,
    pressure_limits_mmhg,
)
from hrv_gui.hrv import BANDS_HZ
from hrv_gui.model import Floats, Track
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, literal, style

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "o^vP*Xh"
DASHES = ("-", "--", "-.", ":")
_ACROSS = 4
REFERENCE_KEYS = {"Krauß 2019, mean ± SD": (INK, "s"), "Richer et al. 2016, healthy": (GREY, "D")}


def over_time(caption: str, measures: Mapping[str, Mapping[str, Curves]]) -> Figure:
    """A panel a measure, with each group's events and their median."""
    across = min(len(measures), 2)
    down = -(-len(measures) // across)

    def draw(figure: matplotlib.figure.Figure) -> None:
        for place, (measure, groups) in enumerate(measures.items(), 1):
            axes = figure.add_subplot(down, across, place)
            time_axes(axes, next(iter(groups.values()))[0], curve_title(measure))
            medians = _events_and_medians(axes, groups)
        legend(figure, medians, [f"{literal(name)} ({len(each[1])})" for name, each in groups.items()])

    return Figure(caption, 2.6 if down == 1 else 1.7 * down + 0.3, draw)


def with_pressure(caption: str, measures: Mapping[str, Mapping[str, Curves]], with_limits: bool) -> Figure:
    """The heart rate, and under it each pressure's change from its baseline."""

    def draw(figure: matplotlib.figure.Figure) -> None:
        for place, (measure, groups) in enumerate(measures.items(), 1):
            axes = figure.add_subplot(len(measures), 1, place)
            title = f"{PRESSURES[measure]} change (mmHg)" if measure in PRESSURES else curve_title(measure)
            time_axes(axes, next(iter(groups.values()))[0], title)
            axes.xaxis.label.set_visible(place == len(measures))
            medians = _events_and_medians(axes, groups)
            for fall in pressure_limits_mmhg(measure, groups) if with_limits and measure in PRESSURES else ():
                axes.axhline(-fall, color=GREY, linewidth=0.7, linestyle=":")
        legend(figure, medians, [f"{literal(name)} ({len(each[1])})" for name, each in groups.items()])

    return Figure(caption, 1.6 * len(measures) + 0.4, draw)


def overlaid_spectra(caption: str, groups: Mapping[str, Mapping[str, Curves]]) -> Figure:
    """A panel a group, with its spectra by the side of the event."""
    across = min(len(groups), 3)
    down = -(-len(groups) // across)

    def draw(figure: matplotlib.figure.Figure) -> None:
        first = None
        for place, (name, sides) in enumerate(groups.items(), 1):
            axes = figure.add_subplot(down, across, place, sharey=first)
            first = first or axes
            spectrum_axes(axes, name)
            medians = _events_and_medians(axes, {side: in_bands(*each) for side, each in sides.items()})
        legend(figure, medians, list(sides))

    return Figure(caption, 2.0 * down + 0.3, draw)


def change_boxes(caption: str, groups: Mapping[str, Track], reference_values: bool = True) -> Figure:
    """A panel a measure and a box a group, from every row of the group's table."""
    names = measured(list(groups.values()))
    down = max(-(-len(names) // _ACROSS), 1)

    def draw(figure: matplotlib.figure.Figure) -> None:
        looks = list(zip(groups.values(), cycle(COLOURS), cycle(MARKERS)))
        for place, name in enumerate(names):
            axes = figure.add_subplot(down, _ACROSS, place + 1)
            right = len(groups) + (1 if reference_values else -0.4)
            style(axes, (-0.6, right), "" if place % _ACROSS else "Change (%)")
            axes.yaxis.set_major_locator(MaxNLocator(5))
            axes.set_title(TITLES[name], fontsize=FONT_PT + 1, color=INK)
            axes.axhline(0, color=GREY, linewidth=0.5)
            for x, (table, colour, marker) in enumerate(looks):
                values = numbers(table, f"{name}_change_pct")
                draw_box(axes, x, values, colour)
                spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
                axes.plot(x + spread, values, marker, color=colour, markersize=2.5, markeredgewidth=0)
            if reference_values:
                draw_references(axes, len(groups), name)
        keys = {
            f"{literal(name)} ({len(look[0])})": look[1:] for name, look in zip(groups, looks, strict=True)
        }
        marker_legend(figure, keys | (REFERENCE_KEYS if reference_values else {}))

    return Figure(caption, 1.6 * down + 0.5, draw)


def time_axes(axes: Axes, since_s: Floats, label: str) -> None:
    style(axes, (since_s[0], since_s[-1]), label)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 2, 3, 6, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.set_xlabel("Time since the event (s)", fontsize=FONT_PT, color=INK)
    axes.axvline(0, color=GREY, linewidth=0.6)


def spectrum_axes(axes: Axes, title: str) -> None:
    style(axes, (0, 1), "Power density (ms²/Hz)")
    log_scale(axes)
    axes.set_xlim(0, BANDS_HZ["hf"][1])
    axes.xaxis.set_major_locator(MultipleLocator(0.1))
    axes.set_xlabel("Frequency (Hz)", fontsize=FONT_PT, color=INK)
    axes.set_title(literal(title, 40), fontsize=FONT_PT + 1, color=INK)
    for band in ("lf", "hf"):
        axes.axvline(BANDS_HZ[band][0], color=GREY, linewidth=0.5, linestyle=":")
        where: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top"}
        axes.text(sum(BANDS_HZ[band]) / 2, 1, band.upper(), fontsize=FONT_PT, color=GREY, **where)


def in_bands(frequency_hz: Floats, densities: Floats) -> Curves:
    """The part that a logarithmic axis shows, up to the end of HF."""
    shown = (frequency_hz > 0) & (frequency_hz <= BANDS_HZ["hf"][1] + 1e-9)
    return frequency_hz[shown], np.where(densities > 0, densities, np.nan)[:, shown]


def log_scale(axes: Axes, ticks: Sequence[float] = (1,)) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=ticks))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(which="minor", length=1, width=0.4, color=GREY)


def draw_box(axes: Axes, x: float, values: Floats, colour: str, width: float = 0.7) -> None:
    if (box := Box.of(values)) is None:
        return
    axes.vlines([x, x], [box.low, box.third], [box.first, box.high], color=colour, linewidth=0.7)
    axes.bar(
        x, box.third - box.first, width, box.first, color=(colour, 0.15), edgecolor=colour, linewidth=0.7
    )
    axes.hlines(box.median, x - width / 2, x + width / 2, color=colour, linewidth=1.4)
    axes.use_sticky_edges = False


def draw_references(axes: Axes, x: float, measure: str) -> None:
    axes.errorbar(x, *KRAUSS[measure], fmt="s", color=INK, markersize=3, linewidth=0.7)
    axes.plot(x + 0.5, RICHER.get(measure, np.nan), "D", color=GREY, markersize=3)


def marker_legend(figure: matplotlib.figure.Figure, keys: Mapping[str, tuple[str, str]]) -> None:
    marks = [
        Line2D([], [], color=colour, marker=mark, markersize=4, linestyle="")
        for colour, mark in keys.values()
    ]
    legend(figure, marks, list(keys))


def legend(figure: matplotlib.figure.Figure, handles: list[Line2D], titles: list[str]) -> None:
    across = 3 if sum(sorted(map(len, titles))[-4:]) > 100 else 4
    figure.legend(
        handles,
        titles,
        loc="outside lower center",
        ncols=across,
        frameon=False,
        fontsize=FONT_PT,
        labelcolor=INK,
    )


def _events_and_medians(axes: Axes, groups: Mapping[str, Curves]) -> list[Line2D]:
    medians = []
    for (x, values), colour, dashes in zip(groups.values(), cycle(COLOURS), cycle(DASHES)):
        axes.plot(x, values.T, color=colour, linewidth=0.4, alpha=0.35)
        medians += axes.plot(x, median_curve(values), dashes, color=colour, linewidth=1.5, zorder=3)
    return medians
