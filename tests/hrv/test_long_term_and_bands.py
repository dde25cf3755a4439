import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from hrv_gui.hrv import SPECTRA, measure, nonlinear, rr_series, spectra, spectrogram
from hrv_gui.model import InputError


def beat_times(length_s, rr_ms_at):
    times_s = [0.0]
    while times_s[-1] < length_s:
        times_s.append(times_s[-1] + rr_ms_at(times_s[-1]) / 1000)
    return np.array(times_s)


def wave(amplitude_ms, frequency_hz, time_s):
    return amplitude_ms * math.sin(2 * math.pi * frequency_hz * time_s)


def plain(**given):
    return rr_series(**given, artefacts="none")


def test_sdann_and_the_sdnn_index_come_from_whole_segments():
    rr_ms = [*[590, 610] * 250, *[730, 770] * 200, *[970, 1030] * 150, *[400] * 500]
    values = measure(plain(intervals_ms=rr_ms)).values
    assert values["sdann_ms"] == pytest.approx(np.std([600, 750, 1000], ddof=1))
    assert values["sdnn_index_ms"] == pytest.approx(20, rel=0.002)
    assert measure(plain(intervals_ms=rr_ms[:900])).withheld["sdann_ms"] == "needs 15 min"


@pytest.mark.parametrize("hole_s", [0, 1200])
def test_the_whole_span_holds_the_slow_waves_that_segments_miss(hole_s):
    beat_s = beat_times(7200, lambda t: 900 + wave(100, 1 / 2400, t) + wave(40, 0.02, t) + wave(20, 0.2, t))
    values = measure(plain(times_s=beat_s[(beat_s < 2400) | (beat_s > 2400 + hole_s)])).values
    # Without half a slow wave, the mean shifts by a fifth of that half's mean.
    ulf_ms2 = 5000 - (200 / math.pi / 5) ** 2 * bool(hole_s)
    assert (values["ulf_ms2"], values["whole_vlf_ms2"]) == pytest.approx((ulf_ms2, 800), rel=0.02)
    assert values["whole_total_power_ms2"] == pytest.approx(ulf_ms2 + 1000, rel=0.02)
    assert values["total_power_ms2"] < 1200


def test_a_span_with_a_jump_of_the_clock_has_no_ulf():
    beat_s = beat_times(2000, lambda t: 900 + wave(40, 0.1, t))
    found = measure(plain(times_s=np.append(beat_s, beat_s + 1e9)), least_usable_pct=0)
    assert "70 % usable" in found.withheld["ulf_ms2"]
    assert found.values["sdnn_index_ms"] == pytest.approx(40 / math.sqrt(2), rel=0.02)


def test_capacities_average_around_small_changes_only():
    # Each step up is 10 ms, and the step back of 50 ms is over 5 %.
    found = measure(plain(intervals_ms=[800, 810, 820, 830, 840, 850] * 200))
    assert found.values["deceleration_capacity_ms"] == pytest.approx((-5 + 10 + 10 + 10 - 5) / 5, abs=0.02)
    assert "too few changes" in found.withheld["acceleration_capacity_ms"]


def test_a_logarithm_shares_the_fate_of_its_measure():
    series = plain(times_s=beat_times(70, lambda t: 800 + wave(20, 0.25, t) + wave(20, 0.1, t)))
    found = measure(series, names=["ln_hf", "ln_lf", "ln_vlf"], short_spectra=True)
    assert found.values["ln_hf"] == pytest.approx(math.log(200), abs=0.05)
    assert (list(found.warnings), list(found.withheld)) == (["ln_lf"], ["ln_vlf"])
    assert "too little" in measure(plain(intervals_ms=[800] * 9)).withheld["ln_rmssd"]


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_an_infants_breathing_needs_its_own_band(spectrum):
    noise = np.random.default_rng(0)
    series = plain(times_s=beat_times(300, lambda t: 400 + wave(10, 0.7, t) + noise.normal(0, 1)))
    usual, own = (measure(series, spectrum=spectrum, bands_hz=each) for each in (None, {"hf": (0.24, 1.04)}))
    assert usual.values["hf_ms2"] < 2
    assert own.values["hf_ms2"] == pytest.approx(50, rel=0.15)
    assert own.values["hf_peak_hz"] == pytest.approx(0.7, abs=0.005)


@pytest.mark.parametrize(
    "bands", [{"hf": (0.1, 0.4)}, {"hf": (0.4, 0.2)}, {"hf": (0.2, math.nan)}, {"x": (1, 2)}, {"hf": 1}, 3]
)
def test_wrong_bands_are_refused(bands):
    with pytest.raises(InputError, match="band"):
        measure(plain(intervals_ms=[800] * 9), bands_hz=bands)


def test_the_spectrogram_follows_a_change_of_rhythm_and_leaves_a_hole_blank():
    beat_s = beat_times(600, lambda t: 800 + wave(30, 0.25 if t < 300 else 0.1, t))
    found = spectrogram(plain(times_s=beat_s[(beat_s < 280) | (beat_s > 320)]))
    for time_s, peak_hz in ((100, 0.25), (500, 0.1)):
        density = found.density_ms2_per_hz[np.searchsorted(found.time_s, time_s)]
        assert found.frequency_hz[density.argmax()] == pytest.approx(peak_hz, abs=0.005)
        assert np.trapezoid(density, found.frequency_hz) == pytest.approx(450, rel=0.05)
    assert np.isnan(found.density_ms2_per_hz[np.searchsorted(found.time_s, 300)]).all()
    assert len(spectrogram(plain(intervals_ms=[800] * 9)).to_frame()) == 0


def test_the_spline_is_that_of_scipy():
    rr_ms = np.random.default_rng(0).uniform(600, 1000, 40)
    time_s = (np.cumsum(rr_ms) - rr_ms[0]) / 1000
    theirs = CubicSpline(time_s, rr_ms)(np.arange(0, time_s[-1], 0.25))
    assert spectra.resampled(time_s, rr_ms) == pytest.approx(theirs - theirs.mean(), abs=1e-8)


def test_dfa_and_entropies_equal_their_plain_definitions_across_holes():
    rr_ms = 800 + np.random.default_rng(0).normal(0, 5, 4500).cumsum() % 200
    rr_ms[[70, 72, 300, 2010]] = np.nan
    runs, sizes = [each[1:] for each in np.split(np.append(np.nan, rr_ms), [71, 73, 301, 2011])], range(4, 13)

    def fluctuation(size):
        boxes = np.vstack([run.cumsum()[: len(run) // size * size].reshape(-1, size) for run in runs])
        return math.sqrt(np.polyfit(range(size), boxes.T, 1, full=True)[1].mean() / size)

    slope = np.polyfit(np.log(sizes), np.log([fluctuation(size) for size in sizes]), 1)[0]
    assert nonlinear.dfa_alphas(rr_ms)[0] == pytest.approx(slope, abs=1e-6)
    triples = np.lib.stride_tricks.sliding_window_view(rr_ms[:400], 3)
    triples = triples[np.isfinite(triples).all(axis=1)]
    close = np.abs(triples - triples[:, None]) <= 0.2 * np.nanstd(rr_ms[:400], ddof=1)
    shorter, longer = (close[..., :length].all(axis=2).sum() - len(triples) for length in (2, 3))
    assert nonlinear.entropies(rr_ms[:400])[0] == pytest.approx(math.log(shorter / longer))
