import numpy as np
import pytest

from hrv_gui import InputError, Project, Track, compare_in, edits, open_project, save_project
from hrv_gui.model import Recording, Run
from hrv_gui.workflow.editing import edit_track

RUN = Run("made", "1", {}, {}, (), "2020-01-01T00:00:00")


@pytest.fixture
def project():
    beats = Track("beats@made", "beats", [*np.arange(1.0, 21), 20.4], 0, "N", meaning="beats", run=RUN)
    return Project(Recording("s01"), [beats])


def record(project):
    log = project.review_log("beats corrected")
    return list(zip(log.onset.tolist(), log.label, strict=True))


def test_the_first_edit_of_a_result_makes_a_copy_in_one_step(project):
    copy = edit_track(project, "beats@made", lambda beats: edits.delete(beats, [20]))
    assert (copy.name, len(copy), len(project.track("beats@made"))) == ("beats corrected", 20, 21)
    assert record(project) == [(20.4, "deleted")]
    with pytest.raises(InputError, match="beats corrected"):
        edit_track(project, "beats@made", lambda beats: edits.delete(beats, [0]))
    project.undo()
    assert list(project.tracks) == ["beats@made"]


def test_bare_edits_of_corrected_beats_are_recorded_and_scored_alike(project):
    bare = project.snapshot()
    copy = edit_track(project, "beats@made", lambda beats: edits.delete(beats, [20]))
    edit_track(project, copy, lambda beats: edits.confirm(beats, [17, 18, 19]))
    copy = edits.editable_copy(bare, bare.track("beats@made"))
    bare.apply("Delete", bare.put(copy), edits.delete(copy, [20]))
    bare.apply("Accept", edits.confirm(bare.track(copy.name), [17, 18, 19]))
    assert record(bare) == record(project) == [*((t, "accepted") for t in (18, 19, 20)), (20.4, "deleted")]
    np.testing.assert_equal(*(compare_in(each, "beats@made", copy.name).scores for each in (bare, project)))
    bare.undo()
    assert record(bare) == [(20.4, "deleted")]


def test_labels_are_blind_until_they_are_edited_beside_a_result(project):
    def label(start_s):
        return lambda track: edits.add(track, start_s, start_s + 1, "sitting")

    assert edit_track(project, Track("postures", "intervals"), label(0)).info["blind"]
    result = Track("postures@made", "intervals", [0.0], 9, "lying", meaning="postures", run=RUN)
    project.apply("Run", project.put(result))
    assert edit_track(project, "postures", label(2), blind=True).info["blind"]
    assert edit_track(project, "postures", label(4)).info["blind"] is False
    project.undo()
    project.apply("Label", label(4)(project.track("postures")))
    assert project.track("postures").info["blind"] is False


@pytest.mark.parametrize("make", [edits.delete, lambda beats, rows: edits.relabel(beats, rows, "V")])
def test_the_first_review_of_saved_beats_records_only_its_rows(tmp_path, make):
    beats = Track("beats", "beats", np.arange(0.0, 9000, 3), 0, "N")
    with save_project(Project(Recording("s01"), [beats]), tmp_path / "s01.hrv") as project:
        edited = edit_track(project, "beats", lambda beats: make(beats, [1500])).to_frame()
        own = [each for each in project.history.next_undo.changes() if each.name == "beats"]
        assert [len(each.removed) for each in own] == [1]
    assert edited.reviewed.equals(edited.label == "V")
    with open_project(tmp_path / "s01.hrv") as project:
        assert project.track("beats").to_frame().equals(edited)
        project.undo()
    with open_project(tmp_path / "s01.hrv") as project:
        assert project.track("beats").to_frame().equals(beats.to_frame())
        project.redo()
    with open_project(tmp_path / "s01.hrv") as project:
        assert project.track("beats").to_frame().equals(edited)
