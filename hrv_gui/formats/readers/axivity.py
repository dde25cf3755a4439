"""Axivity AX3 and AX6 (.cwa): blocks of 512 bytes, each with its samples and the time of one of them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any
from urllib.parse import parse_qs

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_files import unpacked_path, worn_at
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats
from hrv_gui.model.channel import BLOCK_SAMPLES
from hrv_gui.signals import DAY_S

_BLOCK = np.dtype(
    [
        ("mark", "S2"),
        ("length", "<u2"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("status", "V4"),
        ("rate", "u1"),
        ("layout", "u1"),
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
        ("data", "u1", 480),
        ("checksum", "<u2"),
    ]
)
_PACKED = 0x30
# Axes in the upper half of the byte, and bytes a value in the lower.
_SAMPLES_A_BLOCK = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}
_LEAST_PAUSE_S = 2.0


def _recognises(file: InputFile) -> bool:
    return file.head[:4] in (b"MD\xfc\x03", b"MD\xfc\x01")


def _read(file: InputFile) -> Contents:
    spools: dict[str, Spool] = {}
    stamps = []
    for blocks in _sound_blocks(file):
        stamps.append(_stamps(blocks))
        for name, values in _samples(blocks).items():
            spools.setdefault(name, Spool(shared_by=6)).append(values)
    if not stamps:
        raise file.refusal("it has no readable block of samples")
    table = np.concatenate(stamps)
    origin_s = int(table[0, 0])
    table[:, 0] -= origin_s
    timing, first_s = _timing(file, table)
    signals = [
        Signal(name, unit, spool.finish(), timing, number, kind)
        for number, (name, spool) in enumerate(spools.items(), 1)
        for unit, kind in [("g", "acc") if name.startswith("acc") else ("deg/s", "gyro")]
    ]
    notes = parse_qs(file.head[64:512].strip(b"\xff\0 ").decode("latin-1"))
    sensors = worn_at(file, make_sensors(file, signals), *notes.get("_p", []))
    return Contents(sensors, start_time=datetime(1970, 1, 1) + timedelta(seconds=origin_s + first_s))


def _sound_blocks(file: InputFile) -> Iterator[NDArray[Any]]:
    damaged, layout = 0, None
    with unpacked_path(file) as path, path.open("rb") as raw:
        size = path.stat().st_size
        raw.seek(int.from_bytes(file.head[2:4], "little") + 4)
        while len(stored := raw.read(BLOCK_BYTES)) >= _BLOCK.itemsize:
            file.report(raw.tell() / size)
            blocks = np.frombuffer(stored, _BLOCK, len(stored) // _BLOCK.itemsize)
            words = blocks.view("<u2").reshape(len(blocks), -1)
            is_data = blocks["mark"] == b"AX"
            is_sound = is_data & (words.sum(axis=1, dtype=np.uint16) == 0)
            if layout is None and is_sound.any():
                layout = int(blocks["layout"][is_sound][0])
                if layout not in _SAMPLES_A_BLOCK or not blocks["rate"][is_sound][0]:
                    raise file.refusal(f"its samples are stored in an unknown way (layout {layout:#x})")
            is_sound &= (blocks["layout"] == layout) & (
                blocks["count"] <= _SAMPLES_A_BLOCK.get(layout or 0, 0)
            )
            is_blank = (words == words[:, :1]).all(axis=1)
            damaged += int((~is_sound & ~is_blank).sum())
            if (is_sound := is_sound & (blocks["count"] > 0)).any():
                yield blocks[is_sound]
    if damaged:
        file.warn(f"{damaged:,} damaged blocks were left out")
    if size % _BLOCK.itemsize:
        file.warn("the file is cut short; its whole blocks were read")


def _samples(blocks: NDArray[Any]) -> dict[str, Floats]:
    layout = int(blocks["layout"][0])
    room, axes = _SAMPLES_A_BLOCK[layout], layout >> 4
    data = np.ascontiguousarray(blocks["data"])
    if layout == _PACKED:
        # Three signed values of 10 bits, and an exponent of 2 bits that they share.
        words = data.view("<u4").astype(np.int64)
        counts = np.stack(
            [(((words >> at & 0x3FF) ^ 0x200) - 0x200) << (words >> 30) for at in (0, 10, 20)], -1
        )
    else:
        counts = data.view("<i2")[:, : room * axes].reshape(len(blocks), room, axes)
    is_used = np.arange(room) < blocks["count"][:, None]
    scales = blocks["scales"].astype(np.int64)[:, None]
    first_acc = 3 if axes > 3 else 0
    g = 2.0 ** -(8 + (scales >> 13))
    columns = {f"acc_{axis}": (counts[..., first_acc + at] * g)[is_used] for at, axis in enumerate("xyz")}
    if axes > 3:
        range_code = scales >> 10 & 7
        dps = np.where(range_code, 8000 / 2.0**range_code, 2000) / 2**15
        columns |= {f"gyr_{axis}": (counts[..., at] * dps)[is_used] for at, axis in enumerate("xyz")}
    return columns


def _stamps(blocks: NDArray[Any]) -> Floats:
    """For each block: a time in s since 1970, the sample taken then, its count, number and rate."""
    stamp, fraction = blocks["stamp"].astype(np.int64), blocks["fraction"].astype(np.int64)
    months = (30 + (stamp >> 26)) * 12 + (stamp >> 22 & 15) - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + (stamp >> 17 & 31) - 1
    whole_s = days * DAY_S + (stamp >> 12 & 31) * 3600 + (stamp >> 6 & 63) * 60 + (stamp & 63)
    rate_hz = 3200 / 2.0 ** (15 - (blocks["rate"] & 15))
    part_s = np.where(fraction & 0x8000, (fraction & 0x7FFF) / 2**15, 0)
    # The device moved the sample's number back to the whole second, for readers that know no fractions.
    sample = blocks["stamped_sample"] + np.floor(part_s * np.floor(rate_hz))
    return np.column_stack([whole_s + part_s, sample, blocks["count"], blocks["sequence"], rate_hz])


def _timing(file: InputFile, table: Floats) -> tuple[Timing, float]:
    """Times from 0 s, between the blocks' stamps, as the true rate is off by up to a few percent."""
    stamps_s, stamped, counts, sequence, rates_hz = table.T
    edges = np.append(0, np.cumsum(counts)).astype(np.int64)
    anchors = edges[:-1] + stamped
    surplus_s = np.diff(stamps_s) - np.diff(anchors) / rates_hz[1:]
    breaks = np.flatnonzero((np.diff(sequence) != 1) | (np.abs(surplus_s) > _LEAST_PAUSE_S)) + 1
    if (surplus_s < -_LEAST_PAUSE_S).any():
        raise file.refusal("its clock goes back, as when the device was set again; export each part singly")
    if len(breaks):
        file.warn(f"the recording has gaps at {len(breaks):,} places")
    times, first_s, latest_s, spans_s = Spool(exact=True), None, 0.0, 0.0
    for first, last in pairwise([0, *breaks.tolist(), len(table)]):
        known, rows = np.unique(anchors[first:last], return_index=True)
        known_s = stamps_s[first:last][rows]
        period_s = (known_s[-1] - known_s[0]) / np.ptp(known) if np.ptp(known_s) > 1 else 1 / rates_hz[first]
        spans_s += period_s * (edges[last] - edges[first])
        for start in range(edges[first], edges[last], BLOCK_SAMPLES):
            samples = np.arange(start, min(start + BLOCK_SAMPLES, edges[last]))
            block_s = samples * period_s + np.interp(samples, known, known_s - known * period_s)
            first_s = float(block_s[0]) if first_s is None else first_s
            block_s = np.maximum.accumulate(np.maximum(block_s - first_s, latest_s))
            latest_s = block_s[-1]
            times.append(block_s)
    return Timing(float(edges[-1] / spans_s), 0.0, times.finish()), first_s or 0.0


READER = Reader("Axivity", _recognises, _read)
