"""From a warning on a value, through the queue, to a value without one."""

import json

import numpy as np
import pytest

from hrv_gui import run_plugin, write_report
from hrv_gui.cli.main import main
from hrv_gui.model import Project, Recording, Track


@pytest.fixture
def doubted():
    """A steady heart with one slightly early beat, whose class the detector is unsure of."""
    beat_s = np.cumsum(0.85 + np.random.default_rng(0).normal(0, 0.006, 150))
    beat_s[90] -= 0.05
    beats = Track("beats", "beats", beat_s, 0, "N", {"ectopic": 0.4 * (np.arange(150) == 90)})
    return Project(Recording("r"), [beats])


def test_the_queue_settles_the_warning_of_the_panel(user, doubted):
    early_s = doubted.track("beats").onset[90]
    user.open(doubted).press("Shift+H")
    hrv = user.window.analyses.hrv.panel
    user.qtbot.waitUntil(lambda: hrv.shown is not None)
    assert "RMSSD: doubtful beats can move it" in hrv.verdict.text()
    assert hrv.main.item(3, 0).text().startswith("⚠") and "RMSSD ⚠" in hrv.pin_bar.numbers.text()
    user.press("Ctrl+3")
    review = user.window.beats.tab.panel
    assert review.advice.text().startswith("The first matters")
    user.press("N")
    assert user.session.cursor_s == early_s
    user.press("2")
    user.qtbot.waitUntil(lambda: not hrv.shown.measures.warning)
    assert not review.queue.columns["matters"].any()


def test_the_report_and_the_command_line_tell_the_same(doubted, tmp_path, capsys):
    run_plugin(doubted, "hrv")
    write_report(doubted, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "(!)</td>" in page and "Less reliable" in page and "RMSSD (ms): move by doubtful beats" in page
    beat_s = doubted.track("beats").onset
    np.savetxt(tmp_path / "rr.txt", 1000 * np.diff(beat_s), "%.1f", header="rr_ms", comments="")
    assert main(["review", str(tmp_path / "rr.txt"), "--json", "--span", "90", "120"]) == 0
    assert not any(each["matters"] for each in json.loads(capsys.readouterr().out)["queue"])
