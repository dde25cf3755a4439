import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hrv_gui import InputError
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.plan import AnalysisPlan
from hrv_gui.study.stats.running import study_statistics

PEOPLE = "abcdef"
PLACEBO, DRUG = np.array([30.0, 41, 25, 52, 38, 33]), np.array([34.0, 47, 27, 51, 45, 41])


def crossover(label="rest", shift=0.0):
    """Half of the people had the drug first. Each recording has two repeats, 1 below and above their mean."""
    rows = [
        {
            "person": person,
            "recording": f"{person}-{condition}",
            "group": "AB"[place // 3],
            "visit": str((place + second) % 2 + 1),
            "condition": condition,
            "label": label,
            "onset": onset,
            "measure": "rmssd_ms",
            "value": values[place] + off + shift * second,
            "valid": True,
            "reason": "",
        }
        for place, person in enumerate(PEOPLE)
        for second, condition, values in ((1, "drug", DRUG), (0, "placebo", PLACEBO))
        for onset, off in ((10.0, -1), (90.0, 1))
    ]
    return pd.DataFrame(rows)


def contrasts(table, measure="rmssd_ms", **choices):
    return study_statistics(table, measure, **choices).records()


def test_repeats_are_averaged_first_and_the_control_is_a():
    found = study_statistics(crossover(), "rmssd_ms", within="condition")
    expected = stats.ttest_rel(DRUG, PLACEBO)
    assert found.records() == [
        {
            "measure": "rmssd_ms",
            "factor": "condition",
            "a": "placebo",
            "b": "drug",
            "n": 6,
            "difference": pytest.approx(26 / 6),
            "ci_low": pytest.approx(expected.confidence_interval().low),
            "ci_high": pytest.approx(expected.confidence_interval().high),
            "effect_size": pytest.approx(expected.statistic / math.sqrt(6)),
            "p": pytest.approx(expected.pvalue),
            "p_adjusted": pytest.approx(expected.pvalue),
            "test": "paired t",
        }
    ]
    assert "A person's value is the mean of 2 repeats." in wording.notes(found)
    assert (
        contrasts(crossover(), within="condition", only={"condition": ["drug", "placebo"]})[0]["a"] == "drug"
    )


def test_labels_and_conditions_are_kept_apart_unless_pooled():
    table = pd.concat([crossover(), crossover("standing", 10)])
    apart = contrasts(table, within="condition")
    assert [each["where"] for each in apart] == [{"label": "rest"}, {"label": "standing"}]
    assert [each["difference"] for each in apart] == pytest.approx([26 / 6, 26 / 6 + 10])
    assert apart[1]["p_adjusted"] == pytest.approx(2 * apart[1]["p"])
    assert contrasts(table, within="condition", pool="label")[0]["difference"] == pytest.approx(26 / 6 + 5)
    for column in ("condition", "drink"):
        by_group = contrasts(
            crossover().rename(columns={"condition": column}).drop(columns="visit"), between="group"
        )
        assert [each["where"] for each in by_group] == [{column: "placebo"}, {column: "drug"}]
    assert by_group[0]["p"] == pytest.approx(
        stats.ttest_ind(PLACEBO[3:], PLACEBO[:3], equal_var=False).pvalue
    )


def test_phases_of_different_event_types_are_kept_apart():
    parts = [
        crossover(f"{event}: {phase}", shift).assign(event=event, phase=phase).query("condition == 'drug'")
        for event, phase, shift in [
            ("tilt", "before", 0),
            ("tilt", "steady", 3),
            ("stand", "before", 1),
            ("stand", "steady", 8),
        ]
    ]
    found = contrasts(pd.concat(parts), within="phase")
    assert {each["where"]["event"]: each["difference"] for each in found} == {"tilt": 3, "stand": 7}
    assert [each["difference"] for each in contrasts(pd.concat(parts), within="phase", pool="event")] == [5]


def test_it_says_whom_it_dropped():
    table = crossover()
    table.loc[table.recording == "a-drug", ["valid", "reason", "value"]] = False, "over 5 % corrected", 999
    table.loc[table.person == "b", "value"] = np.nan
    table.loc[table.recording == "c-drug", "warning"] = "noisy"
    found = study_statistics(table, "rmssd_ms", within="condition")
    assert (found.contrasts[0].counts, found.contrasts[0].found.difference) == ((4,), 4)
    for words in (
        "6 of 24 values: a-drug (over 5 % corrected)",
        "no value to use: b",
        "with drug: a",
        "2 values with a warning: c-drug (noisy)",
        "Few people",
    ):
        assert words in str(found)


def test_before_and_after_come_from_the_same_events():
    rows = crossover().query("condition == 'drug'")
    before, after = rows.assign(measure="x_before"), rows.assign(measure="x_after", value=rows.value - 5)
    after.iloc[0, after.columns.get_loc("value")] = np.nan
    (found,) = contrasts(pd.concat([after, before]), "x", within="before_after")
    assert (found["a"], found["b"], found["n"], found["difference"]) == ("before", "after", 6, -5)


def test_two_factors_give_simple_contrasts_and_the_difference_of_the_changes():
    found = study_statistics(crossover(), "rmssd_ms", within="condition", between="group")
    frame, changes = found.to_frame(), DRUG - PLACEBO
    assert frame.factor.tolist() == ["condition"] * 2 + ["group"] * 2 + ["condition × group"]
    assert frame.difference.iloc[[0, 1, 4]].tolist() == pytest.approx([4, 14 / 3, 2 / 3])
    assert found.to_frame("effects").p[2] == pytest.approx(stats.ttest_ind(changes[:3], changes[3:]).pvalue)


def test_a_log_scale_gives_the_ratio_of_geometric_means():
    (found,) = contrasts(crossover(), within="condition", log=True)
    assert found["ratio"] == pytest.approx(stats.gmean(DRUG) / stats.gmean(PLACEBO))
    assert found["p"] == pytest.approx(stats.ttest_rel(np.log(DRUG), np.log(PLACEBO)).pvalue)


def test_reliability_of_the_first_repeat_against_the_second():
    table = crossover().query("condition == 'drug'")
    table = table.assign(value=table.value + np.where(table.onset > 50, np.repeat(PLACEBO / 4, 2), 0))
    first, second = DRUG - 1, DRUG + 1 + PLACEBO / 4
    found = study_statistics(table, "rmssd_ms", within="repeat", reliability=True).to_frame("reliability")
    covariance = np.cov(first, second)
    assert found.icc[1] == pytest.approx(2 * covariance[0, 1] / np.trace(covariance))


@pytest.mark.parametrize(
    ("measure", "choices", "cause"),
    [
        ("rmsd", {}, "no measure 'rmsd'; it has rmssd_ms"),
        ("rmssd_ms", {"within": "dose"}, "no factor 'dose'"),
        ("rmssd_ms", {"within": "group"}, "a factor between people"),
        ("rmssd_ms", {"between": "condition"}, "a factor within people"),
        ("rmssd_ms", {"only": {"label": "run"}}, "no label 'run'; it has rest"),
        ("rmssd_ms", {"within": "before_after"}, "no values before and after"),
        ("rmssd_ms", {"log": True}, "no logarithm"),
        ("rmssd_ms", {"reliability": True}, "needs a factor within"),
    ],
)
def test_a_plan_that_the_table_does_not_allow_is_refused(measure, choices, cause):
    with pytest.raises(InputError, match=cause):
        study_statistics(crossover(shift=-100), measure, **choices)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.integers(0, 1000),
    st.floats(0.1, 1),
    st.booleans(),
    st.sampled_from(["", "label"]),
    st.sampled_from(["", "group"]),
)
def test_any_part_of_a_table_gives_finite_json_and_counts_people(seed, share, ranks, within, between):
    table = pd.concat([crossover(), crossover("standing", 3), crossover("lying", 1)])
    table["valid"] = np.append(True, np.random.default_rng(seed).random(len(table) - 1) < share)
    found = study_statistics(
        table, AnalysisPlan("rmssd_ms", within, between, ranks=ranks, reliability=bool(within))
    )
    assert str(found)
    for each in found.records():
        assert each["n"] <= len(PEOPLE)
        assert each["p"] is None or 0 <= each["p"] <= each["p_adjusted"] <= 1
