"""Time `posture` against ActiMotus on a day of trunk and thigh, and measure its memory on a week.

    python tests/benchmarks/posture_speed.py DATA/posture/har70/501

The recording is repeated to fill the time, at 50 Hz. Both get the samples in memory, and the
times are CPU times. It needs `pip install acti-motus`.
"""

import argparse
import time
import tracemalloc
from pathlib import Path

import pandas as pd
from week_project import Repeated

from hrv_gui.plugin import Channel, Inputs, Sensor
from hrv_gui_plugins.posture.plugins import POSTURE

RATE_HZ = 50
DAY = 86400 * RATE_HZ


def run_posture(axes_by_site):
    sensors = [
        Sensor(site, tuple(Channel(name, "acc", "g", axis, RATE_HZ) for name, axis in axes.items()), site)
        for site, axes in axes_by_site.items()
    ]
    return POSTURE(Inputs(tuple(sensors)))


def run_actimotus(tables):
    from actimotus import Activities, Features

    features = {site: Features(calibrate=False).compute(table) for site, table in tables.items()}
    return Activities().compute(features["thigh"], trunk=features["trunk"])


def best_cpu_s(function, argument):
    times_s = []
    for _ in range(3):
        start_s = time.process_time()
        function(argument)
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    tables = {site: pd.read_csv(folder / f"{site}.csv.gz", dtype="float32") for site in ("trunk", "thigh")}

    def repeated(count):
        return {
            site: {f"acc_{axis}": Repeated(table[f"acc_{axis}_g"].to_numpy(), count) for axis in "xyz"}
            for site, table in tables.items()
        }

    day = {site: {name: axis[:] for name, axis in axes.items()} for site, axes in repeated(DAY).items()}
    clock = pd.date_range("2024-01-01", periods=DAY, freq=f"{1000 // RATE_HZ}ms", tz="UTC", name="datetime")
    ours_s = best_cpu_s(run_posture, day)
    theirs_s = best_cpu_s(run_actimotus, {site: pd.DataFrame(axes, clock) for site, axes in day.items()})
    print(f"a day: posture {ours_s:.2f} s, ActiMotus {theirs_s:.2f} s, ratio {ours_s / theirs_s:.2f}")

    for site in day:
        print(f"a day of the {site} alone: {best_cpu_s(run_posture, {site: day[site]}) / ours_s:.2f} of both")

    tracemalloc.start()
    run_posture(repeated(7 * DAY))
    print(f"a week: posture needs {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most")


if __name__ == "__main__":
    main()
