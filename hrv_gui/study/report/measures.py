"""Each analysis's means by label, group and condition."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from hrv_gui.analyses.catalogue import analyses
from hrv_gui.model import Description
from hrv_gui.report.digest import PRINTED_PEOPLE
from hrv_gui.report.document import Block, Cell, Row, Section, Table, decimals_for, number
from hrv_gui.study.participants import GROUP
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.stats.samples import ordered_levels
from hrv_gui.study.table import StudyTable

MAIN_HRV = ("mean_hr_bpm", "sdnn_ms", "rmssd_ms", "hf_ms2", "lf_hf")
_ACROSS, _MOST_PRINTED = 5, 15


def sections(findings: StudyFindings) -> Iterator[Section]:
    if (table := findings.table) is None:
        return
    for plugin, measures in described_measures(table).items():
        rows = table.long[(table.long.analysis == plugin) & table.long.valid]
        declared, parts = table.analyses[plugin], range(0, len(measures), _ACROSS)
        means = (_means(table, rows, declared, measures[first : first + _ACROSS]) for first in parts)
        blocks: list[Block] = [each for each in means if each.rows]
        if blocks:
            yield Section(declared.title, blocks, "hrv" if plugin == "hrv" else "other")


def described_measures(table: StudyTable) -> dict[str, list[str]]:
    """Those that these sections print, by plugin. A plugin with a study section of its own has none."""
    found = {}
    for plugin in table.analyses:
        if plugin not in analyses() or not analyses()[plugin].study_sections:
            given = table.long.measure[table.long.analysis == plugin].unique().tolist()
            found[plugin] = [e for e in MAIN_HRV if e in given and plugin == "hrv"] or given[:_MOST_PRINTED]
    return found


def _means(table: StudyTable, rows: pd.DataFrame, declared: Description, measures: Sequence[str]) -> Table:
    rows = rows[rows.measure.isin(measures)]
    factors = [e.name for e in table.factors if e.is_within or (e.column == GROUP and e.levels)]
    keys = ["label"] * (set(rows.label) - {"recording", ""} != set() or not factors) + factors
    order = [{level: at for at, level in enumerate(ordered_levels(rows[key]))} for key in keys]
    decimals = {name: decimals_for(own.abs().median()) for name, own in rows.groupby("measure").value}
    lines: dict[tuple[int, ...], Row] = {}
    for levels, own in rows.groupby(keys, sort=False):
        cells = [number(math.nan)] * len(measures)
        for name, values in own.groupby(["measure", "person"]).value.mean().groupby("measure"):
            mean, sd = (number(each, decimals[name]) for each in (values.mean(), values.std()))
            spread = f"± {sd.text} " * (len(values) > 1) + f"({len(values)})"
            cells[measures.index(name)] = Cell(mean.text, mean.value, detail=Cell(spread, sd.value))
        place = tuple(known.get(level, len(known)) for known, level in zip(order, levels, strict=True))
        lines[place] = (*levels, *cells)
    headings = (*(key[:1].upper() + key[1:] for key in keys), *(declared.column(e).heading for e in measures))
    return Table(
        "Means across people. Repeats were averaged within each person first, so that everyone counts once.",
        headings,
        [lines[place] for place in sorted(lines)],
        PRINTED_PEOPLE,
        "standard deviation, and the number of people",
    )
