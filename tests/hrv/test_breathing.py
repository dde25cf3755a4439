import numpy as np
import pytest

import hrv_gui
from hrv_gui.hrv import measure, rr_series
from hrv_gui.model import Channel, Track
from hrv_gui.simulate import simulate


def breathing_at(per_min, swing_ms=0.0):
    """Five minutes of beats, their ECG and the breaths."""
    beat_s, rng = [0.5], np.random.default_rng(0)
    while beat_s[-1] < 300:
        beat_s.append(beat_s[-1] + 0.7 + swing_ms / 2000 * np.sin(2 * np.pi * per_min / 60 * beat_s[-1]))
    time_s = np.arange(0, 302, 1 / 250)
    nearest_s = np.array(beat_s)[np.interp(time_s, beat_s, range(len(beat_s))).round().astype(int)]
    size = 1 + 0.1 * np.sin(2 * np.pi * per_min / 60 * time_s)
    values = size * np.exp(-(((time_s - nearest_s) / 0.012) ** 2)) + rng.normal(0, 0.01, len(time_s))
    breaths = Track("breaths", "events", np.arange(0, 300, 60 / per_min), 0.0, "breath_in")
    return (
        rr_series(times_s=beat_s, artefacts="none"),
        Channel.regular("ecg", "ecg", "mV", values, 250),
        breaths,
    )


@pytest.mark.parametrize(("per_min", "side"), [(6, "below"), (9, ""), (15, ""), (24, ""), (30, "above")])
def test_breathing_outside_the_hf_band_warns_for_the_spectral_values_only(per_min, side):
    series, ecg, breaths = breathing_at(per_min, 60)
    for given, source in (({"ecg": ecg}, "ecg"), ({"ecg": ecg, "breaths": breaths}, "breaths")):
        found = measure(series, **given)
        assert found.values["breathing_per_min"] == pytest.approx(per_min, abs=0.3)
        assert found.breathing_from == source
        assert found.warnings.get("ln_hf") == (f"the breathing rate is {side} the HF band" if side else None)
        assert ("lf_ms2" in found.warnings, "rmssd_ms" in found.warnings) == (side == "below", False)
    assert not measure(series, ecg=ecg, bands_hz={"lf": (0.04, 0.08), "hf": (0.08, 0.6)}).warnings


def test_one_minute_of_ecg_gives_a_rate_but_no_warning():
    series, ecg, _ = breathing_at(30, 60)
    found = measure(series, 0, 62, ecg=ecg)
    assert (round(found.values["breathing_per_min"]), found.warning) == (30, "")


def test_the_ecg_stands_in_where_the_breaths_end():
    series, ecg, breaths = breathing_at(15, 60)
    found = measure(series, 150, 300, ecg=ecg, breaths=breaths.take(slice(30)))
    assert found.breathing_from == "ecg"
    assert "needs 3 breaths" in found.withheld["rsa_ms"]


def test_rsa_is_the_swing_within_a_breath_whatever_the_signals_delay():
    series, _, breaths = breathing_at(6, 120)
    for delay_s in (0, 2, 5):
        found = measure(series, breaths=breaths.replace(onset=breaths.onset + delay_s))
        assert found.values["rsa_ms"] == pytest.approx(120, rel=0.03)


def test_a_table_detects_the_breaths_of_a_belt_first():
    simulated = simulate(0, task_s=10, finger_and_belt=True)
    true_per_min = 60 / np.median(np.diff(simulated.tracks["breaths"].onset))
    project = hrv_gui.Project(simulated.recording, [simulated.tracks["beats"]])
    table = hrv_gui.run_plugin(project, "hrv").tracks["hrv"]
    assert table.columns["breathing_from"].tolist() == ["breaths"]
    assert table.columns["breathing_per_min"][0] == pytest.approx(true_per_min, abs=0.3)
    assert table.columns["rsa_ms"][0] > 20
