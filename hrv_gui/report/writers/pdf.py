"""A4 pages, with page numbers and bookmarks."""

import io
from collections.abc import Iterator
from itertools import count

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from hrv_gui.model import Progress
from hrv_gui.report.document import Block, Bullets, Document, Figure, Heading, KeyFigures, Paragraph, Table
from hrv_gui.report.figures.canvas import image
from hrv_gui.report.text import drawable, shortened, storable
from hrv_gui.report.writers.pdf_styles import FONT, MUTED, WIDTH_PT, markup, paragraph, register_fonts, styled
from hrv_gui.report.writers.pdf_tables import key_figures, tables

_MARGIN_PT = (A4[0] - WIDTH_PT) / 2
_FRAME_PADDING_PT = 6
# A section does not start at the very foot of a page.
_SECTION_NEEDS_PT = 220


class _Bookmark(platypus.Flowable):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title

    def draw(self) -> None:
        key = str(id(self))
        self.canv.bookmarkHorizontal(key, 0, 0)
        self.canv.addOutlineEntry(self.title, key)


def render(document: Document, progress: Progress) -> bytes:
    register_fonts()
    story = [paragraph(document.title, "title"), paragraph(document.subtitle, "subtitle")]
    table_numbers, figure_numbers = count(1), count(1)
    for place, section in document.walk(progress):
        heading = [
            _Bookmark(storable(f"{place} {section.title}")),
            paragraph(f"{place}. {section.title}", "section"),
        ]
        body = [each for block in section.blocks for each in _flowables(block, table_numbers, figure_numbers)]
        story += [platypus.CondPageBreak(_SECTION_NEEDS_PT), *_with_first(heading, body)]

    def draw_footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(FONT, 7)
        canvas.setFillColor(MUTED)
        canvas.drawString(_MARGIN_PT, 32, f"{shortened(drawable(document.title), 55)}  ·  {document.footer}")
        canvas.drawRightString(_MARGIN_PT + WIDTH_PT, 32, str(canvas.getPageNumber()))

    stream, side_pt = io.BytesIO(), _MARGIN_PT - _FRAME_PADDING_PT
    margins = {"leftMargin": side_pt, "rightMargin": side_pt, "topMargin": 46, "bottomMargin": 50}
    facts = {"title": storable(document.title), "author": "", "subject": "", "creator": "hrv-gui"}
    pages = platypus.SimpleDocTemplate(stream, pagesize=A4, initialFontName=FONT, **margins, **facts)
    pages.build(story, onFirstPage=draw_footer, onLaterPages=draw_footer)
    return stream.getvalue()


def _with_first(heading: list[platypus.Flowable], body: list[platypus.Flowable]) -> list[platypus.Flowable]:
    """A heading goes to the next page with a table or figure that follows it at once."""
    if body and isinstance(body[0], platypus.KeepTogether):
        return [platypus.KeepTogether([*heading, *body[0]._content]), *body[1:]]
    return [*heading, *body]


def _flowables(
    block: Block, table_numbers: Iterator[int], figure_numbers: Iterator[int]
) -> Iterator[platypus.Flowable]:
    match block:
        case Heading():
            yield paragraph(block.text, "heading")
        case Paragraph():
            yield paragraph(block.text, block.tone)
        case Bullets():
            yield from (styled(markup(line), "bullet", bulletText="•") for line in block.lines)
        case KeyFigures():
            yield key_figures(block)
        case Table() if block.printed_rows:
            caption = f"<b>Table {next(table_numbers)}.</b> {markup(block.printed_caption)}"
            yield from tables(block, styled(caption, "table caption"))
        case Figure():
            picture = platypus.Image(io.BytesIO(image(block, "png")), WIDTH_PT, block.height_in * 72)
            caption = f"<b>Figure {next(figure_numbers)}.</b> {markup(block.caption)}"
            yield platypus.KeepTogether([platypus.Spacer(0, 4), picture, styled(caption, "figure caption")])
