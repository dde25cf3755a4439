"""Finds out, before Qt starts, whether it can. Qt itself would abort the process."""

import ctypes
import importlib.util
import os
import sys
from pathlib import Path

# The system libraries that Qt's wheels link to, each with its apt and its dnf package.
_LIBRARIES = {
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libX11.so.6": ("libx11-6", "libX11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "libzstd"),
}
_PLATFORM_LIBRARIES = {
    "xcb": {
        "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
        "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
        "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
        "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
        "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
        "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
        "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
        "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
        "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
        "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
        "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
        "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
        "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
        "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
        "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    },
    "wayland": {
        "libwayland-client.so.0": ("libwayland-client0", "libwayland-client"),
        "libwayland-cursor.so.0": ("libwayland-cursor0", "libwayland-cursor"),
    },
}
_DISPLAY_VARIABLES = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
_WITHOUT_A_WINDOW = "The commands that `hrv-gui --help` lists work without a window."


def has_display() -> bool:
    """Whether there is somewhere to put a window. `QT_QPA_PLATFORM=offscreen` counts."""
    return sys.platform != "linux" or bool(_platforms())


def qt_problem() -> str | None:
    """Why a window cannot be opened and what to do about it, or None if it can."""
    qt = importlib.util.find_spec("PySide6")
    if qt is None or qt.origin is None:
        return "The window needs Qt. Install it with: pip install PySide6-Essentials"
    if sys.platform != "linux":
        return None
    problems = []
    # Qt takes the first platform that works.
    for platform in _platforms():
        problem = _library_problem(Path(qt.origin).parent / "Qt", platform) or _display_problem(platform)
        if problem is None:
            return None
        problems.append(problem)
    nowhere = f"There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set. {_WITHOUT_A_WINDOW}"
    return problems[0] if problems else nowhere


def _platforms() -> list[str]:
    """The platform plugins that Qt will try, less those that have no display to go to."""
    chosen = [each.partition(":")[0].lower() for each in os.environ.get("QT_QPA_PLATFORM", "").split(";")]
    names = ["wayland" if each.startswith("wayland") else each for each in chosen if each]
    return [
        name
        for name in names or _DISPLAY_VARIABLES
        if name not in _DISPLAY_VARIABLES or os.environ.get(_DISPLAY_VARIABLES[name])
    ]


def _library_problem(qt_folder: Path, platform: str) -> str | None:
    """Only Qt's own files failing to load is a problem: a Qt from conda or a distribution has other needs."""
    files = (qt_folder / "lib" / "libQt6Widgets.so.6", qt_folder / f"plugins/platforms/libq{platform}.so")
    failure = next(filter(None, (_load_failure(str(file)) for file in files if file.exists())), None)
    if failure is None:
        return None
    needed = _LIBRARIES | _PLATFORM_LIBRARIES.get(platform, {})
    missing = {name: packages for name, packages in needed.items() if _load_failure(name)}
    if not missing:
        return f"The window cannot open, because Qt does not load: {failure}"
    apt, dnf = (" ".join(sorted(set(names))) for names in zip(*missing.values(), strict=True))
    return (
        f"The window needs system libraries that are missing ({', '.join(missing)}). To install them:\n"
        f"  Debian, Ubuntu:  sudo apt install {apt}\n"
        f"  Fedora, RHEL:    sudo dnf install {dnf}"
    )


def _load_failure(library: str) -> str | None:
    try:
        ctypes.CDLL(library)
    except OSError as error:
        return str(error)
    return None


def _display_problem(platform: str) -> str | None:
    if platform not in _DISPLAY_VARIABLES:
        return None
    try:
        if _x_answers() if platform == "xcb" else _wayland_answers():
            return None
    except OSError:
        return None  # This Qt brings its own client library, so it has to find out for itself.
    variable = _DISPLAY_VARIABLES[platform]
    return (
        f"The display cannot be reached ({variable}={os.environ[variable]}). "
        f"Start hrv-gui from a desktop, or connect with `ssh -X`. {_WITHOUT_A_WINDOW}"
    )


def _x_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: an X server resets when its last client leaves, and would turn Qt away meanwhile.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)


def _wayland_answers() -> bool:
    wayland = ctypes.CDLL("libwayland-client.so.0")
    wayland.wl_display_connect.restype = ctypes.c_void_p
    connection = wayland.wl_display_connect(os.fsencode(os.environ["WAYLAND_DISPLAY"]))
    if connection:
        wayland.wl_display_disconnect(ctypes.c_void_p(connection))
    return bool(connection)
