"""GENEActiv (.bin): text, with a page of 300 samples in hexadecimal below each time."""

import re
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from hrv_gui.formats.clock import fixed_zone
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import following, marker_tracks, twelve_bit_values, worn_at
from hrv_gui.formats.device_table import checked_rate_hz
from hrv_gui.formats.numerals import to_number
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.text import head_text, text_blocks
from hrv_gui.formats.timing import piecewise_timing
from hrv_gui.formats.units import Signal

_PAGE = re.compile(
    r"Page Time: *(\d{4})-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)[:.](\d{3}).{0,400}?"
    r"Measurement Frequency:[^\n]*\s+([0-9A-Fa-f]{12,})\s*",
    re.DOTALL,
)
_SAMPLE_BYTES = 6


def _read(file: InputFile) -> Contents:
    lines = head_text(file).partition("Recorded Data")[0].splitlines()
    header = {key.strip(): value.strip("\0 ") for key, _, value in (line.partition(":") for line in lines)}
    gains, offsets = (
        [to_number(header.get(f"{axis} {part}", ""), ".") for axis in "xyz"] for part in ("gain", "offset")
    )
    if not (np.array(gains) > 0).all() or np.isnan(offsets).any():
        raise file.refusal("its header lacks the gains and offsets of the accelerometer")
    rate_hz = checked_rate_hz(
        file, header.get("Measurement Frequency", "").replace(",", ".").partition(" ")[0]
    )
    spools, moments, counts, presses = [Spool(shared_by=3) for _ in "xyz"], [], [], list[int]()
    was_pressed = False
    for pages in _pages(file):
        moments += [moment for moment, _ in pages]
        counts += [len(data) // _SAMPLE_BYTES for _, data in pages]
        # Three axes, then 10 bits of light and the button.
        *axes, light = twelve_bit_values(b"".join(data for _, data in pages)).reshape(-1, 4).T
        is_pressed = np.append(was_pressed, light & 2 > 0)
        presses += (spools[0].length + np.flatnonzero(is_pressed[1:] & ~is_pressed[:-1])).tolist()
        was_pressed = is_pressed[-1]
        for spool, values, gain, offset in zip(spools, axes, gains, offsets, strict=True):
            spool.append((values * 100 - offset) / gain)
    if not moments:
        raise file.refusal("it has no readable page of samples")
    if len(moments) < (claimed := to_number(header.get("Number of Pages", ""), ".")):
        file.warn(f"{claimed - len(moments):,.0f} of its {claimed:,.0f} pages are missing or damaged")
    starts_s = np.array([(moment - moments[0]).total_seconds() for moment in moments])
    if (np.diff(starts_s) <= 0).any():
        raise file.refusal("the times of its pages go back")
    if len(moments) > 1 and "rate_hz" not in file.options:
        # The header rounds the rate, as 600/7 Hz to 85.7.
        measured_hz = float(np.median(counts[:-1] / np.diff(starts_s)))
        rate_hz = measured_hz if abs(measured_hz / rate_hz - 1) < 0.01 else rate_hz
    timing = piecewise_timing(starts_s, counts, rate_hz)
    signals = [
        Signal(f"acc_{axis}", "g", spool.finish(), timing, number, "acc")
        for number, (axis, spool) in enumerate(zip("xyz", spools, strict=True), 1)
    ]
    sensors = worn_at(file, make_sensors(file, signals), header.get("Device Location Code", ""))
    firsts = np.cumsum([0, *counts])
    pages_of = np.searchsorted(firsts, presses, "right") - 1
    pressed_s = starts_s[pages_of] + (presses - firsts[pages_of]) / rate_hz
    tracks = marker_tracks(file, [(at_s, 0.0, "button") for at_s in pressed_s], f"{file.stem} button")
    start_time = moments[0].replace(tzinfo=fixed_zone(header.get("Time Zone", "")))
    return Contents(sensors, following(sensors, tracks), start_time)


def _pages(file: InputFile) -> Iterator[list[tuple[datetime, bytes]]]:
    rest = ""
    for text in text_blocks(file):
        *whole, rest = (rest + text).split("Recorded Data")
        if pages := list(filter(None, map(_page, whole))):
            yield pages
        rest = rest[-100_000:]
    if last := _page(rest):
        yield [last]


def _page(text: str) -> tuple[datetime, bytes] | None:
    found = _PAGE.search(text)
    if not found or text[found.end() :].strip("\0"):
        return None
    year, month, day, hour, minute, second, milli = map(int, found.groups()[:7])
    try:
        moment = datetime(year, month, day, hour, minute, second, milli * 1000)
    except ValueError:
        return None
    return moment, bytes.fromhex(found[8][: len(found[8]) // 12 * 12])


READER = Reader(
    "GENEActiv", lambda file: b"Device Identity" in file.head[:30] and b"GENEA" in file.head[:300], _read
)
