"""Memory while an hour is recorded live at 100 times speed, and how late beats appear at real speed.

python tests/benchmarks/live_memory.py [--motion]

The signal is simulated: ECG, and with --motion two accelerometers and air pressure too. It needs psutil.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from hrv_gui.live.recorder import Recorder, replay
from hrv_gui.live.sources import Limited
from hrv_gui.model import Project
from hrv_gui.simulate import simulate
from hrv_gui.store import save_project


def make_hour(path):
    recording = simulate(task_s=420).recording
    if "--motion" not in sys.argv:
        chest = recording.sensors[0]
        recording = replace(recording, sensors=(replace(chest, channels=chest.of_kind("ecg")),))
    save_project(Project(recording), path).close()


def memory(folder):
    own, minutes, began = psutil.Process(), 10, time.monotonic()
    with Recorder(Limited(replay(folder / "hour.hrv", speed=100), 3600), folder / "fast.hrv") as recorder:
        while minutes <= 60:
            status = recorder.poll()
            if status.elapsed_s > minutes * 60 - 1:
                plugins_mb = sum(child.memory_info().rss for child in own.children()) / 1e6
                print(f"{minutes} min: {own.memory_info().rss / 1e6:.1f} MB, plugins {plugins_mb:.1f} MB")
                minutes += 10
            assert not status.problem, status.problem
            time.sleep(0.1)
    print(f"{3600 / (time.monotonic() - began):.0f} times real time, finishing included")


def delay(folder):
    delays_s = []
    with Recorder(Limited(replay(folder / "hour.hrv"), 45), folder / "real.hrv") as recorder:
        began = time.monotonic()
        while not recorder.poll().ended:
            if beats := recorder.project.tracks.get("beats@live"):
                delays_s += list(time.monotonic() - began - beats.onset[len(delays_s) :])
            time.sleep(0.05)
    later_s = np.array(delays_s[10:])
    print(f"beats after the first ten: median {np.median(later_s):.2f} s, at most {later_s.max():.2f} s late")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        make_hour(Path(name) / "hour.hrv")
        memory(Path(name))
        delay(Path(name))
