"""Each result against its reference."""

from collections.abc import Iterator
from dataclasses import replace

from hrv_gui.evaluation import CONTEXT_HEADINGS, Comparison, compare_in, context_scores_in
from hrv_gui.evaluation.comparison import ConfusionMatrix
from hrv_gui.evaluation.scores import percent
from hrv_gui.evaluation.wording import format_score
from hrv_gui.hrv.agreement import AGREEMENT_HEADINGS, agreement_rows, hrv_agreement
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.document import (
    MOST_ROWS,
    Block,
    Bullets,
    Cell,
    Figure,
    Heading,
    KeyFigures,
    Paragraph,
    Row,
    Section,
    Table,
    number,
)
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.strips import error_strips
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Evaluation, Findings
from hrv_gui.report.methods import development_notes

_KEY_SCORES = {
    "intervals": ("accuracy_pct", "accuracy_without_no_posture_pct", "kappa", "unlabelled_pct"),
    "events": ("found", "missed", "false", "timing_error_s"),
    "beats": ("sensitivity_pct", "ppv_pct", "missed", "false"),
}
_RIGHT_RGB, _WRONG_RGB = (134, 188, 226), (240, 150, 130)


def sections(findings: Findings) -> Iterator[Section]:
    for each in findings.evaluations:
        yield Section(f"Evaluation: {findings.title(each.track)}", list(_blocks(findings, each)))


def matrix_table(comparison: ConfusionMatrix) -> Table:
    """Counts or seconds, and under each its share of the row."""
    by_time = comparison.kind == "intervals"
    rows = []
    for row, (name, values) in enumerate(zip(comparison.rows, comparison.matrix, strict=True)):
        cells: list[Cell | str] = [name]
        for column, value in enumerate(values):
            share = percent(value, values.sum())
            cell = number(value, 1 if by_time else 0)
            if value:
                # The false have no class in the reference to be a share of.
                is_false = row == len(comparison.columns) - 1
                detail = None if is_false else Cell(format_score("share_pct", share), share)
                cell = replace(cell, fill=_tint(row == column, 25 if is_false else share), detail=detail)
            cells.append(cell)
        rows.append(cells)
    unit = "seconds" if by_time else comparison.unit
    caption = f"Confusion matrix, in {unit}. Rows are the reference, columns the detector."
    caption += "" if by_time else " The row “none” holds the false."
    return Table(caption, ("Reference", *comparison.columns), rows, detail_caption="share of the row")


def development_of(findings: Findings, evaluation: Evaluation) -> Iterator[Paragraph]:
    if run := evaluation.track.run:
        hashes = [each.sha256 for each in findings.project.recording.sources]
        yield from development_notes(findings.title(evaluation.track), [(run, hashes)])


def _blocks(findings: Findings, evaluation: Evaluation) -> Iterator[Block]:
    comparison, reference, scores = evaluation.comparison, evaluation.reference, evaluation.scores()
    title = findings.title(evaluation.track)
    origin = findings.origin_of(reference)
    known = f", which was {origin}." if origin else "."
    if not (findings.simulated or "blind" in reference.info or reference.info.get("copied_from")):
        known += " Whether it was labelled blind to the detections is not recorded."
    if comparison.kind == "beats" and set(evaluation.track.label) == {"N"} and "N" in comparison.rows:
        known += " The detector called every beat N."
    yield Paragraph(f"The result “{title}” is scored against “{findings.title(reference)}”{known}")
    yield from (Paragraph(line, "caution") for line in findings.cautions(evaluation.track))
    if evaluation.track.run and (caution := description_of(evaluation.track.run).caution):
        yield Paragraph(caution, "small")
    yield from development_of(findings, evaluation)
    if comparison.matrix.sum():
        key = (*_KEY_SCORES[comparison.kind], "confirmed_pct", "accuracy_before_taking_pct")
        yield KeyFigures([scores[name] for name in key if name in scores])
        yield _timeline(findings, evaluation)
        own_matrix, *other_matrix = _matrices(findings, comparison)
        yield from (own_matrix, _class_table(comparison), *other_matrix)
        titles, cells = zip(*(scores[name] for name in scores if name not in key), strict=True)
        yield Table("Further scores.", titles, [cells])
        yield from _errors(findings, evaluation)
    else:
        yield Paragraph("There is nothing to score under these rules.")
    yield Heading("Rules")
    yield Bullets(comparison.rules_text())


def _timeline(findings: Findings, evaluation: Evaluation) -> Figure:
    project, tracks = findings.project, (evaluation.reference, evaluation.track)
    errors = Lane("errors", evaluation.comparison.errors())
    if evaluation.comparison.kind == "beats":
        caption = "RR intervals of the reference and of the detector, and the errors."
        return timeline(caption, project.span_s, beats=list(map(findings.titled, tracks)), lanes=[errors])
    lanes = [
        Lane(title, track, project.scheme(track.meaning))
        for title, track in zip(("reference", "detected"), tracks, strict=True)
    ]
    return timeline("Detected against true. Grey time has no label.", project.span_s, lanes=[*lanes, errors])


def _matrices(findings: Findings, comparison: Comparison) -> Iterator[Table]:
    """Where the two accuracies of postures differ, there is a matrix for each. The rules' own comes first."""
    table, scores = matrix_table(comparison), comparison.scores
    if not scores.get("accuracy_without_no_posture_pct", 0) > scores.get("accuracy_pct", 100):
        yield table
        return
    rules = replace(comparison.rules, skip_no_posture=not comparison.rules.skip_no_posture)
    other = compare_in(findings.project, comparison.detected_name, comparison.reference_name, rules)
    words = {False: "with all “no posture”", True: "without “no posture” at transitions"}
    yield replace(
        table, caption=table.caption.replace("matrix", f"matrix {words[not rules.skip_no_posture]}")
    )
    yield replace(
        matrix_table(other), caption=f"Confusion matrix {words[rules.skip_no_posture]}, in seconds."
    )


def _class_table(comparison: Comparison) -> Table:
    by_time = comparison.kind == "intervals"
    rows: list[Row] = [
        (
            name,
            number(values.sum(), 1 if by_time else 0),
            *(Cell(format_score(score, value), value) for score, value in scores.items()),
        )
        for (name, scores), values in zip(comparison.class_scores.items(), comparison.matrix, strict=False)
    ]
    amount = "In the reference (s)" if by_time else "In the reference"
    return Table("Scores by class.", ("Class", amount, "Sensitivity", "Precision", "F1"), rows)


def _errors(findings: Findings, evaluation: Evaluation) -> Iterator[Block]:
    comparison, errors = evaluation.comparison, evaluation.comparison.errors()
    if "delay_ms" in comparison.scores:
        agreement = hrv_agreement(findings.project, comparison.detected_name, comparison.reference_name)
        caption = "Pulse rate variability against heart rate variability, in windows of up to 5 minutes."
        yield Table(caption, ("Measure", *AGREEMENT_HEADINGS.values()), agreement_rows(agreement))
    if not len(errors):
        yield Paragraph("The result and the reference agree wherever they were scored.")
        return
    if comparison.kind == "beats" and (contexts := context_scores_in(findings.project, comparison)):
        rows: list[Row] = [(each.context, *(Cell(*pair) for pair in each.numbers())) for each in contexts]
        yield Table("Beats found, by what was going on.", CONTEXT_HEADINGS, rows)
    yield error_strips(findings.project, evaluation)
    listed = errors.take(slice(MOST_ROWS))
    yield Table(
        "Every error." if len(errors) <= MOST_ROWS else f"The first {MOST_ROWS:,} of {len(errors):,} errors.",
        ("Error", "Onset (s)", "Duration (s)"),
        [
            (label, number(onset_s, 3), number(duration_s, 3))
            for label, onset_s, duration_s in zip(listed.label, listed.onset, listed.duration, strict=True)
        ],
        printed_rows=0,
    )


def _tint(right: bool, share_pct: float) -> str:
    strength = 0.12 + 0.88 * (share_pct / 100) ** 0.5
    full = _RIGHT_RGB if right else _WRONG_RGB
    return "#" + "".join(f"{round(255 - (255 - part) * strength):02x}" for part in full)
