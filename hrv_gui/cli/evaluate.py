"""The commands `evaluate` and `sweep`."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from hrv_gui.cli.compare import parse_rules
from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.evaluation.wording import TITLES, format_score, references_text
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.pooled import Exclusion, PooledResult
from hrv_gui.study.evaluation.scoring import evaluate_study
from hrv_gui.study.evaluation.sweeping import sweep
from hrv_gui.study.evaluation.wording import (
    difference_text,
    format_agreement,
    format_estimate,
    main_scores,
    sweep_text,
    to_json,
)
from hrv_gui.study.members import Study, open_study

_INTERVALS = "In brackets: 95 % intervals from resampling people."


def evaluate(options: Namespace) -> None:
    found = evaluate_study(_opened(options.study), parse_rules(options.rule))
    if options.json:
        print_json(to_json(found))
        return
    print(_INTERVALS if found.results else f"{found.study}: no recording has a result and its reference.")
    for result in found.results:
        _print_result(result)
        if agreements := [each for each in found.bland_altman if each.result == result.name]:
            print("\nHRV from these beats minus HRV from the reference:")
            print_table(list(map(_agreement_row, agreements)))
    for pair in found.differences:
        print(f"\n{pair.first} minus {pair.second}: {difference_text(pair)}")
        names = main_scores(pair.scores)
        print_table(
            [[TITLES[each], format_estimate(each, pair.scores[each], difference=True)] for each in names]
        )
    _print_excluded(found.excluded)


def sweep_parameter(options: Namespace) -> None:
    [(parameter, listed)] = parse_pairs([options.values], "sweep").items()
    found = sweep(
        _opened(options.study),
        options.plugin,
        parameter,
        listed.split(","),
        meaning=options.meaning,
        parameters=parse_pairs(options.set, "--set"),
        rules=parse_rules(options.rule),
    )
    if options.json:
        print_json(to_json(found))
        return
    names = main_scores(found.curve[0].scores)
    rows = [
        [value, *(format_estimate(name, each.scores[name]) for name in names)]
        for value, each in zip(found.values, found.curve, strict=True)
    ]
    print_table([[parameter, *(TITLES[name] for name in names)], *rows])
    print("", sweep_text(found), _INTERVALS, sep="\n")
    _print_excluded(found.excluded)


def _opened(path: Path) -> Study:
    study = open_study(path)
    warn(study.notes)
    return study


def _agreement_row(each: BlandAltman) -> list[str]:
    withheld = f"withheld in {', '.join(each.left_out)}" if each.left_out else ""
    return [each.title, f"n = {len(each.recordings)}", format_agreement(each), withheld]


def _print_result(result: PooledResult) -> None:
    counts = f"people: {len(result.people)}, recordings: {len(result.recordings)}"
    print(f"\n{result.name} (columns) against the reference (rows), in {result.unit}; {counts}\n")
    print(f"Reference: {references_text(each.reference for each in result.recordings)}\n")
    rows = zip(result.rows, result.matrix, strict=True)
    print_table([["", *result.columns], *([name, *(f"{each:.0f}" for each in row)] for name, row in rows)])
    print()
    print_table([[TITLES[name], format_estimate(name, each)] for name, each in result.scores.items()])
    print()
    names = main_scores(result.scores)
    people = [
        [each.person, each.group, *(format_score(name, each.scores[name]) for name in names)]
        for each in result.people
    ]
    print_table([["Person", "Group", *(TITLES[name] for name in names)], *people])
    for note in result.notes:
        print(note)


def _print_excluded(excluded: Sequence[Exclusion]) -> None:
    if excluded:
        print("\nExcluded:")
        print_table([[each.recording, each.result or "all results", each.reason] for each in excluded])
