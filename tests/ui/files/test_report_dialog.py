import time
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from hrv_gui.ui.jobs import Job
from hrv_gui.ui.theme import DARK
from hrv_gui.workflow.running import run_plugin


def finish_jobs(user):
    """Sleeping, since Qt's own wait starves a thread that draws figures."""
    while any(job.busy for job in user.window.findChildren(Job)):
        time.sleep(0.05)
        QApplication.processEvents()


def test_the_preview_and_the_file_hold_the_ticked_sections(user, simulated, tmp_path):
    run_plugin(simulated, "hamilton")
    user.open(simulated).choose("Report with preview…")
    finish_jobs(user)
    dialog = user.dialog()
    user.wait_until(lambda: "Confusion matrix" in dialog.preview.toPlainText())
    dialog.sections.findItems("Evaluation", Qt.MatchFlag.MatchExactly)[0].setCheckState(
        Qt.CheckState.Unchecked
    )
    user.wait_until(lambda: "Hamilton (2002)" in dialog.preview.toPlainText())
    assert "Confusion matrix" not in dialog.preview.toPlainText()
    dialog.figures.setCurrentText("As PDF")
    user.click_on(dialog.save_button)
    user.dialog().findChild(object, "fileNameEdit").setText(str(tmp_path / "r.html"))
    user.dialog().accept()
    finish_jobs(user)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Hamilton (2002)" in page
    assert "Confusion matrix" not in page
    assert len(list((tmp_path / "r figures").glob("*.pdf"))) == page.count("<img") > 0


@pytest.mark.parametrize("suffix", ["svg", "pdf", "png"])
def test_the_view_is_saved_on_white(user, simulated, tmp_path, suffix):
    user.open(simulated).session.theme = DARK
    user.choose("Save the view as a figure…")
    user.choose_file(path := tmp_path / f"view.{suffix}")
    width = user.window.timeline.axis.width()
    assert user.session.theme is DARK
    if suffix == "png":
        image = QImage(str(path))
        assert (image.width(), image.pixelColor(1, 1).name()) == (4 * width, "#ffffff")
    elif suffix == "svg":
        assert ElementTree.fromstring(path.read_bytes()).get("width") == str(width)
        assert ">Postures" in path.read_text(encoding="utf-8")
    else:
        assert path.read_bytes().startswith(b"%PDF")
