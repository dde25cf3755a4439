"""The start from a menu or an icon. Nobody sees what is printed there, so a failure is shown in a box."""

import ctypes
import io
import shutil
import subprocess
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stderr

_TITLE = "hrv-gui"
_SHOWN_CHARACTERS = 1500
_ERROR_BOX_IN_FRONT = 0x10010
# Qt may be what has failed, so a program of the desktop shows the text.
_BOXES = (
    ("zenity", "--error", "--no-markup", "--title", _TITLE, "--text"),
    ("kdialog", "--title", _TITLE, "--error"),
    ("xmessage", "-center"),
)


def main(arguments: Sequence[str] | None = None) -> int | str:
    if sys.platform == "win32":
        # The taskbar would otherwise show the window under Python's icon.
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(_TITLE)
    code: int | str
    with redirect_stderr(io.StringIO()) as printed:
        try:
            from hrv_gui.cli import main as commands

            code = commands.main(arguments)
        except SystemExit as stop:
            code = stop.code or 0
        except Exception:
            traceback.print_exc()
            code = 1
    if sys.stderr:
        sys.stderr.write(printed.getvalue())
    if code:
        show_failure(f"hrv-gui has stopped.\n\n{printed.getvalue()[-_SHOWN_CHARACTERS:].strip() or code}")
    return code


def show_failure(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, _TITLE, _ERROR_BOX_IN_FRONT)
    elif box := next((box for box in _BOXES if shutil.which(box[0])), None):
        subprocess.call([*box, text])


if __name__ == "__main__":
    sys.exit(main())
