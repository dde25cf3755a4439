"""Running a plugin on a project: choosing its inputs, and keeping its results."""

import re
import uuid
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.evaluation import Rules
from hrv_gui.evaluation.changes import posture_changes, rises
from hrv_gui.model import Choice, Description, InputError, Progress, Project, Run, Sensor, Track, no_progress
from hrv_gui.model.changes import Change, TrackChange
from hrv_gui.model.project import timestamp
from hrv_gui.model.roles import choose
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.plugin.runner import Runner
from hrv_gui.signals import Span
from hrv_gui.signals.kinds import signal_kind
from hrv_gui.workflow.protocol.tracks import STUDY_EVENTS, renewed_tracks

if TYPE_CHECKING:
    import pandas as pd

# A plugin with a parameter of this name keeps one result for each of its values.
TABLE_NAME = "table_name"
# A key of a table's `info`: the name under which it stays when a table of another sort takes its place.
KEEP_AS = "keep_as"
# Another key: the methods sentence of a run whose inputs called for another method than the declared one.
METHOD = "method"
_OF_PULSES = "The beats are pulses, so this is pulse rate variability, not heart rate variability."
_PULSE_WORDS = {
    "Heart rate variability": "Pulse rate variability",
    "heart rate variability": "pulse rate variability",
    "RR interval": "pulse interval",
}


@dataclass(frozen=True)
class Result:
    """What one run gave. `tracks` are keyed by the plugin's own names for them, such as `beats`."""

    run: Run
    tracks: dict[str, Track]
    derived: Sensor | None = None

    def __repr__(self) -> str:
        lines = [f"<Result of {self.run.plugin} {self.run.version}>"]
        lines += [f"  {name}: {track!r}" for name, track in self.tracks.items()]
        return "\n".join(lines + [f"  note: {text}" for text in self.run.notes])

    def to_frame(self, name: str | None = None) -> "pd.DataFrame":
        """Give one of the tracks as a frame.

        Parameters
        ----------
        name : str, optional
            A key of `tracks`. By default it is the plugin's main result.

        Returns
        -------
        pandas.DataFrame
            As `Track.to_frame` gives it.
        """
        if name is None:
            main = (key for key, each in self.tracks.items() if each.meaning == self.run.description.meaning)
            name = next(main, next(iter(self.tracks), ""))
        if name not in self.tracks:
            raise InputError(
                f"{self.run.plugin} gave no track {name!r} (tracks: {', '.join(self.tracks) or 'none'})"
            )
        return self.tracks[name].to_frame()


def run_plugin(
    project: Project,
    name: str,
    parameters: Mapping[str, object] | None = None,
    *,
    tracks: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    runner: Runner | None = None,
) -> Result:
    """Run a plugin and keep its results in the project, in place of that plugin's earlier ones.

    Results with another `table_name` stay.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The plugin.
    parameters : Mapping[str, object], optional
        The plugin's parameters that differ from their defaults.
    tracks : Mapping[str, str], optional
        The name of the input track for each meaning, in which `*` is any text. Otherwise `project.choice`
        picks it, and with no track the default detector makes one.
    progress : callable
        Is called with the share that is done and a text.
    runner : Runner, optional
        Reuses one process for many runs.

    Returns
    -------
    Result

    Examples
    --------
    >>> "rmssd_ms" in hrv_gui.run_plugin(project, "hrv").to_frame()
    True
    """
    with nullcontext(runner) if runner else Runner() as active:
        results = compute(project.snapshot(), active, name, parameters or {}, tracks or {}, progress=progress)
    keep(project, results)
    return results[-1]


def compute(
    snapshot: Project,
    runner: Runner,
    name: str,
    parameters: Mapping[str, object],
    chosen: Mapping[str, str],
    span_s: Span | None = None,
    progress: Progress = no_progress,
) -> list[Result]:
    """The results of any default detectors that were needed, then the plugin's, all added to `snapshot`."""
    info = runner.find(name, progress)
    values = info.resolve(parameters)
    if unused := chosen.keys() - {*info.needs.tracks, *info.needs.optional_tracks}:
        raise InputError(f"{name} takes no {min(unused)} track")
    chosen = {meaning: matching_track(snapshot, pattern).name for meaning, pattern in chosen.items()}
    if "@" in table_name(values):
        raise InputError(f"{TABLE_NAME} cannot hold an @")
    sensors = sensors_for(snapshot, info)
    results: list[Result] = []
    for meaning in info.needs.tracks:
        if input_track(snapshot, info, meaning, chosen) is not None:
            continue
        detector = default_plugin(snapshot, runner.defaults(progress), meaning)
        if detector is None or detector.name == name:
            raise InputError(
                f"{snapshot.recording.name}: {name} needs {meaning} labels, and there are none yet"
            )
        results += compute(snapshot, runner, detector.name, {}, {}, span_s, progress)

    reads_protocol = {"stand_ups", "phases"} & set(input_meanings(info, values))
    if reads_protocol and (renewed := renewed_tracks(snapshot)) and renewed[0].run:
        results.append(Result(renewed[0].run, {each.name.partition("@")[0]: each for each in renewed}))
        keep(snapshot, results[-1:])

    picks: list[str] = []
    for meaning in info.needs.detected_tracks:
        if input_track(snapshot, info, meaning, chosen) is not None:
            continue
        detector = default_plugin(snapshot, runner.defaults(progress), meaning)
        try:
            if detector and detector.name != name and not missing_channels(snapshot, detector):
                results += compute(snapshot, runner, detector.name, {}, {}, span_s, progress)
        except InputError as error:
            picks.append(f"There are no {meaning}: {error}")
    tracks, state = {}, {f"sensor/{sensor.name}": "" for sensor in sensors}
    for meaning in input_meanings(info, values):
        track = input_track(snapshot, info, meaning, chosen)
        if track is not None:
            tracks[meaning] = track
            state[f"track/{track.name}"] = ""
            picks += [] if meaning in chosen else _input_notes(snapshot, info, track)
        if meaning == "stand_ups" and meaning not in chosen and meaning not in info.gives:
            state[f"meaning/{STUDY_EVENTS}"] = ""
        if meaning not in chosen and meaning not in info.gives:
            state[f"meaning/{meaning}"] = ""
            if track is not None and (source := snapshot.track(track.name).meaning) != meaning:
                state[f"meaning/{source}"] = ""

    try:
        returned = runner.run(
            info, values, sensors, tracks, span_s, lambda share, text: progress(share, text or name)
        )
    except InputError as error:
        raise InputError(f"{snapshot.recording.name}: {error}") from error
    notes = [*picks, *returned.notes] + [
        f"Made from the labels in {track.name!r}, so agreement with them is no evaluation."
        for meaning, track in tracks.items()
        if meaning in info.gives and not track.is_automatic
    ]
    # Every event rests on what its detector assumed, such as which way is up, and nobody has seen that yet.
    notes += [note for each in results if "stand_ups" in each.tracks for note in each.run.notes]
    if is_of_pulses := "beats" in tracks and tracks["beats"].is_of_pulses:
        notes.append(_OF_PULSES)
    state = {key: snapshot.input_state(key) for key in state}
    description = _of_pulses(returned.description) if is_of_pulses else returned.description
    if methods := [each.info[METHOD] for each in returned.tracks if METHOD in each.info]:
        description = replace(description, method=str(methods[0]))
    run = Run(
        info.name,
        info.version,
        values,
        state,
        tuple(notes),
        timestamp(),
        info.citation,
        info.source_fingerprint,
        description,
    )
    clocks = {each.name for each in sensors}
    if not clocks or description.row == "event":
        clocks |= {each.sensor for each in tracks.values()}
    followed = clocks.pop() if len(clocks) == 1 and not returned.derived else ""
    made = {
        each.name: each.replace(
            name=f"{each.name}@{result_key(info.name, values)}", run=run, sensor=each.sensor or followed
        )
        for each in returned.tracks
    }
    results.append(Result(run, made, returned.derived))
    keep(snapshot, results[-1:])
    return results


def _of_pulses(description: Description) -> Description:
    def reworded(text: str) -> str:
        for of_heart, of_pulse in _PULSE_WORDS.items():
            text = text.replace(of_heart, of_pulse)
        return text

    return replace(description, title=reworded(description.title), method=reworded(description.method))


def keep(project: Project, results: Sequence[Result]) -> None:
    """Store results as one undo step. A person's tracks are never touched."""
    changes: list[Change] = []
    for result in results:
        key = result_key(result.run.plugin, result.run.parameters)
        new = {track.name: track for track in result.tracks.values()}
        sorts = {
            each.info[KEEP_AS]
            for each in new.values()
            if KEEP_AS in each.info and not table_name(result.run.parameters)
        }
        replaced = {key, *(f"{key} {sort}" for sort in sorts)}
        for old in project.tracks.values():
            if old.name in new and not old.is_automatic:
                raise InputError(
                    f"{project.recording.name}: rename your track {old.name!r}; results take that name"
                )
            if not old.run or (old_key := result_key(old.run.plugin, old.run.parameters)) not in replaced:
                continue
            if old.name not in new:
                changes.append(TrackChange(old.name, old, None))
            if old_key == result.run.plugin and old.info.get(KEEP_AS) not in (None, *sorts):
                changes += _set_aside(project, old, old.run)
        changes += [project.put(track) for track in new.values()]
        signal_set = None
        if result.derived:
            signal_set = f"derived-{uuid.uuid4().hex[:12]}"
            project.use_signals(signal_set, [replace(result.derived, name=f"@{key}")])
        changes.append(project.setting(f"signals/@{key}", signal_set))
    project.apply(f"Run {results[-1].run.plugin}", *changes)


def _set_aside(project: Project, table: Track, run: Run) -> list[Change]:
    name = f"{table.name} {table.info[KEEP_AS]}"
    named = replace(run, parameters={**run.parameters, TABLE_NAME: table.info[KEEP_AS]})
    return [] if name in project.tracks else [project.put(table.replace(name=name, run=named))]


def result_key(plugin: str, parameters: Mapping[str, object]) -> str:
    """What follows the @ in the names of a run's tracks. A project keeps one result for each."""
    return f"{plugin} {table_name(parameters)}".strip()


def matching_track(project: Project, pattern: str) -> Track:
    """The one track that has the name, in which `*` stands for any text."""
    if pattern in project.tracks or "*" not in pattern:
        return project.track(pattern)
    rule = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern))), re.DOTALL)
    names = [name for name in project.tracks if rule.fullmatch(name)]
    if len(names) > 1:
        raise InputError(f"{project.recording.name}: {pattern!r} fits several tracks ({', '.join(names)})")
    return project.track(names[0] if names else pattern)


def input_meanings(info: PluginInfo, parameters: Mapping[str, object]) -> list[str]:
    """A detector gets the kind of track that it gives only if it needs it outright, as a refiner does."""
    # Or a change of the phases would outdate the tables that have nothing to do with them.
    unused = () if parameters.get("per", "phase") == "phase" else ("phases",)
    optional = (each for each in info.needs.optional_tracks if each not in (*info.gives, *unused))
    return [*info.needs.tracks, *optional]


def table_name(parameters: Mapping[str, object]) -> str:
    return " ".join(str(parameters.get(TABLE_NAME, "")).split())


def default_plugin(project: Project, defaults: Sequence[PluginInfo], meaning: str) -> PluginInfo | None:
    """The first of `Runner.defaults` that has its signals; else the first, which can say what it lacks."""
    makers = [each for each in defaults if meaning in each.gives]
    return min(makers, key=lambda each: bool(missing_channels(project, each)), default=None)


def default_chain(project: Project, defaults: Sequence[PluginInfo], meanings: Sequence[str]) -> list[str]:
    """The default plugins, in order, for those of the meanings that can be made from the signals alone."""

    def chain(meaning: str) -> list[str]:
        info = default_plugin(project, defaults, meaning)
        if info is None or missing_channels(project, info):
            return []
        others = [each for each in defaults if each is not info]
        before = [default_chain(project, others, [needed]) for needed in info.needs.tracks]
        needs = info.needs
        # A signal in `one_of` that the plugin does not read is of use only through its detector.
        present = {each for each in needs.one_of if project.recording.channels(each)}
        if present and not present & {*needs.optional_channels}:
            wanted = (each for each in needs.detected_tracks if each in needs.one_of)
            before[:0] = [default_chain(project, others, [each]) for each in wanted]
        return [*(name for names in before for name in names), info.name] if all(before) else []

    return list(dict.fromkeys(name for meaning in meanings for name in chain(meaning)))


def missing_channels(project: Project, info: PluginInfo) -> str:
    """What the recording lacks for a plugin, in words; empty if nothing."""
    absent = [kind for kind in info.needs.channels if not project.recording.channels(kind)]
    one_of = info.needs.one_of
    if one_of and not any(
        project.recording.channels(each) or project.best(each) is not None for each in one_of
    ):
        absent.append(one_of[0])
    return " and ".join(signal_kind(kind).title for kind in absent)


def sensors_for(project: Project, info: PluginInfo) -> list[Sensor]:
    if lacking := missing_channels(project, info):
        raise InputError(f"{project.recording.name}: {info.name} needs {lacking}, which this recording lacks")
    kinds = {*info.needs.channels, *info.needs.optional_channels}
    sensors = [
        replace(sensor, channels=tuple(channel for channel in sensor.channels if channel.kind in kinds))
        for sensor in project.recording.sensors
        if sensor.name != f"@{info.name}"
    ]
    return [sensor for sensor in sensors if sensor.channels]


def input_track(project: Project, info: PluginInfo, meaning: str, chosen: Mapping[str, str]) -> Track | None:
    if meaning in chosen:
        return project.track(chosen[meaning])
    if meaning == "quality" and "beats" in input_meanings(info, {}) and meaning not in info.gives:
        return project.quality_of(input_track(project, info, "beats", chosen))
    choice = _input_choice(project, info, meaning)
    typed = project.best(STUDY_EVENTS) if meaning == "stand_ups" and meaning not in info.gives else None
    if typed is not None:
        return typed
    is_open = not choice.is_declared and (choice.track is None or choice.track.is_automatic)
    if meaning == "stand_ups" and meaning not in info.gives and is_open:
        implied = _labelled_rises(project)
        if implied is not None and len(implied):
            return implied
    return choice.track


def _input_choice(project: Project, info: PluginInfo, meaning: str) -> Choice:
    """A plugin is never given its own earlier result."""
    others = [each for each in project.tracks.values() if not (each.run and each.run.plugin == info.name)]
    return choose(others, project.settings, meaning, "analysis")


def _input_notes(project: Project, info: PluginInfo, track: Track) -> list[str]:
    """What the rule decided in picking an input. Implied stand-ups bear the name of their source."""
    choice = _input_choice(project, info, project.track(track.name).meaning)
    notes = [choice.note] if choice.note else []
    start_s, end_s = project.span_s
    if track.kind == "beats" and len(track) and (covered_s := np.ptp(track.onset)) < (end_s - start_s) / 2:
        notes.append(
            f"“{track.name}” covers only {covered_s:,.0f} s of the recording’s {end_s - start_s:,.0f} s."
        )
    return notes


def _labelled_rises(project: Project) -> Track | None:
    """The stand-ups in a person's transitions or postures, which outrank any detector's."""
    transitions, postures = (
        track if track is not None and not track.is_automatic else None
        for track in map(project.best, ("transitions", "postures"))
    )
    if transitions is None and postures is not None:
        changes = posture_changes(postures, project.scheme("postures"), Rules().hold_s).events
        transitions = changes.replace(onset=(changes.onset + changes.end) / 2, duration=0)
    return None if transitions is None else rises(transitions)
