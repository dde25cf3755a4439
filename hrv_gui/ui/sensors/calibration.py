"""How good a calibration is, shown while its edges are dragged."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hrv_gui.evaluation.taught import MOMENT_S, TEACHING_LABELS
from hrv_gui.model import InputError, Track
from hrv_gui.motion import CalibrationQuality, judge_calibration
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint
from hrv_gui.ui.widgets import Grid, button, heading, plain_label


class CalibrationPanel(QWidget):
    def __init__(self, session: Session, propose: Callable[[], object]) -> None:
        super().__init__()
        self.session = session
        self.title, self.verdict, self.measures = heading(), plain_label(), Grid("Calibration quality")
        self.measures.horizontalHeader().hide()
        self.plane = Plot(session, "The fitted plane", "Gravity in the fitted plane")
        self.edge = Plot(session, "The plane edge on", "Turn in the plane (°)", "Out of the plane (°)")
        self.plane.setAspectLocked()
        for side in ("left", "bottom"):
            self.plane.getAxis(side).setTicks([])
        layout = QVBoxLayout(self)
        propose_button = button("Propose a calibration", propose)
        propose_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for widget in (propose_button, self.title, self.measures, self.verdict):
            layout.addWidget(widget)
        for plot in (self.plane, self.edge):
            layout.addWidget(plot, 1)
        layout.addStretch()
        for signal in (
            session.opened,
            session.selection_changed,
            session.previewed,
            session.appearance_changed,
        ):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _piece(self) -> Track | None:
        """The label being dragged, else the selected one."""
        session, track = self.session, self.session.shown("calibration")
        if track is None or not len(track):
            return None
        if track is session.preview:
            return track.take(int(np.abs((track.onset + track.end) / 2 - session.preview_s).argmin()))
        return track.take(session.rows[0]) if track is session.active and len(session.rows) else None

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        piece, quality, times = self._piece(), None, self.session.time_format
        if piece is None:
            self.title.setText("No calibration is selected")
            self.verdict.setText(
                "Have one proposed, or drag on the calibration lane over the trunk lean (1), the leg "
                "lift (2) and some still standing (3). Click a label to see how good it is."
            )
        elif piece.label[0] in TEACHING_LABELS.values() and (
            piece.label[0] != TEACHING_LABELS["standing"] or piece.duration[0] <= MOMENT_S + 1e-6
        ):
            self.title.setText(f"{piece.label[0]}, {times.text(piece.onset[0], 1)}")
            self.verdict.setText("This tells the detectors the posture here. Scores leave that posture out.")
        else:
            self.title.setText(
                f"{piece.label[0]}, {times.text(piece.onset[0], 1)} to {times.text(piece.end[0], 1)}"
            )
            try:
                quality = judge_calibration(
                    self.session.project.recording, piece.label[0], piece.onset[0], piece.end[0]
                )
                self.verdict.setText(
                    "\n".join(f"⚠ {each}" for each in quality.warnings) or "✓ This one is good."
                )
            except InputError as error:
                self.verdict.setText(str(error))
        for widget in (self.measures, self.plane, self.edge):
            widget.setVisible(quality is not None)
        if quality:
            self._draw(quality)

    def _draw(self, quality: CalibrationQuality) -> None:
        theme, (x, y) = self.session.theme, quality.in_plane.T
        self.measures.fill(
            [title for title, _ in quality.measures], [""], [[value] for _, value in quality.measures]
        )
        around = np.linspace(0, 2 * np.pi, 90)
        self.plane.plot(np.sin(around), np.cos(around), pen=theme.line, clear=True)
        turn = np.arctan2(x, y)
        for end in (turn.min(), turn.max()) if len(turn) else ():
            self.plane.plot([0, np.sin(end)], [0, np.cos(end)], pen=theme.faint_ink)
        self.plane.add_dots(x, y, tint(theme.accent, 0.6))
        turn_deg, off_deg = np.degrees(turn), np.degrees(np.arcsin(np.clip(quality.off_plane, -1, 1)))
        reach_deg = max(20.0, np.abs(off_deg).max(initial=0))
        span_deg = [min(-10.0, turn_deg.min(initial=0)), max(10.0, turn_deg.max(initial=0))]
        self.edge.plot(span_deg, [0, 0], pen=theme.faint_ink, clear=True)
        self.edge.add_dots(turn_deg, off_deg, tint(theme.accent, 0.6))
        self.edge.setYRange(-reach_deg, reach_deg)
