"""Choosing which track a batch reads for each meaning."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from hrv_gui.model.names import meaning_title
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.study.protocol.texts import Inventory
from hrv_gui.ui.widgets import choice_box, plain_label, set_titled_choices

_IN_A_ROW = 3


class InputTracks(QWidget):
    """The choices are the study's own track names, with `*` where a recording's name stands."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}
        self._inventory, self._plugins, self._wanted = Inventory(), list[PluginInfo](), dict[str, str]()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)

    def chosen(self) -> dict[str, str]:
        return {meaning: name for meaning, name in self._wanted.items() if name and meaning in self.boxes}

    def choose(self, tracks: Mapping[str, str]) -> None:
        self._wanted = dict(tracks)
        self._lay_out()

    def offer(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._lay_out()

    def ask_for(self, plugins: Sequence[PluginInfo]) -> None:
        self._plugins = list(plugins)
        self._lay_out()

    def _lay_out(self) -> None:
        while (item := self._grid.takeAt(0)) and (widget := item.widget()):
            widget.hide()
            widget.deleteLater()
        needs, self.boxes = [each.needs for each in self._plugins], {}
        meanings = dict.fromkeys(
            meaning for each in needs for meaning in (*each.tracks, *each.optional_tracks)
        )
        for place, meaning in enumerate(meanings):
            others = self._inventory.label_tracks if any(meaning in each.any_labels for each in needs) else ()
            names = sorted(
                name for name, own in self._inventory.tracks.items() if own == meaning or name in others
            )
            wanted, title = self._wanted.get(meaning, ""), f"{meaning_title(meaning)} from"
            self.boxes[meaning] = box = choice_box(title)
            set_titled_choices(
                box,
                list(dict.fromkeys(["", *names, wanted])),
                lambda name: name or "the track that counts",
                wanted,
            )
            box.currentIndexChanged.connect(
                lambda _, box=box, meaning=meaning: self._wanted.update({meaning: box.currentData()})
            )
            row, column = divmod(place, _IN_A_ROW)
            self._grid.addWidget(plain_label(title, wrap=False), row, 2 * column)
            self._grid.addWidget(box, row, 2 * column + 1)
            self._grid.setColumnStretch(2 * column + 1, 1)
