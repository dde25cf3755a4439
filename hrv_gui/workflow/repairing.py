"""Rebuilding a project's signals from the files that they were imported from."""

import glob
from collections.abc import Sequence
from pathlib import Path

from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Progress, SaveError, Source, no_progress
from hrv_gui.model.project import MAIN_SIGNALS
from hrv_gui.store.folder import ProjectFolder, require_project
from hrv_gui.workflow.opening import IMPORT_OPTIONS, load, placed_sensors


def rebuild_signals(
    path: str | Path, look_in: str | Path | None = None, progress: Progress = no_progress
) -> None:
    """Read a project's signals again from its source files. The labels stay as they are.

    The files must be, byte for byte, those that were imported. Derived channels need their plugin run again.

    Parameters
    ----------
    path : str | Path
        The project's folder.
    look_in : str | Path, optional
        A folder to search for source files that have moved.
    progress : callable
        Is called with the share that is done and a text.
    """
    storage = ProjectFolder(require_project(path), read_only=False)
    try:
        project = storage.project
        imports = {MAIN_SIGNALS: (project.imported.sources, project.settings.get(IMPORT_OPTIONS, []), None)}
        for key, facts in project.settings.items():
            if key.startswith("files/") and (name := project.settings.get(key.replace("files/", "signals/"))):
                imports[name] = (tuple(Source(**each) for each in facts["sources"]), facts["options"], facts)
        if not project.imported.sources:
            raise InputError(f"{path}: its signals came from no file, so they cannot be rebuilt")
        for name, (sources, options, facts) in imports.items():
            files = [_find(source, look_in) for source in sources]
            loaded = load(*files, options=_following(options, sources, files), progress=progress).recording
            for source, file in zip(sources, files, strict=True):
                if source.sha256 not in {each.sha256 for each in loaded.sources}:
                    raise InputError(
                        f"{file}: it has changed since it was imported, so the labels may not fit it"
                    )
            sensors = placed_sensors(loaded, facts["shift_s"], facts["names"]) if facts else loaded.sensors
            storage.replace_signals(name, sensors, progress)
    except OSError as error:
        raise SaveError(f"{path}: the signals could not be rebuilt ({error.strerror})") from error
    finally:
        storage.close()


def _find(source: Source, look_in: str | Path | None) -> Path:
    old = Path(source.path.replace("\\", "/"))
    named = [each for each in Path(look_in).rglob("*") if each.name == old.name] if look_in else []
    # Of files with one name, that in a folder of the old name is the likeliest.
    named.sort(key=lambda each: each.parent.name != old.parent.name)
    for candidate in (*named, old):
        if candidate.is_file() and candidate.stat().st_size == source.size_bytes:
            return candidate
    raise InputError(
        f"{source.path}: this source file is gone or has changed; name the folder that holds it now"
    )


def _following(saved: object, sources: Sequence[Source], files: Sequence[Path]) -> ImportOptions:
    """The choices that were made for each file, wherever it is now."""
    old = ImportOptions.from_json(saved)
    rules = list(old.rules)
    for source, file in zip(sources, files, strict=True):
        was, now = (glob.escape(path.absolute().as_posix()) for path in (Path(source.path), file))
        rules += [(now, option, value) for option, value in old.for_file(Path(source.path)).items()]
        # Choices for a file within a zip, or a sheet of a workbook.
        rules += [
            (now + at.removeprefix(was), option, value)
            for at, option, value in old.rules
            if at.startswith(f"{was}/")
        ]
    return ImportOptions(tuple(rules))
