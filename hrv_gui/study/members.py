"""A study: a folder of projects, and a table that says whose they are."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.formats import ImportOptions
from hrv_gui.formats.options import NeedsChoice
from hrv_gui.model import InputError, Progress, SaveError, no_progress
from hrv_gui.store import SUFFIX, is_project
from hrv_gui.study.import_profile import keep_options
from hrv_gui.study.participants import PARTICIPANTS, Participants, provide_participants
from hrv_gui.study.sources import MARKER, by_person, find_recordings, natural_order
from hrv_gui.study.state import State, project_state
from hrv_gui.workflow.parallel.processes import run_tasks

__all__ = ["Member", "State", "Study", "is_study", "make_study", "member_state", "open_study"]


@dataclass(frozen=True)
class Member:
    """One recording. `facts` are the other cells of its row in participants.tsv; `group` may be empty."""

    name: str
    path: Path
    person: str
    group: str = ""
    facts: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Study:
    """A folder of projects.

    Parameters
    ----------
    path : Path
        The folder.
    name : str
        The study's name.
    members : tuple[Member, ...]
        Its recordings.
    failures : Mapping[str, str]
        Why a recording could not be imported, by its name.
    notes : tuple[str, ...]
        Sentences for the user.
    columns : tuple[str, ...]
        The columns of participants.tsv, without the person and the recording.
    """

    path: Path
    name: str
    members: tuple[Member, ...]
    failures: Mapping[str, str] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def is_study(path: str | Path) -> bool:
    path = Path(path)
    if not path.is_dir() or is_project(path):
        return False
    return (path / MARKER).is_file() or ((path / PARTICIPANTS).is_file() and bool(_projects(path)))


def open_study(path: str | Path) -> Study:
    """List a study's recordings without opening any.

    Parameters
    ----------
    path : str | Path
        Any folder of projects.

    Returns
    -------
    Study

    Examples
    --------
    >>> len(hrv_gui.open_study(study.path).members)
    2
    """
    path = Path(path).resolve()
    if not path.is_dir():
        raise InputError(f"{path}: {'not a folder' if path.exists() else 'there is no such study'}")
    projects = _projects(path)
    if not projects and not is_study(path):
        raise InputError(f"{path}: not a study; make one with hrv-gui study FOLDER --out STUDY")
    table = Participants.read(path / PARTICIPANTS)
    members = tuple(Member(each.stem, each, *table.about(each.stem)) for each in projects)
    names = [member.name for member in members]
    failures = _saved_failures(path)
    for name in names:
        failures.pop(name, None)
    return Study(path, path.name, members, failures, table.notes_on(names), tuple(table.columns))


def make_study(
    source: str | Path,
    out: str | Path,
    options: ImportOptions | None = None,
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
) -> Study:
    """Import each recording of `source` as a project in `out`. Those that are there already stay as they are.

    A recording that cannot be read is listed in `failures`, and is tried again the next time.

    Parameters
    ----------
    source : str | Path
        A folder of recordings.
    out : str | Path
        The study's folder.
    options : ImportOptions, optional
        What you say about the files, such as their rate.
    progress : callable
        Is called with the share that is done and a text.
    jobs : int, optional
        How many local processes to use.

    Returns
    -------
    Study

    Examples
    --------
    >>> Path("raw").mkdir()
    >>> pd.DataFrame({"rr_ms": [800, 810, 790]}).to_csv("raw/s01.csv", index=False)
    >>> hrv_gui.make_study("raw", "new study", jobs=1).members[0].name
    's01'
    """
    return import_study(source, out, options, progress, jobs)[0]


def import_study(
    source: str | Path,
    out: str | Path,
    options: ImportOptions | None,
    progress: Progress,
    jobs: int | None = None,
) -> tuple[Study, list[NeedsChoice]]:
    """As `make_study`, with the questions that kept recordings from being read."""
    source, out = Path(source).resolve(), Path(out).resolve()
    options = options or ImportOptions()
    recordings = by_person(find_recordings(source, out, options), options)
    if out.suffix == SUFFIX or is_project(out) or out.is_file():
        raise InputError(f"{out}: a study needs a folder that is not a project; choose another name")
    failures = {name: cause for name, cause in _saved_failures(out).items() if name not in recordings}
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SaveError(f"{out}: the folder cannot be made: {error.strerror}") from error
    provide_participants(source, out, list(dict.fromkeys([*recordings, *(p.stem for p in _projects(out))])))
    _save_failures(out, failures)
    keep_options(source, out, options)

    tasks = {
        name: {"paths": list(map(str, paths)), "project": str(project), "options": own.to_json()}
        for name, (paths, own) in recordings.items()
        if not (project := out / f"{name}{SUFFIX}").exists()
    }
    answers = run_tasks("hrv_gui.study.sources:import_recording", tasks, jobs, progress)
    _save_failures(out, failures | {name: each["error"] for name, each in answers.items() if "error" in each})
    asked = (each["question"] for each in answers.values() if "question" in each)
    return open_study(out), [NeedsChoice(Path(path), *rest) for path, *rest in asked]


def member_state(member: Member) -> State:
    """Say how far a study's recording has come.

    Never raises: what is wrong is in `problem`. Quick while the labels have not changed.

    Parameters
    ----------
    member : Member
        One of `Study.members`.

    Returns
    -------
    State

    Examples
    --------
    >>> hrv_gui.member_state(study.members[0]).problem
    ''
    """
    return project_state(member.path)


def _projects(folder: Path) -> list[Path]:
    found = [each for each in folder.glob(f"*{SUFFIX}") if each.is_dir() and not each.name.startswith(".")]
    return sorted(found, key=lambda each: natural_order(each.stem))


def _saved_failures(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        saved = json.loads((folder / MARKER).read_bytes())["not_imported"]
        return {name: str(cause) for name, cause in saved.items()}
    return {}


def _save_failures(folder: Path, failures: Mapping[str, str]) -> None:
    write_whole(
        folder / MARKER, json.dumps({"hrv_gui_study": 1, "not_imported": failures}, indent=1).encode()
    )
