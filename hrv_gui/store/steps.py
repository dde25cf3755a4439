"""The changes of a step as the history stores them, and pruning the results that later runs replaced."""

import sqlite3
import zlib
from typing import Any

from hrv_gui.store import codec
from hrv_gui.store.codec import Json

_COMPRESSED_FROM_BYTES = 20_000
_DERIVED = "signals/@"


def packed(changes: list[Json]) -> tuple[str | bytes, int, str | None]:
    """The columns `changes`, `crc` and `results`. The last spares pruning from reading the first."""
    text = codec.dumps(changes)
    data = text.encode()
    stored = zlib.compress(data, 1) if len(data) >= _COMPRESSED_FROM_BYTES else None
    results = _results_in(changes)
    return stored or text, zlib.crc32(stored or data), codec.dumps(results) if any(results.values()) else None


def read(database: sqlite3.Connection, position: int, version: int) -> list[Json]:
    query = (
        f"SELECT CAST(changes AS BLOB), {'crc' if version > 1 else 'NULL'} FROM history WHERE position = ?"
    )
    data, crc = database.execute(query, (position,)).fetchone()
    if crc not in (None, zlib.crc32(data)):
        raise ValueError("a step of the history fails its checksum")
    return codec.loads(data if data.startswith(b"[") else zlib.decompress(data))


def rewrite(database: sqlite3.Connection, position: int, changes: list[Json]) -> None:
    query = "UPDATE history SET changes = ?, crc = ?, results = ? WHERE position = ?"
    database.execute(query, (*packed(changes), position))


def prune(database: sqlite3.Connection, done: int) -> None:
    """Of each plugin keep the latest two runs, so that the last can be undone.

    Every step stays, and so does each change of a person's track or of a setting.
    """
    listed = [(position, results) for position, results in _listed(database) if position < done]
    runs: dict[str, list[int]] = {}
    for position, results in listed:
        for plugin in results["made"]:
            runs.setdefault(plugin, []).append(position)
    oldest_kept = {plugin: positions[-2] for plugin, positions in runs.items() if len(positions) > 1}
    for position, results in listed:
        dropped = {each for each in results["held"] if position < oldest_kept.get(each, -1)}
        first = {each for each in results["replaced"] if position == oldest_kept.get(each)}
        if dropped or first:
            changes = [
                change | {"before": None} if _plugin_of(change) in first else change
                for change in read(database, position, 2)
                if _plugin_of(change) not in dropped
            ]
            rewrite(database, position, changes)


def derived_signals(database: sqlite3.Connection) -> set[str]:
    """The files that undoing or redoing may bring back."""
    return {name for _, results in _listed(database) for name in results["signals"]}


def _listed(database: sqlite3.Connection) -> list[tuple[int, Json]]:
    rows = database.execute("SELECT position, results FROM history WHERE results NOT NULL ORDER BY position")
    return [(position, codec.loads(results)) for position, results in rows]


def _plugin_of(change: Json) -> str:
    """The plugin whose results are all that the change touches, if there is one."""
    if "setting" in change:
        return change["setting"].removeprefix(_DERIVED) if change["setting"].startswith(_DERIVED) else ""
    plugins = {side["run"]["plugin"] if side["run"] else "" for side in _sides(change)}
    return plugins.pop() if len(plugins) == 1 else ""


def _sides(change: Json) -> list[Any]:
    return [change[side] for side in ("before", "after") if change.get(side)]


def _results_in(changes: list[Json]) -> dict[str, list[str]]:
    owned = [(plugin, change) for change in changes if _sides(change) and (plugin := _plugin_of(change))]

    def origin(change: Json, side: str) -> Any:
        return change[side] and (change[side]["run"] if "track" in change else change[side])

    # A result that is renamed, or moves with its sensor's clock, is no new run.
    earlier = [origin(change, "before") for _, change in owned]
    found = {
        "held": {plugin for plugin, _ in owned},
        "made": {plugin for plugin, each in owned if each["after"] and origin(each, "after") not in earlier},
        "replaced": {plugin for plugin, each in owned if each["before"]},
        "signals": {str(side) for _, each in owned if "setting" in each for side in _sides(each)},
    }
    return {key: sorted(names) for key, names in found.items()}
