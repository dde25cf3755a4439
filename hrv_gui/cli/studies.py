"""The commands `study` and `batch`."""

import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

from hrv_gui.cli.main import BAD_INPUT, FAILED
from hrv_gui.cli.output import complain, parse_pairs, print_json, print_table, warn
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.study.batch import Chain, run_batch
from hrv_gui.study.members import State, Study, make_study, member_state, open_study

_PROGRESS_WIDTH = 70


def study(options: Namespace) -> int:
    if options.read and not options.out:
        raise InputError("--read and --profile are for making a study, which needs --out STUDY")
    if options.out:
        reading = ImportOptions.parse(options.read)
        with progress_line() as progress:
            found = make_study(options.folder, options.out, reading, progress, jobs=options.jobs)
    else:
        found = open_study(options.folder)
    warn(found.notes)
    for name, cause in found.failures.items():
        complain(f"{name} was not imported: {cause}")
    if options.out and not options.json:
        print(f"{options.out}: {len(found.members)} imported, {len(found.failures)} failed")
    else:
        _print_study(found, options.json)
    return BAD_INPUT if options.out and found.failures else 0


def batch(options: Namespace) -> int:
    found, chain = open_study(options.study), _chain(options)
    if options.save_chain and chain.steps:
        chain.pinned().save(options.save_chain)
    with progress_line() as progress:
        outcome = run_batch(
            found,
            chain,
            jobs=options.jobs,
            scheduler=options.scheduler,
            timeout_s=options.timeout,
            progress=_saying_workers(progress),
        )
    warn(outcome.notes)
    for cause in outcome.failures.values():
        complain(cause)
    if options.json:
        print_json(asdict(outcome))
    else:
        print(f"{len(outcome.done)} done, {len(outcome.skipped)} up to date, {len(outcome.failures)} failed")
    return FAILED if outcome.failures else 0


def _saying_workers(progress: Progress) -> Progress:
    """A log, which has no progress line, also gets each change in the number of a cluster's workers."""
    said = ""

    def say(share: float, text: str) -> None:
        nonlocal said
        progress(share, text)
        if (workers := text.partition("; ")[2]) != said and "Dask" in workers and not sys.stderr.isatty():
            warn([said := workers])

    return say


def _chain(options: Namespace) -> Chain:
    saved = Chain.load(options.chain) if options.chain else Chain()
    tracks = {**saved.tracks, **parse_pairs(options.track, "--track")}
    chain = Chain((*saved.steps, *Chain.of(*options.plugins).steps), tracks)
    settings: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in parse_pairs(options.set, "--set").items():
        plugin, _, name = key.rpartition(".")
        if not plugin:
            raise InputError(f"--set takes PLUGIN.NAME=VALUE, not '{key}={value}'")
        settings[plugin][name] = value
    for plugin, parameters in settings.items():
        chain = chain.with_parameters(plugin, parameters)
    return chain


def _print_study(found: Study, as_json: bool) -> None:
    states: list[State] = []
    with progress_line() as progress:
        for member in found.members:
            progress(len(states) / len(found.members), "Scoring")
            states.append(member_state(member))
    pairs = list(zip(found.members, states, strict=True))
    if as_json:
        members = [asdict(member) | {"path": str(member.path)} | asdict(state) for member, state in pairs]
        print_json(asdict(replace(found, members=())) | {"path": str(found.path), "members": members})
        return
    warn(state.problem for state in states if state.problem)
    results = sorted({name for state in states for name in state.scores})
    headings = ["recording", "person", "group", "calibrated", "labelled", "reviewed", "out of date"]
    rows: list[list[str | None]] = [[*headings, *(f"{name} %" for name in results), "needs work"]]
    for member, state in pairs:
        marks = (state.calibrated, state.labelled, state.reviewed, state.out_of_date)
        scores = (f"{state.scores[name]:.2f}" if name in state.scores else None for name in results)
        who = (member.name, member.person, member.group or None)
        rows.append([*who, *("yes" if mark else "no" for mark in marks), *scores, state.needs_work or None])
    print_table(rows)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that rewrites itself, on a terminal only."""
    if not sys.stderr.isatty():
        yield no_progress
        return

    def show(line: str) -> None:
        print(f"\r{line:{_PROGRESS_WIDTH}.{_PROGRESS_WIDTH}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield lambda share, text: show(f"{share:4.0%} {text}")
    finally:
        show("")
