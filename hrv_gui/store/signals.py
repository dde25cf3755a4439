"""Sensors in an HDF5 file, with their min/max levels."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from hrv_gui.files import written_aside
from hrv_gui.files.hdf5 import new_hdf5
from hrv_gui.model import Channel, InputError, Progress, SaveError, Sensor, no_progress
from hrv_gui.model.channel import BLOCK_SAMPLES, Level, Samples
from hrv_gui.model.envelope import level_steps, min_max_levels

_CHUNK_ROWS = 8192
_ZERO_CHUNKS = "zero_chunks"
_CACHE_BYTES = 1 << 19
# HDF5 counts the index of chunks by its size on disk, and in memory it is ten times that.
_INDEX_CACHE_BYTES = 1 << 17


class DiskSamples:
    """A dataset that is read in slices. It keeps its file open."""

    def __init__(self, path: Path, dataset: h5py.Dataset) -> None:
        if dataset.is_virtual or dataset.external:
            raise OSError("it refers to data in another file")
        self.path, self.dataset, self._length = path, dataset, len(dataset)
        # Other views of the same samples, each with how many of them make a row of this one.
        self.witnesses: list[tuple[h5py.Dataset, float]] = []
        self.is_times = False

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        try:
            values = self.dataset[rows]
            self._check_zeros(range(*rows.indices(self._length)), values)
        except OSError as error:
            raise InputError(f"{self.path}: the signals are damaged or out of reach") from error
        return values

    def _check_zeros(self, rows: range, values: NDArray[Any]) -> None:
        """The checksum of zeros is zero, so HDF5 takes a chunk that was wiped for a whole one."""
        if not rows or values.all():
            return
        for chunk in range(rows[0] // _CHUNK_ROWS, rows[-1] // _CHUNK_ROWS + 1):
            first, last = chunk * _CHUNK_ROWS, min((chunk + 1) * _CHUNK_ROWS, self._length)
            part = values[len(range(rows.start, first, rows.step)) : len(range(rows.start, last, rows.step))]
            if not part.any() and not self._may_be_zero(first, last) and not self.dataset[first:last].any():
                raise OSError("a chunk is wiped")

    def _may_be_zero(self, first: int, last: int) -> bool:
        if self._zero_chunks is not None:
            return bool(self._zero_chunks[first // _CHUNK_ROWS :][:1].any())
        # Format 1 has no such list, but times rise, and samples and their extremes must agree.
        if self.is_times:
            return last - first == 1
        return not any(
            other[int(first * ratio) : math.ceil(last * ratio)].any() for other, ratio in self.witnesses
        )

    @cached_property
    def _zero_chunks(self) -> NDArray[np.uint8] | None:
        bits = self.dataset.attrs.get(_ZERO_CHUNKS)
        return None if bits is None else np.unpackbits(np.asarray(bits, np.uint8))


class SignalFile:
    """An open file of sensors."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = h5py.File(path, "r", locking=False, rdcc_nbytes=_CACHE_BYTES)
        except OSError as error:
            raise InputError(f"{path}: the signals are missing or damaged") from error
        cache = self._file.id.get_mdc_config()
        cache.set_initial_size = True
        cache.initial_size = cache.min_size = cache.max_size = _INDEX_CACHE_BYTES
        self._file.id.set_mdc_config(cache)
        self._shared: dict[Any, DiskSamples] = {}
        try:
            self.sensors = tuple(self._sensor(group) for group in _numbered(self._file))
        except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
            self.close()
            raise InputError(f"{path}: the signals are damaged ({error})") from error

    def close(self) -> None:
        self._file.close()

    def _sensor(self, group: h5py.Group) -> Sensor:
        channels = tuple(self._channel(each) for each in _numbered(group))
        return Sensor(
            group.attrs["name"], channels, group.attrs["site"], derived=bool(group.attrs["derived"])
        )

    def _channel(self, group: h5py.Group) -> Channel:
        facts, names = dict(group.attrs), set(group)

        def samples(name: str) -> DiskSamples:
            dataset = _member(group, name)
            return self._shared.setdefault(dataset.id, DiskSamples(self.path, dataset))

        def times(name: str) -> DiskSamples | None:
            if name not in names:
                return None
            found = samples(name)
            found.is_times = True
            return found

        steps = [int(step) for step in facts["level_steps"]]
        values, levels = samples("values"), {step: samples(f"min_max_{step}") for step in steps}
        values.witnesses = [(levels[step].dataset, 1 / step) for step in steps if step <= _CHUNK_ROWS]
        finer, finer_step = values, 1
        for step, level in levels.items():
            level.witnesses = [(finer.dataset, step / finer_step)]
            finer, finer_step = level, step
        return Channel(
            facts["name"],
            facts["kind"],
            facts["unit"],
            values,
            float(facts["rate_hz"]),
            float(facts["start_s"]),
            times("times"),
            tuple(Level(step, levels[step], times(f"times_{step}")) for step in steps),
        )


def write_signals(
    path: Path, sensors: Sequence[Sensor], progress: Progress = no_progress, *, with_levels: bool = True
) -> None:
    """A project's file is written aside, since HDF5 does not survive a crash in mid-write.

    Without levels, it is a temporary file. Either way, a write that fails is a `SaveError`.
    """
    if with_levels:
        with written_aside(path) as aside:
            _write_sensors(aside, sensors, progress, with_levels=True)
        return
    try:
        _write_sensors(path, sensors, progress, with_levels=False)
    except OSError as error:
        raise SaveError(f"{path}: cannot be written: {error.strerror or error}") from error


def _write_sensors(path: Path, sensors: Sequence[Sensor], progress: Progress, *, with_levels: bool) -> None:
    total, written = sum(len(channel) for sensor in sensors for channel in sensor.channels), 0
    with new_hdf5(path) as (file, check):
        for number, sensor in enumerate(sensors):
            home = file.create_group(str(number))
            _set_texts(home, name=sensor.name, site=sensor.site)
            home.attrs["derived"] = sensor.derived
            groups_by_times: dict[int, h5py.Group] = {}
            for index, channel in enumerate(sensor.channels):
                group = home.create_group(str(index))
                steps = level_steps(len(channel)) if with_levels else []
                for count in _write_values(group, channel, steps):
                    check()
                    written += count
                    progress(written / total, f"Saving {sensor.name}")
                if channel.times_s is not None:
                    twin = groups_by_times.setdefault(id(channel.times_s), group)
                    _write_times(group, channel.times_s, steps, twin, check)


def _set_texts(group: h5py.Group, **texts: str) -> None:
    """A name may come from a file name that is not UTF-8. h5py reads such bytes back as they were."""
    for key, text in texts.items():
        group.attrs.create(key, text.encode(errors="surrogateescape"), dtype=h5py.string_dtype())


def _write_values(group: h5py.Group, channel: Channel, steps: list[int]) -> Iterator[int]:
    """Yields the size of each block that it has written."""
    _set_texts(group, name=channel.name, kind=channel.kind, unit=channel.unit)
    group.attrs.update(rate_hz=channel.rate_hz, start_s=channel.start_s)
    group.attrs["level_steps"] = np.array(steps, dtype=np.int64)
    dtype = channel.values[0:0].dtype
    values = _NewDataset(group, "values", (len(channel),), dtype)
    levels = [_NewDataset(group, f"min_max_{step}", (-(-len(channel) // step), 2), dtype) for step in steps]
    for first in range(0, len(channel), BLOCK_SAMPLES):
        block = channel.values[first : first + BLOCK_SAMPLES]
        values.write(first, block)
        for step, level, bins in zip(steps, levels, min_max_levels(block, steps), strict=True):
            level.write(first // step, bins)
        yield len(block)


def _write_times(
    group: h5py.Group, times_s: Samples, steps: list[int], twin: h5py.Group, check: Callable[[], None]
) -> None:
    names = {1: "times"} | {step: f"times_{step}" for step in steps}
    if twin is not group:
        for name in names.values():
            group[name] = twin[name]
        return
    datasets = {
        step: _NewDataset(group, name, (-(-len(times_s) // step),), np.float64)
        for step, name in names.items()
    }
    for first in range(0, len(times_s), BLOCK_SAMPLES):
        block = times_s[first : first + BLOCK_SAMPLES]
        for step, dataset in datasets.items():
            dataset.write(first // step, block[::step])
        check()


class _NewDataset:
    """Written from start to end. It then lists the chunks that are truly all zeros."""

    def __init__(self, group: h5py.Group, name: str, shape: tuple[int, ...], dtype: Any) -> None:
        self._length = shape[0]
        chunks = (min(self._length, _CHUNK_ROWS), *shape[1:])
        layout = {"chunks": chunks, "fletcher32": True} if self._length else {}
        self._dataset = group.create_dataset(name, shape, dtype, **layout)
        self._is_zero = np.ones(-(-self._length // _CHUNK_ROWS), bool)

    def write(self, first: int, rows: NDArray[Any]) -> None:
        last = first + len(rows)
        self._dataset[first:last] = rows
        for start in range(first - first % _CHUNK_ROWS, last, _CHUNK_ROWS):
            part = rows[max(start - first, 0) : start + _CHUNK_ROWS - first]
            if part.flat[0] or part.any():
                self._is_zero[start // _CHUNK_ROWS] = False
        if last == self._length:
            self._dataset.attrs[_ZERO_CHUNKS] = np.trim_zeros(np.packbits(self._is_zero), "b")


def _member(group: h5py.Group, name: str) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise OSError(f"{name} is missing, or a link to somewhere else")
    return group[name]


def _numbered(group: h5py.Group) -> list[h5py.Group]:
    return [_member(group, str(number)) for number in range(len(group))]
