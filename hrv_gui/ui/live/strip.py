"""The strip above the lanes while recording: the prompt, the latest measures and the state of the source."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.model import Track
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import TimeFormat
from hrv_gui.ui.widgets import button, plain_label, tip

if TYPE_CHECKING:
    from hrv_gui.live.recorder import Status
    from hrv_gui.ui.live.present import Present

# By their key in `Status.latest`: the title, the format, and the widest text to leave room for.
_MEASURES = {
    "hr_bpm": ("Heart rate", "{:.0f} bpm", "188 bpm"),
    "rmssd_ms": ("RMSSD", "{:.0f} ms", "188 ms"),
    "posture": ("Posture", "{}", "standing"),
    "hurst_mean": ("Hurst mean", "{:.2f}", "0.88"),
    "hurst_sd": ("Hurst SD", "{:.2f}", "0.88"),
}
_RESPONSE = {
    "peak_hr_bpm": "peak {:.0f} bpm",
    "mean_rr_ms_change_pct": "mean RR {:+.0f} %",
    "rmssd_ms_change_pct": "RMSSD {:+.0f} %",
    "ratio_30_15": "30:15 ratio {:.2f}",
}


class LiveStrip(QWidget):
    def __init__(self, session: Session, follow: Callable[[], object], stop: Callable[[], object]) -> None:
        super().__init__()
        self.session = session
        self.prompt, self.countdown = _large(2.4), _large(2.4)
        self.upcoming, self.response, self.state = (plain_label(wrap=False) for _ in range(3))
        self.note = plain_label(faint=True)
        self.values = {key: _large(1.5) for key in _MEASURES}
        self.follow_button, self.stop_button = button("Back to now", follow), button("Stop recording", stop)
        self.response_button = button("Show", self._go_to_response)
        self._response_s = 0.0
        self.setAccessibleName("Live recording")
        for label in (self.prompt, self.upcoming, self.response):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        for each in (self.follow_button, self.stop_button, self.response_button):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for label in (self.prompt, self.upcoming):
            label.setWordWrap(True)
        self.upcoming.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

        self.protocol_row = QWidget()
        prompts = QHBoxLayout(self.protocol_row)
        prompts.setContentsMargins(0, 0, 0, 0)
        prompts.setSpacing(24)
        self.countdown.setMinimumWidth(self.countdown.fontMetrics().horizontalAdvance("88:88"))
        for widget, stretch in ((self.countdown, 0), (self.prompt, 3), (self.upcoming, 1)):
            prompts.addWidget(widget, stretch)

        grid = QGridLayout()
        grid.setHorizontalSpacing(18)
        grid.setVerticalSpacing(0)
        for column, (key, (title, _, widest)) in enumerate(_MEASURES.items()):
            value = self.values[key]
            value.setAccessibleName(title)
            value.setMinimumWidth(value.fontMetrics().horizontalAdvance(widest))
            grid.addWidget(plain_label(title, faint=True, wrap=False), 0, column)
            grid.addWidget(value, 1, column)
        for key in ("hurst_mean", "hurst_sd"):
            self.values[key].setToolTip(
                "Cumulative. It appears after 1024 beats, about a quarter of an hour."
            )
        column = len(_MEASURES)
        self.response_title = plain_label(faint=True, wrap=False)
        grid.addWidget(self.response_title, 0, column)
        grid.addWidget(self.response, 1, column)
        grid.setColumnStretch(column, 1)
        grid.addWidget(self.state, 0, column + 1, Qt.AlignmentFlag.AlignRight)
        grid.addLayout(buttons := QHBoxLayout(), 1, column + 1)
        buttons.setSpacing(6)
        buttons.addStretch()
        for each in (self.response_button, self.follow_button, self.stop_button):
            buttons.addWidget(each)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 4, 10, 4)
        layout.addWidget(self.protocol_row)
        layout.addLayout(grid)
        layout.addWidget(self.note)

    def show_status(self, status: "Status", next_prompt: str, present: "Present") -> None:
        theme, times = self.session.theme, TimeFormat()
        self.prompt.setText(status.prompt or "The protocol is over")
        self.countdown.setText(times.text(math.ceil(status.remaining_s), 0))
        self.countdown.setVisible(bool(status.prompt))
        self.upcoming.setText(f"Next: {next_prompt}" if next_prompt else "")
        for key, (_, pattern, _) in _MEASURES.items():
            self.values[key].setText(_formatted(pattern, status.latest.get(key, "")) or "–")
        state = "● Connected" if status.connected else "○ No data: waiting for the source"
        keys = "" if present.following or present.keys_act_now else "Keys act at the cursor, not now.   "
        self.state.setText(f"{keys}{state}   {times.text(math.floor(status.elapsed_s), 0)}")
        style = "" if status.connected else f"color: {theme.error}; font-weight: bold"
        if style != self.state.styleSheet():
            self.state.setStyleSheet(style)
        self.follow_button.setEnabled(not present.following)
        self._show_response(self.session.project.best("orthostatic"))
        notes = [status.latest.get(f"{topic}_note") for topic in ("beats", "hrv", "posture", "response")]
        self.note.setText("   ".join(str(note) for note in notes if note))
        self.note.setVisible(any(notes))

    def _show_response(self, table: Track | None) -> None:
        self.response_button.setVisible(bool(table))
        if not table:
            self.response_title.setText("Stand-up response")
            self.response.setText("appears a minute after standing up")
            return
        row = len(table) - 1
        self._response_s = float(table.onset[row])
        self.response_title.setText(f"Stand-up at {self.session.time_format.text(self._response_s, 0)}")
        reason = responses.reason(table, row)
        measures: Mapping[str, object] = {title: values[row] for title, values in table.columns.items()}
        parts = [_formatted(pattern, measures.get(title, "")) for title, pattern in _RESPONSE.items()]
        self.response.setText(f"Not valid: {reason}" if reason else ", ".join(filter(None, parts)))
        self.response.setToolTip(tip(self.response.text()))

    def _go_to_response(self) -> None:
        self.session.go_to(self._response_s, self._response_s, 60)


def _formatted(pattern: str, value: object) -> str:
    """Empty for a measure that is absent or withheld."""
    return "" if value == "" or value != value else pattern.format(value)


def _large(factor: float) -> QLabel:
    label = plain_label(wrap=False)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * factor)
    font.setBold(True)
    label.setFont(font)
    return label
