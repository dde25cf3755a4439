import pytest
from PySide6.QtCore import QPoint, Qt

import hrv_gui
from hrv_gui.study.stats.plan import saved_analyses


def pick(user, box, name):
    assert box.findData(name) > 0
    box.setFocus()
    user.press(*["Down"] * box.findData(name))
    user.wait()
    assert box.currentData() == name


def test_an_analysis_is_set_up_followed_into_a_recording_and_saved(user, stepped_study, tmp_path):
    user.start(stepped_study.members[2].path).session.set_study(stepped_study)
    user.choose("Statistics")
    view = user.window.results.show_view("statistics")
    user.qtbot.waitUntil(view.isVisible)
    user.wait()
    assert view.statistics, view.message.text()
    pick(user, view.form.within, "before_after")
    assert view.statistics.plan.measures == ("rmssd_ms",)
    (heart_rate,) = view.form.measures.findItems("Heart rate (bpm)", Qt.MatchFlag.MatchExactly)
    view.form.measures.setCurrentItem(heart_rate)
    box = view.form.measures.visualItemRect(heart_rate)
    user.click_on(view.form.measures.viewport(), QPoint(box.left() + 9, box.center().y()))
    user.wait()
    assert view.statistics.contrasts[3].found.difference == pytest.approx(24, abs=0.5)
    assert "Few people" in view.message.text()

    for name in "ab":
        user.click_cell(view.sheets["contrasts"], 1)
        user.wait()
        assert (user.project.path.stem, user.session.cursor_s) == (name, 400)
    view.canvas.grab()
    mark = view.canvas.marks[-1]
    user.click_on(view.canvas, QPoint(*map(round, view.canvas.places(mark)[0])))
    user.wait()
    assert (user.project.path.stem, user.session.cursor_s) == ("c", 400)

    user.click_on(view.save_button)
    user.type("Rise")
    user.press("Return")
    user.wait()
    (saved,) = saved_analyses(stepped_study)
    assert (saved.name, saved.measures, saved.within) == ("Rise", ("rmssd_ms", "mean_hr_bpm"), "before_after")
    view.export_button.menu().actions()[0].trigger()
    user.choose_file(tmp_path / "rise.csv")
    assert (tmp_path / "rise.csv").read_text(encoding="utf-8").count("paired t") == 4

    shown = view.statistics
    user.session.apply("Delete", hrv_gui.edits.delete(user.project.track("beats"), [5]))
    user.wait_until(lambda: view.statistics is not shown)
    assert view.statistics.contrasts[0].counts == (2,)
    assert "out of date" in view.message.text()
