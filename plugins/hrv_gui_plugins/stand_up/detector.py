"""The `stand-up` plugin: the changes of posture that end on the feet."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import InputError, Inputs, Output, Track, parameter
from hrv_gui_plugins.posture.body import Calibration
from hrv_gui_plugins.posture.detector import detect_postures
from hrv_gui_plugins.posture.gait import Part
from hrv_gui_plugins.posture.sensors import assign_parts, read_motion
from hrv_gui_plugins.posture.settings import PostureSettings
from hrv_gui_plugins.posture.transitions import find_transitions

from .clips import Rise, find_rises

_CLIP_S = 60.0
_RESTING = ("sitting", "lying")
_ON_FOOT = ("walking", "running", "stairs")


@dataclass(frozen=True)
class StandUpSettings(PostureSettings):
    rest_s: float = parameter(
        0.0,
        "A stand-up is rejected unless sitting or lying lasted this long before it",
        unit="s",
        low=0,
        title="Minimum rest before",
    )
    clip_turn_deg: float = parameter(
        18.0,
        "In a recording of up to a minute, a thigh that turns this far from rest into a walk has stood up",
        unit="deg",
        low=5,
        high=90,
        title="Thigh turn in short recordings",
        rare=True,
    )


def detect_stand_ups(inputs: Inputs, settings: StandUpSettings) -> list[Output]:
    rises = _rises_in_clip(inputs, settings)
    try:
        outputs = {each.name: each for each in detect_postures(inputs, settings)}
    except InputError:
        if not rises:
            raise
        outputs = {}
    found = outputs.get("postures")
    postures = found if isinstance(found, Track) else Track("postures", "intervals")
    for rise in rises:
        postures = _with_rise(postures, rise)
    trunk_alone = not rises and "thigh_tilt" not in outputs
    if trunk_alone:
        inputs.notes.append("Without a thigh sensor, rises from a seat are not found; only those from lying.")

    changes = find_transitions(postures, settings)
    ups = changes.take(np.array([label.endswith("-to-stand") for label in changes.label], bool))
    reasons = []
    for onset_s, reason in zip(ups.onset, ups.columns["reason"], strict=True):
        objections = [reason] if reason else []
        rested_s = _rested_s(postures, onset_s, settings.longest_change_s) if settings.rest_s else 0.0
        if rested_s < settings.rest_s:
            objections.append(f"rested too briefly ({rested_s:.0f} s)")
        if trunk_alone:
            soon = postures.label[postures.between(onset_s, onset_s + settings.longest_change_s)]
            if not any(label in _ON_FOOT for label in soon):
                objections.append("no steps follow, so it may be sitting up")
        reasons.append("; ".join(objections))
    columns = {"valid": np.array([not each for each in reasons], bool), "reason": np.array(reasons, object)}
    return [Track("stand_ups", "events", ups.onset, 0.0, ups.label, columns)]


def _rises_in_clip(inputs: Inputs, settings: StandUpSettings) -> list[Rise]:
    if any(axis.end_s - axis.start_s > _CLIP_S for axis in inputs.channels("acc") if len(axis)):
        return []
    # The notes are dropped, as finding the postures makes the same ones.
    _, motions = read_motion(Inputs(inputs.sensors))
    try:
        thigh = assign_parts(motions, Calibration(), []).get(Part.THIGH)
    except InputError:
        return []  # A labelled calibration may yet tell the sites.
    return find_rises(thigh.sensor, settings.clip_turn_deg) if thigh else []


def _with_rise(postures: Track, rise: Rise) -> Track:
    """The postures with the seat and the walk of this rise written over them; lying stays lying."""
    rows = list(zip(postures.onset, postures.end, postures.label, strict=True))
    lying_until_s = max(
        (end for _, end, label in rows if label == "lying" and end < rise.walks_until_s), default=0
    )
    seated_s = min(max(rise.seated_from_s, lying_until_s), rise.middle_s)
    rows = [
        *((start, min(end, seated_s), label) for start, end, label in rows),
        (seated_s, rise.middle_s, "sitting"),
        (rise.middle_s, rise.walks_until_s, "walking"),
        *((max(start, rise.walks_until_s), end, label) for start, end, label in rows),
    ]
    starts, ends, labels = zip(*(row for row in rows if row[1] > row[0]), strict=True)
    return Track("postures", "intervals", starts, np.subtract(ends, starts), labels)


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
