import csv
import warnings
from datetime import datetime, timedelta
from xml.etree import ElementTree

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hrv_gui.cli.main import main
from hrv_gui.formats import read_files
from hrv_gui.model import Cancelled, Channel, InputError, Project, Recording, Sensor, Track
from hrv_gui.store import save_project
from hrv_gui.workflow.export import FORMATS, export, signals_frame

START = datetime(2024, 3, 5, 10, 20, 30, 250000)


@pytest.fixture
def project():
    random = np.random.default_rng(1)
    ecg = Channel.regular("MLII", "ecg", "mV", np.sin(np.arange(15000) / 9), 250)

    def axes(make):
        return [make(f"acc_{a}", "acc", "g", random.normal(a == "z", 0.02, 3000)) for a in "xyz"]

    times_s = np.arange(3000) / 50 + np.append(0, random.uniform(0, 0.008, 2999))
    chest = Sensor("Miller chest", (ecg, *axes(lambda *given: Channel.regular(*given, 50))), "trunk")
    thigh = Sensor("Miller thigh", tuple(axes(lambda *given: Channel.stamped(*given, times_s))), "thigh")
    further = {"score": [0.25, np.nan], "sure": [True, False], "comment": ["Miller, tired", "=1+1"]}
    tracks = [
        Track("postures", "intervals", [0, 30], [30, 30], ["sitting", "standing"], further),
        Track("beats", "beats", np.arange(1, 70) * 0.8, 0, "N"),
        Track("notes", "intervals", [5, 6], [10, 0], ["=Miller(), ü <a>", 'say "b"']),
    ]
    return Project(Recording("Miller", (chest, thigh), START), tracks)


def assert_same(found, track, columns=True):
    assert_allclose([found.onset, found.end], [track.onset, track.end], atol=1e-6)
    assert found.label.tolist() == track.label.tolist()
    if columns:
        pd.testing.assert_frame_equal(found.to_frame().iloc[:, 3:], track.to_frame().iloc[:, 3:])


@pytest.mark.parametrize(
    ("name", "form"), [("a.tsv", None), ("a.csv", None), ("a.tsv", "bids"), ("a.eaf", None)]
)
def test_several_tracks_come_back_with_their_columns(project, tmp_path, name, form):
    found = read_files(export(project, tmp_path / name, format=form))
    assert set(found.tracks) == set(project.tracks)
    for track in project.tracks.values():
        assert_same(found.track(track.name), track)
        assert (found.track(track.name).kind, found.track(track.name).meaning) == (track.kind, track.meaning)


@pytest.mark.parametrize("name", ["postures", "notes", "beats"])
def test_audacity_labels_come_back(project, tmp_path, name):
    (path,), track = export(project, tmp_path / "a.txt", [name], format="audacity"), project.track(name)
    assert_same(read_files([path]).track("a"), track, columns=False)
    theirs = pd.read_csv(path, sep="\t", header=None, quoting=csv.QUOTE_NONE)
    assert_allclose(theirs[1], track.end)
    assert theirs[2].tolist() == track.label.tolist()


@pytest.mark.parametrize("name", ["postures", "notes", "beats"])
def test_edf_annotations_come_back(project, tmp_path, name):
    (path,), track = export(project, tmp_path / "a.edf", [name], format="edf-labels"), project.track(name)
    assert_same(read_files([path]).track("a"), track, columns=False)
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as theirs:
        onsets_s, _, labels = theirs.readAnnotations()
    assert_allclose(onsets_s, track.onset, atol=1e-6)
    assert labels.tolist() == track.label.tolist()


def test_tables_for_other_readers_hold_no_formulas(project, tmp_path):
    (path,) = export(project, tmp_path / "a.csv")
    cells = [cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row]
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    frame = pd.read_csv(export(project, tmp_path / "a.tsv", ["postures"], format="bids")[0], sep="\t")
    assert frame.iloc[1, :3].to_dict() == {"onset": 30, "duration": 30, "trial_type": "standing"}


def test_no_tier_of_an_elan_document_overlaps_itself(project, tmp_path):
    root = ElementTree.parse(export(project, tmp_path / "a.eaf", ["notes"])[0])
    slots = {slot.get("TIME_SLOT_ID"): int(slot.get("TIME_VALUE")) for slot in root.iter("TIME_SLOT")}
    tiers = [
        [
            [slots[each.get(f"TIME_SLOT_REF{end}")] for end in "12"]
            for each in tier.iter("ALIGNABLE_ANNOTATION")
        ]
        for tier in root.iter("TIER")
    ]
    assert tiers == [[[5000, 15000]], [[6000, 6001]]]


def test_wfdb_reads_the_annotations(project, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import wfdb

    beats = Track("beats", "beats", [0.4, 1.2, 9000], 0, ["N", "V", "S"], {"symbol": ["L", "N", "A"]})
    project.tracks["beats"] = beats
    (found,) = read_files(export(project, tmp_path / "a.atr")).tracks.values()
    assert_same(found, beats, columns=False)
    theirs = wfdb.rdann(str(tmp_path / "a"), "atr")
    assert (theirs.fs, theirs.sample.tolist(), theirs.symbol) == (250, [100, 300, 2250000], ["L", "V", "A"])
    export(project, tmp_path / "b.atr", ["postures"])
    theirs = wfdb.rdann(str(tmp_path / "b"), "atr")
    assert (theirs.symbol, theirs.aux_note) == (list("()()"), ["sitting"] * 2 + ["standing"] * 2)


def test_rr_for_kubios_is_corrected_and_keeps_gaps(project, tmp_path):
    beat_s = np.cumsum(0.8 + 0.02 * np.sin(np.arange(200)))
    project.tracks["beats"] = Track("beats", "beats", np.delete(beat_s, 100), 0, "N")
    (path,) = export(project, tmp_path / "a.txt", format="kubios")
    assert_allclose(np.loadtxt(path), np.diff(beat_s) * 1000, atol=15)
    assert_allclose(np.diff(read_files([path]).best("beats").onset) * 1000, np.loadtxt(path), atol=1e-3)
    project.tracks["beats"] = Track("beats", "beats", np.delete(beat_s, range(100, 120)), 0, "N")
    (path,) = export(project, tmp_path / "b.txt", format="kubios")
    assert_allclose(np.loadtxt(path)[:, 0], np.delete(beat_s, range(100, 121))[1:], atol=1e-5)
    assert np.diff(read_files([path]).best("beats").onset).max() > 16


def test_edf_holds_a_selection_with_its_labels(project, tmp_path):
    notes = []
    (path,) = export(project, tmp_path / "a.edf", ["postures"], span_s=(20, 40), warn=notes.append)
    ecg = project.recording.channels("ecg")[0].read(5000, 10000)
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as theirs:
        assert_allclose(theirs.readSignal(0), ecg, atol=2e-5)
        marks = [row for row in zip(*theirs.readAnnotations(), strict=True) if "no data" not in row[2]]
        assert marks == [(0, 10, "sitting"), (10, 10, "standing")]
    found = read_files([path]).recording
    assert found.start_time == START + timedelta(seconds=20)
    assert_allclose(found.channels("ecg")[0].read(), ecg, atol=2e-5)
    assert {sensor.site for sensor in found.sensors if sensor.of_kind("acc")} == {"trunk", "thigh"}
    assert any("thigh acc x was interpolated" in note for note in notes)


def test_edf_marks_missing_samples_and_holds_every_label(tmp_path):
    values = np.where(np.arange(450) // 100 == 2, np.nan, 1.0)
    sensor = Sensor("a", (Channel.regular("ECG", "ecg", "mV", values, 100),))
    many = Track("many", "events", np.arange(300) / 100, 0, "x" * 60)
    with pytest.importorskip("pyedflib").EdfReader(
        str(export(Project(Recording("a", (sensor,)), [many]), tmp_path / "a.edf")[0])
    ) as theirs:
        marks = list(zip(*theirs.readAnnotations(), strict=True))
    assert [row[:2] for row in marks if row[2] == "no data in ECG"] == [(2, 1), (4.5, 0.5)]
    assert sum(row[2] == "x" * 60 for row in marks) == 300


@pytest.mark.parametrize(("name", "form"), [("a.h5", None), ("a.csv", "signals-csv")])
def test_signals_come_back_to_the_digit(project, tmp_path, name, form):
    found = read_files(export(project, tmp_path / name, format=form, span_s=(0, 50))).recording
    for kind in ("ecg", "acc"):
        for ours, theirs in zip(project.recording.channels(kind), found.channels(kind), strict=True):
            times_s, values = ours.window(0, 50)
            assert_array_equal(theirs.read(), values)
            assert_allclose(theirs.times(), times_s, atol=1e-6)
    assert {sensor.site for sensor in found.sensors} == {"trunk", "thigh"}


def test_h5py_reads_the_signals(project, tmp_path):
    with h5py.File(export(project, tmp_path / "a.h5", span_s=(10, 11))[0]) as file:
        data = file["Miller chest/MLII"]
        assert dict(data.attrs) == {"unit": "mV", "kind": "ecg", "rate_hz": 250, "start_s": 10}
        assert_allclose(data[:], np.sin(np.arange(2500, 2750) / 9), atol=1e-7)


def test_the_dataset_has_a_label_for_each_sample(project, tmp_path):
    (path,) = export(project, tmp_path / "a.csv", ["postures", "beats"], format="dataset")
    frame = pd.read_csv(path)
    assert frame["label postures"].tolist() == ["sitting"] * 7500 + ["standing"] * 7500
    assert frame["label beats"].dropna().index.tolist() == list(range(200, 14000, 200))
    assert_allclose(frame["trunk acc z (g)"][::5], project.recording.channels("acc")[2].read(), atol=1e-6)
    found = read_files([path])
    assert_same(found.best("postures"), project.track("postures"), columns=False)
    assert_same(found.best("beats"), project.track("beats"), columns=False)


@pytest.mark.parametrize("form", FORMATS)
def test_anonymous_files_hold_no_name_or_date(project, tmp_path, form):
    project.tracks["Miller 2024"] = Track("Miller 2024", "events", [1], 0, "cough")
    for path in export(project, tmp_path / "out", format=form, anonymous=True):
        for secret in (b"Miller", b"2024-", b"-2024", b"05.03.24", b"10.20.30"):
            assert secret not in path.name.encode() + path.read_bytes()


def test_sources_and_projects_are_never_overwritten(project, tmp_path):
    (path,) = export(project, tmp_path / "a.tsv", ["postures"])
    with pytest.raises(InputError, match="was read from that file"):
        export(read_files([path]), path)
    with (
        save_project(project, tmp_path / "p.hrv") as saved,
        pytest.raises(InputError, match="inside a project"),
    ):
        export(saved.snapshot(), saved.path / "signals.h5")


def test_cancelling_leaves_the_earlier_file(project, tmp_path):
    def cancel(share, _):
        if share > 0.2:
            raise Cancelled

    (path := tmp_path / "a.h5").write_text("earlier")
    with pytest.raises(Cancelled):
        export(project, path, progress=cancel)
    assert [each.read_text() for each in tmp_path.glob("*.*")] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("a.txt", {}, "--format"),
        ("a.edf", {"format": "elan"}, r"ends in \.eaf"),
        ("a.tsv", {"span_s": (5, 1)}, "later end"),
        ("a.h5", {"span_s": (100, 200)}, "no signals to export in that span"),
    ],
)
def test_refusals(project, tmp_path, name, choices, message):
    with pytest.raises(InputError, match=message):
        export(project, tmp_path / name, **choices)


def test_a_frame_of_signals_at_two_rates(project):
    frame = signals_frame(project, "Miller chest", (1, 2))
    assert_allclose(frame["time_s"], 1 + np.arange(250) / 250)
    assert frame.count().tolist() == [250, 250, 50, 50, 50]
    assert frame.attrs["units"]["MLII"] == "mV"


def test_the_command(project, tmp_path):
    save_project(project, tmp_path / "p.hrv").close()
    choices = ["--format", "audacity", "--track", "postures", "--span", "25", "35", "--anonymous"]
    assert not main(["export", str(tmp_path / "p.hrv"), *choices, "--out", str(tmp_path / "a.txt")])
    assert (
        tmp_path / "a.txt"
    ).read_text() == "25.000000\t30.000000\tsitting\n30.000000\t35.000000\tstanding\n"
