"""Which columns of a table are the person, the group and the measures, and which rows can be used."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.analyses.groups.table_file import GroupTable
from hrv_gui.formats.result_file import unguarded
from hrv_gui.model import Floats
from hrv_gui.signals import Indices

MOST_GROUPS = 12
_USUAL_NAMES = {
    "person": ("person", "participant", "subject", "patient", "proband", "id"),
    "group": ("group", "class", "condition", "cohort"),
}
_BOOKKEEPING = re.compile(
    r"(person|participant|subject|subj|patient|proband|group|class|label|record|recording|file|session|trial"
    r"|run|visit|event|row|column|unnamed|index|idx|number|no|nr|code|order|repetition|valid|duration|offset"
    r"|time|timestamp|date|datetime|day|year|start|end|stop|begin|unix|epoch|sample|t|s|ms|sec|seconds|min)?"
)
_NEVER_MEASURED = {"id", "pid", "uid", "onset", "timestamp"}
_QUALITY = {"usable", "corrected", "quality"}
_CHANGES = {"change", "delta"}
_TRUE, _FALSE = ("true", "yes", "1", "1.0", "wahr"), ("false", "no", "0", "0.0", "falsch")
_NO_NAME = ("", "n/a", "na", "nan", "#n/a", "null")


@dataclass(frozen=True, eq=False)
class GroupRows:
    """The rows in use. `person` and `group` index `people` and `groups`; `values` has a column a measure."""

    people: tuple[str, ...]
    groups: tuple[str, ...]
    measures: tuple[str, ...]
    person: Indices
    group: Indices
    values: Floats
    places: tuple[str, ...]
    left_out: dict[str, int]

    @property
    def within_people(self) -> bool:
        return len(set(zip(self.person.tolist(), self.group.tolist(), strict=True))) > len(self.people)


def usual_column(table: GroupTable, role: str) -> str | None:
    """The column whose name says that it holds the `person` or the `group`."""
    for usual in _USUAL_NAMES[role]:
        for name in table.columns:
            if _words(name) in ([usual], [usual, "id"]):
                return name
    return None


def find_column(table: GroupTable, name: str | None, role: str) -> str:
    found = usual_column(table, role) if name is None else _exact(table, name)
    if found is None:
        cause = f"say which column names the {role}" if name is None else f"there is no column {name!r}"
        raise table.refusal(f"{cause}; the columns are {', '.join(table.columns)}")
    return found


def possible_measures(table: GroupTable, person: str, group: str) -> list[str]:
    names = [name for name in table.columns if name not in (person, group) and not _is_bookkeeping(name)]
    return [name for name in names if table.holds_numbers(name)]


def default_measures(table: GroupTable, person: str, group: str) -> list[str]:
    names = [name for name in possible_measures(table, person, group) if not _QUALITY & {*_words(name)}]
    return [name for name in names if _CHANGES & {*_words(name)}] or names


def select_rows(table: GroupTable, person: str, group: str, measures: Sequence[str]) -> GroupRows:
    if person == group:
        raise table.refusal(f"{person!r} cannot name both the person and the group")
    names = _measures(table, person, group, measures)
    people, groups = _names(table, person), _names(table, group)
    left_out: Counter[str] = Counter()
    kept = []
    for row, valid in enumerate(_validity(table)):
        if valid and people[row] and groups[row]:
            kept.append(row)
        else:
            left_out["without a person or a group" if valid else "not valid"] += 1
    values = np.column_stack([table.numbers(name, kept) for name in names])
    has_value = ~np.isnan(values).all(axis=1)
    left_out["without any measure"] = int((~has_value).sum())
    kept = [kept[at] for at in np.flatnonzero(has_value)]
    person_names, person_of = _numbered([people[row] for row in kept])
    group_names, group_of = _numbered([groups[row] for row in kept])
    if not 2 <= len(group_names) <= MOST_GROUPS:
        count = f"{len(group_names)} in the {len(kept)} usable rows"
        raise table.refusal(f"2 to {MOST_GROUPS} groups are needed, and {group!r} has {count}")
    for index, name in enumerate(group_names):
        if len(set(person_of[group_of == index])) < 2:
            raise table.refusal(f"the group {name!r} has one person; leaving one out needs two or more")
    places = tuple(table.places[row] for row in kept)
    return GroupRows(
        person_names, group_names, names, person_of, group_of, values[has_value], places, dict(+left_out)
    )


def _measures(table: GroupTable, person: str, group: str, given: Sequence[str]) -> tuple[str, ...]:
    names = {find_column(table, name, "measure") for name in given} or default_measures(table, person, group)
    if not names:
        raise table.refusal("no column holds measures; identifiers and times do not count")
    for name in names:
        if name in (person, group) or _is_bookkeeping(name):
            raise table.refusal(
                f"{name!r} is an identifier or a time, not a measure; if it is one, rename it"
            )
    # Sorted, so that the order of the columns cannot decide between equally good splits.
    return tuple(sorted(names, key=lambda name: (name.casefold(), name)))


def _validity(table: GroupTable) -> list[bool]:
    name = _exact(table, "valid")
    if name is None:
        return [True] * len(table.places)
    for place, cell in zip(table.places, table.columns[name], strict=True):
        if cell.lower() not in (*_TRUE, *_FALSE, *_NO_NAME):
            raise table.refusal(f"{place}: {name!r} must be true or false, not {cell[:40]!r}")
    return [cell.lower() in _TRUE for cell in table.columns[name]]


def _names(table: GroupTable, column: str) -> list[str]:
    """One person under two spellings would be learnt from while held out."""
    names = ["" if cell.lower() in _NO_NAME else unguarded(cell) for cell in table.columns[column]]
    names = [" ".join(unicodedata.normalize("NFKC", name).split()) for name in names]
    spellings: dict[str, str] = {}
    for place, name in zip(table.places, names, strict=True):
        first = spellings.setdefault("".join(name.casefold().split()).lstrip("0") or name[:1], name)
        if first != name:
            raise table.refusal(f"{place}: {column!r} has both {first!r} and {name!r}; use one spelling")
    return names


def _numbered(names: list[str]) -> tuple[tuple[str, ...], Indices]:
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return tuple(numbers), np.array([numbers[name] for name in names], dtype=np.intp)


def _exact(table: GroupTable, name: str) -> str | None:
    alike = (each for each in table.columns if each.casefold() == name.strip().casefold())
    return name if name in table.columns else next(alike, None)


def _is_bookkeeping(name: str) -> bool:
    words = _words(name)
    return bool(_NEVER_MEASURED & {*words}) or all(map(_BOOKKEEPING.fullmatch, words))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
