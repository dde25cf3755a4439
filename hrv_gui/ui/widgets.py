"""Small widgets and prompts. Qt would read users' text as markup; these keep it text."""

import html
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QPalette
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTableView,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from hrv_gui.model import InputError

_MAC_KEY_NAMES = {"Ctrl": "Cmd", "Alt": "Option", "Del": "Delete"}


def plain_label(text: str = "", *, faint: bool = False, wrap: bool = True) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    if faint:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str = "", scale: float = 1.0) -> QLabel:
    label = plain_label(text)
    font = label.font()
    if scale != 1:
        font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(True)
    label.setFont(font)
    return label


def tip(text: str) -> str:
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def native_keys(text: str) -> str:
    """A sentence that names keys, with the names that they have on this system."""
    if sys.platform != "darwin":
        return text
    return re.sub(r"\b(Ctrl|Alt|Del)\b", lambda found: _MAC_KEY_NAMES[found[0]], text)


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row_of(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(widget)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def choice_box(name: str, choices: Sequence[str] = (), current: str = "") -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    set_choices(box, choices, current)
    return box


def set_choices(box: QComboBox, choices: Sequence[str], current: str) -> None:
    if [box.itemText(index) for index in range(box.count())] != list(choices):
        box.clear()
        box.addItems(list(choices))
    box.setCurrentIndex(max(box.findText(current), 0))


def set_titled_choices(
    box: QComboBox, names: Sequence[str], title_of: Callable[[str], str], current: str
) -> None:
    """The box shows titles, and `currentData()` is the identifier, which is also each entry's tooltip."""
    wanted = [(title_of(name), name) for name in names]
    if [(box.itemText(index), box.itemData(index)) for index in range(box.count())] != wanted:
        box.clear()
        for index, (title, name) in enumerate(wanted):
            box.addItem(title, name)
            box.setItemData(index, tip(name), Qt.ItemDataRole.ToolTipRole)
    box.setCurrentIndex(max(box.findData(current), 0))


def make_compact(table: QTableView, name: str) -> None:
    table.setAccessibleName(name)
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setTabKeyNavigation(False)
    table.setWordWrap(False)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().setHighlightSections(False)
    table.verticalHeader().setMinimumSectionSize(8)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)


class Grid(QTableWidget):
    """A small table that is as tall as its rows."""

    def __init__(self, name: str) -> None:
        super().__init__()
        make_compact(self, name)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(20)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def fill(self, rows: Sequence[str], columns: Sequence[str], cells: Sequence[Sequence[str]]) -> None:
        self.setRowCount(len(rows))
        self.setColumnCount(len(columns))
        self.setVerticalHeaderLabels(list(rows))
        self.setHorizontalHeaderLabels(list(columns))
        for row, texts in enumerate(cells):
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(row, column, item)
        header = self.horizontalHeader()
        top = 0 if header.isHidden() else header.sizeHint().height()
        self.setFixedHeight(top + self.verticalHeader().length() + 2 * self.frameWidth())


class FormDialog(QDialog):
    """`submit` runs on OK. If it raises `InputError`, the dialog says so and stays open."""

    def __init__(self, parent: QWidget, title: str, introduction: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(400)
        self.form = QFormLayout(self)
        self.problem = heading()
        self._submit: Callable[[], object] = lambda: None
        if introduction:
            self.form.addRow(plain_label(introduction))

    def add_row(self, title: str, field: QWidget) -> None:
        field.setAccessibleName(title)
        self.form.addRow(plain_label(title, wrap=False), field)

    def add_text(self, title: str, text: str = "") -> QLineEdit:
        field = QLineEdit(text)
        field.selectAll()
        self.add_row(title, field)
        return field

    def add_choice(self, title: str, choices: Sequence[str], current: str = "") -> QComboBox:
        box = choice_box(title, choices, current)
        self.add_row(title, box)
        return box

    def ask(self, submit: Callable[[], object]) -> None:
        self._submit = submit
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.addRow(self.problem)
        self.form.addRow(buttons)
        self.problem.hide()
        self.open()

    def accept(self) -> None:
        try:
            self._submit()
        except InputError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            super().accept()


def tell(
    parent: QWidget, text: str, details: str = "", offers: Sequence[tuple[str, Callable[[], object]]] = ()
) -> None:
    """A message, with a button for each way forward."""
    box = QMessageBox(QMessageBox.Icon.Information, "hrv-gui", "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text[:1].upper() + text[1:] if text.startswith(("the ", "there ")) else text)
    box.setDetailedText(details)
    for title, action in offers:
        box.addButton(title, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda *_, do=action: do())
    box.addButton(QMessageBox.StandardButton.Close)
    box.open()


def choose_file(
    parent: QWidget,
    title: str,
    chosen: Callable[[Path], object],
    filters: str = "",
    save_as: Path | None = None,
) -> None:
    """Ask for a file to open or, with `save_as`, for a name to save under."""
    dialog = file_dialog(parent, title, filters)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDirectory(str(save_as.parent))
        dialog.selectFile(save_as.name)
        dialog.setDefaultSuffix(save_as.suffix)
        dialog.filterSelected.connect(
            lambda text: dialog.setDefaultSuffix(text.rpartition("*.")[2].rstrip(")"))
        )
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: chosen(Path(dialog.selectedFiles()[0])))
    dialog.open()


def file_dialog(parent: QWidget, title: str, filters: str = "") -> QFileDialog:
    dialog = QFileDialog(parent, title, "", filters)
    dialog.finished.connect(dialog.deleteLater)
    return dialog


def reveal(path: Path) -> None:
    """Hand a file or folder to the desktop."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute())))
