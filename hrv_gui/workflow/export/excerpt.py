"""The part of a project that is exported: a span of it, and without names and dates if so asked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats import provenance
from hrv_gui.formats.contract import unique_name
from hrv_gui.model import Channel, InputError, Project, Recording, Sensor, Track
from hrv_gui.model.channel import Samples
from hrv_gui.model.edits import CONFIRMED
from hrv_gui.model.remarks import UNSURE
from hrv_gui.model.roles import RATER
from hrv_gui.signals import Span

# Any other meaning of a person's track is taken from a name.
_MEANINGS = ("beats", "calibration", "postures", "transitions", "stand_ups", "stairs", "quality", "notes")


@dataclass(frozen=True, eq=False)
class _Rows:
    """A run of samples that stays on disk."""

    samples: Samples
    rows: range

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        picked = self.rows[rows]
        return self.samples[picked.start : picked.stop : picked.step]


def checked_span(span_s: Sequence[float] | None) -> Span:
    if span_s is None:
        return -math.inf, math.inf
    if len(span_s) != 2 or not span_s[0] < span_s[1]:
        raise InputError(
            f"a span is a start and a later end, in seconds, not {' to '.join(map(str, span_s))}"
        )
    return span_s[0], span_s[1]


def sensor_within(sensor: Sensor, span_s: Span) -> Sensor:
    """Without the channels that have no sample there."""
    channels = (_channel_within(channel, span_s) for channel in sensor.channels)
    return replace(sensor, channels=tuple(channel for channel in channels if len(channel)))


def _channel_within(channel: Channel, span_s: Span) -> Channel:
    rows = range(channel.index_at(span_s[0]), channel.index_at(span_s[1]))
    if len(rows) == len(channel):
        return channel
    return replace(
        channel,
        values=_Rows(channel.values, rows),
        start_s=float(channel.times(rows.start, rows.start + 1)[0]) if rows else span_s[0],
        times_s=None if channel.times_s is None else _Rows(channel.times_s, rows),
        levels=(),
    )


def track_within(track: Track, span_s: Span) -> Track:
    """Intervals are cut at the edges. A table's row, whose numbers are about all of it, must lie inside."""
    start_s, end_s = span_s
    is_inside = (track.onset >= start_s) & (track.onset < end_s) & (track.end <= end_s)
    if is_inside.all():
        return track
    if track.kind == "table":
        return track.take(is_inside)
    part = track.take(is_inside | ((track.onset < end_s) & (track.end > start_s)))
    onset_s = np.maximum(part.onset, start_s)
    return part.replace(onset=onset_s, duration=np.minimum(part.end, end_s) - onset_s)


def without_names(project: Project, tracks: Sequence[Track]) -> tuple[Recording, list[Track]]:
    """Sensors and tracks are often named after files, and files after people."""
    sensors: dict[str, Sensor] = {}
    renamed = {project.recording.name: "recording"}
    for sensor in project.recording.sensors:
        name = renamed[sensor.name] = unique_name(sensor.site or "sensor", sensors)
        sensors[name] = replace(sensor, name=name)
    names: dict[str, str] = {}
    for track in (*tracks, *project.tracks.values()):
        if track.name not in names:
            names[track.name] = unique_name(_plain_name(track), names.values())
    renamed |= names

    def cleaned(track: Track) -> Track:
        columns = {
            title: np.array([renamed.get(text, text) for text in values], object)
            if values.dtype == object
            else values
            for title, values in track.columns.items()
            if track.run or title in ("symbol", CONFIRMED, UNSURE)
        }
        meaning = _plain_name(track).partition("@")[0]
        facts = provenance.facts_of(track)
        facts |= {key: renamed.get(facts[key], meaning) for key in provenance.TRACK_NAMES if key in facts}
        facts |= {"meaning": meaning} if "meaning" in facts else {}
        info = {provenance.PROVENANCE: {key: text for key, text in facts.items() if key != RATER}}
        return track.replace(name=names[track.name], meaning=meaning, columns=columns, sensor="", info=info)

    return Recording("", tuple(sensors.values())), list(map(cleaned, tracks))


def _plain_name(track: Track) -> str:
    if track.run:
        return f"{track.meaning}@{track.run.plugin}"
    return track.meaning if track.meaning in _MEANINGS else "labels"
