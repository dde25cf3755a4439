"""The command `review`."""

from argparse import Namespace

import numpy as np

from hrv_gui.cli.output import parse_pairs, print_json, print_table
from hrv_gui.cli.stand_ups import review_stand_ups
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Project
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.review import detect_again, review_by_effect, review_queue
from hrv_gui.workflow.review.effect import advice
from hrv_gui.workflow.review.likes import correct_like_beats, like_beats
from hrv_gui.workflow.running import run_plugin


def review(options: Namespace) -> None:
    if options.stand_ups:
        if options.track or options.span or options.again or options.make or options.like is not None:
            raise InputError("--stand-ups goes only with --accept and --delete")
        review_stand_ups(options)
        return
    if options.accept or options.delete:
        raise InputError("--accept and --delete go with --stand-ups")
    if options.make and options.like is None:
        raise InputError("--make goes with --like, which names the beat")
    changes = bool(options.again or options.make)
    with opened(options.paths, ImportOptions.parse(options.read), read_only=not changes) as project:
        beats = project.track(options.track) if options.track else project.beats_to_review()
        if beats is None:
            beats = run_plugin(project, "beats").tracks["beats"]
        if options.again:
            if not project.path:
                raise InputError(
                    f"{options.paths[0]}: detecting again changes a project; import the files first"
                )
            beats = detect_again(
                project, beats.name, tuple(options.again), options.plugin, parse_pairs(options.set, "--set")
            )
        if options.like is not None:
            _likes(options, project, beats.name)
            return
        by_effect = options.by != "confidence"
        if by_effect:
            queue = review_by_effect(project, beats.name, options.by, options.span and tuple(options.span))
        elif options.span:
            raise InputError("--span goes with a measure, not with --by confidence")
        else:
            queue = review_queue(project, beats.name)
    numbers = ("confidence", "effect_pct", "rest_pct") if by_effect else ("confidence",)
    flags = ("used", "matters") if by_effect else ()
    rows = [
        (
            round(float(queue.onset[row]), 6),
            queue.label[row],
            # The detector has no doubt of a beat that only the rhythm doubts.
            *(round(float(np.nan_to_num(queue.columns[title][row], nan=1)), 4) for title in numbers),
            *(bool(queue.columns[title][row]) for title in flags),
        )
        for row in np.argsort(queue.columns["place" if by_effect else "confidence"], kind="stable")
    ]
    titles = ("onset", "reason", *numbers, *flags)
    if options.json:
        print_json({"track": beats.name, "queue": [dict(zip(titles, row, strict=True)) for row in rows]})
    else:
        print(f"{beats.name}: {len(rows)} doubtful moments, worst first")
        if by_effect:
            print(advice(queue, options.by))
        print_table([titles, *((f"{onset:.3f}", *rest) for onset, *rest in rows)])


def _likes(options: Namespace, project: Project, name: str) -> None:
    likes_s = like_beats(project, name, options.like).onset.round(6).tolist()
    if options.make:
        if not project.path:
            raise InputError(
                f"{options.paths[0]}: correcting beats changes a project; import the files first"
            )
        label = None if options.make == "deleted" else options.make
        name = correct_like_beats(project, name, options.like, label).name
    if options.json:
        print_json({"track": name, "likes": likes_s, "made": options.make})
    else:
        done = f"; it and they are {options.make}" if options.make else ""
        print(f"{name}: {len(likes_s)} beats are like the one at {options.like:g} s{done}")
        print_table([("onset",), *((f"{time_s:.3f}",) for time_s in likes_s)])
