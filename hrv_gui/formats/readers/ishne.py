"""The ISHNE standard for Holter ECGs (Badilini 1998)."""

import struct
from contextlib import suppress
from datetime import datetime

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import binary_columns, unpacked_path
from hrv_gui.formats.device_table import checked_rate_hz
from hrv_gui.formats.names import COUNTS
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

# The fields between are about the patient, and are not read.
_HEADER = struct.Struct("<14xi4xi112x3h6x3hh12h24x12h42xH")
_HEADER_BYTES = 522
_LEADS = dict(
    enumerate(
        [
            "X",
            "Y",
            "Z",
            "I",
            "II",
            "III",
            "aVR",
            "aVL",
            "aVF",
            "V1",
            "V2",
            "V3",
            "V4",
            "V5",
            "V6",
            "ES",
            "AS",
            "AI",
        ],
        2,
    )
)
_LEAD_FAULT = -32768


def _read(file: InputFile) -> Contents:
    if len(file.head) < _HEADER_BYTES:
        raise file.refusal("the ISHNE header is cut short")
    claimed, offset, day, month, year, hour, minute, second, count, *rest = _HEADER.unpack_from(file.head)
    if not 0 < count <= 12 or offset < _HEADER_BYTES:
        raise file.refusal("the ISHNE header is damaged: it gives no leads, or no place for their samples")
    codes, steps_nv, timing = rest[:count], rest[12 : 12 + count], Timing(checked_rate_hz(file, rest[24]))
    with unpacked_path(file) as path:
        scales = [step / 1e6 if step > 0 else 1 for step in steps_nv]
        columns = binary_columns(file, path, offset, "<i2", scales, missing=_LEAD_FAULT)
    # Some writers count the samples of one lead, and some those of all.
    if len(columns[0]) < claimed != len(columns[0]) * count:
        file.warn(f"the file is cut short; {len(columns[0]):,} of {claimed:,} samples were read")
    signals = [
        Signal(_LEADS.get(code, f"ECG {number}"), "mV" if step > 0 else COUNTS, values, timing, number, "ecg")
        for number, (code, step, values) in enumerate(zip(codes, steps_nv, columns, strict=True), 1)
    ]
    start_time = None
    with suppress(ValueError):
        start_time = datetime(year, month, day, hour, minute, second)
    return Contents(make_sensors(file, signals), start_time=start_time)


READER = Reader("ISHNE Holter", lambda file: file.head.startswith(b"ISHNE1.0"), _read)
