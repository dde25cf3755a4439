"""What a report is made of, in any format. All text is plain text: writers escape it."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from importlib.metadata import version
from typing import TYPE_CHECKING, Literal

from hrv_gui.evaluation.wording import format_number
from hrv_gui.model import InputError, Progress

if TYPE_CHECKING:
    import matplotlib.figure

MOST_ROWS = 10_000
TOPICS = {
    "summary": "Summary",
    "recording": "The recording",
    "statistics": "Saved analyses",
    "responses": "Stand-up response",
    "hrv": "Heart rate variability",
    "zones": "Zones",
    "hurst": "Hurst series",
    "groups": "Telling groups apart",
    "evaluation": "Evaluation",
    "raters": "Raters",
    "other": "Other results",
    "excluded": "Left out",
    "methods": "Methods and appendix",
    "people": "Every value of each person (XLSX)",
}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Literal["plain", "caution", "small"] = "plain"


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


@dataclass(frozen=True)
class Cell:
    """With a `value` it is a number, which a spreadsheet keeps in full. `detail` is a second, small line."""

    text: str
    value: float | None = None
    fill: str = ""
    detail: "Cell | None" = None
    code: bool = False


Row = Sequence[Cell | str]


def number(value: float, decimals: int = 0, unit: str = "") -> Cell:
    return Cell(format_number(value, decimals, unit), float(value))


def measurement(value: float) -> Cell:
    """A number of unknown size, to about four digits."""
    whole = not math.isfinite(value) or value == round(value)
    return number(value, 0 if whole else min(max(3 - math.floor(math.log10(abs(value))), 0), 9))


def decimals_for(size: float) -> int:
    """Three digits of a measure's usual size, and one place at least below 1000."""
    return min(max(2 - math.floor(math.log10(size)), int(size < 1000)), 6) if 0 < size < math.inf else 2


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """Pages show the first `printed_rows` and a spreadsheet all; with 0 the table is in spreadsheets alone.

    `detail_caption` says what the second lines of the cells are.
    """

    caption: str
    headings: Sequence[str]
    rows: Sequence[Row]
    printed_rows: int = MOST_ROWS
    detail_caption: str = ""

    def cells(self, printed: bool = True) -> list[list[Cell]]:
        rows = self.rows[: self.printed_rows] if printed else self.rows
        return [[Cell(each) if isinstance(each, str) else each for each in row] for row in rows]

    def numeric_columns(self) -> list[bool]:
        rows = self.cells()
        return [any(row[place].value is not None for row in rows) for place in range(len(self.headings))]

    @property
    def printed_caption(self) -> str:
        detail = f"Second line: {self.detail_caption}." if self.detail_caption else ""
        cut = f"The first {self.printed_rows} rows are shown." if len(self.rows) > self.printed_rows else ""
        return " ".join(filter(None, (self.caption, detail, cut)))


@dataclass(frozen=True)
class Figure:
    """`draw` fills a matplotlib figure that is as wide as the page's text."""

    caption: str
    height_in: float
    draw: Callable[["matplotlib.figure.Figure"], None]


Block = Heading | Paragraph | Bullets | KeyFigures | Table | Figure


@dataclass(frozen=True)
class Section:
    """It is chosen by its `topic`, a key of TOPICS. `own_blocks` lack the papers' values."""

    title: str
    blocks: Sequence[Block]
    topic: str = ""
    own_blocks: Sequence[Block] = ()

    @property
    def is_printed(self) -> bool:
        return any(not isinstance(block, Table) or block.printed_rows for block in self.blocks)


@dataclass(frozen=True)
class Document:
    """`rows` holds the flat tables for CSV, by what a row is: `person` or `event`."""

    title: str
    subtitle: str
    footer: str
    sections: Sequence[Section]
    rows: Mapping[str, Table] = field(default_factory=dict)

    @property
    def topics(self) -> list[str]:
        return list(dict.fromkeys(section.topic for section in self.sections))

    def only(self, topics: Collection[str]) -> "Document":
        """With no topics, everything."""
        kept = [section for section in self.sections if not topics or section.topic in topics]
        if not kept:
            raise InputError(f"{self.title} has no such section; it has {', '.join(self.topics)}")
        return replace(self, sections=kept)

    def without_reference_values(self) -> "Document":
        return replace(self, sections=[replace(e, blocks=e.own_blocks or e.blocks) for e in self.sections])

    def walk(self, progress: Progress) -> Iterator[tuple[int, Section]]:
        """Each section with its number, telling `progress` on the way."""
        for done, section in enumerate(self.sections):
            progress(done / len(self.sections), section.title)
            yield done + 1, section


def in_order(sections: Iterable[Section]) -> list[Section]:
    return sorted(sections, key=lambda section: list(TOPICS).index(section.topic))


def dated_document(title: str, sections: Sequence[Section], rows: Mapping[str, Table]) -> Document:
    subtitle = f"Report of {date.today().isoformat()}, written by hrv-gui {version('hrv-gui')}"
    return Document(title, subtitle, "Measurements for research, not a diagnosis.", sections, rows)
