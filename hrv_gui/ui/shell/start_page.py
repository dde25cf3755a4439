"""What the window shows while nothing is open."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from hrv_gui.store import SUFFIX
from hrv_gui.ui.icons import icon
from hrv_gui.ui.preferences import recent_paths
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, heading, plain_label, tip

_MOST_RECENT = 6
_WIDTH_PX = 840
# The command, its icon, and what the page says of it.
_WAYS_IN = (
    (
        "files.open",
        "open",
        "Open files",
        "The signals and labels of one recording. You can also drop them here.",
    ),
    (
        "study.new",
        "study",
        "Make a study",
        "A folder with the recordings of many people, to analyse together.",
    ),
    ("study.demo", "beats", "Try the demo", "A small simulated study, with labels and results to explore."),
)
_LINKS = (
    ("files.open_folder", "open", "Open a project or a study"),
    ("live.start", "record", "Record live"),
    ("help.manual", "manual", "Read the manual"),
    ("help.palette", "search", "Search commands"),
)


class StartPage(QWidget):
    """`buttons` are by the id of their command, and `recent` by path."""

    def __init__(
        self, services: Services, actions: Mapping[str, QAction], open_path: Callable[[Path], object]
    ) -> None:
        super().__init__()
        self._services, self._open_path = services, open_path
        self.buttons: dict[str, QPushButton] = {}
        self.recent: dict[Path, QPushButton] = {}
        self._pictures: dict[str, QLabel] = {}
        self._logo, self._none_yet = QLabel(), plain_label("What you open will be listed here.", faint=True)

        names, top = QVBoxLayout(), QHBoxLayout()
        names.setSpacing(0)
        names.addWidget(heading("hrv-gui", 2.0))
        names.addWidget(
            plain_label("Label recordings, check detectors and measure heart rate variability.", faint=True)
        )
        top.setSpacing(14)
        top.addWidget(self._logo)
        top.addLayout(names, 1)

        cards = QHBoxLayout()
        cards.setSpacing(12)
        for command_id, picture, title, about in _WAYS_IN:
            self.buttons[command_id] = card = self._card(picture, title, about, actions[command_id].trigger)
            cards.addWidget(card, 1)

        self._recent_rows, links = QVBoxLayout(), QVBoxLayout()
        self._recent_rows.addWidget(heading("Recent"))
        self._recent_rows.addWidget(self._none_yet)
        links.addWidget(heading("More"))
        for command_id, _, text in _LINKS:
            self.buttons[command_id] = link = button(text, actions[command_id].trigger)
            link.setFlat(True)
            link.setIconSize(QSize(18, 18))
            links.addWidget(link)
        lists = QHBoxLayout()
        lists.setSpacing(18)
        for each, share in ((self._recent_rows, 2), (links, 1)):
            each.setSpacing(4)
            each.addStretch()
            lists.addLayout(each, share)

        column = QVBoxLayout(page := QWidget())
        page.setMaximumWidth(_WIDTH_PX)
        column.setSpacing(26)
        column.addStretch(2)
        for part in (top, cards, lists):
            column.addLayout(part)
        column.addStretch(3)
        QHBoxLayout(self).addWidget(page)
        # It shares its place with the lanes, which must be able to shrink for the docks.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        services.session.appearance_changed.connect(self._paint_icons)
        self._paint_icons()

    def showEvent(self, event: QShowEvent) -> None:
        while self.recent:
            self.recent.popitem()[1].deleteLater()
        for path in recent_paths(self._services.preferences)[:_MOST_RECENT]:
            self.recent[path] = entry = button("", partial(self._open_path, path))
            is_project = path.suffix == SUFFIX
            name = plain_label(path.stem if is_project else path.name, wrap=False)
            place = plain_label(
                f"{'Recording' if is_project else 'Study'} in {path.parent}", faint=True, wrap=False
            )
            place.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            row = QHBoxLayout(entry)
            row.setContentsMargins(2, 0, 2, 0)
            row.setSpacing(12)
            row.addWidget(name)
            row.addWidget(place, 1)
            entry.setFlat(True)
            entry.setAccessibleName(path.name)
            entry.setToolTip(tip(str(path)))
            self._recent_rows.insertWidget(self._recent_rows.count() - 1, entry)
        self._none_yet.setVisible(not self.recent)

    def _card(self, picture: str, title: str, about: str, action: Callable[[], object]) -> QPushButton:
        card, self._pictures[picture] = button("", action), QLabel()
        card.setObjectName("card")
        card.setAccessibleName(title)
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.setFixedHeight(76 + 4 * self.fontMetrics().height())
        column = QVBoxLayout(card)
        column.setContentsMargins(16, 14, 12, 8)
        for part in (self._pictures[picture], heading(title, 1.15), plain_label(about, faint=True)):
            column.addWidget(part)
        column.addStretch()
        return card

    def _paint_icons(self) -> None:
        accent, ratio = self._services.session.theme.accent, self.devicePixelRatio()
        self._logo.setPixmap(icon("hrv-gui", accent).pixmap(QSize(56, 56), ratio))
        for name, label in self._pictures.items():
            label.setPixmap(icon(name, accent).pixmap(QSize(27, 27), ratio))
        for command_id, name, _ in _LINKS:
            self.buttons[command_id].setIcon(icon(name, accent))
