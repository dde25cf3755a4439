import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hrv_gui
from hrv_gui.cli.main import main
from hrv_gui.model import Project, Recording, Run, Track
from hrv_gui.workflow.protocol.tracks import apply_protocol

DAY = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "strap_day.py"))


@pytest.fixture(scope="module")
def worn():
    return DAY["wear_strap"]([("lying", 100, 70, 20), ("sitting", 110, 20, 0), ("sitting", 90, 10, 60)])


def polar_files(folder, strap, beats):
    def write(name, times_s, columns):
        stamps = pd.Timestamp("2024-03-12 10:00") + pd.to_timedelta(times_s, "s")
        table = pd.DataFrame({"Phone timestamp": stamps.strftime("%Y-%m-%dT%H:%M:%S.%f")} | columns)
        table.to_csv(folder / f"Polar_H10_1234_20240312_100000_{name}.txt", sep=";", index=False)

    axes = strap.of_kind("acc")
    values = {f"{each.name.upper()} [mg]": np.round(1000 * each.read()[::2]) for each in axes}
    write("ACC", axes[0].times()[::2], values)
    write("RR", beats.onset[1:], {"RR-interval [ms]": np.round(1000 * np.diff(beats.onset))})


def movesense_file(folder, strap, beats):
    def packets(channels, size):
        rows = np.column_stack([each.read() for each in channels]).astype(float)
        for at in range(0, len(rows) - size, size):
            yield round(1000 * at / channels[0].rate_hz), rows[at : at + size]

    samples = [
        {
            "MeasAcc": {
                "Timestamp": at,
                "ArrayAcc": [dict(zip("xyz", row, strict=True)) for row in rows * 9.81],
            }
        }
        for at, rows in packets(strap.of_kind("acc"), 16)
    ] + [
        {"MeasECGmV": {"Timestamp": at, "Samples": rows[:, 0].round(3).tolist()}}
        for at, rows in packets(strap.of_kind("ecg"), 64)
    ]
    (folder / "log.json").write_text(json.dumps({"Samples": samples}))


@pytest.mark.parametrize("write", [polar_files, movesense_file])
def test_a_strap_s_files_give_the_responses_in_one_command(worn, write, tmp_path):
    strap, (beats, _, true) = worn
    (raw := tmp_path / "raw").mkdir()
    write(raw, strap, beats)
    assert main(["run", "orthostatic", str(raw), "--out", str(tmp_path / "out")]) == 0
    table = pd.read_csv(tmp_path / "out" / "orthostatic.tsv", sep="\t")
    assert table.onset.tolist() == pytest.approx(true.onset, abs=2)
    assert (table.label.tolist(), table.valid.tolist()) == (list(true.label), [True, False, True])
    rr_s, since_s = np.diff(beats.onset), beats.onset[1:] - true.onset[0]
    peak_bpm = 60 / rr_s[(since_s > 0) & (since_s < 30)].min()
    assert table.peak_hr_bpm[0] == pytest.approx(peak_bpm, abs=1)


@pytest.fixture
def doubted():
    """Two stand-ups, of which the detector doubts the second."""
    columns = {"valid": True, "reason": "", "confidence": [0.95, 0.5]}
    found = Track(
        "stand_ups@x",
        "events",
        [100, 400],
        0,
        "sit-to-stand",
        columns,
        meaning="stand_ups",
        run=Run("x", "1"),
    )
    return Project(Recording("s01"), [Track("beats", "beats", np.arange(600.0), 0, "N"), found])


def test_a_doubtful_stand_up_counts_once_it_is_accepted(doubted, tmp_path, capsys):
    apply_protocol(doubted, hrv_gui.Protocol(events={"sit-to-stand": "rise"}), "s01")
    hrv_gui.run_plugin(doubted, "orthostatic")
    hrv_gui.save_project(doubted, path := tmp_path / "study" / "s01.hrv").close()

    def printed(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    count = printed("events", path.parent)
    assert (count["valid"], count["events"]) == (1, 2)
    assert {"rule": "Doubtful, and not reviewed", "removes": 1, "alone": 1} in count["rules"]
    assert printed("events", path, "--limit", "least_confidence=0.4")["valid"] == 2
    assert [each["onset"] for each in printed("review", path, "--stand-ups")["queue"]] == [400]
    assert printed("review", path, "--stand-ups", "--accept", 401)["queue"] == []
    with hrv_gui.open_project(path) as project:
        assert project.is_out_of_date(project.best("orthostatic"))
        assert hrv_gui.run_plugin(project, "orthostatic").to_frame().valid.all()


def test_the_posture_that_a_detector_was_told_is_not_scored(worn):
    strap, (_, postures, _) = worn
    project = Project(Recording("s01", (strap,)), [postures])
    hrv_gui.run_plugin(project, "posture")
    before_s = hrv_gui.compare_in(project, "postures@posture", "postures").scores["scored_s"]
    hrv_gui.teach_posture(project, "lying", 50)
    after = hrv_gui.compare_in(project, "postures@posture", "postures")
    assert before_s - after.scores["scored_s"] == pytest.approx(100)
    assert "the postures that the detector was told (100.0 s)" in " ".join(after.notes)
    with pytest.raises(hrv_gui.InputError, match="no acceleration at 9000 s"):
        hrv_gui.teach_posture(project, "lying", 9000)


def test_upright_is_wrong_in_a_result_and_no_truth_in_a_reference():
    true = Track("postures", "intervals", [0, 50, 100], 50, ["sitting", "standing", "upright"])
    said = Track("postures", "intervals", [0, 75, 100], [75, 25, 50], ["upright", "standing", "standing"])
    found = hrv_gui.compare(said, true)
    assert (found.scores["accuracy_pct"], found.scores["scored_s"]) == (25, 100)
    assert "75.0 % of the scored time, and counts as wrong. Of the other time, 100.0 %" in " ".join(
        found.notes
    )
    assert np.isnan(found.class_scores["upright"]["precision_pct"])
