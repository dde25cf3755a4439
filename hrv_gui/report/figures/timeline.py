"""The whole recording: signals, RR intervals and lanes on one time axis."""

from collections.abc import Sequence

import matplotlib.figure

from hrv_gui.model import Track
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import WIDTH_IN, time_ticks
from hrv_gui.report.figures.lanes import Lane, Legend, draw_lanes, draw_legend
from hrv_gui.report.figures.signals import Signal, draw_rr, draw_signal
from hrv_gui.signals import Span

_PANEL_IN = 0.75
_LANE_IN = 0.22
_TALLEST_IN = 8.0


def timeline(
    caption: str,
    span_s: Span,
    *,
    signals: Sequence[Signal] = (),
    beats: Sequence[Track] = (),
    lanes: Sequence[Lane] = (),
) -> Figure:
    heights_in = [_PANEL_IN] * (len(signals) + len(beats)) + ([_LANE_IN * len(lanes)] if lanes else [])

    def draw(figure: matplotlib.figure.Figure) -> None:
        panels = list(figure.subplots(len(heights_in), height_ratios=heights_in, squeeze=False)[:, 0])
        legend: Legend = {}
        if lanes:
            draw_lanes(panels[-1], lanes, span_s, WIDTH_IN - 1.3, legend)
        for axes, signal in zip(panels, signals, strict=False):
            draw_signal(axes, signal, span_s, 900, legend)
        draw_rr(panels[len(signals) :][: len(beats)], beats, span_s)
        time_ticks(panels[-1], 9)
        figure.align_ylabels(panels)
        draw_legend(figure, legend)

    return Figure(caption, min(sum(heights_in) + 0.2 * len(beats) + 0.75, _TALLEST_IN), draw)
