"""Which rules remove stand-ups, with limits to move while the count follows."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QGridLayout, QVBoxLayout

from hrv_gui.analyses.orthostatic.validity import HEADINGS, PARAMETERS, count_events
from hrv_gui.model import Progress, Project, Track
from hrv_gui.plugin.discovery import PluginInfo
from hrv_gui.study.members import Study
from hrv_gui.study.valid_events import response_tables
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, heading, plain_label, row_of, tip

Measure = Callable[[Mapping[str, object]], object]


def ask_limits(services: Services, source: Project | Study, measure: Measure) -> None:
    """`measure` gets the parameters of the last run, with the limits that were chosen."""

    def read(progress: Progress) -> tuple[PluginInfo, dict[str, Track], list[str]]:
        return services.plugins.runner.find("orthostatic", progress), *response_tables(source, progress)

    of = "study" if isinstance(source, Study) else "recording"
    services.work(
        "Counting the events", read, lambda found: LimitsDialog(services, of, measure, *found).open()
    )


class LimitsDialog(QDialog):
    def __init__(
        self,
        services: Services,
        of: str,
        measure: Measure,
        info: PluginInfo,
        tables: Mapping[str, Track],
        notes: list[str],
    ) -> None:
        super().__init__(services.widget)
        self.setWindowTitle(f"Valid events of the {of}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._tables, self._notes, self._measure = tables, notes, measure
        runs = [each.run for each in tables.values() if each.run]
        self._used = info.resolve(max(runs, key=lambda each: each.finished_at).parameters if runs else {})
        self.total, self.notes, self._grid = heading(scale=1.2), plain_label(faint=True), QGridLayout()
        self.boxes: dict[str, QDoubleSpinBox] = {}
        self._grid.setHorizontalSpacing(16)
        for column, title in enumerate((*HEADINGS, "Limit")):
            self._grid.addWidget(made := heading(title), 0, column)
            made.setWordWrap(False)
        declared = {each.name: each for each in info.parameters}
        # The rules that have a limit come first, in the order of their parameters.
        for row, each in enumerate((declared[name] for name in PARAMETERS), 1):
            self.boxes[each.name] = box = QDoubleSpinBox(suffix=f" {each.unit}".rstrip())
            box.setDecimals(0 if each.unit and float(self._used[each.name]).is_integer() else 2)
            box.setRange(each.low or 0, each.high or 0)
            box.setSingleStep(5 if each.unit else 0.05)
            box.setValue(float(self._used[each.name]))
            box.setAccessibleName(each.title)
            box.setToolTip(tip(each.help))
            box.valueChanged.connect(self._count)
            self._grid.addWidget(plain_label(each.title, wrap=False), row, 3)
            self._grid.addWidget(box, row, 4)
        self.measure_button = button("Measure with these limits", self._apply)
        layout = QVBoxLayout(self)
        layout.addWidget(self.total)
        layout.addLayout(self._grid)
        self.notes.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        layout.addWidget(self.notes, 1)
        layout.addLayout(buttons := row_of(self.measure_button, button("Close", self.reject)))
        buttons.insertStretch(0, 1)
        self._count()

    @property
    def limits(self) -> dict[str, float]:
        return {name: box.value() for name, box in self.boxes.items()}

    def _count(self) -> None:
        count = count_events(self._tables, self.limits)
        self.total.setText(str(count))
        self.notes.setText(" ".join(["An event may break several rules.", *self._notes, *count.notes]))
        for row, cells in enumerate(count.rules, 1):
            for column, cell in enumerate(cells):
                if (item := self._grid.itemAtPosition(row, column)) is None:
                    self._grid.addWidget(plain_label(str(cell), wrap=False), row, column)
                else:
                    item.widget().setProperty("text", str(cell))  # type: ignore[union-attr]

    def _apply(self) -> None:
        parameters = {**self._used, **self.limits}
        self.accept()
        self._measure(parameters)
