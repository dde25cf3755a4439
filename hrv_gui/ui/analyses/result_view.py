"""What the views of the zones and of the Hurst series share: plots, and facts beside them."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from hrv_gui.model import Track
from hrv_gui.ui.analyses.tables import made_from
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, heading, plain_label, scrolling


class ResultView(QWidget):
    """Shows the result of a plugin, which has the same name as its track. Subclasses `draw` it."""

    def __init__(self, services: Services, plugin: str, when_empty: str) -> None:
        super().__init__()
        self._services, self.session = services, services.session
        self._plugin, self._when_empty = plugin, when_empty
        self.result: Track | None = None
        self.state, self.about = heading(), plain_label()
        self.caution = plain_label(faint=True)
        self.buttons, self.body = QHBoxLayout(), QWidget()
        self.plots, self.facts = QHBoxLayout(self.body), QVBoxLayout(side := QWidget())
        for inner in (self.plots, self.facts):
            inner.setContentsMargins(0, 0, 0, 0)
        self.facts.addWidget(self.about)
        self.facts.addWidget(self.caution)
        self.facts.addStretch()
        self.plots.addWidget(area := scrolling(side))
        area.setFixedWidth(360)
        layout, top = QVBoxLayout(self), QHBoxLayout()
        top.addLayout(self.buttons)
        top.addWidget(self.state, 1)
        layout.setContentsMargins(6, 3, 6, 3)
        layout.addLayout(top)
        layout.addWidget(self.body, 1)
        layout.addStretch()
        self.session.opened.connect(self._refresh)
        self.session.edited.connect(self._refresh)
        self.session.appearance_changed.connect(self._redraw)

    def draw(self, result: Track) -> None:
        raise NotImplementedError

    def add_button(self, text: str, action: Callable[[], object]) -> QWidget:
        made = button(text, lambda: self.session.perform(action))
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.buttons.addWidget(made)
        return made

    def run(self, **changes: object) -> None:
        """With the settings of the result in view, or else with those of the Detect panel."""
        values = dict(self.result.run.parameters) if self.result is not None and self.result.run else {}
        self._services.plugins.run(self._plugin, values | changes or None)

    def visit(self, track: Track, row: int | None) -> None:
        if row is not None:
            self.session.go_to(track.onset[row], track.end[row], 150)
            self.session.select(span=(track.onset[row], track.end[row]))

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _redraw(self) -> None:
        self.result = None
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        project, before = self.session.project, self.result
        self.result = result = self.session.in_view.tracks.get(f"{self._plugin}@{self._plugin}")
        for place in range(self.buttons.count()):
            if (item := self.buttons.itemAt(place)) and (widget := item.widget()):
                widget.setEnabled(self.session.is_open)
        if result is None or not result.run:
            self.body.hide()
            self.state.setText(self._when_empty)
            return
        self.body.show()
        self.caution.setText(self._services.plugins.description(result.run).caution)
        self.state.setText(
            (
                "⚠ Out of date: run it again." * project.is_out_of_date(result)
                + made_from(result, self.session)
            ).strip()
        )
        if result is not before:
            self.draw(result)
