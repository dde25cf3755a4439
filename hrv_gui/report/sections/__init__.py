"""The sections of a report. To add one, write a module with `sections(findings)` and list it in SECTIONS."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from hrv_gui.analyses.hrv import report as hrv
from hrv_gui.analyses.hurst import report as hurst
from hrv_gui.analyses.orthostatic import report as orthostatic
from hrv_gui.analyses.zones import report as zones
from hrv_gui.evaluation import Rules
from hrv_gui.model import Project
from hrv_gui.raters import report as raters
from hrv_gui.report.document import Document, Section, dated_document
from hrv_gui.report.findings import Findings
from hrv_gui.report.rows import Digest, flat_tables
from hrv_gui.report.sections import evaluation, provenance, recording, side_by_side, summary, unevaluated

# Each with the topic that it is chosen by.
SECTIONS: list[tuple[str, Callable[[Findings], Iterable[Section]]]] = [
    ("summary", summary.sections),
    ("recording", recording.sections),
    ("evaluation", side_by_side.sections),
    ("evaluation", evaluation.sections),
    ("raters", raters.sections),
    ("responses", orthostatic.sections),
    ("hrv", hrv.sections),
    ("zones", zones.sections),
    ("hurst", hurst.sections),
    ("other", unevaluated.sections),
    ("methods", provenance.sections),
]


def build_document(project: Project, rules: Rules) -> Document:
    findings, name = Findings.of(project, rules), project.recording.name
    scores = {
        f"{each.track.name}: {score}": value
        for each in findings.evaluations
        for score, value in each.comparison.scores.items()
    }
    tables = flat_tables([Digest.of(project, name, name)], {name: scores})
    return dated_document(
        f"Recording {name}" + (" (simulated)" if findings.simulated and "simulated" not in name else ""),
        [replace(section, topic=topic) for topic, make in SECTIONS for section in make(findings)],
        # Of one recording, its events are wanted first.
        dict(sorted(tables.items())),
    )
