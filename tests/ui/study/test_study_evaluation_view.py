import json

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from hrv_gui import save_project
from hrv_gui.cli.main import main
from hrv_gui.model import Project, Recording, Run, Track
from hrv_gui.store import open_project
from hrv_gui.study.members import open_study

BEAT_S = np.arange(1.0, 201) + 0.02 * np.sin(np.arange(200))
LATE = """
from dataclasses import dataclass
import numpy as np
from hrv_gui.plugin import *

@dataclass
class Settings:
    count: int = parameter(100, "How many beats to give", low=1)

def run(inputs, settings):
    return [Track("beats", "beats", np.arange(1.0, settings.count + 1), label="N")]

PLUGIN = Plugin("clock", "1", "A beat a second", run, Needs(), ("beats",), Settings)
"""


def result(plugin, onset, inputs=None):
    run = Run(plugin, "1", {}, inputs or {}, (), "2020-01-01", "")
    return Track(f"beats@{plugin}", "beats", onset, label="N", meaning="beats", run=run)


@pytest.fixture
def study(tmp_path, user_folder):
    (user_folder / "plugins").mkdir()
    (user_folder / "plugins" / "clock.py").write_text(LATE)
    labels = Track("beats", "beats", BEAT_S, label="N")
    for name, tracks in {
        "a": [labels, result("one", BEAT_S), result("two", BEAT_S[:-1])],
        "b": [labels, result("one", np.delete(BEAT_S, [50, 90, 130])), result("two", BEAT_S[:-1])],
        "copied": [labels, result("one", BEAT_S, {"track/beats": labels.fingerprint})],
        "unlabelled": [result("one", BEAT_S)],
    }.items():
        save_project(Project(Recording(name), tracks), tmp_path / "study" / name).close()
    (tmp_path / "study" / "damaged.hrv").mkdir()
    return open_study(tmp_path / "study")


@pytest.fixture
def view(user, study):
    user.start(study.members[0].path)
    user.session.set_study(study)
    user.choose("Evaluate the study")
    user.wait()
    return user.window.results.show_view("study")


def column(sheet, place=0):
    return [sheet.item(row, place).text() for row in range(sheet.rowCount())]


def test_the_command_accounts_for_every_recording(study, capsys):
    assert main(["evaluate", str(study.path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [each["matrix"] for each in found["results"]] == [[[397, 3], [0, 0]], [[398, 2], [0, 0]]]
    reasons = {(each["recording"], each["result"]): each["reason"] for each in found["excluded"]}
    assert len(reasons) == 5
    assert "cannot be read" in reasons["damaged", ""]
    assert "made from the reference" in reasons["copied", "beats@one"]
    assert "no result" in reasons["copied", "beats@two"]
    assert "no reference" in reasons["unlabelled", "beats@one"]
    rmssd = found["bland_altman"][0]
    assert rmssd["reference"][0] == pytest.approx(1000 * np.sqrt(np.mean(np.diff(BEAT_S, 2) ** 2)), abs=1e-3)
    assert main(["evaluate", str(study.path), "--rule", "skip_first_s=1000"]) == 0
    assert "the rules leave nothing to score" in capsys.readouterr().out
    assert main(["evaluate", str(study.path)]) == 0
    assert "F1 is higher in 1, lower in 1 and the same in 0 of 2 people." in capsys.readouterr().out


def test_a_sweep_stores_nothing_and_refuses_bad_values(study, capsys):
    assert main(["sweep", str(study.path), "clock", "count=100,200,300", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [each["scores"]["f1_pct"]["value"] for each in found["curve"]] == pytest.approx([200 / 3, 100, 80])
    assert (found["chosen"], found["held_out"]["scores"]["f1_pct"]["value"]) == (200, 100)
    assert [each["recording"] for each in found["excluded"]] == ["damaged", "unlabelled"]
    with open_project(study.members[0].path) as project:
        assert "beats@clock" not in project.tracks
    for words, cause in (
        ("count=0,1", "at least 1"),
        ("count=5,5", "two or more"),
        ("x=1,2", "no parameter"),
    ):
        assert main(["sweep", str(study.path), "clock", words]) == 2
        assert cause in capsys.readouterr().err


def test_a_pooled_cell_leads_to_its_moments(user, view):
    user.click_cell(view.cells.matrix, 0, 1)
    assert (column(view.cells.behind), column(view.cells.behind, 1)) == (["b"], ["3"])
    user.click_cell(view.cells.behind, 0)
    user.wait()
    assert user.project.path.stem == "b"
    assert user.window.compare.tab.panel.queue.title.text() == "N as missed: 3"
    assert user.session.cursor_s == pytest.approx(BEAT_S[50])


def test_people_and_points_open_their_recordings(user, view):
    view.tabs.setCurrentWidget(view.people)
    assert column(view.people) == ["b", "a"]
    user.click_cell(view.people, 0)
    user.wait()
    assert (user.project.path.stem, user.window.comparing.detected) == ("b", "beats@one")
    view.tabs.setCurrentWidget(view.side_by_side)
    assert column(view.side_by_side) == ["beats@one", "beats@two", "beats@one − beats@two"]
    view.tabs.setCurrentWidget(view.agreement)
    user.qtbot.wait(50)
    plot, rmssd = view.agreement.plot, view.evaluation.bland_altman[0]
    user.click_on(plot.viewport(), plot.mapFromScene(plot.box.mapViewToScene(QPointF(rmssd.mean[0], 0))))
    user.wait()
    assert user.project.path.stem == "a"


def test_a_sweep_from_the_window(user, view):
    page = view.sweep
    view.tabs.setCurrentWidget(page)
    user.qtbot.waitUntil(lambda: page.result_box.count() > 0, timeout=60_000)
    page.result_box.setCurrentIndex(page.result_box.findData("beats@clock"))
    page.result_box.textActivated.emit("beats@clock")
    assert page.values.text() == "50, 75, 100, 125, 150"
    user.click_on(page.start_button)
    user.wait()
    assert "count = 150" in page.text.text()
