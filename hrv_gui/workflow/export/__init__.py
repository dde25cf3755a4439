"""Labels, results and signals as files and as pandas frames."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from hrv_gui.formats import provenance
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.result_file import write_table
from hrv_gui.formats.writers.edf import write_edf
from hrv_gui.formats.writers.elan import write_elan
from hrv_gui.formats.writers.hdf5 import write_hdf5
from hrv_gui.formats.writers.label_files import Warn, write_audacity, write_kubios, write_wfdb
from hrv_gui.formats.writers.sample_table import write_samples
from hrv_gui.formats.writers.samples import by_times, telling_names
from hrv_gui.model import InputError, Progress, Project, Recording, Sensor, Track, no_progress
from hrv_gui.signals import Span
from hrv_gui.workflow.export.excerpt import checked_span, sensor_within, track_within, without_names
from hrv_gui.workflow.opening import check_output

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str
    holds: Literal["tracks", "rr", "signals", "dataset"]
    is_one_track: bool = False


FORMATS = {
    "tsv": Format("Table", ".tsv", "tracks"),
    "csv": Format("CSV", ".csv", "tracks"),
    "bids": Format("BIDS events", ".tsv", "tracks"),
    "elan": Format("ELAN", ".eaf", "tracks"),
    "audacity": Format("Audacity labels", ".txt", "tracks", is_one_track=True),
    "wfdb": Format("WFDB annotations", ".atr", "tracks", is_one_track=True),
    "edf-labels": Format("EDF+ annotations", ".edf", "tracks"),
    "kubios": Format("Text for Kubios", ".txt", "rr", is_one_track=True),
    "edf": Format("EDF+, with the labels", ".edf", "signals"),
    "signals-csv": Format("CSV", ".csv", "signals"),
    "hdf5": Format("HDF5", ".h5", "signals"),
    "dataset": Format("CSV with a label for each sample", ".csv", "dataset"),
}
_BY_SUFFIX = {".tsv": "tsv", ".csv": "csv", ".eaf": "elan", ".edf": "edf", ".h5": "hdf5", ".hdf5": "hdf5"}
_BY_SUFFIX |= dict.fromkeys((".atr", ".ann", ".qrs"), "wfdb")

# What tells a file from the others of one export, and what writes it.
_File = tuple[str, Callable[[Path, Progress], object]]


def export(
    project: Project,
    path: str | Path,
    tracks: Sequence[str] = (),
    *,
    format: str | None = None,
    span_s: Sequence[float] | None = None,
    anonymous: bool = False,
    progress: Progress = no_progress,
    warn: Warn = lambda text: None,
) -> list[Path]:
    """Write tracks or signals to files.

    Parameters
    ----------
    project : Project
        The project.
    path : str | Path
        The file to write. A path with no extension is a folder, with a file for each track.
    tracks : Sequence[str]
        The tracks to write. By default they are all, or the signals.
    format : str, optional
        The format, where the extension does not say it.
    span_s : Sequence[float], optional
        The start and the end, in seconds.
    anonymous : bool
        Leave out what names a person or a date.
    progress : callable
        Is called with the share that is done and a text.
    warn : Warn
        Is told whatever the format made it necessary to change or leave out.

    Returns
    -------
    list[Path]
        The files that were written.

    Examples
    --------
    >>> hrv_gui.export(project, "postures.tsv", ["postures"])[0].name
    'postures.tsv'
    """
    path, span = Path(path), checked_span(span_s)
    is_folder = _is_folder(path)
    name = _format_name(path, format, is_folder)
    form = FORMATS[name]
    recording, chosen = project.recording, _chosen(project, tracks, name, is_folder, anonymous)
    if name not in ("signals-csv", "hdf5"):
        for note in _notes(project, chosen, name, is_named=bool(tracks)):
            warn(note)
    chosen = [provenance.with_provenance(project, track) for track in chosen]
    if anonymous:
        recording, chosen = without_names(project, chosen)
    within = [track_within(track, span) for track in chosen]
    within = [track for track in within if len(track) or (tracks and span_s is None)]
    where = f"{project.recording.name}: there are no {{}} to export" + " in that span" * (span_s is not None)
    files: list[_File]
    if form.holds == "rr":
        files = [(track.name, partial(_write_rr, project, track, span, warn)) for track in chosen]
    elif form.holds == "tracks":
        groups = [[track] for track in within] if is_folder or form.is_one_track else [within]
        files = [
            (group[0].name, partial(_write_tracks, name, recording, group, anonymous, warn))
            for group in groups
            if group
        ]
    else:
        sensors = [sensor_within(sensor, span) for sensor in recording.sensors if not sensor.derived]
        if not (sensors := [sensor for sensor in sensors if sensor.channels]):
            raise InputError(where.format("signals"))
        if name == "dataset" and not within:
            raise InputError(where.format("labels"))
        files = _signal_files(name, recording, sensors, within, warn)
    if not files:
        raise InputError(where.format("beats" if form.holds == "rr" else "labels or results"))
    return _write(project, files, path, form, is_folder, progress)


def signals_frame(project: Project, sensor: str, span_s: Sequence[float] | None = None) -> "pd.DataFrame":
    """Give a sensor's samples as a frame.

    A column `time_s` and one for each channel, with NaN where it has no sample at that time.

    `frame.attrs["units"]` gives each column's unit.

    Parameters
    ----------
    project : Project
        The project.
    sensor : str
        The sensor's name.
    span_s : Sequence[float], optional
        The start and the end, in seconds.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> hrv_gui.signals_frame(project, project.recording.sensors[0].name, (0, 1)).columns[0]
    'time_s'
    """
    import pandas as pd

    channels = sensor_within(project.recording.required_sensor(sensor), checked_span(span_s)).channels
    frames = []
    for group in by_times(channels):
        times_s = pd.Series(np.round(group[0].times(), 9), name="time_s")
        # Samples with the same timestamp are told apart by their order.
        index = [times_s, times_s.groupby(times_s).cumcount().rename("repeat")]
        frames.append(pd.DataFrame({channel.name: channel.read() for channel in group}).set_index(index))
    if not frames:
        raise InputError(f"{project.recording.name}: {sensor!r} has no samples in that span")
    frame = pd.concat(frames, axis=1).sort_index().droplevel("repeat").reset_index()
    frame.attrs["units"] = {"time_s": "s"} | {channel.name: channel.unit for channel in channels}
    return frame


def _format_name(path: Path, given: str | None, is_folder: bool) -> str:
    suffix, known = path.suffix.lower(), ", ".join(FORMATS)
    name = given.lower() if given else "tsv" if is_folder else _BY_SUFFIX.get(suffix)
    if name is None:
        raise InputError(f"{path}: the extension does not tell the format; name one with --format ({known})")
    if name not in FORMATS:
        raise InputError(f"{path}: there is no format {given!r} (formats: {known})")
    if suffix in _BY_SUFFIX and FORMATS[_BY_SUFFIX[suffix]].suffix != FORMATS[name].suffix:
        raise InputError(f"{path}: a file in the format {name} ends in {FORMATS[name].suffix}")
    return name


def _chosen(
    project: Project, names: Sequence[str], name: str, is_folder: bool, anonymous: bool
) -> list[Track]:
    if names:
        named = [project.track(each) for each in dict.fromkeys(names)]
        if name in ("signals-csv", "hdf5"):
            raise InputError(f"the format {name} holds no tracks; for signals with labels use edf or dataset")
        if name == "kubios" and (others := [track.name for track in named if track.kind != "beats"]):
            raise InputError(f"{project.recording.name}: {others[0]!r} is not a track of beats")
        return named
    beats = project.best("beats")
    if name == "kubios" or (name == "wfdb" and beats and not is_folder):
        return [beats] if beats else []
    has_columns = name in ("tsv", "csv", "bids")
    return [
        track
        for track in project.tracks.values()
        if len(track)
        and (has_columns or track.kind != "table")
        and not (anonymous and track.meaning == "notes")
    ]


def _notes(project: Project, tracks: Sequence[Track], name: str, is_named: bool) -> Iterator[str]:
    """What the rule picked, which results are out of date, and whose makers the format cannot name."""
    picked = (
        ["beats"] if not is_named and tracks == [project.best("beats")] and name in ("kubios", "wfdb") else []
    )
    for meaning in (*picked, *(["quality"] if name == "kubios" else [])):
        if (choice := project.choice(meaning, "analysis")).track is not None and choice.note:
            yield choice.note
    drawn = Counter(track.kind == "beats" for track in tracks)
    for track in tracks:
        facts = provenance.facts_of(provenance.with_provenance(project, track))
        if provenance.OUT_OF_DATE in facts:
            yield f"{track.name!r} is out of date: its inputs have changed since. Run {track.detector} again"
        if facts and (name == "audacity" or (name.startswith("edf") and drawn[track.kind == "beats"] > 1)):
            yield f"the file cannot say who made {track.name!r}, or its role; tsv and elan can"


def tracks_used(
    project: Project, path: Path, tracks: Sequence[str], format: str | None, anonymous: bool
) -> list[str]:
    """The names of the tracks that `export` takes for these arguments."""
    name = _format_name(path, format, _is_folder(path))
    used = (
        [] if name in ("signals-csv", "hdf5") else _chosen(project, tracks, name, _is_folder(path), anonymous)
    )
    quality = project.best("quality") if name == "kubios" else None
    return [track.name for track in (*used, quality) if track is not None]


def _is_folder(path: Path) -> bool:
    return not path.suffix or (path.is_dir() and path.suffix.lower() not in _BY_SUFFIX)


def _write(
    project: Project, files: Sequence[_File], path: Path, form: Format, is_folder: bool, progress: Progress
) -> list[Path]:
    """Every name is checked before the first file is written."""
    stems: dict[str, str] = {}
    for title, _ in files:
        stem = re.sub(r"[^\w@ .-]", "_", title)[:120].lstrip(".") or "_"
        # Windows and macOS take names that differ only in case for the same.
        key = unique_name(stem.lower(), stems)
        stems[key] = stem + key.removeprefix(stem.lower())
    if is_folder:
        targets = [path / (stem + form.suffix) for stem in stems.values()]
    else:
        targets = [
            path.with_stem(f"{path.stem} {stem}") if len(files) > 1 else path for stem in stems.values()
        ]
    for target in targets:
        check_output(target, (source.path for source in project.recording.sources))
    for index, (target, (_, write)) in enumerate(zip(targets, files, strict=True)):

        def report(share: float, text: str, done: int = index) -> None:
            progress((done + share) / len(files), text)

        report(0, f"Writing {target.name}")
        write(target, report)
    return targets


def _write_tracks(
    name: str,
    recording: Recording,
    tracks: list[Track],
    anonymous: bool,
    warn: Warn,
    path: Path,
    progress: Progress,
) -> None:
    if name in ("tsv", "csv", "bids"):
        write_table(tracks, path, "," if name == "csv" else "\t", "trial_type" if name == "bids" else "label")
        return
    if name == "elan":
        write_elan(tracks, path, anonymous=anonymous)
        return
    kept = {"symbol"} if name == "wfdb" else set()
    if lost := sorted({title for track in tracks for title in track.columns} - kept):
        warn(f"{path.name}: the format has no place for the columns {', '.join(lost)}")
    if name == "audacity":
        write_audacity(tracks[0], path)
    elif name == "wfdb":
        sensor = recording.sensor(tracks[0].sensor)
        leads = [*(sensor.of_kind("ecg") if sensor else ()), *recording.channels("ecg")]
        write_wfdb(tracks[0], path, leads[0].rate_hz if leads else 1000.0, warn)
    else:
        write_edf((), tracks, recording.start_time, recording.name, path, progress, warn)


def _write_rr(project: Project, beats: Track, span_s: Span, warn: Warn, path: Path, _: Progress) -> None:
    """Corrected by the rule of the newest HRV result, so that both give the same numbers."""
    from hrv_gui.hrv import DEFAULT_RULE, rr_series

    result = project.best("hrv")
    rule = result.run.parameters.get("artefacts", DEFAULT_RULE) if result and result.run else DEFAULT_RULE
    series = rr_series(beats, artefacts=rule, quality=project.quality_of(beats))
    is_inside = (series.begin_s >= span_s[0]) & (series.time_s < span_s[1])
    rows = np.flatnonzero(is_inside & series.usable)
    if not len(rows):
        raise InputError(f"{project.recording.name}: there are no usable RR intervals to export")
    write_kubios(series.time_s[rows], series.rr_ms[rows], path, has_gaps=bool((np.diff(rows) > 1).any()))
    corrected, left_out = series.corrected[rows].sum(), is_inside.sum() - len(rows)
    if corrected or left_out:
        warn(f"{path.name}: {corrected} intervals were corrected (rule {rule}), and {left_out} left out")


def _signal_files(
    name: str, recording: Recording, sensors: list[Sensor], tracks: list[Track], warn: Warn
) -> list[_File]:
    title, start = recording.name or "recording", recording.start_time
    if name == "edf":
        return [(title, partial(write_edf, sensors, tracks, start, recording.name, warn=warn))]
    if name == "hdf5":
        return [(title, partial(write_hdf5, sensors, start))]
    if name == "dataset":
        return [(title, partial(write_samples, telling_names(sensors), tracks, warn=warn))]
    files: list[_File] = []
    for sensor in sensors:
        for group in (groups := by_times(sensor.channels)):
            names = telling_names([replace(sensor, channels=tuple(group))])
            title = f"{sensor.name} {group[0].kind}" if len(groups) > 1 else sensor.name
            files.append((title, partial(write_samples, names, (), warn=warn)))
    return files
