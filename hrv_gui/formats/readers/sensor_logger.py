"""The Sensor Logger app: a CSV file a sensor, which only the file's name tells."""

from dataclasses import replace
from pathlib import Path
from zoneinfo import available_timezones

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, first_lines, read_notes, renamed, with_defaults
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import find_layout
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import Channel
from hrv_gui.model.channel import BLOCK_SAMPLES
from hrv_gui.signals.kinds import STANDARD_GRAVITY_M_S2

_AXIS_UNITS = {"accelerometer": "m/s2", "totalacceleration": "m/s2", "gravity": "m/s2"}
_AXIS_UNITS |= {"gyroscope": "rad/s", "magnetometer": "uT", "accelerometeruncalibrated": ""}
_AXIS_KINDS = {"accelerometer": "acc", "totalacceleration": "acc", "gyroscope": "gyro"}
_UNITS = {"pressure": "hPa", "relativealtitude": "m", "roll": "rad", "pitch": "rad", "yaw": "rad"}
_MAX_GRAVITY_DISTANCE_S = 1.0


def _names(file: InputFile) -> list[str]:
    return cells_in(first_lines(file, 1)[0].lower())


def _is_metadata(file: InputFile) -> bool:
    return _names(file)[:2] == ["version", "device name"]


def _recognises(file: InputFile) -> bool:
    return {"time", "seconds_elapsed"} <= set(_names(file)) or _is_metadata(file)


def _sensor(file: InputFile) -> str:
    """Also where the user has put something before or after the app's name."""
    names = sorted(_AXIS_UNITS, key=len, reverse=True)
    return next((name for name in names if name in file.stem.lower()), "")


def _beside(file: InputFile, name: str) -> Path | None:
    """The file of another sensor of the same recording, if it has samples."""
    at = file.path.name.lower().index(_sensor(file))
    path = file.path.with_name(file.path.name[:at] + name + file.path.name[at + len(_sensor(file)) :])
    other = InputFile(path)
    return path if path.is_file() and _recognises(other) and first_lines(other, 2)[1].strip() else None


def _main_file(file: InputFile) -> Path:
    return (_sensor(file) == "accelerometer" and _beside(file, "TotalAcceleration")) or file.path


def _phone(file: InputFile) -> dict[str, str]:
    """What `Metadata.csv` says."""
    path = _beside(file, "Metadata") if _sensor(file) else file.path.with_name("Metadata.csv")
    lines = first_lines(InputFile(path), 2) if path and path.is_file() else ["", ""]
    return dict(zip(cells_in(lines[0].lower()), cells_in(lines[1]), strict=False))


def _companions(file: InputFile) -> list[Path]:
    others = {"accelerometer": ["Gravity"], "totalacceleration": ["Accelerometer", "Gravity"]}
    return [path for name in others.get(_sensor(file), ()) if (path := _beside(file, name))]


def _read(file: InputFile) -> Contents:
    if _is_metadata(file):
        raise file.not_data("it only describes the phone")
    if (zone := _phone(file).get("recording timezone", "")) in available_timezones():
        file = with_defaults(file, {"time_zone": zone})
    if "text" in _names(file) and _names(file)[0] == "time":
        return read_notes(file, [_names(file).index("text")])
    sensor, companions = _sensor(file), _companions(file)
    if sensor == "accelerometer" and companions:
        return _with_gravity(file, InputFile(companions[0], progress=file.progress, warnings=file.warnings))
    if companions:
        file.warn(
            f"it has all the acceleration, so {' and '.join(each.name for each in companions)} went unused"
        )
    return _table(file, _AXIS_KINDS.get(sensor, "other" * bool(sensor)))


def _table(file: InputFile, kind_of_axes: str) -> Contents:
    layout = find_layout(file)
    names = [column.name.lower() for column in layout.columns]
    if "time" not in names or layout.columns[names.index("time")].type != "number":
        raise file.not_data("there are no samples in it")
    is_axis = [name in ("x", "y", "z") for name in names]
    units = [
        _AXIS_UNITS.get(_sensor(file), "") if axis else _UNITS.get(name, "")
        for name, axis in zip(names, is_axis, strict=True)
    ]
    layout = renamed(layout, [], units)
    kinds = {
        f"kind.{at + 1}": kind_of_axes if is_axis[at] else "pressure" if name == "pressure" else "other"
        for at, name in enumerate(names)
        if name != "time" and layout.columns[at].type == "number"
    }
    file = with_defaults(file, {key: kind for key, kind in kinds.items() if kind})
    columns = [
        column
        for column, name in zip(layout.columns, names, strict=True)
        if name != "seconds_elapsed" and roles.given_kind(file, column) != "ignore"
    ]
    return read_signals(file, layout, columns, [layout.columns[names.index("time")]])


def _with_gravity(file: InputFile, gravity_file: InputFile) -> Contents:
    """Accelerometer.csv has gravity taken out, and posture needs it."""
    zone = {name: value for name, value in file.options.items() if name == "time_zone"}
    moving, gravity = _table(replace(file, options=zone), "other"), _table(gravity_file, "other")
    parts = [{each.name.lower(): each for s in c.sensors for each in s.channels} for c in (moving, gravity)]
    if not (moving.start_time and gravity.start_time and all(set(part) >= set("xyz") for part in parts)):
        raise file.refusal(f"it and {gravity_file.path.name} must both have clock times and x, y and z")
    later_s = (gravity.start_time - moving.start_time).total_seconds()
    sign = _sign(file)
    signals = [
        _sum(file, parts[0][axis], parts[1][axis], later_s, at, sign) for at, axis in enumerate("zyx", 3)
    ]
    file.warn(f"gravity was added to it from {gravity_file.path.name}")
    return replace(moving, sensors=make_sensors(file, signals))


def _sign(file: InputFile) -> int:
    """An accelerometer at rest points up. iOS has it point down, unless the app standardised the axes."""
    phone = _phone(file)
    if "platform" not in phone:
        file.doubt(
            "it is taken to be from Android",
            "From iOS, standing up would look like sitting down; put the app's Metadata.csv beside it",
        )
    if phone.get("platform", "").lower() != "ios" or phone.get("standardisation", "").lower() == "true":
        return 1
    file.warn("it is from iOS and not standardised, so all three axes were negated")
    return -1


def _sum(
    file: InputFile, moving: Channel, gravity: Channel, later_s: float, number: int, sign: int
) -> Signal:
    gravity_s, gravity_values = gravity.times(0, len(gravity)) + later_s, gravity.read()
    spool = Spool()
    for first in range(0, len(moving), BLOCK_SAMPLES):
        last = min(first + BLOCK_SAMPLES, len(moving))
        times_s = moving.times(first, last)
        total = moving.read(first, last) + np.interp(times_s, gravity_s, gravity_values)
        near = np.searchsorted(gravity_s, times_s + _MAX_GRAVITY_DISTANCE_S)
        lacks_gravity = near == np.searchsorted(gravity_s, times_s - _MAX_GRAVITY_DISTANCE_S)
        if lacks_gravity.any():
            file.warn("samples with no value of gravity within a second count as missing")
        spool.append(np.where(lacks_gravity, np.nan, sign * total / STANDARD_GRAVITY_M_S2))
    timing = Timing(moving.rate_hz, moving.start_s, moving.times_s)
    return Signal(moving.name, "g", spool.finish(), timing, number, "acc")


READER = Reader("Sensor Logger", _recognises, _read, _companions, _main_file)
