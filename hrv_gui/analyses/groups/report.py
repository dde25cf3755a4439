"""Telling groups apart: the scores, the tree and the ranking."""

import textwrap
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import matplotlib.figure
from matplotlib.colors import to_rgb

from hrv_gui.analyses.groups.classification import GroupResult, Share
from hrv_gui.analyses.groups.wording import (
    chance_text,
    interval_text,
    node_text,
    rows_text,
    share_text,
    tree_lines,
)
from hrv_gui.report import document
from hrv_gui.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Paragraph,
    Row,
    Section,
    Table,
    measurement,
    number,
)
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, WIDTH_IN, literal

_RIGHT_FILL, _WRONG_FILL = "#d5ecdc", "#fbe0dc"


def groups_document(result: GroupResult) -> Document:
    return document.dated_document(f"Groups in {Path(result.source).name}", [groups_section(result)], {})


def groups_section(result: GroupResult) -> Section:
    return Section("Telling groups apart", [*_scores(result), *_tree(result), *_method(result)])


def _scores(result: GroupResult) -> Iterator[Block]:
    yield Paragraph(f"{rows_text(result)} Each row is predicted by a tree that saw no row of that person.")
    yield from (Paragraph(note, "caution") for note in result.notes)
    yield document.KeyFigures(
        [
            ("Accuracy (95 % interval)", Cell(share_text(result.accuracy), result.accuracy.pct)),
            ("People", number(len(result.rows.people))),
            ("Measures", number(len(result.rows.measures))),
        ]
    )
    yield Paragraph(chance_text(result))
    yield Table(
        "Each group against the others.",
        ("Group", "People", "Rows", "Sensitivity", "Specificity"),
        [
            (
                each.group,
                number(each.people),
                number(each.rows),
                _share(each.sensitivity),
                _share(each.specificity),
            )
            for each in result.scores
        ],
        detail_caption="95 % interval",
    )
    matrix: list[Row] = []
    for true, counts in enumerate(result.matrix.tolist()):
        fills = [(_RIGHT_FILL if said == true else _WRONG_FILL) * bool(n) for said, n in enumerate(counts)]
        cells = [Cell(f"{count:,}", count, fill) for count, fill in zip(counts, fills, strict=True)]
        matrix.append([result.rows.groups[true], *cells])
    caption = "Confusion matrix. Rows are the true group, columns the predicted."
    yield Table(caption, ("True group", *result.rows.groups), matrix)


def _tree(result: GroupResult) -> Iterator[Block]:
    caption = "The tree grown on everyone. A leaf shows how many of its rows are in the group that it names."
    drawn = result.tree.extent[0] <= MOST_LEAVES
    if drawn:
        yield tree_figure(result, caption)
    lines = [[line.replace("    ", "· ")] for line in tree_lines(result)]
    yield Table("The tree as rules.", ("Rule",), lines, 0 if drawn else len(lines))
    yield Table(
        "Measures, ranked by the held-out balanced accuracy of each alone. The best of many is flattered.",
        ("Measure", "Alone", "Gain (bits)", *(f"Median, {name}" for name in result.rows.groups)),
        [
            (
                each.measure,
                number(each.alone_pct, 1, "%"),
                number(each.gain_bits, 2),
                *map(_median, each.medians),
            )
            for each in result.ranking
        ],
    )


def _method(result: GroupResult) -> Iterator[Block]:
    rows, settings = result.rows, result.settings
    headings = ("Where", "Person", "Group", "Predicted")
    listed: list[Row] = [
        (at, rows.people[person], rows.groups[true], rows.groups[said])
        for at, person, true, said in zip(rows.places, rows.person, rows.group, result.predicted, strict=True)
    ]
    if wrong := [row for row in listed if row[2] != row[3]]:
        yield Table("Rows that were predicted wrongly.", headings, wrong, 30)
    yield Table("All rows.", headings, listed, 0)
    yield Paragraph(
        f"A binary tree by information gain (scikit-learn {version('scikit-learn')}), with "
        f"max_depth={settings.max_depth}, min_leaf_rows={settings.min_leaf_rows} and equal group weights. "
        "C4.5, used by Richer et al. (2016), splits by gain ratio and prunes afterwards. Intervals are "
        "exact for the effective number of people, not of rows. The tree fits this table only, and is "
        "no model of disease.",
        "small",
    )


def _share(share: Share) -> Cell:
    return Cell(f"{share.pct:.1f} %", share.pct, detail=Cell(f"{interval_text(share)} %"))


def _median(value: float | None) -> Cell:
    return Cell("n/a") if value is None else measurement(value)


MOST_LEAVES = 12
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_LEVEL_IN = 0.85


def tree_figure(result: GroupResult, caption: str) -> Figure:
    leaves, levels = result.tree.extent
    slots = max(leaves, 3)
    font_pt = FONT_PT + (1 if leaves <= 5 else 0 if leaves <= 8 else -1.5)
    letters = int(WIDTH_IN * 72 / slots / (0.68 * font_pt))

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.add_axes((0, 0, 1, 1))
        figure.set_layout_engine("none")
        axes.set(xlim=((leaves - 1 - slots) / 2, (leaves - 1 + slots) / 2), ylim=(levels - 0.55, -0.45))
        axes.set_axis_off()

        def write(x: float, y: float, text: str, size_pt: float, **box: object) -> None:
            axes.text(x, y, text, ha="center", va="center", fontsize=size_pt, color=INK, bbox=box)

        for node in result.tree.walk():
            for child in node.children:
                fork = node.depth + 0.36
                xs, ys = [node.x, node.x, child.x, child.x], [node.depth, fork, fork, child.depth]
                axes.plot(xs, ys, color=GREY, linewidth=0.7)
                condition = child.condition.replace(" or", "\nor") if leaves > 6 else child.condition
                write(child.x, node.depth + 0.54, condition, font_pt - 0.5, fc="white", ec="none", pad=1)
            title, detail = node_text(result, node)
            width = int(letters * 1.7) if node.children else letters
            lines = [literal(line, width) for line in textwrap.wrap(title[: 2 * width + 1], width)]
            lines = [*lines[:1], lines[1] + "…"] if len(lines) > 2 else lines
            edge = GREY if node.children else _COLOURS[node.group % len(_COLOURS)]
            fill = "white" if node.children else tuple(0.85 + 0.15 * part for part in to_rgb(edge))
            text = "\n".join([*lines, detail])
            write(node.x, node.depth, text, font_pt, boxstyle="round,pad=0.4", fc=fill, ec=edge, lw=0.8)

    return Figure(caption, _LEVEL_IN * levels, draw)
