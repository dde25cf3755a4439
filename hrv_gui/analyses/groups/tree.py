"""An entropy tree: growing it, trying it on people that it has not seen, and laying it out."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from hrv_gui.analyses.groups.rows import GroupRows
from hrv_gui.model import Floats
from hrv_gui.signals import Indices


@dataclass(frozen=True)
class Node:
    """`counts` are its rows by group. A split has a `measure`, and two `children` with a `condition` each.

    `x` counts leaves from the left, for drawing.
    """

    condition: str
    counts: tuple[int, ...]
    group: int
    depth: int
    x: float
    measure: str = ""
    threshold: float | None = None
    children: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def extent(self) -> tuple[int, int]:
        """The number of leaves and of levels."""
        return sum(not node.children for node in self.walk()), max(node.depth for node in self.walk()) + 1


def grow(values: Floats, group: Indices, **limits: int) -> Any:
    """Each group weighs the same, or leaving a person out would tip the tree against that person's group."""
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(criterion="entropy", random_state=0, **limits)
    return tree.fit(values, group, sample_weight=1 / np.bincount(group)[group])


def held_out(values: Floats, group: Indices, person: Indices, **limits: int) -> Indices:
    """Each row's group according to a tree grown without any row of that person."""
    said = np.empty_like(group)
    for each in np.unique(person):
        out = person == each
        said[out] = grow(values[~out], group[~out], **limits).predict(values[out])
    return said


def nodes_of(model: Any, rows: GroupRows) -> Node:
    tree, reached, leaves = model.tree_, model.decision_path(rows.values).toarray() > 0, count()

    def answers(at: int) -> set[int]:
        if tree.children_left[at] < 0:
            return {int(tree.value[at].argmax())}
        return answers(tree.children_left[at]) | answers(tree.children_right[at])

    def node(at: int, condition: str, depth: int) -> Node:
        counts = tuple(np.bincount(rows.group[reached[:, at]], minlength=len(rows.groups)).tolist())
        # A split whose leaves all give one answer decides nothing.
        if len(said := answers(at)) == 1:
            return Node(condition, counts, said.pop(), depth, next(leaves))
        values, threshold = rows.values[reached[:, at], tree.feature[at]], float(tree.threshold[at])
        low, high = _conditions(values, threshold, bool(tree.missing_go_to_left[at]))
        children = (
            node(tree.children_left[at], low, depth + 1),
            node(tree.children_right[at], high, depth + 1),
        )
        return Node(
            condition,
            counts,
            int(tree.value[at].argmax()),
            depth,
            (children[0].x + children[1].x) / 2,
            rows.measures[tree.feature[at]],
            threshold if np.isfinite(threshold) else None,
            children,
        )

    return node(0, "", 0)


def _conditions(values: Floats, threshold: float, missing_go_left: bool) -> tuple[str, str]:
    if not np.isfinite(threshold):
        return "has a value", "n/a"
    # As few digits as still part the rows in the same way.
    texts = (f"{float(f'{threshold:.{digits}g}'):.12g}" for digits in range(3, 13))
    text = next((t for t in texts if ((values <= float(t)) == (values <= threshold)).all()), repr(threshold))
    missing = " or n/a" * bool(np.isnan(values).any())
    return f"≤ {text}{missing * missing_go_left}", f"> {text}{missing * (not missing_go_left)}"
