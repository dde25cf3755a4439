"""The text that BIOPAC's AcqKnowledge and Student Lab export, with its header."""

import re
from datetime import datetime

import numpy as np

from hrv_gui.formats.clock import parse_moment
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import MAX_SIGNALS
from hrv_gui.formats.device_table import cells_in, checked_rate_hz, first_lines, fixed_layout, read_columns
from hrv_gui.formats.names import factor_to_standard
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.timing import Timing, without_padding
from hrv_gui.formats.units import Signal
from hrv_gui.model import InputError

_INTERVAL = re.compile(r'"?(\d*[.,]?\d+(?:e[+-]?\d+)?) ?(m?sec)/sample\W*')
_COUNT = re.compile(r"([1-9]\d{0,11})(?: samples)?")
_CHANNELS = re.compile(r'"?(\d{1,4}) channels?\W*')


def _interval_line(file: InputFile) -> int | None:
    lines = first_lines(file, 7)
    return next(
        (at for at in range(6) if _INTERVAL.fullmatch(lines[at]) and _CHANNELS.fullmatch(lines[at + 1])), None
    )


def _read(file: InputFile) -> Contents:
    at = _interval_line(file) or 0
    lines = first_lines(file, at + 2 * MAX_SIGNALS + 4)
    interval, unit = _INTERVAL.findall(lines[at])[0]
    interval_s = float(interval.replace(",", ".")) * (1e-3 if unit == "msec" else 1)
    rate_hz = checked_rate_hz(file, f"{1 / interval_s:.12g}" if interval_s else "")
    count = int(_CHANNELS.findall(lines[at + 1])[0])
    if not 0 < count <= MAX_SIGNALS:
        raise file.refusal(f"the header claims {count} channels; 1 to {MAX_SIGNALS:,} can be read")
    described = [line.strip('\t,; "') for line in lines[at + 2 : at + 2 + 2 * count]]
    body = at + 2 + 2 * count
    titles = cells_in(lines[body])
    if not any(re.fullmatch(r"CH\d+", title) for title in titles):
        raise file.refusal("the line of column titles (CH1, CH2, …) is not where its header says")
    time_unit_s = factor_to_standard("time", titles[0].replace("milliSec", "ms").replace("hrs", "h"))
    has_time = len(titles) > count
    # The next line counts each channel's samples, with nothing under the time.
    found = [_COUNT.fullmatch(cell) for cell in re.split("[\t,;]", lines[body + 1].strip("\t,; "))]
    counts = [int(each[1]) for each in found if each]
    has_counts = len(counts) == len(found) == count
    names = ["time"] * has_time + [f"CH{number}" for number in range(count)]
    columns = read_columns(file, fixed_layout(file, body + 1 + has_counts, names))
    rows = len(columns[0])
    if has_counts and rows < max(counts, default=0) - 1:
        file.warn(f"it has {rows:,} of the {max(counts):,} samples that its header counts")
    start_s = 0.0
    if has_time and time_unit_s:
        start_s, last_s = (float(columns[0][row : row + 1][0]) * time_unit_s for row in (0, rows - 1))
        is_off = abs(last_s - start_s - (rows - 1) / rate_hz) > 1 / rate_hz + 1e-5 * abs(last_s)
        if is_off and "rate_hz" not in file.options:
            raise file.question(
                "rate_hz", "Its times and its header give different rates. Which is it, in Hz?"
            )
    timing = Timing(rate_hz, float(np.nan_to_num(start_s)))
    signals = [
        Signal(described[2 * index], described[2 * index + 1], *without_padding(values, timing), index + 1)
        for index, values in enumerate(columns[has_time:])
    ]
    return Contents(make_sensors(file, signals), start_time=_start_time(file, lines[:at]))


def _start_time(file: InputFile, lines: list[str]) -> datetime | None:
    for found in filter(None, (re.match(r"Recording on: *(.*\d)", line) for line in lines)):
        try:
            return parse_moment(file, found[1])
        except InputError:
            file.warn("the start in its header cannot be read (option start_time)")
    return None


READER = Reader("BIOPAC text", lambda file: _interval_line(file) is not None, _read)
