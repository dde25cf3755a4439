"""What other programs, bad disks and power cuts do to a project is never silent."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pytest

from hrv_gui import InputError, SaveError, Track, add_files, edits, load, open_project, save_project
from hrv_gui.files import write_whole
from hrv_gui.model import Channel, Project, Recording, Sensor

posix = pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be replaced or deleted")
SAMPLES = np.r_[np.arange(1.0, 20_001), np.zeros(20_000)].astype(np.float32)


@pytest.fixture
def path(tmp_path):
    """137 labels on four pages, and a signal whose second half is truly zero."""
    sensor = Sensor("s", (Channel.regular("x", "other", "", SAMPLES, 100),))
    marks = Track("marks", "events", np.arange(137) * 100.0, label="x")
    with save_project(Project(Recording("r", (sensor,)), [marks]), tmp_path / "p") as project:
        return project.path


def mark(project, time_s):
    project.apply("Add", edits.add(project.track("marks"), time_s, time_s, "new"))


def marked(path):
    with open_project(path, read_only=True) as project:
        return list(project.track("marks").onset[project.track("marks").label == "new"])


@pytest.mark.parametrize("overwrite", [shutil.copyfile, pytest.param(os.replace, marks=posix)])
@pytest.mark.parametrize("edits_again", [True, False])
def test_edits_outlive_an_older_file_written_over_the_open_one(path, tmp_path, overwrite, edits_again):
    older = shutil.copy(path / "labels.sqlite", tmp_path)
    with open_project(path) as project:
        mark(project, 1)
        overwrite(older, path / "labels.sqlite")
        if edits_again:
            with pytest.raises(SaveError, match=r"another program.*rescued-"):
                mark(project, 2)
    (rescued,) = path.glob("rescued-*")
    with open_project(path) as project:
        assert rescued.name in project.problems[0]
    rescued.replace(path / "labels.sqlite")
    assert marked(path) == ([1, 2] if edits_again else [1])


@posix
def test_with_the_lock_deleted_two_writers_lose_no_saved_edit(path):
    with open_project(path) as first:
        mark(first, 1)
        (path / "lock").unlink()
        with open_project(path) as second:
            mark(second, 2)
            with pytest.raises(SaveError, match="another program"):
                mark(first, 3)
            mark(second, 4)
    assert marked(path) == [1, 2, 4]


def test_a_file_that_was_only_touched_is_still_saved_to(path):
    with open_project(path) as project:
        mark(project, 1)
        (path / "labels.sqlite").write_bytes((path / "labels.sqlite").read_bytes())
        mark(project, 2)
    assert marked(path) == [1, 2]


@pytest.mark.parametrize("version", [1, 2])
def test_no_flipped_bit_in_the_index_of_pages_changes_the_labels_silently(path, tmp_path, version):
    if version == 1:
        path = shutil.copytree(Path(__file__).parent / "fixtures" / "format-1.hrv", tmp_path / "old.hrv")

    def onsets():
        with open_project(path, read_only=True) as project:
            return [list(each.onset) for each in project.tracks.values()]

    file, expected, noticed = path / "labels.sqlite", onsets(), 0
    with closing(sqlite3.connect(file)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'pages'"
        (page,), (size,) = database.execute(query).fetchone(), database.execute("PRAGMA page_size").fetchone()
    whole, start = file.read_bytes(), (page - 1) * size
    for at in (*range(start, start + 16), *range(start + size - 45, start + size)):
        for bit in (1, 4):
            file.write_bytes(whole[:at] + bytes([whole[at] ^ bit]) + whole[at + 1 :])
            try:
                assert onsets() == expected
            except InputError:
                noticed += 1
    # The fixture has no backup to fall back on.
    assert bool(noticed) == (version == 1)


def test_a_page_that_is_gone_is_missed(path):
    with closing(sqlite3.connect(path / "labels.sqlite")) as database, database:
        database.execute("DELETE FROM pages WHERE page = 3")
    with open_project(path) as project:
        assert (len(project.track("marks")), "backup from" in project.problems[0]) == (137, True)


@pytest.mark.parametrize("version", [1, 2])
def test_a_wiped_chunk_is_told_from_true_zeros(path, version):
    with h5py.File(path / "signals.h5", "a") as file:
        chunk = file["0/0/values"].id.get_chunk_info(1)
        if version == 1:
            for dataset in file["0/0"].values():
                del dataset.attrs["zero_chunks"]
    with open_project(path) as project:
        np.testing.assert_array_equal(project.recording.channels()[0].read(), SAMPLES)
    with (path / "signals.h5").open("rb+") as stream:
        stream.seek(chunk.byte_offset)
        stream.write(bytes(chunk.size))
    with open_project(path) as project:
        for rows in ((), (9000, 9001)):
            with pytest.raises(InputError, match="damaged"):
                project.recording.channels()[0].read(*rows)


@pytest.mark.skipif(sys.platform != "linux", reason="only there may a file's name be any bytes")
def test_a_file_with_a_latin_1_name_is_saved(path, tmp_path):
    (folder := tmp_path / "more").mkdir()
    (folder / "M\udcfcller.tsv").write_text("onset\tduration\tlabel\n0\t9\tsitting\n")
    (folder / "B\udce4r.csv").write_text("time_s,pressure_hpa\n0,1000\n1,1001\n2,1002\n")
    with open_project(path) as project:
        add_files(project, load(folder))
        mark(project, 1)
        names = list(project.tracks), [each.name for each in project.recording.sensors]
    with open_project(path) as project:
        assert (list(project.tracks), [each.name for each in project.recording.sensors]) == names
        assert (list(map(len, names)), project.problems, marked(path)) == ([2, 2], [], [1])


@posix
def test_what_is_saved_is_synced_against_a_power_cut(path, tmp_path, monkeypatch):
    with open_project(path) as project:
        database = project.storage._labels._database
        pragmas = [database.execute(f"PRAGMA {each}").fetchone()[0] for each in ("synchronous", "fullfsync")]
        assert pragmas == [3, 1]
        synced, targets = [], (tmp_path / "out.txt", tmp_path / "copy.hrv")
        monkeypatch.setattr(
            os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, *map(Path.exists, targets)))
        )
        write_whole(targets[0], "text")
        save_project(project, targets[1]).close()
    # Each file before it gets its name, and the folder afterwards.
    assert synced[:2] == [(targets[0].stat().st_ino, False, False), (tmp_path.stat().st_ino, True, False)]
    assert ((targets[1] / "signals.h5").stat().st_ino, True, False) in synced
    assert synced[-1] == (tmp_path.stat().st_ino, True, True)
