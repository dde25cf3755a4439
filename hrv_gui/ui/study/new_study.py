"""Making a study from a folder of participants' files, afresh or by a recipe."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from hrv_gui.evaluation import Rules
from hrv_gui.formats import ImportOptions
from hrv_gui.formats.options import NeedsChoice
from hrv_gui.model import InputError
from hrv_gui.store.folders import projects_folder
from hrv_gui.study.members import Study, import_study, open_study
from hrv_gui.ui.label.class_mapping import with_remembered
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.widgets import FormDialog, button, choose_file, plain_label, row_of, tell

_INTRODUCTION = (
    "Each subfolder, or each file, becomes a recording. Groups and other factors come from a "
    "participants.tsv in the folder. Your files are not changed."
)
_ABOUT_PROFILES = (
    "If the files do not say enough by themselves, first try one participant with "
    "File > Import with preview, and save the profile there."
)
_ABOUT_RECIPES = (
    "A recipe holds all that was decided in a study. It makes a new study from the raw files, analyses it in "
    "the same way, and tells you whether the results are the same."
)
_MOST_FAILURES_SHOWN = 3


class NewStudyDialog(FormDialog):
    def __init__(self, services: Services, navigation: StudyNavigation, by_recipe: bool = False) -> None:
        words = ("Repeat an analysis", _ABOUT_RECIPES) if by_recipe else ("New study", _INTRODUCTION)
        super().__init__(services.widget, *words)
        self._by_recipe = by_recipe
        self._services, self._navigation, self._suggested = services, navigation, ""
        self.setMinimumWidth(600)
        self.source = self._add_path("Participants' files", self._choose_folder)
        kind = "Recipe" if by_recipe else "Import profile"
        self.profile = self._add_path(
            kind, lambda take: choose_file(self, f"Choose the {kind.lower()}", take, f"{kind} (*.json)")
        )
        self.out = self._add_path("Keep the study in", self._choose_folder)
        if not by_recipe:
            self.profile.setPlaceholderText("none")
            self.form.addRow(plain_label(_ABOUT_PROFILES, faint=True))
        self.source.textChanged.connect(self._suggest_out)
        self.ask(self._make)

    def _add_path(self, title: str, choose: Callable[[Callable[[Path], object]], object]) -> QLineEdit:
        field = QLineEdit()
        field.setAccessibleName(title)
        browse = button("Choose…", lambda: choose(lambda path: field.setText(str(path))))
        self.form.addRow(plain_label(title, wrap=False), row_of(field, browse))
        return field

    def _choose_folder(self, take: Callable[[Path], object]) -> None:
        self._services.ask_for_files(lambda paths: take(paths[0]), folder=True, parent=self)

    def _suggest_out(self, source: str) -> None:
        if self.out.text() == self._suggested:
            name = f"{Path(source).name} {'repeated' if self._by_recipe else 'study'}"
            self._suggested = str(projects_folder() / name) if source else ""
            self.out.setText(self._suggested)

    def _make(self) -> None:
        services = self._services
        if not (self.source.text().strip() and self.out.text().strip()):
            raise InputError("Choose the folder of participants' files, and a folder for the study.")
        source, out = _path_in(self.source), _path_in(self.out)
        if not source.is_dir():
            raise InputError(f"{source}: no such folder")
        if services.job.busy:
            raise InputError("Other work is still under way. Wait for it first.")
        if self._by_recipe:
            if not self.profile.text().strip():
                raise InputError("Choose the recipe: the file that “Save the recipe of the analysis” wrote.")
            _repeat(services, self._navigation, _path_in(self.profile), source, out)
            return
        given = ImportOptions.load(_path_in(self.profile)) if self.profile.text().strip() else ImportOptions()
        options = with_remembered(services.preferences, given)
        _import(services, self._navigation, source, out, options)


def _import(
    services: Services, navigation: StudyNavigation, source: Path, out: Path, options: ImportOptions
) -> None:
    """A question that files leave open is asked once, and the answer serves all recordings."""

    def go_on(found: tuple[Study, list[NeedsChoice]]) -> None:
        study, questions = found
        if not questions:
            _show_new(services, navigation, study)
            return
        first = questions[0]
        alike = [each.path for each in questions if each.option == first.option]
        dialog = FormDialog(
            services.widget,
            "A question about the files",
            f"{first.path.name}: {first.question}\n\nThe answer is used for the {len(alike):,} "
            f"{'file that leaves' if len(alike) == 1 else 'files that leave'} this open.",
        )
        answer = dialog.add_choice("Answer", ["", *first.choices])
        answer.setEditable(not first.choices)

        def submit() -> None:
            if not (text := answer.currentText().strip()):
                raise InputError("Give an answer, or cancel to go on without these recordings.")
            answered = options
            for path in alike:
                answered = answered.with_choice(path, first.option, text)
            _import(services, navigation, source, out, answered)

        dialog.rejected.connect(lambda: _show_new(services, navigation, study))
        dialog.ask(submit)

    services.work("Making the study", lambda progress: import_study(source, out, options, progress), go_on)


def _repeat(services: Services, navigation: StudyNavigation, recipe: Path, source: Path, out: Path) -> None:
    from hrv_gui.study.recipe import Recipe, repeat_analysis

    def done(study: Study) -> None:
        failures = [f"{name}: {cause}" for name, cause in study.failures.items()][:_MOST_FAILURES_SHOWN]
        offer = ("Go to its statistics", lambda: services.show_panel("statistics"))
        navigation.show(
            open_study(study.path), lambda: services.show_notice(*study.notes[::-1], *failures, offer=offer)
        )

    Recipe.load(recipe)  # A wrong file is refused while the dialog is still open.
    services.work("Repeating the analysis", lambda step: repeat_analysis(recipe, source, out, step), done)


def ask_to_save_recipe(services: Services, study: Study, rules: Rules) -> None:
    from hrv_gui.study.recipe import save_recipe

    def write(path: Path) -> None:
        services.work(
            "Saving the recipe",
            lambda progress: save_recipe(study.path, path, rules, progress),
            lambda notes: services.show_notice(f"The recipe is in {path}", *notes),
        )

    suggested = study.path.with_name(f"{study.name} recipe.json")
    choose_file(services.widget, "Save the recipe of the analysis", write, "Recipe (*.json)", suggested)


def _path_in(field: QLineEdit) -> Path:
    return Path(field.text().strip()).expanduser().absolute()


def _show_new(services: Services, navigation: StudyNavigation, study: Study) -> None:
    if study.members:
        where = f"The study is in {study.path}"
        navigation.show(
            study,
            lambda: services.show_notice(
                where, *study.notes, offer=("Go to its table", lambda: services.show_panel("study-table"))
            ),
        )
    if failures := [f"{name}: {cause}" for name, cause in study.failures.items()]:
        lines = [
            f"{len(failures)} could not be read. Making the study again adds what is missing.",
            *failures[:_MOST_FAILURES_SHOWN],
        ]
        tell(
            services.widget,
            "\n\n".join(lines),
            "\n".join(failures) if len(failures) > _MOST_FAILURES_SHOWN else "",
        )
