"""When the heart beats: its level in each posture, its rhythms, its response to standing up, its ectopics."""

import math

import numpy as np

from hrv_gui.model import Floats, Track
from hrv_gui.simulate.body import RATE_HZ
from hrv_gui.simulate.noise import band_noise
from hrv_gui.simulate.protocol import Phase, Protocol

_PEAK_BEAT, _REBOUND_BEAT, _RESPONSE_BEATS = 15, 30, 45
_SETTLING_S = 8.0
_ECTOPIC_COUPLING = {"S": 0.68, "V": 0.62}


def breathe(rng: np.random.Generator, duration_s: float) -> Floats:
    """The filling of the lungs, between about -1 and 1, at the rate of the motion."""
    count = round(duration_s * RATE_HZ)
    rate_hz = rng.uniform(0.22, 0.30) + 0.02 * band_noise(rng, count, RATE_HZ, 0.005, 0.08)
    depth = 1 + 0.15 * band_noise(rng, count, RATE_HZ, 0.005, 0.08)
    return depth * np.sin(2 * np.pi * np.cumsum(rate_hz) / RATE_HZ)


def beat(
    rng: np.random.Generator, protocol: Protocol, breathing: Floats, ectopic_beats: int, rr_scale: float = 1.0
) -> tuple[Track, Floats]:
    """The R-peaks, labelled N, S or V, and the seconds that the rhythms add to the interval after each."""
    lying_rr_s, standing_share = rr_scale * rng.uniform(0.88, 1.08), rng.uniform(0.76, 0.84)
    breathing_share, slow_share = rng.uniform(0.035, 0.06), rng.uniform(0.015, 0.028)
    peak, rebound = rng.uniform(0.17, 0.24), rng.uniform(0.10, 0.16)
    slow = band_noise(rng, len(breathing), RATE_HZ, 0.06, 0.13)
    slow += 0.6 * band_noise(rng, len(breathing), RATE_HZ, 0.004, 0.04)
    stand_ups_s = list(protocol.stand_ups().onset)
    ectopics_s = sorted(rng.uniform(5, stand_ups_s[-1] - 10, ectopic_beats))
    phases = iter(protocol.phases)

    phase, level, beats_upright = next(phases), standing_share, math.inf
    times_s, labels, rhythms_s = [], [], []
    sinus_s, ectopic_count = rng.uniform(0.3, 0.8), 0
    time_s, label = sinus_s, "N"
    while sinus_s < protocol.end_s - 0.3:
        times_s.append(time_s)
        labels.append(label)
        while sinus_s >= phase.end_s:
            phase = next(phases)
        beats_upright += 1
        if stand_ups_s and sinus_s >= stand_ups_s[0]:
            beats_upright, stand_ups_s = 1, stand_ups_s[1:]
        level += (_rr_share(phase, standing_share) - level) * level * lying_rr_s / _SETTLING_S
        response = 1 - peak * _bell(beats_upright, _PEAK_BEAT, 6.5, 4.5)
        response += rebound * _bell(beats_upright, _REBOUND_BEAT, 4.0, 5.0)
        # A faster heart has less vagal drive, and so less of the quick variation.
        vagal, sample = min(level * response, 1) ** 3, int(sinus_s * RATE_HZ)
        quick = vagal * (rng.normal(0, 0.012) - breathing_share * breathing[sample])
        rr_s = lying_rr_s * level * response * (1 + quick + slow_share * slow[sample])
        rhythm = slow_share * slow[sample] - vagal * breathing_share * breathing[sample]
        rhythms_s.append(lying_rr_s * level * response * rhythm)

        # An ectopic beat waits until the response to standing up, which is ground truth, has run its course.
        due = ectopics_s and sinus_s >= ectopics_s[0] and beats_upright > _RESPONSE_BEATS
        if due and labels[-3:] == ["N"] * 3:
            label, ectopics_s, ectopic_count = "VS"[ectopic_count % 2], ectopics_s[1:], ectopic_count + 1
            time_s = sinus_s + _ECTOPIC_COUPLING[label] * rr_s
            # A V beat leaves the sinus node alone, so a full pause follows. An S beat resets it.
            sinus_s = sinus_s + rr_s if label == "V" else time_s + 0.08 * rr_s
        else:
            time_s, sinus_s, label = sinus_s + rr_s, sinus_s + rr_s, "N"
    return Track("beats", "beats", times_s, 0.0, labels, sensor="chest"), np.array(rhythms_s)


def _rr_share(phase: Phase, standing_share: float) -> float:
    """The RR interval that the heart settles on, as a share of the one when lying."""
    if phase.posture == "stairs":
        return standing_share * (0.66 if phase.climb_m > 0 else 0.82)
    return {"lying": 1.0, "sitting": 0.93, "standing": standing_share, "walking": 0.87 * standing_share}[
        phase.posture
    ]


def _bell(count: float, centre: float, rise: float, fall: float) -> float:
    return math.exp(-0.5 * ((count - centre) / (rise if count < centre else fall)) ** 2)
