"""Tracks as lanes of bars and marks, and the legend that names their colours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.figure
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hrv_gui.evaluation.classes import in_order
from hrv_gui.model import Scheme, Track
from hrv_gui.report.figures.canvas import ERROR, FONT_PT, INK, literal, style
from hrv_gui.signals import Span
from hrv_gui.signals.spans import middles

Legend = dict[str, Artist]

AXIS_PREFIX = "axis "
_CLASS_ERROR = "#d98c8c"
_ERROR_MARKS = {"missed": ("^", "missed"), "false": ("x", "false"), "class": (".", "wrong class")}
_EVENT_MARKS = "^vDsPo"
_MOST_IN_LEGEND = 20
_MOST_VECTORS = 1000
_MOST_LETTERED_BEATS = 40
_LETTER_IN = 0.055
_LEGEND_LETTERS = 125


@dataclass(frozen=True)
class Lane:
    """Without a scheme, the track holds the errors of a comparison."""

    title: str
    track: Track
    scheme: Scheme | None = None


def draw_lanes(axes: Axes, lanes: Sequence[Lane], span_s: Span, width_in: float, legend: Legend) -> None:
    style(axes, span_s)
    axes.set_ylim(len(lanes) - 0.45, -0.55)
    axes.set_yticks(range(len(lanes)), [literal(lane.title) for lane in lanes])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    for place, lane in enumerate(lanes):
        axes.axhspan(place - 0.4, place + 0.4, color="#f1f3f5", linewidth=0, zorder=0)
        track = lane.track.take(lane.track.between(*span_s))
        if lane.scheme is None:
            _errors(axes, place, track, legend)
            continue
        for label in in_order(track.label.tolist(), lane.scheme):
            rows, colour = track.take(track.label == label), lane.scheme.colour(label)
            if track.kind == "intervals":
                _bars(axes, place, rows, colour)
                _name_wide_bars(axes, place, rows, colour, width_in)
                legend[label] = Patch(color=colour, linewidth=0)
            elif track.kind == "beats" and len(track) <= _MOST_LETTERED_BEATS:
                for time_s in rows.onset:
                    _write(axes, time_s, place, literal(label, 2) or "•", INK)
            else:
                known = [each.name for each in lane.scheme.classes]
                mark = _EVENT_MARKS[known.index(label) % len(_EVENT_MARKS)] if label in known else "o"
                legend[label] = _marks(axes, place, rows, mark, colour)


def draw_legend(figure: matplotlib.figure.Figure, legend: Legend) -> None:
    entries = sorted(legend.items(), key=lambda entry: entry[0].startswith(AXIS_PREFIX))[:_MOST_IN_LEGEND]
    if entries:
        labels = [literal(label, 18) or "no label" for label, _ in entries]
        rows = math.ceil(len(labels) / (_LEGEND_LETTERS // (max(map(len, labels)) + 6)))
        figure.legend(
            [handle for _, handle in entries],
            labels,
            loc="outside lower center",
            ncols=math.ceil(len(labels) / rows),
            frameon=False,
            fontsize=FONT_PT,
            handlelength=1.1,
            handletextpad=0.5,
            columnspacing=1.3,
        )


def _errors(axes: Axes, place: int, errors: Track, legend: Legend) -> None:
    if errors.kind == "intervals":
        # The outline keeps an error visible that is shorter than a pixel.
        _bars(axes, place, errors, ERROR, outline_pt=0.25)
        return
    for error, (mark, title) in reversed(_ERROR_MARKS.items()):
        rows = errors.take(errors.columns["error"] == error)
        if len(rows):
            legend[title] = _marks(axes, place, rows, mark, _CLASS_ERROR if error == "class" else ERROR)


def _bars(axes: Axes, place: int, rows: Track, colour: str, outline_pt: float = 0) -> None:
    axes.broken_barh(
        list(zip(rows.onset.tolist(), rows.duration.tolist(), strict=True)),
        (place - 0.4, 0.8),
        color=colour,
        linewidth=outline_pt,
        rasterized=len(rows) > _MOST_VECTORS,
    )


def _name_wide_bars(axes: Axes, place: int, rows: Track, colour: str, width_in: float) -> None:
    start_s, end_s = axes.get_xlim()
    starts, ends = np.maximum(rows.onset, start_s), np.minimum(rows.end, end_s)
    name = literal(rows.label[0])
    wide = (ends - starts) / (end_s - start_s) * width_in > _LETTER_IN * (len(name) + 1)
    is_dark = np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) < 0.55
    for middle_s in (starts[wide] + ends[wide]) / 2:
        _write(axes, middle_s, place, name, "white" if is_dark else INK)


def _write(axes: Axes, time_s: float, place: int, text: str, colour: str) -> None:
    axes.text(time_s, place, text, ha="center", va="center_baseline", size=6, color=colour, in_layout=False)


def _marks(axes: Axes, place: int, rows: Track, mark: str, colour: str) -> Line2D:
    times_s, (start_s, end_s) = middles(rows), axes.get_xlim()
    times_s = times_s[(times_s >= start_s) & (times_s <= end_s)]
    [line] = axes.plot(times_s, np.full(len(times_s), place), ls="", marker=mark, ms=4, mew=0.9, color=colour)
    line.set(clip_on=False, in_layout=False, rasterized=len(rows) > _MOST_VECTORS)
    return line
