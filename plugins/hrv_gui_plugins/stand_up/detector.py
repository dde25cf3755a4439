"""The `stand-up` plugin: the changes of posture that end on the feet."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import Inputs, Output, Track, parameter
from hrv_gui.signals import AnyFloats
from hrv_gui_plugins.posture.classify import SURE
from hrv_gui_plugins.posture.detector import Findings, find_postures
from hrv_gui_plugins.posture.frames import frames_in
from hrv_gui_plugins.posture.gait import Part
from hrv_gui_plugins.posture.settings import PostureSettings
from hrv_gui_plugins.posture.transitions import apart_parameter, find_transitions

from .kinematics import describe_rise

_RESTING = ("sitting", "lying")
_JUDGED_S = 8.0
_SURE_REST_S = 30.0
_LEAST_CONFIDENCE = 0.35


@dataclass(frozen=True)
class StandUpSettings(PostureSettings):
    # The analysis of the response asks for the rest and the time on foot that its own spans need.
    apart_s: float = apart_parameter(0.0)
    rest_s: float = parameter(
        0.0,
        "A stand-up is rejected unless sitting or lying lasted this long before it",
        unit="s",
        low=0,
        title="Minimum rest before",
    )


def detect_stand_ups(inputs: Inputs, settings: StandUpSettings) -> list[Output]:
    (found,) = _detect_with_relative_times(inputs, settings)
    assert isinstance(found, Track)
    times = {name: np.round(found.onset + found.columns[name], 3) for name in ("rise_start_s", "rise_end_s")}
    return [found.replace(columns={**found.columns, **times})]


@skipping_empty_time
def _detect_with_relative_times(inputs: Inputs, settings: StandUpSettings) -> list[Output]:
    """The start and the end of each rise count from its onset, as only onsets move back across empty time."""
    found = find_postures(inputs, settings)
    postures = found.likeliest
    changes = find_transitions(found.postures, settings, postures)
    is_up = np.array([label.endswith("-to-stand") for label in changes.label], bool)
    ups, apart_s = changes.take(is_up), np.diff(np.r_[np.nan, changes.onset, np.nan])
    on_foot = postures.take(~np.isin(postures.label, _RESTING))
    arrivals_s = on_foot.onset[np.searchsorted(on_foot.onset, ups.onset - 1e-6)]
    axes = (found.motions.get(Part.TRUNK) or found.motions[Part.THIGH]).axes
    reasons, numbers = [], np.empty((len(ups), 4))
    for row, (onset_s, arrived_s) in enumerate(zip(ups.onset, arrivals_s, strict=True)):
        left_s = 2 * onset_s - arrived_s
        objections = [ups.columns["reason"][row]]
        rested_s = _rested_s(postures, onset_s, settings.longest_change_s) if settings.rest_s else 0.0
        if rested_s < settings.rest_s:
            objections.append(f"rested too briefly ({rested_s:.0f} s)")
        reasons.append("; ".join(filter(None, objections)))
        rise = describe_rise(axes, left_s, arrived_s, from_lying=ups.label[row] == "lie-to-stand")
        confidence = _confidence(found, left_s, arrived_s)
        numbers[row] = confidence, rise.start_s - onset_s, rise.end_s - onset_s, rise.peak_m_s
    confidences, starts_s, ends_s, peaks_m_s = numbers.T
    columns = {
        "valid": np.array([not each for each in reasons], bool),
        "reason": np.array(reasons, object),
        "confidence": confidences.round(2),
        "rise_start_s": starts_s,
        "rise_end_s": ends_s,
        "rise_duration_s": (ends_s - starts_s).round(2),
        "peak_velocity_m_s": peaks_m_s.round(2),
        "rest_s": apart_s[:-1][is_up].round(2),
        "on_foot_s": apart_s[1:][is_up].round(2),
    }
    ups = Track("stand_ups", "events", ups.onset, 0.0, ups.label, columns)
    return [ups.take(confidences >= _LEAST_CONFIDENCE)]


def _confidence(found: Findings, left_s: float, arrived_s: float) -> float:
    """How much likelier the wearer is on foot after the rise than before it."""
    before, after = (
        _on_foot(found, left_s - _JUDGED_S, left_s),
        _on_foot(found, arrived_s, arrived_s + _JUDGED_S),
    )
    gained = float(np.median(after) - np.median(before))
    # A rest of a few seconds is often a squat or a bend.
    brief = float(np.mean(_on_foot(found, left_s - _SURE_REST_S, left_s) > SURE))
    return gained if gained < _LEAST_CONFIDENCE else max(gained * (1 - brief / 2), _LEAST_CONFIDENCE)


def _on_foot(found: Findings, start_s: float, end_s: float) -> AnyFloats:
    """The known probabilities in this time, or an even chance."""
    first, last = (max(frames_in(at_s - found.start_s), 0) for at_s in (start_s, end_s))
    chances = found.on_foot[first : max(last, 1)]
    return chances[np.isfinite(chances)] if np.isfinite(chances).any() else np.array([0.5])


def _rested_s(postures: Track, onset_s: float, longest_gap_s: float) -> float:
    """How long the unbroken sitting and lying lasted that end at about this time."""
    rested_s, since_s = 0.0, onset_s
    for row in reversed(range(int(np.searchsorted(postures.onset, onset_s - 1e-6)))):
        if since_s - postures.end[row] > longest_gap_s or (rested_s and postures.label[row] not in _RESTING):
            break
        if postures.label[row] in _RESTING:
            since_s = postures.onset[row]
            rested_s += min(postures.end[row], onset_s) - since_s
    return rested_s
