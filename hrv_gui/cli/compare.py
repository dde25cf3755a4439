"""The command `compare`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from itertools import product
from pathlib import Path

from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.evaluation import Comparison, Rules, can_compare, compare_in, format_number
from hrv_gui.evaluation.comparison import scores_json
from hrv_gui.formats import ImportOptions
from hrv_gui.model import InputError, Project, Role, Track
from hrv_gui.plugin.parameters import declared_parameters, resolve
from hrv_gui.store import SUFFIX
from hrv_gui.workflow.opening import clock_shift_s, opened

_ASIDES = ("annotations", "unscored", "review")


def compare_tracks(options: Namespace) -> None:
    reading = ImportOptions.parse(options.read)
    with (
        _tracks(options.detected, reading) as (away, detections),
        _tracks(options.reference, reading, "reference") as (home, references),
    ):
        pairs = list(product(detections, references))
        # With only one pair, the comparison itself says what is wrong with it.
        pairs = [pair for pair in pairs if len(pairs) == 1 or can_compare(*pair)]
        if len(pairs) != 1:
            raise InputError(
                f"{options.detected} and {options.reference}: {len(pairs)} pairs of tracks can be compared; "
                f"name two label files, or tracks as NAME{SUFFIX}:TRACK"
            )
        detected, reference = pairs[0]
        shift_s, remarks = clock_shift_s(home.recording, away.recording)
        warn(remarks)
        detected = detected.replace(onset=detected.onset + shift_s)
        if detected.name == reference.name:
            detected = detected.replace(name=home.unused_name(f"{detected.name} (detected)"))
        home.apply("Compare", home.put(detected))
        if detected.is_of_pulses and (quality := away.quality_of(detected)) is not None:
            moved = quality.replace(name=home.unused_name(quality.name), onset=quality.onset + shift_s)
            home.apply("Compare", home.put(moved))
        comparison = compare_in(home, detected.name, reference.name, parse_rules(options.rule))
        agreement = None
        if "delay_ms" in comparison.scores:
            from hrv_gui.hrv.agreement import AGREEMENT_HEADINGS, agreement_rows, hrv_agreement

            agreement = hrv_agreement(home, detected.name, reference.name)
    if options.json:
        print_json(
            comparison.to_json() | ({} if agreement is None else {"hrv_agreement": _by_label(agreement)})
        )
        return
    _print_comparison(comparison)
    if agreement is not None:
        print("\nHRV from the two, in windows of up to 5 minutes\n")
        print_table([["", *AGREEMENT_HEADINGS.values()], *agreement_rows(agreement)])


def _by_label(table: Track) -> dict[str, dict[str, float | None]]:
    return {
        label: scores_json({name: float(each[row]) for name, each in table.columns.items()})
        for row, label in enumerate(table.label)
    }


def parse_rules(words: list[str]) -> Rules:
    given = parse_pairs(words, "--rule")
    if unknown := given.keys() - (known := [field.name for field in fields(Rules)]):
        raise InputError(f"there is no rule {min(unknown)!r} (rules: {', '.join(known)})")
    return Rules.from_json(resolve(declared_parameters(Rules), {}, given))


@contextmanager
def _tracks(
    word: str, reading: ImportOptions, role: Role | None = None
) -> Iterator[tuple[Project, list[Track]]]:
    path, separator, name = word.partition(f"{SUFFIX}:")
    with opened([Path(path + SUFFIX if separator else word)], reading, read_only=True) as project:
        if separator:
            yield project, [project.track(name)]
        else:
            warn(project.recording.warnings)
            tracks = [track for track in project.tracks.values() if track.meaning not in _ASIDES]
            if role:
                chosen = [each for each in project.choices() if each.role == role]
                warn(each.note for each in chosen if each.note)
                passed_over = {
                    other
                    for each in chosen
                    for other in project.tracks.values()
                    if other.meaning == each.meaning and other is not each.track
                }
                tracks = [each for each in tracks if each not in passed_over]
            yield project, tracks


def _print_comparison(comparison: Comparison) -> None:
    pair = f"{comparison.detected_name} (columns) against {comparison.reference_name} (rows)"
    print(f"{pair}, in {comparison.unit}\n")
    counts = [
        [name, *(f"{count:.0f}" for count in row)]
        for name, row in zip(comparison.rows, comparison.matrix, strict=True)
    ]
    print_table([["", *comparison.columns], *counts])
    print()
    print_table(comparison.summary())
    print()
    scores = [
        [name, *(format_number(value, 2) for value in each.values())]
        for name, each in comparison.class_scores.items()
    ]
    print_table([["", *next(iter(comparison.class_scores.values()), {})], *scores])
    print("", *comparison.rules_text(), sep="\n")
