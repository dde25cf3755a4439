"""The words of an analysis: its titles, its method, what it averaged and whom it left out."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from hrv_gui.analyses.orthostatic.responses import FEWEST_FOR_A_BOX
from hrv_gui.hrv import MEASURES
from hrv_gui.model import Column
from hrv_gui.report.text import counted
from hrv_gui.study.stats.inference import FEWEST_FOR_A_TEST
from hrv_gui.study.stats.plan import AnalysisPlan
from hrv_gui.study.stats.results import Statistics
from hrv_gui.study.stats.samples import BEFORE_AFTER, Sample, factor_names

HOLM = (
    "Holm S (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics 6(2), 65–70."
)
SHROUT = (
    "Shrout PE, Fleiss JL (1979). Intraclass correlations: uses in assessing rater reliability. "
    "Psychological Bulletin 86(2), 420–428. doi:10.1037/0033-2909.86.2.420"
)
_MOST_NAMES, _MOST_REASONS = 12, 6


def column_of(measure: str, columns: Mapping[str, Column]) -> Column:
    if measure in columns:
        return columns[measure]
    if before := columns.get(f"{measure}_before"):
        return Column(measure, before.title.removesuffix(" before"), before.unit)
    return Column(measure, *MEASURES.get(measure, ("", "")))


def factor_title(name: str) -> str:
    return name.replace(BEFORE_AFTER, "time")


def where_text(where: Mapping[str, str]) -> str:
    """A level speaks for itself, unless it is a number or a letter."""
    return ", ".join(
        f"no {name}" if not level else level if len(level) > 2 and name != "table" else f"{name} {level}"
        for name, level in where.items()
    )


def sample_title(statistics: Statistics, sample: Sample) -> str:
    column = column_of(sample.measure, statistics.columns)
    return ", ".join(filter(None, (column.title or column.name, where_text(sample.where))))


def title(statistics: Statistics) -> str:
    return statistics.plan.name or default_name(statistics.plan, statistics.columns)


def file_stem(statistics: Statistics) -> str:
    return "-".join(re.findall(r"[^\W_]+", title(statistics).lower()))[:60] or "analysis"


def default_name(plan: AnalysisPlan, columns: Mapping[str, Column]) -> str:
    names = [column_of(each, columns).title or each for each in plan.measures]
    what = listed(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more measures"
    by = listed([name for name in plan.factors if name != BEFORE_AFTER])
    return what + " before and after" * (plan.within == BEFORE_AFTER) + f" by {by}" * bool(by)


def p_text(p: float) -> str:
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def listed(names: Iterable[str]) -> str:
    *first, last = list(names) or [""]
    if len(first) >= _MOST_NAMES:
        return f"{', '.join(first[:_MOST_NAMES])} and {len(first) + 1 - _MOST_NAMES} more"
    return f"{', '.join(first)} and {last}" if first else last


def method(*every: Statistics) -> str:
    """Sentences for a paper's methods. What holds for only some of the analyses names them."""
    sentences = []
    for own in zip(*(_method_parts(each, len(every) > 1) for each in every), strict=True):
        for text in filter(None, dict.fromkeys(own)):
            names = [f"“{title(each)}”" for each, its in zip(every, own, strict=True) if its == text]
            is_shared = len(names) == len(every)
            sentences.append(text if is_shared else f"For {listed(names)}, {_continued(text)}")
    return " ".join(sentences)


def _continued(sentence: str) -> str:
    return sentence if sentence.startswith("Hodges") else sentence[0].lower() + sentence[1:]


def _method_parts(statistics: Statistics, is_one_of_several: bool) -> list[str]:
    """The same parts in the same order for any analysis; one that does not apply is empty."""
    plan = statistics.plan
    tested = [each.found for each in statistics.contrasts if not math.isnan(each.found.p)]
    tests = listed(
        f"{'' if chr(39) in test else 'the '}{test} test (effect size {size})"
        for test, size in dict.fromkeys((each.test, each.effect_name) for each in tested)
    )
    omnibus = listed(
        test.replace(", Greenhouse-Geisser", " with the Greenhouse-Geisser correction")
        if "ANOVA" in test
        else f"the {test} test"
        for test in dict.fromkeys(each.found.test for each in statistics.effects)
    )
    family = "all contrasts of each analysis" if is_one_of_several else f"the {len(tested)} contrasts"
    return [
        "Repeats were averaged within each person, so that each person gave one value for each level.",
        f"The levels of {listed(map(factor_title, plan.pool))} were pooled." * bool(plan.pool),
        "The natural logarithms of these values were tested." * bool(plan.log and statistics.contrasts),
        f"Levels were compared with {tests}, two-sided." * bool(tests),
        f"{estimates(plan)} are given with 95 % confidence intervals." * bool(tests),
        f"P values were adjusted over {family} (Holm 1979)." * (len(tested) > 1),
        f"All levels were tested at once by {omnibus}, in the people who had every level." * bool(omnibus),
        "Test-retest reliability is the two-way intraclass correlation of single measures "
        "(Shrout and Fleiss 1979)." * bool(statistics.reliability),
    ]


def estimates(plan: AnalysisPlan) -> str:
    if plan.ranks:
        return f"Hodges-Lehmann estimates of the {'ratios' if plan.log else 'differences'}"
    return "Ratios of geometric means" if plan.log else "Differences of means"


def references(statistics: Statistics) -> list[str]:
    text = method(statistics)
    return [each for name, each in (("Holm 1979", HOLM), ("Fleiss 1979", SHROUT)) if name in text]


def notes(statistics: Statistics) -> list[str]:
    """What was kept apart, averaged and left out. A note that holds for every sample stands once."""
    samples, plan = statistics.samples, statistics.plan
    found: dict[str, list[Sample]] = {}
    for sample in samples:
        for note in (*_averaged(sample, plan), *_left_out(sample, plan), *_doubts(sample)):
            found.setdefault(note, []).append(sample)
    lines = []
    shared = dict.fromkeys(
        f"the {factor_title(name)} “{level}”"
        for each in samples
        for name, level in each.context.items()
        if name not in ("analysis", "table")
        and level != "recording"
        and all(other.context.get(name) == level for other in samples)
    )
    if shared:
        lines.append(f"All values are of {listed(shared)}.")
    if apart := dict.fromkeys(factor_title(name) for each in samples for name in each.where):
        lines.append(f"Each {listed(apart)} has results of its own; they are not pooled.")
    for note, own in found.items():
        whose = _whose(statistics, own)
        lines.append(f"For {whose}: {note}" if whose else note[0].upper() + note[1:])
    return lines


def cautions(statistics: Statistics) -> list[str]:
    plan, lines = statistics.plan, []
    fewest = min(
        [*(min(each.counts) for each in statistics.contrasts), *(e.n for e in statistics.descriptives)]
    )
    people = "1 person" if fewest == 1 else f"{fewest} people"
    if fewest < FEWEST_FOR_A_TEST:
        lines.append(
            f"Too few people: a level or pair has only {people}, and a test needs {FEWEST_FOR_A_TEST}."
        )
    elif fewest < FEWEST_FOR_A_BOX:
        lines.append(
            f"Few people: a level or pair has only {people}. The estimates are rough, and points are drawn "
            "in place of boxes."
        )
    if any(math.isnan(e.found.p) and min(e.counts) >= FEWEST_FOR_A_TEST for e in statistics.contrasts):
        lines.append("A contrast whose values do not vary has no test.")
    if any(next(_doubts(each), "") for each in statistics.samples):
        lines.append("Some of the values that were used carry a warning, which the notes give.")
    if plan.factors and not statistics.contrasts:
        lines.append(f"Nothing was compared: no two levels of {listed(plan.factors)} have values to compare.")
    if plan.reliability and not statistics.reliability:
        lines.append(
            f"Reliability needs {FEWEST_FOR_A_TEST} people who have every level, with values that vary."
        )
    return lines


def _whose(statistics: Statistics, own: list[Sample]) -> str:
    if len(own) == len(statistics.samples):
        return ""
    places = [each.where for each in own]
    if len(own) == sum(each.where in places for each in statistics.samples):
        names = list(dict.fromkeys(map(where_text, places)))
    else:
        names = [sample_title(statistics, each) for each in own]
    return "; ".join(names) if any("," in each for each in names) else listed(names)


def _averaged(sample: Sample, plan: AnalysisPlan) -> Iterator[str]:
    cells = sample.used.groupby(["person", "level"])
    if (counts := cells.size()).max() > 1:
        span = f"up to {counts.max()}" if counts.min() < counts.max() else counts.max()
        names = [name for name in factor_names(sample.used) if name not in ("level", "cohort", "omitted")]
        mixed = [factor_title(name).strip() for name in names if cells[name].nunique().max() > 1]
        over = f", which differ in {listed(mixed)}" if mixed else ""
        yield f"a person's value is the mean of {span} repeats{over}."
    is_free = "group" in sample.used and "group" not in (*plan.factors, *plan.pool)
    if is_free and len(groups := sorted(set(sample.used["group"]) - {""})) > 1:
        yield f"the people of the groups {listed(groups)} are taken together."


def _left_out(sample: Sample, plan: AnalysisPlan) -> Iterator[str]:
    if len(omitted := sample.rows[sample.rows.omitted != ""]):
        share = f"{len(omitted):,} of {counted(len(sample.rows), 'value')}"
        yield f"left out {share}: {_by_cause(omitted, 'omitted')}."
    if absent := [each for each in sample.rows.person.unique() if each not in set(sample.used.person)]:
        yield f"dropped, with no value to use: {listed(absent)}."
    if len(sample.used) and plan.within:
        for level in sample.levels:
            if lacking := [person for _, person in sample.means.index[sample.means[level].isna()]]:
                name = where_text({plan.within: level})
                yield f"dropped from the comparisons with {name}: {listed(lacking)}."


def _doubts(sample: Sample) -> Iterator[str]:
    if "warning" in sample.used and len(warned := sample.used[sample.used.warning.fillna("") != ""]):
        yield f"used {counted(len(warned), 'value')} with a warning: {_by_cause(warned, 'warning')}."


def _by_cause(rows: pd.DataFrame, column: str) -> str:
    causes = [
        f"{listed(own.recording.unique())} ({cause})" for cause, own in rows.groupby(column, sort=False)
    ]
    more = len(causes) - _MOST_REASONS
    return "; ".join(causes[:_MOST_REASONS]) + f"; and {counted(more, 'more cause')}" * (more > 0)
