"""The menus of a lane: the commands that fit it, and how it shows its signal."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from hrv_gui.model import InputError
from hrv_gui.model.roles import WITHOUT_ROLES
from hrv_gui.ui.timeline.beat_lanes import EcgLane, RrLane
from hrv_gui.ui.timeline.computed import Computed
from hrv_gui.ui.timeline.display import GRAVITY, Filter, filter_presets
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.traces import are_axes, channel_names
from hrv_gui.ui.timeline.track_lane import TrackLane
from hrv_gui.ui.widgets import FormDialog, menu_text

_PAPER_PX_PER_S = 100  # About 25 mm.
_MAINS_HZ = (50.0, 60.0)
_AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}
_VIEW = ("label.add_note", "view.zoom_to_selection", "analyses.pin_hrv")


def fill_menu(menu: QMenu, lane: Lane, actions: Mapping[str, QAction], classes: QMenu) -> None:
    def add(*ids: str) -> None:
        menu.addActions([actions[each] for each in ids if each in actions])
        menu.addSeparator()

    session = lane.session
    active, has_rows = session.active, len(session.rows) > 0
    if isinstance(lane, TrackLane):
        track = lane.track
        if session.project.scheme(track.meaning).classes and track.meaning != "notes":
            menu.addMenu(classes)
        pieces = ("label.split", "label.merge") if track.kind == "intervals" else ()
        on_rows = ("label.edit", "label.comment", "label.unsure", *pieces, "label.delete")
        add(*on_rows * (has_rows or bool(session.span)), *["label.add_beat"] * (track.kind == "beats"))
        add(*["label.copy"] * has_rows, "track.start_from_result" if track.is_automatic else "label.paste")
        if len(track) and track.meaning not in WITHOUT_ROLES:
            add("track.use_as_reference", "track.use_as_analysis")
    elif isinstance(lane, EcgLane | RrLane):
        if has_beats := active is not None and active.kind == "beats" and has_rows:
            menu.addMenu(classes)
        on_ecg = ("label.add_beat", "beats.detect_again") if isinstance(lane, EcgLane) else ()
        add(*("label.edit", "label.delete") * has_beats, *on_ecg[: 2 if session.span else 1])
        add(*["beats.unreadable"] * bool(session.span))
    if isinstance(lane, SignalLane):
        if session.span and active is not None and active.kind != "beats":
            menu.addMenu(classes)
        if not isinstance(lane, RrLane):
            add_display_entries(menu, lane)
        add("lane.caliper", "lane.fit", *["lane.apply_to_study"] * (session.study is not None))
    add(*_VIEW[: 3 if session.span else 2], *["lane.hide"] * bool(lane.key))


def add_display_entries(menu: QMenu, lane: SignalLane) -> None:
    display, first, used = lane.display, lane.channels[0], lane.display.filter

    def entry(where: QMenu, text: str, is_checked: bool, action: Callable[[], object]) -> None:
        added = where.addAction(menu_text(text), partial(lane.session.perform, action))
        added.setCheckable(True)
        added.setChecked(is_checked)

    def switch(text: str, name: str) -> None:
        entry(menu, text, is_on := getattr(display, name), partial(change, lane, **{name: not is_on}))

    filters, band = menu.addMenu("Filter"), replace(used, mains_hz=0.0)
    presets = {"None": Filter()} | filter_presets(first.kind, first.rate_hz)
    for title, preset in presets.items():
        chosen = partial(change, lane, filter=replace(preset, mains_hz=used.mains_hz if preset else 0.0))
        entry(
            filters, f"{title} ({preset})" if preset else title, preset == (band if preset else used), chosen
        )
    entry(filters, "Other frequencies…", band not in presets.values(), partial(_ask_for_filter, lane))
    filters.addSeparator()
    for hz in _MAINS_HZ if first.kind in ("ecg", "ppg", "other") else ():
        if hz < first.rate_hz / 2:
            toggled = replace(used, mains_hz=0.0 if used.mains_hz == hz else hz)
            entry(
                filters, f"No {hz:g} Hz mains hum", used.mains_hz == hz, partial(change, lane, filter=toggled)
            )
    switch("Invert", "inverted")
    if first.kind == "ecg":
        switch("ECG paper grid", "paper")
    if len(lane.channels) > 1:
        menu.addSeparator()
        for number, name in enumerate(channel_names(lane.channels)):
            hidden = tuple(sorted(set(display.hidden) ^ {number}))
            entry(menu, f"Show {name}", number not in display.hidden, partial(change, lane, hidden=hidden))
        if are_axes(lane.channels):
            switch("Show the magnitude", "magnitude")
        if are_axes(lane.channels) and first.kind == "acc":
            tilts = menu.addMenu("Show the tilt")
            known = {"No tilt": ()} | {f"From the {name} axis": axis for name, axis in _AXES.items()}
            for text, axis in known.items():
                entry(tilts, text, display.tilt_from == axis, partial(change, lane, tilt_from=axis))
            is_own = display.tilt_from not in known.values()
            entry(tilts, "From the posture at the cursor", is_own, partial(_tilt_from_cursor, lane))
        switch("Stack the traces", "stacked")
    menu.addSeparator()


def change(lane: SignalLane, **settings: Any) -> None:
    display = replace(lane.display, **settings)
    if len(display.hidden) >= len(lane.channels) and not (display.magnitude or display.tilt_from):
        raise InputError("A lane needs one trace at least. To hide the lane, press H.")
    starts_paper = display.paper and not lane.display.paper
    lane.display_chosen.emit(lane.key, display)
    if starts_paper and lane.x_scale.per_px * _PAPER_PX_PER_S > 1:
        session, view = lane.session, lane.session.view
        at_s = (
            session.cursor_s
            if view.start_s <= session.cursor_s <= view.end_s
            else view.start_s + view.width_s / 2
        )
        view.centre_on(at_s, lane.plot.width() / _PAPER_PX_PER_S)


def _tilt_from_cursor(lane: SignalLane) -> None:
    session = lane.session
    gravity = tuple(Computed([each], GRAVITY).channel.value_at(session.cursor_s) for each in lane.channels)
    if not sum(each**2 for each in gravity) > 0:
        raise InputError("The sensor has no samples at the cursor. Click where the person stands still.")
    change(lane, tilt_from=gravity)
    session.said.emit(
        f"Tilt is measured from the posture at {session.time_format.text(session.cursor_s, 0)}."
    )


def _ask_for_filter(lane: SignalLane) -> None:
    used, highest_hz = lane.display.filter, lane.channels[0].rate_hz / 2
    dialog = FormDialog(
        lane.window(), f"Filter {lane.name}", "For display only. Leave a field empty to skip it."
    )
    fields = [
        dialog.add_text(title, f"{hz:g}" if hz else "")
        for title, hz in (("High-pass (Hz)", used.high_pass_hz), ("Low-pass (Hz)", used.low_pass_hz))
    ]

    def submit() -> None:
        try:
            high_pass_hz, low_pass_hz = (float(each.text().replace(",", ".").strip() or 0) for each in fields)
        except ValueError as error:
            raise InputError("Give each frequency as a number, such as 0.5.") from error
        if max(high_pass_hz, low_pass_hz) >= highest_hz:
            raise InputError(f"This signal holds only frequencies below {highest_hz:.4g} Hz.")
        change(lane, filter=Filter(high_pass_hz, low_pass_hz, used.mains_hz))

    dialog.ask(submit)
