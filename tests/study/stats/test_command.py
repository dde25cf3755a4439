import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hrv_gui
from hrv_gui.cli.main import main
from hrv_gui.study.figures import charts
from hrv_gui.study.stats.plan import AnalysisPlan, save_analysis
from hrv_gui.study.stats.running import study_statistics


def printed(capsys, *words):
    assert main(["stats", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_before_against_after_for_each_event_type(stepped_study, capsys):
    found = printed(capsys, stepped_study.path, "mean_hr_bpm", "--within", "before_after")
    assert [each["where"]["label"] for each in found] == ["sit-to-stand", "lie-to-stand"]
    assert [each["difference"] for each in found] == pytest.approx([12, 24], abs=0.5)
    assert {(each["a"], each["b"], each["n"]) for each in found} == {("before", "after", 3)}


def test_a_saved_analysis_runs_again_and_writes_its_files(stepped_study, capsys, tmp_path):
    path = stepped_study.path
    first = printed(capsys, path, "initial_rise_bpm", "--within", "label", "--save", "=Rise / $x$")
    assert (
        printed(capsys, path, "--out", tmp_path / "all.csv", "--figures", tmp_path, "--figure", "points")
        == first
    )
    assert pd.read_csv(tmp_path / "all.csv").difference.tolist() == pytest.approx([first[0]["difference"]])
    assert (tmp_path / "rise-x-points.svg").read_text(encoding="utf-8").startswith("<?xml")
    assert "fewer than 6 people" in (tmp_path / "rise-x-captions.txt").read_text(encoding="utf-8")
    assert main(["stats", str(path), "--remove", "=Rise / $x$"]) == 0
    assert main(["stats", str(path)]) == 2
    assert "name a measure" in capsys.readouterr().err


def test_a_damaged_list_of_analyses_is_not_overwritten(tmp_path):
    (tmp_path / "analyses.json").write_text('{"hrv_gui_analyses": 1, "analyses": [{"measure"')
    with pytest.raises(hrv_gui.InputError, match=r"analyses\.json: not a list of saved analyses"):
        save_analysis(tmp_path, AnalysisPlan(["rmssd_ms"], name="RMSSD"))
    assert (tmp_path / "analyses.json").read_text().endswith('"measure"')


def test_the_curves_are_means_of_people_with_their_interval(stepped_study):
    found = study_statistics(stepped_study, "initial_rise_bpm", within="label")
    drawn = {
        each.kind: each.draw(Figure()) for each in charts(found, ["points", "heart_rate", "hrv", "spectra"])
    }
    assert [len(marks) for marks in drawn.values()] == [6, 4, 8, 4]
    sitting, lying, _, rise = drawn["heart_rate"]
    assert [each.y[each.x == 30][0] for each in (sitting, lying, rise)] == pytest.approx(
        [77, 89, 24], abs=1.5
    )
    band = sitting.axes.collections[0].get_paths()[0].vertices
    # At rest the people have 60, 65 and 70 bpm, and t(2) is 4.303.
    assert np.ptp(band[band[:, 0] == -30, 1]) == pytest.approx(2 * 4.303 * 5 / np.sqrt(3), rel=0.1)
    assert not drawn["points"][0].axes.patches
