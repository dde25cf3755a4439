import csv
import re

import numpy as np
import pytest

from hrv_gui import save_project
from hrv_gui.cli.main import main
from hrv_gui.evaluation import Rules
from hrv_gui.model import InputError, Track
from hrv_gui.model.track import Run
from hrv_gui.report import ReportOptions
from hrv_gui.report.digest import Digest
from hrv_gui.simulate import simulate
from hrv_gui.study.evaluation.pooled import StudyEvaluation
from hrv_gui.study.report import study_document
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.writing import write_study_report

GROUPS = {"p1": "well", "p2": "well", "p3": "well", "p4": "<b>ill", "p5": "<b>ill", "p6": "<b>ill"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Person k misses k beats, and has the changes −10 k, −10 k − 2 and one that is not valid."""
    folder = tmp_path_factory.mktemp("study") / "trial"
    folder.mkdir()
    for k, name in enumerate(GROUPS, 1):
        project = simulate(k, task_s=20)
        truth = project.track("beats")
        run = Run("beats", "1", {"eagerness": 0.5 if k == 1 else 0.0})
        changes = {"mean_rr_ms_change_pct": [-10.0 * k, -10.0 * k - 2, 500], "valid": [True, True, False]}
        columns = {key: np.array(each) for key, each in (changes | {"reason": ["", "", "moved"]}).items()}
        events = Track("orthostatic", "table", [10, 20, 30], [0, 0, 0], "up", columns)
        project.apply(
            "Run",
            project.put(truth.take(slice(k, None)).replace(name="beats@beats", meaning="beats", run=run)),
            project.put(events.replace(run=Run("orthostatic", "1", citation="Richer et al. 2016"))),
        )
        save_project(project, folder / f"{name}.hrv").close()
    rows = [f"{name}\t{group}\n" for name, group in GROUPS.items()]
    (folder / "participants.tsv").write_text("participant_id\tgroup\n" + "".join(rows))
    return folder


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_page_has_every_part_and_says_what_was_used(study, tmp_path):
    write_study_report(study, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2>\d+\. (.*)</h2>", page) == [
        "Summary",
        "Stand-up response",
        "Telling groups apart",
        "Evaluation: heartbeats",
        "What the errors cost in HRV",
        "Left out",
        "Methods",
        "Appendix: parameters and files",
    ]
    assert "Study trial (simulated)" in page
    assert "was developed on the MIT-BIH Arrhythmia Database" in page
    assert "The settings of beats were not the same throughout" in page
    assert re.search(r">p1</td>\s*<td[^>]*>eagerness=0\.5", page)
    assert "in p6, the recording with the most errors" in page
    assert re.search(r"Missed</td>\s*<td[^>]*>21<", page)
    # The means of the people are −11, −21 and −31.
    assert re.search(r"-21\.0 <small>± 10\.0 \(3\)", page)
    assert "moved" in page
    assert "<b>" not in page
    assert str(study) not in page


def test_csv_has_a_row_for_each_person_or_event(study, tmp_path):
    main(["report", str(study), "--out", str(tmp_path / "people.csv")])
    main(["report", str(study), "--rows", "event", "--out", str(tmp_path / "events.csv")])
    people, events = rows_of(tmp_path / "people.csv"), rows_of(tmp_path / "events.csv")
    assert [float(each["beats@beats: missed"]) for each in people] == [1, 2, 3, 4, 5, 6]
    assert [float(each["mean_rr_ms_change_pct"]) for each in people] == [-11, -21, -31, -41, -51, -61]
    assert [each["reason"] for each in events] == ["n/a", "n/a", "moved"] * 6


@pytest.mark.parametrize(("suffix", "start"), [("pdf", b"%PDF"), ("xlsx", b"PK")])
def test_other_formats(study, tmp_path, suffix, start):
    write_study_report(study, tmp_path / f"r.{suffix}")
    assert (tmp_path / f"r.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_chosen_sections_and_their_figures_are_the_same_each_time(study, tmp_path, kind, start):
    for name in "ab":
        options = ReportOptions(["responses"], tmp_path / name, kind)
        write_study_report(study, tmp_path / f"{name}.html", options=options)
    (first,), (second,) = ([each.read_bytes() for each in (tmp_path / name).iterdir()] for name in "ab")
    assert first.startswith(start)
    assert first == second
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert (tmp_path / "a.html").read_bytes().count(b"<h2>") == 1


def test_each_path_is_a_recording_and_a_bad_one_is_listed(study, tmp_path):
    (tmp_path / "bad.edf").write_bytes(b"")
    paths = [study / "p1.hrv", study / "p2.hrv", tmp_path / "bad.edf"]
    words = ["--each", "--section", "excluded", "--section", "summary", "--out", str(tmp_path / "r.html")]
    main(["report", *map(str, paths), *words])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<dt>People</dt><dd>2</dd>" in page
    assert "it was not imported: bad.edf" in page
    assert str(tmp_path) not in page


def test_sections_that_do_not_exist_are_refused(study, tmp_path):
    with pytest.raises(InputError, match="no section 'results'"):
        ReportOptions(["results"])
    with pytest.raises(InputError, match="no such section; it has summary"):
        write_study_report(study, tmp_path / "r.html", options=ReportOptions(["hurst"]))
    assert not list(tmp_path.iterdir())


def test_zones_and_hurst_are_listed_by_person():
    def digest(name, zones, mean):
        hurst = Track("hurst", "table", 0, 60, "", {"cumulative_mean": mean, "cumulative_sd": 0.1})
        counts = Track("zones", "table", [0, 0], 60, list(zones), {"rows": [*map(float, zones.values())]})
        return Digest(name, "anna", "", 60, False, [], {}, [], [], {"zones": counts, "hurst": hurst}, [])

    digests = [digest("a", {"high": 3, "low": 1}, 0.6), digest("b", {"high": 0, "low": 4}, 0.8)]
    document = study_document(StudyFindings(StudyEvaluation("s", Rules(), (), (), (), ()), digests))
    zones, hurst = (each.blocks[0].cells()[0] for each in document.only(["zones", "hurst"]).sections)
    assert [cell.value for cell in zones[2:]] == [8, 37.5, 0, 62.5, 0]
    assert [cell.value for cell in hurst[2:]] == pytest.approx([0.7, 0.1])
