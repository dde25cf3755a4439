"""Writing a new plugin's first files, and a desktop entry."""

import re
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

import platformdirs

from hrv_gui.files import write_whole
from hrv_gui.model import InputError
from hrv_gui.plugin.discovery import installed_sources
from hrv_gui.store.folders import plugins_folder


def new_plugin(name: str) -> list[Path]:
    """Write a working plugin and its test into the user's plugins folder. Returns the two files."""
    module = name.replace("-", "_")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,60}", name) or module.startswith("test_"):
        raise InputError(
            f"{name!r} cannot name a plugin: use letters, digits and -, and do not start with test-"
        )
    made = {
        plugins_folder() / f"{module}.py": "plugin.txt",
        plugins_folder() / f"test_{module}.py": "test.txt",
    }
    if name in installed_sources() or any(path.exists() for path in made):
        raise InputError(f"there is a plugin named {name} already; choose another name")
    for path, template in made.items():
        text = (files("hrv_gui_resources") / "new_plugin" / template).read_text(encoding="utf-8")
        write_whole(path, Template(text).substitute(name=name, module=module))
    return list(made)


def add_desktop_entry() -> Path:
    """For this user and this installation, after the freedesktop.org specification."""
    if sys.platform != "linux":
        raise InputError("desktop entries are for Linux; elsewhere, make a shortcut to the hrv-gui command")
    data = platformdirs.user_data_path()
    icon = data / "icons" / "hicolor" / "scalable" / "apps" / "hrv-gui.svg"
    write_whole(icon, (files("hrv_gui_resources") / "icons" / icon.name).read_text(encoding="utf-8"))
    python = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=hrv-gui",
        "Comment=Label recordings, evaluate detectors and measure heart rate variability",
        f'Exec="{python}" -P -m hrv_gui.cli.no_console open %F',
        "Icon=hrv-gui",
        "Categories=Science;DataVisualization;",
    ]
    write_whole(entry := data / "applications" / "hrv-gui.desktop", "\n".join(lines) + "\n")
    return entry
