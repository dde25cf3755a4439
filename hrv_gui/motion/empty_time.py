"""Time without samples, as after a clock's jump, and how to spend no work on it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.channel import Samples
from hrv_gui.plugin.contract import Inputs, Output
from hrv_gui.signals import DAY_S, Span
from hrv_gui.signals.spans import union

LONG_GAP_S = DAY_S
# What stays of a gap is longer than any detector looks, and whole hours go, so that grids keep their phase.
_HOUR_S = 3600.0
Settings = TypeVar("Settings")


def recorded_spans(channels: Iterable[Channel]) -> list[Span]:
    """When any of the channels records, broken only by gaps of more than a day."""
    spans = np.array([span for each in channels if len(each) for span in _spans_of(each)]).reshape(-1, 2)
    return [
        (start_s, end_s) for start_s, end_s in union(spans, across_s=LONG_GAP_S, keep_empty=True).tolist()
    ]


def skipping_empty_time(
    detect: Callable[[Inputs, Settings], list[Output]],
) -> Callable[[Inputs, Settings], list[Output]]:
    """For a detector that lays one grid over the recording: it sees each long gap as an hour or two."""

    @wraps(detect)
    def skipping(inputs: Inputs, settings: Settings) -> list[Output]:
        spans = recorded_spans(each for sensor in inputs.sensors for each in sensor.channels)
        # Sensors that merely lie apart have unaligned clocks, which is for the detector to refuse.
        if all(len(recorded_spans(sensor.channels)) < 2 for sensor in inputs.sensors):
            return detect(inputs, settings)
        gaps_s = np.array([(before[1], after[0]) for before, after in pairwise(spans)])
        lengths_s = gaps_s[:, 1] - gaps_s[:, 0]
        cuts = _Cuts(gaps_s[:, 0] + _HOUR_S / 2, (lengths_s // _HOUR_S - 1) * _HOUR_S)
        inputs.notes.append(
            f"There are no samples for {lengths_s.sum() / DAY_S:,.0f} days, first from "
            f"{gaps_s[0, 0]:.0f} s on; check the sensors' clocks. The results have the recording's times, "
            f"but later times in these notes leave out {cuts.removed_s.sum():.0f} s in all."
        )
        sensors = tuple(
            replace(sensor, channels=tuple(map(cuts.closed_channel, sensor.channels)))
            for sensor in inputs.sensors
        )
        tracks = {meaning: _retimed(track, cuts.closed) for meaning, track in inputs.tracks.items()}
        return list(
            map(cuts.opened_output, detect(replace(inputs, sensors=sensors, tracks=tracks), settings))
        )

    return skipping


def _spans_of(channel: Channel) -> Iterator[Span]:
    """By halving, so that a week on disk costs a few reads."""
    if channel.times_s is None:
        yield channel.start_s, channel.end_s
        return
    waiting = [(0, len(channel) - 1)]
    while waiting:
        first, last = waiting.pop()
        first_s, last_s = (float(channel.times(row, row + 1)[0]) for row in (first, last))
        if last_s - first_s <= LONG_GAP_S:
            yield first_s, last_s
        else:
            waiting += [(first, middle := (first + last) // 2), (middle + 1, last)]


def _retimed(track: Track, retime: Callable[[Any], Floats]) -> Track:
    onset = retime(track.onset)
    return track.replace(onset=onset, duration=np.maximum(retime(track.end) - onset, 0))


@dataclass(frozen=True, eq=False)
class _Cuts:
    """`removed_s` are taken out of the recording's time from each of `at_s` on."""

    at_s: Floats
    removed_s: Floats

    @property
    def _before_s(self) -> Floats:
        return np.append(0, np.cumsum(self.removed_s))

    def closed(self, times_s: Any) -> Floats:
        passed = np.searchsorted(self.at_s, times_s)
        earliest_s = np.append(-np.inf, self.at_s - self._before_s[:-1])
        return np.asarray(np.maximum(times_s - self._before_s[passed], earliest_s[passed]))

    def opened(self, times_s: Any) -> Floats:
        return np.asarray(times_s + self._before_s[np.searchsorted(self.at_s - self._before_s[:-1], times_s)])

    def closed_channel(self, channel: Channel) -> Channel:
        times_s = None if channel.times_s is None else _ClosedTimes(channel.times_s, self)
        return replace(channel, start_s=float(self.closed(channel.start_s)), times_s=times_s, levels=())

    def opened_output(self, output: Output) -> Output:
        if isinstance(output, Track):
            return _retimed(output, self.opened)
        return Channel.stamped(
            output.name, output.kind, output.unit, output.read(), self.opened(output.times())
        )


@dataclass(frozen=True, eq=False)
class _ClosedTimes:
    times_s: Samples
    cuts: _Cuts

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice, /) -> Floats:
        return self.cuts.closed(self.times_s[rows])
