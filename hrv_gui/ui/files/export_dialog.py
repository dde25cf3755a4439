"""The dialog that asks what to export, in which format, and where to."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox

from hrv_gui.files.windows import portable_name
from hrv_gui.model import InputError, Progress
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog, choose_file, set_choices
from hrv_gui.workflow.export import FORMATS, export

_CONTENTS = {
    "Labels and results": "tracks",
    "Corrected RR intervals": "rr",
    "Signals": "signals",
    "Dataset for machine learning": "dataset",
}


def ask_export(services: Services) -> None:
    dialog = _ExportDialog(services)
    dialog.ask(dialog.ask_for_name)


class _ExportDialog(FormDialog):
    def __init__(self, services: Services) -> None:
        session = services.session
        # While results are hidden, they stay out of the files too.
        tracks = {name: track for name, track in session.tracks.items() if len(track)}
        has_signals = any(not sensor.derived for sensor in session.project.recording.sensors)
        is_there = {
            "tracks": bool(tracks),
            "rr": any(track.kind == "beats" for track in tracks.values()),
            "signals": has_signals,
            "dataset": has_signals and any(track.kind != "table" for track in tracks.values()),
        }
        if not any(is_there.values()):
            raise InputError("There is nothing to export yet. First open a recording.")
        super().__init__(services.widget, "Export")
        self.setMinimumWidth(460)
        self._services, self._tracks, self._span_s = services, tracks, session.span
        self._what = self.add_choice("What", [title for title, holds in _CONTENTS.items() if is_there[holds]])
        self._format = self.add_choice("Format", [])
        self._track = self.add_choice("Tracks", [])
        parts = ["The whole recording"]
        if session.span:
            parts.append(f"The selection, {session.span[0]:,.1f} s to {session.span[1]:,.1f} s")
        self._part = self.add_choice("Time", parts)
        self._part.setToolTip("To export a part, first select it: Shift+drag on a signal.")
        self._anonymous = QCheckBox("Leave out names and dates")
        self._anonymous.setToolTip("Also leaves out notes and comments. The text of other labels stays.")
        self.form.addRow("", self._anonymous)
        self._what.currentIndexChanged.connect(self._offer_formats)
        self._format.currentIndexChanged.connect(self._offer_tracks)
        self._offer_formats()

    def _formats(self) -> dict[str, str]:
        holds = _CONTENTS[self._what.currentText()]
        return {
            f"{each.title} ({each.suffix})": name for name, each in FORMATS.items() if each.holds == holds
        }

    def _offer_formats(self) -> None:
        titles = list(self._formats())
        set_choices(self._format, titles, titles[0])
        self._offer_tracks()

    def _offer_tracks(self) -> None:
        name = self._formats().get(self._format.currentText())
        if name is None:
            return
        form, before = FORMATS[name], self._track.currentData()
        takes_tracks = name not in ("signals-csv", "hdf5")
        self._track.clear()
        self._track.setEnabled(takes_tracks)
        if not form.is_one_track:
            self._track.addItem("All tracks" if takes_tracks else "None", None)
        for track in self._tracks.values() if takes_tracks else ():
            if (
                track.kind == "beats"
                if form.holds == "rr"
                else track.kind != "table" or form.holds == "tracks"
            ):
                self._track.addItem(self._services.session.title(track.name), track.name)
        if form.is_one_track and before not in self._tracks:
            usual = self._services.session.active if name == "audacity" else self._services.session.beats
            before = usual.name if usual else None
        self._track.setCurrentIndex(max(self._track.findData(before), 0))

    def ask_for_name(self) -> None:
        services, name = self._services, self._formats()[self._format.currentText()]
        form, track, anonymous = FORMATS[name], self._track.currentData(), self._anonymous.isChecked()
        span_s = self._span_s if self._part.currentIndex() else None
        tracks, shown = [track] if track else [], set(self._tracks)

        def write(path: Path) -> None:
            snapshot = services.session.project.snapshot()
            if services.session.blind:
                snapshot.tracks = {key: each for key, each in snapshot.tracks.items() if key in shown}
            notes: list[str] = []
            choices: dict[str, Any] = {"format": name, "span_s": span_s, "anonymous": anonymous}

            def work(progress: Progress) -> list[Path]:
                return export(snapshot, path, tracks, **choices, progress=progress, warn=notes.append)

            def done(paths: list[Path]) -> None:
                place = f"to {paths[0]}" if len(paths) == 1 else f"{len(paths)} files to {paths[0].parent}"
                services.show_notice(f"Exported {place}", *notes)

            services.work("Exporting", work, done)

        saved = services.session.project.path
        stem = saved.stem if saved and not anonymous else "recording"
        topic = track if track and not anonymous and form.holds == "tracks" else form.holds
        file_name = portable_name(f"{stem}_events" if name == "bids" else f"{stem} {topic}")
        folder = saved.parent if saved and saved.parent.exists() else projects_folder()
        filters = f"{form.title} (*{form.suffix})"
        choose_file(services.widget, "Export to", write, filters, folder / (file_name + form.suffix))
