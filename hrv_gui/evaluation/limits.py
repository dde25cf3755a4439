"""The narrowest 95 % intervals that counts allow. Resampling people cannot see an error that nobody made."""

import math

Limits = tuple[float, float]
NONE = (math.nan, math.nan)
_TAIL = 0.025


def exact_limits(right: float, trials: float) -> Limits:
    """Of a share from 0 to 1 (Clopper and Pearson 1934). The counts need not be whole."""
    from scipy.special import betaincinv

    if not trials > 0:
        return NONE
    wrong = trials - right
    return (
        float(betaincinv(right, wrong + 1, _TAIL)) if right > 1e-9 else 0.0,
        float(betaincinv(right + 1, wrong, 1 - _TAIL)) if wrong > 1e-9 else 1.0,
    )


def difference_limits(difference: float, trials: float) -> Limits:
    """Of two shares of the same trials, if they disagree in no more trials than their difference needs.

    The exact limits of the disagreements each way are combined as by Newcombe (1998).
    """
    size = abs(difference)
    low, high = exact_limits(size * trials, trials)
    low = max(size - math.hypot(size - low, exact_limits(0, trials)[1]), -1)
    return (low, high) if difference >= 0 else (-high, -low)


def mean_limits(mean: float, variance: float, count: float) -> Limits:
    """Student's interval."""
    from scipy.special import stdtrit

    if count < 2:
        return NONE
    half = float(stdtrit(count - 1, 1 - _TAIL)) * math.sqrt(max(variance, 0) / count)
    return mean - half, mean + half


def sd_limits(sd: float, count: float) -> Limits:
    """The chi-squared interval."""
    from scipy.special import chdtri

    if count < 2:
        return NONE
    low, high = (sd * math.sqrt((count - 1) / chdtri(count - 1, tail)) for tail in (_TAIL, 1 - _TAIL))
    return low, high
