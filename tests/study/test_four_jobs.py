"""From raw files to a report, through the command line alone."""

import html
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from hrv_gui import open_project
from hrv_gui.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0):
        words = [*line.split(), *map(str, more)]
        assert main(words + ["--jobs", "1"] * (words[0] in ("study", "batch", "repeat"))) == code
        captured = capsys.readouterr()
        return json.loads(captured.out) if "--json" in words else captured.out + captured.err

    return run


def copy_raw(source, to, *patterns):
    to.mkdir()
    for path in (each for pattern in (*patterns, "participants.tsv") for each in source.glob(pattern)):
        (shutil.copytree if path.is_dir() else shutil.copyfile)(path, to / path.name)


def sections(path):
    """The text under each heading."""
    parts = re.split(r"<h2>\d+\. (.*)</h2>", path.read_text(encoding="utf-8"))
    texts = (" ".join(html.unescape(re.sub("<[^>]*>", " ", each)).split()) for each in parts[2::2])
    return dict(zip(map(html.unescape, parts[1::2]), texts, strict=True))


def test_standing_up_against_tilting(run, shared_data, tmp_path):
    copy_raw(shared_data / "beats/prcp", tmp_path / "raw", "12726.*", "12744.*", "12754.*")
    run("study raw --out S")
    run("protocol S --suggest --phase steady=60..180")
    run("batch S orthostatic hrv --set hrv.per=phase --set hrv.measures=lf_hf")
    run("exclude S --recording 12744 --analysis hrv --reason talked --label", "slow tilt: steady")
    rises = run("stats S peak_rise_bpm --within label --figure heart_rate --save Rise --json")
    assert {each["n"] for each in rises} == {3}
    # Standing up raises the heart rate at once, and a slow tilt does not (Heldt et al. 2003).
    assert [e["difference"] > 10 for e in rises if (e["a"], e["b"]) == ("slow tilt", "stand-up")] == [True]
    assert all(e["difference"] > 0 for e in run("stats S mean_hr_bpm --within before_after --json"))
    assert len(run("stats S lf_hf --within event --log --json")) == 3
    run("report S --out r.html --section statistics --section excluded --section methods")
    page = sections(tmp_path / "r.html")
    assert "Heart rate around the event" in page["Rise"]
    assert "slow tilt: steady 6 0 0 2 4 2" in page["Left out"]
    assert "Recordings that were left out" not in page["Left out"]
    methods = page["Methods"]
    for once in (
        "steady (from 60 to 180 s after each event)",
        "convolutional network",
        "2 by hand",
        "Holm S",
    ):
        assert methods.count(once) == 1
    assert "doi:10.1161/01.CIR.93.5.1043" in methods
    assert "Lipponen" not in methods
    assert "=" not in methods
    assert "before_s=60.0" in page["Appendix: parameters and files"]


def test_controls_against_stroke(run, shared_data, tmp_path):
    copy_raw(shared_data / "pressure/cves", tmp_path / "raw", "c015[47].*", "c0164.*", "s023[129].*")
    run("study raw --out S")
    run("batch S hrv --set hrv.measures=rmssd_ms")
    (found,) = run("stats S rmssd_ms --between group --log --save Rest --json")
    run("table S --out t.csv")
    logs = np.log(pd.read_csv("t.csv").set_index("group").value).groupby("group").mean()
    assert found["ratio"] == pytest.approx(np.exp(logs["stroke"] - logs["control"]))
    run("report S --out r.html --section summary --section statistics")
    page = sections(tmp_path / "r.html")
    assert "People by group: control 3 and stroke 3." in page["Summary"]
    assert f"The ratio stroke / control was {found['ratio']:.2f} (95 % CI" in page["Rest"]


def test_day_against_night(run, shared_data, tmp_path):
    copy_raw(shared_data / "beats/mmash", tmp_path / "raw", "user_[135]")
    run("study raw --out S --read time_unit=min")
    run("protocol S --phase day=14:00..16:00 --phase night=03:00..05:00")
    run("batch S hrv --set hrv.per=phase --set hrv.measures=mean_hr_bpm --set hrv.artefacts=20pct")
    (found,) = run("stats S mean_hr_bpm --within label --save Night --json")
    assert (found["a"], found["b"], found["n"]) == ("day", "night", 3)
    assert found["difference"] < -5
    run("report S --out r.html --section methods")
    methods = sections(tmp_path / "r.html")["Methods"]
    assert "night (from 03:00 to 05:00)" in methods
    assert "by more than 20 % were left out" in methods
    assert "Welch" not in methods


@pytest.fixture
def trial(run, tmp_path):
    """RR lists of two visits a person. The drug adds 100 ms in A and 20 ms in B."""
    rows = ["participant_id\trecording\tgroup\tcondition"]
    (raw := tmp_path / "raw").mkdir()
    for person, group in enumerate("AB"):
        for condition, added_ms in (("placebo", 0), ("drug", 100 if group == "A" else 20)):
            rows.append(f"p{person}\tp{person}{condition}\t{group}\t{condition}")
            rr_ms = 800 + added_ms + 10 * (-1) ** np.arange(100)
            (raw / f"p{person}{condition}.csv").write_text("rr_ms\n" + "\n".join(map(str, rr_ms)))
    run("study raw --out S --read class.x=y")
    (tmp_path / "S/participants.tsv").write_text("\n".join(rows))
    run("batch S hrv --set hrv.artefacts=none --set hrv.measures=mean_rr_ms")
    run("batch S hrv:second --set hrv.artefacts=mad --set hrv.measures=rmssd_ms")
    run("exclude S --recording p1drug --reason unwell")
    run("stats S mean_rr_ms --within condition --between group --save Drug")
    return run("recipe S --out recipe.json")


def test_a_recipe_repeats_every_batch_and_decision(run, trial, tmp_path):
    assert trial == "recipe.json\n"
    assert str(tmp_path) not in (tmp_path / "recipe.json").read_text()
    assert "The table is the same" in run("repeat recipe.json raw --out T --report r.xlsx")
    for name in "ST":
        run(f"table {name} --out {name}.csv")
    for name in ("{}.csv", "{}/import-profile.json", "{}/analyses.json"):
        assert (tmp_path / name.format("S")).read_text() == (tmp_path / name.format("T")).read_text()
    assert "needs a new folder" in run("repeat recipe.json raw --out S", code=2)
    assert "not the recipe of an analysis" in run("repeat S/protocol.json raw --out U", code=2)
    assert "choose another name" in run("recipe S --out S/protocol.json", code=2)

    with (tmp_path / "raw/p0drug.csv").open("a") as stream:
        stream.write("\n950")
    said = run("repeat recipe.json raw --out U")
    assert all(
        each in said for each in ("raw files differ: p0drug.", "values differ: p0drug.", "not the same")
    )

    with open_project("S/p0drug.hrv") as project:
        beats = project.best("beats")
        project.apply("Edit", project.put(beats.take(slice(1, None))))
    assert "p0drug: these were edited" in run("recipe S --out recipe.json")
