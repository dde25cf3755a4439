"""What was found, in a line for each result, and what to be careful of."""

import math
from collections.abc import Iterator

from hrv_gui.evaluation.wording import format_score
from hrv_gui.formats.contract import NO_DATE
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.digest import is_main
from hrv_gui.report.document import Block, Paragraph, Section, Table
from hrv_gui.report.findings import Evaluation, Findings
from hrv_gui.report.sections.evaluation import development_of
from hrv_gui.report.sections.unevaluated import description
from hrv_gui.report.text import counted, length


def sections(findings: Findings) -> Iterator[Section]:
    yield Section("Summary", list(_blocks(findings)))


def outcome(evaluation: Evaluation) -> str:
    text = _outcome(evaluation)
    share_pct = evaluation.comparison.scores.get("confirmed_pct", 100)
    if share_pct < 100:
        text += f" Confirmed or changed: {format_score('confirmed_pct', share_pct)} of the reference."
    if evaluation.comparison.caution:
        text += " Part of the reference was taken from a detector, which flatters this score."
    return text


def _outcome(evaluation: Evaluation) -> str:
    scores = evaluation.comparison.scores
    text = {
        name: cell.text.replace(" ", "\N{NO-BREAK SPACE}") for name, (_, cell) in evaluation.scores().items()
    }
    if not evaluation.comparison.matrix.sum():
        return "Nothing to score under these rules."
    if evaluation.comparison.kind == "intervals":
        line = f"{text['accuracy_pct']} of {length(scores['scored_s'])} right"
        if not math.isnan(scores.get("accuracy_without_no_posture_pct", math.nan)):
            line += f"; {text['accuracy_without_no_posture_pct']} without “no posture” at transitions"
        return f"{line}."
    line = f"{text['found']} of {text['reference']} found, {text['missed']} missed, {text['false']} false"
    if evaluation.comparison.kind == "beats":
        return f"{line}: sensitivity {text['sensitivity_pct']}, PPV {text['ppv_pct']}."
    if scores["wrong_class"]:
        line += f", {text['wrong_class']} of the wrong type"
    if scores.get("not_scored"):
        line += f", {text['not_scored']} more where the labels cannot tell"
    return f"{line}; on average {text['timing_error_s']} off." if scores["found"] else f"{line}."


def _blocks(findings: Findings) -> Iterator[Block]:
    recording, (start_s, end_s) = findings.project.recording, findings.project.span_s
    sensors = [sensor for sensor in recording.sensors if not sensor.derived]
    start = recording.start_time
    started = (
        f" It began {start:{'' if start.date() == NO_DATE else 'on %Y-%m-%d '}at %H:%M}." if start else ""
    )
    yield Paragraph(
        f"The recording spans {length(end_s - start_s)}, with {counted(len(sensors), 'sensor')}, "
        f"{counted(len(findings.labels), 'track')} of labels and {counted(len(findings.results), 'result')}."
        + ("" if findings.simulated else started)
    )
    if findings.simulated:
        yield Paragraph(
            "This recording is simulated. Its figures do not show how a detector does on real people.",
            "caution",
        )
    title = findings.title
    rows = [(title(each.track), title(each.reference), outcome(each)) for each in findings.evaluations]
    rows += [(title(track), "none", description(track)) for track in findings.unevaluated]
    rows += [
        (
            title(each),
            "none",
            f"{counted(len(each), description_of(run).row)}, from {findings.sources_text(run)}.",
        )
        for each in findings.results
        if (run := each.run) and findings.has_section(each) and is_main(each)
    ]
    if rows:
        yield Table("The results in brief.", ("Result", "Reference", "Outcome"), rows)
    else:
        yield Paragraph("No detector or analysis has been run on it yet.")
    for caution in dict.fromkeys(line for track in findings.results for line in findings.cautions(track)):
        yield Paragraph(caution, "caution")
    for each in findings.evaluations:
        yield from (note for note in development_of(findings, each) if note.tone == "caution")
    if recording.warnings:
        yield Paragraph(f"Import gave {counted(len(recording.warnings), 'warning')}, listed in the appendix.")
