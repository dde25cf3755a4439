"""Signals that are still arriving. They go to plain files, since HDF5 does not survive a crash."""

import os
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.files import write_whole
from hrv_gui.model import Channel, InputError, Sensor
from hrv_gui.model.channel import BLOCK_SAMPLES, Floats, Level
from hrv_gui.model.envelope import FINEST_STEP
from hrv_gui.store import codec

INDEX = "live.json"
_STEPS = tuple(FINEST_STEP * 4**power for power in range(7))
_NUMBER = np.dtype("<f8")
_READ_BYTES = 1 << 20
_EVEN_WITHIN_S = 1e-6


class _Table:
    """A file of rows of numbers. One thread appends, and any may read."""

    def __init__(self, path: Path, width: int, mode: str) -> None:
        self.path, self.width, self._row_bytes = path, width, width * _NUMBER.itemsize
        self.file = _no_link(path).open(mode, buffering=0)
        self.length = path.stat().st_size // self._row_bytes
        self._lock = threading.Lock()

    def append(self, rows: Floats) -> None:
        data = memoryview(rows.astype(_NUMBER).tobytes())
        with self._lock:
            self.file.seek(self.length * self._row_bytes)
            while data:
                data = data[self.file.write(data) :]
            self.length += len(rows)

    def read(self, first: int, last: int, columns: int | slice = slice(None)) -> Floats:
        parts, block = [np.empty((0, self.width))[:, columns]], max(1, _READ_BYTES // self._row_bytes)
        try:
            for start in range(first, last, block):
                count = min(block, last - start)
                with self._lock:
                    self.file.seek(start * self._row_bytes)
                    data = self.file.read(count * self._row_bytes)
                parts.append(np.frombuffer(data, _NUMBER).reshape(count, self.width)[:, columns].copy())
        except (OSError, ValueError) as error:
            raise InputError(f"{self.path}: the signals are out of reach") from error
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class _View:
    """Columns of the rows that a table had at one moment, which makes it as immutable as any samples."""

    table: _Table
    columns: int | slice
    length: int
    dtype: type = np.float64

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        first, last, step = rows.indices(self.length)
        return self.table.read(first, last, self.columns)[::step].astype(self.dtype, copy=False)


class GrowingSignals:
    """Streams of samples in a project's folder: new ones if `streams` are given, else those that lie there.

    A stream is described by `sensor`, `site`, `kind`, `unit`, `names` and `rate_hz`.
    """

    def __init__(self, folder: Path, streams: Sequence[Mapping[str, Any]] | None = None) -> None:
        self._folder = folder
        self._samples: list[_Table] = []
        self._levels: list[dict[int, _Table]] = []
        with ExitStack() as files:

            def table(name: str, width: int) -> _Table:
                made = _Table(folder / f"live-{name}.f64", width, "rb" if streams is None else "x+b")
                files.callback(made.file.close)
                return made

            self._streams = _read_index(folder / INDEX) if streams is None else streams
            for number, stream in enumerate(self._streams):
                count, steps = len(stream["names"]), () if streams is None else _STEPS
                self._samples.append(table(str(number), 1 + count))
                self._levels.append({step: table(f"{number}-{step}", 1 + 2 * count) for step in steps})
                self._samples[-1].length = _rows_in_order(self._samples[-1])
            if streams is not None:
                write_whole(folder / INDEX, codec.dumps(list(streams)))
            self._files = files.pop_all()
        self.lengths = tuple(table.length for table in self._samples)

    def append(self, number: int, times_s: Floats, values: Floats) -> None:
        """Times must not fall. The rows outlast a killed program at once, and a power cut after `sync`."""
        finer, finer_step = self._samples[number], 1
        finer.append(np.column_stack([times_s, np.where(np.isinf(values), np.nan, values)]))
        for step, level in self._levels[number].items():
            ratio = step // finer_step
            if not (count := finer.length // ratio - level.length):
                break
            bins = finer.read(level.length * ratio, (level.length + count) * ratio).reshape(count, ratio, -1)
            low, high = (bins[..., 1:],) * 2 if finer_step == 1 else (bins[..., 1::2], bins[..., 2::2])
            extremes = np.stack([np.fmin.reduce(low, axis=1), np.fmax.reduce(high, axis=1)], axis=-1)
            level.append(np.column_stack([bins[:, 0, 0], extremes.reshape(count, -1)]))
            finer, finer_step = level, step
        # Readers go by these, so that they never see samples whose levels are still to come.
        self.lengths = tuple(table.length for table in self._samples)

    def sync(self) -> None:
        for table in self._samples:
            os.fsync(table.file.fileno())

    def read(self, number: int, first: int, last: int) -> tuple[Floats, Floats]:
        """Times, and a column of values a channel."""
        rows = self._samples[number].read(first, min(last, self.lengths[number]))
        return rows[:, 0], rows[:, 1:]

    def sensors(self, *, finished: bool = False) -> tuple[Sensor, ...]:
        """What has arrived so far. `finished` reads it all, to find the most compact form."""
        sensors: dict[str, Sensor] = {}
        for number, (stream, length) in enumerate(zip(self._streams, self.lengths, strict=True)):
            channels = self._channels(number, length)
            if finished:
                channels = _compact(channels, self._samples[number]) if length else ()
            if channels:
                old = sensors.get(stream["sensor"]) or Sensor(stream["sensor"], (), stream["site"])
                sensors[old.name] = replace(old, channels=old.channels + channels)
        return tuple(sensors.values())

    def close(self) -> None:
        self._files.close()

    def remove(self) -> None:
        """Once the samples are safe elsewhere. A file that another program holds open may stay behind."""
        self.close()
        (self._folder / INDEX).unlink(missing_ok=True)
        for path in self._folder.glob("live-*.f64"):
            with suppress(OSError):
                path.unlink()

    def _channels(self, number: int, length: int) -> tuple[Channel, ...]:
        stream, table = self._streams[number], self._samples[number]
        times_s = _View(table, 0, length)
        start_s = float(times_s[:1][0]) if length else 0.0

        def levels(index: int) -> tuple[Level, ...]:
            pair = slice(1 + 2 * index, 3 + 2 * index)
            return tuple(
                Level(step, _View(level, pair, length // step), _View(level, 0, length // step))
                for step, level in self._levels[number].items()
                if length >= step
            )

        kind, unit, rate_hz = stream["kind"], stream["unit"], float(stream["rate_hz"])
        return tuple(
            Channel(name, kind, unit, _View(table, 1 + at, length), rate_hz, start_s, times_s, levels(at))
            for at, name in enumerate(stream["names"])
        )


def _compact(channels: tuple[Channel, ...], table: _Table) -> tuple[Channel, ...]:
    """Even times are not stored, and values are float32 where that holds them."""
    first = channels[0]
    is_even, largest, block = True, np.zeros(len(channels)), BLOCK_SAMPLES // 8 // table.width + 1
    for start in range(0, len(first), block):
        rows = table.read(start, min(start + block, len(first)))
        even_s = first.start_s + np.arange(start, start + len(rows)) / first.rate_hz
        is_even &= bool(np.abs(rows[:, 0] - even_s).max() <= _EVEN_WITHIN_S)
        largest = np.fmax(largest, np.fmax.reduce(np.abs(rows[:, 1:]), axis=0))
    return tuple(
        replace(
            channel,
            values=_View(table, 1 + at, len(channel), np.float64 if largest[at] > 2**24 else np.float32),
            times_s=None if is_even else channel.times_s,
            levels=(),
        )
        for at, channel in enumerate(channels)
    )


def _rows_in_order(table: _Table) -> int:
    """A power cut can leave zeros or rubbish after the last rows that were synced."""
    previous_s, block = -np.inf, BLOCK_SAMPLES // 8
    for start in range(0, table.length, block):
        times_s = table.read(start, min(start + block, table.length), 0)
        good = np.isfinite(times_s) & (times_s >= np.append(previous_s, times_s[:-1]))
        if not good.all():
            return start + int(good.argmin())
        previous_s = times_s[-1]
    return table.length


def _read_index(path: Path) -> Sequence[Mapping[str, Any]]:
    try:
        streams = codec.loads(_no_link(path).read_bytes())
        for each in streams:
            texts = [each["sensor"], each["site"], each["kind"], each["unit"], *each["names"]]
            if not (each["names"] and each["rate_hz"] > 0 and all(isinstance(text, str) for text in texts)):
                raise ValueError("a stream is not described")
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: the list of live signals is damaged ({error})") from error
    return streams


def _no_link(path: Path) -> Path:
    if path.is_symlink():
        raise InputError(f"{path}: a link to somewhere else, which a project may not hold")
    return path
