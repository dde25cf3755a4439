"""The command `disagreements`."""

from argparse import Namespace

import numpy as np

from hrv_gui.cli.compare import parse_rules
from hrv_gui.cli.output import print_json, print_table, warn
from hrv_gui.store import open_project
from hrv_gui.workflow.disagreements import compared, queue_of, settle_disagreements

_TITLES = ("onset", "duration", "reference", "detected")


def list_disagreements(options: Namespace) -> None:
    rules, settles = parse_rules(options.rule), bool(options.keep or options.take)
    pair = options.detected, options.reference
    with open_project(options.project, read_only=not settles) as project:
        if settles:
            settle_disagreements(project, *pair, keep=options.keep, take=options.take, rules=rules)
        comparison = compared(project, *pair, rules)
        queue = queue_of(project, comparison, comparison.errors(), options.min_duration, options.tolerance)
        if options.reference is None:
            warn(filter(None, [project.choice(project.track(comparison.reference_name).meaning).note]))
    warn(filter(None, [comparison.caution]))
    found = queue.open
    columns = (found.onset.round(6), found.duration.round(6), *(found.columns[each] for each in _TITLES[2:]))
    order = np.argsort(-columns[1], kind="stable")
    rows = list(zip(*(each[order].tolist() for each in columns), strict=True))
    if options.json:
        names = {"detected": comparison.detected_name, "reference": comparison.reference_name}
        counts = {"settled": queue.settled, "passed_over": queue.passed_over}
        print_json(names | counts | {"queue": [dict(zip(_TITLES, row, strict=True)) for row in rows]})
        return
    print(
        f"{comparison.detected_name} against {comparison.reference_name}: "
        f"{queue.settled} settled, {len(rows)} to go, {queue.passed_over} passed over"
    )
    print_table([_TITLES, *((f"{onset:.3f}", f"{duration:.3f}", *rest) for onset, duration, *rest in rows)])
