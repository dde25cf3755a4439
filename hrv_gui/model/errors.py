"""Errors whose message is written for the user, and shown without a traceback."""

import sys


class HrvGuiError(Exception):
    """Something went wrong that the message explains."""


class InputError(HrvGuiError):
    """A file, an option or a recording cannot be used. The message names it and the cause."""


class SaveError(HrvGuiError):
    """The disk refused a change. The change is still in memory."""


class PluginError(HrvGuiError):
    """A plugin raised, died or ran out of time.

    Parameters
    ----------
    message : str
        What happened, for the user.
    details : str
        The traceback, for the plugin's author.
    """

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class Cancelled(HrvGuiError):
    """The user stopped long work. A progress callback raises it."""


def install_command(requirement: str) -> str:
    """Names this very Python, because in a bundle the `pip` on the PATH belongs to another."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f'{python} -m pip install "{requirement}"'
