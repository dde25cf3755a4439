"""Scores person by person, and Bland-Altman plots."""

from collections.abc import Sequence
from itertools import cycle

import matplotlib.figure
import numpy as np
from matplotlib.ticker import MaxNLocator

from hrv_gui.analyses.orthostatic.figures import COLOURS, MARKERS
from hrv_gui.evaluation.wording import TITLES
from hrv_gui.model.names import meaning_title
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, literal, style
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.pooled import PooledResult

_MOST_NAMES = 60
_MOST_COLUMNS = 4


def score_dots(rivals: Sequence[PooledResult]) -> Figure:
    score = rivals[0].headline
    people = sorted({each.person for result in rivals for each in result.people})
    places = {person: place for place, person in enumerate(people)}

    def draw(figure: matplotlib.figure.Figure) -> None:
        each_one, pooled = figure.subplots(1, 2, sharey=True, width_ratios=(9, 1))
        style(pooled, (-0.8, len(rivals) - 0.2))
        style(each_one, (-0.7, len(people) - 0.3), f"{TITLES[score]} (%)")
        each_one.yaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        dots = []
        for x, (result, colour, marker) in enumerate(zip(rivals, cycle(COLOURS), cycle(MARKERS))):
            shift = 0.5 * (x - (len(rivals) - 1) / 2) / len(rivals)
            points = [(places[each.person] + shift, each.scores[score]) for each in result.people]
            dots += each_one.plot(
                *np.transpose(points), marker, color=colour, markersize=3.5, markeredgewidth=0
            )
            total = result.scores[score]
            pooled.plot([x, x], [total.low, total.high], color=colour, linewidth=1)
            pooled.plot(x, total.value, marker, color=colour, markersize=4, markeredgewidth=0)
        if len(people) <= _MOST_NAMES:
            names = [literal(person, 14) for person in people]
            each_one.set_xticks(range(len(people)), names, rotation=90 * (sum(map(len, names)) > 70))
        for axes, title in ((each_one, "Person"), (pooled, "Pooled")):
            axes.set_xlabel(title, fontsize=FONT_PT, color=INK)
            axes.grid(axis="y", color=GREY, linewidth=0.3, alpha=0.5)
        if len(rivals) > 1:
            names = [literal(each.name) for each in rivals]
            figure.legend(dots, names, loc="outside lower center", ncols=4, frameon=False, fontsize=FONT_PT)

    what = meaning_title(rivals[0].meaning).lower()
    return Figure(f"{TITLES[score]} of {what} in each person, and pooled with its 95 % interval.", 2.4, draw)


def agreement_plots(agreements: Sequence[BlandAltman]) -> Figure:
    """A row for each measure, on one scale, and a column for each result."""
    results = list(dict.fromkeys(each.result for each in agreements))[:_MOST_COLUMNS]
    measures = list(dict.fromkeys(each.measure for each in agreements))
    alone = len(results) == 1
    down, across = (-(-len(measures) // 3), 3) if alone else (len(measures), len(results))

    def draw(figure: matplotlib.figure.Figure) -> None:
        panels = figure.subplots(down, across, squeeze=False, sharey=False if alone else "row")
        for axes in panels.flat:
            axes.set_visible(False)
        for each in (each for each in agreements if each.result in results):
            row, column = measures.index(each.measure), results.index(each.result)
            axes, unit = (
                panels.flat[row] if alone else panels[row, column],
                f" ({each.unit})" * bool(each.unit),
            )
            axes.set_visible(True)
            axes.plot(
                each.mean, each.difference, "o", color=COLOURS[column], markersize=2.5, markeredgewidth=0
            )
            style(axes, axes.get_xlim(), "" if column else f"Difference{unit}")
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
            axes.set_xlabel(f"{each.title}{unit}", fontsize=FONT_PT, color=INK)
            for level, dashes in zip((each.bias, *each.limits), ("-", "--", "--"), strict=True):
                if np.isfinite(level):
                    axes.axhline(level, color=GREY, linewidth=0.7, linestyle=dashes)
            if not row and not alone:
                axes.set_title(literal(each.result), fontsize=FONT_PT + 1, color=INK)

    caption = (
        "Bland-Altman plots of HRV, with a point for each recording: detected minus reference, over the mean "
        "of the two. Lines are the bias and, dashed, the limits of agreement."
    )
    return Figure(caption, (1.7 if alone else 1.1) * down + 0.2, draw)
