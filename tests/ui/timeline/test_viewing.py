from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from hrv_gui.ui.time_text import TimeFormat


def turn_wheel(widget, point, modifier=Qt.KeyboardModifier.NoModifier):
    child = widget.childAt(point) or widget
    widget, at = child, QPointF(child.mapFrom(widget, point))
    event = QWheelEvent(
        at,
        at,
        QPoint(),
        QPoint(0, 120),
        Qt.MouseButton.NoButton,
        modifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(widget, event)


def test_wheel_drag_and_keys_move_every_lane_alike(unlabelled):
    user, view = unlabelled, unlabelled.session.view
    point = user.at("ECG", 60)
    turn_wheel(user.lane("ECG"), point)
    assert view.width_s == pytest.approx(75)
    assert user.at("postures", 60).x() == point.x() == round(user.window.timeline.axis.x_scale.px(60))
    user.drag("chest motion", 60, 50)
    assert view.start_s == pytest.approx(25, abs=0.2)
    user.press("G")
    user.type("2:30")
    user.press("Return", "+")
    assert (user.session.cursor_s, view.start_s, view.end_s) == pytest.approx((150, 131.25, 168.75))
    user.press("W")
    assert (view.start_s, view.end_s) == pytest.approx(user.project.span_s)


def test_the_layout_is_remembered(unlabelled):
    user = unlabelled
    user.click("chest pressure", 10)
    user.press("H", "Ctrl+Shift+D")
    turn_wheel(user.lane("ECG"), user.at("ECG", 10), Qt.KeyboardModifier.ControlModifier)
    fixed_range, notes = user.lane("ECG").fixed_range, user.lane("notes")
    user.drag_on(notes, QPoint(40, 8), QPoint(40, 5 - notes.y()))
    titles = [lane.title for lane in user.window.timeline.lanes.values()]
    assert titles.index("notes") < titles.index("chest motion")
    assert "chest pressure" not in titles

    user.start(user.project.path)
    assert [lane.title for lane in user.window.timeline.lanes.values()] == titles
    assert user.lane("ECG").fixed_range == pytest.approx(fixed_range)
    assert user.session.view.end_s == pytest.approx(100)
    assert user.lane("notes").grab().toImage().pixelColor(900, 1).lightness() < 80


def test_the_panels_follow_the_theme_both_ways(unlabelled):
    contents = unlabelled.window.contents
    for is_dark in (True, False, True):
        unlabelled.press("Ctrl+Shift+D")
        assert (contents.grab().toImage().pixelColor(100, contents.height() - 9).lightness() < 80) == is_dark


def test_no_key_does_two_things_and_all_are_on_the_sheet(unlabelled):
    commands = unlabelled.window.menus.commands
    keys = [key for command in commands for key in command.keys]
    assert len(keys) == len(set(keys))
    assert len(unlabelled.window.menus.actions) == len(commands)
    unlabelled.press("?")
    sheet = " ".join(
        page.toPlainText() for page in unlabelled.dialog().children() if hasattr(page, "toPlainText")
    )
    assert all(command.text.rstrip("…") in sheet for command in commands if command.keys)


@given(st.integers(-(10**7), 10**9), st.sampled_from([None, datetime(2024, 2, 28, 23, 59, 30, 250000)]))
def test_a_time_reads_back_as_written(milliseconds, start):
    times = TimeFormat(start)
    assert times.parse(times.text(milliseconds / 1000, with_date=True)) == pytest.approx(
        milliseconds / 1000, abs=1e-6
    )


def test_a_clock_time_after_midnight_is_on_the_next_day():
    assert TimeFormat(datetime(2024, 1, 1, 23, 0)).parse("00:30") == 5400
