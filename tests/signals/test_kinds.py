import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hrv_gui
from hrv_gui.formats.names import kind_in_name
from hrv_gui.model import Channel, Project, Recording, Sensor
from hrv_gui.signals.kinds import imported_kinds

TIMES_S = np.arange(1000) / 50
WAVE = np.sin(2 * np.pi * TIMES_S)

# In a process of its own, since the row must be there before anything reads the table.
FOLLOW_A_NEW_ROW = """
from types import SimpleNamespace
from hrv_gui.signals.kinds import KINDS, SignalKind

KINDS["force"] = SignalKind(
    "force", "a force plate", "load", words="grf|force", unit="N", other_units={"kN": 1000},
    plausible=(100, 2000), axes=3, export_word="GRF",
)
import hrv_gui
from hrv_gui.formats.options import CHOICES
from hrv_gui.report.sections import recording as section
from hrv_gui.ui.timeline.plan import plan_lanes

assert "force" in CHOICES["kind"]
options = hrv_gui.ImportOptions.parse(["kind.up=force"])
hrv_gui.save_project(hrv_gui.load("plate.csv", options=options), "p.hrv")
with hrv_gui.open_project("p.hrv", read_only=True) as project:
    def facts(project):
        return [(each.kind, each.unit, round(each.mean())) for each in project.recording.channels()]

    assert sorted(facts(project)) == [("force", "N", 200), ("force", "N", 300), ("force", "N", 700)]
    view = SimpleNamespace(project=project, blind=False, tracks={}, beats=None)
    assert [(lane.title, len(lane.channels)) for lane in plan_lanes(view)] == [("plate load", 3)]
    for name, form in (("out.edf", "edf"), ("out.h5", None), ("out.csv", "signals-csv")):
        written = hrv_gui.export(project, name, format=form)
        assert sorted(facts(hrv_gui.load(written[0]))) == sorted(facts(project)), name

    drawn, timeline = [], section.timeline
    section.timeline = lambda *args, **named: drawn.extend(named["signals"]) or timeline(*args, **named)
    hrv_gui.write_report(project, "report.html")
    assert [(each.title, len(each.channels)) for each in drawn] == [("plate\\n(N)", 3)]
"""


def read(folder, columns, *options, name="data.csv"):
    pd.DataFrame({"time_s": TIMES_S, **columns}).to_csv(folder / name, index=False)
    return hrv_gui.load(folder / name, options=hrv_gui.ImportOptions.parse(options)).recording


def test_a_new_kind_is_one_row(tmp_path):
    columns = {"GRF y (kN)": 0.3 + WAVE / 10, "force_x_N": 200 + WAVE, "up (kN)": 0.7 + WAVE / 10}
    pd.DataFrame({"time_s": TIMES_S, **columns}).to_csv(tmp_path / "plate.csv", index=False)
    done = subprocess.run(
        [sys.executable, "-c", FOLLOW_A_NEW_ROW], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("kind", "names"),
    {
        "ppg": "PPG,PLETH,bvp,ppg_green",
        "blood_pressure": "ABP,Blood Pressure,reBAP,arterial_pressure",
        "respiration": "RESP,CO2,respiratory,Airflow",
        "heart_rate": "HR,HeartRate,ecg_hr,ppg hr",
        "gyro": "gyr_x,GyroscopeZ,angular velocity y,rotationRateX",
        "pressure": "pressure,baro",
        "acc": "acc_x,a_y,accelerationIncludingGravity x",
        "other": "resp rate,etCO2,BP systolic,ppg quality,angular acceleration,gyro_pitch,time (hr)",
        "": "HRV,response,SpO2,pitch",
    }.items(),
)
def test_kinds_by_name(kind, names):
    assert {name: kind_in_name(name) for name in names.split(",")} == dict.fromkeys(names.split(","), kind)


@pytest.mark.parametrize("kind", imported_kinds().values(), ids=imported_kinds())
def test_an_exported_name_tells_its_kind(kind):
    assert kind_in_name(f"{kind.export_word or kind.name} A1") == kind.name


@pytest.mark.parametrize(
    ("column", "level", "kind", "unit", "mean"),
    [
        ("ABP (kPa)", 12, "blood_pressure", "mmHg", 12_000 / 133.322),
        ("ABP", 90, "blood_pressure", "mmHg", 90),
        ("ABP", 2000, "other", "", 2000),
        ("ABP (V)", 1, "other", "V", 1),
        ("hr", 70, "heart_rate", "bpm", 70),
        ("hr", 13, "other", "", 13),
        ("gyro x (rad/s)", math.pi, "gyro", "deg/s", 180),
        ("gyro x (°/s)", 3, "gyro", "deg/s", 3),
        ("gyro x", 3, "other", "", 3),
        ("CO2 (mmHg)", 30, "respiration", "mmHg", 30),
    ],
)
def test_a_kind_is_always_in_its_unit(tmp_path, column, level, kind, unit, mean):
    (channel,) = read(tmp_path, {column: level + WAVE}).channels()
    assert (channel.kind, channel.unit, channel.mean()) == (kind, unit, pytest.approx(mean, rel=1e-4))


def test_an_implausible_level_is_warned_of(tmp_path):
    assert "unit.blood_pressure" in read(tmp_path, {"ABP (kPa)": 90 + WAVE}).warnings[0]


def test_a_gyroscope_comes_as_x_y_z_and_is_no_accelerometer(tmp_path):
    axes = {"z": 1 + WAVE / 10, "y": WAVE / 10, "x": WAVE / 10}
    channels = read(tmp_path, axes, "unit=deg/s", name="gyro.csv").channels()
    assert [(each.name, each.kind) for each in channels] == [(axis, "gyro") for axis in "xyz"]


def test_a_heart_rate_does_not_hide_what_a_file_holds(tmp_path):
    columns = {"value (mV)": WAVE, "hr": 70 + WAVE}
    for recording in (read(tmp_path, columns, name="ecg.csv"), read(tmp_path, columns, "kind=ecg")):
        assert [each.kind for each in recording.channels()] == ["ecg", "heart_rate"]
    (tmp_path / "phases.csv").write_text("start,end,label,hr\n0,60,sitting,61\n60,90,standing,80\n")
    (tmp_path / "breathing.txt").write_text("812\n790\n845\n801\n770\n830\n")
    project = hrv_gui.load(tmp_path / "phases.csv", tmp_path / "breathing.txt")
    assert sorted(track.kind for track in project.tracks.values()) == ["beats", "intervals"]


def test_a_project_keeps_the_kind_that_it_was_saved_with(tmp_path):
    sensor = Sensor("finger", (Channel.regular("PPG", "other", "mV", WAVE, 50),))
    hrv_gui.save_project(Project(Recording("old", (sensor,))), tmp_path / "old.hrv")
    with hrv_gui.open_project(tmp_path / "old.hrv", read_only=True) as project:
        assert [each.kind for each in project.recording.channels()] == ["other"]
