"""The study's events and phases, defined once for all recordings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTime
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QListWidget, QTimeEdit, QVBoxLayout

from hrv_gui.model import HrvGuiError
from hrv_gui.study.members import Study
from hrv_gui.study.protocol import ClockPhase, EventPhase, Protocol
from hrv_gui.study.protocol.log import read_phase_log
from hrv_gui.study.protocol.texts import Inventory, with_marks
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.text_mapping import TextMapping
from hrv_gui.ui.widgets import FormDialog, button, choose_file, heading, plain_label, row_of

_EVERY_TYPE = "every event type"
_SECONDS_IN = {"minutes": 60, "seconds": 1}
_ABOUT_LOG = (
    "A table with a row for each person: participant_id, then a pair of columns for each phase, such as "
    "rest_start and rest_end"
)


class ProtocolDialog(QDialog):
    """`analyse` runs the analyses that the saved protocol calls for."""

    def __init__(
        self,
        services: Services,
        study: Study,
        saved: Protocol,
        inventory: Inventory,
        analyse: Callable[[], object],
    ) -> None:
        super().__init__(services.widget)
        self._session, self._study, self._analyse = services.session, study, analyse
        self.setWindowTitle("Events and phases")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.mapping, self.phase_list, self.problem = TextMapping(inventory), QListWidget(), heading()
        self.phase_list.setAccessibleName("Phases")
        self.phase_list.setMaximumHeight(110)
        self.around_button = button("Around events…", self._add_around)
        self.clock_button = button("By clock time…", self._add_by_clock)
        self.log_button = button(
            "From a log…",
            lambda: choose_file(self, "Choose a log", self.read_log, "Tables (*.tsv *.csv *.txt)"),
        )
        self.log_button.setToolTip(_ABOUT_LOG)
        self.remove_button = button("Remove", self._remove)
        load = button(
            "Load from another study…",
            lambda: choose_file(self, "Load a protocol", self.load, "Protocol (*.json)"),
        )
        self.save_button = button("Save", self._save)
        self.run_button = button("Save and analyse…", lambda: self._save() and analyse())
        adding = row_of(
            plain_label("Add a phase:", wrap=False),
            self.around_button,
            self.clock_button,
            self.log_button,
            self.remove_button,
        )
        adding.insertStretch(4)
        closing = row_of(load, self.run_button, self.save_button, button("Cancel", self.reject))
        closing.insertStretch(1)
        layout = QVBoxLayout(self)
        layout.addWidget(heading("1. What do the labels and notes mark?"))
        layout.addWidget(self.mapping, 1)
        layout.addWidget(heading("2. Which other phases are measured?"))
        layout.addWidget(self.phase_list)
        layout.addLayout(adding)
        layout.addWidget(self.problem)
        layout.addLayout(closing)
        self.resize(820, 680)
        self.mapping.changed.connect(self._enable)
        self.phase_list.currentRowChanged.connect(self._enable)
        self._take(saved)

    def load(self, path: Path) -> None:
        """Another study's log and its exclusions by hand are about its own people."""

        def take() -> None:
            self._take(replace(Protocol.load(path), log=self._log, exclusions=self._saved.exclusions))

        self._attempt(take)

    def read_log(self, path: Path) -> None:
        def take() -> None:
            self._log = read_phase_log(path, self._study)
            self._list_phases()

        self._attempt(take)

    def _take(self, protocol: Protocol) -> None:
        self._saved, self._phases, self._log = protocol, list(protocol.phases), protocol.log
        self.mapping.show_protocol(protocol)
        self._list_phases()

    def _attempt(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except HrvGuiError as error:
            self.problem.setText(str(error))
            return False
        self.problem.clear()
        return True

    def _save(self) -> bool:
        def save() -> None:
            mapped = with_marks(replace(self._saved, phases=()), self.mapping.meanings)
            replace(mapped, phases=tuple(self._phases), log=self._log).save(self._study.path)
            self.accept()
            self._session.set_study(self._study)

        return self._attempt(save)

    def _logged(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in self._log))

    def _list_phases(self) -> None:
        self.phase_list.clear()
        self.phase_list.addItems([f"{each.name}: {each.describe()}" for each in self._phases])
        for name in self._logged():
            count = len({each.recording for each in self._log if each.name == name})
            self.phase_list.addItem(
                f"{name}: from the log, in {count} of {len(self._study.members)} recordings"
            )
        self._enable()

    def _enable(self) -> None:
        self.around_button.setEnabled(bool(self.mapping.named("event")))
        self.remove_button.setEnabled(self.phase_list.currentRow() >= 0)

    def _add(self, phase: EventPhase | ClockPhase) -> None:
        self._phases.append(phase)
        self._list_phases()

    def _remove(self) -> None:
        if (row := self.phase_list.currentRow()) < len(self._phases):
            del self._phases[row]
        else:
            name = self._logged()[row - len(self._phases)]
            self._log = tuple(each for each in self._log if each.name != name)
        self._list_phases()

    def _add_around(self) -> None:
        dialog = FormDialog(
            self,
            "A phase around events",
            "Times count from the event: -5 to 0 is the last five minutes before it. The phase stops "
            "where the event ends, and does not reach back past the end of the one before.",
        )
        is_second = any(isinstance(each, EventPhase) and each.start_s >= 0 for each in self._phases)
        name = dialog.add_text("Name", "rest" if is_second else "steady")
        start, end = (QDoubleSpinBox(minimum=-100_000, maximum=100_000, decimals=2) for _ in range(2))
        for title, box, value in zip(
            ("From", "To"), (start, end), (-5, 0) if is_second else (1, 3), strict=True
        ):
            box.setValue(value)
            dialog.add_row(title, box)
        unit = dialog.add_choice("In", list(_SECONDS_IN))
        event = dialog.add_choice("For", [_EVERY_TYPE, *self.mapping.named("event")])

        def add() -> None:
            span_s = (round(each.value() * _SECONDS_IN[unit.currentText()], 6) for each in (start, end))
            self._add(
                EventPhase(
                    name.text().strip(),
                    next(span_s),
                    next(span_s),
                    event.currentText() if event.currentIndex() else "",
                )
            )

        dialog.ask(add)

    def _add_by_clock(self) -> None:
        dialog = FormDialog(
            self, "A phase by clock time", "By each recording's own clock, on each of its days."
        )
        is_second = any(isinstance(each, ClockPhase) for each in self._phases)
        name = dialog.add_text("Name", "day" if is_second else "night")
        start, end = (QTimeEdit(QTime(hour, 0)) for hour in ((9, 21) if is_second else (0, 6)))
        for title, box in (("From", start), ("To", end)):
            box.setDisplayFormat("HH:mm")
            dialog.add_row(title, box)
        dialog.ask(
            lambda: self._add(
                ClockPhase(name.text().strip(), *(each.time().toString("HH:mm") for each in (start, end)))
            )
        )
