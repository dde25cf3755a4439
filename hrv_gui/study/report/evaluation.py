"""Detectors against the reference labels, across people."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from hrv_gui.evaluation.wording import TITLES, format_score, references_text
from hrv_gui.model.names import meaning_title
from hrv_gui.report.document import Block, Cell, Paragraph, Row, Section, Table, number
from hrv_gui.report.methods import development_notes
from hrv_gui.report.sections.evaluation import matrix_table
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.pooled import PairedDifference, PooledResult
from hrv_gui.study.evaluation.sums import Estimate
from hrv_gui.study.evaluation.wording import format_estimate, format_interval, main_scores
from hrv_gui.study.report.evaluation_figures import agreement_plots, score_dots
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.worst_errors import worst_errors

_INTERVAL = "95 % interval"
_PRINTED_PEOPLE = 100
_ECTOPIC = "so the differences also hold the effect of ectopic beats, which the reference marks."


def sections(findings: StudyFindings) -> Iterator[Section]:
    evaluation, title = findings.evaluation, findings.title
    for rivals in findings.rivals():
        names = {each.name for each in rivals}
        differences = [
            replace(each, first=title(each.first), second=title(each.second))
            for each in evaluation.differences
            if each.first in names
        ]
        references = references_text(title(each.reference) for result in rivals for each in result.recordings)
        blocks = [
            Paragraph(f"Scored against {references}."),
            *(note for each in rivals for note in development_of(findings, each)),
            *_blocks([replace(each, name=title(each.name)) for each in rivals], differences),
            *(
                strips
                for each in rivals
                for strips in worst_errors(findings, each, 2 if len(rivals) == 1 else 1)
            ),
        ]
        yield Section(f"Evaluation: {meaning_title(rivals[0].meaning).lower()}", blocks)
    agreements = [
        replace(each, result=title(each.result)) for each in evaluation.bland_altman if each.recordings
    ]
    if agreements:
        results = [replace(each, name=title(each.name)) for each in evaluation.results]
        yield Section(
            "What the errors cost in HRV", [*_unclassified(results, _ECTOPIC), *_agreement(agreements)]
        )


def development_of(findings: StudyFindings, result: PooledResult) -> Iterator[Paragraph]:
    names = {each.recording for each in result.recordings}
    scored = [
        (run, [file.sha256 for file in each.files])
        for each in findings.digests
        if each.name in names
        for run in each.runs
        if run.plugin == each.plugins.get(result.name)
    ]
    return development_notes(findings.title(result.name), scored)


def _blocks(rivals: Sequence[PooledResult], differences: Sequence[PairedDifference]) -> Iterator[Block]:
    yield from (Paragraph(f"{each.name}: {note}", "caution") for each in rivals for note in each.notes)
    yield from _unclassified(rivals, "so every beat of another class counts as being of the wrong class.")
    yield _pooled_alone(rivals[0]) if len(rivals) == 1 else _side_by_side(rivals)
    if differences:
        yield _differences(differences)
    yield score_dots(rivals)
    for each in rivals:
        matrix = matrix_table(each)
        yield replace(matrix, caption=matrix.caption.replace("matrix", f"matrix of {each.name}", 1))
        if not _calls_all_normal(each):
            yield _classes(each)
    if len(rivals) > 1:
        yield _people_side_by_side(rivals)
    yield from (_people(each, _PRINTED_PEOPLE if len(rivals) == 1 else 0) for each in rivals)


def _calls_all_normal(result: PooledResult) -> bool:
    said = [name for name, counts in zip(result.columns[:-1], result.matrix.T, strict=False) if counts.any()]
    return result.kind == "beats" and said == ["N"] and len(result.columns) > 2


def _unclassified(results: Sequence[PooledResult], consequence: str) -> Iterator[Paragraph]:
    if names := [each.name for each in results if _calls_all_normal(each)]:
        yield Paragraph(f"{' and '.join(names)} called every beat N, {consequence}")


def _side_by_side(rivals: Sequence[PooledResult]) -> Table:
    rows: list[Row] = [("People", *(number(len(each.people)) for each in rivals))]
    rows += [
        (TITLES[name], *(_estimate(name, each.scores[name]) for each in rivals))
        for name in rivals[0].scores
        if all(name in each.scores for each in rivals)
    ]
    headings = ("Score", *(each.name for each in rivals))
    return Table("Pooled scores, side by side.", headings, rows, detail_caption=_INTERVAL)


def _pooled_alone(result: PooledResult) -> Table:
    rows: list[Row] = [
        (TITLES[name], *(_score(name, value) for value in (each.value, each.low, each.high)))
        for name, each in result.scores.items()
    ]
    return Table(
        f"Pooled scores of {result.name}, with the {_INTERVAL}.", ("Score", "Value", "From", "To"), rows
    )


def _differences(differences: Sequence[PairedDifference]) -> Table:
    names = [
        name for name in main_scores(differences[0].scores) if all(name in e.scores for e in differences)
    ]
    rows: list[Row] = [
        (
            f"{_maker(each.first)} − {_maker(each.second)}",
            *(_estimate(name, each.scores[name], signed=True) for name in names),
            *(number(count) for count in (each.better, each.tied, each.worse)),
        )
        for each in differences
    ]
    caption = (
        "Paired differences, with percentages in points. The last columns count the people in whom the first "
        f"is better, equal and worse by {TITLES[differences[0].headline]}."
    )
    return Table(
        caption,
        ("Pair", *(TITLES[name] for name in names), "Better", "Equal", "Worse"),
        rows,
        detail_caption=_INTERVAL,
    )


def _classes(result: PooledResult) -> Table:
    rows: list[Row] = [
        (label, *(_estimate(name, each) for name, each in scores.items()))
        for (label, scores), counts in zip(result.class_scores.items(), result.matrix, strict=False)
        if counts.any() or result.matrix[:, result.columns.index(label)].any()
    ]
    headings = ("Class", "Sensitivity", "Precision", "F1")
    return Table(f"Scores of {result.name} by class.", headings, rows, detail_caption=_INTERVAL)


def _people(result: PooledResult, printed_rows: int) -> Table:
    first = [name for name in ("reference", "scored_s") if name in result.scores]
    names, grouped = [*first, *main_scores(result.scores)], any(each.group for each in result.people)
    rows: list[Row] = [
        (each.person, *[each.group] * grouped, *_scores(names, each.scores)) for each in result.people
    ]
    headings = ("Person", *["Group"] * grouped, *(TITLES[name] for name in names))
    return Table(f"Each person’s scores of {result.name}.", headings, rows, printed_rows)


def _people_side_by_side(rivals: Sequence[PooledResult]) -> Table:
    names = ("accuracy_pct", "kappa") if rivals[0].kind == "intervals" else ("missed", "false")
    scores = [{each.person: each.scores for each in result.people} for result in rivals]
    rows: list[Row] = [
        (person, *(cell for own in scores for cell in _scores(names, own.get(person, {}))))
        for person in sorted({person for own in scores for person in own})
    ]
    headings = (f"{TITLES[name]}, {_maker(each.name)}" for each in rivals for name in names)
    return Table("Each person, with each detector.", ("Person", *headings), rows, _PRINTED_PEOPLE)


def _agreement(agreements: Sequence[BlandAltman]) -> Iterator[Block]:
    order = list(dict.fromkeys(each.measure for each in agreements))
    rows: list[Row] = [
        (
            f"{each.title} ({each.unit})" if each.unit else each.title,
            each.result,
            number(len(each.recordings)),
            *(number(value, 2) for value in (each.bias, *each.limits)),
        )
        for each in sorted(agreements, key=lambda each: order.index(each.measure))
    ]
    headings = ("Measure", "Result", "Recordings", "Bias", "Lower limit", "Upper limit")
    yield Table(
        "HRV from detected beats minus HRV from the reference, with 95 % limits of agreement.", headings, rows
    )
    yield agreement_plots(agreements)


def _maker(result: str) -> str:
    """The method in a title's brackets."""
    return result.partition(" (")[2].removesuffix(")") or result


def _score(name: str, value: float) -> Cell:
    return Cell(format_score(name, value), value)


def _scores(names: Sequence[str], scores: Mapping[str, float]) -> list[Cell]:
    return [_score(name, scores.get(name, math.nan)) for name in names]


def _estimate(name: str, estimate: Estimate, signed: bool = False) -> Cell:
    interval = format_interval(name, estimate)
    text = format_estimate(name, Estimate(estimate.value), difference=signed)
    return Cell(text, estimate.value, detail=Cell(interval) if interval else None)
