"""What the detectors of pulses and breaths share: even pieces of a wave, its rises and their likeness."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrv_gui.plugin import Channel, Floats, InputError, Inputs, Sensor
from hrv_gui.signals import Indices, Mask, Span
from hrv_gui.signals.kinds import signal_kind

_CHUNK_S = 900.0
_UPSTROKE_S, _APART_S, _DICROTIC_S, _LEAST_RISE_SHARE = 0.128, 0.25, 0.5, 0.35
_WEAK_RISE_SHARE = 0.08
_SHAPE_S, _NEIGHBOURS = 0.4, 15


class Piece(NamedTuple):
    """Even samples with no gap. They overlap other pieces, so only what lies in `own_s` counts."""

    values: Floats
    rate_hz: float
    start_s: float
    own_s: Span

    def seconds(self, samples: Floats | Indices) -> Floats:
        return self.start_s + samples / self.rate_hz

    def owns(self, times_s: Floats) -> Mask:
        return (times_s >= self.own_s[0]) & (times_s < self.own_s[1])


def named_channel(inputs: Inputs, kind: str, name: str, lowest_hz: float) -> tuple[Sensor, Channel]:
    """The first of a kind that has the name, or whose sensor has it. The choice among several is noted."""
    every, title = (
        [(sensor, each) for sensor in inputs.sensors for each in sensor.of_kind(kind)],
        signal_kind(kind).title,
    )
    named = [each for each in every if name in ("", each[0].name, each[1].name)]
    if not named:
        names = ", ".join(channel.name for _, channel in every) or "none"
        raise InputError(f"there is no channel {name!r} with {title} (channels: {names})")
    if not (usable := [each for each in named if each[1].rate_hz >= lowest_hz and len(each[1])]):
        raise InputError(f"it needs {title} at {lowest_hz:g} Hz or more")
    if len(usable) > 1:
        inputs.notes.append(f"Of several channels, “{usable[0][1].name}” was used (parameter channel).")
    return usable[0]


def pieces_of(channel: Channel, enough_hz: float, overlap_s: float, shortest_s: float) -> Iterator[Piece]:
    """A faster channel is averaged down to no less than `enough_hz`. Time with no samples costs no work."""
    first, factor = 0, max(int(channel.rate_hz // enough_hz), 1)
    while first < len(channel):
        start_s = float(channel.times(first, first + 1)[0])
        times_s, values = channel.window(start_s - overlap_s, start_s + _CHUNK_S + overlap_s)
        if not (known := np.isfinite(values)).all():
            times_s, values = times_s[known], values[known]
        is_even = channel.times_s is None and known.all()
        steps_s = np.empty(0) if is_even else np.diff(times_s)
        breaks = np.flatnonzero(steps_s > max(0.15, 3 / channel.rate_hz)) + 1
        for part_s, part in zip(np.split(times_s, breaks), np.split(values, breaks), strict=True):
            if len(part) > shortest_s * channel.rate_hz and part_s[-1] - part_s[0] > shortest_s:
                even = part
                if not is_even:
                    even = np.interp(np.arange(part_s[0], part_s[-1], 1 / channel.rate_hz), part_s, part)
                whole = even[: len(even) // factor * factor]
                means = np.mean([whole[each::factor] for each in range(factor)], axis=0)
                first_s = part_s[0] + (factor - 1) / 2 / channel.rate_hz
                own_s = max(start_s, part_s[0]), min(start_s + _CHUNK_S, part_s[-1])
                yield Piece(means, channel.rate_hz / factor, first_s, own_s)
        first = max(channel.index_at(start_s + _CHUNK_S), first + 1)


def band_passed(values: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int = 2) -> Floats:
    """With no delay. A `low_hz` of 0 keeps the level."""
    from scipy.signal import butter, sosfiltfilt

    high_hz = min(high_hz, 0.4 * rate_hz)
    edges, kind = ((low_hz, high_hz), "bandpass") if low_hz else (high_hz, "lowpass")
    sections = butter(order, edges, kind, fs=rate_hz, output="sos")
    return sosfiltfilt(sections, values, axis=0, padlen=min(len(values) - 1, round(rate_hz / (low_hz or 1))))


def upstrokes(wave: Floats, rate_hz: float, least_rise: float) -> Indices:
    """The ends of the steep rises that are of the size of their neighbours, without dicrotic waves."""
    from scipy.ndimage import maximum_filter1d, median_filter
    from scipy.signal import find_peaks

    width = round(_UPSTROKE_S * rate_hz)
    rise = np.append(np.zeros(width), wave[width:] - wave[:-width])
    peaks, _ = find_peaks(rise, height=least_rise, distance=_APART_S * rate_hz)
    if not len(peaks):
        return peaks
    largest = maximum_filter1d(rise, round(2 * rate_hz))[peaks]
    usual = np.minimum(median_filter(largest, 11, mode="nearest"), largest)
    weak = peaks[rise[peaks] > _WEAK_RISE_SHARE * usual]
    peaks = peaks[rise[peaks] > _LEAST_RISE_SHARE * usual]
    is_dicrotic = (np.diff(peaks) < _DICROTIC_S * rate_hz) & (rise[peaks[1:]] < 0.6 * rise[peaks[:-1]])
    peaks = peaks[np.append(True, ~is_dicrotic)[: len(peaks)]]
    return np.union1d(peaks, _overlooked(peaks, weak))


def _overlooked(found: Indices, weak: Indices) -> Indices:
    """The weak rises that stand where the rhythm lacks a pulse."""
    from scipy.ndimage import median_filter

    lengths = np.diff(found)
    if not len(lengths):
        return found
    counts = np.round(lengths / median_filter(lengths, 9, mode="reflect")).astype(int)
    rows = np.flatnonzero((counts > 1) & (counts < 5))
    taken = []
    for start, length, count in zip(found[rows], lengths[rows], counts[rows], strict=True):
        for expected in start + length * np.arange(1, count) / count:
            nearest = weak[np.abs(weak - expected).argmin()]
            taken += [nearest] * int(abs(nearest - expected) < 0.2 * length / count)
    return np.array(taken, np.intp)


def steepest_before(slope: Floats, ends: Indices, rate_hz: float) -> Indices:
    rows = (ends[:, None] + np.arange(1 - round(_APART_S * rate_hz), 1)).clip(0)
    return rows[np.arange(len(rows)), slope[rows].argmax(axis=1)]


def likeness(wave: Floats, starts: Floats | Indices, rate_hz: float, before: float) -> Floats:
    """Each pulse's correlation with its neighbours, over the systole and a share `before` its start."""
    from scipy.ndimage import median_filter, uniform_filter1d

    lengths = np.diff(starts, append=2 * starts[-1] - starts[-2])
    systole = np.minimum(_SHAPE_S * rate_hz, median_filter(lengths, 9, mode="nearest"))
    rows = starts[:, None] + systole[:, None] * np.linspace(-before, 1, 20)

    def unit(vectors: Floats) -> Floats:
        centred = vectors - vectors.mean(axis=1, keepdims=True)
        return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-30)

    shapes = unit(np.interp(rows, np.arange(len(wave)), wave))
    return (shapes * unit(uniform_filter1d(shapes, 2 * _NEIGHBOURS + 1, axis=0, mode="reflect"))).sum(axis=1)
