"""Long series are worked on in blocks, which must give what the whole gives."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hrv_gui.hrv import detrending, rr_series, series, spectra


@pytest.fixture
def rr_ms():
    chance = np.random.default_rng(0)
    rr_ms = 850 + 30 * np.sin(np.arange(6000) * 1.3) + chance.normal(0, 8, 6000)
    rr_ms[2900:3100] = chance.uniform(400, 1100, 200)
    return rr_ms * chance.choice([1, 0.6, 2], 6000, p=[0.96, 0.03, 0.01])


def test_the_artefact_rule_judges_blocks_as_it_does_the_whole(rr_ms, monkeypatch):
    whole = rr_series(intervals_ms=rr_ms).to_frame()
    monkeypatch.setattr(series, "_BLOCK", 1499)
    assert whole.not_sinus.any()
    assert rr_series(intervals_ms=rr_ms).to_frame().equals(whole)


def test_the_smooth_trend_solves_the_whole_system(rr_ms, monkeypatch):
    monkeypatch.setattr(detrending, "_BLOCK", 1999)
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (len(rr_ms) - 2, len(rr_ms)))
    trend_ms = spsolve((sparse.eye(len(rr_ms)) + 500**2 * second.T @ second).tocsc(), rr_ms - rr_ms.mean())
    found_ms = detrending.detrended(rr_ms.cumsum() / 1000, rr_ms, "smooth")
    np.testing.assert_allclose(found_ms, rr_ms - trend_ms, atol=1e-6)


def test_resampling_in_blocks_changes_nothing(rr_ms, monkeypatch):
    time_s = (rr_ms.cumsum() - rr_ms[0]) / 1000
    whole = spectra.resampled(time_s, rr_ms)
    monkeypatch.setattr(spectra, "_BLOCK", 777)
    assert (spectra.resampled(time_s, rr_ms) == whole).all()
