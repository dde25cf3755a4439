"""Recordings, tracks and edits. Knows nothing of files or windows."""

from collections.abc import Callable

from hrv_gui.model import edits
from hrv_gui.model.channel import Channel, Floats
from hrv_gui.model.description import Column, Description
from hrv_gui.model.errors import Cancelled, HrvGuiError, InputError, PluginError, SaveError
from hrv_gui.model.project import Project
from hrv_gui.model.recording import SITES, Clock, Recording, Sensor, Source, guess_site
from hrv_gui.model.roles import ROLES, Choice, Role
from hrv_gui.model.scheme import LabelClass, Scheme, default_scheme
from hrv_gui.model.track import Run, Track, TrackKind

Progress = Callable[[float, str], None]
"""Told the share done (0 to 1) and what is going on. It may raise `Cancelled`."""


def no_progress(share: float, text: str) -> None:
    """The default `Progress`."""


__all__ = [
    "ROLES",
    "SITES",
    "Cancelled",
    "Channel",
    "Choice",
    "Clock",
    "Column",
    "Description",
    "Floats",
    "HrvGuiError",
    "InputError",
    "LabelClass",
    "PluginError",
    "Progress",
    "Project",
    "Recording",
    "Role",
    "Run",
    "SaveError",
    "Scheme",
    "Sensor",
    "Source",
    "Track",
    "TrackKind",
    "default_scheme",
    "edits",
    "guess_site",
    "no_progress",
]
