"""Columns of numbers that move to a temporary file when they grow long, so that memory stays bounded."""

import mmap
import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model.channel import BLOCK_SAMPLES, Floats, Samples

IN_MEMORY_BYTES = 1 << 24
_LARGEST_EXACT_FLOAT32 = 1 << 24


class DiskSamples:
    """Samples in a temporary file, which goes when they do."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype, self._length = dtype, 0
        self._file: IO[bytes] = tempfile.TemporaryFile(prefix="hrv-gui-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, values: NDArray[Any]) -> None:
        self._file.write(np.ascontiguousarray(values, self.dtype).data)
        self._file.flush()
        self._length += len(values)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        # Mapped anew each time: threads share no file position, and the pages do not stay resident.
        with mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ) as pages:
            return np.frombuffer(pages, self.dtype)[rows].copy()

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process cannot open the file, so it gets the values.
        return np.asarray, (self[:],)


class Spool:
    """Collects blocks, in the precision that a project stores unless they are `exact`, as times are."""

    def __init__(self, exact: bool = False, shared_by: int = 1) -> None:
        self._dtype = np.dtype(np.float64 if exact else np.float32)
        self._limit_bytes = min(IN_MEMORY_BYTES, 4 * IN_MEMORY_BYTES // max(shared_by, 1))
        self._blocks: list[NDArray[Any]] = []
        self._disk: DiskSamples | None = None
        self.length = 0

    def append(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        largest = max(np.fmax.reduce(values), -np.fmin.reduce(values))
        if largest == np.inf:
            return self.append(np.where(np.isinf(values), np.nan, values))
        if largest > _LARGEST_EXACT_FLOAT32 and self._dtype != np.float64:
            self._dtype = np.dtype(np.float64)
            if self._disk is not None:
                narrow, self._disk = self._disk, DiskSamples(self._dtype)
                for block in blocks(narrow):
                    self._disk.append(block)
        self.length += len(values)
        self._blocks.append(values.astype(self._dtype))
        if self.length * self._dtype.itemsize > self._limit_bytes:
            self._disk = DiskSamples(self._dtype) if self._disk is None else self._disk
            while self._blocks:
                self._disk.append(self._blocks.pop(0))

    def finish(self) -> Samples:
        if self._disk is not None:
            return self._disk
        values = np.concatenate([np.empty(0, self._dtype), *self._blocks])
        values.flags.writeable = False
        self._blocks = [values]
        return values


def blocks(samples: Samples) -> Iterator[Floats]:
    for first in range(0, len(samples), BLOCK_SAMPLES):
        yield np.asarray(samples[first : first + BLOCK_SAMPLES], dtype=np.float64)


def overlapping_blocks(samples: Samples) -> Iterator[Floats]:
    """Each with the first value of the next, so that no step is missed."""
    return (samples[first : first + BLOCK_SAMPLES + 1] for first in range(0, len(samples), BLOCK_SAMPLES))


def mapped(samples: Samples, change: Callable[[Floats], Floats], exact: bool = False) -> Samples:
    """`change` applied to each block in turn."""
    spool = Spool(exact)
    for block in blocks(samples):
        spool.append(change(block))
    return spool.finish()


def excerpts(samples: Samples, length: int, count: int) -> Floats:
    """Up to `count` stretches of `length` samples from all over a signal, a row each."""
    length = min(length, len(samples))
    starts = np.linspace(0, len(samples) - length, min(count, len(samples) // max(length, 1)), dtype=int)
    rows = [samples[first : first + length] for first in starts.tolist()]
    return np.array(rows, dtype=np.float64).reshape(len(rows), length)
