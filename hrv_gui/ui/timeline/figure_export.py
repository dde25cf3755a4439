"""Saving the lanes, as now in view, as a figure for print."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter, QPen
from PySide6.QtSvg import QSvgGenerator

from hrv_gui.files import write_whole
from hrv_gui.model import InputError
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.services import Services
from hrv_gui.ui.theme import LIGHT, tint
from hrv_gui.ui.timeline.lane import Lane
from hrv_gui.ui.timeline.painting import draw_text, draw_ticks
from hrv_gui.ui.timeline.scale import GUTTER_PX, time_ticks
from hrv_gui.ui.timeline.signal_lane import SignalLane
from hrv_gui.ui.timeline.timeline import Timeline
from hrv_gui.ui.timeline.track_lane import TrackLane
from hrv_gui.ui.widgets import choose_file

_PAPER = replace(LIGHT, window=LIGHT.paper)
_FINENESS = 4
_INCHES_PER_METRE = 39.37


def ask_save_view(services: Services, timeline: Timeline) -> None:
    saved = services.session.project.path
    folder = saved.parent if saved and saved.parent.exists() else projects_folder()

    def save(path: Path) -> None:
        if services.session.attempt(lambda: save_view(timeline, path)):
            services.show_notice(f"The figure is in {path}")

    filters = "Vector image (*.svg);;PDF (*.pdf);;Image for print (*.png)"
    choose_file(services.widget, "Save the view as a figure", save, filters, folder / "view.svg")


def save_view(timeline: Timeline, path: Path) -> None:
    """On white, without the cursor. The suffix chooses the format."""
    write = {".svg": _svg, ".pdf": _pdf, ".png": _png}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name of a figure must end in .svg, .pdf or .png")
    session, buffer = timeline.session, QBuffer()
    lanes = [*timeline.lanes.values(), timeline.axis]
    lanes = [lane for lane in lanes if not isinstance(lane, TrackLane) or len(lane.track)]
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    theme, session.theme = session.theme, _PAPER
    try:
        write(lanes, QSize(lanes[-1].width(), sum(lane.height() for lane in lanes)), buffer)
    finally:
        session.theme = theme
    write_whole(path, buffer.data().data())


def _svg(lanes: Sequence[Lane], size: QSize, buffer: QBuffer) -> None:
    """Each lane is a drawing of its own within the whole, which clips it to its box."""
    parts, top = [], 0
    for lane in lanes:
        drawing, own = QSvgGenerator(), QBuffer()
        drawing.setOutputDevice(own)
        drawing.setResolution(lane.logicalDpiX())
        drawing.setSize(lane.size())
        _paint([lane], drawing)
        text = bytes(own.data().data()).decode()
        body = re.sub(r'font-family="[^"]*', r"\g<0>, sans-serif", text[text.index("<g") :])
        box = f'width="{size.width()}" height="{lane.height()}"'
        parts.append(f'<g transform="translate(0 {top})"><svg {box}>{body}</g>')
        top += lane.height()
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    box = f'width="{size.width()}" height="{top}" viewBox="0 0 {size.width()} {top}"'
    buffer.write(f"<svg {spaces} {box}>{''.join(parts)}</svg>".encode())


def _pdf(lanes: Sequence[Lane], size: QSize, buffer: QBuffer) -> None:
    page, dpi = QPdfWriter(buffer), lanes[0].logicalDpiX()
    page.setResolution(dpi)
    page.setPageSize(
        QPageSize(QSizeF(size) / dpi, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    page.setPageMargins(QMarginsF())
    _paint(lanes, page)


def _png(lanes: Sequence[Lane], size: QSize, buffer: QBuffer) -> None:
    image, per_metre = (
        QImage(size * _FINENESS, QImage.Format.Format_RGB32),
        lanes[0].logicalDpiX() * _INCHES_PER_METRE,
    )
    # Dense signals are one dot of the ratio thick, which at the full fineness would not show in print.
    image.setDevicePixelRatio(2)
    _paint(lanes, image, _FINENESS / 2)
    # Only now, since the size of text follows it.
    image.setDotsPerMeterX(round(per_metre * _FINENESS))
    image.setDotsPerMeterY(round(per_metre * _FINENESS))
    image.save(buffer, "PNG")  # type: ignore[call-overload]


class _PrintPainter(QPainter):
    """Lines keep their width on paper, however fine the device is."""

    def setPen(self, pen: Any) -> None:
        if isinstance(pen, QPen):
            pen = QPen(pen)
            pen.setCosmetic(False)
        super().setPen(pen)


def _paint(lanes: Sequence[Lane], device: QPaintDevice, scale: float = 1) -> None:
    with _PrintPainter(device) as painter:
        painter.scale(scale, scale)
        for lane in lanes:
            box = lane.rect()
            painter.save()
            painter.setFont(lane.font())
            painter.setClipRect(box)
            painter.fillRect(box, QColor(_PAPER.paper))
            ticks_s, _ = time_ticks(lane.x_scale, lane.session.time_format.midnight_s)
            draw_ticks(painter, lane.x_scale.px(ticks_s), 0, box.height(), tint(_PAPER.line, 0.6))
            lane.draw_content(painter)
            painter.fillRect(0, 0, GUTTER_PX, box.height(), QColor(_PAPER.paper))
            lane.draw_gutter(painter)
            if isinstance(lane, SignalLane):
                _draw_units(painter, lane)
            painter.fillRect(0, box.height() - 1, box.width(), 1, QColor(_PAPER.line))
            painter.restore()
            painter.translate(0, box.height())


def _draw_units(painter: QPainter, lane: SignalLane) -> None:
    """Where the window shows the values at the cursor."""
    for row, channel in enumerate(lane.channels):
        text = f"{channel.name} ({channel.unit})" if channel.unit else channel.name
        draw_text(painter, QRectF(8, 21 + 13 * row, GUTTER_PX - 50, 13), text, lane.colour(row))
