"""The commands `events` and `teach`, and the review of stand-ups."""

from argparse import Namespace
from dataclasses import asdict

import numpy as np

from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import SUFFIX, is_project, open_project
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.review.stand_ups import doubtful_stand_ups, settle_stand_ups, stand_ups_to_review
from hrv_gui.workflow.running import keep, run_plugin
from hrv_gui.workflow.teaching import TEACHING_LABELS, detect_anew, teach_posture


def events(options: Namespace) -> None:
    from hrv_gui.study.members import is_study, open_study
    from hrv_gui.study.valid_events import valid_events

    limits = parse_pairs(options.limit, "--limit")
    first, *others = options.paths
    if not others and (
        is_study(first) or (first.is_dir() and any(map(is_project, first.glob(f"*{SUFFIX}"))))
    ):
        count = valid_events(open_study(first), limits)
    else:
        with opened(options.paths, ImportOptions.parse(options.read), read_only=True) as saved:
            if (project := saved.snapshot()).best("orthostatic") is None:
                run_plugin(project, "orthostatic", limits)
            count = valid_events(project, limits)
    titles = ("rule", "removes", "alone")
    if options.json:
        print_json(asdict(count) | {"rules": [dict(zip(titles, row, strict=True)) for row in count.rules]})
    else:
        warn(count.notes)
        print(count)
        print_table([titles, *count.rules])


def teach(options: Namespace) -> None:
    told = [(posture, time_s) for posture in TEACHING_LABELS for time_s in getattr(options, posture)]
    if not told:
        raise InputError("name a moment with --standing, --sitting or --lying")
    with open_project(options.project) as project, Runner() as runner:
        # First in a copy, so that a wrong time leaves none of them behind.
        for target in (project.snapshot(), project):
            for posture, time_s in told:
                track = teach_posture(target, posture, time_s, detect=False)
        if results := detect_anew(project.snapshot(), runner):
            keep(project, results)
    again = ", ".join(each.run.plugin for each in results)
    print(f"{track.name}: {len(told)} added" + f"; detected again: {again}" * bool(again))


def review_stand_ups(options: Namespace) -> None:
    changes = bool(options.accept or options.delete)
    with opened(options.paths, ImportOptions.parse(options.read), read_only=not changes) as saved:
        if changes and not saved.path:
            raise InputError(f"{options.paths[0]}: a review changes a project; import the files first")
        project = saved if changes else saved.snapshot()
        if (track := stand_ups_to_review(project)) is None:
            track = run_plugin(project, "stand-up").tracks["stand_ups"]
        if changes:
            track = settle_stand_ups(project, options.accept, options.delete)
    queue, titles = doubtful_stand_ups(track), ("onset", "reason", "confidence")
    rows = [
        (round(float(queue.onset[row]), 3), queue.label[row], float(queue.columns["confidence"][row]))
        for row in np.argsort(queue.columns["confidence"], kind="stable")
    ]
    if options.json:
        print_json({"track": track.name, "queue": [dict(zip(titles, row, strict=True)) for row in rows]})
    else:
        print(f"{track.name}: {len(rows)} doubtful stand-ups, worst first")
        print_table([titles, *((f"{onset:.1f}", *rest) for onset, *rest in rows)])
