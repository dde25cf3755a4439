import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from hrv_gui.cli.main import main
from hrv_gui.model import Cancelled, InputError, Project, Recording, Track
from hrv_gui.store import open_project, save_project
from hrv_gui.study.batch import Chain, Step, run_batch
from hrv_gui.study.members import open_study

PLUGIN = """
import os, time
from dataclasses import dataclass
from pathlib import Path
from hrv_gui.plugin import *

@dataclass(frozen=True)
class Settings:
    by_s: float = 1.0

def run(inputs, settings):
    onset = inputs.tracks[{needs!r}].onset
    {first}
    return [Track({gives!r}, "events", onset + settings.by_s, 0, "x", meaning={gives!r})]

PLUGIN = Plugin({name!r}, {version!r}, "", run, Needs(tracks=({needs!r},)), ({gives!r},), settings=Settings)
"""


@pytest.fixture
def shifter(user_folder):
    """Writes a plugin that shifts one track by a second."""

    def write(name="shift", needs="seeds", gives="marks", first="pass", version="1"):
        (user_folder / "plugins").mkdir(exist_ok=True)
        text = PLUGIN.format(name=name, needs=needs, gives=gives, first=first, version=version)
        (user_folder / "plugins" / f"{name}.py").write_text(text)

    write()
    return write


@pytest.fixture
def study(tmp_path):
    for number, name in enumerate("abc"):
        save_project(Project(Recording(name, ()), [seeds(10 * number)]), tmp_path / "study" / name).close()
    return open_study(tmp_path / "study")


def seeds(at_s):
    return Track("seeds", "events", [float(at_s)], 0, "x", meaning="seeds")


def onsets(study, name="marks@shift"):
    found = []
    for member in study.members:
        with open_project(member.path, read_only=True) as project:
            found.append(project.tracks[name].onset[0] if name in project.tracks else None)
    return found


def test_a_changed_plugin_or_helper_is_run_again_also_as_an_input(study, shifter, user_folder):
    helper = user_folder / "plugins" / "_by.py"
    helper.write_text("BY_S = 2")
    shifter(first="from _by import BY_S; onset = onset + BY_S")
    shifter("later", needs="marks", gives="ends")
    run_batch(study, Chain.of("shift", "later"), jobs=1)
    assert not run_batch(study, Chain.of("shift", "later"), jobs=1).done
    helper.write_text("BY_S = 4")
    run_batch(study, Chain.of("later"), jobs=1)
    assert onsets(study, "ends@later") == [6, 16, 26]


def test_only_what_changed_is_run_again(study, shifter):
    chain = Chain.of("shift")
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(run_batch, study, chain, jobs=2).result().done == ("a", "b", "c")
    with open_project(study.members[1].path) as project:
        project.apply("Move", project.put(seeds(15)))
    outcome = run_batch(study, chain, jobs=1)
    assert (outcome.done, outcome.skipped, onsets(study)) == (("b",), ("a", "c"), [1, 16, 21])

    shifter(version="2")
    outcome = run_batch(study, Chain.load(study.path / "last-chain.json"), jobs=1)
    assert len(outcome.done) == 3 and "made with shift 1, but 2 ran" in outcome.notes[0]


def test_results_do_not_depend_on_what_was_run_before(study, shifter):
    shifter("other")
    shifter("last", needs="marks", gives="ends")
    chain = Chain.of("other", "shift", "last")
    run_batch(study, chain, jobs=1)
    chain = chain.with_parameters("other", {"by_s": 5})
    run_batch(study, chain, jobs=1)
    assert (onsets(study, "marks@other"), onsets(study, "ends@last")) == ([5, 15, 25], [2, 12, 22])
    assert len(run_batch(study, chain, jobs=1).skipped) == 3

    with open_project(study.members[0].path) as project:
        project.apply("Move", project.put(seeds(3)))
    run_batch(study, Chain.of("last"), jobs=1)
    assert onsets(study, "ends@last")[0] == 3 + 5 + 1


def test_failures_stop_nothing_else(study, shifter):
    shifter(first="if onset[0] == 10: time.sleep(60)")
    shifter("last", needs="marks", gives="ends")
    labels = study.members[0].path / "labels.sqlite"
    before = labels.read_bytes()
    with open_project(study.members[0].path):
        outcome = run_batch(study, Chain.of("shift", "last"), jobs=1, timeout_s=1.5)
    assert outcome.done == ("c",) and labels.read_bytes() == before
    assert "open in another window" in outcome.failures["a"]
    assert "within 1.5 s; last was not run" in outcome.failures["b"]


def test_a_cancelled_batch_resumes(study, shifter, tmp_path):
    mark = tmp_path / "reached"
    named = f"Path({str(mark)!r})"
    shifter(first=f"if onset[0] == 10 and not {named}.exists(): {named}.touch(); time.sleep(60)")

    def cancel(share, text):
        if mark.exists():
            raise Cancelled

    with pytest.raises(Cancelled):
        run_batch(study, Chain.of("shift"), jobs=1, progress=cancel)
    outcome = run_batch(study, Chain.of("shift"), jobs=1)
    assert (outcome.skipped, outcome.done) == (("a",), ("b", "c"))


def test_a_script_needs_no_main_guard(study, shifter, tmp_path):
    (tmp_path / "script.py").write_text(
        "import sys\nfrom hrv_gui.study import batch, members as study\n"
        "print(*batch.run_batch(study.open_study(sys.argv[1]), batch.Chain.of('shift')).done)"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py", study.path], text=True)
    assert printed == "a b c\n"


def test_a_saved_chain_reproduces_the_results(study, shifter, tmp_path, capsys):
    copy, file = shutil.copytree(study.path, tmp_path / "copy"), str(tmp_path / "chain.json")
    assert main(["batch", str(study.path), "shift", "--set", "shift.by_s=2", "--save-chain", file]) == 0
    assert Chain.load(file) == Chain((Step("shift", {"by_s": 2.0}, "1"),))
    assert main(["batch", str(copy), "--chain", file, "--jobs", "1"]) == 0
    assert capsys.readouterr().out == "3 done, 0 up to date, 0 failed\n" * 2
    assert onsets(open_study(copy)) == onsets(study) == [2, 12, 22]
    assert main(["study", str(copy), "--json"]) == 0
    members = json.loads(capsys.readouterr().out)["members"]
    assert [(each["name"], each["needs_work"]) for each in members] == [(n, "not labelled") for n in "abc"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "chain is empty"),
        ("shift shift", "twice"),
        ("shift --set by_s=1", "PLUGIN.NAME=VALUE"),
        ("shift --set hrv.x=1", "not in the chain"),
        ("shift --set shift.by_s=soon", "by_s"),
        ("shift --jobs 0", "1 or more"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(study, shifter, capsys, words, cause):
    assert main(["batch", str(study.path), *words.split()]) == 2
    assert cause in capsys.readouterr().err and onsets(study) == [None] * 3


@pytest.mark.parametrize(
    "text", ["", "[]", '{"hrv_gui_chain": 2}', '{"hrv_gui_chain": 1, "steps": [{"a": 1}]}']
)
def test_a_bad_chain_file_is_named(tmp_path, text):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(InputError, match=r"c\.json"):
        Chain.load(tmp_path / "c.json")


def test_a_cluster_without_workers_says_so(study, shifter):
    distributed = pytest.importorskip("distributed")

    def stop_once_told(share, text):
        if "no Dask workers, waiting for one" in text:
            raise Cancelled
        assert time.monotonic() < deadline

    deadline = time.monotonic() + 60
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **loopback) as cluster,
        pytest.raises(Cancelled),
    ):
        run_batch(study, Chain.of("shift"), scheduler=cluster.scheduler_address, progress=stop_once_told)


def test_dask_gives_the_same_results_though_a_worker_is_killed(study, shifter, tmp_path):
    pytest.importorskip("distributed")
    mark, file = tmp_path / "worker", tmp_path / "scheduler.json"
    local = open_study(shutil.copytree(study.path, tmp_path / "copy"))
    run_batch(local, Chain.of("shift"), jobs=1)
    shifter(
        first=f"if onset[0] == 10 and not (mark := Path({str(mark)!r})).exists(): "
        "mark.write_text(os.environ['WORKER']); time.sleep(60)"
    )
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    with ExitStack() as running, pytest.MonkeyPatch.context() as patch:

        def start(program, *words):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *loopback, *words]
            process = running.enter_context(subprocess.Popen(command, cwd=tmp_path))
            running.callback(process.kill)
            return process

        start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        workers = {}
        for name in "12":
            patch.setenv("WORKER", name)
            words = ("--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
            workers[name] = start("dask_worker", "--scheduler-file", file, *words)
        deadline = time.monotonic() + 90

        def kill_midway(share=0, text=""):
            assert time.monotonic() < deadline
            if mark.exists() and mark.read_text():
                workers[mark.read_text()].kill()

        while not (file.exists() and file.read_text().rstrip().endswith("\n}")):
            kill_midway()
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        outcome = run_batch(study, Chain.of("shift"), scheduler=address, progress=kill_midway)
        assert [each.poll() is None for each in workers.values()].count(True) == 1
    assert not outcome.failures and onsets(study) == onsets(local) == [1, 11, 21]
