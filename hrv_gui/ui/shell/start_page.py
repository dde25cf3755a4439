"""What the window shows before anything is open."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from hrv_gui.ui.widgets import button, heading, menu_text, plain_label, tip

_MOST_RECENT = 4


class Welcome(QWidget):
    def __init__(
        self, actions: Mapping[str, QAction], recent: Sequence[Path], open_path: Callable[[Path], object]
    ) -> None:
        super().__init__()
        title = heading("hrv-gui")
        title.setStyleSheet("font-size: 24pt; font-weight: bold")
        column = QVBoxLayout(card := QWidget())
        card.setFixedWidth(420)
        column.addWidget(title)
        column.addWidget(
            plain_label("Drop the signals and labels of a recording here, a folder of them, or a study.")
        )
        column.addSpacing(12)
        for command_id in ("files.open", "files.open_folder", "study.new", "study.demo"):
            column.addWidget(button(actions[command_id].text(), actions[command_id].trigger))
        if recent:
            column.addSpacing(12)
            column.addWidget(heading("Recent"))
        for path in recent[:_MOST_RECENT]:
            column.addWidget(entry := button(menu_text(path.name), partial(open_path, path)))
            entry.setToolTip(tip(str(path)))
        QVBoxLayout(self).addWidget(card, alignment=Qt.AlignmentFlag.AlignCenter)
