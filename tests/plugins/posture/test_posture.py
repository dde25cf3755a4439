from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor, Track
from hrv_gui.simulate import simulate
from hrv_gui_plugins.posture import sensors as reading
from hrv_gui_plugins.posture.plugins import POSTURE

DAY = "stand 20, walk 20, sit 20, stand 20, back 20, stand 20, run 20"
MIDDLES_S = range(10, 140, 20)
POSTURES = "standing walking sitting standing lying standing running"
STANDING_FIRST = [(1, 4, "standing_reference")]


@pytest.mark.parametrize("seed", range(5))
def test_finds_postures_and_changes_at_any_orientation(wearer, seed):
    result = wearer(DAY, seed).detect()
    assert result.at(*MIDDLES_S) == POSTURES
    assert result.changes == ["stand-to-sit", "sit-to-stand", "stand-to-lie", "lie-to-stand"]
    assert result.outputs["transitions"].onset == pytest.approx([40, 60, 80, 100], abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_tilts_are_zero_in_standing_and_signed(wearer, seed):
    outputs = wearer(DAY, seed).detect().outputs
    for name, expected in (("trunk_tilt", [0, -10, -90]), ("thigh_tilt", [0, 85, 90])):
        assert (outputs[name].kind, outputs[name].unit) == ("angle", "deg")
        assert [outputs[name].value_at(t) for t in (10, 50, 90)] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize(
    ("pose", "seconds", "expected"),
    [
        ("side", 40, "lying"),
        ("front", 20, "lying"),
        ("recline", 40, "sitting"),
        ("slump", 40, "sitting"),
        ("squat", 7, "standing"),
        ("stoop", 40, "standing"),
        ("leg_up", 8, "standing"),
    ],
)
def test_awkward_poses(wearer, pose, seconds, expected):
    result = wearer(f"walk 20, sit 20, stand 20, {pose} {seconds}, stand 20").detect()
    assert result.at(60 + seconds / 2) == expected


def test_a_chest_lies_at_a_smaller_tilt_than_a_lower_back(wearer):
    person = wearer("walk 20, sit 20, recline 40, sit 20, stand 20")
    assert person.detect(person.sensor("trunk", "chest"), person.sensor("thigh")).at(60) == "lying"
    assert person.detect(trunk_position="chest").at(60) == "lying"
    assert person.detect(person.sensor("trunk", "lower back"), person.sensor("thigh")).at(60) == "sitting"


def test_a_bend_is_not_a_sit_even_with_a_short_hold(wearer):
    result = wearer("stand 6, squat 4, stand 6").detect(calibration=STANDING_FIRST, hold_s=1)
    assert result.changes == []


def test_without_walking_it_asks_for_a_standing_reference_and_uses_it(wearer):
    person = wearer("stand 20, sit 20, back 20")
    with pytest.raises(InputError, match=r"which way is up.*standing_reference"):
        person.detect()
    assert person.detect(calibration=STANDING_FIRST).at(10, 30, 50) == "standing sitting lying"


def test_calibration_movements_alone_give_up_and_forward(wearer):
    person = wearer("stand 5, stoop 4, stand 6, leg_up 8, stand 10, sit 20")
    result = person.detect(calibration=[(3, 8, "trunk_lean"), (13, 12, "leg_lift")])
    assert result.at(7, 19, 45) == "standing standing sitting"
    assert result.outputs["trunk_tilt"].value_at(7) == pytest.approx(75, abs=3)


def test_each_standing_reference_holds_from_where_it_is(wearer):
    person = wearer("stand 20, sit 20, stand 40, sit 20")
    person.thigh[person.during(60)] *= [-1, 1, -1]
    result = person.detect(calibration=[*STANDING_FIRST, (65, 4, "standing_reference")])
    assert result.at(10, 30, 50, 72, 90) == "standing sitting standing standing sitting"


def test_a_reference_outside_the_signal_is_reported(wearer):
    result = wearer(DAY).detect(calibration=[(-20, 5, "standing_reference"), (900, 5, "leg_lift")])
    assert result.at(*MIDDLES_S) == POSTURES
    assert result.notes.count("holds no acceleration") == 2


def test_one_sensor_does_what_it_can_and_says_what_not(wearer):
    person = wearer("walk 20, sit 20, stand 20, sit 15, side 25, stand 20")
    thigh, trunk = person.detect(person.sensor("thigh")), person.detect(person.sensor("trunk"))
    assert thigh.at(10, 30, 50, 90) == "walking sitting standing lying"
    assert "cannot be told from sitting" in thigh.notes and "trunk_tilt" not in thigh.outputs
    assert trunk.at(10, 90) == "walking lying"
    assert "the label is upright" in trunk.notes


@pytest.mark.parametrize("sites", [("trunk", "thigh"), ("thigh", "trunk"), ("thigh",), ("trunk",)])
def test_unknown_sites_are_told_from_the_gait(wearer, sites):
    person = wearer(DAY)
    sensors = [replace(person.sensor(site, f"imu{i}"), site="") for i, site in enumerate(sites)]
    notes = person.detect(*sensors).notes
    for i, site in enumerate(sites):
        assert f"imu{i} is not set; it was taken for the {site}" in notes


def test_a_site_that_nothing_shows_is_asked_for(wearer):
    person = wearer("stand 20, sit 20")
    with pytest.raises(InputError, match="imu: the body site is unknown"):
        person.detect(replace(person.sensor("thigh", "imu"), site=""), calibration=STANDING_FIRST)


def test_a_wrist_sensor_is_not_taken_for_the_trunk(wearer):
    person = wearer(DAY)
    result = person.detect(replace(person.sensor("trunk", "left_wrist"), site=""), person.sensor("thigh"))
    assert "Left out left_wrist" in result.notes and "trunk_tilt" not in result.outputs


@pytest.mark.parametrize("timing", ["10 Hz", "uneven", "whole seconds", "NaN", "epoch"])
def test_any_timing(wearer, timing):
    person, rows, shift_s = wearer(DAY), slice(None), 1.7e9 * (timing == "epoch")
    if timing == "10 Hz":
        rows = slice(None, None, 5)
    if timing == "uneven":
        rows = person.random.random(len(person.times_s)) < 0.3
    if timing == "NaN":
        person.thigh[person.random.random(len(person.times_s)) < 0.2] = np.nan
    times_s = np.floor(person.times_s) if timing == "whole seconds" else person.times_s[rows] + shift_s
    result = person.detect(*(person.sensor(site, None, rows, times_s) for site in ("trunk", "thigh")))
    assert result.at(*(shift_s + t for t in MIDDLES_S)) == POSTURES


def test_a_gap_gets_no_posture(wearer):
    person = wearer(DAY)
    kept = ~person.during(45, 55)
    result = person.detect(person.sensor("trunk", rows=kept), person.sensor("thigh", rows=kept))
    assert result.at(43, 50, 57) == "sitting - sitting"
    assert np.isnan(result.outputs["thigh_tilt"].value_at(50))


def test_reading_in_slices_changes_nothing(wearer, monkeypatch):
    whole = wearer(DAY).detect().outputs
    monkeypatch.setattr(reading, "_SLICE_SAMPLES", 997)
    sliced = wearer(DAY).detect().outputs
    assert sliced["postures"].fingerprint == whole["postures"].fingerprint
    assert sliced["thigh_tilt"].read() == pytest.approx(whole["thigh_tilt"].read(), abs=2)


@pytest.mark.parametrize(("scale", "message"), [(0.02, "gravity has been removed"), (9.81, "check its unit")])
def test_acceleration_that_is_not_1_g_is_refused(wearer, scale, message):
    person = wearer(DAY)
    person.thigh *= scale
    with pytest.raises(InputError, match=f"thigh: .*{message}"):
        person.detect(person.sensor("thigh"))
    assert message in person.detect().notes


def test_clocks_that_are_years_apart_are_refused(wearer):
    person = wearer(DAY)
    with pytest.raises(InputError, match="clocks"):
        person.detect(person.sensor("trunk"), person.sensor("thigh", times_s=person.times_s + 1.7e9))


def test_a_change_of_height_is_stairs_only_on_foot(wearer):
    person = wearer("walk 60, stand 40")
    height_m = np.interp(person.times_s, [20, 35, 70, 85], [0, 4, 4, 20])
    pressure = Channel.regular("pressure", "pressure", "hPa", 1000 - 0.12 * height_m, 50)
    result = person.detect(person.sensor("trunk"), person.sensor("thigh"), Sensor("barometer", (pressure,)))
    assert result.at(15, 22, 33, 40, 78) == "walking stairs stairs walking standing"


@given(st.integers(0, 400), st.sampled_from([0.2, 1, 13, 100]), st.integers(0, 99), st.booleans())
def test_any_scrap_of_signal_gives_a_result_or_a_message(count, rate_hz, seed, labelled):
    random = np.random.default_rng(seed)
    sensors = []
    for site in random.permutation(["trunk", "thigh", ""])[: random.integers(1, 4)]:
        values = random.normal([0, 0, 1], random.choice([0, 0.05, 0.5]), (count, 3))
        values[random.random(count) < random.choice([0, 0.5, 1], p=[0.6, 0.3, 0.1])] = np.nan
        start_s = random.choice([0, 3.3])
        axes = (Channel.regular(a, "acc", "g", values[:, i], rate_hz, start_s) for i, a in enumerate("xyz"))
        sensors.append(Sensor(f"imu {site}", tuple(axes), str(site)))
    labels = ["standing_reference", "trunk_lean", "leg_lift"]
    calibration = Track("calibration", "intervals", random.uniform(-1, 5, 3), random.uniform(0, 3, 3), labels)
    try:
        postures = POSTURE(Inputs(tuple(sensors), {"calibration": calibration} if labelled else {}))[0]
    except InputError as error:
        assert "imu" in str(error)
    else:
        assert (postures.onset[1:] >= postures.end[:-1]).all() and (postures.duration > 0).all()


def labels_at(times_s, onset_s, end_s, labels):
    row = np.searchsorted(onset_s, times_s, "right") - 1
    return np.where((row >= 0) & (times_s < np.asarray(end_s)[row]), np.asarray(labels, object)[row], "")


@pytest.mark.parametrize("labelled", [True, False])
def test_the_simulated_protocol(labelled):
    project = simulate(1)
    tracks = {"calibration": project.track("calibration")} if labelled else {}
    found, truth = POSTURE(Inputs(project.recording.sensors, tracks))[0], project.track("postures")
    times_s = np.arange(0.25, truth.end[-1], 0.5)
    said, true = (labels_at(times_s, each.onset, each.end, each.label) for each in (found, truth))
    assert (said == true).mean() > 0.96
    assert (said[true == "stairs"] == "stairs").mean() > 0.85


def test_a_real_older_adult_with_turned_sensors(shared_data):
    home, sensors = shared_data / "posture" / "har70" / "501", []
    for site, turn in (("trunk", [1, 2, 3]), ("thigh", [-2, 0.5, 1])):
        table = pd.read_csv(home / f"{site}.csv.gz").to_numpy(copy=True)
        turned = Rotation.from_rotvec(turn).apply(table[:, 1:])
        axes = (Channel.stamped(a, "acc", "g", turned[:, i], table[:, 0]) for i, a in enumerate("xyz"))
        sensors.append(Sensor(site, tuple(axes), site))
    found, truth = POSTURE(Inputs(tuple(sensors)))[0], pd.read_csv(home / "postures.tsv", sep="\t")
    times_s = np.arange(0.5, found.end[-1])
    said = labels_at(times_s, found.onset, found.end, found.label)
    true = labels_at(times_s, truth.onset, truth.onset + truth.duration, truth.label)
    for posture in ("sitting", "lying"):
        assert ((said == posture) == (true == posture))[true != ""].mean() > 0.99
