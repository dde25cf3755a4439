"""Run in a process of its own, since a limit on file size holds for a process and a crash ends one."""

import contextlib
import io
import resource
import shutil
from pathlib import Path

from hrv_gui import open_project
from hrv_gui.cli.main import main
from hrv_gui.raters.exchange import SUFFIX

NO_LIMIT = resource.RLIM_INFINITY
PROJECT = Path("work/p.hrv")


def run(words, limit=NO_LIMIT):
    said = io.StringIO()
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, NO_LIMIT))
    with contextlib.redirect_stderr(said), contextlib.redirect_stdout(io.StringIO()):
        status = main(words.split())
    resource.setrlimit(resource.RLIMIT_FSIZE, (NO_LIMIT, NO_LIMIT))
    return status, [line for line in said.getvalue().splitlines() if "note:" not in line]


def contents():
    with open_project(PROJECT) as project:
        assert not project.problems, project.problems
        tracks = [(name, each.fingerprint) for name, each in project.tracks.items()]
        return tracks, project.settings, [each.mean() for each in project.recording.channels()]


def fail_at_many_points(words, points):
    """From one byte up to the size of the largest file, which is a limit that stops few commands."""
    before, failures = contents(), 0
    shutil.copytree("work", "before")
    size = max(path.stat().st_size for path in PROJECT.iterdir())
    for limit in (1 + int(size * (point / points) ** 2) for point in range(points)):
        status, lines = run(words, limit)
        if status:
            failures += 1
            assert (status, len(lines)) == (2, 1), (words, limit, status, lines)
            assert contents() == before, (words, limit)
            assert list(Path("work").iterdir()) == [PROJECT] and not list(PROJECT.glob(".*")), (words, limit)
        shutil.rmtree("work")
        shutil.copytree("before", "work")
    assert failures >= points / 4, (words, failures)
    shutil.rmtree("before")


Path("ecg.csv").write_text("time_s,ecg_mv\n" + "".join(f"{at / 250},{at % 7}\n" for at in range(20_000)))
Path("postures.tsv").write_text("onset\tduration\tlabel\n0\t9\tsitting\n9\t9\tstanding\n")
for words in (f"import ecg.csv postures.tsv --out {PROJECT}", f"send {PROJECT} --rater b --out b{SUFFIX}"):
    assert run(words) == (0, []), words
fail_at_many_points("import ecg.csv postures.tsv --out work/new.hrv", 16)
fail_at_many_points(f"rebuild {PROJECT}", 12)
for words, points in (
    (f"run wave {PROJECT}", 4),
    (f"align {PROJECT} ecg --offset 2", 6),
    (f"merge {PROJECT} b{SUFFIX}", 6),
    (f"consensus {PROJECT}", 6),
    (f"reference {PROJECT} postures=postures", 6),
):
    fail_at_many_points(words, points)
    assert run(words)[0] == 0, (words, run(words))

# These keep the part that succeeded, so they may say more than one line, and exit with 1.
assert run("study work --out study --jobs 1")[0] == 0
for limit in (500, 75_000):
    for words, expected in (
        (f"study work --out study{limit} --jobs 1", 2),
        (f"live --replay ecg.csv --speed 100 --no-window --out live{limit}.hrv", 2 if limit == 500 else 1),
        ("batch study wave --jobs 1", 1),
    ):
        status, lines = run(words, limit)
        assert status == expected and lines and "Traceback" not in str(lines), (words, limit, status, lines)
assert not list(Path().rglob(".hrv-gui-*"))
