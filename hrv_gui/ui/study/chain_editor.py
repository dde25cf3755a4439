"""Building a chain: plugins in order, each with its form."""

from itertools import count

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.plugin.discovery import Catalogue, PluginInfo
from hrv_gui.study.batch import Chain, Step
from hrv_gui.ui.detect.panel import in_menu_order
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.widgets import (
    button,
    choice_box,
    heading,
    plain_label,
    row_of,
    scrolling,
    set_titled_choices,
    tip,
)
from hrv_gui.workflow.running import TABLE_NAME

_KEY = Qt.ItemDataRole.UserRole


class ChainEditor(QWidget):
    """A plugin stands once in a chain, since its results replace its earlier ones, unless they can be named.

    `forms` are by the plugin's name, with a number after it for a further table.
    """

    changed = Signal()

    def __init__(self, catalogue: Catalogue) -> None:
        super().__init__()
        self.forms: dict[str, ParameterForm] = {}
        self._loaded_versions: dict[str, str] = {}
        self._plugins: dict[str, PluginInfo] = {}
        self.steps, self.plugin_box = QListWidget(), choice_box("Plugin to add")
        self.steps.setAccessibleName("Steps")
        self.add_button = button("Add", lambda: self._add(self.plugin_box.currentData()))
        self.up_button, self.down_button = (
            button("Up", lambda: self._move(-1)),
            button("Down", lambda: self._move(1)),
        )
        self.remove_button, self.summary = button("Remove", self._remove), plain_label()
        left = QVBoxLayout()
        left.addWidget(heading("Steps, in order"))
        left.addLayout(adding := row_of(self.plugin_box, self.add_button))
        adding.setStretch(0, 1)
        left.addWidget(self.steps)
        left.addLayout(row_of(self.up_button, self.down_button, self.remove_button))
        self._form_place = QVBoxLayout(body := QWidget())
        self._form_place.setContentsMargins(6, 0, 4, 0)
        self._form_place.addWidget(self.summary)
        self._form_place.addStretch()
        sides = QHBoxLayout(self)
        sides.setContentsMargins(0, 0, 0, 0)
        sides.addLayout(left, 2)
        sides.addWidget(scrolling(body), 3)
        self.steps.currentRowChanged.connect(self._show_step)
        self.offer(catalogue)

    def offer(self, catalogue: Catalogue) -> None:
        self._plugins = self._plugins | dict(catalogue.plugins)
        names = [each.name for each in in_menu_order(Catalogue(self._plugins))]
        set_titled_choices(self.plugin_box, names, self._title, self.plugin_box.currentData())
        self._show_step()

    def plugins(self) -> list[PluginInfo]:
        return [self._info(key) for key in self._keys()]

    def chain(self) -> Chain:
        if not self.forms:
            raise InputError("First add a plugin to the chain.")
        steps = []
        for row, key in enumerate(self._keys()):
            info = self._info(key)
            try:
                values = info.resolve(self.forms[key].values())
            except InputError:
                self.steps.setCurrentRow(row)
                raise
            steps.append(Step(info.name, values, self._loaded_versions.get(info.name) or info.version))
        return Chain(tuple(steps))

    def show_chain(self, chain: Chain) -> None:
        """A chain that cannot be shown in full leaves the editor as it was."""
        values = []
        for step in chain.steps:
            if step.plugin not in self._plugins:
                raise InputError(f"The chain needs the plugin {step.plugin}, which has not been found.")
            values.append((step.plugin, self._plugins[step.plugin].resolve(step.parameters)))
        while self.steps.count():
            self.steps.setCurrentRow(0)
            self._remove()
        # Kept, so that the batch can say when another version runs.
        self._loaded_versions = {step.plugin: step.version for step in chain.steps}
        for name, given in values:
            self._add(name).show_values(given)

    def _keys(self) -> list[str]:
        return [self.steps.item(row).data(_KEY) for row in range(self.steps.count())]

    def _info(self, key: str) -> PluginInfo:
        return self._plugins[key.partition(" ")[0]]

    def _title(self, key: str) -> str:
        return f"{self._info(key).description.title} {key.partition(' ')[2]}".strip()

    def _add(self, name: str) -> ParameterForm:
        info, key = self._plugins[name], name
        if name in self.forms and TABLE_NAME in info.resolve({}):
            key = next(each for number in count(2) if (each := f"{name} {number}") not in self.forms)
        if key not in self.forms:
            self.forms[key] = ParameterForm(info.parameters, info.presets)
            if key != name:
                self.forms[key].show_values(info.resolve({TABLE_NAME: f"table {key.partition(' ')[2]}"}))
            self._form_place.insertWidget(1, self.forms[key])
            self.steps.addItem(item := QListWidgetItem(self._title(key)))
            item.setData(_KEY, key)
            item.setToolTip(tip(name))
            self.changed.emit()
        self.steps.setCurrentRow(self._keys().index(key))
        return self.forms[key]

    def _remove(self) -> None:
        form = self.forms.pop(self.steps.takeItem(self.steps.currentRow()).data(_KEY))
        form.hide()
        form.deleteLater()
        self.changed.emit()
        self._show_step()

    def _move(self, by: int) -> None:
        row = self.steps.currentRow()
        if 0 <= row + by < self.steps.count():
            self.steps.insertItem(row + by, self.steps.takeItem(row))
            self.steps.setCurrentRow(row + by)

    def _show_step(self) -> None:
        chosen = self.steps.currentItem().data(_KEY) if self.steps.currentItem() else ""
        for name, form in self.forms.items():
            form.setVisible(name == chosen)
        advice = "Add the plugins to run on each recording." if self._plugins else "Looking for plugins…"
        info = self._info(chosen) if chosen else None
        self.summary.setText(f"{info.description.title}\n{info.summary}" if info else advice)
        self.add_button.setEnabled(bool(self._plugins))
        for each in (self.up_button, self.down_button, self.remove_button):
            each.setEnabled(bool(chosen))
