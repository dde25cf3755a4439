"""The commands `groups` and `baseline`."""

from argparse import Namespace
from dataclasses import fields
from typing import Any

from hrv_gui.analyses.groups import wording
from hrv_gui.analyses.groups.classification import GroupResult, TreeSettings
from hrv_gui.analyses.groups.running import classify_groups, write_groups_report
from hrv_gui.analyses.zones.baseline import fit_baseline
from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError


def classify(options: Namespace) -> None:
    settings = _settings(options.set)
    result = classify_groups(options.table, options.person, options.group, options.measure, **settings)
    warn(result.notes)
    if options.out:
        write_groups_report(result, options.out)
    if options.json:
        print_json(result.as_dict())
    else:
        _print(result)


def _settings(words: list[str]) -> dict[str, Any]:
    given, known = parse_pairs(words, "--set"), [field.name for field in fields(TreeSettings)]
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"the tree has no parameter {unknown[0]!r}; it has {', '.join(known)}")
    return {name: int(text) if text.strip().isdecimal() else text for name, text in given.items()}


def _print(result: GroupResult) -> None:
    groups, share = result.rows.groups, wording.share_text
    print(wording.rows_text(result), "\n\nLeaving one person out, with 95 % intervals:", sep="")
    print(f"Accuracy {share(result.accuracy)}. {wording.chance_text(result)}\n")
    scores = [(s.group, s.people, s.rows, share(s.sensitivity), share(s.specificity)) for s in result.scores]
    print_table([("group", "people", "rows", "sensitivity", "specificity"), *scores])
    print()
    matrix = [(name, *row) for name, row in zip(groups, result.matrix.tolist(), strict=True)]
    print_table([("true \\ predicted", *groups), *matrix])
    print()
    ranking = [
        (
            each.measure,
            f"{each.alone_pct:.1f} %",
            f"{each.gain_bits:.2f}",
            *map(wording.value_text, each.medians),
        )
        for each in result.ranking
    ]
    print_table([("measure", "alone", "bits", *(f"median {name}" for name in groups)), *ranking])
    print("\nThe tree, grown on everyone:", *wording.tree_lines(result), sep="\n")


def make_baseline(options: Namespace) -> None:
    if options.out.suffix.lower() != ".json":
        raise InputError(f"{options.out}: the name of a baseline must end in .json")
    baseline, notes = fit_baseline(
        options.paths, parse_pairs(options.set, "--set"), ImportOptions.parse(options.read)
    )
    baseline.save(options.out)
    warn(notes)
    print(baseline.describe())
