"""Windows' refusals, mostly imitated."""

import sys
from pathlib import Path

import pytest

from hrv_gui import Project, SaveError, Track, open_project, save_project
from hrv_gui.cli import no_console
from hrv_gui.cli.main import main
from hrv_gui.files import windows, write_whole
from hrv_gui.model import Recording


@pytest.fixture
def refusing(monkeypatch):
    """Makes renames to a name fail so many times."""
    left, replace = {}, Path.replace

    def refuse(source, target):
        if left.get(Path(target).name, 0) > 0:
            left[Path(target).name] -= 1
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    monkeypatch.setattr(windows, "_WAITS_S", (0, 0, 0))
    monkeypatch.setattr(Path, "replace", refuse)
    return left


@pytest.mark.parametrize("refusals", [2, 100])
def test_a_new_project_survives_a_folder_that_cannot_be_renamed(refusing, tmp_path, refusals):
    refusing["a.hrv"] = refusals
    save_project(
        Project(Recording("a", ()), [Track("marks", "events", [1.0, 2.0])]), tmp_path / "a.hrv"
    ).close()
    with open_project(tmp_path / "a.hrv") as project:
        assert (list(project.track("marks").onset), project.problems) == ([1, 2], [])
    assert [each.name for each in tmp_path.iterdir()] == ["a.hrv"]


def test_a_file_that_is_open_elsewhere_is_named_as_such(refusing, tmp_path):
    (tmp_path / "table.xlsx").write_text("old")
    refusing["table.xlsx"] = 100
    with pytest.raises(SaveError, match=r"table\.xlsx.*open in another program"):
        write_whole(tmp_path / "table.xlsx", "new")
    assert (tmp_path / "table.xlsx").read_text() == "old"


@pytest.mark.parametrize("name", ["aux.tsv", "NUL", "com1/a.tsv", "10:30.tsv", "a./b.tsv"])
def test_names_that_windows_reserves_are_refused(refusing, tmp_path, name):
    with pytest.raises(SaveError, match="does not allow the name"):
        write_whole(tmp_path / name, "text")
    write_whole(tmp_path.joinpath(*map(windows.portable_name, name.split("/"))), "text")


def test_a_long_path_is_named_as_the_likely_cause(refusing, tmp_path):
    with pytest.raises(SaveError, match="too long for Windows"):
        write_whole(tmp_path / ("a" * 300) / "b.tsv", "text")


def test_wildcards_are_expanded_and_no_console_is_needed(tmp_path, monkeypatch):
    (folder := tmp_path / "visit [1]").mkdir()
    for name in "ab":
        (folder / f"{name}.txt").write_text("rr_ms\n" + "800\n810\n" * 10)
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert main(["import", str(folder / "*.txt"), "--out", str(tmp_path / "p.hrv")]) == 0
    assert main(["info", str(folder / "*.edf")]) == 2
    for stream in (sys.stdout, sys.stderr):
        stream.close()
    with open_project(tmp_path / "p.hrv") as project:
        assert set(project.tracks) == {"a", "b"}


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["gone.edf"], 2, "gone.edf: no such file"),
        (["--nonsense"], 2, "--nonsense"),
        ([], 1, "ModuleNotFoundError"),
    ],
)
def test_a_failed_start_with_no_console_is_shown(monkeypatch, words, code, said):
    monkeypatch.setattr(no_console, "show_failure", (shown := []).append)
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setitem(sys.modules, "hrv_gui.ui.shell.app", None)
    assert no_console.main(["--version"]) == 0
    assert not shown
    assert no_console.main(words) == code
    assert said in shown[0]


@pytest.mark.skipif(sys.platform != "win32", reason="other systems replace a file that is open")
def test_windows_itself_refuses_a_file_that_is_open(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "_WAITS_S", (0,))
    (table := tmp_path / "table.xlsx").write_text("old")
    with table.open(), pytest.raises(SaveError, match="open in another program"):
        write_whole(table, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
