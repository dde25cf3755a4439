import json
import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from hrv_gui import open_project, save_project
from hrv_gui.live.protocol import Protocol, Step
from hrv_gui.live.sources import Replay
from hrv_gui.model import Project, Recording, Track
from hrv_gui.simulate import simulate
from hrv_gui.workflow.export.excerpt import sensor_within


class Paced(Replay):
    """Sends no further than the test allows."""

    until_s = sent_s = 0.0

    def pull(self, timeout_s):
        if self.sent_s >= self.until_s:
            time.sleep(0.005)
            return []
        self.sent_s += 1
        return super().pull(timeout_s)


class Rig:
    def __init__(self, user, recording, protocol=None):
        self.user, self.path = user.start(), user.folder / "live.hrv"
        self.source = Paced(recording, np.inf, packet_s=1)
        self.live = user.window.live.recording
        self.live.start(self.source, self.path, protocol)

    def run_to(self, time_s):
        self.source.until_s = time_s
        self.wait_for(lambda: self.live.status.now_s > time_s - 0.1)

    def wait_for(self, condition):
        self.user.qtbot.waitUntil(condition, timeout=60_000)

    def stop(self):
        self.user.press("Ctrl+Shift+K")
        self.wait_for(lambda: self.user.project.path == self.path and not self.live.recorder)


@pytest.fixture
def rig(user, simulated):
    rig = Rig(user, simulated)
    rig.run_to(30)
    return rig


def test_lanes_scroll_until_she_looks_back(user, rig):
    view, lane = user.session.view, user.lane("ECG")
    assert (view.start_s, view.end_s) == pytest.approx((11, 31), abs=0.1)
    user.drag("chest motion", 15, 22)
    rig.run_to(35)
    assert view.start_s == pytest.approx(4, abs=0.1)
    assert user.session.cursor_s == pytest.approx(35, abs=0.1)
    user.click_on(rig.live.strip.follow_button)
    user.press("+")
    rig.run_to(40)
    assert (view.width_s, view.end_s) == pytest.approx((10, 40.5), abs=0.1)
    user.press("PgUp")
    rig.run_to(41)
    assert view.end_s < 35
    assert "Keys act at the cursor" in rig.live.strip.state.text()
    user.press("End")
    rig.run_to(45)
    assert view.end_s > 45
    assert user.lane("ECG") is lane
    assert lane.channels[0].end_s == pytest.approx(45, abs=0.1)


def test_keys_label_the_present_and_a_label_lasts_until_the_next_key(user, rig):
    user.press("1")
    rig.run_to(36)
    user.click("postures", 33)
    rig.run_to(37)
    user.press("3")
    rig.run_to(39)
    user.press("Ctrl+Z")
    rig.run_to(40)
    assert user.labels("postures") == [(30, 40, "sitting")]
    user.press("2")
    rig.run_to(44)
    user.press("E")
    rig.run_to(47)
    user.press("4")
    rig.run_to(50)
    rig.stop()
    assert user.labels("postures") == [(30, 40, "sitting"), (40, 44, "standing"), (47, 50, "walking")]
    assert user.project.track("postures").end[-1] <= user.project.recording.channels("ecg")[0].end_s
    assert user.window.right_dock.isVisible()
    assert not rig.live.dock.isVisible()


def test_a_drag_outlasts_new_data(user, rig):
    user.press("1")
    lane, start, end = user.lane("postures"), user.at("postures", 15), user.at("postures", 20)
    QTest.mousePress(lane, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(lane, end)
    rig.run_to(40)
    QTest.mouseRelease(lane, Qt.MouseButton.LeftButton, pos=end)
    rig.run_to(42)
    assert user.labels("postures") == [(15, 20, "sitting"), (30, 42, "sitting")]


def test_the_strip_shows_the_heart_and_a_dropped_source(user, rig, simulated):
    strip, beats_s = rig.live.strip, simulated.best("beats").onset
    rig.wait_for(lambda: user.session.beats is not None and user.session.beats.onset[-1] > 28)
    true_bpm = 60 / np.diff(beats_s[(beats_s > 20) & (beats_s < 30)]).mean()
    assert float(strip.values["hr_bpm"].text().removesuffix(" bpm")) == pytest.approx(true_bpm, rel=0.1)
    rig.wait_for(lambda: "No data" in strip.state.text())
    rig.run_to(31)
    assert "Connected" in strip.state.text()

    user.session.select("beats@live")
    user.press("A")
    assert "once the recording has stopped" in user.window.status.message.text()
    assert not user.project.history.steps


def test_the_strip_gives_the_latest_response(user, rig):
    columns = {"valid": True, "reason": "", "peak_hr_bpm": [90, 101.2], "rmssd_ms_change_pct": [1, -40]}
    table = Track("orthostatic", "table", [3, 8], 0, "sit-to-stand", columns | {"ratio_30_15": np.nan})
    user.session.apply("Add", user.project.put(table))
    rig.run_to(70)
    assert rig.live.strip.response.text() == "peak 101 bpm, RMSSD -40 %"
    user.click_on(rig.live.strip.response_button)
    rig.run_to(71)
    assert user.session.cursor_s == 8


def test_a_protocol_prompts_and_labels(user, simulated):
    steps = Step("<b>Sit</b>", 70, posture="sitting"), Step("Stand", 5, posture="standing")
    rig = Rig(user, simulated, Protocol(steps))
    rig.run_to(5)
    strip = rig.live.strip
    assert (strip.prompt.text(), strip.upcoming.text()) == ("<b>Sit</b>", "Next: Stand")
    assert strip.countdown.text() in ("1:05", "1:06")
    assert user.window.minimumSizeHint().width() <= 1366
    rig.run_to(77)
    assert strip.prompt.text() == "The protocol is over"
    rig.stop()
    assert user.labels("postures") == [(0, 70, "sitting"), (70, 75, "standing")]


@pytest.mark.parametrize("way", ["close", "open another"])
def test_leaving_finishes_the_recording(user, rig, simulated, way):
    user.press("2")
    rig.run_to(33)
    if way == "close":
        user.quit()
    else:
        save_project(simulated, other := user.folder / "other.hrv").close()
        user.window.files.open_paths([other])
        user.wait()
        user.wait()
        assert user.project.path == other
    assert not list(rig.path.glob("live*"))
    with open_project(rig.path) as project:
        assert project.recording.channels("ecg")[0].end_s == pytest.approx(33, abs=0.01)
        assert project.track("postures").end[0] == pytest.approx(33, abs=0.1)


def test_the_dialog_replays_the_open_recording_to_its_end(user, simulated, tmp_path):
    sensors = tuple(sensor_within(each, (0, 20)) for each in simulated.recording.sensors)
    user.open(Project(Recording("short", sensors)))
    (protocol := tmp_path / "lie.json").write_text("{}")
    user.press("Ctrl+Shift+L")
    dialog = user.dialog()
    dialog.speed.setCurrentText("100 times")
    dialog.protocol.setCurrentText("From a file")
    dialog.protocol_file.setText(str(protocol))
    dialog.name.setText(str(tmp_path / "test"))
    user.press("Return")
    assert "lie.json" in dialog.problem.text()
    protocol.write_text(json.dumps({"steps": [{"prompt": "Lie", "duration_s": 9, "posture": "lying"}]}))
    user.press("Return")
    assert "exists already" in dialog.problem.text()
    dialog.name.setText(str(tmp_path / "again"))
    user.press("Return")
    user.qtbot.waitUntil(lambda: "saved in" in user.window.status.message.text(), timeout=60_000)
    assert user.project.path == tmp_path / "again.hrv"
    assert user.labels("postures") == [(0, 9, "lying")]
    assert user.session.view.width_s == pytest.approx(20, abs=0.1)


def test_posture_keys_work_after_a_note(user, rig):
    user.press("1", "T")
    user.type("coughs")
    user.press("Return")
    rig.run_to(34)
    user.press("2")
    rig.run_to(36)
    assert user.labels("postures") == [(30, 34, "sitting"), (34, 36, "standing")]
    assert user.labels("notes") == [(30, 30, "coughs")]


def test_with_an_ecg_alone_the_protocol_gives_the_stand_ups(user):
    simulated = simulate(3, task_s=75)
    stood_s, chest = float(simulated.track("stand_ups").onset[0]), simulated.recording.sensor("chest")
    stand = Step("Stand", 100, posture="standing", stand_up="sit-to-stand")
    sit = Step("Sit", stood_s, posture="sitting")
    ecg_alone = Project(Recording("strap", (replace(chest, channels=tuple(chest.of_kind("ecg"))),)))
    rig = Rig(user, ecg_alone, Protocol((sit, stand, sit, stand)))
    rig.run_to(stood_s + 70)
    rig.wait_for(lambda: rig.live.strip.response.text().startswith("peak"))
    rig.stop()
    response, beats_s = user.project.best("orthostatic"), simulated.track("beats").onset
    assert response.onset == pytest.approx([stood_s], abs=0.01)
    true_bpm = 60 / np.diff(beats_s[(beats_s > stood_s) & (beats_s < stood_s + 30)]).min()
    assert response.columns["peak_hr_bpm"][0] == pytest.approx(true_bpm, rel=0.05)
