"""The stack of lanes, and how the user has arranged it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from hrv_gui.model import HrvGuiError, Track
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.timeline.beat_lanes import EcgLane, RrLane
from hrv_gui.ui.timeline.display import NO_DISPLAYS, Display, Displays, load_displays
from hrv_gui.ui.timeline.heart import Heart
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.lane_menu import add_display_entries, fill_menu
from hrv_gui.ui.timeline.plan import RR_KEY, LanePlan, lane_name, plan_lanes, track_key
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.strips import Overview, TimeAxis
from hrv_gui.ui.timeline.track_lane import TrackLane
from hrv_gui.ui.widgets import scrolling

_TRACK_PX = 24


@dataclass
class Arrangement:
    """By lane key. Lanes that it does not mention are as the plan has them."""

    order: list[str] = field(default_factory=list)
    shown: dict[str, bool] = field(default_factory=dict)
    heights: dict[str, int] = field(default_factory=dict)
    ranges: dict[str, list[float]] = field(default_factory=dict)


class Timeline(QWidget):
    rearranged = Signal()
    menu_wanted = Signal(QPoint)
    # For scripts that add pyqtgraph items to the lane's `view_box`.
    signal_lane_added = Signal(object)

    def __init__(self, labelling: Labelling, comparing: Comparing) -> None:
        super().__init__()
        self.labelling, self.comparing = labelling, comparing
        self.session = session = labelling.session
        self.arrangement = Arrangement()
        # Whether the workspace shows a lane that the user has neither shown nor hidden.
        self.wanted: Callable[[LanePlan], bool] = lambda plan: True
        self.plans: list[LanePlan] = []
        self.lanes: dict[str, Lane] = {}
        self.current_key = self._followed = ""
        self.displays, self.heart = NO_DISPLAYS, Heart(session)
        self._menu_key = self._tinting = ""
        self._shown_span = session.span
        self.overview, self.axis = Overview(session, comparing, self.heart), TimeAxis(session)
        self.axis.menu_wanted.connect(self._want_menu)
        stack = QWidget()
        self._stack = QVBoxLayout(stack)
        self._area = scrolling(stack)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._area.viewport().installEventFilter(self)
        self._axis_row = QVBoxLayout()
        self._axis_row.addWidget(self.axis)
        layout = QVBoxLayout(self)
        layout.addWidget(self.overview)
        layout.addWidget(self._area, 1)
        layout.addLayout(self._axis_row)
        for each in (layout, self._stack):
            each.setContentsMargins(0, 0, 0, 0)
            each.setSpacing(0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setMinimumWidth(420)

        session.opened.connect(self._opened)
        comparing.chosen.connect(self._show_compared)
        session.edited.connect(self._edited)
        session.grown.connect(self._grown)
        session.selection_changed.connect(self._follow_selection)
        session.cursor_moved.connect(self._repaint)
        for signal in (
            session.view.changed,
            session.appearance_changed,
            session.previewed,
            session.pinned,
            comparing.changed,
        ):
            signal.connect(self._redraw)

    @property
    def current(self) -> Lane | None:
        return self.lanes.get(self.current_key)

    @property
    def signal_lanes(self) -> list[SignalLane]:
        return [lane for lane in self.lanes.values() if isinstance(lane, SignalLane)]

    @property
    def is_dragging(self) -> bool:
        return any(lane.is_pressed for lane in (*self.lanes.values(), self.axis))

    def is_shown(self, plan: LanePlan) -> bool:
        tucked_away = any(
            name in plan.title for name in self.session.project.settings.get("hidden_at_first", ())
        )
        return self.arrangement.shown.get(
            plan.key, plan.shown_at_first and not tucked_away and self.wanted(plan)
        )

    def set_shown(self, key: str, shown: bool) -> None:
        self.arrangement.shown[key] = shown
        self._rebuild()

    def move_lane(self, key: str, onto: str) -> None:
        order = [plan.key for plan in self.plans]
        place = order.index(onto)
        order.remove(key)
        order.insert(place, key)
        self.arrangement.order = order
        self._rebuild()

    def neighbour(self, steps: int) -> Lane | None:
        """The lane that far from the current one."""
        keys = list(self.lanes)
        place = keys.index(self.current_key) + steps if self.current_key in keys else 0
        return self.lanes[keys[place]] if 0 <= place < len(keys) else None

    def set_height(self, key: str, height_px: int) -> None:
        self.arrangement.heights[key] = min(max(height_px, 20), 1200)
        self._lay_out()

    def state(self) -> dict[str, Any]:
        return asdict(self.arrangement) | {
            "ranges": {each.key: each.fixed_range for each in self.signal_lanes if each.fixed_range}
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.arrangement = Arrangement(**state)
        self._rebuild(afresh=True)

    def reset(self) -> None:
        if self.displays.by_lane or self.displays.by_kind:
            self._use_displays(Displays({}, {}, self.displays.saved_at))
        self.restore({})

    def set_display(self, key: str, display: Display) -> None:
        self._use_displays(self.displays.changed(key, display))

    def share_displays(self, study: Path) -> None:
        """Every recording of the study shows its signals as this one does, until it is changed there."""
        kinds = {plan.key: plan.channels[0].kind for plan in self.plans if plan.channels}
        by_lane = {key: self.displays.of(key, kind) for key, kind in kinds.items()}
        by_kind = {kinds[key]: each for key, each in reversed(by_lane.items()) if kinds[key] != "other"}
        self.displays = Displays(by_lane, by_kind, self.displays.saved_at).save(study)

    def fill_menu(self, menu: QMenu, actions: Mapping[str, QAction], classes: QMenu) -> None:
        """For the lane that has just sent `menu_wanted`."""
        fill_menu(menu, self.lanes.get(self._menu_key, self.axis), actions, classes)

    def show_settings(self, key: str, at: QPoint) -> None:
        if isinstance(lane := self.lanes[key], SignalLane):
            menu = QMenu(self)
            menu.aboutToHide.connect(menu.deleteLater)
            add_display_entries(menu, lane)
            menu.popup(at)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:  # The axis stays as wide as the lanes beside a scroll bar.
            self._axis_row.setContentsMargins(0, 0, self._area.width() - self._area.viewport().width(), 0)
        return False

    def _opened(self) -> None:
        path, self._tinting = self.session.project.path, ""
        self.displays, problems = load_displays(path) if path else (NO_DISPLAYS, [])
        self.session.project.problems += problems
        self.restore({})

    def _use_displays(self, displays: Displays) -> None:
        self.displays = displays
        for lane in self.signal_lanes:
            lane.use_display(displays.of(lane.key, lane.kind))
        self._lay_out()
        if path := self.session.project.path:
            try:
                self.displays = displays.save(path)
            except HrvGuiError as error:
                self.session.said.emit(f"The display settings will not be remembered. {error}")

    def _want_menu(self, key: str, at: QPoint) -> None:
        self._menu_key = key
        self.menu_wanted.emit(at)

    def _tinting_track(self) -> Track | None:
        """The labels being worked on, else those that last were, else the postures that analyses use."""
        session = self.session
        for track in (session.preview, session.active, session.tracks.get(self._tinting)):
            if track is not None and track.kind != "beats":
                # Unreadable stretches are shaded anyway.
                self._tinting = self._tinting if track.meaning == "quality" else track.name
                return track
        return session.analysed("postures")

    def _show_compared(self) -> None:
        for plan in self.plans:
            if (
                plan.is_track
                and plan.title in (self.comparing.detected, self.comparing.reference)
                and not self.is_shown(plan)
            ):
                self.set_shown(plan.key, True)

    def _edited(self) -> None:
        if self.session.is_growing:
            return
        for lane in self.lanes.values():
            lane.abandon_gesture()
        self.session.preview = None
        self._rebuild()

    def _grown(self) -> None:
        """The lanes take their longer channels, so that a drag and a magnified axis outlast new data."""
        grown = {plan.key: plan.channels for plan in plan_lanes(self.session)}
        self.plans = [replace(plan, channels=grown.get(plan.key, plan.channels)) for plan in self.plans]
        for key, lane in self.lanes.items():
            if isinstance(lane, SignalLane) and grown.get(key):
                lane.show_channels(grown[key])
        self._rebuild()

    def _rebuild(self, afresh: bool = False) -> None:
        old_plans = {} if afresh else {plan.key: plan for plan in self.plans}
        plans = _in_order(plan_lanes(self.session), self.arrangement.order)
        keys = [plan.key for plan in plans if self.is_shown(plan)]
        if afresh or plans != self.plans or keys != list(self.lanes):
            self.plans, old_lanes = plans, self.lanes
            kept = {plan.key for plan in plans if plan == old_plans.get(plan.key)} & old_lanes.keys()
            self.lanes = {
                plan.key: old_lanes.pop(plan.key) if plan.key in kept else self._made(plan)
                for plan in plans
                if plan.key in keys
            }
            for lane in old_lanes.values():
                if isinstance(lane, SignalLane):
                    lane.stop()
                lane.hide()
                lane.deleteLater()
            self._lay_out()
            self._focus(self.current_key)
            self.rearranged.emit()
        for plan in plans:
            if (shown := self.lanes.get(plan.key)) and (name := lane_name(self.session, plan)) != shown.name:
                shown.use_name(name)
        self._redraw()

    def _made(self, plan: LanePlan) -> Lane:
        lane: Lane
        if plan.is_track:
            lane = TrackLane(self.labelling, self.comparing, plan.key, plan.title)
        elif plan.key == RR_KEY:
            lane = RrLane(self.labelling, self.heart, plan.key, plan.title)
        elif plan.channels[0].kind == "ecg":
            lane = EcgLane(self.labelling, self.comparing, self.heart, plan.key, plan.title, plan.channels[0])
        else:
            lane = SignalLane(self.labelling, plan.key, plan.title, plan.channels)
        lane.use_name(lane_name(self.session, plan))
        if isinstance(lane, SignalLane):
            ends = self.arrangement.ranges.get(plan.key)
            lane.use_display(self.displays.of(plan.key, lane.kind))
            lane.sensor, lane.fixed_range = plan.sensor, (ends[0], ends[1]) if ends else None
            lane.display_chosen.connect(self.set_display)
            lane.settings_wanted.connect(self.show_settings)
            self.signal_lane_added.emit(lane)
        lane.focused.connect(self._focus)
        lane.dragged.connect(self._drag)
        lane.resized.connect(self.set_height)
        lane.menu_wanted.connect(self._want_menu)
        return lane

    def _lay_out(self) -> None:
        while self._stack.count():
            self._stack.takeAt(0)
        for key, lane in self.lanes.items():
            if isinstance(lane, SignalLane) and key not in self.arrangement.heights:
                lane.setMinimumHeight(lane.least_height_px())
                share = 3 if lane.channels[1:] or key == RR_KEY else 2
                self._stack.addWidget(
                    lane, max(5 if isinstance(lane, EcgLane) else share, 2 * len(lane.bands))
                )
            else:
                lane.setFixedHeight(self.arrangement.heights.get(key, _TRACK_PX))
                self._stack.addWidget(lane)
        self._stack.addStretch(0)

    def _drag(self, key: str, to: QPoint) -> None:
        for other in list(self.lanes.values()):
            # Past the middle, so that lanes of unequal height do not swap back and forth.
            y, below = other.mapFromGlobal(to).y(), other.y() > self.lanes[key].y()
            if other.key != key and 0 <= y < other.height() and (y > other.height() / 2) == below:
                self.move_lane(key, other.key)
                self._stack.activate()
                return

    def _focus(self, key: str) -> None:
        self.current_key = key
        for lane in self.lanes.values():
            lane.is_current = lane.key == key
        if self.current and self.current.isVisible():
            self._area.ensureVisible(0, self.current.geometry().center().y(), 0, 3 * _TRACK_PX)
        self._repaint()

    def _follow_selection(self) -> None:
        active = self.session.active
        name = "" if active is None else active.name
        on_the_ecg = (
            active is not None and active.kind == "beats" and isinstance(self.current, EcgLane | RrLane)
        )
        if name != self._followed and not on_the_ecg:
            self._focus(track_key(name))
        self._followed = name
        self._redraw()
        if self._shown_span != self.session.span:
            self._repaint()

    def _redraw(self) -> None:
        tinting = self._tinting_track()
        for at, signal in enumerate(self.signal_lanes):
            signal.tinted_by, signal.is_first = tinting, not at
        for lane in (*self.lanes.values(), self.axis):
            lane.redraw()

    def _repaint(self) -> None:
        self._shown_span = self.session.span
        for lane in (*self.lanes.values(), self.axis):
            lane.refresh()


def _in_order(plans: list[LanePlan], order: list[str]) -> list[LanePlan]:
    """A lane that the user has not placed follows the one that it follows by nature."""
    by_key = {plan.key: plan for plan in plans}
    keys = [key for key in order if key in by_key]
    for at, plan in enumerate(plans):
        if plan.key not in keys:
            keys.insert(keys.index(plans[at - 1].key) + 1 if at else 0, plan.key)
    return [by_key[key] for key in keys]
