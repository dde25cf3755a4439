"""Workspaces: the lanes, panels and zoom of one job. They are no modes, so every key works in each."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Signal

from hrv_gui.ui.session import BLANK_TRACKS, Session
from hrv_gui.ui.shell.sidebars import Panels, Sidebars
from hrv_gui.ui.timeline.plan import LanePlan, track_key
from hrv_gui.ui.timeline.timeline import Timeline

_HEART = ("ecg", "rr", "beats", "quality", "ppg", "blood_pressure", "respiration", "heart_rate")
_STUDY_BELOW_SHARE = 0.5
_MOTION = ("acc", "gyro", "angle", "pressure")


@dataclass(frozen=True)
class Workspace:
    """`wants` is asked about each lane, with what it holds: a kind of signal, a meaning, or `rr`."""

    id: str
    title: str
    key: str
    about: str
    wants: Callable[[Session, LanePlan, str], bool]
    side: str = ""
    below: str = ""
    zoom_s: float | None = None
    # Tabs of the side panel that appear only when a command asks for them, so that the rest fit.
    without: tuple[str, ...] = ("labels", "calibration")


def _for_labelling(session: Session, plan: LanePlan, holds: str) -> bool:
    """With postures to label, the marks on the ECG are enough of the detected beats."""
    if holds in ("beats", "quality", "transitions") and session.project.recording.channels("acc"):
        return not session.tracks[plan.key.removeprefix(track_key(""))].is_automatic
    return True


def _for_beats(session: Session, plan: LanePlan, holds: str) -> bool:
    return holds in _HEART and not plan.sensor.startswith("@")


def _for_comparing(session: Session, plan: LanePlan, holds: str) -> bool:
    if holds == "ecg":
        return not session.project.recording.channels("acc")
    return holds not in ("calibration", "notes", "stand_ups", "transitions", "quality", "beats")


def _for_hrv(session: Session, plan: LanePlan, holds: str) -> bool:
    if holds == "ecg":  # A second lead would push the RR intervals out of sight.
        return plan.channels[0] in session.project.recording.channels("ecg")[:1]
    if not plan.is_track:
        return holds not in _MOTION
    used = session.analysed(holds) if holds in ("postures", "stand_ups", "phases", "zones") else None
    return used is not None and plan.key == track_key(used.name)


def _for_study(session: Session, plan: LanePlan, holds: str) -> bool:
    if session.project.recording.channels("ecg") or session.beats is not None:
        return holds != "ecg" and _for_hrv(session, plan, holds)
    return _for_comparing(session, plan, holds)


_ALL = (
    Workspace(
        "label",
        "Label",
        "F3",
        "Label postures and events on wide lanes",
        _for_labelling,
        side="labels",
        without=("review", "hrv"),
    ),
    Workspace("beats", "Beats", "F4", "Review and correct heartbeats", _for_beats, side="review", zoom_s=10),
    Workspace(
        "compare",
        "Compare",
        "F5",
        "Compare a result with labels",
        _for_comparing,
        side="compare",
        zoom_s=120,
        without=("calibration", "hrv"),
    ),
    Workspace(
        "hrv",
        "HRV",
        "F6",
        "HRV and the stand-up response",
        _for_hrv,
        side="hrv",
        below="orthostatic",
        zoom_s=300,
    ),
    Workspace(
        "study", "Study", "F7", "All recordings and their results", _for_study, below="study", zoom_s=3600
    ),
)
WORKSPACES = {each.id: each for each in _ALL}


class Workspaces(QObject):
    """Each keeps the lanes and zoom that it had in this project, and its panels in any."""

    changed = Signal()

    def __init__(self, timeline: Timeline, sidebars: Sidebars) -> None:
        super().__init__(timeline)
        self._timeline, self._sidebars, self.session = timeline, sidebars, timeline.session
        self.current = WORKSPACES["label"]
        self._panels: dict[str, Panels] = {}
        self._shown: dict[str, dict[str, bool]] = {}
        self._zooms_s: dict[str, float] = {}
        timeline.wanted = self._wants
        self.session.opened.connect(self._forget_project)
        timeline.comparing.chosen.connect(self._follow_comparison)

    def is_in(self, workspace_id: str) -> bool:
        return self.current.id == workspace_id

    def enter(self, workspace_id: str, *, zoom: bool = True) -> None:
        old, view = self.current, self.session.view
        if workspace_id == old.id:
            return
        self._panels[old.id], self._zooms_s[old.id] = self._sidebars.panels(), view.width_s
        self._shown[old.id] = dict(self._timeline.arrangement.shown)
        self.current = WORKSPACES[workspace_id]
        self._arrange(zoom=zoom)

    def enter_for(self, view_id: str) -> None:
        """A wide view leaves room for few lanes, so it comes with the workspace that it belongs to."""
        is_of_study = view_id.startswith("study") or view_id in ("groups", "statistics")
        if view_id != "raters":
            self.enter("study" if is_of_study else "hrv", zoom=False)

    def reset(self) -> None:
        for remembered in (self._panels, self._shown, self._zooms_s):
            remembered.pop(self.current.id, None)
        self._arrange(zoom=True)

    def _usual_panels(self) -> Panels:
        workspace, sidebars = self.current, self._sidebars
        if workspace.id == "label":
            left = self.session.study is not None or sidebars.has_room(left=True, side=True)
            return Panels(left, workspace.side if sidebars.has_room(left=left, side=True) else "")
        if workspace.id == "study":
            return Panels(True, "", workspace.below, _STUDY_BELOW_SHARE)
        return Panels(sidebars.has_room(left=True, side=True), workspace.side, workspace.below)

    def state(self) -> dict[str, Any]:
        """What belongs to the open project."""
        shown = self._shown | {self.current.id: self._timeline.arrangement.shown}
        return {"shown": shown, "zooms_s": self._zooms_s}

    def restore(self, state: dict[str, Any]) -> None:
        self._shown, self._zooms_s = dict(state["shown"]), dict(state["zooms_s"])
        self._show_lanes()

    def panel_state(self) -> dict[str, Any]:
        return {
            "current": self.current.id,
            "panels": self._panels | {self.current.id: self._sidebars.panels()},
        }

    def begin(self, panel_state: dict[str, Any]) -> None:
        """Open the panels for the first project, as they were left if that is known."""
        with suppress(KeyError, TypeError, AttributeError):
            self._panels = {name: Panels(*each) for name, each in panel_state["panels"].items()}
            self.current = WORKSPACES[panel_state["current"]]
        self._arrange(zoom=False)

    def _forget_project(self) -> None:
        self._shown, self._zooms_s = {}, {}

    def _show_lanes(self) -> None:
        self._timeline.restore(self._timeline.state() | {"shown": dict(self._shown.get(self.current.id, {}))})

    def _arrange(self, *, zoom: bool) -> None:
        session, view, workspace = self.session, self.session.view, self.current
        self._show_lanes()
        if (
            zoom
            and not session.finish_live
            and (width_s := self._zooms_s.get(workspace.id, workspace.zoom_s))
        ):
            has_cursor = view.start_s <= session.cursor_s <= view.end_s
            view.centre_on(session.cursor_s if has_cursor else (view.start_s + view.end_s) / 2, width_s)
        self._sidebars.show_panels(self._panels.get(workspace.id) or self._usual_panels())
        self._sidebars.leave_out(workspace.without)
        self._timeline.setFocus()
        self.changed.emit()

    def _wants(self, plan: LanePlan) -> bool:
        session, comparing = self.session, self._timeline.comparing
        if plan.is_track:
            name = plan.key.removeprefix(track_key(""))
            if name not in session.tracks:
                return False
            if self.is_in("compare") and name in (comparing.detected, comparing.reference):
                return True
            holds = session.tracks[name].meaning
            # A lane that the user has made for classes of their own.
            is_own = f"scheme/{holds}" in session.project.settings and not session.tracks[name].is_automatic
            if is_own and holds not in BLANK_TRACKS:
                return True
        else:
            holds = plan.channels[0].kind if plan.channels else plan.key
        # A recording of motion alone must not leave the window empty.
        has_heart = session.beats is not None or any(map(session.project.recording.channels, _HEART))
        if self.is_in("compare"):
            return (_for_beats if self._compares_beats() else _for_comparing)(session, plan, holds)
        return (self.current.wants if has_heart else _for_labelling)(session, plan, holds)

    def _compares_beats(self) -> bool:
        detected = self.session.tracks.get(self._timeline.comparing.detected)
        return detected is not None and detected.kind == "beats"

    def _follow_comparison(self) -> None:
        timeline = self._timeline
        if self.is_in("compare") and [*timeline.lanes] != [
            each.key for each in timeline.plans if timeline.is_shown(each)
        ]:
            timeline.restore(timeline.state())
