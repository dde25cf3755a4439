"""A doubtful candidate seen among its neighbours: their rhythm, and the recording's own beat shapes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrv_gui.signals import Floats, Indices, Mask, Singles

from .candidates import WIDTH, Candidates
from .compiled import compiled
from .network import Networks, evaluate, probability
from .ranks import running_median
from .rhythm import accepted, path_margins, usual_intervals
from .shapes import mismatch_of
from .working import RATE_HZ

CONTEXT_PASSES = ("context1", "context2", "context2", "context2", "context2")
MOVED = 0.1  # a change of chance after which the candidates around are judged again
CLEAN_CREDIT = 2.0  # log-odds
CLEAN_MISMATCH = 0.04
AROUND = 10  # candidates on each side
TOLERANCES = (0.2, 0.06)  # shares of the usual interval: any rhythm, and the steady one of exercise
SURE = 5.0  # log-odds beyond which a candidate that fits the rhythm is left alone
HOPELESS = -9.0
LOOK_ALIKES = 48  # candidates compared on each side
TEMPLATE_BEATS = 12  # beats averaged on each side


class Judgement(NamedTuple):
    log_odds: Singles
    judged: Mask  # in context, by some pass
    unsettled: Mask  # near a candidate that the last pass moved


def doubtful_in_context(
    candidates: Candidates, log_odds: Singles, judged: Mask, unsettled: Mask
) -> tuple[Indices, Singles]:
    """The `unsettled` candidates that are doubtful, or were `judged` before, and features for each."""
    time_s, chance = candidates.position / RATE_HZ, probability(log_odds)
    beats = accepted(time_s, log_odds)
    rates = (*usual_intervals(time_s[beats], 6), *usual_intervals(time_s[beats], 24))
    rhythm = np.column_stack(rates) if len(beats) else np.ones((1, 4))
    preceding, following, since_s, until_s, usual_s, doubtful = _places(time_s, log_odds, beats, rhythm)
    chosen = np.flatnonzero((doubtful | judged) & unsettled)

    local = rhythm[np.minimum(following[chosen], len(rhythm) - 1)]
    gaps_s = np.column_stack([since_s[chosen], until_s[chosen], since_s[chosen] + until_s[chosen]])
    columns: list[Floats | Singles] = [
        candidates.features[chosen],
        np.clip(log_odds[chosen, None], -10, 10) / 3,
        _margins(time_s, log_odds, usual_s, chosen),
        np.log(local[:, ::2]),
        np.sqrt(np.minimum(local[:, 1::2], 1.5)) * 2,
        np.log(gaps_s),
        np.clip(2 * np.log(gaps_s / local[:, :1]), -4, 3),
        np.minimum(np.sqrt(np.abs(gaps_s / local[:, 2:3] - 1)) * 2, 3),
        _neighbours(time_s, candidates.height, chance, usual_s, chosen),
        _nearest_beats(candidates, chance, beats, preceding, following, usual_s, chosen),
        _look_alikes(candidates, chance, since_s, until_s, chosen),
        _template_match(candidates, chance, beats, following, chosen),
    ]
    return chosen, np.concatenate(columns, axis=1, dtype=np.float32)


@compiled
def _places(
    time_s: Floats, log_odds: Singles, beats: Indices, rhythm: Floats
) -> tuple[Indices, Indices, Floats, Floats, Floats, Mask]:
    """For each candidate: the beats beside it, as indices into `beats`, the time to each, the usual
    interval, and whether it is doubtful: uncertain, crowding the beats, or filling a gap between them."""
    count, passed = len(time_s), 0
    preceding, following = np.empty(count, np.int64), np.empty(count, np.int64)
    since_s, until_s, usual_s = np.empty(count), np.empty(count), np.empty(count)
    doubtful = np.empty(count, np.bool_)
    for i in range(count):
        is_beat = passed < len(beats) and beats[passed] == i
        preceding[i] = passed - 1
        since_s[i] = min(time_s[i] - time_s[beats[passed - 1]], 4) if passed else 4
        passed += is_beat
        following[i], row = passed, min(passed, len(rhythm) - 1)
        until_s[i] = min(time_s[beats[passed]] - time_s[i], 4) if passed < len(beats) else 4
        usual_s[i] = rhythm[row, 2]
        span, room_s = (since_s[i] + until_s[i]) / rhythm[row, 0], min(since_s[i], until_s[i])
        crowds = (log_odds[i] > 0) & ((span < 1.4) | (room_s < 0.25))
        fills = (log_odds[i] > HOPELESS) & (not is_beat) & (span > 1.6) & (room_s > 0.5 * usual_s[i])
        doubtful[i] = (abs(log_odds[i]) < SURE) | crowds | fills
    return preceding, following, since_s, until_s, usual_s, doubtful


@compiled
def _near(rows: Indices, reach: int, count: int) -> Mask:
    near = np.zeros(count, np.bool_)
    for row in rows:
        near[max(0, row - reach) : row + reach + 1] = True
    return near


def _margins(time_s: Floats, log_odds: Singles, usual_s: Floats, chosen: Indices) -> Singles:
    # Only a doubtful candidate's surroundings bear on it.
    near = _near(chosen, 16, len(time_s)) & (log_odds > -SURE)
    near[chosen] = True
    kept = np.flatnonzero(near)
    series = time_s[kept], np.clip(log_odds[kept], -8, 8), usual_s[kept], np.searchsorted(kept, chosen)
    margins = np.column_stack([path_margins(*series, tolerance) for tolerance in TOLERANCES])
    return np.clip(margins, -15, 15) / np.float32(5)


@compiled
def _dot(first: Singles, second: Singles) -> np.float32:
    total = np.float32(0)
    for k in range(WIDTH):
        total += first[k] * second[k]
    return total


@compiled
def _contrast(first: float, second: float) -> float:
    return 3 * (first - second) / (first + second)


@compiled
def _neighbours(
    time_s: Floats, height: Singles, chance: Singles, usual_s: Floats, chosen: Indices
) -> Singles:
    """Three candidates on each side, and the support at one, two and three usual intervals."""
    out = np.zeros((len(chosen), 26), np.float32)
    for row in range(len(chosen)):
        i = chosen[row]
        for side in range(2):
            column = 13 * side
            for step in range(16):
                j = i + (step + 1) * (2 * side - 1)
                if j < 0 or j >= len(time_s):
                    break
                apart_s = abs(time_s[j] - time_s[i])
                if step < 3:
                    out[row, column + 3 * step] = 0.4 / (apart_s + 0.1)
                    out[row, column + 3 * step + 1] = 2 * chance[j]
                    out[row, column + 3 * step + 2] = _contrast(height[j], height[i])
                cycles = apart_s / usual_s[i]
                whole = int(cycles + 0.5)
                if 1 <= whole <= 3:
                    support = 2 * chance[j] / (1 + 150 * (cycles - whole) ** 2 / whole)
                    out[row, column + 8 + whole] = max(out[row, column + 8 + whole], support)
                out[row, column + 12] += chance[j] * (1 - chance[j])
    return out


@compiled
def _nearest_beats(
    candidates: Candidates,
    chance: Singles,
    beats: Indices,
    preceding: Indices,
    following: Indices,
    usual_s: Floats,
    chosen: Indices,
) -> Singles:
    """Three beats on each side: the interval, and the odds, height and likeness of each."""
    position, height, waveform = candidates.position, candidates.height, candidates.waveform
    out = np.zeros((len(chosen), 24), np.float32)
    for row in range(len(chosen)):
        i = chosen[row]
        for side in range(2):
            last = i
            for step in range(3):
                beat = following[i] + step if side else preceding[i] - step
                if beat < 0 or beat >= len(beats):
                    break
                j, column = beats[beat], 12 * side + 4 * step
                out[row, column] = 2 * _contrast(abs(position[j] - position[last]) / RATE_HZ, usual_s[i])
                out[row, column + 1] = 4 * chance[j] - 2
                out[row, column + 2] = _contrast(height[j], height[i])
                out[row, column + 3] = _dot(waveform[i], waveform[j])
                last = j
    return out


@compiled
def _look_alikes(
    candidates: Candidates, chance: Singles, since_s: Floats, until_s: Floats, chosen: Indices
) -> Singles:
    """Are the candidates of this shape and size beats, or waves at a fixed distance from a beat?"""
    height, waveform = candidates.height, candidates.waveform
    out = np.zeros((len(chosen), 9), np.float32)
    for row in range(len(chosen)):
        i, sums = chosen[row], out[row]
        for j in range(max(0, i - LOOK_ALIKES), min(len(height), i + LOOK_ALIKES + 1)):
            likeness = np.float32(0)
            for k in range(WIDTH):
                likeness += waveform[i, k] * waveform[j, k]
            if likeness < 0.6 or j == i:
                continue
            size = min(height[i], height[j]) / max(height[i], height[j])
            shape = likeness**8
            weight = shape * size * size
            sums[0] += weight * chance[j]
            sums[1] += weight * (1 - chance[j])
            sums[2] += weight * (abs(since_s[j] - since_s[i]) < 0.04)
            sums[3] += weight * (abs(until_s[j] - until_s[i]) < 0.04)
            sums[4] += shape * chance[j]
            sums[5] += shape * (1 - chance[j])
            sums[6] = max(sums[6], 4 * weight * chance[j])
            sums[7] = max(sums[7], 4 * shape * chance[j])
            sums[8] = max(sums[8], 4 * weight * (1 - chance[j]))
        for k in range(9):
            sums[k] = np.sqrt(sums[k])
    return out


@compiled
def _template_match(
    candidates: Candidates, chance: Singles, beats: Indices, following: Indices, chosen: Indices
) -> Singles:
    """The match with the mean of the beats around, at the best shift, and how alike those beats are."""
    height, waveform = candidates.height, candidates.waveform
    out = np.zeros((len(chosen), 7), np.float32)
    template = np.zeros(WIDTH, np.float32)
    for row in range(len(chosen)):
        i = chosen[row]
        for k in range(WIDTH):
            template[k] = 0
        total, mean_height, count = 0.0, 0.0, 0
        for beat in range(
            max(0, following[i] - TEMPLATE_BEATS), min(len(beats), following[i] + TEMPLATE_BEATS)
        ):
            j = beats[beat]
            if j != i:
                weight = chance[j] ** 4
                total, mean_height, count = total + weight, mean_height + weight * height[j], count + 1
                for k in range(WIDTH):
                    template[k] += weight * waveform[j, k]
        length = np.sqrt(_dot(template, template))
        if length < 1e-6:
            continue
        best, best_shift, first = np.float32(-1), 0, int(candidates.position[i] + 0.5) - WIDTH // 2
        for shift in range(-6, 7):
            match = _dot(template, candidates.band[first + shift :])
            if match > best:
                best, best_shift = match, shift
        piece = candidates.band[first + best_shift :]
        likeness = best / (length * np.sqrt(_dot(piece, piece)) + 1e-12)
        out[row, 0] = 2 * np.sqrt(max(0.0, 1 - likeness))
        out[row, 1] = _contrast(max(float(best), 0.0) / length, 3 * mean_height / total)
        out[row, 2] = _contrast(height[i], mean_height / total)
        out[row, 3] = abs(best_shift) / 3
        out[row, 4] = 3 * np.sqrt(max(0.0, 1 - length / total))
        out[row, 5] = 3 * np.sqrt(max(0.0, 1 - total / count))
        out[row, 6] = _dot(template, waveform[i]) / length
    return out


def first_judgement(candidates: Candidates, networks: Networks) -> Judgement:
    log_odds = np.ascontiguousarray(evaluate(networks["alone"], candidates.features)[:, 0])
    return Judgement(log_odds, np.zeros(len(log_odds), bool), np.ones(len(log_odds), bool))


def judged_again(
    candidates: Candidates, networks: Networks, before: Judgement, passes: Sequence[str]
) -> Judgement:
    log_odds, judged, unsettled = before.log_odds.copy(), before.judged.copy(), before.unsettled
    for name in passes:
        if not unsettled.any():
            break
        chosen, features = doubtful_in_context(candidates, log_odds, judged, unsettled)
        chance = probability(log_odds[chosen])
        log_odds[chosen], judged[chosen] = evaluate(networks[name], features)[:, 0], True
        moved = np.abs(probability(log_odds[chosen]) - chance) > MOVED
        unsettled = _near(chosen[moved], AROUND, len(log_odds))
    return Judgement(log_odds, judged, unsettled)


def log_odds_of(candidates: Candidates, networks: Networks) -> Singles:
    """The log-odds that each candidate is a beat."""
    early = judged_again(candidates, networks, first_judgement(candidates, networks), CONTEXT_PASSES[:2])
    # Further passes find a steady rhythm in noise, but also talk themselves out of real odd beats.
    log_odds = (early.log_odds + judged_again(candidates, networks, early, CONTEXT_PASSES[2:]).log_odds) / 2
    beats = accepted(candidates.position / RATE_HZ, log_odds)
    if len(beats) < 2:
        return log_odds
    # Lone artefacts in a clean ECG are far commoner in the training excerpts than in real recordings.
    mismatch = running_median(mismatch_of(candidates.waveform.take(beats, axis=0)), 4)
    credit = CLEAN_CREDIT * np.clip(1.5 - mismatch / CLEAN_MISMATCH, 0, 1)
    return np.asarray(log_odds + np.repeat(credit, np.diff(beats[1:], prepend=0, append=len(log_odds))))
