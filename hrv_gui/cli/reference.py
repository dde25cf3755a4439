"""The command `reference`."""

from argparse import Namespace
from typing import Any

from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.model import Choice, Project
from hrv_gui.store import open_project
from hrv_gui.study.members import is_study, open_study
from hrv_gui.workflow.references import declare_tracks


def reference(options: Namespace) -> None:
    wanted = parse_pairs(options.tracks, "reference"), parse_pairs(options.analysis, "--analysis")
    of_study = is_study(options.project)
    paths = [each.path for each in open_study(options.project).members] if of_study else [options.project]
    if of_study and any(wanted):
        # A name that one recording lacks must not leave the study half declared.
        for path in paths:
            with open_project(path, read_only=True) as project:
                declare_tracks(project.snapshot(), *wanted)
    found = {}
    for path in paths:
        with open_project(path, read_only=not any(wanted)) as project:
            warn(project.problems)
            declare_tracks(project, *wanted)
            warn(f"{project.imported.name}: {note}" for note in project.choice_notes())
            found[path.stem] = _meanings(project)
    if options.json:
        print_json(found if of_study else found[paths[0].stem])
        return
    rows = [
        (
            *[name] * of_study,
            meaning,
            _cell(facts, "reference"),
            _cell(facts, "analysis"),
            ", ".join(facts["candidates"]),
        )
        for name, meanings in found.items()
        for meaning, facts in meanings.items()
    ]
    print_table([(*["Recording"] * of_study, "Meaning", "Reference", "Analyses use", "Candidates"), *rows])


def _meanings(project: Project) -> dict[str, dict[str, Any]]:
    meanings = dict.fromkeys(each.meaning for each in project.choices())
    return {each: _facts(project.choice(each), project.choice(each, "analysis")) for each in meanings}


def _facts(reference: Choice, analysis: Choice) -> dict[str, Any]:
    return {
        "reference": None if reference.track is None else reference.track.name,
        "reference_declared": reference.is_declared,
        "analysis": None if analysis.track is None else analysis.track.name,
        "analysis_declared": analysis.is_declared,
        "candidates": [each.name for each in analysis.candidates],
    }


def _cell(facts: dict[str, Any], role: str) -> str:
    return f"{facts[role] or '-'}{' (declared)' * facts[f'{role}_declared']}"
