"""Several leads: the best one gives the beats, and the others stand in where it fails."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.signals import Floats, Indices
from hrv_gui.signals.runs import run_edges
from hrv_gui.signals.spans import difference, in_union, union

from .chunks import SAME_BEAT_S
from .detector import Detection, without_doubles
from .shapes import MOST_IN_A_RECORDING, UNLIKE_ANY

WINDOW_S = 5
CLEARLY_BETTER = 0.15  # in summed doubt within a window


def _trouble(detection: Detection, seconds: Floats) -> Floats:
    """For each second, the doubt of its beats, and one more if it is unreadable."""
    second = np.clip(np.searchsorted(seconds, detection.beats["time_s"], "right") - 1, 0, None)
    doubt = np.bincount(second, 1 - detection.beats["confidence"], len(seconds))
    return (
        doubt
        + in_union(seconds + 0.5, detection.unreadable)
        + 0.03 * in_union(seconds + 0.5, detection.noisy)
    )


def _seconds_with_beats(detections: Sequence[Detection]) -> Floats:
    seconds = np.unique(np.floor(np.concatenate([each.beats["time_s"] for each in detections])))
    return np.unique(seconds[:, None] + [-1, 0, 1])


def best_lead(detections: Sequence[Detection]) -> int:
    """The first lead, unless another has clearly less trouble."""
    if len(detections) == 1:
        return 0
    seconds = _seconds_with_beats(detections)
    trouble = np.array([_trouble(each, seconds).sum() for each in detections])
    return int(np.argmax(trouble <= 1.3 * trouble.min() + 0.005 * len(seconds)))


def nearest(sorted_s: Floats, time_s: Floats) -> Indices:
    return np.searchsorted((sorted_s[1:] + sorted_s[:-1]) / 2, time_s)


def combine_leads(main: Detection, others: Sequence[Detection]) -> Detection:
    for number, other in enumerate(others, 1):
        if len(main.beats) and len(other.beats):
            main = _replace_where_clearer(main, other, number)
    return main


def _replace_where_clearer(main: Detection, other: Detection, number: int) -> Detection:
    seconds = _seconds_with_beats([main, other])
    gain = np.convolve(_trouble(main, seconds) - _trouble(other, seconds), np.ones(WINDOW_S))
    better = (gain[WINDOW_S // 2 :][: len(seconds)] > CLEARLY_BETTER) & ~in_union(
        seconds + 0.5, other.unreadable
    )
    runs = run_edges(better)
    taken = union(np.column_stack([seconds[runs[:, 0]], seconds[runs[:, 1] - 1] + 1]))

    beats = other.beats.copy()
    twins = main.beats[nearest(main.beats["time_s"], beats["time_s"])]
    lag_s = beats["time_s"] - twins["time_s"]
    paired = np.abs(lag_s) < SAME_BEAT_S
    if paired.any():  # the R-peak comes at another moment in each lead
        beats["time_s"] -= np.median(lag_s[paired])
    for shape in np.unique(other.beats["shape"][other.beats["shape"] != UNLIKE_ANY]):
        own = other.beats["shape"] == shape
        known = twins["shape"][own & paired & (twins["shape"] != UNLIKE_ANY)]
        beats["shape"][own] = (
            np.bincount(known).argmax() if len(known) else shape + number * MOST_IN_A_RECORDING
        )
    # A beat that both leads show lies on one side of a seam in both.
    standing_in = in_union(np.where(paired, twins["time_s"], beats["time_s"]), taken)
    kept = main.beats[~in_union(main.beats["time_s"], taken)]

    def spliced(of_main: Floats, of_other: Floats) -> Floats:
        return union(difference(of_main, taken), difference(of_other, difference(of_other, taken)))

    return Detection(
        without_doubles(np.concatenate([kept, beats[standing_in]])),
        spliced(main.noisy, other.noisy),
        spliced(main.unreadable, other.unreadable),
        spliced(main.clipped, other.clipped),
    )
