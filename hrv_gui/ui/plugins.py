"""Finding and running plugins, for every part of the window."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QFileSystemWatcher, QObject, QTimer, Signal

from hrv_gui.model import Description, InputError, Progress, Project, Run
from hrv_gui.model.names import meaning_title, result_title
from hrv_gui.plugin.discovery import Catalogue
from hrv_gui.plugin.runner import Runner
from hrv_gui.signals import Span
from hrv_gui.store.folders import plugins_folder
from hrv_gui.ui.jobs import Job, Work
from hrv_gui.ui.session import Session
from hrv_gui.workflow.running import Result, compute, default_plugin, keep
from hrv_gui.workflow.teaching import detect_anew

Then = Callable[[list[Result]], object]
# A plugin's parameters, and the names of its input tracks by meaning.
Settings = tuple[Mapping[str, object], Mapping[str, str]]


class Plugins(QObject):
    """`chosen` and `settings_of` tell what the Detect panel holds."""

    listed = Signal()
    finished = Signal(object)

    def __init__(
        self,
        session: Session,
        job: Job,
        work: Callable[[str, Work, Callable[[Any], object], Callable[[Exception], object]], object],
        failed: Callable[[Exception], object],
    ) -> None:
        super().__init__(session)
        self.session, self._job, self._work, self._failed = session, job, work, failed
        self.runner, self.discovery, self.catalogue = Runner(), Job(self), Catalogue()
        self.chosen = ""
        self.settings_of: Callable[[str], Settings] = lambda name: ({}, {})
        # Gets a run's error and a way to try again, and says whether it has dealt with it.
        self.remedy: Callable[[Exception, Callable[[], object]], bool] = lambda error, again: False
        self._watcher, self._settled = QFileSystemWatcher(self), QTimer(self, singleShot=True, interval=300)
        self._settled.timeout.connect(self._reload)
        for changed in (self._watcher.fileChanged, self._watcher.directoryChanged):
            changed.connect(lambda _: self._settled.start())

    def discover(self) -> None:
        def look(progress: Progress) -> Catalogue:
            with Runner() as runner:
                return runner.catalogue(progress)

        # Watched anew each time, since editors save by replacing the file.
        watched = [str(path) for path in (plugins_folder(), *plugins_folder().glob("*.py")) if path.exists()]
        if new := set(watched) - {*self._watcher.files(), *self._watcher.directories()}:
            self._watcher.addPaths(list(new))
        self.discovery.start("Looking for plugins", look, self._list, self._failed)

    def discover_once(self) -> None:
        if not self.catalogue.plugins and not self.discovery.busy:
            self.discover()

    def description(self, run: Run) -> Description:
        """Unlike `description_of`, this never waits for a plugin to load."""
        info = self.catalogue.plugins.get(run.plugin)
        return run.description if run.description.title or info is None else info.description

    def result_title(self, name: str) -> str:
        """The title of a result such as `beats@hamilton`, which the open recording need not have."""
        output, _, plugin = name.partition("@")
        if name in self.session.project.tracks or not plugin:
            return self.session.title(name)
        info = self.catalogue.plugins.get(plugin)
        return result_title(output, plugin, *((info.description.title, info.gives[0]) if info else ()))

    def run(
        self,
        name: str,
        values: Mapping[str, object] | None = None,
        tracks: Mapping[str, str] | None = None,
        span_s: Span | None = None,
        then: Then | None = None,
    ) -> None:
        """By default with what the plugin's form holds. `then` takes the results in place of the project."""
        usual_values, usual_tracks = self.settings_of(name)
        given = (usual_values if values is None else values, usual_tracks if tracks is None else tracks)
        info = self.catalogue.plugins.get(name)
        self._start(
            f"Running “{info.description.title if info else name}”",
            lambda snapshot, progress: compute(snapshot, self.runner, name, *given, span_s, progress),
            then,
        )

    def run_default(self, meaning: str, span_s: Span | None = None, then: Then | None = None) -> None:
        """The default plugin for a meaning, even while the plugins are still being looked for."""

        def find_and_run(snapshot: Project, progress: Progress) -> list[Result]:
            found = default_plugin(snapshot, self.runner.defaults(progress), meaning)
            if found is None:
                raise InputError(f"No installed plugin is the default for {meaning}.")
            return compute(snapshot, self.runner, found.name, {}, {}, span_s, progress)

        defaults = [each for each in self.catalogue.plugins.values() if each.default_rank]
        defaults.sort(key=lambda each: (each.default_rank, each.name))
        if info := default_plugin(self.session.project, defaults, meaning):
            self.run(info.name, span_s=span_s, then=then)
        else:
            self._start(f"Detecting {meaning_title(meaning).lower()}", find_and_run, then)

    def detect_anew(self) -> None:
        """The detectors that read the calibration, as they were run."""
        self._start(
            "Detecting again", lambda snapshot, progress: detect_anew(snapshot, self.runner, progress), None
        )

    def _start(
        self, title: str, make: Callable[[Project, Progress], list[Result]], then: Then | None
    ) -> None:
        if self.session.finish_live:
            self.session.said.emit("Stop the recording first: a plugin would see only the signal so far.")
            return
        snapshot = self.session.project.snapshot()

        def failed(error: Exception) -> None:
            if not self.remedy(error, lambda: self._start(title, make, then)):
                self._failed(error)

        self._work(title, lambda progress: make(snapshot, progress), then or self._keep, failed)

    def _keep(self, results: list[Result]) -> None:
        if self.session.attempt(lambda: keep(self.session.project, results)):
            self.finished.emit(results[-1])

    def _list(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.listed.emit()

    def _reload(self) -> None:
        if self._job.busy:
            self._settled.start()
            return
        self.runner.close()  # Its process has imported the plugin's helper modules.
        self.discover()
