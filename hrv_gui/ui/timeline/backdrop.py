"""What lies behind a signal: the tint of labels, shaded stretches and ECG paper."""

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.ui.theme import Theme, tint
from hrv_gui.ui.timeline.painting import draw_band, draw_text, draw_ticks, mixed
from hrv_gui.ui.timeline.scale import Scale, multiples, time_ticks

SMALL_BOX_S, SMALL_BOX_MV = 0.04, 0.1
_LEAST_BOX_PX = 3.5
_LABEL_PX = 12
_MOST_SHADED_SINGLY = 30
_TINT = {"light": 0.16, "dark": 0.15}
_PAPER_INK = {"light": "#e2574c", "dark": "#d9776f"}

Labels = tuple[Track, Scheme]


def distinct_rows(track: Track, scale: Scale) -> np.ndarray | None:
    """The rows in view; None if they are too close together to tell apart."""
    first, last = track.onset.searchsorted(scale.low), track.onset.searchsorted(scale.high)
    crowded = (last - first) * _LABEL_PX > scale.last_px - scale.first_px
    return None if crowded else track.between(scale.low, scale.high)


def draw_stripes(
    painter: QPainter, scale: Scale, origin_s: float, theme: Theme, height: int, labels: Labels | None = None
) -> None:
    """The paper, the tint of labels and the time grid. On the screen, lanes share one drawing of them."""
    if isinstance(painter.device(), QImage):
        painter.drawImage(
            0, 0, _stripes(scale, origin_s, theme, labels, painter.device().devicePixelRatioF())
        )
    else:
        _draw_stripes(painter, scale, origin_s, theme, height, labels)


@lru_cache(maxsize=2)
def _stripes(scale: Scale, origin_s: float, theme: Theme, labels: Labels | None, ratio: float) -> QImage:
    image = QImage(math.ceil((scale.last_px + 1) * ratio), 1, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        _draw_stripes(painter, scale, origin_s, theme, 2, labels)
    return image


def _draw_stripes(
    painter: QPainter, scale: Scale, origin_s: float, theme: Theme, height: int, labels: Labels | None
) -> None:
    painter.fillRect(QRectF(0, 0, scale.last_px + 1, height), QColor(theme.paper))
    if labels:
        _draw_tint(painter, *labels, scale, height, theme)
    draw_ticks(painter, scale.px(time_ticks(scale, origin_s)[0]), 0, height, tint(theme.ink, 0.08))


def _draw_tint(
    painter: QPainter, track: Track, scheme: Scheme, scale: Scale, height: int, theme: Theme
) -> None:
    """Intervals as a tint, and events as lines."""
    rows, share, lasts = distinct_rows(track, scale), _TINT[theme.name], track.kind == "intervals"
    if rows is None:
        if lasts:
            draw_band(painter, track, scheme, scale, 0, height, (theme.paper, share))
        return
    starts, ends = (scale.px(each[rows]).astype(int).tolist() for each in (track.onset, track.end))
    labels, is_text = track.label[rows].tolist(), track.meaning in ("notes", "annotations")
    colours = {each: scheme.colour("note" if is_text else each) for each in set(labels)}
    for left, right, label in zip(starts, ends, labels, strict=True):
        edge = mixed(colours[label], theme.paper, 0.55 if lasts and right > left else 1)
        painter.fillRect(left, 0, right - left + 1, height, edge)
        if right - left > 1:
            painter.fillRect(left + 1, 0, right - left - 1, height, mixed(colours[label], theme.paper, share))


def draw_label_names(painter: QPainter, track: Track, scale: Scale, theme: Theme) -> None:
    """So that colour is not the only cue."""
    if (rows := distinct_rows(track, scale)) is not None:
        starts = np.maximum(scale.px(track.onset[rows]), scale.first_px)
        rooms = np.minimum(scale.px(track.end[rows]), scale.last_px) - starts - 6
        for at in np.flatnonzero(rooms > 50).tolist():
            box = QRectF(starts[at] + 4, 0, min(rooms[at], 200), 14)
            draw_text(painter, box, track.label[rows[at]], theme.faint_ink)


def draw_hatching(painter: QPainter, spans: Floats, scale: Scale, height: int, theme: Theme) -> None:
    if not len(spans := _in_view(spans, scale)):
        return
    brush = QBrush(tint(theme.faint_ink, 0.55), Qt.BrushStyle.BDiagPattern)
    for left, right in spans[spans[:, 1] - spans[:, 0] > 3 * scale.per_px].tolist():
        painter.fillRect(QRectF(scale.px(left), 0, scale.px(right) - scale.px(left), height), brush)


def _in_view(spans: Floats, scale: Scale) -> Floats:
    return spans[spans[:, 1].searchsorted(scale.low) : spans[:, 0].searchsorted(scale.high)]


def draw_shade(painter: QPainter, spans: Floats, scale: Scale, height: int, colour: QColor) -> bool:
    """Whether any of the sorted, disjoint spans is in view. Of many, a pixel shows the share that it has."""
    if not len(spans := _in_view(spans, scale)):
        return False
    if len(spans) <= _MOST_SHADED_SINGLY:
        for left, right in scale.px(spans).tolist():
            painter.fillRect(QRectF(left, 0, max(right - left, 1), height), colour)
        return True
    width = int(scale.last_px - scale.first_px)
    covered_s = np.repeat(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0])), 2)[1:-1]
    share = np.diff(np.interp(np.linspace(scale.low, scale.high, width + 1), spans.ravel(), covered_s))
    alpha = np.clip(share / scale.per_px, 0, 1) ** 0.5 * colour.alpha()
    pixels = alpha.astype(np.uint32) << 24 | colour.rgb() & 0xFFFFFF
    image = QImage(pixels.data, width, 1, QImage.Format.Format_ARGB32)
    painter.drawImage(QRectF(scale.first_px, 0, width, height), image)
    return True


def draw_paper(painter: QPainter, x_scale: Scale, mv_scale: Scale | None, height: int, theme: Theme) -> str:
    """Boxes of 40 ms by 0.1 mV within boxes of 200 ms by 0.5 mV. Says which are the smallest drawn."""
    sizes = []
    for boxes, share in ((1, 0.16), (5, 0.42)):
        box_s, box_mv = boxes * SMALL_BOX_S, boxes * SMALL_BOX_MV
        if box_s < _LEAST_BOX_PX * x_scale.per_px:
            continue
        colour, size = mixed(_PAPER_INK[theme.name], theme.paper, share), f"{1000 * box_s:g} ms"
        draw_ticks(painter, x_scale.px(multiples(x_scale.low, x_scale.high, box_s)), 0, height, colour)
        if mv_scale and box_mv >= _LEAST_BOX_PX * mv_scale.per_px:
            size += f" × {box_mv:g} mV"
            ends_mv = sorted([mv_scale.value(0), mv_scale.value(height)])
            for y in np.floor(mv_scale.px(multiples(ends_mv[0], ends_mv[1], box_mv))).tolist():
                painter.fillRect(QRectF(x_scale.first_px, y, x_scale.last_px, 1), colour)
        sizes.append(size)
    return f"a box is {sizes[0]}" if sizes else "zoom in for the paper grid"
