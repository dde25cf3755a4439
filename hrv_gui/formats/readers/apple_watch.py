"""The ECG files of an Apple Health export. The keys are translated, so values are told by their form."""

import re
import unicodedata
from datetime import datetime

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import checked_rate_hz, first_lines
from hrv_gui.formats.names import known_unit
from hrv_gui.formats.numerals import to_numbers
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.text import text_blocks
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

MAX_LINES = 5_000_000
_HEADER_LINES = 30
_DEVICE = re.compile(r"watch\d+\W\d+", re.IGNORECASE)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [+-]\d{4}")
_RATE = re.compile(r"(\d{3,4}(?:[.,]\d+)?) ?[^\W\d_]\D*")
_SAMPLE = re.compile(r"[+-]?\d[\d.,' ]*(?:[eE][+-]?\d+)?")
_MARKS = {"−": "-", "٫": ".", "٬": "", "’": "'", ";": ",", "\t": ",", '"': ""}


def _plain(line: str) -> str:
    """In Western digits and signs, without quotes or marks of writing direction."""
    if not line.isascii():
        kept = (each for each in unicodedata.normalize("NFKC", line) if unicodedata.category(each) != "Cf")
        line = "".join(str(unicodedata.decimal(each, each)) for each in kept)
    return line.translate(str.maketrans(_MARKS)).strip().rstrip(", ")


def _header(file: InputFile) -> tuple[list[str], int]:
    """The value of each line above the samples, and the number of those lines."""
    lines = [_plain(line[:300]) for line in first_lines(file, _HEADER_LINES)]
    count = next((index for index, line in enumerate(lines) if _SAMPLE.fullmatch(line)), len(lines))
    return [line.partition(",")[2].strip() for line in lines[:count] if line], count


def _recognises(file: InputFile) -> bool:
    values, count = _header(file)
    has_rate = any(map(_RATE.fullmatch, values))
    is_dated = count < _HEADER_LINES and len(values) >= 6 and any(map(_MOMENT.fullmatch, values))
    return any(map(_DEVICE.fullmatch, values)) or (has_rate and is_dated)


def _read(file: InputFile) -> Contents:
    values, header_lines = _header(file)
    lines: list[str] = []
    for text in text_blocks(file):
        lines += text.splitlines()
        if len(lines) > MAX_LINES:
            raise file.refusal(f"more than {MAX_LINES:,} lines, which is no ECG of a watch")
    cells = [cell for cell in map(_plain, lines[header_lines:]) if cell]
    last_marks = [re.sub(r"[^.,]", "", cell)[-1:] for cell in cells[:1000]]
    samples = to_numbers(cells, max(".,", key=last_marks.count))
    if np.isnan(samples).all():
        raise file.not_data("there are no samples below its header")
    if missing := int(np.isnan(samples).sum()):
        file.warn(f"{missing:,} lines hold no number and count as missing")
    rates = [found[1].replace(",", ".") for found in map(_RATE.fullmatch, values) if found]
    timing = Timing(checked_rate_hz(file, rates[-1] if rates else None))
    has_lead = len(values) > 2 and not any(map(_RATE.fullmatch, values[-2:]))
    unit = known_unit(values[-1])
    if not unit:
        file.warn(f"the unit {values[-1]!r} is taken to be µV, as the watch writes (option unit.ecg)")
    signal = Signal((has_lead and values[-2]) or "Lead I", unit or "uV", samples, timing, 1, "ecg")
    return Contents(make_sensors(file, [signal]), start_time=_start_time(file, values))


def _start_time(file: InputFile, values: list[str]) -> datetime | None:
    moments = list(filter(_MOMENT.fullmatch, values))
    try:
        return datetime.strptime(moments[-1], "%Y-%m-%d %H:%M:%S %z")
    except (ValueError, IndexError):
        file.warn("the date of the recording cannot be read (option start_time)")
        return None


READER = Reader("Apple Watch ECG", _recognises, _read)
