import numpy as np
import pytest
from scipy.stats import binomtest, bootstrap
from sklearn import metrics

from hrv_gui.evaluation import Rules
from hrv_gui.model import Project, Recording, Track
from hrv_gui.study.evaluation.bland_altman import bland_altman
from hrv_gui.study.evaluation.pooled import paired_difference, pool
from hrv_gui.study.evaluation.scoring import score_recording
from hrv_gui.study.evaluation.sweep_result import choose
from hrv_gui.study.evaluation.wording import format_estimate
from hrv_gui.study.members import Member

POSTURES = ["lying", "sitting", "standing"]


def scored(name, reference, detected, person="", rules=None):
    project = Project(Recording(name), [reference, detected])
    return score_recording(project, Member(name, None, person or name), detected, rules or Rules())


def seconds(name, labels):
    kept = np.flatnonzero(np.array(labels) != "no posture")
    return Track(name, "intervals", kept, 1.0, np.array(labels, object)[kept], meaning="postures")


def right_for(name, right_s, person=""):
    said = ["sitting"] * right_s + ["standing"] * (100 - right_s)
    return scored(name, seconds("true", ["sitting"] * 100), seconds("said", said), person)


def test_pooled_postures_agree_with_scikit_learn_though_people_lack_classes():
    random = np.random.default_rng(1)
    true = [random.choice(POSTURES[number % 2 :], 50 + 40 * number) for number in range(5)]
    said = [
        np.where(random.random(len(each)) < 0.3, random.choice(["standing", "no posture"], len(each)), each)
        for each in true
    ]
    each = [scored(str(n), seconds("true", true[n]), seconds("said", said[n])) for n in range(5)]
    result, pair = pool("said", each), (np.concatenate(true), np.concatenate(said))
    assert result.matrix == pytest.approx(metrics.confusion_matrix(*pair, labels=result.columns)[:-1])
    assert result.scores["accuracy_pct"].value == pytest.approx(100 * metrics.accuracy_score(*pair))
    assert result.scores["kappa"].value == pytest.approx(metrics.cohen_kappa_score(*pair))
    expected = metrics.precision_recall_fscore_support(*pair, labels=result.rows)
    for name, values in zip(("precision_pct", "sensitivity_pct", "f1_pct"), expected, strict=False):
        assert [result.class_scores[row][name].value for row in result.rows] == pytest.approx(100 * values)
    for person, own in zip(result.people, zip(true, said, strict=True), strict=True):
        assert person.scores["accuracy_pct"] == pytest.approx(100 * metrics.accuracy_score(*own))


@pytest.mark.parametrize("skip", [False, True])
def test_both_accuracies_are_pooled_under_either_rule(skip):
    true = seconds("true", ["sitting"] * 50 + ["standing"] * 50)
    said = seconds("said", ["sitting"] * 45 + ["no posture"] * 10 + ["standing"] * 45)
    rules = Rules(skip_no_posture=skip)
    result = pool("said", [scored("a", true, said, rules=rules), right_for("b", 50)])
    assert result.scores["accuracy_pct"].value == pytest.approx(100 * 140 / 200)
    assert result.scores["accuracy_without_no_posture_pct"].value == pytest.approx(100 * 140 / 190)


def test_pooled_beats_count_and_time_all_pairs():
    random, true_s = np.random.default_rng(2), np.arange(1.0, 101)
    late_s = [random.normal(0.01 * number, 0.01, 100 - 10 * number) for number in range(3)]
    each = [
        scored(
            str(len(late)),
            Track("beats", "beats", true_s, label="N"),
            Track("said", "beats", np.r_[0.5, true_s[: len(late)] + late], label="N", meaning="beats"),
        )
        for late in late_s
    ]
    found = {name: estimate.value for name, estimate in pool("said", each).scores.items()}
    late_ms = 1000 * np.concatenate(late_s)
    assert (found["missed"], found["false"], found["sensitivity_pct"]) == (30, 3, pytest.approx(90))
    assert found["ppv_pct"] == pytest.approx(100 * 270 / 273)
    assert [found[f"timing_{name}_ms"] for name in ("error", "bias", "sd")] == pytest.approx(
        [np.abs(late_ms).mean(), late_ms.mean(), late_ms.std(ddof=1)]
    )


def test_intervals_resample_people_and_are_the_same_every_time():
    right_s = np.random.default_rng(3).integers(40, 100, 20).tolist()
    once = [right_for(f"p{number}", each) for number, each in enumerate(right_s)]
    found = pool("said", once).scores["accuracy_pct"]
    expected = bootstrap([right_s], np.mean, method="percentile", random_state=0).confidence_interval
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=0.7)
    again = [right_for(f"again{number}", each, f"p{number}") for number, each in enumerate(right_s)]
    assert pool("said", [*again, *once[::-1]]).scores["accuracy_pct"] == found


def stand_ups(name, found, true, kind="events"):
    meaning, label = ("stand_ups", "sit-to-stand") if kind == "events" else ("beats", "N")
    tracks = (
        Track(title, kind, 100.0 * np.arange(count), 0, label, meaning=meaning)
        for title, count in (("true", true), ("said", found))
    )
    return scored(name, *tracks)


@pytest.mark.parametrize(("people", "low_pct"), [((19, 19), 90.7), ((1, 1, 1), 29.2)])
def test_a_perfect_score_has_the_exact_lower_limit(people, low_pct):
    result = pool("said", [stand_ups(f"p{number}", each, each) for number, each in enumerate(people)])
    for found in (result.scores["sensitivity_pct"], result.scores["ppv_pct"]):
        assert (found.low, found.high) == pytest.approx((low_pct, 100), abs=0.05)
    assert result.class_scores["sit-to-stand"]["precision_pct"].low == pytest.approx(low_pct, abs=0.05)
    assert result.scores["f1_pct"].low == pytest.approx(200 * low_pct / (100 + low_pct), abs=0.1)
    assert np.isnan(result.scores["timing_bias_s"].low)
    same = paired_difference(result, result).scores["sensitivity_pct"]
    assert (same.low, same.high) == pytest.approx((low_pct - 100, 100 - low_pct), abs=0.05)


def test_people_who_score_alike_give_no_narrower_interval_than_their_counts():
    found = pool("said", [stand_ups(name, 4, 5) for name in "abc"]).scores["sensitivity_pct"]
    assert (found.low / 100, found.high / 100) == pytest.approx(tuple(binomtest(12, 15).proportion_ci()))
    found = pool("said", [right_for(name, 100) for name in "abc"]).scores["accuracy_pct"]
    assert found.low == pytest.approx(29.24, abs=0.01)
    found = pool("said", [stand_ups(name, 50_000, 50_000, "beats") for name in "ab"]).scores["ppv_pct"]
    assert format_estimate("ppv_pct", found) == "100.00 % (99.99 to 100.00)"


def test_one_person_has_no_interval():
    found = pool("said", [right_for("a", 60, "p"), right_for("b", 80, "p")]).scores["accuracy_pct"]
    assert found.value == pytest.approx(70)
    assert np.isnan(found.low)


def test_differences_are_paired_and_use_only_shared_recordings():
    first = pool("first", [right_for(str(each), each) for each in (10, 30, 60, 90)])
    second = pool("second", [right_for(str(each), each - 5) for each in (30, 60, 90)])
    pair = paired_difference(first, second)
    found = pair.scores["accuracy_pct"]
    assert found.value == pytest.approx(5)
    assert found.low < 5 < found.high
    assert (pair.people, pair.better, pair.worse, pair.tied) == (3, 3, 0, 0)
    assert paired_difference(first, pool("apart", [right_for("other", 5)])) is None


def test_a_value_that_suits_one_person_is_not_credited_to_her():
    right_s = {1: (100, 50, 50), 2: (40, 60, 60)}
    tried = {value: list(map(right_for, "abc", each)) for value, each in right_s.items()}
    found = choose("plugin", "level", "said", tried, usual=1)
    assert (found.chosen, found.choices) == (1, {"a": 2, "b": 1, "c": 1})
    assert found.held_out.scores["accuracy_pct"].value == pytest.approx((40 + 50 + 50) / 3)
    assert choose("plugin", "level", "said", {1: tried[1], 2: tried[1]}, usual=2).chosen == 2


def test_limits_of_agreement():
    pairs = {"a": (11, 10), "b": (22, 20), "c": (33, 30), "d": (np.nan, 40)}
    found = bland_altman("said", "rmssd_ms", "RMSSD", "ms", pairs)
    assert (found.bias, *found.limits) == pytest.approx((2, 0.04, 3.96))
    assert (found.mean.tolist(), found.left_out) == ([10.5, 21, 31.5], ("d",))
