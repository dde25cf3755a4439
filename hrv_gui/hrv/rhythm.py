"""The default artefact rule: it judges each interval by the rhythm and by what is known of its beats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrv_gui.hrv.artefacts import Fault, running_percentile
from hrv_gui.hrv.network import Chances, chances_of
from hrv_gui.model import Floats
from hrv_gui.signals import Indices, Mask
from hrv_gui.signals.filters import moving_mean, moving_sum
from hrv_gui.signals.runs import drop_short_runs, fill_short_gaps

# By the chance that an interval is not normal-to-normal: doubtful from the first to the last.
_DOUBTED, _LEFT_OUT, _CERTAIN = 0.15, 0.5, 0.8
_SLIGHTLY_EARLY, _AGAINST_SIGNS = 0.8, 0.9  # to leave out such a beat, or one of class N or with no pause
_PLAINLY_EARLY, _GAP = 0.82, 1.75  # of the usual interval
# Breathing alone can shorten a slow heart's interval by a third.
_SLOW_RR_MS, _LONGEST_EARLY_MS, _ODDS_OF_BREATHING = 1050.0, 820.0, 30
_UNSURE_BEAT, _UNSURE_IN_NOISE = 0.5, 0.8  # of a detector's confidence
_STRETCH_BEATS, _BURST_BEATS, _CLASSED_BEATS = 31, 11, 301


class Evidence(NamedTuple):
    """What the tracks say of each beat, and then of each interval."""

    beat_s: Floats
    normal: Mask
    reviewed: Mask
    confidence: Floats
    ectopic: Floats  # a detector's chance that the beat is not normal; 0 or 1 where only the class is known
    readable: Mask
    noisy: Mask
    classed: bool  # by a detector that looks at the shapes


class Judged(NamedTuple):
    """For each interval. `RrSeries` says what these mean."""

    usable: Mask
    fault: NDArray[np.int8]
    counted: Mask
    doubtful: Mask
    not_sinus: Mask
    noisy: Mask

    def take(self, rows: Indices) -> "Judged":
        return Judged._make(each[rows] for each in self)


def judge(rr_ms: Floats, known: Evidence) -> Judged:
    normal = known.normal[:-1] & known.normal[1:]
    ectopic, artefact, irregular = (
        chances_of(rr_ms) if len(rr_ms) >= 3 else Chances(*np.zeros((3, len(rr_ms))))
    )
    level_ms = running_percentile(rr_ms, 50, 21)
    ectopic = _allowing_for_breathing(ectopic, rr_ms, level_ms)
    reviewed = known.reviewed[blamed_beats(rr_ms, ectopic + artefact > _DOUBTED)]
    # A gap with no early beat before it is no pause after an ectopic beat, whatever the network thinks.
    is_gap = rr_ms > _GAP * level_ms
    beside_ms = np.pad(rr_ms, 1, "edge")
    lone = is_gap & (rr_ms > 1.6 * np.maximum(beside_ms[:-2], beside_ms[2:])) & (irregular < _LEFT_OUT)
    lone &= beside_ms[:-2] > _PLAINLY_EARLY * level_ms
    ectopic[lone], artefact[lone] = 0, np.maximum(ectopic + artefact, 0.6)[lone]
    # To accept a beat says that it is normal, not that a gap beside it is a heartbeat's length.
    settled = reviewed & ~is_gap
    ectopic[settled] = artefact[settled] = irregular[settled] = 0
    confidence = _of_both(np.minimum, np.where(known.reviewed, 1, known.confidence))
    by_shape = _of_both(np.maximum, np.where(known.reviewed, ~known.normal, known.ectopic))
    chance, noisy = ectopic + artefact, known.noisy & ~settled

    junk = noisy & ((confidence < _UNSURE_IN_NOISE) | (artefact > _DOUBTED))
    junk |= noisy & (_share(junk | ~known.readable, _BURST_BEATS) > 0.4)
    classed = known.classed | _has_classes(normal, ectopic > _CERTAIN)
    needed = np.where(ectopic > artefact, _chance_needed(rr_ms, chance, normal, classed), _LEFT_OUT)
    # A detector that is sure of a clean signal has seen that no beat is missing from a pause.
    is_seen = known.classed & ~noisy & ~reviewed & (confidence > _UNSURE_BEAT)
    out = normal & (chance > needed) & ~(is_seen & (rr_ms > level_ms) & (artefact > ectopic))
    false = out & (artefact > ectopic)
    # What looks right amid a burst of artefacts does so by chance.
    false |= normal & ~settled & (_share(false, _BURST_BEATS) > 0.5)
    early = out & ~false
    counted = known.readable & ~junk & ~false
    erratic = _share(irregular, _STRETCH_BEATS)
    not_sinus = (erratic > 0.5) | (_share(counted & (early | ~normal), _STRETCH_BEATS) > 0.8)
    not_sinus = drop_short_runs(fill_short_gaps(not_sinus, _STRETCH_BEATS // 2), _STRETCH_BEATS)
    not_sinus &= known.readable & ~junk & ~(settled & normal)

    usable = counted & normal & ~early & ~not_sinus
    suspect = (np.maximum(chance, by_shape) > _DOUBTED) | (erratic > 0.25) | (confidence < _UNSURE_BEAT)
    may_be_normal = known.readable & ~junk & ~not_sinus & (np.maximum(chance, by_shape) < _CERTAIN)
    fault = np.select([junk, false, early & ~not_sinus], [Fault.NOISE, Fault.ARTEFACT, Fault.ECTOPIC])
    return Judged(
        usable,
        np.where(known.readable, fault, 0).astype(np.int8),
        counted,
        np.where(usable, suspect | noisy, may_be_normal),
        not_sinus,
        noisy,
    )


def blamed_beats(rr_ms: Floats, suspect: Mask) -> Indices:
    """The beat to look at for each interval: the one that ends it early, or the one before a pause."""
    before_ms = np.append(rr_ms[:1], rr_ms[:-1])
    is_pause = rr_ms > 1.1 * running_percentile(rr_ms, 50, 21)
    is_pause |= np.append(False, suspect[:-1]) & (rr_ms > 1.05 * before_ms)
    return np.arange(len(rr_ms)) + ~is_pause


def mended(beat_s: Floats, judged: Judged) -> tuple[Floats, Judged]:
    """Puts in a lone missed beat or two, and takes out a lone extra one, where the result fits the rhythm."""
    rr_ms, usable, wrong = 1000 * np.diff(beat_s), judged.usable, judged.fault == Fault.ARTEFACT
    parts, fault = np.ones(len(rr_ms), np.intp), judged.fault.copy()
    squeezed = np.zeros(len(rr_ms), bool)
    for width in (1, 2):
        first = 1 + np.flatnonzero(wrong[1:-width])
        first = first[usable[first - 1] & wrong[first + width - 1] & usable[first + width]]
        if not len(first):
            continue
        whole_ms = 1000 * (beat_s[first + width] - beat_s[first])
        beside_ms = (rr_ms[first - 1] + rr_ms[first + width]) / 2
        count = np.clip(np.round(whole_ms / beside_ms), 2, 3) if width == 1 else np.ones(len(first))
        step_ms = running_percentile(np.abs(np.diff(rr_ms)), 50, 41)[first]
        fits = np.abs(whole_ms / count - beside_ms) < np.clip(3 * step_ms, 0.02 * beside_ms, 0.2 * beside_ms)
        if width == 2 and len(first) >= 5:
            # A real beat between two sinus beats delays the second. A false one does not.
            delays = running_percentile(whole_ms / beside_ms, 25, 9) > 1.03
            squeezed[first[delays]] = squeezed[first[delays] + 1] = True
            fits &= ~delays
        parts[first[fits] + width - 1] = 0
        parts[first[fits]], fault[first[fits]] = count[fits], Fault.MISSED if width == 1 else Fault.EXTRA
    done = fault != judged.fault
    fault[squeezed] = Fault.ECTOPIC
    judged = judged._replace(
        usable=usable | done,
        fault=fault,
        counted=judged.counted | done | squeezed,
        doubtful=judged.doubtful & ~done,
    )
    kept = np.append(parts > 0, True)
    places = np.append(0, np.cumsum(parts))[kept]
    beat_s = np.interp(np.arange(places[-1] + 1), places, beat_s[kept])
    return beat_s, judged.take(np.repeat(np.arange(len(parts)), parts))


def _allowing_for_breathing(ectopic: Floats, rr_ms: Floats, level_ms: Floats) -> Floats:
    """Lowers the chance where a slow heart swings widely, and the beat came no sooner than it can then."""
    before_ms = np.append(rr_ms[:1], rr_ms[:-1])
    swings = running_percentile(np.abs(rr_ms - before_ms), 50, 21) > 0.04 * level_ms
    fits = swings & (level_ms > _SLOW_RR_MS) & (np.minimum(rr_ms, before_ms) > _LONGEST_EARLY_MS)
    lowered = ectopic / (ectopic + _ODDS_OF_BREATHING * (1 - ectopic))
    return np.where(fits, np.minimum(lowered, 0.9 * _LEFT_OUT), ectopic)


def _chance_needed(rr_ms: Floats, chance: Floats, normal: Mask, classed: Mask) -> Floats:
    """To leave an interval out as ectopic. Below that it stays in, as a doubtful one."""
    # A median of all intervals is far from the sinus level where half of them touch ectopic beats.
    weight = np.where(normal, 1 - chance, 0) ** 2 + 1e-4
    sinus_ms = _share(_share(weight * rr_ms, 11), 9) / _share(_share(weight, 11), 9)
    early_ms = np.where(chance > _LEFT_OUT, rr_ms, np.inf)
    early_ms = np.minimum(early_ms, np.append(np.inf, early_ms[:-1]))  # The pause goes with the early beat.
    plain = early_ms < _PLAINLY_EARLY * sinus_ms
    # A sinus rhythm that quickens, as on standing, goes on with no pause.
    pauses = moving_sum(np.append(rr_ms[1:] > 1.1 * rr_ms[:-1], False), 3) > 0
    return np.select(
        [classed & ~plain, classed | ~pauses, ~plain], [np.inf, _AGAINST_SIGNS, _SLIGHTLY_EARLY], _LEFT_OUT
    )


def _has_classes(normal: Mask, early: Mask) -> Mask:
    """Where most of the plainly early beats have a class, someone has looked at them all."""
    return 2 * moving_sum(early & ~normal, _CLASSED_BEATS) > moving_sum(early, _CLASSED_BEATS)


def _of_both(combine: np.ufunc, of_beats: Floats) -> Floats:
    return np.asarray(combine(of_beats[:-1], of_beats[1:]))


def _share(values: Floats | Mask, beats: int) -> Floats:
    return moving_mean(values.astype(float), beats)
