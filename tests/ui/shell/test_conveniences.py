import configparser
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QWidget,
)

from hrv_gui.cli.main import main


def test_the_palette_finds_and_runs_a_command(unlabelled):
    user = unlabelled
    user.press("Ctrl+P")
    user.type("rec whole")
    assert [each.text for each in user.dialog().matches] == ["Whole recording"]
    user.press("Return")
    assert user.session.view.end_s > 200


def test_a_changed_key_leaves_its_old_command_and_is_remembered(unlabelled):
    user = unlabelled
    user.choose("Change keys…")
    editor = user.dialog()
    editor.list.setCurrentItem(editor.items["view.whole"])
    editor.field.setFocus()
    user.press("Z")
    user.qtbot.waitUntil(lambda: "Zoom to selection" in editor.remark.text())
    editor.accept()
    user.start(user.project.path).press("W")
    assert user.session.view.end_s == pytest.approx(100)
    user.press("Z")
    assert user.session.view.end_s > 200


def test_a_recent_project_opens_from_the_menu(unlabelled):
    user, path = unlabelled, unlabelled.project.path
    recent = user.start().window.menus.recent
    recent.aboutToShow.emit()
    recent.actions()[0].trigger()
    user.wait()
    assert user.project.path == path


def test_a_new_plugin_passes_its_test_and_reloads_when_changed(user, simulated, user_folder):
    assert main(["plugins", "--new", "my-peaks"]) == 0
    assert main(["plugins", "--new", "my-peaks"]) == main(["plugins", "--new", "../up"]) == 2
    folder = user_folder / "plugins"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:pytest-qt"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert "1 passed" in done.stdout
    detect = user.open(simulated).window.detect.tab.panel
    user.wait_for_plugins()
    source = folder / "my_peaks.py"
    source.write_text(
        source.read_text(encoding="utf-8").replace("height_pct", "tall_pct").replace('"N"', '"Q"'),
        encoding="utf-8",
    )
    user.qtbot.waitUntil(
        lambda: detect.catalogue.plugins["my-peaks"].parameters[0].name == "tall_pct", timeout=60_000
    )
    detect.plugins.run("my-peaks")
    user.wait()
    assert set(user.project.track("beats@my-peaks").label) == {"Q"}


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_desktop_entry_starts_this_installation(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert main(["shortcut"]) == 0
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications" / "hrv-gui.desktop")
    assert entry["Desktop Entry"]["Exec"].startswith(f'"{sys.executable}" ')
    assert list(tmp_path.rglob(f"{entry['Desktop Entry']['Icon']}.svg"))


def test_every_control_has_a_name_for_screen_readers(user, simulated):
    window = user.open(simulated).window
    user.wait_for_plugins()
    for index in range(window.panels.count()):
        window.panels.setCurrentIndex(index)
    for meaning in window.results.views:
        window.results.show_view(meaning)
    user.wait()

    def is_part_of_another(widget):
        return (
            isinstance(widget, QHeaderView)
            or isinstance(widget.parent(), QComboBox | QAbstractSpinBox)
            or widget.window() is not window
        )

    unnamed = [
        f"{type(widget).__name__} in {type(widget.parent()).__name__}"
        for widget in window.findChildren(QWidget)
        if isinstance(widget, QAbstractButton | QAbstractItemView | QAbstractSpinBox | QComboBox | QLineEdit)
        and widget.focusPolicy() != Qt.FocusPolicy.NoFocus
        and not is_part_of_another(widget)
        and not widget.accessibleName()
        and not (isinstance(widget, QAbstractButton) and widget.text())
    ]
    assert not unnamed
