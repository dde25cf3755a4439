"""The demo: a small simulated study, with results to review and one recording still to work on."""

from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.model import Progress, Project, no_progress
from hrv_gui.model.history import History
from hrv_gui.plugin.runner import Runner
from hrv_gui.simulate import simulate
from hrv_gui.store import SUFFIX, save_project
from hrv_gui.store.folders import projects_folder
from hrv_gui.study.members import Study, open_study
from hrv_gui.study.participants import PARTICIPANTS
from hrv_gui.workflow.running import run_plugin

# The groups are only names: everyone is drawn from the same simulator.
_GROUPS = {"s01": "A", "s02": "A", "s03": "B", "s04": "B"}
_WITH_BEATS_TO_REVIEW = "s04"
# The thesis's method comes last, so its mistakes are what the window offers first.
_PLUGINS = ("hamilton", "beats", "posture", "orthostatic", "posture-pca")
# Lanes whose titles hold one of these start hidden, so that the rest fit a laptop's screen.
_HIDDEN_LANES = ["@hamilton", "quality@", "angle@", "transitions@", "stairs", "pressure"]


def open_demo(folder: Path | None = None, progress: Progress = no_progress) -> Study:
    """Open the study `demo` in a folder, first making whatever of it is not there."""
    path = (folder or projects_folder()) / "demo"
    with Runner() as runner:
        for number, name in enumerate(_GROUPS):

            def own_progress(share: float, text: str, before: int = number) -> None:
                progress((before + share) / len(_GROUPS), text)

            if not (project_path := path / f"{name}{SUFFIX}").exists():
                save_project(_participant(name, number + 1, runner, own_progress), project_path).close()
    if not (path / PARTICIPANTS).exists():
        rows = [("participant_id", "group"), *_GROUPS.items()]
        write_whole(path / PARTICIPANTS, "".join(f"{name}\t{group}\n" for name, group in rows).encode())
    return open_study(path)


def _participant(name: str, seed: int, runner: Runner, progress: Progress) -> Project:
    project = simulate(seed, task_s=75)
    if name == _WITH_BEATS_TO_REVIEW:
        del project.tracks["beats"]
    for number, plugin in enumerate(_PLUGINS):
        progress(number / len(_PLUGINS), f"{name}: {plugin}")
        run_plugin(project, plugin, runner=runner)
    project.history = History()
    project.settings["hidden_at_first"] = _HIDDEN_LANES
    return project
