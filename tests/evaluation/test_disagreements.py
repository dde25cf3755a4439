import json

import numpy as np
import pytest

import hrv_gui
from hrv_gui import InputError, Project, Rules, Track, compare_in, edits
from hrv_gui.cli.main import main
from hrv_gui.evaluation import reference_for
from hrv_gui.model import Recording, Run
from hrv_gui.workflow.disagreements import disagreements, settle_disagreements

RUN = Run("x", "1")
CLASSES = ["sitting", "standing", "lying", "walking"]


def postures(name, edges, classes, **facts):
    return Track(name, "intervals", edges[:-1], np.diff(edges), classes, meaning="postures", **facts)


@pytest.fixture
def project():
    mine = postures("postures", [0, 40, 100], ["sitting", "standing"])
    said = ["sitting", "lying", "sitting", "standing", "lying", "standing"]
    return Project(Recording("s"), [mine, postures("found", [0, 10, 15, 41, 70, 90, 100], said, run=RUN)])


@pytest.mark.parametrize(
    ("limits", "onsets"),
    [
        ({}, [10, 40, 70]),
        ({"min_duration_s": 5}, [10, 70]),
        ({"tolerance_s": 1}, [10, 70]),
        ({"tolerance_s": 0.9}, [10, 40, 70]),
    ],
)
def test_the_limits_shorten_the_queue(project, limits, onsets):
    assert disagreements(project, "found", **limits).onset.tolist() == onsets


@pytest.mark.parametrize("seed", range(8))
def test_taking_everything_agrees_fully_and_the_honest_accuracy_stays(seed):
    random = np.random.default_rng(seed)
    mine, found = (
        postures(name, np.r_[0, np.sort(random.uniform(0, 99, 9)), 100], random.choice(CLASSES, 10), run=run)
        for name, run in (("postures", None), ("found", RUN))
    )
    project = Project(Recording("s"), [mine, found])
    before = compare_in(project, "found", "postures").scores["accuracy_pct"]
    after = settle_disagreements(project, "found", take=disagreements(project, "found").onset)
    scores = compare_in(project, "found", "postures").scores
    assert (scores["accuracy_pct"], scores["accuracy_before_taking_pct"]) == pytest.approx((100, before))
    assert after.onset[1:] == pytest.approx(after.end[:-1])


def test_missed_false_and_misclassified_beats_are_taken():
    mine = Track("beats", "beats", [1, 2, 3, 4], 0, "N")
    found = Track("found", "beats", [1, 2.1, 3.5, 4], 0, ["N", "V", "N", "N"], meaning="beats", run=RUN)
    project = Project(Recording("s"), [mine, found])
    after = settle_disagreements(project, "found", take=[2.1, 3, 3.5])
    assert (after.onset.tolist(), after.label.tolist()) == ([1, 2, 3.5, 4], ["N", "V", "N", "N"])
    assert "“found” in 3 places" in compare_in(project, "found", "beats").caution


def test_a_kept_disagreement_opens_again_when_it_grows(project):
    settle_disagreements(project, "found", keep=[80])
    assert disagreements(project, "found").onset.tolist() == [10, 40]
    assert not compare_in(project, "found", "postures").caution
    again = postures("found", [0, 40, 60, 90, 100], ["sitting", "standing", "lying", "standing"], run=RUN)
    project.apply("Run again", project.put(again))
    assert disagreements(project, "found").onset.tolist() == [60]
    with pytest.raises(InputError, match="no disagreement at 5 s"):
        settle_disagreements(project, "found", keep=[5])


@pytest.mark.parametrize("ending", ["tsv", "csv", "eaf", "hrvlabels"])
def test_remarks_and_the_caution_travel_with_the_labels(project, tmp_path, ending):
    settle_disagreements(project, "found", take=[70])
    text = '=1, "odd"; é'
    project.apply("Doubt", edits.remark(project.track("postures"), [1], comment=text, unsure=True))
    path = tmp_path / f"postures.{ending}"
    if ending == "hrvlabels":
        hrv_gui.send_labels(project, path)
        back = project.track(hrv_gui.merge_labels(project, path).tracks[0])
    else:
        hrv_gui.export(project, path, tracks=["postures"])
        (back,) = hrv_gui.load(path).tracks.values()
    assert back.columns["comment"].tolist() == ["", text, "", ""]
    assert back.columns["unsure"].tolist() == [False, True, False, False]
    assert "flatters" in hrv_gui.compare(project.track("found"), back).caution


def test_a_folder_of_exports_keeps_the_record_and_blank_comments(project, tmp_path):
    settle_disagreements(project, "found", take=[70], keep=[10])
    project.apply("Blank", edits.remark(project.track("postures"), [0], comment=""))
    hrv_gui.export(project, tmp_path / "all.tsv")
    back = hrv_gui.load(tmp_path / "all.tsv")
    assert compare_in(back, "found", "postures").scores["accuracy_before_taking_pct"] == pytest.approx(74)
    assert disagreements(back, "found").onset.tolist() == [40]
    back.apply("Comment", edits.remark(back.track("postures"), [0], comment="fine"))


def test_unsure_labels_can_be_left_out_and_a_remark_confirms_nothing(project):
    project.apply("Doubt", edits.remark(project.track("postures"), [1], unsure=True))
    assert compare_in(project, "found", "postures", Rules(skip_unsure=True)).scores["accuracy_pct"] == 87.5
    project.apply("Add", project.put(Track("beats@x", "beats", [1, 2], 0, "N", meaning="beats", run=RUN)))
    copy = hrv_gui.edit_track(project, "beats@x", lambda beats: edits.remark(beats, [0], unsure=True))
    assert project.review_log(copy.name) is None


def test_the_command_lists_longest_first_and_warns(project, tmp_path, capsys):
    hrv_gui.save_project(project, path := tmp_path / "s.hrv").close()
    assert main(["disagreements", str(path), "found", "--take", "10", "--json"]) == 0
    printed = capsys.readouterr()
    assert [each["duration"] for each in json.loads(printed.out)["queue"]] == [20, 1]
    assert "Without these changes the accuracy is 74.00 %" in printed.err


def test_the_phases_of_a_test_are_a_reference_for_stand_ups():
    phases = Track(
        "phases",
        "intervals",
        [0, 1, 3, 9],
        [1, 2, 6, 2],
        ["seated", "standing_up", "walking", "sitting_down"],
    )
    found = Track("found", "events", [2.5, 7], 0, "sit-to-stand", meaning="stand_ups", run=RUN)
    project = Project(Recording("s"), [phases, found])
    assert reference_for(project, found) is phases
    scores = compare_in(project, "found", "phases").scores
    assert (scores["reference"], scores["found"], scores["false"], scores["timing_bias_s"]) == (1, 1, 1, 0.5)


def test_the_own_labels_stay_on_record_through_a_second_detector_and_a_consensus(project):
    settle_disagreements(project, "found", take=[70])
    other = postures("other", [0, 40, 70, 90, 100], ["sitting", "standing"] * 2, run=RUN)
    project.apply("Run", project.put(other))
    settle_disagreements(project, "other", take=[70])
    assert compare_in(project, "found", "postures").scores["accuracy_before_taking_pct"] == pytest.approx(74)
    project.apply("Label again", project.put(postures("again", [0, 40, 100], ["sitting", "standing"])))
    consensus = hrv_gui.make_consensus(project, "postures")
    assert "“found” and “other”" in compare_in(project, "found", consensus.name).caution
