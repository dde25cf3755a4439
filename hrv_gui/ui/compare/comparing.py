"""The comparison that the window shows, kept up to date as tracks change."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from hrv_gui.evaluation import Comparison, Rules, can_compare, compare_in, reference_for
from hrv_gui.evaluation.points import Earlier
from hrv_gui.model import InputError, Project, Track
from hrv_gui.model.changes import Change, RowChange, SettingChange
from hrv_gui.model.roles import WITHOUT_ROLES
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.session import Session

# Longer tracks are compared off the window's thread, so that an edit never waits.
_ROWS_AT_ONCE = 20_000
_SMALL_EDIT_S = 3600

Outcome = tuple[Comparison, Track]


class Comparing(QObject):
    changed = Signal()
    chosen = Signal()
    # Asks the Compare panel to list a cell of the matrix: the reference's class, and the detected one.
    cell_wanted = Signal(str, str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.job = session, Job(self)
        self.detected = self.reference = self.problem = ""
        self.rules = Rules()
        self.comparison: Comparison | None = None
        self.errors: Track | None = None
        self._origin = ""
        # A track picked for this view alone, and the project's reference at that time.
        self._aside = ("", "")
        self._state: list[object] = []
        session.opened.connect(self._opened)
        session.edited.connect(self._refresh)
        session.copied.connect(self._follow_copy)

    def detected_choices(self) -> list[str]:
        """Results first, the newest at the top."""
        tracks = [each for each in self._filled() if each.is_automatic or self.reference_choices(each.name)]
        tracks.sort(
            key=lambda each: (each.run.finished_at if each.run else "", each.kind != "events"), reverse=True
        )
        return [each.name for each in tracks if not each.is_automatic or each.meaning != "quality"]

    def reference_choices(self, detected: str) -> list[str]:
        track = self.session.tracks.get(detected)
        if track is None:
            return []
        return [each.name for each in self._filled() if each is not track and can_compare(track, each)]

    @property
    def project_reference(self) -> str:
        """What the report scores the detected track against."""
        track = self.session.tracks.get(self.detected)
        found = None if track is None else reference_for(self.session.in_view, track)
        return "" if found is None else found.name

    def choose(self, detected: str) -> None:
        self.detected = detected
        if self._aside[0] not in self.reference_choices(detected):
            self._aside = ("", "")
        self._refresh()
        track = self.session.tracks.get(self.detected)
        self._origin = "" if track is None else track.info.get("copied_from", "")
        self.chosen.emit()

    def work_on(self, detected: str) -> None:
        """Choose a track, and show it on the ECG if it holds beats."""
        self.choose(detected)
        track = self.session.tracks.get(self.detected)
        if track is not None and track.kind == "beats":
            # Against its own corrected copy, the copy is what the user works on.
            copy = self.session.copy_of(track)
            self.session.select(copy.name if copy is not None and copy.name == self.reference else track.name)

    def choose_reference(self, name: str) -> None:
        """A person's labels become the project's reference. Comparing two detectors declares nothing."""
        track, self._aside = self.session.tracks[name], ("", "")
        if not track.is_automatic and track.meaning not in WITHOUT_ROLES:
            self.session.declare(track, "reference")
        if name != self.project_reference:
            self._aside = (name, self.project_reference)
        self.choose(self.detected)

    def set_rules(self, rules: Rules) -> None:
        self.rules = rules
        self._refresh()

    def _filled(self) -> list[Track]:
        return [each for each in self.session.tracks.values() if len(each) or each.is_automatic]

    def _opened(self) -> None:
        self.job.cancel()
        self._show(None)
        self._aside = ("", "")
        self.choose("")

    def _follow_copy(self, result: str, copy: str) -> None:
        if result == self.detected and self.reference not in ("", copy):
            self.choose(copy)

    def _refresh(self, changes: Sequence[Change] = ()) -> None:
        project, tracks = self.session.project, self.session.tracks
        if self.detected not in tracks:
            results = (name for name in self.detected_choices() if tracks[name].is_automatic)
            self.detected = self._origin if self._origin in tracks else next(results, "")
        self.reference, (aside, instead_of) = self.project_reference, self._aside
        if instead_of == self.reference and aside in self.reference_choices(self.detected):
            self.reference = aside
        if not self.reference:
            self._state = []
            self.job.cancel()
            self._show(None)
            return
        pair = tracks[self.detected], tracks[self.reference]
        unscored = [each for each in tracks.values() if each.meaning == "unscored"]
        state = [*pair, *unscored, self.rules, project.scheme(pair[1].meaning), self.session.view.limits_s]
        if state == self._state:
            self.changed.emit()
            return
        earlier = self._earlier(changes) if state[2:] == self._state[2:] else None
        self._state = state
        arguments = (project.snapshot(), self.detected, self.reference, self.rules, earlier)
        if sum(map(len, pair)) > _ROWS_AT_ONCE and not earlier:
            self.job.start("Comparing", lambda _: _compared(*arguments), self._show, self._refuse)
            return
        self.job.cancel()
        try:
            self._show(_compared(*arguments))
        except InputError as error:
            self._refuse(error)

    def _earlier(self, changes: Sequence[Change]) -> Earlier | None:
        """What is shown now, if a small edit of beats is all that has happened since."""
        shown, names = self.comparison, (self.detected, self.reference)
        if (
            self.job.busy
            or not shown
            or shown.kind != "beats"
            or names != (shown.detected_name, shown.reference_name)
        ):
            return None
        own = [each for each in changes if not isinstance(each, SettingChange) and each.name in names]
        if len(own) != 1 or not isinstance(own[0], RowChange):
            return None
        times_s = [*own[0].removed.onset, *own[0].added.onset]
        small = times_s and max(times_s) - min(times_s) < _SMALL_EDIT_S
        return Earlier(shown, (min(times_s), max(times_s))) if small else None

    def _refuse(self, error: Exception) -> None:
        self._show(None, str(error))

    def _show(self, outcome: Outcome | None, problem: str = "") -> None:
        self.comparison, self.errors = outcome or (None, None)
        self.problem = problem
        self.changed.emit()


def _compared(
    project: Project, detected: str, reference: str, rules: Rules, earlier: Earlier | None
) -> Outcome:
    comparison = compare_in(project, detected, reference, rules, earlier)
    errors = comparison.errors()
    labels = project.track(detected).label
    if comparison.kind == "beats" and (labels[:2000] == "N").all() and (labels == "N").all():
        # A detector that gives no classes is not to be followed through every ectopic beat.
        errors = errors.take(errors.columns["error"] != "class")
    return comparison, errors
