"""How well a tree tells groups apart in people that it has not seen (Richer et al. 2016)."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.analyses.groups.rows import GroupRows
from hrv_gui.analyses.groups.tree import Node, grow, held_out, nodes_of
from hrv_gui.evaluation.limits import exact_limits
from hrv_gui.model import InputError, Progress
from hrv_gui.signals import Indices

if TYPE_CHECKING:
    import pandas as pd

_RANGES = {"max_depth": (1, 6), "min_leaf_rows": (1, 10_000), "shuffles": (0, 100_000)}


@dataclass(frozen=True)
class TreeSettings:
    max_depth: int = 3
    min_leaf_rows: int = 2
    shuffles: int = 0

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, int) or not least <= value <= most:
                raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


@dataclass(frozen=True)
class Share:
    """A share of rows with its 95 % interval."""

    pct: float
    low_pct: float
    high_pct: float


@dataclass(frozen=True)
class GroupScore:
    """One group against all the others."""

    group: str
    people: int
    rows: int
    sensitivity: Share
    specificity: Share


@dataclass(frozen=True)
class RankedMeasure:
    """`alone_pct` is the held-out balanced accuracy with this measure only. `medians` are by group."""

    measure: str
    alone_pct: float
    gain_bits: float
    medians: tuple[float | None, ...]


@dataclass(frozen=True)
class Chance:
    """The balanced accuracy with the groups shuffled."""

    mean_pct: float
    p_value: float


@dataclass(frozen=True, eq=False)
class GroupResult:
    """Scores and `matrix[true, predicted]` are of held-out people; `tree` is grown on everyone."""

    source: str
    rows: GroupRows
    settings: TreeSettings
    predicted: Indices
    matrix: NDArray[np.int64]
    accuracy: Share
    balanced_accuracy_pct: float
    scores: tuple[GroupScore, ...]
    ranking: tuple[RankedMeasure, ...]
    tree: Node
    chance: Chance | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        people, accuracy_pct = len(self.rows.people), self.balanced_accuracy_pct
        return f"<GroupResult of {people} people: balanced accuracy {accuracy_pct:.1f} %>"

    def to_frame(self) -> "pd.DataFrame":
        """Give the held-out predictions as a frame.

        Returns
        -------
        pandas.DataFrame
            For each row that was used, its `person`, its `group` and the `predicted` group.
        """
        import pandas as pd

        rows, groups = self.rows, np.array(self.rows.groups)
        return pd.DataFrame(
            {
                "person": np.array(rows.people)[rows.person],
                "group": groups[rows.group],
                "predicted": groups[self.predicted],
            }
        )

    def rows_in(self, true: int, predicted: int) -> list[int]:
        return np.flatnonzero((self.rows.group == true) & (self.predicted == predicted)).tolist()

    def as_dict(self) -> dict[str, Any]:
        rows = self.rows
        each_row = zip(rows.places, rows.person, rows.group, self.predicted, strict=True)
        return {
            "groups": list(rows.groups),
            "people": len(rows.people),
            "within_people": rows.within_people,
            "measures": list(rows.measures),
            "left_out": rows.left_out,
            "settings": asdict(self.settings),
            "matrix": self.matrix.tolist(),
            "accuracy": asdict(self.accuracy),
            "balanced_accuracy_pct": self.balanced_accuracy_pct,
            "chance": asdict(self.chance) if self.chance else None,
            "scores": [asdict(score) for score in self.scores],
            "ranking": [asdict(ranked) for ranked in self.ranking],
            "tree": self._branch(self.tree),
            "rows": [
                {
                    "at": at,
                    "person": rows.people[who],
                    "group": rows.groups[true],
                    "predicted": rows.groups[said],
                }
                for at, who, true, said in each_row
            ],
        }

    def _branch(self, node: Node) -> dict[str, Any]:
        branch = {"condition": node.condition, "counts": list(node.counts)}
        if not node.children:
            return branch | {"group": self.rows.groups[node.group]}
        children = [self._branch(child) for child in node.children]
        return {**branch, "measure": node.measure, "threshold": node.threshold, "children": children}


def tell_apart(
    rows: GroupRows, settings: TreeSettings, source: str, notes: tuple[str, ...], progress: Progress
) -> GroupResult:
    limits = {"max_depth": settings.max_depth, "min_samples_leaf": settings.min_leaf_rows}
    steps = 1 + len(rows.measures) + settings.shuffles
    progress(0.0, "Leaving each person out")
    said = held_out(rows.values, rows.group, rows.person, **limits)
    right, balanced_pct = said == rows.group, _balanced_pct(rows.group, said)
    matrix = np.zeros((len(rows.groups),) * 2, dtype=np.int64)
    np.add.at(matrix, (rows.group, said), 1)

    ranking = []
    for column in range(len(rows.measures)):
        progress((1 + column) / steps, "Ranking the measures")
        ranking.append(_ranked(rows, column, settings))
    ranking.sort(key=lambda ranked: (-round(ranked.alone_pct, 9), -round(ranked.gain_bits, 9)))

    random, by_chance = np.random.default_rng(0), []
    for done in range(steps - settings.shuffles, steps):
        progress(done / steps, "Shuffling the groups")
        group = _shuffled(rows, random)
        by_chance.append(_balanced_pct(group, held_out(rows.values, group, rows.person, **limits)))
    as_good = sum(pct >= balanced_pct - 1e-9 for pct in by_chance)
    chance = Chance(float(np.mean(by_chance)), (1 + as_good) / (1 + len(by_chance))) if by_chance else None

    tree = nodes_of(grow(rows.values, rows.group, **limits), rows)
    accuracy, scores = share_of(right, rows.person), tuple(_scores(rows, said))
    return GroupResult(
        source, rows, settings, said, matrix, accuracy, balanced_pct, scores, (*ranking,), tree, chance, notes
    )


def share_of(right: NDArray[np.bool_], person: Indices) -> Share:
    """The exact interval for Kish's effective number of people, as if a person's rows always agreed.

    A bootstrap over people would have no width at 100 %, which small studies often reach.
    """
    share, sizes = float(right.mean()), np.bincount(person)
    people = float(sizes.sum() ** 2 / (sizes**2).sum())
    low, high = exact_limits(share * people, people)
    return Share(100 * share, 100 * low, 100 * high)


def _scores(rows: GroupRows, said: Indices) -> Iterator[GroupScore]:
    for index, name in enumerate(rows.groups):
        own = rows.group == index
        sensitivity = share_of(said[own] == index, rows.person[own])
        specificity = share_of(said[~own] != index, rows.person[~own])
        yield GroupScore(name, len(set(rows.person[own])), int(own.sum()), sensitivity, specificity)


def _balanced_pct(group: Indices, said: Indices) -> float:
    return float(100 * np.mean(np.bincount(group, said == group) / np.bincount(group)))


def _ranked(rows: GroupRows, column: int, settings: TreeSettings) -> RankedMeasure:
    values = rows.values[:, [column]]
    limits = {"max_leaf_nodes": len(rows.groups), "min_samples_leaf": settings.min_leaf_rows}
    tree = grow(values, rows.group, **limits).tree_
    left_bits = (tree.impurity * tree.weighted_n_node_samples)[tree.children_left < 0].sum()
    known = [values[(rows.group == each) & ~np.isnan(values[:, 0])] for each in range(len(rows.groups))]
    return RankedMeasure(
        rows.measures[column],
        _balanced_pct(rows.group, held_out(values, rows.group, rows.person, **limits)),
        float(tree.impurity[0] - left_bits / tree.weighted_n_node_samples[0]),
        tuple(float(np.median(each)) if len(each) else None for each in known),
    )


def _shuffled(rows: GroupRows, random: np.random.Generator) -> Indices:
    """Among each person's rows where people are in several groups, and otherwise among whole people."""
    if not rows.within_people:
        first_rows = np.unique(rows.person, return_index=True)[1]
        return random.permutation(rows.group[first_rows])[rows.person]
    group = rows.group.copy()
    for person in range(len(rows.people)):
        group[rows.person == person] = random.permutation(group[rows.person == person])
    return group
