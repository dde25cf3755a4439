import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hrv_gui import export
from hrv_gui.cli.main import main
from hrv_gui.simulate import simulate
from hrv_gui.study.members import member_state, open_study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A simulated participant as loose files."""
    folder, project = tmp_path_factory.mktemp("files") / "s01", simulate(2, task_s=15)
    export(project, folder, ["postures", "calibration", "beats"])
    for sensor in project.recording.sensors:
        axes = sensor.of_kind("acc")
        columns = {f"acc_{name}_g": axis.read() for name, axis in zip("xyz", axes, strict=True)}
        pd.DataFrame({"time_s": axes[0].times()} | columns).to_csv(
            folder / f"{sensor.name}.csv.gz", index=False
        )
    ecg = project.recording.channels("ecg")[0]
    pd.DataFrame({"time_s": ecg.times(), "ecg_mv": ecg.read()}).to_csv(folder / "heart.csv", index=False)
    return folder


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return run


def test_a_project_holds_what_its_files_did(run, folder, tmp_path):
    loose = run("info", folder, "--json")
    ecg = next(each for each in loose["channels"] if each["kind"] == "ecg")
    assert (ecg["unit"], ecg["rate_hz"]) == ("mV", pytest.approx(250))
    assert ecg["mean"] == pytest.approx(pd.read_csv(folder / "heart.csv").ecg_mv.mean(), abs=1e-6)
    assert {(each["name"], each["kind"]) for each in loose["tracks"]} >= {
        ("postures", "intervals"),
        ("beats", "beats"),
    }
    run("import", folder, "--out", tmp_path / "p.hrv")
    assert run("info", tmp_path / "p.hrv", "--json") == loose


def test_loose_files_and_projects_give_the_same_numbers(run, folder, tmp_path):
    before = sorted(folder.iterdir())
    run("run", "posture", folder, "--set", "hold_s=5", "--out", tmp_path / "out")
    assert sorted(folder.iterdir()) == before
    from_files = run("compare", tmp_path / "out" / "postures.tsv", folder / "postures.tsv", "--json")
    project = tmp_path / "p.hrv"
    run("import", folder, "--out", project)
    run("run", "posture", project, "--set", "hold_s=5")
    from_project = run("compare", f"{project}:postures@posture", f"{project}:postures", "--json")
    np.testing.assert_allclose(from_project["matrix"], from_files["matrix"], atol=1e-4)
    assert from_project["scores"]["accuracy_pct"] > 90

    run("export", project, "--track", "transitions@posture", "--out", tmp_path / "t.tsv")
    head, *rows = (tmp_path / "out" / "transitions.tsv").read_text(encoding="utf-8").splitlines()
    with_maker = [f"{head}\ttrack_detector", *(f"{row}\tposture" for row in rows)]
    assert (tmp_path / "t.tsv").read_text(encoding="utf-8").splitlines() == with_maker
    run("report", project, "--out", tmp_path / "r.html")
    assert f"{from_project['scores']['accuracy_pct']:.2f}" in (tmp_path / "r.html").read_text(
        encoding="utf-8"
    )


def test_with_each_a_bad_recording_does_not_stop_the_others(run, folder, tmp_path):
    (tmp_path / "empty.csv").touch()
    message = run(
        "run", "hamilton", tmp_path / "empty.csv", folder / "heart.csv", "--each", "--out", tmp_path, status=2
    )
    assert "empty.csv" in message
    assert list(pd.read_csv(tmp_path / "heart" / "beats.tsv", sep="\t"))[:3] == ["onset", "duration", "label"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["info", "absent.csv"], "absent.csv"),
        (["absent.csv"], "absent.csv"),
        (["run", "nope", "{}"], "no plugin 'nope'"),
        (["run", "beats", "{}/pocket.csv.gz"], "needs an ECG"),
        (["run", "beats", "{}", "--set", "x"], "NAME=VALUE"),
        (["compare", "{}/beats.tsv", "{}/postures.tsv"], "holds beats"),
        (["compare", "{}/beats.tsv", "{}/beats.tsv", "--rule", "x=1"], "no rule 'x'"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, folder, words, cause):
    message = run(*(word.format(folder) for word in words), status=2)
    assert cause in message
    assert message.count("\n") == 1


def test_plugins_are_listed_with_their_parameters(run):
    plugins = {each["name"]: each for each in run("plugins", "--json")}
    assert {"beats", "hamilton", "pan-tompkins", "posture", "posture-pca"} <= plugins.keys()
    assert {"name": "sitting_deg", "unit": "deg"}.items() <= plugins["posture-pca"]["parameters"][0].items()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "hrv_gui", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compare" in done.stdout
    assert not [name for name in ("PySide6", "scipy", "pandas", "numpy") if name in done.stderr]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_writes_its_report(tmp_path, capsys):
    bare = {
        key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "QT_QPA_PLATFORM"
    }
    command = [sys.executable, "-m", "hrv_gui", "demo", "--out", tmp_path]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, check=True)
    assert str(tmp_path / "demo-report.html") in done.stdout
    report = (tmp_path / "demo-report.html").read_text(encoding="utf-8")
    assert all(word in report for word in ("simulated", "s01", "s04"))
    members = open_study(tmp_path / "demo").members
    assert [each.facts["condition"] for each in members] == ["placebo", "drug"] * 6
    assert [(each.group, bool(member_state(each).needs_work)) for each in members] == [
        *[("A", False)] * 6,
        *[("B", False)] * 5,
        ("B", True),
    ]
    assert "Postures: agreement of raters" in report
    # The simulated drug lengthens the RR interval by 15 % in group A, and by 5 % in B.
    words = ["mean_rr_ms_before", "--within", "condition", "--between", "group", "--log", "--json"]
    assert main(["stats", str(tmp_path / "demo"), *words, "--only", "label=sit-to-stand"]) == 0
    found = [each for each in json.loads(capsys.readouterr().out) if each["b"] == "drug"]
    assert [each["ratio"] for each in found] == pytest.approx([1.15, 1.05], abs=0.04)
    assert all(each["n"] == 3 and each["p"] is not None for each in found)


def test_the_python_examples_of_the_docs_run(folder, tmp_path, monkeypatch, capsys):
    shutil.copytree(folder, tmp_path / "s01")
    monkeypatch.chdir(tmp_path)
    for page in ("python.md", "project-format.md"):
        text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
        exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert (tmp_path / "s01.html").exists()
    assert "['standing', 'sitting', " in capsys.readouterr().out


def test_label_files_with_clock_times_are_compared_on_the_clock(run, tmp_path):
    found, true = tmp_path / "found.csv", tmp_path / "true.csv"
    found.write_text("start,end,label\n2024-05-01 10:00:45,2024-05-01 10:01:45,sitting\n")
    true.write_text("start,end,label\n2024-05-01 10:00:00,2024-05-01 10:01:00,sitting\n")
    assert run("compare", found, true, "--json")["scores"]["accuracy_pct"] == pytest.approx(25)
