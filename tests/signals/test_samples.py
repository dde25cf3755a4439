import numpy as np
import pandas as pd
import pytest

from hrv_gui.model import Channel
from hrv_gui.signals import resampling
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample
from hrv_gui.signals.runs import dilate, drop_short_runs, fill_short_gaps, runs

NAN = np.nan


def channel(values, rate_hz):
    return Channel(name="x", kind="acc", unit="g", values=np.array(values, float), rate_hz=rate_hz)


@pytest.mark.parametrize("width", [1, 4, 7, 99])
def test_the_moving_mean_is_that_of_pandas_and_keeps_missing_values(width):
    values = np.random.default_rng(0).normal(size=(40, 2))
    values[10:13, 0] = NAN
    expected = pd.DataFrame(values).rolling(width, center=True, min_periods=1).mean().to_numpy()
    np.testing.assert_allclose(moving_mean(values, width), np.where(np.isnan(values), NAN, expected))


def test_runs_are_found_dropped_bridged_and_dilated():
    mask = np.array([0, 1, 0, 1, 1, 0, 0, 0, 1], bool)
    assert runs(mask) == [(1, 2), (3, 5), (8, 9)]
    assert runs(drop_short_runs(mask, 2)) == [(3, 5)]
    assert runs(fill_short_gaps(mask, 2)) == [(1, 5), (8, 9)]
    assert runs(dilate(mask, 1)) == [(0, 6), (7, 9)]


def test_fast_samples_are_averaged_wherever_a_block_ends(monkeypatch):
    monkeypatch.setattr(resampling, "_BLOCK_SAMPLES", 7)
    values = np.random.default_rng(0).normal(size=300)
    np.testing.assert_allclose(
        resample(channel(values, 100), 0, 30, 10, 3), values.reshape(30, 10).mean(axis=1)
    )


def test_slow_samples_are_interpolated_but_not_across_a_gap_or_past_the_end():
    slow = channel([0, 2, NAN, 6, 8], 1)
    np.testing.assert_allclose(resample(slow, 0.5, 9, 2, 2), [1, 2, NAN, NAN, NAN, 6, 7, 8, NAN])
    np.testing.assert_allclose(
        resample(slow, 0.5, 9, 2, 2, hold_ends=True), [2, 2, NAN, NAN, NAN, 6, 7, 8, 8]
    )
