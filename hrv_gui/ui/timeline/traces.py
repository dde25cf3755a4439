"""The curves of a signal lane, and the bands of the lane that they are drawn in."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from PySide6.QtCore import QObject

from hrv_gui.model import Channel, InputError, Progress
from hrv_gui.model.envelope import Envelope, envelope
from hrv_gui.signals.kinds import signal_kind
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.theme import Theme
from hrv_gui.ui.timeline.computed import Computed, magnitude, tilt_deg
from hrv_gui.ui.timeline.display import GRAVITY, Display
from hrv_gui.ui.timeline.scale import Scale

# Darker than every class colour on light paper, and lighter than their tints on dark paper. They stay
# apart from each other under the three kinds of colour blindness.
LIGHT_SIGNALS = ("#5230C8", "#A31515", "#11695F", "#1b1f24")
DARK_SIGNALS = ("#A48CFF", "#FF8266", "#7DF9E8", "#F3F0A0")
_MOST_AT_ONCE = 4
# Beyond this, the means of an unfiltered signal are not worth reading so much of its file.
_MOST_FOR_MEANS = 400
_REDRAW_EVERY_S = 0.2

Task = tuple[int, Computed, int, int]
"""Its turn, and what to compute: a block at a step."""


def signal_colours(theme: Theme) -> tuple[str, ...]:
    return DARK_SIGNALS if theme.name == "dark" else LIGHT_SIGNALS


@dataclass(frozen=True, eq=False)
class Trace:
    """`stored` is the recording's own channel, if the trace has the same values. `hue` None is plain ink."""

    name: str
    channel: Channel
    hue: int | None = None
    computed: Computed | None = None
    stored: Channel | None = None

    @property
    def has_mean(self) -> bool:
        return self.channel.kind != "ecg" and (self.computed is None or self.computed.has_mean)

    def colour(self, theme: Theme) -> str:
        colours = signal_colours(theme)
        return theme.ink if self.hue is None else colours[self.hue % len(colours)]


@dataclass
class Band:
    """Traces that share a value axis, and their shapes in the present view."""

    traces: list[Trace]
    shapes: list[Envelope] = field(default_factory=list)
    scale: Scale = field(default_factory=lambda: Scale(-1, 1, 1, 0))

    @property
    def top_px(self) -> float:
        return min(self.scale.first_px, self.scale.last_px)

    @property
    def bottom_px(self) -> float:
        return max(self.scale.first_px, self.scale.last_px)


def are_axes(channels: Sequence[Channel]) -> bool:
    """Whether they are x, y and z of one vector, sample by sample."""
    return (
        len(channels) == 3
        and signal_kind(channels[0].kind).axes == 3
        and len({(len(each), each.rate_hz, each.start_s) for each in channels}) == 1
    )


def channel_names(channels: Sequence[Channel]) -> list[str]:
    return list("xyz") if are_axes(channels) else [each.name for each in channels]


def value_text(channel: Channel, value: float) -> str:
    decimals = signal_kind(channel.kind).decimals
    digits = ".5g" if decimals is None else f"z.{decimals}f"
    return "–" if math.isnan(value) else f"{value:{digits}} {channel.unit}".replace(" °", "°")


def make_bands(channels: Sequence[Channel], display: Display) -> list[Band]:
    several, traces = len(channels) > 1, []
    for number, (name, channel) in enumerate(zip(channel_names(channels), channels, strict=True)):
        if several and number in display.hidden:
            continue
        by, hue = display.filter.at_rate(channel.rate_hz), number if several else None
        # Stored levels have no means, and without them axes that overlap cannot be read.
        if by or are_axes(channels):
            computed = Computed([channel], by)
            traces.append(Trace(name, computed.channel, hue, computed, None if by else channel))
        else:
            traces.append(Trace(name, channel, hue, stored=channel))
    if display.magnitude and are_axes(channels):
        computed = Computed(channels, display.filter, magnitude)
        traces.append(Trace("|a|" if "acc" in channels[0].kind else "|xyz|", computed.channel, 3, computed))
    bands = [Band([each]) for each in traces] if display.stacked else [Band(traces)] * bool(traces)
    if display.tilt_from and are_axes(channels) and channels[0].kind == "acc":
        computed = Computed(channels, GRAVITY, partial(tilt_deg, display.tilt_from), kind="angle", unit="°")
        bands.append(Band([Trace("tilt", computed.channel, None, computed)]))
    return bands


class Shapes:
    """Reads the shapes of a view. Many blocks are computed on another thread, and `ready` follows."""

    def __init__(self, parent: QObject, ready: Callable[[], object]) -> None:
        self.job, self.is_waiting = Job(parent), False
        self._ready, self._failure = ready, ""
        self.job.progressed.connect(self._progressed)
        self._drawn_at = 0.0

    def read(self, traces: Sequence[Trace], start_s: float, end_s: float, columns: int) -> list[Envelope]:
        shapes, view = [], (start_s, end_s, columns)
        wanted: list[Task] = []
        nearby: list[Task] = []
        self.is_waiting = False
        for trace in traces:
            channel = trace.channel
            if computed := trace.computed:
                step, missing, beside = computed.missing(*view)
                if len(missing) <= _MOST_AT_ONCE:
                    for block in missing:
                        computed.compute(block, step)
                    if not self.job.busy and (trace.stored is None or len(beside) <= _MOST_FOR_MEANS):
                        nearby += [(at, computed, block, step) for at, block in enumerate(beside)]
                else:
                    channel = trace.stored or channel
                    self.is_waiting |= trace.stored is None
                    if trace.stored is None or len(missing) <= _MOST_FOR_MEANS:
                        wanted += [(block, computed, block, step) for block in missing]
            shape = envelope(channel, *view)
            shapes.append(shape if shape.mean is None or trace.has_mean else replace(shape, mean=None))
        if wanted and self._failure:
            failure, self._failure = self._failure, ""
            raise InputError(failure)
        if wanted or (nearby and not self._failure):
            self.job.cancel()
            tasks = sorted(wanted or nearby, key=lambda each: each[0])
            done = self._ready if wanted else lambda: None
            self.job.start("Filtering", partial(_compute, tasks), lambda _: done(), self._failed)
        self._drawn_at = time.monotonic()
        return shapes

    def _progressed(self) -> None:
        if self.is_waiting and time.monotonic() - self._drawn_at > _REDRAW_EVERY_S:
            self._ready()

    def _failed(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self._failure = str(error)
        self._ready()


def _compute(tasks: list[Task], progress: Progress) -> None:
    for done, (_, computed, block, step) in enumerate(tasks):
        progress(done / len(tasks), "")
        computed.compute(block, step)
