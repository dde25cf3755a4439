"""Postures and stand-ups from the plugins, run on the last two minutes at fixed positions of signal time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrv_gui.live.sources import Stream
from hrv_gui.model import Channel, Floats, HrvGuiError, Sensor, Track
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.signals.resampling import step_means, step_of

RunPlugin = Callable[[str, dict[str, Any], tuple[Sensor, ...], dict[str, Track]], list[Track]]
"""Given a plugin's name, its parameters, sensors, and tracks by meaning; returns the plugin's tracks."""

Samples = tuple[Floats, Floats]

STEP_S = 5.0
WINDOW_S = 120.0
_LAG_S = 15.0  # a posture is sure once it has been held for 10 s
_HISTORY_S = 300.0
_SAME_EVENT_S = 5.0
_WALK_S = (5.0, 20.0)
_LONGEST_LABEL_S = 30.0
_SEAM_S = 4
_GRID_HZ = 20
_STILL_S, _STILL_G = 25.0, 0.03
_RECHECK_S = 30.0
_CALIBRATIONS = ("standing_reference", "trunk_lean", "leg_lift")
# Whether another change follows within five minutes is not known yet.
_PARAMETERS = {"apart_s": 0.0}


@dataclass(frozen=True)
class _Memory:
    """Samples that show which way is up or forward, kept after they have left the window."""

    start_s: float
    end_s: float
    samples: Mapping[Stream, Samples]


class Movement:
    """Takes the samples of `streams`, and does the step at `next_s` when told that they have all come."""

    def __init__(self, streams: Sequence[Stream], run_plugin: RunPlugin) -> None:
        self.streams = [each for each in streams if each.kind in ("acc", "pressure")]
        self.latest: dict[str, float | str] = {}
        self.next_s = math.inf
        self.postures = Track("postures", "intervals")
        """The last few minutes, up to the last step; the end may yet change."""
        self._with_ecg = {each.sensor for each in streams if each.kind == "ecg"}
        self._run_plugin = run_plugin
        self._pieces: dict[Stream, list[Samples]] = {each: [] for each in self.streams}
        self._labels: set[tuple[float, float, str]] = set()
        self._memories: dict[str, _Memory] = {}
        self._final = self.postures
        self._done_s = self._ran_s = self._final_s = self._stood_s = -math.inf

    def add(self, stream: Stream, times_s: Floats, values: Floats) -> None:
        self._pieces[stream].append((times_s, values))
        self.next_s = min(self.next_s, _step_after(max(times_s[0], self._done_s)))

    def calibrate(self, labels: Track) -> None:
        rows = zip(labels.onset.tolist(), labels.end.tolist(), labels.label.tolist(), strict=True)
        self._labels = {row for row in rows if row[2] in _CALIBRATIONS}

    def step(self, last: bool = False) -> list[Track]:
        """The rows that have become final. After the `last` step all are."""
        end_s = self._done_s = self.next_s
        start_s = end_s - WINDOW_S
        self._drop_before(start_s)
        coming_s = [pieces[0][0] for pieces in self._pieces.values() if pieces]
        rows = self._analyse(start_s, end_s, end_s if last else end_s - _LAG_S)
        self.next_s = _step_after(max(end_s, min(each[0] for each in coming_s))) if coming_s else math.inf
        return rows

    def _analyse(self, start_s: float, end_s: float, final_s: float) -> list[Track]:
        self._remember_labels(start_s, end_s)
        if self._is_still(end_s):
            held = Track(
                "postures", "intervals", self._final_s, end_s - self._final_s, self.postures.label[-1]
            )
            new = _clipped(held, self._final_s, final_s)
            self.postures = merge_adjacent_rows(concatenate_tracks(self._final, held))
            self._final, self._final_s = merge_adjacent_rows(concatenate_tracks(self._final, new)), final_s
            return [new]
        self._ran_s = end_s
        sensors, tracks = self._inputs(start_s, end_s)
        self.latest |= {"posture": "", "posture_note": ""}
        self.postures = self._final = _clipped(self._final, end_s - _HISTORY_S, end_s)
        if not any(sensor.of_kind("acc") for sensor in sensors):
            return []
        from_s = max(self._final_s, start_s)
        try:
            found = self._run("posture", sensors, tracks)
            changes = found["transitions"]
            rises = [label.endswith("-to-stand") for label in self._new(changes, from_s, final_s).label]
            ups = self._run("stand-up", sensors, tracks)["stand_ups"] if any(rises) else changes.take([])
        except HrvGuiError as error:
            self.latest["posture_note"] = str(error)
            return []
        ups, postures = self._new(ups, from_s, final_s), self._carried_on(found["postures"], changes, from_s)
        new = _clipped(postures, from_s, final_s)
        self.postures = merge_adjacent_rows(
            concatenate_tracks(self._final, _clipped(postures, from_s, end_s))
        )
        self._final, self._final_s = (
            merge_adjacent_rows(concatenate_tracks(self._final, new)),
            max(final_s, self._final_s),
        )
        if len(postures) and postures.end[-1] > end_s - STEP_S:
            self.latest["posture"] = postures.label[-1]
        if len(ups):
            self._stood_s = self.latest["stand_up_s"] = float(ups.onset[-1])
        self._remember_walk(_clipped(self._final, start_s, final_s))
        return [each for each in (new, ups) if len(each)]

    def _carried_on(self, postures: Track, changes: Track, from_s: float) -> Track:
        """A trunk alone turns `upright` when its last lift leaves the window, though nothing changed."""
        known = self._final
        if not len(known) or known.end[-1] < from_s or known.label[-1] not in ("sitting", "standing"):
            return postures
        lasting = (postures.label == "upright") & (postures.onset < from_s - _LAG_S) & (postures.end > from_s)
        if not lasting.any() or (changes.onset > from_s - _LAG_S).any():
            return postures
        return postures.replace(label=np.where(lasting, known.label[-1], postures.label))

    def _is_still(self, end_s: float) -> bool:
        """Whether nothing has moved in one posture, so that the plugins need not be asked."""
        start_s, known = end_s - _STILL_S, self.postures
        if end_s - self._ran_s >= _RECHECK_S or not len(known):
            return False
        if known.onset[-1] > start_s or known.end[-1] < end_s - STEP_S:
            return False
        recent = self._cut(start_s, end_s)
        return all(
            each in recent
            and np.diff(recent[each][0], prepend=start_s, append=end_s).max() < 1
            and np.ptp(recent[each][1], axis=0).max() < 8 * _STILL_G
            and recent[each][1].std(axis=0).max() < _STILL_G
            for each in self.streams
            if each.kind == "acc"
        )

    def _run(self, name: str, sensors: tuple[Sensor, ...], tracks: dict[str, Track]) -> dict[str, Track]:
        return {each.meaning: each for each in self._run_plugin(name, dict(_PARAMETERS), sensors, tracks)}

    def _new(self, events: Track, from_s: float, final_s: float) -> Track:
        """An event may shift a little from one window to the next, and must count once."""
        after_s = max(from_s - _SAME_EVENT_S, self._stood_s + _SAME_EVENT_S, self._done_s - WINDOW_S)
        return events.take((events.onset > after_s) & (events.onset <= final_s))

    def _drop_before(self, start_s: float) -> None:
        for stream, pieces in self._pieces.items():
            if pieces:
                whole = (
                    pieces[0] if len(pieces) == 1 else tuple(map(np.concatenate, zip(*pieces, strict=True)))
                )
                first = np.searchsorted(whole[0], start_s)
                self._pieces[stream] = [(whole[0][first:], whole[1][first:])] if first < len(whole[0]) else []

    def _cut(self, start_s: float, end_s: float) -> dict[Stream, Samples]:
        cut = {}
        for stream, pieces in self._pieces.items():
            for times_s, values in pieces:
                first, last = np.searchsorted(times_s, [start_s, end_s])
                if np.isfinite(values[first:last]).any():
                    cut[stream] = _downsample(times_s[first:last], values[first:last])
        return cut

    def _remember(self, name: str, start_s: float, end_s: float) -> None:
        old = self._memories.get(name)
        if old is None or end_s > old.end_s:
            samples = {each: cut for each, cut in self._cut(start_s, end_s).items() if each.kind == "acc"}
            # A sensor that has dropped will need the older memory when it is back.
            if samples and (old is None or samples.keys() >= old.samples.keys()):
                self._memories[name] = _Memory(start_s, end_s, samples)

    def _remember_labels(self, start_s: float, end_s: float) -> None:
        for onset_s, until_s, label in sorted(self._labels):
            if start_s < until_s <= end_s:
                self._remember(label, max(onset_s, until_s - _LONGEST_LABEL_S, start_s), until_s)

    def _remember_walk(self, postures: Track) -> None:
        shortest_s, longest_s = _WALK_S
        old = self._memories.get("walking")
        # A few steps do not displace a longer walk unless they suffice to show a new placement.
        enough_s = shortest_s if old is None else min(old.end_s - old.start_s, longest_s / 2)
        for row in np.flatnonzero((postures.label == "walking") & (postures.duration >= enough_s))[-1:]:
            self._remember(
                "walking", max(postures.onset[row], postures.end[row] - longest_s), postures.end[row]
            )

    def _inputs(self, start_s: float, end_s: float) -> tuple[tuple[Sensor, ...], dict[str, Track]]:
        """The window, with what is remembered from before it moved up to just before its start."""
        parts, labels, edge_s = [self._cut(start_s, end_s)], [], start_s
        for name, memory in sorted(self._memories.items(), key=lambda each: -each[1].start_s):
            shift_s = 0
            if memory.start_s < start_s:
                shift_s = math.floor(edge_s - _SEAM_S - memory.end_s)
                edge_s = memory.start_s + shift_s
                moved = {each: (cut[0] + shift_s, cut[1]) for each, cut in memory.samples.items()}
                parts.insert(0, moved)
            if name in _CALIBRATIONS:
                labels.append((memory.start_s + shift_s, memory.end_s - memory.start_s, name))
        channels: dict[tuple[str, str], list[Channel]] = {}
        for stream in self.streams:
            if stream in parts[-1]:
                own = [part[stream] for part in parts if stream in part]
                times_s, values = map(np.concatenate, zip(*own, strict=True))
                channels.setdefault((stream.sensor, stream.site), []).extend(
                    Channel.stamped(name, stream.kind, stream.unit, column, times_s)
                    for name, column in zip(stream.names, values.T, strict=True)
                )
        # The plugins do not read the ECG, but take a sensor that has one to be on the chest.
        ecg = Channel.regular("ecg", "ecg", "mV", [math.nan] * 2, 1.0, start_s)
        sensors = tuple(
            Sensor(name, (*own, *[ecg] * (name in self._with_ecg)), site)
            for (name, site), own in channels.items()
        )
        if not labels:
            return sensors, {}
        onsets_s, durations_s, names = zip(*labels, strict=True)
        return sensors, {"calibration": Track("calibration", "intervals", onsets_s, durations_s, names)}


def merge_adjacent_rows(postures: Track) -> Track:
    """Rows of one label that touch, as one row."""
    if not len(postures):
        return postures
    apart = (postures.label[1:] != postures.label[:-1]) | (postures.onset[1:] > postures.end[:-1] + 1e-6)
    firsts = postures.take(np.append(True, apart))
    return firsts.replace(duration=postures.end[np.append(apart, True)] - firsts.onset)


def _downsample(times_s: Floats, values: Floats) -> Samples:
    """A copy, averaged onto the plugins' grid so that less is sent. They spread out bursts themselves."""
    steps_s = np.diff(times_s)
    if not len(steps_s) or np.mean(steps_s < steps_s.mean() / 4) > 0.3:
        return times_s.copy(), values.copy()
    _, means, counts = step_means(step_of(times_s, _GRID_HZ), values)
    return times_s[np.cumsum(counts) - counts + counts // 2], means


def _clipped(postures: Track, start_s: float, end_s: float) -> Track:
    onsets_s = np.maximum(postures.onset, start_s)
    durations_s = np.minimum(postures.end, end_s) - onsets_s
    inside = durations_s > 0
    return Track("postures", "intervals", onsets_s[inside], durations_s[inside], postures.label[inside])


def _step_after(time_s: float) -> float:
    return (math.floor(time_s / STEP_S) + 1) * STEP_S
