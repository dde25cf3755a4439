import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from hrv_gui import Clock, edits, open_project, run_plugin, write_report
from hrv_gui.cli.main import main


def middle(track, label):
    row = list(track.label).index(label)
    return (track.onset[row] + track.end[row]) / 2


def test_a_proposed_calibration_is_accepted_piece_by_piece(unlabelled):
    user = unlabelled
    user.press("Ctrl+K")
    user.wait()
    assert "good" in user.window.sensors.tab.panel.verdict.text()
    user.press("Space", "Space", "Space")
    accepted = user.project.reference("calibration")
    assert set(accepted.label) == {"trunk_lean", "leg_lift", "standing_reference"}
    assert accepted.columns["confirmed"].all()


def test_quality_follows_an_edge_while_it_is_dragged(user, simulated):
    lean = simulated.track("calibration").take(0)
    user.open(simulated).session.view.show(0, 30)
    lane, panel = user.lane("calibration"), user.window.sensors.tab.panel
    user.click("calibration", lean.onset[0] + 2)
    assert "good" in panel.verdict.text()
    QTest.mousePress(lane, Qt.MouseButton.LeftButton, pos=user.at("calibration", lean.end[0]))
    QTest.mouseMove(lane, user.at("calibration", lean.onset[0] + 0.4))
    assert "⚠" in panel.verdict.text()
    assert not user.project.history.steps
    QTest.mouseRelease(lane, Qt.MouseButton.LeftButton)


def test_the_figure_sits_lies_and_shows_a_wrong_reference(user, simulated):
    postures = simulated.track("postures")
    figure = user.open(simulated).window.figure
    user.click("postures", middle(postures, "sitting"))
    assert figure.pose()[1] == pytest.approx(85, abs=25)
    user.click("postures", middle(postures, "lying"))
    assert figure.pose()[0] == pytest.approx(-90, abs=25)
    seated_s = middle(postures, "sitting")
    user.session.apply(
        "Wrong",
        edits.add(user.project.track("calibration"), seated_s - 2, seated_s + 2, "standing_reference"),
    )
    user.click("postures", seated_s)
    assert abs(figure.pose()[1]) < 10


def test_a_dragged_lane_takes_its_beats_along_and_can_be_undone(user, simulated):
    first_s = run_plugin(simulated, "hamilton").tracks["beats"].onset[0]
    user.open(simulated).session.view.show(0, 100)
    user.drag("chest motion", 20, 30, Qt.KeyboardModifier.ControlModifier)
    result = user.project.track("beats@hamilton")
    assert (
        result.onset[0] - first_s
        == user.project.recording.sensor("chest").clock.offset_s
        == pytest.approx(10, abs=0.2)
    )
    assert not user.project.is_out_of_date(result)
    user.press("Ctrl+Z")
    assert user.project.track("beats@hamilton").onset[0] == first_s


def test_the_same_moment_marked_in_two_sensors(unlabelled):
    user = unlabelled
    user.click("chest motion", 20)
    user.press("K")
    user.click("pocket motion", 26)
    user.press("K")
    assert user.project.recording.sensor("pocket").clock.offset_s == pytest.approx(-6, abs=0.2)


def test_a_shifted_sensor_is_found_again_in_the_window_and_by_command(user, simulated):
    simulated.apply("Shift", *edits.place_sensor(simulated, "pocket", clock=Clock(17.3)))
    path = user.open(simulated).project.path
    user.press("Ctrl+L")
    user.click_on(
        next(each for each in user.dialog().findChildren(QPushButton) if each.text().startswith("Find"))
    )
    user.wait()
    user.dialog().accept()
    assert user.project.recording.sensor("pocket").clock.offset_s == pytest.approx(0, abs=0.3)
    user.press("Ctrl+Z")
    user.quit()
    assert main(["align", str(path), "pocket", "--to", "chest"]) == 0
    with open_project(path) as project:
        assert project.recording.sensor("pocket").clock.offset_s == pytest.approx(0, abs=0.3)


def test_the_report_says_how_the_labels_were_made(unlabelled, tmp_path):
    user = unlabelled

    def report():
        write_report(user.project, tmp_path / "r.html")
        return (tmp_path / "r.html").read_text(encoding="utf-8")

    user.press("Ctrl+Shift+B")
    user.wait()
    user.click("postures@posture", 10)
    user.press("Space")
    assert f"1 of {len(user.project.track('postures@posture'))} confirmed" in report()
    user.press("Ctrl+Z", "B")
    assert not [lane for lane in user.window.timeline.lanes.values() if "@" in lane.title]
    user.session.view.show(0, 100)
    user.drag("postures", 10, 30)
    assert "labelled blind" in report()
    user.press("B")
    user.drag("postures", 40, 60)
    assert "detections were in view" in report()
