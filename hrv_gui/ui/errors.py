"""Errors in words. One that nobody expected goes to a log file."""

import traceback
from contextlib import suppress

from hrv_gui import __version__
from hrv_gui.model import HrvGuiError, PluginError
from hrv_gui.model.project import timestamp
from hrv_gui.store.folders import settings_folder


def explain(error: BaseException) -> tuple[str, str]:
    """The message, and the details behind it."""
    if isinstance(error, PluginError):
        return f"{error}.\n\nNothing but this run is lost.", error.details
    if isinstance(error, HrvGuiError):
        return str(error), ""
    log = settings_folder() / "errors.log"
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as file:
            print(timestamp(), f"hrv-gui {__version__}", file=file)
            traceback.print_exception(error, file=file)
    cause = f"{type(error).__name__}: {error}"
    return f"Something unexpected went wrong ({cause}). You can go on.\n\nThe details are in {log}", ""
