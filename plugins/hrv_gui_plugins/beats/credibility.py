"""Telling a heart from the beat-like bumps that noise alone throws up."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Mask, Singles

from .compiled import compiled
from .ranks import running_median
from .shapes import mismatch_of

ISLAND_GAP_S = 3.0
EDGE_S = 0.08
STEADY = 0.15  # the usual change from one interval to the next, as a share
UNLIKE = 0.2  # one minus the correlation


def credible(ecg: Floats, rate_hz: float, beat_s: Floats, log_odds: Singles, waveforms: Singles) -> Mask:
    """Which of the accepted candidates to keep. A heart gives a run of sure beats that repeat their shape or,
    where noise hides the shape, keep a steady rhythm."""
    duration_s, mismatch = len(ecg) / rate_hz, mismatch_of(waveforms)
    cut_off = (beat_s < EDGE_S) | (beat_s > duration_s - EDGE_S)
    kept = _has_levels(np.ascontiguousarray(ecg, np.float64).view(np.int64), rate_hz, beat_s) & ~(
        cut_off & (mismatch > UNLIKE)
    )
    steady = np.zeros(len(beat_s), bool)
    if len(beat_s) > 2:
        usual_log_odds = running_median(log_odds, 8)
        kept &= ~((usual_log_odds < 1.5) & (running_median(mismatch, 8) > 0.1))
        changes = np.abs(np.diff(np.log(np.diff(beat_s)))).astype(np.float32)
        steady[1:-1] = (running_median(changes, 8) < STEADY) & (usual_log_odds[1:-1] > 2) & (len(beat_s) > 4)
    island = np.cumsum(np.diff(beat_s[kept], prepend=-np.inf) > ISLAND_GAP_S) - 1
    sure = (log_odds[kept] > 3) & ((mismatch[kept] < UNLIKE) | steady[kept] | (duration_s < ISLAND_GAP_S))
    counts, sure_counts = np.bincount(island), np.bincount(island, sure)
    runs = (sure_counts >= np.minimum(3, duration_s // 2)) & (sure_counts > np.minimum(0.2 * counts, 10))
    # A lone beat counts if the recording has runs of beats, and it looks like its neighbours.
    lone = runs.any() & (sure_counts > 0.5 * counts)
    kept[kept] = (runs | lone)[island]
    return kept


@compiled
def _has_levels(ecg_bits: Indices, rate_hz: float, beat_s: Floats) -> Mask:
    """False for a step, or the flicker of a converter's last bit: these take at most three values."""
    enough, seen = np.zeros(len(beat_s), np.bool_), np.empty(3, np.int64)
    for i in range(len(beat_s)):
        count = 0
        for k in range(16):
            value = ecg_bits[min(max(int((beat_s[i] - 0.06 + 0.008 * k) * rate_hz), 0), len(ecg_bits) - 1)]
            is_new = True
            for j in range(count):
                is_new &= seen[j] != value
            if is_new:
                if count == len(seen):
                    enough[i] = True
                    break
                seen[count] = value
                count += 1
    return enough
