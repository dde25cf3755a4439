"""Making, copying, renaming and removing whole tracks; describing sensors."""

from typing import cast

from PySide6.QtWidgets import QWidget

from hrv_gui.model import SITES, InputError, Track, TrackKind, edits
from hrv_gui.model.changes import Change, TrackChange
from hrv_gui.model.roles import COPIED_FROM, ROLES, Role, role_key
from hrv_gui.model.scheme import PALETTE, LabelClass, Scheme
from hrv_gui.ui.label.scheme_editor import SchemeDialog
from hrv_gui.ui.session import BLANK_TRACKS, Session
from hrv_gui.ui.widgets import FormDialog
from hrv_gui.workflow.review import follow_track

_OTHER = {"other intervals": "intervals", "other events": "events"}
_LANE_KINDS: dict[str, TrackKind] = {"spans of time": "intervals", "moments": "events"}
_ABOUT_LANES = "The labels of a lane named phases are measured as phases. A study can map those of any lane."


class Tracks:
    def __init__(self, session: Session, parent: QWidget) -> None:
        self.session, self._parent = session, parent

    def new(self) -> None:
        dialog = FormDialog(self._parent, "New track")
        name = dialog.add_text("Name")
        holds = dialog.add_choice("Holds", [*BLANK_TRACKS, *_OTHER], "postures")

        def submit() -> None:
            choice = holds.currentText()
            kind = cast(TrackKind, BLANK_TRACKS.get(choice) or _OTHER[choice])
            self._add(
                "New track", Track(self._free(name.text()), kind, meaning="" if choice in _OTHER else choice)
            )

        dialog.ask(submit)

    def new_lane(self) -> None:
        """A lane for labels that are the user's own, with a key for each class."""
        project = self.session.project
        dialog = FormDialog(self._parent, "New label lane", _ABOUT_LANES)
        name = dialog.add_text("Name", project.unused_name("phases"))
        classes = dialog.add_text("Classes")
        classes.setPlaceholderText("with commas between, such as: rest, task, recovery")
        holds = dialog.add_choice("Labels are", list(_LANE_KINDS))

        def submit() -> None:
            title = self._free(name.text())
            meaning = "phases" if title.casefold().startswith("phases") else title
            if meaning in BLANK_TRACKS:
                raise InputError(f"There is a lane for {meaning} already. Choose another name.")
            names = list(dict.fromkeys(filter(None, map(str.strip, classes.text().split(",")))))
            if not names:
                raise InputError("Name at least one class.")
            made = (
                LabelClass(each, PALETTE[place % len(PALETTE)], str(place + 1) if place < 9 else "")
                for place, each in enumerate(names)
            )
            scheme = project.setting(f"scheme/{meaning}", Scheme(meaning, tuple(made)).to_json())
            self._add(
                "New label lane", Track(title, _LANE_KINDS[holds.currentText()], meaning=meaning), scheme
            )
            self.session.said.emit("Drag on the new lane to label, or press the key of a class: 1, 2, …")

        dialog.ask(submit)

    def copy(self) -> None:
        project, track = self.session.project, self._stored()
        own = {key: value for key, value in track.info.items() if key not in ("rater", "merged", "consensus")}
        named = track.replace(name=project.unused_name(track.name), info=own)
        self._add("Copy track", edits.editable_copy(project, track) if track.is_automatic else named)

    def rename(self) -> None:
        track = self._stored()
        if track.run:
            raise InputError("A result is named after its plugin. Copy it to give it a name.")
        dialog = FormDialog(self._parent, "Rename track")
        name = dialog.add_text("Name", track.name)

        def submit() -> None:
            if name.text() != track.name:
                renamed = track.replace(name=self._free(name.text()))
                record = follow_track(self.session.project, track.name, renamed.name)
                self._add(
                    "Rename track",
                    renamed,
                    TrackChange(track.name, track, None),
                    *record,
                    *self._passed_on(track, renamed.name),
                )

        dialog.ask(submit)

    def remove(self) -> None:
        track = self._stored()
        record = follow_track(self.session.project, track.name, None)
        roles = edits.move_roles(self.session.project, track.name, None)
        title = self.session.title(track.name)
        self.session.apply(f"Remove {title}", TrackChange(track.name, track, None), *record, *roles)
        self.session.said.emit(
            f"Removed {title}. Undo brings it back. {self.session.roles_text(track.meaning)}".rstrip()
        )

    def declare(self, role: Role) -> None:
        """Give the active track a role, or take the declaration back if it has it."""
        session, track = self.session, self._stored()
        if self.is_declared(role):
            session.apply(
                "Take back a declaration", session.project.setting(role_key(role, track.meaning), None)
            )
            session.said.emit(session.roles_text(track.meaning))
        else:
            session.declare(track, role)

    def is_declared(self, role: Role) -> bool:
        project, track = self.session.project, self.session.active
        return track is not None and track.name in project.tracks and role in project.roles_of(track.name)

    def edit_scheme(self) -> None:
        active = self.session.active
        SchemeDialog(self._parent, self.session, "postures" if active is None else active.meaning).show_form()

    def set_sites(self) -> None:
        project = self.session.project
        sensors = [sensor for sensor in project.recording.sensors if sensor.of_kind("acc")]
        if not sensors:
            raise InputError("This recording has no motion sensor.")
        dialog = FormDialog(
            self._parent, "Body sites", "Where was each sensor worn? A trouser pocket counts as the thigh."
        )
        boxes = {each: dialog.add_choice(each.name, ["unknown", *SITES], each.site) for each in sensors}

        def submit() -> None:
            sites = {sensor: box.currentText().replace("unknown", "") for sensor, box in boxes.items()}
            changed = [
                edits.place_sensor(project, each.name, site=site)
                for each, site in sites.items()
                if site != each.site
            ]
            self.session.apply("Set body sites", *(change for changes in changed for change in changes))

        dialog.ask(submit)

    def _passed_on(self, track: Track, name: str) -> list[Change]:
        """What a renamed track keeps: its roles and its corrected copy."""
        project = self.session.project
        # It now comes last, so a role that it held by coming first has to be declared.
        choices = (project.choice(track.meaning, role) for role in ROLES)
        held = [each.role for each in choices if each.track is track and each.is_ambiguous]
        copies = [each for each in project.tracks.values() if each.info.get(COPIED_FROM) == track.name]
        return [
            *edits.move_roles(project, track.name, name),
            *(project.setting(role_key(role, track.meaning), name) for role in held),
            *(project.put(each.replace(info=each.info | {COPIED_FROM: name})) for each in copies),
        ]

    def _stored(self) -> Track:
        track = self.session.active
        if track is None or track.name not in self.session.project.tracks:
            raise InputError("First choose a track that has labels.")
        return track

    def _free(self, name: str) -> str:
        if not name.strip() or "@" in name or name.strip() in self.session.project.tracks:
            raise InputError("Choose a name that no other track has, without @.")
        return name.strip()

    def _add(self, description: str, track: Track, *also: Change) -> None:
        self.session.apply(description, *also, self.session.project.put(track))
        self.session.select(track.name)
