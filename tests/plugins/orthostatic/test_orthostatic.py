import numpy as np
import pytest

import hrv_gui
from hrv_gui.plugin import InputError, Inputs, Track
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC

STEP = np.concatenate([np.arange(0, 200, 1.0), np.arange(200, 900, 0.8)])


def stand_ups(onset=200.0, label="sit-to-stand", **columns):
    return Track("stand_ups", "events", onset, 0, label, columns)


def run(beats_s=STEP, events=None, others=(), **settings):
    tracks = [Track("beats", "beats", beats_s, label="N"), stand_ups() if events is None else events, *others]
    table, curves, *_ = ORTHOSTATIC(Inputs(tracks={each.meaning: each for each in tracks}), **settings)
    return table.to_frame(), curves.to_frame()


def first(*arguments, **settings):
    return run(*arguments, **settings)[0].iloc[0]


@pytest.mark.parametrize("preset", ["default", "paper", "richer"])
def test_a_step_from_60_to_75_bpm(preset):
    row = first(preset=preset)
    assert row.valid
    assert [row.mean_rr_ms_before, row.mean_rr_ms_after] == pytest.approx([1000, 800], rel=1e-3)
    assert row.mean_rr_ms_change_pct == pytest.approx(-20, abs=0.1)
    assert [row.initial_rise_bpm, row.early_rise_bpm] == pytest.approx([15, 15], abs=0.1)
    assert np.isnan([row.prolonged_rise_bpm, row.rmssd_ms_change_pct]).all()


@pytest.mark.parametrize(("preset", "step_s"), [("paper", 1), ("richer", 10)])
def test_windows_are_those_of_the_papers(preset, step_s):
    beats_s = np.cumsum(np.random.default_rng(1).uniform(0.75, 0.85, 500))
    rr_ms, at_s = 1000 * np.diff(beats_s), beats_s[1:]
    windows = [rr_ms[(at_s > each) & (at_s <= each + 10)] for each in range(200, 251, step_s)]
    row = first(beats_s, preset=preset)
    assert row.sdnn_ms_after == pytest.approx(np.mean([each.std(ddof=1) for each in windows]))
    assert row.avg_sd_ms_after == pytest.approx(np.mean([np.abs(np.diff(each)).mean() for each in windows]))
    assert np.isfinite(row.lf_hf_change_pct) == (preset == "paper")


def test_a_real_fast_response_keeps_its_peak_and_its_30_15_ratio():
    rr_s = np.interp(np.arange(1, 200), [0, 15, 30, 45], [1.0, 0.6, 0.9, 0.8])
    row = first(np.concatenate([np.arange(201.0), 200 + np.cumsum(rr_s)]))
    expected = [100, 40, rr_s[:15].sum(), 1.5]
    assert [row.peak_hr_bpm, row.peak_rise_bpm, row.time_to_peak_s, row.ratio_30_15] == pytest.approx(
        expected
    )


def test_a_dropout_is_flagged_and_neither_averaged_nor_drawn():
    table, curves = run(STEP[(STEP < 205) | (STEP > 240)])
    row = table.iloc[0]
    assert (row.valid, row.reason[:7], row.mean_rr_ms_before) == (False, "dropout", 1000)
    assert np.isnan([row.mean_rr_ms_after, row.peak_hr_bpm, row.ratio_30_15]).all()
    assert not curves.since_s.between(5.5, 40).any()
    assert first(STEP[(STEP < 245) | (STEP > 250)]).mean_rr_ms_after == pytest.approx(800, rel=1e-3)


def test_invalid_events_keep_their_rows_and_reasons():
    events = stand_ups([20, 200, 880], valid=[True, False, True], reason=["", "on stairs", ""])
    table, _ = run(events=events)
    reasons = [each.split(":")[0] for each in table.reason]
    assert reasons == ["the beats begin too late", "on stairs", "the beats end too early"]
    assert table.mean_rr_ms_change_pct[1] == pytest.approx(-20, abs=0.1)


def test_phases_last_only_as_long_as_the_person_is_upright():
    def sat_down_at(time_s):
        return first(events=stand_ups([200, time_s], ["sit-to-stand", "stand-to-sit"]))

    assert sat_down_at(230).reason == "upright for less than 60 s"
    assert np.isnan(sat_down_at(290).early_rise_bpm)
    assert sat_down_at(700).prolonged_rise_bpm == pytest.approx(15)
    again = first(events=stand_ups([200, 355]))
    assert again.valid
    assert np.isnan([again.upright_s, again.early_rise_bpm]).all()
    labels = ["sitting", "standing", "walking", "lying"]
    postures = Track("postures", "intervals", [0, 201, 300, 650], [199, 99, 350, 50], labels)
    row = first(others=[postures])
    assert (row.valid, row.upright_s) == (True, 450)


def test_labels_are_picked_by_pattern_and_a_wrong_one_is_told():
    notes = stand_ups([200, 400, 600], [" Stand up", "noise", "Stand-up (2)"])
    assert list(run(events=notes, labels="up=stand up|stand-up*")[0].label) == ["up", "up"]
    with pytest.raises(InputError, match="the track has 'Stand up', 'noise'"):
        run(events=notes)
    assert run(events=stand_ups([]))[0].empty
    assert not first([]).valid


def test_the_dropout_of_prcp_12726(shared_data):
    project = hrv_gui.load(*(shared_data / "beats" / "prcp" / f"12726.{end}" for end in ("wqrs", "anI")))
    result = hrv_gui.run_plugin(
        project, "orthostatic", {"labels": "stand up"}, tracks={"stand_ups": "12726.anI notes"}
    )
    table = result.tracks["orthostatic"].to_frame()
    assert list(table.valid) == [False, True]
    assert -32 < table.mean_rr_ms_change_pct[1] < -2


def around(beats_s, **settings):
    tracks = {"beats": Track("beats", "beats", beats_s, label="N"), "stand_ups": stand_ups()}
    return [each.to_frame() for each in ORTHOSTATIC(Inputs(tracks=tracks), **settings)[2:]]


@pytest.mark.parametrize(("preset", "expected"), [("richer", 100), ("default", 0), ("paper", 0)])
def test_only_richer_counts_a_difference_of_exactly_20_ms(preset, expected):
    row = first(np.cumsum(np.tile([0.80, 0.82], 300)), preset=preset)
    assert row.prr20_pct_before == pytest.approx(expected, abs=1.5)


def test_intervals_that_the_thesis_replaces_are_not_usable():
    slow_s = np.concatenate([np.arange(0, 150.0), np.arange(150, 200, 1.25), np.arange(200, 400, 0.8)])
    row = first(slow_s, preset="paper")
    assert not row.valid
    assert row.reason.startswith("Krauß's rule replaced 40 of the intervals")
    assert row.usable_before_pct == pytest.approx(100 / 6)
    assert np.isnan(row.rmssd_ms_change_pct)
    assert first(slow_s).valid


def test_the_thesis_takes_welch_segments_of_64_s():
    from scipy.interpolate import CubicSpline
    from scipy.signal import welch

    beats_s = np.cumsum(np.random.default_rng(2).uniform(0.75, 0.85, 600))
    spectra = around(beats_s, preset="paper", after_s=180)[1]
    inside = (beats_s[1:] > 200) & (beats_s[1:] <= 380)
    at_s, rr_ms = beats_s[1:][inside], 1000 * np.diff(beats_s)[inside]
    even_ms = CubicSpline(at_s, rr_ms)(np.arange(at_s[0], at_s[-1], 0.25))
    expected = welch(even_ms, 4, np.hanning(256), noverlap=128, nfft=1200)[1][:151]
    assert spectra[spectra.label == "after"].density_ms2_per_hz.tolist() == pytest.approx(expected, rel=1e-4)


def test_hrv_slides_over_the_event_in_windows_of_10_s():
    beats_s = np.cumsum(np.random.default_rng(3).uniform(0.75, 0.85, 400))
    slides = around(beats_s, preset="paper")[0].set_index("since_s")
    rr_ms = 1000 * np.diff(beats_s)[(beats_s[1:] > 215) & (beats_s[1:] <= 225)]
    assert slides.index.tolist() == list(range(-55, 56))
    assert slides.rmssd_ms[20] == pytest.approx(np.sqrt(np.mean(np.diff(rr_ms) ** 2)))
