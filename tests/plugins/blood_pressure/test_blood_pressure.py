from dataclasses import replace

import numpy as np
import pytest

import hrv_gui
from hrv_gui.plugin import Inputs, Track
from hrv_gui.simulate import finger, simulate
from hrv_gui_plugins.blood_pressure.baroreflex import sequence_slopes
from hrv_gui_plugins.blood_pressure.plugins import BAROREFLEX, BLOOD_PRESSURE
from hrv_gui_plugins.blood_pressure.settings import BaroreflexSettings
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC

GAIN = 8.0


@pytest.fixture(scope="module")
def person():
    return simulate(3, task_s=240, finger_and_belt=True, baroreflex_ms_mmhg=GAIN)


@pytest.fixture(scope="module")
def tracks(person):
    pulses, quality, *_ = BLOOD_PRESSURE(Inputs(person.recording.sensors))
    return dict(person.tracks) | {"pressures": pulses, "pressure_quality": quality}


def test_each_pulse_has_its_pressures_and_recalibrations_have_none(person, tracks):
    found, true = tracks["pressures"], person.track("pressures")
    nearest = np.abs(true.onset[:, None] - found.onset).argmin(axis=0)
    errors_s = np.abs(true.onset[nearest] - found.onset)
    assert np.median(errors_s) < 0.002 and errors_s.max() < 0.03
    assert len(found) > 0.98 * len(true)
    for name in ("systolic_mmhg", "diastolic_mmhg"):
        assert np.quantile(np.abs(true.columns[name][nearest] - found.columns[name]), 0.99) < 1.5
    held = tracks["pressure_quality"].label == "recalibration"
    assert held.sum() == (np.diff(true.onset) > 2).sum() > 10


def test_pulses_depend_on_the_signal_around_them_alone(person, tracks):
    sensor = person.recording.required_sensor("finger")
    part = replace(sensor, channels=(sensor.channels[0].crop(431.7, 700),))
    cropped, whole = (
        each.onset[(each.onset > 450) & (each.onset < 680)]
        for each in (BLOOD_PRESSURE(Inputs((part,)))[0], tracks["pressures"])
    )
    np.testing.assert_allclose(cropped, whole, atol=1e-3)


@pytest.mark.parametrize("delay_s", [0, 1])
def test_the_simulated_gain_is_recovered_also_from_a_device_that_delays(tracks, delay_s):
    late = {
        name: tracks[name].replace(onset=tracks[name].onset + delay_s) for name in tracks if "press" in name
    }
    (table,) = BAROREFLEX(inputs := Inputs(tracks=tracks | late), per="posture")
    row = {name: values[table.label == "lying"][0] for name, values in table.columns.items()}
    for method in ("sequence", "lf", "hf"):
        assert row[f"brs_{method}_ms_mmhg"] == pytest.approx(GAIN, rel=0.1)
    assert row["pat_ms"] == pytest.approx(np.nan if delay_s else 1000 * finger.ARRIVAL_S, abs=12, nan_ok=True)
    assert len(inputs.notes) == delay_s


def test_pressure_that_is_unrelated_to_the_heart_has_no_spectral_gain(tracks):
    pulses = tracks["pressures"]
    noise = {"systolic_mmhg": np.random.default_rng(0).normal(120, 3, len(pulses))}
    (table,) = BAROREFLEX(
        Inputs(tracks=tracks | {"pressures": pulses.replace(columns=pulses.columns | noise)})
    )
    assert np.isnan(table.columns["brs_lf_ms_mmhg"][0])
    assert "not coherent" in table.columns["reason"][0]


def test_a_sequence_is_three_beats_in_which_both_rise_or_fall():
    systolic = np.array([120, 122, 124, 124, 121, 118, 115, 117, 116, 118, 120.0])
    rr_ms = np.array([800, 820, 840, 850, 835, 820, 805, 830, 840, 830, 820.0])
    assert sequence_slopes(systolic, rr_ms, BaroreflexSettings()) == pytest.approx([10, 5])


def test_the_response_has_the_simulated_fall_and_recovery(tracks):
    table, curves, *_ = ORTHOSTATIC(Inputs(tracks=tracks))
    mean = {
        name: np.nanmean(values)
        for name, values in table.columns.items()
        if "mmhg" in name or name == "nadir_s"
    }
    # The lowest pulse lies in a trough of the breathing rhythm, so the fall is a little deeper.
    assert finger.FALL_MMHG - 2 < mean["systolic_fall_mmhg"] < finger.FALL_MMHG + 5
    assert mean["nadir_s"] == pytest.approx(finger.NADIR_S, abs=1.5)
    assert mean["systolic_change_60s_mmhg"] == pytest.approx(0, abs=2)
    ratios = table.columns["peak_rise_bpm"] / table.columns["systolic_fall_mmhg"]
    np.testing.assert_allclose(table.columns["hr_rise_bpm_per_mmhg"], ratios)
    assert np.nanmin(curves.columns["systolic_mmhg"]) <= np.nanmin(table.columns["systolic_nadir_mmhg"]) + 2


def test_a_nadir_that_may_lie_in_a_marked_stretch_is_withheld(tracks):
    marked = Track("pressure_quality", "intervals", tracks["stand_ups"].onset[0] + 6, 4, "artefact")
    table = ORTHOSTATIC(Inputs(tracks=tracks | {"pressure_quality": marked}))[0]
    assert np.isnan(table.columns["systolic_nadir_mmhg"][0])
    assert "missing" in table.columns["pressure_reason"][0]


def test_a_finapres_table_gives_pressures_and_beats(tmp_path):
    rows = [
        "Time(sec);fiSYS(mmHg);fiDIA(mmHg);reSYS(mmHg);reMAP(mmHg);reDIA(mmHg);PhysioCalActive(bool);IBI(ms)"
    ]
    intervals_ms = [800 + 10 * (beat % 3) for beat in range(40)]
    for beat, at_ms in enumerate(np.cumsum([1500, *intervals_ms[:-1]])):
        rows.append(
            f"{at_ms / 1000};130;70;{120 + beat % 3};90;75;{int(10 <= beat < 13)};{intervals_ms[beat]}"
        )
    (tmp_path / "nova.csv").write_text("\n".join(rows) + "\n")
    project = hrv_gui.load(tmp_path / "nova.csv")
    found = hrv_gui.run_plugin(project, "blood-pressure").tracks
    assert (len(found["pressures"]), list(found["pressure_quality"].label)) == (37, ["recalibration"])
    assert set(found["pressures"].columns["systolic_mmhg"]) == {120, 121, 122}
    np.testing.assert_allclose(project.best("beats").onset[:10], found["pressures"].onset[:10], atol=1e-6)
    row = hrv_gui.run_plugin(project, "baroreflex").to_frame().iloc[0]
    assert row["brs_sequence_ms_mmhg"] == pytest.approx(10)
    assert np.isnan(row["pat_ms"])


def test_cuff_readings_give_a_baseline_and_changes_but_no_nadir(tmp_path, tracks):
    (tmp_path / "arm.csv").write_text("time_s,SBP,DBP\n100,131,80\n250,126,78\n365,112,75\n485,120,77\n")
    cuff = hrv_gui.load(tmp_path / "arm.csv").best("cuff_readings")
    events = Track("stand_ups", "events", 300, 0, "lie-to-stand")
    table = ORTHOSTATIC(
        Inputs(tracks={"beats": tracks["beats"], "stand_ups": events, "cuff_readings": cuff})
    )[0]
    names = ("mmhg_before", "change_60s_mmhg", "change_120s_mmhg", "change_180s_mmhg", "nadir_mmhg")
    np.testing.assert_array_equal(
        [table.columns[f"systolic_{each}"][0] for each in names], [126, -14, np.nan, -6, np.nan]
    )


def test_a_real_stand_test(shared_data):
    project = hrv_gui.load(shared_data / "pressure" / "sit_stand" / "s0374.hea")
    project.apply("Label", project.put(Track("stand_ups", "events", 324, 0, "sit-to-stand")))
    row = hrv_gui.run_plugin(project, "orthostatic").to_frame().iloc[0]
    quality = project.best("pressure_quality")
    assert list(quality.label) == ["recalibration"] * 3
    assert ((quality.onset < [17, 172, 193]) & (quality.end > [17, 172, 193])).all()
    wave = project.recording.channels("blood_pressure")[0]
    lowest_peak = min(wave.window(at_s, at_s + 1)[1].max() for at_s in np.arange(324, 354, 0.2))
    assert row["systolic_nadir_mmhg"] == pytest.approx(lowest_peak, abs=3)
    assert row["systolic_fall_mmhg"] > 10 and 3 < row["nadir_s"] < 15
