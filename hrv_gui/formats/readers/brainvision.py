"""BrainVision: a header (.vhdr) that names a file of samples and a file of markers."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import MAX_SIGNALS, Marker, binary_columns, following, marker_tracks
from hrv_gui.formats.device_table import checked_rate_hz
from hrv_gui.formats.numerals import to_number
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.text import head_text, text_blocks
from hrv_gui.formats.timing import piecewise_timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import Track

_TITLE = re.compile(r"Brain ?Vision .{0,40}Header File")
_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
Sections = dict[str, dict[str, str]]


def _is_header(file: InputFile) -> bool:
    return bool(_TITLE.match(head_text(file)[:80]))


def _main_file(file: InputFile) -> Path:
    header = file.path.with_suffix(".vhdr")
    is_part = file.path.suffix.lower() in (".eeg", ".vmrk", ".dat", ".seg")
    return header if is_part and header.is_file() else file.path


def _sections(file: InputFile) -> Sections:
    sections: Sections = {}
    entries: dict[str, str] = {}
    for line in map(str.strip, "".join(text_blocks(file)).splitlines()):
        if line.startswith("[") and line.endswith("]"):
            entries = sections.setdefault(line[1:-1].lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            entries.setdefault(key.strip().lower(), value.strip())
    return sections


def _part(file: InputFile, common: dict[str, str], key: str) -> Path | None:
    """Files that were renamed together no longer have the names that the header states."""
    if not (stated := PureWindowsPath(common.get(key, "").replace("$b", file.stem))).name:
        return None
    named, renamed = file.path.with_name(stated.name), file.path.with_suffix(stated.suffix)
    if named != renamed and renamed.is_file():
        file.warn(f"the header names {named.name}, but {renamed.name} was read, as it has the header's name")
        return renamed
    return named


def _companions(file: InputFile) -> list[Path]:
    common = _sections(file).get("common infos", {})
    paths = (_part(file, common, key) for key in ("datafile", "markerfile"))
    return [path for path in paths if path and path.is_file() and path != file.path]


def _read(file: InputFile) -> Contents:
    sections = _sections(file)
    common, binary = sections.get("common infos", {}), sections.get("binary infos", {})
    stored = _TYPES.get(binary.get("binaryformat", "INT_16").upper())
    if common.get("dataformat", "").upper() != "BINARY" or not stored:
        raise file.refusal("its samples are not binary numbers; export it in the BrainVision Core format")
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise file.refusal("it holds spectra, not signals")
    count = to_number(common.get("numberofchannels", ""), ".")
    if not 0 < count <= MAX_SIGNALS:
        raise file.refusal(f"the header must count 1 to {MAX_SIGNALS:,} channels")
    interval_us = to_number(common.get("samplinginterval", "").replace(",", "."), ".")
    rate_hz = checked_rate_hz(file, f"{1e6 / interval_us:.12g}" if interval_us > 0 else "")
    if (path := _part(file, common, "datafile")) is None or not path.is_file():
        raise file.refusal(f"its file of samples {common.get('datafile', '')} is absent")
    described = sections.get("channel infos", {})
    channels = [_fields(described.get(f"ch{number}", ""), 4) for number in range(1, int(count) + 1)]
    scales = [to_number(each[2] or "1", ".") for each in channels]
    if np.isnan(scales).any():
        raise file.refusal("a channel's resolution in the header is not a number")
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    is_multiplexed = common.get("dataorientation", "").upper() != "VECTORIZED"
    columns = binary_columns(file, path, 0, order + stored, scales, is_interleaved=is_multiplexed)
    marks = _marks(file, _part(file, common, "markerfile"), len(columns[0]))
    firsts, starts_s, start_time = _segments(file, marks, rate_hz)
    timing = piecewise_timing(starts_s, np.diff([*firsts, len(columns[0])]), rate_hz)
    signals = [
        Signal(each[0] or f"channel {number}", each[3] or "uV", values, timing, number)
        for number, (each, values) in enumerate(zip(channels, columns, strict=True), 1)
    ]
    sensors = make_sensors(file, signals)
    leads = {channel.name for sensor in sensors for channel in sensor.of_kind("ecg")}
    on_ecg = {"", "0", *(str(each.number) for each in signals if each.name in leads)}
    markers: list[Marker] = []
    bad: list[tuple[float, float]] = []
    for first, (kind, text, _, size, channel, _) in marks:
        segment = np.searchsorted(firsts, first, "right") - 1
        onset_s = starts_s[segment] + (first - firsts[segment]) / rate_hz
        duration_s = int(size) / rate_hz if size.isdecimal() and int(size) > 1 else 0.0
        if kind == "Bad Interval" and channel in on_ecg:
            bad.append((onset_s, duration_s))
        elif kind != "New Segment":
            markers.append((onset_s, duration_s, text or kind))
    tracks = marker_tracks(file, markers, f"{file.stem} markers")
    if bad:
        onsets_s, durations_s = np.array(bad).T
        tracks.append(
            Track(f"{file.stem} bad", "intervals", onsets_s, durations_s, "unreadable", meaning="quality")
        )
    return Contents(sensors, following(sensors, tracks), start_time)


def _fields(text: str, count: int) -> list[str]:
    return [each.replace(r"\1", ",").strip() for each in (text.split(",") + [""] * count)[:count]]


def _marks(file: InputFile, path: Path | None, length: int) -> list[tuple[int, list[str]]]:
    """Each with its sample, counted from 0."""
    if path is None or not path.is_file():
        if path:
            file.warn(f"its file of markers {path.name} is absent, so pauses and the start time are unknown")
        return []
    rows = [_fields(text, 6) for text in _sections(InputFile(path)).get("marker infos", {}).values()]
    marks = [(max(int(row[2]) - 1, 0), row) for row in rows if row[2].isdecimal() and int(row[2]) <= length]
    if len(marks) < len(rows):
        file.warn(f"{len(rows) - len(marks)} markers with no position within the samples were left out")
    return sorted(marks)


def _segments(
    file: InputFile, marks: list[tuple[int, list[str]]], rate_hz: float
) -> tuple[list[int], list[float], datetime | None]:
    """The first sample and the start of each stretch between pauses, and the clock at the first."""
    firsts, starts_s, origin = [0], [0.0], None
    for first, row in (each for each in marks if each[1][0] == "New Segment"):
        moment = None
        with suppress(ValueError):
            moment = datetime.strptime(row[5], "%Y%m%d%H%M%S%f")
        if first == firsts[-1]:
            origin = origin if first else moment
            continue
        end_s = starts_s[-1] + (first - firsts[-1]) / rate_hz
        if moment and origin:
            file.warn("the recording was paused; its parts were placed by their clock times")
        else:
            file.warn("the recording was paused for an unknown time; its parts were put 10 s apart")
        firsts.append(first)
        starts_s.append(max((moment - origin).total_seconds(), end_s) if moment and origin else end_s + 10)
    return firsts, starts_s, origin


READER = Reader(
    "BrainVision",
    lambda file: _is_header(file) or _main_file(file) != file.path,
    _read,
    _companions,
    _main_file,
)
