"""The sheet of keys, made from the table of actions."""

import html
from collections.abc import Sequence
from itertools import groupby

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QHBoxLayout, QTextBrowser, QWidget

from hrv_gui.ui.declaration import Command
from hrv_gui.ui.widgets import native_keys

_MOUSE = (
    ("Wheel", "Zoom; with Shift, pan; with Ctrl, rescale the lane"),
    ("Drag on a signal", "Pan; with Shift, or on the time axis, select"),
    ("Ctrl+drag on a signal", "Shift that sensor's clock"),
    ("Drag on a label lane", "Make a label"),
    ("Drag an edge", "Resize; with Alt, without snapping"),
    ("Drag a selected label", "Move it"),
    ("Ctrl+click", "Add a label to the selection"),
    ("Double-click", "Add a beat or an event; edit a label"),
    ("Drag a lane's name", "Reorder; at its lower border, resize"),
)


def show_keys(parent: QWidget, commands: Sequence[Command]) -> None:
    sections = [
        ("Mouse", list(_MOUSE)),
        (
            "Classes",
            [
                ("0 … 9", "Label the selection, or start a label at the cursor"),
                ("Alt+0 … 9", "In the Raters view, settle a dispute"),
            ],
        ),
    ]
    for menu, group in groupby(
        (each for each in commands if each.keys), lambda each: each.menu.split("/")[0]
    ):
        sections.append((menu, [(each.key_text, each.text.rstrip("…")) for each in group]))
    dialog = QDialog(parent)
    dialog.setWindowTitle("Keys")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    layout, columns, height = QHBoxLayout(dialog), ["", "", ""], sum(len(rows) + 2 for _, rows in sections)
    used = 0
    for title, rows in sections:
        cells = "".join(
            f"<tr><td><b>{html.escape(keys)}</b>&nbsp;&nbsp;</td><td>{html.escape(text)}</td></tr>"
            for keys, text in rows
        )
        columns[min(3 * (used + len(rows) // 2) // height, 2)] += f"<h3>{title}</h3><table>{cells}</table>"
        used += len(rows) + 2
    for column in columns:
        page = QTextBrowser()
        page.setHtml(native_keys(column))
        layout.addWidget(page)
    dialog.resize(QSize(1200, 760).boundedTo(parent.screen().availableSize() * 0.92))
    dialog.show()
