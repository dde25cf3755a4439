"""Telling a heart from the beat-like bumps that noise alone throws up."""

import numpy as np

from hrv_gui.signals import Floats, Mask, Singles

from .ranks import running_median
from .shapes import mismatch_of

ISLAND_GAP_S = 3.0
EDGE_S = 0.08
UNLIKE = 0.2  # one minus the correlation


def credible(ecg: Floats, rate_hz: float, beat_s: Floats, log_odds: Singles, waveforms: Singles) -> Mask:
    """Which of the accepted candidates to keep. A heart gives a run of sure beats that repeat their shape."""
    duration_s, mismatch = len(ecg) / rate_hz, mismatch_of(waveforms)
    cut_off = (beat_s < EDGE_S) | (beat_s > duration_s - EDGE_S)
    kept = _has_levels(ecg, rate_hz, beat_s) & ~(cut_off & (mismatch > UNLIKE))
    if len(beat_s) > 2:
        kept &= ~((running_median(log_odds, 8) < 1.5) & (running_median(mismatch, 8) > 0.1))
    island = np.cumsum(np.diff(beat_s[kept], prepend=-np.inf) > ISLAND_GAP_S) - 1
    sure = (log_odds[kept] > 3) & ((mismatch[kept] < UNLIKE) | (duration_s < ISLAND_GAP_S))
    counts, sure_counts = np.bincount(island), np.bincount(island, sure)
    runs = (sure_counts >= np.minimum(3, duration_s // 2)) & (sure_counts > np.minimum(0.2 * counts, 10))
    # A lone beat counts if the recording has runs of beats, and it looks like its neighbours.
    lone = runs.any() & (sure_counts > 0.5 * counts)
    kept[kept] = (runs | lone)[island]
    return kept


def _has_levels(ecg: Floats, rate_hz: float, beat_s: Floats) -> Mask:
    """False for a step, or the flicker of a converter's last bit: these take at most three values."""
    around = ((beat_s[:, None] + np.linspace(-0.06, 0.06, 16)) * rate_hz).astype(np.int64)
    values = np.sort(ecg[np.clip(around, 0, len(ecg) - 1)], axis=1)
    return np.asarray((values[:, 1:] != values[:, :-1]).sum(axis=1) >= 3)
