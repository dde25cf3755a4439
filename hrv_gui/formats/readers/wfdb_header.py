"""WFDB headers, read strictly: `wfdb` puts a default in place of what it cannot parse."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from hrv_gui.formats.contract import NO_DATE, InputFile
from hrv_gui.formats.text import head_text

_RECORD_LINE = re.compile(
    r"[^\s/]+(?:/(?P<segments>\d+))?\s+(?P<signals>\d{1,9})"
    r"(?:\s+(?P<rate>\d+\.?\d*(?:e[+-]?\d\d?)?)(?:/\S+)?(?:\s+(?P<length>\d{1,30})"
    r"(?:\s+(?P<time>\d\d?(?::\d\d?){0,2}(?:\.\d*)?)(?:\s+(?P<date>\d\d?/\d\d?/\d{1,4}))?)?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>[^\s/\\:]+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,6}))?(?::\d+)?(?:\+(?P<offset>\d{1,15}))?"
    r"(?:\s+(?P<gain>[-+]?[\d.]+(?:[eE][+-]?\d+)?)(?:\(-?\d+\))?(?:/(?P<unit>\S*))?"
    r"(?:(?:\s+-?\d+){5}\s+(?P<name>.+)|(?:\s+-?\d+){0,5}))?"
)
_SEGMENT_LINE = re.compile(r"([-\w]+|~)\s+(\d{1,30})")
_DEFAULT_RATE_HZ = 250


@dataclass(frozen=True)
class SignalLine:
    file_name: str
    format: int
    per_frame: int
    offset_bytes: int
    is_calibrated: bool
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    """`length` counts frames, and is 0 if unknown. A record has signals or segments (name and length)."""

    path: Path
    rate_hz: float
    length: int
    start_time: datetime | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]


def is_header(file: InputFile) -> bool:
    return file.path.suffix.lower() == ".hea"


def header_beside(file: InputFile) -> Header | None:
    path = file.path.with_suffix(".hea")
    return read_header(InputFile(path, warnings=file.warnings)) if path.is_file() else None


def read_header(file: InputFile) -> Header:
    lines = [line.strip() for line in head_text(file).splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if not record or not float(record["rate"] or 1):
        raise file.refusal(f"not a WFDB header: it begins with {''.join(lines[:1])[:60]!r}")
    count = int(record["segments"] or record["signals"])
    if len(lines) - 1 < count:
        raise file.refusal(f"the header is cut short: it announces {count} lines and has {len(lines) - 1}")
    signals, segments = [], []
    for number, line in enumerate(lines[1 : count + 1], 1):
        found = (_SEGMENT_LINE if record["segments"] else _SIGNAL_LINE).fullmatch(line)
        if not found:
            raise file.refusal(f"the header's line {line[:80]!r} is not in the WFDB format")
        if record["segments"]:
            segments.append((found[1], int(found[2])))
            continue
        is_calibrated = bool(re.match("[-+0.]*[1-9]", found["gain"] or ""))
        per_frame, offset_bytes = max(int(found["per_frame"] or 1), 1), int(found["offset"] or 0)
        name, unit = found["name"] or f"signal {number}", found["unit"] or "mV"
        signals.append(
            SignalLine(
                found["file"], int(found["format"]), per_frame, offset_bytes, is_calibrated, unit, name
            )
        )
    if not record["rate"]:
        file.warn(f"the header gives no rate, which in WFDB means {_DEFAULT_RATE_HZ} Hz")
    rate_hz, length = float(record["rate"] or _DEFAULT_RATE_HZ), int(record["length"] or 0)
    return Header(file.path, rate_hz, length, _start_time(record["time"], record["date"]), signals, segments)


def _start_time(time: str | None, date: str | None) -> datetime | None:
    if not time:
        return None
    seconds = sum(float(part) * 60**power for power, part in enumerate(reversed(time.split(":"))))
    try:
        midnight = datetime.strptime(date or "", "%d/%m/%Y")
    except ValueError:
        # 0:0:0 with no date is how programs write an unknown start.
        midnight = datetime.combine(NO_DATE, datetime.min.time())
        if not seconds:
            return None
    return midnight + timedelta(seconds=seconds) if 1 < midnight.year < 9999 else None
