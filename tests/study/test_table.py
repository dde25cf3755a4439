import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hrv_gui
from hrv_gui import (
    InputError,
    Project,
    Track,
    open_project,
    open_study,
    save_design,
    study_design,
    study_table,
)
from hrv_gui.cli.main import main
from hrv_gui.model import Recording

FIXED = ["analysis", "label", "onset", "duration", "measure", "value", "usable_pct", "valid", "reason"]
QUICK = ["--set", "hrv.per=phase", "--set", "hrv.measures=mean_rr_ms,lf_hf", "--jobs", "1"]
RR_MS = {"p1_a": 1000, "p1_b": 800, "p2_a": 900}


def run(*words, status=0):
    assert main(list(map(str, words))) == status


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """Each has two rests, the second with 100 ms longer intervals. p2 lacks every tenth beat in the first."""
    folder = tmp_path_factory.mktemp("table") / "trial"
    for name, rr_ms in RR_MS.items():
        first, second = np.arange(0, 100, rr_ms / 1000), np.arange(100, 200, rr_ms / 1000 + 0.1)
        beats_s = np.r_[np.delete(first, slice(15, None, 10)) if name == "p2_a" else first, second]
        beats = Track("beats", "beats", beats_s + 0.004 * np.sin(1.5 * beats_s), 0, "N")
        diary = Track(f"{name} diary", "intervals", [10, 120], 70, "=rest")
        hrv_gui.save_project(Project(Recording(name), [beats, diary]), folder / name).close()
    (folder / "participants.tsv").write_text(
        "participant_id\trecording\tgroup\tage\tlabel\tempty\n"
        "p1\tp1_a\tplacebo\t71\t007\t\np1\tp1_b\tdrug\t71\t007\t\np2\tp2_a\tplacebo\tn/a\t008\t\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HRV_GUI_HOME", str(folder.parent / "home"))
        run("batch", folder, "hrv", "--track", "phases=* diary", "--set", "hrv.artefacts=lipponen", *QUICK)
    return folder


@pytest.fixture
def study(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "trial")


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".parquet"])
def test_the_long_table_has_the_fixed_columns_in_every_format(study, tmp_path, ending):
    run("table", study, "--out", path := tmp_path / f"out{ending}")
    if ending == ".xlsx":
        table, columns = (pd.read_excel(path, sheet) for sheet in ("Table", "Columns"))
    else:
        separator = "\t" if ending == ".tsv" else ","
        table = pd.read_parquet(path) if ending == ".parquet" else pd.read_csv(path, sep=separator)
        columns = pd.read_csv(next(tmp_path.glob("out.columns.*")), sep=separator)
    assert list(table)[:15] == ["person", "recording", "group", "age", "participant_label", "empty", *FIXED]
    assert {*table, *table.measure} <= set(columns.name)
    given = table[table.valid]
    assert given.value.tolist() == pytest.approx([1000, 1100, 800, 900, 900, 1000], abs=1)
    assert given.age.tolist()[0] == 71
    assert set(table.label) == {"=rest" if ending in (".xlsx", ".parquet") else "'=rest"}
    withheld = table[table.measure == "lf_hf"]
    assert withheld.value.isna().all()
    assert withheld.reason.str.startswith("needs 2 min").all()
    assert given.reason.fillna("").eq("").all()


def test_the_wide_table_averages_the_repeats_that_count(study, capsys):
    assert study_table(study, wide=True).rest_mean_rr_ms.tolist() == pytest.approx([1050, 850, 950], abs=1)
    run("exclude", study, "--rule", "corrected_pct>5")
    run("exclude", study, "--recording", "p1_a", "--onset", "120", "--reason", "talked")
    assert "2. p1_a, at 120.0 s: talked" in capsys.readouterr().out
    wide, long = study_table(study, wide=True), study_table(study)
    assert wide.rest_mean_rr_ms.tolist() == pytest.approx([1000, 850, 1000], abs=1)
    assert wide.rest_n.tolist() == [1, 2, 1]
    assert all(re.fullmatch(r"[A-Za-z]\w{0,63}", name) for name in wide)
    assert long.reason[long.excluded != ""].tolist() == [
        "excluded by hand: talked",
        "excluded: over 5 % corrected",
    ]

    run("report", study, "--out", study / "people.csv")
    people = pd.read_csv(study / "people.csv")
    assert people.group.tolist() == ["placebo", "drug", "placebo"]
    assert people.age.tolist()[:2] == [71, 71]
    assert people["hrv_=rest_mean_rr_ms"].tolist() == pytest.approx([1000, 850, 1000], abs=1)
    run("exclude", study, "--remove", "1", "--remove", "2")
    assert (study_table(study).excluded == "").all()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["exclude", "--rule", "corected>5"], "no result has a column"),
        (["exclude", "--recording", "p9", "--reason", "x"], "no row for p9"),
        (["exclude", "--person", "p1"], "needs a reason"),
        (["protocol", "--event", "tilt=Tilt*"], "no label or note reads"),
        (["protocol", "--phase", "steady=60..180"], "needs an event type"),
        (["protocol", "--phase", "night=25:00..06:00"], "not a time of day"),
        (["table", "--out", "table.sav"], "must end in"),
    ],
)
def test_a_slip_is_refused_and_saves_nothing(study, capsys, words, cause):
    run(words[0], study, *words[1:], status=2)
    assert cause in capsys.readouterr().err
    assert not (study / "protocol.json").exists()


def test_a_value_stops_counting_when_its_beats_change(study, tmp_path):
    assert study_table(study).valid.sum() == 6
    with open_project(study / "p1_b.hrv") as project:
        project.apply("Edit", project.put(project.track("beats").take(slice(5, None))))
    (study / "p2_a.hrv" / "labels.sqlite").unlink()
    for backup in (study / "p2_a.hrv").glob("backup*"):
        backup.unlink()
    assert study_table(study).query("valid").recording.tolist() == ["p1_a", "p1_a"]
    notes = " ".join(hrv_gui.write_study_table(study, tmp_path / "table.csv"))
    assert "out of date, and do not count, in p1_b" in notes
    assert "p2_a is not in the table" in notes


def test_named_tables_with_one_label_do_not_pass_for_repeats(study, capsys):
    words = ["hrv:raw", "--track", "phases=* diary", "--set", "hrv.artefacts=none", *QUICK]
    run("batch", study, *words)
    run("batch", study, *words)
    assert "0 done, 3 up to date" in capsys.readouterr().out
    assert set(study_table(study).label) == {"=rest", "=rest (raw)"}
    run("batch", study, "hrv", "--track", "phases=*", *QUICK, status=1)
    assert "fits several tracks" in capsys.readouterr().err


def test_an_edited_design_keeps_people_who_have_no_recording_yet(study):
    (study / "participants.tsv").write_text("participant_id\tsex\np1\tf\np2\tm\np3\tf\n")
    design = study_design(opened := open_study(study)).assign(dose=["-5", "=1", ""])
    assert study_design(save_design(opened, design)).equals(design)
    assert "p3\tn/a\tf" in (study / "participants.tsv").read_text()
    with pytest.raises(InputError, match="one row for each recording"):
        save_design(opened, design[1:])


def test_a_released_study_opens_whole(tmp_path):
    study = shutil.copytree(Path(__file__).parent / "fixtures" / "released-1", tmp_path / "old")
    assert hrv_gui.Chain.load(study / "last-chain.json").steps[0].parameters["per"] == "posture"
    wide = study_table(study, wide=True)
    assert wide[["person", "group", "age"]].to_numpy().tolist() == [
        ["p1", "placebo", "71"],
        ["p1", "drug", "71"],
    ]
    assert wide.standing_mean_rr_ms.tolist() == pytest.approx([1000, 800], abs=0.5)
    assert wide.lying_rmssd_ms.tolist() == pytest.approx([20, 20])


def test_stand_ups_are_told_from_tilts_in_real_notes(shared_data, tmp_path, capsys):
    study = tmp_path / "prcp"
    run("study", shared_data / "beats" / "prcp", "--out", study, "--jobs", "1")
    capsys.readouterr()
    run("protocol", study, "--suggest", "--phase", "steady=60..180@stand-up", "--json")
    texts = pd.DataFrame(json.loads(capsys.readouterr().out)["texts"]).query("marks == 'event'")
    assert texts.groupby("name")["count"].sum().to_dict() == {
        "stand-up": 20,
        "slow tilt": 21,
        "rapid tilt": 21,
    }
    run(
        "batch",
        study,
        "orthostatic",
        "hrv",
        "--set",
        "orthostatic.artefacts=lipponen",
        "--set",
        "hrv.artefacts=lipponen",
        *QUICK,
    )
    means = study_table(study).query("valid").groupby(["label", "measure"]).value.mean()
    assert means["stand-up", "mean_rr_ms_change_pct"] == pytest.approx(-15.0, abs=0.5)
    assert means["stand-up", "ratio_30_15"] == pytest.approx(1.44, abs=0.03)
    assert means["stand-up: steady", "lf_hf"] > 3
