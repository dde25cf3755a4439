"""How a candidate fits among the beats before and after it. Times are in seconds."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles

from .compiled import compiled
from .ranks import running_quartiles

REFRACTORY_S = 0.2
LOOK_BACK = 8


@compiled
def accepted(time_s: Floats, log_odds: Singles) -> Indices:
    """The candidates with better than even odds; of two too close together, the likelier."""
    beats, count = np.empty(len(time_s), np.int64), 0
    for i in range(len(time_s)):
        if log_odds[i] <= 0:
            continue
        if count == 0 or time_s[i] - time_s[beats[count - 1]] >= REFRACTORY_S:
            beats[count] = i
            count += 1
        elif log_odds[i] > log_odds[beats[count - 1]]:
            beats[count - 1] = i
    return beats[:count]


def usual_intervals(beat_s: Floats, reach: int) -> tuple[Floats, Floats]:
    """For each beat, the median of the intervals around it and their quartile range as a share of it."""
    if len(beat_s) < 2:
        return np.ones(len(beat_s)), np.ones(len(beat_s))
    intervals_s = np.empty(len(beat_s), np.float32)
    intervals_s[1:] = np.minimum(np.maximum(beat_s[1:] - beat_s[:-1], 0.1), 3)
    intervals_s[0] = intervals_s[min(2, len(beat_s) - 1)]
    low, middle, high = running_quartiles(intervals_s, reach)
    return middle.astype(np.float64), (high - low).astype(np.float64) / middle


@compiled
def _cost(interval_s: float, usual_s: float, tolerance: float) -> float:
    """Minus the log-likelihood of an interval, with the long tails that ectopic beats need."""
    if interval_s < REFRACTORY_S:
        return 50.0
    off = ((interval_s - usual_s) / (tolerance * usual_s)) ** 2
    return 5 * off / (1 + off)


@compiled
def _best_paths(time_s: Floats, log_odds: Singles, usual_s: Floats, tolerance: float) -> Floats:
    """The score of the best series of beats that ends at each candidate."""
    score = np.empty(len(time_s))
    for i in range(len(time_s)):
        best = 0.0 if i < 3 else -1e9
        for j in range(max(0, i - LOOK_BACK), i):
            best = max(best, score[j] - _cost(time_s[i] - time_s[j], usual_s[i], tolerance))
        score[i] = best + log_odds[i]
    return score


@compiled
def path_margins(
    time_s: Floats, log_odds: Singles, usual_s: Floats, chosen: Indices, tolerance: float
) -> Singles:
    """By how much the best series through a candidate beats the best series without it."""
    forward = _best_paths(time_s, log_odds, usual_s, tolerance)
    backward = _best_paths(-time_s[::-1], log_odds[::-1].copy(), usual_s[::-1].copy(), tolerance)[::-1]
    margins = np.zeros(len(chosen), np.float32)
    for row in range(len(chosen)):
        i = chosen[row]
        if 0 < i < len(time_s) - 1:
            without = -1e9
            for a in range(max(0, i - LOOK_BACK + 1), i):
                for b in range(i + 1, min(len(time_s), a + LOOK_BACK + 1)):
                    without = max(
                        without,
                        forward[a] + backward[b] - _cost(time_s[b] - time_s[a], usual_s[b], tolerance),
                    )
            margins[row] = forward[i] + backward[i] - log_odds[i] - without
    return margins
