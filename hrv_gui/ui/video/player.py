"""Playing: the cursor moves with the clock, and the lanes scroll along."""

import math
import time

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from hrv_gui.model import InputError
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import FormDialog

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
_TICK_MS = 33
_REACTION_S, _LONGEST_REACTION_S = 0.3, 3.0
# The cursor goes this far across the view; then the lanes move instead.
_CURSOR_SHARE = 0.6


class Player(QObject):
    changed = Signal()

    def __init__(self, services: Services, labelling: Labelling) -> None:
        super().__init__(services.widget)
        self._services, self._labelling, self.session = services, labelling, services.session
        self.speed = 1.0
        # Where the frame on show ends, which is before the cursor if decoding cannot keep up.
        self.pictured_s = math.inf
        self._clock_s = self._from_s = self._placed_s = 0.0
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)
        self.session.opened.connect(self.pause)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def reaction_s(self) -> float:
        return float(self._services.preferences.get("reaction_s", _REACTION_S))

    def toggle(self) -> None:
        if self.session.finish_live:
            raise InputError("Stop the recording first, to play it.")
        session = self.session
        if self.playing:
            self.pause()
            return
        if session.cursor_s >= session.view.limits_s[1]:
            raise InputError("The cursor is at the end. Home goes to the start.")
        session.select()
        self._clock_s = time.perf_counter()
        self._from_s = self._placed_s = session.cursor_s
        self._labelling.played_moment = self._moment_reacted_to
        self._timer.start()
        self._announce()

    def pause(self) -> None:
        if self.playing:
            self._timer.stop()
            self._labelling.played_moment = None
            self.session.said.emit("")
            self.changed.emit()

    def change_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, SPEEDS[0]), SPEEDS[-1])
        self._announce()

    def ask_reaction_time(self) -> None:
        dialog = FormDialog(
            self._services.widget,
            "Reaction time",
            "While playing, a class key or E acts on the moment shown this long before you pressed it.",
        )
        field = dialog.add_text("Reaction time (s)", f"{self.reaction_s:g}")

        def submit() -> None:
            reaction_s = float(Parameter("The reaction time", 0.0).parse(field.text().replace(",", ".")))
            if not 0 <= reaction_s <= _LONGEST_REACTION_S:
                raise InputError(f"Give a time from 0 to {_LONGEST_REACTION_S:g} s.")
            self._services.preferences.set("reaction_s", reaction_s)

        dialog.ask(submit)

    def _moment_reacted_to(self) -> float:
        """Never before the place that playing started from, or jumped to."""
        cursor_s = self.session.cursor_s
        if cursor_s != self._placed_s:
            return cursor_s
        return max(min(cursor_s, self.pictured_s) - self.reaction_s * self.speed, self._from_s)

    def _announce(self) -> None:
        self.session.said.emit(
            f"Playing at {self.speed:g}×. Class keys allow {self.reaction_s:g} s for your reaction."
            if self.playing
            else f"Speed {self.speed:g}×"
        )
        self.changed.emit()

    def _advance(self) -> None:
        session, view, now_s = self.session, self.session.view, time.perf_counter()
        # A dialog asks about the moment at which it was opened.
        if not self._services.widget.isVisible() or any(
            each.isVisible() for each in self._services.widget.findChildren(FormDialog)
        ):
            self.pause()
            return
        if session.cursor_s != self._placed_s:
            self._from_s = session.cursor_s
        step_s, self._clock_s = (now_s - self._clock_s) * self.speed, now_s
        session.place_cursor(session.cursor_s + step_s)
        self._placed_s = session.cursor_s
        view.reveal(session.cursor_s)
        beyond_s = session.cursor_s - view.start_s - _CURSOR_SHARE * view.width_s
        if beyond_s > 0 and view.end_s < view.limits_s[1]:
            view.pan(min(beyond_s, step_s))
        if session.cursor_s >= view.limits_s[1]:
            self.pause()
