"""A study's design: its people, their recordings, and the factors within and between people."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hrv_gui.model import InputError
from hrv_gui.study.members import Member, Study, open_study
from hrv_gui.study.participants import GROUP, PARTICIPANTS, Participants

if TYPE_CHECKING:
    import pandas as pd

_OWN = ("person", "recording")


@dataclass(frozen=True)
class Factor:
    """A `column` of participants.tsv, `name` in tables. It is within people if anyone has two levels."""

    name: str
    column: str
    is_within: bool
    levels: tuple[str, ...]

    def describe(self) -> str:
        shown = ", ".join(self.levels[:6]) + (", …" if len(self.levels) > 6 else "")
        return f"{'within' if self.is_within else 'between'} people: {shown}" if self.levels else "empty"


def factors_of(study: Study, reserved: Collection[str] = ()) -> tuple[Factor, ...]:
    """A column gets another name where it has one of the `reserved` ones."""
    columns = dict.fromkeys([*study.columns, *(name for each in study.members for name in each.facts)])
    if any(each.group for each in study.members):
        columns.setdefault(GROUP)
    factors, taken = [], {each.casefold() for each in (*_OWN, *reserved)}
    for column in columns:
        levels = [_level(each, column) for each in study.members]
        name = column
        while name.casefold() in taken:
            name = f"participant_{name}"
        taken.add(name.casefold())
        within = is_within([each.person for each in study.members], levels)
        factors.append(Factor(name, column, within, tuple(dict.fromkeys(filter(None, levels)))))
    return tuple(factors)


def is_within(people: Sequence[str], levels: Sequence[str]) -> bool:
    given = {(person, level) for person, level in zip(people, levels, strict=True) if level}
    return len(given) > len({person for person, _ in given})


def levels_of(member: Member, factors: Sequence[Factor]) -> list[str]:
    return [_level(member, each.column) for each in factors]


def conditions_of(study: Study) -> dict[str, dict[str, str]]:
    """Each recording's levels of the factors within people. Recordings that share them are repeats."""
    within = [each for each in factors_of(study) if each.is_within]
    return {
        member.name: {each.name: _level(member, each.column) for each in within} for member in study.members
    }


def _level(member: Member, column: str) -> str:
    return member.group if column == GROUP else member.facts.get(column, "")


def study_design(study: Study) -> "pd.DataFrame":
    """Give a study's people and factors as a frame, which `save_design` takes back.

    Parameters
    ----------
    study : Study
        The study.

    Returns
    -------
    pandas.DataFrame
        A row for each recording: `person`, `recording` and the columns of participants.tsv, all as text.

    Examples
    --------
    >>> hrv_gui.study_design(study).recording.tolist() == [each.name for each in study.members]
    True
    """
    import pandas as pd

    factors = factors_of(study)
    rows = [[each.person, each.name, *levels_of(each, factors)] for each in study.members]
    return pd.DataFrame(rows, columns=[*_OWN, *(each.name for each in factors)], dtype=str)


def save_design(study: Study, design: "pd.DataFrame") -> Study:
    """Write a study's participants.tsv. Its rows about people who have no recording yet are kept.

    Parameters
    ----------
    study : Study
        The study.
    design : pandas.DataFrame
        A row for each recording, with `person`, `recording` and a column for each factor.

    Returns
    -------
    Study
        The study with its new design.

    Examples
    --------
    >>> changed = hrv_gui.save_design(study, hrv_gui.study_design(study).assign(site="north"))
    >>> changed.members[0].facts["site"]
    'north'
    """
    names = [" ".join(str(each).split()) for each in design.columns]
    if not set(_OWN) <= set(names) or "" in names or len({each.casefold() for each in names}) < len(names):
        raise InputError(
            "the design needs the columns person and recording, and each column a name of its own"
        )
    cells = design.astype(object).where(design.notna(), "").to_numpy().tolist()
    rows = [
        {name: " ".join(str(cell).split()) for name, cell in zip(names, row, strict=True)} for row in cells
    ]
    if sorted(row["recording"] for row in rows) != sorted(
        " ".join(each.name.split()) for each in study.members
    ):
        raise InputError(f"{study.name}: the design needs one row for each recording of the study")
    if nameless := [row["recording"] for row in rows if not row["person"]]:
        raise InputError(f"{nameless[0]} needs a person")
    column_of = {each.name: each.column for each in factors_of(study)}
    columns = {name: column_of.get(name, name) for name in names if name not in _OWN}
    by_recording = {
        row["recording"]: (row["person"], {column: row[name] for name, column in columns.items()})
        for row in rows
    }
    path = study.path / PARTICIPANTS
    Participants.read(path).rewrite(path, list(columns.values()), by_recording)
    return open_study(study.path)
