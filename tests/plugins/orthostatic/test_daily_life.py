from types import SimpleNamespace

import numpy as np
import pytest

from hrv_gui.analyses.orthostatic.validity import count_events
from hrv_gui.model import Run
from hrv_gui.plugin import Channel, InputError, Inputs, Sensor, Track
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC
from hrv_gui_plugins.orthostatic.settings import Settings

TIMES_S = np.arange(4000.0)
STEP_BPM = np.where(TIMES_S > 600, 80.0, 60.0)


def measure(*bouts, bpm=STEP_BPM, onsets_s=(600,), columns=(), **settings):
    """Bouts are (label, seconds), one after the other. The event is a detector's."""
    labels, lengths_s = zip(*bouts, strict=True)
    postures = Track("postures", "intervals", np.cumsum(lengths_s) - lengths_s, lengths_s, list(labels))
    postures = postures.take(postures.label != "")
    columns = {"valid": True, "reason": "", "confidence": 0.95} | dict(columns)
    events = Track("stand_ups", "events", onsets_s, 0, "sit-to-stand", columns)
    device = Sensor("patch", (Channel.stamped("hr", "heart_rate", "bpm", bpm, TIMES_S),))
    table = ORTHOSTATIC(Inputs((device,), {"stand_ups": events, "postures": postures}), **settings)[0]
    return table.replace(run=Run("orthostatic", "", vars(Settings(**settings))))


def first(*bouts, **more):
    return SimpleNamespace(**measure(*bouts, **more).to_frame().iloc[0])


def test_a_device_s_heart_rate_gives_the_response_and_no_hrv():
    row = first(("sitting", 600), ("standing", 700))
    assert (row.valid, row.mean_hr_bpm_before, row.peak_rise_bpm, row.time_to_peak_s) == (True, 60, 20, 1)
    assert [row.early_rise_bpm, row.prolonged_rise_bpm] == [20, 20]
    assert np.isnan([row.rmssd_ms_before, row.mean_rr_ms_change_pct, row.ratio_30_15]).all()
    assert "peak_rise_bpm" in row.warning


def test_a_device_s_marks_for_no_value_are_not_averaged():
    def marked(until_s):
        bpm = np.where((TIMES_S > 560) & (until_s > TIMES_S), -1, STEP_BPM)
        return first(("sitting", 600), ("standing", 700), bpm=bpm)

    assert (marked(565).valid, marked(565).mean_hr_bpm_before) == (True, 60)
    assert marked(590).reason == "no heart rate: usable values cover 50 % of the 60 s before"


@pytest.mark.parametrize(
    ("before", "after", "reason"),
    [
        ([("standing", 530), ("sitting", 70)], [("walking", 70)], ""),
        ([("standing", 560), ("sitting", 40)], [("standing", 70)], "at rest for less than 60 s before"),
        ([("lying", 570), ("sitting", 30)], [("standing", 70)], "at rest for less than 60 s before"),
        ([("lying", 592), ("sitting", 8)], [("standing", 70)], ""),
        ([("walking", 530), ("sitting", 70)], [("standing", 70)], "walked within 30 s of the span before"),
        ([("sitting", 600)], [("standing", 40), ("sitting", 99)], "upright for less than 60 s"),
        ([("upright", 570), ("sitting", 30)], [("standing", 70)], "the posture is not known before"),
        ([("sitting", 600)], [("standing", 20), ("upright", 300)], "the posture is not known after"),
        ([("sitting", 590), ("", 20)], [("standing", 70)], "time uncertain: no posture for 20 s"),
    ],
)
def test_both_spans_must_be_what_they_are_called(before, after, reason):
    assert first(*before, *after).reason == reason


def test_a_phase_of_walking_is_not_given_as_one_of_standing():
    row = first(("sitting", 600), ("standing", 200), ("walking", 500))
    assert (row.early_rise_bpm, row.walking_after_pct) == (20, 0)
    assert np.isnan(row.prolonged_rise_bpm)


def test_accepting_settles_doubts_but_no_other_reason():
    bouts = ("upright", 600), ("upright", 700)
    doubted = {"valid": False, "reason": "it may be sitting up", "confidence": 0.5}
    assert not first(*bouts, columns=doubted).valid
    accepted = first(*bouts, columns=doubted | {"confirmed": True})
    assert accepted.valid and np.isnan([accepted.upright_s, accepted.early_rise_bpm]).all()
    both = doubted | {"confirmed": True, "reason": "stairs within 60 s; it may be sitting up"}
    assert first(*bouts, columns=both).reason == "stairs within 60 s"


DAY = [
    each
    for rest_s, on_foot in ((40, "standing"), (75, "walking"), (200, "walking"), (100, "standing"))
    for on_foot_s in (35, 80)
    for each in (("sitting", rest_s), (on_foot, on_foot_s))
]
DAY = [("standing", 700), *DAY, ("sitting", 100)]


@pytest.mark.parametrize(
    "limits",
    [
        {"after_s": 30},
        {"before_s": 30},
        {"before_s": 120},
        {"settle_s": 0},
        {"walking_pct": 10},
        {"least_confidence": 0.99},
    ],
)
def test_the_count_at_other_limits_is_that_of_a_run_with_them(limits):
    onsets_s = np.cumsum([each[1] for each in DAY])[1:-1:2]
    usual, moved = (measure(*DAY, onsets_s=onsets_s, **each) for each in ({}, limits))
    tried = count_events({"day": usual}, limits)
    assert tried.rules == count_events({"day": moved}).rules
    assert tried.valid == moved.columns["valid"].sum() != usual.columns["valid"].sum() == 2


@pytest.mark.parametrize("limits", [{"after": 30}, {"after_s": "soon"}, {"after_s": -1}])
def test_a_wrong_limit_is_refused(limits):
    with pytest.raises(InputError, match="limit"):
        count_events({}, limits)
