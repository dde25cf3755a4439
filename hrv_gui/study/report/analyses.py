"""Stand-up responses, groups, zones and Hurst series across people."""

from collections.abc import Iterator, Sequence

import numpy as np

from hrv_gui.analyses.groups.report import groups_section
from hrv_gui.analyses.orthostatic.report import MOST_GROUPS, group_blocks
from hrv_gui.model import Track
from hrv_gui.report.document import Paragraph, Row, Section, Table, number
from hrv_gui.report.rows import Digest, by_person, flat_tables, mean_hurst, mean_response, zone_shares
from hrv_gui.study.report.findings import StudyFindings

_PRINTED_PEOPLE = 100


def stand_ups(findings: StudyFindings) -> Iterator[Section]:
    measured = [each for each in findings.digests if each.events is not None]
    if not measured:
        return
    names = sorted({each.group for each in measured})
    members = {name or "No group": [each for each in measured if each.group == name] for name in names}
    if names == [""] or len(names) > MOST_GROUPS:
        members = {"Everyone": measured}
    tables = {name: table for name, own in members.items() if len(table := _person_means(own))}
    text = "Each value is one person’s mean over their valid stand-ups, so that everyone counts once."
    events = flat_tables(measured, {})["event"]
    blocks = [Paragraph(text), *group_blocks(tables)] if tables else [Paragraph("No stand-up is valid.")]
    yield Section("Stand-up response", [*blocks, events])


def groups(findings: StudyFindings) -> Iterator[Section]:
    if not isinstance(findings.groups, str):
        yield groups_section(findings.groups)
    elif findings.groups:
        yield Section("Telling groups apart", [Paragraph(f"No tree was grown: {findings.groups}.")])


def zones(findings: StudyFindings) -> Iterator[Section]:
    if people := by_person([each for each in findings.digests if zone_shares([each])]):
        names = list(zone_shares(findings.digests))
        rows: list[Row] = [
            (
                person,
                own[0].group,
                number(sum(sum(each.zones.values()) for each in own)),
                *(number(zone_shares(own)[name], 1, "%") for name in names),
            )
            for person, own in people.items()
        ]
        headings = ("Person", "Group", "Segments", *(name.replace("_", " ").capitalize() for name in names))
        caption = "Each person’s share of segments in each zone."
        yield Section("Personal HRV zones", [Table(caption, headings, rows, _PRINTED_PEOPLE)])


def hurst(findings: StudyFindings) -> Iterator[Section]:
    if people := by_person([each for each in findings.digests if each.hurst]):
        rows: list[Row] = [
            (person, own[0].group, *(number(value, 3) for value in mean_hurst(own).values()))
            for person, own in people.items()
        ]
        caption = "The Hurst series at its last window, averaged over each person’s recordings."
        headings = ("Person", "Group", "Cumulative mean", "Cumulative SD")
        yield Section("Hurst series", [Table(caption, headings, rows, _PRINTED_PEOPLE)])


def _person_means(digests: Sequence[Digest]) -> Track:
    """An `orthostatic` table with a row for each person who has a valid event."""
    means = [mean for own in by_person(digests).values() if (mean := mean_response(own))]
    columns = {
        name: np.array([each.get(name, np.nan) for each in means])
        for name in {key for m in means for key in m}
    }
    return Track("orthostatic", "table", np.zeros(len(means)), np.zeros(len(means)), "person", columns)
