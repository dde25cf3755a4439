"""A score over the values of one parameter, and what choosing the best is worth in people left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.plugin.parameters import Value
from hrv_gui.study.evaluation.pooled import Exclusion, PooledResult, layout_of, pool
from hrv_gui.study.evaluation.sums import RecordingScore

if TYPE_CHECKING:
    import pandas as pd

_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Sweep:
    """`curve` has a pooled result for each of `values`, all of the same recordings.

    `chosen` has the best `score` in everyone, which flatters it. In `held_out` each person is scored with
    `choices[person]`, the best value in the others; it is None for one person.
    """

    plugin: str
    parameter: str
    score: str
    values: tuple[Value, ...]
    curve: tuple[PooledResult, ...]
    chosen: Value
    held_out: PooledResult | None
    choices: dict[str, Value]
    excluded: tuple[Exclusion, ...]

    def __repr__(self) -> str:
        unseen = f"{self.held_out.scores[self.score].value:.2f}" if self.held_out else "unknown"
        return (
            f"<Sweep of {self.plugin} over {len(self.values)} values of {self.parameter}: "
            f"best {self.chosen!r}, held-out {self.score} {unseen}>"
        )

    def to_frame(self) -> "pd.DataFrame":
        """Give the curve as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each `setting` of the parameter and each score, with its 95 % interval.
        """
        import pandas as pd

        frames = [
            each.to_frame().assign(parameter=self.parameter, setting=value)
            for value, each in zip(self.values, self.curve, strict=True)
        ]
        return pd.concat(frames, ignore_index=True)


def choose(
    plugin: str,
    parameter: str,
    name: str,
    scored: dict[Value, list[RecordingScore]],
    usual: Value,
    excluded: Sequence[Exclusion] = (),
) -> Sweep:
    """Of equally good values the `usual` one is taken, else the first."""
    curve = tuple(pool(name, each) for each in scored.values())
    score, layout = curve[0].headline, layout_of([one for each in scored.values() for one in each])
    people = [each.person for each in curve[0].people]
    sums = {value: layout.by_person(each)[1] for value, each in scored.items()}
    totals = {value: each.sum(axis=0) for value, each in sums.items()}

    def best(without: int | None) -> Value:
        found = {
            value: layout.scores(total if without is None else total - sums[value][without])[score]
            for value, total in totals.items()
        }
        found = {value: float(np.nan_to_num(each, nan=-1)) for value, each in found.items()}
        tied = [value for value, each in found.items() if each >= max(found.values()) - _TIE]
        return usual if usual in tied else tied[0]

    choices = {person: best(place) for place, person in enumerate(people) if len(people) > 1}
    unseen = [one for value, each in scored.items() for one in each if choices.get(one.person) == value]
    held_out = pool(name, unseen) if unseen else None
    return Sweep(plugin, parameter, score, (*scored,), curve, best(None), held_out, choices, (*excluded,))
