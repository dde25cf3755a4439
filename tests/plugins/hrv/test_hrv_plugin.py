import re

import numpy as np
import pytest

from hrv_gui.plugin import InputError, Inputs, Track
from hrv_gui_plugins.hrv.plugins import HRV

# Two minutes each at 1000, 600 and 1000 ms, swinging by 10 ms.
RR_MS = np.repeat([1000, 600, 1000], [120, 200, 120]) + np.resize([-5, 5], 440)
BEATS = Track("beats", "beats", np.append(0, np.cumsum(RR_MS)) / 1000, 0, "N")
POSTURES = Track("postures", "intervals", [0, 120, 241], [119, 119, 119], ["lying", "standing", "lying"])
KUBIOS_ROWS = {
    0.001: {
        "mean_rr_ms": "Mean RR",
        "sdnn_ms": "STD RR",
        "mean_hr_bpm": "Mean HR",
        "rmssd_ms": "RMSSD",
        "prr20_pct": "pNNxx",
        "triangular_index": "RR tri index",
        "sd1_ms": "SD1 (ms)",
        "sd2_ms": "SD2 (ms)",
    },
    0.02: {"vlf_ms2": "VLF (ms^2)", "lf_ms2": "LF (ms^2)", "hf_ms2": "HF (ms^2)", "lf_hf": "LF/HF"},
    0.015: {"kubios_stress_index": "Stress index", "ln_lf": "LF (log)", "ln_hf": "HF (log)"},
    0.05: {
        "sample_entropy": "Sample entropy",
        "approximate_entropy": "Approximate entropy",
        "dfa_alpha1": "alpha 1",
        "dfa_alpha2": "alpha 2",
    },
}


def run(**settings):
    return HRV(Inputs(tracks={"beats": BEATS, "postures": POSTURES}), **settings)


def test_plain_agrees_with_kubios(shared_data):
    rr_ms = np.loadtxt(shared_data / "hrv_reference" / "kubios_rr.txt")
    report = (shared_data / "hrv_reference" / "kubios_report.txt").read_text(encoding="latin-1")
    beats = Track("beats", "beats", np.append(0, np.cumsum(rr_ms)) / 1000, 0, "N")
    table = HRV(Inputs(tracks={"beats": beats}), preset="plain")[0]
    for tolerance, rows in KUBIOS_ROWS.items():
        for name, title in rows.items():
            expected = float(re.search(rf"^\s*{re.escape(title)}[^,\n]*,\s*([\d.]+)", report, re.M)[1])
            assert table.columns[name][0] == pytest.approx(expected, rel=tolerance), name


def test_a_row_for_each_label():
    table = run(per="label")[0]
    assert table.label.tolist() == ["lying", "standing", "lying"]
    assert table.columns["mean_rr_ms"] == pytest.approx([1000, 600, 1000], abs=0.1)
    assert "needs 5 min" in table.columns["reason"][0]


def test_a_posture_pools_its_labels_and_takes_no_difference_between_them():
    table = run(per="posture", artefacts="none")[0]
    assert table.columns["measured_s"].tolist() == [238, 119]
    assert table.columns["rmssd_ms"] == pytest.approx([10, 10])
    assert table.columns["usable_pct"] == pytest.approx([100, 100])


def test_windows_come_back_as_lanes_at_their_middles():
    table, _, *lanes = run(per="window", window_s=60, step_s=30)
    assert table.onset.tolist() == list(range(0, 301, 30))
    assert [lane.name for lane in lanes] == ["mean_hr_bpm", "rmssd_ms"]
    assert lanes[0].value_at(180) == pytest.approx(100, abs=0.1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"start_s": 400}, "no beats lie"),
        ({"per": "window", "window_s": 999}, "does not fit"),
        ({"per": "label", "start_s": 400}, "needs labelled intervals"),
        ({"lanes": "mood"}, "no measure 'mood'"),
    ],
)
def test_impossible_settings_are_explained(settings, words):
    with pytest.raises(InputError, match=words):
        run(**settings)
