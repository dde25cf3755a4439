"""Detectors of one thing, next to each other."""

from collections.abc import Iterator

from hrv_gui.model.names import meaning_title
from hrv_gui.report.document import Block, Row, Section, Table
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Evaluation, Findings

_SAME_FOR_ALL = ("unlabelled_pct", "left_out_pct", "scored_s", "reference")


def sections(findings: Findings) -> Iterator[Section]:
    by_meaning: dict[tuple[str, str], list[Evaluation]] = {}
    for each in findings.evaluations:
        by_meaning.setdefault((each.track.meaning, each.comparison.kind), []).append(each)
    blocks = [
        block for rivals in by_meaning.values() if len(rivals) > 1 for block in _blocks(findings, rivals)
    ]
    if blocks:
        yield Section("Detectors side by side", blocks)


def _blocks(findings: Findings, rivals: list[Evaluation]) -> Iterator[Block]:
    title, reference = meaning_title(rivals[0].track.meaning), rivals[0].reference
    scores = [each.scores() for each in rivals]
    rows: list[Row] = [
        (heading, *(each[name][1] for each in scores))
        for name, (heading, _) in scores[0].items()
        if name not in _SAME_FOR_ALL and all(name in each for each in scores)
    ]
    stale = findings.project.is_out_of_date
    names = [findings.title(each.track) + (" (out of date)" if stale(each.track) else "") for each in rivals]
    yield Table(f"{title}, each detector against “{findings.title(reference)}”.", ("Score", *names), rows)
    lanes = [Lane(findings.title(each.track), each.comparison.errors()) for each in rivals]
    if any(len(lane.track) for lane in lanes):
        yield timeline(f"{title}: where each detector errs.", findings.project.span_s, lanes=lanes)
