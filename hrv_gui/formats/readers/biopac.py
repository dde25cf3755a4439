"""BIOPAC AcqKnowledge files (.acq), plain or compressed, with their markers."""

import math
import struct
import zlib
from datetime import datetime, timedelta
from typing import Any, BinaryIO

import numpy as np

from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_files import following, library_call, marker_tracks, unpacked_path
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

_MAX_PATTERN_SAMPLES = 1 << 22
_MAX_CHANNEL_SAMPLES = 1 << 31


def _recognises(file: InputFile) -> bool:
    """There is no signature: the revision, header length, channel count and sample time must all fit."""
    for order in "<>" if len(file.head) >= 24 else "":
        revision, header_bytes, channels, sample_ms = struct.unpack_from(f"{order}2xiih4xd", file.head)
        if (
            30 <= revision < 400
            and 24 < header_bytes < 1 << 20
            and 0 < channels <= 1024
            and 1e-4 < sample_ms < 1e7
        ):
            return True
    return False


def _read(file: InputFile) -> Contents:
    with library_call(file, "bioread"):
        from bioread.reader import Reader as AcqReader

    with unpacked_path(file) as path, path.open("rb") as raw:
        with library_call(file, "bioread"):
            reader = AcqReader.read_headers(raw)
        if reader.datafile is None:
            raise file.refusal("the AcqKnowledge header is damaged or cut short")
        channels = reader.datafile.channels
        dividers = [channel.frequency_divider for channel in channels]
        if min(dividers) < 1 or math.lcm(*dividers) * len(channels) > _MAX_PATTERN_SAMPLES:
            raise file.refusal("the header gives the channels impossible rates")
        if not all(0 <= channel.point_count < _MAX_CHANNEL_SAMPLES for channel in channels):
            raise file.refusal("the header gives the channels impossible lengths")
        spools = [Spool(shared_by=len(channels)) for _ in channels]
        if reader.is_compressed:
            _read_compressed(file, raw, reader.datafile, spools)
        else:
            _read_interleaved(file, reader, path.stat().st_size - reader.data_start_offset, spools)
    signals = [
        Signal(
            each.name.strip() or f"channel {number}",
            each.units.strip(),
            spool.finish(),
            Timing(each.samples_per_second),
            number,
        )
        for number, (each, spool) in enumerate(zip(channels, spools, strict=True), 1)
        if spool.length
    ]
    if not signals:
        raise file.refusal("it has no samples; it is a template, or is cut short")
    if any(spool.length < each.point_count for each, spool in zip(channels, spools, strict=True)):
        read_s = max(len(each.values) / each.timing.rate_hz for each in signals)
        file.warn(f"the file is cut short; {read_s:,.1f} s were read")
    elif reader.event_markers is None:
        file.warn("its markers are damaged or cut off, and were left out")
    markers = reader.event_markers or []
    onsets_s = [index / reader.samples_per_second for index in _marker_samples(file, markers)]
    if any(each.type_code == "apnd" and at > 0 for each, at in zip(markers, onsets_s, strict=True)):
        file.warn("it has appended segments, which follow each other here without the pauses between them")
    rows = [(at, 0.0, each.text or each.type) for each, at in zip(markers, onsets_s, strict=True)]
    sensors = make_sensors(file, signals)
    tracks = marker_tracks(file, rows, f"{file.stem} markers")
    return Contents(sensors, following(sensors, tracks), _start_time(file, markers, onsets_s))


def _marker_samples(file: InputFile, markers: list[Any]) -> list[int]:
    """From the first sample. They are signed, though bioread takes them as unsigned."""
    samples = [(each.sample_index + 2**31) % 2**32 - 2**31 for each in markers]
    segments = [at for each, at in zip(markers, samples, strict=True) if each.type_code == "apnd"]
    if (origin := min([0, *segments])) < 0:
        file.warn("its markers begin before 0, and were moved so that the first segment starts with the data")
    return [at - origin for at in samples]


def _scaled(channel: Any, counts: Any) -> Any:
    with np.errstate(all="ignore"):
        return counts.astype(np.float64) * channel.raw_scale_factor + channel.raw_offset


def _read_interleaved(file: InputFile, reader: Any, stored_bytes: int, spools: list[Spool]) -> None:
    is_whole = stored_bytes >= reader.data_length
    with library_call(file, "bioread"):
        # The chunk that a cut falls in is lost, so they are small then.
        chunks = reader.stream(target_chunk_size=BLOCK_BYTES // 4 if is_whole else 1 << 12)
    while True:
        with library_call(file, "bioread"):
            try:
                buffers = next(chunks, None)
            except ValueError:
                if is_whole:
                    raise
                return
        if buffers is None:
            return
        for spool, each in zip(spools, buffers, strict=True):
            spool.append(_scaled(each.channel, each.buffer))
        file.report(min(reader.acq_file.tell() / max(stored_bytes, 1), 1))


def _read_compressed(file: InputFile, raw: BinaryIO, datafile: Any, spools: list[Spool]) -> None:
    """Unpacked here, a block at a time and no further than the header says: bioread would set no bound."""
    if not datafile.channel_compression_headers:
        raise file.refusal("the compressed file is damaged or cut short before its last channel")
    for index, (channel, header) in enumerate(
        zip(datafile.channels, datafile.channel_compression_headers, strict=True)
    ):
        raw.seek(header.compressed_data_offset)
        unpacker, left = zlib.decompressobj(), b""
        while spools[index].length < channel.point_count and not unpacker.eof:
            packed = unpacker.unconsumed_tail or raw.read(1 << 16)
            unpacked = unpacker.decompress(packed, BLOCK_BYTES)
            if not packed and not unpacked:
                break
            left += unpacked
            count = min(len(left) // channel.sample_size, channel.point_count - spools[index].length)
            spools[index].append(_scaled(channel, np.frombuffer(left, channel.dtype, count)))
            left = left[count * channel.sample_size :]
            file.report((index + spools[index].length / channel.point_count) / len(spools))


def _start_time(file: InputFile, markers: list[Any], onsets_s: list[float]) -> datetime | None:
    dated = [
        (each.type_code != "apnd", each.date_created_utc, at)
        for each, at in zip(markers, onsets_s, strict=True)
        if each.date_created_utc and 1990 < each.date_created_utc.year < 2200
    ]
    if not dated:
        return None
    is_set_by_hand, created, onset_s = min(dated)
    if is_set_by_hand:
        file.warn("the start time is reckoned from the first marker, taken to be set while recording")
    return created - timedelta(seconds=onset_s)


READER = Reader("BIOPAC", _recognises, _read)
