"""HRV by label, group and condition, and what was excluded from it."""

from collections.abc import Iterator

from hrv_gui.report.document import Cell, Paragraph, Row, Section, Table, measurement, number
from hrv_gui.study.participants import GROUP
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.table import exclusion_counts

_MAIN = ("mean_hr_bpm", "sdnn_ms", "rmssd_ms", "lf_hf")


def hrv(findings: StudyFindings) -> Iterator[Section]:
    if (table := findings.table) is None:
        return
    long = table.long[(table.long.analysis == "hrv") & table.long.valid & table.long.measure.isin(_MAIN)]
    factors = [
        each.name for each in table.factors if each.is_within or (each.column == GROUP and each.levels)
    ]
    rows: list[Row] = []
    for levels, own in long.groupby(["label", *factors], sort=False):
        people = own.groupby(["measure", "person"]).value.mean()
        cells = [Cell("–")] * len(_MAIN)
        for name, values in people.groupby("measure"):
            spread = Cell(f"± {measurement(values.std()).text} ({len(values)})", float(values.std()))
            cells[_MAIN.index(name)] = Cell(
                measurement(values.mean()).text, float(values.mean()), detail=spread
            )
        rows.append((*levels, *cells))
    if rows:
        headings = ("Label", *factors, *(table.analyses["hrv"].column(name).heading for name in _MAIN))
        text = "Repeats were averaged within each person first, so that everyone counts once."
        means = Table("Means across people.", headings, rows, detail_caption="standard deviation, and people")
        yield Section("Heart rate variability", [Paragraph(text), means])


def exclusions(findings: StudyFindings) -> Iterator[Table]:
    if findings.table is not None:
        rows: list[Row] = [
            (each.analysis, each.reason, number(each.rows), number(each.recordings))
            for each in exclusion_counts(findings.table).itertuples()
            if each.excluded
        ]
        if rows:
            yield Table(
                "Excluded by rule or by hand.", ("Analysis", "Why", "Spans or events", "Recordings"), rows
            )
