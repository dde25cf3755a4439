"""A simulated day with a chest strap alone, from its signals to the stand-up responses in one action.

    python tests/benchmarks/strap_day.py [--hours 24] [--seed N]

The truth is the same analysis of the simulator's own beats, postures and stand-ups.
"""

import argparse
import os
from dataclasses import replace

import numpy as np

import hrv_gui
from hrv_gui.model import Channel, Project, Recording, Sensor, Track
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.simulate import body, ecg, heart, participant
from hrv_gui.simulate.protocol import Phase, Protocol

POSES = {"standing": (0, 0, 0.9), "walking": (-4, 7, 0.9), "lying": (86, 92, 0.55)}
NO_CALIBRATION = Track("calibration", "intervals", [-30, -20], 5, ["trunk_lean", "leg_lift"])


def draw_day(random, hours):
    """Rests, each with the time on foot after it. The first is a night of a third of the time."""
    rests, left_s = [], hours * 3600
    while left_s > 0:
        posture = "lying" if not rests or random.random() < 0.1 else "sitting"
        rest_s = np.clip(random.lognormal(np.log(400), 1.2), 20, 5400) if rests else left_s / 3
        standing_s = np.clip(random.lognormal(np.log(40), 1.2), 4, 900)
        walking_s = np.clip(random.lognormal(np.log(40), 1), 10, 900) * (random.random() < 0.7)
        rests.append((posture, round(rest_s), round(standing_s), round(walking_s)))
        left_s -= sum(rests[-1][1:]) + 12
    return rests


def protocol_of(random, posture, rest_s, standing_s, walking_s):
    phases, movement_s = [], random.uniform(4.5, 6) if posture == "lying" else random.uniform(1.8, 3)
    steps = [("standing", 8, 1), (posture, rest_s, movement_s), ("standing", standing_s, movement_s)]
    for name, length_s, into_s in [
        *steps,
        *[("walking", walking_s, 1)] * bool(walking_s),
        ("standing", 4, 1),
    ]:
        start_s = phases[-1].end_s if phases else 0.0
        pose = POSES.get(name, (random.uniform(-20, 30), 85, 0.5))
        phases.append(Phase(name, start_s, start_s + length_s, into_s, *pose))
    return Protocol(tuple(phases), NO_CALIBRATION)


def wear_strap(rests, seed=0):
    """The strap's ECG and acceleration, and the true tracks. The simulator makes one rest at a time."""
    random, start_s, felt_g, ecg_mv, tracks = np.random.default_rng(seed), 0.0, [], [], []
    for rest in rests:
        protocol = protocol_of(random, *rest)
        breathing = heart.breathe(random, protocol.end_s)
        motion = body.move(random, protocol, breathing)
        # Drawn from the same seed each time, the heart and its ECG stay one person's.
        beats, _ = heart.beat(np.random.default_rng(seed), protocol, breathing, 0)
        drawn_mv = ecg.draw_ecg_mv(np.random.default_rng(seed), protocol, beats, motion, breathing, 1.4)
        ecg_mv.append(np.resize(drawn_mv, round(protocol.end_s * ecg.RATE_HZ)).astype(np.float32))
        felt_g.append(motion.trunk_g)
        own = (beats, protocol.postures(), protocol.stand_ups())
        tracks.append([each.replace(onset=each.onset + start_s) for each in own])
        start_s += protocol.end_s
    acc_g = participant._worn(random, np.concatenate(felt_g), noise_g=0.005).astype(np.float32)
    axes = [
        Channel.regular(name, "acc", "g", g, body.RATE_HZ) for name, g in zip("xyz", acc_g.T, strict=True)
    ]
    lead = Channel.regular("ecg", "ecg", "mV", np.concatenate(ecg_mv), ecg.RATE_HZ)
    return Sensor("strap", (lead, *axes)), [concatenate_tracks(*each) for each in zip(*tracks, strict=True)]


def device_rate(beats):
    """Once a second, the mean of the last eight intervals in whole beats a minute."""
    times_s = np.arange(np.ceil(beats.onset[8]), beats.onset[-1])
    last = np.searchsorted(beats.onset, times_s, "right") - 1
    bpm = np.round(480 / (beats.onset[last] - beats.onset[last - 8]))
    return Channel.stamped("hr", "heart_rate", "bpm", bpm, times_s)


def responses(sensors, tracks=()):
    project = Project(Recording("day", sensors), tracks)
    return hrv_gui.run_plugin(project, "orthostatic").to_frame(), project


def score(found, truth):
    nearest = np.abs(found.onset.to_numpy()[:, None] - truth.onset.to_numpy()).argmin(axis=1)
    true = truth.iloc[nearest].reset_index(drop=True)
    is_real = (found.onset - true.onset).abs() <= 3
    both = is_real & found.valid & true.valid
    counts = {"found": is_real, "false": ~is_real, "valid": found.valid, "wrongly valid": found.valid & ~both}
    columns = ("peak_rise_bpm", "initial_rise_bpm", "rmssd_ms_change_pct")
    errors = {name: round(float((found[name] - true[name])[both].abs().mean()), 2) for name in columns}
    return {name: int(each.sum()) for name, each in counts.items()} | errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    strap, true_tracks = wear_strap(
        draw_day(np.random.default_rng(options.seed), options.hours), options.seed
    )
    truth, _ = responses((), true_tracks)
    print(f"truth: {len(truth)} stand-ups, {truth.valid.sum()} valid; the columns are mean absolute errors")
    motion = replace(strap, name="Polar H10", channels=strap.of_kind("acc"))
    rate = Sensor("rate", (device_rate(true_tracks[0]),))
    cases = {
        "RR": ((motion,), [true_tracks[0].replace(sensor="")]),
        "heart rate": ((motion, rate), []),
        "ECG": ((strap,), []),
    }
    for name, given in cases.items():
        before_s = sum(os.times()[:4])
        found, project = responses(*given)
        print(name, score(found, truth), f"{sum(os.times()[:4]) - before_s:.0f} s of CPU", flush=True)
    print(hrv_gui.valid_events(project).to_frame().to_string(index=False))


if __name__ == "__main__":
    main()
