"""Polar's .hrm files, which hold either RR intervals or a sampled heart rate."""

import re
from datetime import datetime, timedelta

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.numerals import to_numbers
from hrv_gui.formats.readers.table.rows import MAX_LABEL_ROWS
from hrv_gui.formats.rr import rr_tracks
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.text import head_text, text_blocks
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

# Two values of `Interval` are codes, not seconds.
_RR_DATA, _LAPS_ONLY = 238, 204


def _recognises(file: InputFile) -> bool:
    start = head_text(file)[:2000].lstrip().lower()
    return start.startswith("[params]") and ("smode=" in start or "monitor=" in start or "interval=" in start)


def _read(file: InputFile) -> Contents:
    params, cells = _sections(file)
    if not re.fullmatch(r"0*[1-9]\d{0,4}", params.get("interval", "")):
        raise file.refusal("it has no usable Interval, which tells RR intervals from heart rates")
    interval, values = int(params["interval"]), to_numbers(cells, ".")
    if interval == _LAPS_ONLY or np.isnan(values).all():
        raise file.not_data("it has no heart rates or RR intervals under [HRData]")
    start = _start_time(file, params)
    length_s = values[values > 0].sum() / 1000 if interval == _RR_DATA else len(values) * interval
    stated_s = _seconds(params.get("length", "")) or 0
    if length_s < 0.98 * stated_s - 5:
        file.warn(f"it is cut short or lacks beats: {length_s:,.0f} s of {stated_s:,.0f} s were read")
    if interval == _RR_DATA:
        return Contents(tracks=rr_tracks(file, values / 1000)[0], start_time=start)
    file.warn(f"it has a heart rate for each {interval} s and no RR intervals, so it gives no HRV")
    if missing := int(np.isnan(values).sum()):
        file.warn(f"{missing:,} heart rates are missing")
    signal = Signal("heart rate", "bpm", values, Timing(1 / interval), 1, "heart_rate")
    return Contents(make_sensors(file, [signal]), start_time=start)


def _sections(file: InputFile) -> tuple[dict[str, str], list[str]]:
    """The parameters, and the first column of the data."""
    section, params = "", {}
    cells: list[str] = []
    for text in text_blocks(file):
        for whole in text.splitlines(keepends=True):
            line = whole.strip()
            if line.startswith("["):
                section = line.lower()
            elif section == "[params]":
                key, _, value = line.partition("=")
                params[key.strip().lower()] = value.strip()
            elif section == "[hrdata]" and line:
                first, *others = line.split()
                if others:
                    file.warn("the columns after the first (such as speed and altitude) were not used")
                if whole == line and not others and cells and len(first) < min(map(len, cells[-20:])):
                    file.warn(f"the last line, {line!r}, is cut short and was left out")
                else:
                    cells.append(first)
        if len(cells) + len(params) > MAX_LABEL_ROWS:
            raise file.refusal(f"more than {MAX_LABEL_ROWS:,} values")
    return params, cells


def _seconds(text: str) -> float | None:
    found = re.fullmatch(r"(\d{1,3}):(\d\d?):(\d\d?(?:\.\d+)?)", text)
    return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3]) if found else None


def _start_time(file: InputFile, params: dict[str, str]) -> datetime | None:
    try:
        if (time_s := _seconds(params.get("starttime", ""))) is not None:
            return datetime.strptime(params.get("date", ""), "%Y%m%d") + timedelta(seconds=time_s)
    except (ValueError, OverflowError):
        pass
    file.warn("the start in its header cannot be read (option start_time)")
    return None


READER = Reader("Polar .hrm", _recognises, _read)
