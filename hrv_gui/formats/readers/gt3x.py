"""ActiGraph (.gt3x): a zip with a description, and a log that has a record for each second."""

import struct
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.archive import checked_members, is_zip
from hrv_gui.formats.clock import fixed_zone
from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_files import library_call, twelve_bit_values, worn_at
from hrv_gui.formats.device_table import checked_rate_hz
from hrv_gui.formats.numerals import to_number
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing, piecewise_timing
from hrv_gui.formats.units import Signal

_RECORD = struct.Struct("<BBIH")
_SEPARATOR, _PACKED, _PLAIN = 0x1E, 0x00, 0x1A
# Counts in one g, for firmware that does not state them, by the start of the serial number.
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0}
_LOG, _OLD_LOG = "log.bin", "activity.bin"


def _recognises(file: InputFile) -> bool:
    return is_zip(file) and (file.path.suffix.lower() == ".gt3x" or file.head[30:37] == _LOG.encode())


def _read(file: InputFile) -> Contents:
    sizes = {member.filename: member.file_size for member in checked_members(file)}
    name = _LOG if _LOG in sizes else _OLD_LOG
    if "info.txt" not in sizes or name not in sizes:
        raise file.refusal("it lacks the info.txt or the log.bin of an ActiGraph file")
    spools, stamps, counts = [Spool(shared_by=3) for _ in "xyz"], list[int](), list[int]()
    with zipfile.ZipFile(file.path) as archive:
        with library_call(file, "zipfile"), archive.open("info.txt") as described:
            lines = described.read(1 << 16).decode("utf-8-sig", "replace").splitlines()
        info = {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
        rate_hz, scale = checked_rate_hz(file, info.get("Sample Rate")), _counts_in_g(file, info)
        with library_call(file, "zipfile"):
            log = archive.open(name)
        with log:
            blocks = _blocks(file, log, sizes[name])
            for samples in _logged(file, blocks, stamps, counts) if name == _LOG else map(_unpacked, blocks):
                for spool, values in zip(spools, samples.T, strict=True):
                    spool.append(values / scale)
    if not spools[0].length:
        raise file.not_data("it has no raw acceleration")
    if stamps:
        starts_s = np.array(stamps, np.float64) - stamps[0]
        timing, start_time = piecewise_timing(starts_s, counts, rate_hz), datetime(1970, 1, 1)
        start_time += timedelta(seconds=stamps[0])
        if lost_s := starts_s[-1] + 1 - len(stamps):
            file.warn(
                f"it has no samples for {lost_s:,.0f} s in all, as when the device sleeps while it is still"
            )
    else:
        ticks = to_number(info.get("Start Date", ""), ".")
        if not 0 < ticks < 3e18:
            raise file.refusal("its info.txt gives no start date")
        timing, start_time = Timing(rate_hz), datetime.min + timedelta(seconds=round(ticks / 1e7))
    start_time = start_time.replace(tzinfo=fixed_zone(info.get("TimeZone", "")))
    signals = [
        Signal(f"acc_{axis}", "g", spool.finish(), timing, number, "acc")
        for number, (axis, spool) in enumerate(zip("xyz", spools, strict=True), 1)
    ]
    return Contents(worn_at(file, make_sensors(file, signals), info.get("Limb", "")), start_time=start_time)


def _counts_in_g(file: InputFile, info: dict[str, str]) -> float:
    stated = to_number(info.get("Acceleration Scale", "").replace(",", "."), ".")
    scale = stated if stated > 0 else _SCALES.get(info.get("Serial Number", "")[:3])
    if not scale:
        raise file.refusal("its info.txt gives no scale of the acceleration; export it as CSV from ActiLife")
    return scale


def _blocks(file: InputFile, log: IO[bytes], size: int) -> Iterator[bytes]:
    while True:
        with library_call(file, "zipfile"):
            # Two packed samples fill nine bytes.
            block = log.read(BLOCK_BYTES // 9 * 9)
        if not block:
            return
        file.report(log.tell() / size)
        yield block


def _logged(
    file: InputFile, blocks: Iterator[bytes], stamps: list[int], counts: list[int]
) -> Iterator[NDArray[Any]]:
    """The samples of each block. The time and the length of each record are added to the lists."""
    rest, faults = b"", Counter[str]()
    for block in blocks:
        data, at, found = rest + block, 0, []
        parity = np.bitwise_xor.accumulate(np.frombuffer(b"\0" + data, np.uint8)).tobytes()
        while 0 <= (at := data.find(_SEPARATOR, at)) <= len(data) - _RECORD.size:
            _, kind, stamp, size = _RECORD.unpack_from(data, at)
            if (end := at + _RECORD.size + size + 1) > len(data):
                break
            if parity[at] ^ parity[end] != 0xFF:
                faults["damaged records were left out"] += 1
                at += 1
                continue
            payload, at = data[at + _RECORD.size : end - 1], end
            # A record of one byte marks a connection by USB.
            if kind not in (_PACKED, _PLAIN) or size < 5:
                continue
            if stamps and stamp <= stamps[-1]:
                faults["seconds whose times repeat or go back were left out"] += 1
                continue
            plain = np.frombuffer(payload, "<i2", size // 6 * 3).reshape(-1, 3)
            found.append(_unpacked(payload) if kind == _PACKED else plain)
            stamps.append(stamp)
            counts.append(len(found[-1]))
        rest = data[at:] if at >= 0 else b""
        if found:
            yield np.concatenate(found)
    for fault in faults:
        file.warn(fault)
    if rest:
        file.warn("the end of its log is cut short or damaged; the part before that was read")


def _unpacked(data: bytes) -> NDArray[Any]:
    """Signed values of 12 bits, stored as y, x, z."""
    return twelve_bit_values(data)[: len(data) * 8 // 36 * 3].reshape(-1, 3)[:, [1, 0, 2]]


READER = Reader("ActiGraph GT3X", _recognises, _read)
