"""Every bump that could be a beat, described by numbers that depend on neither unit nor polarity."""

from typing import NamedTuple

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles

from .compiled import compiled
from .ranks import running_median
from .working import PAD, RATE_HZ, convolve, low_pass

QRS_BAND = low_pass(26, 17, 3.0) - low_pass(3, 17, 1.0)
SMOOTHING = low_pass(3, 17, 5.0)
WIDTH = 32  # samples of a waveform, 256 ms
APART = 10  # a candidate is the highest point of the envelope within this many samples
BLOCK = 3 * RATE_HZ // 2  # long enough to hold a beat at 40 a minute
SMALLEST_SHARE = 0.03
FEATURES = 96


class Candidates(NamedTuple):
    band: Singles  # the working signal in the QRS band
    position: Floats  # in samples of the working signal
    height: Singles  # of the envelope
    waveform: Singles  # a row each, from `band`, of length one
    features: Singles  # a row each


def find_candidates(signal: Singles) -> Candidates:
    band = convolve(signal, QRS_BAND)
    envelope = convolve(band * band, SMOOTHING)
    np.sqrt(envelope, out=envelope)
    blocks = envelope[PAD : PAD + (len(envelope) - PAD) // BLOCK * BLOCK].reshape(-1, BLOCK)
    if not len(blocks):
        blocks = envelope[None]
    tops, floors = _tops_and_floors(blocks)
    rounding = 1e-5 * np.abs(signal[PAD::BLOCK][: len(tops)]) + 1e-6
    near, far = running_median(tops, 2), running_median(tops, 20)
    levels = np.column_stack([near, far, tops, floors, running_median(floors, 3)]) + rounding[:, None]
    peaks = _peaks(envelope, np.maximum(SMALLEST_SHARE * np.minimum(near, far), rounding))
    before, height, after = envelope[peaks - 1], envelope[peaks], envelope[peaks + 1]
    position = peaks + 0.5 * (after - before) / ((height - before) + (height - after))

    features = np.empty((len(peaks), FEATURES), np.float32)
    _describe(signal, envelope, position, height, features)
    _describe_levels(peaks - PAD, len(signal) - 2 * PAD, np.log(height), np.log(levels), features)
    return Candidates(band, position, height, unit_rows(cut(band, position, -WIDTH // 2, WIDTH)), features)


@compiled
def unit_rows(rows: Singles) -> Singles:
    for i in range(len(rows)):
        row, energy = rows[i], np.float32(0)
        for k in range(len(row)):
            energy += row[k] * row[k]
        gain = np.float32(1) / (np.sqrt(energy) + np.float32(1e-12))
        for k in range(len(row)):
            row[k] *= gain
    return rows


@compiled
def cut(signal: Singles, position: Floats, first: int, length: int) -> Singles:
    """A row for each position: `length` samples, starting `first` samples from it."""
    rows = np.empty((len(position), length), np.float32)
    for i in range(len(position)):
        whole = int(position[i])
        part, piece, row = np.float32(position[i] - whole), signal[whole + first :], rows[i]
        for k in range(length):
            row[k] = piece[k] + part * (piece[k + 1] - piece[k])
    return rows


@compiled
def _peaks(envelope: Singles, lowest: Singles) -> Indices:
    peaks, count = np.empty(len(envelope) // APART + 1, np.int64), 0
    before, here, after = envelope[PAD - 1 :], envelope[PAD:], envelope[PAD + 1 :]
    for k in range(len(envelope) - 2 * PAD):
        height = here[k]
        if (height > before[k]) & (height >= after[k]) and height > lowest[min(k // BLOCK, len(lowest) - 1)]:
            around, higher = envelope[PAD + k - APART :], False
            for step in range(APART):
                higher |= (around[step] >= height) | (around[APART + 1 + step] > height)
            if not higher:
                peaks[count] = PAD + k
                count += 1
    return peaks[:count]


@compiled
def _describe(signal: Singles, envelope: Singles, position: Floats, height: Singles, out: Singles) -> None:
    """Columns 0-31: the waveform; 32-55: a second of signal, coarsely; 56-87: two of the envelope."""
    for i in range(len(position)):
        whole, row = int(position[i]), out[i]
        part = np.float32(position[i] - whole)
        close, wide, slow = signal[whole - 16 :], signal[whole - 59 :], envelope[whole - 124 :]
        mean = np.float32(0)
        for k in range(32):
            row[k] = close[k] + part * (close[k + 1] - close[k])
            mean += row[k] * np.float32(1 / 32)
        for k in range(24):
            total = np.float32(0)
            for step in range(5):
                total += wide[5 * k + step]
            row[32 + k] = total * np.float32(0.2)
        gain = np.float32(0.25) / height[i]
        if row[14] + row[15] + row[16] + row[17] + row[18] < 5 * mean:
            gain = -gain
        for k in range(56):
            value = (row[k] - mean) * gain
            row[k] = 3 * value / (np.float32(1) + abs(value))
        for k in range(32):
            row[56 + k] = np.float32(4) * slow[8 * k] / (slow[8 * k] + height[i]) - np.float32(1)


@compiled
def _describe_levels(
    peaks: Indices, length: int, log_height: Singles, log_levels: Singles, out: Singles
) -> None:
    """Columns 88-92: the height over each level; 93: the contrast there; 94-95: nearness to the ends."""
    for i in range(len(peaks)):
        block = min(peaks[i] // BLOCK, len(log_levels) - 1)
        for k in range(5):
            out[i, 88 + k] = min(max(log_height[i] - log_levels[block, k], -5), 5)
        out[i, 93] = min(log_levels[block, 0] - log_levels[block, 4], 3)
        out[i, 94], out[i, 95] = max(0, 1 - peaks[i] / RATE_HZ), max(0, 1 - (length - peaks[i]) / RATE_HZ)


@compiled
def _tops_and_floors(blocks: Singles) -> tuple[Singles, Singles]:
    """The highest value of each row, and the mean of every fourth."""
    tops, floors = np.empty(len(blocks), np.float32), np.empty(len(blocks), np.float32)
    bits = blocks.view(np.int32)  # positive floats sort as integers, whose maximum is a vector instruction
    for i in range(len(blocks)):
        top, total = np.int32(0), np.float32(0)
        for k in range(blocks.shape[1]):
            top = max(top, bits[i, k])
        for k in range(0, blocks.shape[1], 4):
            total += blocks[i, k]
        tops.view(np.int32)[i], floors[i] = top, total / ((blocks.shape[1] + 3) // 4)
    return tops, floors
