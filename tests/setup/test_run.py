import importlib.util
import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """run.py in a copy. Its commands are recorded in `calls`, and fail if named in `failing`."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.calls, module.failing = [], set()

    def call(command, **_):
        words = [Path(command[0]).stem, *command[1:]]
        module.calls.append(words)
        if "venv" in words:
            module.SCRIPTS.mkdir(parents=True, exist_ok=True)
            module.PYTHON.touch()
        return 2 if module.failing & set(words) else 0

    monkeypatch.setattr(subprocess, "call", call)
    return module


def installed(run):
    return [words[-1] for words in run.calls if "install" in words]


def test_no_arguments_open_the_demo_and_others_pass_through(run):
    assert run.main([]) == 0
    assert run.calls[-1] == ["hrv-gui", "demo"]
    run.failing.add("info")
    assert run.main(["info", "my file.csv"]) == 2
    assert run.calls[-1] == ["hrv-gui", "info", "my file.csv"]


def test_each_extra_is_installed_once(run):
    for arguments in ([], [], ["test"], ["check"], [], ["test", "-k", "beats"]):
        run.main(arguments)
    assert installed(run) == [".", ".[test]", ".[lint]"]
    assert run.calls[-1][1:] == ["-m", "pytest", "-n", "auto", "-k", "beats"]


@pytest.mark.parametrize("name", ["pyproject.toml", "constraints.txt"])
def test_changed_dependencies_are_installed(run, name):
    run.main(["test"])
    (run.ROOT / name).write_text("# changed")
    run.main([])
    run.main(["test"])
    assert installed(run) == [".[test]", ".", ".[test]"]


def test_a_failed_installation_is_tried_again(run):
    run.failing.add("install")
    with pytest.raises(SystemExit, match="installation failed"):
        run.main([])
    run.failing.clear()
    run.main([])
    assert installed(run) == [".", "."]


def test_an_environment_whose_python_is_gone_is_made_anew(run):
    run.main([])
    (run.ENVIRONMENT / "pyvenv.cfg").touch()
    run.PYTHON.unlink()
    run.main([])
    assert ["--clear" in words for words in run.calls if "venv" in words] == [False, True]
    assert installed(run) == [".", "."]


def test_an_intel_mac_gets_the_last_numba_that_is_built_for_it(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(run.sys, "platform", "darwin")
        patch.setattr(run.platform, "machine", lambda: "x86_64")
        run.main([])
    (pip,) = (words for words in run.calls if "install" in words)
    pins = (run.ROOT / pip[pip.index("-c") + 1]).read_text()
    assert "pyqtgraph==" in pins
    assert "numba==" not in pins


def test_all_checks_run_and_one_failure_fails(run, capsys):
    run.failing.add("format")
    assert run.main(["check"]) == 1
    assert run.calls[-1] == ["lint-imports"]
    assert capsys.readouterr().err.endswith("Failed: ruff format\n")


@pytest.mark.parametrize(
    ("version", "system"),
    [((3, 10, 13), "linux-x86_64"), ((3, 15, 0), "win-amd64"), ((3, 13, 0), "win-arm64")],
)
def test_a_python_without_packages_is_told_which_work(run, monkeypatch, version, system):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"needs Python 3\.11 to 3\.14"):
        patch.setattr(run.sys, "version_info", version)
        patch.setattr(run.sysconfig, "get_platform", lambda: system)
        patch.setattr(run.shutil, "which", lambda name: None)
        run.main([])
    assert not run.calls


def test_an_installed_python_that_works_is_used(run, monkeypatch):
    monkeypatch.setattr(run, "is_supported", lambda: False)
    monkeypatch.setattr(run.shutil, "which", lambda name: "found" if name in ("py", "python3.12") else None)
    assert run.main(["info", "a.csv"]) == 0
    assert (run.calls[-1][0], run.calls[-1][-2:]) == ("found", ["info", "a.csv"])
    assert run.main([run.PROBE]) == 1


def test_pin_writes_names_and_versions_without_the_application(run, monkeypatch):
    resolved = [("PySide6_Essentials", "6.1", False), ("hrv-gui", "0.1", True), ("numpy", "2.0", False)]
    report = [{"metadata": {"name": n, "version": v}, "is_direct": direct} for n, v, direct in resolved]
    answer = subprocess.CompletedProcess([], 0, json.dumps({"install": report}).encode())
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: answer)
    assert run.main(["pin"]) == 0
    assert run.CONSTRAINTS.read_text() == "numpy==2.0\npyside6-essentials==6.1\n"


def test_every_dependency_has_a_tested_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = sum(project["optional-dependencies"].values(), project["dependencies"])
    names = {re.match(r"[\w.-]+", each)[0].lower().replace("_", "-") for each in needed}
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[a-z0-9.-]+==[\w.]+", line) for line in lines)
    assert not names - {line.partition("==")[0] for line in lines}, "run: python3 run.py pin"
