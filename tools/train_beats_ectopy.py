"""Simulated supraventricular beats in real sinus rhythm: few of the people trained on have runs of them."""

import numpy as np
from numpy.random import Generator

from hrv_gui.signals import Floats, Indices, Singles
from hrv_gui_plugins.beats.classes import P_WAVE, QRS, T_WAVE


def with_early_beats(
    random: Generator, waves: Singles, beat_s: Floats, truth: Indices
) -> tuple[Singles, Floats, Indices]:
    """With P and T waves of another size and, in a steady rhythm, some beats made early."""
    if len(beat_s) < 30:
        return waves, beat_s, truth
    waves, truth, intervals_s = waves.copy(), truth.copy(), np.diff(beat_s, prepend=2 * beat_s[0] - beat_s[1])
    normal = (truth[:-2] == 0) & (truth[1:-1] == 0) & (truth[2:] == 0)
    changes = np.abs(np.diff(np.log(np.maximum(intervals_s[1:], 0.01))))[normal]
    steady = normal.mean() > 0.5 and np.median(changes) < 0.05 and np.median(intervals_s) > 0.55
    if steady and random.random() < 0.6:
        _add_focus(random, waves, intervals_s, truth)
    for wave in (P_WAVE, T_WAVE):
        waves[wave] *= np.exp(random.normal(0, 0.3))
    return waves, np.cumsum(intervals_s), truth


def _add_focus(random: Generator, waves: Singles, intervals_s: Floats, truth: Indices) -> None:
    """One focus, with a P wave of its own, fires alone, in a pattern such as bigeminy, or in runs."""
    mean, old_s, count = waves[:, truth == 0].mean(axis=1), intervals_s.copy(), len(truth)
    size, at = np.linalg.norm(mean[QRS]), np.arange(P_WAVE.stop)
    bump = np.exp(-0.5 * ((at - random.uniform(2, 12)) / random.uniform(1, 3.5)) ** 2) * random.normal(
        0, 0.08
    )
    p_change = random.uniform(-1.6, 0) * mean[P_WAVE] + size * (
        bump - np.polyval(np.polyfit(at, bump, 1), at)
    )
    coupling, pause = random.uniform(0.52, 0.85), random.uniform(1, 1.3)
    for _ in range(random.integers(1, 8)):
        first, choice, length = (
            random.integers(2, count - 3),
            random.random(),
            int(np.exp(random.uniform(1, 5.3))),
        )
        if choice < 0.3:
            rows = np.arange(first, min(count - 1, first + length))
            new_s = np.clip(np.median(old_s) * min(coupling, 0.68), 0.3, 0.55)
            new_s *= np.exp(random.normal(0, random.uniform(0.003, 0.04), len(rows)))
        else:
            last = first + (length // 2 if choice < 0.55 else 1)
            rows = np.arange(first, min(count - 1, last), random.integers(2, 5))
            new_s = old_s[rows - 1] * np.minimum(random.normal(coupling, 0.03, len(rows)), 0.88)
        if np.mean(truth[first - 1 : rows[-1] + 2] != 0) > 0.05:
            continue
        intervals_s[rows + 1] = old_s[rows + 1] * pause
        intervals_s[rows] = np.maximum(new_s, 0.3)
        rows = rows[truth[rows] == 0]
        ripple = np.convolve(random.normal(size=len(mean) - QRS.start + 2), [0.5, 1, 0.5], "valid")
        rest = mean[QRS.start :] * random.normal(0, 0.08) + size * random.uniform(0, 0.02) * ripple
        waves[:, rows] += np.append(p_change, rest)[:, None]
        truth[rows] = 1
