"""What a plugin says about its results. It is kept with them, so a report needs no plugin installed."""

from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

Summary = Literal["mean", "median", "sum", "min", "max", "last", "none"]


@dataclass(frozen=True)
class Column:
    """One column of a plugin's main result.

    Parameters
    ----------
    name : str
        The column's name in the track and in files, such as ``rmssd_ms``.
    title : str
        The name that people read, such as ``RMSSD``. By default it is `name`.
    unit : str
        The unit of the values.
    summary : {"mean", "median", "sum", "min", "max", "last", "none"}
        How several rows with one label become one value. ``none`` marks a column that is not a measure.
    about : str
        A sentence that explains the column.

    Examples
    --------
    >>> from hrv_gui.plugin import Column
    >>> Column("rmssd_ms", "RMSSD", "ms").heading
    'RMSSD (ms)'
    """

    name: str
    title: str = ""
    unit: str = ""
    summary: Summary = "mean"
    about: str = ""

    def __post_init__(self) -> None:
        if self.summary not in get_args(Summary):
            raise ValueError(f"column {self.name!r}: the summary must be one of {get_args(Summary)}")

    @property
    def heading(self) -> str:
        """The title with its unit."""
        return (self.title or self.name) + f" ({self.unit})" * bool(self.unit)


@dataclass(frozen=True)
class Description:
    """As `Plugin` declares it, with the main `meaning`. A result saved in format 1 has an empty one."""

    title: str = ""
    method: str = ""
    caution: str = ""
    references: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    row: str = ""
    meaning: str = ""
    developed_on: tuple[str, ...] = ()

    def column(self, name: str) -> Column:
        return next((each for each in self.columns if each.name == name), None) or Column(name)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Description":
        columns = tuple(Column(**each) for each in data.get("columns", ()))
        references, developed_on = (tuple(data.get(name, ())) for name in ("references", "developed_on"))
        return replace(cls(**data), references=references, columns=columns, developed_on=developed_on)
