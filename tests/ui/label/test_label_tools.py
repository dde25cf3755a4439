import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from hrv_gui import Channel, Project, Track, edits
from hrv_gui.model import LabelClass, Recording, Run, Scheme, Sensor


def postures(name, *edges_and_classes, **facts):
    edges, classes = np.array(edges_and_classes[::2], float), edges_and_classes[1::2]
    return Track(name, "intervals", edges[:-1], np.diff(edges), classes, meaning="postures", **facts)


def sensor(name="chest", start_s=0.0):
    return Sensor(name, (Channel("x", "acc", "g", np.zeros(1000, np.float32), 10.0, start_s),))


MINE = postures("postures", 0, "sitting", 40, "standing", 100)
FOUND = postures(
    "postures@x", 0, "sitting", 10, "lying", 15, "sitting", 41, "standing", 70, "lying", 90, "standing", 100,
    run=Run("x", "1"),
)  # fmt: skip


@pytest.fixture
def opened(user):
    def open_with(*tracks):
        user.open(Project(Recording("s", (sensor(),)), tracks)).window.timeline.setFocus()
        return user

    return open_with


def test_the_queue_goes_longest_first_and_one_key_settles_each(opened):
    user = opened(MINE, FOUND)
    user.press("D")
    panel = user.window.compare.tab.panel
    assert (user.session.span, len(user.project.history.steps)) == ((70, 90), 0)
    user.press("D")
    assert user.session.span == (10, 15)
    assert "Accuracy without them: 74.00 %" in panel.basis.text()
    user.press("Y")
    assert (user.session.span, panel.queue.progress.text()) == ((40, 41), "2 settled, 1 to go")
    user.press("D")
    assert user.labels("postures") == [
        (0, 41, "sitting"),
        (41, 70, "standing"),
        (70, 90, "lying"),
        (90, 100, "standing"),
    ]
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert (panel.queue.progress.text(), panel.basis.text()) == ("0 settled, 3 to go", "")
    panel.queue.limits["tolerance_s"].setValue(1)
    assert panel.queue.progress.text() == "0 settled, 2 to go, 1 passed over"
    header = panel.queue.moments.horizontalHeader()
    user.click_on(header.viewport(), QPoint(10, 5))
    user.click_cell(panel.queue.moments, 0)
    assert user.session.span == (10, 15)


def test_no_number_of_a_matrix_with_seven_classes_is_cut(opened):
    classes = ["sitting", "standing", "lying", "walking", "running", "stairs", "shuffling"]
    mine = Track("postures", "intervals", np.arange(7) * 20000.0, 20000, classes)
    user = opened(mine, mine.replace(name="postures@x", run=Run("x", "1")))
    user.window.services.show_panel("compare")
    panel = user.window.compare.tab.panel
    panel.grouped.click()
    for at in range(7):
        assert panel.matrix.item(at, at).text() == "20000"
        assert panel.matrix.columnWidth(at) >= panel.matrix.fontMetrics().horizontalAdvance("20000") + 7


def test_remarks_are_set_by_key_found_and_replaced(opened):
    user = opened(MINE)
    user.session.select("postures", 1)
    user.press("Q", "Shift+T")
    user.type("Cable loose")
    user.press("Return")
    user.session.select("")
    user.press("Ctrl+F")
    table = user.window.tabs["labels"].panel
    QTest.keyClicks(table.search, "cable")
    assert list(table.moments.order) == [1]
    QTest.keyClicks(table.replacement, "Strap")
    user.click_on(table.replace_button)
    track = user.start(user.project.path).project.track("postures")
    assert track.columns["comment"].tolist() == ["", "Strap loose"]
    assert track.columns["unsure"].tolist() == [False, True]
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert user.start(user.project.path).project.track("postures").columns == {}


def test_copied_labels_go_to_the_cursor_and_a_detectors_are_noted(opened):
    user = opened(MINE, FOUND)
    user.session.select("postures", span=(35, 45))
    user.press("Ctrl+C")
    assert QGuiApplication.clipboard().text().splitlines()[1] == "35.000\t5.000\tsitting\t\tfalse"
    user.session.place_cursor(60)
    user.press("Ctrl+V")
    assert user.labels("postures")[1:4] == [(40, 60, "standing"), (60, 65, "sitting"), (65, 70, "standing")]
    assert not user.window.comparing.comparison.caution
    user.session.select("postures@x")
    user.press("Ctrl+A", "Ctrl+C")
    user.session.select("postures")
    user.press("Ctrl+Alt+V")
    scores = user.window.comparing.comparison.scores
    assert (scores["accuracy_pct"], scores["accuracy_before_taking_pct"]) == pytest.approx((100, 69))


def test_a_letter_labels_on_its_lane_and_is_a_command_elsewhere(opened):
    user = opened(MINE, Track("notes", "intervals", [0], 50, "rest"))
    scheme = Scheme("postures", (LabelClass("lying", "#000000", "s"),))
    user.session.apply("Keys", edits.set_scheme(user.project, scheme))
    user.session.place_cursor(20)
    for name in ("postures", "notes"):
        user.session.select(name)
        user.press("S")
    assert user.labels("postures")[:2] == [(0, 20, "sitting"), (20, 40, "lying")]
    assert user.labels("notes") == [(0, 20, "rest"), (20, 50, "rest")]


def test_a_stand_up_gets_a_start_and_an_end(opened):
    user = opened()
    user.session.select("stand_ups", span=(10, 12))
    user.press("1")
    user.session.select()
    for time_s, key in ((50, "1"), (53, "E"), (49, "I")):
        user.session.place_cursor(time_s)
        user.press(key)
    assert user.labels("stand_ups") == [(10, 12, "sit-to-stand"), (49, 53, "sit-to-stand")]


def test_a_finished_detector_offers_to_start_from_its_result(user, simulated):
    simulated.tracks.clear()
    user.open(simulated).press("Ctrl+Shift+B")
    user.wait()
    user.wait_until(user.window.notice.offer_button.isVisible)
    user.click_on(user.window.notice.offer_button)
    user.press("Space")
    assert user.project.track("postures corrected").columns["confirmed"][:2].tolist() == [True, False]


def test_distant_clocks_are_offered_a_common_start(user):
    beats = Track("rr", "beats", 6e7 + np.arange(5.0, 50), 0, "N", info={"source": "rr.txt"})
    user.open(Project(Recording("s", (sensor(), sensor("strap", 6e7))), [beats]))
    user.wait_until(user.window.notice.offer_button.isVisible)
    assert "strap starts 694 d after chest" in user.window.notice.text.text()
    user.click_on(user.window.notice.offer_button)
    assert user.project.span_s == pytest.approx((0, 100), abs=0.2)
    assert user.project.track("rr").onset[0] == 5


def test_a_pinned_span_stays_in_sight_while_a_beat_is_corrected(opened):
    onset = np.arange(1.0, 99) + np.tile([0, 0.02], 49)
    user = opened(Track("beats", "beats", onset, 0, "N"))
    user.session.select("beats", span=(5, 95))
    user.press("Shift+H")
    panel = user.window.analyses.hrv.panel
    user.wait_until(lambda: "RMSSD 40.0 ms " in panel.pin_bar.numbers.text())
    user.session.go_to(50, 50, 8)
    user.session.select("beats", range(40, 60))
    user.press("Del")
    user.wait_until(lambda: panel.shown.source[0] is user.project.track("beats"))
    assert (panel.shown.span, panel.pin_bar.isVisible(), panel.isVisible()) == ((5, 95), True, False)
    assert "100.0 % usable" not in panel.pin_bar.numbers.text()
    user.press("Shift+H")
    assert not panel.pin_bar.isVisible()
