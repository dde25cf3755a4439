"""Who is labelling; sending their labels, and merging another rater's."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox

from hrv_gui.raters.agreement import rated_tracks
from hrv_gui.raters.exchange import (
    merge_title,
    own_tracks,
    plan_merge,
    send_labels,
    signing,
    tracks_to_send,
)
from hrv_gui.raters.labels_file import SUFFIX, Parcel
from hrv_gui.raters.rater_name import checked_name, remember_rater
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog, choose_file, menu_text

_FILTER = f"A rater's labels (*{SUFFIX})"


def ask_rater(services: Services) -> None:
    session, project = services.session, services.session.project
    before = project.author
    dialog = FormDialog(
        services.widget,
        "Who is labelling",
        "Your name goes into the history and onto the labels that you send. It is remembered.",
    )
    field = dialog.add_text("Name", before)
    another = QCheckBox(menu_text(f"I am another person: the labels so far stay those of {before}"), dialog)
    dialog.form.addRow(another)
    another.setVisible(bool(own_tracks(project)))

    def submit() -> None:
        name = checked_name(field.text())
        if name != before:
            owner = before if another.isChecked() else name
            changes = signing(project, owner)
            project.author = name
            session.apply(f"Sign the labels as {owner}", *changes)
        session.attempt(lambda: remember_rater(name))
        session.said.emit(f"{name} is labelling.")

    dialog.ask(submit)


def ask_send(services: Services) -> None:
    session, project = services.session, services.session.project
    tracks_to_send(project)  # With none, say so before a file is chosen.

    def send(path: Path) -> None:
        names = send_labels(project, path)
        session.said.emit(f"{path.name} holds the labels of {project.author}: {', '.join(names)}")

    stem = "".join(each if each.isalnum() else "-" for each in f"{project.imported.name} {project.author}")
    folder = project.path.parent if project.path else Path.home()
    choose_file(
        services.widget,
        f"Send the labels of {project.author}",
        lambda path: session.attempt(lambda: send(path)),
        _FILTER,
        folder / f"{stem}{SUFFIX}",
    )


def ask_merge(services: Services) -> None:
    session = services.session

    def merge(parcel: Parcel, path: Path) -> None:
        merged, changes = plan_merge(session.project, parcel, path)
        if session.apply(merge_title(merged), *changes):
            services.show_notice(*merged.notes)
            session.said.emit(f"Merged the labels of {merged.rater}: {', '.join(merged.tracks)}")
            if rated_tracks(session.project):
                services.show_panel("raters")

    def read(path: Path) -> None:
        services.work(
            "Reading labels",
            lambda _: Parcel.load(path),
            lambda parcel: session.attempt(lambda: merge(parcel, path)),
        )

    choose_file(services.widget, "Merge a rater's labels", read, f"{_FILTER};;All files (*)")
