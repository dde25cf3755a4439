import json

import numpy as np
import pytest
from PySide6.QtCore import Qt

import hrv_gui
from hrv_gui.cli.main import main
from hrv_gui.model import Channel, InputError, Project, Recording, Run, Sensor, Track
from hrv_gui.ui.beats.likes import LikesBar
from hrv_gui.workflow.review.likes import likes_among

EARLY, WIDE = [20, 40, 61, 80], [30, 50, 70]


def made_up():
    """A beat a second, all called N. Some come early; others come as early and are wide."""
    onset = np.arange(1.0, 100)
    onset[EARLY + WIDE] -= 0.3
    time_s, widths_s = np.arange(25_000) / 250, np.where(np.isin(np.arange(99), WIDE), 0.04, 0.012)
    ecg = np.exp(-0.5 * ((time_s[:, None] - onset) / widths_s) ** 2).sum(axis=1) + 0.3 * np.sin(time_s)
    return Track("beats", "beats", onset, 0.0, "N"), Channel.regular("ecg", "ecg", "mV", ecg, 250)


def test_likes_share_shape_and_timing_and_an_ordinary_beat_has_none():
    beats, lead = made_up()

    def likes(row, lead=lead, reviewed=()):
        return likes_among(beats, lead, beats.onset[list(reviewed)], beats.onset[row], "N").tolist()

    assert (likes(20), likes(30), likes(10), likes(0)) == (EARLY[1:], WIDE[1:], [], [])
    assert likes(20, lead=None) == sorted(EARLY[1:] + WIDE)
    assert 40 not in likes(20, reviewed=[40])


@pytest.fixture
def simulated():
    return Project(Recording("made up", (Sensor("chest", (made_up()[1],)),)))


@pytest.fixture
def early_s(simulated):
    """A detector's result that calls four early beats normal."""
    beats = made_up()[0]
    simulated.tracks["beats@x"] = beats.replace(name="beats@x", run=Run("x", "1"))
    return beats.onset[EARLY]


def test_a_deletion_is_offered_for_its_likes_and_undone_in_one_step(user, simulated, early_s, qtbot):
    user.open(simulated).press("Ctrl+3")
    beats, bar = user.project.track("beats@x"), user.window.findChild(LikesBar)
    assert not bar.isVisible()
    user.session.select("beats@x", [20])
    user.press("Del")
    qtbot.waitUntil(bar.isVisible)
    assert bar.take_button.text() == "Delete 3 like beats (Shift+A)"
    user.press("Shift+S")
    assert user.session.beats.onset[user.session.rows].tolist() == early_s[1:].tolist()
    qtbot.mouseClick(bar.take_button, Qt.MouseButton.LeftButton)
    assert np.setdiff1d(beats.onset, user.session.beats.onset).tolist() == early_s.tolist()
    user.press("Ctrl+Z")
    assert (len(user.session.beats), bar.isVisible()) == (len(beats) - 1, False)


def test_a_class_is_offered_with_the_panel_closed(user, simulated, early_s, qtbot):
    user.open(simulated).session.select("beats@x", [20])
    user.press("5")
    qtbot.waitUntil(lambda: "Make 3 like beats Q?" in user.window.status.message.text())
    user.press("Shift+A")
    corrected = user.project.track("beats corrected")
    assert corrected.onset[corrected.label == "Q"].tolist() == early_s.tolist()


def test_python_and_the_command_line(simulated, early_s, tmp_path, capsys):
    assert hrv_gui.like_beats(simulated, "beats@x", early_s[0]).onset.tolist() == early_s[1:].tolist()
    with pytest.raises(InputError, match="no beat at -5 s"):
        hrv_gui.like_beats(simulated, "beats@x", -5)
    hrv_gui.save_project(simulated, path := tmp_path / "s.hrv").close()
    assert main(["review", str(path), "--like", str(early_s[0]), "--make", "deleted", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["likes"] == pytest.approx(early_s[1:])
    with hrv_gui.open_project(path) as project:
        assert project.review_log("beats corrected").onset.tolist() == early_s.tolist()
