"""How far the work on a recording has come, remembered for as long as its labels stay the same."""

import json
import math
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from hrv_gui import __version__
from hrv_gui.evaluation import compare_in, reference_for
from hrv_gui.files import write_whole
from hrv_gui.model import HrvGuiError, InputError, Project, Track
from hrv_gui.store import open_project
from hrv_gui.store.folder import LABELS
from hrv_gui.workflow.review import review_queue

_CACHE = ".states"
# Raised when a state is worked out in another way, so that remembered ones are not believed.
_RULES_VERSION = 2
_SCORED = ("beats", "postures", "transitions", "stand_ups", "stairs")


@dataclass(frozen=True)
class State:
    """`scores` has each result's agreement with a person's labels in %: accuracy for intervals, else F1."""

    calibrated: bool = False
    labelled: bool = False
    reviewed: bool = False
    out_of_date: bool = False
    needs_work: str = ""
    scores: dict[str, float] = field(default_factory=dict)
    problem: str = ""


def project_state(path: Path) -> State:
    cache = path.parent / _CACHE / f"{path.stem}.json"
    stamp = project_stamp(path)
    with suppress(OSError, ValueError, TypeError, KeyError):
        saved = json.loads(cache.read_bytes())
        if stamp and saved["stamp"] == stamp:
            return State(**saved["state"])
    try:
        with open_project(path, read_only=True) as project:
            state = _state(project)
    except (HrvGuiError, OSError) as error:
        return State(needs_work="cannot be opened", problem=str(error))
    if not state.problem:
        with suppress(OSError, HrvGuiError):  # A study on a read-only disk is only slower.
            cache.parent.mkdir(exist_ok=True)
            write_whole(cache, json.dumps({"stamp": stamp, "state": asdict(state)}).encode())
    return state


def project_stamp(path: Path) -> str:
    """The labels file is not opened for this: closing it would drop this process's SQLite locks on it."""
    try:
        files = [(path / name).stat() for name in (LABELS, "signals.h5")]
    except OSError:
        return ""
    return f"{__version__} {_RULES_VERSION} {[(each.st_mtime_ns, each.st_size) for each in files]}"


def _state(project: Project) -> State:
    calibration, beats = project.best("calibration"), project.best("beats")
    calibrated = calibration is not None and len(calibration) > 0
    labelled = any(_is_labelled(project.reference(meaning)) for meaning in _SCORED)
    out_of_date = any(project.is_out_of_date(each) for each in project.tracks.values() if each.run)
    is_detected = (
        beats is not None and beats.kind == "beats" and (beats.is_automatic or "copied_from" in beats.info)
    )
    doubts = len(review_queue(project, beats.name)) if beats is not None and is_detected else 0
    # Beats from a file carry no confidence, so having no doubts says nothing of them.
    is_unchecked = beats is not None and beats.is_automatic and not beats.run
    reasons = {
        "has a problem": project.problems,
        "not calibrated": project.recording.channels("acc") and not calibrated,
        f"{doubts} doubtful {'beat' if doubts == 1 else 'beats'} to review": doubts,
        "not labelled": not labelled,
        "no reference declared": any(
            each.is_ambiguous for each in project.choices() if each.role == "reference"
        ),
        "results out of date": out_of_date,
    }
    return State(
        calibrated,
        labelled,
        not doubts and not is_unchecked and (labelled or beats is not None),
        out_of_date,
        next((reason for reason, holds in reasons.items() if holds), ""),
        _scores(project),
        " ".join(project.problems),
    )


def _is_labelled(reference: Track | None) -> bool:
    return reference is not None and not reference.is_automatic


def _scores(project: Project) -> dict[str, float]:
    scores = {}
    for track in project.tracks.values():
        reference = reference_for(project, track) if track.run and track.meaning in _SCORED else None
        if reference is not None:
            with suppress(InputError):
                figures = compare_in(project, track.name, reference.name).scores
                scores[track.name] = float(figures.get("accuracy_pct", figures.get("f1_pct", math.nan)))
    return {name: score for name, score in sorted(scores.items()) if not math.isnan(score)}
