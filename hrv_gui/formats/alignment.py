"""Puts files on one time line: by their clocks, and labels by the signals that they mark."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from hrv_gui.formats.clock import packed_clock_s, parse_moment, time_zone
from hrv_gui.formats.contract import NO_DATE, Contents, InputFile
from hrv_gui.formats.spool import mapped
from hrv_gui.model import Channel
from hrv_gui.model.channel import Floats, Samples
from hrv_gui.signals import DAY_S

_SAME_START_S = 120


@dataclass(eq=False)
class Part:
    """A file and what it held. Lining up replaces the contents."""

    file: InputFile
    contents: Contents

    @property
    def span_s(self) -> tuple[float, float]:
        channels = [channel for sensor in self.contents.sensors for channel in sensor.channels]
        spans = [(channel.start_s, channel.end_s) for channel in channels]
        spans = spans or [(track.onset[0], track.end.max()) for track in self.contents.tracks if len(track)]
        return min((span[0] for span in spans), default=0), max((span[1] for span in spans), default=0)

    @property
    def start(self) -> datetime:
        assert self.contents.start_time
        return self.contents.start_time

    def start_at(self, start_time: datetime | None) -> None:
        self.contents = replace(self.contents, start_time=start_time)

    def move(self, shift_s: float) -> None:
        if not shift_s:
            return
        moved: dict[int, Samples] = {}

        def later(channel: Channel) -> Channel:
            times_s = channel.times_s
            if times_s is not None and id(times_s) not in moved:
                moved[id(times_s)] = mapped(times_s, lambda block: block + shift_s, exact=True)
            return replace(channel, start_s=channel.start_s + shift_s, times_s=moved.get(id(times_s)))

        sensors = [replace(each, channels=tuple(map(later, each.channels))) for each in self.contents.sensors]
        tracks = [track.replace(onset=track.onset + shift_s) for track in self.contents.tracks]
        self.contents = replace(self.contents, sensors=sensors, tracks=tracks)


def line_up(parts: Sequence[Part]) -> datetime | None:
    """Moves every part to seconds from the first signal's start, and gives the clock time of that start."""
    signals = [part for part in parts if part.contents.sensors]
    for part in parts:
        _count_in_seconds(part, signals)
        if not part.contents.start_time and (given := part.file.options.get("start_time")):
            part.start_at(parse_moment(part.file, given))
        if part.contents.start_time and part.start.tzinfo and (zone := time_zone(part.file)):
            part.start_at(part.start.astimezone(zone))
    for part in sorted(parts, key=lambda part: part not in signals):
        if part.contents.times == "clock or elapsed" and _is_elapsed(part, parts, signals):
            part.file.warn("times such as 00:10:30 are taken as counted from the start of the recording")
            part.move(_since_midnight_s(part.start))
            part.start_at(None)
    clocked = [part for part in parts if part.contents.start_time]
    origin = _to_one_clock(clocked, signals) if clocked else None
    for part in parts:
        if origin and part not in clocked and part in signals:
            part.file.warn(
                "it has no clock times, so its 0 s is put at the others' start (option start_time)"
            )
        if part in clocked and part not in signals and part.contents.times == "clock or elapsed":
            _to_afternoon(part, signals)
        if origin and signals and part.contents.times == "unstated":
            _from_clock_digits(part, origin, max(each.span_s[1] for each in signals))
        _check_unit(part, [other for other in signals if other is not part])
    if origin and origin.date() == NO_DATE:
        clocked[0].file.warn(f"the time of day is known but not the date, for which {NO_DATE} stands")
    return origin


def _count_in_seconds(part: Part, signals: list[Part]) -> None:
    """Turns sample numbers into the times of those samples."""
    if part.contents.times != "samples":
        return
    channels = [each for other in signals for sensor in other.contents.sensors for each in sensor.channels]
    if any(track.kind == "beats" for track in part.contents.tracks):
        channels = [channel for channel in channels if channel.kind == "ecg"] or channels
    rates_hz = sorted({f"{channel.rate_hz:.6g}" for channel in channels}, key=float)
    given_hz = float(part.file.options.get("rate_hz", 0))
    if not given_hz and len(rates_hz) != 1:
        raise part.file.question("rate_hz", "The labels count samples. At what rate, in Hz?", rates_hz)
    fitting = [
        each for each in channels if not given_hz or math.isclose(each.rate_hz, given_hz, rel_tol=1e-3)
    ]
    channel = fitting[0] if fitting else Channel("", "", "", np.zeros(1), given_hz)

    def time_of(sample: float) -> float:
        row = int(min(max(sample, 0), len(channel) - 1))
        return float(channel.times(row, row + 1)[0]) + (sample - row) / channel.rate_hz

    tracks = []
    for track in part.contents.tracks:
        onset_s, end_s = (
            np.array([time_of(each) for each in ends.tolist()]) for ends in (track.onset, track.end)
        )
        tracks.append(track.replace(onset=onset_s, duration=np.maximum(end_s - onset_s, 0)))
    part.contents = replace(part.contents, tracks=tracks)
    for other in signals:
        if any(channel in sensor.channels for sensor in other.contents.sensors):
            part.file.warn(f"the labels are taken to count samples of {other.file.path.name}, from 0")
            part.start_at(other.contents.start_time)
            part.contents = replace(part.contents, times=other.contents.times)


def _since_midnight_s(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def _is_elapsed(part: Part, parts: Sequence[Part], signals: list[Part]) -> bool:
    """Whether 00:10:30 is ten minutes into the recording rather than after midnight."""
    first_s = _since_midnight_s(part.start)
    if first_s < 60:
        return True
    for other in parts:
        is_sure = other.contents.times != "clock or elapsed" or (other in signals and part not in signals)
        if other.contents.start_time and is_sure and other is not part:
            into_s = (first_s - _since_midnight_s(other.start) + _SAME_START_S) % DAY_S
            if into_s <= other.span_s[1] + _SAME_START_S:
                return False
    if part in signals or not signals:
        return first_s < 3600
    return any(first_s < other.span_s[1] for other in signals)


def _to_one_clock(clocked: list[Part], signals: list[Part]) -> datetime:
    leading = [part for part in clocked if part in signals] or clocked
    is_table_of_labels = not any(track.kind == "beats" for part in clocked for track in part.contents.tracks)
    if signals and leading[0] not in signals and is_table_of_labels:
        question = f"{clocked[0].file.path.name} has clock times and this file has none. When was its 0 s?"
        raise signals[0].file.question("start_time", question)
    dated = [part for part in clocked if part.start.date() != NO_DATE]
    for part in clocked:
        if part.contents.clock_changed and not all(each.contents.clock_changed for each in clocked):
            raise part.file.question(
                "time_zone", "The clocks changed during it. In which time zone was it taken?"
            )
        zone = time_zone(part.file)
        if zone and not part.start.tzinfo and part in dated:
            part.start_at(part.start.replace(tzinfo=zone))
    anchor = min(dated or leading, key=lambda part: (not part.start.tzinfo, part not in signals))
    for part in clocked:
        if part is not anchor:
            _join(part, anchor)
    origin = min(part.start for part in leading)
    for part in clocked:
        part.move(_apart_s(part.start, origin))
    return origin


def _join(part: Part, anchor: Part) -> None:
    """Gives a part's start the date and the zone that it lacks."""
    start = part.start
    if not anchor.start.tzinfo:
        part.start_at(_on_nearest_day(start.replace(tzinfo=None), anchor))
        return
    zone = start.tzinfo or time_zone(part.file)
    if not zone:
        zone = anchor.start.tzinfo if anchor.start.utcoffset() else _zone_that_fits(part, anchor)
        part.file.warn(
            f"its local times are taken to be in {zone}, to fit {anchor.file.path.name} (option time_zone)"
        )
    part.start_at(_on_nearest_day(start.replace(tzinfo=zone), anchor))


def _zone_that_fits(part: Part, anchor: Part) -> timezone:
    zones = [timezone(timedelta(hours=hours)) for hours in range(-11, 13)]
    apart = {
        zone: _apart_s(_on_nearest_day(part.start.replace(tzinfo=zone), anchor), anchor.start)
        for zone in zones
    }
    (first_s, last_s), (from_s, to_s) = part.span_s, anchor.span_s
    fitting = [zone for zone in zones if first_s + apart[zone] <= to_s and last_s + apart[zone] >= from_s]
    if len(fitting) > 1:
        fitting = [zone for zone in fitting if abs(first_s + apart[zone] - from_s) < _SAME_START_S]
    if len(fitting) != 1:
        question = f"It has local times and {anchor.file.path.name} has UTC. In which time zone was it taken?"
        raise part.file.question("time_zone", question)
    return fitting[0]


def _on_nearest_day(start: datetime, anchor: Part) -> datetime:
    """A time of day goes on the first day on which it does not lie well before the anchor."""
    if start.date() != NO_DATE:
        return start
    lead_s = max((DAY_S - anchor.span_s[1]) / 2, 3600)
    start = datetime.combine(anchor.start.date(), start.timetz())
    return start + timedelta(days=math.ceil((-lead_s - _apart_s(start, anchor.start)) / DAY_S))


def _apart_s(moment: datetime, origin: datetime) -> float:
    # Python subtracts two times of one zone by their faces, which is wrong across a clock change.
    return (
        moment.astimezone(UTC) - origin.astimezone(UTC) if origin.tzinfo else moment - origin
    ).total_seconds()


def _from_clock_digits(part: Part, origin: datetime, length_s: float) -> None:
    """Labels at 10.16, 1016 or 101600 that fit the signals as times of day, and hardly do as seconds."""
    tracks = part.contents.tracks
    numbers = np.concatenate([[], *(ends for track in tracks for ends in (track.onset, track.end))])
    if not len(numbers) or any(track.kind == "beats" for track in tracks) or 24 < numbers.max() <= length_s:
        return
    scale = 1e4 if numbers.max() <= 24 else 100 if numbers.max() <= 2400 else 1

    def into_s(values: Floats) -> Floats:
        packed = np.round(values * scale, 3)
        is_time = (
            (packed % 100 < 60) & (packed % 1e4 < 6000) & (packed <= 24e4) & (packed % min(scale, 100) == 0)
        )
        seconds = (packed_clock_s(packed) - _since_midnight_s(origin) + _SAME_START_S) % DAY_S - _SAME_START_S
        return np.where(is_time, seconds, np.inf)

    if (
        length_s > 120
        and (into_s(numbers) <= length_s + _SAME_START_S).all()
        and (numbers % 1).any() == (scale == 1e4)
    ):
        part.file.doubt(
            f"times such as {numbers[0]:g} fit the signals as times of day, and are taken as such",
            "If they are seconds, say so (option time_unit)",
        )
        moved = [
            track.replace(
                onset=into_s(track.onset), duration=np.maximum(into_s(track.end) - into_s(track.onset), 0)
            )
            for track in tracks
        ]
        part.contents = replace(part.contents, tracks=moved, times="seconds")


def _to_afternoon(part: Part, signals: list[Part]) -> None:
    """Labels at 2:15 that miss the signals, and fit them at 14:15, are from a clock of 12 hours."""
    if not signals or not 1 <= part.start.hour <= 12:
        return
    first_s, last_s = part.span_s
    from_s, to_s = min(each.span_s[0] for each in signals), max(each.span_s[1] for each in signals)
    for shift_s in (DAY_S / 2, -DAY_S / 2) if first_s > to_s or last_s < from_s else ():
        if first_s + shift_s >= from_s - _SAME_START_S and last_s + shift_s <= to_s + _SAME_START_S:
            part.file.warn("its times fit the signals only as those of a clock of 12 hours, and were moved")
            part.move(shift_s)


def _check_unit(part: Part, signals: list[Part]) -> None:
    if not part.contents.sensors and not any(map(len, part.contents.tracks)):
        return
    last_s = part.span_s[1]
    to_s = max((other.span_s[1] for other in signals), default=math.inf)
    if part.contents.times == "unstated":
        are_whole = all((track.onset % 1 == 0).all() for track in part.contents.tracks)
        beats = [track.onset for track in part.contents.tracks if track.kind == "beats" and len(track) > 1]
        if (are_whole and last_s > 5 * to_s) or any(np.median(np.diff(onset)) > 10 for onset in beats):
            question = f"The labels run to {last_s:g}, which is too far for seconds. What is their unit?"
            raise part.file.question("time_unit", question, ("samples", "ms", "s"))
        part.file.warn("the times have no unit, and are taken to be in s (option time_unit)")
