"""What the readers of devices' binary files share."""

import logging
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import BLOCK_BYTES, InputFile
from hrv_gui.formats.labels import BEAT_CLASSES, label_track
from hrv_gui.formats.rr import rr_tracks
from hrv_gui.formats.spool import Spool
from hrv_gui.model import Floats, InputError, Sensor, Track
from hrv_gui.model.channel import Samples

MAX_SIGNALS = 1024
Marker = tuple[float, float, str]
"""Onset and duration in seconds, and a text."""


@contextmanager
def unpacked_path(file: InputFile) -> Iterator[Path]:
    """The file's path, or that of an unpacked copy if it is gzipped."""
    with file.path.open("rb") as raw:
        is_packed = raw.read(3) == b"\x1f\x8b\x08"
    if not is_packed:
        yield file.path
        return
    with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as folder:
        with Path(folder, "unpacked").open("wb") as copy:
            copy.writelines(file.blocks())
        yield Path(folder, "unpacked")


def binary_columns(
    file: InputFile,
    path: Path,
    offset: int,
    stored: str,
    scales: Sequence[float],
    *,
    is_interleaved: bool = True,
    missing: int | None = None,
) -> list[Samples]:
    """A channel for each scale, of the numpy type `stored`, from a byte's `offset` to the end of a file."""
    size, count = np.dtype(stored).itemsize, len(scales)
    length, spare = divmod(path.stat().st_size - offset, size * count)
    if length < 1 or (spare and not is_interleaved):
        raise file.refusal(f"the samples in {path.name} are cut short")
    if spare:
        file.warn("the samples end in the middle of a row, as if the file were cut short")
    spools, step = [Spool(shared_by=count) for _ in scales], max(BLOCK_BYTES // (size * count), 1)
    with path.open("rb") as raw:

        def read(first: int, number: int) -> NDArray[Any]:
            raw.seek(offset + first * size)
            return np.frombuffer(raw.read(number * size), stored)

        for first in range(0, length, step):
            file.report(first / length)
            rows = min(step, length - first)
            block = (
                list(read(first * count, rows * count).reshape(rows, count).T)
                if is_interleaved
                else [read(index * length + first, rows) for index in range(count)]
            )
            for spool, values, scale in zip(spools, block, scales, strict=True):
                with np.errstate(invalid="ignore"):
                    spool.append(np.where(values == missing, np.nan, values.astype(np.float64) * scale))
    return [spool.finish() for spool in spools]


def twelve_bit_values(data: bytes) -> NDArray[np.int32]:
    """Signed, two in three bytes, with the highest bits first."""
    raw = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).reshape(-1, 3).astype(np.int32)
    pairs = np.column_stack([raw[:, 0] << 4 | raw[:, 1] >> 4, (raw[:, 1] & 15) << 8 | raw[:, 2]])
    return (pairs.ravel() ^ 0x800) - 0x800


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage())


@contextmanager
def library_call(file: InputFile, library: str) -> Iterator[list[str]]:
    """Turns what a library raises into a refusal, and gives the errors that it would have printed.

    Report progress outside it, as cancelling raises too.
    """
    logger, complaints = logging.getLogger(library), _Complaints()
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [complaints], False
    try:
        with warnings.catch_warnings(action="ignore"):
            yield complaints.lines
    except (MemoryError, InputError):
        raise
    except Exception as error:  # These parsers raise whatever damage makes them run into.
        raise file.refusal(f"the file is damaged or cut short ({error or type(error).__name__})") from error
    finally:
        logger.handlers, logger.propagate = before


def marker_tracks(file: InputFile, markers: Sequence[Marker], name: str = "") -> list[Track]:
    """One track; or two, where beats are marked among other things."""
    name = name or file.stem
    beats = [each for each in markers if each[2] in BEAT_CLASSES and not each[1]]
    groups = {name: list(markers)}
    if 10 <= len(beats) < len(markers) and any(each[2] == "N" for each in beats):
        groups = {f"{name} beats": beats, name: [m for m in markers if m[2] not in BEAT_CLASSES or m[1]]}
    tracks = []
    for title, rows in groups.items():
        if rows:
            onset_s, duration_s, texts = zip(*rows, strict=True)
            tracks.append(label_track(file, np.array(onset_s), np.array(duration_s), list(texts), name=title))
    return tracks


def device_beats(file: InputFile, rr_s: Floats, ends_s: Floats, name: str) -> list[Track]:
    """Beats from the RR intervals that a device found, and the times at which it noted them."""
    tracks, _ = rr_tracks(file, rr_s, ends_s)
    first = int(np.argmax(rr_s > 0))
    file.warn(f"{name!r} holds the device's own RR intervals, placed by the time at which it noted the first")
    return [
        track.replace(
            name=name + track.name.removeprefix(file.stem), onset=track.onset + ends_s[first] - rr_s[first]
        )
        for track in tracks
    ]


def worn_at(file: InputFile, sensors: Sequence[Sensor], *places: str) -> list[Sensor]:
    """The sensors at the site that the file states, unless the user gave one."""
    return [replace(each, site=file.site(each.name, *places, each.site)) for each in sensors]


def following(sensors: Sequence[Sensor], tracks: Sequence[Track]) -> list[Track]:
    """The tracks tied to the clock of the sensor that was recorded with them, the ECG's if there is one."""
    name = next((each.name for each in sensors if each.of_kind("ecg")), sensors[0].name if sensors else "")
    return [track.replace(sensor=name) for track in tracks]
