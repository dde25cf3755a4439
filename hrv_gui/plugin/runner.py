"""Finds and runs plugins in a process of their own, so that one that fails costs only its run."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Self

from hrv_gui.files import write_whole
from hrv_gui.model import (
    Clock,
    Description,
    InputError,
    PluginError,
    Progress,
    Run,
    Sensor,
    Track,
    no_progress,
)
from hrv_gui.plugin.discovery import Catalogue, PluginInfo, installed_sources, user_sources
from hrv_gui.plugin.parameters import Value
from hrv_gui.plugin.process import PluginProcess
from hrv_gui.signals import Span
from hrv_gui.store import codec
from hrv_gui.store.signals import DiskSamples, SignalFile, write_signals

# This includes starting the process, which is slow on a busy computer or under a virus scanner.
IMPORT_TIMEOUT_S = 120.0


@dataclass(frozen=True)
class Returned:
    tracks: list[Track]
    derived: Sensor | None
    notes: list[str]
    description: Description


class Runner:
    """For one thread at a time. Close it, or use it in a `with` block."""

    def __init__(self, timeout_s: float | None = None) -> None:
        self.timeout_s = timeout_s
        self._process = PluginProcess()
        self._defaults: list[PluginInfo] | None = None

    @cached_property
    def _installed(self) -> dict[str, str]:
        return installed_sources()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.close()

    def catalogue(self, progress: Progress = no_progress) -> Catalogue:
        catalogue = Catalogue()
        for source in [*self._installed.values(), *user_sources()]:
            try:
                for info in self._describe(source, progress):
                    if catalogue.plugins.setdefault(info.name, info) is not info:
                        catalogue.problems.append(f"{source}: the name {info.name!r} is taken")
            except (InputError, PluginError) as error:
                catalogue.problems.append(f"{source}: {error}")
        return catalogue

    def defaults(self, progress: Progress = no_progress) -> list[PluginInfo]:
        """The default plugins, by rank. No user's plugin is imported for this."""
        if self._defaults is None:
            found = []
            for source in self._installed.values():
                with suppress(InputError, PluginError):  # The catalogue tells of those that fail to load.
                    found += [each for each in self._describe(source, progress) if each.default_rank > 0]
            self._defaults = sorted(found, key=lambda each: (each.default_rank, each.name))
        return self._defaults

    def find(self, name: str, progress: Progress = no_progress) -> PluginInfo:
        """An installed plugin is found without importing any other."""
        if name in self._installed:
            try:
                return self._describe(self._installed[name], progress)[0]
            except (InputError, PluginError) as error:
                raise PluginError(f"the plugin {name} could not be loaded: {error}") from error
        catalogue = self.catalogue(progress)
        if name not in catalogue.plugins:
            problems = "".join(f"; not loaded: {problem}" for problem in catalogue.problems)
            raise InputError(
                f"there is no plugin {name!r} (plugins: {', '.join(sorted(catalogue.plugins))}){problems}"
            )
        return catalogue.plugins[name]

    def run(
        self,
        info: PluginInfo,
        values: Mapping[str, Value],
        sensors: Sequence[Sensor],
        tracks: Mapping[str, Track],
        span_s: Span | None = None,
        progress: Progress = no_progress,
    ) -> Returned:
        with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            given = {meaning: codec.track_to_json(track) for meaning, track in tracks.items()}
            write_whole(folder / "inputs.json", codec.dumps(given))
            request: codec.Json = {"do": "run", "source": info.source, "plugin": info.name, "values": values}
            request |= {"folder": name, "span_s": span_s, "sensors": _signal_locations(sensors, folder)}
            try:
                answer = self._process.ask(request, progress, self.timeout_s)
            except PluginError as error:
                raise PluginError(f"the plugin {info.name} failed: {error}", error.details) from error
            outputs = codec.loads((folder / "outputs.json").read_bytes())
            return Returned(
                [codec.track_from_json(each) for each in outputs],
                _derived(folder),
                answer["notes"],
                Description.from_json(answer["description"]),
            )

    def _describe(self, source: str, progress: Progress) -> list[PluginInfo]:
        answer = self._process.ask({"do": "describe", "source": source}, progress, IMPORT_TIMEOUT_S)
        return [PluginInfo.from_json(each) for each in answer]


def description_of(run: Run) -> Description:
    """A result that was saved without one gets that of the installed plugin, with its cautions."""
    if run.description.title:
        return run.description
    # The installed plugin's method may not be the one that made the result.
    return replace(_installed_description(run.plugin), method="")


@cache
def _installed_description(name: str) -> Description:
    if name in installed_sources():
        with Runner() as runner, suppress(PluginError):
            return runner.find(name).description
    return Description(name)


def _signal_locations(sensors: Sequence[Sensor], folder: Path) -> list[codec.Json]:
    """Signals of a project are read where they lie; those in memory go through a temporary file."""
    places = []
    for number, sensor in enumerate(sensors):
        values = sensor.channels[0].values
        if isinstance(values, DiskSamples):
            file, clock = values.path, sensor.clock
        else:
            file, clock = folder / f"{number}.h5", Clock()
            write_signals(file, [sensor], with_levels=False)
        kinds = [channel.kind for channel in sensor.channels]
        places.append(
            {
                "file": str(file),
                "name": sensor.name,
                "site": sensor.site,
                "clock": asdict(clock),
                "kinds": kinds,
            }
        )
    return places


def _derived(folder: Path) -> Sensor | None:
    if not (folder / "derived.h5").exists():
        return None
    file = SignalFile(folder / "derived.h5")
    try:
        (sensor,) = file.sensors
        return replace(sensor, channels=tuple(each.crop(-math.inf, math.inf) for each in sensor.channels))
    finally:
        file.close()
