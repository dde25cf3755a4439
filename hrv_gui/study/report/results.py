"""The saved analyses, each as a paper gives a result: sentences, tables and figures."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from hrv_gui.model import InputError
from hrv_gui.report.document import Block, Paragraph, Section
from hrv_gui.study.figures import charts
from hrv_gui.study.figures.events import has_events
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.blocks import contrast_numbers, result_blocks
from hrv_gui.study.stats.plan import AnalysisPlan
from hrv_gui.study.stats.results import Contrast, Statistics
from hrv_gui.study.stats.running import full_tables, statistics_of

# More than these are easier to read in the table. Picking some of them would be a choice by result.
_MOST_SENTENCES = 9


def sections(findings: StudyFindings) -> Iterator[Section]:
    for each in findings.analyses:
        every, own = (
            [*_sentences(shown), *result_blocks(shown), *full_tables(shown)] if is_needed else []
            for shown, is_needed in (
                (each, True),
                (replace(each, plan=replace(each.plan, reference_values=False)), each.plan.reference_values),
            )
        )
        yield Section(wording.title(each), every, own_blocks=own)


def mean_curves(findings: StudyFindings) -> list[Block]:
    """The heart rate around each type of event, unless a saved analysis draws it."""
    study, table = findings.study, findings.table
    drawn = (each for each in findings.analyses if "heart_rate" in each.plan.figures)
    if study and table and not any(has_events(each) for each in drawn):
        with suppress(InputError):
            plan = AnalysisPlan(["mean_hr_bpm_before"], within="label")
            return [each.block() for each in charts(statistics_of(study, table, plan), ["heart_rate"])]
    return []


def _sentences(statistics: Statistics) -> Iterator[Paragraph]:
    if len(statistics.contrasts) <= _MOST_SENTENCES:
        measures: dict[str, list[str]] = {}
        for each in statistics.contrasts:
            if not math.isnan(each.found.difference):
                measures.setdefault(each.sample.measure, []).append(_clause(statistics, each))
        for measure, clauses in measures.items():
            column = wording.column_of(measure, statistics.columns)
            verb = "had a ratio of" if statistics.plan.log else "differed by"
            yield Paragraph(f"{column.title or column.name} {verb} {wording.listed(clauses)}.")


def _clause(statistics: Statistics, contrast: Contrast) -> str:
    names, size, interval = contrast_numbers(statistics, contrast)
    unit = "" if statistics.plan.log else wording.column_of(contrast.sample.measure, statistics.columns).unit
    facts = [f"95 % CI {interval}"] * (not math.isnan(contrast.found.ci_low))
    if not math.isnan(contrast.found.p):
        is_adjusted = sum(not math.isnan(each.found.p) for each in statistics.contrasts) > 1
        p = wording.p_text(contrast.p_adjusted if is_adjusted else contrast.found.p)
        facts.append(f"{'adjusted ' * is_adjusted}p {'= ' * (not p.startswith('<'))}{p}")
    facts.append(f"n = {' + '.join(map(str, reversed(contrast.counts)))}")
    where = f" in {wording.where_text(contrast.where)}" * bool(contrast.where)
    amount = f"{size.text} {'percentage points' if unit == '%' else unit}".strip()
    return f"{amount} for {names}{where} ({'; '.join(facts)})"
