"""The import dialog: how the files of a recording will be read, before they are."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QListWidget,
    QPlainTextEdit,
    QVBoxLayout,
)

from hrv_gui.formats import OPTION_HELP, ImportOptions, NeedsChoice
from hrv_gui.formats.contract import DOUBT
from hrv_gui.formats.options import fits, pattern_for
from hrv_gui.formats.plausibility import is_doubt
from hrv_gui.formats.preview import FilePreview, Preview, cause, preview
from hrv_gui.model import InputError, Project, Recording
from hrv_gui.store.folders import plugins_folder
from hrv_gui.ui.files.import_fields import Field, FileView
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.label.class_mapping import ClassChoices, remember, remembered
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, choose_file, heading, menu_text, plain_label, row_of, scrolling, tip
from hrv_gui.workflow.import_profiles import as_profile
from hrv_gui.workflow.schemes import classes_in, foreign_labels, our_classes

Ending = Callable[[Sequence[Path], ImportOptions], object]
_PROFILES = "Import profile (*.json)"
_LAST_PROFILE = "import_profile"
_MOST_DOUBTS = 3


class ImportDialog(QDialog):
    """Each of the `endings` is a button. `problem` came from reading the whole files, which may show more."""

    def __init__(
        self,
        services: Services,
        job: Job,
        paths: Sequence[Path],
        options: ImportOptions,
        endings: Mapping[str, Ending],
        problem: InputError | None = None,
    ) -> None:
        super().__init__(services.widget)
        self.setWindowTitle("Import")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._services, self._job = services, job
        self.paths, self.options = [path.absolute() for path in paths], options
        self._preview, self._late_problem = Preview(), problem
        self._first_options = options
        self._asked: NeedsChoice | None = None
        self._file: FilePreview | None = None

        self.files = QListWidget()
        self.files.setAccessibleName("Files")
        self.files.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.files.currentRowChanged.connect(self._show_file)
        self.classes = ClassChoices(lambda theirs, ours: self._set("", f"class.{theirs}", ours))
        self._classes_title, self._classes_area = (
            heading("Labels outside the scheme"),
            scrolling(self.classes),
        )
        self.view, self.about = FileView(services.session, self._choose), plain_label(faint=True)
        self.question, self.answer = heading(), Field("Answer", self._answer, "your answer")
        self.answer.setMinimumWidth(170)
        self.doubts = plain_label()
        self.doubts.setAccessibleName("What is probably wrong")
        self.remarks = QPlainTextEdit(readOnly=True, placeholderText="Nothing.")
        self.remarks.setAccessibleName("Assumed, dropped or repaired")
        self.remarks.setTabChangesFocus(True)
        self.remarks.setFixedHeight(5 * self.fontMetrics().height() + 12)
        self.message = plain_label()
        self.last_profile = button("", lambda: self.load_profile(self._last_profile()))
        self.endings = [button(title, partial(self._end, ending)) for title, ending in endings.items()]
        self._lay_out()
        self.endings[0].setDefault(True)
        self._offer_last_profile()
        for widget in (self.answer, self.question, self.doubts, self._classes_title, self._classes_area):
            widget.hide()
        self.finished.connect(self._job.cancel)
        self._refresh()

    def load_profile(self, path: Path) -> None:
        try:
            self.options = ImportOptions.load(path)
        except InputError as error:
            self.message.setText(str(error))
            return
        rules, files = self.options.rules, [each.path for each in self._preview.files]
        fitting = sum(any(fits(rule[0], file) for file in files) for rule in rules)
        self.message.setText(f"{path.name}: {fitting} of its {len(rules)} choices fit these files.")
        self._offer_last_profile(path)
        self._refresh()

    def save_profile(self, path: Path) -> None:
        options = self._with_classes()
        files = [
            *(each.path for each in self._preview.files),
            *filter(Path.is_file, self.paths),
            *self._left_out(),
        ]
        try:
            as_profile(options, list(dict.fromkeys(files))).save(path)
        except InputError as error:
            self.message.setText(str(error))
        else:
            self.message.setText(f"Saved. On the command line: --profile {path.name}")
            self._offer_last_profile(path)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Return in a field shows what the value does; it does not import yet."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or not isinstance(
            self.focusWidget(), Field
        ):
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        add = button("Add…", lambda: self._services.ask_for_files(self._add, parent=self))
        left = QVBoxLayout()
        left.addWidget(heading("Files"))
        left.addWidget(self.files, 1)
        left.addLayout(row_of(add, button("Leave out", self._leave_out)))
        left.addWidget(self._classes_title)
        left.addWidget(self._classes_area, 2)
        asking = row_of(self.question, self.answer)
        asking.setStretch(0, 1)
        right = QVBoxLayout()
        right.addLayout(asking)
        right.addWidget(self.doubts)
        right.addWidget(self.about)
        right.addWidget(self.view, 1)
        right.addWidget(heading("Assumed, dropped or repaired"))
        right.addWidget(self.remarks)
        sides = QHBoxLayout()
        sides.addLayout(left, 1)
        sides.addLayout(right, 3)
        load = button(
            "Load profile…", lambda: choose_file(self, "Load a profile", self.load_profile, _PROFILES)
        )
        save = button("Save profile…", self._ask_where_to_save)
        buttons = row_of(
            load, save, self.last_profile, self.message, *self.endings, button("Cancel", self.reject)
        )
        buttons.setStretch(3, 1)
        whole = QVBoxLayout(self)
        whole.addLayout(sides, 1)
        whole.addLayout(buttons)
        self.resize(1120, 660)

    def _ask_where_to_save(self) -> None:
        folder = self._last_profile().parent if self._last_profile().is_file() else Path.home()
        choose_file(
            self, "Save the choices as a profile", self.save_profile, _PROFILES, folder / "profile.json"
        )

    def _last_profile(self) -> Path:
        return Path(self._services.preferences.get(_LAST_PROFILE, ""))

    def _offer_last_profile(self, used: Path | None = None) -> None:
        if used:
            self._services.preferences.set(_LAST_PROFILE, str(used.absolute()))
        path = self._last_profile()
        self.last_profile.setText(menu_text(f"Use {path.name[:30]}"))
        self.last_profile.setToolTip(tip(str(path)))
        self.last_profile.setVisible(path.is_file() and not used)

    def _add(self, paths: list[Path]) -> None:
        self.paths = list(dict.fromkeys([*self.paths, *paths]))
        again = {(pattern_for(path), "kind", "ignore") for path in paths}
        self.options = ImportOptions(tuple(rule for rule in self.options.rules if rule not in again))
        self._refresh()

    def _leave_out(self) -> None:
        if self._file is None:
            return
        self._late_problem = None
        if self._file.path in self.paths:
            self.paths.remove(self._file.path)
            self._refresh()
        else:
            self._choose("kind", "ignore")

    def _left_out(self) -> list[Path]:
        ignored = (rule[0] for rule in self.options.rules if rule[1:] == ("kind", "ignore"))
        paths = (Path(pattern.replace("[[]", "[")) for pattern in ignored)
        return [path for path in paths if path.is_absolute()]

    def _choose(self, option: str, value: str) -> None:
        if self._file:
            self._set(pattern_for(self._file.path), option, value)

    def _answer(self, value: str) -> None:
        if self._asked and value:
            self._set(pattern_for(self._asked.path), self._asked.option, value)

    def _set(self, pattern: str, option: str, value: str) -> None:
        try:
            if value:
                self.options = self.options.with_rule(pattern, option, value)
            else:
                file = self._file.path if self._file else Path()
                rules = self.options.rules
                kept = (rule for rule in rules if rule[1] != option.lower() or not fits(rule[0], file))
                self.options = ImportOptions(tuple(kept))
        except InputError as error:
            self.message.setText(str(error))
            return
        self.message.clear()
        self._refresh()

    def _refresh(self) -> None:
        self.about.setText("Reading…")
        self._job.cancel()
        work = partial(preview, list(self.paths), self.options, reader_folder=plugins_folder() / "readers")
        self._job.start("Preview", work, self._show, self._failed)

    def _failed(self, error: Exception) -> None:
        self.about.setText("There is no preview.")
        self._services.show_error(error)

    def _problems(self) -> list[InputError]:
        late = self._late_problem
        is_open = isinstance(late, NeedsChoice) and late.option not in self.options.for_file(late.path)
        if self.options != self._first_options and not is_open:
            late = self._late_problem = None
        found = (*(each.problem for each in self._preview.files), self._preview.problem, late)
        return [each for each in found if each]

    def _show(self, result: Preview) -> None:
        self._preview, before = result, self._asked
        problems = self._problems()
        asked = self._asked = next((each for each in problems if isinstance(each, NeedsChoice)), None)
        is_new = asked is not None and str(asked) != str(before)
        paths = [each.path for each in result.files]
        wanted = asked.path if asked and is_new else self._file.path if self._file else None
        has_folders = len({path.parent for path in paths}) > 1
        self.files.blockSignals(True)
        self.files.clear()
        for each in result.files:
            mark = "?  " if isinstance(each.problem, NeedsChoice) else "!  " if each.problem else ""
            self.files.addItem(mark + "/".join(each.path.parts[-1 - has_folders :]))
        self.files.setCurrentRow(paths.index(wanted) if wanted in paths else 0)
        self.files.blockSignals(False)
        self._show_file()
        self._show_classes()
        doubts = list(filter(is_doubt, result.warnings))
        others = [line for line in result.warnings if line not in doubts]
        self.remarks.setPlainText("\n".join([*doubts[_MOST_DOUBTS:], *self._unused_rates(), *others]))
        self.doubts.setText("\n".join(f"⚠ {line.replace(DOUBT, '', 1)}" for line in doubts[:_MOST_DOUBTS]))
        self.doubts.setVisible(bool(doubts))

        text = str(problems[0]) if problems else ""
        for path in paths:
            text = text.replace(str(path), path.name)
        self.question.setText(f"{asked.path.name}: {asked.question}" if asked else text)
        self.question.setVisible(bool(problems))
        if before and not asked and self.answer.hasFocus():
            self.endings[0].setFocus()
        self.answer.setVisible(asked is not None)
        if asked and is_new:
            self.answer.show_value("", asked.choices)
            self.answer.setToolTip(tip(OPTION_HELP.get(asked.option.partition(".")[0], "")))
            self.answer.setFocus()

    def _show_file(self) -> None:
        row = self.files.currentRow()
        file = self._file = self._preview.files[row] if row >= 0 else None
        self.view.setEnabled(file is not None)
        self.view.show_file(file or FilePreview(Path()), self.options.for_file(file.path) if file else {})
        if file is None:
            self.about.setText("Add the files of one recording.")
            return
        facts = [file.path.name, file.format, "previewed from its first part" if file.is_partial else ""]
        if file.problem and file.problem is not self._asked:
            facts.append(cause(file.problem, file.path))
        self.about.setText("  ·  ".join(filter(None, facts)))

    def _show_classes(self) -> None:
        schemes = Project(Recording(""), settings=self._services.session.project.settings)
        known = remembered(self._services.preferences)
        offered: dict[str, list[str]] = {}
        for file in self._preview.files:
            known |= classes_in(self.options.for_file(file.path))
            for track in file.tracks:
                offered |= dict.fromkeys(foreign_labels(schemes, track), our_classes(schemes, track))
        self.classes.offer(offered, known)
        self._classes_title.setVisible(bool(offered))
        self._classes_area.setVisible(bool(offered))

    def _unused_rates(self) -> list[str]:
        return [
            f"{file.path.name}: the rate of {given} Hz is not used, as the file's own times give "
            f"{file.rate_hz:.6g} Hz{'; to use it, set the time column to none' if file.columns else ''}"
            for file in self._preview.files
            if (given := self.options.for_file(file.path).get("rate_hz"))
            and file.rate_hz
            and abs(float(given) / file.rate_hz - 1) > 1e-4
        ]

    def _with_classes(self) -> ImportOptions:
        """The options, and the remembered classes that these files use."""
        shown = ImportOptions()
        for theirs, ours in self.classes.mapping.items():
            if ours != theirs:
                shown = shown.with_rule("", f"class.{theirs}", ours)
        return ImportOptions(tuple(dict.fromkeys((*shown.rules, *self.options.rules))))

    def _end(self, ending: Ending) -> None:
        if isinstance(field := self.focusWidget(), Field):
            field.commit()  # On macOS a click on a button leaves the focus in the field.
        if not self.paths:
            self.message.setText("First add a file.")
        elif self._asked and not self._job.busy:
            self.message.setText("First answer the question at the top.")
            self.answer.setFocus()
        else:
            remember(self._services.preferences, self.classes.mapping)
            paths, options = self.paths, self._with_classes()
            self.accept()
            ending(paths, options)
