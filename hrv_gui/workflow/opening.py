"""From paths to a project: a saved one, loose files, or both."""

import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from hrv_gui import formats
from hrv_gui.files import check_target, protect_sources
from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import NO_DATE, unique_name
from hrv_gui.model import Clock, HrvGuiError, InputError, Progress, Project, Recording, Sensor, no_progress
from hrv_gui.model.changes import Change
from hrv_gui.model.roles import COPIED_FROM, role_key
from hrv_gui.signals import DAY_S
from hrv_gui.store import SUFFIX, is_project, open_project, save_project
from hrv_gui.store.folders import plugins_folder, projects_folder
from hrv_gui.workflow.schemes import map_classes

IMPORT_OPTIONS = "import"


def load(
    *paths: str | Path, options: ImportOptions | None = None, progress: Progress = no_progress
) -> Project:
    """Read signal files, label files and folders of them as one recording, in memory.

    Parameters
    ----------
    *paths : str | Path
        The files and folders.
    options : ImportOptions, optional
        What you say about the files, such as their rate.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    Project

    Examples
    --------
    >>> pd.DataFrame({"time_s": [0, 0.5, 1], "ecg_mV": [0.1, 1.2, 0.1]}).to_csv("chest.csv", index=False)
    >>> hrv_gui.load("chest.csv").span_s
    (0.0, 1.5)
    """
    if saved := next(filter(is_project, map(Path, paths)), None):
        raise InputError(f"{saved}: this is a saved project; open it with open_project")
    readers = plugins_folder() / "readers"
    project = formats.read_files(
        [Path(path) for path in paths], options or ImportOptions(), progress, readers
    )
    project.settings[IMPORT_OPTIONS] = options.to_json() if options else []
    return map_classes(project, options or ImportOptions())


def check_output(target: Path, inputs: Iterable[str] = ()) -> None:
    """Refuse a name for a user's file that is an input, or lies inside a project."""
    try:
        if any(map(is_project, (target, *target.resolve().parents))):
            raise InputError(f"{target}: that is inside a project; write to another folder")
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error
    check_target(target, inputs)


def split_paths(paths: Sequence[Path]) -> tuple[Path | None, list[Path]]:
    """The project among the paths, if any, and the loose files."""
    projects = [path for path in paths if is_project(path)]
    if len(projects) > 1:
        raise InputError(f"{projects[1]}: a second project, but all paths together are one recording")
    return (projects[0] if projects else None), [path for path in paths if path not in projects]


@contextmanager
def opened(paths: Sequence[Path], options: ImportOptions, *, read_only: bool) -> Iterator[Project]:
    """Read-only, the project can still be edited, in memory alone."""
    saved, loose = split_paths(paths)
    if saved is None:
        yield load(*loose, options=options)
        return
    with open_project(saved, read_only=read_only) as stored:
        project = stored.snapshot() if read_only else stored
        protect_sources(project).problems = stored.problems
        if loose:
            add_files(project, load(*loose, options=options))
        yield project


def add_files(project: Project, loaded: Project) -> None:
    """Add what `load` read to a project, as one undo step. Clock times line up by themselves.

    Parameters
    ----------
    project : Project
        The project.
    loaded : Project
        What `load` or `from_arrays` gave.

    Examples
    --------
    >>> hrv_gui.add_files(project, hrv_gui.from_arrays({"skin": [31, 32]}, 1, name="wrist"))
    >>> project.recording.sensor("wrist").channels[0].name
    'skin'
    """
    old, new = project.recording, loaded.recording
    shift_s, remarks = clock_shift_s(old, new)
    track_names = _free_names(project, loaded)
    roles, left = _added_roles(project, loaded, track_names)
    warnings = [*new.warnings, *remarks, *left]
    slot = uuid.uuid4().hex[:12]
    names = {
        each.name: f"{each.name} {slot[:4]}" if old.sensor(each.name) else each.name for each in new.sensors
    }
    files = {
        "sources": [asdict(source) for source in new.sources],
        "warnings": warnings,
        "options": loaded.settings.get(IMPORT_OPTIONS, []),
        "shift_s": shift_s,
        "names": names,
    }
    changes: list[Change] = [project.setting(f"files/{slot}", files), *roles]
    if new.sensors:
        project.use_signals(f"signals-{slot}", placed_sensors(new, shift_s, names))
        changes.append(project.setting(f"signals/{slot}", f"signals-{slot}"))
    for track in loaded.tracks.values():
        linked = (key for key in (COPIED_FROM, "of") if track.info.get(key) in track_names)
        added = track.replace(
            name=track_names[track.name],
            onset=track.onset + shift_s,
            sensor=names.get(track.sensor, ""),
            info=track.info | {key: track_names[track.info[key]] for key in linked},
        )
        changes.append(project.put(added))
    protect_sources(project).apply(f"Add {new.name}", *changes)


def _free_names(project: Project, loaded: Project) -> dict[str, str]:
    """A track keeps its name if that is free. The others get one that neither side has."""
    names = {name: name for name in loaded.tracks}
    for name in sorted(loaded.tracks.keys() & project.tracks.keys()):
        names[name] = unique_name(name, [*project.tracks, *names.values()])
    return names


def _added_roles(
    project: Project, loaded: Project, names: Mapping[str, str]
) -> tuple[list[Change], list[str]]:
    """An added file's roles never displace a project's own labels or declarations."""
    changes: list[Change] = []
    left = []
    for track in loaded.tracks.values():
        for role in loaded.roles_of(track.name):
            own = project.choice(track.meaning, role)
            if own.track is not None and (own.is_declared or not own.track.is_automatic):
                left.append(
                    f"{names[track.name]!r} is not given its role, {role}: the project has {own.track.name!r}"
                )
            else:
                changes.append(project.setting(role_key(role, track.meaning), names[track.name]))
    return changes, left


def placed_sensors(added: Recording, shift_s: float, names: Mapping[str, str]) -> tuple[Sensor, ...]:
    moved = (sensor.with_clock(Clock(shift_s)) for sensor in added.sensors)
    return tuple(replace(sensor, name=names.get(sensor.name, sensor.name), clock=Clock()) for sensor in moved)


def clock_shift_s(home: Recording, other: Recording) -> tuple[float, list[str]]:
    """What to add to the other's times to make them the home's, and what was assumed for that."""
    ours, theirs = home.start_time, other.start_time
    if theirs is None:
        return 0.0, []
    if ours is None:
        return 0.0, [
            f"{other.name}: its clock time {theirs.time()} is taken as 0 s, as {home.name} has no clock time"
        ]
    remarks = []
    if (ours.tzinfo is None) != (theirs.tzinfo is None):
        ours, theirs = ours.replace(tzinfo=None), theirs.replace(tzinfo=None)
        remarks.append(
            f"{other.name}: taken to be in the time zone of {home.name}, as only one of them names it"
        )
    shift_s = (theirs - ours).total_seconds()
    if (ours.date() == NO_DATE) != (theirs.date() == NO_DATE):
        shift_s = (shift_s + DAY_S / 2) % DAY_S - DAY_S / 2
        remarks.append(f"{other.name}: lined up by the time of day alone, as only one side has a date")
    return shift_s, remarks


def adopt(loaded: Project, progress: Progress = no_progress, *, reuse: bool = True) -> Project:
    """Give loose files a project in the user's folder. The same files lead back to the same project."""
    stem = "".join(
        letter if letter.isalnum() or letter in " -_." else "_" for letter in loaded.recording.name
    )
    number = 1
    while (path := projects_folder() / f"{stem}{f' {number}' if number > 1 else ''}{SUFFIX}").exists():
        if reuse and _same_origin(path, loaded):
            return open_project(path)
        number += 1
    return save_project(loaded, path, progress)


def _same_origin(path: Path, loaded: Project) -> bool:
    def origin(project: Project) -> object:
        imported = [channel for sensor in project.signal_sets["signals"] for channel in sensor.channels]
        channels = [(each.name, each.kind, each.unit, each.rate_hz, len(each)) for each in imported]
        return sorted(source.sha256 for source in project.imported.sources), channels

    try:
        with open_project(path, read_only=True) as project:
            return origin(project) == origin(loaded)
    except HrvGuiError:
        return False
