"""How far RMSSD moves when 1 % of the beats of a clean series are dropped or doubled.

python tests/benchmarks/hrv_artefacts.py DATA
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import wfdb

from hrv_gui.hrv import DEFAULT_RULE, measure, rr_series
from hrv_gui.model import Track

SEEDS = 10


def rmssd_ms(beat_s, artefacts):
    series = rr_series(Track("beats", "beats", beat_s, 0, "N"), artefacts=artefacts)
    return measure(series, beat_s[0], beat_s[-1], names=["rmssd_ms"]).values["rmssd_ms"]


def damaged(beat_s, kind, rng):
    rows = rng.choice(np.arange(1, len(beat_s) - 1), round(len(beat_s) / 100), replace=False)
    if kind == "dropped":
        return np.delete(beat_s, rows)
    share = rng.uniform(0.02, 0.98, len(rows))
    return np.sort(np.append(beat_s, beat_s[rows] + share * (beat_s[rows + 1] - beat_s[rows])))


@cache
def annotations(path):
    notes = wfdb.rdann(str(path.with_suffix("")), "atr")
    return notes.sample / notes.fs, np.array(notes.symbol) == "N"


def clean_series(folder, beats):
    """From each record, up to four runs that are labelled normal throughout, with no step over 30 %."""
    for path in sorted(folder.glob("*.atr")):
        beat_s, normal = annotations(path)
        runs = [slice(first, first + beats) for first in range(0, len(beat_s) - beats, beats)]
        runs = [rows for rows in runs if normal[rows].all()]
        runs = [rows for rows in runs if np.abs(np.diff(np.log(np.diff(beat_s[rows])))).max() < np.log(1.3)]
        yield from (beat_s[rows] for rows in runs[:: len(runs) // 4 + 1])


def main(data):
    kubios_s = np.append(0, np.cumsum(np.loadtxt(data / "hrv_reference" / "kubios_rr.txt"))) / 1000
    sets = {
        f"nsrdb, {beats} beats": list(clean_series(data / "beats" / "nsrdb", beats)) for beats in (400, 2000)
    }
    for title, series in (sets | {"kubios": [kubios_s] * 30}).items():
        rng = np.random.default_rng(0)
        for kind in ("dropped", "doubled"):
            ratios = [
                rmssd_ms(damaged(beat_s, kind, rng), DEFAULT_RULE) / rmssd_ms(beat_s, "none")
                for beat_s in series
                for _ in range(SEEDS)
            ]
            off_pct = 100 * np.abs(np.array(ratios) - 1)
            print(
                f"{title}, {kind}: {len(ratios)} trials, {100 * np.mean(off_pct <= 3):.1f} % within 3 %, "
                f"median {np.median(off_pct):.2f} %, worst {off_pct.max():.1f} %"
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
