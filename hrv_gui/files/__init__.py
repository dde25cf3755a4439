"""The one way in which a file is written: aside, whole or not at all, and never over an input."""

import os
import platform
import re
import shutil
import stat
import sys
import threading
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from weakref import WeakSet

from hrv_gui.files.windows import likely_cause, name_fault, rename_patiently
from hrv_gui.model import InputError, Project, SaveError
from hrv_gui.signals import DAY_S

_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_ASIDE = re.compile(r"\.hrv-gui-(?P<computer>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{12}\.part")
# Where it cannot be asked whether its writer lives, a file that has lain still for this long is a leftover.
_ABANDONED_S = DAY_S

_lock = threading.Lock()
_projects: WeakSet[Project] = WeakSet()
_inputs: list[list[Path]] = []


def protect_sources(project: Project) -> Project:
    """While the project is in memory, nothing is written over the files that it was read from."""
    with _lock:
        _projects.add(project)
    return project


@contextmanager
def protected(paths: Iterable[Path | str]) -> Iterator[None]:
    """Inside, nothing is written over these files, by any thread."""
    listed = [Path(path) for path in paths]
    with _lock:
        _inputs.append(listed)
    try:
        yield
    finally:
        with _lock:
            _inputs.remove(listed)


def check_target(path: Path, inputs: Iterable[Path | str] = ()) -> None:
    """Refuse a path that leads to an input, however it is spelled or linked."""
    if fault := name_fault(path):
        raise SaveError(f"{path}: cannot be written: {fault}")
    try:
        # Resolved, since a path may lead through a folder that writing would make: `new/../input.tsv`.
        target = Path(os.path.realpath(path)).stat()
    except (OSError, ValueError):
        return
    if not stat.S_ISREG(target.st_mode):
        raise SaveError(f"{path}: cannot be written: it is a folder or a device")
    with _lock:
        known = [*inputs, *(each for listed in _inputs for each in listed)]
        known += [source.path for project in _projects for source in project.recording.sources]
    for each in known:
        with suppress(OSError, ValueError):
            if os.path.samestat(target, Path(each).stat()):
                raise InputError(f"{path}: data was read from that file; write under another name")


@contextmanager
def written_aside(path: Path) -> Iterator[Path]:
    """A path to write to, which replaces `path` once it is whole and on the disk.

    Raises `InputError` if `path` is an input, and `SaveError` if the system refuses.
    """
    check_target(path)
    aside = aside_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        clear_leftovers(path.parent)
        yield aside
        with aside.open("rb+") as stream:
            _sync(stream.fileno())
        rename_patiently(aside, path)
        sync_folder(path.parent)
    except OSError as error:
        raise SaveError(f"{path}: cannot be written: {likely_cause(error, path)}") from error
    finally:
        with suppress(OSError):
            aside.unlink()


def write_whole(path: Path, content: bytes | bytearray | memoryview | str) -> None:
    """Text is written as UTF-8."""
    with written_aside(path) as aside:
        aside.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)


def put_folder_in_place(aside: Path, path: Path) -> None:
    """Windows cannot rename a folder while any file in it is open, but it can copy it."""
    try:
        rename_patiently(aside, path)
    except PermissionError:
        path.mkdir()
        try:
            shutil.copytree(aside, path, dirs_exist_ok=True, copy_function=_copy_whole)
        except (OSError, SaveError):
            shutil.rmtree(path, ignore_errors=True)
            raise
    sync_folder(path.parent)


def _copy_whole(source: str, target: str) -> None:
    with written_aside(Path(target)) as aside:
        shutil.copyfile(source, aside)


def aside_of(path: Path) -> Path:
    """A hidden name beside the path, for a file or a folder, that says which process writes it."""
    return path.parent / f".hrv-gui-{_COMPUTER}-{os.getpid()}-{uuid.uuid4().hex[:12]}.part"


def clear_leftovers(folder: Path) -> None:
    """Remove what was being written aside by a process that is no more."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if (name := _ASIDE.fullmatch(entry.name)) and _is_abandoned(entry, name):
                    if entry.is_dir(follow_symlinks=False):
                        shutil.rmtree(entry)
                    else:
                        Path(entry).unlink()


def sync_folder(folder: Path) -> None:
    """Makes a rename survive a power cut. Windows and some network drives have no way to ask for it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's own cache.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _is_abandoned(entry: os.DirEntry[str], name: re.Match[str]) -> bool:
    if name["computer"] == _COMPUTER and sys.platform != "win32":
        try:
            os.kill(int(name["process"]), 0)
        except ProcessLookupError:
            return True
    return time.time() - entry.stat(follow_symlinks=False).st_mtime > _ABANDONED_S
