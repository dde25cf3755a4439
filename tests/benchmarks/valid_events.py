"""How many stand-ups of daily life the rules keep: python tests/benchmarks/valid_events.py DATA/posture/har70

The set has no heart signal, so a steady heart rate stands in, and only the rules on posture remove events.
A valid event is misleading if the published labels show another
posture for more than 5 s of the span before or after.
"""

import sys
from pathlib import Path

import numpy as np
from posture_accuracy import kinds_at, read_set, spans, worn

from hrv_gui.analyses.orthostatic.validity import count_events
from hrv_gui.plugin import Channel, Inputs, Sensor
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC
from hrv_gui_plugins.posture.plugins import POSTURE
from hrv_gui_plugins.stand_up.plugins import STAND_UP

SETTINGS = {"defaults": {}, "after_s=30": {"after_s": 30}, "least_confidence=0": {"least_confidence": 0}}


def misleads(onset_s, truth, after_s):
    before, after = (kinds_at(onset_s + np.arange(*each) + 0.5, truth) for each in ((-60, 0), (0, after_s)))
    rest = max(("sit", "lie"), key=list(before).count)
    # Sitting up is part of a rise from lying.
    other = ~np.isin(before, (rest, "")) & ~((before == "sit") & (np.arange(60) >= 45))
    return other.sum() > 5 or np.isin(after, ("sit", "lie")).sum() > 5 or rest not in before


def main(folder):
    people, random = read_set(folder), np.random.default_rng(0)
    steady = Sensor("heart", (Channel.regular("hr", "heart_rate", "bpm", np.full(10**5, 70.0), 1),))
    for sites in (("trunk", "thigh"), ("trunk",)):
        tracks = {}
        for name, (tables, _) in people.items():
            inputs = Inputs(tuple(worn(site, tables[site], 0, random, True) for site in sites))
            tracks[name] = {"postures": POSTURE(inputs)[0], "stand_ups": STAND_UP(inputs)[0]}
        for title, settings in SETTINGS.items():
            found = {name: ORTHOSTATIC(Inputs((steady,), own), **settings)[0] for name, own in tracks.items()}
            wrong = [
                (name, float(onset_s))
                for name, table in found.items()
                for onset_s in table.onset[table.columns["valid"]]
                if misleads(onset_s, spans(people[name][1]["postures"]), settings.get("after_s", 60))
            ]
            count = count_events(found)
            print(f"{' and '.join(sites)}, {title}. {count} Misleading: {wrong}")
            if not settings:
                print(count.to_frame().to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
