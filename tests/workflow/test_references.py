import csv
import json

import numpy as np
import pytest

from hrv_gui import compare_in, declare_tracks, make_consensus, open_project, run_plugin, save_project
from hrv_gui.cli.main import main
from hrv_gui.evaluation import Rules
from hrv_gui.model import Channel, InputError, Project, Recording, Run, Sensor, Track, edits
from hrv_gui.raters.agreement import rated_tracks
from hrv_gui.study.state import project_state
from hrv_gui.workflow.review import note_decision


def postures(name, edge_s, **more):
    labels = ["sitting", "standing"]
    return Track(name, "intervals", [0, edge_s], [edge_s, 100 - edge_s], labels, meaning="postures", **more)


def beats(name, count, **more):
    return Track(name, "beats", np.arange(count) * 0.8, 0, "N", meaning="beats", **more)


def project_of(*tracks):
    project = Project(Recording("p"), tracks)
    project.author = "Ann"
    return project


def result():
    return postures("postures@posture", 50, run=Run("posture", "1"))


def test_the_declared_reference_is_scored_everywhere(tmp_path, capsys):
    path, out = tmp_path / "p.hrv", tmp_path / "p.csv"
    save_project(project_of(postures("postures", 48), postures("postures 2", 40), result()), path).close()

    def reported():
        assert main(["report", str(path), "--out", str(out)]) == 0
        [row] = csv.DictReader(out.read_text("utf-8-sig").splitlines())
        return float(row["postures@posture: accuracy_pct"]), row["tracks"], capsys.readouterr().err

    accuracy, _, notes = reported()
    assert accuracy == 98
    assert "“postures” is the reference for postures, and not “postures 2”" in notes

    assert main(["reference", str(path), "postures=postures 2", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)["postures"]
    assert (facts["reference"], facts["analysis"], facts["reference_declared"]) == ("postures 2",) * 2 + (
        True,
    )
    assert reported() == (90, "postures reference: postures 2", "")
    assert main(["compare", f"{path}:postures@posture", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["scores"]["accuracy_pct"] == 90
    assert project_state(path).scores == {"postures@posture": 90}
    with open_project(path) as project:
        assert not rated_tracks(project)
        project.undo()
        assert project.choice("postures").is_ambiguous


def test_a_studys_csv_warns_of_what_is_out_of_date_or_undeclared(tmp_path, capsys):
    stale = postures("postures@posture", 50, run=Run("posture", "1", {}, {"track/calibration": "gone"}))
    for name, tracks in {"a": [stale], "b": [result(), postures("postures 2", 40)], "c": [stale]}.items():
        save_project(project_of(postures("postures", 48), *tracks), tmp_path / "study" / name).close()
    (tmp_path / "study" / "participants.tsv").write_text("participant_id\na\nb\nc\n")
    assert main(["report", str(tmp_path / "study"), "--out", str(tmp_path / "s.csv")]) == 0
    notes = capsys.readouterr().err
    assert "a, c: postures@posture is out of date" in notes
    assert "b: “postures” is the reference for postures, and not “postures 2”" in notes
    rows = csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines())
    assert [row["out_of_date"] for row in rows] == ["postures@posture", "n/a", "postures@posture"]


def test_the_command_line_scores_the_unconfirmed_on_request(tmp_path, capsys):
    project, path = project_of(result()), tmp_path / "p.hrv"
    copy, changes = edits.start_copy(project, project.track("postures@posture"))
    project.apply("Copy", *changes)
    project.apply("Correct", edits.add(copy, 20, 21, "lying"))
    save_project(project, path).close()
    for rule, accuracy_pct in (("score_unconfirmed=false", 0), ("score_unconfirmed=true", 99)):
        assert main(["compare", f"{path}:postures@posture", str(path), "--json", "--rule", rule]) == 0
        assert json.loads(capsys.readouterr().out)["scores"]["accuracy_pct"] == accuracy_pct


def test_a_track_of_another_meaning_cannot_be_declared():
    project = project_of(beats("beats", 9), result())
    with pytest.raises(InputError, match="holds beats, not postures"):
        declare_tracks(project, {"postures": "beats"})


def test_a_few_hand_placed_beats_do_not_stand_for_the_recording():
    corrected = beats("beats corrected", 400, info={"copied_from": "beats@beats"})
    project = project_of(beats("beats", 80), corrected)
    assert project.best("beats") is project.beats_to_review() is corrected
    made = run_plugin(project, "hrv")
    assert made.tracks["hrv"].columns["intervals"][0] == 399
    assert "“beats corrected” is used as beats, and not “beats”" in made.run.notes[0]

    declare_tracks(project, analysis={"beats": "beats"})
    assert project.is_out_of_date(project.track("hrv@hrv"))
    assert project_of(beats("beats", 80), beats("b@b", 400, run=Run("b", "1"))).best("beats").name == "b@b"


def test_automatic_beats_from_a_file_are_neither_labelled_nor_reviewed(tmp_path):
    project = project_of(beats("1.wqrs", 99, info={"detector": "wqrs"}))
    assert project.reference("beats") is None
    assert project.best("beats").name == "1.wqrs"
    save_project(project, tmp_path / "p.hrv").close()
    state = project_state(tmp_path / "p.hrv")
    assert (state.labelled, state.reviewed) == (False, False)


def test_a_declaration_passes_to_the_corrected_copy():
    project = project_of(postures("postures", 48), result())
    declare_tracks(project, analysis={"postures": "postures@posture"})
    copy, changes = edits.start_copy(project, project.track("postures@posture"))
    project.apply("Copy", *changes)
    assert (project.best("postures"), project.reference("postures").name) == (copy, "postures")


@pytest.mark.parametrize("declared", [False, True])
def test_a_consensus_is_the_reference_only_once_its_disputes_are_settled(declared):
    theirs = postures("postures (Ben)", 30, info={"rater": "Ben", "merged": {}})
    project = project_of(postures("postures", 48), postures("postures 2", 10), theirs)
    if declared:
        declare_tracks(project, {"postures": "postures"})
    assert {rater: each.name for rater, each in rated_tracks(project)["postures"].items()} == {
        "Ann": "postures",
        "Ben": "postures (Ben)",
    }
    make_consensus(project, "postures")
    assert project.reference("postures").name == project.best("postures").name == "postures"
    make_consensus(project, "postures", ties="Ben")
    assert project.reference("postures").name == project.best("postures").name == "postures consensus"


def test_only_confirmed_labels_are_scored():
    project = project_of(result())
    copy, changes = edits.start_copy(project, project.track("postures@posture"))
    project.apply("Copy", *changes)

    def scores(**rules):
        return compare_in(project, "postures@posture", copy.name, Rules(**rules)).scores

    assert np.isnan(scores()["accuracy_pct"])
    project.apply("Confirm", edits.confirm_span(copy, 10, 13))
    project.apply("Correct", edits.add(project.track(copy.name), 20, 21, "lying"))
    assert [scores()[name] for name in ("accuracy_pct", "scored_s", "confirmed_pct")] == [75, 4, 4]
    assert scores(score_unconfirmed=True)["accuracy_pct"] == 99


def test_only_decided_beats_are_scored():
    project = project_of(beats("beats@b", 100, run=Run("b", "1")))
    extra = np.r_[np.arange(100) * 0.8, 8.4, 40.4]
    project.tracks["beats@c"] = Track("beats@c", "beats", extra, 0, "N", meaning="beats", run=Run("c", "1"))
    copy, changes = edits.start_copy(project, project.track("beats@b"))
    project.apply("Copy", *changes)
    for edit in (lambda track: edits.confirm(track, range(9, 13)), lambda track: edits.delete(track, [30])):
        change = edit(project.track(copy.name))
        project.apply("Review", change, *note_decision(project, project.track(copy.name), change, 0))
    own, other = (compare_in(project, name, copy.name).scores for name in ("beats@b", "beats@c"))
    assert (own["found"], own["false"], own["missed"], other["false"]) == (4, 1, 0, 2)
    assert own["confirmed_pct"] == pytest.approx(400 / 99)


def test_what_a_plugin_made_does_not_lengthen_the_recording():
    def sensor(name, seconds, derived):
        return Sensor(name, (Channel("x", "other", "", np.zeros(seconds + 1), 1.0),), derived=derived)

    plain = Project(Recording("p", (sensor("chest", 60, False),)))
    longer = Project(Recording("p", (sensor("chest", 60, False), sensor("@hurst", 90, True))), [result()])
    assert longer.span_s == plain.span_s
