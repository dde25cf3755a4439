"""Acceleration that Zephyr and activPAL export in counts above an offset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import renamed, with_defaults
from hrv_gui.formats.readers.table.layout import Column, Layout, find_layout
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.readers.table.times import may_be_serial_days
from hrv_gui.formats.spool import mapped
from hrv_gui.formats.text import head_text, is_text
from hrv_gui.model import InputError

_ZEPHYR = ("time", "vertical", "lateral", "sagittal")
_ACTIVPAL = ("time", "x", "y", "z", "index")
_ZEPHYR_INVALID = 4095


def _columns(layout: Layout, names: Sequence[str]) -> list[Column]:
    """In the order of `names`; none unless all are there, and the axes hold counts."""
    by_name = {each.words[-1]: each for each in layout.columns if each.words}
    found = [by_name[name] for name in names if name in by_name]
    counts = np.concatenate([[], *(each.numbers for each in found[1:4])])
    are_counts = len(counts) and (counts % 1 == 0).all() and counts.min() >= 0 and np.median(counts) > 30
    return found if len(found) == len(names) and are_counts else []


def _recognises(file: InputFile) -> bool:
    start = head_text(file)[:2000].lower() if is_text(file) else ""
    if "time" not in start or not ("sagittal" in start or "index" in start):
        return False
    try:
        layout = find_layout(file)
    except InputError:
        return False
    activpal = _columns(layout, _ACTIVPAL)
    return bool(_columns(layout, _ZEPHYR) or (activpal and may_be_serial_days(activpal[0])))


def _read(file: InputFile) -> Contents:
    layout = find_layout(file)
    if found := _columns(layout, _ZEPHYR):
        contents = _scaled(with_defaults(file, {"site": "trunk"}), layout, found, "Zephyr", 2048, 83)
        is_as_made = not {"unit", "unit.acc", "offset", "offset.acc"} & set(file.options)
        return _valid(contents) if is_as_made else contents
    file, found = with_defaults(file, {"site": "thigh", "time_unit": "excel"}), _columns(layout, _ACTIVPAL)
    if (np.diff(found[4].numbers) > 1).any():
        file.doubt("samples that repeat were left out of it, and are gaps", "Export it uncompressed")
    if max(column.numbers.max() for column in found[1:4]) > 255:
        return _scaled(file, layout, found, "activPAL4", 513.5, 127.375)
    return _scaled(file, layout, found, "activPAL3", 127, 63)


def _scaled(
    file: InputFile, layout: Layout, found: list[Column], device: str, offset: float, per_g: float
) -> Contents:
    file.warn(f"{device} has {offset:g} counts at 0 g, and {per_g:g} more at 1 g (options offset and unit)")
    names = [each.name for each in layout.columns]
    for column, axis in zip(found[1:4], "xyz", strict=True):
        names[column.index] = f"acc_{axis}"
    layout = renamed(layout, names, [])
    time, *axes = (layout.columns[each.index] for each in found[:4])
    file = with_defaults(file, {"offset": f"{offset}", "unit": f"1/{per_g}g"})
    return read_signals(file, layout, [time, *axes], [time])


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
