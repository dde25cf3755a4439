"""Starting one's own labels from a detector's result."""

from PySide6.QtCore import QTimer

from hrv_gui.model import InputError, Track, edits
from hrv_gui.ui.services import Services
from hrv_gui.ui.session import Session
from hrv_gui.workflow.running import Result

_CONTEXT_S = 60.0


def can_start_from(session: Session, track: Track | None) -> bool:
    return track is not None and track.is_automatic and len(track) > 0 and session.copy_of(track) is None


def start_from(session: Session, result: Track | None) -> None:
    """Make the copy that takes the corrections, or go to the one that there is."""
    if result is None or not result.is_automatic:
        raise InputError("First click the lane of a detector’s result.")
    if session.finish_live:
        raise InputError("Results can be corrected once the recording has stopped.")
    if (copy := session.copy_of(result)) is None:
        copy, changes = edits.start_copy(session.project, result)
        if not session.apply(f"Start from {session.title(result.name)}", *changes):
            return
        session.copied.emit(result.name, copy.name)
    if edits.CONFIRMED in copy.columns and not (done := copy.columns[edits.CONFIRMED].astype(bool)).all():
        row = int(done.argmin())
        session.go_to(copy.onset[row], copy.end[row], _CONTEXT_S)
        session.select(copy.name, row)
        session.said.emit("Space confirms the selected label and goes on. A class key corrects it.")
    else:
        session.select(copy.name)
        session.said.emit(f"Your corrections go to {session.title(copy.name)}.")


class StartOffer:
    """Offers a finished result, until a copy of it is made in any way."""

    def __init__(self, services: Services) -> None:
        self._services, self.session = services, services.session
        self._offered = ""
        # After the window has shown the result and its notes.
        services.plugins.finished.connect(
            lambda result: QTimer.singleShot(0, services, lambda: self._offer(result))
        )
        services.noticed.connect(lambda *_: setattr(self, "_offered", ""))
        self.session.edited.connect(lambda _: self._withdraw())

    def _offer(self, result: Result) -> None:
        """A proposed calibration needs no offer: it is selected for confirming at once."""
        session, main = self.session, next(iter(result.tracks.values()), None)
        track = None if main is None else session.tracks.get(main.name)
        if track is None or track.meaning in ("calibration", "quality") or not can_start_from(session, track):
            return

        def accept() -> None:
            session.perform(lambda: start_from(session, session.tracks.get(track.name)))
            self._services.lanes_wanted.emit()

        invitation = (
            f"{session.title(track.name)} is ready. You can correct a copy of it, and keep that as yours."
        )
        self._services.show_notice(invitation, *result.run.notes, offer=("Start from this result", accept))
        self._offered = track.name

    def _withdraw(self) -> None:
        if self._offered and not can_start_from(self.session, self.session.tracks.get(self._offered)):
            self._services.show_notice()
