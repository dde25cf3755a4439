"""A study's protocol: what its labels and notes mean, its phases, and what is excluded. One saved file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, get_args

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import InputError
from hrv_gui.signals import DAY_S

__all__ = [
    "PROTOCOL_FILE",
    "ClockPhase",
    "EventPhase",
    "ExclusionRule",
    "LoggedPhase",
    "ManualExclusion",
    "Protocol",
]

PROTOCOL_FILE = "protocol.json"
_FILE = VersionedJson("hrv_gui_protocol", "protocol", "a study's protocol")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
Side = Literal[">", "<"]


def time_of_day_s(text: str) -> float:
    """Seconds since midnight of `22:00` or `22:00:30`."""
    found = _CLOCK.fullmatch(text.strip())
    seconds = 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3] or 0) if found else math.inf
    if seconds > DAY_S:
        raise InputError(f"{text!r} is not a time of day, such as 22:00")
    return seconds


def _require_name(name: object, of: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{of} needs a name")


@dataclass(frozen=True)
class EventPhase:
    """A phase around each event. It stops where the event ends or another begins.

    Parameters
    ----------
    name : str
        The phase's name.
    start_s, end_s : float
        Seconds from the event; negative before it.
    event : str
        The event type. By default the phase is made for every type.

    Examples
    --------
    >>> hrv_gui.EventPhase("steady", 60, 180).describe()
    'from 60 to 180 s after each event'
    """

    name: str
    start_s: float
    end_s: float
    event: str = ""

    def __post_init__(self) -> None:
        _require_name(self.name, "a phase")
        if not -math.inf < self.start_s < self.end_s < math.inf:
            raise InputError(f"the phase {self.name!r} must end after it starts")

    def describe(self) -> str:
        """Say in words where the phase lies.

        Returns
        -------
        str
        """
        event = f"each {self.event or 'event'}"
        if self.start_s >= 0:
            return f"from {self.start_s:g} to {self.end_s:g} s after {event}"
        if self.end_s > 0:
            return f"from {-self.start_s:g} s before to {self.end_s:g} s after {event}"
        if self.end_s == 0:
            return f"the last {-self.start_s:g} s before {event}"
        return f"from {-self.start_s:g} to {-self.end_s:g} s before {event}"


@dataclass(frozen=True)
class ClockPhase:
    """A phase at the same time of each day, by the recording's own clock.

    Parameters
    ----------
    name : str
        The phase's name.
    start, end : str
        Times of day. The phase may go through midnight.

    Examples
    --------
    >>> hrv_gui.ClockPhase("night", "23:00", "06:00").describe()
    'from 23:00 to 06:00'
    """

    name: str
    start: str
    end: str

    def __post_init__(self) -> None:
        _require_name(self.name, "a phase")
        if time_of_day_s(self.start) == time_of_day_s(self.end):
            raise InputError(f"the phase {self.name!r} starts and ends at the same time")

    def describe(self) -> str:
        """Say in words where the phase lies.

        Returns
        -------
        str
        """
        return f"from {self.start} to {self.end}"


@dataclass(frozen=True)
class LoggedPhase:
    """One phase of one recording. Times are seconds of the recording, times of day, or dates with times."""

    recording: str
    name: str
    start: float | str
    end: float | str


@dataclass(frozen=True)
class ExclusionRule:
    """Excludes every value of a result's row in which a column passes a limit.

    Parameters
    ----------
    column : str
        `corrected_pct`, `usable_pct`, `duration`, or a measure such as `mean_hr_bpm`.
    side : {">", "<"}
        Whether values over or under the limit are excluded.
    limit : float
        In the column's unit.

    Examples
    --------
    >>> hrv_gui.ExclusionRule("corrected_pct", ">", 5).describe()
    'over 5 % corrected'
    """

    column: str
    side: Side
    limit: float

    def __post_init__(self) -> None:
        _require_name(self.column, "a rule's column")
        if self.side not in get_args(Side) or not math.isfinite(self.limit):
            raise InputError("a rule needs > or <, and a number")

    def describe(self) -> str:
        """Say in words what is excluded.

        Returns
        -------
        str
        """
        passes = f"{'over' if self.side == '>' else 'under'} {self.limit:g}"
        plain = {"corrected_pct": "% corrected", "usable_pct": "% usable", "duration": "s long"}
        return f"{passes} {plain[self.column]}" if self.column in plain else f"{self.column} {passes}"


@dataclass(frozen=True)
class ManualExclusion:
    """Excludes a person or a recording, or a part of one. What is left empty matches everything.

    Parameters
    ----------
    reason : str
        Why, for the table and the report.
    person, recording, analysis, label : str
        As in the table. A person or a recording is needed.
    onset : float, optional
        The onset of one row, in seconds.

    Examples
    --------
    >>> hrv_gui.ManualExclusion("talked", recording="s01", label="rest").describe()
    's01, rest'
    """

    reason: str
    person: str = ""
    recording: str = ""
    analysis: str = ""
    label: str = ""
    onset: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.reason, str) or not self.reason.strip():
            raise InputError("an exclusion needs a reason")
        if not (self.person or self.recording):
            raise InputError("an exclusion needs a person or a recording")
        if self.onset is not None and not math.isfinite(self.onset):
            raise InputError("an exclusion's onset must be a number of seconds")

    def describe(self) -> str:
        """Say in words what is excluded.

        Returns
        -------
        str
        """
        moment = "" if self.onset is None else f"at {self.onset:.1f} s"
        who = self.recording or f"person {self.person}"
        return ", ".join(filter(None, (who, self.analysis, self.label, moment)))


@dataclass(frozen=True)
class Protocol:
    """What a study's labels and notes mean, its phases, and what is excluded.

    Parameters
    ----------
    events : Mapping[str, str]
        The event type for each text of a label or note that marks an event.
    ends : tuple[str, ...]
        The texts that end an event or a phase, such as "Back to supine".
    labels : Mapping[str, str]
        The phase for each text that marks a phase.
    phases : tuple[EventPhase | ClockPhase, ...]
        Phases around events and by clock time.
    log : tuple[LoggedPhase, ...]
        Phases of single recordings, from `read_phase_log`.
    rules : tuple[ExclusionRule, ...]
        Exclusions by rule.
    exclusions : tuple[ManualExclusion, ...]
        Exclusions by hand.

    Examples
    --------
    >>> protocol = hrv_gui.Protocol({"Stand up": "stand-up"}, phases=(hrv_gui.EventPhase("steady", 60, 180),))
    >>> protocol.event_types
    ['stand-up']
    """

    events: Mapping[str, str] = field(default_factory=dict)
    ends: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    phases: tuple[EventPhase | ClockPhase, ...] = ()
    log: tuple[LoggedPhase, ...] = ()
    rules: tuple[ExclusionRule, ...] = ()
    exclusions: tuple[ManualExclusion, ...] = ()

    def __post_init__(self) -> None:
        for name in ("ends", "phases", "log", "rules", "exclusions"):
            object.__setattr__(self, name, tuple(dict.fromkeys(getattr(self, name))))
        for text, name in (*self.events.items(), *self.labels.items()):
            _require_name(name, f"the event type or phase of {text!r}")
        texts = [*self.events, *self.ends, *self.labels]
        if len(set(texts)) < len(texts):
            twice = next(text for text in texts if texts.count(text) > 1)
            raise InputError(f"{twice!r} has two meanings; a text marks an event, an end or a phase")
        for phase in self.phases:
            if not isinstance(phase, EventPhase):
                continue
            if not self.events or phase.event not in ("", *self.event_types):
                known = ", ".join(self.event_types) or "none yet"
                raise InputError(
                    f"the phase {phase.name!r} needs {phase.event or 'an event type'}, "
                    f"to which no text is mapped (event types: {known})"
                )

    @property
    def event_types(self) -> list[str]:
        """Each event type once."""
        return list(dict.fromkeys(self.events.values()))

    @property
    def has_phases(self) -> bool:
        """Whether it defines any phase."""
        return bool(self.labels or self.phases or self.log)

    def with_exclusions(self, listed: Sequence[ExclusionRule | ManualExclusion]) -> "Protocol":
        """Give a protocol that has these exclusions in place of its own.

        Parameters
        ----------
        listed : Sequence[ExclusionRule | ManualExclusion]
            The rules, and the exclusions by hand.

        Returns
        -------
        Protocol
        """
        return replace(
            self,
            rules=tuple(each for each in listed if isinstance(each, ExclusionRule)),
            exclusions=tuple(each for each in listed if isinstance(each, ManualExclusion)),
        )

    def save(self, path: str | Path) -> None:
        """Write the protocol as a JSON file.

        Parameters
        ----------
        path : str | Path
            A study's folder, or the file to write.
        """
        _FILE.save(Path(path) / PROTOCOL_FILE if Path(path).is_dir() else path, asdict(self))

    @classmethod
    def load(cls, path: str | Path) -> "Protocol":
        """Read a protocol that `save` wrote.

        Parameters
        ----------
        path : str | Path
            A study's folder, or the file to read. A study that has no protocol gives an empty one.

        Returns
        -------
        Protocol
        """
        if Path(path).is_dir() and not (path := Path(path) / PROTOCOL_FILE).exists():
            return cls()
        return _FILE.load(path, cls.from_json)

    @classmethod
    def from_json(cls, data: Any) -> "Protocol":
        """Make a protocol from the content of its file.

        Parameters
        ----------
        data : dict
            The content.

        Returns
        -------
        Protocol
        """
        return cls(
            dict(data.get("events", {})),
            tuple(data.get("ends", ())),
            dict(data.get("labels", {})),
            tuple(
                EventPhase(**each) if "start_s" in each else ClockPhase(each["name"], *_texts(each))
                for each in data.get("phases", ())
            ),
            tuple(LoggedPhase(**each) for each in data.get("log", ())),
            tuple(ExclusionRule(**each) for each in data.get("rules", ())),
            tuple(ManualExclusion(**each) for each in data.get("exclusions", ())),
        )


def _texts(phase: Any) -> tuple[str, str]:
    return str(phase["start"]), str(phase["end"])
