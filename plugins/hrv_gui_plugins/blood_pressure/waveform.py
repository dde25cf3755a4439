"""Pulses in a pressure waveform, and the stretches in which a cuff recalibrates or is disturbed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrv_gui.plugin import Channel, Floats
from hrv_gui.signals import Indices, Mask
from hrv_gui.signals.runs import runs

LOWEST_RATE_HZ = 25.0
LONGEST_PULSE_S = 3.0
_CHUNK_S, _OVERLAP_S = 600.0, 20.0
_SMOOTH_HZ = 15.0
_UPSTROKE_S, _APART_S, _DICROTIC_S = 0.128, 0.25, 0.5
_LEAST_RISE_MMHG, _LEAST_RISE_SHARE = 4.0, 0.35
_FLAT_S, _FLAT_MMHG = 0.3, 1.2
_SHAPE_S, _LEAST_LIKENESS, _NEIGHBOURS = 0.4, 0.85, 15


class Pulses(NamedTuple):
    """Each lasts from its foot to the next. `fault` is empty, `recalibration` or `artefact`."""

    onset_s: Floats
    end_s: Floats
    systolic_mmhg: Floats
    diastolic_mmhg: Floats
    mean_mmhg: Floats
    fault: np.ndarray


NO_PULSES = Pulses(*np.empty((6, 0)))._replace(fault=np.empty(0, object))


def pulses_in(channel: Channel) -> Iterator[Pulses]:
    """Chunk by chunk, with no work on time that has no samples."""
    first = 0
    while first < len(channel):
        start_s = float(channel.times(first, first + 1)[0])
        times_s, values = channel.window(start_s - _OVERLAP_S, start_s + _CHUNK_S + _OVERLAP_S)
        known = np.isfinite(values)
        times_s, values = times_s[known], values[known]
        breaks = np.flatnonzero(np.diff(times_s) > max(0.1, 3 / channel.rate_hz)) + 1
        for part_s, part in zip(np.split(times_s, breaks), np.split(values, breaks), strict=True):
            if len(part) > LONGEST_PULSE_S * channel.rate_hz:
                even_s = np.arange(part_s[0], part_s[-1], 1 / channel.rate_hz)
                found = _pulses(np.interp(even_s, part_s, part), channel.rate_hz, part_s[0])
                own = (found.onset_s >= start_s) & (found.onset_s < start_s + _CHUNK_S)
                yield Pulses(*(each[own] for each in found))
        first = max(channel.index_at(start_s + _CHUNK_S), first + 1)


def is_possible(systolic_mmhg: Floats, diastolic_mmhg: Floats) -> Mask:
    return (systolic_mmhg < 300) & (diastolic_mmhg > 15) & (systolic_mmhg - diastolic_mmhg > 8)


def _pulses(raw: Floats, rate_hz: float, start_s: float) -> Pulses:
    from scipy.signal import butter, sosfiltfilt

    cutoff_hz = min(_SMOOTH_HZ, 0.4 * rate_hz)
    mmhg = sosfiltfilt(butter(4, cutoff_hz, fs=rate_hz, output="sos"), raw)
    troughs, feet = _feet(mmhg, _upstrokes(mmhg, rate_hz), rate_hz)
    if len(troughs) < 2:
        return NO_PULSES
    edges, onsets_s = np.round(feet).astype(np.intp), start_s + feet / rate_hz
    systolic = np.maximum.reduceat(mmhg, edges)[:-1]
    diastolic = mmhg[troughs[:-1]]
    mean = np.add.reduceat(mmhg, edges)[:-1] / np.diff(edges)
    is_sound = is_possible(systolic, diastolic) & (np.diff(onsets_s) < LONGEST_PULSE_S)
    is_sound &= _is_like_neighbours(mmhg, edges, rate_hz) & ~_is_spike(systolic, diastolic, edges)
    fault = np.where(is_sound, "", "artefact").astype(object)
    for first, after in _plateaus(mmhg, edges, diastolic, systolic, rate_hz):
        fault[max(np.searchsorted(edges, first) - 1, 0) : np.searchsorted(edges, after)] = "recalibration"
    return Pulses(onsets_s[:-1], onsets_s[1:], systolic, diastolic, mean, fault)


def _upstrokes(mmhg: Floats, rate_hz: float) -> Indices:
    """The ends of the steep rises that are of the size of their neighbours, without dicrotic waves."""
    from scipy.ndimage import maximum_filter1d, median_filter
    from scipy.signal import find_peaks

    width = round(_UPSTROKE_S * rate_hz)
    rise = np.append(np.zeros(width), mmhg[width:] - mmhg[:-width])
    peaks, _ = find_peaks(rise, height=_LEAST_RISE_MMHG, distance=_APART_S * rate_hz)
    if not len(peaks):
        return peaks
    largest = maximum_filter1d(rise, round(2 * rate_hz))[peaks]
    usual = np.minimum(median_filter(largest, 11, mode="nearest"), largest)
    peaks = peaks[rise[peaks] > _LEAST_RISE_SHARE * usual]
    is_dicrotic = (np.diff(peaks) < _DICROTIC_S * rate_hz) & (rise[peaks[1:]] < 0.6 * rise[peaks[:-1]])
    return peaks[np.append(True, ~is_dicrotic)]


def _feet(mmhg: Floats, upstrokes: Indices, rate_hz: float) -> tuple[Indices, Floats]:
    """The lowest sample before each upstroke, and where the steepest tangent meets that level."""
    reach = round(_APART_S * rate_hz) - 1
    rows = upstrokes[upstrokes >= reach][:, None] + np.arange(-reach, 1)
    slope, each = np.gradient(mmhg), np.arange(len(rows))
    steepest = rows[each, slope[rows].argmax(axis=1)]
    troughs = rows[each, np.where(rows <= steepest[:, None], mmhg[rows], np.inf).argmin(axis=1)]
    return troughs, np.maximum(steepest - (mmhg[steepest] - mmhg[troughs]) / slope[steepest], troughs)


def _is_like_neighbours(mmhg: Floats, edges: Indices, rate_hz: float) -> Mask:
    """By the shape of the systole, which changes slowly with posture but not from one pulse to the next."""
    from scipy.ndimage import median_filter

    shortest = np.minimum(_SHAPE_S * rate_hz, median_filter(np.diff(edges), 9, mode="nearest"))
    rows = edges[:-1, None] + shortest[:, None] * np.linspace(-0.1, 1, 24)
    shapes = np.interp(rows, np.arange(len(mmhg)), mmhg)

    def unit(vectors: Floats) -> Floats:
        centred = vectors - vectors.mean(axis=1, keepdims=True)
        return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)

    shapes = unit(shapes)
    usual = unit(median_filter(shapes, (2 * _NEIGHBOURS + 1, 1), mode="reflect"))
    return (shapes * usual).sum(axis=1) > _LEAST_LIKENESS


def _is_spike(systolic: Floats, diastolic: Floats, edges: Indices) -> Mask:
    """A knock on the cuff. Only after a longer filling time does one pulse rise far above both neighbours."""
    lengths = np.diff(edges)
    above = systolic[1:-1] - np.maximum(systolic[:-2], systolic[2:])
    is_spike = np.zeros(len(systolic), bool)
    is_spike[1:-1] = (above > 0.5 * (systolic - diastolic)[:-2]) & (
        lengths[:-2] < 1.1 * np.roll(lengths, 1)[:-2]
    )
    return is_spike


def _plateaus(
    mmhg: Floats, edges: Indices, diastolic: Floats, systolic: Floats, rate_hz: float
) -> list[tuple[int, int]]:
    """A recalibrating cuff holds its pressure for a beat at a time, between diastolic and systolic.

    The end of a slow diastole is flat too, but it is low.
    """
    from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d

    width = round(_FLAT_S * rate_hz)
    is_flat = maximum_filter1d(mmhg, width) - minimum_filter1d(mmhg, width) < _FLAT_MMHG
    low, high = (median_filter(each, 15, mode="reflect") for each in (diastolic, systolic))
    level = np.interp(np.arange(len(mmhg)), edges[:-1], low + 0.2 * (high - low))
    return runs(is_flat & (mmhg > level))
