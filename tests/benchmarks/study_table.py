"""The time that `hrv-gui table` takes for 200 recordings whose results exist.

python tests/benchmarks/study_table.py DATA/beats/prcp

It copies the ten recordings twenty times, and measures the CPU time of the whole command.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hrv_gui import EventPhase, Protocol, make_study, run_batch, study_table, study_texts
from hrv_gui.study.batch import usual_chain
from hrv_gui.study.protocol.texts import suggest_marks, with_marks

RECORDINGS = 200


def cpu_s(*words):
    before = os.times()
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


with tempfile.TemporaryDirectory() as scratch:
    few, many = make_study(sys.argv[1], Path(scratch, "few"), jobs=1), Path(scratch, "many")
    events = with_marks(Protocol(), suggest_marks(study_texts(few).text))
    phases = (EventPhase("rest", -300, 0), EventPhase("steady", 60, 180))
    protocol = Protocol(events.events, events.ends, phases=phases)
    protocol.save(few.path)
    assert not run_batch(few, usual_chain(few), jobs=1).failures
    for number in range(RECORDINGS):
        member = few.members[number % len(few.members)]
        shutil.copytree(member.path, many / f"{member.name}-{number}.hrv")
    protocol.save(many)

    def table_s(name, *flags):
        return cpu_s("-m", "hrv_gui", "table", many, "--out", Path(scratch, name), *flags)

    print(f"starting Python with pandas: {cpu_s('-c', 'import pandas'):.1f} s")
    print(f"long .csv, reading every project: {table_s('long.csv'):.1f} s")
    for name, *flags in (["long.csv"], ["long.parquet"], ["long.xlsx"], ["wide.xlsx", "--wide"]):
        print(f"{name}, remembered: {table_s(name, *flags):.1f} s")
    table = study_table(many)
    print(f"{len(table):,} values, of which {table.valid.sum():,} are valid")
