"""Saving the lanes, as now in view, as a figure for print."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QMarginsF, QRect, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPen, QPicture
from PySide6.QtSvg import QSvgGenerator

from hrv_gui.files import write_whole
from hrv_gui.model import InputError
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.services import Services
from hrv_gui.ui.theme import LIGHT
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.timeline.track_lane import TrackLane
from hrv_gui.ui.widgets import choose_file

_PAPER = replace(LIGHT, window=LIGHT.paper)
_FINENESS = 4
_STRIP_PX = 32
_INCHES_PER_METRE = 39.37


def ask_save_view(services: Services, timeline: Timeline) -> None:
    saved = services.session.project.path
    folder = saved.parent if saved and saved.parent.exists() else projects_folder()

    def save(path: Path) -> None:
        try:
            finish = draw_view(timeline, path)
        except InputError as error:
            services.show_error(error)
            return
        services.work(
            "Saving the figure",
            lambda _: finish(),
            lambda _: services.show_notice(f"The figure is in {path}"),
        )

    filters = "Vector image (*.svg);;PDF (*.pdf);;Image for print (*.png)"
    choose_file(services.widget, "Save the view as a figure", save, filters, folder / "view.svg")


def draw_view(timeline: Timeline, path: Path) -> Callable[[], None]:
    """Records the lanes on white, without the cursor. The slow part is returned, to run on any thread."""
    write = {".svg": _svg, ".pdf": _pdf, ".png": _png}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name of a figure must end in .svg, .pdf or .png")
    if any(lane.is_computing for lane in timeline.signal_lanes):
        raise InputError("A filtered signal is still being computed. Save the view when it is complete.")
    session, lanes = timeline.session, [*timeline.lanes.values(), timeline.axis]
    lanes = [lane for lane in lanes if not isinstance(lane, TrackLane) or len(lane.track)]
    theme, session.theme = session.theme, _PAPER
    try:
        drawings = [_recorded(lane, _FINENESS if write is _png else 1) for lane in lanes]
    finally:
        session.theme = theme
    size = QSize(lanes[-1].width(), sum(lane.height() for lane in lanes))

    def finish() -> None:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        write(drawings, size, buffer)
        write_whole(path, buffer.data().data())

    return finish


@dataclass(frozen=True)
class _Drawing:
    picture: QPicture
    size: QSize


class _PrintPainter(QPainter):
    """Lines keep their width on paper, however fine the device is."""

    dots_per_px = 1

    def setPen(self, pen: Any) -> None:
        if isinstance(pen, QPen) and pen.isCosmetic():
            pen = QPen(pen)
            if self.transform().isScaling():  # A pyqtgraph item, in the units of its data.
                pen.setWidthF(max(pen.widthF(), 1) * self.dots_per_px)
            else:
                pen.setCosmetic(False)
        super().setPen(pen)


def _recorded(lane: Lane, dots_per_px: int) -> _Drawing:
    picture = QPicture()
    painter = _PrintPainter(picture)
    painter.dots_per_px = dots_per_px
    with painter:
        painter.setFont(lane.font())
        painter.setRenderHint(QPainter.RenderHint.NonCosmeticBrushPatterns)
        painter.setWindow(lane.rect())
        painter.setViewport(lane.rect())
        lane.draw_ground(painter)
        lane.draw(painter)
        lane.draw_readout(painter, None)
        if isinstance(lane, SignalLane):
            lane.plot.render_items(painter)
            if lane.caliper:
                lane.caliper.draw(painter)
    return _Drawing(picture, lane.size())


def _svg(drawings: Sequence[_Drawing], size: QSize, buffer: QBuffer) -> None:
    """Each lane is a drawing of its own within the whole, which clips it to its box."""
    parts, top = [], 0
    for drawing in drawings:
        svg, own = QSvgGenerator(), QBuffer()
        svg.setOutputDevice(own)
        svg.setResolution(drawing.picture.logicalDpiX())
        svg.setSize(drawing.size)
        _paint([drawing], svg)
        text = bytes(own.data().data()).decode()
        body = re.sub(r'font-family="[^"]*', r"\g<0>, sans-serif", text[text.index("<g") :])
        box = f'width="{size.width()}" height="{drawing.size.height()}"'
        parts.append(f'<g transform="translate(0 {top})"><svg {box}>{body}</g>')
        top += drawing.size.height()
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    box = f'width="{size.width()}" height="{top}" viewBox="0 0 {size.width()} {top}"'
    buffer.write(f"<svg {spaces} {box}>{''.join(parts)}</svg>".encode())


def _pdf(drawings: Sequence[_Drawing], size: QSize, buffer: QBuffer) -> None:
    page, dpi = QPdfWriter(buffer), drawings[0].picture.logicalDpiX()
    page.setResolution(dpi)
    page.setPageSize(
        QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    page.setPageMargins(QMarginsF())
    _paint(drawings, page)


def _png(drawings: Sequence[_Drawing], size: QSize, buffer: QBuffer) -> None:
    image = QImage(size * _FINENESS, QImage.Format.Format_RGB32)
    per_metre = drawings[0].picture.logicalDpiX() * _INCHES_PER_METRE
    _paint(drawings, image, _FINENESS, _STRIP_PX)
    # Only now, since the size of text follows it.
    image.setDotsPerMeterX(round(per_metre * _FINENESS))
    image.setDotsPerMeterY(round(per_metre * _FINENESS))
    image.save(buffer, "PNG")  # type: ignore[call-overload]


def _paint(drawings: Sequence[_Drawing], device: QPaintDevice, scale: float = 1, strip_px: int = 0) -> None:
    """Playing a picture holds Python's lock, so in strips it lets the window answer in between."""
    with QPainter(device) as painter:
        painter.scale(scale, scale)
        for drawing in drawings:
            step_px = strip_px or drawing.size.height()
            for top in range(0, drawing.size.height(), step_px):
                painter.save()
                painter.setClipRect(
                    QRect(0, top, drawing.size.width(), min(step_px, drawing.size.height() - top))
                )
                drawing.picture.play(painter)
                painter.restore()
            painter.translate(0, drawing.size.height())
