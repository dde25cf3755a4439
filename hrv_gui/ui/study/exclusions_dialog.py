"""What the study's table leaves out: by rule, and by hand with a reason."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox, QListWidget

from hrv_gui.study.members import Study
from hrv_gui.study.protocol import ExclusionRule, ManualExclusion, Protocol
from hrv_gui.study.table import StudyTable
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog, button, choice_box, plain_label, row_of, set_titled_choices

_INTRODUCTION = (
    "Excluded values stay in the table, marked as not valid with their reason, and statistics leave "
    "them out. To exclude by hand, select a row of the table and press Exclude."
)
_RULE_TITLES = {"corrected_pct": "Corrected (%)", "usable_pct": "Usable (%)", "duration": "Duration (s)"}
Exclusion = ExclusionRule | ManualExclusion


class ExclusionsDialog(FormDialog):
    def __init__(self, services: Services, study: Study, table: StudyTable) -> None:
        saved = Protocol.load(study.path)
        super().__init__(services.widget, "Exclusions", _INTRODUCTION)
        self._listed: list[Exclusion] = [*saved.rules, *saved.exclusions]
        self.entries = QListWidget()
        self.entries.setAccessibleName("Exclusions")
        titles = dict(_RULE_TITLES)
        for analysis, name in table.long[["analysis", "measure"]].drop_duplicates().itertuples(index=False):
            titles.setdefault(name, table.analyses[analysis].column(name).heading)
        self.column_box, self.side_box = choice_box("Column"), choice_box("Side", ["over", "under"])
        set_titled_choices(self.column_box, list(titles), titles.__getitem__, "")
        self.limit = QDoubleSpinBox(minimum=-1e6, maximum=1e6, value=5)
        self.limit.setAccessibleName("Limit")
        self.add_button, self.remove_button = button("Add rule", self._add), button("Remove", self._remove)
        rule = row_of(
            plain_label("Exclude where", wrap=False),
            self.column_box,
            self.side_box,
            self.limit,
            self.add_button,
            self.remove_button,
        )
        rule.setStretch(1, 1)
        self.form.addRow(self.entries)
        self.form.addRow(rule)
        self.setMinimumWidth(700)
        self._list()
        self.ask(lambda: _save(services, study, lambda _: self._listed))

    def _list(self) -> None:
        self.entries.clear()
        for each in self._listed:
            self.entries.addItem(
                f"By hand: {each.describe()} ({each.reason})"
                if isinstance(each, ManualExclusion)
                else f"Rule: {each.describe()}"
            )
        self.entries.setCurrentRow(len(self._listed) - 1)
        self.remove_button.setEnabled(bool(self._listed))

    def _add(self) -> None:
        rule = ExclusionRule(
            self.column_box.currentData(), "<" if self.side_box.currentIndex() else ">", self.limit.value()
        )
        self._listed += [rule] * (rule not in self._listed)
        self._list()

    def _remove(self) -> None:
        del self._listed[self.entries.currentRow()]
        self._list()


def ask_exclusion(services: Services, study: Study, row: dict[str, Any]) -> None:
    """`row` has the person and the recording and, from the long table, the analysis, label and onset."""
    scopes: dict[str, dict[str, Any]] = {}
    if "onset" in row:
        own = {name: row[name] for name in ("recording", "analysis", "label")}
        moment = f"{row['label'] or row['analysis']} at {row['onset']:.1f} s in {row['recording']}"
        scopes[moment] = own | {"onset": float(row["onset"])}
        scopes[f"every {row['label'] or row['analysis']} in {row['recording']}"] = own
    scopes[f"the recording {row['recording']}"] = {"recording": row["recording"]}
    scopes[f"the person {row['person']}"] = {"person": row["person"]}
    dialog = FormDialog(services.widget, "Exclude by hand", "The reason goes into the table and the report.")
    reason, scope = dialog.add_text("Reason"), dialog.add_choice("Exclude", list(scopes))
    dialog.setMinimumWidth(520)

    def add(listed: Sequence[Exclusion]) -> list[Exclusion]:
        return [*listed, ManualExclusion(reason.text().strip(), **scopes[scope.currentText()])]

    dialog.ask(lambda: _save(services, study, add))


def _save(
    services: Services, study: Study, change: Callable[[Sequence[Exclusion]], Sequence[Exclusion]]
) -> None:
    saved = Protocol.load(study.path)
    saved.with_exclusions(change([*saved.rules, *saved.exclusions])).save(study.path)
    services.session.set_study(study)
