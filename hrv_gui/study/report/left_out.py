"""What was left out of the analyses that were asked for, counted and with the reasons."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hrv_gui.model import InputError
from hrv_gui.report.document import MOST_ROWS, Block, Cell, Paragraph, Row, Section, Table, number
from hrv_gui.report.text import clock, shortened
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.measures import described_measures
from hrv_gui.study.stats.wording import listed
from hrv_gui.study.table import StudyTable
from hrv_gui.study.table.rows import BY_HAND

USED, NOT_VALID, BY_RULE = "used", "not valid", "by rule"
# A report is passed on, and folders tell of the researcher's machine.
_FOLDERS = re.compile(r"(?<!\S)(?:[A-Za-z]:)?[/\\](?:[^/\\:]*[/\\])+")
_ROW = ["analysis", "table", "label", "recording", "onset", "duration"]
_PRINTED = 30
_WITHIN = {
    "intervals": "Time without a reference label is not scored.",
    "events": "Detected events are not scored where the reference labels cannot tell.",
    "beats": "Beats are not scored in spans that the reference marks as unscored, such as flutter.",
}


def sections(findings: StudyFindings) -> Iterator[Section]:
    blocks: list[Block] = [*_recordings(findings)]
    for name, refusal in findings.statistics.items():
        if isinstance(refusal, InputError):
            why = _FOLDERS.sub("", str(refusal))
            blocks.append(Paragraph(f"The saved analysis “{name}” could not be made: {why}.", "caution"))
    if (table := findings.table) is not None and len(table.long):
        rows = fates(table)
        blocks += [*_rows(table, rows), *_values(findings, table, rows)]
    blocks += _not_compared(findings)
    unscored = sorted({_WITHIN[each.kind] for each in findings.evaluation.results})
    if unscored:
        blocks.append(Paragraph(" ".join(unscored)))
    yield Section("Left out", blocks or [Paragraph("Nothing was left out.")])


def fates(table: StudyTable) -> pd.DataFrame:
    """A line for each span or event, with its `fate`. One that has any value that counts is used."""
    # A value that counts speaks for its row, and else one that was excluded.
    long = table.long.assign(rank=np.where(table.long.valid, 0, np.where(table.long.excluded != "", 1, 2)))
    rows = long.sort_values("rank", kind="stable").drop_duplicates(_ROW).sort_index()
    causes = [rows.valid, rows.excluded == BY_HAND, rows.excluded != ""]
    return rows.assign(fate=np.select(causes, [USED, BY_HAND, BY_RULE], NOT_VALID))


def _recordings(findings: StudyFindings) -> Iterator[Table]:
    alike: dict[tuple[str, str], list[str]] = {}
    for each in findings.excluded:
        cause = findings.title(each.result) or "everything", _FOLDERS.sub("", each.reason)
        alike.setdefault(cause, []).append(each.recording)
    failed = {each.recording for each in findings.failures}
    analyses = {key: table for each in findings.digests for key, table in each.tables.items()}
    for key, table in analyses.items():
        if names := [e.name for e in findings.digests if key not in e.tables and e.name not in failed]:
            alike[findings.title(table.name), "the analysis found nothing, failed or was not run"] = names
    if alike:
        rows = [(shortened(", ".join(names), 1000), *cause) for cause, names in alike.items()]
        yield Table("Recordings that were left out.", ("Recordings", "Left out of", "Why"), rows)


def _rows(table: StudyTable, rows: pd.DataFrame) -> Iterator[Table]:
    if (left_out := rows[rows.fate != USED]).empty:
        return
    counts: list[Row] = [
        (
            table.analyses[plugin].title,
            label or "–",
            number(len(own)),
            *(number((own.fate == fate).sum()) for fate in (NOT_VALID, BY_RULE, BY_HAND, USED)),
            number(own.person[own.fate == USED].nunique()),
        )
        for (plugin, label), own in rows.groupby(["analysis", "label"], sort=False)
    ]
    headings = ("Analysis", "Label", "Measured", "Not valid", "By rule", "By hand", "Used", "People")
    caption = "Spans and events: those measured, those left out for each cause, and those used."
    yield Table(caption, headings, counts, 2 * _PRINTED)
    lines: list[Row] = [
        (
            each.recording,
            each.label or table.analyses[each.analysis].title,
            Cell(clock(each.onset)),
            each.reason,
        )
        for each in left_out[:MOST_ROWS].itertuples()
    ]
    yield Table("Each that was left out.", ("Recording", "Label", "Elapsed time", "Why"), lines, _PRINTED)


def _values(findings: StudyFindings, table: StudyTable, rows: pd.DataFrame) -> Iterator[Table]:
    """Of the measures that the report gives, those withheld in a row that was otherwise used."""
    shown = {name for names in described_measures(table).values() for name in names}
    shown |= {name for each in findings.analyses for name in each.plan.measures}
    withheld = table.long[~table.long.valid & table.long.measure.isin(shown)]
    withheld = withheld.merge(rows.loc[rows.fate == USED, _ROW], on=_ROW)
    alike: dict[tuple[str, int, str, str], list[str]] = {}
    for (plugin, name, label), own in withheld.groupby(["analysis", "measure", "label"], sort=False):
        causes = shortened("; ".join(own.reason.unique()), 200)
        key = label or "–", len(own), listed(own.recording.unique()), causes
        alike.setdefault(key, []).append(table.analyses[plugin].column(name).title or name)
    if alike:
        lines: list[Row] = [
            (", ".join(titles), label, number(count), *rest)
            for (label, count, *rest), titles in alike.items()
        ]
        caption = "Single values that were withheld in spans or events that were otherwise used."
        yield Table(caption, ("Measures", "Label", "Times", "Recordings", "Why"), lines, _PRINTED)


def _not_compared(findings: StudyFindings) -> Iterator[Table]:
    measures: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for each in findings.evaluation.bland_altman:
        if each.left_out:
            measures.setdefault((findings.title(each.result), each.left_out), []).append(each.title)
    results: dict[tuple[str, str], list[str]] = {}
    for (result, names), titles in measures.items():
        results.setdefault((", ".join(titles), shortened(", ".join(names), 1000)), []).append(result)
    if results:
        yield Table(
            "Left out of the Bland-Altman analysis, since the measure is withheld for either track.",
            ("Results", "Measures", "Recordings"),
            [(", ".join(names), *rest) for rest, names in results.items()],
        )
