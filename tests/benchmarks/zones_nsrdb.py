"""The zones of 18 healthy days: python tests/benchmarks/zones_nsrdb.py DATA"""

import sys
from pathlib import Path

import numpy as np

from hrv_gui import load
from hrv_gui.hrv.zones import ZONE_NAMES, baseline_of, segments_of, shares
from hrv_gui.plugin import Inputs
from hrv_gui_plugins.zones.plugins import ZONES

days = [load(path).best("beats") for path in sorted(Path(sys.argv[1], "beats/nsrdb").glob("*.hea"))]
for choice in ("all_rates", "first"):
    rows = []
    for beats in days:
        (result,) = ZONES(Inputs(tracks={"beats": beats}), baseline_from=choice)
        rates = segments_of(result).columns["hr_bpm"]
        slower = np.sum(rates < baseline_of(result).range_bpm[0])
        rows.append([len(rates), len(rates) - len(result), slower, *(each[2] for each in shares(result))])
    print(f"baseline_from={choice}")
    for title, values in zip(("clean", "excluded", "slower", *ZONE_NAMES), np.transpose(rows), strict=True):
        print(
            f"  {title}: {values.mean():.1f} ± {values.std(ddof=1):.1f}",
            f"({min(values):.0f} to {max(values):.0f})",
        )
