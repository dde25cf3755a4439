"""Remembering the window's layout, and where she was in each project."""

from collections.abc import Container
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray, QSize, Qt

from hrv_gui.evaluation import Rules
from hrv_gui.model import InputError

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

_MOST_PROJECTS = 200
_SMALL_SCREEN_PX = 790


def remember(window: "Window") -> None:
    session, comparing, preferences = window.session, window.comparing, window.preferences
    preferences.set("geometry", _text(window.saveGeometry()))
    if not session.project.path:
        return
    preferences.set("docks", _text(window.saveState()))
    places = preferences.get("projects", {})
    places.pop(str(session.project.path), None)
    places[str(session.project.path)] = {
        "lanes": window.timeline.state(),
        "view_s": [session.view.start_s, session.view.end_s],
        "cursor_s": session.cursor_s,
        "compared": [comparing.detected],
        "put_off": sorted(window.role_bar.put_off),
        "blind": session.blind,
        "rules": comparing.rules.to_json(),
    }
    preferences.set("projects", dict(list(places.items())[-_MOST_PROJECTS:]))


def last_opened(window: "Window", paths: Container[str]) -> str:
    """Which of these projects she was in last; empty if in none."""
    return next((path for path in reversed(window.preferences.get("projects", {})) if path in paths), "")


def restore_geometry(window: "Window") -> None:
    if not window.restoreGeometry(_bytes(window.preferences.get("geometry", ""))):
        screen = window.screen().availableSize()
        window.resize((screen * 0.93).boundedTo(QSize(1700, 1000)))
        if screen.height() < _SMALL_SCREEN_PX:
            window.setWindowState(Qt.WindowState.WindowMaximized)


def restore_docks(window: "Window") -> bool:
    return window.restoreState(_bytes(window.preferences.get("docks", "")))


def restore_place(window: "Window") -> None:
    session = window.session
    place: dict[str, Any] = window.preferences.get("projects", {}).get(str(session.project.path), {})
    with suppress(KeyError, TypeError, ValueError, InputError):
        window.timeline.restore(place["lanes"])
        session.view.show(*place["view_s"])
        session.place_cursor(place["cursor_s"])
        session.set_blind(bool(place["blind"]))
        window.comparing.set_rules(Rules.from_json(place["rules"]))
        if place["compared"][0] in session.tracks:
            window.comparing.choose(place["compared"][0])
        window.role_bar.put_off = set(place["put_off"])
        window.role_bar.refresh()


def _text(data: QByteArray) -> str:
    return bytes(data.toBase64().data()).decode()


def _bytes(text: str) -> QByteArray:
    return QByteArray.fromBase64(text.encode())
