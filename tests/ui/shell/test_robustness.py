import gc
import sys

import openpyxl
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel, QWidget

from hrv_gui import Track, export, load, write_report
from hrv_gui.model import Run
from hrv_gui.ui.shell import app

MARKUP = "<img src=x><b>&amp;'\""
FORMULA = "=1+1"


def test_markup_and_formulas_stay_text_everywhere(user, simulated, tmp_path):
    labels = Track(
        MARKUP, "intervals", [5, 30], 20, [MARKUP, FORMULA], {"why": [FORMULA, MARKUP]}, meaning="postures"
    )
    found = labels.replace(
        name=f"{MARKUP}@x", label=[FORMULA, MARKUP], run=Run(MARKUP, MARKUP, notes=(MARKUP,))
    )
    simulated.tracks = {MARKUP: labels, found.name: found}
    window = user.open(simulated).window
    user.press("N", "Ctrl+5", "Ctrl+I")
    showing = [label for label in window.findChildren(QLabel) if MARKUP in label.text()]
    assert showing
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in showing)
    tips = [each.toolTip() for each in window.findChildren(QWidget)] + [
        each.toolTip(0) for each in window.contents.items.values()
    ]
    assert not [each for each in tips if "<img" in each]
    rendered = QTextDocument()
    rendered.setHtml(window.contents.items[f"track/{MARKUP}"].toolTip(0))
    assert MARKUP in rendered.toPlainText()

    for name in ("r.html", "r.xlsx"):
        write_report(user.project, tmp_path / name)
    assert "<img src=x>" not in (tmp_path / "r.html").read_text(encoding="utf-8")
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    (path,) = export(user.project, tmp_path / "labels.csv", [MARKUP])
    assert ",=" not in path.read_text(encoding="utf-8")
    assert list(next(iter(load(path).tracks.values())).label) == [MARKUP, FORMULA]


def test_an_unexpected_error_is_logged_and_the_window_stays(user, user_folder, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    for name in ("disable", "freeze"):
        monkeypatch.setattr(gc, name, lambda: None)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)
    _, user.window = app.start()
    user.window.show()
    QTimer.singleShot(0, lambda: 1 / 0)
    user.qtbot.waitUntil(lambda: user.dialog() is not None)
    assert str(user_folder / "errors.log") in user.dialog().text()
    assert "Traceback" not in user.dialog().text()
    assert "ZeroDivisionError" in (user_folder / "errors.log").read_text(encoding="utf-8")
    assert user.window.isVisible()
