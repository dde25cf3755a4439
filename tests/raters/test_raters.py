import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui.cli.main import main
from hrv_gui.evaluation import Rules
from hrv_gui.model import Clock, InputError, LabelClass, Project, Recording, Scheme, Source, Track, edits
from hrv_gui.raters import report as section
from hrv_gui.raters.agreement import agreement_in
from hrv_gui.raters.consensus import Decision, is_behind, make_consensus, settled, settling
from hrv_gui.raters.exchange import merge_labels, send_labels
from hrv_gui.raters.history import history_lines
from hrv_gui.raters.rater_name import remember_rater, use_remembered_rater
from hrv_gui.report.findings import Findings
from hrv_gui.simulate import simulate
from hrv_gui.store import open_project, save_project


def rater(name, edge_s=10, last="standing", signal="a"):
    sources = (Source("/secret/ecg.csv", 900, signal), Source("protocol.tsv", 9, "common"))
    project = Project(Recording("p01", sources=sources))
    project.author = name
    track = Track("postures", "intervals", [0, edge_s], [edge_s, 30 - edge_s], ["sitting", last])
    project.apply("Label", project.put(track))
    return project


def rows(track):
    return list(zip(track.onset, track.end, track.label, strict=True))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "sent.hrvlabels"


@pytest.fixture
def pass_on(file):
    def merge(sender, receiver):
        send_labels(sender, file)
        return merge_labels(receiver, file)

    return merge


def test_a_merge_is_one_step_that_keeps_the_receivers_labels(pass_on, file):
    ann, ben = rater("Ann"), rater("Ben", 12, "kneeling")
    ben.apply("Scheme", edits.set_scheme(ben, Scheme("postures", (LabelClass("kneeling", "#112233", "1"),))))
    before = dict(ann.tracks)
    assert pass_on(ben, ann).tracks == ("postures (Ben)",)
    assert "secret" not in file.read_text()
    assert rows(ann.reference("postures")) == rows(before["postures"])
    assert [each.info["rater"] for each in ann.tracks.values()] == ["Ann", "Ben"]
    assert ann.scheme("postures").class_for_key("1") == "sitting"
    assert ann.scheme("postures").colour("kneeling") == "#112233"
    assert [line.description for line in history_lines(ann) if line.author == "Ben"] == ["Label", "Scheme"]
    assert send_labels(ann, file) == ["postures"]
    ann.undo()
    assert (ann.tracks, ann.settings) == (before, {})


def test_a_second_merge_updates_only_that_raters_tracks(pass_on):
    ann, ben = rater("Ann"), rater("Ben", 12)
    ann.apply("Mine", ann.put(Track("postures (Ben)", "events", [1])))
    ben.apply("More", ben.put(Track("stand_ups", "events", [12])))
    pass_on(ben, ann)
    merged = pass_on(rater("Ben", 14), ann)
    assert list(ann.tracks) == ["postures", "postures (Ben)", "postures (Ben) 2"]
    assert (ann.tracks["postures (Ben)"].kind, ann.tracks["postures (Ben) 2"].onset[1]) == ("events", 14)
    assert merged.notes == ("stand_ups (Ben) is removed, as Ben no longer has it.",)


def test_own_labels_come_before_merged_ones_that_came_first(pass_on):
    ann = rater("Ann")
    ann.undo()
    pass_on(rater("Ben"), ann)
    ann.apply("Copy", ann.put(rater("Ann").track("postures").replace(info={"copied_from": "x"})))
    assert ann.reference("postures").name == "postures"


def test_labels_follow_their_sensor_however_it_is_aligned(pass_on):
    ann, ben = simulate(3, task_s=20), simulate(3, task_s=20)
    ben.author, sensor = "Ben", ben.recording.sensors[0].name
    ben.tracks["beats"] = ben.tracks["beats"].replace(sensor=sensor)
    ben.apply("Align", *edits.place_sensor(ben, sensor, clock=Clock(5, 100)))
    pass_on(ben, ann)
    assert ann.track("beats (Ben)").onset == pytest.approx(ann.track("beats").onset)
    with pytest.raises(InputError, match="another recording"):
        pass_on(ben, simulate(4, task_s=20))


def test_a_common_small_file_does_not_make_it_the_same_recording(pass_on):
    with pytest.raises(InputError, match=r"sent\.hrvlabels: .*another recording"):
        pass_on(rater("Ben", signal="b"), rater("Ann"))


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


def test_a_damaged_file_is_refused_or_harmless(file):
    send_labels(rater("Ben"), file)
    whole, refused = file.read_text(), 0
    texts = ["", whole[:-20], "[]"]
    for at in range(len(list(places(json.loads(whole))))):
        for wrong in (None, -1, "x", [], {"a": 1}):
            holder, key = list(places(data := json.loads(whole)))[at]
            holder[key] = wrong
            texts.append(json.dumps(data))
    for text in texts:
        file.write_text(text)
        ann = rater("Ann")
        try:
            merge_labels(ann, file)
        except InputError as error:
            refused += str(error).startswith(str(file)) and ann.history.done == 1
        else:
            assert rows(ann.reference("postures")) == rows(rater("Ann").track("postures"))
            assert all(line.when for line in history_lines(ann))
            texts[texts.index(text)] = None
    assert refused == sum(text is not None for text in texts) > 100


def test_the_consensus_starts_from_agreement_and_survives_an_update(pass_on):
    ann = rater("Ann")
    pass_on(rater("Ben", 12), ann)
    assert rows(make_consensus(ann, "postures")) == [(0, 10, "sitting"), (12, 30, "standing")]
    assert rows(make_consensus(ann, "postures", ties="Ben")) == [(0, 12, "sitting"), (12, 30, "standing")]
    assert ann.reference("postures").name == "postures consensus"
    ben = rater("Ben", 12)
    ben.apply("Lie", edits.add(ben.track("postures"), 20, 30, "lying"))
    pass_on(ben, ann)
    found = agreement_in(ann, "postures")
    assert is_behind(ann, found)
    assert rows(make_consensus(ann, "postures")) == [(0, 12, "sitting"), (12, 20, "standing")]
    assert settled(ann, found).tolist() == [True, False]
    (reported,) = section.sections(Findings.of(ann, Rules()))
    assert (reported.blocks[1].tone, "1 of 2" in reported.blocks[1].text) == ("caution", True)


@given(
    st.sampled_from(["intervals", "events", "beats"]),
    st.lists(st.tuples(*[st.sampled_from("ab-")] * 3), max_size=12),
)
def test_the_majority_wins_and_a_decision_can_be_changed(kind, votes):
    said = np.array([*votes, tuple("abb")])
    tracks = [
        Track(
            str(at), kind, np.arange(len(said)) * 10.0, 10 * (kind == "intervals"), labels, meaning="m"
        ).take(labels != "-")
        for at, labels in enumerate(said.T)
    ]
    project = Project(Recording("r"), tracks)

    def labels():
        track = project.track("m consensus")
        return [
            "".join(track.label[track.between(10 * at + 0.1 * (kind == "intervals"), 10 * at + 1)]) or "-"
            for at in range(len(said))
        ]

    make_consensus(project, "m")
    assert labels() == [sorted(row)[1] if len(set(row)) < 3 else "-" for row in said]
    found = agreement_in(project, "m")
    project.apply("Again", *settling(project, found, [Decision(found.disputed[-1], "c")]))
    assert labels()[-1] == "c"


def test_the_name_is_remembered_and_the_variable_overrides_it(monkeypatch):
    monkeypatch.setenv("HRV_GUI_RATER", "")
    remember_rater(" Zoë ")
    for variable, author in (("", "Zoë"), ("Ben", "Ben")):
        monkeypatch.setenv("HRV_GUI_RATER", variable)
        use_remembered_rater()
        assert Project(Recording("r")).author == author


def test_the_commands(tmp_path, file, capsys):
    ann, ben = str(tmp_path / "ann.hrv"), str(tmp_path / "ben.hrv")
    save_project(rater("Ann"), ann).close()
    save_project(rater("Ben", 12), ben).close()
    assert main(["agreement", ann]) == 2
    assert main(["send", ben, "--out", str(file), "--rater", "Ben"]) == 0
    assert main(["merge", ann, str(file), "--rater", "Ann"]) == 0
    assert main(["consensus", ann, "--ties", "Ann", "--rater", "Ann"]) == 0
    assert main(["agreement", ann]) == main(["history", ann]) == 0
    assert "1 of 1" in capsys.readouterr().out
    main(["agreement", ann, "--json"])
    (found,) = json.loads(capsys.readouterr().out)
    assert found["disputes"] == [{"onset": 10, "duration": 2, "said": {"Ann": "standing", "Ben": "sitting"}}]
    main(["history", ann, "--json"])
    lines = json.loads(capsys.readouterr().out)
    assert [each["author"] for each in lines] == ["Ann", "Ben", "Ann", "Ann"]
    assert (lines[-1]["tracks"], lines[-1]["span_s"]) == (["postures consensus"], [10, 12])
    with open_project(ann) as project:
        assert rows(project.reference("postures")) == rows(project.track("postures"))
