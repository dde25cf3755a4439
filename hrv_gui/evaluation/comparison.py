"""The outcome of a comparison: its matrix and scores, and the moments behind each cell."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from hrv_gui.evaluation.rules import Rules
from hrv_gui.evaluation.scores import class_scores
from hrv_gui.evaluation.wording import TITLES, format_score
from hrv_gui.model import Floats, InputError, Track
from hrv_gui.signals import Indices, Mask

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["intervals", "events", "beats"]


@dataclass(frozen=True, eq=False)
class Cases:
    """Everything that was scored, each with its cell. `offset_s` is detected minus reference, for pairs."""

    onset: Floats
    duration: Floats
    row: Indices
    column: Indices
    offset_s: Floats

    def take(self, picked: Mask | Indices | slice) -> "Cases":
        return Cases(*(values[picked] for values in vars(self).values()))

    def tally(self, rows: int, columns: int, by_time: bool) -> NDArray[Any]:
        weights = self.duration if by_time else None
        return np.bincount(self.row * columns + self.column, weights, rows * columns).reshape(rows, columns)


@dataclass(frozen=True, eq=False)
class Comparison:
    """How a detected track agrees with a reference.

    Rows are the reference's classes and columns the detector's, in the same order.

    The last column is "missed" or "no posture". For beats and events the last row, "none", holds the false.

    Parameters
    ----------
    kind : Kind
        What was compared.
    detected_name, reference_name : str
        The tracks.
    rules : Rules
        The rules of scoring.
    rows, columns : tuple[str, ...]
        The classes of the matrix.
    matrix : ndarray
        Counts, or seconds for intervals.
    scores : dict[str, float]
        The scores by name.
    cases : Cases
        Everything that was scored.
    notes : tuple[str, ...]
        The rules that were used, in sentences.
    caution : str
        The note, if any, that labels of the reference were taken from a detector.
    """

    kind: Kind
    detected_name: str
    reference_name: str
    rules: Rules
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    matrix: NDArray[Any]
    scores: dict[str, float]
    cases: Cases
    notes: tuple[str, ...]
    caution: str = ""

    def __repr__(self) -> str:
        lines = [f"<Comparison of {self.detected_name!r} with {self.reference_name!r}>"]
        return "\n".join(
            lines
            + [f"  {title}: {text}" for title, text in self.summary()]
            + [f"  {self.caution}"] * bool(self.caution)
        )

    def to_frame(self, table: str = "scores") -> "pd.DataFrame":
        """Give the scores or the confusion matrix as a frame.

        Parameters
        ----------
        table : {"scores", "classes", "matrix"}
            One row of scores, a row of scores for each class, or the matrix with the reference in its rows.

        Returns
        -------
        pandas.DataFrame
            The table that was asked for.
        """
        import pandas as pd

        if table == "matrix":
            rows, columns = pd.Index(self.rows, name="reference"), pd.Index(self.columns, name="detected")
            return pd.DataFrame(self.matrix, rows, columns, copy=True)
        if table == "classes":
            return pd.DataFrame([{"class": name} | each for name, each in self.class_scores.items()])
        if table != "scores":
            raise InputError(f"table must be one of scores, classes, matrix, not {table!r}")
        names = {"detected_name": self.detected_name, "reference_name": self.reference_name}
        return pd.DataFrame([names | self.scores])

    @property
    def unit(self) -> str:
        """What the matrix counts: `s`, `events` or `beats`."""
        return "s" if self.kind == "intervals" else self.kind

    @cached_property
    def class_scores(self) -> dict[str, dict[str, float]]:
        """Sensitivity, precision and F1 of each class."""
        return class_scores(self.matrix, self.columns[:-1], of_beats=self.kind == "beats")

    def summary(self) -> list[tuple[str, str]]:
        """The title and formatted value of each score.

        Returns
        -------
        list[tuple[str, str]]
        """
        return [(TITLES[name], format_score(name, value)) for name, value in self.scores.items()]

    def rules_text(self) -> list[str]:
        """Which rules were used and what they left out, in sentences.

        Returns
        -------
        list[str]
        """
        return list(self.notes)

    def moments(self, row: str, column: str) -> Track:
        """Every moment of one cell of the matrix.

        Parameters
        ----------
        row, column : str
            The reference's class and the detector's.

        Returns
        -------
        Track
        """
        if row not in self.rows or column not in self.columns:
            raise InputError(f"{self.detected_name}: the matrix has no cell for {row!r} as {column!r}")
        in_row = self.cases.row == self.rows.index(row)
        return self._track("moments", in_row & (self.cases.column == self.columns.index(column)))

    def errors(self) -> Track:
        """All disagreements, in time order.

        Returns
        -------
        Track
        """
        return self._track("errors", self.cases.row != self.cases.column)

    def to_json(self) -> dict[str, Any]:
        """Give the matrix, scores and rules as JSON values, with None for what is undefined.

        Returns
        -------
        dict[str, object]
        """
        return {
            "kind": self.kind,
            "detected": self.detected_name,
            "reference": self.reference_name,
            "unit": self.unit,
            "rows": list(self.rows),
            "columns": list(self.columns),
            "matrix": self.matrix.round(6).tolist(),
            "scores": scores_json(self.scores),
            "class_scores": {name: scores_json(each) for name, each in self.class_scores.items()},
            "rules": self.rules.to_json(),
            "rules_text": self.rules_text(),
        } | ({"caution": self.caution} if self.caution else {})

    def _track(self, name: str, picked: Mask) -> Track:
        cases = self.cases.take(np.flatnonzero(picked))
        cells, cell_of_case = np.unique(cases.row * len(self.columns) + cases.column, return_inverse=True)
        words = np.array([self._words(*divmod(cell, len(self.columns))) for cell in cells], object)
        label, reference, detected, error = words.reshape(-1, 4)[cell_of_case].T
        columns = {"reference": reference, "detected": detected}
        if self.kind == "intervals":
            return Track(name, "intervals", cases.onset, cases.duration, label, columns)
        columns |= {"error": error, "offset_s": cases.offset_s}
        return Track(name, "events", cases.onset, cases.duration, label, columns)

    def _words(self, row: int, column: int) -> tuple[str, str, str, str]:
        true, said, last = self.rows[row], self.columns[column], len(self.columns) - 1
        if self.kind != "intervals" and last in (row, column):
            error, name = ("false", said) if row == last else ("missed", true)
            return f"{error} {name}", true, said, error
        return f"{true} as {said}", true, said, "" if row == column else "class"


def scores_json(scores: Mapping[str, float]) -> dict[str, float | None]:
    return {name: None if math.isnan(value) else value for name, value in scores.items()}


class ConfusionMatrix(Protocol):
    """Of one comparison, or added up over people."""

    @property
    def kind(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def rows(self) -> Sequence[str]: ...
    @property
    def columns(self) -> Sequence[str]: ...
    @property
    def matrix(self) -> Floats: ...
