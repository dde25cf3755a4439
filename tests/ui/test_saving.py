"""The window never says Saved of edits that are not."""

import errno
import io
import os
import shutil
import sys
from pathlib import Path

import pytest

from hrv_gui import add_files, load, open_project


@pytest.fixture
def labelling(user, simulated):
    user.open(simulated).session.view.show(0, 100)
    return user


def edit(user):
    user.click("postures", 10)
    user.press("Delete")


def assert_quit_asks(user):
    assert not user.window.close()
    assert (user.dialog() is not None, user.window.status.saved.text().strip()) == (True, "NOT SAVED")
    user.dialog().close()


def test_any_failure_shows_and_a_failed_save_as_keeps_the_edits(labelling, monkeypatch, tmp_path):
    class FullDisk(io.FileIO):
        def write(self, data):
            if self.tell() > 50_000:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data)

    user, count, plain_open = labelling, len(labelling.labels("postures")), Path.open
    monkeypatch.setattr(user.project.storage._labels, "save", lambda _: 1 / 0)
    edit(user)
    assert user.window.status.saved.text().strip() == "NOT SAVED"
    user.dialog().close()
    with monkeypatch.context() as patch:
        patch.setattr(
            Path,
            "open",
            lambda path, mode="r", *rest, **more: (
                FullDisk(path, mode) if mode == "w+b" else plain_open(path, mode, *rest, **more)
            ),
        )
        user.window.files.save_copy()
        user.choose_file(tmp_path / "full.hrv")
    user.dialog().close()
    assert [path.name for path in tmp_path.iterdir()] == ["test.hrv"]
    assert_quit_asks(user)
    user.window.files.save_copy()
    user.choose_file(tmp_path / "roomy.hrv")
    assert user.window.status.saved.text().strip() == "Saved"
    with open_project(tmp_path / "roomy.hrv", read_only=True) as project:
        assert len(project.track("postures")) == count - 1


def test_quit_asks_if_the_labels_were_overwritten_since_the_last_edit(labelling, tmp_path):
    older = shutil.copy(labelling.project.path / "labels.sqlite", tmp_path)
    edit(labelling)
    shutil.copyfile(older, labelling.project.path / "labels.sqlite")
    assert_quit_asks(labelling)


@pytest.mark.skipif(sys.platform != "linux", reason="only there may a file's name be any bytes")
def test_a_file_with_a_latin_1_name_is_shown_and_saved(labelling, tmp_path):
    (folder := tmp_path / "more").mkdir()
    (folder / "M\udcfcller.tsv").write_text("onset\tduration\tlabel\n0\t9\tsitting\n")
    assert labelling.session.attempt(lambda: add_files(labelling.project, load(folder)))
    edit(labelling)
    assert labelling.window.status.saved.text().strip() == "Saved"
    with open_project(labelling.project.path, read_only=True) as saved:
        assert list(saved.tracks) == list(labelling.project.tracks)
        assert len(saved.history.steps) == 2
