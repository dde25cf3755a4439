"""Which beats deserve a look, when there is no reference to say."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrv_gui.model import Floats, Track

DISAGREEMENT = "detectors disagree"
SAME_BEAT_S = 0.15
_EARLY, _LATE = 0.75, 1.5
_NEIGHBOURS = 5


def doubts(beats: Track, others: Sequence[Track] = ()) -> Track:
    """Doubtful moments, each with its reason as the label and a `confidence` from 0 (worst) to 1.

    A detector's own `confidence` and `reason` are used where it gives them; otherwise the rhythm is judged.
    A beat that one of the `others` lacks, or has alone, is doubtful too.
    """
    ratio = _interval_ratios(beats.onset)
    if {"confidence", "reason"} <= beats.columns.keys() and beats.columns["confidence"].dtype.kind == "f":
        confidence, reason = (
            np.nan_to_num(beats.columns["confidence"], nan=1.0),
            beats.columns["reason"].copy(),
        )
        # A gap that has since been filled is no reason any more.
        filled = np.flatnonzero(reason == "long gap")
        reason[filled[np.maximum(ratio, np.append(ratio[1:], 1))[filled] < 1.2]] = ""
    else:
        confidence = np.clip(np.minimum(ratio, 1 / np.maximum(ratio, 1e-9)), 0, 1)
        reason = np.full(len(beats), "", object)
        reason[(ratio < _EARLY) & (beats.label == "N")] = "early"
        reason[ratio > _LATE] = "long gap"

    lacking = np.zeros(len(beats), bool)
    extra_s = np.empty(0)
    for other in others:
        lacking |= distance_s(beats.onset, other.onset) > SAME_BEAT_S
        alone_s = other.onset[distance_s(other.onset, beats.onset) > SAME_BEAT_S]
        extra_s = np.sort(np.append(extra_s, alone_s[distance_s(alone_s, extra_s) > SAME_BEAT_S]))
    reason[lacking & (reason == "")] = DISAGREEMENT
    confidence = np.where(lacking, 0.9 * confidence, confidence)
    rows = np.flatnonzero(reason != "")
    return Track(
        "doubts",
        "events",
        np.append(beats.onset[rows], extra_s),
        label=np.append(reason[rows], np.full(len(extra_s), DISAGREEMENT, object)),
        columns={"confidence": np.append(confidence[rows], np.full(len(extra_s), 0.9))},
    )


def distance_s(times_s: Floats, sorted_s: Floats) -> Floats:
    """From each time to the nearest of the sorted ones."""
    padded_s = np.concatenate([[-np.inf], sorted_s, [np.inf]])
    after = np.searchsorted(sorted_s, times_s) + 1
    return np.minimum(padded_s[after] - times_s, times_s - padded_s[after - 1])


def _interval_ratios(onset: Floats) -> Floats:
    """The interval before each beat, over the median of those around it."""
    if len(onset) < 3:
        return np.ones(len(onset))
    intervals_s = np.diff(onset)
    around = sliding_window_view(np.pad(intervals_s, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    usual_s = np.concatenate(
        # Copied, since a view would keep all that was sorted.
        [np.sort(part)[:, _NEIGHBOURS].copy() for part in np.array_split(around, len(onset) // 50_000 + 1)]
    )
    return np.append(1.0, intervals_s / np.maximum(usual_s, 1e-9))
