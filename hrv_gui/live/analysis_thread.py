"""The thread that analyses a live recording."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hrv_gui.live.analysis import LiveAnalysis, Update
from hrv_gui.live.sources import Packet, Stream
from hrv_gui.model import Sensor, Track
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.plugin.runner import Runner
from hrv_gui.store.growing import GrowingSignals

_LONGEST_PACKET_S = 5.0
_PLUGIN_TIMEOUT_S = 120.0


class Analyst(threading.Thread):
    """Reads the samples back from the disk, so that falling behind costs neither memory nor samples."""

    def __init__(
        self,
        streams: Sequence[Stream],
        signals: GrowingSignals,
        calibration: Callable[[], Track | None],
        planned: Callable[[], Sequence[Track]],
    ) -> None:
        super().__init__(name="live analysis", daemon=True)
        self.latest: Mapping[str, float | str] = {}
        self.problem = ""
        self._calibration, self._planned = calibration, planned
        self._streams, self._signals = streams, signals
        self._next = [0] * len(streams)
        self._rows: dict[str, list[Track]] = {}
        self._rows_lock = threading.Lock()
        self._woken, self._has_all = threading.Event(), threading.Event()
        self._plugins: dict[str, PluginInfo] = {}

    @property
    def behind_s(self) -> float:
        """How much signal waits for analysis."""
        unread = zip(self._streams, self._signals.lengths, self._next, strict=True)
        return 0.0 if self.problem else max((count - read) / each.rate_hz for each, count, read in unread)

    def wake(self, *, is_last: bool = False) -> None:
        if is_last:
            self._has_all.set()
        self._woken.set()

    def take_rows(self) -> list[Track]:
        """The rows of each result since the last call."""
        with self._rows_lock:
            rows, self._rows = self._rows, {}
        return [concatenate_tracks(*parts) for parts in rows.values()]

    def run(self) -> None:
        try:
            with Runner(_PLUGIN_TIMEOUT_S) as self._runner:
                self._analyse()
        # A fault in the analysis must not cost the recording.
        except Exception as error:
            self.latest = {}
            self.problem = f"The live analysis has stopped ({error}). The signals are still recorded."
        self._has_all.wait()

    def _analyse(self) -> None:
        analysis = LiveAnalysis(self._streams, run_plugin=self._run_plugin)
        is_last, has_begun, calibration = False, False, None
        while not is_last:
            self._woken.wait()
            self._woken.clear()
            is_last = self._has_all.is_set()
            while packets := self._unread():
                if not has_begun:  # The protocol starts with the first sample.
                    analysis.expect(self._planned())
                    has_begun = True
                if (labels := self._calibration()) is not None and labels is not calibration:
                    analysis.calibrate(calibration := labels)
                for packet in packets:
                    self._keep(analysis.push(packet))
        self._keep(analysis.finish())

    def _unread(self) -> list[Packet]:
        """The earliest samples that are not yet analysed, with the streams in step."""
        pending = {}
        for number, (stream, first) in enumerate(zip(self._streams, self._next, strict=True)):
            most = math.ceil(stream.rate_hz * _LONGEST_PACKET_S)
            times_s, values = self._signals.read(number, first, first + most)
            if len(times_s):
                pending[number] = times_s, values
        until_s = min((times_s[0] for times_s, _ in pending.values()), default=0) + _LONGEST_PACKET_S
        packets = []
        for number, (times_s, values) in pending.items():
            if count := int(np.searchsorted(times_s, until_s)):
                packets.append(Packet(self._streams[number], times_s[:count], values[:count]))
                self._next[number] += count
        return packets

    def _keep(self, update: Update) -> None:
        self.latest = dict(update.latest)
        with self._rows_lock:
            for name, rows in update.tracks.items():
                if len(rows):
                    self._rows.setdefault(name, []).append(rows)

    def _run_plugin(
        self, name: str, parameters: Mapping[str, Any], sensors: Sequence[Sensor], tracks: Mapping[str, Track]
    ) -> list[Track]:
        if name not in self._plugins:
            self._plugins[name] = self._runner.find(name)
        info = self._plugins[name]
        kinds = {*info.needs.channels, *info.needs.optional_channels}
        fitting = [
            replace(sensor, channels=tuple(each for each in sensor.channels if each.kind in kinds))
            for sensor in sensors
        ]
        given = [sensor for sensor in fitting if sensor.channels]
        return self._runner.run(info, info.resolve(parameters), given, tracks).tracks
