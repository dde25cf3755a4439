"""Acceleration that Zephyr and activPAL export in counts above an offset."""

from dataclasses import replace

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, first_lines, renamed, with_defaults
from hrv_gui.formats.readers.table.layout import Layout, find_layout
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.spool import mapped
from hrv_gui.formats.text import is_text

_ZEPHYR = ["time", "vertical", "lateral", "sagittal"]
_ACTIVPAL = (["time", "index", "x", "y", "z"], ["time", "uncompressed sample index", "x", "y", "z"])
_ZEPHYR_INVALID = 4095


def _titles(file: InputFile) -> list[str]:
    lines = (
        [line for line in first_lines(file, 3) if line and not line.startswith("sep=")]
        if is_text(file)
        else []
    )
    titles = cells_in(lines[0].lower()) if len(lines) > 1 else []
    counts = cells_in(lines[1])[-3:] if titles else []
    return titles if counts and all(map(str.isdecimal, counts)) else []


def _recognises(file: InputFile) -> bool:
    titles = _titles(file)
    return titles == _ZEPHYR or (titles in _ACTIVPAL and 30_000 < _first_time(file) < 80_000)


def _first_time(file: InputFile) -> float:
    return float(next(iter(find_layout(file).columns[0].numbers), 0))


def _read(file: InputFile) -> Contents:
    layout = find_layout(file)
    if _titles(file) == _ZEPHYR:
        names = [layout.columns[0].name, "acc_x", "acc_y", "acc_z"]
        contents = _scaled(
            with_defaults(file, {"site": "trunk"}), renamed(layout, names, []), "Zephyr", 2048, 83
        )
        return (
            contents if {"unit", "unit.acc", "offset", "offset.acc"} & set(file.options) else _valid(contents)
        )
    file = with_defaults(file, {"site": "thigh", "time_unit": "excel"})
    if (np.diff(layout.columns[1].numbers) > 1).any():
        file.doubt(
            "samples that repeat were left out of it, and are gaps", "Export the uncompressed acceleration"
        )
    if max(column.numbers.max() for column in layout.columns[-3:]) > 255:
        return _scaled(file, layout, "activPAL4", 513.5, 127.375)
    return _scaled(file, layout, "activPAL3", 127, 63)


def _scaled(file: InputFile, layout: Layout, device: str, offset: float, per_g: float) -> Contents:
    file.warn(
        f"for a {device}, {offset:g} counts are 0 g and {per_g:g} more are 1 g (options offset and unit)"
    )
    facts = {"kind": "acc", "offset": f"{offset}", "unit": f"1/{per_g}g"}
    time, axes = layout.columns[0], layout.columns[-3:]
    return read_signals(with_defaults(file, facts), layout, [time, *axes], [time])


def _valid(contents: Contents) -> Contents:
    """Zephyr writes its largest count where it has no value."""
    least_g = (_ZEPHYR_INVALID - 0.5 - 2048) / 83
    sensors = [
        replace(
            sensor,
            channels=tuple(
                replace(
                    each, values=mapped(each.values, lambda block: np.where(block > least_g, np.nan, block))
                )
                for each in sensor.channels
            ),
        )
        for sensor in contents.sensors
    ]
    return replace(contents, sensors=sensors)


READER = Reader("Zephyr and activPAL acceleration", _recognises, _read)
