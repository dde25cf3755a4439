"""The commands `send`, `merge`, `agreement`, `consensus` and `history`."""

from argparse import Namespace

from hrv_gui.cli.compare import parse_rules
from hrv_gui.cli.output import print_json, print_table, warn
from hrv_gui.evaluation.wording import format_score
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Project
from hrv_gui.raters.agreement import PAIR_HEADINGS, agreement_in, rated_tracks
from hrv_gui.raters.consensus import is_behind, make_consensus, progress_text, settled
from hrv_gui.raters.exchange import merge_labels, send_labels
from hrv_gui.raters.history import history_lines
from hrv_gui.raters.rater_name import checked_name
from hrv_gui.store import open_project
from hrv_gui.workflow.opening import opened


def send(options: Namespace) -> None:
    with open_project(options.project, read_only=True) as project:
        _prepare(project, options)
        names = send_labels(project, options.out)
    print(f"{options.out}: the labels of {project.author}: {', '.join(names)}")


def merge(options: Namespace) -> None:
    with open_project(options.project) as project:
        _prepare(project, options)
        for path in options.files:
            merged = merge_labels(project, path)
            warn(merged.notes)
            print(f"Merged the labels of {merged.rater}: {', '.join(merged.tracks)}")


def agreement(options: Namespace) -> None:
    rules = parse_rules(options.rule)
    with opened(options.paths, ImportOptions.parse(options.read), read_only=True) as project:
        warn(project.problems)
        results = [agreement_in(project, meaning, rules) for meaning in _meanings(project, options)]
    if options.json:
        print_json([each.to_json() | {"settled": int(settled(project, each).sum())} for each in results])
        return
    for found in results:
        print(f"{found.meaning}: Fleiss’s kappa {format_score('kappa', found.fleiss_kappa)}")
        rows = [(each.first, each.second, *(text for text, _ in found.numbers(each))) for each in found.pairs]
        print_table([("First", "Second", *PAIR_HEADINGS), *rows])
        print(progress_text(project, found), end="\n\n")


def consensus(options: Namespace) -> None:
    rules = parse_rules(options.rule)
    with open_project(options.project) as project:
        _prepare(project, options)
        for meaning in _meanings(project, options):
            found = agreement_in(project, meaning, rules)
            behind = is_behind(project, found)
            made = make_consensus(project, meaning, options.ties, rules)
            if behind:
                warn([f"{made.name} was made anew, as the labels had changed; only its decisions are kept"])
            print(progress_text(project, found))


def history(options: Namespace) -> None:
    with open_project(options.project, read_only=True) as project:
        warn(project.problems)
        lines = [(line, *line.touched()) for line in history_lines(project)]
    if options.json:
        titles = ("at", "author", "description", "state", "tracks", "span_s")
        values = ((line.at, line.author, line.description, line.state, *rest) for line, *rest in lines)
        print_json([dict(zip(titles, each, strict=True)) for each in values])
        return
    rows = [
        (line.when, line.author, line.description, ", ".join(names), span and f"{span[0]:.3f}", line.state)
        for line, names, span in lines
    ]
    print_table([("When", "Who", "What", "Tracks", "At (s)", "State"), *rows])


def _prepare(project: Project, options: Namespace) -> None:
    warn(project.problems)
    if options.rater is not None:
        project.author = checked_name(options.rater)


def _meanings(project: Project, options: Namespace) -> list[str]:
    # Loose files do not say who made them, so each is taken for a rater's.
    rated = rated_tracks(project, by_track=project.path is None)
    meanings = [options.meaning] if options.meaning else list(rated)
    if options.meaning in rated_tracks(project, by_track=True).keys() - rated.keys():
        warn([f"all tracks of {options.meaning} are one person's, so this is no agreement between raters"])
    if not meanings:
        raise InputError(
            f"{project.imported.name}: no two raters have labelled the same thing; merge labels first"
        )
    return meanings
