"""XDF, from Lab Streaming Layer: a sensor for each stream of numbers, a track for each of markers."""

import io
import re
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader, unique_name
from hrv_gui.formats.device_files import (
    MAX_SIGNALS,
    device_beats,
    library_call,
    marker_tracks,
    unpacked_path,
    worn_at,
)
from hrv_gui.formats.names import kind_in_name, kind_of_stream, split_axis, split_unit
from hrv_gui.formats.rr import unit_by_size
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import mapped
from hrv_gui.formats.timing import Timing, tidy, timing_of
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats, Sensor, Track
from hrv_gui.model.channel import Samples
from hrv_gui.signals.kinds import signal_kind

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _STREAM_FOOTER = 1, 2, 3, 6
_MAX_XML_BYTES = 1 << 26
_SURE_LOSS_S = 0.1
_MOST_JITTER_S = 0.25
_POLAR_UNITS = {"ecg": "uV", "acc": "mg"}


class _Prefix(io.RawIOBase):
    """The first bytes of a file, with progress. pyxdf swallows errors, so cancelling ends the file."""

    def __init__(self, file: InputFile, raw: io.BufferedReader, size: int) -> None:
        self._file, self._raw, self._size = file, raw, size
        self.interruption: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._raw.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        try:
            self._file.report(min(self._raw.tell() / self._size, 1))
        except Exception as error:
            self.interruption = error
            return 0
        return self._raw.readinto(memoryview(buffer)[: max(self._size - self._raw.tell(), 0)])


def _read(file: InputFile) -> Contents:
    with unpacked_path(file) as path:
        streams, header = _load(file, path)
    for stream in streams:
        if not len(stream["time_stamps"]):
            file.warn(f"the stream {_text(stream['info'], 'name')!r} is empty")
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    if not streams:
        raise file.not_data("no stream has any samples")
    if not all((np.abs(stream["time_stamps"]) < 1e12).all() for stream in streams):
        raise file.refusal("its timestamps are damaged")
    sampled = [stream for stream in streams if not _is_markers(stream)]
    for stream in sampled:
        stream["time_stamps"] = _mended(file, stream)
    first_s = min(float(stream["time_stamps"][0]) for stream in sampled or streams)
    sensors: list[Sensor] = []
    tracks: list[Track] = []
    names: set[str] = set()
    for stream in streams:
        names.add(name := unique_name(_text(stream["info"], "name") or "stream", names))
        times_s = stream["time_stamps"] - first_s
        if _is_markers(stream):
            texts = (" ".join(map(_marker_text, row)).strip() for row in stream["time_series"])
            tracks += marker_tracks(
                file, [(at, 0.0, text) for at, text in zip(times_s, texts, strict=True)], name
            )
        else:
            own_sensors, own_tracks = _numbers(file, stream, name, times_s)
            sensors += own_sensors
            tracks += own_tracks
    return Contents(sensors, tracks, _start_time(file, header))


def _load(file: InputFile, path: Path) -> tuple[list[Any], Any]:
    import pyxdf

    with path.open("rb") as raw:
        size = _whole_chunks_bytes(file, raw, path.stat().st_size)
        raw.seek(0)
        prefix = _Prefix(file, raw, size)
        try:
            with library_call(file, "pyxdf") as complaints:
                streams, header = pyxdf.load_xdf(
                    io.BufferedReader(prefix, 1 << 20), dejitter_timestamps=False
                )
        finally:
            if prefix.interruption:
                raise prefix.interruption
    if complaints:
        file.warn(f"damaged parts of the file were passed over ({complaints[0]})")
    return streams, header


def _whole_chunks_bytes(file: InputFile, raw: io.BufferedReader, size: int) -> int:
    """How far the chunks are whole. Checks the counts and the XML, which pyxdf takes on trust."""

    def count() -> int:
        width = int.from_bytes(raw.read(1))
        return int.from_bytes(raw.read(width), "little") if width in (1, 4, 8) else size

    end = raw.seek(4)
    channel_counts: dict[bytes, int] = {}
    while end < size:
        length = count()
        following = raw.tell() + length
        if length < 2 or following > size:
            break
        tag = int.from_bytes(raw.read(2), "little")
        if tag in (_FILE_HEADER, _STREAM_HEADER, _STREAM_FOOTER):
            xml = raw.read(min(length - 2, _MAX_XML_BYTES))
            if length > _MAX_XML_BYTES or b"<!ENTITY" in xml.replace(b"\0", b""):
                raise file.refusal("its XML is too long or defines entities, as no XDF header does")
            if tag == _STREAM_HEADER:
                found = re.search(rb"<channel_count>\s*(\d{1,4})\s*<", xml)
                if not found or int(found[1]) > MAX_SIGNALS:
                    raise file.refusal(f"a stream claims no number of channels up to {MAX_SIGNALS:,}")
                channel_counts[xml[:4]] = max(int(found[1]), 1)
        elif tag == _SAMPLES and channel_counts.get(raw.read(4), 1) * count() > length:
            break
        end = raw.seek(following)
    if end < size:
        file.warn(f"the file is cut short or damaged; its first {end:,} of {size:,} bytes were read")
    return end


def _child(node: Any, *path: str) -> Any:
    for key in path:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node


def _text(node: Any, *path: str) -> str:
    found = _child(node, *path)
    return found.strip() if isinstance(found, str) else ""


def _is_markers(stream: Any) -> bool:
    info = stream["info"]
    is_irregular = not float(_text(info, "nominal_srate"))
    is_named = re.search("marker|event|trigger", _text(info, "type"), re.IGNORECASE)
    return _text(info, "channel_format") == "string" or bool(is_irregular and is_named)


def _marker_text(value: Any) -> str:
    return value if isinstance(value, str) else str(value).removesuffix(".0")


def _columns(info: Any, name: str, count: int) -> list[tuple[str, str, str]]:
    """The name, unit and kind of each channel."""
    listed = _child(info, "desc", "channels")
    described = listed.get("channel", []) if isinstance(listed, dict) else []
    stream_type = _text(info, "type")
    stream_kind = "other" if stream_type.upper() == "EEG" else kind_of_stream(stream_type, name)
    row = signal_kind(stream_kind)
    fits_all = stream_kind == "other" or count in (1, row.axes) or (row.axes == 1 and row.most_in_file > 1)
    columns = []
    for index in range(count):
        node = described[index] if len(described) == count else None
        label = _text(node, "label") or _text(node, "name")
        kind = kind_in_name(label) or kind_in_name(_text(node, "type"))
        # A stream "HR and RR" or "ECG and ACC" tells nothing of any one channel.
        if not kind and fits_all:
            kind = stream_kind
        if signal_kind(kind).axes == count == 3 and not split_axis(label)[1]:
            label = f"{kind}_{'xyz'[index]}"
        label = label or (stream_type or name if count == 1 else f"{stream_type or name} {index + 1}")
        unit = _text(node, "unit") or split_unit(label)[1]
        columns.append((label, unit, kind))
    return columns


def _numbers(file: InputFile, stream: Any, name: str, times_s: Floats) -> tuple[list[Sensor], list[Track]]:
    table, info = stream["time_series"], stream["info"]
    columns = _columns(info, name, table.shape[1])
    timing, samples = _timed(file, times_s, float(_text(info, "nominal_srate")), table)
    signals, tracks = [], []
    for index, (label, unit, kind) in enumerate(columns):
        values = table[:, index]
        if kind == "rr":
            rr = values.astype(np.float64)
            if rr_unit := unit_by_size(rr[rr > 0]):
                tracks += device_beats(file, rr / (1000 if rr_unit == "ms" else 1), times_s, f"{name} beats")
                continue
        has_unit = unit or {"unit", f"unit.{kind}"} & set(file.options)
        # The strap sends whole numbers; a program that scaled them has chosen another unit.
        if (
            not has_unit
            and kind in _POLAR_UNITS
            and "polar" in name.lower()
            and (values == values.round()).all()
        ):
            unit = _POLAR_UNITS[kind]
            file.warn(f"{name!r} has no unit, and is taken to be in Polar's {unit} (option unit.{kind})")
        signals.append(Signal(label, unit, samples[index], timing, index + 1, kind))
    sensors = make_sensors(file, signals, name) if signals else []
    return worn_at(file, sensors, "chest" if re.search(r"polar.?h10", name.lower()) else ""), tracks


def _is_in_bursts(times_s: Floats, rate_hz: float) -> bool:
    return len(times_s) >= 10 and rate_hz > 0 and bool(np.median(np.diff(times_s)) < 0.25 / rate_hz)


def _timed(file: InputFile, times_s: Floats, rate_hz: float, table: Any) -> tuple[Timing, list[Samples]]:
    columns = [mapped(table[:, index], lambda block: block) for index in range(table.shape[1])]
    return tidy(file, times_s, columns) if _is_in_bursts(times_s, rate_hz) else (timing_of(times_s), columns)


def _mended(file: InputFile, stream: Any) -> Floats:
    """Samples are stored in the order taken, so it is the timestamps that get corrected, never the order."""
    times_s, rate_hz = stream["time_stamps"], float(_text(stream["info"], "nominal_srate"))
    is_steady = len(times_s) >= 10 and 0 < rate_hz < 1e7 and not _is_in_bursts(times_s, rate_hz)
    mended_s = np.maximum.accumulate(_without_jitter(times_s, rate_hz) if is_steady else times_s)
    if (moved_s := np.abs(mended_s - times_s).max()) > 1e-4:
        name = _text(stream["info"], "name")
        file.warn(f"the timestamps of {name!r} jitter, and were evened out by up to {moved_s * 1000:,.1f} ms")
    return mended_s


def _without_jitter(times_s: Floats, rate_hz: float) -> Floats:
    """A straight line through each stretch in which no samples were lost, if one fits."""
    from scipy.ndimage import minimum_filter1d

    reach = min(max(int(rate_hz), 4), len(times_s) - 1)

    def lag_and_floor(period_s: float) -> tuple[Floats, Floats]:
        lag_s = times_s - np.arange(len(times_s)) * period_s
        return lag_s, minimum_filter1d(lag_s, 2 * reach + 1, mode="nearest", origin=-reach)

    # A loss raises the floor, and jitter lies above it, once the rate is the true one.
    measured_s = float(np.median(times_s[reach:] - times_s[:-reach])) / reach
    jitter_s = np.quantile(np.subtract(*lag_and_floor(measured_s)), 0.99)
    least_loss_s = min(0.6 / rate_hz + 2 * jitter_s, max(_SURE_LOSS_S, 2.5 / rate_hz))
    losses = np.flatnonzero(np.diff(lag_and_floor(1 / rate_hz)[1]) > least_loss_s) + 1
    smooth_s = times_s.copy()
    for first, last in pairwise([0, *losses.tolist(), len(times_s)]):
        if last - first > 2:
            rows, stamps_s = np.arange(last - first) - (last - first - 1) / 2, times_s[first:last]
            line_s = stamps_s.mean() + rows * (rows @ (stamps_s - stamps_s.mean())) / (rows @ rows)
            if np.quantile(np.abs(line_s - stamps_s), 0.99) < _MOST_JITTER_S:
                smooth_s[first:last] = line_s
    return smooth_s


def _start_time(file: InputFile, header: Any) -> datetime | None:
    with suppress(ValueError):
        start = datetime.fromisoformat(_text((header or {}).get("info"), "datetime"))
        file.warn("the first sample is put at the time when the file was begun, which may be seconds off")
        return start
    return None


READER = Reader("XDF", lambda file: file.head.startswith(b"XDF:"), _read)
