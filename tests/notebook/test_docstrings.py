import doctest
import importlib
import inspect
import re
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hrv_gui
from hrv_gui.model import Recording, Run
from hrv_gui.simulate import simulate

ROOT = Path(__file__).parents[2]
reference = SimpleNamespace(**runpy.run_path(str(ROOT / "tools" / "api_reference.py")))
API = reference.public_api()
# These need a video, a second rater, damaged files or seconds of work. Their features' tests run them.
WITHOUT_EXAMPLE = {
    *("align_video", "attach_video", "remove_video", "video_frame", "merge_labels", "rebuild_signals"),
    *("fit_baseline", "replay", "sweep", "write_groups_report", "write_report"),
}


def faults(name, value):
    parts = reference.sections(value)
    if not re.search(r"[.?]$", parts[""].partition("\n\n")[0]):
        yield "a summary that ends with a full stop"
    if not callable(value) or (inspect.isclass(value) and not inspect.isfunction(value.__init__)):
        return
    signature = inspect.signature(value)
    wanted = {each for each in signature.parameters if each != "self" and not each.startswith("_")}
    listed = reference.entries(parts.get("Parameters") or parts.get("Attributes", ""))
    named = {each.strip("* ") for head, text in listed if text for each in head.split(":")[0].split(",")}
    if named != wanted:
        yield f"Parameters that match the signature in {sorted(named ^ wanted)}"
    if inspect.isclass(value):
        return
    if signature.return_annotation not in (None, "None") and not {"Returns", "Yields"} & set(parts):
        yield "Returns"
    module, _, own = name.rpartition(".")
    if module in reference.MODULES and own not in WITHOUT_EXAMPLE and "Examples" not in parts:
        yield "Examples"


def test_every_public_name_has_a_numpydoc_docstring():
    assert {"hrv_gui.load", "hrv_gui.Project.track", "hrv_gui.edits.add", "hrv_gui.hrv.measure"} <= set(API)
    missing = [f"{name} needs {fault}" for name, value in API.items() for fault in faults(name, value)]
    assert not missing, "\n".join(missing)


def test_the_reference_page_is_current():
    is_current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert is_current, "renew it with: python tools/api_reference.py"


@pytest.fixture(scope="module")
def person():
    return simulate(task_s=10)


@pytest.fixture(scope="module")
def study_folder(person, tmp_path_factory):
    folder, beats = tmp_path_factory.mktemp("study"), person.track("beats")
    found = beats.take(slice(1, None)).replace(name="beats@beats", run=Run("beats", "1"))
    for name in ("s01", "s02"):
        hrv_gui.save_project(hrv_gui.Project(Recording(name), [beats, found]), folder / f"{name}.hrv").close()
    return folder


@pytest.mark.parametrize("name", [name for name, value in API.items() if ">>>" in (value.__doc__ or "")])
def test_the_example_runs(name, person, study_folder, tmp_path, monkeypatch):
    text = API[name].__doc__
    if "mne" in text.partition(">>>")[2]:
        pytest.importorskip("mne")
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(
        max((each for each in reference.MODULES if name.startswith(f"{each}.")), key=len)
    )
    names = {each.rpartition(".")[2]: value for each, value in reference.exported(module)}
    names |= {"hrv_gui": hrv_gui, "np": np, "pd": pd, "Path": Path, "project": person.snapshot()}
    if "study" in text:
        names["study"] = hrv_gui.open_study(shutil.copytree(study_folder, tmp_path / "study"))
    test = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert not doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test).failed


def test_the_guide_runs(tmp_path, monkeypatch):
    """Its first block, which reads files, is run by the command line's tests."""
    pytest.importorskip("mne")
    monkeypatch.chdir(tmp_path)
    names = {"hrv_gui": hrv_gui}
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL)[1:]:
        exec(block, names)
    assert names["scores"].f1_pct[0] > 98


def test_a_sweep_and_an_evaluation_give_their_scores_as_frames(person, study_folder):
    from hrv_gui.study.evaluation.sweep_result import choose

    evaluation = hrv_gui.evaluate_study(hrv_gui.open_study(study_folder))
    scores = list(evaluation.results[0].recordings)
    sweep = choose("beats", "level", "beats@beats", {1: scores, 2: scores}, 2)
    expected = 100 * (1 - 1 / len(person.track("beats")))
    curve = sweep.to_frame().query("score == 'sensitivity_pct'")
    assert (curve.setting.tolist(), curve.value.tolist()) == ([1, 2], pytest.approx([expected] * 2))
    assert evaluation.to_frame("recordings").sensitivity_pct.tolist() == pytest.approx([expected] * 2)
    assert "best 2" in repr(sweep) and "2 people" in repr(evaluation)
