"""Any result as a table. A click on a row goes to its time."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QVBoxLayout, QWidget

from hrv_gui.model import Track
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import choice_box, plain_label, row_of, set_choices

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window


class TrackTable(MomentList):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Table")
        self.horizontalHeader().setResizeContentsPrecision(5)
        self.chosen.connect(self._visit)

    def show_track(self, track: Track | None, titles: list[str] | None = None) -> None:
        """With all of its columns, or those named."""
        columns: list[tuple[str, Cell]] = [
            ("Lasts", lambda rows, row: duration_text(rows.duration[row])),
            ("Label", lambda rows, row: rows.label[row]),
        ]
        if track is not None:
            columns += [(title, partial(_cell, title)) for title in titles or track.columns]
        self.show_rows(track, columns)
        for column in range(1, len(columns) + 1):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column), 260))

    def _visit(self, row: int) -> None:
        if (track := self.rows.track) is not None:
            self.session.go_to(track.onset[row], track.end[row], 150)
            self.session.select(span=(track.onset[row], track.end[row]) if track.duration[row] else None)


class TablesView(QWidget):
    def __init__(self, window: "Window") -> None:
        super().__init__()
        self.session = window.session
        self.track_box, self.table, self.about = choice_box("Track"), TrackTable(self.session), plain_label()
        self.track_box.setMinimumContentsLength(22)
        layout = QVBoxLayout(self)
        layout.addLayout(top := row_of(self.track_box, self.about))
        top.setStretch(1, 1)
        layout.addWidget(self.table)
        self.track_box.activated.connect(self._refresh)
        for signal in (self.session.opened, self.session.edited):
            signal.connect(self._refresh)
        self._refresh()

    def choose(self, name: str) -> None:
        self.track_box.setCurrentText(name)
        self._refresh()

    def _refresh(self) -> None:
        project = self.session.project
        tables = {name: each for name, each in self.session.in_view.tracks.items() if each.kind == "table"}
        tracks = tables | {name: each for name, each in self.session.tracks.items() if len(each)}
        set_choices(self.track_box, list(tracks), self.track_box.currentText())
        track = tracks.get(self.track_box.currentText())
        if track is None:
            self.about.setText("Labels and results are listed here, once there are any.")
        else:
            self.about.setText(
                f"{len(track):,} rows.{made_from(track)}"
                + " Out of date: run it again." * project.is_out_of_date(track)
            )
        if track is not self.table.rows.track:
            self.table.show_track(track)


def made_from(result: Track | None) -> str:
    """A sentence, with a space before it, that names the tracks from which a result was made."""
    keys = result.run.inputs if result is not None and result.run else ()
    names = [key.removeprefix("track/") for key in keys if key.startswith("track/")]
    return f" Made from {', '.join(names)}." if names else ""


def _cell(title: str, track: Track, row: int) -> str:
    value = track.columns[title][row]
    if track.columns[title].dtype == bool:
        return "yes" if value else "no"
    return value if isinstance(value, str) else "n/a" if value != value else f"{value:.5g}"
