"""The default beat detector in motion, on people and noise that are in no training set.

    python tests/benchmarks/beats_wearables.py DATA [WEIGHTS]

`wrist` is chest ECG during exercise. The strips are 10 s of `capnobase`, with the recorded noise of a
chest electrode (`wrist`, less its mean beat) or of a shirt (`saturated`, where it is off the rails) added.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import sleepecg
import wfdb
from beats_held_out import matched, read_record, tally
from scipy import signal as dsp

from hrv_gui.plugin import Channel
from hrv_gui_plugins.beats.detector import Options, detect_lead
from hrv_gui_plugins.beats.network import WEIGHTS, load_networks

STRIP_S = 10
STRIPS_A_PERSON = 20
NOISE_HZ = 256
NOISE_DB = (-8, 3)  # the ECG's power over the noise's, from 5 to 25 Hz


def records(folder):
    return [read_record(path.with_suffix("")) for path in sorted(folder.glob("*.atr"))]


def without_beats(record):
    ecg = record.ecg[0].copy()
    around = np.round(record.beat_s[1:-1] * record.rate_hz).astype(int)[:, None] + np.arange(-40, 70)
    mean = ecg[around].mean(axis=0)
    np.subtract.at(ecg, around, np.broadcast_to(mean - np.linspace(mean[0], mean[-1], 110), around.shape))
    # What is left of each QRS complex would be an unlabelled beat, so it is cut out.
    return np.delete(np.diff(ecg), around[:, 26:54]).cumsum()


def strips(data):
    random, length = np.random.default_rng(0), STRIP_S * NOISE_HZ
    shirt = wfdb.rdrecord(str(data / "ecg/saturated/004")).p_signal[: 1100 * NOISE_HZ, 0].reshape(-1, length)
    shirt = shirt[np.mean((shirt < 0.05) | (shirt > shirt.max() - 0.05), axis=1) < 0.02]
    chest = np.concatenate([without_beats(each) for each in records(data / "ecg/wrist")[:2]])
    chest = chest[: len(chest) // length * length].reshape(-1, length)
    for record in records(data / "ecg/capnobase"):
        count, band = int(STRIP_S * record.rate_hz), dsp.butter(2, [5, 25], "band", fs=record.rate_hz)
        for k in range(STRIPS_A_PERSON):
            start_s, pieces = 5 + 23 * k, (shirt, chest)[k % 2]
            ecg = record.ecg[0, int(start_s * record.rate_hz) :][:count]
            noise = dsp.resample_poly(random.choice(pieces), count, length, padtype="line")
            gain = dsp.filtfilt(*band, ecg).std() / dsp.filtfilt(*band, noise).std()
            ecg = ecg + noise * gain * 10 ** (-random.uniform(*NOISE_DB) / 20)
            inside = (record.beat_s >= start_s) & (record.beat_s < start_s + STRIP_S)
            yield replace(
                record,
                ecg=ecg[None],
                beat_s=record.beat_s[inside] - start_s,
                classes=record.classes[inside],
                unscored_s=np.array([[-1, 0.5], [STRIP_S - 0.5, STRIP_S + 1]]),
            )


def main(data, weights=WEIGHTS):
    options = Options(load_networks(weights))
    sets = {name: records(data / "ecg" / name) for name in ("wrist", "capnobase")} | {"strips": strips(data)}
    for name, members in sets.items():
        count = Counter()
        for record in members:
            channel = Channel.regular("ecg", "ecg", "mV", record.ecg[0], record.rate_hz)
            beats = detect_lead(channel, options, lambda share: None).beats
            peer_s = sleepecg.detect_heartbeats(record.ecg[0], record.rate_hz) / record.rate_hz
            count.update(tally(record, beats), beats=len(record.beat_s), peer=len(matched(record, peer_s)[2]))
        print(
            f"{name}: {count['errors']} errors in {count['beats']} beats, "
            f"{count['shown'] / max(count['errors'], 1):.0%} near doubted beats | sleepecg {count['peer']}"
        )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
