"""The confusion matrix, in a panel of any width."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView

from hrv_gui.evaluation import Comparison
from hrv_gui.model import Floats
from hrv_gui.ui.theme import Theme, tint
from hrv_gui.ui.widgets import Grid, tip

_PADDING_PX = 9


class Matrix(Grid):
    """No number is ever cut. Where room is short the columns are numbered, and then the matrix scrolls."""

    def __init__(self) -> None:
        super().__init__("Confusion matrix")
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setMinimumSectionSize(12)
        self.setHorizontalScrollMode(Grid.ScrollMode.ScrollPerPixel)
        self._shown: tuple[Comparison, Theme, bool] | None = None
        self._fitted_px = 0

    def show_comparison(self, comparison: Comparison, theme: Theme, in_percent: bool) -> None:
        self._shown, counts = (comparison, theme, in_percent), comparison.matrix
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12)
        self._fit(comparison, _texts(100 * shares, 1) if in_percent else _texts(counts, 0))
        for (row, column), share in np.ndenumerate(shares):
            if counts[row, column] and (item := self.item(row, column)):
                agrees = row == column
                item.setBackground(
                    tint(theme.accent, 0.1 + 0.2 * share) if agrees else tint(theme.error, 0.2 + 0.4 * share)
                )
                amount = f"{counts[row, column]:,.{int(comparison.unit == 's')}f} {comparison.unit}"
                what = f"{comparison.rows[row]} as {comparison.columns[column]}"
                item.setToolTip(tip(f"{what}: {amount}, {100 * share:.1f} % of the row"))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._shown and self.width() != self._fitted_px:
            self.show_comparison(*self._shown)

    def _fit(self, comparison: Comparison, texts: list[list[str]]) -> None:
        self._fitted_px, width_px = self.width(), self.fontMetrics().horizontalAdvance
        rows, classes = list(comparison.rows), len(comparison.columns) - 1
        numbered = [f"{at + 1} {name}" if at < classes else name for at, name in enumerate(rows)]
        numbers = [*map(str, range(1, classes + 1)), "–"]
        for titles, columns in (
            (rows, [name.replace(" ", "\n") for name in comparison.columns]),
            (numbered, numbers),
        ):
            needed_px = [
                _PADDING_PX + max(map(width_px, [*name.split("\n"), *(row[at] for row in texts)]))
                for at, name in enumerate(columns)
            ]
            side_px = max(map(width_px, titles), default=0) + _PADDING_PX
            if (spare_px := self.width() - 2 * self.frameWidth() - side_px - sum(needed_px)) >= 0:
                break
        if (cut_px := min(-spare_px, side_px - width_px("0 mmm…"))) > 0:
            side_px, spare_px = side_px - cut_px, spare_px + cut_px
            elided = self.fontMetrics().elidedText
            titles = [elided(name, Qt.TextElideMode.ElideRight, side_px - _PADDING_PX + 1) for name in titles]
        self.fill(titles, columns, texts)
        self.verticalHeader().setFixedWidth(side_px)
        for at, each_px in enumerate(needed_px):
            self.setColumnWidth(at, each_px + max(spare_px, 0) // len(columns))
        for names, item_at in (
            (rows, self.verticalHeaderItem),
            (comparison.columns, self.horizontalHeaderItem),
        ):
            for at, name in enumerate(names):
                if item := item_at(at):
                    item.setToolTip(tip(name))
        policy = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(
            policy.ScrollBarAlwaysOn if spare_px < 0 else policy.ScrollBarAlwaysOff
        )
        if spare_px < 0:
            self.setFixedHeight(self.maximumHeight() + self.horizontalScrollBar().sizeHint().height())


def _texts(values: Floats, decimals: int) -> list[list[str]]:
    least = 0.5 * 10**-decimals
    return [
        ["·" if not value else f"{value:.{decimals}f}" if value > least else "<1" for value in row]
        for row in values
    ]
