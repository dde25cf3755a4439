"""One recording's part of a batch: which steps are up to date, and running the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hrv_gui.model import InputError, PluginError, Progress, Project, Run, Track
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import open_project
from hrv_gui.store.codec import Json
from hrv_gui.study.protocol import Protocol
from hrv_gui.study.table.results import protocol_stamp, results_of
from hrv_gui.workflow.protocol.tracks import MAKER, PHASES, apply_protocol
from hrv_gui.workflow.running import (
    input_meanings,
    input_track,
    matching_track,
    result_key,
    run_plugin,
    sensors_for,
)


def run_steps(task: Json, runner: Runner, progress: Progress) -> Json:
    """A step that fails stops only those that need its results."""
    runner.timeout_s, steps = task["timeout_s"], task["steps"]
    protocol, name = Protocol.from_json(task.get("protocol", {})), Path(task["project"]).stem
    errors, lacking, at = [], set[str](), 0

    def step_progress(share: float, text: str) -> None:
        progress((at + share) / len(steps), text)

    with open_project(task["project"]) as project:
        work = _Work(project, runner, step_progress, task.get("tracks", {}))

        def follow_protocol() -> None:
            """Also after each step, since the protocol may map the labels of a detector."""
            work.ran += [MAKER] * apply_protocol(project, protocol, name)

        follow_protocol()
        for at, step in enumerate(steps):  # noqa: B007 (`step_progress` reads it)
            info = runner.find(step["plugin"], step_progress)
            try:
                if info.version != step["version"]:
                    raise InputError(f"this worker has {info.name} {info.version}, not {step['version']}")
                if absent := [m for m in info.needs.tracks if m in lacking and project.reference(m) is None]:
                    raise InputError(f"{info.name} was not run, as it needs the {absent[0]}")
                work.bring_up_to_date(info, step["parameters"])
            except (InputError, PluginError) as error:
                errors.append(str(error).removeprefix(f"{project.recording.name}: "))
                lacking.update(info.gives)
            else:
                lacking.difference_update(info.gives)
                made = _results(project, result_key(info.name, step["parameters"]))
                work.made |= {track.meaning: track.name for track in made}
                follow_protocol()
        run = project.tracks[PHASES].run if PHASES in project.tracks else None
        notes = [f"{name}: {note}" for note in (run.notes if run else ())]
        answer = {"ran": work.ran, "notes": [*project.problems, *notes]}
    # The table is then quick, however many recordings there are.
    results_of(Path(task["project"]), protocol, protocol_stamp(protocol))
    return answer | ({"error": f"{project.recording.name}: {'; '.join(errors)}"} if errors else {})


@dataclass
class _Work:
    """`made` names the chain's latest track of each meaning, unless the user `wanted` another."""

    project: Project
    runner: Runner
    progress: Progress
    wanted: Mapping[str, str]
    made: dict[str, str] = field(default_factory=dict)
    ran: list[str] = field(default_factory=list)

    def bring_up_to_date(
        self, info: PluginInfo, parameters: Mapping[str, object], waiting: tuple[str, ...] = (MAKER,)
    ) -> None:
        waiting = (*waiting, info.name)
        for track in self._inputs(info, parameters)[0]:
            if track.run and track.run.plugin not in waiting and self._is_stale(track):
                source = self.runner.find(track.run.plugin, self.progress)
                self.bring_up_to_date(source, track.run.parameters, waiting)
        inputs, chosen = self._inputs(info, parameters)
        if not self._is_current(info, parameters, inputs):
            run_plugin(
                self.project, info.name, parameters, tracks=chosen, progress=self.progress, runner=self.runner
            )
            self.ran.append(info.name)

    def _is_stale(self, track: Track) -> bool:
        if self.project.is_out_of_date(track):
            return True
        if not (track.run and track.run.source):
            return False
        try:
            return self.runner.find(track.run.plugin, self.progress).source_fingerprint != track.run.source
        except InputError:  # The result of a plugin that is not on this computer is used as it is.
            return False

    def _inputs(
        self, info: PluginInfo, parameters: Mapping[str, object]
    ) -> tuple[list[Track], dict[str, str]]:
        """The chain's own results outrank newer ones, so that what was run before makes no difference."""
        inputs, chosen = [], {}
        for meaning in input_meanings(info, parameters):
            if meaning in self.wanted:
                chosen[meaning] = matching_track(self.project, self.wanted[meaning]).name
            track = input_track(self.project, info, meaning, chosen)
            is_open = track is not None and track.run and track.run.plugin != MAKER and meaning not in chosen
            if is_open and track is not None and self.made.get(meaning, track.name) != track.name:
                chosen[meaning] = self.made[meaning]
                track = self.project.track(chosen[meaning])
            if track is not None:
                inputs.append(track)
        return inputs, chosen

    def _is_current(self, info: PluginInfo, parameters: Mapping[str, object], inputs: list[Track]) -> bool:
        results = _results(self.project, result_key(info.name, parameters))
        if not results or not (run := results[0].run):
            return False
        read = {f"track/{track.name}" for track in inputs}
        read |= {f"sensor/{sensor.name}" for sensor in sensors_for(self.project, info)}
        return (
            (run.version, run.source) == (info.version, info.source_fingerprint)
            and dict(run.parameters) == dict(parameters)
            and read == {key for key in run.inputs if not key.startswith("meaning/")}
            and not any(map(self.project.is_out_of_date, results))
            and not self._has_newer_signals(run)
        )

    def _has_newer_signals(self, run: Run) -> bool:
        """A derived channel has no fingerprint, so it counts as changed when its plugin has run since."""
        runs = [track.run for track in self.project.tracks.values() if track.run]
        newer = [*self.ran, *(each.plugin for each in runs if each.finished_at > run.finished_at)]
        return any(f"sensor/@{plugin}" in run.inputs for plugin in newer)


def _results(project: Project, key: str) -> list[Track]:
    tracks = project.tracks.values()
    return [each for each in tracks if each.run and result_key(each.run.plugin, each.run.parameters) == key]
