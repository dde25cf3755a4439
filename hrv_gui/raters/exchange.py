"""Sending one's labels to another rater, and merging theirs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from hrv_gui.model import InputError, Project, Recording, Scheme, Track
from hrv_gui.model.changes import Change, TrackChange
from hrv_gui.model.project import timestamp
from hrv_gui.model.roles import CONSENSUS, MERGED, RATER
from hrv_gui.raters.labels_file import SUFFIX, Identity, Parcel
from hrv_gui.raters.rater_name import checked_name
from hrv_gui.workflow.opening import clock_shift_s
from hrv_gui.workflow.review import REVIEW, follow_track

SENT_PREFIX = "rater/"


@dataclass(frozen=True)
class Merge:
    """`tracks` names the rater's tracks in the receiver's project. `notes` are for the receiver."""

    rater: str
    tracks: tuple[str, ...]
    notes: tuple[str, ...]


def own_tracks(project: Project) -> list[Track]:
    """The labels of `project.author`: those with that name, and those made or imported here with none."""
    return [
        track
        for track in project.tracks.values()
        if len(track)
        and not (track.is_automatic or track.kind == "table" or track.meaning == REVIEW)
        and not {MERGED, CONSENSUS} & track.info.keys()
        and track.info.get(RATER, project.author) == project.author
    ]


def tracks_to_send(project: Project) -> list[Track]:
    if tracks := own_tracks(project):
        return tracks
    others = sorted({str(each.info[RATER]) for each in project.tracks.values() if RATER in each.info})
    whose = f" (there are labels of {', '.join(others)})" if others else ""
    raise InputError(f"{project.imported.name}: {project.author} has no labels here to send{whose}")


def signing(project: Project, name: str) -> list[Change]:
    """The changes that put a name on the author's own tracks."""
    unsigned = (each for each in own_tracks(project) if each.info.get(RATER) != name)
    return [project.put(each.replace(info=each.info | {RATER: name})) for each in unsigned]


def send_labels(project: Project, path: Path | str) -> list[str]:
    """Write the author's tracks to a file, and give their names.

    Parameters
    ----------
    project : Project
        The project.
    path : Path | str
        The file to write.

    Returns
    -------
    list[str]

    Examples
    --------
    >>> "postures" in hrv_gui.send_labels(project, "mine.hrvlabels")
    True
    """
    path, tracks, rater = Path(path), tracks_to_send(project), checked_name(project.author)
    if path.suffix.lower() != SUFFIX:
        raise InputError(f"{path}: the name of a file of labels must end in {SUFFIX}")
    # A rater may have begun under a login name, so all edits count but those of other raters here.
    others = {each.info.get(RATER) for each in project.tracks.values() if MERGED not in each.info} - {rater}
    steps = project.history.steps[: project.history.done]
    Parcel(
        rater,
        timestamp(),
        Identity.of(project),
        project.imported.start_time,
        {sensor.name: sensor.clock for sensor in project.recording.sensors},
        [each.replace(info=each.info | {RATER: rater}) for each in tracks],
        [project.scheme(meaning) for meaning in dict.fromkeys(each.meaning for each in tracks)],
        [(step.at, step.description) for step in steps if step.author not in others],
    ).save(path)
    return [each.name for each in tracks]


def merge_labels(project: Project, path: Path | str) -> Merge:
    """Add a rater's tracks as one undo step. They replace those sent by that rater before, and no others.

    Parameters
    ----------
    project : Project
        The project.
    path : Path | str
        A file that `send_labels` wrote.

    Returns
    -------
    Merge
    """
    parcel = Parcel.load(Path(path))
    merge, changes = plan_merge(project, parcel, Path(path))
    project.apply(merge_title(merge), *changes)
    return merge


def merge_title(merge: Merge) -> str:
    return f"Merge the labels of {merge.rater}"


def plan_merge(project: Project, parcel: Parcel, path: Path) -> tuple[Merge, list[Change]]:
    ours, rater = Identity.of(project), parcel.rater
    if not ours.is_same(parcel.recording):
        raise InputError(
            f"{path}: these labels are for another recording: {parcel.recording.name!r} was not read from "
            f"the same files as {ours.name!r}"
        )
    shift_s, notes = clock_shift_s(project.imported, Recording(rater, start_time=parcel.start_time))
    notes += _cautions(project, parcel, ours)
    earlier: dict[str, Track] = {}
    for track in project.tracks.values():
        if MERGED in track.info and track.info.get(RATER) == rater:
            earlier.setdefault(track.info[MERGED]["track"], track)

    changes, names = signing(project, project.author), []
    draft = Project(project.imported, project.tracks.values())
    for sent in parcel.tracks:
        track, old = _on_our_clock(project, parcel, sent, shift_s), earlier.pop(sent.name, None)
        name = draft.unused_name(f"{sent.name} ({rater})".replace("@", " ")) if old is None else old.name
        if old is not None and old.fingerprint != old.info[MERGED]["fingerprint"]:
            notes.append(f"{name} had changed here, and is now as {rater} sent it. Undo brings it back.")
        # With `copied_from` the window would take it for the receiver's copy, and put corrections in it.
        info = {key.replace("copied_from", "started_from"): value for key, value in sent.info.items()}
        info.pop(CONSENSUS, None)
        info |= {RATER: rater, MERGED: {"track": sent.name, "fingerprint": track.fingerprint}}
        draft.tracks[name] = track.replace(name=name, info=info)
        changes.append(project.put(draft.tracks[name]))
        names.append(name)
    for old in earlier.values():
        notes.append(f"{old.name} is removed, as {rater} no longer has it.")
        changes += [TrackChange(old.name, old, None), *follow_track(project, old.name, None)]
    for scheme in parcel.schemes:
        if (wider := _widened(project.scheme(scheme.meaning), scheme)) != project.scheme(scheme.meaning):
            changes.append(project.setting(f"scheme/{scheme.meaning}", wider.to_json()))
    sent_facts = {"sent_at": parcel.sent_at, "history": [list(line) for line in parcel.history]}
    changes.append(project.setting(SENT_PREFIX + rater, sent_facts))
    return Merge(rater, tuple(names), tuple(notes)), changes


def _cautions(project: Project, parcel: Parcel, ours: Identity) -> Iterator[str]:
    rater, theirs = parcel.rater, parcel.recording
    if rater == project.author:
        yield f"These labels bear your own name, {rater}. Each rater needs a different name."
    if parcel.sent_at < project.settings.get(SENT_PREFIX + rater, {}).get("sent_at", ""):
        yield f"This file is older than the one from {rater} that it replaces."
    if ours.channels != theirs.channels:
        yield f"{rater} imported other signals, or at another rate. Check that the labels line up."


def _on_our_clock(project: Project, parcel: Parcel, track: Track, shift_s: float) -> Track:
    """Labels that follow a sensor stay with its samples, however either rater has aligned it."""
    sensor, theirs = project.recording.sensor(track.sensor), parcel.clocks.get(track.sensor)
    if sensor is None or theirs is None:
        return track.replace(onset=track.onset + shift_s, sensor="")
    ours = sensor.clock
    if ours == theirs:
        return track.replace(onset=track.onset + shift_s)
    onset = ours.to_recording(theirs.to_sensor(track.onset) + shift_s)
    return track.replace(onset=onset, duration=track.duration * ours.scale / theirs.scale)


def _widened(ours: Scheme, theirs: Scheme) -> Scheme:
    """The receiver's classes, colours and keys stay."""
    names, keys = {each.name for each in ours.classes}, {each.key for each in ours.classes}
    new = (each for each in theirs.classes if each.name not in names)
    return replace(
        ours, classes=(*ours.classes, *(replace(each, key="") if each.key in keys else each for each in new))
    )
