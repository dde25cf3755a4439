"""Putting labels that are not in the scheme onto its classes, and remembering how."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.options import class_key
from hrv_gui.model import InputError, Project, Track
from hrv_gui.ui.preferences import Preferences
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog, choice_box, plain_label, scrolling
from hrv_gui.workflow.schemes import foreign_labels, has_classes, mapped, our_classes, renamings

KEEP = "(keep as it is)"
_PREFERENCE = "class_mapping"


def remembered(preferences: Preferences) -> dict[str, str]:
    """By `class_key`. A label that was kept as it is has an empty class, and is not offered again."""
    return {key: ours for key, ours in preferences.get(_PREFERENCE, {}).items() if isinstance(ours, str)}


def remember(preferences: Preferences, mapping: Mapping[str, str]) -> None:
    if mapping:
        new = {class_key(theirs): "" if ours == theirs else ours for theirs, ours in mapping.items()}
        preferences.set(_PREFERENCE, remembered(preferences) | new)


def with_remembered(preferences: Preferences, options: ImportOptions) -> ImportOptions:
    """What the options say themselves wins."""
    known = ImportOptions()
    for theirs, ours in remembered(preferences).items():
        with suppress(InputError):
            known = known.with_rule("", f"class.{theirs}", ours)
    return ImportOptions((*known.rules, *options.rules))


def track_to_offer(preferences: Preferences, project: Project) -> Track | None:
    """The first track with foreign labels that the user has not been asked about."""
    asked = remembered(preferences)
    for track in project.tracks.values():
        if any(class_key(label) not in asked for label in foreign_labels(project, track)):
            return track
    return None


class ClassChoices(QWidget):
    """A choice of our classes for each foreign label."""

    def __init__(self, changed: Callable[[str, str], object] = lambda theirs, ours: None) -> None:
        super().__init__()
        self._form, self._changed = QFormLayout(self), changed
        self.boxes: dict[str, QComboBox] = {}

    def offer(self, classes: Mapping[str, Sequence[str]], known: Mapping[str, str]) -> None:
        if list(classes) != list(self.boxes):
            while self._form.rowCount():
                self._form.removeRow(0)
            self.boxes = {label: choice_box(label) for label in classes}
            for label, box in self.boxes.items():
                box.activated.connect(lambda _, label=label: self._changed(label, self.mapping[label]))
                self._form.addRow(plain_label(label[:40], wrap=False), box)
        for label, box in self.boxes.items():
            ours = known.get(class_key(label), "")
            ours = KEEP if ours in ("", label) else ours
            box.clear()
            box.addItems(list(dict.fromkeys([KEEP, *classes[label], ours])))
            box.setCurrentText(ours)

    @property
    def mapping(self) -> dict[str, str]:
        return {
            label: box.currentText() if box.currentIndex() else label for label, box in self.boxes.items()
        }


def ask_class_mapping(services: Services) -> None:
    """For the active track, as one undo step."""
    session, track = services.session, services.session.active
    if track is None or not len(track) or not has_classes(track):
        raise InputError("First choose a track of your own labels, such as imported postures.")
    if not (labels := foreign_labels(session.project, track)):
        raise InputError(f"{track.name} has no classes that are outside the scheme.")
    introduction = f"These labels of {track.name} are not in the scheme. Later imports get the same mapping."
    dialog, choices = FormDialog(services.widget, "Map classes", introduction), ClassChoices()
    choices.offer(
        dict.fromkeys(labels, our_classes(session.project, track)), remembered(services.preferences)
    )
    area = scrolling(choices)
    area.setMinimumHeight(min(choices.sizeHint().height(), 420))
    dialog.form.addRow(area)

    def submit() -> None:
        project = session.project
        now = project.track(track.name)
        remember(services.preferences, choices.mapping)
        if names := renamings(now, choices.mapping):
            session.apply(f"Map the classes of {now.name}", project.put(mapped(project, now, names)))

    dialog.ask(submit)
    choices.boxes[labels[0]].setFocus()
