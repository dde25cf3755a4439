"""A result of telling groups apart, in the words that the command line, the window and reports share."""

from collections.abc import Iterator

from hrv_gui.analyses.groups.classification import GroupResult, Share
from hrv_gui.analyses.groups.tree import Node


def interval_text(share: Share) -> str:
    return f"{share.low_pct:.0f}–{share.high_pct:.0f}"


def share_text(share: Share) -> str:
    return f"{share.pct:.1f} % ({interval_text(share)})"


def value_text(value: float | None) -> str:
    return "n/a" if value is None or value != value else f"{float(f'{value:.4g}'):g}"


def rows_text(result: GroupResult) -> str:
    rows = result.rows
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in rows.left_out.items())
    design = "within" if rows.within_people else "between"
    text = f"{len(rows.group):,} rows of {len(rows.people):,} people; the groups are {design} people."
    return text + (f" Rows left out: {left_out}." if left_out else "")


def chance_text(result: GroupResult) -> str:
    text = f"Balanced accuracy {result.balanced_accuracy_pct:.1f} %"
    if not (chance := result.chance):
        return f"{text}; chance is {100 / len(result.rows.groups):.0f} %."
    shuffles = f"{result.settings.shuffles:,} shuffles of the groups"
    return f"{text}; {chance.mean_pct:.1f} % over {shuffles} (p = {chance.p_value:.2g})."


def node_text(result: GroupResult, node: Node) -> tuple[str, str]:
    """A node's title, and the line below it."""
    if node.children:
        return node.measure, f"{sum(node.counts):,} rows"
    return result.rows.groups[node.group], f"{node.counts[node.group]:,} of {sum(node.counts):,}"


def tree_lines(result: GroupResult, node: Node | None = None) -> Iterator[str]:
    node = node or result.tree
    if not node.children:
        yield "No split: always {} ({})".format(*node_text(result, node))
    for child in node.children:
        answer = "" if child.children else ": {} ({})".format(*node_text(result, child))
        yield f"{'    ' * node.depth}{node.measure} {child.condition}{answer}"
        if child.children:
            yield from tree_lines(result, child)
