"""The commands that move through the lanes and arrange them."""

import math
from functools import partial

from hrv_gui.model import InputError
from hrv_gui.ui.declaration import Feature
from hrv_gui.ui.services import Services
from hrv_gui.ui.timeline.navigation import Viewing
from hrv_gui.ui.timeline.timeline import Timeline


class TimelineFeature(Feature):
    def __init__(self, services: Services, timeline: Timeline, view: Viewing) -> None:
        super().__init__()
        session = services.session
        session.clock_time = services.preferences.get("clock_time", False)

        def toggle_clock_time() -> None:
            if not session.project.recording.start_time and not session.clock_time:
                raise InputError("The files of this recording give no clock time.")
            session.clock_time = not session.clock_time
            services.preferences.set("clock_time", session.clock_time)
            session.appearance_changed.emit()

        def save_figure() -> None:
            from hrv_gui.ui.timeline.figure_export import ask_save_view

            ask_save_view(services, timeline)

        add = self.group("View", 10).add
        add("view.zoom_in", "Zoom in", "+ =", lambda: view.zoom(0.5))
        add("view.zoom_out", "Zoom out", "-", lambda: view.zoom(2))
        add("view.zoom_to_selection", "Zoom to selection", "Z", view.zoom_to_selection)
        add("view.whole", "Whole recording", "W", session.view.show_all)
        add("view.go_to", "Go to time…", "G Ctrl+G", view.ask_for_time)
        lane = partial(self.group("View/Move", 10).add, on_lanes=True)
        for way, sign, arrow, page in (("back", -1, "Left", "PgUp"), ("on", 1, "Right", "PgDown")):
            step, fine_step = partial(view.move_cursor, sign / 100), partial(view.move_cursor, sign / 500)
            lane(f"cursor.{way}", f"Cursor {way}", arrow, step)
            lane(
                f"cursor.{way}_finely",
                f"Cursor {way} finely, label stays selected",
                f"Ctrl+{arrow}",
                partial(fine_step, keep_labels=True),
            )
            lane(
                f"cursor.extend_{way}",
                f"Extend selection {way}",
                f"Shift+{arrow}",
                partial(step, extend=True),
            )
            lane(f"cursor.page_{way}", f"Page {way}", page, partial(view.page, sign))
        lane("cursor.start", "To the start", "Home", lambda: view.jump_to(-math.inf))
        lane("cursor.end", "To the end", "End", lambda: view.jump_to(math.inf))
        add = self.group("View/Lane", 10).add
        lane = partial(add, on_lanes=True)
        lane("lane.above", "Lane above", "Up", lambda: view.step_lane(-1))
        lane("lane.below", "Lane below", "Down", lambda: view.step_lane(1))
        lane("lane.move_up", "Move lane up", "Ctrl+Up", lambda: view.move_lane(-1))
        lane("lane.move_down", "Move lane down", "Ctrl+Down", lambda: view.move_lane(1))
        lane("lane.magnify", "Magnify values", "Shift+Up", lambda: view.rescale_lane(0.7))
        lane("lane.shrink", "Shrink values", "Shift+Down", lambda: view.rescale_lane(1 / 0.7))
        add("lane.fit", "Fit values to the view", "F", lambda: view.rescale_lane(None))
        lane("lane.taller", "Taller lane", "Alt+Down", lambda: view.resize_lane(1.25))
        lane("lane.lower", "Lower lane", "Alt+Up", lambda: view.resize_lane(0.8))
        add("lane.hide", "Hide lane", "H", view.hide_lane)
        add("lane.reset_all", "Reset all lanes", "", timeline.reset)
        add = self.group("View/Signal", 10).add
        keywords = "baseline mains notch gravity invert stack magnitude tilt"
        add("lane.settings", "Filter and axes…", "Shift+X", view.show_settings, keywords=keywords)
        add("lane.next_filter", "Next filter", "X", view.next_filter)
        add(
            "lane.paper",
            "ECG paper grid",
            "",
            view.toggle_paper,
            checked=lambda: any(each.display.paper for each in timeline.signal_lanes),
        )
        add("lane.caliper", "Caliper", "C", view.toggle_caliper, keywords="measure ruler")
        add(
            "lane.apply_to_study",
            "Show the whole study like this",
            "",
            view.share_displays,
            keywords="filters",
        )
        add = self.group("View", 20).add
        add("view.clock_time", "Clock time", "Ctrl+T", toggle_clock_time, checked=lambda: session.clock_time)
        self.group("Report", 10).add("view.save_figure", "Save the view as a figure…", "", save_figure)
