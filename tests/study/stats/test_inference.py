"""The expected values are from pingouin 0.7.0 and statsmodels 0.15.0, or from the definition."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from hrv_gui.study.stats import inference

# Student 1908: hours of sleep gained under two drugs.
FIRST = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
SECOND = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
# Shrout and Fleiss 1979: six targets and four judges, with ICC(2,1) = .29 and ICC(3,1) = .71.
JUDGES = np.array(
    [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]], float
)
GROUPS = [
    np.array([[31, 28, 22], [45, 40, 41], [38, 30, 27], [52, 50, 39], [29, 31, 24]], float),
    np.array([[27, 27, 26], [35, 31, 33], [22, 25, 20]], float),
]


def has(found, **expected):
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected, rel=3e-5)


def test_students_sleep_data():
    found = inference.paired(FIRST, SECOND)
    has(found, difference=1.58, ci_low=0.700114, ci_high=2.459886, statistic=4.062128, df=9, p=0.00283289)
    has(found, effect_size=4.062128 / math.sqrt(10))
    found = inference.unpaired(FIRST, SECOND)
    has(found, ci_low=-0.205483, ci_high=3.365483, df=17.77647, p=0.07939414, effect_size=0.7970185)


def test_hollander_and_wolfes_examples_by_ranks():
    before = np.array([1.83, 0.50, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.30])
    after = np.array([0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29])
    has(inference.paired(after, before, True), statistic=40, p=0.0390625, effect_size=7 / 9, difference=0.46)
    term = np.array([0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46])
    early = np.array([1.15, 0.88, 0.90, 0.74, 1.21])
    has(inference.unpaired(early, term, True), statistic=35, p=0.2544123, effect_size=0.4, difference=0.305)


@pytest.mark.parametrize(("count", "is_paired"), list(itertools.product([6, 9, 17], [True, False])))
def test_an_interval_by_ranks_holds_the_shifts_that_the_exact_test_keeps(count, is_paired):
    a, b = np.random.default_rng(count).normal(size=(2, count))
    found = (inference.paired if is_paired else inference.unpaired)(a, b, True)
    test = stats.wilcoxon if is_paired else stats.mannwhitneyu
    for limit, inwards in ((found.ci_low, 1e-7), (found.ci_high, -1e-7)):
        outside, inside = (test(b - limit + step, a, method="exact").pvalue for step in (inwards, -inwards))
        assert outside <= 0.05 < inside


def test_holm():
    adjusted = inference.holm([0.01, 0.04, math.nan, 0.03, 0.005])
    assert adjusted == pytest.approx([0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True)
    assert inference.holm([0.6, 0.7]).tolist() == [1, 1]


def test_shrout_and_fleiss():
    agreement, consistency = inference.intraclass(JUDGES)
    has(agreement, icc=0.2897638, ci_low=0.018787, ci_high=0.761084)
    has(consistency, icc=0.7148407, ci_low=0.342465, ci_high=0.945858)
    assert consistency.sem**2 == pytest.approx(1.02, abs=0.005)


def test_more_than_two_levels():
    found = inference.repeated_levels(JUDGES)
    has(found, statistic=31.86649, df1=3 * 0.6817245, p=3.845526e-05, effect_size=0.8643755)
    has(inference.repeated_levels(JUDGES, True), statistic=15.61017, p=0.00136294, effect_size=0.8672316)
    found = inference.separate_groups(list(JUDGES.T))
    has(found, statistic=9.963413, df2=11.0086, p=0.001807758, effect_size=0.5768187)
    has(inference.separate_groups(list(JUDGES.T), True), statistic=14.00243, p=0.002901844)


def test_one_factor_within_by_one_between():
    _, between, interaction = inference.mixed(GROUPS)
    has(between, statistic=1.827257, p=0.2251844, effect_size=0.233448)
    has(interaction, statistic=3.148284, df1=2 * 0.9051592, p=0.08688429, effect_size=0.3441393)
    # Type III, from statsmodels: pingouin weighs the factor within people by the groups' sizes.
    within, _, interaction = inference.mixed([each[:, [0, 2]] for each in GROUPS])
    has(within, statistic=19.04315, p=0.004750625)
    has(interaction, statistic=8.519766, p=0.02667072)


@pytest.mark.parametrize("ranks", [False, True])
def test_no_test_from_two_people_or_from_values_that_do_not_vary(ranks):
    for compare in (inference.paired, inference.unpaired):
        assert math.isnan(compare(FIRST[:2], SECOND[:2], ranks).p)
        assert math.isnan(compare(np.ones(5), np.ones(5), ranks).p)
    assert math.isnan(inference.paired(FIRST, FIRST + 0.1).p)
    assert inference.repeated_levels(np.ones((4, 3)), ranks) is None
    assert inference.separate_groups([np.ones(4)] * 3, ranks) is None
    assert inference.mixed([np.ones((4, 2))] * 2) == (None, None, None)
    assert inference.intraclass(np.ones((4, 2))) == []
