"""Moving through the recording, and arranging its lanes."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QPoint

from hrv_gui.model import InputError
from hrv_gui.ui.timeline.display import Filter, filter_presets
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.lane_menu import change
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import FormDialog


class Viewing:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.session, self.view = timeline, timeline.session, timeline.session.view

    def move_cursor(self, share: float, *, extend: bool = False, keep_labels: bool = False) -> None:
        """By a share of the view, which scrolls along."""
        session, view = self.session, self.view
        if not view.start_s <= session.cursor_s <= view.end_s:
            session.place_cursor((view.start_s + view.end_s) / 2)
        anchor_s = max(session.span or [session.cursor_s], key=lambda end_s: abs(end_s - session.cursor_s))
        session.place_cursor(session.cursor_s + share * view.width_s)
        if extend:
            session.select(span=(min(anchor_s, session.cursor_s), max(anchor_s, session.cursor_s)))
        elif not keep_labels:
            session.select()
        margin_s = view.width_s / 20
        view.pan(
            max(session.cursor_s + margin_s - view.end_s, 0)
            + min(session.cursor_s - margin_s - view.start_s, 0)
        )

    def page(self, direction: int) -> None:
        by_s = direction * 0.8 * self.view.width_s
        self.view.pan(by_s)
        self.jump_to(self.session.cursor_s + by_s, reveal=False)

    def jump_to(self, time_s: float, *, reveal: bool = True) -> None:
        self.session.select()
        self.session.place_cursor(time_s)
        if reveal:
            self.view.reveal(self.session.cursor_s)

    def zoom(self, factor: float) -> None:
        view, cursor_s = self.view, self.session.cursor_s
        view.zoom(
            factor, cursor_s if view.start_s <= cursor_s <= view.end_s else (view.start_s + view.end_s) / 2
        )

    def zoom_to_selection(self) -> None:
        start_s, end_s = self.session.selected_span() or (self.session.cursor_s, self.session.cursor_s)
        self.view.centre_on((start_s + end_s) / 2, 1.2 * (end_s - start_s) or 10)

    def ask_for_time(self) -> None:
        session, times = self.session, self.session.time_format
        dialog = FormDialog(
            self.timeline,
            "Go to time",
            "A clock time, or seconds." if times.start else "As h:m:s, m:s or seconds.",
        )
        field = dialog.add_text("Time", times.text(session.cursor_s))

        def submit() -> None:
            time_s, (first_s, last_s) = times.parse(field.text(), session.cursor_s), self.view.limits_s
            if not first_s - 1 <= time_s <= last_s + 1:
                raise InputError(
                    f"The recording runs from {times.text(first_s, 0)} to {times.text(last_s, 0)}."
                )
            self.jump_to(time_s)
            self.view.centre_on(time_s)

        dialog.ask(submit)

    def step_lane(self, direction: int) -> None:
        if lane := self.timeline.neighbour(direction):
            lane.activate()

    def move_lane(self, direction: int) -> None:
        key = self._lane().key
        if other := self.timeline.neighbour(direction):
            self.timeline.move_lane(key, other.key)

    def hide_lane(self) -> None:
        self.timeline.set_shown(self._lane().key, False)
        self.session.said.emit("Tick the lane under Contents to show it again.")

    def resize_lane(self, factor: float) -> None:
        self.timeline.set_height(self._lane().key, round(self._lane().height() * factor))

    def rescale_lane(self, factor: float | None) -> None:
        self._lane().rescale(factor)

    def show_settings(self) -> None:
        lane = self._signal_lane()
        self.timeline.show_settings(lane.key, lane.mapToGlobal(QPoint(8, 20)))

    def next_filter(self) -> None:
        lane = self._signal_lane()
        used, presets = lane.display.filter, filter_presets(lane.kind, lane.channels[0].rate_hz)
        filters = [replace(each, mains_hz=used.mains_hz) for each in (Filter(), *presets.values())]
        chosen = filters[(filters.index(used) + 1) % len(filters) if used in filters else 0]
        change(lane, filter=chosen)
        self.session.said.emit(f"{lane.name}: {chosen or 'no filter'}. Results use the signal as recorded.")

    def toggle_paper(self) -> None:
        leads = [lane for lane in self.timeline.signal_lanes if lane.kind == "ecg"]
        if not leads:
            raise InputError("The paper grid needs an ECG lane.")
        paper = not leads[0].display.paper
        for lane in leads:
            change(lane, paper=paper)

    def toggle_caliper(self) -> None:
        """It starts on the selection, else on the heartbeat at the cursor, else on a tenth of the view."""
        session, view, current = self.session, self.view, self.timeline.current
        lane = current if isinstance(current, SignalLane) else self._signal_lane()
        if lane.caliper:
            lane.measure()
            return
        in_view = view.start_s <= session.cursor_s <= view.end_s
        start_s = min(
            session.cursor_s if in_view else view.start_s + view.width_s / 2, view.end_s - view.width_s / 8
        )
        ends_s: Sequence[float] = session.span or (start_s, start_s + view.width_s / 10)
        if not session.span and lane.kind == "ecg" and session.beats is not None:
            row = session.beats.nearest(start_s) or 0
            beats_s = session.beats.onset[row : row + 2].tolist()
            if len(beats_s) == 2 and view.start_s <= beats_s[0] and beats_s[1] <= view.end_s:
                ends_s = beats_s
        lane.measure(*map(lane.point_on_signal, ends_s))
        session.said.emit("Drag either end of the caliper. C takes it away.")

    def share_displays(self) -> None:
        study = self.session.study
        if study is None:
            raise InputError("Open a study first.")
        if self.session.attempt(lambda: self.timeline.share_displays(study.path)):
            self.session.said.emit(
                f"All {len(study.members)} recordings now show their signals like this one."
            )

    def _signal_lane(self) -> SignalLane:
        """The current lane if it shows a sensor, else the first that does."""
        lanes = [lane for lane in self.timeline.signal_lanes if lane.kind != "rr"]
        if not lanes:
            raise InputError("No signal is shown.")
        return next((lane for lane in lanes if lane.is_current), lanes[0])

    def _lane(self) -> Lane:
        if self.timeline.current is None:
            raise InputError("First choose a lane: click it, or press Up or Down.")
        return self.timeline.current
