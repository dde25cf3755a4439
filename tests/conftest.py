import os
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public recordings, which are not part of the project."""
    folder = Path(os.environ.get("HRV_GUI_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public recordings are absent; set HRV_GUI_DATA to their folder")
    return folder


@pytest.fixture(autouse=True)
def user_folder(tmp_path_factory, monkeypatch):
    """Keeps tests away from the real user's settings, plugins and projects."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("HRV_GUI_HOME", str(folder))
    return folder


@pytest.fixture
def write_plugin(user_folder):
    """Puts a plugin in the user's folder. `body` is one line, which sees `inputs`."""

    def write(name, body, needs="Needs()", gives="marks"):
        (user_folder / "plugins").mkdir(exist_ok=True)
        (user_folder / "plugins" / f"{name}.py").write_text(
            "import os, time\n"
            "from hrv_gui.plugin import *\n"
            f"def run(inputs, settings):\n    {body}\n"
            f"PLUGIN = Plugin({name!r}, '1', '<b>test</b>', run, {needs}, ({gives!r},))\n"
        )

    return write


@pytest.fixture
def stepped_study(tmp_path):
    """Three people whose heart rate steps up by 10, 12 or 14 bpm at 100 s, and by twice that at 400 s."""
    from hrv_gui import open_study, save_project

    for name, project in stepped_projects().items():
        save_project(project.snapshot(), tmp_path / "study" / name).close()
    return open_study(tmp_path / "study")


@cache
def stepped_projects():
    import numpy as np

    from hrv_gui import Project, Track, run_plugin
    from hrv_gui.model import Recording
    from hrv_gui.plugin.runner import Runner

    projects = {}
    with Runner() as runner:
        for place, name in enumerate("abc"):
            beats_s = [0.0]
            while (now_s := beats_s[-1]) < 480:
                rise_bpm = (10 + 2 * place) * ((100 <= now_s < 200) + 2 * (now_s >= 400))
                beats_s.append(now_s + 60 / (60 + 5 * place + rise_bpm) + 0.004 * np.sin(1.5 * now_s))
            events = Track("stand_ups", "events", [100.0, 400.0], 0, ["sit-to-stand", "lie-to-stand"])
            project = Project(Recording(name), [Track("beats", "beats", beats_s, label="N"), events])
            run_plugin(project, "orthostatic", {"artefacts": "none"}, runner=runner)
            projects[name] = project
    return projects
