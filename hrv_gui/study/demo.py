"""The demo: a small simulated study of two groups under two conditions, with one recording to work on."""

from pathlib import Path

import numpy as np

from hrv_gui.files import write_whole
from hrv_gui.model import HrvGuiError, Progress, Track, no_progress
from hrv_gui.model.history import History
from hrv_gui.model.roles import MERGED, RATER, role_key
from hrv_gui.plugin.runner import Runner
from hrv_gui.simulate import simulate
from hrv_gui.store import SUFFIX, save_project
from hrv_gui.store.codec import Json
from hrv_gui.store.folders import projects_folder
from hrv_gui.study.members import Study, open_study
from hrv_gui.study.participants import PARTICIPANTS
from hrv_gui.study.protocol import EventPhase, Protocol
from hrv_gui.workflow.parallel.processes import run_tasks
from hrv_gui.workflow.protocol import PROTOCOL_FILE
from hrv_gui.workflow.protocol.tracks import apply_protocol
from hrv_gui.workflow.running import run_plugin

_PEOPLE = {"s01": "A", "s02": "A", "s03": "A", "s04": "B", "s05": "B", "s06": "B"}
_CONDITIONS = ("placebo", "drug")
# The simulated drug lengthens the RR interval, and more so in one group. People also vary from day to day.
_DRUG_SCALE, _DAILY_SD = {"A": 1.15, "B": 1.05}, 0.015
_WITH_BEATS_TO_REVIEW, _WITH_FINGER_AND_BELT = "s06_visit2", "s02_visit1"
_PROTOCOL = Protocol(
    events={"sit-to-stand": "sit-to-stand", "lie-to-stand": "lie-to-stand"},
    ends=("sitting", "lying"),
    phases=(EventPhase("before", -60, 0), EventPhase("after", 0, 60)),
)
# Krauß's method comes last, so its mistakes are what the window offers first.
_PLUGINS: dict[str, dict[str, object]] = {
    "hamilton": {},
    "beats": {},
    "posture": {},
    "orthostatic": {},
    "hrv": {"per": "phase"},
    # Their usual settings need hours of recording.
    "zones": {"segment_s": 30, "posture": "", "clean_pct": 80},
    "hurst": {"window": 256},
    "posture-pca": {},
}
_SECOND_RATER = "simulated rater"
# Lanes whose titles hold one of these start hidden, so that the rest fit a laptop's screen.
_HIDDEN_LANES = [
    "@hamilton",
    "quality@",
    "angle@",
    "transitions@",
    "stairs",
    "pressure",
    "bp",
    "ppg",
    "respiration",
    "breaths",
    "@study",
    "@hrv",
    "@zones",
    "@hurst",
    _SECOND_RATER,
]


def open_demo(folder: Path | None = None, progress: Progress = no_progress) -> Study:
    """Open the study `demo` in a folder, first making whatever of it is not there."""
    path = (folder or projects_folder()) / "demo"
    if (path / f"s01{SUFFIX}").exists():  # A demo of one visit a person may hold the user's work.
        path = path.with_name("demo with two visits")
    rows = [
        (person, f"{person}_visit{number}", group, condition)
        for person, group in _PEOPLE.items()
        for number, condition in enumerate(_CONDITIONS, 1)
    ]
    if not (path / PARTICIPANTS).exists():
        lines = [("participant_id", "recording", "group", "condition"), *rows]
        write_whole(path / PARTICIPANTS, "".join("\t".join(line) + "\n" for line in lines))
    if not (path / PROTOCOL_FILE).exists():
        _PROTOCOL.save(path)
    tasks = {
        name: {"project": str(project), "person": person, "condition": condition}
        for person, name, _, condition in rows
        if not (project := path / f"{name}{SUFFIX}").exists()
    }
    for answer in run_tasks("hrv_gui.study.demo:make_visit", tasks, None, progress).values():
        if "error" in answer:
            raise HrvGuiError(answer["error"])
    return open_study(path)


def make_visit(task: Json, runner: Runner, progress: Progress) -> Json:
    path, seed = Path(task["project"]), list(_PEOPLE).index(task["person"]) + 1
    visit = _CONDITIONS.index(task["condition"])
    scale = _DRUG_SCALE[_PEOPLE[task["person"]]] * np.random.default_rng(seed).normal(1, _DAILY_SD)
    has_finger = path.stem == _WITH_FINGER_AND_BELT
    project = simulate(
        seed, task_s=75, visit=visit, rr_scale=scale if visit else 1.0, finger_and_belt=has_finger
    )
    project.tracks.pop("pressures", None)  # The stand-up response then has them detected.
    if path.stem == _WITH_BEATS_TO_REVIEW:
        del project.tracks["beats"]
    apply_protocol(project, _PROTOCOL, path.stem)
    for number, (plugin, parameters) in enumerate(_PLUGINS.items()):
        progress(number / len(_PLUGINS), plugin)
        run_plugin(project, plugin, parameters, runner=runner)
    rated = _second_rating(project.track("postures"), seed)
    project.tracks[rated.name] = rated
    project.history, rise_s = History(), float(project.track("stand_ups").onset[0])
    project.settings |= {
        "hidden_at_first": _HIDDEN_LANES,
        "first_view_s": [rise_s - 12, rise_s + 23],
        role_key("analysis", "transitions"): "transitions@posture",
        role_key("reference", "postures"): "postures",
    }
    save_project(project, path).close()
    return {}


def _second_rating(postures: Track, seed: int) -> Track:
    """The same postures, each change up to a few seconds later, and the last one mistaken."""
    delays_s = np.minimum(np.random.default_rng(seed).uniform(0, 4, len(postures)), postures.duration / 2)
    onsets_s = np.r_[postures.onset[0], (postures.onset + delays_s)[1:]]
    return postures.replace(
        name=f"postures ({_SECOND_RATER})",
        onset=onsets_s,
        duration=np.diff(onsets_s, append=postures.end[-1]),
        label=[*postures.label[:-1], "sitting"],
        info={RATER: _SECOND_RATER, MERGED: {"track": postures.name, "fingerprint": ""}},
    )
