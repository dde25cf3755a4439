import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from hrv_gui import load, open_project, save_project
from hrv_gui.model import Cancelled, Channel, InputError, Project, Recording, SaveError, Sensor, Track, edits
from hrv_gui.store import ProjectInUse

AWKWARD = "'); DROP TABLE pages; -- <b>µ\n"


def small_project():
    times = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.1, 50))
    axes = tuple(
        Channel.stamped(axis, "acc", "g", np.sin(times + at), times) for at, axis in enumerate("xyz")
    )
    ecg = Channel.regular("ECG", "ecg", "mV", np.arange(5000) / 8, 250, 1.5)
    sensors = (Sensor("chest", (ecg,), "trunk"), Sensor("pocket", axes, "thigh"))
    columns = {"confidence": [0.5, np.nan, 1], "valid": [True, False, True], "reason": ["", AWKWARD, ""]}
    beats = Track("beats", "beats", [-0.5, 1.000001, 7300], 0, ["N", "V", "N"], columns, sensor="chest")
    return Project(
        Recording("small", sensors, datetime(2024, 5, 1, 9, 30)), [beats, Track(AWKWARD, "intervals")]
    )


@pytest.fixture
def path(tmp_path):
    with save_project(small_project(), tmp_path / "a #1%.hrv") as project:
        return project.path


def test_everything_comes_back(path):
    original = small_project()
    with open_project(path) as project:
        assert project.recording.start_time == original.recording.start_time
        assert [(each.name, each.site) for each in project.recording.sensors] == [
            ("chest", "trunk"),
            ("pocket", "thigh"),
        ]
        for stored, made in zip(project.recording.channels(), original.recording.channels(), strict=True):
            np.testing.assert_array_equal(stored.read(), made.read())
            np.testing.assert_array_equal(stored.times(), made.times())
        assert list(project.tracks) == ["beats", AWKWARD]
        assert project.track("beats").to_frame().equals(original.track("beats").to_frame())


def test_stored_levels_are_the_extremes_of_their_bins(tmp_path):
    values = np.random.default_rng(1).normal(size=(1 << 20) + 70_001).astype(np.float32)
    recording = Recording("long", (Sensor("s", (Channel.regular("x", "other", "", values, 100),)),))
    with save_project(Project(recording), tmp_path / "long") as project:
        levels = project.recording.channels()[0].levels
        assert [level.step for level in levels] == [16, 64, 256, 1024, 4096]
        for level in levels:
            starts = np.arange(0, len(values), level.step)
            expected = np.column_stack(
                [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
            )
            np.testing.assert_array_equal(level.min_max[:], expected)


def test_an_edit_is_saved_at_once_and_can_be_undone_after_reopening(path):
    with open_project(path) as project:
        project.apply("Move", edits.set_span(project.track("beats"), 2, 5, 5))
        with open_project(path, read_only=True) as other:
            assert other.track("beats").onset[2] == 5
    with open_project(path) as project:
        project.undo()
    with open_project(path) as project:
        assert project.track("beats").onset[2] == 7300
        assert project.history.next_redo.description == "Move"


def test_a_second_editor_is_refused_and_a_reader_cannot_save(path):
    with open_project(path), open_project(path, read_only=True) as reader:
        with pytest.raises(ProjectInUse, match="another window"):
            open_project(path)
        with pytest.raises(SaveError, match="reading only"):
            reader.apply("Delete", edits.delete(reader.track("beats"), [0]))
    with open_project(path) as project:
        assert len(project.track("beats")) == 3


def test_a_newer_format_is_refused_untouched(path):
    with closing(sqlite3.connect(path / "labels.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (path / "labels.sqlite").read_bytes()
    with pytest.raises(InputError, match="newer hrv-gui"):
        open_project(path)
    assert (path / "labels.sqlite").read_bytes() == before


def test_damaged_signals_leave_the_labels_readable(path):
    (path / "signals.h5").write_bytes(b"not HDF5")
    with open_project(path) as project:
        assert len(project.track("beats")) == 3
        assert "signals.h5" in project.problems[0]


def test_a_cancelled_import_leaves_nothing(tmp_path):
    def cancel(share, text):
        raise Cancelled

    with pytest.raises(Cancelled):
        save_project(small_project(), tmp_path / "x.hrv", cancel)
    assert not list(tmp_path.iterdir())


def test_a_project_is_never_overwritten(path):
    with pytest.raises(InputError, match="exists already"):
        save_project(small_project(), path)


def fixture(name, tmp_path):
    return shutil.copytree(Path(__file__).parent / "fixtures" / f"{name}.hrv", tmp_path / "old.hrv")


def format_of(path):
    with closing(sqlite3.connect(path / "labels.sqlite")) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@pytest.mark.parametrize(("name", "migrated"), [("format-1", False), ("format-1", True), ("format-2", False)])
def test_every_format_opens_whole(tmp_path, name, migrated):
    path = fixture(name, tmp_path)
    before = (path / "labels.sqlite").read_bytes()
    open_project(path).close()
    assert (path / "labels.sqlite").read_bytes() == before
    if migrated:
        with open_project(path) as project:
            project.apply("Declare", project.setting("reference/beats", "beats"))
        assert format_of(path) == 2
    with open_project(path) as project:
        np.testing.assert_array_equal(project.recording.channels("ecg")[0].read(), np.arange(5000) / 8)
        assert len(project.recording.channels("acc")[2].times()) == 50
        assert project.recording.channels("angle")[0].mean() == 2
        assert project.track("postures@example").run.parameters == {"sitting_deg": 45.0}
        assert (list(project.track("beats").label), project.problems) == (["S", "V", "N"], [])
        assert project.choice("beats", "reference").is_declared == (migrated or name == "format-2")
        assert ("M\udcfcller" in project.tracks) == (name == "format-2")
        while project.history.done:
            project.undo()
        assert list(project.tracks) == ["beats", AWKWARD]
        assert project.track("beats").to_frame().equals(small_project().track("beats").to_frame())


def test_format_1_learns_which_imported_tracks_a_program_made(tmp_path):
    path, detectors = fixture("format-1-imported", tmp_path), {"wqrs", "beats@hamilton", "later"}
    for version in (1, 2):
        assert format_of(path) == version
        with open_project(path) as project:
            for _ in range(2):
                assert {name for name, each in project.tracks.items() if each.is_automatic} == detectors
                assert (len(project.tracks), list(project.track("edited").onset)) == (7, [2, 3])
                project.undo()
                assert list(project.track("edited").onset) == [1, 2, 3]
                project.undo()
                project.redo()
                project.redo()


def test_a_migration_that_fails_leaves_format_1_as_it_was(tmp_path):
    with open_project(path := fixture("format-1", tmp_path)) as project:
        project.storage._labels._database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(SaveError, match="full"):
            project.apply("Add", project.put(Track("long", "events", [1], label="long " * 3000)))
        with open_project(path, read_only=True) as reader:
            assert (format_of(path), len(reader.tracks), reader.problems) == (1, 3, [])
        project.storage._labels._database.execute("PRAGMA max_page_count = 9999")
        project.apply("Delete", edits.delete(project.track("beats"), [0]))
    with open_project(path) as project:
        assert (format_of(path), len(project.tracks), project.problems) == (2, 4, [])


def test_a_long_track_of_mostly_equal_values_comes_back(tmp_path):
    chance = np.random.default_rng(2)
    rare = chance.random(3000) < 0.1
    columns = {
        "shape": np.where(rare, np.nan, 2),
        "blank": np.nan,
        "valid": ~rare,
        "noise": chance.random(3000),
    }
    beats = Track("beats", "beats", np.arange(3000) * 1.5, 0, np.where(rare, "V", "N"), columns)
    with save_project(Project(Recording("r"), [beats]), tmp_path / "p") as project:
        assert project.track("beats").to_frame().equals(beats.to_frame())


def test_a_project_is_not_read_as_loose_files(tmp_path):
    saved = save_project(Project(Recording("a", ()), [Track("marks", "events", [1.0])]), tmp_path / "a.hrv")
    with saved, pytest.raises(InputError, match="open_project"):
        load(saved.path)
