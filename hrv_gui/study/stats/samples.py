"""From the study's long table to samples, each with one value a person and level."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from hrv_gui.analyses.orthostatic.responses import SIDES
from hrv_gui.model import InputError
from hrv_gui.study.stats.plan import AnalysisPlan

BEFORE_AFTER, REPEAT = "before_after", "repeat"
MOST_LEVELS = 24
_NEEDED = ("person", "measure", "value")
_NOT_FACTORS = (
    *_NEEDED, "onset", "duration", "usable_pct", "corrected_pct", "valid", "reason", "unit", "excluded",
    "warning",
)  # fmt: skip
_NAMES_A_RECORDING = ("recording", "participant_id")
# Their levels are different things even if no person has two of them.
_ALWAYS_APART = ("analysis", "table", "label", "condition", BEFORE_AFTER)
_PARTS_OF_A_LABEL = ("event", "phase")
_REPEATS = (REPEAT, "repetition", "run", "trial")
# Such a level comes first, so that a difference is the treatment less its control.
_CONTROLS = (
    "before", "pre", "baseline", "control", "controls", "healthy", "placebo", "sham", "rest", "supine",
    "lying", "day",
)  # fmt: skip


@dataclass(frozen=True)
class Moment:
    recording: str
    onset_s: float
    duration_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Sample:
    """One measure, at the levels `where` of the columns that are kept apart. All rows share `context`.

    `rows` has the table's rows, with each one's `level` and `cohort` (of the factors within and between
    people; empty without the factor), and `omitted`: why it is not used.
    """

    measure: str
    where: Mapping[str, str]
    context: Mapping[str, str]
    rows: pd.DataFrame
    levels: Sequence[str]
    cohorts: Sequence[str]

    @cached_property
    def used(self) -> pd.DataFrame:
        return self.rows[self.rows.omitted == ""]

    @cached_property
    def means(self) -> pd.DataFrame:
        """Indexed by cohort and person, with a column a level."""
        means = self.used.groupby(["cohort", "person", "level"], sort=False).value.mean()
        return means.unstack("level").reindex(columns=list(self.levels))

    def of(self, cohort: str) -> pd.DataFrame:
        """Indexed by person."""
        return self.means[self.means.index.get_level_values("cohort") == cohort].droplevel("cohort")

    def behind(self, level: str | None = None, cohort: str | None = None) -> pd.DataFrame:
        """The rows that are used at this level and in this cohort; None is any."""
        rows = self.used if level is None else self.used[self.used.level == level]
        return rows if cohort is None else rows[rows.cohort == cohort]

    def complete(self, cohort: str | None = None) -> pd.DataFrame:
        """The rows of the people who have every level."""
        rows = self.behind(None, cohort)
        return rows[rows.person.isin(self.means.dropna().index.get_level_values("person"))]


def moments(rows: pd.DataFrame) -> list[Moment]:
    return list(dict.fromkeys(map(Moment, rows.recording, rows.onset, rows.duration)))


def factor_names(table: pd.DataFrame) -> list[str]:
    return [str(name) for name in table.columns if name not in (*_NOT_FACTORS, *_NAMES_A_RECORDING)]


def sided_measures(measures: Sequence[str]) -> list[str]:
    """Those that the table has as NAME_before and NAME_after."""
    stems = (name.removesuffix("_before") for name in measures if name.endswith("_before"))
    return [stem for stem in stems if f"{stem}_after" in measures]


def as_text(column: pd.Series) -> pd.Series:
    """Levels are text, and a missing one is empty."""

    def text(cell: object) -> str:
        whole = isinstance(cell, float) and cell.is_integer()
        return "" if cell == "n/a" else f"{cell:.0f}" if whole else str(cell).strip()

    cells = column.astype(object)
    return cells.map({cell: text(cell) for cell in cells.dropna().unique()}).fillna("").astype(object)


def ordered_levels(column: pd.Series, wanted: Sequence[str] = ()) -> list[str]:
    """In the order asked for. Otherwise a control comes first, numbers rise, and the rest keep theirs."""
    found = [level for level in column.unique() if level]
    if wanted:
        return [level for level in wanted if level in found]
    if all(level.replace(".", "", 1).isdecimal() for level in found):
        return sorted(found, key=float)
    return sorted(found, key=lambda level: level.lower() not in _CONTROLS)


def select(table: pd.DataFrame, plan: AnalysisPlan) -> list[Sample]:
    if missing := [name for name in _NEEDED if name not in table]:
        raise InputError(f"the table has no column {missing[0]!r}; statistics need the long table")
    if table.empty:
        raise InputError("the study's table is empty; first run an analysis, such as hrv, over the study")
    known = [*factor_names(table), BEFORE_AFTER, REPEAT]
    for name in (*plan.factors, *plan.pool, *plan.only):
        if name not in known and not (name in table and name in (*_NAMES_A_RECORDING, "person")):
            raise InputError(f"the table has no factor {name!r}; it has {', '.join(dict.fromkeys(known))}")
    if "person" in plan.factors:
        raise InputError("person cannot be a factor: each person gives one value a level")
    return [
        each for measure in plan.measures for each in _samples(_rows_of(table, measure, plan), measure, plan)
    ]


def _rows_of(table: pd.DataFrame, measure: str, plan: AnalysisPlan) -> pd.DataFrame:
    measures = list(table.measure.unique())
    sided = sided_measures(measures)
    wants_sides = BEFORE_AFTER in (*plan.factors, *plan.only, *plan.pool)
    if wants_sides and measure not in sided:
        raise InputError(
            f"{measure} has no values before and after an event; {', '.join(sided) or 'none'} have"
        )
    if measure not in (*measures, *sided):
        near = get_close_matches(measure.lower(), [*measures, *sided], 4, 0.5) or measures[:12]
        raise InputError(f"the study's table has no measure {measure!r}; it has {', '.join(near)} and others")
    has_sides = wants_sides or measure not in measures
    names = [f"{measure}_{side}" for side in SIDES] if has_sides else [measure]
    rows = table[table.measure.isin(names)].reset_index(drop=True)
    defaults = {"recording": rows.person, "onset": np.nan, "duration": 0.0, "valid": True, "reason": ""}
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    texts = (*factor_names(rows), "person", "reason", *(name for name in _NAMES_A_RECORDING if name in rows))
    rows = rows.assign(**{name: as_text(rows[name]) for name in texts})
    rows["value"] = pd.to_numeric(rows.value, errors="coerce").astype(float)
    valid = ~as_text(rows.valid).str.lower().isin(("false", "no", "0")) & np.isfinite(rows.value)
    rows["reason"] = np.where(valid, "", rows.reason.where(rows.reason != "", "no valid value"))
    if has_sides:
        rows[BEFORE_AFTER] = as_text(rows.measure.str.rpartition("_")[2])
    if has_sides and plan.within == BEFORE_AFTER:
        event = [rows[name] for name in ("recording", "onset", *_ALWAYS_APART[:3]) if name in rows]
        lone = valid & ~valid.groupby(event, dropna=False).transform("all")
        rows.loc[lone, "reason"] = "the other side of the event has no value"
    for name, wanted in plan.only.items():
        if name in rows and (unknown := [level for level in wanted if level not in set(rows[name])]):
            found = ", ".join(ordered_levels(rows[name])[:MOST_LEVELS])
            raise InputError(f"{measure} has no {name} {unknown[0]!r}; it has {found}")
    for name, wanted in plan.only.items():
        rows = rows[rows[name].isin(wanted)] if name in rows else rows
    if rows.empty:
        raise InputError(f"no value of {measure} has all the levels that are asked for")
    return rows


def _samples(rows: pd.DataFrame, measure: str, plan: AnalysisPlan) -> Iterator[Sample]:
    _check_factors(rows, measure, plan)
    apart = _kept_apart(rows, plan)
    shared = {name: rows[name].iloc[0] for name in factor_names(rows) if rows[name].nunique() == 1}
    context = {
        name: level for name, level in shared.items() if name in (*_ALWAYS_APART, *plan.only) and level
    }
    order = {name: [*ordered_levels(rows[name], plan.only.get(name, ())), ""] for name in apart}
    parts = list(rows.groupby(apart, sort=False)) if apart else [((), rows)]
    parts.sort(
        key=lambda part: [order[name].index(level) for name, level in zip(apart, part[0], strict=True)]
    )
    for key, own in parts:
        if REPEAT not in own and REPEAT in (*plan.factors, *plan.only):
            own = _numbered(own, plan)
        level, cohort = (own.get(name, "") for name in (plan.within, plan.between))
        omitted = own.reason.copy()
        for name in plan.factors:
            omitted[own[name] == ""] = f"no {name} is given"
        levels, cohorts = (
            _few_levels(own, name, rows, plan) if name else [""] for name in (plan.within, plan.between)
        )
        # A column of the user's may have one of the three new names.
        own = own.rename(columns={name: f"{name} " for name in ("level", "cohort", "omitted")})
        own = own.assign(level=level, cohort=cohort, omitted=omitted)
        yield Sample(measure, dict(zip(apart, key, strict=True)), context, own, levels, cohorts)


def _few_levels(own: pd.DataFrame, name: str, rows: pd.DataFrame, plan: AnalysisPlan) -> list[str]:
    """Ordered by all rows, so that every sample has one order."""
    present = set(own[name])
    levels = [x for x in ordered_levels(rows.get(name, own[name]), plan.only.get(name, ())) if x in present]
    if len(levels) > MOST_LEVELS:
        raise InputError(f"{name} has {len(levels)} levels; keep {MOST_LEVELS} or fewer, or group them")
    return levels


def _numbered(rows: pd.DataFrame, plan: AnalysisPlan) -> pd.DataFrame:
    """Repeats that are not valid count too, so that the second stand-up stays the second."""
    cell = ["person", *(name for name in plan.factors if name != REPEAT)]
    in_time = rows.assign(place=pd.factorize(rows.recording)[0]).sort_values(
        ["place", "onset"], kind="stable"
    )
    rows = rows.assign(**{REPEAT: as_text(in_time.groupby(cell).cumcount() + 1)})
    return rows[rows[REPEAT].isin(plan.only[REPEAT])] if REPEAT in plan.only else rows


def _check_factors(rows: pd.DataFrame, measure: str, plan: AnalysisPlan) -> None:
    def most_a_person(name: str) -> pd.Series:
        return rows[rows[name] != ""].groupby("person")[name].nunique()

    for name in plan.factors:
        if name in rows and not (rows[name] != "").any():
            raise InputError(f"no value of {measure} has a {name}")
    if plan.between == REPEAT and REPEAT not in rows:
        raise InputError("repeat is a factor within people")
    if plan.between and (counts := most_a_person(plan.between)).max() > 1:
        raise InputError(
            f"{counts.idxmax()} has more than one {plan.between}, so it is a factor within people"
        )
    within = plan.within
    if within in rows and len(ordered_levels(rows[within])) > 1 and most_a_person(within).max() < 2:
        raise InputError(f"nobody has more than one {within}, so it is a factor between people")


def _kept_apart(rows: pd.DataFrame, plan: AnalysisPlan) -> list[str]:
    """The columns whose levels would otherwise be averaged.

    In a crossover, `visit` changes with `condition`. Once one of them is a factor or kept apart, the other
    mixes nothing within a person, and splits nothing.
    """
    asked = (*plan.factors, *plan.pool)
    free = [name for name in factor_names(rows) if name not in (*asked, *_REPEATS)]
    factors = [name for name in plan.factors if name in rows]
    apart: list[str] = []

    def mixes(name: str, cell: list[str]) -> bool:
        return bool((rows.groupby(cell)[name].nunique().max() if cell else rows[name].nunique()) > 1)

    parts = (
        [name for name in _PARTS_OF_A_LABEL if name in rows] if set(asked) & set(_PARTS_OF_A_LABEL) else []
    )
    for name in (*_ALWAYS_APART[:2], *parts, *_ALWAYS_APART[2:]):
        if name in free:
            cell = [] if name in _ALWAYS_APART[:2] else parts if name == "label" and parts else factors
            if (
                name == "condition"
                and mixes(name, ["person"])
                and not mixes(name, ["person", *factors, *apart])
            ):
                continue
            apart += [name] * mixes(name, [*cell, *apart])
    others = [name for name in free if name not in (*_ALWAYS_APART, *_PARTS_OF_A_LABEL)]
    for name in sorted(others, key=lambda name: rows[name].nunique()):
        if mixes(name, ["person", *factors, *apart]):
            # A date or a comment names a recording, and is no condition: no two people share it.
            people = rows[rows[name] != ""].groupby(name).person.nunique()
            apart += [name] * bool(people.max() > 1 or rows.person.nunique() == 1)
    return apart
