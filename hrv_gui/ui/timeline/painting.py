"""Drawing many things in one call, so that a frame costs pixels and not samples or labels."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter, QPen, QPolygonF, QStaticText
from shiboken6 import VoidPtr

from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.model.envelope import Envelope
from hrv_gui.signals import Mask
from hrv_gui.ui.timeline.scale import Scale

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
_FEW = 24
_STAMP_PX = 21


def draw_text(painter: QPainter, box: QRectF, text: str, colour: str | QColor, align: Any = LEFT) -> None:
    laid_out, width, height = _laid_out(text, int(box.width()), painter.font())
    share = 0.5 if align == CENTRE else 1 if align == RIGHT else 0
    painter.setPen(colour)
    painter.drawStaticText(
        round(box.x() + share * (box.width() - width)), round(box.center().y() - height / 2), laid_out
    )


@lru_cache(maxsize=2048)
def _laid_out(text: str, width_px: int, font: QFont) -> tuple[QStaticText, int, int]:
    metrics = QFontMetrics(font)
    line = metrics.elidedText(text.replace("\n", " "), Qt.TextElideMode.ElideRight, width_px)
    laid_out = QStaticText(line)
    laid_out.setTextFormat(Qt.TextFormat.PlainText)
    return laid_out, metrics.horizontalAdvance(line), metrics.height()


def draw_ticks(
    painter: QPainter, x: Floats, top: float, bottom: float, colour: str | QColor, ends: Floats | None = None
) -> None:
    """Vertical lines a pixel wide or, with `ends`, bars."""
    width, colour = painter.window().width(), QColor(colour)
    if ends is None and len(x) <= _FEW:
        for each in x.tolist():
            painter.fillRect(QRectF(math.floor(each), top, 1, bottom - top), colour)
    elif len(x):
        first, last = (
            np.clip(each, 0, width).astype(np.intp) for each in (x, x + 1 if ends is None else ends)
        )
        covered = np.cumsum(np.bincount(first, minlength=width + 1) - np.bincount(last, minlength=width + 1))
        _stencil(painter, (covered > 0)[None], QRectF(0, top, width + 1, bottom - top), colour)


def draw_envelope(
    painter: QPainter, shape: Envelope, x_scale: Scale, y_scale: Scale, colour: str | QColor
) -> None:
    if not len(shape.times_s):
        return
    x, top = x_scale.px(shape.times_s), y_scale.px(shape.high)
    if shape.low is not shape.high:
        _draw_columns(painter, x, top, y_scale.px(shape.low), shape.joined, QColor(colour))
        return
    pen = QPen(QColor(colour), 1)
    pen.setCosmetic(True)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    # A dense screen needs a bolder line, and three thin ones are far quicker than Qt's wide one.
    offsets = ((0, 0), (0.4, 0), (0, 0.4)) if painter.device().devicePixelRatioF() > 1.4 else ((0, 0),)
    for points in np.split(np.column_stack([x, top]), np.flatnonzero(~shape.joined[:-1]) + 1):
        if len(points) > 1:
            for offset in offsets:
                painter.drawPolyline(_polygon(points + offset))
        else:
            painter.fillRect(QRectF(points[0, 0] - 1, points[0, 1] - 1, 2, 2), pen.color())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _polygon(points: Floats) -> QPolygonF:
    """Filled in place, since making a Python object a point would cost more than drawing it."""
    polygon = QPolygonF()
    polygon.resize(len(points))
    np.frombuffer(VoidPtr(polygon.data(), points.nbytes, True), np.float64)[:] = points.ravel()  # type: ignore[call-arg, arg-type, call-overload]
    return polygon


def _draw_columns(
    painter: QPainter, x: Floats, top: Floats, bottom: Floats, joined: Mask, colour: QColor
) -> None:
    """Filling an array and drawing it as one image is several times quicker than a line a column."""
    ratio = painter.device().devicePixelRatioF()
    left = math.floor(x[0] * ratio)
    place = np.rint((x - x[0]) * ratio).astype(np.intp)
    columns = np.arange(place[-1] + 1)
    before = np.searchsorted(place, columns, "right") - 1
    drawn = (place[before] == columns) | joined[before]
    upper, lower = (np.interp(columns, place, each * ratio).astype(np.int16) for each in (top, bottom))
    # Each column reaches over to the one before, so that a steep slope has no holes.
    linked = np.flatnonzero(joined[before[:-1]])
    upper[linked + 1], lower[linked + 1] = (
        np.minimum(upper[linked + 1], lower[linked]),
        np.maximum(lower[linked + 1], upper[linked]),
    )
    first, last = max(int(upper.min()), 0), min(int(lower.max()), round(painter.window().height() * ratio))
    if last >= first:
        upper[~drawn] = last + 1
        rows = np.arange(first, last + 1, dtype=np.int16)[:, None]
        box = QRectF(left / ratio, first / ratio, len(columns) / ratio, len(rows) / ratio)
        _stencil(painter, (rows >= upper) & (rows <= lower), box, colour)


def _stencil(painter: QPainter, mask: Mask, box: QRectF, colour: QColor) -> None:
    image = QImage(mask.data, mask.shape[1], mask.shape[0], mask.shape[1], QImage.Format.Format_Indexed8)
    image.setColorTable([0, colour.rgba()])
    painter.drawImage(box, image)


def draw_band(
    painter: QPainter, track: Track, scheme: Scheme, scale: Scale, top: float, height: float
) -> None:
    """Intervals too many to tell apart: each pixel has the colour of the latest one that reaches it."""
    width = int(scale.last_px - scale.first_px)
    if not len(track) or width < 1:
        return
    edges_s = np.linspace(scale.low, scale.high, width + 1)
    rows = np.searchsorted(track.onset, edges_s[1:]) - 1
    labels = track.label[rows].tolist()
    colours = {label: QColor(scheme.colour(label)).rgba() for label in set(labels)}
    pixels = np.fromiter(map(colours.__getitem__, labels), np.uint32, width)
    pixels[(rows < 0) | (track.end[rows] < edges_s[:-1])] = 0
    image = QImage(pixels.data, width, 1, QImage.Format.Format_ARGB32)
    painter.drawImage(QRectF(scale.first_px, top, width, height), image)


def draw_marker(painter: QPainter, shape: str, x: float, y: float, colour: str, size: float = 4.0) -> None:
    """`circle`, `cross`, `triangle` or `diamond`: the shape tells as much as the colour."""
    stamp = _stamp(shape, colour, size, painter.device().devicePixelRatioF())
    painter.drawImage(QPointF(x - _STAMP_PX / 2 + 0.5, y - _STAMP_PX / 2), stamp)


@lru_cache(maxsize=256)
def _stamp(shape: str, colour: str, size: float, ratio: float) -> QImage:
    stamp = QImage(QSize(_STAMP_PX, _STAMP_PX) * ratio, QImage.Format.Format_ARGB32_Premultiplied)
    stamp.setDevicePixelRatio(ratio)
    stamp.fill(0)
    with QPainter(stamp) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(_STAMP_PX / 2, _STAMP_PX / 2)
        painter.setPen(QPen(QColor(colour), 2.2 if shape == "cross" else 1.5))
        if shape == "circle":
            painter.drawEllipse(QPointF(), size, size)
        elif shape == "cross":
            painter.drawLine(QPointF(-size, -size), QPointF(size, size))
            painter.drawLine(QPointF(-size, size), QPointF(size, -size))
        else:
            corners = ((0, -1), (1, 0), (0, 1), (-1, 0)) if shape == "diamond" else ((0, -1), (1, 1), (-1, 1))
            painter.setBrush(QColor(colour))
            painter.drawPolygon(QPolygonF([QPointF(size * across, size * down) for across, down in corners]))
    return stamp
