"""Every text of the study's labels and notes, and what each marks."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from hrv_gui.study.protocol import Protocol
from hrv_gui.study.protocol.texts import Inventory, marks, suggest_marks
from hrv_gui.ui.widgets import button, choice_box, make_compact, plain_label, row_of, set_choices, tip

_TITLES = ("Label or note", "Count", "Recordings", "Marks")
_TEXT, _MARKS = 0, 3
_WORDS = {"event": "Event: {}", "phase": "Phase: {}", "end": "End", "": ""}


class TextMapping(QWidget):
    """`meanings` holds what each text marks, as `marks` gives it."""

    changed = Signal()

    def __init__(self, inventory: Inventory) -> None:
        super().__init__()
        self._inventory, self.meanings = inventory, dict[str, tuple[str, str]]()
        self.search = QLineEdit(placeholderText="Show only texts with these words", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the texts")
        self.suggest_button = button("Suggest", self._suggest)
        self.suggest_button.setToolTip("Map the usual words for stand-ups and tilts. Check the result.")
        self.table, self.totals = QTableWidget(0, len(_TITLES)), plain_label()
        make_compact(self.table, "Labels and notes")
        self.table.setHorizontalHeaderLabels(_TITLES)
        self.table.verticalHeader().hide()
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.horizontalHeader().setSectionResizeMode(_TEXT, QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().resizeSection(_MARKS, 190)
        self.table.horizontalHeader().setSortIndicator(_TEXT, Qt.SortOrder.AscendingOrder)
        self.name_box = choice_box("Name of the event type or phase")
        self.name_box.setEditable(True)
        if field := self.name_box.lineEdit():
            field.setPlaceholderText("name; by default the text itself")
        self.buttons = {
            what: button(title, partial(self._mark, what))
            for what, title in (("event", "Event"), ("phase", "Phase"), ("end", "End"), ("", "Nothing"))
        }
        self.buttons["end"].setToolTip('Ends the event or phase before it, as "Back to supine" does')
        marking = row_of(
            plain_label("The selected texts mark:", wrap=False), self.name_box, *self.buttons.values()
        )
        marking.setStretch(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row_of(self.search, self.suggest_button))
        layout.addWidget(self.table)
        layout.addLayout(marking)
        layout.addWidget(self.totals)
        self.search.textChanged.connect(self._filter)
        self.table.horizontalHeader().sortIndicatorChanged.connect(
            self._filter, Qt.ConnectionType.QueuedConnection
        )
        self.table.itemSelectionChanged.connect(self._enable)

    def show_protocol(self, protocol: Protocol) -> None:
        """A mapped text that no recording has is listed too, so that it can be seen and taken out."""
        found = self._inventory
        texts = list(dict.fromkeys([*found.texts, *protocol.events, *protocol.ends, *protocol.labels]))
        self.meanings = {text: marks(protocol, text) for text in texts}
        self.table.setSortingEnabled(False)
        self.table.setRowCount(len(texts))
        for row, text in enumerate(texts):
            for column, value in enumerate((text, found.counts[text], found.recordings[text], "")):
                item = QTableWidgetItem()
                item.setData(Qt.ItemDataRole.DisplayRole, value)
                item.setToolTip(
                    tip(f"{text}\nIn: {', '.join(sorted(found.sources[text])) or 'no recording'}")
                )
                self.table.setItem(row, column, item)
        self._show()

    def named(self, what: str) -> dict[str, int]:
        """The event types or phases, each with its number of labels and notes."""
        counts: dict[str, int] = {}
        for text, (own, name) in self.meanings.items():
            if own == what:
                counts[name] = counts.get(name, 0) + self._inventory.counts[text]
        return counts

    def text_of(self, row: int) -> str:
        item = self.table.item(row, _TEXT)
        return item.text() if item else ""

    def _selected(self) -> Sequence[str]:
        rows = (index.row() for index in self.table.selectionModel().selectedRows())
        return [self.text_of(row) for row in rows if not self.table.isRowHidden(row)]

    def _mark(self, what: str) -> None:
        name = " ".join(self.name_box.currentText().split())
        self.meanings |= {
            text: (what, name or text if what in ("event", "phase") else "") for text in self._selected()
        }
        self._show()

    def _suggest(self) -> None:
        suggested = suggest_marks(text for text, (what, _) in self.meanings.items() if not what)
        self.meanings |= suggested
        self._show()
        if not suggested:
            self.totals.setText(f"No further text reads like a stand-up or a tilt. {self.totals.text()}")

    def _show(self) -> None:
        self.table.setSortingEnabled(False)
        for row in range(self.table.rowCount()):
            what, name = self.meanings[self.text_of(row)]
            if item := self.table.item(row, _MARKS):
                item.setText(_WORDS[what].format(name))
        self.table.setSortingEnabled(True)
        events, phases = self.named("event"), self.named("phase")
        set_choices(self.name_box, ["", *events, *phases], "")
        self.name_box.setEditText("")
        parts = [
            f"{title}: {', '.join(f'{name} ({count:,})' for name, count in counts.items())}."
            for title, counts in (("Events", events), ("Phases by label", phases))
            if counts
        ]
        nothing = "Nothing is mapped yet." if self.meanings else "The study has no labels or notes."
        self.totals.setText(" ".join(parts) or nothing)
        self._filter()
        self.changed.emit()

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        for row in range(self.table.rowCount()):
            self.table.setRowHidden(row, not all(word in self.text_of(row).casefold() for word in words))
        self._enable()

    def _enable(self) -> None:
        for each in self.buttons.values():
            each.setEnabled(bool(self._selected()))
