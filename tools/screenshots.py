"""Makes the pictures in docs/images from the simulated demo: `python tools/screenshots.py`."""

import os
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from hrv_gui.ui.jobs import Job
from hrv_gui.ui.shell.window import Window

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def settle(window: Window) -> None:
    quiet_since = time.monotonic()
    while time.monotonic() - quiet_since < 0.6:
        QApplication.processEvents()
        time.sleep(0.01)
        if any(job.busy for job in window.findChildren(Job)):
            quiet_since = time.monotonic()


def capture(window: Window, name: str) -> None:
    settle(window)
    window.notice.hide()
    window.session.said.emit("")
    QApplication.processEvents()
    window.grab().save(str(IMAGES / f"{name}.png"))


def main() -> None:
    window = Window()
    window.resize(1440, 860)
    window.show()
    window.study.open_demo()
    capture(window, "window")
    session = window.session

    session.view.show(0, 40)
    session.select("calibration", 0)
    session.place_cursor(float(session.tracks["calibration"].onset[0]) + 1.5)
    window.sidebars.set_open(window.right_dock, True)
    capture(window, "calibration")

    window.workspaces.enter("beats")
    session.select("beats@beats")
    settle(window)
    window.step(1)
    capture(window, "review")

    window.workspaces.enter("hrv")
    session.select("postures")
    session.view.show(120, 420)
    session.place_cursor(254)
    capture(window, "response")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["HRV_GUI_HOME"] = home
        application = QApplication([])
        main()
