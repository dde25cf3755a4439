"""NilsPod sessions (.bin) from firmware 0.11.2 on: a header, then samples of fixed size with a counter."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_files import unpacked_path, worn_at
from hrv_gui.formats.names import COUNTS
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool, mapped
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.formats.wraps import unwound
from hrv_gui.model.channel import BLOCK_SAMPLES, Floats, Samples
from hrv_gui.signals import DAY_S

_BASE_RATE_HZ = 1024
_DIVIDERS = (1, 2, 4, 5, 10, 20, 40, 80, 160)
_CHEST = 6
_FLASH_PAGE_BYTES = 2048


@dataclass(frozen=True)
class _Column:
    name: str
    stored: str
    unit: str = COUNTS
    scale: float = 1.0
    offset: float = 0.0
    kind: str = "other"


@dataclass(frozen=True)
class _Header:
    size_bytes: int
    columns: list[_Column]
    sample: np.dtype[np.void]
    rate_hz: float
    position: int
    start_epoch_s: int
    samples: int


def _header(head: bytes) -> _Header | None:
    """None unless every field fits, as there is no signature."""
    if len(head) < 64 or not 48 <= head[0] <= 64:
        return None
    fields, version = bytearray(head[: head[0]]), tuple(head[head[0] - 3 : head[0]])
    if version < (0, 11, 2):
        return None
    # Older headers are brought to the layout of 0.14.
    is_oldest = version < (0, 11, 255)
    if is_oldest:
        fields[2] = 1 | sum(new for old, new in ((1, 2), (2, 16), (4, 8), (8, 128)) if fields[2] & old)
        fields[3:4] = bytes([fields[3] & 0x0F, fields[3] & 0xF0])
    if version < (0, 13, 255):
        del fields[7]
        fields.insert(3, 0)
    columns = _columns(fields[2], fields[8], fields[9] * 125, "u1" if version < (0, 17, 255) else "<u2")
    sample = np.dtype(
        [*((each.name, each.stored) for each in columns), ("counter", ">u4" if is_oldest else "<u4")]
    )
    if (
        not columns
        or sample.itemsize != fields[1]
        or fields[4] not in _DIVIDERS
        or fields[8] not in (0, 2, 4, 8, 16)
    ):
        return None
    start, samples = (int.from_bytes(fields[at : at + 4], "little") for at in (15, 23))
    return _Header(head[0], columns, sample, _BASE_RATE_HZ / fields[4], fields[10], start, samples)


def _columns(enabled: int, acc_range_g: int, gyro_range_dps: int, analog: str) -> list[_Column]:
    by_flag = {
        2: [_Column(f"gyr_{axis}", "<i2", "deg/s", gyro_range_dps / 2**15, kind="gyro") for axis in "xyz"],
        1: [_Column(f"acc_{axis}", "<i2", "g", acc_range_g / 2**15, kind="acc") for axis in "xyz"],
        4: [_Column(f"mag_{axis}", "<i2") for axis in "xyz"],
        8: [_Column("baro", "<i2", "hPa", 0.01, 1013.25, "pressure")],
        16: [_Column(f"analog_{number}", analog) for number in range(3)],
        32: [_Column("ecg", "<i4", kind="ecg")],
        64: [_Column("ppg", "<i4", kind="ppg")],
        128: [_Column("temp", "<i2", "°C", 2**-9, 23)],
    }
    return [column for flag, columns in by_flag.items() if enabled & flag for column in columns]


def _read(file: InputFile) -> Contents:
    header = _header(file.head)
    assert header
    spools, counter = [Spool(shared_by=len(header.columns)) for _ in header.columns], Spool(exact=True)
    with unpacked_path(file) as path, path.open("rb") as raw:
        count = _sample_count(file, header, path.stat().st_size)
        raw.seek(header.size_bytes)
        step = BLOCK_BYTES // header.sample.itemsize
        for first in range(0, count, step):
            file.report(first / count)
            rows = np.fromfile(raw, header.sample, min(step, count - first))
            counter.append(rows["counter"].astype(np.float64))
            for spool, column in zip(spools, header.columns, strict=True):
                spool.append(rows[column.name].astype(np.float64) * column.scale + column.offset)
    timing = _timing(file, counter.finish(), header.rate_hz)
    signals = [
        Signal(column.name, column.unit, spool.finish(), timing, number, column.kind)
        for number, (column, spool) in enumerate(zip(header.columns, spools, strict=True), 1)
    ]
    sensors = worn_at(file, make_sensors(file, signals), "chest" if header.position == _CHEST else "")
    start_time = datetime.fromtimestamp(header.start_epoch_s, UTC)
    if start_time.year < 2010:
        file.warn("the sensor's clock was not set (option start_time)")
    return Contents(sensors, start_time=start_time if start_time.year >= 2010 else None)


def _sample_count(file: InputFile, header: _Header, size_bytes: int) -> int:
    stored = (size_bytes - header.size_bytes) // header.sample.itemsize
    if not stored:
        raise file.refusal("the file is cut short before its first sample")
    if stored < header.samples:
        file.warn(f"the file is cut short; {stored:,} of {header.samples:,} samples were read")
    elif header.samples and (stored - header.samples) * header.sample.itemsize <= _FLASH_PAGE_BYTES:
        return header.samples  # The rest fills the last page of memory.
    else:
        file.warn(
            f"the header counts {header.samples:,} samples; all {stored:,} were read; the last may be wrong"
        )
    return stored


def _past_midnight(counter: Samples, rate_hz: float) -> Samples:
    """The counter starts again at midnight UTC. One that had not counted a whole day just goes on."""
    day = DAY_S * rate_hz

    def shifts(counts: Floats, steps: Floats) -> Floats:
        before = counts - steps
        is_midnight = (steps < -day / 2) & (before < 1.001 * day)
        is_restart = (steps < -60 * rate_hz) & (counts < rate_hz) & (before < day / 2)
        return np.where(is_midnight, np.maximum(day, 1 - steps), np.where(is_restart, 1 - steps, 0))

    mended, restarts = unwound(counter, shifts)
    # More restarts than days are damage.
    return mended if restarts <= (mended[len(mended) - 1 :][0] - mended[:1][0]) / day + 1 else counter


def _timing(file: InputFile, counter: Samples, rate_hz: float) -> Timing:
    """The counter shows lost samples, and the pauses of a sensor that records only while it moves."""
    counter, lost, odd = _past_midnight(counter, rate_hz), 0, 0
    for first in range(0, len(counter), BLOCK_SAMPLES):
        steps = np.diff(counter[first : first + BLOCK_SAMPLES + 1])
        lost, odd = lost + int((steps[steps > 1] - 1).sum()), odd + int((steps < 1).sum())
    if odd:
        file.warn(
            f"the sample counter stalls or goes back {odd:,} times; the samples are taken as evenly spaced"
        )
    if odd or not lost:
        return Timing(rate_hz)
    file.warn(f"by the counter, {lost:,} samples are missing; they are left as gaps")
    origin = counter[:1][0]
    return Timing(rate_hz, 0.0, mapped(counter, lambda block: (block - origin) / rate_hz, exact=True))


READER = Reader("NilsPod", lambda file: _header(file.head) is not None, _read)
