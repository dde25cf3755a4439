"""The manual in a window of its own, read from the Markdown pages that are installed with the product."""

import re
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImageReader,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QVBoxLayout,
)

import hrv_gui
from hrv_gui.model import InputError
from hrv_gui.ui.icons import icon
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, plain_label, reveal, tip

_INDEX = "README.md"
_PATH = Qt.ItemDataRole.UserRole
_MARGIN_PX = 22


def manual_folder() -> Path:
    """In a wheel the pages are among the resources, and in a clone they are its `docs`."""
    for folder in (
        Path(str(files("hrv_gui_resources"))) / "manual",
        Path(hrv_gui.__file__).parents[1] / "docs",
    ):
        if any(folder.rglob("*.md")):
            return folder.resolve()
    raise InputError("This installation has no manual.")


def read_pages(folder: Path) -> dict[Path, str]:
    """Each page's text: the index, then the pages in the order in which it names them, then the rest."""
    found = sorted(folder.rglob("*.md"), key=lambda path: (len(path.parts), path))
    texts = {path: path.read_text(encoding="utf-8") for path in found}
    linked = re.findall(r"\]\(([^)#]+\.md)", texts.get(folder / _INDEX, ""))
    first = [(folder / name).resolve() for name in (_INDEX, *linked)]
    return {path: texts[path] for path in (*first, *found) if path in texts}


class Manual(QDialog):
    def __init__(self, services: Services) -> None:
        folder = manual_folder()
        super().__init__(services.widget, Qt.WindowType.Window)
        self.session, self.pages = services.session, read_pages(folder)
        self.path = next(iter(self.pages))
        self._visited: list[tuple[Path, int]] = []
        self.setWindowTitle("hrv-gui manual")
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.list, self.page, self._count = (
            QListWidget(),
            QTextBrowser(openLinks=False),
            plain_label(faint=True),
        )
        self.back_button = button("Back", self._go_back)
        for widget, name in ((self.search, "Search"), (self.list, "Pages"), (self.page, "Page")):
            widget.setAccessibleName(name)
        self.list.setFixedWidth(270)
        self.list.setSpacing(2)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        top, side, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        top.addWidget(self.back_button)
        top.addWidget(self.search)
        side.addLayout(top)
        side.addWidget(self.list)
        side.addWidget(self._count)
        layout.addLayout(side)
        layout.addWidget(self.page, 1)
        self.search.textChanged.connect(self._list_pages)
        self.search.returnPressed.connect(self._find_next)
        self.list.currentItemChanged.connect(self._picked)
        self.page.anchorClicked.connect(self._follow)
        self.session.appearance_changed.connect(self._render)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        QShortcut(QKeySequence.StandardKey.Back, self).activated.connect(self._go_back)
        self.resize(self.screen().availableSize().boundedTo(services.widget.size()) * 0.88)
        self.show()
        self._list_pages()
        self._render()
        self.search.setFocus()

    def show_page(self, path: Path, heading: str = "") -> None:
        """`heading` is as in a link: in lower case, with hyphens."""
        self._visited.append((self.path, self.page.verticalScrollBar().value()))
        self.path = path
        self._render()
        for block in _blocks(self.page.document()):
            if block.blockFormat().headingLevel() and _anchor(block.text()) == heading:
                top_px = self.page.document().documentLayout().blockBoundingRect(block).top()
                self.page.verticalScrollBar().setValue(round(top_px))
                return

    def _list_pages(self) -> None:
        words = self.search.text().lower().split()
        found = [path for path, text in self.pages.items() if all(word in text.lower() for word in words)]
        found.sort(key=lambda path: -sum(self._weight(path, word) for word in words))
        self.list.blockSignals(True)
        self.list.clear()
        for path in found:
            item = QListWidgetItem(self._title(path), self.list)
            item.setData(_PATH, str(path))
            item.setToolTip(tip(item.text()))
        self.list.blockSignals(False)
        self._count.setText(f"Pages with these words: {len(found)}. Enter finds the next place.")
        self._count.setVisible(bool(words))
        if words and found:
            self.path = found[0]
            self._render()
            self._find_next()
        self._mark_page()

    def _title(self, path: Path) -> str:
        first = re.search(r"^# (.+)", self.pages[path], re.MULTILINE)
        return first[1].replace("`", "") if first else path.stem

    def _weight(self, path: Path, word: str) -> int:
        return 100 * (word in self._title(path).lower()) + self.pages[path].lower().count(word)

    def _mark_page(self) -> None:
        rows = (row for row in range(self.list.count()) if self.list.item(row).data(_PATH) == str(self.path))
        self.list.setCurrentRow(next(rows, -1))

    def _picked(self, item: QListWidgetItem | None) -> None:
        if item and Path(item.data(_PATH)) != self.path:
            self.show_page(Path(item.data(_PATH)))
            self._find_next()

    def _find_next(self) -> None:
        for text in (self.search.text().strip(), *self.search.text().split()[:1]):
            if not text or self.page.find(text):
                return
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            if self.page.find(text):
                return

    def _follow(self, link: QUrl) -> None:
        target = (self.path.parent / link.path()).resolve() if link.path() else self.path
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif target in self.pages:
            self.show_page(target, link.fragment())
        elif target.exists():
            reveal(target if target.is_dir() else target.parent)  # To open an example script might run it.

    def _go_back(self) -> None:
        if self._visited:
            self.path, scrolled_px = self._visited.pop()
            self._render()
            self.page.verticalScrollBar().setValue(scrolled_px)

    def _render(self) -> None:
        theme, document = self.session.theme, QTextDocument(self.page)
        document.setDefaultFont(self.font())
        document.setUndoRedoEnabled(False)
        document.setBaseUrl(QUrl.fromLocalFile(f"{self.path.parent}/"))
        document.setMarkdown(self.pages[self.path])
        document.setDocumentMargin(_MARGIN_PX)
        for block in _blocks(document):
            self._style(block)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setBorderCollapse(True)
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBorderBrush(QColor(theme.line))
                look.setCellPadding(5)
                table.setFormat(look)
        old = self.page.document()
        is_ours = old.parent() is self.page
        self.page.setDocument(document)
        if is_ours:
            old.deleteLater()
        self.back_button.setIcon(icon("back", theme.ink))
        self.back_button.setEnabled(bool(self._visited))
        self._mark_page()

    def _style(self, block: QTextBlock) -> None:
        """Qt sets Markdown tightly, with small code and with pictures at their full size."""
        cursor, look = QTextCursor(block), block.blockFormat()
        if look.headingLevel():
            look.setTopMargin(18)
            look.setBottomMargin(6)
        elif look.hasProperty(QTextFormat.Property.BlockCodeFence):
            look.setBackground(QColor(self.session.theme.window))
            look.setNonBreakableLines(False)
        cursor.setBlockFormat(look)
        for part in block.textFormats():
            letters = part.format
            if letters.isImageFormat():
                letters = picture = letters.toImageFormat()
                size = QImageReader(str(self.path.parent / picture.name())).size()
                picture.setWidth(min(size.width(), self.page.width() - 4 * _MARGIN_PX))
            elif letters.fontFixedPitch() and not look.headingLevel():
                letters.setFontPointSize(0.95 * self.font().pointSizeF())
            else:
                continue
            cursor.setPosition(block.position() + part.start)
            cursor.setPosition(block.position() + part.start + part.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.setCharFormat(letters)


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
