"""Parts of the window that are made on first use, which keeps the start quick."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hrv_gui.ui.shell.window import Window


def part(window: "Window", where: str) -> Any:
    """`where` is `module:Class` within `hrv_gui.ui`: a QObject that takes the window as its parent."""
    kind = resolve_name(f"hrv_gui.ui.{where}")
    return window.findChild(kind) or kind(window)
