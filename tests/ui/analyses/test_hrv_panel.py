import numpy as np
import pytest
from PySide6.QtCore import QPointF

from hrv_gui import write_report
from hrv_gui.ui.analyses.hrv_bands import BandsDialog


@pytest.fixture
def panel(user, tmp_path):
    rr_ms = 800 + 40 * np.sin(np.arange(450)) + np.random.default_rng(0).normal(0, 10, 450)
    rr_ms[200] *= 2
    np.savetxt(tmp_path / "rr.txt", rr_ms, "%d")
    user.start(tmp_path / "rr.txt").window.show_panel("hrv")
    settle(user)
    return user.window.analyses.hrv.panel


def settle(user):
    user.qtbot.waitUntil(lambda: not user.window.analyses.hrv.panel.timer.isActive())
    user.wait()


def test_it_follows_the_selection_with_the_numbers_of_the_plugin(user, panel, tmp_path):
    user.session.select(span=(120, 180))
    settle(user)
    shown = panel.shown.measures.values
    assert "2 corrected" in panel.about.text()
    assert panel.main.item(7, 0).text() == "needs 2 min of unbroken beats"
    user.click_on(panel.run_buttons["window"])
    user.wait()
    table = user.project.track("hrv@hrv")
    assert table.onset[4] == 120
    assert {name: table.columns[name][4] for name in shown} == pytest.approx(shown, nan_ok=True)
    write_report(user.project, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "11 windows of 1 min" in page and "2 missed" in page


def test_a_correction_and_a_point_lead_to_their_beats(user, panel):
    span = panel.shown.span
    user.click_on(panel.next_button)
    settle(user)
    assert user.session.cursor_s == pytest.approx(user.session.beats.onset[200] + 0.8, abs=0.1)
    assert panel.shown.span == span
    plot = panel.poincare
    user.qtbot.wait(50)
    row = (plot.before_ms + plot.after_ms).argmax()
    point = plot.box.mapViewToScene(QPointF(plot.before_ms[row], plot.after_ms[row]))
    user.click_on(plot.viewport(), plot.mapFromScene(point))
    assert user.session.cursor_s == plot.time_s[row]


def test_adjusted_bands_reach_the_numbers_the_table_and_the_report(user, panel, tmp_path):
    before = panel.shown.measures.values
    user.click_on(panel.bands_button)
    dialog = panel.findChild(BandsDialog)
    dialog.edges["lf"][1].setValue(0.25)
    dialog.accept()
    assert "before the LF band ends" in dialog.problem.text()
    dialog.edges["hf"][0].setValue(0.25)
    dialog.accept()
    settle(user)
    # The wave of 40 ms lies at 0.2 Hz.
    assert (before["hf_ms2"], panel.shown.measures.values["lf_ms2"]) == pytest.approx((800, 800), rel=0.15)
    user.click_on(panel.run_buttons["window"])
    user.wait()
    assert np.nanmax(user.project.track("hrv@hrv").columns["hf_ms2"]) < 100
    write_report(user.project, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "HF 0.25 to 0.4 Hz" in page and "The spectrum along time" in page


def test_a_click_in_the_time_frequency_plot_goes_to_its_time(user, panel):
    plot = panel.spectrogram
    user.qtbot.wait(50)
    user.click_on(plot.viewport(), plot.mapFromScene(plot.box.mapViewToScene(QPointF(200, 0.2))))
    assert user.session.cursor_s == pytest.approx(200, abs=3)
