"""How far each beat, and each stretch of signal, can be trusted."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Mask, Singles
from hrv_gui.signals.spans import in_union, union

from .compiled import compiled
from .credibility import EDGE_S, ISLAND_GAP_S
from .network import probability
from .ranks import running_median
from .rhythm import usual_intervals

REASONS = np.array(["", "early", "long gap", "odd shape", "noise"], dtype=object)
NONE, EARLY, LONG_GAP, ODD_SHAPE, NOISE = range(5)
DOUBTFUL_BELOW = 0.9
NOISY_MISMATCH = 0.05
LONGEST_PAUSE_S = 8.0
SWAMPED_SHARE = 0.2  # of the time within SWAMPED_REACH_S that the signal rests on a rail
SWAMPED_REACH_S = 2.5


@compiled
def rivals_of(time_s: Floats, log_odds: Singles, beats: Indices) -> Singles:
    """The best log-odds of a rejected candidate before each beat, and after the last."""
    rivals, gap = np.full(len(beats) + 1, -30, np.float32), 0
    for i in range(len(time_s)):
        gap += gap < len(beats) and beats[gap] < i
        # A second hump of the same complex is no missed beat.
        after_last = gap == 0 or time_s[i] - time_s[beats[gap - 1]] > 0.15
        if after_last and (gap == len(beats) or time_s[beats[gap]] - time_s[i] > 0.15):
            rivals[gap] = max(rivals[gap], log_odds[i])
    return rivals


def is_noisy(mismatch: Singles) -> Mask:
    return (
        running_median(mismatch, 2) > NOISY_MISMATCH if len(mismatch) > 2 else np.zeros(len(mismatch), bool)
    )


def confidence_of(
    beat_s: Floats, end_s: float, log_odds: Singles, rivals: Singles, mismatch: Singles, chances: Singles
) -> tuple[Floats, Indices]:
    """Each beat's confidence, and the index of its reason in `REASONS`."""
    usual_s = usual_intervals(beat_s, 6)[0]
    before = np.diff(beat_s, prepend=beat_s[0] - usual_s[0]) / usual_s
    after = np.diff(beat_s, append=beat_s[-1] + usual_s[-1]) / usual_s
    noisy = is_noisy(mismatch)
    # Halved log-odds: a one-in-a-hundred doubt is still worth a look.
    unreal, missed = probability(-log_odds / 2), probability(rivals[1:] / 2)
    missed[0] = max(missed[0], probability(rivals[:1] / 2)[0])
    pause = np.minimum(after, after + before - 1)  # an early beat explains the pause that follows it
    doubts = np.zeros((len(REASONS), len(beat_s)))
    doubts[LONG_GAP] = 1 - (1 - missed) * (1 - 0.12 * np.clip((pause - 1.4) / 0.5, 0, 1))
    # Beats may be missing at either end of a very long gap.
    doubts[LONG_GAP, 1:] = np.maximum(doubts[LONG_GAP, 1:], doubts[LONG_GAP, :-1] * (after[:-1] > 3))
    doubts[EARLY] = 0.12 * np.clip((1.5 - before - after) / 0.4, 0, 1) * (chances[0] > 0.5)
    doubts[ODD_SHAPE] = 0.2 * np.minimum(mismatch, 0.6)
    doubts[ODD_SHAPE] += 0.2 * (np.minimum(beat_s, end_s - beat_s) < EDGE_S)  # only a part of it was recorded
    cause = np.where((before < 0.85) & (mismatch < 0.1) & (chances[2] < 0.3), EARLY, ODD_SHAPE)
    doubts[cause, np.arange(len(beat_s))] += unreal + 0.1 * (1 - chances.max(axis=0))
    confidence = np.prod(1 - np.minimum(doubts, 1), axis=0)
    reason = doubts.argmax(axis=0)
    reason[(reason == LONG_GAP) & (after < 1.3) & (before < 3)] = (
        NOISE  # something beat-like where no beat is due
    )
    reason[noisy & (reason != LONG_GAP)] = NOISE
    return confidence, np.where(confidence < DOUBTFUL_BELOW, reason, NONE)


def noisy_spans(beat_s: Floats, mismatch: Singles) -> Floats:
    noisy_s = beat_s[is_noisy(mismatch)]
    return union(noisy_s[:, None] + [-0.5, 0.5], across_s=2.0)


def clipped_spans(holds_s: Floats, beat_s: Floats, mismatch: Singles) -> tuple[Floats, Floats]:
    """The time that clipping makes unreadable, and the part of it in which no beat can be believed.

    A hold on a rail does no harm among beats that repeat their shape and leave no room for a hidden one.
    """
    if not len(holds_s) or len(beat_s) < 2:
        return union(), union()
    middle_s = holds_s.mean(axis=1)
    after = np.clip(np.searchsorted(beat_s, middle_s), 1, len(beat_s) - 1)
    hides = np.diff(beat_s)[after - 1] > 1.6 * usual_intervals(beat_s, 6)[0][after]
    hides |= np.maximum(mismatch[after - 1], mismatch[after]) > NOISY_MISMATCH  # an edge taken for a beat
    held_s = np.column_stack([np.zeros(len(holds_s)), np.diff(holds_s)]).cumsum()
    before_s, until_s = (np.interp(middle_s + k * SWAMPED_REACH_S, holds_s.ravel(), held_s) for k in (-1, 1))
    hides |= in_union(middle_s, noisy_spans(beat_s, mismatch))
    swamped = hides & (until_s - before_s > SWAMPED_SHARE * 2 * SWAMPED_REACH_S)
    swamped_s = union(holds_s[swamped], across_s=2 * SWAMPED_REACH_S)
    return union(holds_s[hides], swamped_s, across_s=1.0), swamped_s


def beatless_spans(beat_s: Floats, rivals: Singles, ecg: Floats, rate_hz: float) -> Floats:
    """Long stretches without a beat, but not a pause of the heart: there the signal is alive and quiet."""
    duration_s = len(ecg) / rate_hz
    if not len(beat_s):
        return np.array([[0, duration_s]])
    spans = np.column_stack([np.append(0, beat_s + 0.3), np.append(beat_s - 0.3, duration_s)])
    lengths_s = spans[:, 1] - spans[:, 0]
    unreadable = (lengths_s > LONGEST_PAUSE_S) | ((lengths_s > ISLAND_GAP_S) & (rivals > -3))
    for k in np.flatnonzero(~unreadable & (lengths_s > 1.5)):
        stretch = ecg[int(spans[k, 0] * rate_hz) : int(spans[k, 1] * rate_hz)]
        changes = np.flatnonzero(np.diff(stretch, prepend=np.nan, append=np.nan) != 0)
        unreadable[k] = np.diff(changes).max() > 1.4 * rate_hz
    return spans[unreadable]
