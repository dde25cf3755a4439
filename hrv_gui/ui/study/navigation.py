"""Opening a study, and moving between its recordings."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from hrv_gui.model import InputError, Progress
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.preferences import last_opened
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.states import StudyStates
from hrv_gui.ui.widgets import tell

if TYPE_CHECKING:
    from hrv_gui.study.members import Study

_DEMO_HINT = "This study is simulated. N steps to where detector and labels disagree, and ? lists the keys."
_CONTEXT_S = 150


class StudyNavigation(QObject):
    shown = Signal()

    def __init__(self, services: Services, files: Files) -> None:
        super().__init__(services)
        self._files = files
        files.study_given.connect(self.open)
        self._services, self.session = services, services.session
        self.states = StudyStates(self.session)
        self.session.opened.connect(self._leave_for_outsider)

    def require(self) -> "Study":
        if self.session.study is None:
            raise InputError("No study is open. Make one with File > New study from a folder.")
        return self.session.study

    def open(self, path: Path) -> None:
        from hrv_gui.study.members import open_study

        def done(study: "Study") -> None:
            notes = [
                *study.notes,
                *(f"{name} was not imported: {why}" for name, why in study.failures.items()),
            ]
            self.show(study, lambda: self._services.show_notice(*self.session.project.problems, *notes[:2]))

        self._services.work("Opening the study", lambda _: open_study(path), done)

    def open_demo(self, folder: Path | None = None) -> None:
        def work(progress: Progress) -> "Study":
            from hrv_gui.study.demo import open_demo

            return open_demo(folder, progress)

        self._services.work(
            "Simulating a small study",
            work,
            lambda study: self.show(study, lambda: self._services.show_notice(_DEMO_HINT)),
        )

    def show(self, study: "Study", then: Callable[[], object] | None = None) -> None:
        """Go on with the recording that was open last, or else start with the first."""
        self.session.set_study(study)
        self.shown.emit()
        names = {str(each.path.absolute()): each.name for each in study.members}
        name = self.states.current or names.get(last_opened(self._services.preferences, names), "")
        if name or names:
            self.open_member(name or study.members[0].name, then)
        else:
            tell(self._services.widget, f"{study.path}: the study has no recordings yet.")

    def open_member(self, name: str, then: Callable[[], object] | None = None) -> None:
        """Open a recording of the study, unless it is open already, and then call `then`."""
        if name not in self.states.members:
            raise InputError(f"The study has no recording {name}.")
        self._files.open_saved(self.states.members[name].path, then or (lambda: None))

    def open_at(self, name: str, onset_s: float, duration_s: float = 0.0) -> None:
        """Open a recording at a moment, and select the span if it has a length."""

        def go() -> None:
            self.session.go_to(onset_s, onset_s + duration_s, _CONTEXT_S)
            self.session.select(span=(onset_s, onset_s + duration_s) if duration_s else None)

        self.open_member(name, go)

    def reread(self) -> "Study":
        """The study as it is on the disk, where participants.tsv may have been edited meanwhile."""
        from hrv_gui.study.members import open_study

        if (study := open_study(self.require().path)) != self.session.study:
            self.session.set_study(study)
        return study

    def visit(self, name: str, needs: str = "") -> None:
        """Open a recording and say what it needs. If opened for the `needs`, their panel comes up."""

        def say() -> None:
            state = self.states.known.get(name)
            why = needs or (state.needs_work if state and name not in self.states.unread else "")
            if why:
                self._services.show_notice(f"{name} needs work: {why}", *self.session.project.problems)
            if needs.endswith("to review"):
                self._services.show_panel("review")
            elif needs == "not calibrated":
                self._services.show_panel("calibration")
            self._services.lanes_wanted.emit()

        self.open_member(name, say)

    def next_needing_work(self, names: list[str]) -> None:
        """In the order of the `names`, going round. Recordings that cannot be read are passed over."""
        from hrv_gui.study.members import member_state

        self.require()
        states = self.states
        after = names.index(states.current) + 1 if states.current else 0
        members = [states.members[name] for name in names[after:] + names[:after]]
        sure = {name: state for name, state in states.known.items() if name not in states.unread}

        def find(progress: Progress) -> tuple[str, str, int]:
            unreadable = 0
            for number, member in enumerate(members):
                progress(number / len(members), member.name)
                state = sure.get(member.name) or member_state(member)
                unreadable += bool(state.problem)
                if state.needs_work and not state.problem:
                    return member.name, state.needs_work, 0
            return "", "", unreadable

        def go(found: tuple[str, str, int]) -> None:
            name, needs, unreadable = found
            if name:
                self.visit(name, needs)
            else:
                but = f", but {unreadable} cannot be read" if unreadable else ""
                self._services.show_notice(f"No recording of the study needs work{but}.")

        self._services.work("Looking for work", find, go)

    def _leave_for_outsider(self) -> None:
        if self.session.study and self.session.is_open and not self.states.current:
            self.session.set_study(None)
