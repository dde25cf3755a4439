"""Label schemes: their files, and other people's class names put onto them."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hrv_gui.files import write_whole
from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.labels import are_states, label_track
from hrv_gui.formats.options import class_key
from hrv_gui.model import InputError, Project, Scheme, Track
from hrv_gui.model.project import MAIN_SIGNALS


def read_scheme(path: str | Path) -> Scheme:
    """Read a label scheme from a file. `edits.set_scheme` gives it to a project.

    Parameters
    ----------
    path : str | Path
        The file to read.

    Returns
    -------
    Scheme

    Examples
    --------
    >>> hrv_gui.write_scheme(project.scheme("postures"), "postures.json")
    >>> hrv_gui.read_scheme("postures.json").meaning
    'postures'
    """
    try:
        return Scheme.from_json(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error
    except (ValueError, RecursionError, InputError) as error:
        raise InputError(f"{path}: not a label scheme ({error})") from error


def write_scheme(scheme: Scheme, path: str | Path) -> None:
    """Write a label scheme to a file.

    Parameters
    ----------
    scheme : Scheme
        What `Project.scheme` gave.
    path : str | Path
        The file to write.

    Examples
    --------
    >>> hrv_gui.write_scheme(project.scheme("postures"), "postures.json")
    >>> Path("postures.json").exists()
    True
    """
    write_whole(Path(path), json.dumps(scheme.to_json(), indent=2, ensure_ascii=False) + "\n")


MAX_CLASSES = 60
"""A track with more different labels than this holds free text."""

_MEANINGS = ("postures", "calibration", "transitions", "stand_ups", "quality", "stairs")


def map_classes(project: Project, options: ImportOptions) -> Project:
    """Apply the `class.FOREIGN=OURS` options to freshly read files, in place, and list what was renamed."""
    paths = {Path(source.path).name: Path(source.path) for source in project.imported.sources}
    remarks = []
    for track in filter(has_classes, list(project.tracks.values())):
        source = str(track.info.get("source", track.name))
        given = options.for_file(paths.get(source, Path(source)))
        if not (names := renamings(track, classes_in(given))):
            continue
        new = project.tracks[track.name] = mapped(project, track, names, given.get("meaning", ""))
        pairs = ", ".join(f"{theirs!r} as {ours!r}" for theirs, ours in names.items())
        remarks.append(f"{source}: classes were mapped: {pairs}")
        if (track.kind, new.kind) == ("events", "intervals"):
            remarks.append(f"{source}: the labels have no ends, so each is taken to last until the next")
    if remarks:
        project.imported = replace(project.imported, warnings=(*project.imported.warnings, *remarks))
        project.use_signals(MAIN_SIGNALS, project.signal_sets[MAIN_SIGNALS])  # Renews `recording`.
    return project


def classes_in(options: Mapping[str, str]) -> dict[str, str]:
    """The mapping among a file's options."""
    return {name.removeprefix("class."): ours for name, ours in options.items() if name.startswith("class.")}


def has_classes(track: Track) -> bool:
    """Beat codes are a standard's, and notes are free text: `S=sitting` must reach neither."""
    return not track.run and track.kind in ("intervals", "events") and track.meaning != "notes"


def renamings(track: Track, mapping: Mapping[str, str]) -> dict[str, str]:
    """The labels of a track that a mapping changes."""
    by_key = {class_key(theirs): ours for theirs, ours in mapping.items()}
    labels = sorted(set(track.label.tolist())) if by_key else []
    return {label: ours for label in labels if (ours := by_key.get(class_key(label), label)) != label}


def mapped(project: Project, track: Track, names: Mapping[str, str], meaning: str = "") -> Track:
    """The track with its labels renamed, and with the meaning that they now reveal unless one is given."""
    labels = np.array([names.get(label, label) for label in track.label.tolist()], dtype=object)
    file = InputFile(Path(f"{track.name}.tsv"), {"meaning": meaning} if meaning else {})
    duration = track.duration
    if track.kind == "events" and not duration.any() and are_states(file, labels):
        duration = np.diff(track.onset, append=project.span_s[1])
    told = label_track(file, track.onset, duration, labels, name=track.name, as_written=True)
    if told.meaning not in _MEANINGS:
        return track.replace(label=labels)
    return track.replace(label=labels, duration=duration, kind=told.kind, meaning=told.meaning)


def our_classes(project: Project, track: Track) -> list[str]:
    """What a track's labels can be mapped onto: its own scheme, or any while its meaning is unknown."""
    own = project.scheme(track.meaning).classes
    classes = own or [each for meaning in _MEANINGS for each in project.scheme(meaning).classes]
    return list(dict.fromkeys(each.name for each in classes))


def foreign_labels(project: Project, track: Track) -> list[str]:
    """The labels that are not in the scheme."""
    if not has_classes(track) or len(labels := set(track.label.tolist()) - {""}) > MAX_CLASSES:
        return []
    return sorted(
        labels - set(our_classes(project, track)), key=lambda label: (len(label) > 2, label.zfill(2))
    )
