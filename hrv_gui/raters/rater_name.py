"""Who is labelling. Every project takes its author from HRV_GUI_RATER, else from the login name."""

import os

from hrv_gui.files import write_whole
from hrv_gui.model import InputError
from hrv_gui.model.project import RATER_VARIABLE
from hrv_gui.store.folders import settings_folder

_FILE = "rater.txt"
_LONGEST = 60


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not name or len(name) > _LONGEST or not name.isprintable():
        raise InputError(f"A rater's name has 1 to {_LONGEST} printable characters.")
    return name


def remember_rater(name: str) -> None:
    os.environ[RATER_VARIABLE] = name = checked_name(name)
    write_whole(settings_folder() / _FILE, name)


def use_remembered_rater() -> None:
    """Called at the start. Going through the variable, the name also reaches the processes of a batch."""
    if not os.environ.get(RATER_VARIABLE, "").strip():
        try:
            os.environ[RATER_VARIABLE] = checked_name((settings_folder() / _FILE).read_text(encoding="utf-8"))
        except (OSError, ValueError, InputError):
            return
