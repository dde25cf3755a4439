"""The tests, on plain arrays with one value a person. Every interval is 95 %, and every p is two-sided."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from hrv_gui.model import Floats

FEWEST_FOR_A_TEST = 3
_TAIL = 0.025
_MOST_FOR_EXACT_RANKS = 50


@dataclass(frozen=True)
class Difference:
    """b less a. What cannot be computed is NaN."""

    test: str
    effect_name: str
    difference: float
    ci_low: float = math.nan
    ci_high: float = math.nan
    effect_size: float = math.nan
    statistic: float = math.nan
    df: float = math.nan
    p: float = math.nan


@dataclass(frozen=True)
class Omnibus:
    """A test of all levels at once. The degrees of freedom are those from which `p` comes."""

    test: str
    effect_name: str
    statistic: float
    df1: float
    df2: float
    p: float
    effect_size: float


@dataclass(frozen=True)
class Icc:
    """`sem` is the standard error of measurement, in the measure's unit."""

    form: str
    icc: float
    ci_low: float
    ci_high: float
    sem: float


def mean_margin(sd: Floats | float, count: Floats | int) -> Floats:
    """Half the width of the interval of a mean."""
    return np.asarray(stats.t.ppf(1 - _TAIL, np.subtract(count, 1)) * sd / np.sqrt(count))


def paired(a: Floats, b: Floats, ranks: bool = False) -> Difference:
    changes = b - a
    if ranks:
        return _signed_rank(changes)
    names, mean = ("paired t", "Cohen's dz"), float(changes.mean())
    if len(changes) < FEWEST_FOR_A_TEST or not _varies(changes, np.abs(b).max()):
        return Difference(*names, mean)
    found = stats.ttest_1samp(changes, 0)
    size, (low, high) = mean / changes.std(ddof=1), found.confidence_interval()
    return Difference(*names, mean, low, high, size, found.statistic, found.df, found.pvalue)


def unpaired(a: Floats, b: Floats, ranks: bool = False) -> Difference:
    if ranks:
        return _rank_sum(a, b)
    names, mean = ("Welch's t", "Hedges' g"), float(b.mean() - a.mean())
    if min(len(a), len(b)) < FEWEST_FOR_A_TEST or not (_varies(a) or _varies(b)):
        return Difference(*names, mean)
    shares = np.array([each.var(ddof=1) / len(each) for each in (a, b)])
    error = math.sqrt(shares.sum())
    df = shares.sum() ** 2 / (shares**2 / [len(a) - 1, len(b) - 1]).sum()
    margin, pooled_df = stats.t.ppf(1 - _TAIL, df) * error, len(a) + len(b) - 2
    pooled_sd = math.sqrt((len(a) * a.var() + len(b) * b.var()) / pooled_df)
    size = mean / pooled_sd * (1 - 3 / (4 * pooled_df - 1))
    p = 2 * stats.t.sf(abs(mean / error), df)
    return Difference(*names, mean, mean - margin, mean + margin, size, mean / error, df, p)


def holm(p_values: Sequence[float]) -> Floats:
    """NaN stays NaN, and is no member of the family."""
    given = np.array(p_values, float)
    order = np.argsort(given)[: np.isfinite(given).sum()]
    given[order] = np.maximum.accumulate(given[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return given


def repeated_levels(values: Floats, ranks: bool = False) -> Omnibus | None:
    """A row a person and a column a level, with three levels or more."""
    people, levels = values.shape
    if people < FEWEST_FOR_A_TEST or not _varies(values - values[:, :1], np.abs(values).max()):
        return None
    if not ranks:
        return _within_effects([values], "repeated-measures ANOVA")[0]
    statistic, p = stats.friedmanchisquare(*values.T)
    size = statistic / (people * (levels - 1))
    return Omnibus("Friedman", "Kendall's W", statistic, levels - 1, math.nan, p, size)


def separate_groups(groups: Sequence[Floats], ranks: bool = False) -> Omnibus | None:
    everyone, count = np.concatenate(groups), len(groups)
    if min(map(len, groups)) < FEWEST_FOR_A_TEST or not _varies(everyone):
        return None
    if ranks:
        statistic, p = stats.kruskal(*groups)
        return Omnibus(
            "Kruskal-Wallis", "ε²", statistic, count - 1, math.nan, p, statistic / (len(everyone) - 1)
        )
    if not all(map(_varies, groups)):
        return None
    sizes, means = np.array([len(each) for each in groups]), np.array([each.mean() for each in groups])
    weights = sizes / [each.var(ddof=1) for each in groups]
    spread = ((1 - weights / weights.sum()) ** 2 / (sizes - 1)).sum() / (count**2 - 1)
    between = (weights * (means - np.average(means, weights=weights)) ** 2).sum() / (count - 1)
    statistic, df2 = between / (1 + 2 * (count - 2) * spread), 1 / (3 * spread)
    size = (sizes * (means - everyone.mean()) ** 2).sum() / (len(everyone) * everyone.var())
    return Omnibus(
        "Welch's ANOVA", "η²", statistic, count - 1, df2, stats.f.sf(statistic, count - 1, df2), size
    )


def mixed(groups: Sequence[Floats]) -> tuple[Omnibus | None, Omnibus | None, Omnibus | None]:
    """Within, between and their interaction, from a matrix a group. The sums of squares are of type III."""
    if min(map(len, groups)) < FEWEST_FOR_A_TEST:
        return None, None, None
    within, interaction = _within_effects(groups, "mixed ANOVA")
    means = [each.mean(axis=1) for each in groups]
    everyone = np.concatenate(means)
    error = sum(len(each) * each.var() for each in means)
    effect = len(everyone) * everyone.var() - error
    between = _f_test("mixed ANOVA", effect, error, len(groups) - 1, len(everyone) - len(groups))
    return within, between, interaction


def intraclass(values: Floats) -> list[Icc]:
    """Two-way, single measures: absolute agreement, then consistency (McGraw and Wong 1996)."""
    n, k = values.shape
    residuals = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    if n < FEWEST_FOR_A_TEST or not _varies(residuals, np.abs(values).max()):
        return []
    people, visits = k * values.mean(axis=1).var(ddof=1), n * values.mean(axis=0).var(ddof=1)
    error_df = (n - 1) * (k - 1)
    error = (residuals**2).sum() / error_df
    agreement = (people - error) / (people + (k - 1) * error + k * (visits - error) / n)
    a = k * agreement / (n * (1 - agreement))
    b = 1 + a * (n - 1)
    df = (a * visits + b * error) ** 2 / ((a * visits) ** 2 / (k - 1) + (b * error) ** 2 / error_df)
    limits = stats.f.ppf([1 - _TAIL, _TAIL], n - 1, df)
    low, high = n * (people - limits * error) / (limits * (k * visits + (k * n - k - n) * error) + n * people)
    ratios = people / error / np.array([1, *stats.f.ppf([1 - _TAIL, _TAIL], n - 1, error_df)])
    consistency, least, most = (ratios - 1) / (ratios + k - 1)
    return [
        Icc("ICC(2,1), agreement", agreement, low, high, math.sqrt(error + max(visits - error, 0) / n)),
        Icc("ICC(3,1), consistency", consistency, least, most, math.sqrt(error)),
    ]


def _varies(values: Floats, scale: float = 0.0) -> bool:
    """By more than rounding errors, which would give an enormous t."""
    return bool(np.ptp(values) > 1e-9 * max(scale, np.abs(values).max()))


def _within_effects(groups: Sequence[Floats], test: str) -> tuple[Omnibus | None, Omnibus | None]:
    """The factor within people, and its interaction with the groups, after Greenhouse and Geisser."""
    from scipy.linalg import helmert

    df1 = groups[0].shape[1] - 1
    scores = [each @ helmert(df1 + 1).T for each in groups]
    sizes, means = np.array([len(each) for each in scores]), np.array([each.mean(axis=0) for each in scores])
    residuals = np.concatenate([each - each.mean(axis=0) for each in scores])
    if not _varies(residuals, max(np.abs(each).max() for each in groups)):
        return None, None
    products = residuals.T @ residuals
    error = np.trace(products)
    df = df1 * error**2 / (df1 * (products**2).sum())
    error_df = df * (sizes.sum() - len(groups))
    within = (means.sum(axis=0) ** 2).sum() / (1 / sizes).sum()
    interaction = (sizes @ (means - np.average(means, axis=0, weights=sizes)) ** 2).sum()
    test += ", Greenhouse-Geisser" * (df1 > 1)
    return (
        _f_test(test, within, error, df, error_df),
        _f_test(test, interaction, error, df * (len(groups) - 1), error_df),
    )


def _f_test(test: str, effect: float, error: float, df1: float, df2: float) -> Omnibus | None:
    if error <= 0 or df1 <= 0:
        return None
    statistic = max(effect, 0) / df1 / (error / df2)
    return Omnibus(
        test, "partial η²", statistic, df1, df2, stats.f.sf(statistic, df1, df2), effect / (effect + error)
    )


def _signed_rank(changes: Floats) -> Difference:
    names, count = ("Wilcoxon signed-rank", "rank-biserial r"), len(changes)
    # Rounding errors must not break ties.
    changes = changes.round(9)
    averages = np.sort(np.add.outer(changes, changes)[np.triu_indices(count)]) / 2
    shift, moved = float(np.median(averages)), changes[changes != 0]
    if count < FEWEST_FOR_A_TEST or not len(moved):
        return Difference(*names, shift)
    ranks = stats.rankdata(np.abs(moved))
    chances = np.ones(1)
    for rank in range(1, count + 1):
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    low, high = _rank_interval(averages, chances.cumsum())
    above = ranks[moved > 0].sum()
    p = stats.wilcoxon(moved).pvalue if len(moved) > 1 else 1.0
    return Difference(*names, shift, low, high, 2 * above / ranks.sum() - 1, above, math.nan, p)


def _rank_sum(a: Floats, b: Floats) -> Difference:
    names, shifts = ("Mann-Whitney U", "rank-biserial r"), np.sort(np.subtract.outer(b, a), axis=None)
    if min(len(a), len(b)) < FEWEST_FOR_A_TEST or not _varies(np.append(a, b)):
        return Difference(*names, float(np.median(shifts)))
    small = max(len(a), len(b)) < _MOST_FOR_EXACT_RANKS
    exact = small and len(np.unique(np.append(a, b))) == len(a) + len(b)
    statistic, p = stats.mannwhitneyu(b, a, method="exact" if exact else "asymptotic")
    if small:
        cumulative = _u_chances(len(a), len(b)).cumsum()
    else:
        sd = math.sqrt(len(shifts) * (len(a) + len(b) + 1) / 12)
        cumulative = stats.norm.cdf(np.arange(len(shifts) + 1) + 0.5, len(shifts) / 2, sd)
    low, high = _rank_interval(shifts, cumulative)
    size = 2 * statistic / len(shifts) - 1
    return Difference(*names, float(np.median(shifts)), low, high, size, statistic, math.nan, p)


def _u_chances(m: int, n: int) -> Floats:
    """The distribution of U: the coefficients of a Gaussian binomial, in exact integers."""
    counts = [1] + [0] * (m * n)
    for step in range(1, m + 1):
        for u in range(m * n, n + step - 1, -1):
            counts[u] -= counts[u - n - step]
        for u in range(step, m * n + 1):
            counts[u] += counts[u - step]
    return np.array(counts, float) / float(math.comb(m + n, m))


def _rank_interval(ordered: Floats, cumulative: Floats) -> tuple[float, float]:
    """NaN where there are too few people for any interval to reach 95 %."""
    outside = int((cumulative <= _TAIL + 1e-12).sum())
    return (ordered[outside - 1], ordered[-outside]) if outside else (math.nan, math.nan)
