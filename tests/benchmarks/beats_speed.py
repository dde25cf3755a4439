"""Processor time of the default beat detector beside sleepecg, on the first lead of every record.

OMP_NUM_THREADS=1 python tests/benchmarks/beats_speed.py DATA/ecg/mitdb
"""

import sys
import time
from pathlib import Path

import sleepecg
import wfdb

from hrv_gui.plugin import Channel, Inputs, Sensor
from hrv_gui_plugins.beats.candidates import find_candidates
from hrv_gui_plugins.beats.context import log_odds_of
from hrv_gui_plugins.beats.network import load_networks
from hrv_gui_plugins.beats.plugins import BEATS
from hrv_gui_plugins.beats.rhythm import accepted
from hrv_gui_plugins.beats.working import RATE_HZ, working_signal

ROUNDS = 5


def find(ecg, rate_hz):
    candidates = find_candidates(working_signal(ecg, rate_hz))
    return accepted(candidates.position / RATE_HZ, log_odds_of(candidates, load_networks()))


def main(folder):
    records = [
        wfdb.rdrecord(str(path.with_suffix("")), channels=[0]) for path in sorted(folder.glob("*.hea"))
    ]
    signals = [(record.p_signal[:, 0].copy(), record.fs) for record in records]
    inputs = [Inputs((Sensor("chest", (Channel.regular("ecg", "ecg", "mV", *each),)),)) for each in signals]
    jobs = {
        "sleepecg": lambda: [sleepecg.detect_heartbeats(*each) for each in signals],
        "finding the beats": lambda: [find(*each) for each in signals],
        "the whole plugin": lambda: [BEATS(each) for each in inputs],
    }
    best_s = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            started_s = time.process_time()
            job()
            best_s[name] = min(best_s[name], time.process_time() - started_s)
    print(f"{sum(len(ecg) / rate_hz for ecg, rate_hz in signals) / 3600:.1f} hours, best of {ROUNDS}")
    for name, seconds in best_s.items():
        print(f"{name}: {seconds:.2f} s, {seconds / best_s['sleepecg']:.2f} × sleepecg")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
