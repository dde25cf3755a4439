"""The worst errors of a comparison, each with the signals around it."""

from collections import Counter
from dataclasses import dataclass

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from hrv_gui.model import Project, Track
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import ERROR, FONT_PT, INK, WIDTH_IN, literal, time_ticks
from hrv_gui.report.figures.lanes import Lane, Legend, draw_lanes, draw_legend
from hrv_gui.report.figures.signals import draw_signal, signals_of
from hrv_gui.report.findings import Evaluation
from hrv_gui.report.text import clock, length
from hrv_gui.signals import Span

MOST_STRIPS = 4
_HALF_WIDTH_S = {"beats": 3.0, "events": 20.0}
_LEAST_MARGIN_S = 8.0
# Any missed or false beat is worse than a strip full of wrong classes.
_CLASS_ERROR_WEIGHT = 1e-3
_CAPTIONS = {
    "intervals": "The longest errors, shaded red, with the signals around them.",
    "events": "The stretches with most errors, which are marked red, and the signals around them.",
    "beats": "The stretches with most errors: missed and false beats are marked red, wrong classes pale red. "
    "Letters are the beats’ classes.",
}


@dataclass(frozen=True)
class Strip:
    title: str
    span_s: Span


def longest_errors(errors: Track) -> list[Strip]:
    """An error that can be seen in one strip gets no other."""
    strips: list[Strip] = []
    durations_s = errors.duration.copy()
    while len(strips) < MOST_STRIPS and durations_s.any():
        row = int(durations_s.argmax())
        margin_s = max(_LEAST_MARGIN_S, errors.duration[row] / 3)
        title = f"{clock(errors.onset[row])}  {errors.label[row]}, {length(errors.duration[row])}"
        start_s, end_s = errors.onset[row] - margin_s, errors.end[row] + margin_s
        strips.append(Strip(title, (start_s, end_s)))
        durations_s[(errors.onset >= start_s) & (errors.end <= end_s)] = 0
    return strips


def densest_errors(errors: Track, half_width_s: float) -> list[Strip]:
    """The windows that hold most errors. No error is counted in two."""
    times_s = errors.onset
    weights = np.where(errors.columns["error"] == "class", _CLASS_ERROR_WEIGHT, 1.0)
    firsts = np.searchsorted(times_s, times_s - half_width_s)
    lasts = np.searchsorted(times_s, times_s + half_width_s, "right")
    running = np.r_[0, np.cumsum(weights)]
    crowding = (running[lasts] - running[firsts]).round(6)
    strips: list[Strip] = []
    while len(strips) < MOST_STRIPS and crowding.any():
        row = int(crowding.argmax())
        counts = Counter(errors.label[firsts[row] : lasts[row]].tolist()).most_common()
        what = ", ".join(label if count == 1 else f"{count} × {label}" for label, count in counts)
        span_s = (times_s[row] - half_width_s, times_s[row] + half_width_s)
        strips.append(Strip(f"{clock(times_s[row])}  {what}", span_s))
        crowding[np.abs(times_s - times_s[row]) <= 2 * half_width_s] = 0
    return strips


def error_strips(project: Project, evaluation: Evaluation, most: int = MOST_STRIPS) -> Figure:
    """For an evaluation that has errors."""
    kind, errors = evaluation.comparison.kind, evaluation.comparison.errors()
    strips = longest_errors(errors) if kind == "intervals" else densest_errors(errors, _HALF_WIDTH_S[kind])
    strips = [Strip(each.title, _within(each.span_s, project.span_s)) for each in strips[:most]]
    track, reference = evaluation.track, evaluation.reference
    ecg = signals_of(project.recording, "ecg", track)[:1]
    motion = signals_of(project.recording, "acc")
    if track.meaning == "stairs":
        motion = signals_of(project.recording, "pressure")[:1] + motion[:2]
    signals = ecg if kind == "beats" or track.meaning == "quality" else motion or ecg
    lanes = [
        Lane("reference", reference, project.scheme(reference.meaning)),
        Lane("detected", track, project.scheme(track.meaning)),
    ]
    columns = min(len(strips), 2)
    rows = -(-len(strips) // columns)
    heights_in = [0.85 if len(signals) == 1 else 0.55] * len(signals) + [0.34]

    def draw(figure: matplotlib.figure.Figure) -> None:
        # An empty row of the grid keeps the rows of strips apart.
        ratios = ([*heights_in, 0.07] * rows)[:-1]
        grid = figure.add_gridspec(len(ratios), columns, height_ratios=ratios)
        legend: Legend = {}
        for place, strip in enumerate(strips):
            top, column = place // columns * (len(heights_in) + 1), place % columns
            panels = [figure.add_subplot(grid[top + row, column]) for row in range(len(heights_in))]
            draw_lanes(panels[-1], lanes, strip.span_s, WIDTH_IN / columns - 0.7, legend)
            time_ticks(panels[-1], 12 // columns, titled=False)
            for axes, signal in zip(panels, signals, strict=False):
                draw_signal(axes, signal, strip.span_s, 1000 // columns, legend)
            for axes in panels[:-1] or panels:
                _mark(axes, errors.take(errors.between(*strip.span_s)))
            title = literal(strip.title, 96 // columns)
            panels[0].set_title(title, loc="left", fontsize=FONT_PT, color=INK, pad=3)
        draw_legend(figure, legend)

    return Figure(_CAPTIONS[kind], rows * (sum(heights_in) + 0.6) + (0.1 if kind == "beats" else 0.35), draw)


def _within(span_s: Span, limits_s: Span) -> Span:
    """Moved, and if need be cut, to reach just beyond the limits, so that an error at the very end shows."""
    width_s = span_s[1] - span_s[0]
    first_s, last_s = limits_s[0] - width_s / 40, limits_s[1] + width_s / 40
    start_s = max(min(span_s[0], last_s - width_s), first_s)
    return start_s, min(start_s + width_s, last_s)


def _mark(axes: Axes, errors: Track) -> None:
    full_height = axes.get_xaxis_transform()
    if errors.kind == "intervals":
        spans = list(zip(errors.onset, errors.duration, strict=True))
        axes.broken_barh(spans, (0, 1), transform=full_height, color=ERROR, alpha=0.14, linewidth=0)
    else:
        colours = [to_rgba(ERROR, 0.13 if error == "class" else 0.38) for error in errors.columns["error"]]
        axes.vlines(errors.onset, 0, 1, transform=full_height, colors=colours, linewidth=3, zorder=1)
