"""Lying against standing in the PRCP recordings (Heldt et al. 2003), leaving one person out.

python tests/benchmarks/groups_prcp.py DATA/beats/prcp TABLE.tsv
"""

import re
import sys
from pathlib import Path

import pandas as pd
import wfdb

from hrv_gui import Track
from hrv_gui.cli.main import main
from hrv_gui.hrv import MEASURES, measure, rr_series

RICHER = ("mean_rr_ms", "sdnn_ms", "avg_sd_ms", "std_sd_ms", "rmssd_ms", "prr20_pct", "prr50_pct")
LEAST_USABLE_PCT = 80
# The later measures, such as logarithms, mostly repeat these.
LEVELS = list(MEASURES)[: list(MEASURES).index("breathing_per_min")]


def minute(series, start_s):
    """Its measures, and their changes from the minute before."""
    before, now = measure(series, start_s - 60, start_s), measure(series, start_s, start_s + 60)
    changes = {
        f"{name}_change_pct": 100 * (now.values[name] / before.values[name] - 1)
        for name in RICHER
        if before.values[name]
    }
    valid = min(before.usable_pct, now.usable_pct) >= LEAST_USABLE_PCT
    return {"onset": start_s, "valid": valid, **now.values, **changes}


def rows_of(record):
    notes, beats = wfdb.rdann(str(record), "anI"), wfdb.rdann(str(record), "wqrs")
    series = rr_series(Track("beats", "beats", beats.sample / beats.fs))
    for time_s, note in zip(notes.sample / notes.fs, notes.aux_note, strict=True):
        if re.search("Stand.up", note):
            yield {"person": record.name, "group": "lying", **minute(series, time_s - 60)}
            yield {"person": record.name, "group": "standing", **minute(series, time_s)}


if __name__ == "__main__":
    folder, path = map(Path, sys.argv[1:])
    records = [beats.with_suffix("") for beats in sorted(folder.glob("*.wqrs"))]
    table = pd.DataFrame([row for record in records for row in rows_of(record)]).dropna(axis=1, how="all")
    table.to_csv(path, sep="\t", index=False, na_rep="n/a")
    for title, names in (("Changes", []), ("Levels", [name for name in LEVELS if name in table])):
        print(f"\n== {title}")
        main(["groups", str(path), "--set", "shuffles=199", *(f"--measure={name}" for name in names)])
