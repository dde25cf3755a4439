"""A batch's speed on two cores against one, and its memory for ten times the recordings.

python tests/benchmarks/batch_scaling.py DATA/ecg/mitdb [PLUGIN...]

It measures wall time, so the machine must be otherwise idle. It needs psutil.
"""

import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from hrv_gui.study.batch import Chain, run_batch
from hrv_gui.study.members import make_study, member_state, open_study

FEW, MANY = 10, 100


def copies(members, folder):
    for number, member in enumerate(members):
        shutil.copytree(member.path, folder / f"{number}.hrv")
    return open_study(folder)


def seconds(study, chain, jobs, **more):
    started = time.perf_counter()
    outcome = run_batch(study, chain, jobs=jobs, **more)
    assert len(outcome.done) == len(study.members), outcome.failures
    elapsed_s = time.perf_counter() - started
    shutil.rmtree(study.path)
    return elapsed_s


def peak_mb(study, chain):
    """The sum of each process's highest resident memory: this one, the workers and their plugin processes."""
    peaks, own = {}, psutil.Process()

    def sample(share, text):
        if text.endswith("recordings"):
            for process in (own, *own.children(recursive=True)):
                with suppress(psutil.Error):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)

    seconds(study, chain, 2, progress=sample)
    return sum(peaks.values()) / 1e6


with tempfile.TemporaryDirectory() as name:
    folder, chain = Path(name), Chain.of(*sys.argv[2:] or ["beats", "hamilton", "pan-tompkins", "hrv"])
    members = make_study(sys.argv[1], folder / "all").members
    seconds(copies(members[:1], folder / "warm"), chain, 1)
    one_s, two_s = (seconds(copies(members, folder / "speed"), chain, jobs) for jobs in (1, 2))
    print(f"{len(members)} recordings: {one_s:.1f} s on one, {two_s:.1f} s on two: {one_s / two_s:.2f} times")
    few_mb, many_mb = (peak_mb(copies(members[:1] * n, folder / "memory"), chain) for n in (FEW, MANY))
    print(f"{FEW} recordings: {few_mb:.0f} MB, {MANY}: {many_mb:.0f} MB: {many_mb / few_mb:.2f} times")
    for look in ("first", "second"):
        started = time.perf_counter()
        states = [member_state(member) for member in members]
        print(
            f"state, {look} look: {(time.perf_counter() - started) / len(states) * 1000:.2f} ms a recording"
        )
