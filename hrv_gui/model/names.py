"""The names that people read. Scripts and files keep the identifiers, such as `postures@posture`."""

import re
from collections import Counter
from collections.abc import Iterable

from hrv_gui.model.track import Track

_MEANINGS = {
    "beats": "Heartbeats",
    "hrv": "HRV",
    "quality": "Signal quality",
    "stand_ups": "Stand-ups",
    "transitions": "Posture changes",
    "unscored": "Not scored",
}
_AUTOMATIC = "automatic"


def meaning_title(meaning: str) -> str:
    """`Stand-ups` for `stand_ups`."""
    words = meaning.replace("_", " ")
    return _MEANINGS.get(meaning, words[:1].upper() + words[1:])


def track_title(track: Track) -> str:
    """`Postures (automatic)` for `postures@posture`. A name that a person chose stays as it is."""
    own, _, plugin = track.name.partition("@")
    if not plugin:
        first, space, rest = track.name.partition(" ")
        return meaning_title(first) + space + rest if first == track.meaning else track.name
    described = track.run.description if track.run else None
    if described and described.title and track.kind == "table" and track.meaning == described.meaning:
        table_name = plugin.partition(" ")[2]
        return f"{described.title}: {table_name}" if table_name else described.title
    if plugin == "study":
        return f"{meaning_title(own)} (protocol)"
    return result_title(own, plugin, *((described.title, described.meaning) if described else ()))


def result_title(output: str, plugin: str, plugin_title: str = "", main_meaning: str = "") -> str:
    """The title of a plugin's track or signal: what it is, and in brackets the method that made it."""
    if bracketed := re.search(r"\((.+)\)$", plugin_title):
        method = bracketed[1]
    elif main_meaning and plugin_title.startswith(meaning_title(main_meaning)):
        method = _AUTOMATIC
    else:
        method = plugin_title or plugin
    return f"{meaning_title(output)} ({method})"


def track_titles(tracks: Iterable[Track]) -> dict[str, str]:
    """Titles by name. Tracks that would share a title are told apart by their plugin, or keep their name."""
    titles = {each.name: track_title(each) for each in tracks}
    for tell_apart in (_by_plugin, str):
        counts = Counter(titles.values())
        titles |= {name: tell_apart(name) for name, title in titles.items() if counts[title] > 1}
    return titles


def _by_plugin(name: str) -> str:
    own, _, plugin = name.partition("@")
    return result_title(own, plugin) if plugin else name
