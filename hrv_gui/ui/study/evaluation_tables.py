"""The tables of the evaluation across people."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from hrv_gui.evaluation.wording import TITLES, format_number, format_score
from hrv_gui.study.evaluation.pooled import PooledResult, StudyEvaluation
from hrv_gui.study.evaluation.wording import difference_text, format_estimate, format_interval, main_scores
from hrv_gui.ui.theme import Theme, tint
from hrv_gui.ui.widgets import make_compact, plain_label

_PADDING_PX = 14
_PICK = "Click a cell for its recordings."


class Sheet(QTableWidget):
    """Scrolls. The columns that are not `words` hold numbers."""

    def __init__(self, name: str) -> None:
        super().__init__()
        make_compact(self, name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.horizontalHeader().setResizeContentsPrecision(50)

    def fill(
        self, titles: Sequence[str], lines: Sequence[Sequence[str]], words: Sequence[int] = (0,)
    ) -> None:
        self.clear()
        self.setColumnCount(len(titles))
        self.setRowCount(len(lines))
        self.setHorizontalHeaderLabels(list(titles))
        for row, texts in enumerate(lines):
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                if column not in words:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(row, column, item)
        self.resizeColumnsToContents()
        for column in range(len(titles)):
            self.setColumnWidth(column, self.columnWidth(column) + _PADDING_PX)


class MatrixPage(QWidget):
    """The pooled matrix, and the recordings behind the cell that was clicked."""

    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.matrix, self.behind = Sheet("Pooled confusion matrix"), Sheet("Recordings behind the cell")
        self.caption, self.behind_title = plain_label(faint=True, wrap=False), plain_label(_PICK, wrap=False)
        self._result: PooledResult | None = None
        self._cell: tuple[str, str] | None = None
        self.matrix.verticalHeader().show()
        self.matrix.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectItems)
        self.matrix.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        for title, table, share in ((self.caption, self.matrix, 2), (self.behind_title, self.behind, 1)):
            layout.addLayout(column := QVBoxLayout(), share)
            column.addWidget(title)
            column.addWidget(table, 1)
        for signal in (self.matrix.cellClicked, self.matrix.cellActivated):
            signal.connect(self._list_recordings)
        for signal in (self.behind.cellClicked, self.behind.cellActivated):
            signal.connect(self._choose)

    def show_result(self, result: PooledResult, theme: Theme) -> None:
        same = self._result is not None and self._result.name == result.name
        self._result, cell = result, self._cell if same else None
        self.caption.setText(f"Rows: reference. Columns: detected. In {_unit(result)}, over all recordings.")
        texts = [[_count(each) for each in row] for row in result.matrix]
        self.matrix.fill([name.replace("-to-", "→") for name in result.columns], texts, words=())
        self.matrix.setVerticalHeaderLabels(list(result.rows))
        for row, column in zip(*np.nonzero(result.matrix), strict=True):
            share = result.matrix[row, column] / result.matrix[row].sum()
            colour, least = (theme.accent, 0.1) if row == column else (theme.error, 0.2)
            if item := self.matrix.item(row, column):
                item.setBackground(tint(colour, least * (1 + 2 * share)))
        self._cell = None
        self.behind_title.setText(_PICK)
        self.behind.fill([], [])
        if cell and cell[0] in result.rows and cell[1] in result.columns:
            self._list_recordings(result.rows.index(cell[0]), result.columns.index(cell[1]))

    def _list_recordings(self, row: int, column: int) -> None:
        assert self._result
        self._cell = self._result.rows[row], self._result.columns[column]
        self.matrix.setCurrentCell(row, column)
        total = self._result.matrix[row, column]
        lines = [
            [each.recording, _count(count), format_number(100 * count / total, 1, "%")]
            for each, count in self._result.behind(*self._cell)
        ]
        self.behind.fill(["Recording", _unit(self._result).capitalize(), "Share"], lines)
        advice = "click a recording to open it." if lines else "in no recording."
        self.behind_title.setText(f"{' as '.join(self._cell)}: {advice}")

    def _choose(self, row: int, _column: int) -> None:
        assert self._result and self._cell
        self.chosen.emit(self._result.behind(*self._cell)[row][0].recording, self._cell)


def fill_scores(pooled: Sheet, by_class: Sheet, result: PooledResult) -> None:
    lines = [
        [TITLES[name], format_score(name, each.value), format_interval(name, each)]
        for name, each in sorted(result.scores.items(), key=lambda pair: not pair[0].endswith("_pct"))
    ]
    pooled.fill(["Score", "Pooled", "95 % interval"], lines)
    lines = [
        [label, *(format_estimate(name, each) for name, each in scores.items())]
        for label, scores in result.class_scores.items()
    ]
    by_class.fill(["Class", "Sensitivity", "Precision", "F1"], lines)


def fill_people(sheet: Sheet, result: PooledResult) -> list[str]:
    """Worst first. Returns the recording that each row opens: that person's worst."""
    score, names = result.headline, main_scores(result.scores)
    ranks = {each.recording: np.nan_to_num(each.scores[score], nan=np.inf) for each in result.recordings}
    people = sorted(result.people, key=lambda each: np.nan_to_num(each.scores[score], nan=np.inf))
    lines = [
        [each.person, each.group, str(len(each.recordings))]
        + [format_score(name, each.scores[name]) for name in names]
        for each in people
    ]
    sheet.fill(["Person, worst first", "Group", "Recordings", *map(TITLES.__getitem__, names)], lines, (0, 1))
    sheet.setColumnHidden(1, not any(each.group for each in people))
    return [min(each.recordings, key=ranks.__getitem__) for each in people]


def fill_side_by_side(sheet: Sheet, evaluation: StudyEvaluation, result: PooledResult) -> None:
    names = [name for name in main_scores(result.scores) if name not in ("missed", "false")]
    rivals = {e.name: e for e in evaluation.results if (e.meaning, e.kind) == (result.meaning, result.kind)}
    lines = [
        [each.name, str(len(each.people)), *(format_estimate(name, each.scores[name]) for name in names), ""]
        for each in rivals.values()
    ]
    lines += [
        [f"{pair.first} − {pair.second}", str(pair.people)]
        + [format_estimate(name, pair.scores[name], difference=True) for name in names]
        + [difference_text(pair)]
        for pair in evaluation.differences
        if pair.first in rivals
    ]
    if len(rivals) == 1:
        lines[0][-1] = "Run another detector over the study to compare."
    titles = [
        "Result, or paired difference",
        "People",
        *(f"{TITLES[name]} (95 % interval)" for name in names),
    ]
    sheet.fill([*titles, ""], lines, (0, len(titles)))


def _count(value: float) -> str:
    return "·" if not value else format_number(value) if value > 0.5 else "<1"


def _unit(result: PooledResult) -> str:
    return "seconds" if result.unit == "s" else result.unit
