import time

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog

from hrv_gui import save_project
from hrv_gui.simulate import simulate
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.shell.window import Window
from hrv_gui.ui.timeline.lane import Lane

NO_MODIFIER = Qt.KeyboardModifier.NoModifier
LEFT = Qt.MouseButton.LeftButton


class User:
    """Works the real window with mouse and key events."""

    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.window = qtbot, folder, None

    @property
    def session(self):
        return self.window.session

    @property
    def project(self):
        return self.window.session.project

    def start(self, *paths):
        self.quit()
        self.window = Window()
        self.window.resize(1500, 1000)
        self.window.show()
        self.window.files.open_paths(paths)
        self.wait()
        return self

    def open(self, project):
        with save_project(project, self.folder / "test.hrv") as saved:
            path = saved.path
        return self.start(path)

    def quit(self):
        if self.window:
            self.session.save_error = None
            assert self.window.close()
            self.window.deleteLater()
            self.qtbot.wait(1)
            self.window = None

    def wait(self):
        """For the work under way, and whatever follows from it."""
        jobs = [
            job for job in self.window.findChildren(Job) if job is not self.window.services.plugins.discovery
        ]
        self.wait_until(lambda: not any(job.busy for job in jobs))
        QApplication.processEvents()

    def wait_for_plugins(self):
        self.wait_until(lambda: self.window.services.plugins.catalogue.plugins)

    def wait_until(self, condition):
        """Qt's own waiting keeps the interpreter to itself, which starves worker threads."""
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            QApplication.processEvents()
            time.sleep(0.002)

    def press(self, *keys):
        for key in keys:
            target = self.dialog() or self.window
            target.activateWindow()
            self.qtbot.waitUntil(target.isActiveWindow)
            QTest.keySequence(target.focusWidget() or target, QKeySequence(key))
            QApplication.processEvents()

    def type(self, text):
        QTest.keyClicks(self.dialog().focusWidget(), text)

    def dialog(self):
        return next((each for each in reversed(self.window.findChildren(QDialog)) if each.isVisible()), None)

    def lane(self, title):
        return next(lane for lane in self.window.timeline.lanes.values() if lane.title == title)

    def at(self, title, time_s):
        lane = self.lane(title)
        return QPoint(round(lane.x_scale.px(time_s)), lane.height() // 2)

    def surface(self, widget, *points):
        """What gets a mouse event at the first point (a lane may have a view), and the points in it."""
        child = (isinstance(widget, Lane) and widget.childAt(points[0])) or widget
        return child, [child.mapFrom(widget, point) for point in points]

    def click(self, title, time_s, modifier=NO_MODIFIER):
        widget, (point,) = self.surface(self.lane(title), self.at(title, time_s))
        QTest.mouseClick(widget, LEFT, modifier, point)

    def double_click(self, title, time_s):
        self.click(title, time_s)
        widget, (point,) = self.surface(self.lane(title), self.at(title, time_s))
        QTest.mouseDClick(widget, LEFT, NO_MODIFIER, point)

    def drag(self, title, from_s, to_s, modifier=NO_MODIFIER):
        self.drag_on(self.lane(title), self.at(title, from_s), self.at(title, to_s), modifier)

    def drag_on(self, widget, start, end, modifier=NO_MODIFIER):
        widget, (start, end) = self.surface(widget, start, end)
        QTest.mousePress(widget, LEFT, modifier, start)
        for point in ((start + end) / 2, end):
            QTest.mouseMove(widget, point)
            QApplication.processEvents()
        QTest.mouseRelease(widget, LEFT, modifier, end)
        QApplication.processEvents()

    def click_on(self, widget, point=None):
        QTest.mouseClick(widget, LEFT, NO_MODIFIER, point or widget.rect().center())
        QApplication.processEvents()

    def click_cell(self, table, row, column=0):
        self.click_on(table.viewport(), table.visualRect(table.model().index(row, column)).center())

    def choose(self, text):
        """A menu entry."""
        (command,) = (each for each in self.window.menus.commands if each.text == text)
        self.window.menus.actions[command.id].trigger()
        QApplication.processEvents()

    def choose_file(self, path):
        self.dialog().findChild(object, "fileNameEdit").setText(str(path))
        self.dialog().accept()
        self.wait()

    def labels(self, name):
        track = self.project.track(name)
        return [
            (round(a), round(b), label)
            for a, b, label in zip(track.onset, track.end, track.label, strict=True)
        ]


@pytest.fixture
def user(qtbot, tmp_path):
    user = User(qtbot, tmp_path)
    yield user
    user.quit()


@pytest.fixture
def simulated():
    return simulate(3, task_s=20)


@pytest.fixture
def unlabelled(user, simulated):
    """The window on a recording with no labels, showing its first 100 s."""
    simulated.tracks.clear()
    user.open(simulated).session.view.show(0, 100)
    return user
