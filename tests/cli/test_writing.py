"""No output replaces an input, and a write that fails leaves the earlier file as it was."""

import json
import subprocess
import sys

import pytest

from hrv_gui import export, load
from hrv_gui.cli.main import main
from hrv_gui.files import write_whole, written_aside
from hrv_gui.formats import write_tsv
from hrv_gui.model import InputError
from hrv_gui.raters.exchange import SUFFIX as LABELS_SUFFIX
from hrv_gui.simulate import simulate
from hrv_gui.store import open_project, save_project
from hrv_gui.workflow.export import FORMATS

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, signals and limits on file size")

# In a process of its own, since the limit holds for a whole process and a crash must not end the tests.
FAILING = """
import contextlib, io, json, resource, sys
from pathlib import Path
from hrv_gui.cli.main import main

def run(words, limit):
    said = io.StringIO()
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    with contextlib.redirect_stderr(said), contextlib.redirect_stdout(io.StringIO()):
        status = main(words)
    return status, [line for line in said.getvalue().splitlines() if "note:" not in line]

for words, folder, points in json.loads(sys.argv[1]):
    assert run(words, resource.RLIM_INFINITY) == (0, []), words
    size = max(path.stat().st_size for path in Path(folder).iterdir())
    for point in range(points):
        for path in (paths := sorted(Path(folder).iterdir())):
            resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            path.write_text("old")
        status, lines = run(words, int((size * 0.98) ** (point / (points - 1))))
        assert (status, len(lines)) == (2, 1), (words, point, status, lines)
        assert sorted(Path(folder).iterdir()) == paths, words
        assert any(path.read_bytes() == b"old" for path in paths), words
        assert len(paths) > 1 or paths[0].read_bytes() == b"old", words
    resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
"""


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "s01"
    folder.mkdir()
    (folder / "postures.tsv").write_text("onset\tduration\tlabel\n0\t9\tsitting\n9\t9\tstanding\n")
    return folder / "postures.tsv"


@pytest.mark.parametrize("how", ["folder", "each", "project"])
def test_a_run_never_replaces_its_source(source, write_plugin, capsys, how):
    write_plugin("guess", "return [Track('postures', 'intervals', [0], 18, 'lying')]", gives="postures")
    before, folder = source.read_bytes(), source.parent
    save_project(load(folder), saved := folder.with_suffix(".hrv")).close()
    words = {
        "folder": [folder, "--out", folder / ".." / "s01"],
        "each": [folder, "--each", "--out", folder.parent],
        "project": [saved, "--out", folder],
    }
    assert main(["run", "guess", *map(str, words[how])]) == 2
    assert "was read from that file" in capsys.readouterr().err
    assert source.read_bytes() == before and list(folder.iterdir()) == [source]


@posix
def test_an_open_projects_sources_are_spared_under_any_name(source, tmp_path):
    assert main(["import", str(source), "--out", str(tmp_path / "p.hrv")]) == 0
    (tmp_path / "soft.tsv").symlink_to(source)
    (tmp_path / "hard.tsv").hardlink_to(source)
    (tmp_path / "via").symlink_to(source.parent)
    with open_project(tmp_path / "p.hrv") as project:
        for name in ("soft.tsv", "hard.tsv", "via/postures.tsv", "s01/new/../postures.tsv"):
            with pytest.raises(InputError, match="was read from"):
                write_tsv(project.track("postures"), tmp_path / name)
        with pytest.raises(InputError, match="inside a project"):
            export(project, tmp_path / "p.hrv" / "labels.tsv")


@posix
def test_what_a_killed_writer_left_is_cleared_but_not_a_living_ones(tmp_path):
    code = (
        "import os, pathlib; from hrv_gui.files import written_aside\n"
        "with written_aside(pathlib.Path('a')) as aside: aside.write_text('half'); os._exit(9)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False)
    assert [path.suffix for path in tmp_path.iterdir()] == [".part"]
    with written_aside(tmp_path / "b") as aside:
        aside.write_text("whole")
        write_whole(tmp_path / "c", "whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b", "c"]


@posix
def test_a_write_that_fails_gives_one_line_and_keeps_the_old_file(tmp_path):
    save_project(simulate(2, task_s=15), saved := tmp_path / "p.hrv").close()
    beats = export(simulate(2, task_s=15), tmp_path / "beats.tsv", ["beats"])[0]
    commands = [
        (["export", saved, "--format", name, "--span", 0, 40], f"x{form.suffix}", 12 if name == "hdf5" else 4)
        for name, form in FORMATS.items()
    ]
    commands += [(["report", beats], "x.html", 2), (["report", beats], "x.xlsx", 3)]
    commands += [(["run", "hrv", beats], "", 3), (["send", saved], f"x{LABELS_SUFFIX}", 3)]
    jobs = [
        ([*map(str, words), "--out", str(tmp_path / str(at) / name)], str(tmp_path / str(at)), points)
        for at, (words, name, points) in enumerate(commands)
    ]
    done = subprocess.run(
        [sys.executable, "-B", "-c", FAILING, json.dumps(jobs)],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")
