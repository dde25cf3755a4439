"""CPU time of `hrv per=window` on a day, beside NeuroKit2 and, if given, another version's source folder.

python tests/benchmarks/hrv_speed.py DATA [FOLDER]
"""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import hrv_gui
from hrv_gui.plugin import Inputs
from hrv_gui_plugins.hrv.plugins import HRV

SAMPLED = 20  # NeuroKit2 gets every twentieth window, and its time is scaled.


def cpu_s(work):
    """The quicker of two runs, so that imports do not count."""
    seconds = []
    for _ in range(2):
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return min(seconds)


def peer(beat_s, starts_s):
    """Its three domains. Its nonlinear one holds many more measures, so only those that we give are run."""
    import neurokit2 as nk

    for start_s in starts_s:
        peaks = (1000 * beat_s[(beat_s >= start_s) & (beat_s < start_s + 300)]).round().astype(int)
        peaks, rr_ms = peaks - peaks[0], (peaks[1:] - peaks[:-1]).astype(float)
        nk.hrv_time(peaks, 1000)
        nk.hrv_frequency(peaks, 1000, interpolation_rate=4)
        for entropy in (nk.entropy_sample, nk.entropy_approximate):
            entropy(rr_ms, dimension=2, tolerance=0.2 * rr_ms.std(ddof=1))
        for sizes in (range(4, 13), range(13, 65)):
            nk.fractal_dfa(rr_ms, scale=list(sizes), overlap=False)


inputs = Inputs(tracks={"beats": hrv_gui.load(Path(sys.argv[1], "beats/nsrdb/16265.hea")).best("beats")})
ours_s = cpu_s(lambda: HRV(inputs, per="window"))
if sys.argv[2:] == ["--alone"]:
    print(ours_s)
    sys.exit()
starts_s = HRV(inputs, per="window", measures="mean_rr_ms", lanes="")[0].onset
print(f"{len(starts_s)} windows of 5 min, with the artefact rule: {ours_s:.2f} s of CPU")
warnings.simplefilter("ignore")
sample_s = starts_s[::SAMPLED]
theirs_s = cpu_s(lambda: peer(inputs.tracks["beats"].onset, sample_s)) * len(starts_s) / len(sample_s)
print(f"NeuroKit2, with no artefact rule: {theirs_s:.1f} s, {theirs_s / ours_s:.1f} times ours")
for folder in map(Path, sys.argv[2:]):
    paths = os.pathsep.join(str(folder.resolve() / each) for each in ("", "plugins", "resources"))
    command = [sys.executable, __file__, sys.argv[1], "--alone"]
    other_s = float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}))
    ours_s = cpu_s(lambda: HRV(inputs, per="window"))  # Again, since a machine's load drifts.
    print(f"{folder.name}: {other_s:.2f} s, {other_s / ours_s:.1f} times ours")
