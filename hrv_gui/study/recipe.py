"""A study's whole analysis as one file, which repeats it from the raw files."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from hrv_gui.evaluation import Rules
from hrv_gui.files import write_whole
from hrv_gui.files.versioned import VersionedJson
from hrv_gui.formats import ImportOptions
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.text import text_blocks
from hrv_gui.model import InputError, Progress, Project, Run, no_progress
from hrv_gui.model.changes import TrackChange
from hrv_gui.report.methods import ordered_runs
from hrv_gui.study.batch import LAST_CHAIN, Chain, Step, run_batch
from hrv_gui.study.import_profile import kept_options
from hrv_gui.study.members import Study, make_study, open_study
from hrv_gui.study.participants import PARTICIPANTS
from hrv_gui.study.protocol import Protocol
from hrv_gui.study.report.writing import readable_projects
from hrv_gui.study.stats.plan import AnalysisPlan, save_analysis, saved_analyses
from hrv_gui.study.stats.wording import listed
from hrv_gui.study.table import read_table
from hrv_gui.workflow.protocol import PROTOCOL_FILE
from hrv_gui.workflow.protocol.tracks import MAKER

# A study that a recipe has made keeps it, and that marks the folder as one in which it may go on.
_KEPT = ".recipe.json"
_FILE = VersionedJson("hrv_gui_recipe", "recipe", "the recipe of an analysis")


@dataclass(frozen=True)
class Recipe:
    """`files` and `results` hold a hash for each recording: of its raw files, and of its table's values."""

    version: str
    reading: ImportOptions
    participants: str
    protocol: Protocol
    chain: Chain
    analyses: Sequence[AnalysisPlan]
    rules: Rules
    files: Mapping[str, str]
    results: Mapping[str, str]

    def save(self, path: str | Path) -> None:
        _FILE.save(path, asdict(self) | {"reading": self.reading.to_json(), "rules": self.rules.to_json()})

    @classmethod
    def load(cls, path: str | Path) -> "Recipe":
        def parse(data: Any) -> Recipe:
            return cls(
                str(data["version"]),
                ImportOptions.from_json(data["reading"]),
                str(data["participants"]),
                Protocol.from_json(dict(data["protocol"])),
                Chain.from_json(data["chain"]),
                [AnalysisPlan(**each) for each in data["analyses"]],
                Rules.from_json(dict(data["rules"])),
                dict(data["files"]),
                dict(data["results"]),
            )

        return _FILE.load(path, parse)


def save_recipe(
    study: Study | str | Path, path: str | Path, rules: Rules | None = None, progress: Progress = no_progress
) -> list[str]:
    """Save all that was decided in a study as one file, with which `repeat_analysis` makes it again.

    It holds the import options, participants.tsv, the protocol with its exclusions, the plugins with their
    parameters, and the saved analyses. It holds no signal and no label.

    Parameters
    ----------
    study : Study | str | Path
        The study.
    path : str | Path
        The file to write, whose name ends in `.json`.
    rules : Rules, optional
        The rules of scoring, for the report.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    list[str]
        Warnings: what the file cannot repeat.

    Examples
    --------
    >>> outcome = hrv_gui.run_batch(study, hrv_gui.Chain.of("hrv"), jobs=1)
    >>> warnings = hrv_gui.save_recipe(study, "recipe.json")
    """
    study, path = study if isinstance(study, Study) else open_study(study), Path(path)
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: the name of a recipe must end in .json")
    if (
        path.is_file()
        and b'"hrv_gui_' in (head := InputFile(path).head[:40])
        and _FILE.key.encode() not in head
    ):
        raise InputError(f"{path}: this is another of hrv-gui's files; choose another name for the recipe")
    runs, files, edited = {}, {}, []
    for name, project in _projects(study, progress):
        runs[name] = [run for run in ordered_runs(project) if run.plugin != MAKER]
        files[name] = _files_hash(project)
        edited += [name] * _is_edited(project)
    chain, unlike = _chain(study, runs)
    if not chain.steps:
        raise InputError(f"{study.name}: nothing has been run yet, so there is no analysis to repeat")
    Recipe(
        version("hrv-gui"),
        kept_options(study.path),
        _participants(study),
        Protocol.load(study.path),
        chain,
        saved_analyses(study),
        rules or Rules(),
        files,
        _results(study, progress),
    ).save(path)
    notes = [
        f"{listed(edited)}: these were edited, and a recipe holds no edits. To keep them, repeat the "
        "analysis from the study's own folder."
    ] * bool(edited)
    return notes + [f"{listed(unlike)}: the plugins or settings differ from those of the recipe."] * bool(
        unlike
    )


def repeat_analysis(
    recipe: str | Path,
    source: str | Path,
    out: str | Path,
    progress: Progress = no_progress,
    *,
    jobs: int | None = None,
) -> Study:
    """Make a new study from raw files, and analyse it as a recipe says.

    Parameters
    ----------
    recipe : str | Path
        A file that `save_recipe` wrote.
    source : str | Path
        The folder of recordings, or the first study itself, which keeps its corrected beats and labels.
    out : str | Path
        A new folder for the study. A repetition that was interrupted goes on in its folder.
    progress : callable
        Is called with the share that is done and a text.
    jobs : int, optional
        How many local processes to use.

    Returns
    -------
    Study
        Its last note says whether the table is the same as before. `failures` also holds failed runs.

    Examples
    --------
    >>> outcome = hrv_gui.run_batch(study, hrv_gui.Chain.of("hrv"), jobs=1)
    >>> warnings = hrv_gui.save_recipe(study, "recipe.json")
    >>> hrv_gui.repeat_analysis("recipe.json", study.path, "again", jobs=1).notes[-1]
    'The table is the same as when the recipe was saved.'
    """
    saved, source, out = Recipe.load(recipe), Path(source).resolve(), Path(out).resolve()
    if not source.is_dir():
        raise InputError(f"{source}: there is no such folder of recordings")
    saved.chain.pinned(progress)  # A missing plugin is found before anything is written.
    if not (out / _KEPT).is_file() or Recipe.load(out / _KEPT) != saved:
        if out.exists() and (out.is_file() or any(out.iterdir())):
            raise InputError(f"{out}: this is not empty; a repetition needs a new folder")
        saved.protocol.save(out / PROTOCOL_FILE)
        for plan in saved.analyses:
            save_analysis(out, plan)
        if saved.participants:
            write_whole(out / PARTICIPANTS, saved.participants)
        saved.save(out / _KEPT)
    study = make_study(source, out, saved.reading, progress, jobs=jobs)
    outcome = run_batch(study, saved.chain, jobs=jobs, progress=progress)
    files = {name: _files_hash(project) for name, project in _projects(study, progress)}
    notes = (*study.notes, *outcome.notes, *_differences(saved, files, _results(study, progress)))
    return replace(study, failures={**study.failures, **outcome.failures}, notes=notes)


def _projects(study: Study, progress: Progress) -> Iterator[tuple[str, Project]]:
    return ((member.name, project) for member, project in readable_projects(study, progress))


def _files_hash(project: Project) -> str:
    return _hash(sorted(each.sha256 for each in project.recording.sources))


def _is_edited(project: Project) -> bool:
    """Whether a step in force is a person's: any but a plugin's result or the protocol's tracks."""
    for step in project.history.steps[: project.history.done]:
        tracks = (each.after or each.before for each in step.changes() if isinstance(each, TrackChange))
        if not any(track is not None and track.run for track in tracks):
            return True
    return False


def _chain(study: Study, runs: Mapping[str, Sequence[Run]]) -> tuple[Chain, list[str]]:
    """What most recordings have, from however many batches, and the recordings that have something else."""
    steps = {
        name: [Step(run.plugin, dict(run.parameters), run.version) for run in own]
        for name, own in runs.items()
    }
    texts = {name: sorted(json.dumps(asdict(e), sort_keys=True) for e in own) for name, own in steps.items()}
    counts = Counter(tuple(own) for own in texts.values() if own)
    usual = max(steps, key=lambda name: (counts[tuple(texts[name])], len(texts[name])), default="")
    chain = Chain(tuple({each.key: each for each in steps.get(usual, ())}.values()))
    with suppress(InputError):
        last = Chain.load(study.path / LAST_CHAIN)
        if {each.key for each in last.steps} <= {each.key for each in chain.steps}:
            chain = replace(chain, tracks=last.tracks)
    return chain, [name for name, own in texts.items() if own != texts[usual]]


def _participants(study: Study) -> str:
    path = study.path / PARTICIPANTS
    return "".join(text_blocks(InputFile(path))) if path.is_file() and path.stat().st_size else ""


def _results(study: Study, progress: Progress) -> dict[str, str]:
    """To six digits, since another processor may round the last ones differently."""
    return {
        str(name): _hash(
            sorted(
                f"{row.analysis} {row.label} {row.onset:.3f} {row.measure} {row.value:.6g} {row.valid}"
                for row in rows.itertuples()
            )
        )
        for name, rows in read_table(study, progress).long.groupby("recording", sort=False)
    }


def _hash(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode(errors="replace")).hexdigest()[:16]


def _differences(saved: Recipe, files: Mapping[str, str], results: Mapping[str, str]) -> Iterator[str]:
    if saved.version != version("hrv-gui"):
        yield f"The recipe was saved by hrv-gui {saved.version}, and this is {version('hrv-gui')}."
    both = [name for name in files if name in saved.files]
    for names, fault in (
        ([name for name in saved.files if name not in files], "Missing here"),
        ([name for name in files if name not in saved.files], "Not in the recipe"),
        ([name for name in both if files[name] != saved.files[name]], "The raw files differ"),
        ([name for name in both if results.get(name) != saved.results.get(name)], "The values differ"),
    ):
        if names:
            yield f"{fault}: {listed(names)}."
    if not (results or saved.results):
        yield "The analysis gives no table, so its results were not compared with the first ones."
    else:
        yield f"The table is {'not ' * (results != saved.results)}the same as when the recipe was saved."
