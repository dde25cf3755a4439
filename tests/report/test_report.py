import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from importlib.resources import files

import matplotlib.figure
import numpy as np
import openpyxl
import pypdf
import pytest

from hrv_gui.evaluation import Rules
from hrv_gui.model import (
    Cancelled,
    Channel,
    Description,
    InputError,
    Project,
    Recording,
    Run,
    SaveError,
    Sensor,
    Source,
    Track,
)
from hrv_gui.recording_report import write_stored_results as write_report
from hrv_gui.report import REPORT_SUFFIXES
from hrv_gui.report.figures.canvas import end_shares_at_100

RUN = Run(
    "mine", "1.2", {"limit_deg": 45.0, "baseline": "/home/ann/base.json"}, {}, ("Lead II",), "", "Doe 2020"
)
FORMULA, TAG, MATH = '=HYPERLINK("x")', '<img src="x"/><script>1</script>', r"$\nosuch{$ & _x"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words.append(data)


def cells_of(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.iter_rows() for cell in row]


def text_of(path):
    if path.suffix == ".html":
        parts = Page(path).words
    elif path.suffix == ".pdf":
        parts = [page.extract_text() for page in pypdf.PdfReader(path).pages]
    else:
        parts = [str(cell.value) for cell in cells_of(path) if cell.value is not None]
    return " ".join(" ".join(parts).split())


def result(meaning, kind, *rows, run=RUN, **more):
    return Track(f"{meaning}@{run.plugin}", kind, *rows, meaning=meaning, run=run, **more)


def postures_project(info=None, run=RUN):
    """Of 60 labelled seconds, 3 are given the wrong posture and 2, at the change, none."""
    truth = Track("postures", "intervals", [0, 30], 30, ["sitting", "walking"], info=info)
    detected = result(
        "postures", "intervals", [0, 32, 57], [30, 25, 3], ["sitting", "standing", "lying"], run=run
    )
    return Project(Recording("p01"), [truth, detected])


def full_project():
    times_s = np.arange(6000) / 100
    signals = [Channel.regular(kind, kind, "u", np.sin(times_s), 100) for kind in ("ecg", "acc")]
    source = Source("/home/ann/study/chest.csv", 1234, "ab" * 32)
    recording = Recording(
        "p01", (Sensor("chest", tuple(signals)),), None, (source,), (f"{source.path}: 2 gaps",)
    )
    tracks = [
        *postures_project().tracks.values(),
        Track("beats", "beats", np.arange(1, 51), 0, "N"),
        result("beats", "beats", np.r_[2:51, 20.5, 40.5], 0, "N"),
        result("hrv", "table", [0], 60, "", {"rmssd_ms": [41.23456], "lf_ms2": [np.nan]}),
        Track("review", "events", [3], 0, "bookkeeping"),
    ]
    return Project(recording, tracks, {"simulated": True})


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    paths = {suffix: tmp_path_factory.mktemp("report") / f"report{suffix}" for suffix in REPORT_SUFFIXES}
    with ThreadPoolExecutor(1) as worker:
        list(worker.map(lambda path: write_report(full_project(), path), paths.values()))
    return paths


@pytest.mark.parametrize("suffix", REPORT_SUFFIXES)
def test_every_format_has_the_scores_and_what_made_them(reports, suffix):
    text = text_of(reports[suffix])
    assert f"{100 * 55 / 60:.2f} % of 1 min 0 s right; {100 * 55 / 58:.2f} % without" in text
    assert "49 of 50 found, 1 missed, 2 false" in text
    for fact in (
        "mine, version 1.2",
        "limit_deg=45.0",
        "Lead II",
        "Doe 2020",
        "ab" * 32,
        "chest.csv: 2 gaps",
    ):
        assert fact in text
    for fact in ("is simulated", "not a diagnosis", "Within 5 s of a change of posture", "41.23"):
        assert fact in text
    assert "/home" not in text
    assert "review" not in text


def test_the_page_is_self_contained(reports):
    tags = Page(reports[".html"]).tags
    assert not {"script", "link", "iframe", "object"} & {tag for tag, _ in tags}
    targets = [each[name] for _, each in tags for name in ("src", "href") if name in each]
    assert all(target.startswith(("data:image/", "#section-")) for target in targets)
    # The recording, and a timeline and strips for each of the two results.
    assert sum(tag == "img" for tag, _ in tags) == 5


def test_the_workbook_has_numbers_in_full_and_every_error(reports):
    values = [cell.value for cell in cells_of(reports[".xlsx"])]
    assert 41.23456 in values
    assert pytest.approx(100 * 55 / 60) in values
    assert (values.count("false N"), values.count("missed N")) == (2, 1)


@pytest.mark.parametrize("suffix", REPORT_SUFFIXES)
def test_users_text_stays_text(tmp_path, suffix):
    labels = [FORMULA, TAG, MATH, "<r>x</r>", "坐\x00\udc80"]
    truth = Track(MATH, "intervals", np.arange(5) * 9, 9, labels, meaning=TAG)
    detected = result(TAG, "intervals", np.arange(5) * 9, 9, labels[::-1])
    notes = Track("notes", "events", [1], 0, "long " * 3000)
    path = tmp_path / f"report{suffix}"
    write_report(Project(Recording(TAG), [truth, detected, notes]), path)
    assert all(label.replace(" ", "") in text_of(path).replace(" ", "") for label in labels[:4])
    if suffix == ".html":
        assert "script" not in {tag for tag, _ in Page(path).tags}
    if suffix == ".xlsx":
        assert {cell.data_type for cell in cells_of(path)} <= {"s", "n"}


def written(project, folder, rules=None):
    write_report(project, folder / "report.xlsx", rules or Rules())
    return text_of(folder / "report.xlsx")


@pytest.mark.parametrize(
    ("info", "words"),
    [
        ({"copied_from": "postures@mine"}, "flatters"),
        ({"blind": True}, "detections hidden"),
        ({}, "not recorded"),
    ],
)
def test_the_origin_of_the_reference_is_told(tmp_path, info, words):
    text = written(postures_project(info), tmp_path)
    assert [each for each in ("flatters", "detections hidden", "not recorded") if each in text] == [words]
    assert "simulated" not in text


@pytest.mark.parametrize(("known", "words"), [(True, "developed on this recording"), (False, "No file here")])
def test_development_data_is_recognised_by_its_hash(tmp_path, known, words):
    sets = json.loads((files("hrv_gui_resources") / "development_data.json").read_bytes())
    sha256 = sets["harth" if known else "mitdb"]["files"].split()[0].ljust(64, "0")
    run = Run("mine", "1", description=Description("Mine", developed_on=("harth", "my pilot")))
    tracks = postures_project(run=run).tracks.values()
    text = written(Project(Recording("p01", sources=(Source("a.csv", 1, sha256),)), tracks), tmp_path)
    assert words in text
    assert ("HARTH and my pilot" in text) != known


@pytest.mark.parametrize(("label", "most", "top"), [("F1 (%)", 100, 100), ("Rise (%)", 140, 147)])
def test_an_axis_of_shares_ends_at_100_but_hides_no_value(label, most, top):
    axes = (figure := matplotlib.figure.Figure()).subplots()
    axes.plot([0, most], "o")
    axes.set_ylabel(label)
    end_shares_at_100(figure)
    assert axes.get_ylim() == pytest.approx((0, top))


def test_postures_get_a_matrix_for_each_accuracy(tmp_path):
    text = written(postures_project(), tmp_path)
    with_all, _, without = text.partition("Confusion matrix without")
    assert "standing 0 25 3 2 " in with_all
    assert "standing 0 25 3 0 " in without


def test_a_result_whose_inputs_changed_is_flagged(tmp_path):
    assert "out of date" not in written(postures_project(), tmp_path)
    stale = Run("mine", "1", inputs={"track/calibration": "as it was"})
    assert "Postures (mine) is out of date" in written(postures_project(run=stale), tmp_path)


def test_detectors_of_one_thing_stand_side_by_side_under_the_given_rules(tmp_path):
    project = postures_project()
    assert "side by side" not in written(project, tmp_path)
    project.apply(
        "Run", project.put(result("postures", "intervals", [0], 60, "sitting", run=Run("lazy", "1")))
    )
    text = written(project, tmp_path, Rules(skip_first_s=45))
    assert "Score Postures (lazy) Postures (mine) Accuracy 0 80" in text
    assert "The first 45 s are not scored" in text


def test_results_without_a_reference_are_described(tmp_path):
    columns = {f"measure_number_{each}_ms": np.arange(30) + each / 7 for each in range(20)}
    tracks = [
        result("beats", "beats", np.arange(100) * 0.8, 0, "N"),
        result("postures", "intervals", [0, 60], [60, 20], ["sitting", "lying"]),
        result("transitions", "events", [60], 0, "sit-to-lie", {"valid": [False]}),
        result("quality", "intervals"),
        result("hrv", "table", np.arange(30), 10, "", columns),
    ]
    write_report(Project(Recording("p01"), tracks), tmp_path / "report.pdf")
    text = text_of(tmp_path / "report.pdf")
    for words in ("median RR interval of 800 ms", "sitting 1 60.0 75.0 %", "sit-to-lie no", *columns):
        assert words in text


@pytest.mark.parametrize("suffix", REPORT_SUFFIXES)
def test_an_empty_project_says_so(tmp_path, suffix):
    write_report(Project(Recording("empty")), tmp_path / f"report{suffix}")
    assert "No detector or analysis has been run" in text_of(tmp_path / f"report{suffix}")


def test_a_detector_that_found_nothing_is_still_scored(tmp_path):
    tracks = [Track("beats", "beats", [1], 0, "N"), result("beats", "beats"), result("stand_ups", "events")]
    write_report(
        Project(Recording("p01"), [*tracks, postures_project().track("postures")]), tmp_path / "r.html"
    )
    assert text_of(tmp_path / "r.html").count("0 of 1 found, 1 missed") == 2


@pytest.mark.parametrize("suffix", REPORT_SUFFIXES)
def test_cancelling_keeps_the_earlier_report(tmp_path, suffix):
    def cancel(share, text):
        if share > 0.2:
            raise Cancelled

    path = tmp_path / f"report{suffix}"
    path.write_text("earlier")
    with pytest.raises(Cancelled):
        write_report(postures_project(), path, progress=cancel)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


def test_bad_targets_are_refused_by_name(tmp_path):
    source = tmp_path / "labels.xlsx"
    source.write_text("labels")
    project = Project(Recording("p01", sources=(Source(str(source), 6, ""),)))
    with pytest.raises(InputError, match=r"report\.doc.*\.html, \.pdf, \.xlsx"):
        write_report(project, tmp_path / "report.doc")
    with pytest.raises(InputError, match=r"labels\.xlsx.*was read from"):
        write_report(project, source)
    with pytest.raises(SaveError, match=r"report\.xlsx"):
        write_report(project, source / "report.xlsx")
    assert source.read_text() == "labels"


def test_importing_loads_no_heavy_library():
    code = (
        "import sys, hrv_gui.report; print({'matplotlib', 'pandas', 'reportlab', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
