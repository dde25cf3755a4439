import subprocess
import sys
import time
from pathlib import Path

import pytest
from filelock import FileLock

from hrv_gui import InputError, PluginError, compare_in, edits, open_project, run_plugin, save_project
from hrv_gui.model import Cancelled
from hrv_gui.plugin.runner import Runner
from hrv_gui.simulate import simulate
from hrv_gui.workflow.setting_up import new_plugin

DOCS = Path(__file__).parents[2] / "docs"
GOOD = "return [Track('marks', 'events', [1.0], label='here')]"


@pytest.fixture
def project():
    return simulate(0, task_s=12)


@pytest.fixture
def runner():
    with Runner() as runner:
        yield runner


def test_the_example_of_the_docs_runs_and_is_scored(project, tmp_path):
    example = new_plugin("threshold-beats")[0].read_text(encoding="utf-8")
    assert example in (DOCS / "plugins.md").read_text(encoding="utf-8")
    with save_project(project, tmp_path / "p.hrv") as saved:
        result = run_plugin(saved, "threshold-beats", {"apart_s": "0.35"})
    assert result.run.parameters == {"height_pct": 60.0, "apart_s": 0.35}
    with open_project(tmp_path / "p.hrv") as saved:
        assert compare_in(saved, "beats@threshold-beats", "beats").scores["sensitivity_pct"] > 90
        assert saved.recording.sensor("@threshold-beats").channels[0].name == "size"
        saved.undo()
        assert saved.recording.sensor("@threshold-beats") is None


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("os._exit(7)", "ended with code 7"),
        ("raise SystemExit(3)", "ended with code 3"),
        ("return [42]", "not int"),
        ("return [Track('../up', 'events')]", "names a result file"),
        ("inputs.tracks['calibration'].onset[0] = 0", "read-only"),
    ],
)
def test_a_failing_plugin_costs_only_its_run(project, runner, write_plugin, monkeypatch, body, message):
    monkeypatch.setattr(runner, "_installed", {})
    write_plugin("bad", body, "Needs(tracks=('calibration',))")
    write_plugin("good", "print('noise'); " + GOOD)
    with pytest.raises(PluginError, match=message):
        run_plugin(project, "bad", runner=runner)
    assert not project.history.steps
    assert list(run_plugin(project, "good", runner=runner).tracks["marks"].label) == ["here"]


def test_a_plugin_that_hangs_can_be_cancelled_or_timed_out(project, runner, write_plugin):
    write_plugin("hang", "inputs.progress(0.5, 'stuck'); time.sleep(600)")

    def cancel_when_stuck(share, text):
        if text == "stuck":
            raise Cancelled

    with pytest.raises(Cancelled):
        run_plugin(project, "hang", progress=cancel_when_stuck, runner=runner)
    runner.timeout_s = 0.2
    with pytest.raises(PluginError, match="no result within"):
        run_plugin(project, "hang", runner=runner)


@pytest.mark.parametrize("ending", ["timeout", "kill"])
def test_a_stuck_plugin_and_its_child_end_with_the_run(write_plugin, tmp_path, ending):
    """Each holds a lock for as long as it lives. The plugin is stuck where no other thread can run."""
    locks, ready = [str(tmp_path / name) for name in ("plugin", "child")], tmp_path / "ready"
    hold = "import filelock, time; lock = filelock.FileLock({!r}); lock.acquire(); "
    child = hold.format(locks[1]) + f"open({str(ready)!r}, 'w'); time.sleep(40)"
    write_plugin(
        "stuck",
        hold.format(locks[0])
        + f"import re, subprocess, sys; subprocess.Popen([sys.executable, '-c', {child!r}]); "
        "re.match('(a+)+b', 'a' * 31)",
    )
    script = f"""
import os, sys
from hrv_gui.plugin.runner import Runner
runner = Runner(60)
runner._installed = {{}}
def progress(share, text):
    if {ending == "timeout"} and os.path.exists({str(ready)!r}):
        raise TimeoutError
try:
    runner.run(runner.find("stuck"), {{}}, [], {{}}, progress=progress)
except TimeoutError:
    sys.stdin.read()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as parent:
        while not ready.exists():
            assert parent.poll() is None
            time.sleep(0.02)
        if ending == "kill":
            parent.kill()
        for path in locks:
            with FileLock(path, timeout=5) as lock:
                assert lock.is_locked


def test_absurd_times_are_refused_with_a_message(project, runner, write_plugin, monkeypatch):
    monkeypatch.setattr(runner, "_installed", {})
    for result in (
        "Track('marks', 'events', [1e300])",
        "Track('marks', 'events', [-1e12])",
        "Track('marks', 'events', [1.7e9])",
        "Track('marks', 'intervals', [1], 1e18)",
        "Channel.regular('marks', 'other', '', [1, 2], 1e-300)",
        "Channel.regular('marks', 'other', '', [1, 2], 1e300)",
        "Channel.regular('marks', 'other', '', [1, 2], 1, float('nan'))",
        "Channel.stamped('marks', 'other', '', [1, 2, 3], [0, 1, 1e15])",
    ):
        write_plugin("wild", f"from hrv_gui.plugin import Channel; return [{result}]")
        with pytest.raises(InputError, match=r"wild gave 'marks' .* seconds of the recording"):
            run_plugin(project, "wild", runner=runner)
    assert not project.history.steps


def test_a_changed_helper_is_read_afresh_and_changes_the_fingerprint(
    project, runner, write_plugin, user_folder
):
    runner._installed = {}
    write_plugin("helped", "from _parts.outer import AT; return [Track('marks', 'events', [AT])]")
    (parts := user_folder / "plugins" / "_parts").mkdir()
    (parts / "outer.py").write_text("from .inner import AT")
    seen = set()
    for at_s in (1, 2):
        (parts / "inner.py").write_text(f"AT = {at_s}")
        assert run_plugin(project, "helped", runner=runner).tracks["marks"].onset[0] == at_s
        seen.add(runner.find("helped").source_fingerprint)
    assert len(seen) == 2


def test_a_plugin_that_dies_on_import_hides_no_other(runner, write_plugin, user_folder):
    write_plugin("good", GOOD)
    (user_folder / "plugins" / "a_bomb.py").write_text("import os; os._exit(1)")
    catalogue = runner.catalogue()
    assert {"good", "beats", "posture"} <= catalogue.plugins.keys()
    assert len(catalogue.problems) == 1
    assert "a_bomb.py" in catalogue.problems[0]


def test_code_in_the_working_folder_is_not_run(tmp_path, monkeypatch, runner):
    (tmp_path / "numpy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert runner.find("beats").gives[0] == "beats"


def test_a_detector_gets_what_it_declared_and_never_its_reference(project, write_plugin):
    body = (
        "inputs.notes += [*inputs.tracks, *{c.kind for s in inputs.sensors for c in s.channels}]; return []"
    )
    write_plugin(
        "peek", body, "Needs(channels=('acc',), optional_tracks=('postures', 'calibration'))", "postures"
    )
    assert run_plugin(project, "peek").run.notes == ("calibration", "acc")


def test_a_missing_track_is_made_by_the_default_detector(project, write_plugin):
    del project.tracks["postures"]
    write_plugin("after", GOOD, "Needs(tracks=('postures',))")
    assert "track/postures@posture" in run_plugin(project, "after").run.inputs
    assert len(project.history.steps) == 1


def test_a_result_is_out_of_date_while_its_input_differs(project):
    result = run_plugin(project, "posture-pca").tracks["postures"]
    project.apply("Other", edits.delete(project.track("postures"), [0]))
    assert not project.is_out_of_date(result)
    project.apply("Input", edits.delete(project.track("calibration"), [0]))
    assert project.is_out_of_date(result)
    project.undo()
    assert not project.is_out_of_date(result)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sitting_deg": "many"}, "must be a number"),
        ({"sitting_deg": -1}, "at least"),
        ({"nope": 1}, "no parameter"),
    ],
)
def test_bad_parameters_are_named(project, given, message):
    with pytest.raises(InputError, match=message):
        run_plugin(project, "posture", given)


def test_labelled_postures_stand_in_for_stand_ups(project, write_plugin):
    true = project.tracks.pop("stand_ups")
    write_plugin(
        "echo", "return [inputs.tracks['stand_ups'].replace(name='marks')]", "Needs(tracks=('stand_ups',))"
    )
    used = run_plugin(project, "echo").tracks["marks"]
    assert list(used.onset[:3]) == pytest.approx(true.onset[:3], abs=0.01)
    project.apply("Delete", edits.delete(project.track("postures"), [1]))
    assert project.is_out_of_date(used)
