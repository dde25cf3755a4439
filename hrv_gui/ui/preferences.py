"""What the window remembers between starts."""

import json
import os
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any

from hrv_gui.files import write_whole
from hrv_gui.model import HrvGuiError
from hrv_gui.store.folders import settings_folder

_MOST_RECENT = 8


class Preferences:
    """A JSON file. Nothing in it is precious, so one that cannot be read or written is passed over."""

    def __init__(self) -> None:
        self._path = settings_folder() / "window.json"
        self._values = self._read()

    def get(self, key: str, default: Any) -> Any:
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        # Another window may have written since.
        self._values = self._values | self._read() | {key: value}
        with suppress(HrvGuiError):
            write_whole(self._path, json.dumps(self._values, indent=1))

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


def note_recent(preferences: Preferences, path: Path) -> None:
    others = [each for each in preferences.get("recent", []) if each != str(path)]
    preferences.set("recent", [str(path), *others][:_MOST_RECENT])


def last_opened(preferences: Preferences, paths: Container[str]) -> str:
    """Which of these projects was open last; empty if none was."""
    return next((path for path in reversed(preferences.get("projects", {})) if path in paths), "")


def recent_paths(preferences: Preferences) -> list[Path]:
    """The projects and studies that were opened last and are still there."""
    return [path for path in map(Path, map(str, preferences.get("recent", []))) if os.path.isdir(path)]  # noqa: PTH112 (it never raises)
