"""Telling groups apart: the scores, the tree and the ranking."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from hrv_gui.evaluation.groups import GroupResult, Share
from hrv_gui.evaluation.groups_wording import chance_text, interval_text, rows_text, share_text, tree_lines
from hrv_gui.report import document
from hrv_gui.report.document import Block, Cell, Document, Paragraph, Row, Section, Table, measurement, number
from hrv_gui.report.figures.groups import MOST_LEAVES, tree_figure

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
