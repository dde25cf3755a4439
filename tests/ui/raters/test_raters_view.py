import pytest
from PySide6.QtWidgets import QCheckBox

from hrv_gui.model import Track
from hrv_gui.raters.exchange import own_tracks, send_labels
from hrv_gui.raters.labels_file import Parcel


@pytest.fixture
def view(user, simulated, tmp_path, monkeypatch):
    """Ann's window, into which she has merged Ben's labels."""
    monkeypatch.setenv("HRV_GUI_RATER", "Ann")
    labels = ["sitting", "standing", "lying"]
    simulated.tracks = {"postures": Track("postures", "intervals", [0, 42, 85], [42, 43, 35], labels)}
    simulated.author = "Ben"
    send_labels(simulated, tmp_path / "ben.hrvlabels")
    simulated.tracks = {"postures": Track("postures", "intervals", [0, 40, 80], 40, labels)}
    user.open(simulated).choose("Merge a rater's labels…")
    user.choose_file(tmp_path / "ben.hrvlabels")
    user.wait()
    return user.window.results.views["raters"].panel


def test_keys_and_clicks_settle_disputes(user, view):
    assert view.isVisible()
    assert view.scores.item(1, 0).text() == "94.17 %"
    user.click_cell(view.disputes, 0)
    assert user.session.span == (40, 42)
    user.press("Alt+2")
    assert user.labels("postures consensus") == [(0, 42, "sitting"), (42, 80, "standing"), (85, 120, "lying")]
    assert user.session.span == (80, 85)
    user.click_on(view.rater_buttons[0])
    assert user.labels("postures consensus")[-1] == (80, 120, "lying")
    assert "2 of 2" in view.progress.text()
    user.press("Ctrl+Z")
    assert "1 of 2" in view.progress.text()
    user.click_on(next(each for each in view.class_buttons if each.text() == "walking"))
    assert (80, 85, "walking") in user.labels("postures consensus")
    assert view.disputes.model().index(1, 4).data() == "walking"


def test_stepping_goes_round_and_the_history_leads_back(user, view):
    for direction, start_s in ((1, 40), (1, 80), (1, 40), (-1, 80)):
        view.step(direction)
        assert user.session.cursor_s == start_s
    user.press("Alt+1")
    user.choose("History")
    table = user.dialog().table
    assert table.model().index(0, 1).data() == "Ann"
    assert user.session.cursor_s == 40
    user.click_cell(table, 0)
    assert user.session.cursor_s == 80


@pytest.mark.parametrize(("another", "owner"), [(False, "Cleo"), (True, "Ann")])
def test_a_new_name_takes_the_labels_unless_it_is_another_person(user, view, another, owner):
    user.choose("Who is labelling…")
    user.type("Cleo")
    user.dialog().findChild(QCheckBox).setChecked(another)
    user.press("Return")
    assert (user.project.author, user.project.track("postures").info["rater"]) == ("Cleo", owner)
    assert len(own_tracks(user.project)) == (not another)


def test_sending_and_a_file_that_is_refused(user, view, tmp_path):
    user.choose("Send my labels…")
    user.choose_file(tmp_path / "ann.hrvlabels")
    assert [each.name for each in Parcel.load(tmp_path / "ann.hrvlabels").tracks] == ["postures"]
    (tmp_path / "bad.hrvlabels").write_text("onset")
    user.click_on(view.merge_button)
    user.choose_file(tmp_path / "bad.hrvlabels")
    assert "bad.hrvlabels: not a whole file" in user.dialog().text()
