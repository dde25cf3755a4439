"""Running a chain of plugins over the study."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QProgressBar, QVBoxLayout

from hrv_gui.model import HrvGuiError, InputError, Project, Recording
from hrv_gui.study.batch import LAST_CHAIN, BatchOutcome, Chain, run_batch
from hrv_gui.study.protocol.texts import take_inventory
from hrv_gui.ui.files.saving import Saving
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Services, explain
from hrv_gui.ui.study.chain_editor import ChainEditor
from hrv_gui.ui.study.input_tracks import InputTracks
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.widgets import button, choose_file, heading, plain_label, row_of

_CHAINS = "Chain of plugins (*.json)"


class BatchDialog(QDialog):
    """While the batch runs, the window lets go of its recording, so that this one gets its results too."""

    def __init__(
        self, services: Services, navigation: StudyNavigation, saving: Saving, chain: Chain | None = None
    ) -> None:
        study = navigation.require()
        super().__init__(services.widget)
        self._services, self.study, self.job = services, study, Job(self)
        self._navigation, self._saving, self._set_aside = navigation, saving, ""
        self.setWindowTitle("Run over the study")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.editor = ChainEditor(services.plugins.catalogue)
        self.inputs, self._first_chain, self._reading = InputTracks(), chain, Job(services)
        self.editor.changed.connect(lambda: self.inputs.ask_for(self.editor.plugins()))
        self.scheduler = QLineEdit(placeholderText="none: use this computer")
        self.message, self.progress = heading(), QProgressBar()
        self.failures = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.scheduler.setAccessibleName("Dask scheduler")
        self.progress.setAccessibleName("Progress")
        self.failures.setAccessibleName("Failures")
        self.load_button = button(
            "Load chain…", lambda: choose_file(self, "Load a chain", self.load, _CHAINS)
        )
        self.save_button = button(
            "Save chain…",
            lambda: choose_file(self, "Save the chain", self.save, _CHAINS, study.path / "chain.json"),
        )
        self.run_button, self.close_button = button("Run", self.run), button("Close", self.reject)
        self._lay_out()
        self.job.progressed.connect(self._show_progress)
        self.job.ended.connect(self._ended)
        services.plugins.listed.connect(self._offer_plugins)
        services.plugins.discover_once()
        self._show_running(False)
        self.message.setText(
            f"{study.name}: {len(study.members):,} recordings. What is up to date is skipped."
        )
        self._offer_plugins()
        self._reading.start(
            "Reading the names of the tracks",
            lambda progress: take_inventory(study, progress),
            self.inputs.offer,
            lambda error: self._tell(*explain(error)),
        )
        self.finished.connect(self._reading.cancel)

    def load(self, path: Path) -> None:
        try:
            self._show_chain(Chain.load(path))
        except InputError as error:
            self.message.setText(str(error))
        else:
            self.message.setText(f"Loaded {path.name}")

    def save(self, path: Path) -> None:
        try:
            self._chain().save(path)
        except HrvGuiError as error:
            self.message.setText(str(error))
        else:
            self.message.setText(f"Saved {path.name}")

    def run(self) -> None:
        services, study, scheduler = self._services, self.study, self.scheduler.text().strip() or None
        try:
            chain = self._chain()
            if services.job.busy:
                raise InputError("Other work is still under way. Wait for it first.")
        except InputError as error:
            self.message.setText(str(error))
            return
        if self._navigation.states.current:
            if not self._saving.may_leave(self._discard_and_run):
                return
            self._let_go()
        self._show_running(True)
        self.message.setText("Starting…")
        self.job.start(
            "Running over the study",
            lambda progress: run_batch(study, chain, scheduler=scheduler, progress=progress),
            self._show_outcome,
            lambda error: self._tell(*explain(error)),
        )

    def reject(self) -> None:
        """While the batch runs, this stops it, and the dialog stays."""
        if self.job.busy:
            self.job.cancel()
            self.message.setText("Stopping…")
        else:
            super().reject()

    def _chain(self) -> Chain:
        return replace(self.editor.chain(), tracks=self.inputs.chosen())

    def _show_chain(self, chain: Chain) -> None:
        self.editor.show_chain(chain)
        self.inputs.choose(chain.tracks)

    def _lay_out(self) -> None:
        buttons = row_of(self.load_button, self.save_button, self.run_button, self.close_button)
        buttons.insertStretch(2)
        layout = QVBoxLayout(self)
        layout.addWidget(self.editor, 3)
        layout.addWidget(self.inputs)
        layout.addLayout(row_of(plain_label("Dask scheduler", wrap=False), self.scheduler))
        layout.addWidget(self.message)
        layout.addWidget(self.progress)
        layout.addWidget(self.failures, 1)
        layout.addLayout(buttons)
        self.resize(860, 600)

    def _offer_plugins(self) -> None:
        """The chain that ran last is there to start from."""
        self.editor.offer(self._services.plugins.catalogue)
        if not self.editor.forms:
            with suppress(InputError):
                self._show_chain(self._first_chain or Chain.load(self.study.path / LAST_CHAIN))

    def _let_go(self) -> None:
        self._set_aside = self._navigation.states.current
        self._services.show_project(Project(Recording("")))

    def _discard_and_run(self) -> None:
        self._services.session.save_error = None
        self.run()

    def _show_running(self, running: bool) -> None:
        for widget in (
            self.editor,
            self.inputs,
            self.scheduler,
            self.load_button,
            self.save_button,
            self.run_button,
        ):
            widget.setEnabled(not running)
        self.close_button.setText("Stop" if running else "Close")
        self.progress.setRange(0, 0)
        self.progress.setVisible(running)
        self.failures.hide()

    def _show_progress(self, share: float, text: str) -> None:
        self.progress.setRange(0, 100 if share else 0)
        self.progress.setValue(round(100 * share))
        self.message.setText(text or "Running…")

    def _ended(self) -> None:
        """However it ended. An outcome or an error follows, unless it was stopped."""
        services = self._services
        self._show_running(False)
        self.message.setText("Stopped. Finished results are kept, and running again goes on from there.")
        if services.widget.isVisible():
            services.session.set_study(self.study)
            if self._set_aside:
                self._navigation.open_member(self._set_aside)
        self._set_aside = ""

    def _show_outcome(self, outcome: BatchOutcome) -> None:
        self._tell(
            f"{len(outcome.done):,} done, {len(outcome.skipped):,} already up to date, "
            f"{len(outcome.failures):,} failed.",
            "\n".join([*(_named(*each) for each in outcome.failures.items()), *outcome.notes]),
        )

    def _tell(self, text: str, details: str) -> None:
        self.message.setText(text)
        self.failures.setPlainText(details)
        self.failures.setVisible(bool(details))


def _named(name: str, cause: str) -> str:
    return cause if cause.startswith(f"{name}: ") else f"{name}: {cause}"
