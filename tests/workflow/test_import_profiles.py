from pathlib import Path

import pytest

from hrv_gui.formats import ImportOptions, read_files
from hrv_gui.model import InputError
from hrv_gui.workflow.import_profiles import as_profile
from hrv_gui.workflow.schemes import foreign_labels, map_classes


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("P01_ecg.csv P01_acc.csv", "P17_ecg.csv P17_acc.csv"),
        ("anna_chest_acc.csv anna_thigh_acc.csv", "bo_chest_acc.csv bo_thigh_acc.csv"),
        ("s1/chest/acc.csv s1/thigh/acc.csv", "s22/chest/acc.csv s22/thigh/acc.csv"),
        ("p01_sensor1.csv p01_sensor2.csv", "p12_sensor1.csv p12_sensor2.csv"),
        ("anna.csv anna.txt", "bo.csv bo.txt"),
        ("501.csv 501_labels.csv", "502.csv 502_labels.csv"),
        ("ecg [1].csv.gz rr [1].txt", "ecg [20].csv.gz rr [20].txt"),
    ],
)
def test_a_profile_fits_the_next_participant_file_by_file(tmp_path, first, second):
    def paths(folder, names):
        return [tmp_path / folder / name.replace("~", " ") for name in names.replace(" [", "~[").split()]

    ours, theirs = paths("a", first), paths("ecg_study", second)
    chosen = ImportOptions().with_choice(ours[0], "rate_hz", "250").with_choice(ours[1], "site", "thigh")
    as_profile(chosen, ours).save(tmp_path / "profile.json")
    assert tmp_path.name not in (tmp_path / "profile.json").read_text()
    profile = ImportOptions.parse([f"@{tmp_path / 'profile.json'}"])
    for files in (ours, theirs):
        assert [profile.for_file(path) for path in files] == [{"rate_hz": "250"}, {"site": "thigh"}]


def test_a_word_after_a_profile_wins(tmp_path):
    ImportOptions.parse(["rate_hz=100", "class.Süd=lying"]).save(tmp_path / "a=b.json")
    options = ImportOptions.parse([f"@{tmp_path / 'a=b.json'}", "rate_hz=50"])
    assert options.for_file(Path("x.csv")) == {"rate_hz": "50", "class.süd": "lying"}


@pytest.mark.parametrize(
    "text",
    [None, "", "[]", "{}", "[" * 100_000, '{"hrv_gui_import_profile": 1, "rules": [{"files": 1}]}'],
    ids=range(6),
)
def test_a_bad_profile_is_named(tmp_path, text):
    if text is not None:
        (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=r"bad\.json"):
        ImportOptions.parse([f"@{tmp_path / 'bad.json'}"])


def read(path, *words):
    options = ImportOptions.parse(words)
    return map_classes(read_files([path], options), options)


def test_mapped_classes_reveal_postures_and_are_listed(tmp_path):
    (tmp_path / "coded.csv").write_text("start,end,label\n0,10,Sitzt\n10,20,STEHT_auf\n20,30,Rad\n")
    project = read(
        tmp_path / "coded.csv", "class.sitzt=sitting", "coded*:class.Steht auf=standing", "x*:class.rad=lying"
    )
    track = project.track("coded")
    assert (track.meaning, track.label.tolist()) == ("postures", ["sitting", "standing", "Rad"])
    assert foreign_labels(project, track) == ["Rad"]
    assert "'Sitzt' as 'sitting'" in project.recording.warnings[-1]


def test_postures_with_starts_alone_last_until_the_next(tmp_path):
    (tmp_path / "coded.csv").write_text("onset,label\n0,x1\n10,x2\n25,x1\n")
    track = read(tmp_path / "coded.csv", "class.x1=sitting", "class.x2=standing").track("coded")
    assert (track.kind, track.meaning, track.end.tolist()) == ("intervals", "postures", [10, 25, 25])


def test_beat_codes_are_never_mapped(tmp_path):
    (tmp_path / "beats.csv").write_text("onset,label\n0,N\n0.8,S\n1.6,N\n")
    assert read(tmp_path / "beats.csv", "class.S=sitting").track("beats").label.tolist() == ["N", "S", "N"]
