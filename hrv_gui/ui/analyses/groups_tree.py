"""A decision tree as boxes and branches."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from hrv_gui.analyses.groups.classification import GroupResult
from hrv_gui.analyses.groups.tree import Node
from hrv_gui.analyses.groups.wording import node_text, tree_lines
from hrv_gui.ui.session import Session
from hrv_gui.ui.theme import tint
from hrv_gui.ui.widgets import tip

_LEAF_PX = 84
_CENTRED = Qt.AlignmentFlag.AlignCenter


class TreeDrawing(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.result: GroupResult | None = None
        self.setAccessibleName("Decision tree")
        session.appearance_changed.connect(self.update)

    def show_tree(self, result: GroupResult) -> None:
        self.result = result
        leaves, levels = result.tree.extent
        self.setMinimumSize(leaves * _LEAF_PX, round((levels * 3.7 - 1) * self.fontMetrics().height()))
        self.setToolTip(tip("\n".join(tree_lines(result))))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.result is None:
            return
        theme, line_px = self._session.theme, self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme.paper))
            for node in self.result.tree.walk():
                box = self._box(self.result, node)
                for child in node.children:
                    self._draw_branch(painter, box, self._box(self.result, child), child.condition)
                colour = theme.faint_ink if node.children else theme.curves[node.group % len(theme.curves)]
                painter.setPen(QColor(colour))
                painter.setBrush(tint(colour, 0.04 if node.children else 0.18))
                painter.drawRoundedRect(box, 4, 4)
                for row, text in enumerate(node_text(self.result, node)):
                    painter.setPen(QColor(theme.faint_ink if row else theme.ink))
                    text = self.fontMetrics().elidedText(
                        text, Qt.TextElideMode.ElideMiddle, int(box.width()) - 4
                    )
                    place = QRectF(box.left(), box.top() + 1 + row * line_px, box.width(), line_px)
                    painter.drawText(place, _CENTRED, text)

    def _box(self, result: GroupResult, node: Node) -> QRectF:
        (leaves, levels), metrics = result.tree.extent, self.fontMetrics()
        slot_px, height_px = min(self.width() / leaves, 190), 2 * metrics.height() + 2
        level_px = min((self.height() - height_px - 8) / max(levels - 1, 1), 2.6 * height_px)
        wanted_px = max(map(metrics.horizontalAdvance, node_text(result, node))) + 16
        width_px = min(wanted_px, slot_px * (1.8 if node.children else 1) - 6)
        middle_px = self.width() / 2 + (node.x - (leaves - 1) / 2) * slot_px
        top_px = (self.height() - height_px - (levels - 1) * level_px) / 2 + node.depth * level_px
        return QRectF(middle_px - width_px / 2, top_px, width_px, height_px)

    def _draw_branch(self, painter: QPainter, parent: QRectF, child: QRectF, condition: str) -> None:
        theme, metrics = self._session.theme, self.fontMetrics()
        from_x, to_x = parent.center().x(), child.center().x()
        fork_y = parent.bottom() + (child.top() - parent.bottom() - metrics.height()) / 3
        corners = (from_x, parent.bottom()), (from_x, fork_y), (to_x, fork_y), (to_x, child.top())
        painter.setPen(QColor(theme.faint_ink))
        painter.drawPolyline([QPointF(*corner) for corner in corners])
        label = QRectF(0, 0, metrics.horizontalAdvance(condition) + 4, metrics.height())
        label.moveCenter(QPointF(to_x, (fork_y + child.top()) / 2))
        painter.fillRect(label, QColor(theme.paper))
        painter.setPen(QColor(theme.ink))
        painter.drawText(label, _CENTRED, condition)
