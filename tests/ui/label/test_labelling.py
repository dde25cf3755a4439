import numpy as np
import pytest
from PySide6.QtCore import Qt


def test_by_mouse_create_classify_resize_move_and_undo_it_all(unlabelled):
    user = unlabelled
    user.drag("postures", 10, 30)
    user.drag("postures", 50, 30.2)
    user.press("2")
    assert user.labels("postures") == [(10, 30, "sitting"), (30, 50, "standing")]
    track = user.project.track("postures")
    assert track.end[0] == pytest.approx(track.onset[1], abs=1e-9), "the second label snaps to the first"
    user.drag("postures", 30, 25)
    assert user.labels("postures") == [(10, 25, "sitting"), (25, 50, "standing")]
    user.click("postures", 40)
    user.drag("postures", 40, 60)
    assert user.labels("postures") == [(10, 25, "sitting"), (45, 70, "standing")]
    user.press(*["Ctrl+Z"] * 5)
    assert "postures" not in user.project.tracks
    user.press(*["Ctrl+Shift+Z"] * 5)
    assert user.start(user.project.path).labels("postures") == [(10, 25, "sitting"), (45, 70, "standing")]


def test_by_key_alone_chain_split_merge_and_delete(unlabelled):
    user = unlabelled
    while user.session.active is None or user.session.active.name != "postures":
        user.press("Down")
    user.press(*["Right"] * 5, "1", *["Right"] * 10, "2", *["Right"] * 10, "E")
    assert user.labels("postures") == [(5, 15, "sitting"), (15, 25, "standing")]
    user.press(*["Left"] * 4, "S", "3")
    assert user.labels("postures")[1:] == [(15, 21, "standing"), (21, 25, "lying")]
    user.press(",", "M")
    assert user.labels("postures")[1:] == [(15, 25, "standing")]
    user.press(",", "Del", *["Shift+Right"] * 3, "4")
    assert user.labels("postures") == [(5, 8, "walking"), (15, 25, "standing")]


def test_a_calibration_gets_exact_times_and_a_bad_one_is_refused(unlabelled):
    user = unlabelled
    user.drag("calibration", 10, 20)
    user.press("2", "Return")
    user.type("1:02.125")
    user.press("Return")
    assert "must end after" in user.dialog().problem.text()
    user.press("Tab")
    user.type("70,5")
    user.press("Return")
    track = user.project.track("calibration")
    assert (track.onset[0], track.end[0], track.label[0]) == (62.125, 70.5, "leg_lift")


def test_stand_ups_and_notes(unlabelled):
    user = unlabelled
    user.double_click("stand_ups", 40)
    user.press("2")
    user.drag("stand_ups", 40, 44)
    assert user.labels("stand_ups") == [(44, 44, "lie-to-stand")]
    user.drag("notes", 5, 9)
    user.type("<b>dizzy</b> & pale")
    user.press("Return")
    assert user.labels("notes") == [(5, 9, "<b>dizzy</b> & pale")]


def test_a_deleted_beat_comes_back_on_its_peak(user, simulated):
    true_s = simulated.track("beats").onset[40]
    user.open(simulated).session.view.centre_on(true_s, 6)
    user.click("ECG", true_s)
    user.press("Del")
    assert true_s not in user.project.track("beats").onset
    user.double_click("ECG", true_s + 0.05)
    assert user.project.track("beats").onset[40] == pytest.approx(true_s, abs=0.001)
    user.drag("ECG", true_s, true_s + 0.3, Qt.KeyboardModifier.AltModifier)
    assert user.project.track("beats").onset[40] == pytest.approx(true_s + 0.3, abs=0.01)
    assert np.all(np.diff(user.project.track("beats").onset) > 0)


def test_an_edited_scheme_renames_labels_and_can_be_shared(unlabelled, tmp_path):
    user = unlabelled
    user.drag("postures", 10, 30)
    user.choose("Edit scheme…")
    dialog = user.dialog()
    dialog.table.item(0, 0).setText("seated")
    dialog.table.item(0, 2).setText("9")
    dialog.save(tmp_path / "ours.json")
    dialog.accept()
    assert user.labels("postures") == [(10, 30, "seated")]
    user.press("Ctrl+Z")
    user.choose("Edit scheme…")
    user.dialog().load(tmp_path / "ours.json")
    user.dialog().accept()
    user.click("postures", 20)
    user.press("9")
    assert user.labels("postures") == [(10, 30, "seated")]


def test_a_key_that_does_not_apply_says_why(unlabelled):
    unlabelled.press("S")
    assert "choose a label lane" in unlabelled.window.status.message.text()


def test_no_event_is_stacked_on_another(unlabelled):
    user = unlabelled
    user.double_click("stand_ups", 20)
    user.press("Esc", "1")
    assert len(user.labels("stand_ups")) == 1
    user.press("Esc")
    user.drag("stand_ups", 50, 55)
    user.press("1")
    assert [label[0] for label in user.labels("stand_ups")] == [20, 50]
    user.drag("stand_ups", 50, 20)
    assert [label[0] for label in user.labels("stand_ups")] == [20, 50]
    assert "here already" in user.window.status.message.text()
