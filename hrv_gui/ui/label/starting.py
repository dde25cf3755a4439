"""Starting one's own labels from a detector's result."""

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


def offer_start(services: Services, result: Result) -> None:
    """A proposed calibration needs no offer: it is selected for confirming at once."""
    session, main = services.session, next(iter(result.tracks.values()), None)
    track = None if main is None else session.tracks.get(main.name)
    if track is None or track.meaning in ("calibration", "quality") or not can_start_from(session, track):
        return

    def accept() -> None:
        services.show_notice()
        session.perform(lambda: start_from(session, session.tracks.get(track.name)))
        services.lanes_wanted.emit()

    invitation = (
        f"{session.title(track.name)} is ready. You can correct a copy of it, and keep that as yours."
    )
    services.show_notice(invitation, *result.run.notes, offer=("Start from this result", accept))
