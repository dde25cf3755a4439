"""Open, label, detect, compare and report, as a researcher does it."""

import shutil

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication


def run_from_the_panel(user, plugin):
    user.wait_for_plugins()
    user.window.show_panel("detect")
    user.window.detect.tab.panel.choose(plugin)
    user.click_on(user.window.detect.tab.panel.run_button)


def click_matrix(user, row, column):
    comparison = user.window.comparing.comparison
    user.click_cell(
        user.window.compare.tab.panel.matrix, comparison.rows.index(row), comparison.columns.index(column)
    )


def test_mitdb_105_step_through_errors_mend_undo_and_report(user, shared_data, tmp_path):
    user.start(shared_data / "ecg" / "mitdb" / "105.hea")
    run_from_the_panel(user, "hamilton")
    user.wait()
    comparing = user.window.comparing
    false = comparing.comparison.scores["false"]
    click_matrix(user, "none", "N")
    user.press("N")
    assert user.session.cursor_s == comparing.comparison.moments("none", "N").onset[1]
    user.press("Del")
    assert (comparing.detected, comparing.comparison.scores["false"]) == ("beats corrected", false - 1)
    user.press("Ctrl+Z")
    assert (comparing.detected, comparing.comparison.scores["false"]) == ("beats@hamilton", false)
    user.press("Ctrl+E")
    user.choose_file(tmp_path / "105.html")
    assert "beats@hamilton" in (tmp_path / "105.html").read_text(encoding="utf-8")


def test_har70_501_label_detect_click_a_cell_and_reopen(user, shared_data):
    folder = shared_data / "posture" / "har70" / "501"
    user.start(folder).press("Ctrl+Shift+B")
    user.wait()
    accuracy = user.window.comparing.comparison.scores["accuracy_pct"]
    user.session.view.show(0, 100)
    user.drag("postures", 20, 40)
    user.press("3")
    assert user.window.comparing.comparison.scores["accuracy_pct"] < accuracy
    user.press("End")
    click_matrix(user, "lying", "standing")
    assert user.session.span == pytest.approx((20, 40), abs=0.2)
    labels, matrix = user.labels("postures"), user.window.comparing.comparison.matrix

    user.start(folder)
    assert user.labels("postures") == labels
    assert (user.window.comparing.comparison.matrix == matrix).all()


def test_a_mended_label_updates_the_matrix(user, simulated):
    user.open(simulated)
    run_from_the_panel(user, "posture-pca")
    user.wait()
    assert any(
        title.startswith("hip_angle")
        for title in (lane.title for lane in user.window.timeline.lanes.values())
    )
    before = user.window.comparing.comparison.scores["unlabelled_pct"]
    user.session.view.show(0, 100)
    user.click("postures", 30)
    user.press("Del")
    assert user.window.comparing.comparison.scores["unlabelled_pct"] > before + 5


def test_a_hanging_plugin_is_cancelled_and_a_dying_one_explained(user, simulated, write_plugin):
    write_plugin("hang", "time.sleep(600)")
    write_plugin("die", "os._exit(9)")
    user.open(simulated)
    run_from_the_panel(user, "hang")
    assert user.window.services.job.busy
    user.click_on(user.window.status.cancel)
    user.wait()
    assert user.dialog() is None
    run_from_the_panel(user, "die")
    user.wait()
    assert "code 9" in user.dialog().text()
    assert not user.project.history.steps


def test_a_dropped_file_without_a_rate_is_asked_about(user, tmp_path):
    (tmp_path / "ecg.csv").write_text("ecg_mv\n" + "0.1\n0.2\n" * 500)
    window, data = user.start().window, QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(tmp_path / "ecg.csv"))])
    facts = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(9, 9), *facts))
    QApplication.sendEvent(window, QDropEvent(QPointF(9, 9), *facts))
    user.wait()
    user.type("250")
    for _ in ("to see the preview", "to open"):
        user.press("Return")
        user.wait()
    assert user.project.span_s == (0, 4)


def test_a_bad_file_gets_a_message_and_the_open_project_stays(unlabelled, tmp_path):
    (tmp_path / "bad.csv").write_bytes(bytes(range(256)))
    path = unlabelled.project.path
    unlabelled.press("Ctrl+O")
    unlabelled.choose_file(tmp_path / "bad.csv")
    assert "bad.csv" in unlabelled.dialog().text()
    assert unlabelled.project.path == path


def test_edits_outlive_a_vanished_folder(unlabelled, tmp_path):
    user = unlabelled
    shutil.rmtree(user.project.path, ignore_errors=True)
    if (user.project.path / "labels.sqlite").exists():
        pytest.skip("this system does not let an open file be removed")
    user.drag("postures", 10, 30)
    assert "kept in memory" in user.dialog().text()
    user.click_on(next(each for each in user.dialog().buttons() if each.text().startswith("Save")))
    user.choose_file(tmp_path / "rescued.hrv")
    assert user.start(tmp_path / "rescued.hrv").labels("postures") == [(10, 30, "sitting")]
