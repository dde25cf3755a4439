"""The events and phases that a protocol gives one recording, kept there as two tracks."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from hrv_gui.model import Description, InputError, Project, Run, Track
from hrv_gui.model.changes import Change, TrackChange
from hrv_gui.model.project import timestamp
from hrv_gui.model.roles import REVIEW, WITHOUT_ROLES, choose, role_key
from hrv_gui.signals import DAY_S
from hrv_gui.workflow.protocol import ClockPhase, EventPhase, LoggedPhase, Protocol, time_of_day_s

MAKER = "study"
EVENTS, PHASES = f"events@{MAKER}", f"phases@{MAKER}"
END = "end"
# The meaning of the events to which the protocol has given types. They stand in for stand-ups.
STUDY_EVENTS = "study_events"
_NOT_LABELS = ("quality", "corrections", "rhythm", "unscored", "calibration", REVIEW)
# The labels of these meanings span a movement, not the state that follows it.
_MOVEMENTS = ("transitions", "stand_ups")
# Two tracks, or a note typed twice, seldom mark one event at the very same time.
_SAME_EVENT_S = 3.0
_LEAST_SHARE = 0.5


class _Mark(NamedTuple):
    """The start of an event or, with no type, an end."""

    time_s: float
    type: str


class _Phase(NamedTuple):
    start_s: float
    end_s: float
    name: str
    event: str = ""
    planned_s: float = 0.0


def label_tracks(project: Project) -> list[Track]:
    """The tracks whose texts a protocol maps: all notes, and of any other meaning the one that counts."""
    tracks = [
        each
        for each in project.tracks.values()
        if each.kind in ("intervals", "events") and each.meaning not in _NOT_LABELS
        if not (each.run and (each.run.plugin == MAKER or each.run.description.row))
    ]
    settings = {key: name for key, name in project.settings.items() if name != PHASES}
    counting = [
        each
        for each in tracks
        if each.meaning in WITHOUT_ROLES or choose(tracks, settings, each.meaning, "analysis").track is each
    ]
    return sorted(counting, key=lambda each: (each.is_automatic, each.meaning != "stand_ups"))


def texts_of(track: Track) -> list[str]:
    return [" ".join(label.split()) for label in track.label.tolist()]


def apply_protocol(project: Project, protocol: Protocol, recording: str) -> bool:
    """Bring the two tracks up to date, as one undo step. Returns whether anything changed."""
    made = {each.name: each for each in protocol_tracks(project, protocol, recording)}
    changes: list[Change] = []
    for name in (EVENTS, PHASES):
        old, new = project.tracks.get(name), made.get(name)
        if _content(old) != _content(new):
            changes.append(TrackChange(name, old, new))
    # The protocol's phases hold the person's own, so they come first unless others are declared.
    key = role_key("analysis", "phases")
    if PHASES in made and project.settings.get(key) not in (*project.tracks, PHASES):
        changes.append(project.setting(key, PHASES))
    elif PHASES not in made and project.settings.get(key) == PHASES:
        changes.append(project.setting(key, None))
    project.apply("Apply the study's protocol", *changes)
    return bool(changes)


def renewed_tracks(project: Project) -> list[Track]:
    """The two tracks made anew if labels have changed since, by the protocol that they carry."""
    old = [project.tracks[name] for name in (EVENTS, PHASES) if name in project.tracks]
    if not old or "protocol" not in old[0].info:
        return []
    new = protocol_tracks(project, Protocol.from_json(old[0].info["protocol"]), old[0].info["recording"])
    return new if list(map(_content, new)) != list(map(_content, old)) else []


def protocol_tracks(project: Project, protocol: Protocol, recording: str) -> list[Track]:
    if not (protocol.events or protocol.has_phases):
        return []
    mapped = {*protocol.events, *protocol.ends, *protocol.labels}
    sources = [
        each for each in label_tracks(project) if each.meaning == "phases" or mapped & {*texts_of(each)}
    ]
    inputs = {f"track/{each.name}": project.input_state(f"track/{each.name}") for each in sources}
    marks, notes, tracks = _marks(sources, protocol), list[str](), []

    def run(title: str, method: str, meaning: str) -> Run:
        description = Description(title, method, meaning=meaning)
        return Run(MAKER, "1", {}, inputs, tuple(notes), timestamp(), description=description)

    if protocol.events:
        method = (
            f"Events ({', '.join(protocol.event_types)}) were taken from the recordings’ labels and notes."
        )
        tracks.append(
            Track(
                EVENTS,
                "events",
                [each.time_s for each in marks],
                0.0,
                np.array([each.type or END for each in marks], object),
                {"is_end": np.array([not each.type for each in marks], bool)} | _verdicts(marks, sources),
                meaning=STUDY_EVENTS,
                run=run("Events of the study", method, STUDY_EVENTS),
            )
        )
    if protocol.has_phases:
        phases = [*_labelled(sources, protocol, marks, _recorded_span_s(project)[1])]
        for rule in protocol.phases:
            if isinstance(rule, EventPhase):
                phases += _around(rule, marks)
        try:
            phases += _by_clock(project, protocol, recording)
        except InputError as error:
            notes.append(str(error))
        made = run("Phases of the study", phases_sentence(protocol), "phases")
        tracks.append(_phase_track(phases, _recorded_span_s(project)).replace(run=made))
    # Of the others' log, one entry for each phase is kept, since the methods sentence names them all.
    first = {each.name: each for each in reversed(protocol.log)}
    log = tuple(each for each in protocol.log if each.recording == recording or first[each.name] is each)
    own = replace(protocol, log=log, rules=(), exclusions=())
    info = {"protocol": json.loads(json.dumps(asdict(own))), "recording": recording}
    return [each.replace(info=info) for each in tracks]


def phases_sentence(protocol: Protocol) -> str:
    parts = [f"{name} (as labelled)" for name in dict.fromkeys(protocol.labels.values())]
    parts += [f"{each.name} ({each.describe()})" for each in protocol.phases]
    parts += [f"{name} (from a log)" for name in dict.fromkeys(each.name for each in protocol.log)]
    return (
        f"The phases were: {', '.join(parts)}. A phase was cut short where the recording ended"
        f"{' or another event began or ended' * bool(protocol.events)}, and was left out if less than half "
        "of it remained."
    )


def _recorded_span_s(project: Project) -> tuple[float, float]:
    """Of the samples or else the beats, since a diary may go on for long after them."""
    sensors = (each for each in project.recording.sensors if not each.derived)
    spans = [(each.start_s, each.end_s) for sensor in sensors for each in sensor.channels if len(each)]
    spans += [
        (each.onset[0], each.onset[-1])
        for each in project.tracks.values()
        if each.kind == "beats" and len(each) and not each.run
    ]
    if not spans:
        return project.span_s
    return float(min(start for start, _ in spans)), float(max(end for _, end in spans))


def _content(track: Track | None) -> object:
    if track is None or track.run is None:
        return track
    columns = {title: values.tolist() for title, values in track.columns.items()}
    return track.fingerprint, columns, dict(track.run.inputs), track.run.notes, track.info


def _marks(sources: list[Track], protocol: Protocol) -> list[_Mark]:
    """A detector's events, and its ends, count only where no track before it has given any."""
    marks: list[_Mark] = []

    def add(time_s: float, type_: str) -> None:
        if not any(each.type == type_ and abs(each.time_s - time_s) < _SAME_EVENT_S for each in marks):
            marks.append(_Mark(float(time_s), type_))

    for track in sources:
        gives_events = not (track.is_automatic and any(each.type for each in marks))
        gives_ends = not track.is_automatic or all(each.type for each in marks)
        for text, onset_s, end_s in zip(texts_of(track), track.onset, track.end, strict=True):
            if text in protocol.ends and gives_ends:
                add(onset_s, "")
            elif text in protocol.events and gives_events:
                add(onset_s, protocol.events[text])
                if (
                    end_s - onset_s > _SAME_EVENT_S
                    and track.kind == "intervals"
                    and track.meaning not in _MOVEMENTS
                ):
                    add(end_s, "")
    return sorted(marks)


def _verdicts(marks: list[_Mark], sources: list[Track]) -> dict[str, np.ndarray]:
    """What a detector said of each event stays with it, or an event that it rejected would count."""
    judged = [each for each in sources if each.meaning in _MOVEMENTS and "valid" in each.columns]
    if not judged:
        return {}
    blanks = {"valid": True, "reason": "", "confidence": 1.0, "confirmed": True}
    said = {
        float(track.onset[row]): {"confirmed": False}
        | {name: values[row] for name in blanks if (values := track.columns.get(name)) is not None}
        for track in reversed(judged)
        for row in range(len(track))
    }
    rows = [blanks | said.get(each.time_s, {}) for each in marks]
    return {
        "valid": np.array([str(each["valid"]).lower() not in ("false", "no", "0.0") for each in rows], bool),
        "reason": np.array(
            [each["reason"] if isinstance(each["reason"], str) else "" for each in rows], object
        ),
        "confidence": np.nan_to_num(np.array([each["confidence"] for each in rows], float), nan=1.0),
        "confirmed": np.array([each["confirmed"] == 1 for each in rows], bool),
    }


def _labelled(
    sources: list[Track], protocol: Protocol, marks: list[_Mark], last_s: float
) -> Iterator[_Phase]:
    """A note has no length, so its phase lasts until the next phase, event or end."""
    starts = [
        _Phase(float(onset_s), float(end_s), protocol.labels.get(text, text))
        for track in sources
        for text, onset_s, end_s in zip(texts_of(track), track.onset, track.end, strict=True)
        if text in protocol.labels or (track.meaning == "phases" and text not in protocol.ends)
    ]
    stops_s = np.array([*(each.start_s for each in starts), *(each.time_s for each in marks)])
    for each in starts:
        stop_s = float(stops_s[stops_s > each.start_s].min(initial=last_s))
        yield each if each.end_s > each.start_s else each._replace(end_s=stop_s)


def _around(rule: EventPhase, marks: list[_Mark]) -> Iterator[_Phase]:
    times_s = np.array([each.time_s for each in marks])
    for time_s, type_ in marks:
        if type_ and rule.event in ("", type_):
            start_s = max(time_s + rule.start_s, times_s[times_s < time_s].max(initial=-math.inf))
            end_s = min(time_s + rule.end_s, times_s[times_s > time_s].min(initial=math.inf))
            yield _Phase(start_s, end_s, rule.name, type_, rule.end_s - rule.start_s)


def _by_clock(project: Project, protocol: Protocol, recording: str) -> list[_Phase]:
    first_s, last_s = _recorded_span_s(project)
    phases = [_logged(each, project) for each in protocol.log if each.recording == recording]
    for rule in protocol.phases:
        if isinstance(rule, ClockPhase):
            length_s = (time_of_day_s(rule.end) - time_of_day_s(rule.start)) % DAY_S or DAY_S
            start_s = _next_time_s(project, rule.start, first_s - length_s)
            starts_s = np.arange(start_s, last_s, DAY_S).tolist()
            phases += [
                _Phase(each, each + length_s, rule.name, "", length_s)
                for each in starts_s
                if each + length_s > first_s
            ]
    return phases


def _logged(entry: LoggedPhase, project: Project) -> _Phase:
    first_s, last_s = _recorded_span_s(project)
    start_s = _time_s(project, entry.start, first_s)
    end_s = _time_s(project, entry.end, start_s)
    # A time of day may lie just before the recording began. Of the two days, the better covered is meant.
    is_daily = _is_time_of_day(entry.start) and _is_time_of_day(entry.end)
    if is_daily and end_s - DAY_S - first_s > max(min(end_s, last_s) - start_s, 0):
        start_s, end_s = start_s - DAY_S, end_s - DAY_S
    return _Phase(start_s, end_s, entry.name, "", end_s - start_s)


def _is_time_of_day(time: float | str) -> bool:
    return isinstance(time, str) and "-" not in time


def _time_s(project: Project, time: float | str, earliest_s: float) -> float:
    if not isinstance(time, str):
        return float(time)
    if _is_time_of_day(time):
        return _next_time_s(project, time, earliest_s)
    try:
        moment = datetime.fromisoformat(time)
    except ValueError as error:
        raise InputError(f"The log's {time!r} is not a date and time.") from error
    start = _start_time(project)
    if moment.tzinfo is None or start.tzinfo is None:
        moment, start = moment.replace(tzinfo=None), start.replace(tzinfo=None)
    return (moment - start).total_seconds()


def _next_time_s(project: Project, time_of_day: str, earliest_s: float) -> float:
    start = _start_time(project)
    zero_s = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return earliest_s + (time_of_day_s(time_of_day) - zero_s - earliest_s) % DAY_S


def _start_time(project: Project) -> datetime:
    if project.recording.start_time is None:
        raise InputError("The recording has no clock time, so it has no phases by the clock.")
    return project.recording.start_time


def _phase_track(phases: list[_Phase], span_s: tuple[float, float]) -> Track:
    """A phase that is cut too short stays as a row of no length, so that it is counted as left out."""
    starts_s = np.clip([each.start_s for each in phases], *span_s)
    lengths_s = np.maximum(np.clip([each.end_s for each in phases], *span_s) - starts_s, 0)
    reasons = [
        f"only {length_s:,.0f} s of the phase's {each.planned_s:,.0f} s are there"
        if length_s < _LEAST_SHARE * each.planned_s
        else ""
        for each, length_s in zip(phases, lengths_s, strict=True)
    ]
    lengths_s[np.array(reasons, object) != ""] = 0
    texts = {
        "label": [f"{each.event}: {each.name}" if each.event else each.name for each in phases],
        "event": [each.event for each in phases],
        "phase": [each.name for each in phases],
        "reason": reasons,
    }
    columns = {title: np.array(values, object) for title, values in texts.items()}
    return Track(PHASES, "intervals", starts_s, lengths_s, columns.pop("label"), columns, meaning="phases")
