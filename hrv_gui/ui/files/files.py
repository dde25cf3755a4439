"""Opening, saving, exporting and reporting."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from hrv_gui.files.windows import portable_name
from hrv_gui.formats import ImportOptions, NeedsChoice
from hrv_gui.model import HrvGuiError, InputError, Progress, Project, Recording
from hrv_gui.model.history import History
from hrv_gui.store import SUFFIX, ProjectInUse, is_project, open_project, save_project
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.files.saving import Saving
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.label.class_mapping import ask_class_mapping, track_to_offer, with_remembered
from hrv_gui.ui.services import Services
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.ui.widgets import choose_file, reveal, tell
from hrv_gui.workflow.opening import IMPORT_OPTIONS, add_files, adopt, load, split_paths
from hrv_gui.workflow.repairing import rebuild_signals
from hrv_gui.workflow.schemes import has_classes


class Files(QObject):
    """A study or a video among the paths is passed on to whoever handles those."""

    study_given = Signal(object)
    video_given = Signal(object)

    def __init__(self, services: Services, comparing: Comparing) -> None:
        super().__init__(services)
        self._services, self._comparing, self.session = services, comparing, services.session
        self.saving = Saving(services, self.save_copy)
        # Not the import dialog's own, so that it can close while a preview is still being read.
        self._previewing = Job(self)

    def open_paths(self, paths: Sequence[Path], options: ImportOptions | None = None) -> None:
        """A project or a study opens as it is. Loose files become a project in the user's folder."""
        if not paths:
            return
        if _names_a_study(paths):
            self.study_given.emit(paths[0])
            return
        # A file of a project stands for the project.
        inside = [
            path.parent if path.parent.suffix == SUFFIX and is_project(path.parent) else path
            for path in paths
        ]
        saved, loose = split_paths(list(dict.fromkeys(inside)))
        self._services.preferences.set("folder", str(inside[0].absolute().parent))
        if saved is None:
            self._read(loose, options or ImportOptions(), adding=False)
        else:
            self.open_saved(saved, lambda: self.add_paths(loose, options))

    def open_saved(self, path: Path, then: Callable[[], object]) -> None:
        if self.session.project.path and self.session.project.path.resolve() == path.resolve():
            then()
        else:
            self._open(lambda _: open_project(path), then)

    def add_paths(self, paths: Sequence[Path], options: ImportOptions | None = None) -> None:
        if paths:
            self._read(paths, options or ImportOptions(), adding=True)

    def import_with_preview(self) -> None:
        def show(paths: list[Path]) -> None:
            self._services.preferences.set("folder", str(paths[0].absolute().parent))
            self._preview(paths, ImportOptions(), (False, True) if self.session.is_open else (False,))

        self._services.ask_for_files(show)

    def drop(self, paths: list[Path]) -> None:
        if not self.session.is_open or any(map(is_project, paths)) or _names_a_study(paths):
            self.open_paths(paths)
            return
        from hrv_gui.video.files import SUFFIXES

        if len(paths) == 1 and paths[0].suffix[1:].lower() in SUFFIXES:
            self.video_given.emit(paths[0])
            return
        offers = [
            ("Open on its own", lambda: self.open_paths(paths)),
            ("Add to this one", lambda: self.add_paths(paths)),
        ]
        tell(
            self._services.widget,
            f"Is {paths[0].name} another recording, or part of the one that is open?",
            offers=offers,
        )

    def save_copy(self) -> None:
        """Work goes on in the copy, which has the same steps to undo."""
        project = self.session.project

        def save(path: Path) -> None:
            snapshot = project.snapshot()
            snapshot.history = _copy_of(project.history)
            self._open(lambda progress: save_project(snapshot, path, progress), keeps_edits=True)

        choose_file(
            self._services.widget,
            "Save the project as",
            save,
            f"Project (*{SUFFIX})",
            self._suggested(f" copy{SUFFIX}"),
        )

    def rebuild(self, look_in: Path | None = None) -> None:
        path = self.session.project.path
        if path is None or not self.saving.may_leave(lambda: None):
            return

        def reopen(error: Exception | None) -> None:
            self._open(lambda _: open_project(path), lambda: report(error))

        def report(error: Exception | None) -> None:
            find = partial(
                self._services.ask_for_files, lambda folders: self.rebuild(folders[0]), folder=True
            )
            if error:
                tell(self._services.widget, str(error), offers=[("Find the files…", find)])
            else:
                self.session.said.emit("The signals are rebuilt.")

        self._services.show_project(Project(Recording("")))
        self._services.work(
            "Rebuilding", lambda progress: rebuild_signals(path, look_in, progress), reopen, reopen
        )

    def describe_recording(self) -> None:
        project, recording = self.session.project, self.session.project.recording
        started = (
            TimeFormat(recording.start_time).text(0, 0, with_date=True)
            if recording.start_time
            else "at an unknown time"
        )
        lines = [recording.name, f"Saved in {project.path}", f"Started {started}"]
        lines += ["", *(recording.warnings or ["Import assumed and repaired nothing."])]
        details = [*lines[24:], *(each.path for each in recording.sources)]
        tell(self._services.widget, "\n".join(lines[:24]), "\n".join(details))

    def export_tracks(self, *, active_only: bool) -> None:
        from hrv_gui.workflow.export import export

        active = self.session.active
        if active_only and (active is None or not len(active)):
            raise InputError("First choose a track that has labels.")
        names = [active.name] if active_only and active is not None else []

        def write(path: Path) -> None:
            snapshot = self.session.project.snapshot()
            self._services.work(
                "Exporting",
                lambda _: export(snapshot, path, names),
                lambda _: self.session.said.emit(f"Exported to {path}"),
            )

        if names:
            choose_file(
                self._services.widget,
                "Export the track",
                write,
                "Table (*.tsv)",
                self._suggested(f" {names[0]}.tsv"),
            )
        else:
            choose_file(
                self._services.widget,
                "Export all tracks into a new folder",
                write,
                "",
                self._suggested(" tracks"),
            )

    def ask_for_report(self) -> None:
        filters = "Web page (*.html);;PDF (*.pdf);;Spreadsheet (*.xlsx)"
        choose_file(
            self._services.widget,
            "Write the report",
            self.write_report,
            filters,
            self._suggested(" report.html"),
        )

    def write_report(self, path: Path) -> None:
        snapshot, rules = self.session.project.snapshot(), self._comparing.rules
        saved = None if self.session.save_error else self.session.project.path

        def done(warnings: list[str]) -> None:
            self._services.show_notice(
                f"The report is in {path}", *warnings, offer=("Open it", lambda: reveal(path))
            )

        def write(progress: Progress) -> list[str]:
            from hrv_gui.recording_report import write_report, write_report_apart

            if saved:
                return write_report_apart(saved, path, rules, progress)
            return write_report(snapshot, path, rules, progress)

        self._services.work("Writing the report", write, done)

    def _suggested(self, ending: str) -> Path:
        path = self.session.project.path
        name = portable_name((path.stem if path else "recording") + ending)
        return (path.parent if path and path.parent.exists() else projects_folder()) / name

    def _preview(
        self,
        paths: Sequence[Path],
        options: ImportOptions,
        adding: Sequence[bool],
        problem: InputError | None = None,
    ) -> None:
        from hrv_gui.ui.files.import_dialog import ImportDialog

        endings = {
            "Add to this recording" if each else "Open": partial(self._read, adding=each, previewed=True)
            for each in adding
        }
        ImportDialog(self._services, self._previewing, paths, options, endings, problem).open()

    def _read(
        self, paths: Sequence[Path], options: ImportOptions, *, adding: bool, previewed: bool = False
    ) -> None:
        def failed(error: Exception) -> None:
            if isinstance(error, InputError) and (previewed or isinstance(error, NeedsChoice)):
                self._preview(paths, options, (adding,), error)
            elif isinstance(error, InputError) and all(path.exists() for path in paths):
                look = ("Import with preview…", lambda: self._preview(paths, options, (adding,)))
                tell(self._services.widget, str(error), offers=[look])
            else:
                self._services.show_error(error)

        whole = with_remembered(self._services.preferences, options)
        then = self._add if adding else partial(self._adopt, has_choices=bool(options.rules))
        self._services.work(
            "Reading", lambda progress: load(*paths, options=whole, progress=progress), then, failed
        )

    def _add(self, loaded: Project) -> None:
        self.session.attempt(lambda: add_files(self.session.project, loaded))
        self._tell_of_import(*loaded.recording.warnings)

    def _adopt(self, loaded: Project, *, has_choices: bool = False, reuse: bool = True) -> None:
        def say_where() -> None:
            project = self.session.project
            where = (
                "Your earlier work on these files is in"
                if project.history.steps
                else "Every edit is saved at once in"
            )
            if has_choices and _was_read_otherwise(project, loaded):
                self._services.show_notice(
                    f"These files were imported before, with other choices, into {project.path}",
                    offer=("Import afresh", lambda: self._adopt(loaded, reuse=False)),
                )
            else:
                self._tell_of_import(f"{where} {project.path}", *project.recording.warnings)

        self._open(lambda progress: adopt(loaded, progress, reuse=reuse), say_where)

    def _tell_of_import(self, *lines: str) -> None:
        track = track_to_offer(self._services.preferences, self.session.project)
        if track is None:
            self._services.show_notice(*lines)
            return

        def map_classes() -> None:
            self.session.select(track.name)
            self.session.perform(lambda: ask_class_mapping(self._services))

        remark = f"{self.session.title(track.name)} has labels that are not in the scheme."
        self._services.show_notice(*lines[:1], remark, *lines[1:], offer=("Map classes…", map_classes))

    def _open(
        self,
        work: Callable[[Progress], Project],
        then: Callable[[], object] = lambda: None,
        *,
        keeps_edits: bool = False,
    ) -> None:
        def done(project: Project) -> None:
            self._services.show_project(project)
            then()

        def failed(error: Exception) -> None:
            if not isinstance(error, ProjectInUse):
                self._services.show_error(error)
            elif error.path.resolve() == (self.session.project.path or Path()).resolve():
                self.session.said.emit("That recording is the one that is open.")
            else:
                look = (
                    "Open for reading",
                    lambda: self._open(lambda _: open_project(error.path, read_only=True)),
                )
                tell(self._services.widget, str(error), offers=[look])

        if keeps_edits or self.saving.may_leave(lambda: self._open(work, then, keeps_edits=True)):
            self._services.work("Opening", work, done, failed)


def _copy_of(history: History) -> History:
    """Read now, since the old project's file goes on changing. If that fails, the labels are still saved."""
    try:
        steps = [replace(step, changes=partial(list, step.changes())) for step in history.steps]
    except HrvGuiError:
        return History()
    return History(steps, history.done)


def _was_read_otherwise(saved: Project, loaded: Project) -> bool:
    """Classes go by the labels themselves, since they may have been mapped after the import."""

    def choices(project: Project) -> list[dict[str, str]]:
        rules = ImportOptions.from_json(project.settings.get(IMPORT_OPTIONS, [])).rules
        options = ImportOptions(tuple(rule for rule in rules if not rule[1].startswith("class.")))
        return [options.for_file(Path(source.path)) for source in project.imported.sources]

    def labels(project: Project) -> set[str]:
        return {label for track in filter(has_classes, project.tracks.values()) for label in track.label}

    return choices(saved) != choices(loaded) or not labels(loaded) <= labels(saved)


def _names_a_study(paths: Sequence[Path]) -> bool:
    if len(paths) != 1 or not paths[0].is_dir():
        return False
    from hrv_gui.study.members import is_study

    return is_study(paths[0])
