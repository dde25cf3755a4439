"""Fine timing for the beats of any track."""

from collections.abc import Callable

import numpy as np

from hrv_gui.plugin import Channel
from hrv_gui.signals import Floats
from hrv_gui.signals.spans import in_union, union

from .candidates import QRS_BAND, SMOOTHING
from .chunks import Chunk, chunks_of
from .polynomial import steepest_fall
from .timing import Aligner
from .working import PAD, RATE_HZ, convolve, working_signal

SNAP = 10  # samples of the working signal: a mark may be 80 ms from its complex


def retimed(
    channel: Channel, beat_s: Floats, as_published: bool, progress: Callable[[float], None]
) -> Floats:
    """New times for sorted beats. A beat with no signal around it stays where it is."""
    aligner, new_s = Aligner(), beat_s.copy()
    for chunk in chunks_of(channel, progress):
        rows = np.arange(*np.searchsorted(beat_s, [chunk.start_s, chunk.end_s]))
        rows = rows[~in_union(beat_s[rows], union(chunk.gaps_s() + np.array([-0.05, 0.05])))]
        if len(rows) and not np.isnan(chunk.ecg).all():
            old_s = beat_s[rows] - chunk.start_s
            fine_s = _steepest_fall_times(chunk, old_s) if as_published else _aligned(chunk, old_s, aligner)
            own = chunk.owns(beat_s[rows]) & np.isfinite(fine_s)
            new_s[rows[own]] = np.clip(chunk.start_s + fine_s[own], chunk.start_s, chunk.end_s)
    # Two marks on one complex must not become one time: the one that would move further stays.
    for k in np.flatnonzero(np.diff(new_s) < 0.01):
        further = k + int(np.abs(new_s - beat_s)[k : k + 2].argmax())
        new_s[further] = beat_s[further]
    return new_s


def _steepest_fall_times(chunk: Chunk, beat_s: Floats) -> Floats:
    nearest = np.minimum(np.round(beat_s * chunk.rate_hz).astype(np.int64), len(chunk.ecg) - 1)
    return steepest_fall(chunk.ecg, chunk.rate_hz, nearest) / chunk.rate_hz


def _aligned(chunk: Chunk, beat_s: Floats, aligner: Aligner) -> Floats:
    signal = working_signal(chunk.ecg, chunk.rate_hz)
    band = convolve(signal, QRS_BAND)
    energy = convolve(band * band, SMOOTHING)
    aligner.follow(signal, PAD + beat_s * RATE_HZ)
    around = np.round(PAD + beat_s * RATE_HZ).astype(np.int64)[:, None] + np.arange(-SNAP, SNAP + 1)
    top = around[np.arange(len(around)), energy[around].argmax(axis=1)]
    alive = energy[top] > 1e-10 * (1 + signal[top] ** 2)
    before, here, after = (energy[top[alive] + step] for step in (-1, 0, 1))
    between = np.clip(0.5 * (after - before) / np.maximum(2 * here - before - after, 1e-20), -0.5, 0.5)
    fine_s = np.full(len(beat_s), np.nan)
    fine_s[alive] = (aligner.r_peaks(signal, band, top[alive] + between) - PAD) / RATE_HZ
    return fine_s
