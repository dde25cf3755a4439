import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from hrv_gui.video.attachments import attach_video, list_videos

made = runpy.run_path(str(Path(__file__).parents[2] / "video" / "conftest.py"))
make_video, number_of = made["make_video"], made["number_of"]


def dock(user):
    return user.window.video.videos.dock


@pytest.fixture
def shown(user, number_of):
    def number():
        user.qtbot.wait(5)
        user.wait()
        user.wait()
        frame = dock(user).picture.frame
        return frame and number_of(frame.rgb)

    return number


@pytest.fixture
def play_for(user, monkeypatch):
    """Moves the player's clock by hand."""
    clock = SimpleNamespace(now_s=0.0, perf_counter=lambda: clock.now_s)
    monkeypatch.setattr("hrv_gui.ui.video.player.time", clock)

    def advance(seconds):
        before_s = user.session.cursor_s
        clock.now_s += seconds
        user.qtbot.waitUntil(lambda: user.session.cursor_s != before_s)

    return advance


def test_attach_step_align_and_undo(unlabelled, make_video, shown):
    user = unlabelled
    user.window.resize(1366, 700)
    user.press("Ctrl+Shift+V")
    user.choose_file(make_video(turns=3))
    user.session.go_to(4.01, 5, 30)
    assert shown() == 100
    assert user.window.minimumSizeHint().height() <= 700
    user.press(">", ">", ">", "<")
    assert (shown(), user.session.cursor_s) == (102, pytest.approx(4.08))
    user.session.place_cursor(30)
    assert shown() is None
    user.choose("Align the video…")
    user.dialog().slider.setValue(2000)
    user.click_on(user.dialog().later)
    user.wait()
    user.dialog().accept()
    assert (shown(), list_videos(user.project)[0].offset_s) == (51, pytest.approx(27.96))
    user.press("Ctrl+Z")
    assert shown() is None
    user.press("Ctrl+Z")
    assert not dock(user).isVisible()


def test_the_picture_goes_on_to_the_video_that_covers_the_cursor(unlabelled, make_video, shown, play_for):
    user = unlabelled
    attach_video(user.project, make_video(), 0)
    attach_video(user.project, make_video("b.avi", codec="mpeg4"), 10)
    user.start(user.project.path)
    assert shown() == 0
    user.press("L")
    play_for(12)
    user.press("L")
    assert (shown(), dock(user).names.currentText()) == (50, "b.avi")
    user.press("V")
    assert not dock(user).isVisible()


def test_a_strangers_moved_video_is_asked_about(unlabelled, make_video, shown, user_folder):
    user, path = unlabelled, make_video("camera/a.mp4")
    attach_video(user.project, path, -1)
    next(user_folder.rglob("videos.json")).unlink()
    user.start(user.project.path)
    assert shown() is None
    assert "outside its folder" in dock(user).picture.message
    path = path.rename(path.with_name("b.mp4"))
    user.click_on(dock(user).offer)
    assert shown() is None
    user.click_on(dock(user).offer)
    user.choose_file(path)
    assert shown() == 25
    user.start(user.project.path)
    assert shown() == 25


def test_keys_allow_for_reaction_while_playing_with_no_video(unlabelled, play_for):
    user = unlabelled
    user.choose("Reaction time…")
    user.type("0.5")
    user.press("Return")
    user.click("postures", 10)
    user.session.place_cursor(10)
    user.press("Shift+L", "Shift+L", "L", "1")
    play_for(5)
    user.press("2")
    play_for(10)
    user.press("E", "L")
    assert [label[:2] for label in user.labels("postures")] == [(10, 28), (28, 68)]
    assert user.session.view.start_s == pytest.approx(10)
    user.press("3")
    assert user.labels("postures")[-1][0] == 70


def test_speed_is_bounded_and_playing_stops_at_the_end(unlabelled, play_for):
    user, player = unlabelled, unlabelled.window.video.player
    user.press(*["J"] * 4)
    assert player.speed == 0.25
    user.press(*["Shift+L"] * 7, "L")
    play_for(1)
    assert user.session.cursor_s == pytest.approx(8)
    play_for(1e4)
    assert (player.playing, user.session.cursor_s) == (False, user.session.view.limits_s[1])


def test_keys_follow_a_picture_that_is_behind(unlabelled, make_video, shown, play_for, monkeypatch):
    user = unlabelled
    monkeypatch.setattr("hrv_gui.ui.video.screen._HURRIED_S", 0)
    attach_video(user.project, make_video(g="100", sc_threshold="0"), 0)
    user.session.select("postures")
    assert shown() == 0
    user.press("L")
    play_for(7)
    user.qtbot.waitUntil(lambda: dock(user).picture.frame.start_s == 4)
    user.press("1", "L")
    assert user.project.track("postures").onset[0] == pytest.approx(4.04 - 0.3)
    assert shown() == 175


def test_a_label_begun_and_ended_inside_another_is_an_insert(unlabelled, play_for):
    user = unlabelled
    user.window.preferences.set("reaction_s", 0.0)
    user.drag("postures", 10, 60)
    user.drag("postures", 90, 60.2)
    user.press("3")
    user.click("postures", 20)
    user.press("L", "2")
    play_for(2)
    user.press("E")
    assert user.labels("postures")[:3] == [(10, 20, "sitting"), (20, 22, "standing"), (22, 60, "sitting")]
    play_for(8)
    user.press("2")
    play_for(2)
    user.press("4")
    play_for(2)
    user.press("E")
    assert user.labels("postures")[3:6] == [(30, 32, "standing"), (32, 34, "walking"), (34, 60, "sitting")]
    play_for(25)
    user.press("2")
    play_for(3)
    user.press("E", "L")
    assert user.labels("postures")[6:] == [(59, 62, "standing"), (62, 90, "lying")]
