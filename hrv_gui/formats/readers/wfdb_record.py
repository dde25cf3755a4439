"""WFDB records: a header with its signals, in any number of segments and rates, and its annotations."""

import glob
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader, unique_name
from hrv_gui.formats.names import factor_to_standard, kind_in_name, may_be_lead, words
from hrv_gui.formats.readers.wfdb_annotations import annotation_tracks, is_annotation_file
from hrv_gui.formats.readers.wfdb_header import Header, SignalLine, is_header, read_header
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats, Sensor

MAX_SAMPLES = 1 << 35
MAX_GAP_SAMPLES = 1 << 31
_BLOCK_SAMPLES = 1 << 22
_ABSENT = "~"
_SAMPLE_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 32 / 3, 311: 32 / 3}
_COMPRESSED = (508, 516, 524)


@dataclass
class _Trace:
    """One signal, gathered from the segments that have it."""

    line: SignalLine
    spool: Spool = field(default_factory=Spool)

    def pad_to(self, frame: int) -> None:
        while (count := frame * self.line.per_frame - self.spool.length) > 0:
            self.spool.append(np.full(min(count, _BLOCK_SAMPLES), np.nan, np.float32))


def _recognises(file: InputFile) -> bool:
    return is_header(file) or _main_file(file) != file.path


def _main_file(file: InputFile) -> Path:
    """A signal file stands for the header that names it."""
    header = file.path.with_suffix(".hea")
    if is_header(file) or not header.is_file():
        return file.path
    is_named = any(
        line.split()[:1] == [file.path.name.encode()] for line in InputFile(header).head.splitlines()
    )
    return header if is_named else file.path


def _companions(file: InputFile) -> list[Path]:
    segments = [segment for segment, _ in _segments(file, read_header(file)) if segment]
    paths = [path for segment in segments for path in (segment.path, *_signal_files(segment))]
    paths += [each.path for each in _annotation_files(file, paths)]
    return [path for path in dict.fromkeys(paths) if path.is_file() and path != file.path]


def _read(file: InputFile) -> Contents:
    header = read_header(file)
    segments = _segments(file, header)
    sensors = _sensors(file, header, segments)
    taken = [path for segment, _ in segments if segment for path in _signal_files(segment)]
    tracks = [track for each in _annotation_files(file, taken) for track in annotation_tracks(each, header)]
    if not sensors:
        absent = ", ".join(dict.fromkeys(path.name for path in taken[:3])) or "none is named"
        if not tracks:
            raise file.not_data(
                f"the record's signal file is absent or empty ({absent}), and it has no annotations"
            )
        file.warn(f"the signal file is absent or empty ({absent}), so only the annotations were read")
    sensor = next((each.name for each in sensors if each.of_kind("ecg")), sensors[0].name if sensors else "")
    return Contents(sensors, [track.replace(sensor=sensor) for track in tracks], header.start_time)


def _annotation_files(file: InputFile, signal_files: list[Path]) -> list[InputFile]:
    beside = sorted(file.path.parent.glob(glob.escape(file.path.stem) + ".*"))
    paths = [
        path for path in beside if path.is_file() and path.stem == file.path.stem and path not in signal_files
    ]
    return list(
        filter(
            is_annotation_file,
            (InputFile(path, file.options_within(path), warnings=file.warnings) for path in paths),
        )
    )


def _signal_files(header: Header) -> list[Path]:
    return [header.path.parent / line.file_name for line in header.signals if line.file_name != _ABSENT]


def _segments(file: InputFile, header: Header) -> list[tuple[Header | None, int]]:
    """Each stretch of the record with its length in frames; None for a gap."""
    if not header.segments:
        return [(header, header.length)]
    segments: list[tuple[Header | None, int]] = []
    for name, length in header.segments:
        path = header.path.with_name(f"{name}.hea")
        is_there = name != _ABSENT and path.is_file()
        if name != _ABSENT and not is_there:
            file.warn(f"segments are absent and left as gaps, the first being {path.name}", "segments")
        segments.append((read_header(InputFile(path)) if is_there else None, length))
    return segments


def _sensors(file: InputFile, header: Header, segments: list[tuple[Header | None, int]]) -> list[Sensor]:
    lines = [line for segment, _ in segments if segment for line in segment.signals]
    per_frame = sum({line.name: line.per_frame for line in lines}.values()) or 1
    claimed = sum(length for _, length in segments)
    if claimed * per_frame > MAX_SAMPLES:
        raise file.refusal(
            f"the header claims {claimed * per_frame:,} samples; up to {MAX_SAMPLES:,} can be read"
        )
    readable = [_frames_on_disk(file, segment) if segment else 0 for segment, _ in segments]
    if header.segments:
        readable = [min(count, length) for count, (_, length) in zip(readable, segments, strict=True)]
        if (claimed - sum(readable)) * per_frame > MAX_GAP_SAMPLES:
            raise file.refusal(
                f"its gaps are longer than {MAX_GAP_SAMPLES:,} samples; open its segments singly"
            )
    traces: dict[str, _Trace] = {}
    first_frame = last_frame = 0
    for (segment, length), frames in zip(segments, readable, strict=True):
        if segment and frames:
            if frames < length:
                lengths = f"{frames / header.rate_hz:,.1f} s of {length / header.rate_hz:,.1f} s"
                file.warn(f"the signals of {segment.path.stem} are cut short; {lengths} were read")
            own = _traces_of(file, segment, traces, header.rate_hz)
            for trace in own:
                trace.pad_to(first_frame)
            for done, block in _blocks(file, segment, frames):
                for trace, values in zip(own, block, strict=True):
                    trace.spool.append(values)
                file.report((first_frame + done) / max(claimed, frames))
            last_frame = first_frame + frames
        first_frame += length
    signals = []
    for number, (name, trace) in enumerate(traces.items(), 1):
        trace.pad_to(last_frame)
        timing = Timing(header.rate_hz * trace.line.per_frame)
        signals.append(
            Signal(name, trace.line.unit, trace.spool.finish(), timing, number, _kind(file, trace.line))
        )
    return make_sensors(file, signals) if signals else []


def _traces_of(file: InputFile, segment: Header, traces: dict[str, _Trace], rate_hz: float) -> list[_Trace]:
    own: dict[str, _Trace] = {}
    for line in segment.signals:
        name = unique_name(line.name, own)
        known = own[name] = traces.setdefault(name, _Trace(line))
        if (known.line.unit, known.line.per_frame, rate_hz) != (line.unit, line.per_frame, segment.rate_hz):
            raise file.refusal(f"{name!r} changes its unit or rate in the segment {segment.path.stem}")
        if not line.is_calibrated:
            file.warn(f"{name!r} is not calibrated; its size rests on WFDB's default of 200 counts a mV")
    return list(own.values())


def _frames_on_disk(file: InputFile, header: Header) -> int:
    """How many frames all its signal files hold, up to the header's own count."""
    counts = [header.length] if header.length else []
    paths = dict.fromkeys(_signal_files(header))
    for path in paths:
        lines = [line for line in header.signals if line.file_name == path.name]
        if not path.is_file():
            if any(each.is_file() for each in paths):
                raise file.refusal(f"the signal file {path.name} is absent")
            return 0
        if lines[0].format in _SAMPLE_BITS:
            frame_bits = sum(line.per_frame for line in lines) * _SAMPLE_BITS[lines[0].format]
            counts.append(int(max(path.stat().st_size - lines[0].offset_bytes, 0) * 8 / frame_bits + 1e-9))
        elif lines[0].format not in _COMPRESSED:
            raise file.refusal(f"there is no WFDB signal format {lines[0].format}")
    return min(counts, default=0) if paths else 0


def _blocks(file: InputFile, header: Header, frames: int) -> Iterator[tuple[int, list[Floats]]]:
    """The frames read so far, and the next samples of each signal in its physical unit."""
    with warnings.catch_warnings(action="ignore"):  # wfdb uses what pandas has deprecated.
        import wfdb

    if not header.path.with_suffix(".hea").is_file() or b"\0" in InputFile(header.path).head:
        raise file.refusal(
            "a WFDB header must be ASCII or UTF-8 text, with a name that ends in .hea, not .HEA"
        )
    # Format 8 holds differences, and wfdb reads a part only of a record whose length it is told.
    is_seekable = header.length and all(line.format != 8 for line in header.signals)
    step = max(_BLOCK_SAMPLES // sum(line.per_frame for line in header.signals), 1) if is_seekable else frames
    for first in range(0, frames, step):
        last = min(first + step, frames)
        try:
            with warnings.catch_warnings(action="ignore"):
                record = wfdb.rdrecord(
                    str(header.path.with_suffix("")),
                    first,
                    last if header.length else None,
                    smooth_frames=False,
                )
        except MemoryError:
            raise
        except Exception as error:  # wfdb raises whatever its parsing runs into, down to bare Exception.
            raise file.refusal(f"the signals of {header.path.stem} cannot be read ({error})") from error
        if len(record.e_p_signal) != len(header.signals):
            raise file.refusal(f"the header of {header.path.stem} has more lines than it announces")
        yield last, record.e_p_signal


def _kind(file: InputFile, line: SignalLine) -> str:
    """Empty where the name is left to say it."""
    if not factor_to_standard("ecg", line.unit) or kind_in_name(line.name):
        return ""
    if set(words(line.name)) & {"signal", "sig", "ch", "chan", "channel", "lead"}:
        file.warn("signals in mV with no name of their own are taken as ECG (option kind.SIGNAL)")
        return "ecg"
    return "ecg" if may_be_lead(line.name) else ""


READER = Reader("WFDB records", _recognises, _read, _companions, _main_file)
