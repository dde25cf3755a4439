"""Tracks and changes as JSON, for the database and for the plugin process."""

import json
import math
import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
import orjson

from hrv_gui.model import Recording, Run, Source, Track
from hrv_gui.model.changes import LATER_COLUMNS, Change, RowChange, SettingChange, TrackChange
from hrv_gui.model.track import Column

Json = dict[str, Any]
_LONG_COLUMN = 500
_SHARED_COLUMN = 50_000
_TYPE_NAMES = {"f": "number", "b": "boolean", "O": "text"}
_DTYPES: dict[str, type] = {"number": np.float64, "boolean": np.bool_, "text": object}


def dumps(value: Any) -> str:
    """NaN becomes null. The bytes of a file name that are not UTF-8 are kept, as escapes."""
    try:
        return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    except TypeError:
        return json.dumps(_without_nan(value), separators=(",", ":"))


def loads(data: str | bytes) -> Any:
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError as error:
        if "surrogate" in error.msg:
            with suppress(RecursionError):
                return _without_nan(json.loads(data))
        raise


def header(track: Track) -> Json:
    """All of a track but its rows."""
    return {
        "name": track.name,
        "kind": track.kind,
        "meaning": track.meaning,
        "sensor": track.sensor,
        "columns": {title: _TYPE_NAMES[values.dtype.kind] for title, values in track.columns.items()},
        "run": asdict(track.run) if track.run else None,
        "info": track.info,
    }


def rows(track: Track) -> Json:
    columns = {"onset": track.onset, "duration": track.duration, "label": track.label} | track.columns
    return {title: values if title == "onset" else _packed(values) for title, values in columns.items()}


def _packed(values: Column) -> Column | Json:
    """A long column of mostly one value, as most are for beats, lists only the exceptions."""
    if len(values) > _LONG_COLUMN:
        usual = Counter(values[:: len(values) // 15].tolist()).most_common(1)[0][0]
        at = np.flatnonzero(values != usual)
        if len(at) < len(values) / 2:
            return {"usual": usual, "at": at, "values": values[at]}
    return values


def _unpacked(packed: list[Any] | Json, length: int, dtype: type) -> Column:
    if isinstance(packed, list):
        # Equal texts share one object, or a week of labels would take ten times the memory.
        return np.array(list(map(sys.intern, packed)) if dtype is object else packed, dtype=dtype)
    values = np.broadcast_to(_unpacked([packed["usual"]], 1, dtype), length)
    if not len(packed["at"]):
        return values
    values = values.copy()
    values[packed["at"]] = _unpacked(packed["values"], len(packed["at"]), dtype)
    return values


def _joined(parts: list[Column], *, may_share: bool) -> Column:
    """A long column of one value takes no memory."""
    length, first = sum(map(len, parts)), next((each[:1].copy() for each in parts if len(each)), parts[0])
    if may_share and length > _SHARED_COLUMN and all((each == first).all() for each in parts):
        return np.broadcast_to(first, length)
    return np.concatenate(parts)


def track_from(head: Json, pages: Iterable[Json]) -> Track:
    types = {"onset": "number", "duration": "number", "label": "text"} | head["columns"]
    parts: dict[str, list[Column]] = {title: [np.empty(0, _DTYPES[name])] for title, name in types.items()}
    blanks: Json = {title: {"usual": blank, "at": []} for title, blank in LATER_COLUMNS.items()}
    for page in pages:
        for title, name in types.items():
            packed = page[title] if title in page else blanks[title]
            parts[title].append(_unpacked(packed, len(page["onset"]), _DTYPES[name]))
    columns = {title: _joined(parts.pop(title), may_share=title != "onset") for title in types}
    return Track(
        head["name"],
        head["kind"],
        columns.pop("onset"),
        columns.pop("duration"),
        columns.pop("label"),
        columns,
        meaning=head["meaning"],
        sensor=head["sensor"],
        run=head["run"] and Run.from_json(head["run"]),
        info=head["info"],
    )


def track_to_json(track: Track) -> Json:
    return header(track) | {"rows": rows(track)}


def track_from_json(data: Json) -> Track:
    return track_from(data, [data["rows"]])


def change_to_json(change: Change) -> Json:
    if isinstance(change, SettingChange):
        return {"setting": change.key, "before": change.before, "after": change.after}
    if isinstance(change, TrackChange):
        before, after = (
            None if each is None else track_to_json(each) for each in (change.before, change.after)
        )
        return {"track": change.name, "before": before, "after": after}
    return {
        "rows": change.name,
        "removed_at": change.removed_at,
        "removed": track_to_json(change.removed),
        "added_at": change.added_at,
        "added": track_to_json(change.added),
    }


def change_from_json(data: Json) -> Change:
    if "setting" in data:
        return SettingChange(data["setting"], data["before"], data["after"])
    if "track" in data:
        before, after = (data[side] and track_from_json(data[side]) for side in ("before", "after"))
        return TrackChange(data["track"], before, after)
    return RowChange(
        data["rows"],
        np.array(data["removed_at"], dtype=np.intp),
        track_from_json(data["removed"]),
        np.array(data["added_at"], dtype=np.intp),
        track_from_json(data["added"]),
    )


def recording_to_json(recording: Recording) -> Json:
    """All of a recording but its sensors."""
    return {
        "name": recording.name,
        "start_time": recording.start_time and recording.start_time.isoformat(),
        "sources": [asdict(source) for source in recording.sources],
        "warnings": list(recording.warnings),
    }


def recording_from_json(data: Json) -> Recording:
    start_time = data["start_time"] and datetime.fromisoformat(data["start_time"])
    sources = tuple(Source(**source) for source in data["sources"])
    return Recording(data["name"], (), start_time, sources, tuple(data["warnings"]))


def _without_nan(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} is not a JSON value")
