"""The commands that edit labels and tracks."""

from functools import partial
from typing import TYPE_CHECKING

from hrv_gui.model.roles import Role
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.label.class_mapping import ask_class_mapping
from hrv_gui.ui.label.clipboard import Clipboard
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.label.letter_keys import LetterKeys
from hrv_gui.ui.label.starting import StartOffer, start_from
from hrv_gui.ui.label.tracks import Tracks
from hrv_gui.ui.services import Services

if TYPE_CHECKING:
    from hrv_gui.ui.label.table import LabelTable

_ROLE_TEXTS: dict[Role, str] = {"reference": "Use as the reference", "analysis": "Use for analyses"}


class LabelFeature(Feature):
    def __init__(self, services: Services, label: Labelling) -> None:
        super().__init__()
        self.session = session = services.session
        tracks = Tracks(session, services.widget)
        clipboard = Clipboard(label)
        LetterKeys(label, services.widget)

        def table() -> "LabelTable":
            from hrv_gui.ui.label.table import LabelTable

            return LabelTable(label, services.lanes_wanted.emit)

        def search() -> None:
            filled = [each for each in session.tracks.values() if len(each)]
            if session.active is None and filled:
                session.select(min(filled, key=lambda each: (each.is_automatic, each.kind == "beats")).name)
            services.show_panel("labels")
            self.tab.panel.search.setFocus()
            self.tab.panel.search.selectAll()

        self.tab = self.add_tab(Tab("labels", "Labels", 15, table, scrolls=False))
        StartOffer(services)
        add = self.group("Edit", 10).add
        add("edit.undo", "Undo", "Ctrl+Z", self.undo)
        add("edit.redo", "Redo", "Ctrl+Shift+Z Ctrl+Y", self.redo)
        add = self.group("Edit", 15).add
        # Other lists and fields keep these keys for themselves.
        lane = partial(add, on_lanes=True)
        lane("label.cut", "Cut", "Ctrl+X", clipboard.cut)
        lane("label.copy", "Copy", "Ctrl+C", clipboard.copy)
        lane("label.paste", "Paste at the cursor", "Ctrl+V", clipboard.paste)
        lane(
            "label.paste_in_place",
            "Paste at the same time",
            "Ctrl+Alt+V",
            partial(clipboard.paste, in_place=True),
        )
        lane("label.select_all", "Select all labels", "Ctrl+A", clipboard.select_all)
        add("label.table", "Search and replace labels", "Ctrl+F", search, keywords="find table list sort")
        add = self.group("Edit", 20).add
        add(
            "track.start_from_result",
            "Start from this result",
            "",
            lambda: start_from(session, session.active),
        )
        add("track.new", "New track…", "Ctrl+N", tracks.new)
        add("track.copy", "Copy track", "Ctrl+D", tracks.copy)
        add("track.rename", "Rename track…", "F2", tracks.rename)
        add("track.remove", "Remove track", "Ctrl+Shift+Del", tracks.remove)
        for role, text in _ROLE_TEXTS.items():
            add(
                f"track.use_as_{role}",
                text,
                "",
                partial(tracks.declare, role),
                checked=partial(tracks.is_declared, role),
            )
        self.group("Edit", 40).add("sensors.sites", "Body sites…", "", tracks.set_sites)
        add = self.group("Label", 10).add
        add("label.edit", "Edit exactly…", "Return Enter", label.edit_exactly, on_lanes=True)
        add("label.split", "Split at cursor", "S", label.split)
        add("label.merge", "Merge", "M", label.merge)
        add("label.delete", "Delete", "Del Backspace", label.delete)
        add("label.end", "End label at cursor", "E", label.end_here)
        add("label.move_start", "Move start to cursor", "I [", lambda: label.set_edge("start"))
        add("label.move_end", "Move end to cursor", "O ]", lambda: label.set_edge("end"))
        add("label.nudge_earlier", "Nudge earlier", "Alt+Left", lambda: label.nudge(-1), on_lanes=True)
        add("label.nudge_later", "Nudge later", "Alt+Right", lambda: label.nudge(1), on_lanes=True)
        add = self.group("Label", 20).add
        add("label.add_beat", "Add beat at cursor", "A", label.add_beat)
        add("label.comment", "Comment…", "Shift+T", label.add_comment)
        add("label.unsure", "Unsure, or sure again", "Q", label.toggle_unsure)
        add("label.add_note", "Add note…", "T", label.add_note)
        add = self.group("Label", 30).add
        add("label.previous", "Select previous label", ",", lambda: label.step_selection(-1))
        add("label.next", "Select next label", ".", lambda: label.step_selection(1))
        add(
            "label.blind",
            "Label blind: hide all detections",
            "B",
            self.toggle_blind,
            checked=lambda: session.blind,
        )
        add("label.new_lane", "New label lane…", "", tracks.new_lane, keywords="phases own track")
        add("label.map_classes", "Map classes…", "", lambda: ask_class_mapping(services))
        add("label.scheme", "Edit scheme…", "", tracks.edit_scheme)

    def undo(self) -> None:
        step = self.session.project.history.next_undo
        self.session.attempt(self.session.project.undo)
        self.session.said.emit(f"Undone: {step.description}" if step else "There is nothing to undo.")

    def redo(self) -> None:
        step = self.session.project.history.next_redo
        self.session.attempt(self.session.project.redo)
        self.session.said.emit(f"Redone: {step.description}" if step else "There is nothing to redo.")

    def toggle_blind(self) -> None:
        self.session.set_blind(not self.session.blind)
        self.session.said.emit(
            "All detections and other raters’ labels are hidden."
            if self.session.blind
            else "All tracks are shown."
        )
