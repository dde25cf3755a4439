"""Choosing a plugin, setting it and running it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFormLayout, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.model.names import meaning_title
from hrv_gui.plugin.development import development_text
from hrv_gui.plugin.discovery import Catalogue, PluginInfo
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.plugins import Settings
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import (
    FormDialog,
    button,
    choice_box,
    heading,
    plain_label,
    reveal,
    row_of,
    scrolling,
    set_titled_choices,
    tip,
)
from hrv_gui.workflow.running import missing_channels
from hrv_gui.workflow.setting_up import new_plugin


class DetectPanel(QWidget):
    def __init__(self, services: Services) -> None:
        super().__init__()
        self.plugins, self.session, self.catalogue = services.plugins, services.session, Catalogue()
        self._forms: dict[str, ParameterForm] = {}
        self._input_boxes: dict[str, QComboBox] = {}
        self.plugin_box = choice_box("Method")
        self.summary, self.state = plain_label("Looking for plugins…"), heading()
        self.notes, self.caution, self.problems = (
            plain_label(),
            plain_label(faint=True),
            plain_label(faint=True),
        )
        self.run_button = button("Run", lambda: services.session.perform(self.run_chosen))
        self.run_button.setObjectName("primary")
        self.defaults_button = button("Defaults", lambda: self.form.reset() if self.form else None)
        self._inputs, self._form_place = QFormLayout(), QVBoxLayout()
        details = QVBoxLayout(body := QWidget())
        details.setContentsMargins(0, 0, 4, 0)
        for widget in (self.state, self.notes):
            details.addWidget(widget)
        details.addLayout(self._inputs)
        details.addLayout(self._form_place)
        details.addWidget(self.caution)
        details.addWidget(self.problems)
        details.addStretch(1)
        layout = QVBoxLayout(self)
        layout.addWidget(self.plugin_box)
        layout.addWidget(self.summary)
        layout.addLayout(row_of(self.run_button, self.defaults_button))
        layout.addWidget(scrolling(body))
        self.plugin_box.activated.connect(self._show_plugin)
        self.session.opened.connect(self._suggest)
        self.session.edited.connect(self._show_state)
        self.plugins.listed.connect(self._list)
        self.plugins.settings_of = self._settings_of
        if self.plugins.catalogue.plugins:
            self._list()
        self._show_state()

    @property
    def info(self) -> PluginInfo | None:
        return self.catalogue.plugins.get(self.plugin_box.currentData())

    @property
    def form(self) -> ParameterForm | None:
        return self._forms.get(self.plugin_box.currentData())

    def choose(self, name: str) -> None:
        if name in self.catalogue.plugins:
            self.plugin_box.setCurrentIndex(self.plugin_box.findData(name))
        self._show_plugin()

    def run_chosen(self) -> None:
        if self.info is None:
            raise InputError("The plugins are still being looked for.")
        self.plugins.run(self.info.name)

    def _settings_of(self, name: str) -> Settings:
        boxes = self._input_boxes.items() if name == self.plugins.chosen else ()
        tracks = {meaning: box.currentData() for meaning, box in boxes if box.currentIndex() > 0}
        return self._forms[name].values() if name in self._forms else {}, tracks

    def _list(self) -> None:
        catalogue, old = self.plugins.catalogue, self.catalogue.plugins
        for name in [name for name in self._forms if old.get(name) != catalogue.plugins.get(name)]:
            self._forms.pop(name).deleteLater()
        self.catalogue = catalogue
        self.plugin_box.clear()
        for place, each in enumerate(in_menu_order(catalogue)):
            self.plugin_box.addItem(each.description.title, each.name)
            self.plugin_box.setItemData(place, tip(each.name), Qt.ItemDataRole.ToolTipRole)
        self.problems.setText("\n".join(f"Not loaded: {problem}" for problem in catalogue.problems))
        if self.plugins.chosen in catalogue.plugins:
            self.choose(self.plugins.chosen)
        else:
            self._suggest()

    def _suggest(self) -> None:
        defaults = (each for each in self.catalogue.plugins.values() if each.default_rank)
        usable = (each for each in defaults if not missing_channels(self.session.project, each))
        if first := min(usable, key=lambda each: each.default_rank, default=None):
            self.choose(first.name)
        else:
            self._show_plugin()

    def _show_plugin(self) -> None:
        if (info := self.info) is None:
            return
        self.plugins.chosen = info.name
        self.caution.setText(f"{info.description.caution} {development_text(info.description)}".strip())
        self.caution.setVisible(bool(self.caution.text()))
        if info.name not in self._forms:
            self._forms[info.name] = form = ParameterForm(info.parameters, info.presets)
            self._form_place.addWidget(form)
        for name, form in self._forms.items():
            form.setVisible(name == info.name)
        while self._inputs.rowCount():
            self._inputs.removeRow(0)
        self._input_boxes = {
            meaning: choice_box(meaning_title(meaning))
            for meaning in (*info.needs.tracks, *info.needs.optional_tracks)
        }
        for meaning, box in self._input_boxes.items():
            self._inputs.addRow(plain_label(meaning_title(meaning), wrap=False), box)
        self.summary.setText(info.summary)
        self._show_state()

    def _show_state(self) -> None:
        info, project = self.info, self.session.project
        lacking = missing_channels(project, info) if info else ""
        self.run_button.setEnabled(bool(info) and not lacking and self.session.is_open)
        results = [
            each for each in project.tracks.values() if each.run and info and each.run.plugin == info.name
        ]
        if lacking and self.session.is_open:
            self.state.setText(f"It needs {lacking}, which this recording lacks.")
        else:
            self.state.setText(
                "Its inputs have changed: run it again." if any(map(project.is_out_of_date, results)) else ""
            )
        self.notes.setText("\n".join(results[0].run.notes) if results and results[0].run else "")
        for label in (self.state, self.notes):
            label.setVisible(bool(label.text()))
        for meaning, box in self._input_boxes.items():
            fitting = [
                each.name
                for each in project.tracks.values()
                if each.meaning == meaning
                or (info and meaning in info.needs.any_labels and each.kind in ("events", "intervals"))
            ]
            usual = project.best(meaning)
            first = "None yet" if usual is None else f"Usual: {self.session.title(usual.name)}"
            titles = {"": first} | {name: self.session.title(name) for name in fitting}
            set_titled_choices(box, list(titles), titles.__getitem__, box.currentData())


def in_menu_order(catalogue: Catalogue) -> list[PluginInfo]:
    """Detectors before analyses, and the default first among those of one meaning."""
    return sorted(
        catalogue.plugins.values(),
        key=lambda each: (bool(each.description.row), each.gives[:1], not each.default_rank, each.name),
    )


def ask_new_plugin(services: Services) -> None:
    dialog = FormDialog(
        services.widget, "New plugin", "This writes a small working detector and its test, for you to change."
    )
    name = dialog.add_text("Name", "my-detector")

    def submit() -> None:
        path = new_plugin(name.text().strip())[0]
        services.plugins.discover()
        services.show_notice(
            f"Edit {path}. It is reloaded whenever you save it.",
            offer=("Show it", lambda: reveal(path.parent)),
        )

    dialog.ask(submit)
