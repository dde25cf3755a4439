"""The live analysis of simulated people against their truth, with the plugins in this process.

python tests/benchmarks/live_simulated.py [PEOPLE]
"""

import math
import sys
import time

import numpy as np
from live_beats import errors

from hrv_gui.live.analysis import LiveAnalysis
from hrv_gui.live.sources import Replay
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.plugin import Inputs, Track
from hrv_gui.simulate import simulate
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC
from hrv_gui_plugins.posture.plugins import POSTURE
from hrv_gui_plugins.stand_up.plugins import STAND_UP

PLUGINS = {each.name: each for each in (POSTURE, STAND_UP, ORTHOSTATIC)}


def run_plugin(name, parameters, sensors, tracks):
    return [each for each in PLUGINS[name](Inputs(sensors, tracks), **parameters) if isinstance(each, Track)]


def replayed(project):
    source = Replay(project, math.inf, packet_s=1.0)
    analysis, updates = LiveAnalysis(source.streams, run_plugin), []
    analysis.calibrate(project.track("calibration"))
    while not source.ended:
        updates += [analysis.push(packet).tracks for packet in source.pull(1)]
    updates.append(analysis.finish().tracks)
    names = {name for update in updates for name in update}
    return {name: concatenate_tracks(*(each[name] for each in updates if name in each)) for name in names}


def postures_at(track, times_s):
    rows = np.searchsorted(track.onset, times_s, "right") - 1
    labels = np.where((rows >= 0) & (times_s < track.end[rows]), track.label[rows], "")
    return np.where(np.isin(labels, ["walking", "running", "stairs"]), "standing", labels)


def main(people=5):
    beats, right, off_s, events, differences, signal_s, cpu_s = 0, [], [], 0, [], 0.0, 0.0
    for seed in range(people):
        project = simulate(seed=seed, task_s=150)
        began_s = time.process_time()
        live = replayed(project)
        cpu_s += time.process_time() - began_s
        truth = {name: project.track(name) for name in ("beats", "postures", "stand_ups")}
        signal_s += truth["postures"].end[-1]
        beats += errors(truth["beats"].onset, live["beats"].onset, [])
        seconds = np.arange(truth["postures"].end[-1])
        right += list(postures_at(live["postures"], seconds) == postures_at(truth["postures"], seconds))
        gaps_s = np.abs(live["stand_ups"].onset[:, None] - truth["stand_ups"].onset)
        off_s, events = off_s + list(gaps_s.min(axis=0)), events + len(live["stand_ups"])
        true, found = ORTHOSTATIC(Inputs((), truth))[0], live["orthostatic"].take(gaps_s.argmin(axis=0))
        titles = ("mean_rr_ms_change_pct", "peak_rise_bpm")
        differences += list(np.abs([found.columns[each] - true.columns[each] for each in titles]).T)
    print("beats: {}, {} missed, {} false".format(*beats))
    print(f"seconds with the right posture: {np.mean(right):.2%}")
    print(f"stand-ups within 3 s: {np.sum(np.less(off_s, 3))} of {len(off_s)}, from {events} events")
    print(f"their mean error: {np.mean(off_s):.2f} s")
    for title, each in zip(titles, np.transpose(differences), strict=True):
        print(f"error of {title}: median {np.median(each):.2f}, largest {each.max():.2f}")
    print(f"{signal_s / cpu_s:.0f} times real speed")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
