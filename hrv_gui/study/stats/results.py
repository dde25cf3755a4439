"""The statistics of a plan: descriptives, contrasts, tests of all levels, and reliability."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hrv_gui.model import Column, Floats, InputError
from hrv_gui.study.members import Study
from hrv_gui.study.stats import inference
from hrv_gui.study.stats.inference import Difference, Icc, Omnibus
from hrv_gui.study.stats.plan import AnalysisPlan
from hrv_gui.study.stats.samples import Sample, select


@dataclass(frozen=True)
class Descriptive:
    """Of people's means, never of their logarithms. `values` is the count of rows behind them."""

    sample: Sample
    level: str
    cohort: str
    n: int
    values: int
    mean: float
    sd: float
    ci_low: float
    ci_high: float
    median: float
    first_quartile: float
    third_quartile: float

    @property
    def rows(self) -> pd.DataFrame:
        return self.sample.behind(self.level, self.cohort)


@dataclass(frozen=True)
class Contrast:
    """`rows` are the table's rows behind it. `counts` has the pairs, or the people of a and of b."""

    sample: Sample
    factor: str
    a: str
    b: str
    where: Mapping[str, str]
    counts: tuple[int, ...]
    found: Difference
    rows: pd.DataFrame = field(compare=False)
    p_adjusted: float = math.nan


@dataclass(frozen=True)
class Effect:
    sample: Sample
    factor: str
    n: int
    found: Omnibus

    @property
    def rows(self) -> pd.DataFrame:
        return self.sample.complete()


@dataclass(frozen=True)
class Reliability:
    sample: Sample
    where: Mapping[str, str]
    cohort: str
    n: int
    found: Icc

    @property
    def rows(self) -> pd.DataFrame:
        return self.sample.complete(self.cohort)


@dataclass(frozen=True, eq=False)
class Statistics:
    """The results of one analysis. Printing it gives its tables, and says what was averaged and left out.

    Parameters
    ----------
    plan : AnalysisPlan
        What was asked.
    samples : Sequence[Sample]
        The values, for each measure and each level that is kept apart.
    descriptives, contrasts, effects, reliability : Sequence
        The rows of the tables that `to_frame` gives.
    columns : Mapping[str, Column]
        The title and unit of each measure.
    study : Study, optional
        The study, from which the curves around events are read.
    table_notes : Sequence[str]
        What the study's table lacks or mixes.
    """

    plan: AnalysisPlan
    samples: Sequence[Sample]
    descriptives: Sequence[Descriptive]
    contrasts: Sequence[Contrast]
    effects: Sequence[Effect]
    reliability: Sequence[Reliability]
    columns: Mapping[str, Column] = field(default_factory=dict)
    study: Study | None = None
    table_notes: Sequence[str] = ()

    def __repr__(self) -> str:
        from hrv_gui.study.stats.blocks import plain_text

        return plain_text(self)

    def to_frame(self, table: str = "contrasts") -> pd.DataFrame:
        """Give one of the tables.

        Parameters
        ----------
        table : {"contrasts", "descriptives", "effects", "reliability", "values"}
            `effects` are the tests of all levels at once, and `values` has one for each person and level.

        Returns
        -------
        pandas.DataFrame
            With a further column for each level that is kept apart.
        """
        records = self.records(table)
        return pd.DataFrame([each | where for each in records for where in [each.pop("where", {})]])

    def records(self, table: str = "contrasts") -> list[dict[str, Any]]:
        """Give one of the tables as JSON does, with None for what could not be computed.

        Parameters
        ----------
        table : str
            As for `to_frame`.

        Returns
        -------
        list[dict]
            `where` holds the levels that a row is limited to, if there are any.
        """
        makers = {
            "contrasts": self._contrast_records,
            "descriptives": self._descriptive_records,
            "effects": self._effect_records,
            "reliability": self._reliability_records,
            "values": self._value_records,
        }
        if table not in makers:
            raise InputError(f"there is no table {table!r}; choose from {', '.join(makers)}")
        return [
            {name: _plain(value) for name, value in record.items()}
            | ({"where": dict(where)} if where else {})
            for record, where in makers[table]()
        ]

    def _contrast_records(self) -> "_Records":
        for each in self.contrasts:
            found = each.found
            limits = {"difference": found.difference, "ci_low": found.ci_low, "ci_high": found.ci_high}
            record = {"measure": each.sample.measure, "factor": each.factor, "a": each.a, "b": each.b}
            numbers = {"n": sum(each.counts), **limits, "effect_size": found.effect_size, "p": found.p}
            test = {"p_adjusted": each.p_adjusted, "test": found.test + " on logarithms" * self.plan.log}
            ratios = zip(("ratio", "ratio_low", "ratio_high"), limits.values(), strict=True)
            more = {name: math.exp(value) for name, value in ratios if self.plan.log}
            yield {**record, **numbers, **test, **more}, each.where

    def _descriptive_records(self) -> "_Records":
        for each in self.descriptives:
            numbers = {name: x for name, x in vars(each).items() if name not in ("sample", "level", "cohort")}
            yield (
                {"measure": each.sample.measure, **numbers},
                self._cell(each.sample, each.level, each.cohort),
            )

    def _effect_records(self) -> "_Records":
        for each in self.effects:
            record = {"measure": each.sample.measure, "factor": each.factor, "n": each.n}
            yield record | vars(each.found), each.sample.where

    def _reliability_records(self) -> "_Records":
        for each in self.reliability:
            record = {"measure": each.sample.measure, "factor": self.plan.within, "n": each.n}
            yield record | vars(each.found), each.where

    def _value_records(self) -> "_Records":
        for sample in self.samples:
            cells = sample.used.groupby(["cohort", "person", "level"], sort=False).value.agg(["mean", "size"])
            for (cohort, person, level), mean, count in cells.itertuples():
                record = {"measure": sample.measure, "person": person, "value": mean, "repeats": count}
                yield record, self._cell(sample, level, cohort)

    def _cell(self, sample: Sample, level: str, cohort: str) -> dict[str, str]:
        named = {**sample.where, self.plan.within: level, self.plan.between: cohort}
        return {name: text for name, text in named.items() if name}


_Records = Iterator[tuple[dict[str, Any], Mapping[str, str]]]


def analyse(table: pd.DataFrame, plan: AnalysisPlan) -> Statistics:
    """Holm's adjustment is over all contrasts of the plan."""
    samples = select(table, plan)
    filled = [each for each in samples if len(each.used)]
    if not filled:
        causes = pd.concat([each.rows.omitted for each in samples]).value_counts().index
        cause = causes[0] if len(causes) else "no value has the levels that are asked for"
        raise InputError(f"no value of {' or '.join(plan.measures)} can be used: {cause}")
    for each in filled:
        if plan.log and (each.means <= 0).any(axis=None):
            person = (each.means <= 0).any(axis=1).idxmax()[1]
            raise InputError(
                f"{each.measure} has no logarithm, since it is 0 or less for {person}; use ranks"
            )
    contrasts = [each for sample in filled for each in _contrasts(sample, plan)]
    adjusted = inference.holm([each.found.p for each in contrasts])
    return Statistics(
        plan,
        samples,
        [each for sample in filled for each in _descriptives(sample)],
        [replace(each, p_adjusted=float(p)) for each, p in zip(contrasts, adjusted, strict=True)],
        [each for sample in filled for each in _effects(sample, plan)],
        [each for sample in filled if plan.reliability for each in _reliability(sample, plan)],
    )


def _descriptives(sample: Sample) -> Iterator[Descriptive]:
    for cohort in sample.cohorts:
        for level in sample.levels:
            if count := len(values := sample.of(cohort)[level].dropna()):
                mean, sd = values.mean(), values.std()
                margin = (
                    inference.mean_margin(sd, count) if count >= inference.FEWEST_FOR_A_TEST else math.nan
                )
                numbers = mean, sd, mean - margin, mean + margin, *np.percentile(values, [50, 25, 75])
                yield Descriptive(sample, level, cohort, count, len(sample.behind(level, cohort)), *numbers)


def _scaled(values: pd.DataFrame | pd.Series, plan: AnalysisPlan) -> Floats:
    """Of the people who have every value."""
    whole = values.dropna().to_numpy(float)
    return np.asarray(np.log(whole) if plan.log else whole)


def _contrasts(sample: Sample, plan: AnalysisPlan) -> Iterator[Contrast]:
    """With two factors: each within the levels of the other, and then the differences between the changes."""
    people = {cohort: sample.of(cohort) for cohort in sample.cohorts}

    def rows(cohorts: Sequence[str], levels: list[str]) -> pd.DataFrame:
        whole = [person for cohort in cohorts for person in people[cohort][levels].dropna().index]
        return sample.used[sample.used.person.isin(whole) & sample.used.level.isin(levels)]

    def at(factor: str, level: str) -> dict[str, str]:
        return {**sample.where, factor: level} if factor else dict(sample.where)

    for cohort, means in people.items():
        for a, b in combinations(sample.levels, 2):
            if len(pairs := _scaled(means[[a, b]], plan)):
                found = inference.paired(pairs[:, 0], pairs[:, 1], plan.ranks)
                where = at(plan.between, cohort)
                yield Contrast(sample, plan.within, a, b, where, (len(pairs),), found, rows([cohort], [a, b]))
    for levels in [*([each] for each in sample.levels), *map(list, combinations(sample.levels, 2))]:
        for a, b in combinations(sample.cohorts, 2):
            first, second = (_scaled(people[each][levels], plan) for each in (a, b))
            if len(first) and len(second):
                weights = [1] if len(levels) == 1 else [-1, 1]
                found = inference.unpaired(first @ weights, second @ weights, plan.ranks)
                factor = plan.between if len(levels) == 1 else f"{plan.within} × {plan.between}"
                where = at(plan.within, (" / " if plan.log else " − ").join(reversed(levels)))
                yield Contrast(
                    sample, factor, a, b, where, (len(first), len(second)), found, rows([a, b], levels)
                )


def _effects(sample: Sample, plan: AnalysisPlan) -> Iterator[Effect]:
    groups = [_scaled(sample.of(cohort), plan) for cohort in sample.cohorts]
    levels, found = len(sample.levels), dict[str, Omnibus | None]()
    if levels > 1 and len(groups) > 1 and not plan.ranks:
        names = plan.within, plan.between, f"{plan.within} × {plan.between}"
        found = dict(zip(names, inference.mixed(groups), strict=True))
    elif levels > 2 and len(groups) == 1:
        found = {plan.within: inference.repeated_levels(groups[0], plan.ranks)}
    elif levels == 1 and len(groups) > 2:
        found = {plan.between: inference.separate_groups([each[:, 0] for each in groups], plan.ranks)}
    return (Effect(sample, name, sum(map(len, groups)), each) for name, each in found.items() if each)


def _reliability(sample: Sample, plan: AnalysisPlan) -> Iterator[Reliability]:
    for cohort in sample.cohorts:
        if len(values := _scaled(sample.of(cohort), plan)) and len(sample.levels) > 1:
            where = {**sample.where, plan.between: cohort} if plan.between else sample.where
            yield from (
                Reliability(sample, where, cohort, len(values), each) for each in inference.intraclass(values)
            )


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic | np.ndarray) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
