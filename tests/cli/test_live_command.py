import json
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from hrv_gui.cli.main import main
from hrv_gui.model import Project
from hrv_gui.simulate import simulate
from hrv_gui.store import open_project, save_project

PROGRAM = [sys.executable, "-c", "import sys; from hrv_gui.cli.main import main; sys.exit(main())"]


@pytest.fixture(scope="module")
def stand_up(tmp_path_factory):
    """A simulated project that ends after its first stand-up, and when that is."""
    whole = simulate(task_s=70)
    at_s = whole.tracks["stand_ups"].onset[0]
    sensors = tuple(
        replace(sensor, channels=tuple(each.crop(0, at_s + 70) for each in sensor.channels))
        for sensor in whole.recording.sensors
    )
    path = tmp_path_factory.mktemp("live") / "person.hrv"
    save_project(Project(replace(whole.recording, sensors=sensors)), path).close()
    return path, at_s


def started(path, out, *words):
    command = [*PROGRAM, "live", "--replay", path, "--out", out, "--no-window", *words]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def test_it_prints_prompts_heart_rate_and_the_response(stand_up, tmp_path, capsys):
    path, at_s = stand_up
    # The simulated person's own calibration, without which no posture can be told this early.
    moves = [("", 3), ("trunk_lean", 6), ("leg_lift", 7), ("standing_reference", 4), ("", 75)]
    steps = [{"prompt": "Rest", "duration_s": seconds, "calibration": move} for move, seconds in moves]
    steps.append({"prompt": "Sit", "duration_s": 60, "posture": "sitting"})
    (tmp_path / "steps.json").write_text(json.dumps({"steps": steps}))
    words = ["--speed", "100", "--no-window", "--duration", "305", "--protocol", str(tmp_path / "steps.json")]
    assert main(["live", "--replay", str(path), "--out", str(tmp_path / "r"), *words]) == 0
    printed = capsys.readouterr().out
    assert re.search(
        r"(?s)>>> Rest.*>>> Sit.*heart rate \d+ bpm.*stand-up at .*peak \d+ bpm.*0:05:05", printed
    )
    with open_project(tmp_path / "r.hrv") as project:
        assert project.tracks["orthostatic@live"].onset == pytest.approx([at_s], abs=3)
        assert project.tracks["postures"].duration == pytest.approx([60])


def test_a_kill_loses_at_most_two_seconds(stand_up, tmp_path):
    with started(stand_up[0], tmp_path / "r.hrv", "--protocol") as process:
        assert process.stdout.readline().startswith("Recording")
        began = time.monotonic()
        time.sleep(4)
        recorded_s = time.monotonic() - began
        process.kill()
    with open_project(tmp_path / "r.hrv", read_only=True) as project:
        assert project.reference("postures").name == "postures"
    with open_project(tmp_path / "r.hrv") as project:
        assert len(project.recording.channels()) == 8
        assert min(each.end_s - each.start_s for each in project.recording.channels()) > recorded_s - 2
        assert project.reference("postures").duration[0] > recorded_s - 2


@pytest.mark.skipif(sys.platform == "win32", reason="a terminal's Ctrl+C goes to a process group")
def test_ctrl_c_finishes_the_project(stand_up, tmp_path):
    with started(stand_up[0], tmp_path / "r.hrv", "--speed", "20") as process:
        assert any(line >= "0:00:40" and "heart rate" in line for line in process.stdout)
        os.killpg(process.pid, signal.SIGINT)
        printed, complaints = process.communicate(timeout=60)
    assert (process.returncode, "Saved" in printed) == (0, True)
    assert all("which way is up" in line for line in complaints.splitlines())
    assert not list((tmp_path / "r.hrv").glob("live*"))
    with open_project(tmp_path / "r.hrv") as project:
        assert len(project.tracks["beats@live"]) > 20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--speed", "0"], "speed"),
        (["--duration", "-1"], "--duration"),
        (["--protocol", "absent.json"], "absent.json"),
        (["--lsl-network"], "goes with --lsl"),
    ],
)
def test_bad_options_make_no_project(stand_up, tmp_path, capsys, words, message):
    assert (
        main(["live", "--replay", str(stand_up[0]), "--out", str(tmp_path / "r"), "--no-window", *words]) == 2
    )
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
