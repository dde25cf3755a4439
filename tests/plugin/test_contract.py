import csv
from dataclasses import replace

import pytest

from hrv_gui import make_study, open_project, run_plugin, write_report
from hrv_gui.cli.main import main
from hrv_gui.model import Description
from hrv_gui.plugin import Column, Inputs, Needs, Plugin, Track, check_plugin
from hrv_gui.plugin.discovery import installed_sources, load
from hrv_gui.plugin.runner import Runner, description_of
from hrv_gui.simulate import simulate
from hrv_gui.workflow.running import default_chain

# The simulated recording is too short for these plugins' defaults.
SETTINGS = {"hurst": {"window": 64}, "zones": {"segment_s": 30}}
LONGEST_RR = """
import numpy as np
from hrv_gui.plugin import Column, Needs, Plugin, Track

def run(inputs, settings):
    rr_ms = np.diff(inputs.tracks["beats"].onset) * 1000
    halves = [rr_ms[:2].max(), rr_ms[2:].max()]
    return [Track("pauses", "table", [0, 1], 1, "night", {"longest_ms": halves, "counted": 2.0})]

PLUGIN = Plugin(
    "longest-rr", "1", "The longest interval", run, Needs(tracks=("beats",)), ("pauses",),
    title="Longest <pauses>", method="The longest RR interval was found.",
    caution="Missed beats lengthen it.",
    references=("Task Force 1996, Heart rate variability",), row="half",
    columns=(Column("longest_ms", "Longest RR", "ms", "max"), Column("counted", summary="none")),
)
"""


@pytest.fixture(scope="module")
def simulated():
    return simulate(0, task_s=40, finger_and_belt=True)


@pytest.mark.parametrize("name", sorted(installed_sources()))
def test_every_plugin_keeps_the_contract(name, simulated):
    (plugin,) = load(installed_sources()[name])
    phases = Track("phases", "intervals", [60, 150], [60, 15], ["deep breathing", "Valsalva"])
    inputs = Inputs(
        simulated.recording.sensors, {each.meaning: each for each in (*simulated.tracks.values(), phases)}
    )
    assert check_plugin(plugin, inputs, **SETTINGS.get(name, {}))


def test_the_contract_test_names_each_fault():
    counts = iter(range(2))

    def run(inputs, settings):
        return [Track("sums", "table", 0, columns={"a": float(next(counts)), "b": 1.0}), Track("x", "events")]

    plugin = Plugin("sums", "1", "Sums", run, Needs(), ("sums",), columns=(Column("a"),))
    with pytest.raises(AssertionError) as failure:
        check_plugin(plugin, Inputs())
    for words in ("a title", "full stop", "list 'x'", "list 'b'", "different results", "StopIteration"):
        assert words in str(failure.value)


def test_a_users_table_reaches_the_report_and_the_study(user_folder, tmp_path):
    (user_folder / "plugins").mkdir()
    (user_folder / "plugins" / "longest.py").write_text(LONGEST_RR)
    (tmp_path / "raw").mkdir()
    for person, longest_ms in (("a", 1200), ("b", 1500)):
        (tmp_path / "raw" / f"{person}.csv").write_text(
            f"rr_ms\n800\n810\n{longest_ms}\n790\n" + "800\n" * 20
        )
    study = make_study(tmp_path / "raw", tmp_path / "study")
    assert main(["batch", str(study.path), "longest-rr", "--jobs", "1"]) == 0
    # The declaration is kept with the result.
    (user_folder / "plugins" / "longest.py").unlink()
    assert main(["report", str(study.path), "--out", str(tmp_path / "study.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "study.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["longest-rr_night_longest_ms"]) for row in rows] == pytest.approx([1200, 1500])
    assert not any("counted" in name for name in rows[0])
    with open_project(study.members[0].path) as project:
        write_report(project, tmp_path / "one.html")
    page = (tmp_path / "one.html").read_text("utf-8")
    for words in (
        "Longest &lt;pauses&gt;",
        "Longest RR (ms)",
        "interval was found",
        "lengthen",
        "Force 1996",
    ):
        assert words in page


def test_the_defaults_follow_the_signals(simulated):
    with Runner() as runner:
        defaults = runner.defaults()
    meanings = ("beats", "postures", "orthostatic")
    assert default_chain(simulated, defaults, meanings) == ["beats", "posture", "stand-up", "orthostatic"]
    no_beats = [each for each in defaults if "beats" not in each.gives]
    assert default_chain(simulated, no_beats, meanings) == ["posture"]


def test_a_result_saved_without_a_description_keeps_its_caution(simulated):
    run = run_plugin(simulated.snapshot(), "beats").run
    old = description_of(replace(run, description=Description()))
    assert "mitdb" in old.developed_on and old.developed_on == run.description.developed_on
