"""Empatica E4 sessions: a file a signal, with its start in the first row and its rate in the second."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from hrv_gui.formats.clock import EPOCH_RANGE_S, time_zone
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import (
    cells_in,
    checked_rate_hz,
    first_lines,
    fixed_layout,
    read_columns,
)
from hrv_gui.formats.labels import label_track
from hrv_gui.formats.names import kind_in_name
from hrv_gui.formats.numerals import to_number
from hrv_gui.formats.readers.table.rows import MAX_LABEL_ROWS, TableRows
from hrv_gui.formats.rr import rr_tracks
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.text import text_blocks
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

_RATES_HZ = (1, 4, 32, 64)
_UNITS = {"EDA": "uS", "TEMP": "°C", "HR": "bpm", "BVP": ""}


def _moment(cell: str) -> datetime | None:
    """Epoch seconds, or the date and time in UTC that later exports have."""
    seconds = to_number(cell, ".")
    if EPOCH_RANGE_S[0] < seconds < EPOCH_RANGE_S[1]:
        return datetime.fromtimestamp(seconds, UTC)
    try:
        is_date = re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?", cell)
        return datetime.fromisoformat(cell).replace(tzinfo=UTC) if is_date else None
    except ValueError:
        return None


def _content(file: InputFile) -> str:
    lines = first_lines(file, 2)
    if ".csv files in this archive" in lines[0]:
        return "info"
    starts, rates = map(cells_in, lines)
    if not starts or not _moment(starts[0]):
        return ""
    if [cell.upper() for cell in starts[1:]] == ["IBI"]:
        return "beats"
    if len(starts) == 1 and file.stem.lower() == "tags":
        return "tags"
    is_even = len(starts) == len(rates) and len(set(starts)) == len(set(rates)) == 1
    return "signal" if is_even and len(starts) in (1, 3) and to_number(rates[0], ".") in _RATES_HZ else ""


def _read(file: InputFile) -> Contents:
    content = _content(file)
    if content == "info":
        raise file.not_data("it only describes the other files")
    starts, rates = map(cells_in, first_lines(file, 2))
    start = _moment(starts[0])
    assert start
    start = start.astimezone(time_zone(file) or UTC)
    if content == "tags":
        return _tags(file, start)
    if content == "beats":
        return replace(_beats(file), start_time=start)
    timing = Timing(checked_rate_hz(file, to_number(rates[0], ".")))
    if len(starts) == 3:
        names, unit, kind = ["x", "y", "z"], "1/64g", "acc"
    else:
        name = next((word for word in re.findall("[A-Z]+", file.stem.upper()) if word in _UNITS), file.stem)
        names, unit, kind = [name], _UNITS.get(name, ""), kind_in_name(name) if name in _UNITS else "other"
    columns = read_columns(file, fixed_layout(file, 2, names))
    signals = [Signal(name, unit, columns[at], timing, at + 1, kind) for at, name in enumerate(names)]
    return Contents(make_sensors(file, signals), start_time=start)


def _tags(file: InputFile, start: datetime) -> Contents:
    """Presses of the button."""
    lines = [line.strip() for text in text_blocks(file) for line in text.splitlines() if line.strip()]
    onset_s = np.array([(moment - start).total_seconds() for moment in map(_moment, lines) if moment])
    if len(onset_s) < len(lines):
        file.warn(f"{len(lines) - len(onset_s):,} lines hold no time and were left out")
    track = label_track(file, onset_s, np.zeros(len(onset_s)), ["tag"] * len(onset_s))
    return Contents(tracks=[track], start_time=start)


def _beats(file: InputFile) -> Contents:
    layout = fixed_layout(file, 1, ["time", "IBI"])
    parts = [np.empty((2, 0))]
    for block in TableRows(file, layout).blocks(layout.columns, ()):
        parts.append(np.array([block[column] for column in layout.columns]))
        if sum(part.shape[1] for part in parts) > MAX_LABEL_ROWS:
            raise file.refusal(f"more than {MAX_LABEL_ROWS:,} intervals")
    ends_s, rr_s = np.hstack(parts)
    tracks, first_s = rr_tracks(file, rr_s, ends_s)
    file.warn("the beats are those of the pulse at the wrist, not of an ECG")
    return Contents(tracks=[track.replace(onset=track.onset + first_s) for track in tracks])


READER = Reader("Empatica E4", lambda file: bool(_content(file)), _read)
