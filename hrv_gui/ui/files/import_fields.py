"""The import dialog's view of one file: its text, its plot and the choices about it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from PySide6.QtGui import QFontDatabase, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.formats.names import COUNTS
from hrv_gui.formats.options import CHOICES, OPTION_HELP
from hrv_gui.formats.preview import FilePreview, SignalPreview
from hrv_gui.model import Track
from hrv_gui.signals.kinds import imported_kinds, signal_kind
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import make_compact, plain_label, scrolling, tip

_MAX_SIGNALS, _MAX_LABELS, _MAX_CLASSES = 64, 300, 8
_FURTHER = {
    "time_unit": "Unit of time",
    "time_zone": "Time zone",
    "start_time": "Clock time at 0 s",
    "day_first": "Day before month",
    "offset": "Raw value at zero",
    "meaning": "Labels are",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "skip_rows": "Lines to skip",
}


class Field(QComboBox):
    """A value to pick or type. `chosen` hears only of what the user changed; empty means automatic."""

    def __init__(self, name: str, chosen: Callable[[str], object], hint: str = "automatic") -> None:
        super().__init__()
        self.edit, self._shown, self._chosen = QLineEdit(), "", chosen
        self.setLineEdit(self.edit)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(7)
        self.setAccessibleName(name)
        self.edit.setPlaceholderText(hint)
        self.edit.editingFinished.connect(self.commit)
        self.activated.connect(self.commit)

    def show_value(self, value: str, choices: Sequence[str] = ()) -> None:
        if self.hasFocus() and self.currentText() != self._shown:
            return  # The user is typing.
        self._shown = value
        self.clear()
        self.addItems(list(choices))
        self.setCurrentIndex(self.findText(value))
        self.setEditText(value)

    def commit(self) -> None:
        if self.currentText() != self._shown:
            self._shown = self.currentText()
            self._chosen(self._shown.strip())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the list must not change a unit.


class FileView(QWidget):
    """`choose` gets an option and its value for the file in view."""

    def __init__(self, session: Session, choose: Callable[[str, str], object]) -> None:
        super().__init__()
        self._session, self._choose = session, choose
        self._file: FilePreview | None = None
        self._rows: list[str] = []
        self._sites: dict[str, Field] = {}
        self.text = QPlainTextEdit(readOnly=True, placeholderText="This file is not text.")
        self.text.setAccessibleName("First lines")
        self.text.setTabChangesFocus(True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.plot, self.caption = Plot(session, "First samples", "seconds"), plain_label(faint=True)
        self.signals = QTableWidget(0, 4)
        make_compact(self.signals, "Columns")
        self.signals.setHorizontalHeaderLabels(["Column", "Kind", "Unit in the file", "Read as"])
        self.signals.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.signals.verticalHeader().hide()
        self.signals.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.signals.currentCellChanged.connect(self._draw)

        self.fields: dict[str, Field] = {}
        main, further = QWidget(), QWidget()
        self._form, more = QFormLayout(main), QFormLayout(further)
        for option, title in {"time_column": "Time column", "rate_hz": "Rate (Hz)", **_FURTHER}.items():
            field = self.fields[option] = Field(title, partial(choose, option))
            field.setToolTip(tip(OPTION_HELP[option]))
            (more if option in _FURTHER else self._form).addRow(title, field)
        self._row_options: list[str] = []
        self.rows = Field("Only the rows with", self._choose_rows, "all; or such as subject=P01")
        self.rows.setToolTip(tip(OPTION_HELP["rows"]))
        more.addRow("Only the rows with", self.rows)
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(main), "Time and site")
        self.tabs.addTab(scrolling(further), "More")

        plotted, above, below = QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        plotted.addWidget(self.plot, 1)
        plotted.addWidget(self.caption)
        above.addWidget(self.text, 2)
        above.addLayout(plotted, 3)
        below.addWidget(self.tabs, 2)
        below.addWidget(self.signals, 3)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.addLayout(above, 1)
        whole.addLayout(below, 1)

    def show_file(self, file: FilePreview, given: Mapping[str, str]) -> None:
        self._file = file
        if file.text != self.text.toPlainText():
            self.text.setPlainText(file.text)
        found = {"time_column": file.time_column, "rate_hz": f"{file.rate_hz:.6g}" if file.rate_hz else ""}
        found["meaning"] = file.tracks[0].meaning if len(file.tracks) == 1 else ""
        choices = CHOICES | {
            "time_column": (*file.columns, "none"),
            "meaning": ("postures", "beats", "calibration", "stand_ups", "transitions", "quality", "notes"),
            "encoding": ("utf-8", "utf-16", "cp1252", "cp1251", "shift_jis"),
        }
        self._show_rows(given)
        for option, field in self.fields.items():
            field.show_value(given.get(option) or found.get(option, ""), choices.get(option, ()))
        self._show_sites(file)
        self._show_signals(file.signals[:_MAX_SIGNALS], given)
        self._draw()

    def _show_rows(self, given: Mapping[str, str]) -> None:
        self._row_options = [option for option in given if option.startswith("rows.") and given[option]]
        self.rows.show_value(", ".join(f"{option[5:]}={given[option]}" for option in self._row_options[-1:]))

    def _choose_rows(self, text: str) -> None:
        column, _, value = text.removeprefix("rows.").partition("=")
        for option in self._row_options[-1:]:
            self._choose(option, "")
        if text:
            self._choose(f"rows.{column.strip()}", value or "?")

    def _show_sites(self, file: FilePreview) -> None:
        # A lone sensor is named after its file, which would tie the choice to this participant.
        sites = {f"site.{name}" if len(file.sites) > 1 else "site": site for name, site in file.sites.items()}
        if list(sites) != list(self._sites):
            for field in self._sites.values():
                field.edit.blockSignals(True)
                self._form.removeRow(field)
            self._sites = {}
            for option in sites:
                title = f"Site of {option[5:][:20]}" if option[5:] else "Body site"
                self._sites[option] = Field(title, partial(self._choose, option))
                self._form.addRow(plain_label(title, wrap=False), self._sites[option])
        for option, site in sites.items():
            self._sites[option].show_value(site or "none", CHOICES["site"])

    def _show_signals(self, signals: Sequence[SignalPreview], given: Mapping[str, str]) -> None:
        if [each.name for each in signals] != self._rows:
            self._rows = [each.name for each in signals]
            self.signals.setRowCount(0)
            self.signals.setRowCount(len(signals))
            for row, name in enumerate(self._rows):
                self.signals.setItem(row, 0, QTableWidgetItem(name))
                for column, option in ((1, "kind"), (2, "unit")):
                    made = Field(f"{option.title()} of {name}", partial(self._choose, f"{option}.{name}"))
                    self.signals.setCellWidget(row, column, made)
        for row, signal in enumerate(signals):
            kind = given.get(f"kind.{signal.name.lower()}", signal.kind)
            unit = given.get(f"unit.{signal.name.lower()}") or given.get(f"unit.{kind}", signal.unit)
            units = [*signal_kind(kind).factors] + [COUNTS] * (kind != "rr")
            for column, value, choices in ((1, kind, CHOICES["kind"]), (2, unit, units)):
                if isinstance(field := self.signals.cellWidget(row, column), Field):
                    field.show_value(value, choices)
            read_as = signal.read_as if kind == signal.kind else f"{signal.kind}, {signal.read_as}"
            self.signals.setItem(row, 3, QTableWidgetItem(read_as.strip(", ")))

    def _draw(self) -> None:
        self.plot.clear()
        self.plot.getAxis("left").setTicks(None)
        if (file := self._file) is None:
            return
        drawable = sorted(
            (each for each in file.signals if each.start), key=lambda each: each.kind not in imported_kinds()
        )
        picked = [each for each in file.signals[self.signals.currentRow() :][:1] if each.start]
        if drawable:
            first = picked[0] if picked and self.signals.currentRow() >= 0 else drawable[0]
            alike = [each for each in drawable if each.kind == first.kind]
            at = alike.index(first) // 3 * 3
            group = alike[at : at + 3] if signal_kind(first.kind).axes == 3 else [first]
            for signal, colour in zip(group, self._session.theme.curves, strict=False):
                self.plot.plot(*signal.start or (), pen=colour, connect="finite")
            names = ", ".join(each.name for each in group)
            self.caption.setText(f"The start of {names} ({first.read_as})")
        elif track := next(filter(len, file.tracks), None):
            self._draw_track(track.take(slice(_MAX_LABELS)))
        else:
            is_large = file.is_partial and not file.problem
            self.caption.setText(
                "Too large to plot before importing." if is_large else "Nothing to plot yet."
            )
        self.plot.enableAutoRange()

    def _draw_track(self, track: Track) -> None:
        colour = self._session.theme.curves[0]
        if track.kind == "beats":
            self.plot.plot(track.onset[1:], 1000 * np.diff(track.onset), pen=colour)
            self.caption.setText("The first RR intervals (ms)")
            return
        classes = list(dict.fromkeys(track.label.tolist()))[:_MAX_CLASSES]
        track = track.take(np.isin(track.label, classes))
        rows = np.array([classes.index(label) for label in track.label], dtype=float)
        ends_s = np.column_stack([track.onset, track.end]).ravel()
        self.plot.plot(ends_s, rows.repeat(2), connect="pairs", pen={"color": colour, "width": 3})
        self.plot.add_dots(track.onset, rows, colour)
        self.plot.getAxis("left").setTicks([[(row, label[:16]) for row, label in enumerate(classes)]])
        self.caption.setText(f"The first labels of {track.name}")
