import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from hrv_gui.cli.main import main
from hrv_gui.model import Run


@pytest.fixture
def flawed(simulated):
    """The true beats as a detector's result, with one dropped and one invented. Returns those two times."""
    true = simulated.tracks.pop("beats")
    missed_s, false_s = true.onset[50], true.onset[20] + 0.3
    onset = np.append(np.delete(true.onset, 50), false_s)
    shape = np.append(np.zeros(len(true) - 1), 1)
    simulated.tracks["beats@x"] = true.replace(
        name="beats@x", onset=onset, label="N", columns={"shape": shape}, run=Run("x", "1")
    )
    return missed_s, false_s


@pytest.fixture
def bench(user, simulated, flawed):
    user.open(simulated).press("Ctrl+3")
    user.window.beats.tab.panel.order_box.setCurrentText("By confidence")
    return user


def test_the_queue_leads_to_the_mistakes_and_progress_is_kept(bench, flawed):
    missed_s, false_s = flawed
    review = bench.window.beats.tab.panel
    bench.press("N")
    assert (bench.session.cursor_s, bench.window.status.message.text()) == (false_s, "Early")
    bench.press("Del", "N")
    assert bench.window.status.message.text() == "Long gap"
    bench.click("ECG", missed_s + 0.06)
    bench.press("A")
    assert bench.project.track("beats corrected").onset[50] == pytest.approx(missed_s, abs=0.001)
    left = len(review.queue)
    bench.press("N", "Space")
    assert review.progress.text() == f"3 reviewed, {left - 1} to go"
    bench.start(bench.project.path).press("Ctrl+3")
    assert bench.window.beats.tab.panel.progress.text() == f"3 reviewed, {left - 1} to go"


def test_accepting_a_span_records_each_of_its_beats(bench):
    onset = bench.project.track("beats@x").onset
    for first, last in ((3, 7), (10, 12)):  # The first makes the corrected copy.
        bench.session.view.show(0, onset[15])
        bench.drag("ECG", onset[first] - 0.2, onset[last] + 0.2, Qt.KeyboardModifier.ShiftModifier)
        bench.press("Space")
    log = bench.project.review_log("beats corrected")
    assert log.onset.tolist() == [*onset[3:8], *onset[10:13]]
    assert set(log.label) == {"accepted"}


def test_an_unreadable_stretch_leaves_the_queue(bench, flawed):
    bench.press("N", "U")
    quality = bench.project.track("quality")
    assert quality.label[0] == "unreadable"
    assert quality.onset[0] < flawed[1] < quality.end[0]
    assert flawed[1] not in bench.window.beats.tab.panel.queue.onset


def test_a_shape_is_reclassified_or_deleted_in_one_step(bench):
    review, count = bench.window.beats.tab.panel, len(bench.project.track("beats@x"))
    review.views.setCurrentWidget(review.gallery)
    bench.click_cell(review.gallery, 0)
    bench.press("3")
    assert (bench.project.track("beats corrected").label == "V").sum() == count - 1
    bench.press("Del")
    assert len(bench.project.track("beats corrected")) == 1
    bench.press("Ctrl+Z", "Ctrl+Z")
    assert "beats corrected" not in bench.project.tracks


def test_points_of_the_poincare_plot_and_the_tachogram_select_their_beats(bench, flawed):
    plot = bench.window.beats.tab.panel.poincare
    bench.qtbot.waitUntil(lambda: plot.beats is not None)
    bench.qtbot.wait(50)
    beats = bench.session.beats
    rr_ms = 1000 * np.diff(beats.onset[20:23])
    centre = plot.mapFromScene(plot.box.mapViewToScene(QPointF(*rr_ms)))
    bench.drag_on(plot.viewport(), centre + QPoint(12, -12), centre - QPoint(4, -4))
    assert list(beats.onset[bench.session.rows]) == [flawed[1]] == [bench.session.cursor_s]

    bench.session.view.show(0, 60)
    bench.drag("RR", 30, 35, Qt.KeyboardModifier.ShiftModifier)
    assert len(bench.session.rows) == pytest.approx(((beats.onset > 30) & (beats.onset < 35)).sum(), abs=1)
    assert bench.window.beats.tab.panel.moments.model().rowCount() == len(bench.session.rows)


def test_detecting_again_mends_the_selection_and_keeps_corrections(bench, flawed):
    beats = bench.session.beats
    deleted_s, reclassified_s, outside = beats.onset[45], beats.onset[47], beats.onset[:30]
    bench.session.view.centre_on(flawed[0], 16)
    bench.click("ECG", deleted_s)
    bench.press("Del")
    bench.click("ECG", reclassified_s)
    bench.press("4")
    bench.drag("ECG", flawed[0] - 7, flawed[0] + 3, Qt.KeyboardModifier.ShiftModifier)
    bench.press("R")
    bench.wait()
    mended = bench.project.track("beats corrected")
    assert len(mended.between(flawed[0] - 0.02, flawed[0] + 0.02)) == 1
    assert len(mended.between(deleted_s - 0.2, deleted_s + 0.2)) == 0
    assert mended.label[mended.nearest(reclassified_s)] == "F"
    np.testing.assert_array_equal(mended.onset[:30], outside)

    bench.press("Ctrl+B")
    bench.wait()
    assert bench.project.track("beats corrected") is mended


def test_the_command_line_gives_the_same_queue(bench, flawed, capsys):
    queue, path = bench.window.beats.tab.panel.queue, bench.project.path
    bench.quit()
    assert main(["review", str(path), "--json", "--by", "confidence"]) == 0
    listed = json.loads(capsys.readouterr().out)["queue"]
    assert sorted(each["onset"] for each in listed) == pytest.approx(queue.onset)
    assert main(["review", str(path), "--json", "--again", "0", "60"]) == 0
    assert not [
        each for each in json.loads(capsys.readouterr().out)["queue"] if abs(each["onset"] - flawed[1]) < 0.1
    ]
