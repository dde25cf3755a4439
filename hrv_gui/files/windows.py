"""What Windows does differently: it reserves names, limits paths, and cannot replace a file that is open."""

import re
import sys
import time
from pathlib import Path

IS_WINDOWS = sys.platform == "win32"
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_PATH = 259
# A virus scanner or OneDrive opens each new file for a moment.
_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def portable_name(name: str) -> str:
    """A file name that every system allows."""
    allowed = re.sub(r"[. ]$", "_", _FORBIDDEN.sub("_", name))
    return f"_{allowed}" if _DEVICE.fullmatch(allowed) else allowed


def name_fault(path: Path) -> str:
    """Windows would write such a name to a device, or into a hidden stream of another file."""
    parts = path.parts[bool(path.anchor) :] if IS_WINDOWS else ()
    refused = next((part for part in parts if part != ".." and portable_name(part) != part), None)
    return f"Windows does not allow the name {refused!r}" if refused else ""


def rename_patiently(source: Path, target: Path) -> None:
    for wait_s in _WAITS_S if IS_WINDOWS else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait_s)
    source.replace(target)


def likely_cause(error: OSError, path: Path) -> str:
    """Windows itself says only "Access denied" or "not found"."""
    said = error.strerror or str(error)
    if IS_WINDOWS and isinstance(error, PermissionError) and path.exists():
        return "it is open in another program, or is read-only. Close it there, and try again"
    if IS_WINDOWS and len(str(Path(error.filename or path).absolute())) > _LONGEST_PATH:
        return f"{said}. Its path may be too long for Windows: choose a folder with a shorter path"
    return said
