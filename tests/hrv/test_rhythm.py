"""The default artefact rule and the verdict. Expected values are those of the sinus beats put in."""

import math

import numpy as np
import pytest
import wfdb

from hrv_gui import edit_track, load, review_by_effect
from hrv_gui.hrv import measure, rr_series
from hrv_gui.model import InputError, Project, Recording, Track, edits
from hrv_gui.plugin import Inputs
from hrv_gui_plugins.hrv.plugins import HRV


def sinus_s(count=400, size_ms=25, breath_s=4.0, mean_ms=850):
    beat_s, noise_ms = [0.0], np.random.default_rng(1).normal(0, 6, count)
    for each in noise_ms:
        beat_s.append(
            beat_s[-1] + (mean_ms + size_ms * math.sin(2 * math.pi * beat_s[-1] / breath_s) + each) / 1000
        )
    return np.array(beat_s)


def early(beat_s, rows, by_s=0.3):
    return beat_s - by_s * np.isin(np.arange(len(beat_s)), rows)


def rmssd_ms(beat_s, abnormal=()):
    rr_ms = 1000 * np.diff(np.where(np.isin(np.arange(len(beat_s)), abnormal), np.nan, beat_s))
    return math.sqrt(np.nanmean(np.diff(rr_ms) ** 2))


def beats_of(beat_s, **columns):
    return Track("beats", "beats", beat_s, 0, "N", columns)


def irregular_s(count, start_s=0.0):
    return start_s + np.cumsum(0.35 + np.random.default_rng(2).gamma(5, 0.07, count))


@pytest.mark.parametrize("every", [2, 3, 4])
def test_premature_beats_in_a_pattern_leave_hrv_and_stay_in_the_heart_rate(every):
    rows = np.arange(100, 220, every)
    beat_s = early(sinus_s(), rows)
    found = measure(rr_series(times_s=beat_s))
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(beat_s, rows), rel=0.03)
    assert found.values["mean_hr_bpm"] == pytest.approx(60 * 400 / beat_s[-1])
    assert found.usable_pct == pytest.approx(100 - 2 * len(rows) / 4, abs=1.5)


def test_a_run_of_fast_beats_is_left_out():
    rr_ms = 1000 * np.diff(sinus_s())
    found = measure(
        rr_series(intervals_ms=[*rr_ms[:200], *[430, 410, 420, 415, 425, 410], 1150, *rr_ms[200:]])
    )
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(sinus_s()), rel=0.03)
    assert found.values["max_hr_bpm"] < 75


def test_beats_squeezed_between_sinus_beats_are_not_taken_for_false_ones():
    sinus_ms = 1000 * np.diff(sinus_s())
    parts = [[380, each - 310] if row % 20 == 10 else [each] for row, each in enumerate(sinus_ms)]
    found = measure(rr_series(intervals_ms=np.concatenate(parts)))
    assert found.corrected == 0
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(sinus_s()), rel=0.03)
    assert found.values["mean_hr_bpm"] == pytest.approx(60_000 / np.concatenate(parts).mean(), rel=0.02)


def test_no_beat_is_put_into_a_pause_that_a_detector_is_sure_of():
    beat_s = np.delete(sinus_s(), 200)
    sure, unsure = (measure(rr_series(beats_of(beat_s, ectopic=0.0, confidence=each))) for each in (1.0, 0.4))
    assert sure.values["rmssd_ms"] == pytest.approx(rmssd_ms(beat_s))
    assert "rmssd_ms" in sure.warnings
    assert unsure.values["rmssd_ms"] == pytest.approx(rmssd_ms(sinus_s()), rel=0.03)


def test_a_burst_of_strap_artefacts_counts_for_nothing():
    clean_s = sinus_s()
    false_s = clean_s[150:190] + np.random.default_rng(0).uniform(0.25, 0.6, 40)
    found = measure(rr_series(times_s=np.sort([*np.delete(clean_s, [155, 163, 164, 180]), *false_s])))
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(clean_s), rel=0.03)
    assert found.values["mean_hr_bpm"] == pytest.approx(60 / 0.85, rel=0.01)


@pytest.mark.parametrize(("size_ms", "breath_s"), [(25, 4), (130, 4.5), (150, 6), (220, 10), (250, 12)])
def test_respiratory_arrhythmia_and_deep_breathing_come_through_unchanged(size_ms, breath_s):
    beat_s = sinus_s(size_ms=size_ms, breath_s=breath_s, mean_ms=950)
    found = measure(rr_series(times_s=beat_s))
    assert (found.usable_pct, found.corrected, found.warning) == (100, 0, "")
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(beat_s))


def test_an_irregular_stretch_is_marked_and_has_a_heart_rate_but_no_hrv():
    first_s = sinus_s(360)
    beat_s = np.append(first_s, irregular_s(500, first_s[-1]))
    table, _, rhythm, *_ = HRV(Inputs(tracks={"beats": beats_of(beat_s)}), per="window", step_s=300)
    assert (rhythm.onset[0], rhythm.end[-1]) == pytest.approx((first_s[-1], table.end[-1]), abs=10)
    assert np.isnan(table.columns["rmssd_ms"]).tolist() == [False, True]
    assert "does not look like sinus rhythm" in table.columns["reason"][1]
    assert table.columns["mean_hr_bpm"][1] == pytest.approx(60 / 0.7, rel=0.05)


def test_a_published_rule_keeps_its_value_and_gets_a_warning():
    rows = np.arange(50, 350, 3)
    beat_s = early(sinus_s(), rows)
    found = measure(rr_series(times_s=beat_s, artefacts="none"))
    assert found.values["rmssd_ms"] == pytest.approx(rmssd_ms(beat_s))
    assert found.values["rmssd_ms"] + found.moves["rmssd_ms"] == pytest.approx(
        rmssd_ms(beat_s, rows), rel=0.05
    )
    assert "rmssd_ms" in found.warnings


def test_interpolated_intervals_are_not_usable_time():
    found = measure(rr_series(times_s=early(sinus_s(), [100, 200]), artefacts="lipponen"))
    assert found.usable_pct == pytest.approx(99, abs=0.05)


def doubted(rows=(100,), by_s=0.06):
    """A detector is unsure of the class of slightly early beats."""
    beat_s = early(sinus_s(size_ms=5, count=120), rows, by_s)
    return beats_of(beat_s, ectopic=0.4 * np.isin(np.arange(len(beat_s)), rows))


def test_the_move_is_that_of_taking_the_doubtful_beat_the_other_way():
    beats = doubted(by_s=0.04)
    table = HRV(Inputs(tracks={"beats": beats}), artefacts="none")[0]
    assert table.columns["rmssd_ms_move"][0] == pytest.approx(
        rmssd_ms(beats.onset, [100]) - rmssd_ms(beats.onset)
    )
    assert "rmssd_ms" in table.columns["warning"][0].partition(": doubtful beats can move it")[0]
    assert "mean_hr_bpm" not in table.columns["warning"][0]


@pytest.mark.parametrize(("confidence", "is_withheld"), [(0.6, True), (0.95, False)])
def test_noise_reaches_the_verdict(confidence, is_withheld):
    noisy = Track("quality", "intervals", 0, 400, "noisy")
    found = measure(rr_series(beats_of(sinus_s(), confidence=confidence), quality=noisy))
    assert ("rmssd_ms" in found.withheld) == ("mean_hr_bpm" in found.withheld) == is_withheld
    assert "the signal is noisy" in (found.reason if is_withheld else found.warning)


def test_a_beat_that_a_person_accepts_is_normal():
    beat_s = early(sinus_s(), [100, 200])
    project = Project(Recording("r"), [beats_of(beat_s)])
    accepted = edit_track(project, "beats", lambda track: edits.confirm(track, [100]))
    assert measure(rr_series(accepted)).values["rmssd_ms"] == pytest.approx(rmssd_ms(beat_s, [200]))
    project.undo()
    assert np.flatnonzero(~rr_series(project.track("beats")).usable).tolist() == [99, 100, 199, 200]


def test_the_queue_is_ordered_by_effect_and_says_when_to_stop():
    beat_s = early(early(sinus_s(size_ms=5, count=120), [30], 0.002), [90], 0.04)
    unsure = np.isin(np.arange(len(beat_s)), [30, 60, 90])
    columns = {
        "confidence": np.where(unsure, 0.6 + beat_s / 1000, 1),
        "reason": np.where(unsure, "early", ""),
    }
    project = Project(Recording("r"), [beats_of(beat_s, shape=0.0, **columns)])
    queue = review_by_effect(project, "beats").to_frame().sort_values("place")
    assert (queue.onset.iloc[0], queue.matters.tolist()) == (beat_s[90], [True, False, False])
    assert queue.effect_pct.iloc[0] == pytest.approx(
        100 - 100 * rmssd_ms(beat_s, [90]) / rmssd_ms(beat_s), abs=0.01
    )
    assert not review_by_effect(project, "beats", span_s=(40, 70)).columns["matters"].any()
    edit_track(project, "beats", lambda track: edits.confirm(track, [90]))
    assert not review_by_effect(project, "beats").columns["matters"].any()
    with pytest.raises(InputError, match="rmssd_ms"):
        review_by_effect(project, "beats", "lf_hf")


def test_wide_swings_of_a_slow_heart_stay_in_without_a_warning(shared_data):
    beat_s = wfdb.rdann(str(shared_data / "beats" / "prcp" / "12734"), "wqrs").sample / 250
    found = measure(rr_series(times_s=beat_s), 1145, 1205, names=["rmssd_ms"])
    assert (found.usable_pct, found.warning) == (100, "")


def test_record_119_as_bare_intervals(shared_data):
    true = load(shared_data / "ecg" / "mitdb" / "119.atr").best("beats")
    found = measure(rr_series(times_s=true.onset))
    assert found.values["rmssd_ms"] == pytest.approx(
        rmssd_ms(true.onset, np.flatnonzero(true.label != "N")), rel=0.05
    )
    assert found.values["mean_hr_bpm"] == pytest.approx(60 * (len(true) - 1) / np.ptp(true.onset), rel=0.002)
