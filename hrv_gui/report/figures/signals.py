"""Channels and RR intervals along time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from hrv_gui.model import Channel, Recording, Track
from hrv_gui.model.envelope import envelope
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, literal, style
from hrv_gui.report.figures.lanes import AXIS_PREFIX, Legend
from hrv_gui.signals import Span
from hrv_gui.signals.kinds import signal_kind

_AXIS_COLOURS = (INK, "#8c6bb1", "#7f9f4f")
_MOST_SENSORS = 3


@dataclass(frozen=True)
class Signal:
    """Channels that share axes."""

    title: str
    channels: Sequence[Channel]


def signals_of(recording: Recording, kind: str, result: Track | None = None) -> list[Signal]:
    """Of each sensor the three axes of a kind, or else one channel. Those of `result` come first."""
    first_sensor, lead = (result.sensor, result.info.get("lead")) if result is not None else ("", None)
    signals, axes = [], signal_kind(kind).axes
    for sensor in sorted(recording.sensors, key=lambda each: each.name != first_sensor):
        channels = sorted(filter(len, sensor.of_kind(kind)), key=lambda each: each.name != lead)
        channels = channels[:axes]
        if channels and not sensor.derived:
            name = sensor.name if axes > 1 else channels[0].name
            unit = f"\n({literal(channels[0].unit, 8)})" if channels[0].unit else ""
            signals.append(Signal(f"{literal(name, 10)}{unit}", channels))
    return signals[:_MOST_SENSORS]


def draw_signal(axes: Axes, signal: Signal, span_s: Span, columns: int, legend: Legend) -> None:
    style(axes, span_s, signal.title)
    for place, (channel, colour) in enumerate(zip(signal.channels, _AXIS_COLOURS, strict=False)):
        view = envelope(channel, *axes.get_xlim(), columns)
        points = [view.low] if view.low is view.high else [view.low, view.high]
        breaks = (np.flatnonzero(~view.joined) + 1) * len(points)
        times_s = np.insert(np.repeat(view.times_s, len(points)), breaks, np.nan)
        values = np.insert(np.column_stack(points).ravel(), breaks, np.nan)
        several = len(signal.channels) > 1
        axes.plot(times_s, values, color=colour, linewidth=0.5, alpha=0.8 if several else 1)
        if several:
            legend[f"{AXIS_PREFIX}{place + 1}"] = Line2D([], [], color=colour, linewidth=1)
    times_s = np.concatenate([line.get_xdata() for line in axes.lines])
    if not ((times_s >= span_s[0]) & (times_s <= span_s[1])).any():
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no signal here", transform=axes.transAxes, ha="center", size=FONT_PT, color=GREY)
    # Without a least range, the noise of a still sensor would look like movement.
    low, high = axes.get_ylim()
    missing = max(signal_kind(signal.channels[0].kind).least_figure_range - (high - low), 0)
    axes.set_ylim(low - missing / 2, high + missing / 2)


def draw_rr(panels: Sequence[Axes], tracks: Sequence[Track], span_s: Span) -> None:
    """A tachogram of each track, on one scale. Intervals beyond it are drawn at its edge."""
    series_ms = [np.diff(track.onset) * 1000 for track in tracks]
    filled_ms = [rr_ms for rr_ms in series_ms if len(rr_ms)] or [np.array([500.0, 1000.0])]
    shortest_ms, middle_ms, longest_ms = np.transpose(
        [np.quantile(each, [0.001, 0.5, 0.999]) for each in filled_ms]
    )
    low_ms, high_ms = 0.85 * shortest_ms.min(), max(min(1.1 * longest_ms.max(), 3 * middle_ms.max()), 100)
    for axes, track, rr_ms in zip(panels, tracks, series_ms, strict=True):
        style(axes, span_s, "RR (ms)")
        size_pt = 2.0 if len(rr_ms) < 5000 else 0.7
        shown_ms = np.clip(rr_ms, low_ms, high_ms)
        axes.plot(track.onset[1:], shown_ms, ".", ms=size_pt, mew=0, color=INK, rasterized=True)
        margin_ms = 0.03 * (high_ms - low_ms)
        axes.set_ylim(low_ms - margin_ms, high_ms + margin_ms)
        axes.set_title(literal(track.name, 60), loc="left", fontsize=FONT_PT, color=GREY, pad=2)
