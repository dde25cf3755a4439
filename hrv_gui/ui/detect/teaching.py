"""Telling the detectors a posture, and asking for a moment of standing that shows which way is up."""

from collections.abc import Callable

from hrv_gui.model import InputError
from hrv_gui.ui.services import Services
from hrv_gui.workflow.teaching import taught_runs, teach_posture

QUESTION = (
    "The movement does not show which way is up. Click in a signal at a moment when the person stands "
    "still and straight."
)
_NO_WAY_UP = "cannot tell which way is up"


class Teaching:
    """`is_shown` says whether a notice is still on the screen. A question that is gone takes no answer."""

    def __init__(
        self, services: Services, show_motion: Callable[[], object], is_shown: Callable[[str], bool]
    ) -> None:
        self._services, self._show_motion, self._is_shown = services, show_motion, is_shown
        self._waiting: Callable[[], object] | None = None
        services.plugins.remedy = self._ask
        services.session.clicked.connect(self._answer)

    def teach(self, posture: str) -> None:
        session, plugins = self._services.session, self._services.plugins
        if self._services.job.busy or session.finish_live:
            raise InputError("Wait until the work under way is finished.")
        if posture == "standing" and self._waiting and self._is_shown(QUESTION):
            self._answer(session.cursor_s)
        elif self._add(posture, session.cursor_s):
            if taught_runs(session.project):
                plugins.detect_anew()
            else:
                plugins.run_default("postures")

    def _add(self, posture: str, time_s: float) -> bool:
        session = self._services.session
        return session.attempt(lambda: teach_posture(session.project, posture, time_s, detect=False))

    def _ask(self, error: Exception, again: Callable[[], object]) -> bool:
        if not isinstance(error, InputError) or _NO_WAY_UP not in str(error):
            return False
        self._waiting = again
        self._show_motion()
        self._services.show_notice(QUESTION)
        return True

    def _answer(self, time_s: float) -> None:
        again = self._waiting
        if again and self._is_shown(QUESTION) and self._add("standing", time_s):
            self._waiting = None
            self._services.show_notice()
            again()
