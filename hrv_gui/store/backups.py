"""Rotating copies of the labels."""

import re
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from hrv_gui.files import written_aside
from hrv_gui.model import SaveError

KEPT = 5
# Of a large project fewer are kept.
_ALWAYS_KEPT, _MOST_BYTES = 2, 16_000_000
_STAMP = "%Y%m%dT%H%M%S%fZ"
_NAME = re.compile(r"backup-(\d{8}T\d{12}Z)\.sqlite")


def backups(folder: Path) -> list[Path]:
    """The newest first."""
    found = [path for path in folder.iterdir() if _NAME.fullmatch(path.name) and not path.is_symlink()]
    return sorted(found, reverse=True)


def made_at(backup: Path) -> datetime:
    return datetime.strptime(backup.stem.removeprefix("backup-"), _STAMP).replace(tzinfo=UTC).astimezone()


def stamp() -> str:
    return datetime.now(UTC).strftime(_STAMP)


def back_up(labels: Path) -> None:
    """A copy that fails, or is not whole, displaces no older one. It is no reason to stop the work either."""
    if not labels.exists():
        return
    with suppress(OSError, SaveError, sqlite3.Error):
        with (
            written_aside(labels.with_name(f"backup-{stamp()}.sqlite")) as aside,
            closing(sqlite3.connect(labels)) as source,
            closing(sqlite3.connect(aside)) as copy,
        ):
            copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            # In steps, so that an edit never waits for the whole copy.
            source.backup(copy, pages=512, sleep=0.01)
            if copy.execute("PRAGMA integrity_check").fetchone() != ("ok",):
                raise sqlite3.DatabaseError("the copy is not whole")
        total_bytes = 0
        for count, backup in enumerate(backups(labels.parent), 1):
            total_bytes += backup.stat().st_size
            if count > KEPT or (count > _ALWAYS_KEPT and total_bytes > _MOST_BYTES):
                backup.unlink()
