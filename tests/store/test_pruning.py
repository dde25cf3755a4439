"""A project does not grow with each run of a plugin."""

import pytest

from hrv_gui import Track, edits, open_project, run_plugin, save_project
from hrv_gui.model import Project, Recording
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import backups

RESULT = (
    "import numpy as np; noise = np.random.random(20_000); return ["
    "Track('marks', 'events', np.cumsum(noise)), Channel.regular('x', 'other', '', noise, 1)]"
)


@pytest.fixture
def path(tmp_path):
    with save_project(Project(Recording("r"), [Track("mine", "events")]), tmp_path / "p") as project:
        return project.path


def test_replaced_results_go_and_a_persons_history_stays(path, write_plugin):
    write_plugin("noise", RESULT)
    sizes, results = [], []
    with Runner() as runner:
        for count in range(7):
            with open_project(path) as project:
                project.apply("Add", edits.add(project.track("mine"), count, count, "x"))
                run_plugin(project, "noise", runner=runner)
                results.append(
                    (project.track("marks@noise").onset[0], project.recording.channels()[0].mean())
                )
            sizes.append((path / "labels.sqlite").stat().st_size)
    assert sizes[-1] < 1.2 * sizes[1]
    assert len(list(path.glob("derived-*"))) == 2
    with open_project(path) as project:
        assert len(project.history.steps) == 14
        for move, expected in ((project.undo, results[-2]), (project.redo, results[-1])):
            move()
            found = project.track("marks@noise").onset[0], project.recording.channels()[0].mean()
            assert found == pytest.approx(expected)
        for count in reversed(range(7)):
            project.undo()
            project.undo()
            assert list(project.track("mine").onset) == list(range(count))
        assert (list(project.tracks), project.problems) == (["mine"], [])
        for _ in range(14):
            project.redo()
        assert (len(project.track("mine")), project.track("marks@noise").onset[0]) == (7, results[-1][0])


def test_a_large_project_keeps_two_backups(path, monkeypatch):
    monkeypatch.setattr(backups, "_MOST_BYTES", 1000)
    for _ in range(4):
        backups.back_up(path / "labels.sqlite")
    assert len(backups.backups(path)) == 2
