"""Building a chain: plugins in order, each with its form."""

from PySide6.QtWidgets import QHBoxLayout, QListWidget, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.plugin.discovery import Catalogue, PluginInfo
from hrv_gui.study.batch import Chain, Step
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.widgets import button, choice_box, heading, plain_label, row_of, scrolling, set_choices


class ChainEditor(QWidget):
    """A plugin stands once in a chain, since its results replace its earlier ones."""

    def __init__(self, catalogue: Catalogue) -> None:
        super().__init__()
        self.forms: dict[str, ParameterForm] = {}
        self._loaded_versions: dict[str, str] = {}
        self._plugins: dict[str, PluginInfo] = {}
        self.steps, self.plugin_box = QListWidget(), choice_box("Plugin to add")
        self.steps.setAccessibleName("Steps")
        self.add_button = button("Add", lambda: self._add(self.plugin_box.currentText()))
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
        set_choices(self.plugin_box, sorted(self._plugins), self.plugin_box.currentText())
        self._show_step()

    def chain(self) -> Chain:
        names = [self.steps.item(row).text() for row in range(self.steps.count())]
        if not names:
            raise InputError("First add a plugin to the chain.")
        steps = []
        for row, name in enumerate(names):
            try:
                values = self._plugins[name].resolve(self.forms[name].values())
            except InputError:
                self.steps.setCurrentRow(row)
                raise
            steps.append(Step(name, values, self._loaded_versions.get(name) or self._plugins[name].version))
        return Chain(tuple(steps))

    def show_chain(self, chain: Chain) -> None:
        """A chain that cannot be shown in full leaves the editor as it was."""
        values = {}
        for step in chain.steps:
            if step.plugin not in self._plugins:
                raise InputError(f"The chain needs the plugin {step.plugin}, which has not been found.")
            values[step.plugin] = self._plugins[step.plugin].resolve(step.parameters)
        while self.steps.count():
            self.steps.setCurrentRow(0)
            self._remove()
        # Kept, so that the batch can say when another version runs.
        self._loaded_versions = {step.plugin: step.version for step in chain.steps}
        for name, given in values.items():
            self._add(name)
            self.forms[name].show_values(given)

    def _add(self, name: str) -> None:
        if name not in self.forms:
            info = self._plugins[name]
            self.forms[name] = ParameterForm(info.parameters, info.presets)
            self._form_place.insertWidget(1, self.forms[name])
            self.steps.addItem(name)
        rows = range(self.steps.count())
        self.steps.setCurrentRow(next(row for row in rows if self.steps.item(row).text() == name))

    def _remove(self) -> None:
        form = self.forms.pop(self.steps.takeItem(self.steps.currentRow()).text())
        form.hide()
        form.deleteLater()
        self._show_step()

    def _move(self, by: int) -> None:
        row = self.steps.currentRow()
        if 0 <= row + by < self.steps.count():
            self.steps.insertItem(row + by, self.steps.takeItem(row))
            self.steps.setCurrentRow(row + by)

    def _show_step(self) -> None:
        chosen = self.steps.currentItem().text() if self.steps.currentItem() else ""
        for name, form in self.forms.items():
            form.setVisible(name == chosen)
        advice = "Add the plugins to run on each recording." if self._plugins else "Looking for plugins…"
        info = self._plugins.get(chosen)
        self.summary.setText(f"{info.description.title}\n{info.summary}" if info else advice)
        self.add_button.setEnabled(bool(self._plugins))
        for each in (self.up_button, self.down_button, self.remove_button):
            each.setEnabled(bool(chosen))
