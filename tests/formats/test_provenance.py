import numpy as np
import pandas as pd
import pytest
import wfdb

from hrv_gui import export, load
from hrv_gui.cli.main import main
from hrv_gui.model import Project, Recording, Run, Track, edits
from hrv_gui.store import save_project
from hrv_gui.workflow.opening import add_files

TRUE_S = np.cumsum(np.tile([0.8, 0.82], 200))


@pytest.fixture
def project():
    found_s = TRUE_S + np.tile([0, 0.01], 200)
    postures = Track("postures", "intervals", [0, 100], 100, ["sitting", "standing"])
    tracks = [
        Track("beats@pan", "beats", found_s, 0, "N", meaning="beats", run=Run("pan", "1")),
        Track("beats corrected", "beats", TRUE_S, 0, "N", meaning="beats", info={"copied_from": "beats@pan"}),
        postures.replace(info={"rater": "=Rater A"}),
        postures.replace(name="agreed", info={"consensus": ["12e4", "ab"]}),
        postures.replace(name="mine@home", columns={"confirmed": [True, False]}, info={"copied_from": "x"}),
        postures.replace(name="old@posture", run=Run("posture", "1", inputs={"track/postures": "changed"})),
    ]
    made = Project(Recording("r"), tracks)
    made.apply("Declare", *edits.declare(made, "postures"), *edits.declare(made, "beats corrected"))
    return made


@pytest.mark.parametrize("name", ["all.tsv", "all.csv", "all.eaf", "folder"])
def test_makers_and_roles_come_back(project, tmp_path, name):
    notes = []
    export(project, tmp_path / name, warn=notes.append)
    back = load(tmp_path / name)
    for track in project.tracks.values():
        twin = back.track(track.name)
        assert (twin.detector, twin.meaning) == (track.detector, track.meaning)
        assert twin.info.items() >= track.info.items()
        assert twin.columns.keys() == track.columns.keys()
        assert back.roles_of(track.name) == project.roles_of(track.name)
    assert back.track("mine@home").columns["confirmed"].tolist() == [True, False]
    for said in (notes, back.recording.warnings):
        assert sum("'old@posture'" in line and "out of date" in line for line in said) == 1


@pytest.mark.parametrize(("name", "form"), [("x.atr", None), ("x.qrs", None), ("x.edf", "edf-labels")])
@pytest.mark.parametrize("track", ["beats@pan", "beats corrected"])
def test_annotation_formats_keep_them_too(project, tmp_path, name, form, track):
    export(project, tmp_path / name, [track], format=form)
    back = load(tmp_path / name)
    (twin,) = back.tracks.values()
    assert (len(twin), twin.detector) == (400, project.track(track).detector)
    assert back.roles_of(twin.name) == project.roles_of(track)
    if not form:
        assert len(wfdb.rdann(str(tmp_path / "x"), name[2:]).sample) == 400


def test_an_anonymous_export_keeps_all_but_the_rater(project, tmp_path):
    (path,) = export(project, tmp_path / "all.tsv", anonymous=True)
    assert "Rater A" not in path.read_text() and "home" not in path.read_text()
    back = load(path)
    assert back.best("beats").info["copied_from"] == "beats@pan"
    assert back.choice("postures").is_declared


@pytest.mark.parametrize("is_released", [False, True])
def test_hrv_of_an_export_is_that_of_the_corrections(project, tmp_path, capsys, is_released):
    save_project(project, tmp_path / "a.hrv").close()
    path = tmp_path / "all.tsv"
    assert main(["run", "hrv", str(tmp_path / "a.hrv")]) == 0
    assert main(["export", str(tmp_path / "a.hrv"), "--out", str(path)]) == 0
    assert "'old@posture' is out of date" in capsys.readouterr().err
    if is_released:
        table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
        table.filter(regex="^(?!track_)").to_csv(path, sep="\t", index=False)
    assert main(["run", "hrv", str(path), "--out", str(tmp_path / "out")]) == 0
    assert "tracks used: beats corrected" in capsys.readouterr().err
    assert pd.read_csv(tmp_path / "out/hrv.tsv", sep="\t").rmssd_ms[0] == pytest.approx(20)
    assert {each.detector for each in load(tmp_path / "out/hrv.tsv").tracks.values()} == {"hrv"}


def test_beats_of_a_program_or_device_are_no_reference(tmp_path):
    for ending in ("wqrs", "atr"):
        wfdb.wrann("r", ending, np.arange(1, 50) * 200, ["N"] * 49, fs=250, write_dir=str(tmp_path))
    (tmp_path / "rr.txt").write_text("800\n820\n" * 30)
    assert {each.name: each.detector for each in load(tmp_path).tracks.values()} == {
        "r.atr": "",
        "r.wqrs": "wqrs",
        "rr": "device",
    }
    alone = load(tmp_path / "r.wqrs")
    assert alone.reference("beats") is None and len(alone.best("beats")) == 49


def test_added_tracks_all_arrive_and_displace_no_labels(project, tmp_path):
    own = project.track("postures")
    project.apply("Add", project.put(own.replace(name="postures 2", onset=own.onset + 1)))
    export(project, tmp_path, ["postures", "postures 2"])
    home = Project(Recording("r"), [own])
    add_files(home, load(tmp_path))
    assert {name: each.onset[0] for name, each in home.tracks.items()} == {
        "postures": 0,
        "postures 2": 1,
        "postures 3": 0,
    }
    assert home.reference("postures") is own


@pytest.mark.parametrize(("jump_s", "count"), [(24 * 365.25 * 86400, 1), (3600, 0)])
def test_a_clock_that_jumps_gets_a_warning(tmp_path, jump_s, count):
    times_s = 946_684_800 + np.arange(2000) / 50 + jump_s * (np.arange(2000) >= 500)
    pd.DataFrame({"time": times_s, "ecg_mv": np.sin(np.arange(2000))}).to_csv(tmp_path / "e.csv", index=False)
    warnings = load(tmp_path / "e.csv").recording.warnings
    assert sum("the clock jumps by 24.0 years at 10.0 s" in line for line in warnings) == count
