"""The one table of commands. Menus, keys and the `?` sheet are all made from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from hrv_gui.store.folders import plugins_folder
from hrv_gui.ui.files.commands import reveal
from hrv_gui.ui.label.tracks import ROLE_COMMANDS
from hrv_gui.ui.parts import part

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window


@dataclass(frozen=True)
class Command:
    """`menu` is a path such as `View/Lane`. The keys of a command `on_lanes` work while the lanes have the
    focus, which leaves them to lists and forms otherwise."""

    menu: str
    text: str
    keys: tuple[str, ...]
    run: Callable[[], object]
    needs_project: bool = True
    on_lanes: bool = False
    starts_group: bool = False
    checked: Callable[[], bool] | None = None


def commands(window: "Window") -> list[Command]:
    session, files, view, label, tracks = (
        window.session,
        window.files,
        window.viewing,
        window.labelling,
        window.tracks,
    )
    table: list[Command] = []
    menu, starts_group = "", False

    def group(name: str) -> None:
        nonlocal menu, starts_group
        menu, starts_group = name, True

    def add(
        text: str,
        keys: str,
        run: Callable[[], object],
        *,
        always: bool = False,
        on_lanes: bool = False,
        checked: Callable[[], bool] | None = None,
    ) -> None:
        nonlocal starts_group
        table.append(
            Command(menu, text, tuple(keys.split()), run, not always, on_lanes, starts_group, checked)
        )
        starts_group = False

    def lane(text: str, keys: str, run: Callable[[], object]) -> None:
        add(text, keys, run, on_lanes=True)

    def dialog(where: str) -> Callable[[], object]:
        """Imported on first use, which keeps the start quick."""
        return lambda: resolve_name(f"hrv_gui.ui.{where}")(window)

    player, video, live = (
        partial(part, window, where)
        for where in ("video.player:Player", "video.videos:Videos", "live.recording:LiveRecording")
    )

    group("File")
    add("Open files…", "Ctrl+O", lambda: files.ask_for_files(files.open_paths), always=True)
    add(
        "Open project or folder…",
        "Ctrl+Shift+O",
        lambda: files.ask_for_files(files.open_paths, folder=True),
        always=True,
    )
    add("Import with preview…", "Ctrl+Shift+I", lambda: files.import_with_preview(), always=True)
    add("New study from a folder…", "", dialog("study.new_study:ask_new_study"), always=True)
    add("Next recording that needs work", "Ctrl+J", lambda: window.study.next_needing_work(), always=True)
    add("Open the demo", "", window.study.open_demo, always=True)
    add("Add files to this recording…", "Ctrl+Shift+A", lambda: files.ask_for_files(files.add_paths))
    group("File")
    add("Save now", "Ctrl+S", window.saving.save_now)
    add("Save as…", "Ctrl+Shift+S", files.save_copy)
    add("Rebuild signals from the source files", "", files.rebuild)
    add("About this recording", "Ctrl+I", window.describe_recording)
    group("File")
    add("Quit", "Ctrl+Q", window.close, always=True)

    group("Edit")
    add("Undo", "Ctrl+Z", window.undo)
    add("Redo", "Ctrl+Shift+Z Ctrl+Y", window.redo)
    group("Edit")
    add("New track…", "Ctrl+N", tracks.new)
    add("Copy track", "Ctrl+D", tracks.copy)
    add("Rename track…", "F2", tracks.rename)
    add("Remove track", "Ctrl+Shift+Del", tracks.remove)
    for text, role in ROLE_COMMANDS.items():
        add(text, "", partial(tracks.declare, role), checked=partial(tracks.is_declared, role))
    group("Edit")
    add("Who is labelling…", "", dialog("raters.dialogs:ask_rater"), always=True)
    add("Send my labels…", "", dialog("raters.dialogs:ask_send"))
    add("Merge a rater's labels…", "", dialog("raters.dialogs:ask_merge"))
    add("History", "Ctrl+H", dialog("raters.history:show_history"))
    group("Edit")
    add("Body sites…", "", tracks.set_sites)
    add("Align sensors…", "Ctrl+L", window.clocks.ask)
    add("Mark the same moment", "K", window.clocks.mark_moment)

    group("View")
    add("Zoom in", "+ =", lambda: view.zoom(0.5))
    add("Zoom out", "-", lambda: view.zoom(2))
    add("Zoom to selection", "Z", view.zoom_to_selection)
    add("Whole recording", "W", session.view.show_all)
    add("Go to time…", "G Ctrl+G", view.ask_for_time)
    group("View/Move")
    for way, sign, arrow, page, end in (
        ("back", -1, "Left", "PgUp", "Home"),
        ("on", 1, "Right", "PgDown", "End"),
    ):
        lane(f"Cursor {way}", arrow, partial(view.move_cursor, sign / 100))
        lane(
            f"Cursor {way} finely, label stays selected",
            f"Ctrl+{arrow}",
            partial(view.move_cursor, sign / 500, keep_labels=True),
        )
        lane(f"Extend selection {way}", f"Shift+{arrow}", partial(view.move_cursor, sign / 100, extend=True))
        lane(f"Page {way}", page, partial(view.page, sign))
        lane("To the end" if sign > 0 else "To the start", end, partial(view.jump_to, sign * math.inf))
    group("View/Lane")
    lane("Lane above", "Up", lambda: view.step_lane(-1))
    lane("Lane below", "Down", lambda: view.step_lane(1))
    lane("Move lane up", "Ctrl+Up", lambda: view.move_lane(-1))
    lane("Move lane down", "Ctrl+Down", lambda: view.move_lane(1))
    lane("Magnify values", "Shift+Up", lambda: view.rescale_lane(0.7))
    lane("Shrink values", "Shift+Down", lambda: view.rescale_lane(1 / 0.7))
    add("Fit values to the view", "F", lambda: view.rescale_lane(None))
    lane("Taller lane", "Alt+Down", lambda: view.resize_lane(1.25))
    lane("Lower lane", "Alt+Up", lambda: view.resize_lane(0.8))
    add("Hide lane", "H", view.hide_lane)
    add("Reset all lanes", "", window.timeline.reset)
    group("View")
    add("Clock time", "Ctrl+T", window.toggle_clock_time, checked=lambda: session.clock_time)
    add(
        "Dark theme",
        "Ctrl+Shift+D",
        window.toggle_theme,
        always=True,
        checked=lambda: session.theme.name == "dark",
    )
    for title, keys, dock in (
        ("Contents", "F9", window.left_dock),
        ("Side panel", "F10", window.right_dock),
        ("Analyses", "F11", window.bottom_dock),
    ):
        add(title, keys, dock.toggleViewAction().trigger, checked=dock.isVisible)
    add("Back to the lanes, selecting nothing", "Esc", window.escape)

    group("Label")
    lane("Edit exactly…", "Return Enter", label.edit_exactly)
    lane("Accept and go on", "Space", window.accept)
    add("Split at cursor", "S", label.split)
    add("Merge", "M", label.merge)
    add("Delete", "Del Backspace", label.delete)
    add("End label at cursor", "E", label.end_here)
    add("Move start to cursor", "I [", lambda: label.set_edge("start"))
    add("Move end to cursor", "O ]", lambda: label.set_edge("end"))
    lane("Nudge earlier", "Alt+Left", lambda: label.nudge(-1))
    lane("Nudge later", "Alt+Right", lambda: label.nudge(1))
    group("Label")
    add("Add beat at cursor", "A", label.add_beat)
    add("Add note…", "T", label.add_note)
    group("Label")
    add("Select previous label", ",", lambda: label.step_selection(-1))
    add("Select next label", ".", lambda: label.step_selection(1))
    add("Label blind: hide all detections", "B", window.toggle_blind, checked=lambda: session.blind)
    add("Map classes…", "", dialog("label.class_mapping:ask_class_mapping"))
    add("Edit scheme…", "", tracks.edit_scheme)

    group("Play")
    add("Play or pause", "L", lambda: player().toggle())
    add("Faster", "Shift+L", lambda: player().change_speed(2))
    add("Slower", "J", lambda: player().change_speed(0.5))
    add("Previous frame", "<", lambda: video().step_frame(-1))
    add("Next frame", ">", lambda: video().step_frame(1))
    group("Play")
    add("Attach a video…", "Ctrl+Shift+V", lambda: video().ask_attach())
    add("Align the video…", "", lambda: video().ask_align())
    add("Show or hide the video", "V", lambda: video().toggle_shown())
    add("Reaction time…", "", lambda: player().ask_reaction_time())
    group("Play")
    add("Record live…", "Ctrl+Shift+L", lambda: live().ask_start(), always=True)
    add("Stop recording", "Ctrl+Shift+K", lambda: live().stop())

    group("Detect")
    add("Detect beats", "Ctrl+B", lambda: window.detect.run("beats"))
    add("Detect postures", "Ctrl+Shift+B", lambda: window.detect.run("posture"))
    add("Propose a calibration", "Ctrl+K", lambda: window.detect.run("calibration"))
    add("Choose a plugin", "Ctrl+1", lambda: window.show_panel(window.detect, window.detect.plugin_box))
    add("Run the chosen plugin", "Ctrl+R", window.detect.run_chosen)
    add("Run over the study…", "Ctrl+Shift+R", dialog("study.batch_dialog:ask_batch"), always=True)
    add("Cancel the work under way", "Ctrl+.", window.job.cancel, always=True)
    group("Detect")
    add("Look for plugins again", "", window.detect.discover, always=True)
    add("New plugin…", "", dialog("detect.panel:ask_new_plugin"), always=True)
    add("Open my plugins folder", "", _open_plugins_folder, always=True)

    group("Analyse")
    add("Compare tracks", "Ctrl+2", lambda: window.show_panel(window.compare, window.compare.detected_box))
    add("Next error", "N", lambda: window.step(1))
    add("Previous error", "P Shift+N", lambda: window.step(-1))
    add("Scoring rules…", "", window.compare.edit_rules)

    group("Analyse")
    add("Review beats", "Ctrl+3", lambda: window.show_panel(window.review, window.timeline))
    add("Mark unreadable", "U", lambda: window.review.mark_unreadable())
    add("Detect again in the selection", "R", lambda: window.review.detect_again())

    group("Analyse")
    add("HRV of the selection", "Ctrl+4", lambda: window.show_panel(window.hrv, window.timeline))
    add("Stand-up response", "Ctrl+U", lambda: window.detect.run("orthostatic"))
    add("Personal zones", "", lambda: window.detect.run("zones"))
    add("Hurst series", "", lambda: window.detect.run("hurst"))
    add("Evaluate the study", "Ctrl+6", lambda: window.analyses.show_view("study"), always=True)
    add("Agreement of raters", "Ctrl+7", lambda: window.analyses.show_view("raters"))
    add("Tell groups apart", "", lambda: window.analyses.show_view("groups"), always=True)
    add("Tables", "Ctrl+5", lambda: window.analyses.show_view("tables"))

    group("Report")
    add("Write report…", "Ctrl+E", files.ask_for_report)
    add("Report with preview…", "Ctrl+Shift+P", dialog("files.report_dialog:ask_report"), always=True)
    add("Save the view as a figure…", "", dialog("timeline.figure_export:ask_save_view"))
    group("Report")
    add("Export…", "Ctrl+Shift+X", dialog("files.export_dialog:ask_export"))
    add("Export this track…", "", lambda: files.export_tracks(active_only=True))
    add("Export all tracks…", "Ctrl+Shift+E", lambda: files.export_tracks(active_only=False))

    group("Help")
    add("Keys", "? F1", window.show_keys, always=True)
    add("Find a command…", "Ctrl+P", dialog("shell.palette:show_palette"), always=True)
    add("Change keys…", "", dialog("shell.key_editor:ask_keys"), always=True)
    add("About hrv-gui", "", window.about, always=True)
    return table


def _open_plugins_folder() -> None:
    plugins_folder().mkdir(parents=True, exist_ok=True)
    reveal(plugins_folder())
