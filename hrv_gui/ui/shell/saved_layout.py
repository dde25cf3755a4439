"""Remembering the window's layout, and the place in each project."""

from contextlib import suppress
from typing import Any

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtWidgets import QMainWindow

from hrv_gui.evaluation import Rules
from hrv_gui.model import InputError
from hrv_gui.ui.compare.role_bar import RoleBar
from hrv_gui.ui.preferences import Preferences
from hrv_gui.ui.shell.workspaces import Workspaces
from hrv_gui.ui.timeline.timeline import Timeline

_MOST_PROJECTS = 200
_SMALL_SCREEN_PX = 790
# Qt passes over docks that were saved with another number.
_DOCKS_VERSION = 2


class SavedLayout:
    def __init__(
        self,
        host: QMainWindow,
        preferences: Preferences,
        timeline: Timeline,
        role_bar: RoleBar,
        workspaces: Workspaces,
    ) -> None:
        self._host, self._preferences, self._timeline, self._role_bar = host, preferences, timeline, role_bar
        self._workspaces = workspaces

    def remember(self) -> None:
        session, comparing, preferences = self._timeline.session, self._timeline.comparing, self._preferences
        preferences.set("geometry", _text(self._host.saveGeometry()))
        if not session.project.path:
            return
        preferences.set("docks", _text(self._host.saveState(_DOCKS_VERSION)))
        preferences.set("workspaces", self._workspaces.panel_state())
        places = preferences.get("projects", {})
        places.pop(str(session.project.path), None)
        places[str(session.project.path)] = {
            "lanes": self._timeline.state(),
            "workspaces": self._workspaces.state(),
            "view_s": [session.view.start_s, session.view.end_s],
            "cursor_s": session.cursor_s,
            "compared": [comparing.detected],
            "put_off": sorted(self._role_bar.put_off),
            "blind": session.blind,
            "rules": comparing.rules.to_json(),
        }
        preferences.set("projects", dict(list(places.items())[-_MOST_PROJECTS:]))

    def restore_geometry(self) -> None:
        if not self._host.restoreGeometry(_bytes(self._preferences.get("geometry", ""))):
            screen = self._host.screen().availableSize()
            self._host.resize((screen * 0.93).boundedTo(QSize(1700, 1000)))
            if screen.height() < _SMALL_SCREEN_PX:
                self._host.setWindowState(Qt.WindowState.WindowMaximized)

    def restore_docks(self) -> None:
        self._host.restoreState(_bytes(self._preferences.get("docks", "")), _DOCKS_VERSION)

    def restore_place(self) -> bool:
        """Whether the project has been open before."""
        session, comparing = self._timeline.session, self._timeline.comparing
        place: dict[str, Any] = self._preferences.get("projects", {}).get(str(session.project.path), {})
        with suppress(KeyError, TypeError, ValueError, InputError):
            self._timeline.restore(place["lanes"])
            session.view.show(*place["view_s"])
            session.place_cursor(place["cursor_s"])
            session.set_blind(bool(place["blind"]))
            comparing.set_rules(Rules.from_json(place["rules"]))
            if place["compared"][0] in session.tracks:
                comparing.choose(place["compared"][0])
            self._role_bar.put_off = set(place["put_off"])
            self._role_bar.refresh()
            self._workspaces.restore(place["workspaces"])
        return bool(place)


def _text(data: QByteArray) -> str:
    return bytes(data.toBase64().data()).decode()


def _bytes(text: str) -> QByteArray:
    return QByteArray.fromBase64(text.encode())
