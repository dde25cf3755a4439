"""A report on a study, and on a folder of files by way of a temporary study."""

import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from hrv_gui.analyses.groups.classification import GroupResult
from hrv_gui.analyses.groups.running import classify_groups
from hrv_gui.analyses.orthostatic.responses import TITLES
from hrv_gui.analyses.orthostatic.study import event_records
from hrv_gui.evaluation import Rules
from hrv_gui.files import check_target
from hrv_gui.formats import ImportOptions
from hrv_gui.model import Cancelled, HrvGuiError, InputError, Progress, Project, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.recording_report import out_of_date_note
from hrv_gui.report import ReportOptions, write_document
from hrv_gui.report.digest import Digest, Record
from hrv_gui.report.output import report_path
from hrv_gui.store import SUFFIX, open_project, save_project
from hrv_gui.study.batch import Chain, run_batch
from hrv_gui.study.design import conditions_of, levels_of
from hrv_gui.study.evaluation.pooled import Exclusion
from hrv_gui.study.evaluation.scoring import evaluate_study
from hrv_gui.study.members import Member, Study, make_study, open_study
from hrv_gui.study.participants import GROUP, PARTICIPANTS
from hrv_gui.study.report.findings import Rating, StudyFindings
from hrv_gui.study.report.raters import ratings_in
from hrv_gui.study.stats.plan import FILE_NAME
from hrv_gui.study.stats.running import saved_statistics
from hrv_gui.study.table import read_table
from hrv_gui.study.table.rows import with_exclusions
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.running import default_chain

_DEFAULT_MEANINGS = ("beats", "postures", "orthostatic")


def write_study_report(
    study: Study | str | Path,
    path: str | Path,
    rules: Rules | None = None,
    progress: Progress = no_progress,
    *,
    run: Sequence[str] = (),
    run_defaults: bool = False,
    options: ReportOptions | None = None,
) -> list[str]:
    """Write a report of a study's stored results as .html, .pdf, .xlsx or .csv.

    Parameters
    ----------
    study : Study | str | Path
        The study.
    path : str | Path
        The file to write.
    rules : Rules, optional
        The rules of scoring.
    progress : callable
        Is called with the share that is done and a text.
    run : Sequence[str]
        Plugins to run first. Their results stay in the study.
    run_defaults : bool
        First run the plugins that the signals call for.
    options : ReportOptions, optional
        What the report holds.

    Returns
    -------
    list[str]
        Warnings.

    Examples
    --------
    >>> warnings = hrv_gui.write_study_report(study, "study.csv")
    >>> len(pd.read_csv("study.csv"))
    2
    """
    from hrv_gui.study.report import study_document

    study, path = study if isinstance(study, Study) else open_study(study), report_path(path)
    failures = _run(study, run, progress) if run else _run_defaults(study, progress) if run_defaults else []
    findings = replace(study_findings(study, rules or Rules(), progress), failures=failures)
    check_target(path, (source for each in findings.digests for source in each.sources))
    write_document(study_document(findings), path, progress, options)
    wholly = (each for each in findings.excluded if not each.result or each in failures)
    return [*study.notes, *(f"{each.recording}: {each.reason}" for each in wholly), *track_notes(findings)]


def track_notes(findings: StudyFindings) -> Iterator[str]:
    """What the rule picked and which results are out of date, each once with its recordings."""
    recordings: dict[str, list[str]] = {}
    for each in findings.digests:
        for note in (*each.choice_notes, *map(out_of_date_note, each.out_of_date)):
            recordings.setdefault(note, []).append(each.name)
    return (f"{', '.join(names)}: {note}" for note, names in recordings.items())


def study_findings(study: Study, rules: Rules, progress: Progress = no_progress) -> StudyFindings:
    table = read_table(study, progress)
    conditions, others = conditions_of(study), [each for each in table.factors if each.column != GROUP]
    digests, ratings = [], list[Rating]()
    for each, project in readable_projects(study, progress):
        digest = Digest.of(with_exclusions(project, each, table.protocol), each.name, each.person, each.group)
        facts = dict(zip((factor.name for factor in others), levels_of(each, others), strict=True))
        digests.append(replace(digest, facts=facts, condition=tuple(conditions[each.name].values())))
        ratings += ratings_in(project, each.name, rules)
    if not digests:
        cause = next((f"; {name}: {why}" for name, why in study.failures.items()), "")
        raise InputError(f"{study.name}: no recording can be read{cause}")
    try:
        statistics = saved_statistics(study, table)
    except InputError as error:
        statistics = {FILE_NAME: error}
    events, scope = _comparable_events(digests)
    return StudyFindings(
        evaluate_study(study, rules, progress),
        digests,
        _classified(events, progress),
        table=table,
        study=study,
        statistics=statistics,
        ratings=ratings,
        classified=scope,
    )


@contextmanager
def temporary_study(
    paths: Sequence[Path], each: bool, reading: ImportOptions, progress: Progress = no_progress
) -> Iterator[Study]:
    """Of one folder of participants' files or, with `each`, of a recording for each path."""
    if not each and len(paths) > 1:
        raise InputError("a study is one folder; to make each path a recording, use --each")
    with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, (paths[0].resolve().parent if each else paths[0].resolve()).name or "study")
        yield (
            _study_of(paths, folder, reading, progress)
            if each
            else make_study(paths[0], folder, reading, progress)
        )


def _study_of(paths: Sequence[Path], folder: Path, reading: ImportOptions, progress: Progress) -> Study:
    named: dict[str, Path] = {}
    for path in paths:
        name = (
            path.resolve().name
            if path.is_dir() and path.suffix != SUFFIX
            else Path(path.name.removesuffix(".gz")).stem
        )
        if named.setdefault(name, path) != path:
            raise InputError(f"{named[name]} and {path} would both be the recording {name!r}; give only one")
    folder.mkdir()
    failures = {}
    for done, (name, path) in enumerate(named.items()):
        progress(done / len(named), f"Importing {name}")
        try:
            with opened([path], reading, read_only=True) as project:
                save_project(project, folder / f"{name}{SUFFIX}").close()
        except InputError as error:
            failures[name] = str(error)
    if len(failures) == len(named):
        raise InputError(next(iter(failures.values())))
    if (table := paths[0].resolve().parent / PARTICIPANTS).is_file():
        (folder / PARTICIPANTS).write_bytes(table.read_bytes())
    return replace(open_study(folder), failures=failures)


def readable_projects(study: Study, progress: Progress) -> Iterator[tuple[Member, Project]]:
    for done, member in enumerate(study.members):
        progress(done / len(study.members), f"Reading {member.name}")
        try:
            project = open_project(member.path, read_only=True)
        except Cancelled:
            raise
        except HrvGuiError:
            continue  # The evaluation lists it as excluded.
        with project:
            yield member, project


def _run(study: Study, plugins: Sequence[str], progress: Progress) -> list[Exclusion]:
    failures = run_batch(study, Chain.of(*plugins), progress=progress).failures
    return [Exclusion(name, ", ".join(plugins), f"the run failed: {why}") for name, why in failures.items()]


def _run_defaults(study: Study, progress: Progress) -> list[Exclusion]:
    chains: dict[tuple[str, ...], list[Member]] = {}
    with Runner() as runner:
        defaults = runner.defaults(progress)
    for member, project in readable_projects(study, progress):
        chain = tuple(default_chain(project, defaults, _DEFAULT_MEANINGS))
        if chain and not any(track.run for track in project.tracks.values()):
            chains.setdefault(chain, []).append(member)
    return [
        each
        for chain, own in chains.items()
        for each in _run(replace(study, members=tuple(own)), chain, progress)
    ]


def _comparable_events(digests: Sequence[Digest]) -> tuple[list[Record], str]:
    """Those of the commonest type and condition, and a sentence that says so if there are others."""
    conditions = {each.name: tuple(x for x in each.condition if x != each.group) for each in digests}
    events = event_records(digests)
    kinds = [", ".join(filter(None, (str(e["label"]), *conditions[str(e["recording"])]))) for e in events]
    valid = Counter(kind for kind, each in zip(kinds, events, strict=True) if each["valid"] == "true")
    if len(set(kinds)) < 2 or not valid:
        return events, ""
    chosen = valid.most_common(1)[0][0]
    scope = f"Types of event and conditions are not pooled. The tree uses the commonest, “{chosen}”."
    return [each for kind, each in zip(kinds, events, strict=True) if kind == chosen], scope


def _classified(events: Sequence[Record], progress: Progress) -> GroupResult | str:
    if len({each["group"] for each in events} - {""}) < 2:
        return ""
    import pandas

    frame = pandas.DataFrame(events)
    titles = {f"{stem}_change_pct": f"{title} change (%)" for stem, title in TITLES.items()}
    measures = [title for name, title in titles.items() if name in frame and frame[name].notna().any()]
    frame = frame.rename(columns=titles)
    try:
        result = classify_groups(frame, "person", "group", measures, progress=progress)
    except InputError as error:
        return str(error).removeprefix("the table: ")
    places = {
        f"row {row}": f"{each['recording']}, {each['onset']:.0f} s" for row, each in enumerate(events, 1)
    }
    return replace(result, rows=replace(result.rows, places=tuple(places[at] for at in result.rows.places)))
