"""The steps from an open recording to its report, and the button that offers the next one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMenu, QToolButton

from hrv_gui.model import Project, Track, edits
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.ui.icons import icon
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import tip
from hrv_gui.workflow.review.stand_ups import doubtful_stand_ups, stand_ups_to_review

_PAUSE_IN_EDITING_MS = 600
# More beats than this are searched for doubts off the window's thread.
_BEATS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Step:
    """Taking it runs the `commands`, by id, after making the `track` active."""

    id: str
    text: str
    why: str
    is_done: bool
    commands: tuple[str, ...]
    track: str = ""


def steps_of(project: Project, *, blind: bool = False) -> list[Step]:
    """Those that the recording's signals allow, in the usual order."""
    postures = _posture_steps(project, blind) if project.recording.channels("acc") else []
    if blind:
        return postures
    has_heart = project.recording.channels("ecg") or project.best("beats") is not None
    report = Step("report", "Write the report", "See all results, and save them.", False, ("report.preview",))
    if has_heart:
        return [
            *_beat_steps(project),
            *postures,
            *_stand_up_steps(project),
            *_analysis_steps(project),
            report,
        ]
    response = _analysis_steps(project)[1:] if project.recording.channels("heart_rate") else []
    return [*postures, *_stand_up_steps(project), *response, report]


def _stand_up_steps(project: Project) -> list[Step]:
    track = stand_ups_to_review(project)
    if track is None or not (doubts := len(doubtful_stand_ups(track))):
        return []
    text = f"Review {doubts:,} doubtful stand-up{'s' * (doubts > 1)}"
    return [Step("stand_ups", text, "They count only once you accept them.", False, ("stand_ups.review",))]


def _beat_steps(project: Project) -> list[Step]:
    from hrv_gui.workflow.review import review_queue

    beats = project.best("beats")
    is_detected = (
        beats is not None and beats.kind == "beats" and (beats.is_automatic or COPIED_FROM in beats.info)
    )
    doubts = len(review_queue(project, beats.name)) if beats is not None and is_detected else 0
    detect = Step(
        "beats",
        "Detect heartbeats",
        "Find the R-peaks in the ECG.",
        beats is not None,
        ("workspace.beats", "detect.beats"),
    )
    review = Step(
        "review",
        f"Review {doubts:,} doubtful {'beat' if doubts == 1 else 'beats'}" if doubts else "Review the beats",
        "One wrong beat can distort HRV. N goes to the next doubtful one, and Space accepts it.",
        beats is not None and not doubts,
        ("workspace.beats", "beats.review", "step.next"),
    )
    return [detect, review] if project.recording.channels("ecg") else [review]


def _posture_steps(project: Project, blind: bool) -> list[Step]:
    own, used = project.reference("postures"), project.best("postures")
    label = Step(
        "label",
        "Label the postures" if used is None else "Check the postures",
        "Drag on the lane of the postures and press a digit. Space confirms a label that a detector made.",
        own is not None and _is_confirmed(own),
        ("workspace.label",),
        "postures" if used is None else used.name,
    )
    detect = Step(
        "postures",
        "Detect postures",
        "Let the detector propose postures, which you can then correct.",
        any(each.meaning == "postures" and each.is_automatic for each in project.tracks.values()),
        ("detect.postures",),
    )
    return [label] if blind else [detect, label]


def _is_confirmed(track: Track) -> bool:
    return edits.CONFIRMED not in track.columns or bool(track.columns[edits.CONFIRMED].all())


def _analysis_steps(project: Project) -> list[Step]:
    def step(meaning: str, text: str, why: str) -> Step:
        result = project.best(meaning)
        is_stale = result is not None and project.is_out_of_date(result)
        return Step(
            meaning,
            text.replace("Measure", "Update") if is_stale else text,
            "The beats or labels have changed since this was measured." if is_stale else why,
            result is not None and not is_stale,
            (f"plugin.{meaning}",),
        )

    hrv = step("hrv", "Measure HRV", "Compute the measures of heart rate variability.")
    if project.best("stand_ups") is None and not project.recording.channels("acc"):
        return [hrv]
    return [
        hrv,
        step("orthostatic", "Measure the response", "Compare the time before and after each stand-up."),
    ]


class NextStep(QToolButton):
    """Its menu lists all steps, so any can be taken or skipped."""

    def __init__(self, services: Services, run_command: Callable[[str], object]) -> None:
        super().__init__()
        self._services, self.session, self._run_command = services, services.session, run_command
        self.steps: list[Step] = []
        self.skipped: set[str] = set()
        self._job, self._pause = Job(self), QTimer(self, singleShot=True)
        self._menu = QMenu(self)
        self._menu.setToolTipsVisible(True)
        self.setObjectName("next")
        self.setMenu(self._menu)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._menu.aboutToShow.connect(self._list)
        self._pause.timeout.connect(self._work_out)
        self.clicked.connect(self.take_next)
        self.session.opened.connect(self._opened)
        self.session.edited.connect(lambda _: self._pause.start(_PAUSE_IN_EDITING_MS))
        services.plugins.finished.connect(lambda _: self._pause.start(0))
        self._show([])

    @property
    def step(self) -> Step | None:
        return next((each for each in self.steps if not each.is_done and each.id not in self.skipped), None)

    def take_next(self) -> None:
        if self._pause.isActive():
            self._work_out()
        if self.step:
            self._take(self.step)

    def _take(self, step: Step) -> None:
        for command_id in step.commands:
            self._run_command(command_id)
        if step.track in self.session.tracks:
            self.session.select(step.track)
            self.session.said.emit(step.why)

    def _skip(self, step: Step) -> None:
        self.skipped.add(step.id)
        self._show(self.steps)

    def _opened(self) -> None:
        self.skipped = set()
        self._job.cancel()
        self._show([])
        self._pause.start(0)

    def _work_out(self) -> None:
        session = self.session
        self._pause.stop()
        if not session.is_open or session.finish_live:
            self._show([])
            return
        project = session.in_view if session.blind else session.project.snapshot()
        find = partial(steps_of, project, blind=session.blind)
        if max(map(len, project.tracks.values()), default=0) > _BEATS_AT_ONCE:
            self._job.start("Finding the next step", lambda _: find(), self._show, self._services.show_error)
        else:
            self._show(find())

    def _show(self, steps: list[Step]) -> None:
        self.steps = steps
        self.setText(f"Next: {self.step.text}" if self.step else "Next step")
        self.setToolTip(tip(self.step.why if self.step else ""))
        self.setEnabled(bool(steps))

    def _list(self) -> None:
        self._menu.clear()
        for step in self.steps:
            is_skipped = step.id in self.skipped and not step.is_done
            entry = self._menu.addAction(step.text + " (skipped)" * is_skipped, partial(self._take, step))
            entry.setToolTip(tip(step.why))
            if step.is_done or step is self.step:
                entry.setIcon(icon("done" if step.is_done else "forward", self.session.theme.accent))
        if self.step and self.step is not self.steps[-1]:
            self._menu.addSeparator()
            self._menu.addAction(f"Skip “{self.step.text}”", partial(self._skip, self.step))
