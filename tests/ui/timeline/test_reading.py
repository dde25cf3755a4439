import re
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication, QMenu

from hrv_gui import open_study, save_project
from hrv_gui.model import Channel, Project, Recording, Sensor
from hrv_gui.ui.timeline.display import GRAVITY, Display, Filter

MODIFIER = Qt.KeyboardModifier


def entries(menu):
    found = {}
    for action in menu.actions():
        found |= entries(action.menu()) if action.menu() else {action.text(): action}
    return found


def right_click(user, title, time_s):
    widget, (point,) = user.surface(user.lane(title), user.at(title, time_s))
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point))
    (menu,) = (each for each in user.window.findChildren(QMenu) if each.isVisible())
    found = entries(menu)
    menu.hide()
    return found


def test_menus_fit_their_lane_and_their_settings_are_kept_and_shared(user, simulated, tmp_path):
    (study := tmp_path / "study").mkdir()
    for name in "ab":
        save_project(simulated.snapshot(), study / f"{name}.hrv").close()
    user.start(study / "a.hrv").session.view.show(0, 100)
    assert "Add beat at cursor" in right_click(user, "ECG", 50)
    assert "Add beat at cursor" not in right_click(user, "chest motion", 50)
    for text in ("Gravity only (below 0.5 Hz)", "Show y", "Stack the traces"):
        right_click(user, "chest motion", 50)[text].trigger()
    user.click("ECG", 50)
    user.press("X")
    wanted = Display(GRAVITY, hidden=(1,), stacked=True)
    assert [band.traces[0].name for band in user.lane("chest motion").bands] == ["x", "z"]
    assert not user.project.history.steps

    assert user.start(study / "a.hrv").lane("chest motion").display == wanted
    user.session.set_study(open_study(study))
    user.choose("Show the whole study like this")
    user.start(study / "b.hrv")
    assert (user.lane("chest motion").display, user.lane("ECG").display.filter) == (wanted, Filter(0.5))
    assert user.lane("pocket motion").display == Display()


def test_labels_tint_the_signals_and_their_edges_are_dragged_there(user, simulated):
    user.open(simulated).session.view.show(0, 100)
    postures, lane = user.project.track("postures"), user.lane("chest pressure")
    edge_s = postures.end[0]
    picture = lane.grab().toImage()
    before, after = (picture.pixelColor(user.at(lane.title, edge_s + by_s).x(), 2) for by_s in (-1.3, 1.3))
    assert before.blue() > before.red()  # Standing is blue, and sitting is orange.
    assert after.red() > after.blue()
    user.session.select("postures")
    user.drag("chest motion", edge_s, edge_s + 5)
    moved = user.project.track("postures")
    assert (moved.end[0], moved.onset[1]) == pytest.approx((edge_s + 5,) * 2, abs=0.2)
    assert user.session.view.start_s == 0

    user.drag("chest motion", 10, 15, MODIFIER.ShiftModifier)
    widget, (point,) = user.surface(lane, user.at(lane.title, 15))
    user.qtbot.mouseMove(widget, point)
    user.drag(lane.title, 15, 20)
    assert user.session.span == pytest.approx((10, 20), abs=0.3)


def test_the_caliper_and_the_outliers_give_true_values(user, simulated):
    beats = simulated.track("beats")
    simulated.tracks["beats"] = beats.take(np.r_[:30, 32 : len(beats)])
    user.open(simulated).session.view.show(beats.onset[15], beats.onset[45])
    ((time_s, rr_ms),) = user.lane("RR").outliers()
    assert (time_s, rr_ms) == pytest.approx((beats.onset[32], 1000 * (beats.onset[32] - beats.onset[29])))

    lane, (first_s, second_s) = user.lane("ECG"), beats.onset[20:22]
    user.click("ECG", first_s + 0.2)
    user.press("C")
    milliseconds, bpm, millivolts = map(float, re.findall(r"[\d.]+", lane.caliper.text))
    assert (milliseconds, bpm) == (round(1000 * (second_s - first_s)), round(60 / (second_s - first_s)))
    ecg = lane.channels[0]
    assert millivolts == pytest.approx(abs(ecg.value_at(first_s) - ecg.value_at(second_s)), abs=1e-3)
    user.press("C")
    assert lane.caliper is None


def test_the_manuals_pyqtgraph_item_lies_at_its_value(user, simulated, tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "reading-signals.md").read_text(encoding="utf-8")
    exec(page.split("```")[1].removeprefix("python"), script := {"__name__": "manual"})
    timeline = user.open(simulated).window.timeline
    timeline.signal_lane_added.connect(script["add_threshold"])
    timeline.reset()
    lane = user.lane("ECG")
    for display in (Display(), Display(inverted=True)):
        timeline.set_display(lane.key, display)
        QApplication.processEvents()
        lane.view_box.setXRange(20, 30, padding=0)
        assert user.lane("chest motion").view_box.viewRange()[0] == pytest.approx([20, 30])
        picture, y = lane.grab().toImage(), round(lane.y_scale.px(0.5))
        assert "#ff00ff" in {picture.pixelColor(QPoint(400, y + by)).name() for by in (-1, 0, 1)}
    assert lane.y_scale.px(1.0) > lane.y_scale.px(0.0)


def test_a_flat_signal_is_an_unbroken_line_and_a_dense_one_is_light(user):
    values = np.r_[np.zeros(30_000), np.resize([-1.0, 1.0], 30_000)]
    sensor = Sensor("s", (Channel.regular("wave", "other", "", values, 100),))
    lane = user.open(Project(Recording("r", (sensor,)))).lane("wave")
    user.session.view.show_all()
    picture, y = lane.grab().toImage(), int(lane.y_scale.px(0.0))
    for x in range(user.at("wave", 20).x(), user.at("wave", 250).x()):
        assert min(picture.pixelColor(x, y + by).lightness() for by in (-1, 0, 1)) < 60
    assert 150 < picture.pixelColor(user.at("wave", 440).x(), y + 20).lightness() < 230


def test_what_is_painted_in_part_is_what_a_fresh_lane_shows(user, simulated):
    timeline = user.open(simulated).window.timeline
    user.session.view.show(0, 10)
    timeline.grab()
    user.session.select("postures")
    user.session.declare(user.project.track("postures"), "reference")
    for start_s, end_s in ((40, 45), (0, 400), (100, 160)):
        user.session.view.show(start_s, end_s)
        user.wait()
        kept = timeline.grab().toImage()
    for lane in timeline.signal_lanes:
        assert lane.view_box.viewRange()[0] == pytest.approx([100, 160])
    assert timeline.grab().toImage() == kept  # Through pyqtgraph's scene, this time.
    timeline.reset()
    user.wait()
    assert timeline.grab().toImage() == kept
