"""Any result as a table. A click on a row goes to its time."""

from functools import partial

from PySide6.QtWidgets import QVBoxLayout, QWidget

from hrv_gui.model import Description, Track
from hrv_gui.ui.moments import Cell, MomentList
from hrv_gui.ui.services import Services
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import choice_box, plain_label, row_of, set_titled_choices


class TrackTable(MomentList):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Table")
        self.horizontalHeader().setResizeContentsPrecision(5)
        self.chosen.connect(self._visit)

    def show_track(self, track: Track | None, description: Description) -> None:
        declared = [] if track is None else [description.column(name) for name in track.columns]
        columns: list[tuple[str, Cell]] = [
            ("Lasts", lambda rows, row: duration_text(rows.duration[row])),
            ("Label", lambda rows, row: rows.label[row]),
            *((each.heading, partial(_cell, each.name)) for each in declared),
        ]
        self.rows.title_tips = ["", "", "", *(f"{each.about}\n{each.name}".strip() for each in declared)]
        self.show_rows(track, columns)
        for column in range(1, len(columns) + 1):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column), 260))

    def _visit(self, row: int) -> None:
        if (track := self.track) is not None:
            self.session.go_to(track.onset[row], track.end[row], 150)
            self.session.select(span=(track.onset[row], track.end[row]) if track.duration[row] else None)


class TablesView(QWidget):
    """Any track of the user's choice, or `only` the one named."""

    def __init__(self, services: Services, only: str = "") -> None:
        super().__init__()
        self.session, self._plugins, self._only = services.session, services.plugins, only
        self._shown: tuple[Track | None, Description] | None = None
        self.track_box, self.table, self.about = choice_box("Track"), TrackTable(self.session), plain_label()
        self.caution = plain_label(faint=True)
        self.track_box.setMinimumContentsLength(22)
        layout = QVBoxLayout(self)
        layout.addLayout(top := row_of(self.track_box, self.about))
        top.setStretch(1, 1)
        layout.addWidget(self.table)
        layout.addWidget(self.caution)
        self.track_box.setVisible(not only)
        self.track_box.activated.connect(self._refresh)
        for signal in (self.session.opened, self.session.edited, self._plugins.listed):
            signal.connect(self._refresh)
        self._refresh()

    def choose(self, name: str) -> None:
        self.track_box.setCurrentIndex(self.track_box.findData(name))
        self._refresh()

    def _refresh(self) -> None:
        project = self.session.project
        tables = {name: each for name, each in self.session.in_view.tracks.items() if each.kind == "table"}
        tracks = tables | {name: each for name, each in self.session.tracks.items() if len(each)}
        set_titled_choices(self.track_box, list(tracks), self.session.title, self.track_box.currentData())
        track, description = tracks.get(self._only or self.track_box.currentData()), Description()
        if track is None:
            self.about.setText("Labels and results are listed here, once there are any.")
        else:
            if track.run:
                description = self._plugins.description(track.run)
            if description.meaning != track.meaning:  # Only the main result's columns are declared.
                description = Description(caution=description.caution)
            each_row = f", one for each {description.row}" * bool(description.row)
            self.about.setText(
                f"{len(track):,} rows{each_row}.{made_from(track, self.session)}"
                + " Out of date: run it again." * project.is_out_of_date(track)
            )
        self.caution.setText(description.caution)
        self.caution.setVisible(bool(description.caution))
        if (track, description) != self._shown:
            self._shown = (track, description)
            self.table.show_track(track, description)


def made_from(result: Track | None, session: Session) -> str:
    """A sentence, with a space before it, that names the tracks from which a result was made."""
    keys = result.run.inputs if result is not None and result.run else ()
    names = [session.title(key.removeprefix("track/")) for key in keys if key.startswith("track/")]
    return f" Made from {', '.join(names)}." if names else ""


def _cell(title: str, track: Track, row: int) -> str:
    value = track.columns[title][row]
    if track.columns[title].dtype == bool:
        return "yes" if value else "no"
    return value if isinstance(value, str) else "n/a" if value != value else f"{value:.5g}"
