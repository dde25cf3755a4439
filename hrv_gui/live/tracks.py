"""The tracks that grow during a live recording, outside the history, so that undo stays the person's."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hrv_gui import __version__
from hrv_gui.live.movement import merge_adjacent_rows
from hrv_gui.model import Project, Run, SaveError, Track
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.project import timestamp
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.store.protocol_labels import PROTOCOL, adopt

LIVE = "live"
_SAVE_EVERY_S = 0.5


class LiveTracks:
    """Results `NAME@live`, and `NAME@protocol`, which become ordinary labels at the end."""

    def __init__(self, project: Project, source_name: str) -> None:
        self.problem = ""
        self._project = project
        self._run = Run(LIVE, __version__, {"source": source_name}, finished_at=timestamp())
        self._results: dict[str, Track] = {}
        self._protocol: list[Track] = []
        self._unsaved: list[Change] = []
        self._saved_at = 0.0

    def extend(self, new_rows: Iterable[Track]) -> list[Change]:
        changes: list[Change] = []
        for rows in new_rows:
            name = f"{rows.name}@{LIVE}"
            old, shown = self._results.get(name), self._project.tracks.get(name)
            whole = rows.replace(name=name, run=self._run) if old is None else concatenate_tracks(old, rows)
            is_appended = old is not None and shown is old
            if whole.meaning == "postures":
                whole, is_appended = merge_adjacent_rows(whole), False
            self._results[name] = whole
            placed = self._on_its_clock(whole)
            if old is not None and is_appended and placed is whole:
                changes += self._put(whole, RowChange.of(old, add=rows.replace(name=name)))
            else:
                changes += self._put(placed, self._project.put(placed))
        return changes

    def show_protocol(self, labels: list[Track]) -> list[Change]:
        self._protocol, run = labels, replace(self._run, plugin=PROTOCOL, parameters={})
        changes: list[Change] = []
        for track in labels:
            shown = track.replace(name=f"{track.name}@{PROTOCOL}", run=run)
            old = self._project.tracks.get(shown.name)
            if old is None or not np.array_equal(old.end, shown.end):
                changes += self._put(shown, self._project.put(shown))
        return changes

    def save(self, *, now: bool) -> None:
        storage = self._project.storage
        is_due = now or time.monotonic() - self._saved_at > _SAVE_EVERY_S
        if storage and is_due and (self._unsaved or self.problem):
            # The storage remembers what it could not write, and a track may have been deleted meanwhile.
            changes, self._unsaved = self._unsaved, []
            present = self._project.tracks
            try:
                storage.save(
                    self._project,
                    [each for each in changes if not isinstance(each, RowChange) or each.name in present],
                )
                self.problem = ""
            except SaveError as error:
                self.problem = str(error)
            self._saved_at = time.monotonic()

    def finish(self) -> None:
        """The protocol's labels become the person's."""
        self.save(now=True)
        if self.problem:
            raise SaveError(self.problem)
        adopt(self._project, self._protocol)

    def keep(self, results: Iterable[Track]) -> None:
        """Save a plugin's results for the finished recording."""
        for track in results:
            self._put(track, self._project.put(track))
        self.save(now=True)
        if self.problem:
            raise SaveError(self.problem)

    def _put(self, track: Track, change: Change) -> list[Change]:
        old = self._project.tracks.get(track.name)
        if old is not None and not old.run:
            return []
        self._project.tracks = self._project.tracks | {track.name: track}
        self._unsaved.append(change)
        return [change]

    def _on_its_clock(self, track: Track) -> Track:
        """The person may align a sensor while it records."""
        sensor = self._project.recording.sensor(track.sensor)
        if sensor is None or not (sensor.clock.offset_s or sensor.clock.drift_ppm):
            return track
        clock = sensor.clock
        return track.replace(onset=clock.to_recording(track.onset), duration=track.duration * clock.scale)
