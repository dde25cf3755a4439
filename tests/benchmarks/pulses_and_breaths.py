"""Pulses against R-peaks, breaths against their labels, and the time for a day of PPG beside NeuroKit2.

python tests/benchmarks/pulses_and_breaths.py FOLDER...    WFDB records with .atr, and any NAME_breaths.tsv
"""

import sys
import time
from pathlib import Path

import neurokit2
import numpy as np

import hrv_gui
from hrv_gui.plugin import Channel, Inputs, Sensor
from hrv_gui.simulate import simulate
from hrv_gui_plugins.breaths.plugins import BREATHS
from hrv_gui_plugins.pulses.plugins import PULSES


def hits(true_s, found_s, within_s):
    """Each found time counts once, for the true time that it is nearest to."""
    after = np.searchsorted(found_s, true_s).clip(1, len(found_s) - 1)
    nearest = after - (true_s - found_s[after - 1] < found_s[after] - true_s)
    return len(np.unique(nearest[np.abs(found_s[nearest] - true_s) <= within_s]))


def pulse_f1(true_s, found_s):
    """At the delay that fits best, since a pulse comes after its R-peak."""
    best = max(hits(true_s + delay_s, found_s, 0.15) for delay_s in np.arange(-0.5, 1, 0.05))
    return 200 * best / (len(true_s) + len(found_s))


def peer_s(values, rate_hz):
    return neurokit2.ppg_findpeaks(neurokit2.ppg_clean(values, rate_hz), rate_hz)["PPG_Peaks"] / rate_hz


for folder in map(Path, sys.argv[1:]):
    scores, breaths = [], np.zeros(2)
    for path in sorted(folder.glob("*.hea")):
        project = hrv_gui.load(path)
        inputs, true_s = Inputs(project.recording.sensors), project.best("beats").onset
        ppg = inputs.channels("ppg")[0]
        theirs_s = peer_s(np.nan_to_num(ppg.read(), nan=ppg.mean()), ppg.rate_hz)
        scores.append([pulse_f1(true_s, each) for each in (PULSES(inputs)[0].onset, theirs_s)])
        if (labels := path.with_name(f"{path.stem}_breaths.tsv")).exists():
            true_s, found_s = np.loadtxt(labels, skiprows=1, usecols=0), BREATHS(inputs)[0].onset
            breaths += 2 * hits(true_s, found_s, 1.0), len(true_s) + len(found_s)
    ours, theirs = np.mean(scores, axis=0)
    print(f"{folder.name}, {len(scores)} records: mean F1 of pulses {ours:.2f} %, NeuroKit2 {theirs:.2f} %")
    if breaths.any():
        print(f"  F1 of breaths within 1 s: {100 * breaths[0] / breaths[1]:.2f} %")

day = np.resize(simulate(0, finger_and_belt=True).recording.channels("ppg")[0].read()[::2], 86400 * 100)
inputs, seconds = Inputs((Sensor("finger", (Channel.regular("ppg", "ppg", "", day, 100),)),)), []
for work in (lambda: PULSES(inputs), lambda: peer_s(day, 100)) * 2:
    started = time.process_time()
    work()
    seconds.append(time.process_time() - started)
print(f"a simulated day at 100 Hz: {seconds[2]:.2f} s of CPU, {seconds[2] / seconds[3]:.2f} of NeuroKit2's")
