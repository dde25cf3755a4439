"""What a finger cuff, an optical sensor and a breathing belt record of the simulated person."""

import numpy as np

from hrv_gui.model import Channel, Floats, Sensor, Track
from hrv_gui.simulate import body
from hrv_gui.simulate.noise import band_noise, hump
from hrv_gui.simulate.protocol import Protocol

RATE_HZ = 200.0
ARRIVAL_S = 0.18
NADIR_S, FALL_MMHG = 8.0, 25.0
_RECALIBRATION_EVERY_S, _RECALIBRATION_BEATS = 70.0, 3


def record(
    rng: np.random.Generator, protocol: Protocol, beats: Track, reflex_mmhg: Floats, breathing: Floats
) -> tuple[tuple[Sensor, ...], tuple[Track, ...]]:
    """The sensors, and the true pulses and breaths. `reflex_mmhg` is each pulse's share of the rhythms."""
    feet_s, is_ectopic = beats.onset + ARRIVAL_S, beats.label != "N"
    rises_s = protocol.stand_ups().onset
    fall = FALL_MMHG * sum(hump(feet_s, at_s - 2, at_s + 2 * NADIR_S + 2) for at_s in rises_s)
    systolic = rng.uniform(112, 132) + reflex_mmhg - fall - 18 * is_ectopic
    diastolic = rng.uniform(64, 76) + 0.5 * reflex_mmhg - 0.55 * fall
    times_s = np.arange(0, protocol.end_s, 1 / RATE_HZ)
    pulse = (np.searchsorted(feet_s, times_s, "right") - 1).clip(0)
    shape = _shape(np.maximum(times_s - feet_s[pulse], 0), np.diff(feet_s, append=feet_s[-1] + 1)[pulse])
    floor = np.interp(times_s, feet_s, diastolic)
    mmhg = floor + (systolic[pulse] - floor) * shape

    def noise(count: int, rate_hz: float, high_hz: float) -> Floats:
        return band_noise(rng, count, rate_hz, 0.05, high_hz)

    light = np.interp(times_s - 0.03, times_s, shape) * (1 - 0.4 * is_ectopic[pulse])
    light += 0.15 * np.interp(times_s, np.arange(len(breathing)) / body.RATE_HZ, breathing)
    is_held = np.zeros(len(beats), bool)
    for at_s in np.arange(20, protocol.end_s - 10, _RECALIBRATION_EVERY_S):
        # An operator switches recalibration off for a stand-up.
        if not ((at_s > rises_s - 10) & (at_s < rises_s + 30)).any():
            for step, row in enumerate(np.searchsorted(feet_s, at_s) + np.arange(_RECALIBRATION_BEATS)):
                is_held[row], mmhg[pulse == row] = True, diastolic[row] + 18 + 8 * step
    finger = (
        Channel.regular("bp", "blood_pressure", "mmHg", mmhg + 0.15 * noise(len(mmhg), RATE_HZ, 30), RATE_HZ),
        Channel.regular("ppg", "ppg", "", light + 0.01 * noise(len(light), RATE_HZ, 15), RATE_HZ),
    )
    chest = breathing + 0.03 * noise(len(breathing), body.RATE_HZ, 3)
    belt = Channel.regular("respiration", "respiration", "", chest, body.RATE_HZ)
    slope = np.diff(breathing)
    breaths_s = (np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0)) + 1) / body.RATE_HZ
    columns = {"systolic_mmhg": systolic, "diastolic_mmhg": diastolic}
    truth = (
        Track("pressures", "events", feet_s, 0.0, "pulse", columns, sensor="finger").take(~is_held),
        Track("breaths", "events", breaths_s, 0.0, "breath_in", sensor="belt"),
    )
    return (Sensor("finger", finger), Sensor("belt", (belt,))), truth


def _shape(since_s: Floats, length_s: Floats) -> Floats:
    """From 0 at the foot to 1 at the peak, with a dicrotic wave, and back to 0 at the next foot."""
    peak_s = 0.1
    falling = ((since_s - peak_s) / (length_s - peak_s)).clip(0, 1)
    decay = (1 - falling) * np.exp(-((since_s - peak_s) ** 2) / (0.02 + 0.3 * np.abs(since_s - peak_s)))
    return np.where(
        since_s < peak_s, np.sin(np.pi / 2 * since_s / peak_s), decay + 0.12 * hump(since_s, 0.3, 0.5)
    )
