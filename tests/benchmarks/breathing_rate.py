"""The breathing rate from the ECG against labelled breaths, and how often it warns on Holter records.

python tests/benchmarks/breathing_rate.py DATA
"""

import sys
from pathlib import Path

import numpy as np

import hrv_gui
from hrv_gui.hrv import measure, rr_series


def records(folder):
    for path in sorted(Path(sys.argv[1], "ecg", folder).glob("*.hea")):
        project = hrv_gui.load(path)
        beats = project.best("beats")
        yield path, beats, rr_series(beats), project.recording.channels("ecg")[0]


errors = {60: [], 240: []}
for path, _, series, ecg in records("capnobase"):
    breath_s = np.loadtxt(path.with_name(f"{path.stem}_breaths.tsv"), skiprows=1, usecols=0)
    for length_s, own in errors.items():
        for start_s in range(0, 480, length_s):
            if len(inside_s := breath_s[(breath_s >= start_s) & (breath_s < start_s + length_s)]) >= 3:
                found = measure(series, start_s, start_s + length_s, names=["breathing_per_min"], ecg=ecg)
                own.append(abs(found.values["breathing_per_min"] - 60 / np.median(np.diff(inside_s))))
for length_s, own in errors.items():
    off = np.array(own)
    print(
        f"{len(off)} windows of {length_s} s: {np.sum(off <= 2)} within 2 /min, {np.sum(off > 2)} beyond, "
        f"{np.isnan(off).sum()} withheld; mean error {np.nanmean(off):.2f} /min"
    )

rows = []
for folder in ("mitdb", "svdb"):
    for _, beats, series, ecg in records(folder):
        for start_s in range(0, 1800, 300):
            if (beats.label[(beats.onset >= start_s) & (beats.onset < start_s + 300)] == "N").mean() > 0.99:
                found = measure(
                    series, start_s, start_s + 300, names=["hf_ms2", "breathing_per_min"], ecg=ecg
                )
                if "hf_ms2" not in found.withheld:
                    rows.append(
                        ("breathing_per_min" not in found.withheld, "breathing rate" in found.warning)
                    )
given, warned = np.sum(rows, axis=0)
print(f"{len(rows)} Holter windows of 5 min with normal beats: {given} get a rate, {warned} its warning")
