"""Signals and labels as EDF+ (Kemp and Olivan 2003).

It is written here because edfio needs every sample in memory, and pyEDFlib cuts labels short and drops those
that outnumber its data records.
"""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hrv_gui.files import written_aside
from hrv_gui.formats import provenance
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.writers.label_files import Warn, one_line
from hrv_gui.formats.writers.samples import telling_names, values_at
from hrv_gui.model import Channel, Floats, InputError, Progress, Sensor, Track
from hrv_gui.model.channel import BLOCK_SAMPLES
from hrv_gui.signals.kinds import signal_kind

_DIGITAL = (-32768, 32767)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_LABEL_RECORD_BYTES = 30_000
_STAMP_BYTES = 24
_MAX_SAMPLES = 1 << 35

Mark = tuple[float, float, str]


@dataclass
class _Signal:
    channel: Channel
    label: str
    origin_s: float
    record_s: int
    low: float = 0.0
    high: float = 0.0

    @property
    def per_record(self) -> int:
        return max(round(self.channel.rate_hz * self.record_s), 1)

    @property
    def rate_hz(self) -> float:
        return self.per_record / self.record_s

    @property
    def is_resampled(self) -> bool:
        shift = (self.channel.start_s - self.origin_s) * self.rate_hz
        is_steady = self.channel.times_s is None and math.isclose(self.channel.rate_hz, self.rate_hz)
        return not is_steady or abs(shift - round(shift)) > 1e-3

    def values(self, first: int, last: int) -> Floats:
        """Of these records."""
        rows = np.arange(first * self.per_record, last * self.per_record)
        return values_at(self.channel, self.origin_s + rows / self.rate_hz)

    def digital(self, first: int, last: int) -> np.ndarray:
        blank = 0.0 if self.low <= 0 <= self.high else (self.low + self.high) / 2
        share = (np.nan_to_num(self.values(first, last), nan=blank) - self.low) / (self.high - self.low)
        counts = np.rint(share * (_DIGITAL[1] - _DIGITAL[0]) + _DIGITAL[0]).clip(*_DIGITAL)
        return counts.astype("<i2").reshape(last - first, -1).view(np.uint8)


def write_edf(
    sensors: Sequence[Sensor],
    tracks: Sequence[Track],
    start_time: datetime | None,
    name: str,
    path: Path,
    progress: Progress,
    warn: Warn,
) -> None:
    """Times count from the first sample. With no sensors, the file holds annotations alone."""
    signals = _signals(sensors)
    origin_s, record_s = (signals[0].origin_s, signals[0].record_s) if signals else (0.0, 0)
    lasts_s = [each.channel.end_s - 1 / each.channel.rate_hz - origin_s for each in signals]
    records = math.floor(max(lasts_s) / record_s + 1e-6) + 1 if signals else 0
    per_record = sum(each.per_record for each in signals)
    if records * per_record > _MAX_SAMPLES:
        raise InputError(f"{path}: with their gaps filled, the signals are too long for EDF; export a span")
    step = max(BLOCK_SAMPLES // max(per_record, 1), 1)
    marks = [mark for track in tracks for mark in _marks(track, tracks, origin_s)]
    for index, signal in enumerate(signals):
        progress(0.3 * index / len(signals), f"Writing {path.name}")
        if gaps := _survey(signal, records, step, path):
            marks += gaps
            lost_s = sum(gap[1] for gap in gaps)
            warn(f"{path.name}: {signal.label} has no data for {lost_s:.3f} s, which is flat and annotated")
        if signal.is_resampled:
            warn(f"{path.name}: {signal.label} was interpolated to an even {signal.rate_hz:g} Hz")
    if abs(origin_s) > 1e-6:
        warn(f"{path.name}: its 0 s is {origin_s:.3f} s of the recording")
    start = start_time + timedelta(seconds=origin_s) if start_time else None
    # The header has whole seconds; the rest goes into every time in the annotations.
    rest_s = start.microsecond / 1e6 if start else 0.0
    lists = [_annotation(onset_s + rest_s, duration_s, text) for onset_s, duration_s, text in sorted(marks)]
    size = sum(map(len, lists))
    records = records or max(math.ceil(size / _LABEL_RECORD_BYTES), 1)
    width = 2 * math.ceil((_STAMP_BYTES + size / records + max(map(len, lists), default=0)) / 2)
    notes = _annotation_records(lists, width, record_s, rest_s)
    with written_aside(path) as aside, aside.open("wb") as stream:
        stream.write(_header(signals, name, start, records, record_s, width))
        for first in range(0, records, step):
            progress(0.3 + 0.7 * first / records, f"Writing {path.name}")
            last = min(first + step, records)
            text = np.frombuffer(b"".join(next(notes) for _ in range(first, last)), np.uint8)
            parts = [*(signal.digital(first, last) for signal in signals), text.reshape(-1, width)]
            stream.write(np.hstack(parts).tobytes())


def _marks(track: Track, tracks: Sequence[Track], origin_s: float) -> Iterator[Mark]:
    """EDF+ has one list of annotations. Beats stand out in it; other tracks are told apart by name."""
    is_alone = sum((each.kind == "beats") == (track.kind == "beats") for each in tracks) == 1
    if is_alone and len(track):
        for note in provenance.as_notes(
            provenance.facts_of(track), "beats" if track.kind == "beats" else "labels"
        ):
            yield 0.0, 0.0, note
    for onset_s, duration_s, label in zip(track.onset, track.duration, track.label, strict=True):
        yield onset_s - origin_s, duration_s, (label or track.name) if is_alone else f"{track.name}: {label}"


def _signals(sensors: Sequence[Sensor]) -> list[_Signal]:
    names = telling_names(sensors)

    def misfits(seconds: int) -> int:
        return sum(not math.isclose(each.rate_hz * seconds, round(each.rate_hz * seconds)) for each in names)

    record_s = min((1, 2, 4, 5, 10), key=misfits)
    origin_s = min((channel.start_s for channel in names), default=0.0)
    if steady := [channel for channel in names if channel.times_s is None]:
        # On the fastest channel's grid, so that its samples are written as they are.
        base = max(steady, key=lambda channel: channel.rate_hz)
        origin_s = base.start_s - math.ceil((base.start_s - origin_s) * base.rate_hz - 1e-3) / base.rate_hz
    signals: list[_Signal] = []
    for channel, name in names.items():
        taken = [each.label for each in signals]
        label = _ascii(name)[:16].strip()
        label = unique_name(label[:13], [label[:13], *taken]) if label in taken else label
        signals.append(_Signal(channel, label, origin_s, record_s))
    return signals


def _survey(signal: _Signal, records: int, step: int, path: Path) -> list[Mark]:
    """Sets the signal's range, and gives the stretches in which it has no data."""
    # Zero is what stands in gaps: no voltage, and no gravity.
    low, high = (0.0, 0.0) if signal_kind(signal.channel.kind).zero_in_gaps else (math.inf, -math.inf)
    edges: list[int] = []
    for first in range(0, records, step):
        values = signal.values(first, min(first + step, records))
        low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
        changes = np.diff(np.isnan(values), prepend=bool(len(edges) % 2))
        edges += (np.flatnonzero(changes) + first * signal.per_record).tolist()
    low, high = (low, high) if low < high else (low, low + 1) if low == high else (0, 1)
    if low < -9_999_999 or high > 99_999_999:
        raise InputError(f"{path}: the values of {signal.channel.name!r} are too large for EDF; use HDF5")
    signal.low, signal.high = _limit(low, upwards=False), _limit(high, upwards=True)
    times_s = np.array(edges + [records * signal.per_record] * (len(edges) % 2)) / signal.rate_hz
    return [(start, end - start, f"no data in {signal.label}") for start, end in times_s.reshape(-1, 2)]


def _limit(value: float, *, upwards: bool) -> float:
    """The nearest number beyond it that eight characters can hold."""
    places = max(7 - len(f"{value:.0f}"), 0)
    return (math.ceil if upwards else math.floor)(value * 10**places) / int(10**places)


def _plain(number: float) -> str:
    return f"{round(number, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def _annotation(onset_s: float, duration_s: float, text: str) -> bytes:
    onset, duration = _plain(onset_s), f"\x15{_plain(duration_s)}" if duration_s else ""
    sign = "" if onset.startswith("-") else "+"
    return f"{sign}{onset}{duration}\x14{one_line(text)}\x14\0".encode(errors="replace")


def _annotation_records(lists: list[bytes], width: int, record_s: int, rest_s: float) -> Iterator[bytes]:
    """Each record's own time, then as many annotations as fit: they need not lie in their record."""
    record = taken = 0
    while True:
        data = _annotation(record * record_s + rest_s, 0, "")
        while taken < len(lists) and len(data) + len(lists[taken]) <= width:
            data, taken = data + lists[taken], taken + 1
        yield data.ljust(width, b"\0")
        record += 1


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", one_line(text).replace("µ", "u").replace("°", "deg"))
    return "".join(letter for letter in plain if " " <= letter <= "~")


def _header(
    signals: list[_Signal], name: str, start: datetime | None, records: int, record_s: int, width: int
) -> bytes:
    day = start if start and 1985 <= start.year <= 2084 else None
    long_date = f"{day.day:02}-{_MONTHS[day.month - 1]}-{day.year}" if day else "X"
    # EDF+ has no field for the zone, and allows further subfields here.
    zone = f" TZ={day:%z}" if day and day.tzinfo else ""
    fields: list[tuple[object, int]] = [
        (0, 8),
        (f"{_ascii(name).replace(' ', '_')[:70] or 'X'} X X X", 80),
        (f"Startdate {long_date} X X hrv-gui{zone}", 80),
        (f"{day:%d.%m.%y}" if day else "01.01.85", 8),
        (f"{start:%H.%M.%S}" if start else "00.00.00", 8),
        (256 * (len(signals) + 2), 8),
        ("EDF+C", 44),
        (records, 8),
        (record_s, 8),
        (len(signals) + 1, 4),
    ]
    rows = [
        (
            each.label,
            "",
            each.channel.unit,
            _plain(each.low),
            _plain(each.high),
            *_DIGITAL,
            "",
            each.per_record,
            "",
        )
        for each in signals
    ]
    rows.append(("EDF Annotations", "", "", "-1", "1", *_DIGITAL, "", width // 2, ""))
    fields += [(row[index], size) for index, size in enumerate(_FIELD_WIDTHS) for row in rows]
    return "".join(_ascii(str(value))[:size].ljust(size) for value, size in fields).encode()
