"""The Poincaré plot and the gallery of shapes. Picking in either selects those beats in the lanes."""

import numpy as np
from numpy.typing import NDArray
from pyqtgraph import arrayToQPath
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListView, QListWidget, QListWidgetItem

from hrv_gui.model import Channel, Track
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint
from hrv_gui.workflow.review.snapping import lead_of

Rows = NDArray[np.intp]
_SYMBOLS = {"N": "o", "S": "t1", "V": "s"}
_ICON = QSize(84, 60)
_MOST_SHAPES, _EXAMPLES = 24, 12


def select_beats(session: Session, beats: Track, rows: Rows) -> None:
    if len(rows):
        session.go_to(beats.onset[rows[0]], beats.onset[rows[0]], 8)
    session.select(beats.name, rows)


class PoincarePlot(Plot):
    """A point is a beat: the interval before it across, the interval after it up."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Poincaré plot", "RR before (ms)", "RR after (ms)")
        self.beats: Track | None = None
        self._before_ms = self._after_ms = np.empty(0)
        self.setToolTip("Drag around points, or click one, to select those beats")
        self.box.picked.connect(self._pick)
        self.box.clicked.connect(self._click)

    def show_beats(self, beats: Track) -> None:
        session, first_sight = self.session, self.beats is None or self.beats.name != beats.name
        self.beats, rr_ms = beats, 1000 * np.diff(beats.onset)
        self._before_ms, self._after_ms = rr_ms[:-1], rr_ms[1:]
        self.clear()
        scheme, labels = session.project.scheme("beats"), beats.label[1:-1]
        for label in ("N", *sorted(set(labels[labels != "N"].tolist()))):
            rows = labels == label
            self.add_dots(
                self._before_ms[rows],
                self._after_ms[rows],
                tint(scheme.colour(label), 0.7),
                4,
                _SYMBOLS.get(label, "d"),
            )
        if session.active is beats:
            rows = session.rows[(session.rows > 0) & (session.rows < len(beats) - 1)] - 1
            self.add_dots(self._before_ms[rows], self._after_ms[rows], session.theme.ink, 9, "+")
        if first_sight and len(rr_ms):
            span_ms = (rr_ms.min(), min(rr_ms.max(), 3 * np.median(rr_ms)))
            self.setRange(xRange=span_ms, yRange=span_ms)

    def _pick(self, box: QRectF) -> None:
        x, y = self._before_ms, self._after_ms
        if self.beats is not None:
            inside = (box.left() <= x) & (x <= box.right()) & (box.top() <= y) & (y <= box.bottom())
            select_beats(self.session, self.beats, np.flatnonzero(inside) + 1)

    def _click(self, point: QPointF) -> None:
        row = self.box.nearest(point, self._before_ms, self._after_ms)
        if self.beats is not None:
            select_beats(self.session, self.beats, np.array([] if row is None else [row + 1], np.intp))


class ShapeGallery(QListWidget):
    """The detector's shapes, commonest first; for a track without any, its classes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.beats: Track | None = None
        self.groups: list[Rows] = []
        self.setAccessibleName("Beat shapes")
        self.setViewMode(QListView.ViewMode.IconMode)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setMovement(QListView.Movement.Static)
        self.setIconSize(_ICON)
        self.setGridSize(_ICON + QSize(12, 26))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for signal in (self.clicked, self.activated):
            signal.connect(
                lambda index: (
                    self.beats is not None and select_beats(session, self.beats, self.groups[index.row()])
                )
            )
        session.appearance_changed.connect(self._forget)

    def show_beats(self, beats: Track) -> None:
        if beats is self.beats:
            return
        self.beats, lead = beats, lead_of(self.session.project, beats)
        self.clear()
        shapes = beats.columns.get("shape")
        keys = (
            np.nan_to_num(shapes, nan=-1)
            if shapes is not None and shapes.dtype.kind == "f"
            else beats.label.astype(str)
        )
        names, counts = np.unique(keys, return_counts=True)
        self.groups = [np.flatnonzero(keys == name) for name in names[np.argsort(-counts)[:_MOST_SHAPES]]]
        for rows in self.groups:
            labels, counts = np.unique(beats.label[rows].astype(str), return_counts=True)
            commonest = str(labels[counts.argmax()])
            item = QListWidgetItem(f"{len(rows):,} {commonest}{'+' if len(labels) > 1 else ''}", self)
            item.setToolTip(
                ", ".join(
                    f"{count} {label}" for label, count in zip(labels, counts, strict=True) if label.isalnum()
                )
            )
            if lead:
                examples_s = beats.onset[rows[:: -(-len(rows) // _EXAMPLES)]]
                item.setIcon(QIcon(self._picture(lead, examples_s.tolist(), commonest)))

    def _forget(self) -> None:
        self.beats = None

    def _picture(self, lead: Channel, examples_s: list[float], label: str) -> QPixmap:
        theme, offsets_s = self.session.theme, np.linspace(-0.2, 0.35, 2 * _ICON.width())
        picture = QPixmap(_ICON * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(theme.paper))
        windows = [(time_s, *lead.window(time_s - 0.25, time_s + 0.4)) for time_s in examples_s]
        traces = np.array(
            [
                np.interp(time_s + offsets_s, times, values)
                for time_s, times, values in windows
                if len(times) and np.isfinite(values).all()
            ]
        )
        if not len(traces):
            return picture
        traces -= np.median(traces, axis=1, keepdims=True)
        typical, x = np.median(traces, axis=0), np.linspace(0, _ICON.width(), len(offsets_s))
        middle, size = (typical.max() + typical.min()) / 2, max(np.ptp(typical), 1e-9)
        colour = self.session.project.scheme("beats").colour(label)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for trace, pen in (
                *((each, QPen(tint(theme.faint_ink, 0.25), 1)) for each in traces),
                (typical, QPen(QColor(colour), 1.8)),
            ):
                painter.strokePath(
                    arrayToQPath(x, _ICON.height() * (0.5 - 0.8 * np.clip((trace - middle) / size, -2, 2))),
                    pen,
                )
        return picture
