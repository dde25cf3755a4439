"""An analysis as the blocks of a report. The window and the terminal show the same tables."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from hrv_gui.model import Progress, no_progress
from hrv_gui.report.document import Block, Bullets, Cell, Paragraph, Row, Table, decimals_for, number
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.inference import Difference, Omnibus
from hrv_gui.study.stats.results import Contrast, Statistics
from hrv_gui.study.stats.samples import Sample

_SYMBOLS = {"paired t": "t", "Welch's t": "t", "Wilcoxon signed-rank": "V", "Mann-Whitney U": "U"}
_SYMBOLS |= {"Friedman": "χ²", "Kruskal-Wallis": "H"}
_FACTORS = {"label": "phase or event type", "event": "event type"}
_SECOND_LINES = (
    ("Measure", "In"),
    *((top, "95 % CI") for top in ("Mean", "Difference", "Ratio", "ICC")),
    ("Median", "Quartiles"),
    ("p", "Test"),
)
_SECOND_TITLES = {
    "In": "the level",
    "Quartiles": "the quartiles",
    "Test": "the test",
    "95 % CI": "the 95 % CI",
}


def result_blocks(statistics: Statistics, progress: Progress = no_progress) -> list[Block]:
    """The tables, the plan's figures and the notes. The method is `wording.method`."""
    from hrv_gui.study.figures import charts

    return [
        *(Paragraph(line, "caution") for line in wording.cautions(statistics)),
        *map(_for_a_page, tables(statistics).values()),
        *(each.block() for each in charts(statistics, statistics.plan.figures, progress)),
        Bullets(wording.notes(statistics)),
    ]


def tables(statistics: Statistics) -> dict[str, Table]:
    """By the field of `Statistics` whose rows they have, in its order. An empty table is left out."""
    made = {
        "descriptives": _descriptives(statistics),
        "contrasts": _contrasts(statistics),
        "effects": _effects(statistics),
        "reliability": _reliability(statistics),
    }
    return {name: _without_blank_columns(table) for name, table in made.items() if table.rows}


def plain_text(statistics: Statistics) -> str:
    parts = [wording.title(statistics), *wording.cautions(statistics)]
    parts += ("\n".join((table.caption, *_aligned(table))) for table in tables(statistics).values())
    parts += ["\n".join(f"- {line}" for line in wording.notes(statistics)), wording.method(statistics)]
    return "\n\n".join(filter(None, parts))


def _for_a_page(table: Table) -> Table:
    """A page is narrow, so some columns become the second line of another."""
    place = {heading: at for at, heading in enumerate(table.headings)}
    under = {place[top]: place[low] for top, low in _SECOND_LINES if top in place and low in place}
    kept = [at for at in place.values() if at not in under.values()]
    rows = [
        [replace(row[at], detail=row[under[at]]) if at in under else row[at] for at in kept]
        for row in table.cells()
    ]
    lines = wording.listed(
        _SECOND_TITLES.get(table.headings[at], table.headings[at]) for at in sorted(under.values())
    )
    return Table(table.caption, [table.headings[at] for at in kept], rows, detail_caption=lines)


def _aligned(table: Table) -> Iterator[str]:
    rows = [list(table.headings), *([cell.text for cell in row] for row in table.cells())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _descriptives(statistics: Statistics) -> Table:
    plan, rows = statistics.plan, list[Row]()
    for each in statistics.descriptives:
        places = _decimals(statistics, each.sample)
        cell = {**each.sample.where, plan.between: each.cohort, plan.within: each.level}
        rows.append(
            (
                *_names(statistics, each.sample, {name: level for name, level in cell.items() if name}),
                number(each.n),
                number(each.values),
                number(each.mean, places),
                number(each.sd, places),
                _interval(each.ci_low, each.ci_high, places),
                number(each.median, places),
                _interval(each.first_quartile, each.third_quartile, places),
            )
        )
    headings = ("Measure", "Level", "People", "Values", "Mean", "SD", "95 % CI", "Median", "Quartiles")
    return Table("Descriptives. Each person counts once, with the mean of their values.", headings, rows)


def contrast_numbers(statistics: Statistics, contrast: Contrast) -> tuple[str, Cell, str]:
    """What is compared, the difference or ratio, and its interval."""
    plan, found = statistics.plan, contrast.found
    places = 2 if plan.log else _decimals(statistics, contrast.sample)
    size, low, high = (
        math.exp(x) if plan.log else x for x in (found.difference, found.ci_low, found.ci_high)
    )
    factor = plan.within if contrast.factor == plan.within else plan.between
    names = (wording.where_text({factor: level}) for level in (contrast.b, contrast.a))
    return (" / " if plan.log else " − ").join(names), number(size, places), _interval(low, high, places)


def _contrasts(statistics: Statistics) -> Table:
    plan, rows = statistics.plan, list[Row]()
    for each in statistics.contrasts:
        found, (names, size, interval) = each.found, contrast_numbers(statistics, each)
        rows.append(
            (
                *_names(statistics, each.sample, each.where),
                names,
                Cell(" + ".join(map(str, reversed(each.counts))), sum(each.counts)),
                size,
                interval,
                _p(found.p),
                _p(each.p_adjusted),
                number(found.effect_size, 2),
                _statistic(found, found.df),
            )
        )
    tests = dict.fromkeys(
        f"{'within' if len(e.counts) == 1 else 'between'} people, {e.found.test} and {e.found.effect_name}"
        for e in statistics.contrasts
    )
    kind = "Ratio" if plan.log else "Difference"
    headings = ("Measure", "In", "Contrast", "People", kind, "95 % CI", "p", "p (Holm)", "Effect", "Test")
    return Table(f"{wording.estimates(plan)}. Test and effect size: {'; '.join(tests)}.", headings, rows)


def _effects(statistics: Statistics) -> Table:
    rows: list[Row] = [
        (
            *_names(statistics, each.sample, each.sample.where),
            " × ".join(_FACTORS.get(e, e) for e in wording.factor_title(each.factor).split(" × ")),
            number(each.n),
            _statistic(each.found, each.found.df1, each.found.df2),
            _p(each.found.p),
            number(each.found.effect_size, 2),
        )
        for each in statistics.effects
    ]
    tests = "; ".join(dict.fromkeys(f"{e.found.test} with {e.found.effect_name}" for e in statistics.effects))
    headings = ("Measure", "In", "Factor", "People", "Test", "p", "Effect")
    return Table(f"All levels at once ({tests}). These p values are not adjusted.", headings, rows)


def _reliability(statistics: Statistics) -> Table:
    rows: list[Row] = [
        (
            *_names(statistics, each.sample, each.where),
            each.found.form,
            number(each.n),
            number(each.found.icc, 2),
            _interval(each.found.ci_low, each.found.ci_high, 2),
            number(each.found.sem, 3 if statistics.plan.log else _decimals(statistics, each.sample)),
        )
        for each in statistics.reliability
    ]
    caption = (
        f"Test-retest reliability over {wording.factor_title(statistics.plan.within)}, with the standard "
        f"error of measurement{', both of the natural logarithms' * statistics.plan.log}."
    )
    return Table(caption, ("Measure", "In", "Form", "People", "ICC", "95 % CI", "SEM"), rows)


def _names(statistics: Statistics, sample: Sample, where: Mapping[str, str]) -> tuple[str, str]:
    return wording.column_of(sample.measure, statistics.columns).heading, wording.where_text(where)


def _decimals(statistics: Statistics, sample: Sample) -> int:
    sizes = [abs(each.median) for each in statistics.descriptives if each.sample.measure == sample.measure]
    return decimals_for(max(sizes))


def _interval(low: float, high: float, decimals: int) -> str:
    return "–" if math.isnan(low) else f"{number(low, decimals).text} to {number(high, decimals).text}"


def _p(p: float) -> Cell:
    return Cell(wording.p_text(p), float(p))


def _statistic(found: Difference | Omnibus, *degrees: float) -> str:
    if math.isnan(found.statistic):
        return "–"
    df = ", ".join(f"{round(each, 1):g}" for each in degrees if not math.isnan(each))
    value = number(found.statistic, 2).text if df else f"{found.statistic:g}"
    return f"{_SYMBOLS.get(found.test, 'F')}{f'({df})' * bool(df)} = {value}"


def _without_blank_columns(table: Table) -> Table:
    def kept(row: Iterable[Cell | str]) -> Sequence[Cell | str]:
        return [cell for cell, is_filled in zip(row, filled, strict=True) if is_filled]

    filled = [any(column) for column in zip(*table.rows, strict=True)]
    return Table(table.caption, list(map(str, kept(table.headings))), list(map(kept, table.rows)))
