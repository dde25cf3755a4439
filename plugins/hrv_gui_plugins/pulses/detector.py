"""Pulses in a PPG, with their confidence and the stretches in which their times cannot be trusted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrv_gui.plugin import Channel, Floats
from hrv_gui.signals import Mask
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample
from hrv_gui.signals.runs import dilate, drop_short_runs, fill_short_gaps, run_edges
from hrv_gui.signals.spans import in_union, union
from hrv_gui_plugins.waves import Piece, band_passed, likeness, steepest_before, upstrokes

from .motion import followed_pulses, without_motion

_BAND_HZ = (0.5, 8.0)
_CLEAR_LIKENESS, DOUBTFUL_LIKENESS = 0.9, 0.8
_MOVING_G, _MOST_EXPLAINED = 0.02, 0.3
_JUDGED_OVER_S, _SHORTEST_FOLLOWED_S = 8, 10
_LONGEST_INTERVAL_S = 3.0


class Found(NamedTuple):
    """`readable_s` and `noisy_s` are rows of start and end. `is_followed` pulses come from the rate alone."""

    time_s: Floats
    confidence: Floats
    is_followed: Mask
    readable_s: Floats
    noisy_s: Floats


def pulses_in(piece: Piece, axes: Sequence[Channel], polarity: str) -> Found:
    rate_hz = piece.rate_hz
    wave = band_passed(piece.values - piece.values[0], rate_hz, *_BAND_HZ)
    wave *= {"up": 1, "down": -1}.get(polarity) or _polarity(wave, rate_hz)
    samples, confidence = _timed_pulses(wave, rate_hz, 1e-9 * np.abs(piece.values).max() + 1e-30)
    seconds = np.arange(int(np.ceil(len(wave) / rate_hz)))
    is_poor = _is_unclear(samples / rate_hz, confidence, seconds)
    is_followed = np.zeros(len(samples), bool)
    if len(seconds) > _SHORTEST_FOLLOWED_S and len(samples) > 2 and len(axes) == 3:
        step = max(int(rate_hz // 25), 1)
        slow, slow_hz = wave[::step], rate_hz / step
        acc_g = _acceleration(axes, piece.start_s, len(slow), slow_hz)
        is_moving = _each_second((acc_g**2).sum(axis=1), slow_hz, seconds) > _MOVING_G**2
        if is_moving.any():
            rest = without_motion(slow, acc_g, slow_hz)
            left, whole = (_each_second(each**2, slow_hz, seconds) for each in (rest, slow))
            # Steps are as regular as pulses, so a clear wave is no proof.
            is_poor |= is_moving & (left < (1 - _MOST_EXPLAINED) * whole)
            is_poor = fill_short_gaps(is_poor, _JUDGED_OVER_S)
            is_replaced = drop_short_runs(is_poor, _SHORTEST_FOLLOWED_S) & dilate(is_moving, _JUDGED_OVER_S)
            followed = followed_pulses(rest, slow_hz) * step
            samples, confidence, is_followed = _merged(samples, confidence, followed, is_replaced, rate_hz)
    time_s = piece.seconds(samples)
    doubtful_s = time_s[(confidence < DOUBTFUL_LIKENESS) & ~is_followed]
    own = piece.owns(time_s)
    readable_s = (piece.start_s + run_edges(~is_poor)).clip(*piece.own_s)
    noisy_s = union((doubtful_s[:, None] + [-0.3, 0.3]).clip(*piece.own_s), across_s=1.0)
    return Found(time_s[own], confidence[own], is_followed[own], readable_s, noisy_s)


def _polarity(wave: Floats, rate_hz: float) -> int:
    """Some sensors give the light, which falls with each pulse. A pulse's front is its steeper side."""
    slope, length = np.diff(wave), round(3 * rate_hz)
    windows = slope[: len(slope) // length * length].reshape(-1, length)
    return -1 if np.mean(windows.max(axis=1) < -windows.min(axis=1)) > 0.5 else 1


def _timed_pulses(wave: Floats, rate_hz: float, least_rise: float) -> tuple[Floats, Floats]:
    """The steepest point of each rise, between samples, and how like its neighbours the pulse is."""
    slope = np.gradient(wave)
    rows = np.unique(steepest_before(slope, upstrokes(wave, rate_hz, least_rise), rate_hz))
    rows = rows[(rows > 0) & (rows < len(wave) - 1)]
    if len(rows) < 3:
        return np.empty(0), np.empty(0)
    before, at, after = slope[rows - 1], slope[rows], slope[rows + 1]
    samples = rows + ((after - before) / np.maximum(2 * (2 * at - before - after), 1e-30)).clip(-0.5, 0.5)
    return samples, likeness(slope, samples, rate_hz, 0.5).clip(0, 1)


def _is_unclear(times_s: Floats, confidence: Floats, seconds: np.ndarray) -> Mask:
    """For each second: are pulses missing, or mostly unlike each other?"""
    if not len(times_s):
        return np.ones(len(seconds), bool)
    steps_s = np.diff(times_s, prepend=-1.0, append=len(seconds))[np.searchsorted(times_s, seconds + 0.5)]
    usual = moving_mean(np.interp(seconds + 0.5, times_s, confidence), _JUDGED_OVER_S)
    return (usual < _CLEAR_LIKENESS) | (steps_s > _LONGEST_INTERVAL_S)


def _acceleration(axes: Sequence[Channel], start_s: float, count: int, rate_hz: float) -> Floats:
    acc_g = np.column_stack([resample(each, start_s - 0.5 / rate_hz, count, rate_hz, 10) for each in axes])
    known = np.flatnonzero(np.isfinite(acc_g).all(axis=1))
    if not len(known):
        return np.zeros_like(acc_g)
    filled = np.column_stack([np.interp(np.arange(count), known, axis[known]) for axis in acc_g.T])
    return band_passed(filled, rate_hz, *_BAND_HZ)


def _each_second(values: Floats, rate_hz: float, seconds: np.ndarray) -> Floats:
    rows = np.minimum((seconds + 0.5) * rate_hz, len(values) - 1).astype(int)
    return moving_mean(values, round(_JUDGED_OVER_S * rate_hz))[rows]


def _merged(
    timed: Floats, confidence: Floats, followed: Floats, is_replaced: Mask, rate_hz: float
) -> tuple[Floats, Floats, Mask]:
    spans = run_edges(is_replaced).astype(np.float64) * rate_hz
    is_kept, followed = ~in_union(timed, spans), followed[in_union(followed, spans)]
    samples = np.append(timed[is_kept], followed)
    order = np.argsort(samples)
    order = order[np.diff(samples[order], prepend=-np.inf) > 0.25 * rate_hz]
    return samples[order], np.append(confidence[is_kept], 0 * followed)[order], order >= is_kept.sum()
