"""Choosing a plugin, setting it and running it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from PySide6.QtCore import QFileSystemWatcher, QTimer
from PySide6.QtWidgets import QComboBox, QFormLayout, QVBoxLayout, QWidget

from hrv_gui.model import InputError
from hrv_gui.plugin.discovery import Catalogue, PluginInfo
from hrv_gui.plugin.runner import Runner, Span
from hrv_gui.store.folders import plugins_folder
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.files.commands import reveal
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.widgets import (
    FormDialog,
    button,
    choice_box,
    heading,
    plain_label,
    row_of,
    scrolling,
    set_choices,
)
from hrv_gui.workflow.running import Result, compute, keep, missing_channels
from hrv_gui.workflow.setting_up import new_plugin

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window

_AUTOMATIC = "(automatic)"


class DetectPanel(QWidget):
    def __init__(self, window: "Window") -> None:
        super().__init__()
        self._window, self.session = window, window.session
        self.runner, self.discovery, self.catalogue = Runner(), Job(self), Catalogue()
        self._watcher, self._settled = QFileSystemWatcher(self), QTimer(self, singleShot=True, interval=300)
        self._settled.timeout.connect(self._reload)
        for changed in (self._watcher.fileChanged, self._watcher.directoryChanged):
            changed.connect(lambda _: self._settled.start())
        self._forms: dict[str, ParameterForm] = {}
        self._input_boxes: dict[str, QComboBox] = {}
        self.plugin_box = choice_box("Plugin")
        self.summary, self.state = plain_label("Looking for plugins…"), heading()
        self.notes, self.problems = plain_label(), plain_label(faint=True)
        self.run_button = button("Run", lambda: window.session.perform(self.run_chosen))
        self.defaults_button = button("Defaults", lambda: self.form.reset() if self.form else None)
        self._inputs, self._form_place = QFormLayout(), QVBoxLayout()
        details = QVBoxLayout(body := QWidget())
        details.setContentsMargins(0, 0, 4, 0)
        for widget in (self.state, self.notes):
            details.addWidget(widget)
        details.addLayout(self._inputs)
        details.addLayout(self._form_place)
        details.addWidget(self.problems)
        details.addStretch()
        layout = QVBoxLayout(self)
        layout.addWidget(self.plugin_box)
        layout.addWidget(self.summary)
        layout.addLayout(row_of(self.run_button, self.defaults_button))
        layout.addWidget(scrolling(body))
        self.plugin_box.activated.connect(self._show_plugin)
        self.session.opened.connect(self._suggest)
        self.session.edited.connect(self._show_state)
        self._show_state()

    @property
    def info(self) -> PluginInfo | None:
        return self.catalogue.plugins.get(self.plugin_box.currentText())

    @property
    def form(self) -> ParameterForm | None:
        return self._forms.get(self.plugin_box.currentText())

    def discover(self) -> None:
        def look(progress: Callable[[float, str], None]) -> Catalogue:
            with Runner() as runner:
                return runner.catalogue(progress)

        # Watched anew each time, since editors save by replacing the file.
        watched = [str(path) for path in (plugins_folder(), *plugins_folder().glob("*.py")) if path.exists()]
        if new := set(watched) - {*self._watcher.files(), *self._watcher.directories()}:
            self._watcher.addPaths(list(new))
        self.discovery.start("Looking for plugins", look, self._list, self._window.show_error)

    def choose(self, name: str) -> None:
        self.plugin_box.setCurrentText(name)
        self._show_plugin()

    def run_chosen(self) -> None:
        if self.info is None:
            raise InputError("The plugins are still being looked for.")
        self.run(self.info.name)

    def run(
        self,
        name: str,
        values: Mapping[str, object] | None = None,
        tracks: Mapping[str, str] | None = None,
        span_s: Span | None = None,
        then: Callable[[list[Result]], object] | None = None,
    ) -> None:
        """By default with what the plugin's form holds. `then` takes the results in place of the project."""
        if self.session.finish_live:
            self.session.said.emit("Stop the recording first: a plugin would see only the signal so far.")
            return
        if values is None:
            values = self._forms[name].values() if name in self._forms else {}
        if tracks is None:
            boxes = self._input_boxes.items() if name == self.plugin_box.currentText() else ()
            tracks = {meaning: box.currentText() for meaning, box in boxes if box.currentIndex() > 0}
        snapshot = self.session.project.snapshot()
        self._window.work(
            f"Running {name}",
            lambda progress: compute(snapshot, self.runner, name, values, tracks, span_s, progress),
            then or self._keep,
        )

    def _reload(self) -> None:
        if self._window.job.busy:
            self._settled.start()
            return
        self.runner.close()  # Its process has imported the plugin's helper modules.
        self.discover()

    def _keep(self, results: list[Result]) -> None:
        if self.session.attempt(lambda: keep(self.session.project, results)):
            self._window.show_result(results[-1])

    def _list(self, catalogue: Catalogue) -> None:
        chosen, old = self.plugin_box.currentText(), self.catalogue.plugins
        for name in [name for name in self._forms if old.get(name) != catalogue.plugins.get(name)]:
            self._forms.pop(name).deleteLater()
        self.catalogue = catalogue
        order = sorted(
            catalogue.plugins.values(),
            key=lambda each: (each.gives[:1], not each.default_rank, each.name),
        )
        set_choices(self.plugin_box, [each.name for each in order], chosen)
        self.problems.setText("\n".join(f"Not loaded: {problem}" for problem in catalogue.problems))
        if chosen in catalogue.plugins:
            self._show_plugin()
        else:
            self._suggest()

    def _suggest(self) -> None:
        defaults = (each for each in self.catalogue.plugins.values() if each.default_rank)
        usable = (each for each in defaults if not missing_channels(self.session.project, each))
        if first := min(usable, key=lambda each: each.default_rank, default=None):
            self.choose(first.name)

    def _show_plugin(self) -> None:
        if (info := self.info) is None:
            return
        if info.name not in self._forms:
            self._forms[info.name] = form = ParameterForm(info.parameters, info.presets)
            self._form_place.addWidget(form)
        for name, form in self._forms.items():
            form.setVisible(name == info.name)
        while self._inputs.rowCount():
            self._inputs.removeRow(0)
        self._input_boxes = {
            meaning: choice_box(meaning) for meaning in (*info.needs.tracks, *info.needs.optional_tracks)
        }
        for meaning, box in self._input_boxes.items():
            self._inputs.addRow(
                plain_label(f"{meaning.replace('_', '-').capitalize()} from", wrap=False), box
            )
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
            first = _AUTOMATIC if usual is None else f"({usual.name})"
            set_choices(box, [first, *fitting], box.currentText())


def ask_new_plugin(window: "Window") -> None:
    dialog = FormDialog(
        window, "New plugin", "This writes a small working detector and its test, for you to change."
    )
    name = dialog.add_text("Name", "my-detector")

    def submit() -> None:
        path = new_plugin(name.text().strip())[0]
        window.detect.discover()
        window.show_notice(
            f"Edit {path}. It is reloaded whenever you save it.",
            offer=("Show it", lambda: reveal(path.parent)),
        )

    dialog.ask(submit)
