"""Which files of a folder make up each recording, and importing one."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import InputFile, NotData, unique_name
from hrv_gui.formats.options import NeedsChoice
from hrv_gui.formats.readers import excel, parquet, table
from hrv_gui.formats.readers.table.groups import ASK_FOR_PERSON
from hrv_gui.formats.reading import explained
from hrv_gui.formats.registry import plugin_readers, reader_for
from hrv_gui.model import InputError, Progress, Project
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import SUFFIX, is_project, save_project
from hrv_gui.store.codec import Json
from hrv_gui.store.folders import plugins_folder
from hrv_gui.study.participants import name_key
from hrv_gui.workflow.opening import opened

MARKER = "study.json"
_TABLES = (table.READER, excel.READER, parquet.READER)
# Words that say which part of a recording a file holds, rather than which recording it is of.
_PART = re.compile(
    r"(?:^|[-_. ]+)(?:ecg|ekg|acc|accel|accelerometer|acceleration|imu|gyro?|magn|ppg|hr|rri?|ibi|baro|"
    r"pressure|trunk|chest|back|thigh|leg|labels?|annotations?|events|markers?|beats|postures?|transitions|"
    r"stand[-_]?ups|calibration|quality|stairs|unscored|notes|phases|physio|signals?)(?=$|[-_. ])",
    re.IGNORECASE,
)
_NO_RECORDING = re.compile(
    r"[.~].*|(?:readme|licen[cs]e|changes|participants|dataset_description|sha\d+sums|md5sums)(?:\..*)?|"
    r"records|annotators|derivatives|sourcedata|code|__macosx|thumbs\.db|desktop\.ini|"
    r".*\.(?:md|pdf|docx?|html?|png|jpe?g|py|r|ipynb|xws)",
    re.IGNORECASE,
)


def find_recordings(source: Path, out: Path, options: ImportOptions | None = None) -> dict[str, list[Path]]:
    """The files and folders of each recording, by its name. Tables of several people may have none."""
    groups: dict[str, list[Path]] = defaultdict(list)
    spellings: dict[str, str] = {}
    try:
        for name, path in _entries(source, out):
            groups[spellings.setdefault(name.casefold(), name)].append(path)
    except OSError as error:
        raise InputError(
            f"{error.filename or source}: cannot be read as a folder: {error.strerror}"
        ) from error
    is_shared = all(_people_in(path, options or ImportOptions()) for path in groups.get("", ()))
    if is_project(source) or (list(groups) == [""] and not is_shared):
        raise InputError(f"{source}: this is one recording; choose the folder that holds all of them")
    if not is_shared:
        raise InputError(
            f"{groups[''][0]}: its name does not say which recording it belongs to; rename it or move it"
        )
    if not groups:
        raise InputError(f"{source}: there are no recordings in this folder")
    return {name: groups[name] for name in sorted(groups, key=natural_order)}


def by_person(
    recordings: dict[str, list[Path]], options: ImportOptions
) -> dict[str, tuple[list[Path], ImportOptions]]:
    """With a recording for each person of a table of several, and the options that pick that person's rows.

    The rows join the files that are named after the person, if there are any.
    """
    shared = {
        path: asked
        for paths in recordings.values()
        for path in paths
        if path.is_file() and (asked := _people_in(path, options))
    }
    found = {
        name: (own, options)
        for name, paths in recordings.items()
        if (own := [path for path in paths if path not in shared])
    }
    names = {name_key(name): name for name in found}
    for path, asked in shared.items():
        for person in asked.choices:
            name = re.sub(r"[^\w .+-]", "_", person).strip(". ")[:100] or "_"
            name = names.setdefault(name_key(person), unique_name(name, found))
            paths, own_options = found.get(name, ([], options))
            found[name] = [*paths, path], own_options.with_choice(path, asked.option, person)
    return {name: found[name] for name in sorted(found, key=natural_order)}


def _people_in(path: Path, options: ImportOptions) -> NeedsChoice | None:
    """The question that a table of several people asks."""
    file = InputFile(path, options.for_file(path) | ASK_FOR_PERSON)
    try:
        with explained(file, [], skippable=True):
            if file.options.get("kind") != "ignore" and (reader := reader_for(file)) in _TABLES:
                assert reader
                reader.read(file)
    except NeedsChoice as asked:
        return asked if asked.option.startswith("rows.") and asked.option not in file.options else None
    except InputError:  # Importing it reports this.
        pass
    return None


def _entries(source: Path, out: Path) -> Iterator[tuple[str, Path]]:
    paths = [each for each in sorted(source.iterdir()) if not _NO_RECORDING.fullmatch(each.name)]
    brought = {each for path in paths if path.suffix == ".hea" for each in _companions(path)}
    for path in paths:
        if path in brought or out.is_relative_to(path) or (path / MARKER).exists() or _is_ours(path):
            continue
        if not path.is_dir():
            yield _PART.sub("", InputFile(path).stem).strip("-_. "), path
        elif sessions := [each for each in sorted(path.glob("ses-*")) if each.is_dir()]:
            yield from ((f"{path.name}_{each.name}", each) for each in sessions)
        else:
            yield path.name.removesuffix(SUFFIX), path


def _companions(path: Path) -> list[Path]:
    """A record's signal files and segments may have names of their own."""
    with suppress(InputError, OSError):  # Importing the record reports it.
        file = InputFile(path)
        if reader := reader_for(file):
            return list(reader.companions(file))
    return []


def _is_ours(path: Path) -> bool:
    """An import profile or a chain that is kept beside the data."""
    return path.suffix == ".json" and path.is_file() and b'"hrv_gui_' in InputFile(path).head[:40]


def import_recording(task: Json, runner: Runner, progress: Progress) -> Json:
    target, options = Path(task["project"]), ImportOptions.from_json(task["options"])
    try:
        paths, strays = _readable([Path(each) for each in task["paths"]], options)
        progress(0, "Reading")
        with opened(paths, options, read_only=True) as project:
            _name(project, target.stem, strays)
            save_project(project, target, progress).close()
    except NeedsChoice as open_:
        return {
            "error": str(open_),
            "question": [str(open_.path), open_.option, open_.question, open_.choices],
        }
    return {}


def _readable(paths: Sequence[Path], options: ImportOptions) -> tuple[list[Path], dict[Path, NotData]]:
    """A stray file that shares a recording's name is passed over, as it is in a folder."""
    plugins = plugin_readers(plugins_folder() / "readers", [])
    strays = {}
    for path in filter(Path.is_file, paths):
        try:
            reader_for(InputFile(path, options.for_file(path)), plugins)
        except NotData as error:
            strays[path] = error
    if len(strays) == len(paths):
        raise strays[paths[0]]
    return [path for path in paths if path not in strays], strays


def _name(project: Project, name: str, strays: dict[Path, NotData]) -> None:
    read = {Path(source.path) for source in project.imported.sources}
    skipped = [
        f"{path.name}: skipped: {str(error).removeprefix(f'{path}: ')}"
        for path, error in strays.items()
        if path not in read
    ]
    project.imported = replace(project.imported, name=name, warnings=(*project.imported.warnings, *skipped))


def natural_order(name: str) -> tuple[str, str]:
    """Sorts s2 before s10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
