import numpy as np

from hrv_gui import run_plugin
from hrv_gui.model import Channel, Project, Recording, Run, Sensor, Track
from hrv_gui.ui.detect.teaching import QUESTION


def test_one_click_says_which_way_is_up(user):
    times_s = np.arange(0, 200, 0.04)
    angle = np.interp(times_s, [95, 105], [0, np.pi / 2])
    felt_g = np.array([np.cos(angle), np.sin(angle), 0 * angle])
    felt_g += np.random.default_rng(0).normal(0, 0.004, felt_g.shape)
    axes = tuple(Channel.regular(name, "acc", "g", g, 25) for name, g in zip("xyz", felt_g, strict=True))
    user.open(Project(Recording("s01", (Sensor("chest", axes, site="trunk"),))))
    user.choose("Detect postures")
    user.wait()
    assert (user.window.notice.text.text(), user.dialog()) == (QUESTION, None)
    lane = next(each for each in user.window.timeline.lanes.values() if "chest" in each.title)
    user.click(lane.title, 40)
    user.wait()
    told = user.project.track("calibration")
    assert told.label.tolist() == ["standing_reference"] and told.onset[0] < 40 < told.end[0]
    assert [each[2] for each in user.labels("postures@posture")] == ["standing", "lying"]
    user.click(lane.title, 150)
    assert len(user.project.track("calibration")) == 1


def test_the_count_follows_a_limit_and_the_review(user):
    columns = {"valid": True, "reason": "", "confidence": [0.95, 0.6, 0.4]}
    found = Track("stand_ups@x", "events", [100, 400, 700], 0, "sit-to-stand", columns)
    found = found.replace(meaning="stand_ups", run=Run("x", "1"))
    project = Project(Recording("s01"), [Track("beats", "beats", np.arange(900.0), 0, "N"), found])
    run_plugin(project, "orthostatic")
    view = user.open(project).window.results.show_view("orthostatic")
    user.click_on(view.limits_button)
    user.wait()
    dialog = user.dialog()
    assert dialog.total.text() == "Valid events: 1 of 3."
    dialog.boxes["least_confidence"].setFocus()
    user.press(*["Down"] * 5)
    assert dialog.total.text() == "Valid events: 2 of 3."
    user.press("Esc")

    user.choose("Review stand-ups")
    assert user.session.cursor_s == 700
    user.press("Del", "N")
    assert user.session.cursor_s == 400
    user.press("Space")
    assert user.window.beats.tab.panel.progress.text() == "2 reviewed, 0 to go"
    user.window.results.show_view("orthostatic")
    user.click_on(view.run_button)
    user.wait()
    assert view.track.columns["valid"].tolist() == [True, True]
