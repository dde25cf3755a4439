"""A recording with its tracks, settings and history. Every edit goes through `apply`."""

import getpass
import os
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol, Self

from hrv_gui.model.changes import Change, RowChange, SettingChange, TrackChange
from hrv_gui.model.edit_rules import follow_ups
from hrv_gui.model.errors import InputError
from hrv_gui.model.history import History, Step
from hrv_gui.model.recording import Clock, Recording, Sensor, Source
from hrv_gui.model.track import Track
from hrv_gui.model.track_set import TrackSet

MAIN_SIGNALS = "signals"
RATER_VARIABLE = "HRV_GUI_RATER"

_VERDICTS = ("valid", "confidence", "confirmed")


class Storage(Protocol):
    """Where a project is kept."""

    path: Path

    def save(self, project: "Project", changes: Sequence[Change]) -> None: ...
    def close(self) -> None: ...


class Project(TrackSet):
    """A recording with its tracks, settings and history.

    With a `storage`, each edit is saved before `apply` returns; without, the project is in memory alone.

    Settings: `scheme/MEANING`; `sensor/NAME` (site and clock); `signals/SLOT`, which names one of the
    `signal_sets` that were added after the first import; `files/SLOT`, the sources of a later import;
    `reference/MEANING` and `analysis/MEANING`, the names of the declared tracks.

    Parameters
    ----------
    recording : Recording
        The signals.
    tracks : Iterable[Track]
        The labels and results.
    settings : Mapping[str, object], optional
        The settings by key.
    history : History, optional
        The steps that can be undone.

    Examples
    --------
    >>> project.track("beats").kind
    'beats'
    """

    def __init__(
        self,
        recording: Recording,
        tracks: Iterable[Track] = (),
        settings: Mapping[str, Any] | None = None,
        history: History | None = None,
    ) -> None:
        self.imported = replace(recording, sensors=())
        self.signal_sets: dict[str, tuple[Sensor, ...]] = {MAIN_SIGNALS: recording.sensors}
        self.tracks: dict[str, Track] = {track.name: track for track in tracks}
        self.settings: dict[str, Any] = dict(settings or {})
        self.history = history or History()
        self.author = default_author()
        self.storage: Storage | None = None
        # What went wrong while opening, for the user to read.
        self.problems: list[str] = []
        self.listeners: list[Callable[[Sequence[Change]], None]] = []
        self._recording: Recording | None = None

    def __repr__(self) -> str:
        recording, (start_s, end_s) = self.recording, self.span_s
        lines = [f"<Project {recording.name!r}: {start_s:g} to {end_s:g} s, {self.path or 'in memory'}>"]
        for sensor in recording.sensors:
            lines.append(f"  sensor {sensor.name!r}" + (f" on the {sensor.site}" if sensor.site else ""))
            lines += [f"    {channel!r}" for channel in sensor.channels]
        lines += [f"  {track!r}" for track in self.tracks.values()]
        return "\n".join(lines + [f"  warning: {text}" for text in (*recording.warnings, *self.problems)])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the project's folder, so that others can open it."""
        if self.storage:
            self.storage.close()

    @property
    def path(self) -> Path | None:
        """The project's folder; None if it is in memory alone."""
        return self.storage.path if self.storage else None

    @property
    def recording(self) -> Recording:
        """The sensors as they stand: with sites, clocks and derived channels."""
        if self._recording is None:
            added = [name for key, name in sorted(self.settings.items()) if key.startswith("signals/")]
            sensors = [sensor for name in (MAIN_SIGNALS, *added) for sensor in self.signal_sets.get(name, ())]
            later = [facts for key, facts in self.settings.items() if key.startswith("files/")]
            self._recording = replace(
                self.imported,
                sensors=tuple(map(self._placed, sensors)),
                sources=self.imported.sources
                + tuple(Source(**one) for each in later for one in each["sources"]),
                warnings=self.imported.warnings + tuple(one for each in later for one in each["warnings"]),
            )
        return self._recording

    @property
    def span_s(self) -> tuple[float, float]:
        """From the first to the last sample or label. What a plugin made does not lengthen a recording."""
        recorded = [
            each for sensor in self.recording.sensors if not sensor.derived for each in sensor.channels
        ]
        tracks = [each for each in self.tracks.values() if len(each)]
        spans = [(each.start_s, each.end_s) for each in recorded if len(each)]
        # Without samples, only a detection shows that the recording went on there, and it must be scored.
        given = [each for each in tracks if not each.run or (not spans and each.kind != "table")]
        spans += [
            (track.onset[0], (track.end[-1] if track.end is track.onset else track.end.max()))
            for track in (given if spans or given else tracks)
        ]
        if not spans:
            return 0.0, 0.0
        return float(min(start for start, _ in spans)), float(max(end for _, end in spans))

    def use_signals(self, name: str, sensors: Iterable[Sensor]) -> None:
        """Hold a set of sensors that a `signals/SLOT` setting can name.

        Parameters
        ----------
        name : str
            The set's name.
        sensors : Iterable[Sensor]
            Its sensors.
        """
        self.signal_sets[name] = tuple(sensors)
        self._recording = None

    def snapshot(self) -> "Project":
        """The present state, safe to read on another thread while editing goes on.

        Returns
        -------
        Project
        """
        copy = Project(self.imported, self.tracks.values(), self.settings)
        copy.signal_sets, copy.author = dict(self.signal_sets), self.author
        return copy

    def input_state(self, key: str) -> str:
        """The state of `track/NAME`, `meaning/MEANING` or `sensor/NAME`, as a run records it.

        Parameters
        ----------
        key : str
            What a run read.

        Returns
        -------
        str
        """
        what, _, name = key.partition("/")
        if what == "sensor":
            sensor = self.recording.sensor(name)
            return f"{sensor.site} {sensor.clock.offset_s} {sensor.clock.drift_ppm}" if sensor else ""
        track = self.tracks.get(name) if what == "track" else self.best(name)
        if track and track.kind == "events" and "confidence" in track.columns:
            # Whether a detected event counts also hangs on the detector's verdict and on its review.
            verdicts = {name: track.columns[name].tolist() for name in _VERDICTS if name in track.columns}
            return f"{track.fingerprint} {zlib.crc32(ascii(verdicts).encode()):x}"
        return track.fingerprint if track else ""

    def is_out_of_date(self, track: Track, _seen: frozenset[str] = frozenset()) -> bool:
        """Whether a result's inputs have changed, or are out of date themselves.

        Parameters
        ----------
        track : Track
            The result.

        Returns
        -------
        bool
        """
        inputs = track.run.inputs if track.run else {}
        changed = {key for key, state in inputs.items() if self.input_state(key) != state}
        own = f"sensor/{track.sensor}"
        # A result of one sensor has moved with that sensor's clock, so only the site can outdate it.
        if changed == {own} == {key for key in inputs if key.startswith("sensor/")}:
            return self.input_state(own).split(" ")[0] != inputs[own].split(" ")[0]
        used = [each for name, each in self.tracks.items() if f"track/{name}" in inputs and name not in _seen]
        return bool(changed) or any(self.is_out_of_date(each, _seen | {each.name}) for each in used)

    def setting(self, key: str, value: Any) -> SettingChange:
        """The change that gives a setting a new value.

        Parameters
        ----------
        key : str
            The setting.
        value : object
            A JSON value; None removes the setting.

        Returns
        -------
        SettingChange
        """
        return SettingChange(key, self.settings.get(key), value)

    def put(self, track: Track) -> TrackChange:
        """The change that adds a track, or replaces the one of its name.

        Parameters
        ----------
        track : Track
            The track.

        Returns
        -------
        TrackChange
        """
        return TrackChange(track.name, self.tracks.get(track.name), track)

    def apply(self, description: str, *changes: Change, as_given: bool = False) -> None:
        """Make the changes as one undo step. After a `SaveError` they stay in memory, to be saved later.

        Unless they are to be taken `as_given`, an edit of a corrected copy of beats goes into its review
        record, and blind labels that are edited beside a detector's result stop being blind.

        Parameters
        ----------
        description : str
            What the history calls the step.
        *changes : Change
            From `edits`, `put` or `setting`.
        as_given : bool
            Add nothing to the changes, such as the record of a review.
        """
        if changes:
            changes = changes if as_given else (*changes, *follow_ups(self, changes))
            state = self._changed(changes)
            self.history.push(Step(description, self.author, timestamp(), lambda: changes))
            self._commit(state, changes)

    def undo(self) -> None:
        """Take back the last step, if there is one."""
        if step := self.history.next_undo:
            changes = [change.inverse() for change in reversed(step.changes())]
            state = self._changed(changes)
            self.history.done -= 1
            self._commit(state, changes)

    def redo(self) -> None:
        """Make the last undone step again, if there is one."""
        if step := self.history.next_redo:
            changes = step.changes()
            state = self._changed(changes)
            self.history.done += 1
            self._commit(state, changes)

    def _changed(self, changes: Sequence[Change]) -> tuple[dict[str, Track], dict[str, Any]]:
        """Works on copies, so that a change that fails leaves nothing half done."""
        tracks, settings = dict(self.tracks), dict(self.settings)
        for change in changes:
            if isinstance(change, RowChange):
                if tracks[change.name].run:
                    raise InputError(
                        f"{change.name!r} is a plugin's result: edit a copy of it, as edit_track does"
                    )
                tracks[change.name] = change.applied_to(tracks[change.name])
            elif isinstance(change, TrackChange):
                _assign(tracks, change.name, change.after)
            else:
                _assign(settings, change.key, change.after)
        return tracks, settings

    def _commit(self, state: tuple[dict[str, Track], dict[str, Any]], changes: Sequence[Change]) -> None:
        self.tracks, self.settings = state
        if any(
            isinstance(each, SettingChange) and each.key.startswith(("sensor/", "signals/", "files/"))
            for each in changes
        ):
            self._recording = None
        try:
            if self.storage:
                self.storage.save(self, changes)
        finally:
            for listener in self.listeners:
                listener(changes)

    def _placed(self, sensor: Sensor) -> Sensor:
        placement = self.settings.get(f"sensor/{sensor.name}")
        if not placement:
            return sensor
        clock = Clock(placement["offset_s"], placement["drift_ppm"])
        return replace(sensor.with_clock(clock), site=placement["site"])


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def _assign(mapping: dict[str, Any], key: str, value: Any) -> None:
    if value is None:
        mapping.pop(key, None)
    else:
        mapping[key] = value


def default_author() -> str:
    try:
        return os.environ.get(RATER_VARIABLE, "").strip() or getpass.getuser()
    except (OSError, KeyError):
        return ""
