"""The signals around a detector's worst errors in a study."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib.figure
import numpy as np

from hrv_gui.evaluation import Rules, compare_in
from hrv_gui.model import Project
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.strips import error_strips
from hrv_gui.report.findings import Evaluation
from hrv_gui.store import open_project
from hrv_gui.study.evaluation.pooled import PooledResult
from hrv_gui.study.evaluation.sums import RecordingScore
from hrv_gui.study.report.findings import StudyFindings

_STRIPS = 2


def worst_errors(findings: StudyFindings, result: PooledResult, recordings: int) -> Iterator[Figure]:
    """From the recordings with the most errors, the worst first."""
    paths = {each.name: each.path for each in (findings.study.members if findings.study else ())}
    ranked = sorted(
        (each for each in result.recordings if each.recording in paths), key=_errors, reverse=True
    )
    for place, score in enumerate(ranked[:recordings]):
        path, names = paths[score.recording], (result.name, score.reference)
        with open_project(path, read_only=True) as project:
            strips = _strips(project, names, findings.evaluation.rules)
        if strips:
            which = f"the recording with the {'second ' * place}most errors"
            caption = f"{findings.title(result.name)} in {score.recording}, {which}. {strips.caption}"
            yield replace(
                strips, caption=caption, draw=partial(_draw, path, names, findings.evaluation.rules)
            )


def _errors(score: RecordingScore) -> tuple[float, float]:
    """Missed and false rows count before wrong classes."""
    wrong = float(score.matrix.sum() - np.trace(score.matrix))
    return score.scores.get("missed", 0) + score.scores.get("false", 0), wrong


def _strips(project: Project, names: tuple[str, str], rules: Rules) -> Figure | None:
    comparison = compare_in(project, *names, rules)
    if not len(comparison.errors()):
        return None
    return error_strips(
        project, Evaluation(project.track(names[0]), project.track(names[1]), comparison), _STRIPS
    )


def _draw(path: Path, names: tuple[str, str], rules: Rules, figure: matplotlib.figure.Figure) -> None:
    """The samples are read while drawing, so the project is opened again."""
    with open_project(path, read_only=True) as project:
        if strips := _strips(project, names, rules):
            strips.draw(figure)
