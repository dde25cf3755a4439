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


def show_only(window: Window, *parts: str) -> None:
    for plan in window.timeline.plans:
        window.timeline.set_shown(plan.key, any(plan.key.endswith(part) for part in parts))


def main() -> None:
    window = Window()
    window.resize(1440, 860)
    window.show()
    window.study.open_demo()
    settle(window)

    show_only(
        window,
        "/ecg",
        "rr",
        "acc g",
        "/pressure",
        "/calibration",
        "/postures",
        "postures@posture-pca",
        "/stand_ups",
        "posture-pca/angle deg",
    )
    window.session.place_cursor(300)
    window.step(1)
    window.session.view.show(0, 540)
    capture(window, "window")

    show_only(window, "/ecg", "rr", "beats@beats", "beats@hamilton", "quality@beats")
    window.session.select("beats@beats")
    window.show_panel(window.review)
    window.step(1)
    capture(window, "review")

    show_only(window, "acc g", "/calibration", "/postures")
    window.session.view.show(0, 40)
    window.session.select("calibration", 0)
    window.session.place_cursor(float(window.session.tracks["calibration"].onset[0]) + 1.5)
    capture(window, "calibration")

    show_only(window, "rr", "chest/acc g", "/postures", "/stand_ups")
    window.session.select("postures")
    window.show_panel(window.hrv)
    window.analyses.show_view("orthostatic")
    window.session.view.show(120, 420)
    window.session.place_cursor(254)
    capture(window, "response")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["HRV_GUI_HOME"] = home
        application = QApplication([])
        main()
