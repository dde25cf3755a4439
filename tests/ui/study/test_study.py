import shutil

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from hrv_gui import open_project, save_project
from hrv_gui.formats import ImportOptions
from hrv_gui.model import Project, Recording, Run, Track
from hrv_gui.simulate import simulate
from hrv_gui.study.batch import Chain
from hrv_gui.study.members import Member, Study
from hrv_gui.ui.study.panel import GROUP, NAME, SCORE, STATE

RUN = Run("guess", "1", {}, {}, (), "2024-01-01T00:00:00", "")


def postures(name, stands_at_s, **facts):
    blank = Track(name, "intervals", meaning="postures")
    rows = blank.new_rows([0, stands_at_s], [stands_at_s, 100 - stands_at_s], ["sitting", "standing"])
    return rows.replace(name=name, **facts)


@pytest.fixture
def study(tmp_path):
    """The result is right for 100 s of 100 in s1, and for 70 in s10. s2 and s3 have no labels."""
    folder = tmp_path / "trial"
    for name, found_s in (("s1", 50), ("s2", None), ("s3", None), ("s10", 80)):
        tracks = [postures("postures@guess", found_s or 50, run=RUN)]
        tracks += [postures("postures", 50)] if found_s else []
        save_project(Project(Recording(name), tracks), folder / name).close()
    (folder / "participants.tsv").write_text("participant_id\tgroup\ns1\tb\ns2\ta\ns3\tb\ns10\t<i>a\n")
    return folder


def column(user, which):
    rows = user.window.studies.recordings.rows
    return [rows.index(row, which).data() for row in range(rows.rowCount())]


def click_header(user, which):
    header = user.window.studies.recordings.table.horizontalHeader()
    user.click_on(header.viewport(), QPoint(header.sectionViewportPosition(which) + 12, 8))


def test_the_table_shows_state_group_and_score_and_sorts_worst_first(user, study):
    user.start(study)
    assert user.project.path.stem == "s1"
    assert column(user, NAME) == ["s1", "s2", "s3", "s10"]
    assert column(user, GROUP) == ["b", "a", "b", "<i>a"]
    assert column(user, STATE) == ["Done", "Label", "Label", "Done"]
    assert column(user, SCORE) == ["100.0", "–", "–", "70.0"]
    click_header(user, SCORE)
    assert column(user, NAME) == ["s10", "s1", "s2", "s3"]
    assert user.window.studies.recordings.table.currentIndex().row() == 1
    click_header(user, SCORE)
    assert column(user, NAME) == ["s1", "s10", "s2", "s3"]


def test_a_click_opens_a_recording_and_the_study_reopens_there(user, study):
    user.start(study).click_cell(user.window.studies.recordings.table, 3)
    user.wait()
    assert user.project.path.stem == "s10"
    assert user.window.focusWidget() is user.window.timeline
    assert user.start(study).project.path.stem == "s10"


def test_one_key_goes_round_what_needs_work_and_edits_count_at_once(user, study, qtbot):
    user.start(study)
    for expected in ("s2", "s3"):
        user.press("Ctrl+J")
        user.wait()
        assert user.window.notice.text.text() == f"{expected} needs work: not labelled"
        assert user.project.path.stem == expected
        user.session.apply("Label", user.project.put(postures("postures", 40)))
    user.press("Ctrl+J")
    user.wait()
    assert user.window.notice.text.text() == "No recording of the study needs work."
    qtbot.waitUntil(lambda: column(user, SCORE) == ["100.0", "90.0", "90.0", "70.0"])


def test_beats_to_review_bring_up_the_review(user, study, simulated):
    beats = simulated.tracks.pop("beats")
    with_a_gap = beats.take(abs(beats.onset - 60) > 2)
    simulated.tracks["beats@guess"] = with_a_gap.replace(name="beats@guess", run=RUN)
    save_project(simulated, study / "s1b").close()
    user.start(study).press("Ctrl+J")
    user.wait()
    assert "doubtful" in user.window.notice.text.text()
    assert user.window.beats.tab.panel.isVisible()


def test_a_damaged_recording_is_marked_and_passed_over(user, study):
    shutil.rmtree(study / "s2.hrv")
    (study / "s2.hrv").mkdir()
    user.start(study).press("Ctrl+J")
    user.wait()
    assert column(user, STATE)[1] == "Error"
    assert user.project.path.stem == "s3"


def test_a_dropped_study_opens_and_another_recording_closes_it(user, study, tmp_path):
    user.open(Project(Recording("alone"), [postures("postures", 10)]))
    assert not user.window.studies.recordings.isVisible()
    user.press("Ctrl+J")
    assert "No study is open" in user.window.status.message.text()
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(study))])
    user.window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        )
    )
    user.wait()
    assert user.window.studies.recordings.isVisible()
    user.window.files.open_paths([tmp_path / "test.hrv"])
    user.wait()
    assert user.session.study is None
    assert not user.window.studies.recordings.isVisible()


def test_two_thousand_recordings_fit_a_small_screen(user, study):
    members = tuple(Member(f"p{n}", study / "s1.hrv", f"p{n}") for n in range(2000))
    user.start().window.study.show(Study(study, "large", members))
    user.wait()
    assert column(user, SCORE) == ["100.0"] * 2000
    assert user.window.minimumSizeHint().height() < 700


def test_a_new_study_takes_one_profile_and_lists_what_failed(user, tmp_path):
    (source := tmp_path / "files").mkdir()
    for name in ("a", "b"):
        (source / f"{name}.csv").write_text("start,end,label\n0,10,chair\n10,20,standing\n")
    (source / "c.edf").write_bytes(b"")
    ImportOptions.parse(["class.chair=sitting"]).save(tmp_path / "profile.json")
    user.start().choose("New study from a folder…")
    dialog = user.dialog()
    dialog.accept()
    assert "Choose the folder" in dialog.problem.text()
    user.type(str(source))
    dialog.profile.setText(str(tmp_path / "profile.json"))
    dialog.accept()
    user.wait()
    assert column(user, NAME) == ["a", "b"]
    assert [list(track.label) for track in user.project.tracks.values()] == [["sitting", "standing"]]
    assert "c.edf" in user.dialog().text()


def open_batch(user):
    user.press("Ctrl+Shift+R")
    dialog = user.dialog()
    user.qtbot.waitUntil(dialog.editor.add_button.isEnabled, timeout=60_000)
    return dialog


def add_step(user, editor, name):
    editor.plugin_box.setCurrentIndex(editor.plugin_box.findData(name))
    user.click_on(editor.add_button)


def test_a_batch_reaches_the_open_recording_and_keeps_its_edits(user, study, tmp_path):
    for name in ("s1", "s2", "s3"):
        shutil.rmtree(study / f"{name}.hrv")
    save_project(simulate(3, task_s=20), study / "s1").close()
    user.start(study).session.apply("Mine", user.project.put(postures("mine", 30)))
    user.session.view.show(10, 40)
    dialog = open_batch(user)
    add_step(user, dialog.editor, "posture")
    add_step(user, dialog.editor, "hamilton")
    user.click_on(dialog.editor.up_button)
    user.click_on(dialog.save_button)
    user.choose_file(tmp_path / "chain.json")
    assert [step.plugin for step in Chain.load(tmp_path / "chain.json").steps] == ["hamilton", "posture"]
    user.click_on(dialog.editor.remove_button)
    assert list(dialog.editor.forms) == ["posture"]

    user.click_on(dialog.run_button)
    user.click_on(dialog.close_button)
    user.wait()
    assert dialog.message.text().startswith("Stopped")
    assert user.project.path.stem == "s1"

    user.click_on(dialog.load_button)
    user.choose_file(tmp_path / "chain.json")
    user.click_on(dialog.run_button)
    user.wait()
    assert dialog.message.text() == "1 done, 0 already up to date, 1 failed."
    assert "s10" in dialog.failures.toPlainText()
    assert "needs an ECG" in dialog.failures.toPlainText()
    assert {"mine", "beats@hamilton", "postures@posture"} <= user.project.tracks.keys()
    assert (user.session.view.start_s, user.session.view.end_s) == (10, 40)
    assert "beats@hamilton" in user.window.study.states.known["s1"].scores


def test_a_batch_waits_for_good_values_and_for_unsaved_edits(user, study):
    with open_project(study / "s1.hrv"):
        user.start(study).dialog().buttons()[0].click()
        user.wait()
        user.session.apply("Mine", user.project.put(postures("mine", 30)))
        user.dialog().close()
        dialog = open_batch(user)
        add_step(user, dialog.editor, "posture")
        form = dialog.editor.forms["posture"]
        form.fields["hold_s"].setText("many")
        user.click_on(dialog.run_button)
        assert "hold_s" in dialog.message.text()
        form.reset()
        user.click_on(dialog.run_button)
        assert not dialog.job.busy
        assert "mine" in user.project.tracks
