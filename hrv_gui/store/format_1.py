"""Reading the labels of a format 1 project, and making them format 2."""

import sqlite3
import zlib
from contextlib import suppress

from hrv_gui.model.roles import CONSENSUS, COPIED_FROM, detector_of_file
from hrv_gui.store import codec, steps
from hrv_gui.store.codec import Json


class Migration:
    """Format 1 did not say which imported tracks a program had made."""

    def __init__(self, database: sqlite3.Connection, done: int) -> None:
        self.database, self._done = database, done
        self._edited: dict[str, bool] = {}

    def header(self, head: Json) -> Json:
        info = head["info"]
        if head["run"] or "source" not in info or {CONSENSUS, COPIED_FROM} & info.keys():
            return head
        detector = detector_of_file(str(info["source"]), head["name"])
        if not detector or self._was_edited(head["name"]):
            return head
        return head | {"info": info | {"detector": detector}}

    def changes(self, changes: list[Json]) -> list[Json]:
        return [
            change | {side: self.header(change[side]) for side in ("before", "after") if change[side]}
            if "track" in change
            else change
            for change in changes
        ]

    def upgrade(self) -> None:
        """Within the transaction of the first save, which then writes the headers and the seal."""
        self.database.execute("ALTER TABLE history ADD COLUMN crc INTEGER")
        self.database.execute("ALTER TABLE history ADD COLUMN results TEXT")
        for (position,) in self.database.execute("SELECT position FROM history").fetchall():
            # A damaged step stays as it is, and says so when it is undone.
            with suppress(ValueError, LookupError, TypeError, zlib.error):
                steps.rewrite(self.database, position, self.changes(steps.read(self.database, position, 1)))
        self.database.execute("PRAGMA user_version = 2")

    def _was_edited(self, name: str) -> bool:
        """Such a track holds a person's corrections, so it stays theirs."""
        if name not in self._edited:
            query = "SELECT 1 FROM history WHERE position < ? AND instr(changes, ?) LIMIT 1"
            mark = f'{{"rows":{codec.dumps(name)},"removed_at"'
            self._edited[name] = bool(self.database.execute(query, (self._done, mark)).fetchone())
        return self._edited[name]
