"""The report on a study."""

from collections.abc import Iterator
from dataclasses import replace

from hrv_gui.analyses.catalogue import analyses
from hrv_gui.analyses.flat_tables import flat_tables
from hrv_gui.analyses.groups.report import groups_section
from hrv_gui.report.document import Document, Paragraph, Section, dated_document, in_order
from hrv_gui.study.report import evaluation, left_out, measures, methods, overview, raters, results
from hrv_gui.study.report.findings import StudyFindings


def _groups(findings: StudyFindings) -> Iterator[Section]:
    if not isinstance(findings.groups, str):
        section = groups_section(findings.groups)
        scope = [Paragraph(findings.classified)] * bool(findings.classified)
        yield replace(section, blocks=[*scope, *section.blocks])
    elif findings.groups:
        yield Section("Telling groups apart", [Paragraph(f"No tree was grown: {findings.groups}.")])


def _with_curves(findings: StudyFindings, section: Section) -> Section:
    """The stand-up response gets the mean curves after its first sentence."""
    if section.topic != "responses":
        return section
    curves = results.mean_curves(findings)
    every, own = ([*blocks[:1], *curves, *blocks[1:]] for blocks in (section.blocks, section.own_blocks))
    return replace(section, blocks=every, own_blocks=own)


_SECTIONS = (
    ("summary", overview.summary),
    ("evaluation", evaluation.sections),
    ("groups", _groups),
    ("statistics", results.sections),
    ("raters", raters.sections),
    ("excluded", left_out.sections),
    ("methods", methods.sections),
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
    for analysis in analyses().values():
        if analysis.study_sections:
            sections += [
                replace(each, topic=analysis.topic) for each in analysis.study_sections(findings.digests)
            ]
    sections = [_with_curves(findings, each) for each in (*sections, *measures.sections(findings))]
    sheet = Section("People", [tables["person"]], "people")
    simulated = findings.simulated == len(findings.digests) and "simulated" not in name.lower()
    return dated_document(f"Study {name}" + " (simulated)" * simulated, in_order([*sections, sheet]), tables)
