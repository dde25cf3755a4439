import configparser
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("hrv_gui", "plugins/hrv_gui_plugins", "resources/hrv_gui_resources")


def test_the_wheel_holds_the_application_its_plugins_and_its_resources(tmp_path, monkeypatch):
    backend = pytest.importorskip("hatchling.build")
    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / backend.build_wheel(str(tmp_path))) as wheel:
        held = set(wheel.namelist())
        entry_points = configparser.ConfigParser()
        entry_points.read_string(
            wheel.read(next(n for n in held if n.endswith("/entry_points.txt"))).decode()
        )
    sources = {
        file.relative_to((ROOT / package).parent).as_posix()
        for package in PACKAGES
        for file in (ROOT / package).rglob("[!.]*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    assert "hrv_gui_resources/schemes/postures.json" in sources
    pages = (file.relative_to(ROOT / "docs") for file in (ROOT / "docs").rglob("*") if file.is_file())
    sources |= {
        f"hrv_gui_resources/manual/{page.as_posix()}" for page in pages if "__pycache__" not in page.parts
    }
    assert sources == {name for name in held if ".dist-info/" not in name}
    for target in (entry_points["console_scripts"]["hrv-gui"], *entry_points["hrv_gui.plugins"].values()):
        assert target.partition(":")[0].replace(".", "/") + ".py" in held
