import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.tree import DecisionTreeClassifier

from hrv_gui.analyses.groups.classification import share_of
from hrv_gui.analyses.groups.running import classify_groups, write_groups_report
from hrv_gui.cli.main import main
from hrv_gui.model import InputError


def study(effect=20.0, people=10, groups=("control", "patient"), seed=0):
    """Simulated: four rows a person, which are much alike."""
    random, person = np.random.default_rng(seed), np.repeat(np.arange(people), 4)
    group = person % len(groups)
    own = random.normal(size=(2, people))[:, person] + random.normal(0, 0.05, (2, len(person)))
    columns = {
        "person": [f"p{each}" for each in person],
        "group": np.array(groups)[group],
        "onset": group * 9,
    }
    return pd.DataFrame(columns | {"rr_ms": (own[0] + effect * group).round(4), "noise": own[1].round(4)})


@pytest.mark.parametrize("groups", [("a", "b"), ("a", "b", "c")])
def test_distinct_groups_are_told_apart_by_the_measure_that_differs(groups):
    result = classify_groups(study(people=12, groups=groups))
    assert (result.matrix == np.eye(len(groups)) * 48 / len(groups)).all()
    assert [each.measure for each in result.ranking] == ["rr_ms", "noise"]
    assert result.ranking[0].gain_bits == pytest.approx(np.log2(len(groups)))
    assert result.tree.measure == "rr_ms" and result.tree.extent[0] == len(groups)


def test_agrees_with_cross_validation_by_scikit_learn():
    table = study(1.5, people=15)
    tree = DecisionTreeClassifier(
        criterion="entropy", max_depth=1, min_samples_leaf=2, class_weight="balanced", random_state=0
    )
    said = cross_val_predict(tree, table[["rr_ms"]], table.group, groups=table.person, cv=LeaveOneGroupOut())
    (right_0, wrong_0), (wrong_1, right_1) = matrix = confusion_matrix(table.group, said)
    result = classify_groups(table, measures=["rr_ms"], max_depth=1)
    assert (result.matrix == matrix).all() and wrong_0 + wrong_1
    assert result.scores[1].sensitivity.pct == pytest.approx(100 * right_1 / (right_1 + wrong_1))
    assert result.scores[1].specificity.pct == pytest.approx(100 * right_0 / (right_0 + wrong_0))


def test_nothing_is_learnt_from_the_person_held_out():
    table = study(1.0)
    own = (table.person == "p0").to_numpy()
    relabelled = table.assign(group=table.group.mask(own, "patient"))
    assert (classify_groups(table).predicted[own] == classify_groups(relabelled).predicted[own]).all()


@pytest.mark.parametrize("within", [False, True])
def test_shuffled_groups_give_chance(within):
    table = study(people=12)
    if within:
        table["person"] = np.arange(48) // 8
    result = classify_groups(table, shuffles=59)
    assert result.rows.within_people == within
    assert result.balanced_accuracy_pct == 100 and result.chance.p_value < 0.05
    assert 40 < result.chance.mean_pct < 57


@pytest.mark.parametrize("right", [0, 7, 10])
def test_repeating_rows_does_not_narrow_the_interval(right):
    expected = binomtest(right, 10).proportion_ci(method="exact")
    for repeats in (1, 25):
        person = np.repeat(np.arange(10), repeats)
        share = share_of(person < right, person)
        assert (share.low_pct, share.high_pct) == pytest.approx(100 * np.array(expected), abs=1e-6)


def test_changes_are_preferred_and_identifiers_are_never_measures():
    table = study().assign(subjectID=1, start_s=2, trial=3, time_to_peak_s=4, usable_pct=5)
    assert classify_groups(table).rows.measures == ("noise", "rr_ms", "time_to_peak_s")
    assert classify_groups(table.assign(rr_change_pct=table.rr_ms)).rows.measures == ("rr_change_pct",)


@pytest.mark.parametrize(
    "form", [{}, {"sep": "\t", "encoding": "utf-16"}, {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}]
)
def test_a_file_gives_what_its_frame_gives(tmp_path, form):
    table = study(1.0).drop(columns="onset").assign(valid=True)
    table.loc[0, ["rr_ms", "noise"]] = table.loc[5, "noise"] = np.nan
    table.loc[[8, 9], "valid"] = False
    table.loc[12, "group"] = None
    table.to_csv(tmp_path / "t.csv", index=False, na_rep="n/a", **form)
    read, given = classify_groups(tmp_path / "t.csv"), classify_groups(table)
    assert read.rows.left_out == {"not valid": 2, "without a person or a group": 1, "without any measure": 1}
    np.testing.assert_array_equal(read.rows.values, given.rows.values)
    assert read.tree == given.tree and read.scores == given.scores


@pytest.mark.parametrize(
    ("spoil", "flags", "message"),
    [
        (lambda t: t.assign(group="a"), [], "2 to 12 groups"),
        (lambda t: t.assign(group=t.group.mask(t.person == "p0", "c")), [], "'c' has one person"),
        (lambda t: t.assign(person=t.person.mask(t.index == 1, "P0")), [], "one spelling"),
        (lambda t: t.assign(noise=t.noise.astype(str).mask(t.index == 1, "high")), [], "line 3: 'noise'"),
        (lambda t: t.assign(noise="812 ms"), [], "must be a number"),
        (lambda t: t.assign(valid="maybe"), [], "true or false"),
        (lambda t: t.rename(columns={"person": "who"}), [], "which column names the person"),
        (lambda t: t[:0], [], "needs a row of names"),
        (lambda t: t, ["--measure", "onset"], "identifier or a time"),
        (lambda t: t, ["--set", "max_depth=deep"], "whole number"),
        (lambda t: t, ["--set", "depth=2"], "no parameter"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, capsys, spoil, flags, message):
    spoil(study()).to_csv(tmp_path / "t.csv", index=False)
    assert main(["groups", str(tmp_path / "t.csv"), *flags]) == 2
    assert message in capsys.readouterr().err


def test_the_command_prints_and_reports_with_names_as_text(tmp_path, capsys):
    path = tmp_path / "t.csv"
    study(groups=("<b>a", r"$\nosuch$")).to_csv(path, index=False)
    assert main(["groups", str(path), "--json", "--out", str(tmp_path / "r.html")]) == 0
    assert json.loads(capsys.readouterr().out)["matrix"] == [[20, 0], [0, 20]]
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;a" in page and "<b>a" not in page
    for name, start in (("r.pdf", b"%PDF"), ("r.xlsx", b"PK")):
        assert main(["groups", str(path), "--out", str(tmp_path / name)]) == 0
        assert "Accuracy 100.0 % (69–100)" in capsys.readouterr().out
        assert (tmp_path / name).read_bytes().startswith(start)


def test_a_report_never_replaces_its_table(tmp_path):
    study().to_csv(path := tmp_path / "t.xlsx", index=False)
    with pytest.raises(InputError, match="read from this file"):
        write_groups_report(classify_groups(path), path)


def test_the_tree_shows_where_missing_values_go():
    table = study().assign(valid=True, rare=np.nan)
    table.loc[0, ["valid", "rare"]] = False, 1.0
    table["sparse"] = np.where(table.group == "control", 1.0, np.nan)
    result = classify_groups(table, measures=["rare", "sparse", "rr_ms"])
    assert (result.ranking[-1].measure, result.ranking[-1].medians) == ("rare", (None, None))
    result = classify_groups(table.assign(rr_ms=1), measures=["sparse", "rr_ms"])
    assert [child.condition for child in result.tree.children] == ["has a value", "n/a"]
    assert json.loads(json.dumps(result.as_dict(), allow_nan=False))["tree"]["threshold"] is None
