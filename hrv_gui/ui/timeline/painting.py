"""Drawing many things in one call, so that a frame costs pixels and not samples or labels."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetrics,
    QImage,
    QPainter,
    QPen,
    QPicture,
    QPolygonF,
    QStaticText,
)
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
_MEAN_OVER_S = 1.2  # Longer than a stride.
_BUSY_COLUMNS = 31
_SOLID_PX = (4, 16)  # How thick a signal may be in solid ink, with a line for its mean and without.
_SOLID_SHARE = 0.17  # Of its height, so that an ECG in a tall lane stays solid while its beats are apart.
_LIGHTEST = 0.22
_CORNERS = {
    "diamond": ((0, -1), (1, 0), (0, 1), (-1, 0)),
    "triangle": ((0, -1), (1, 1), (-1, 1)),
    "triangle down": ((0, 1), (1, -1), (-1, -1)),
}


def _fineness(painter: QPainter) -> float:
    """Dots for each pixel. A recording is played back for print."""
    device = painter.device()
    return 2.0 if isinstance(device, QPicture) else device.devicePixelRatioF()


def draw_text(painter: QPainter, box: QRectF, text: str, colour: str | QColor, align: Any = LEFT) -> None:
    laid_out, width, height = _laid_out(text, int(box.width()), painter.font())
    share = 0.5 if align == CENTRE else 1 if align == RIGHT else 0
    painter.setPen(colour)
    painter.drawStaticText(
        round(box.x() + share * (box.width() - width)), round(box.center().y() - height / 2), laid_out
    )


@lru_cache(maxsize=512)
def text_width(text: str, font: QFont) -> int:
    return QFontMetrics(font).horizontalAdvance(text)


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
        return
    # A spare pixel at each end takes what lies outside.
    first = (np.minimum(np.maximum(x, -1), width) + 1).astype(np.intp)
    pixels, rgba = np.zeros(width + 2, np.uint32), _premultiplied(colour.rgba())
    if ends is None:
        pixels[first] = rgba
    else:
        last = (np.minimum(np.maximum(ends, -1), width) + 1).astype(np.intp)
        steps = np.bincount(first, minlength=width + 2) - np.bincount(last, minlength=width + 2)
        pixels[steps.cumsum() > 0] = rgba
    image = QImage(pixels[1:].data, width, 1, QImage.Format.Format_ARGB32_Premultiplied)
    painter.drawImage(QRectF(0, top, width, bottom - top), image.copy())


@lru_cache(maxsize=64)
def _premultiplied(rgba: int) -> int:
    alpha = rgba >> 24
    return alpha << 24 | sum((rgba >> shift & 255) * alpha // 255 << shift for shift in (0, 8, 16))


def use_small_font(painter: QPainter) -> None:
    font = painter.font()
    font.setPointSizeF(font.pointSizeF() * 0.85)
    painter.setFont(font)


@lru_cache(maxsize=512)
def mixed(colour: str, ground: str, share: float) -> QColor:
    """As a tint would look on that ground. An opaque colour is quicker to fill with."""
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(ground[1:]), strict=True)
    return QColor("#" + bytes(round(back + share * (front - back)) for front, back in pairs).hex())


def shows_mean(x_scale: Scale) -> bool:
    """Whether single strides are too narrow to read."""
    return x_scale.per_px > _MEAN_OVER_S / 10


def draw_envelope(
    painter: QPainter,
    shape: Envelope,
    x_scale: Scale,
    y_scale: Scale,
    colour: str | QColor,
) -> None:
    """A line, or where the signal is dense a light band with its mean as a line."""
    if not len(shape.times_s):
        return
    x, high = x_scale.px(shape.times_s), y_scale.px(shape.high)
    if shape.low is shape.high:
        # A dense screen needs a bolder line, and three thin ones are far quicker than Qt's wide one.
        busy_px = float(np.abs(np.diff(high)).sum()) / max(x[-1] - x[0], 1)
        colour = QColor(colour)
        colour.setAlphaF(colour.alphaF() * min(max(_SOLID_PX[1] / max(2 * busy_px, 1), 0.45), 1))
        is_fine = painter.device().devicePixelRatioF() > 1.4
        _draw_line(
            painter, x, high, shape.joined, colour, ((0, 0), (0.4, 0), (0, 0.4))[: 3 if is_fine else 1]
        )
        return
    low, mean = y_scale.px(shape.low), None
    if shape.mean is not None and shows_mean(x_scale):
        width = max(round(_MEAN_OVER_S / x_scale.per_px * _fineness(painter)), 1)
        means = shape.mean
        if math.isnan(means.sum()):
            means = np.where(np.isnan(means), (shape.low + shape.high) / 2, means)
        mean = y_scale.px(_smoothed(means, width, 2) if width > 1 else means)
    _draw_columns(
        painter, x, np.minimum(low, high), np.maximum(low, high), mean, shape.joined, QColor(colour)
    )


def draw_bold_line(painter: QPainter, shape: Envelope, x_scale: Scale, y_scale: Scale, colour: str) -> None:
    x, y = x_scale.px(shape.times_s), y_scale.px(shape.high)
    _draw_line(painter, x, y, shape.joined, colour, ((0, -0.4), (0.6, 0.4)))


def _draw_line(
    painter: QPainter,
    x: Floats,
    y: Floats,
    joined: Mask,
    colour: str | QColor,
    offsets: Sequence[tuple[float, float]],
) -> None:
    pen = QPen(QColor(colour), 1)
    pen.setCosmetic(True)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen)
    whole = np.array([x, y]).T
    for points in [whole] if joined[:-1].all() else np.split(whole, np.flatnonzero(~joined[:-1]) + 1):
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


def _smoothed(values: Floats, width: int, passes: int = 1) -> Floats:
    """A moving mean, in few calls because each frame needs many."""
    kernel = _kernel(width, passes)
    half = len(kernel) // 2
    if half >= len(values):
        return np.full(len(values), values.mean())
    mirrored = np.concatenate([values[:half][::-1], values, values[::-1][: (len(kernel) - 1) // 2]])
    return np.correlate(mirrored, kernel)


@lru_cache(maxsize=64)
def _kernel(width: int, passes: int) -> Floats:
    box = np.full(width, 1 / width)
    return box if passes == 1 else np.convolve(box, _kernel(width, passes - 1))


def _draw_columns(
    painter: QPainter,
    x: Floats,
    top: Floats,
    bottom: Floats,
    mean: Floats | None,
    joined: Mask,
    colour: QColor,
) -> None:
    """A thin signal is a line for each column. A thick one is several times quicker as one image."""
    ratio = _fineness(painter)
    left, width = math.floor(x[0] * ratio), round((x[-1] - x[0]) * ratio) + 1
    edges = np.array([top, bottom] if mean is None else [top, bottom, mean - 0.3, mean + 0.3]) * ratio
    linked, drawn = joined, None
    if width != len(x):
        place, columns = np.rint((x - x[0]) * ratio).astype(np.intp), np.arange(width)
        before = np.searchsorted(place, columns, "right") - 1
        linked = joined[before]
        drawn = (place[before] == columns) | linked
        edges = np.array([np.interp(columns, place, each) for each in edges])
    rounded = edges.astype(np.int16)
    upper, lower = rounded[::2], rounded[1::2]
    # Each column reaches over to the one before, so that a steep slope has no holes.
    reached = np.minimum(upper[:, 1:], lower[:, :-1]), np.maximum(lower[:, 1:], upper[:, :-1])
    np.copyto(upper[:, 1:], reached[0], where=linked[:-1])
    np.copyto(lower[:, 1:], reached[1], where=linked[:-1])
    first, last = max(int(upper.min()), 0), min(int(lower.max()), round(painter.window().height() * ratio))
    if last < first:
        return
    # The busier a stretch is, the thinner its ink is spread.
    busy_px = _smoothed(lower[0] - upper[0] + 1.0, round(_BUSY_COLUMNS * ratio))
    solid_px = max(_SOLID_PX[mean is None] * ratio, _SOLID_SHARE * (last - first) * (mean is None))
    if busy_px.max() <= solid_px:
        if drawn is None and _set_columns(painter, left, upper[0], lower[0], colour):
            return
        ends = np.empty((width, 2, 2))
        ends[:, :, 0] = np.arange(left + 0.25, left + width)[:, None]
        ends[:, 0, 1], ends[:, 1, 1] = np.maximum(upper[0], -2), np.minimum(lower[0], last + 1) + 1
        _draw_segments(painter, (ends if drawn is None else ends[drawn]) / ratio, colour)
        return
    share = np.minimum(solid_px / busy_px, 1)
    opacity = (255 * np.maximum(share * np.sqrt(share), _LIGHTEST)).astype(np.uint8)
    if drawn is not None:
        opacity *= drawn
    np.maximum(upper, first, out=upper)
    np.minimum(lower, last, out=lower)
    heights = np.maximum(lower - upper + 1, 0)
    # Unsigned, a row above the column wraps around to a large number, so one comparison does for two.
    kind = np.uint8 if last - first < 255 else np.uint16
    below = np.arange(last - first + 1, dtype=kind)[:, None] - (upper[0] - first).astype(kind)
    pixels = (below < heights[0].astype(kind)).view(np.uint8)
    pixels *= opacity
    if mean is not None:
        lengths = heights[1] * ((opacity > 0) & (opacity < 255))
        ends = lengths.cumsum()
        starts = (upper[1] - first - ends + lengths) * width + np.arange(width)
        pixels.ravel()[starts.repeat(lengths) + np.arange(0, ends[-1] * width, width)] = 255
    _stencil(painter, pixels, QRectF(left / ratio, first / ratio, width / ratio, len(pixels) / ratio), colour)


def _set_columns(
    painter: QPainter, left: int, upper: NDArray[np.int16], lower: NDArray[np.int16], colour: QColor
) -> bool:
    """Writes opaque columns straight into a lane's picture, if that is what the painter draws on."""
    image = painter.device()
    if not isinstance(image, QImage) or image.format() != QImage.Format.Format_RGB32 or colour.alpha() < 255:
        return False
    width, first, last = image.width(), 0, image.height()
    if painter.hasClipping():
        box, ratio = painter.clipBoundingRect(), image.devicePixelRatio()
        first, last = max(round(box.top() * ratio), 0), min(round(box.bottom() * ratio), last)
    inside = slice(max(-left, 0), max(width - left, 0))
    top = np.maximum(upper[inside], first, dtype=np.intp)
    lengths = np.maximum(np.minimum(lower[inside], last - 1) + 1 - top, 0)
    if len(lengths):
        ends = lengths.cumsum()
        starts = (top - ends + lengths) * width + np.arange(max(left, 0), max(left, 0) + len(top))
        places = starts.repeat(lengths) + np.arange(0, ends[-1] * width, width)
        np.frombuffer(image.bits(), np.uint32)[places] = colour.rgb()
    return True


def _draw_segments(painter: QPainter, ends: Floats, colour: QColor) -> None:
    from pyqtgraph.Qt.internals import PrimitiveArray

    pen, lines = QPen(colour, 1), PrimitiveArray(QLineF, 4)
    pen.setCosmetic(True)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    lines.resize(len(ends))
    lines.ndarray()[:] = ends.reshape(-1, 4)
    painter.setPen(pen)
    painter.drawLines(*lines.drawargs())


def _stencil(painter: QPainter, opacity: NDArray[np.uint8], box: QRectF, colour: QColor) -> None:
    height, width = opacity.shape
    image = QImage(opacity.data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable(_shades(colour.rgba()))
    painter.drawImage(box, image)


@lru_cache(maxsize=64)
def _shades(rgba: int) -> list[int]:
    return [(rgba >> 24) * step // 255 << 24 | rgba & 0xFFFFFF for step in range(256)]


def draw_band(
    painter: QPainter,
    track: Track,
    scheme: Scheme,
    scale: Scale,
    top: float,
    height: float,
    tinted: tuple[str, float] | None = None,
) -> None:
    """Intervals too many to tell apart: each pixel has the colour of the latest one that reaches it.

    `tinted` is a ground, and the share of each colour on it.
    """
    width = int(scale.last_px - scale.first_px)
    if len(track) and width > 0:
        pixels = _band_pixels(track, scheme, scale.low, scale.high, width, tinted)
        image = QImage(
            pixels.data, width, 1, QImage.Format.Format_RGB32 if tinted else QImage.Format.Format_ARGB32
        )
        painter.drawImage(QRectF(scale.first_px, top, width, height), image)


def _band_pixels(
    track: Track, scheme: Scheme, start_s: float, end_s: float, width: int, tinted: tuple[str, float] | None
) -> NDArray[np.uint32]:
    edges_s = np.linspace(start_s, end_s, width + 1)
    rows = np.searchsorted(track.onset, edges_s[1:]) - 1
    labels = track.label[rows].tolist()
    ground, share = tinted or ("#000000", 1)
    colours = {label: mixed(scheme.colour(label), ground, share).rgba() for label in set(labels)}
    pixels = np.fromiter(map(colours.__getitem__, labels), np.uint32, width)
    pixels[(rows < 0) | (track.end[rows] < edges_s[:-1])] = QColor(ground).rgba() if tinted else 0
    return pixels


def draw_marker(painter: QPainter, shape: str, x: float, y: float, colour: str, size: float = 4.0) -> None:
    """`circle`, `cross` or one of `_CORNERS`: the shape tells as much as the colour."""
    stamp = _stamp(shape, colour, size, _fineness(painter))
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
            corners = _CORNERS[shape]
            painter.setBrush(QColor(colour))
            painter.drawPolygon(QPolygonF([QPointF(size * across, size * down) for across, down in corners]))
    return stamp
