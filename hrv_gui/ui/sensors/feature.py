"""The Calibrate panel, and the commands that align clocks."""

import re
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from hrv_gui.model.changes import Change, SettingChange
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.sensors.clocks import Clocks
from hrv_gui.ui.services import Services
from hrv_gui.ui.session import Session
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.widgets import FormDialog
from hrv_gui.workflow.cuff import add_cuff_reading

if TYPE_CHECKING:
    from hrv_gui.ui.sensors.calibration import CalibrationPanel


class SensorsFeature(Feature):
    def __init__(self, services: Services, timeline: Timeline) -> None:
        super().__init__()
        clocks, propose = Clocks(timeline), partial(services.plugins.run, "calibration")

        def calibration() -> "CalibrationPanel":
            from hrv_gui.ui.sensors.calibration import CalibrationPanel

            return CalibrationPanel(services.session, propose)

        self.tab = self.add_tab(Tab("calibration", "Calibrate", 40, calibration))

        def offer_soon() -> None:
            """After the window has shown the project and its notes."""
            QTimer.singleShot(0, services, lambda: clocks.offer_to_align_starts(services))

        def offer_if_files_came(changes: Sequence[Change]) -> None:
            if any(isinstance(each, SettingChange) and each.key.startswith("files/") for each in changes):
                offer_soon()

        services.session.opened.connect(offer_soon)
        services.session.edited.connect(offer_if_files_came)
        add = self.group("Edit", 40).add
        add("sensors.align", "Align sensors…", "Ctrl+L", clocks.ask)
        add("sensors.align_starts", "Align the starts of distant files", "", clocks.align_starts)
        add("sensors.mark_moment", "Mark the same moment", "K", clocks.mark_moment)
        self.group("Label", 20).add(
            "sensors.add_cuff_reading",
            "Add a cuff reading…",
            "",
            partial(_ask_cuff_reading, services.session, timeline),
            keywords="blood pressure",
        )
        self.group("Detect", 10).add(
            "sensors.propose_calibration", "Propose a calibration", "Ctrl+K", propose
        )


def _ask_cuff_reading(session: Session, parent: QWidget) -> None:
    dialog = FormDialog(parent, "Cuff reading", "The blood pressure at the cursor, such as 120/80.")
    reading, time_s = dialog.add_text("Systolic/diastolic (mmHg)"), session.cursor_s

    def submit() -> None:
        found = re.fullmatch(r"\s*(\d{1,3})\s*[/ ]\s*(\d{1,3})\s*", reading.text())
        add_cuff_reading(session.project, time_s, *((int(found[1]), int(found[2])) if found else (0, 0)))

    dialog.ask(submit)
