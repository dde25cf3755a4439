"""The report on a study."""

from dataclasses import replace

from hrv_gui.report.document import Document, Section, dated_document
from hrv_gui.report.rows import flat_tables
from hrv_gui.study.report import analyses, evaluation, overview
from hrv_gui.study.report.findings import StudyFindings

_SECTIONS = (
    ("summary", overview.summary),
    ("evaluation", evaluation.sections),
    ("responses", analyses.stand_ups),
    ("groups", analyses.groups),
    ("zones", analyses.zones),
    ("hurst", analyses.hurst),
    ("excluded", overview.excluded),
    ("methods", overview.methods),
)


def study_document(findings: StudyFindings) -> Document:
    scores: dict[str, dict[str, float]] = {}
    for result in findings.evaluation.results:
        for each in result.people:
            named = {f"{result.name}: {name}": value for name, value in each.scores.items()}
            scores.setdefault(each.person, {}).update(named)
    tables, name = flat_tables(findings.digests, scores), findings.evaluation.study
    sections: list[Section] = [
        replace(section, topic=topic) for topic, make in _SECTIONS for section in make(findings)
    ]
    sheet = Section("People", [tables["person"]], "people")
    simulated = findings.simulated == len(findings.digests) and "simulated" not in name.lower()
    return dated_document(f"Study {name}" + " (simulated)" * simulated, [*sections, sheet], tables)
