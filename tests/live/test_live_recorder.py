import math
import time
from dataclasses import replace

import numpy as np
import pytest

from hrv_gui.live import analysis_thread as live_analyst
from hrv_gui.live import recorder as live
from hrv_gui.live.protocol import Protocol, Step
from hrv_gui.live.recorder import Recorder
from hrv_gui.live.sources import Replay
from hrv_gui.model import Clock, InputError, Project, Recording, Run, Track, edits
from hrv_gui.simulate import simulate
from hrv_gui.store import ProjectInUse, open_project, save_project

PROTOCOL = Protocol((Step("Sit", 40, posture="sitting"), Step("Stand", 100, posture="standing")))


@pytest.fixture(scope="module")
def person():
    """A minute of simulated ECG, with its true beats."""
    whole = simulate()
    chest, beats = whole.recording.sensors[0], whole.tracks["beats"]
    sensors = (replace(chest, channels=(chest.channels[0].crop(0, 60),)),)
    return Project(replace(whole.recording, sensors=sensors), [beats.take(beats.onset < 60)])


class Held(Replay):
    """Sends up to `until_s` and then nothing; what falls within `lost_s` never arrives."""

    def __init__(self, project, until_s=math.inf, lost_s=(0, 0), packet_s=0.5):
        super().__init__(project, math.inf, packet_s)
        self.until_s, self.lost_s, self.sent_s = until_s, lost_s, 0

    def pull(self, timeout_s):
        if self.sent_s >= self.until_s:
            time.sleep(0.01)
            return []
        packets = super().pull(timeout_s)
        self.sent_s = packets[0].times_s[-1]
        return [] if self.lost_s[0] < self.sent_s < self.lost_s[1] else packets


def wait(recorder, condition=lambda status: status.ended):
    deadline = time.monotonic() + 60
    while not condition(status := recorder.poll()):
        assert time.monotonic() < deadline, status
        time.sleep(0.01)
    return status


def has_beats(recorder, count):
    return lambda _: len(recorder.project.tracks.get("beats@live", ())) >= count


def test_a_replay_becomes_an_ordinary_project_whatever_the_packets(person, tmp_path):
    onsets = []
    for packet_s in (0.07, 9):
        with Recorder(Held(person, packet_s=packet_s), tmp_path / f"{packet_s}") as recorder:
            assert wait(recorder).problem == ""
        with open_project(recorder.path) as project:
            (ecg,), beats = project.recording.channels(), project.tracks["beats@live"]
            assert np.array_equal(ecg.read(), person.recording.channels()[0].read())
            assert (ecg.times_s, project.problems, project.history.steps) == (None, [], [])
            assert beats.run.plugin == "live"
            assert not project.is_out_of_date(beats)
            assert project.best("beats").run.plugin == project.best("quality").run.plugin == "beats"
            assert not project.is_out_of_date(project.best("beats"))
            onsets.append(beats.onset)
    assert np.array_equal(*onsets)
    assert np.mean(np.abs(person.tracks["beats"].onset[:, None] - onsets[0]).min(axis=1) < 0.05) > 0.95


def test_undo_is_the_persons_while_results_and_the_protocol_grow(person, tmp_path):
    source = Held(person, until_s=20)
    with Recorder(source, tmp_path / "r.hrv", PROTOCOL) as recorder:
        project = recorder.project
        status = wait(recorder, lambda status: status.now_s > 20)
        assert (status.prompt, round(status.remaining_s + status.now_s)) == ("Sit", 40)
        assert project.tracks["postures@protocol"].end[-1] == status.now_s
        with pytest.raises(ProjectInUse):
            open_project(recorder.path)
        project.apply("Label", project.put(Track("postures", "intervals", 1, 2, "lying")))
        project.apply("Label", edits.add(project.tracks["postures"], 5, 6, "walking"))
        source.until_s = math.inf
        wait(recorder)
        project.undo()
    with open_project(recorder.path) as project:
        assert project.tracks["postures"].label.tolist() == ["lying"]
        by_protocol = project.tracks["postures by protocol"]
        assert (by_protocol.run, by_protocol.onset.tolist()) == (None, [0, 40])
        assert by_protocol.end[-1] == pytest.approx(60, abs=0.01)
        assert "postures@protocol" not in project.tracks
        assert project.tracks["beats@live"].onset[-1] > 58


def test_a_drop_is_a_gap_and_then_beats_resume(person, tmp_path, monkeypatch):
    monkeypatch.setattr(live, "SILENCE_S", 0.3)
    source = Held(person, until_s=25, lost_s=(20, 30))
    with Recorder(source, tmp_path / "r.hrv") as recorder:
        wait(recorder, lambda status: status.now_s > 19 and not status.connected)
        source.until_s = math.inf
        wait(recorder)
    with open_project(recorder.path) as project:
        (ecg,), beats = project.recording.channels(), project.tracks["beats@live"]
        assert (len(ecg), math.isnan(ecg.value_at(25))) == (50 * 250, True)
        assert ecg.value_at(45) == person.recording.channels()[0].value_at(45)
        assert not len(beats.between(20, 30))
        true_s = person.tracks["beats"].onset[person.tracks["beats"].between(35, 59)]
        assert np.mean(np.abs(true_s[:, None] - beats.onset).min(axis=1) < 0.05) > 0.9


def test_results_stay_whole_and_follow_the_clock_if_she_deletes_them_or_aligns(person, tmp_path):
    source = Held(person, until_s=20)
    with Recorder(source, tmp_path / "r.hrv") as recorder:
        project = recorder.project
        wait(recorder, has_beats(recorder, 15))
        first_s = project.tracks["beats@live"].onset[0]
        project.apply("Delete", project.put(project.tracks["beats@live"].take([])))
        project.apply("Align", *edits.place_sensor(project, "chest", clock=Clock(100)))
        source.until_s = math.inf
        wait(recorder)
    with open_project(recorder.path) as project:
        assert project.tracks["beats@live"].onset[0] == first_s + 100
        assert project.recording.channels()[0].start_s == 100


def test_a_failing_analysis_costs_no_samples(person, tmp_path, monkeypatch):
    monkeypatch.setattr(live_analyst.LiveAnalysis, "push", lambda *_: 1 / 0)
    with Recorder(Held(person), tmp_path / "r.hrv") as recorder:
        assert "analysis has stopped" in wait(recorder).problem
    with open_project(recorder.path) as project:
        assert project.span_s == (0, 60)


def test_a_failing_source_keeps_what_came_before(person, tmp_path):
    source = Held(person, until_s=20)
    with Recorder(source, tmp_path / "r.hrv") as recorder:
        wait(recorder, lambda status: status.now_s > 20)
        source.pull = lambda _: 1 / 0
        assert "Recording has stopped" in wait(recorder).problem
    with open_project(recorder.path) as project:
        assert project.span_s == (0, 20.5)


def test_a_project_is_never_recorded_over(person, tmp_path):
    Recorder(Held(person), tmp_path / "r.hrv").stop()
    with pytest.raises(InputError, match="exists already"):
        Recorder(Held(person), tmp_path / "r.hrv")


@pytest.mark.parametrize("read_only", [True, False])
def test_protocol_labels_that_a_crash_left_as_results_open_as_labels(tmp_path, read_only):
    own = Track("postures", "intervals", [0], 5, "lying")
    left = [
        Track(f"{name}@protocol", "intervals", [0], 9, label, meaning=name, run=Run("protocol", "0.1.0"))
        for name, label in (("postures", "sitting"), ("calibration", "leg_lift"))
    ]
    save_project(Project(Recording("r")), tmp_path / "r.hrv").close()
    with open_project(tmp_path / "r.hrv") as project:
        project.apply("As a crash leaves it", *map(project.put, [own, *left]))
    with open_project(tmp_path / "r.hrv", read_only=read_only) as project:
        assert {name: (track.label[0], track.run) for name, track in project.tracks.items()} == {
            "postures": ("lying", None),
            "postures by protocol": ("sitting", None),
            "calibration": ("leg_lift", None),
        }
