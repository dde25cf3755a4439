"""Pulses against R-peaks. A pulse comes some time after its R-peak, and has no class."""

from dataclasses import replace

import numpy as np

from hrv_gui.evaluation.comparison import Comparison
from hrv_gui.evaluation.points import compare_beats
from hrv_gui.evaluation.rules import Rules
from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.signals.spans import Scope

# A monitor's filters add to the travel time, and two devices' clocks may be a little off.
_DELAYS_S = np.arange(-0.2, 1.5, 0.02)
_MOST_BEATS = 5000


def compare_pulses(
    detected: Track, reference: Track, rules: Rules, scheme: Scheme, scope: Scope
) -> Comparison:
    pulses, peaks = (detected, reference) if detected.is_of_pulses else (reference, detected)
    delay_s = pulse_delay_s(pulses.onset, peaks.onset, rules.beat_window_s)
    moved = detected.replace(onset=detected.onset + (-delay_s if detected is pulses else delay_s))
    result = compare_beats(moved, reference, replace(rules, score_beat_classes=False), scheme, scope)
    note = f"The pulses come {1000 * delay_s:.0f} ms after the R-peaks. That delay is allowed for."
    return replace(result, scores=result.scores | {"delay_ms": 1000 * delay_s}, notes=(note, *result.notes))


def pulse_delay_s(pulses_s: Floats, peaks_s: Floats, window_s: float) -> float:
    """The delay with the least scatter. One that is a beat too long pairs as many, but less closely."""
    if len(pulses_s) < 2 or not len(peaks_s):
        return 0.0
    peaks_s = peaks_s[:: len(peaks_s) // _MOST_BEATS + 1]

    def offsets_s(delay_s: float) -> Floats:
        after = np.searchsorted(pulses_s, peaks_s + delay_s).clip(1, len(pulses_s) - 1)
        early, late = (pulses_s[rows] - peaks_s - delay_s for rows in (after - 1, after))
        return np.where(-early < late, early, late)

    # Where the rhythm is so even that two delays fit alike, the shorter wins.
    best_s = min(
        _DELAYS_S, key=lambda each: np.abs(offsets_s(each)).clip(0, window_s).mean() + 0.01 * abs(each)
    )
    near_s = offsets_s(best_s)[np.abs(offsets_s(best_s)) < window_s]
    return float(best_s + np.median(near_s)) if len(near_s) else 0.0
