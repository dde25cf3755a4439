"""The status bar, and the notice above the lanes."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from hrv_gui.model import LabelClass
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.services import Offer
from hrv_gui.ui.session import Session
from hrv_gui.ui.time_text import duration_text
from hrv_gui.ui.widgets import button, menu_text, native_keys, plain_label, tip

_MOST_NOTICE_LINES = 3


class Status(QStatusBar):
    """Whether all is saved, the time at the cursor, the latest message, and the work under way."""

    def __init__(self, session: Session, job: Job) -> None:
        super().__init__()
        self.session = session
        self.saved, self.time, self.message = (plain_label(wrap=False) for _ in range(3))
        self.time.setMinimumWidth(100)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.work, self.progress = plain_label(wrap=False), QProgressBar()
        self.progress.setFixedWidth(140)
        self.progress.setAccessibleName("Progress")
        self.cancel = button("Cancel", job.cancel)
        for widget, stretch in ((self.saved, 0), (self.time, 0), (self.message, 1)):
            self.addWidget(widget, stretch)
        for each in (
            self.work,
            self.progress,
            self.cancel,
            plain_label("? keys    F1 manual ", faint=True, wrap=False),
        ):
            self.addPermanentWidget(each)
        self.setMinimumHeight(self.cancel.sizeHint().height() + 4)
        for signal in (session.opened, session.edited, session.failed):
            signal.connect(self._show_saved)
        for signal in (
            session.opened,
            session.cursor_moved,
            session.selection_changed,
            session.appearance_changed,
        ):
            signal.connect(self._show_time)
        session.said.connect(lambda text: self.message.setText(native_keys(text)))
        job.started.connect(self._show_work)
        job.progressed.connect(self._show_progress)
        job.ended.connect(self._show_work)
        self._show_work()

    def _show_saved(self) -> None:
        error, path = self.session.save_error, self.session.project.path
        self.saved.setText(" NOT SAVED " if error else " Saved " if path else "")
        self.saved.setStyleSheet(f"color: {self.session.theme.error}; font-weight: bold" if error else "")
        self.saved.setToolTip(tip(str(error or path or "")))

    def _show_time(self) -> None:
        session = self.session
        text = session.time_format.text(session.cursor_s if session.hover_s is None else session.hover_s)
        span = session.selected_span()
        selected = f"  ({duration_text(span[1] - span[0])} selected)" if span and span[1] > span[0] else ""
        self.time.setText(f" {text}{selected} " if session.is_open else "")

    def _show_work(self, title: str = "") -> None:
        self.work.setText(title)
        self.progress.setRange(0, 0)
        for widget in (self.work, self.progress, self.cancel):
            widget.setVisible(bool(title))

    def _show_progress(self, share: float, text: str) -> None:
        self.progress.setRange(0, 100 if share else 0)
        self.progress.setValue(round(100 * share))
        self.progress.setToolTip(tip(text))


class ClassBar(QWidget):
    """The classes of the active track with their keys, as buttons."""

    def __init__(self, session: Session, label_as: Callable[[str], object]) -> None:
        super().__init__()
        self.session, self._label_as = session, label_as
        self.buttons: dict[str, QToolButton] = {}
        self._classes: list[LabelClass] = []
        self._title = plain_label(faint=True, wrap=False)
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(8, 0, 8, 0)
        self._row.setSpacing(2)
        self._row.addWidget(self._title)
        self._row.addStretch()
        self.setFixedHeight(28)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for signal in (session.selection_changed, session.opened):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        track = self.session.active
        self._title.setText(
            "Click a label lane to work on it" if track is None else f"{self.session.title(track.name)}: "
        )
        classes = (
            []
            if track is None
            else [each for each in self.session.project.scheme(track.meaning).classes if each.key]
        )
        if classes == self._classes:
            return
        self._classes = classes
        while self.buttons:
            old = self.buttons.popitem()[1]
            old.hide()
            old.deleteLater()
        for each in classes:
            swatch = QPixmap(10, 10)
            swatch.fill(QColor(each.colour))
            self.buttons[each.name] = made = QToolButton(self)
            made.setText(menu_text(f"{each.key} {each.name}"))
            made.setIcon(QIcon(swatch))
            made.setIconSize(QSize(10, 10))
            made.setAutoRaise(True)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            made.clicked.connect(lambda *_, name=each.name: self._label_as(name))
            self._row.insertWidget(self._row.count() - 1, made)


class Notice(QFrame):
    """News that should be read but needs no answer."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("notice")
        self.text = plain_label()
        self._offer: Offer | None = None
        self.offer_button = button("Open", lambda: self._offer and self._offer[1]())
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 3, 4, 3)
        row.addWidget(self.text, 1)
        for each in (self.offer_button, button("Dismiss", self.hide)):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            row.addWidget(each)
        self.hide()

    def show_lines(self, lines: list[str], offer: Offer | None) -> None:
        lines = list(map(native_keys, lines))
        more = len(lines) - _MOST_NOTICE_LINES
        self.text.setText(
            "\n".join(
                lines[:_MOST_NOTICE_LINES] + [f"{more} more under File > About this recording"] * (more > 0)
            )
        )
        self._offer = offer
        self.offer_button.setText(offer[0] if offer else "Open")
        self.offer_button.setVisible(bool(offer))
        self.setVisible(bool(lines))
