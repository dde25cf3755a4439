"""Puts sensors on the simulated person, and makes a project of what they record."""

import math
from datetime import datetime

import numpy as np

from hrv_gui.model import Channel, Floats, InputError, Project, Recording, Sensor, Track
from hrv_gui.simulate import body, ecg, finger, heart
from hrv_gui.simulate.noise import band_noise
from hrv_gui.simulate.protocol import draw_protocol

_START_TIME = datetime(2024, 3, 12, 10, 0)
_SHORTEST_TASK_S = 5.0
_HPA_PER_M = 0.12


def simulate(
    seed: int = 0,
    *,
    task_s: float = 30.0,
    ectopic_beats: int = 6,
    artefact_mv: float = 1.4,
    visit: int = 0,
    rr_scale: float = 1.0,
    finger_and_belt: bool = False,
    baroreflex_ms_mmhg: float = 10.0,
) -> Project:
    """Simulate one person, in memory.

    The ground truth is in the tracks `calibration`, `postures`, `stand_ups`, `stairs` and `beats`.

    Parameters
    ----------
    seed : int
        The same seed gives the same person, sensor orientations and noise.
    task_s : float
        How long each posture is held.
    ectopic_beats : int
        How many beats are ectopic.
    artefact_mv : float
        The size of the ECG's motion artefacts.
    visit : int
        Another visit has the same heart, with other timing, breathing, sensor orientations and noise.
    rr_scale : float
        Lengthens every RR interval by this factor, from 0.5 to 2, as a drug might.
    finger_and_belt : bool
        Add a finger's blood pressure and PPG, a breathing belt, and the tracks `pressures` and `breaths`.
    baroreflex_ms_mmhg : float
        How much longer the RR interval is for each mmHg of the systolic pressure's rhythms.

    Returns
    -------
    Project

    Examples
    --------
    >>> sorted(simulate(seed=1, task_s=10).tracks)
    ['beats', 'calibration', 'postures', 'stairs', 'stand_ups']
    """
    if not _SHORTEST_TASK_S <= task_s < math.inf:
        raise InputError(f"simulator: task_s must be at least {_SHORTEST_TASK_S:g} s, not {task_s}")
    for name, value in (
        ("seed", seed),
        ("ectopic_beats", ectopic_beats),
        ("artefact_mv", artefact_mv),
        ("visit", visit),
    ):
        if not 0 <= value < math.inf:
            raise InputError(f"simulator: {name} must be 0 or more, not {value}")
    if not 0.5 <= rr_scale <= 2:
        raise InputError(f"simulator: rr_scale must be from 0.5 to 2, not {rr_scale}")
    if not 2 <= baroreflex_ms_mmhg < math.inf:
        raise InputError(f"simulator: baroreflex_ms_mmhg must be 2 or more, not {baroreflex_ms_mmhg}")
    # A stream for each part, so that an option changes only what it names.
    streams = np.random.default_rng([seed, visit] if visit else seed).spawn(8)
    for_tasks, for_lungs, for_body, _, for_ecg, for_chest, for_pocket, for_finger = streams
    for_heart = np.random.default_rng(seed).spawn(7)[3]
    protocol = draw_protocol(for_tasks, task_s)
    breathing = heart.breathe(for_lungs, protocol.end_s)
    motion = body.move(for_body, protocol, breathing)
    beats, rhythms_s = heart.beat(for_heart, protocol, breathing, ectopic_beats, rr_scale)
    ecg_mv = ecg.draw_ecg_mv(for_ecg, protocol, beats, motion, breathing, artefact_mv)
    sensors: tuple[Sensor, ...] = (_chest(for_chest, motion, ecg_mv), _pocket(for_pocket, motion))
    tracks: tuple[Track, ...] = (
        protocol.calibration,
        protocol.postures(),
        protocol.stand_ups(),
        protocol.stairs(),
        beats,
    )
    if finger_and_belt:
        reflex_mmhg = 1000 * rhythms_s / baroreflex_ms_mmhg
        worn, truth = finger.record(for_finger, protocol, beats, reflex_mmhg, breathing)
        sensors, tracks = sensors + worn, tracks + truth
    return Project(Recording(f"simulated-{seed}", sensors, _START_TIME), tracks, {"simulated": True})


def _chest(rng: np.random.Generator, motion: body.Motion, ecg_mv: Floats) -> Sensor:
    acc_g = _worn(rng, motion.trunk_g, noise_g=0.005)
    count = len(acc_g)
    pressure_hpa = rng.uniform(975, 1015) - _HPA_PER_M * motion.chest_height_m
    pressure_hpa += 0.01 * band_noise(rng, count, body.RATE_HZ, 0.001, 0.02)
    pressure_hpa += 0.006 * band_noise(rng, count, body.RATE_HZ, 0.02, 2) + rng.normal(0, 0.012, count)
    channels = (
        Channel.regular("ecg", "ecg", "mV", ecg_mv, ecg.RATE_HZ),
        *(
            Channel.regular(f"acc_{axis}", "acc", "g", g, body.RATE_HZ)
            for axis, g in zip("xyz", acc_g.T, strict=True)
        ),
        Channel.regular("pressure", "pressure", "hPa", pressure_hpa, body.RATE_HZ),
    )
    return Sensor("chest", channels, site="trunk")


def _pocket(rng: np.random.Generator, motion: body.Motion) -> Sensor:
    """A phone, whose rate drifts between 10 and 20 Hz and jitters from sample to sample."""
    most = math.ceil(motion.times_s[-1] * 20)
    steps_s = 0.075 + 0.015 * band_noise(rng, most, 15, 0.005, 0.05) + rng.normal(0, 0.008, most)
    times_s = np.round(np.cumsum(np.clip(steps_s, 0.05, 0.1)), 3)
    times_s = times_s[times_s <= motion.times_s[-1]]
    felt_g = np.column_stack([np.interp(times_s, motion.times_s, axis) for axis in motion.thigh_g.T])
    acc_g = _worn(rng, felt_g, noise_g=0.012)
    channels = (
        Channel.stamped(f"acc_{axis}", "acc", "g", g, times_s) for axis, g in zip("xyz", acc_g.T, strict=True)
    )
    return Sensor("pocket", tuple(channels), site="thigh")


def _worn(rng: np.random.Generator, felt_g: Floats, noise_g: float) -> Floats:
    """What an imperfect accelerometer reads, at an orientation drawn evenly from all that there are."""
    axes, triangle = np.linalg.qr(rng.normal(size=(3, 3)))
    axes *= np.sign(np.diag(triangle))
    rotation = axes * np.sign(np.linalg.det(axes))
    gain, offset_g = rng.normal(1, 0.01, 3), rng.normal(0, 0.015, 3)
    return felt_g @ rotation * gain + offset_g + rng.normal(0, noise_g, felt_g.shape)
