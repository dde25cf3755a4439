"""Pulses in a pressure waveform, and the stretches in which a cuff recalibrates or is disturbed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrv_gui.plugin import Channel, Floats
from hrv_gui.signals import Indices, Mask
from hrv_gui.signals.runs import runs
from hrv_gui_plugins.waves import band_passed, likeness, pieces_of, steepest_before, upstrokes

LOWEST_RATE_HZ = 25.0
LONGEST_PULSE_S = 3.0
_ENOUGH_HZ, _SMOOTH_HZ = 200.0, 15.0
_LEAST_RISE_MMHG, _TROUGH_WITHIN_S, _LEAST_LIKENESS = 4.0, 0.16, 0.85
_FLAT_S, _FLAT_MMHG = 0.3, 1.2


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
    for piece in pieces_of(channel, _ENOUGH_HZ, overlap_s=20, shortest_s=LONGEST_PULSE_S):
        found = _pulses(piece.values, piece.rate_hz, piece.start_s)
        yield Pulses(*(each[piece.owns(found.onset_s)] for each in found))


def is_possible(systolic_mmhg: Floats, diastolic_mmhg: Floats) -> Mask:
    return (systolic_mmhg < 300) & (diastolic_mmhg > 15) & (systolic_mmhg - diastolic_mmhg > 8)


def _pulses(raw: Floats, rate_hz: float, start_s: float) -> Pulses:
    mmhg = band_passed(raw, rate_hz, 0, _SMOOTH_HZ, order=4)
    troughs, feet = _feet(mmhg, upstrokes(mmhg, rate_hz, _LEAST_RISE_MMHG), rate_hz)
    if len(troughs) < 2:
        return NO_PULSES
    edges, onsets_s = np.round(feet).astype(np.intp), start_s + feet / rate_hz
    systolic = np.maximum.reduceat(mmhg, edges)[:-1]
    diastolic = mmhg[troughs[:-1]]
    mean = np.add.reduceat(mmhg, edges)[:-1] / np.diff(edges)
    is_sound = is_possible(systolic, diastolic) & (np.diff(onsets_s) < LONGEST_PULSE_S)
    is_sound &= (likeness(mmhg, feet, rate_hz, 0.1)[:-1] > _LEAST_LIKENESS) & ~_is_spike(
        systolic, diastolic, edges
    )
    fault = np.where(is_sound, "", "artefact").astype(object)
    for first, after in _plateaus(mmhg, edges, diastolic, systolic, rate_hz):
        fault[max(np.searchsorted(edges, first) - 1, 0) : np.searchsorted(edges, after)] = "recalibration"
    return Pulses(onsets_s[:-1], onsets_s[1:], systolic, diastolic, mean, fault)


def _feet(mmhg: Floats, ends: Indices, rate_hz: float) -> tuple[Indices, Floats]:
    """The lowest sample before each upstroke, and where the steepest tangent meets that level."""
    slope, reach = np.gradient(mmhg), round(_TROUGH_WITHIN_S * rate_hz)
    steepest = steepest_before(slope, ends, rate_hz)
    steepest = steepest[np.diff(steepest, prepend=0) > reach]
    rows = steepest[:, None] + np.arange(-reach, 1)
    troughs = rows[np.arange(len(rows)), mmhg[rows].argmin(axis=1)]
    return troughs, np.maximum(steepest - (mmhg[steepest] - mmhg[troughs]) / slope[steepest], troughs)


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
