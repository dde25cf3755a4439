import pytest

from hrv_gui.ui.timeline.scale import GUTTER_PX


def lanes(user):
    return {lane.title for lane in user.window.timeline.lanes.values()}


def traces_share(user):
    return (user.lane("postures").width() - GUTTER_PX) / user.window.width()


@pytest.mark.parametrize("size", [(1366, 768), (1280, 720)])
def test_the_traces_keep_most_of_a_small_window(user, simulated, size):
    path = user.open(simulated).project.path
    window = user.start().window
    window.preferences.set("workspaces", {})
    window.preferences.set("docks", "")
    window.resize(*size)
    window.files.open_paths([path])
    user.wait()
    assert traces_share(user) > 0.8
    user.press("F9")
    assert traces_share(user) >= 0.65
    user.press("Ctrl+2")
    assert window.left_dock.isHidden()
    assert traces_share(user) >= 0.65
    assert window.width() == size[0]


def test_each_workspace_has_its_lanes_panel_and_zoom(unlabelled):
    user, window = unlabelled, unlabelled.window
    user.click_on(window.toolbar.buttons["workspace.beats"])
    assert lanes(user) == {"ECG", "RR"}
    assert window.panels.currentWidget().id == "review"
    assert user.session.view.width_s == pytest.approx(10)
    window.timeline.set_shown("track/notes", True)
    window.timeline.set_shown("rr", False)
    user.press("F10", "F3")
    assert {"RR", "chest motion", "postures"} <= lanes(user)
    assert user.session.view.width_s == pytest.approx(100)
    assert window.toolbar.buttons["workspace.label"].isChecked()

    user.start(user.project.path).press("F4")
    assert lanes(user) == {"ECG", "notes"}
    assert user.window.right_dock.isHidden()
    user.choose("Reset this workspace")
    assert lanes(user) == {"ECG", "RR"}
    assert user.window.right_dock.isVisible()


def test_an_analysis_brings_few_lanes_and_keeps_the_zoom(unlabelled):
    unlabelled.press("Ctrl+5")
    assert unlabelled.window.workspaces.is_in("hrv")
    assert "chest motion" not in lanes(unlabelled)
    assert unlabelled.session.view.width_s == pytest.approx(100)


def test_the_toolbar_undoes(unlabelled):
    user, undo = unlabelled, unlabelled.window.toolbar.buttons["edit.undo"]
    assert not undo.isEnabled()
    user.drag("postures", 10, 30)
    user.click_on(undo)
    assert "postures" not in user.project.tracks
    assert not undo.isEnabled()
