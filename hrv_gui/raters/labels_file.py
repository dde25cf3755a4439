"""The file in which a rater sends labels: JSON, without signals or paths."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from hrv_gui.files import write_whole
from hrv_gui.model import Clock, InputError, Project, Scheme, Track
from hrv_gui.model.project import MAIN_SIGNALS
from hrv_gui.raters.rater_name import checked_name
from hrv_gui.store import codec
from hrv_gui.workflow.opening import check_output

SUFFIX = ".hrvlabels"
_FORMAT, _VERSION = "hrv-gui labels", 1
_LARGEST_BYTES = 500_000_000


@dataclass(frozen=True)
class Identity:
    """What tells one recording from another. `hashes` are of its source files, the largest first."""

    name: str
    hashes: list[str]
    channels: list[str]

    @classmethod
    def of(cls, project: Project) -> "Identity":
        sources = sorted(project.recording.sources, key=lambda each: -each.size_bytes)
        imported = [channel for sensor in project.signal_sets[MAIN_SIGNALS] for channel in sensor.channels]
        channels = sorted(f"{len(each)} samples at {each.rate_hz:.6g} Hz" for each in imported)
        return cls(project.imported.name, [each.sha256 for each in sources], channels)

    def is_same(self, other: "Identity") -> bool:
        """Small files, such as a protocol's labels, may be common to all participants, so do not count."""
        if self.hashes and other.hashes:
            return self.hashes[0] in other.hashes or other.hashes[0] in self.hashes
        return self == other


@dataclass(frozen=True)
class Parcel:
    """`history` has the time and the description of each of the rater's edits."""

    rater: str
    sent_at: str
    recording: Identity
    start_time: datetime | None
    clocks: Mapping[str, Clock]
    tracks: Sequence[Track]
    schemes: Sequence[Scheme]
    history: Sequence[tuple[str, str]]

    def save(self, path: Path) -> None:
        content = {
            "format": _FORMAT,
            "version": _VERSION,
            "rater": self.rater,
            "sent_at": self.sent_at,
            "recording": asdict(self.recording),
            "start_time": self.start_time and self.start_time.isoformat(),
            "clocks": {sensor: asdict(clock) for sensor, clock in self.clocks.items()},
            "tracks": [codec.track_to_json(track) for track in self.tracks],
            "schemes": [scheme.to_json() for scheme in self.schemes],
            "history": self.history,
        }
        check_output(path)
        write_whole(path, codec.dumps(content))

    @classmethod
    def load(cls, path: Path) -> "Parcel":
        try:
            data = codec.loads(path.read_bytes()) if path.stat().st_size <= _LARGEST_BYTES else None
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
        except ValueError:
            data = None
        if not isinstance(data, dict) or data.get("format") != _FORMAT:
            raise InputError(f"{path}: not a whole file of a rater's labels, as Edit > Send my labels writes")
        if data.get("version") != _VERSION:
            raise InputError(f"{path}: written by another version of hrv-gui; update to read it")
        try:
            return _parcel(data)
        except (InputError, LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: this file of labels is damaged: {cause}") from error


def _parcel(data: codec.Json) -> Parcel:
    recording = data["recording"]
    tracks = [_track(each) for each in data["tracks"]]
    if not tracks or len({each.name for each in tracks}) < len(tracks):
        raise ValueError("it needs tracks, each with a name of its own")
    clocks = {
        sensor: Clock(float(each["offset_s"]), float(each["drift_ppm"]))
        for sensor, each in data["clocks"].items()
    }
    if not all(math.isfinite(each.offset_s) and 0.5 < each.scale < 2 for each in clocks.values()):
        raise ValueError("a sensor's clock is impossible")
    return Parcel(
        checked_name(data["rater"]),
        _time(data["sent_at"]),
        Identity(
            _text(recording["name"]), *([*map(_text, recording[key])] for key in ("hashes", "channels"))
        ),
        None if data["start_time"] is None else datetime.fromisoformat(data["start_time"]),
        clocks,
        tracks,
        [Scheme.from_json(each) for each in data["schemes"]],
        [(_time(at), _text(description)) for at, description in data["history"]],
    )


def _track(data: codec.Json) -> Track:
    name, *_ = (_text(data[key]) for key in ("name", "meaning", "sensor"))
    if not name or data["run"] is not None or data["kind"] == "table" or data["meaning"] == "review":
        raise ValueError(f"{name!r} is not a person's labels")
    for column in data["rows"].values():
        if isinstance(column, dict) and not all(type(at) is int and at >= 0 for at in column["at"]):
            raise ValueError(f"{name!r} has a value for a row that does not exist")
    return codec.track_from_json(data)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"text was expected, not {value!r:.40}")
    return value


def _time(value: Any) -> str:
    datetime.fromisoformat(value).astimezone()
    return _text(value)
