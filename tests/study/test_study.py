import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Project, Recording, Run, Track
from hrv_gui.store import open_project, save_project
from hrv_gui.study import state as study_state
from hrv_gui.study.members import is_study, make_study, member_state, open_study
from hrv_gui.study.participants import Participants
from hrv_gui.study.sources import find_recordings

ECG = "ecg (mV)\n" + "".join(f"{value:.3f}\n" for value in np.sin(np.arange(500) / 9))
ACC = "time_s,acc_x_g,acc_y_g,acc_z_g\n" + "".join(f"{n / 50},0.01,0.02,1.0\n" for n in range(100))
AT_250_HZ = ImportOptions.parse(["*_ecg.csv:rate_hz=250"])


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("s10_ecg.csv s2_ecg.csv S2_acc.csv.gz README.md RECORDS", {"S2": 2, "s10": 1}),
        ("sub_01.edf sub_02.edf", {"sub_01": 1, "sub_02": 1}),
        ("ecg-a.csv acc-a.csv a_visit2_chest_acc.csv", {"a": 2, "a_visit2": 1}),
        ("a/trunk.csv a/thigh.csv a_labels.tsv b/trunk.csv", {"a": 2, "b": 1}),
        ("sub-1/ses-a/x.csv sub-1/ses-b/x.csv code/x.csv", {"sub-1_ses-a": 1, "sub-1_ses-b": 1}),
        ("becgy.csv chris.csv out/x.csv", {"becgy": 1, "chris": 1}),
    ],
)
def test_files_are_grouped_by_recording(tmp_path, files, expected):
    found = find_recordings(write(tmp_path, dict.fromkeys(files.split(), "1")), tmp_path / "out")
    assert [(name, len(paths)) for name, paths in found.items()] == list(expected.items())


@pytest.mark.parametrize(
    ("files", "cause"),
    [("", "no recordings"), ("trunk.csv thigh.csv", "one recording"), ("a.csv labels.tsv", "does not say")],
)
def test_a_folder_that_is_no_study_is_refused(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        make_study(write(tmp_path, dict.fromkeys(files.split(), "1")), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_making_lists_failures_resumes_and_keeps_edits(tmp_path):
    files = {"s01_ecg.csv": ECG, "s01_acc.csv": ACC, "s01.bin": "\0\1\2", "s02_ecg.csv": ""}
    source = write(tmp_path / "raw", files | {"participants.tsv": "participant_id\tgroup\ns01\tyoung\n"})
    out = tmp_path / "study"
    study = make_study(source, out, AT_250_HZ)
    assert [(each.name, each.group) for each in study.members] == [("s01", "young")]
    assert list(study.failures) == ["s02"] and "s02_ecg.csv: the file is empty" in study.failures["s02"]
    assert open_study(out) == study and is_study(out) and not is_study(source)
    with open_project(study.members[0].path) as project:
        assert project.recording.name == "s01" and len(project.recording.channels("acc")) == 3
        assert project.recording.channels("ecg")[0].rate_hz == 250
        assert any("s01.bin: skipped" in line for line in project.recording.warnings)
        project.apply("Note", project.put(Track("notes", "events", [1.0], 0, ["kept"])))

    write(source, {"s02_ecg.csv": ECG})
    write(out, {"participants.tsv": "participant_id\tgroup\tage\ns01\told\t71\n"})
    study = make_study(source, out, AT_250_HZ)
    assert [(each.group, each.facts) for each in study.members] == [("old", {"age": "71"}), ("", {})]
    assert not study.failures and "s02" in study.notes[0]
    with open_project(study.members[0].path) as project:
        assert "notes" in project.tracks


def test_public_records_and_projects_are_taken_whole(tmp_path, shared_data):
    (tmp_path / "raw").mkdir()
    for file in (shared_data / "ecg" / "mitdb").glob("100.*"):
        shutil.copy(file, tmp_path / "raw")
    save_project(postures(), tmp_path / "raw" / "p.hrv").close()
    study = make_study(tmp_path / "raw", tmp_path / "study")
    assert (study.path / "participants.tsv").read_text() == "participant_id\tgroup\n100\tn/a\np\tn/a\n"
    with open_project(study.members[0].path) as project:
        assert len(project.reference("beats")) == 2273
    assert member_state(study.members[1]).scores == {"postures@x": pytest.approx(75, abs=1)}


@pytest.mark.parametrize(("delimiter", "encoding"), [("\t", "utf-8-sig"), (";", "cp1252"), (",", "utf-16")])
def test_a_person_may_have_several_recordings(tmp_path, delimiter, encoding):
    text = "Participant ID|Group|recording\r\ns1|âgé|\r\ns10|b|\r\ns1|n/a|extra\r\n7|c|\r\n"
    (tmp_path / "p.tsv").write_bytes(text.replace("|", delimiter).encode(encoding))
    table = Participants.read(tmp_path / "p.tsv")
    found = [table.about(name)[:2] for name in ("s1_day2", "s10", "extra", "sub-007_ses-1", "s11")]
    assert found == [("s1", "âgé"), ("s10", "b"), ("s1", "âgé"), ("7", "c"), ("s11", "")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name\tgroup\na\tb\n", "participant_id among them"),
        ("participant_id\tgroup\na\tx\na\ty\n", "line 3: a is listed twice"),
        ("participant_id\tgroup\n\tx\n", "line 2 has no participant_id"),
        ("participant_id\tgroup\na\tx\ty\n", "line 2 has more cells"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Participants.read(write(tmp_path, {"p.tsv": text}) / "p.tsv")


@given(
    st.dictionaries(
        st.from_regex(r"p[a-z0-9]{1,4}", fullmatch=True), st.from_regex(r"g[a-z,; ]{0,4}x", fullmatch=True)
    )
)
def test_each_person_gets_their_own_group(groups):
    text = "participant_id\tgroup\n" + "".join(f"{name}\t{group}\n" for name, group in groups.items())
    with tempfile.TemporaryDirectory() as folder:
        table = Participants.read(write(Path(folder), {"p.tsv": text}) / "p.tsv")
    assert {name: table.about(f"{name}_2")[1] for name in groups} == groups


def postures():
    """A result that is right for 300 of 400 s."""
    own = Track("postures", "intervals", [0.0], [400.0], ["sitting"], meaning="postures")
    run = Run("x", "1", inputs={"meaning/calibration": ""})
    found = Track(
        "postures@x", "intervals", [0.0, 300], [300.0, 100], ["sitting", "lying"], meaning="postures", run=run
    )
    return Project(Recording("p", ()), [own, found])


def test_the_state_is_remembered_until_the_labels_change(tmp_path, monkeypatch):
    save_project(postures(), tmp_path / "p.hrv").close()
    (member,) = open_study(tmp_path).members
    first = member_state(member)
    assert first.labelled and not (first.calibrated or first.out_of_date or first.needs_work)
    with monkeypatch.context() as patch:
        patch.delattr(study_state, "open_project")
        assert member_state(member) == first
    with open_project(member.path) as project:
        lean = Track("calibration", "intervals", [1.0], [5.0], ["trunk_lean"], meaning="calibration")
        project.apply("Calibrate", project.put(lean))
    second = member_state(member)
    assert second.calibrated and second.out_of_date and second.needs_work == "results out of date"


def test_a_damaged_project_is_a_problem_of_its_own(tmp_path):
    write(tmp_path, {"p.hrv/labels.sqlite": "not a database" * 100})
    state = member_state(open_study(tmp_path).members[0])
    assert "p.hrv" in state.problem and state.needs_work
