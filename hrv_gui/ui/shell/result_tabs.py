"""The wide views under the lanes: those that features declare, and one for each analysis's table."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from hrv_gui.ui.analyses.tables import TablesView
from hrv_gui.ui.declaration import Tab
from hrv_gui.ui.icons import icon
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import button, menu_text
from hrv_gui.workflow.running import table_name


class ResultTabs(QTabWidget):
    """`views` are by id. That of a table's tab is `result/` and the name of its track."""

    wanted = Signal(bool)

    def __init__(self, services: Services, declared: Sequence[Tab[Any]]) -> None:
        super().__init__()
        self._services, self._declared = services, declared
        self.views = {tab.id: tab for tab in declared}
        for tab in declared:
            self.addTab(tab, tab.title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        close = button("Close", lambda: self.wanted.emit(False))
        close.setFlat(True)
        close.setIcon(icon("close", "#808a96"))
        self.setCornerWidget(close)
        for signal in (services.session.opened, services.session.edited, services.plugins.listed):
            signal.connect(self._refresh)

    def show_view(self, view_id: str) -> QWidget:
        self.setCurrentWidget(self.views[view_id])
        self.wanted.emit(True)
        return self.views[view_id].panel

    def view_of(self, plugin: str, track: str) -> str:
        """The id of the view that shows a plugin's main result; empty if none does."""
        special = (tab.id for tab in self._declared if tab.plugin == plugin)
        return f"result/{track}" if f"result/{track}" in self.views else next(special, "")

    def _refresh(self) -> None:
        plugins, special = self._services.plugins, {tab.plugin for tab in self._declared}
        titles = {}
        for tab in self._declared:
            info = plugins.catalogue.plugins.get(tab.plugin)
            titles[tab.id] = info.description.title if info else tab.title
        for track in self._services.session.in_view.tracks.values():
            # A special view draws its plugin's unnamed result.
            if track.kind == "table" and track.run and track.name.partition("@")[2] not in special:
                description, view_id = plugins.description(track.run), f"result/{track.name}"
                if description.meaning != track.meaning:
                    continue
                name = table_name(track.run.parameters)
                titles[view_id] = f"{description.title}: {name}" if name else description.title
                if view_id not in self.views:
                    build = partial(TablesView, self._services, track.name)
                    self.views[view_id] = Tab(view_id, description.title, 0, build, below=True)
                    self.addTab(self.views[view_id], "")
        for gone in self.views.keys() - titles.keys():
            self.removeTab(self.indexOf(tab := self.views.pop(gone)))
            tab.deleteLater()
        for view_id, title in titles.items():
            if self.tabText(place := self.indexOf(self.views[view_id])) != menu_text(title):
                self.setTabText(place, menu_text(title))
