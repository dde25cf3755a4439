"""A doubtful candidate seen among its neighbours: their rhythm, and the recording's own beat shapes."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles

from .candidates import WIDTH, Candidates
from .compiled import compiled
from .network import Networks, evaluate, probability
from .rhythm import accepted, best_paths, path_margins, usual_intervals
from .working import RATE_HZ

CONTEXT_PASSES = ("context1", "context2")
SURE = 5.0  # log-odds beyond which a candidate that fits the rhythm is left alone
HOPELESS = -9.0
LOOK_ALIKES = 48  # candidates compared on each side
TEMPLATE_BEATS = 12  # beats averaged on each side


def doubtful_in_context(
    candidates: Candidates, log_odds: Singles, before: Indices
) -> tuple[Indices, Singles]:
    """The candidates that deserve another look, with those that did `before`, and features for each."""
    time_s, chance = candidates.position / RATE_HZ, probability(log_odds)
    beats = accepted(time_s, log_odds)
    is_beat = np.zeros(len(time_s), bool)
    is_beat[beats] = True
    following = np.cumsum(is_beat)  # as an index into `beats`
    preceding = following - is_beat - 1
    padded_s = np.concatenate([[-np.inf], time_s[beats], [np.inf]])
    since_s = np.minimum(time_s - padded_s[preceding + 1], 4)
    until_s = np.minimum(padded_s[following + 1] - time_s, 4)
    rates = (*usual_intervals(time_s[beats], 6), *usual_intervals(time_s[beats], 24))
    rhythm = np.column_stack(rates) if len(beats) else np.ones((1, 4))
    nearest = np.minimum(following, len(rhythm) - 1)
    usual_s = rhythm[nearest, 2]

    span, room_s = (since_s + until_s) / rhythm[nearest, 0], np.minimum(since_s, until_s)
    crowds = (log_odds > 0) & ((span < 1.4) | (room_s < 0.25))
    fills = (log_odds > HOPELESS) & ~is_beat & (span > 1.6) & (room_s > 0.5 * usual_s)
    doubtful = (np.abs(log_odds) < SURE) | crowds | fills
    doubtful[before] = True
    chosen = np.flatnonzero(doubtful)

    local = rhythm[nearest[chosen]]
    gaps_s = np.column_stack([since_s[chosen], until_s[chosen], since_s[chosen] + until_s[chosen]])
    columns: list[Floats | Singles] = [
        candidates.features[chosen],
        np.clip(log_odds[chosen, None], -10, 10) / 3,
        _margins(time_s, log_odds, usual_s, chosen)[:, None],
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


def _margins(time_s: Floats, log_odds: Singles, usual_s: Floats, chosen: Indices) -> Singles:
    # Only a doubtful candidate's surroundings bear on it.
    near = np.zeros(len(time_s), bool)
    near[np.clip(chosen[:, None] + np.arange(-16, 17), 0, len(time_s) - 1)] = True
    near &= log_odds > -SURE
    near[chosen] = True
    kept = np.flatnonzero(near)
    time_s, log_odds, usual_s = time_s[kept], np.clip(log_odds[kept], -8, 8), usual_s[kept]
    forward = best_paths(time_s, log_odds, usual_s)
    backward = best_paths(-time_s[::-1], log_odds[::-1].copy(), usual_s[::-1].copy())[::-1].copy()
    margins = path_margins(time_s, log_odds, usual_s, forward, backward, np.searchsorted(kept, chosen))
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


def log_odds_of(candidates: Candidates, networks: Networks) -> tuple[Singles, Indices]:
    """The log-odds that each candidate is a beat, and the candidates that needed their context."""
    log_odds = np.ascontiguousarray(evaluate(networks["alone"], candidates.features)[:, 0])
    chosen = np.zeros(0, np.int64)
    for name in CONTEXT_PASSES:
        if name in networks and len(log_odds):
            chosen, features = doubtful_in_context(candidates, log_odds, chosen)
            log_odds[chosen] = evaluate(networks[name], features)[:, 0]
    return log_odds, chosen
