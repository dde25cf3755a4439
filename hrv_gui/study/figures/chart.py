"""A figure that knows the moments behind its marks, so that the window can lead to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import matplotlib.figure
from matplotlib.axes import Axes

from hrv_gui.model import Floats
from hrv_gui.report.document import Figure
from hrv_gui.report.figures.canvas import FONT_PT, INK
from hrv_gui.study.stats.samples import Moment


@dataclass(frozen=True)
class Mark:
    """A point or a line. If it is `timed`, its x is the time since the `moments`."""

    axes: Axes
    x: Floats
    y: Floats
    moments: Sequence[Moment]
    timed: bool = False


@dataclass(frozen=True)
class Chart:
    """`kind` is a key of FIGURES. `paint` lays its panels out in at most so many columns."""

    kind: str
    caption: str
    panels: int
    across: int
    row_height_in: float
    paint: Callable[[matplotlib.figure.Figure, Sequence[Axes]], list[Mark]]

    def draw(self, figure: matplotlib.figure.Figure, across: int = 0) -> list[Mark]:
        across = min(across or self.across, self.panels)
        down = -(-self.panels // across)
        panels = [figure.add_subplot(down, across, place + 1) for place in range(self.panels)]
        marks = self.paint(figure, panels)
        for axes, letter in zip(panels, ascii_lowercase if len(panels) > 1 else "", strict=False):
            look: dict[str, Any] = {"fontsize": FONT_PT + 2, "fontweight": "bold", "color": INK}
            axes.annotate(letter, (0, 1), (-22, 5), "axes fraction", "offset points", **look)
        return marks

    def block(self) -> Figure:
        def draw(figure: matplotlib.figure.Figure) -> None:
            self.draw(figure)

        return Figure(self.caption, self.row_height_in * -(-self.panels // self.across) + 0.3, draw)


def share_y(panels: Sequence[Axes]) -> None:
    limits = [limit for axes in panels for limit in axes.get_ylim()]
    for axes in panels:
        axes.set_ylim(min(limits), max(limits))
