"""The state of each recording of the study, read in the background and kept up with edits."""

import time
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from hrv_gui.model import Progress
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.session import Session

if TYPE_CHECKING:
    from hrv_gui.study.members import Member, State

_INSTALMENT_S = 0.4
_PAUSE_IN_EDITING_MS = 500


class StudyStates(QObject):
    """`known` may be behind for the names in `unread`. `current` names the open recording, if a member."""

    listed = Signal()
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.current = session, ""
        self.members: dict[str, Member] = {}
        self.known: dict[str, State] = {}
        self.unread: dict[str, object] = {}
        self._job = Job(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_IN_EDITING_MS)
        self._pause.timeout.connect(self._read_on)
        session.study_changed.connect(self._list)
        session.opened.connect(self._find_current)
        session.edited.connect(self._edited)

    def stop(self) -> None:
        self._pause.stop()
        self._job.stop()

    def _list(self) -> None:
        members = self.session.study.members if self.session.study else ()
        before, self.members = self.members, {each.name: each for each in members}
        self.known = {
            name: each for name, each in self.known.items() if before[name] == self.members.get(name)
        }
        # Each request has its own token, so an answer that an edit has overtaken settles nothing.
        self.unread = {name: object() for name in self.members}
        self._job.cancel()
        self.listed.emit()
        self._find_current()
        self._read_on()

    def _find_current(self) -> None:
        path = self.session.project.path
        alike = (each for each in self.members.values() if path and each.path.name == path.name)
        self.current = next(
            (each.name for each in alike if path and each.path.resolve() == path.resolve()), ""
        )
        self.changed.emit()

    def _edited(self, changes: list[object]) -> None:
        if self.current and changes:
            self.unread.pop(self.current, None)
            self.unread = {self.current: object()} | self.unread
            self._pause.start()

    def _read_on(self) -> None:
        if not self.unread:
            return
        from hrv_gui.study.members import member_state

        asked, members = dict(self.unread), self.members

        def read(progress: Progress) -> "dict[str, State]":
            states, until = {}, time.monotonic() + _INSTALMENT_S
            for name in asked:
                progress(0, name)
                states[name] = member_state(members[name])
                if time.monotonic() > until:
                    break
            return states

        def take(states: "dict[str, State]") -> None:
            self.known |= states
            for name in states:
                if self.unread.get(name) is asked[name]:
                    del self.unread[name]
            self.changed.emit()
            if not self._pause.isActive():
                self._read_on()

        self._job.start("Reading the study", read, take, self.session.failed.emit)
