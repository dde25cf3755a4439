"""Tracks, settings and history in an SQLite file."""

import json
import re
import sqlite3
import uuid
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hrv_gui.model import InputError, Project, Track
from hrv_gui.model.changes import Change, RowChange, TrackChange
from hrv_gui.model.history import History, Step
from hrv_gui.store import codec, steps
from hrv_gui.store.format_1 import Migration

FORMAT_VERSION = 2
# An edit rewrites one page of a track, and a week of beats loads in 168 reads.
PAGE_S = 3600
_WRITERS_KEPT = 50
_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")
_SCHEMA = f"""
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE tracks (name TEXT PRIMARY KEY, position INTEGER NOT NULL, header TEXT NOT NULL);
    CREATE TABLE pages (track TEXT, page INTEGER, rows TEXT NOT NULL, crc INTEGER, PRIMARY KEY (track, page));
    CREATE TABLE history (
        position INTEGER PRIMARY KEY, description TEXT, author TEXT, at TEXT,
        results TEXT, crc INTEGER, changes TEXT
    );
    PRAGMA user_version = {FORMAT_VERSION};
"""


class DamagedLabels(InputError):
    """The file is not a whole database of labels."""


class ChangedElsewhere(InputError):
    """The file is not as it was left. `has_our_edits` if whoever changed it went on from there."""

    def __init__(self, path: Path, *, has_our_edits: bool) -> None:
        super().__init__(f"{path.name} was replaced or changed by another program while it was open")
        self.has_our_edits = has_our_edits


class LabelFile:
    """Remembers what is not yet saved, so a save that fails is made up for by the next."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        self._saved_steps: list[Step] = []
        self._changed_tracks: set[str] = set()
        self._has_new_columns = False
        self._changed_pages: dict[str, set[int]] = defaultdict(set)
        self._page_crcs: dict[tuple[str, int], int] = {}
        self._migration: Migration | None = None
        # How often each of the latest writers has saved. It tells an older file from a later one.
        self._writer, self._saves = uuid.uuid4().hex[:12], dict[str, int]()
        self._left_as: object = None
        self._connect("rwc" if create else "rw")
        if create:
            try:
                self._database.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
                self._left_as = self._state()
            except BaseException:
                self.close()
                raise

    @property
    def has_saved(self) -> bool:
        return self._writer in self._saves

    def close(self) -> None:
        self._database.close()

    def load(self) -> Project:
        """The project without its signals."""
        with self._reading(), self._transaction("BEGIN") as database:
            version = self._version()
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{self.path.parent}: saved by a newer hrv-gui (project format {version}; "
                    f"this one reads up to {FORMAT_VERSION}). Update hrv-gui to open it."
                )
            for table in ("meta", "settings", "tracks", "pages"):
                if database.execute(f"PRAGMA integrity_check({table})").fetchall() != [("ok",)]:
                    raise ValueError(f"the table {table} is not whole")
            meta, settings = self._values("meta"), self._values("settings")
            self._migration = Migration(database, meta["steps_done"]) if version == 1 else None
            listed = database.execute("SELECT header FROM tracks ORDER BY position").fetchall()
            heads = [codec.loads(head) for (head,) in listed]
            tracks = [self._track(head) for head in heads]
            self._saved_steps = [
                Step(_text(description), _text(author), at, partial(self._changes, position))
                for position, description, author, at in database.execute(
                    "SELECT position, description, author, at FROM history ORDER BY position"
                )
            ]
            seal = meta.pop("seal", None) if version == 1 else meta.pop("seal")
            if seal not in (None, self._seal(meta, settings, heads, len(self._saved_steps))):
                raise ValueError("they fail their checksum")
            self._saves, self._left_as = meta.get("saves", {}), self._state()
            history = History(list(self._saved_steps), min(meta["steps_done"], len(self._saved_steps)))
            return Project(codec.recording_from_json(meta["recording"]), tracks, settings, history)

    def note(self, changes: Sequence[Change]) -> None:
        for change in changes:
            if isinstance(change, TrackChange):
                self._changed_tracks.add(change.name)
            elif isinstance(change, RowChange):
                # A page may lack a new column, but one that kept an old column could revive it.
                if change.changes_columns and change.removed.columns.keys() - change.added.columns.keys():
                    self._changed_tracks.add(change.name)
                self._has_new_columns |= change.changes_columns
                self._changed_pages[change.name] |= _pages_of(change.removed) | _pages_of(change.added)

    def check(self) -> None:
        """Raises `ChangedElsewhere` unless the file is as it was left."""
        with self._unchanged("BEGIN"):
            pass

    def save(self, project: Project) -> None:
        """Write all that was noted, in one transaction."""
        others = [(writer, count) for writer, count in self._saves.items() if writer != self._writer]
        saves = dict(others[-_WRITERS_KEPT:]) | {self._writer: self._saves.get(self._writer, 0) + 1}
        heads = [codec.header(each) for each in project.tracks.values()]
        with self._unchanged("BEGIN IMMEDIATE") as database:
            if self._migration and self._version() == 1:
                self._migration.upgrade()
            if self._changed_tracks or self._has_new_columns or self._migration:
                database.execute("DELETE FROM tracks")
                rows = [(_cell(head["name"]), at, codec.dumps(head)) for at, head in enumerate(heads)]
                database.executemany("INSERT INTO tracks VALUES (?, ?, ?)", rows)
            self._save_tracks(project)
            self._save_steps(project.history.steps)
            meta = {
                "recording": codec.recording_to_json(project.imported),
                "steps_done": project.history.done,
                "saves": saves,
            }
            for table, values in (("meta", meta), ("settings", project.settings)):
                database.execute(f"DELETE FROM {table}")
                pairs = [(_cell(key), codec.dumps(value)) for key, value in values.items()]
                database.executemany(f"INSERT INTO {table} VALUES (?, ?)", pairs)
            # Of the values as a reader will find them.
            stored = database.execute("SELECT header FROM tracks ORDER BY position").fetchall()
            seal = self._seal(
                self._values("meta"),
                self._values("settings"),
                [codec.loads(head) for (head,) in stored],
                len(project.history.steps),
            )
            database.execute("INSERT INTO meta VALUES ('seal', ?)", (str(seal),))
            state = self._state()
        self._saves, self._left_as, self._file_facts = saves, state, _facts_of(self.path)
        self._saved_steps, self._migration = list(project.history.steps), None
        self._has_new_columns = False
        self._changed_tracks.clear()
        self._changed_pages.clear()

    def prune(self) -> set[str]:
        """Drop replaced results, just before closing. Returns the signal files that may still be needed."""
        with self._unchanged("BEGIN IMMEDIATE") as database:
            steps.prune(database, self._values("meta")["steps_done"])
            named = [name for key, name in self._values("settings").items() if key.startswith("signals/")]
            needed = steps.derived_signals(database) | set(map(str, named))
        free, used = (database.execute(f"PRAGMA {each}_count").fetchone()[0] for each in ("freelist", "page"))
        if free > max(used / 10, 25):
            database.execute("VACUUM")
        return needed

    def _connect(self, mode: str) -> None:
        _check_journal(self.path)
        # SQLite takes a network share's server as part of the path, never as the address's host.
        address = re.sub("^file://(?!/)", "file:////", f"{self.path.absolute().as_uri()}?mode={mode}")
        if self.path.drive.startswith("\\\\"):
            address = address.replace("file://", "file:////", 1)
        facts = _facts_of(self.path)
        with self._reading():
            # A project is opened on a worker thread and then handed to the window.
            self._database = sqlite3.connect(address, uri=True, check_same_thread=False, isolation_level=None)
            try:
                # EXTRA syncs the folder once the journal is gone, or a power cut could bring it back.
                for setting in ("trusted_schema = OFF", "synchronous = EXTRA", "fullfsync = ON"):
                    self._database.execute(f"PRAGMA {setting}")
            except sqlite3.Error:
                self.close()
                raise
        self._file_facts = facts
        if self._migration:
            self._migration.database = self._database

    @contextmanager
    def _unchanged(self, begin: str) -> Iterator[sqlite3.Connection]:
        """A transaction on the file as it was left."""
        with ExitStack() as transaction:
            try:
                # SQLite would go on with the pages that it has cached, or with a file that has lost its name.
                if self._file_facts is None or _facts_of(self.path) != self._file_facts:
                    self.close()
                    self._file_facts = None
                    self._connect("rw")
                transaction.enter_context(self._transaction(begin))
                with self._reading():
                    state = self._state()
                    saves = None if state == self._left_as else self._values("meta").get("saves", {})
            except DamagedLabels as damage:
                raise ChangedElsewhere(self.path, has_our_edits=False) from damage
            # A save of ours can have reached the disk although it was reported to have failed.
            if saves is not None and not (
                list(saves)[-1:] == [self._writer] and saves[self._writer] > self._saves.get(self._writer, 0)
            ):
                last = list(self._saves.items())[-1:]
                is_later = bool(last) and all(saves.get(writer, 0) >= count for writer, count in last)
                raise ChangedElsewhere(self.path, has_our_edits=is_later)
            yield self._database

    def _state(self) -> object:
        last_step = "SELECT position, at FROM history ORDER BY position DESC LIMIT 1"
        return [self._database.execute(query).fetchall() for query in ("SELECT * FROM meta", last_step)]

    def _version(self) -> int:
        return self._database.execute("PRAGMA user_version").fetchone()[0]

    def _values(self, table: str) -> dict[str, Any]:
        rows = self._database.execute(f"SELECT key, value FROM {table}").fetchall()
        return {_text(key): codec.loads(value) for key, value in rows}

    def _seal(self, meta: codec.Json, settings: codec.Json, heads: list[codec.Json], step_count: int) -> int:
        """A checksum of the whole, which misses a page that is gone, as the page's own cannot."""
        whole = [meta, settings, heads, sorted(self._page_crcs.items()), step_count]
        return zlib.crc32(json.dumps(whole, sort_keys=True).encode())

    def _save_tracks(self, project: Project) -> None:
        for name in self._changed_tracks:
            self._database.execute("DELETE FROM pages WHERE track = ?", (_cell(name),))
            self._page_crcs = {key: crc for key, crc in self._page_crcs.items() if key[0] != name}
            if name in project.tracks:
                self._save_pages(project.tracks[name], _pages_of(project.tracks[name]))
        for name in self._changed_pages.keys() - self._changed_tracks:
            self._save_pages(project.tracks[name], self._changed_pages[name])

    def _save_pages(self, track: Track, pages: set[int]) -> None:
        for page in pages:
            first, last = np.searchsorted(track.onset, [float(page * PAGE_S), float((page + 1) * PAGE_S)])
            rows = codec.dumps(codec.rows(track.take(slice(first, last))))
            self._page_crcs[track.name, page] = crc = zlib.crc32(rows.encode())
            row = (_cell(track.name), page, rows, crc)
            self._database.execute("INSERT OR REPLACE INTO pages VALUES (?, ?, ?, ?)", row)

    def _save_steps(self, history: list[Step]) -> None:
        same = min(len(history), len(self._saved_steps))
        while same and history[same - 1] is not self._saved_steps[same - 1]:
            same -= 1
        self._database.execute("DELETE FROM history WHERE position >= ?", (same,))
        columns = "position, description, author, at, changes, crc, results"
        for position, step in enumerate(history[same:], same):
            changes = steps.packed([codec.change_to_json(change) for change in step.changes()])
            row = (position, _cell(step.description), _cell(step.author), step.at, *changes)
            self._database.execute(f"INSERT INTO history ({columns}) VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def _track(self, head: codec.Json) -> Track:
        name = head["name"]

        def pages() -> Iterator[codec.Json]:
            query = "SELECT page, CAST(rows AS BLOB), crc FROM pages WHERE track = ? ORDER BY page"
            for page, rows, crc in self._database.execute(query, (_cell(name),)):
                self._page_crcs[name, page] = zlib.crc32(rows)
                if crc not in (None, self._page_crcs[name, page]):
                    raise ValueError(f"part of {name!r} fails its checksum")
                yield codec.loads(rows)

        return codec.track_from(self._migration.header(head) if self._migration else head, pages())

    def _changes(self, position: int) -> list[Change]:
        with self._reading():
            try:
                self.check()
            except ChangedElsewhere as change:
                # A reader may go on beside an editor, for as long as the step is the one that it listed.
                query = "SELECT at FROM history WHERE position = ?"
                found = self._database.execute(query, (position,)).fetchall()
                if found != [(step.at,) for step in self._saved_steps[position : position + 1]] or not found:
                    raise InputError(f"{self.path.parent}: {change}, so this step is gone") from change
            changes = steps.read(self._database, position, version := self._version())
            if self._migration and version == 1:
                changes = self._migration.changes(changes)
            return [codec.change_from_json(each) for each in changes]

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        self._database.execute(begin)
        try:
            yield self._database
            self._database.execute("COMMIT")
        finally:
            if self._database.in_transaction:
                self._database.execute("ROLLBACK")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError, zlib.error) as error:
            name = getattr(error, "sqlite_errorname", "")
            refused = name.startswith("SQLITE_CANTOPEN") and self.path.exists()
            if refused or name.startswith(("SQLITE_BUSY", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_FULL")):
                raise InputError(f"{self.path}: the labels cannot be read now ({error})") from error
            raise DamagedLabels(f"{self.path}: the labels are missing or damaged ({error})") from error


def _facts_of(path: Path) -> tuple[int, ...] | None:
    try:
        facts = path.stat()
    except OSError:
        return None
    return facts.st_dev, facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _cell(text: str) -> str | bytes:
    """SQLite's texts are UTF-8, which a name made from a file's name need not be."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogatepass")
    return text


def _text(cell: str | bytes) -> str:
    return cell.decode(errors="surrogatepass") if isinstance(cell, bytes) else cell


def _check_journal(path: Path) -> None:
    """SQLite follows what it finds beside a database, and a project may come from anyone."""
    for ending in ("", "-journal", "-wal", "-shm"):
        file = path.with_name(path.name + ending)
        with suppress(OSError):
            if file.is_symlink() or (ending == "-journal" and _names_another_journal(file)):
                raise InputError(f"{file}: it leads out of the project, which a project's files may not")


def _names_another_journal(journal: Path) -> bool:
    with journal.open("rb") as stream:
        stream.seek(-len(_JOURNAL_MARK), 2)
        return stream.read() == _JOURNAL_MARK


def _pages_of(track: Track) -> set[int]:
    pages = np.floor(track.onset / PAGE_S)
    return {int(page) for page in pages[np.diff(pages, prepend=-np.inf) != 0]}
