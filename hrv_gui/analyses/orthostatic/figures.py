"""Heart rate around stand-ups, and box plots of the changes. A group is a label, or a set of people."""

from collections.abc import Mapping
from itertools import cycle

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hrv_gui.analyses.orthostatic.responses import (
    KRAUSS,
    RICHER,
    TITLES,
    Box,
    measured,
    median_curve,
    numbers,
)
from hrv_gui.model import Floats, Track
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, literal, style

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "o^vP*Xh"
_DASHES = ("-", "--", "-.", ":")
_ACROSS = 4


def heart_rates(caption: str, since_s: Floats, groups: Mapping[str, Floats]) -> Figure:
    """Each group has a row of heart rates an event."""

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        style(axes, (since_s[0], since_s[-1]), "Heart rate (bpm)")
        axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 1.5, 3, 6, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.set_xlabel("Time since the event (s)", fontsize=FONT_PT, color=INK)
        axes.axvline(0, color=GREY, linewidth=0.6)
        medians = []
        for bpm, colour, dashes in zip(groups.values(), cycle(COLOURS), cycle(_DASHES)):
            axes.plot(since_s, bpm.T, color=colour, linewidth=0.4, alpha=0.35)
            medians += axes.plot(since_s, median_curve(bpm), dashes, color=colour, linewidth=1.5, zorder=3)
        _legend(figure, medians, [f"{literal(name)} ({len(bpm)})" for name, bpm in groups.items()])

    return Figure(caption, 2.6, draw)


def change_boxes(caption: str, groups: Mapping[str, Track]) -> Figure:
    """A panel a measure and a box a group, from every row of the group's table."""
    names = measured(list(groups.values()))
    down = max(-(-len(names) // _ACROSS), 1)

    def draw(figure: matplotlib.figure.Figure) -> None:
        looks = list(zip(groups.values(), cycle(COLOURS), cycle(MARKERS)))
        for place, name in enumerate(names):
            axes = figure.add_subplot(down, _ACROSS, place + 1)
            style(axes, (-0.6, len(groups) + 1), "" if place % _ACROSS else "Change (%)")
            axes.yaxis.set_major_locator(MaxNLocator(5))
            axes.set_title(TITLES[name], fontsize=FONT_PT + 1, color=INK)
            axes.axhline(0, color=GREY, linewidth=0.5)
            for x, (table, colour, marker) in enumerate(looks):
                _box(axes, x, numbers(table, f"{name}_change_pct"), colour, marker)
            axes.errorbar(len(groups), *KRAUSS[name], fmt="s", color=INK, markersize=3, linewidth=0.7)
            axes.plot(len(groups) + 0.5, RICHER.get(name, np.nan), "D", color=GREY, markersize=3)
        keys = [*(look[1:] for look in looks), (INK, "s"), (GREY, "D")]
        _legend(
            figure,
            [Line2D([], [], color=colour, marker=mark, markersize=4, linestyle="") for colour, mark in keys],
            [
                *(f"{literal(name)} ({len(table)})" for name, table in groups.items()),
                "Krauß 2019, mean ± SD",
                "Richer et al. 2016, healthy",
            ],
        )

    return Figure(caption, 1.6 * down + 0.5, draw)


def _box(axes: Axes, x: int, values: Floats, colour: str, marker: str) -> None:
    if (box := Box.of(values)) is None:
        return
    axes.vlines([x, x], [box.low, box.third], [box.first, box.high], color=colour, linewidth=0.7)
    axes.bar(x, box.third - box.first, 0.7, box.first, color=(colour, 0.15), edgecolor=colour, linewidth=0.7)
    axes.hlines(box.median, x - 0.35, x + 0.35, color=colour, linewidth=1.4)
    axes.use_sticky_edges = False
    spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
    axes.plot(x + spread, values, marker, color=colour, markersize=2.5, markeredgewidth=0)


def _legend(figure: matplotlib.figure.Figure, handles: list[Line2D], titles: list[str]) -> None:
    figure.legend(
        handles, titles, loc="outside lower center", ncols=4, frameon=False, fontsize=FONT_PT, labelcolor=INK
    )
