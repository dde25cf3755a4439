import numpy as np
import pytest
from numpy.testing import assert_allclose

from hrv_gui.formats import read_files
from hrv_gui.signals.clipping import rail_holds_s
from hrv_gui_plugins.beats.plugins import BEATS


def unreadable(quality):
    return np.column_stack([quality.onset, quality.end])[quality.label == "unreadable"]


def test_a_clipped_sine_holds_each_rail_for_a_third_of_its_period():
    sine = np.clip(np.sin(2 * np.pi * np.arange(500) / 500), -0.5, 0.5)
    assert_allclose(rail_holds_s(sine, 500), np.array([[1, 5], [7, 11]]) / 12, atol=0.02)


def test_a_stretch_that_swings_between_the_rails_is_unreadable_and_has_no_beats(heart, inputs_of):
    ecg = heart.ecg()
    ecg[5000:8750] += np.convolve(np.random.default_rng(0).normal(0, 1, 3750), np.hanning(60), "same")
    beats, quality = BEATS(inputs := inputs_of(np.clip(ecg, -2, 2)))
    assert np.diff(unreadable(quality)).sum() == pytest.approx(15, abs=1.5)
    assert not len(beats.between(21, 34))
    assert_allclose(beats.onset[beats.onset < 19.5], heart.beat_s[heart.beat_s < 19.5], atol=0.002)
    assert "clipped" in inputs.notes[0]


def test_a_beat_hidden_on_a_rail_leaves_no_usable_long_interval(heart, inputs_of):
    ecg, hidden_s = heart.ecg(), heart.beat_s[30]
    ecg[round(250 * (hidden_s - 0.3)) : round(250 * (hidden_s + 0.3))] = -0.5
    assert_allclose(unreadable(BEATS(inputs_of(ecg))[1]), [[hidden_s - 0.3, hidden_s + 0.3]], atol=0.03)


@pytest.mark.parametrize(("low", "high"), [(-9, 0.6), (0, 9)])
def test_clipped_tips_or_troughs_of_clean_beats_cost_nothing(heart, inputs_of, low, high):
    beats, quality = BEATS(inputs_of(np.clip(heart.ecg(), low, high)))
    assert_allclose(beats.onset, heart.beat_s, atol=0.004)
    assert len(quality) == 0


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's own, on import
def test_a_shirts_saturated_ecg_is_mostly_unreadable(shared_data, inputs_of):
    ecg = read_files([shared_data / "ecg" / "saturated" / "004.hea"]).recording.channels("ecg")[0]
    assert np.diff(unreadable(BEATS(inputs_of(ecg))[1])).sum() > 0.85 * 1200
