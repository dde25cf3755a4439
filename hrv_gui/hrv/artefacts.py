"""Rules that find the RR intervals which the sinus node did not make."""

from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hrv_gui.model import Floats
from hrv_gui.signals import Mask

DEFAULT_RULE = "rhythm"
ARTEFACT_RULES = {
    "rhythm": "By the rhythm around each beat",
    "lipponen": "Lipponen-Tarvainen",
    "none": "None",
    "krauss": "Krauß: 500 to 1100 ms",
    "20pct": "20 % off the one before",
    "mad": "Beyond 5 MAD",
}
# For the methods section of a paper.
RULE_SENTENCES = {
    "rhythm": "Ectopic beats, artefacts and non-sinus rhythm were recognised from the surrounding RR "
    "intervals by a convolutional network and left out, except that single missed or extra beats were "
    "corrected.",
    "lipponen": "Artefacts in the RR intervals were corrected by the method of Lipponen and Tarvainen "
    "(2019), with lower limits on its thresholds.",
    "none": "No artefact rule was applied to the RR intervals.",
    "krauss": "RR intervals outside 500 to 1100 ms were replaced by the one before (Krauß 2019).",
    "20pct": "RR intervals that differed from the one before by more than 20 % were left out.",
    "mad": "RR intervals more than 5 median absolute deviations from the local median were left out.",
}
_WIDE_BEATS, _MEDIAN_BEATS = 91, 11
_QUARTILE_DEVIATIONS, _C1, _C2 = 5.2, 0.13, 0.17
_LEAST_THRESHOLD = 0.08  # Of the local median. A steady heart would otherwise make every breath an artefact.
_QUICKER_THAN_IMPORT = 20_000  # For fewer intervals, NumPy is done before SciPy is imported.
_LEAST_MAD_MS = 8.0  # One sample at 128 Hz.


class Fault(IntEnum):
    """What is wrong with an interval. Its name in lower case is the label that users see."""

    NONE = 0
    MISSED = 1
    EXTRA = 2
    ECTOPIC = 3
    LONG = 4
    SHORT = 5
    REPLACED = 6
    REJECTED = 7
    ARTEFACT = 8
    NOISE = 9


def extra_beats(rr_ms: Floats, trusted: Mask) -> Mask:
    """The intervals that end on a beat too many: with the next one, each makes one ordinary interval."""
    median_ms = running_percentile(rr_ms, 50, _MEDIAN_BEATS)
    extra, taken = np.zeros(len(rr_ms), bool), ~trusted
    for short in np.flatnonzero(trusted & (rr_ms < 0.7 * median_ms)).tolist():
        # Pieces pull the median down where extra beats come close together.
        usual_ms = float(np.percentile(rr_ms[max(short - 4, 0) : short + 5], 70))
        options = []
        for first in (short - 1, short):
            if first < 0 or first + 1 >= len(rr_ms) or taken[first : first + 2].any():
                continue
            sum_ms = rr_ms[first] + rr_ms[first + 1]
            # Both options are judged on the same stretch: two whole intervals to each side of the short one.
            before = _whole(rr_ms[:first][::-1], usual_ms, 1 if first < short else 2)
            after = _whole(rr_ms[first + 2 :], usual_ms, 2 if first < short else 1)
            beside_ms = [each[0] if each[0] < 1.5 * usual_ms else usual_ms for each in (before, after)]
            if sum_ms < 1.25 * max(median_ms[short], sum(beside_ms) / 2):
                options.append((np.sum(np.diff([*before[::-1], sum_ms, *after]) ** 2), first))
        if options:
            first = min(options)[1]
            extra[first] = taken[first] = taken[first + 1] = True
    return extra


def _whole(rr_ms: Floats, usual_ms: float, count: int) -> list[float]:
    """The first intervals, with two pieces joined wherever that comes closer to the usual length."""
    pieces, found = [*rr_ms[: 2 * count].tolist(), *[usual_ms] * 2 * count], []
    for _ in range(count):
        length_ms = pieces.pop(0)
        is_closer = abs(length_ms + pieces[0] - usual_ms) < abs(length_ms - usual_ms)
        if is_closer and min(length_ms, pieces[0]) < 0.7 * usual_ms:
            length_ms += pieces.pop(0)
        found.append(length_ms)
    return found


def lipponen_faults(rr_ms: Floats) -> tuple[NDArray[np.int8], Floats]:
    """The fault of each interval, and the local median, after Lipponen and Tarvainen (2019).

    Departs from the paper to spare a real fast response: the thresholds have a floor, and an interval must
    also stand out from its neighbours by a share of their length.
    """
    median_ms = running_percentile(rr_ms, 50, _MEDIAN_BEATS)
    before_ms, after_ms = _beside(rr_ms)
    step_ms, off_ms = rr_ms - before_ms, rr_ms - median_ms
    off_ms[off_ms < 0] *= 2
    step, off = (each / _threshold_ms(each, median_ms) for each in (step_ms, off_ms))
    step_before, step_after = _beside(step)
    faults = np.zeros(len(rr_ms), np.int8)

    short = (off < -1) & (rr_ms < 0.8 * np.minimum(median_ms, np.minimum(before_ms, after_ms)))
    faults[short | ((off < -3) & (rr_ms < 0.6 * median_ms))] = Fault.SHORT

    pause = (step > 1) & (np.maximum(step_before, step_after) < -_C1 * step - _C2)
    pause &= before_ms < 0.87 * np.minimum(_beside(before_ms)[0], median_ms)
    pause[0] = False
    faults[pause | np.append(pause[1:], False)] = Fault.ECTOPIC

    lone = (rr_ms > 1.5 * median_ms) & (rr_ms > 1.35 * np.maximum(before_ms, after_ms)) & (off > 1)
    twice = (rr_ms > 1.65 * np.maximum((before_ms + after_ms) / 2, 0.85 * median_ms)) & (step > 1)
    twice |= (rr_ms > 1.5 * median_ms) & (rr_ms > 1.75 * np.minimum(before_ms, after_ms))
    long = (rr_ms > 1.75 * median_ms) | ((lone | twice) & ~pause)
    faults[long] = np.where(rr_ms[long] < 3.5 * median_ms[long], Fault.MISSED, Fault.LONG)
    return faults, median_ms


def outside_krauss_range(rr_ms: Floats) -> Mask:
    return (rr_ms < 500) | (rr_ms > 1100)


def off_by_20_pct(rr_ms: Floats) -> Mask:
    return np.append(False, np.abs(np.diff(rr_ms)) > 0.2 * rr_ms[:-1])


def beyond_5_mad(rr_ms: Floats) -> Mask:
    """The median and its deviation are local, so that day and night can share a recording."""
    off_ms = np.abs(rr_ms - running_percentile(rr_ms, 50, _WIDE_BEATS))
    return off_ms > 5 * np.maximum(running_percentile(off_ms, 50, _WIDE_BEATS), _LEAST_MAD_MS)


def _threshold_ms(values_ms: Floats, median_ms: Floats) -> Floats:
    sizes_ms = np.abs(values_ms)
    deviation_ms = (
        running_percentile(sizes_ms, 75, _WIDE_BEATS) - running_percentile(sizes_ms, 25, _WIDE_BEATS)
    ) / 2
    return np.maximum(_QUARTILE_DEVIATIONS * deviation_ms, np.maximum(_LEAST_THRESHOLD * median_ms, 1))


def _beside(values: Floats) -> tuple[Floats, Floats]:
    padded = np.pad(values, 1, "reflect")
    return padded[:-2], padded[2:]


def running_percentile(values: Floats, percentile: float, beats: int) -> Floats:
    if len(values) <= beats:
        return np.full(len(values), np.percentile(values, percentile))
    if len(values) > _QUICKER_THAN_IMPORT:
        from scipy.ndimage import percentile_filter

        return np.asarray(percentile_filter(values, percentile, beats, mode="mirror"))
    around = sliding_window_view(np.pad(values, beats // 2, "reflect"), beats)
    return np.sort(around)[:, int(beats * percentile / 100)]
