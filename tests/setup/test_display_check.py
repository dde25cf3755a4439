import os
import shutil
import socket
import subprocess
import sys
import tempfile

import pytest

from hrv_gui.ui.shell import display_check
from hrv_gui.ui.shell.display_check import has_display, qt_problem

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks displays and libraries")


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def libraries_load(monkeypatch):
    monkeypatch.setattr(display_check, "_load_failure", lambda library: None)


@pytest.fixture
def wayland_socket(monkeypatch):
    """A path short enough for a socket."""
    if display_check._load_failure("libwayland-client.so.0"):
        pytest.skip("needs libwayland-client")
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("WAYLAND_DISPLAY", f"{folder}/wayland")
        yield f"{folder}/wayland"


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, False),
        ({"DISPLAY": ""}, False),
        ({"QT_QPA_PLATFORM": "xcb"}, False),
        ({"QT_QPA_PLATFORM": "offscreen"}, True),
        ({"QT_QPA_PLATFORM": "wayland;xcb", "DISPLAY": "some"}, True),
        ({"WAYLAND_DISPLAY": "some"}, True),
    ],
)
def test_has_display(monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert has_display() is expected


def test_offscreen_is_no_problem_and_no_display_is(monkeypatch):
    assert "There is no display" in qt_problem()
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert qt_problem() is None


def test_every_missing_library_is_named_with_its_packages(monkeypatch):
    broken = ("libqxcb.so", "libxcb-cursor.so.0", "libxcb-icccm.so.4")
    monkeypatch.setattr(
        display_check, "_load_failure", lambda name: "absent" if name.endswith(broken) else None
    )
    monkeypatch.setenv("DISPLAY", "not-a-display")
    problem = qt_problem()
    assert "sudo apt install libxcb-cursor0 libxcb-icccm4\n" in problem
    assert problem.endswith("sudo dnf install xcb-util-cursor xcb-util-wm")


def test_another_failure_to_load_gives_the_loader_s_reason(monkeypatch):
    monkeypatch.setattr(display_check, "_load_failure", lambda name: "too old" if "Qt6" in name else None)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert qt_problem().endswith("Qt does not load: too old")


def test_an_x_display_that_cannot_be_reached(monkeypatch, libraries_load):
    monkeypatch.setenv("DISPLAY", "not-a-display")
    assert "cannot be reached (DISPLAY=not-a-display)" in qt_problem()


def test_a_wayland_display_counts_once_it_listens(wayland_socket, libraries_load):
    assert "cannot be reached (WAYLAND_DISPLAY=" in qt_problem()
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(wayland_socket)
        server.listen()
        assert qt_problem() is None


@pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")
def test_qt_starts_on_x_after_the_check_has_passed_over_a_dead_wayland(tmp_path):
    code = (
        "import sys; from hrv_gui.ui.shell.display_check import qt_problem;"
        "print(qt_problem(), 'PySide6' in sys.modules);"
        "from PySide6.QtWidgets import QApplication; print(QApplication([]).platformName())"
    )
    xvfb = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(xvfb, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            displays = {
                "DISPLAY": f":{int(server.stdout.readline())}",
                "WAYLAND_DISPLAY": str(tmp_path / "none"),
            }
            result = subprocess.run(
                [sys.executable, "-c", code],
                env=os.environ | displays,
                capture_output=True,
                text=True,
                timeout=60,
            )
        finally:
            server.terminate()
    assert result.stdout.split() == ["None", "False", "xcb"], result.stdout + result.stderr
