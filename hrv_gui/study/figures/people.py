"""A point for each person and level, joined within a person."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from textwrap import fill
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hrv_gui.analyses.orthostatic import figures
from hrv_gui.analyses.orthostatic.responses import FEWEST_FOR_A_BOX, KRAUSS
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, literal, style
from hrv_gui.study.figures.chart import Chart, Mark, share_y
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.results import Statistics
from hrv_gui.study.stats.samples import Sample, moments

_MOST_ROWS = 3
_MOST_UPRIGHT_TICKS = 4
_COHORT_GAP = 0.5


def people_charts(statistics: Statistics) -> Iterator[Chart]:
    samples = [each for each in statistics.samples if len(each.used)]
    places = max(
        len(each.levels) * len(each.cohorts) + 2 * _has_references(statistics, each) for each in samples
    )
    across = 3 if places <= 3 else 2 if places <= 7 else 1
    if across == 3 and len(samples) in (1, 2, 4):
        across = 2
    for first in range(0, len(samples), across * _MOST_ROWS):
        own = samples[first : first + across * _MOST_ROWS]
        yield Chart(
            "points", _caption(statistics, own), len(own), across, 2.1, partial(_paint, statistics, own)
        )


def _caption(statistics: Statistics, samples: Sequence[Sample]) -> str:
    counts = [each.n for each in statistics.descriptives if each.sample in samples]
    parts = {
        f"{wording.title(statistics)}. Each point is one person": True,
        ", whose values a line joins": statistics.plan.within,
        ". Boxes show the median and quartiles, with whiskers within 1.5 interquartile ranges": (
            max(counts) >= FEWEST_FOR_A_BOX
        ),
        f". With fewer than {FEWEST_FOR_A_BOX} people, a bar shows the median": min(counts)
        < FEWEST_FOR_A_BOX,
        ". The scale is logarithmic": statistics.plan.log,
    }
    return "".join(text for text, holds in parts.items() if holds) + "."


def _has_references(statistics: Statistics, sample: Sample) -> bool:
    is_change = sample.measure in (f"{name}_change_pct" for name in KRAUSS)
    return is_change and statistics.plan.reference_values and not statistics.plan.log


def _paint(
    statistics: Statistics,
    samples: Sequence[Sample],
    figure: matplotlib.figure.Figure,
    panels: Sequence[Axes],
) -> list[Mark]:
    pairs = list(zip(panels, samples, strict=True))
    marks = [mark for axes, sample in pairs for mark in _panel(axes, statistics, sample)]
    if len(panels) == 1 and len(panels[0].get_xticks()) <= _MOST_UPRIGHT_TICKS:
        panels[0].set_box_aspect(0.7)
    for measure in statistics.plan.measures:
        share_y([axes for axes, sample in pairs if sample.measure == measure])
    if any(_has_references(statistics, each) for each in samples):
        figures.marker_legend(figure, figures.REFERENCE_KEYS)
    return marks


def _panel(axes: Axes, statistics: Statistics, sample: Sample) -> Iterator[Mark]:
    plan, column = statistics.plan, wording.column_of(sample.measure, statistics.columns)
    stride = len(sample.levels) + _COHORT_GAP * bool(plan.within)
    last = (len(sample.cohorts) - 1) * stride + len(sample.levels) - 1
    with_references = _has_references(statistics, sample)
    style(axes, (-0.6, last + 0.6 + 1.4 * with_references), literal(column.heading, 40))
    axes.yaxis.set_major_locator(MaxNLocator(5))
    if plan.log:
        decades = np.log10(sample.means.max(axis=None) / sample.means.min(axis=None))
        figures.log_scale(axes, range(1, 10) if decades < 0.8 else (1, 2, 5) if decades < 3 else (1,))
        if decades < 0.3:
            axes.yaxis.set_major_locator(MaxNLocator(5))
    axes.set_title(literal(wording.where_text(sample.where), 40), fontsize=FONT_PT + 1, color=INK)
    if sample.means.min(axis=None) < 0 or (sample.measure.endswith("_change_pct") and not plan.log):
        axes.axhline(0, color=GREY, linewidth=0.5)
    ticks, behind = {}, dict(list(sample.used.groupby(["person", "level"])))
    for number, cohort in enumerate(sample.cohorts):
        means = sample.of(cohort)
        spread = np.linspace(-0.16, 0.16, len(means) + 2)[1:-1, None]
        x, y = number * stride + np.arange(len(sample.levels)) + spread, means.to_numpy(float)
        axes.plot(x.T, y.T, color=GREY, linewidth=0.5, alpha=0.6)
        for place, level in enumerate(sample.levels):
            look, centre = place if plan.within else number, number * stride + place
            colour, marker = (each[look % len(each)] for each in (figures.COLOURS, figures.MARKERS))
            values = means[level].dropna().to_numpy(float)
            figures.draw_box(axes, centre, values, colour, 0.55)
            if 1 < len(values) < FEWEST_FOR_A_BOX:
                axes.hlines(np.median(values), centre - 0.25, centre + 0.25, color=colour, linewidth=1.4)
            axes.plot(
                x[:, place], y[:, place], marker, color=colour, markersize=3.5, markeredgewidth=0, zorder=3
            )
            name = wording.where_text({plan.factors[0]: level or cohort}) if plan.factors else ""
            ticks[centre] = f"{fill(literal(name), 12)}\nn = {len(values)}".strip()
        for (row, person), (place, level) in product(enumerate(means.index), enumerate(sample.levels)):
            if (person, level) in behind:
                yield Mark(axes, x[row, place, None], y[row, place, None], moments(behind[person, level]))
        if plan.within and plan.between:
            middle = number * stride + (len(sample.levels) - 1) / 2
            where: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "top"}
            name = literal(wording.where_text({plan.between: cohort}))
            axes.text(middle, 1, name, fontsize=FONT_PT, color=INK, **where)
            axes.margins(y=0.14)
    if len(ticks) > _MOST_UPRIGHT_TICKS:
        lines = ["{} ({})".format(*text.rsplit("\n", 1)).replace("\n", " ") for text in ticks.values()]
        axes.set_xticks(list(ticks), lines, rotation=35, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(list(ticks), list(ticks.values()))
    if with_references:
        figures.draw_references(axes, last + 1, sample.measure.removesuffix("_change_pct"))
