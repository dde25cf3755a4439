"""Recording a live source into a project, with its analysis and a timed protocol."""

import math
import threading
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

from hrv_gui.formats import ImportOptions
from hrv_gui.live.analysis_thread import Analyst
from hrv_gui.live.protocol import Protocol
from hrv_gui.live.sources import SILENCE_S, Packet, Replay, Source, can_wait, clock_s_of, warnings_of
from hrv_gui.live.tracks import LIVE, LiveTracks
from hrv_gui.model import HrvGuiError, Progress, Project, Recording, SaveError, Track, no_progress
from hrv_gui.model.project import MAIN_SIGNALS
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import open_project
from hrv_gui.store.folder import SUFFIX, ProjectFolder, save_project
from hrv_gui.store.growing import GrowingSignals
from hrv_gui.workflow.opening import add_files, load, split_paths
from hrv_gui.workflow.running import compute

_PULL_S = 0.05
_SYNC_EVERY_S = 0.5
# A fast replay runs at most this far ahead of its analysis, so that figures belong to the moment shown.
_LEAD_S = 10.0


@dataclass(frozen=True)
class Status:
    """`ended`: no more samples will come, and all are analysed. `problem` is empty if all is well."""

    now_s: float
    latest: Mapping[str, float | str]
    connected: bool
    ended: bool
    prompt: str = ""
    remaining_s: float = 0.0
    problem: str = ""
    # Since the first sample, which is when the protocol starts.
    elapsed_s: float = 0.0


class Recorder:
    """Records a live source into a new project.

    Makes a project at `path` and records into it. It owns the source, and closes it.

    Call `poll` and `stop` from the thread that edits the project. A `with` block starts and stops it.

    Parameters
    ----------
    source : Source
        Where the samples come from.
    path : str | Path
        The new project's folder.
    protocol : Protocol, optional
        The tasks to guide a person through.
    """

    def __init__(self, source: Source, path: str | Path, protocol: Protocol | None = None) -> None:
        self.source, self.protocol = source, protocol
        name = Path(path).name.removesuffix(SUFFIX)
        recording = Recording(name, start_time=datetime.now().astimezone(), warnings=warnings_of(source))
        with ExitStack() as opened:
            opened.callback(source.close)
            self.project = opened.enter_context(save_project(Project(recording), path))
            assert isinstance(self.project.storage, ProjectFolder)
            self._storage = self.project.storage
            self.path = self._storage.path
            try:
                self._signals = GrowingSignals(self.path, [asdict(stream) for stream in source.streams])
            except OSError as error:
                raise SaveError(f"{path}: the project could not be written ({error.strerror})") from error
            opened.callback(self._signals.close)
            self._opened = opened.pop_all()
        self.project.use_signals(MAIN_SIGNALS, self._signals.sensors())
        self._tracks = LiveTracks(self.project, source.name)
        self._analyst = Analyst(source.streams, self._signals, self._calibration, self._planned_labels)
        self._receiver = threading.Thread(target=self._receive, name="live source", daemon=True)
        self._stopping = threading.Event()
        self._shown_lengths = self._signals.lengths
        self._first_s, self._newest_s, self._arrived_at = math.inf, -math.inf, -math.inf
        self._planned: list[Track] = []
        self._problem = ""
        self._started = self._stopped = False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Start to record."""
        self._started = True
        self._receiver.start()
        self._analyst.start()

    def poll(self) -> Status:
        """Bring what has arrived into the project. Its listeners hear of it, but its history does not.

        Returns
        -------
        Status
        """
        ended = self._stopped or (self._started and not self._analyst.is_alive())
        now_s = max(self._newest_s, -math.inf if self._stopping.is_set() else clock_s_of(self.source))
        has_begun = self._first_s <= now_s
        if not self._stopped:
            self._take_in(now_s if has_begun else None, save_now=ended)
        elapsed_s = now_s - self._first_s if has_begun else 0.0
        prompt, remaining_s = self.protocol.at(elapsed_s) if self.protocol else ("", 0.0)
        return Status(
            now_s if has_begun else 0.0,
            self._analyst.latest,
            not ended and (self.source.ended or time.monotonic() - self._arrived_at < SILENCE_S),
            ended,
            prompt,
            remaining_s,
            self._problem or self._tracks.problem or self._analyst.problem,
            elapsed_s,
        )

    def stop(self, progress: Progress = no_progress) -> Path:
        """Let the analysis catch up, finish the project as an ordinary one, and close it.

        The beats of an ECG are detected again from the whole signal, with their classes, for later analyses.

        Parameters
        ----------
        progress : callable
            Is called with the share that is done and a text.

        Returns
        -------
        Path
            The project's folder.
        """
        if self._stopped:
            return self.path
        self._stopping.set()
        with self._opened:
            try:
                if self._started:
                    self._receiver.join()
                    self._analyst.join()
                self.poll()
                self._tracks.finish()
                self._storage.finish_growing(self._signals, progress)
            finally:
                self._stopped = True
        self._detect_again(progress)
        return self.path

    def _detect_again(self, progress: Progress) -> None:
        live = self.project.tracks.get(f"beats@{LIVE}")
        sensor = self.project.recording.sensor(live.sensor) if live else None
        if sensor is None or not sensor.of_kind("ecg"):
            return
        try:
            # Opened anew, since the detector reads the finished signal file.
            with open_project(self.path) as project, Runner() as runner:
                found = compute(project.snapshot(), runner, "beats", {}, {}, progress=progress)[-1]
                LiveTracks(project, self.source.name).keep(found.tracks.values())
        except HrvGuiError as error:
            self._problem = f"The beats could not be detected again ({error}). The live ones are kept."

    def _take_in(self, now_s: float | None, *, save_now: bool) -> None:
        rows = self._analyst.take_rows()
        lengths = self._signals.lengths
        has_grown, self._shown_lengths = lengths != self._shown_lengths, lengths
        if has_grown:
            self.project.use_signals(MAIN_SIGNALS, self._signals.sensors())
        changes = self._tracks.extend(rows)
        if self.protocol and now_s is not None:
            changes += self._tracks.show_protocol(self.protocol.labels(self._first_s, now_s))
        self._tracks.save(now=save_now)
        if has_grown or changes:
            for listener in self.project.listeners:
                listener(changes)

    def _planned_labels(self) -> list[Track]:
        """All that the protocol will make. The analysis' thread asks, once there are samples."""
        if self.protocol and not self._planned:
            self._planned = self.protocol.labels(self._first_s, math.inf)
        return self._planned

    def _calibration(self) -> Track | None:
        """The person's own labels, else those that the protocol will make."""
        planned = next((each for each in self._planned_labels() if each.meaning == "calibration"), None)
        return self.project.reference("calibration") or planned

    def _receive(self) -> None:
        """A sensor waits for neither the analysis nor the window: its samples reach the disk as they come."""
        synced_at = time.monotonic()
        try:
            while not (self._stopping.is_set() or self.source.ended):
                if can_wait(self.source) and self._analyst.behind_s > _LEAD_S:
                    time.sleep(_PULL_S / 10)
                    self._arrived_at = time.monotonic()
                else:
                    self._write(self.source.pull(_PULL_S))
                self._analyst.wake()
                if time.monotonic() - synced_at > _SYNC_EVERY_S:
                    self._signals.sync()
                    synced_at = time.monotonic()
            self._signals.sync()
        # Whatever ends this thread must reach the person who is recording.
        except Exception as error:
            self._problem = f"Recording has stopped ({error}). What arrived before is kept."
        finally:
            self._analyst.wake(is_last=True)

    def _write(self, packets: list[Packet]) -> None:
        for packet in packets:
            if len(packet.times_s):
                if self._first_s == math.inf:
                    self._first_s = min(float(each.times_s[0]) for each in packets if len(each.times_s))
                self._signals.append(self.source.streams.index(packet.stream), packet.times_s, packet.values)
                self._newest_s = max(self._newest_s, float(packet.times_s[-1]))
                self._arrived_at = time.monotonic()


def replay(*paths: str | Path, speed: float = 1.0, options: ImportOptions | None = None) -> Replay:
    """Replay a project or files, which stay as they are.

    Parameters
    ----------
    *paths : str | Path
        The project, or the files.
    speed : float
        How many times faster than real time.
    options : ImportOptions, optional
        What you say about the files, such as their rate.

    Returns
    -------
    Replay
        A source for a `Recorder`.
    """
    saved, loose = split_paths([Path(path) for path in paths])
    if saved is None:
        return Replay(load(*loose, options=options), speed)
    with ExitStack() as failing:
        project = failing.enter_context(open_project(saved, read_only=True))
        if loose:
            # The files are added in memory alone, so the storage must not hear of it.
            storage, project.storage = project.storage, None
            try:
                add_files(project, load(*loose, options=options))
            finally:
                project.storage = storage
        source = Replay(project, speed)
        failing.pop_all()
    return source
