"""Analysis of streams as they arrive. Results follow from signal time, never from packets or the clock."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.live.beats import EcgBeats, Found, RrBeats
from hrv_gui.live.heart import Heart
from hrv_gui.live.movement import STEP_S, WINDOW_S, Movement, RunPlugin
from hrv_gui.live.sources import Packet, Stream
from hrv_gui.model import Floats, HrvGuiError, InputError, Track
from hrv_gui.model.track import concatenate_tracks

__all__ = ["LiveAnalysis", "RunPlugin", "Update"]

PATIENCE_S = 10.0
"""A stream has dropped if another's packet starts this long after its last sample."""
_RESPONSE_S = 62.0  # a minute, and the beat that ends its last interval
_BEFORE_S = 120.0


@dataclass(frozen=True)
class Update:
    """`tracks` hold the rows that are new, and never change. `latest` holds all that there is to display."""

    tracks: dict[str, Track] = field(default_factory=dict)
    latest: dict[str, float | str] = field(default_factory=dict)


class LiveAnalysis:
    """Beats come from the first lead of the first ECG stream, or else from an `rr` stream.

    Without `run_plugin` there are no postures, stand-ups or responses. Use it from one thread.
    """

    def __init__(self, streams: Sequence[Stream], run_plugin: RunPlugin | None = None) -> None:
        self._run_plugin = run_plugin
        self._reached_s = dict.fromkeys(streams, -math.inf)
        self._overdue_s = -math.inf
        self._notes: dict[str, float | str] = {}
        self._pulse, self._detector = self._choose_pulse(streams)
        self._heart = Heart(self._pulse.sensor if self._pulse else "")
        moves = any(each.kind == "acc" for each in streams)
        self._movement = Movement(streams, run_plugin) if run_plugin and moves else None
        self._unanswered: deque[Track] = deque()
        self._due: deque[tuple[float, Track, Track]] = deque()
        self._answered = 0

    def calibrate(self, labels: Track) -> None:
        """Use this `calibration` track, in place of any given before.

        A label may be given ahead of time, or up to about 100 s after its end.
        """
        if self._movement:
            self._movement.calibrate(labels)

    def expect(self, planned: Sequence[Track]) -> None:
        """Give the labels of a protocol, once and before the first packet.

        With no motion sensor to detect stand-ups, the responses are measured at the protocol's.
        """
        tracks = {each.meaning: each for each in planned}
        if self._movement or not (self._run_plugin and self._pulse and "stand_ups" in tracks):
            return
        postures = tracks.get("postures", Track("postures", "intervals"))
        for row, onset_s in enumerate(tracks["stand_ups"].onset):
            self._due.append((onset_s + _RESPONSE_S, tracks["stand_ups"].take(row), postures))

    def push(self, packet: Packet) -> Update:
        stream, rows = packet.stream, []
        if stream not in self._reached_s:
            raise ValueError(f"{stream.sensor} {stream.kind} is not one of the streams being analysed")
        times_s, values = _in_order(packet, self._reached_s[stream])
        if len(times_s):
            self._reached_s[stream] = float(times_s[-1])
            self._overdue_s = max(self._overdue_s, float(times_s[0]) - PATIENCE_S)
            if stream == self._pulse:
                rows += self._heart.add(self._detector.push(times_s, values[:, 0]), self._detector.settled_s)
            elif self._movement and stream in self._movement.streams:
                self._movement.add(stream, times_s, values)
            rows += self._catch_up()
        return self._update(rows)

    def finish(self) -> Update:
        """The rows that were waiting for more signal."""
        rows = self._pause_pulse() + self._heart.finish()
        if movement := self._movement:
            end_s = max(self._reached_s[each] for each in movement.streams)
            while movement.next_s <= end_s + STEP_S:
                rows += self._step(movement, last=movement.next_s > end_s)
            self._due.extend((math.inf, each, movement.postures) for each in self._unanswered)
            self._unanswered.clear()
        # A protocol that was stopped early has stand-ups that never took place.
        while self._due and self._due[0][1].onset[0] < max(self._reached_s.values()):
            rows += self._respond(*self._due.popleft())
        return self._update(rows)

    def _choose_pulse(self, streams: Sequence[Stream]) -> tuple[Stream | None, EcgBeats | RrBeats]:
        for stream in streams:
            if stream.kind == "ecg":
                try:
                    return stream, EcgBeats(stream.rate_hz)
                except InputError as error:
                    self._notes["beats_note"] = f"{stream.sensor}: {error}"
        return next((each for each in streams if each.kind == "rr" and each.unit == "ms"), None), RrBeats()

    def _pause_pulse(self) -> list[Track]:
        return self._heart.add(Found(self._detector.pause(), []), self._detector.settled_s)

    def _catch_up(self) -> list[Track]:
        rows = []
        if self._pulse and self._reached_s[self._pulse] < self._overdue_s:
            rows += self._pause_pulse()
        complete_s = math.inf
        if movement := self._movement:
            complete_s = max(min(self._reached_s[each] for each in movement.streams), self._overdue_s)
            while movement.next_s <= complete_s:
                rows += self._step(movement)
        while self._due and self._due[0][0] <= max(self._detector.settled_s, self._overdue_s - 1):
            rows += self._respond(*self._due.popleft())
        waiting = [*self._unanswered, *(each[1] for each in self._due)]
        self._heart.forget(min([complete_s - WINDOW_S, *(each.onset[0] for each in waiting)]) - _BEFORE_S)
        return rows

    def _step(self, movement: Movement, last: bool = False) -> list[Track]:
        now_s = movement.next_s
        rows = movement.step(last)
        for track in rows:
            if track.meaning == "stand_ups" and self._pulse:
                self._unanswered.extend(track.take(row) for row in range(len(track)))
        while self._unanswered and self._unanswered[0].onset[0] + _RESPONSE_S <= now_s:
            self._due.append((now_s, self._unanswered.popleft(), movement.postures))
        return rows

    def _respond(self, now_s: float, stand_up: Track, postures: Track) -> list[Track]:
        assert self._run_plugin
        onset_s = stand_up.onset[0]
        tracks = self._heart.tracks(onset_s - _BEFORE_S, now_s) | {
            "stand_ups": stand_up,
            "postures": postures,
        }
        try:
            found = {each.meaning: each for each in self._run_plugin("orthostatic", {}, (), tracks)}
        except HrvGuiError as error:
            self._notes["response_note"] = str(error)
            return []
        self._answered += 1
        self._notes.pop("response_note", None)
        table, curve = found["orthostatic"], found["responses"]
        # While the person still stands, how long they stay upright is not known.
        since = (postures.onset > onset_s) & (postures.onset <= min(now_s, max(self._reached_s.values())))
        if not np.isin(postures.label[since], ("sitting", "lying")).any():
            table = table.replace(columns=table.columns | {"upright_s": math.nan})
        return [table, curve.replace(columns=curve.columns | {"event": self._answered})]

    def _update(self, rows: list[Track]) -> Update:
        parts: dict[str, list[Track]] = {}
        for track in rows:
            if len(track):
                parts.setdefault(track.name, []).append(track)
        latest = self._heart.latest | self._notes | (self._movement.latest if self._movement else {})
        if self._pulse:
            latest["hr_bpm"] = self._heart.rate_bpm(max(self._reached_s[self._pulse], self._overdue_s))
        return Update(
            {name: concatenate_tracks(*each) if each[1:] else each[0] for name, each in parts.items()}, latest
        )


def _in_order(packet: Packet, reached_s: float) -> tuple[Floats, Floats]:
    """A copy of the samples, less any whose time is not a number or runs backwards."""
    times_s = np.asarray(packet.times_s, dtype=np.float64)
    times_s = np.where(np.isfinite(times_s), times_s, np.nan)
    kept = times_s >= np.fmax.accumulate(np.append(reached_s, times_s))[:-1]
    return times_s[kept], np.asarray(packet.values, dtype=np.float64)[kept]
