"""Opening a study, and moving between its recordings."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hrv_gui.model import InputError, Progress
from hrv_gui.ui.shell import saved_layout as memory
from hrv_gui.ui.study.states import StudyStates
from hrv_gui.ui.widgets import tell

if TYPE_CHECKING:
    from hrv_gui.study.members import Study
    from hrv_gui.ui.shell.window import Window

_DEMO_HINT = (
    "This study is simulated. N steps to the next place where detector and labels disagree, "
    "Ctrl+J to the recording that still needs work, and Ctrl+6 evaluates everyone. ? lists the keys."
)


class StudyCommands:
    def __init__(self, window: "Window") -> None:
        self.window, self.session = window, window.session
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
            self.show(study, lambda: self.window.show_notice(*self.session.project.problems, *notes[:2]))

        self.window.work("Opening the study", lambda _: open_study(path), done)

    def open_demo(self, folder: Path | None = None) -> None:
        def work(progress: Progress) -> "Study":
            from hrv_gui.study.demo import open_demo

            return open_demo(folder, progress)

        self.window.work(
            "Simulating a small study",
            work,
            lambda study: self.show(study, lambda: self.window.show_notice(_DEMO_HINT)),
        )

    def show(self, study: "Study", then: Callable[[], object] | None = None) -> None:
        """Go on with the recording that was open last, or else start with the first."""
        self.session.set_study(study)
        self.window.show_study_table()
        names = {str(each.path.absolute()): each.name for each in study.members}
        name = self.states.current or names.get(memory.last_opened(self.window, names), "")
        if name or names:
            self.open_member(name or study.members[0].name, then)
        else:
            tell(self.window, f"{study.path}: the study has no recordings yet.")

    def open_member(self, name: str, then: Callable[[], object] | None = None) -> None:
        """Open a recording of the study, unless it is open already, and then call `then`."""
        if name not in self.states.members:
            raise InputError(f"The study has no recording {name}.")
        self.window.files.open_saved(self.states.members[name].path, then or (lambda: None))

    def visit(self, name: str, needs: str = "") -> None:
        """Open a recording and say what it needs. If she came for the `needs`, their panel comes up."""

        def say() -> None:
            state = self.states.known.get(name)
            why = needs or (state.needs_work if state and name not in self.states.unread else "")
            if why:
                self.window.show_notice(f"{name} needs work: {why}", *self.session.project.problems)
            if needs.endswith("to review"):
                self.window.show_panel(self.window.review)
            elif needs == "not calibrated":
                self.window.show_panel(self.window.calibration)
            self.window.timeline.setFocus()

        self.open_member(name, say)

    def next_needing_work(self) -> None:
        """In the order of the table, going round. Recordings that cannot be read are passed over."""
        from hrv_gui.study.members import member_state

        self.require()
        names, states = self.window.study_panel.rows.names, self.states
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
                self.window.show_notice(f"No recording of the study needs work{but}.")

        self.window.work("Looking for work", find, go)

    def _leave_for_outsider(self) -> None:
        if self.session.study and self.session.is_open and not self.states.current:
            self.session.set_study(None)


def names_a_study(paths: Sequence[Path]) -> bool:
    if len(paths) != 1 or not paths[0].is_dir():
        return False
    from hrv_gui.study.members import is_study

    return is_study(paths[0])
