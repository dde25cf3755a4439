"""The saved analyses, each as a paper gives a result: sentences, tables and figures."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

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
from hrv_gui.study.stats.samples import BEFORE_AFTER

# More than these are easier to read in the table. Picking some of them would be a choice by result.
_MOST_SENTENCES = 12


def sections(findings: StudyFindings) -> Iterator[Section]:
    drawn = set()
    for each in findings.analyses:
        if "heart_rate" in each.plan.figures:
            if (curves := _curves_key(each)) in drawn:
                each = _with(each, figures=[kind for kind in each.plan.figures if kind != "heart_rate"])
            drawn.add(curves)
        own = _blocks(_with(each, reference_values=False)) if each.plan.reference_values else []
        yield Section(wording.title(each), _blocks(each), own_blocks=own)


def _with(statistics: Statistics, **choices: Any) -> Statistics:
    return replace(statistics, plan=replace(statistics.plan, **choices))


def _curves_key(statistics: Statistics) -> object:
    """Analyses of the same events, divided in the same way, would print the same curves."""
    plan = statistics.plan
    events = frozenset(
        e for each in statistics.samples for e in zip(each.used.recording, each.used.onset, strict=True)
    )
    within = "" if plan.within in ("label", "event", BEFORE_AFTER) else plan.within
    return events, within, plan.between, tuple(plan.pool)


def _blocks(statistics: Statistics) -> list[Block]:
    return [*_sentences(statistics), *result_blocks(statistics), *full_tables(statistics)]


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
    if len(statistics.contrasts) > _MOST_SENTENCES:
        return
    measures: dict[str, dict[str, list[str]]] = {}
    for each in (each for each in statistics.contrasts if not math.isnan(each.found.difference)):
        pairs = measures.setdefault(each.sample.measure, {})
        pairs.setdefault(contrast_numbers(statistics, each)[0], []).append(_clause(statistics, each))
    kind = "ratio" if statistics.plan.log else "difference"
    for measure, pairs in measures.items():
        column = wording.column_of(measure, statistics.columns)
        told = (f"The {kind} {names} was {wording.listed(clauses)}." for names, clauses in pairs.items())
        yield Paragraph(f"{column.title or column.name}. {' '.join(told)}")


def _clause(statistics: Statistics, contrast: Contrast) -> str:
    _, size, interval = contrast_numbers(statistics, contrast)
    unit = "" if statistics.plan.log else wording.column_of(contrast.sample.measure, statistics.columns).unit
    facts = [f"95 % CI {interval}"] * (not math.isnan(contrast.found.ci_low))
    if not math.isnan(contrast.found.p):
        is_adjusted = sum(not math.isnan(each.found.p) for each in statistics.contrasts) > 1
        p = wording.p_text(contrast.p_adjusted if is_adjusted else contrast.found.p)
        facts.append(f"{'adjusted ' * is_adjusted}p {'= ' * (not p.startswith('<'))}{p}")
    facts.append(f"n = {' + '.join(map(str, reversed(contrast.counts)))}")
    where = f" for {wording.where_text(contrast.where)}" * bool(contrast.where)
    amount = f"{size.text} {'percentage points' if unit == '%' else unit}".strip()
    return f"{amount}{where} ({'; '.join(facts)})"
