"""The group's curves around an event: heart rate, HRV over time, and the spectra before and after."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from hrv_gui.analyses.orthostatic import figures
from hrv_gui.analyses.orthostatic.responses import HEART_RATE, OVER_TIME, SIDES, curve_title
from hrv_gui.report.figures.canvas import FONT_PT, INK, literal
from hrv_gui.study.figures.chart import Chart, Mark, share_y
from hrv_gui.study.figures.events import Events, People
from hrv_gui.study.stats.inference import FEWEST_FOR_A_TEST, mean_margin

_USUAL = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "prr50_pct")
_MOST_PANELS = 8
_LF_NEEDS_S = 120


@dataclass(frozen=True)
class _Panel:
    """Without a `label` for its y axis, it shows spectra."""

    title: str
    label: str
    lines: Mapping[str, People]


def heart_rate_charts(events: Events) -> Iterator[Chart]:
    """With the systolic pressure under it, if at least half of the events have one."""
    panels, subject = [], "Heart rate"
    keys = zip(events.rows.recording, events.rows.onset, strict=True)
    known = [bool(np.isfinite(events.curves[key]["systolic_mmhg"][1]).any()) for key in keys]
    has_pressure = 2 * sum(known) >= len(known)
    for title in events.rows.panel.unique():
        for measure, unit in ((HEART_RATE, "bpm"), ("systolic_mmhg", "mmHg"))[: 1 + has_pressure]:
            lines = _lines(events, title, measure)
            changes = {name: _from_before(each) for name, each in lines.items()}
            panels += [
                _Panel(title, curve_title(measure), lines),
                _Panel(title, f"Change from before ({unit})", changes),
            ]
        subject = "Heart rate and systolic pressure" if has_pressure else subject
    return _charts(
        "heart_rate", f"{subject} around the event, and the change from the mean before.", panels, 2
    )


def hrv_charts(events: Events, measures: Sequence[str]) -> Iterator[Chart]:
    """The measures of the analysis, or else the usual ones."""
    names = [name for name in OVER_TIME if any(each.startswith(name) for each in measures)] or _USUAL
    panels = [
        _Panel(title, curve_title(name), _lines(events, title, name))
        for name in names
        for title in events.rows.panel.unique()
    ]
    return _charts(
        "hrv", "HRV around the event, in sliding windows that are drawn at their centres.", panels, 2
    )


def spectrum_charts(events: Events) -> Iterator[Chart]:
    panels = []
    for title, curve in events.rows[["panel", "curve"]].drop_duplicates().itertuples(index=False):
        lines = {side: _in_bands(each) for side in SIDES if (each := events.people(title, curve, side))}
        panels.append(_Panel(", ".join(filter(None, (curve, title))), "", lines))
    caption = "Spectra of the RR intervals before and after the event, on a logarithmic scale."
    times_s = (each[HEART_RATE][0] for each in events.curves.values())
    if any(len(each) and min(-each[0], each[-1]) < 0.95 * _LF_NEEDS_S for each in times_s):
        caption += f" A span is shorter than {_LF_NEEDS_S} s, so LF is not reliable."
    return _charts("spectra", caption, panels, 3 if len(panels) in (3, 5, 6) else 2)


def _lines(events: Events, panel: str, name: str) -> dict[str, People]:
    return {
        curve: each for curve in events.rows.curve.unique() if (each := events.people(panel, curve, name))
    }


def _from_before(people: People) -> People:
    before = pd.DataFrame(people.values[:, people.x < 0]).mean(axis=1).to_numpy()
    return replace(people, values=people.values - before[:, None])


def _in_bands(people: People) -> People:
    return People(*figures.in_bands(people.x, people.values), people.moments)


def _charts(kind: str, caption: str, panels: list[_Panel], across: int) -> Iterator[Chart]:
    panels = [each for each in panels if each.lines]
    for first in range(0, len(panels), _MOST_PANELS):
        own = panels[first : first + _MOST_PANELS]
        counts = [len(people.values) for each in own for people in each.lines.values()]
        mean = "geometric mean" if kind == "spectra" else "mean"
        text = f"{caption} Each person's events are averaged first. A line is the {mean} of the people"
        text += ", and its band the 95 % confidence interval" * (max(counts) >= FEWEST_FOR_A_TEST)
        text += f". Fewer than {FEWEST_FOR_A_TEST} people are drawn as thin lines" * (
            min(counts) < FEWEST_FOR_A_TEST
        )
        yield Chart(kind, f"{text}.", len(own), across, 2.1, partial(_paint, own))


def _paint(panels: Sequence[_Panel], figure: matplotlib.figure.Figure, places: Sequence[Axes]) -> list[Mark]:
    names = list(dict.fromkeys(name for each in panels for name in each.lines))
    looks: dict[str, tuple[str, Any]] = {
        name: (figures.COLOURS[place % len(figures.COLOURS)], figures.DASHES[place % len(figures.DASHES)])
        for place, name in enumerate(names)
    }
    marks: list[Mark] = []
    for axes, panel in zip(places, panels, strict=True):
        if panel.label:
            figures.time_axes(
                axes, np.unique(np.concatenate([e.x for e in panel.lines.values()])), panel.label
            )
            axes.set_title(literal(panel.title, 40), fontsize=FONT_PT + 1, color=INK)
        else:
            figures.spectrum_axes(axes, panel.title)
        for name, people in panel.lines.items():
            marks += _band(axes, people, *looks[name], is_timed=bool(panel.label))
    for label in {each.label for each in panels}:
        share_y([axes for axes, panel in zip(places, panels, strict=True) if panel.label == label])
    titles = []
    for name in names:
        counts = sorted({len(each.lines[name].values) for each in panels if name in each.lines})
        titles.append(f"{literal(name)} (n = {counts[0]}{f' to {counts[-1]}' * (len(counts) > 1)})")
    handles = [
        Line2D([], [], color=colour, linestyle=dashes, linewidth=1.3) for colour, dashes in looks.values()
    ]
    figures.legend(figure, handles, titles)
    return marks


def _band(axes: Axes, people: People, colour: str, dashes: str, is_timed: bool) -> list[Mark]:
    scaled = pd.DataFrame(people.values if is_timed else np.log(people.values))
    count, mean = scaled.count().to_numpy(), scaled.mean().to_numpy()
    margin = mean_margin(scaled.std().to_numpy(), np.where(count >= FEWEST_FOR_A_TEST, count, np.nan))
    low, mean, high = (each if is_timed else np.exp(each) for each in (mean - margin, mean, mean + margin))
    axes.fill_between(people.x, low, high, color=colour, alpha=0.16, linewidth=0)
    axes.plot(people.x, mean, dashes, color=colour, linewidth=1.3, zorder=3)
    marks = [Mark(axes, people.x, mean, [each for own in people.moments for each in own], is_timed)]
    if 1 < len(people.values) < FEWEST_FOR_A_TEST:
        axes.plot(people.x, people.values.T, color=colour, linewidth=0.4, alpha=0.6)
        marks += (
            Mark(axes, people.x, *each, is_timed) for each in zip(people.values, people.moments, strict=True)
        )
    return marks
