"""Pulses against R-peaks in records with an ECG and a finger pressure, and the simulator's baroreflex gain.

python tests/benchmarks/blood_pressure.py FOLDER_OF_WFDB_RECORDS
"""

import sys
from pathlib import Path

import numpy as np

import hrv_gui
from hrv_gui.plugin import Inputs
from hrv_gui.signals.spans import touching
from hrv_gui.simulate import simulate
from hrv_gui_plugins.beats.plugins import BEATS
from hrv_gui_plugins.blood_pressure.plugins import BAROREFLEX, BLOOD_PRESSURE

counts, marked_s, total_s, paths = [], 0, 0, sorted(Path(sys.argv[1]).glob("*.hea"))
for path in paths:
    project = hrv_gui.load(path)
    beats = BEATS(Inputs(project.recording.sensors))[0]
    pulses, quality, *_ = BLOOD_PRESSURE(Inputs(project.recording.sensors))
    scored = (beats.label[:-1] == "N") & ~touching(
        beats.onset[:-1], beats.onset[1:], quality.onset, quality.end
    )
    counts += np.diff(np.searchsorted(pulses.onset, beats.onset))[scored].tolist()
    marked_s, total_s = marked_s + quality.duration.sum(), total_s + np.ptp(project.span_s)
print(f"{len(paths)} records: {counts.count(1) / len(counts):.2%} of {len(counts):,} N beats have one pulse")
print(f"{marked_s / total_s:.1%} of the time is marked")

errors = []
for seed, gain in enumerate([4, 6, 8, 10, 12, 15] * 2):
    project = simulate(seed, task_s=300, finger_and_belt=True, baroreflex_ms_mmhg=gain)
    pulses = BLOOD_PRESSURE(Inputs(project.recording.sensors))[0]
    (table,) = BAROREFLEX(Inputs(tracks={**project.tracks, "pressures": pulses}), per="posture")
    found = [
        table.columns[f"brs_{each}_ms_mmhg"][table.label == "lying"][0] for each in ("sequence", "lf", "hf")
    ]
    errors.append(100 * (np.array(found) / gain - 1))
for method, own in zip(("sequences", "LF", "HF"), np.array(errors).T, strict=True):
    print(f"gain by {method}, {len(own)} simulated people lying: {own.min():+.1f} % to {own.max():+.1f} %")
