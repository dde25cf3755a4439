import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QPushButton

ECG = "ecg_mv\n" + "0.1\n0.2\n" * 500
TIMED = "time,A2\n" + "".join(f"{n / 100},{n % 50 * 20}\n" for n in range(1000))
LABELS = "start,end,label\n0,2,Sitzt\n2,4,Steht\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def field(user, name):
    return next(box for box in user.dialog().findChildren(QComboBox) if box.accessibleName() == name)


def enter(user, name, text):
    box = field(user, name)
    box.setFocus()
    box.lineEdit().selectAll()
    QTest.keyClicks(box, text)
    user.press("Return")
    user.wait()


def pick(user, name, text):
    QTest.keyClicks(field(user, name), text)
    user.wait()


def click(user, text):
    user.click_on(next(each for each in user.dialog().findChildren(QPushButton) if each.text() == text))
    user.wait()
    user.wait()


def preview(user, path):
    user.window.files.import_with_preview()
    user.choose_file(path)


def test_kind_unit_and_site_are_filled_in_and_can_be_changed(user, write):
    preview(user.start(), write("p1.csv", TIMED))
    shown = [
        field(user, name).currentText() for name in ("Time column", "Rate (Hz)", "Kind of A2", "Body site")
    ]
    assert shown == ["time", "100", "other", "none"]
    enter(user, "Kind of A2", "ecg")
    assert "unit" in user.dialog().question.text()
    click(user, "Open")
    assert "First answer" in user.dialog().message.text()
    enter(user, "Answer", "uV")
    enter(user, "Body site", "trunk")
    enter(user, "Rate (Hz)", "fast")
    assert "cannot be 'fast'" in user.dialog().message.text()
    enter(user, "Rate (Hz)", "50")
    assert "50 Hz is not used" in user.dialog().remarks.toPlainText()
    assert user.dialog().view.plot.listDataItems()[0].yData.max() == pytest.approx(0.98)
    click(user, "Open")
    (sensor,) = user.project.recording.sensors
    assert (sensor.site, sensor.channels[0].kind) == ("trunk", "ecg")
    assert sensor.channels[0].read().max() == pytest.approx(0.98)


def test_a_saved_profile_is_offered_for_the_next_participant(user, write, tmp_path):
    user.start(write("P01_ecg.csv", ECG), write("P01_coded.csv", LABELS))
    enter(user, "Answer", "250")
    pick(user, "Sitzt", "sitting")
    click(user, "Save profile…")
    user.choose_file(tmp_path / "study.json")
    assert "class.sitzt" in (tmp_path / "study.json").read_text()
    click(user, "Cancel")
    assert not user.session.is_open
    user.start(write("P02_ecg.csv", ECG), write("P02_coded.csv", LABELS))
    click(user, "Use study.json")
    click(user, "Open")
    assert user.project.recording.channels()[0].rate_hz == 250
    assert user.labels("P02_coded") == [(0, 2, "sitting"), (2, 4, "Steht")]


def test_files_are_added_to_the_open_project(unlabelled, write):
    path, count = unlabelled.project.path, len(unlabelled.project.recording.sensors)
    preview(unlabelled, write("extra.csv", TIMED))
    click(unlabelled, "Add to this recording")
    assert (unlabelled.project.path, len(unlabelled.project.recording.sensors)) == (path, count + 1)


def test_new_choices_for_known_files_are_not_lost(user, write):
    path = write("p1.csv", TIMED)
    preview(user.start(path).start(), path)
    enter(user, "Body site", "thigh")
    click(user, "Open")
    user.click_on(
        next(each for each in user.window.findChildren(QPushButton) if each.text() == "Import afresh")
    )
    user.wait()
    assert user.project.recording.sensors[0].site == "thigh"


def test_classes_are_mapped_in_one_step_and_remembered(user, write):
    user.start(write("one.csv", LABELS))
    assert user.dialog() is None
    user.click_on(
        next(each for each in user.window.findChildren(QPushButton) if each.text() == "Map classes…")
    )
    pick(user, "Sitzt", "sitting")
    pick(user, "Steht", "standing")
    user.press("Return")
    assert user.project.track("one").meaning == "postures"
    user.press("Ctrl+Z")
    assert user.labels("one") == [(0, 2, "Sitzt"), (2, 4, "Steht")]
    user.start(write("two.csv", LABELS.upper()))
    assert user.labels("two") == [(0, 2, "sitting"), (2, 4, "standing")]


def test_a_doubt_stands_at_the_top_until_it_is_mended(user, write):
    rows = "".join(f"{who},{n / 50},2048,2148,2048\n" for who in "AB" for n in range(200))
    preview(user.start(), write("p1.csv", "subject,time_s,acc_x_g,acc_y_g,acc_z_g\n" + rows))
    assert "offset.acc" in user.dialog().doubts.text()
    user.dialog().view.tabs.setCurrentIndex(1)
    enter(user, "Only the rows with", "subject=B")
    enter(user, "Raw value at zero", "2048")
    for axis in "xyz":
        enter(user, f"Unit of acc_{axis}_g", "1/100g")
    assert not user.dialog().doubts.isVisible()
    click(user, "Open")
    assert [each.read().mean() for each in user.project.recording.channels("acc")] == [0, 1, 0]
