"""Movesense recordings: the CSV files of its apps, and packets in JSON from the apps and the data logger."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np

from hrv_gui.formats.clock import EPOCH_RANGE_S, time_zone
from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, first_lines, read_notes, renamed, with_defaults
from hrv_gui.formats.names import COUNTS, kind_in_name
from hrv_gui.formats.readers.table.layout import find_layout
from hrv_gui.formats.readers.table.signals import read_signals
from hrv_gui.formats.readers.table.times import epoch_unit
from hrv_gui.formats.rr import rr_tracks
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import tidy
from hrv_gui.formats.units import Signal
from hrv_gui.model import InputError, Track

_SIGN = re.compile(rb'"(Array(Acc|Gyro|Magn)|rrData)"\s*:|"Samples"\s*:\s*\[\s*-?\d')
# An object that has no other in it, but in a flat list. Taken one by one, they need no whole file.
_PACKET = re.compile(rb'(?:"(\w{1,40})"\s{0,9}:\s{0,99})?(\{(?:[^{}\[\]]++|\[[^\[\]]*+\])*+\})')
# Perhaps below a few lines of remarks.
_JSON_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:[^\n{\[]*\n){0,8}\s*[{\[]")
_VECTORS = {"ArrayAcc": ("acc", "m/s2"), "ArrayGyro": ("gyro", "deg/s"), "ArrayMagn": ("magn", "uT")}
_AXES_IN_TITLE = {"gyro": ("gyro", "deg/s"), "magn": ("other", "uT"), "linear acc": ("acc", "m/s2")}
_PACKETS_AT_ONCE = 10_000


@dataclass
class _Stream:
    """One measurement. Each packet has the time of its first sample."""

    names: list[str]
    unit: str
    kind: str
    starts_ms: list[float] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)
    waiting: list[Any] = field(default_factory=list)
    spools: list[Spool] = field(default_factory=lambda: [Spool() for _ in range(3)])

    def add(self, start_ms: float, rows: list[Any]) -> None:
        self.starts_ms.append(float(start_ms))
        self.counts.append(len(rows))
        self.waiting += rows
        if len(self.counts) % _PACKETS_AT_ONCE == 0:
            self.flush()

    def flush(self) -> None:
        values = np.array(self.waiting, np.float64).reshape(len(self.waiting), len(self.names))
        for spool, column in zip(self.spools, values.T, strict=False):
            spool.append(column)
        self.waiting = []


def _is_json(file: InputFile) -> bool:
    is_json = bool(_JSON_START.match(file.head))
    return (
        is_json and bool(_SIGN.search(file.head)) and (b'"Timestamp"' in file.head or b"rrData" in file.head)
    )


def _csv_content(file: InputFile) -> tuple[str, str]:
    """The kind and unit of its values. Lists of RR intervals need no reader of their own."""
    lines = [line.lower() for line in first_lines(file, 8)]
    at = next((at for at, line in enumerate(lines) if line.lstrip('" ').startswith("timestamp")), 0)
    title, names = " ".join(lines[:at]), cells_in(lines[at])
    told = f"{title} {file.stem.lower()}"
    if names[:2] == ["timestamp", "sample"] and "ecg" in told:
        return "ecg", COUNTS
    if names == ["timestamp", "type", "content"]:
        return "label", ""
    if names == ["timestamp", "x", "y", "z"]:
        return next((found for word, found in _AXES_IN_TITLE.items() if word in title), ("", ""))
    return "", ""


def _read(file: InputFile) -> Contents:
    if not _is_json(file):
        return _read_csv(file)
    try:
        return _read_json(file)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise file.refusal(f"a packet is not as Movesense writes them ({error})") from error


def _read_csv(file: InputFile) -> Contents:
    kind, unit = _csv_content(file)
    if kind == "label":
        return read_notes(file, (2, 1))
    layout = find_layout(file)
    if len(layout.columns) < 2 or not len(layout.columns[0].numbers):
        raise file.not_data("there are no samples in it")
    time, *values = layout.columns[: 2 if kind == "ecg" else None]
    if kind == "ecg" and (values[0].numbers % 1).any():
        unit = ""  # Some tools have converted them.
    time_unit = epoch_unit(time)
    # The sensor's own clock counts whole milliseconds, which pass for epoch seconds after three days.
    if (time.numbers % 1 == 0).all() and (not time_unit or np.ptp(time.numbers) >= len(time.numbers) / 2):
        time_unit = "ms" if time_unit in ("", "s") else time_unit
    layout = renamed(layout, [], [time_unit, *[unit] * len(values)])
    file = with_defaults(file, {f"kind.{column.index + 1}": kind for column in values})
    return read_signals(file, layout, layout.columns, layout.columns[:1])


def _packets(file: InputFile) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each with the key that it stands under."""
    rest = b""
    for block in file.blocks():
        text, end = rest + block, 0
        for found in _PACKET.finditer(text):
            # An object in a list whose end has not come yet belongs to a packet of the next block.
            if b"[" not in found[2] and b"utcTime" not in found[2]:
                continue
            end = found.end()
            try:
                yield (found[1] or b"").decode(), json.loads(found[2])
            except json.JSONDecodeError:
                file.warn("packets that are damaged were left out")
        rest = text[end:][-BLOCK_BYTES:]
    if rest.count(b"{") > rest.count(b"}"):
        file.warn("it is cut short; the whole packets were read")


def _read_json(file: InputFile) -> Contents:
    streams: dict[str, _Stream] = {}
    rr_ms: list[float] = []
    zero_s = None
    for key, packet in _packets(file):
        if packet.get("Samples") and not isinstance(packet["Samples"][0], dict):
            unit = "mV" if key.lower().endswith("mv") else COUNTS
            if unit not in streams:
                streams[unit] = _Stream(["ECG"], unit, "ecg")
            streams[unit].add(packet["Timestamp"], packet["Samples"])
        for array, (name, unit) in _VECTORS.items():
            if packet.get(array):
                if array not in streams:
                    kind = kind_in_name(name)
                    streams[array] = _Stream([f"{name}_{axis}" for axis in "xyz"], unit, kind)
                streams[array].add(
                    packet["Timestamp"], [[row[axis] for axis in "xyz"] for row in packet[array]]
                )
        rr_ms += packet.get("rrData", ())
        if zero_s is None and {"utcTime", "relativeTime"} <= set(packet):
            zero_s = packet["utcTime"] / 1e6 - packet["relativeTime"] / 1e3
    if not streams and not rr_ms:
        raise file.not_data("there is no whole packet of samples in it")
    first_ms = min((min(stream.starts_ms) for stream in streams.values()), default=0)
    epoch_s = first_ms / 1000 + (zero_s or 0)
    is_dated = EPOCH_RANGE_S[0] < epoch_s < EPOCH_RANGE_S[1]
    # With no date, the sensor's own clock is kept: it lines up the files of one recording.
    origin_ms = first_ms if is_dated else 0
    signals: list[Signal] = []
    for stream in streams.values():
        signals += _signals(file, stream, origin_ms, len(signals) + 1)
    tracks: list[Track] = rr_tracks(file, np.array(rr_ms, np.float64) / 1000)[0] if rr_ms else []
    if tracks and signals:
        file.warn("the RR intervals have no times; their first beat is put at the start of the signals")
        tracks = [track.replace(onset=track.onset + (first_ms - origin_ms) / 1000) for track in tracks]
    start = datetime.fromtimestamp(epoch_s, time_zone(file) or UTC) if is_dated else None
    return Contents(make_sensors(file, signals) if signals else [], tracks, start)


def _signals(file: InputFile, stream: _Stream, origin_ms: float, number: int) -> list[Signal]:
    stream.flush()
    starts_s, counts = (np.array(stream.starts_ms) - origin_ms) / 1000, np.array(stream.counts)
    steps_s = np.diff(starts_s) / counts[:-1]
    if (steps_s > 0).any():
        usual_s = float(np.median(steps_s[steps_s > 0]))
    elif "rate_hz" in file.options:
        usual_s = 1 / float(file.options["rate_hz"])
    else:
        raise file.question("rate_hz", "One packet gives no rate. What is it, in Hz?")
    # A packet before a gap keeps the usual spacing.
    steps_s = np.append(np.where(np.abs(steps_s / usual_s - 1) < 0.25, steps_s, usual_s), usual_s)
    times = Spool(exact=True)
    for first in range(0, len(counts), _PACKETS_AT_ONCE):
        part = slice(first, first + _PACKETS_AT_ONCE)
        own = counts[part]
        places = np.arange(own.sum()) - np.repeat(np.cumsum(own) - own, own)
        times.append(np.repeat(starts_s[part], own) + places * np.repeat(steps_s[part], own))
    timing, columns = tidy(
        file, times.finish(), [spool.finish() for spool in stream.spools[: len(stream.names)]]
    )
    return [
        Signal(name, stream.unit, columns[at], timing, number + at, stream.kind)
        for at, name in enumerate(stream.names)
    ]


READER = Reader("Movesense", lambda file: _is_json(file) or bool(_csv_content(file)[0]), _read)
