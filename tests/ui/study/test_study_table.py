import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QApplication, QComboBox

from hrv_gui import Project, Protocol, Track, open_study, save_project
from hrv_gui.model import Recording


@pytest.fixture
def study(tmp_path):
    """The intervals last 1 s, and 0.8 s for the 200 s after a stand-up at 320 s."""
    beats_s = np.r_[np.arange(0, 320, 1.0), np.arange(320, 520, 0.8)]
    beats = Track("beats", "beats", beats_s + 0.01 * np.sin(1.5 * beats_s), 0, "N")
    for name, text in (("a", "Stand up"), ("b", "<b>up!")):
        notes = Track(f"{name} notes", "events", [100, 320], 0, ["cough", text], meaning="notes")
        save_project(Project(Recording(name), [beats, notes]), tmp_path / "trial" / name).close()
    (tmp_path / "trial" / "participants.tsv").write_text("participant_id\tage\na\t30\nb\t30\n")
    return tmp_path / "trial"


def table_view(user):
    user.choose("Study table")
    user.wait()
    return user.window.studies.table.panel


def test_notes_become_a_table_whose_rows_lead_to_their_moment(user, study, tmp_path):
    view = table_view(user.start(study))
    user.click_on(view.buttons["Events and phases…"])
    user.wait()
    dialog = user.dialog()
    mapping = dialog.mapping
    user.click_on(mapping.suggest_button)
    user.click_cell(mapping.table, next(row for row in range(3) if mapping.text_of(row) == "<b>up!"))
    mapping.name_box.setCurrentIndex(mapping.name_box.findText("stand-up"))
    user.click_on(mapping.buttons["event"])
    assert mapping.totals.text() == "Events: stand-up (2)."
    user.click_on(dialog.around_button)
    user.dialog().accept()
    user.click_on(dialog.run_button)
    batch = user.dialog()
    user.wait_until(lambda: batch.editor.forms)
    user.wait()
    assert batch.inputs.boxes["stand_ups"].findData("* notes") > 0
    user.click_on(batch.run_button)
    user.wait()
    assert batch.message.text() == "2 done, 0 already up to date, 0 failed."
    user.click_on(batch.close_button)

    box = view.boxes["measure"]
    box.setCurrentIndex(box.findData("mean_rr_ms"))
    box.activated.emit(box.currentIndex())
    assert view.rows.frame.value.tolist() == pytest.approx([800, 800], abs=1)
    user.click_cell(view.table, 1)
    user.wait()
    assert (user.project.path.stem, user.session.span) == ("b", (380, 500))

    user.click_on(view.exclude_button)
    user.type("moved")
    user.dialog().accept()
    user.wait()
    assert view.rows.frame.reason.tolist() == ["", "excluded by hand: moved"]
    user.click_on(view.buttons["Exclusions…"])
    user.click_on(user.dialog().add_button)
    user.dialog().accept()
    assert Protocol.load(study).rules[0].describe() == "over 5 % corrected"
    user.click_on(view.buttons["Export…"])
    user.choose_file(tmp_path / "table.xlsx")
    assert pd.read_excel(tmp_path / "table.xlsx").query("measure == 'mean_rr_ms'").valid.tolist() == [
        True,
        False,
    ]


def test_two_recordings_become_one_person_under_two_conditions(user, study):
    user.start(study).choose("People and factors…")
    dialog = user.dialog()
    user.click_cell(dialog.table, 1, 1)
    user.click_on(dialog.fill_button)
    user.type("a")
    user.dialog().accept()
    user.click_on(dialog.add_button)
    user.dialog().accept()
    QApplication.clipboard().setText("placebo\ndrug\n")
    user.press("Ctrl+V")
    assert dialog.table.horizontalHeaderItem(3).text() == "condition\nwithin people"
    dialog.accept()
    assert [(each.person, each.facts) for each in open_study(study).members] == [
        ("a", {"age": "30", "condition": "placebo"}),
        ("a", {"age": "30", "condition": "drug"}),
    ]


def test_a_lane_of_ones_own_has_keys_for_its_classes(user, study):
    user.start(study).choose("New label lane…")
    user.press("Tab")
    user.type("rest, task")
    user.dialog().accept()
    user.wait()
    user.session.view.show(0, 500)
    user.drag("phases", 100, 200)
    user.press("2")
    assert user.labels("phases") == [(100, 200, "task")]


def test_a_question_about_the_files_is_asked_once(user, tmp_path):
    (tmp_path / "raw").mkdir()
    for name in "ab":
        (tmp_path / "raw" / f"{name}.csv").write_text("start,end,label\n10:00,10:20,rest\n10:30,10:40,task\n")
    user.start().choose("New study from a folder…")
    user.dialog().source.setText(str(tmp_path / "raw"))
    user.dialog().accept()
    user.wait()
    user.dialog().findChild(QComboBox).setCurrentText("min")
    user.dialog().accept()
    user.wait()
    assert len(user.session.study.members) == 2
    assert user.labels("a")[0] == (0, 1200, "rest")
