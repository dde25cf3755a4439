"""EDF, EDF+ and BDF. edfio decodes the samples; the records' times, which it lacks, are read here."""

import math
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from hrv_gui.formats import provenance
from hrv_gui.formats.contract import BLOCK_BYTES, NO_DATE, Contents, InputFile, Reader
from hrv_gui.formats.device_files import (
    MAX_SIGNALS,
    Marker,
    device_beats,
    following,
    library_call,
    marker_tracks,
    unpacked_path,
)
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool, blocks
from hrv_gui.formats.timing import Timing, piecewise_timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats, InputError, Track

_START = re.compile(rb"(?:0 {7}|\xffBIOSEMI)[^\n]{160}[ \d]\d\D[ \d]\d\D[ \dy]{2}[ \d]\d\D")
_TIMED_TEXTS = re.compile(rb"(?<![^\0])([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{1,15}(?:\.\d*)?))?\x14([^\0]*)")
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_BDF_MARK = 0xFF
_SAME_TIME_S = 1e-4


@dataclass(frozen=True)
class _Layout:
    """Where the records are, how many are whole, and which of their bytes hold annotations."""

    header_bytes: int
    record_bytes: int
    record_s: float
    records: int
    annotations: list[slice]
    has_samples: bool


def _read(file: InputFile) -> Contents:
    with unpacked_path(file) as unpacked, _with_decimal_points(file, unpacked) as path:
        layout = _layout(file, path)
        onsets_s, markers = _annotations(file, path, layout)
        # Annotations count from the header's whole second, and the first record may start after it.
        first_s = float(onsets_s[0]) if layout.has_samples or 0 < onsets_s[0] < 1 else 0.0
        signals = _signals(file, path, layout, onsets_s - first_s) if layout.has_samples else []
    notes = [text for _, _, text in markers if provenance.is_note(text)]
    markers = [(round(at - first_s, 9), lasts, text) for at, lasts, text in markers if text not in notes]
    tracks = [
        provenance.stated(track, provenance.from_notes(notes, "beats" if track.kind == "beats" else "labels"))
        for track in marker_tracks(file, markers)
    ]
    tracks += [track for signal in signals for track in _noted_beats(file, signal)]
    if not signals and not tracks:
        raise file.not_data("it has neither signals nor annotations")
    sensors = make_sensors(file, signals) if signals else []
    return Contents(sensors, following(sensors, tracks), _start_time(file, first_s))


@contextmanager
def _with_decimal_points(file: InputFile, path: Path) -> Iterator[Path]:
    """A copy, if the numbers of the header have decimal commas, which edfio refuses."""
    count = int(file.head[252:256]) if file.head[252:256].strip().isdigit() else 0
    header = bytearray(file.head[: 256 + 136 * count])
    # The duration of a record, and the physical and digital ranges.
    for numbers in (slice(244, 252), slice(256 + 104 * count, None)):
        header[numbers] = header[numbers].replace(b",", b".")
    if file.head.startswith(header):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as folder:
        with (copy := shutil.copyfile(path, Path(folder, "copy"))).open("r+b") as stream:
            stream.write(header)
        yield copy


def _layout(file: InputFile, path: Path) -> _Layout:
    with path.open("rb") as stream:
        head = stream.read(256 * (MAX_SIGNALS + 1))
    try:
        claimed, record_s, count = int(head[236:244]), float(head[244:252]), int(head[252:256])
        if not 0 < count <= MAX_SIGNALS:
            raise file.refusal(f"the header claims {count} signals; 1 to {MAX_SIGNALS:,} can be read")
        lengths = [int(head[256 + 216 * count + 8 * index :][:8]) for index in range(count)]
    except InputError:
        raise
    except ValueError:
        raise file.refusal("the EDF header is damaged or cut short") from None
    is_text = [head[256 + 16 * index :][:16].strip() in _ANNOTATIONS for index in range(count)]
    if min(lengths) < 1 or not (all(is_text) or 1e-6 <= record_s < 1e8):
        raise file.refusal("the EDF header gives its records no samples or no duration")
    edges = [0, *accumulate(length * (3 if head[0] == _BDF_MARK else 2) for length in lengths)]
    header_bytes = 256 * (count + 1)
    if head[184:192].strip() != b"%d" % header_bytes:
        file.warn(f"the header misstates its own length, which is taken to be {header_bytes} bytes")
    records = (path.stat().st_size - header_bytes) // edges[-1]
    if records < 1:
        raise file.refusal("the file is cut short before the end of its first record")
    if records < claimed:
        file.warn(f"the file is cut short; {records:,} of {claimed:,} records were read")
    elif records > claimed:
        file.warn(f"the header counts {claimed:,} records; all {records:,} in the file were read")
    texts = [slice(edges[index], edges[index + 1]) for index in range(count) if is_text[index]]
    return _Layout(header_bytes, edges[-1], record_s, records, texts, not all(is_text))


def _annotations(file: InputFile, path: Path, layout: _Layout) -> tuple[Floats, list[Marker]]:
    """When each record starts, and the annotations."""
    onsets_s = np.full(layout.records, np.nan)
    markers: list[Marker] = []
    with path.open("rb") as stream:
        for record in range(layout.records if layout.annotations else 0):
            if not record % 4096:
                file.report(0.2 * record / layout.records)
            for number, part in enumerate(layout.annotations):
                stream.seek(layout.header_bytes + record * layout.record_bytes + part.start)
                lists = _TIMED_TEXTS.findall(stream.read(part.stop - part.start))
                if lists and not number and lists[0][2][:1] in (b"\x14", b""):
                    onsets_s[record] = float(lists[0][0])
                for onset, duration, texts in lists:
                    for text in filter(None, texts.split(b"\x14")):
                        markers.append((float(onset), float(duration or 0), _decoded(file, text)))
    steady_s = np.nan_to_num(onsets_s[0]) + np.arange(layout.records) * layout.record_s
    if not layout.has_samples or np.abs(onsets_s - steady_s).max() < _SAME_TIME_S:
        return steady_s, markers
    steps_s = np.diff(onsets_s) - layout.record_s
    if np.isnan(onsets_s).any() or (steps_s < -_SAME_TIME_S).any():
        if file.head[195:197] == b"+D":
            raise file.refusal("it has gaps, but the times of its records are missing or overlap")
        if layout.annotations:
            file.warn("the times of its records are missing or overlap; they are taken to follow each other")
        return steady_s, markers
    gaps_s = steps_s[steps_s >= _SAME_TIME_S]
    file.warn(f"the recording pauses at {len(gaps_s):,} places, {gaps_s.sum():,.1f} s in all")
    return onsets_s, markers


def _decoded(file: InputFile, text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        file.warn("text that is not UTF-8 is taken as Windows-1252")
        return text.decode("cp1252", "replace")


def _signals(file: InputFile, path: Path, layout: _Layout, onsets_s: Floats) -> list[Signal]:
    import edfio

    with library_call(file, "edfio"):
        read = edfio.read_bdf if file.head[0] == _BDF_MARK else edfio.read_edf
        sources: Sequence[Any] = read(path, header_encoding="latin-1").signals
        names = [_decoded(file, each.label.encode("latin-1")).strip("\0 ") for each in sources]
    # BioSemi's electrodes D1 to D3 are no ECG leads.
    has_electrodes = {"A1", "D4"} <= set(names)
    step = max(BLOCK_BYTES // layout.record_bytes, 1)
    timings: dict[int, Timing] = {}
    signals = []
    for index, (source, name) in enumerate(zip(sources, names, strict=True)):
        with library_call(file, "edfio"):
            unit = _decoded(file, source.physical_dimension.encode("latin-1")).strip("\0 ")
            spans = source.physical_max - source.physical_min, source.digital_max - source.digital_min
        if not all(span and math.isfinite(span) for span in spans):
            file.warn(f"{name!r} has no range in the header, so it stays in raw counts")
            unit = "counts"
        spool = Spool(shared_by=len(sources))
        for first in range(0, layout.records, step):
            file.report(0.2 + 0.8 * (index + first / layout.records) / len(sources))
            ends_s = first * layout.record_s, min(first + step, layout.records) * layout.record_s
            with library_call(file, "edfio"):
                values = (
                    source.get_digital_slice if unit == "counts" and not all(spans) else source.get_data_slice
                )(*ends_s)
            spool.append(np.asarray(values, np.float64))
        length = source.samples_per_data_record
        if length not in timings:
            rate_hz = float(f"{length / layout.record_s:.12g}")
            timings[length] = piecewise_timing(onsets_s, np.full(len(onsets_s), length), rate_hz)
        kind = "other" if has_electrodes and re.fullmatch(r"[A-H]\d+", name) else ""
        name = name or f"signal {index + 1}"
        signals.append(Signal(name, unit, spool.finish(), timings[length], index + 1, kind))
    return signals


def _noted_beats(file: InputFile, signal: Signal) -> list[Track]:
    """Bittium Faros writes each RR interval into a signal that is 0 between beats."""
    if signal.name.upper() not in ("HRV", "RR") or signal.unit != "ms":
        return []
    rr_ms = np.concatenate(list(blocks(signal.values)))
    rows = np.flatnonzero(rr_ms >= 1)
    if not 0 < len(rows) < 0.9 * len(rr_ms):
        return []
    times_s = signal.timing.times_s
    ends_s = rows / signal.timing.rate_hz if times_s is None else times_s[:][rows]
    return device_beats(file, rr_ms[rows] / 1000, ends_s, f"{file.stem} device beats")


def _start_time(file: InputFile, first_s: float) -> datetime | None:
    recording, stamp = file.head[88:168], file.head[168:184]
    with suppress(ValueError, OverflowError):
        day, month, hour, minute, second = (int(stamp[at : at + 2]) for at in (0, 3, 8, 11, 14))
        if full_date := re.match(rb"Startdate \d\d-\w{3}-(\d{4})", recording):
            year = int(full_date[1])
        else:
            year = 1985 + (int(stamp[6:8]) - 85) % 100
        start = datetime(year, month, day, hour, minute, second)
        # 1 January 1985 is what EDF+ writes for a date that is withheld.
        if recording.startswith(b"Startdate X") or (year, month, day) == (1985, 1, 1):
            if not (hour or minute or second):
                return None
            start = datetime.combine(NO_DATE, start.time())
        elif zone := re.search(rb"TZ=([+-])(\d\d):?(\d\d)", recording):
            offset = timedelta(hours=int(zone[2]), minutes=int(zone[3]))
            start = start.replace(tzinfo=timezone(offset if zone[1] == b"+" else -offset))
        return start + timedelta(seconds=first_s)
    file.warn("the start time in the header cannot be read (option start_time)")
    return None


READER = Reader("EDF and BDF", lambda file: bool(_START.match(file.head)), _read)
