"""Writing HDF5 so that a full disk is an ordinary error.

The library crashes the process if it must close a file after a failed write. So it never learns of one.
"""

import io
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import h5py


class _UnfailingFile(io.RawIOBase):
    """From the first error on, what is written is held in memory, where the library can read it back."""

    def __init__(self, file: io.FileIO) -> None:
        self.failure: OSError | None = None
        self._file, self._at, self._size = file, 0, 0
        self._held: list[tuple[int, bytes]] = []

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            self._file.seek(self._at)
            while rest and not self.failure:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._fail(error)
        if self.failure:
            self._held.append((self._at, bytes(whole)))
        self._at += len(whole)
        self._size = max(self._size, self._at)
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        into, found = memoryview(buffer).cast("B"), b""
        try:
            self._file.seek(self._at)
            found = self._file.read(len(into))
        except OSError as error:
            self._fail(error)
        into[:] = found.ljust(len(into), b"\0")
        for start, data in self._held:
            first, last = max(start, self._at), min(start + len(data), self._at + len(into))
            if first < last:
                into[first - self._at : last - self._at] = data[first - start : last - start]
        self._at += len(into)
        return len(into)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._at if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self._fail(error)
        return self._size

    def _fail(self, error: OSError) -> None:
        # The traceback would keep a view of the library's memory after that is freed.
        self.failure = self.failure or error.with_traceback(None)


@contextmanager
def new_hdf5(path: Path, **options: Any) -> Iterator[tuple["h5py.File", Callable[[], None]]]:
    """A new file, and `check`, which raises the `OSError` of a failed write. Call it after each block."""
    import h5py

    with path.open("w+b", buffering=0) as raw, _held_interrupts() as deliver:
        stream = _UnfailingFile(raw)

        def check() -> None:
            deliver()
            if stream.failure:
                raise stream.failure

        with h5py.File(stream, "w", **options) as file:
            yield file, check
        check()


@contextmanager
def _held_interrupts() -> Iterator[Callable[[], None]]:
    """Ctrl+C in the middle of a write would be a failed write too. It waits for the function yielded."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    handlers = {int(each): handler for each in numbers if callable(handler := signal.getsignal(each))}
    waiting: list[int] = []

    def deliver() -> None:
        while waiting:
            number = waiting.pop()
            handlers[number](number, None)

    for number in handlers:
        signal.signal(number, lambda number, _: waiting.append(number))
    try:
        yield deliver
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        deliver()
