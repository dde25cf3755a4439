"""Shimmer's CSV exports: from Consensys, and with the four header rows of ShimmerCapture."""

import re
from dataclasses import replace
from itertools import zip_longest

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, first_lines, renamed, with_defaults
from hrv_gui.formats.names import COUNTS, known_unit, split_axis, words
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.cells import is_value
from hrv_gui.formats.readers.table.layout import Column, find_layout
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.model import Sensor

_FORMATS = {"CAL", "UNCAL", "RAW"}
_ENDING = re.compile(r"_(CAL|UNCAL|RAW)$", re.IGNORECASE)
# A name starts with the device's, which is the user's choice and may well be "ECG".
_KINDS = {
    "ecg": re.compile(r"ecg[ _](ll|la|vx)[ _-]?(ra|la|rl)", re.IGNORECASE),
    "acc": re.compile(r"accel(erometer)?[ _](\w+[ _])?[xyz](?![a-z])", re.IGNORECASE),
    "pressure": re.compile(r"pressure([ _]bmp\d+)?_[a-z]+$", re.IGNORECASE),
    "gyro": re.compile(r"gyro(scope)?[ _](\w+[ _])?[xyz](?![a-z])", re.IGNORECASE),
    "heart_rate": re.compile(r"(ppg|ecg)[ _]?to[ _]?hr", re.IGNORECASE),
    "ppg": re.compile(r"ppg[ _]a\d+_[a-z]+$", re.IGNORECASE),
    "respiration": re.compile(r"ecg[ _]resp", re.IGNORECASE),
    "label": re.compile(r"event[ _]marker", re.IGNORECASE),
}


def _header(file: InputFile) -> tuple[list[str], list[str], int]:
    """Names that end in their format, units, and the lines that they take up."""
    lines = first_lines(file, 5)
    top = int(lines[0].lstrip('"').lower().startswith("sep="))
    rows = [cells_in(line) for line in lines[top:]]
    if rows[2] and set(rows[2]) <= _FORMATS and len(rows[1]) == len(rows[2]):
        return [f"{name}_{form}" for name, form in zip(rows[1], rows[2], strict=True)], rows[3], top + 4
    has_units = not any(map(is_value, rows[1]))
    return rows[0], rows[1] if has_units else [], top + 1 + has_units


def _recognises(file: InputFile) -> bool:
    names = _header(file)[0]
    return all(map(_ENDING.search, names)) and any(map(_is_time, names))


def _is_time(name: str) -> bool:
    return bool(re.search("time ?stamp", name, re.IGNORECASE))


def _is_calibrated(name: str) -> bool:
    return name.upper().endswith("_CAL")


def _read(file: InputFile) -> Contents:
    names, units, header_lines = _header(file)
    units = [
        (known_unit(unit.rstrip("*")) or unit.replace("no_units", "")) if _is_calibrated(name) else COUNTS
        for name, unit in zip_longest(names, units[: len(names)], fillvalue="")
    ]
    units = [{"mSecs": "ms", "mVolts": "mV"}.get(unit.rstrip("*"), unit) for unit in units]
    layout = find_layout(with_defaults(file, {"skip_rows": str(header_lines)}))
    if len(layout.columns) < len(names):
        raise file.not_data("there is no whole row of samples below its header")
    layout = renamed(layout, names, units)
    calibrated = {_ENDING.sub("", name) for name in names if _is_calibrated(name)}
    doubles = [name for name in names if not _is_calibrated(name) and _ENDING.sub("", name) in calibrated]
    if doubles:
        file.warn(f"{len(doubles)} raw columns were left out, since they are also there calibrated")
    columns = [column for column in layout.columns if column.name not in doubles]
    values = [column for column in columns if not _is_time(column.name)]
    if "time_column" in file.options:
        times = roles.time_columns(file, layout, columns)
    else:
        times = [_best_time(file, [column for column in columns if column not in values])]
    file = with_defaults(file, {f"kind.{column.index + 1}": _kind(column.name) for column in values})
    used = [each for each in values if roles.given_kind(file, each) != "ignore" and each not in times]
    contents = read_signals(file, layout, times + used, times)
    return replace(contents, sensors=_by_device(file, list(contents.sensors)))


def _kind(name: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(name)), "other")


def _best_time(file: InputFile, times: list[Column]) -> Column:
    """The clock that is set to the other devices', else a clock, else a count of milliseconds."""
    best = max(
        times, key=lambda each: (_is_calibrated(each.name), "unix" in each.words, "sync" in each.words)
    )
    if not _is_calibrated(best.name) and "time_unit" not in file.options:
        raise file.refusal("its times are raw ticks; export it as calibrated data")
    if len(times) > 1:
        file.warn(f"of {len(times)} columns of times, {best.name!r} was used (option time_column)")
    return best


def _by_device(file: InputFile, sensors: list[Sensor]) -> list[Sensor]:
    """With two accelerometers in one device, ECG and the rest go with the first, and not on their own."""
    moving = [sensor for sensor in sensors if sensor.of_kind("acc")]
    rest = [channel for sensor in sensors if sensor not in moving for channel in sensor.channels]
    places = [split_axis(sensor.of_kind("acc")[0].name)[0] for sensor in moving]
    if len(moving) != 2 or not set(words(" ".join(places))) >= {"ln", "wr"}:
        return sensors
    first, second = moving
    own = Sensor(file.stem, (*first.channels, *rest), file.site(file.stem, first.name))
    return [own, replace(second, name=f"{file.stem} {'WR' if 'wr' in words(places[1]) else 'LN'}")]


READER = Reader("Shimmer CSV", _recognises, _read)
