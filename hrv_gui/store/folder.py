"""A project folder: making it, opening it, and keeping it saved."""

import re
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hrv_gui.files import (
    aside_of,
    check_target,
    clear_leftovers,
    protect_sources,
    put_folder_in_place,
    written_aside,
)
from hrv_gui.files.windows import likely_cause
from hrv_gui.model import Cancelled, InputError, Progress, Project, SaveError, Sensor, no_progress
from hrv_gui.model.changes import Change, SettingChange, TrackChange
from hrv_gui.model.project import MAIN_SIGNALS
from hrv_gui.store import backups
from hrv_gui.store.growing import INDEX, GrowingSignals
from hrv_gui.store.labels import ChangedElsewhere, DamagedLabels, LabelFile
from hrv_gui.store.protocol_labels import adopt_left_over
from hrv_gui.store.signals import SignalFile, write_signals

SUFFIX = ".hrv"
LABELS = "labels.sqlite"
BACKUP_EVERY_S = 600
_RESCUED = "rescued-*.sqlite"


class ProjectInUse(InputError):
    """Another window or command is editing the project, or its folder cannot be written to."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: {cause}")
        self.path = path


class ProjectFolder:
    """The storage of an open project. Read-only, it takes no lock and refuses to save."""

    def __init__(self, path: Path, *, read_only: bool) -> None:
        self.path, self.read_only = path.absolute(), read_only
        self._signal_files: dict[str, SignalFile | None] = {}
        self._backup: threading.Thread | None = None
        self._backup_due = time.monotonic() + BACKUP_EVERY_S
        # Why the last save failed, until one succeeds.
        self.failure: SaveError | None = None
        self._rescued = self.path / _RESCUED.replace("*", backups.stamp())
        self._is_open = False
        self._open = ExitStack()
        try:
            if not read_only:
                self._lock()
            try:
                self.project = self._load(self.path / LABELS)
            except DamagedLabels as damage:
                self.project = self._recover(damage)
            self.project.storage = self
            if (self.path / INDEX).exists():
                self._take_over_live_signals()
            self._load_signals(self.project)
            protect_sources(self.project)
            self.project.problems += [
                f"{file} holds the labels as they were when another program replaced {LABELS}. "
                f"To go back to them, close the project and rename it to {LABELS}; otherwise delete it."
                for file in sorted(self.path.glob(_RESCUED))
            ]
            self._is_open = True
            adopt_left_over(self.project, read_only=read_only)
        except BaseException:
            self.close()
            raise

    def save(self, project: Project, changes: Sequence[Change]) -> None:
        with self._saving(project, has_news=True):
            self._labels.note(changes)
            if self.read_only:
                raise OSError("it is open for reading only, so the change is in memory alone")
            if not (self.path / LABELS).exists():
                raise OSError("the folder is gone")
            for name in _signal_sets_in_use(project) & project.signal_sets.keys() - self._signal_files.keys():
                write_signals(self._signal_path(name), project.signal_sets[name])
            self._labels.save(project)
        self.failure = None
        self._load_signals(project)
        if time.monotonic() > self._backup_due:
            self._back_up()

    def check(self) -> None:
        """Raises `SaveError` if edits that were saved are no longer in the folder."""
        if self._is_open and not self.read_only:
            with self._saving(self.project, has_news=False):
                self._labels.check()

    def replace_signals(self, name: str, sensors: Sequence[Sensor], progress: Progress) -> None:
        if old := self._signal_files.get(name):
            old.close()
        write_signals(self._signal_path(name), sensors, progress)

    def finish_growing(self, signals: GrowingSignals, progress: Progress = no_progress) -> None:
        """Make live signals the project's signal file. If that fails, they stay for the next opening."""
        try:
            self.replace_signals(MAIN_SIGNALS, signals.sensors(finished=True), progress)
            signals.remove()
        except (OSError, SaveError) as error:
            raise SaveError(
                f"{self.path}: the live signals could not be finished ({_cause(error)}). "
                "They are kept, and opening the project tries again."
            ) from error

    def close(self) -> None:
        with self._open:
            if self._backup:
                self._backup.join()
            with suppress(SaveError):
                self.check()
            if self._is_open and self._labels.has_saved and not self.failure:
                self._prune()
                backups.back_up(self.path / LABELS)
            self._is_open = False

    @contextmanager
    def _saving(self, project: Project, *, has_news: bool) -> Iterator[None]:
        try:
            yield
        # Whatever the cause, the edits are not on the disk, and the user must be told just that.
        except Exception as error:
            cause = _cause(error)
            if isinstance(error, ChangedElsewhere):
                if error.has_our_edits and not has_news:
                    return
                if not error.has_our_edits and self._rescue(project):
                    cause += f"; your labels are in {self._rescued.name}"
            what = "the change could not be saved" if has_news else "the edits are no longer saved"
            self.failure = SaveError(f"{self.path}: {what} ({cause})")
            raise self.failure from error

    def _rescue(self, project: Project) -> bool:
        """Edits that were shown as saved are now in memory alone. Both versions must stay."""
        try:
            if not (self.path / LABELS).exists():
                return False
            with written_aside(self._rescued) as aside:
                _write_labels(project.snapshot(), aside)
        except (SaveError, InputError, sqlite3.Error):
            return False
        return True

    def _prune(self) -> None:
        """It only frees room, so a failure is left to the next closing."""
        with suppress(InputError, OSError, sqlite3.Error, ValueError, LookupError, TypeError):
            needed = self._labels.prune()
            clear_leftovers(self.path)
            if not any(self.path.glob(_RESCUED)):
                for path in self.path.glob("derived-*.h5"):
                    if path.stem not in needed:
                        if file := self._signal_files.get(path.stem):
                            file.close()
                        path.unlink()

    def _take_over_live_signals(self) -> None:
        """Of a recording that was cut short or, for a reader, of one that may still be going on."""
        try:
            signals = GrowingSignals(self.path)
        except (InputError, OSError) as error:
            self.project.problems.append(f"The live signals cannot be read: {error}. The labels are whole.")
            return
        self._open.callback(signals.close)
        if not self.read_only:
            try:
                self.finish_growing(signals)
            except SaveError as error:
                self.project.problems.append(str(error))
            else:
                self.project.problems.append(
                    f"{self.path}: recording was cut short; what had arrived is kept."
                )
                return
        self._signal_files[MAIN_SIGNALS] = None
        self.project.use_signals(MAIN_SIGNALS, signals.sensors())

    def _back_up(self) -> None:
        if self._backup:
            self._backup.join()
        self._backup_due = time.monotonic() + BACKUP_EVERY_S
        self._backup = threading.Thread(target=backups.back_up, args=(self.path / LABELS,))
        self._backup.start()

    def _load(self, path: Path) -> Project:
        with ExitStack() as failing:
            self._labels = labels = LabelFile(path)
            failing.callback(labels.close)
            project = labels.load()
            self._open.push(failing.pop_all())
        return project

    def _recover(self, damage: DamagedLabels) -> Project:
        """Take the newest backup that is whole. The damaged file is set aside, never deleted."""
        for backup in backups.backups(self.path):
            try:
                project = self._load(backup)
            except DamagedLabels:
                continue
            if not self.read_only:
                self._labels.close()
                try:
                    for file in self.path.glob(f"{LABELS}*"):
                        file.rename(file.with_name(f"damaged-{backups.stamp()}-{file.name}"))
                    with written_aside(self.path / LABELS) as aside:
                        shutil.copyfile(backup, aside)
                except (OSError, SaveError) as error:
                    raise InputError(
                        f"{damage}, and the backup could not be put in place ({_cause(error)})"
                    ) from error
                project = self._load(self.path / LABELS)
            made = f"{backups.made_at(backup):%Y-%m-%d %H:%M}"
            project.problems.append(f"{damage}. This is the backup from {made}; later edits are missing.")
            return project
        raise DamagedLabels(f"{damage}, and there is no whole backup") from damage

    def _lock(self) -> None:
        # The operating system holds the lock, so a crash releases it.
        lock = FileLock(self._inside("lock"), timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout as error:
            raise ProjectInUse(
                self.path, "open in another window or command; close it there first"
            ) from error
        except OSError as error:
            raise ProjectInUse(self.path, f"cannot be written to ({_cause(error)})") from error
        self._open.callback(lock.release)

    def _load_signals(self, project: Project) -> None:
        for name in sorted(_signal_sets_in_use(project) - self._signal_files.keys()):
            self._signal_files[name] = None
            try:
                self._signal_files[name] = file = SignalFile(self._signal_path(name))
            except InputError as error:
                remedy = (
                    "Run its plugin again"
                    if name.startswith("derived")
                    else "Rebuild the signals (File menu, or hrv-gui rebuild)"
                )
                project.problems.append(f"{error}. The labels are whole. {remedy}.")
            else:
                self._open.callback(file.close)
                project.use_signals(name, file.sensors)

    def _signal_path(self, name: str) -> Path:
        if not re.fullmatch(r"[a-z0-9-]+", name):
            raise InputError(f"{self.path}: {name!r} is not the name of a signal file")
        return self._inside(f"{name}.h5")

    def _inside(self, name: str) -> Path:
        if (self.path / name).is_symlink():
            raise InputError(f"{self.path / name}: a link to somewhere else, which a project may not hold")
        return self.path / name


def is_project(path: Path) -> bool:
    return path.is_dir() and (path.suffix == SUFFIX or (path / LABELS).exists())


def require_project(path: str | Path) -> Path:
    path = Path(path)
    if not is_project(path):
        raise InputError(f"{path}: {'not a project folder' if path.exists() else 'no such project'}")
    return path


def open_project(path: str | Path, *, read_only: bool = False) -> Project:
    """Open a project folder. Every edit is saved at once. Close it, or use it in a `with` block.

    Parameters
    ----------
    path : str | Path
        The project's folder.
    read_only : bool
        Open it without the right to edit.

    Returns
    -------
    Project

    Examples
    --------
    >>> with hrv_gui.open_project(study.members[0].path, read_only=True) as opened:
    ...     print(opened.track("beats").kind)
    beats
    """
    return ProjectFolder(require_project(path), read_only=read_only).project


def save_project(project: Project, path: str | Path, progress: Progress = no_progress) -> Project:
    """Write a new project folder, whole or not at all, and return it opened.

    Parameters
    ----------
    project : Project
        The project.
    path : str | Path
        The new folder.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    Project

    Examples
    --------
    >>> with hrv_gui.save_project(project, "s01.hrv") as saved:
    ...     print(saved.path.name)
    s01.hrv
    """
    path = Path(path)
    path = path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)
    if path.exists():
        raise InputError(f"{path}: exists already; choose another name")
    check_target(path)
    aside = aside_of(path)
    try:
        clear_leftovers(path.parent)
        aside.mkdir(parents=True)
        needed = _signal_sets_in_use(project) | _signal_sets_in_history(project)
        for name, sensors in project.signal_sets.items():
            # Signals that can no longer be read must not keep the labels from being saved. Opening says so.
            with suppress(InputError):
                if name in needed:
                    write_signals(aside / f"{name}.h5", sensors, progress)
        _write_labels(project, aside / LABELS)
        backups.back_up(aside / LABELS)
        put_folder_in_place(aside, path)
    except Cancelled:
        raise
    except Exception as error:
        cause = likely_cause(error, path) if isinstance(error, OSError) else _cause(error)
        raise SaveError(f"{path}: the project could not be written ({cause})") from error
    finally:
        shutil.rmtree(aside, ignore_errors=True)
    return open_project(path)


def _write_labels(project: Project, path: Path) -> None:
    with closing(LabelFile(path, create=True)) as labels:
        labels.note([TrackChange(name, None, track) for name, track in project.tracks.items()])
        labels.save(project)


def _signal_sets_in_history(project: Project) -> set[str]:
    return {
        str(name)
        for step in project.history.steps
        for change in step.changes()
        if isinstance(change, SettingChange) and change.key.startswith("signals/")
        for name in (change.before, change.after)
    }


def _signal_sets_in_use(project: Project) -> set[str]:
    return {MAIN_SIGNALS} | {
        str(name) for key, name in project.settings.items() if key.startswith("signals/")
    }


def _cause(error: BaseException) -> str:
    if isinstance(error, SaveError) and error.__cause__:
        return _cause(error.__cause__)
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
