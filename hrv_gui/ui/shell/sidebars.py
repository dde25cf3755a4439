"""The three docks around the lanes, which fold away and share out the window's width."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QVBoxLayout, QWidget

from hrv_gui.ui.declaration import Tab
from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.result_tabs import ResultTabs
from hrv_gui.ui.timeline.scale import GUTTER_PX

# The share of the window's width that the traces keep, as far as the narrowest side panel allows.
_TRACES_SHARE = 0.65
_CONTENTS_PX, _STUDY_PX, _HANDLE_PX = 215, 272, 4
_NARROWEST_SIDE_PX, _USUAL_SIDE_PX, _WIDEST_SIDE_PX = 274, 340, 380
_LOWEST_PX, _BELOW_SHARE = 150, 0.42


class Panels(NamedTuple):
    """What is open: the left sidebar, and the ids of the tabs beside and below the lanes."""

    left: bool = False
    side: str = ""
    below: str = ""
    below_share: float = _BELOW_SHARE


class Sidebars(QObject):
    """A dock gets its size when it first opens, and from then on keeps the one that the user gives it."""

    side_tabs: QTabWidget
    results: ResultTabs

    def __init__(self, host: QMainWindow, services: Services) -> None:
        super().__init__(host)
        self._host, self._services, self.session = host, services, services.session
        self.left = self._dock("Contents", Qt.DockWidgetArea.LeftDockWidgetArea)
        self.side = self._dock("Side panel", Qt.DockWidgetArea.RightDockWidgetArea)
        self.below = self._dock("Analyses", Qt.DockWidgetArea.BottomDockWidgetArea)
        self.tabs: dict[str, Tab[Any]] = {}
        self._sized: set[QDockWidget] = set()
        self._below_share = _BELOW_SHARE
        self._left_out: Sequence[str] = ()

    def fill(self, tabs: Sequence[Tab[Any]], recordings: QWidget, contents: QWidget, figure: QWidget) -> None:
        self.tabs = {tab.id: tab for tab in sorted(tabs, key=lambda tab: tab.place)}
        self.side_tabs = QTabWidget(usesScrollButtons=False, elideMode=Qt.TextElideMode.ElideRight)
        self.side_tabs.setObjectName("side")
        self.side_tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for tab in self.tabs.values():
            if not tab.below:
                self.side_tabs.addTab(tab, tab.title)
        self.side_tabs.currentChanged.connect(self._show_tabs)
        self.results = ResultTabs(self._services, [tab for tab in self.tabs.values() if tab.below])
        self.results.wanted.connect(lambda shown: self.set_open(self.below, shown))
        column = QVBoxLayout(left_side := QWidget())
        corner = QVBoxLayout(figure_place := QWidget())
        corner.addWidget(figure)
        for layout in (column, corner):
            layout.setContentsMargins(0, 0, 0, 0)
        for part in (recordings, contents, figure_place):
            column.addWidget(part, part is contents)
        # Above an analysis, the lists need the figure's room.
        self.below.visibilityChanged.connect(figure_place.setHidden)
        for dock, widget in ((self.left, left_side), (self.side, self.side_tabs), (self.below, self.results)):
            # Or the tallest tab of a sidebar would keep the dock below from growing.
            widget.setMinimumHeight(_LOWEST_PX)
            dock.setWidget(widget)

    def has_room(self, *, left: bool, side: bool) -> bool:
        return left * (self._left_px() + _HANDLE_PX) + side * _USUAL_SIDE_PX <= self._spare_px()

    def panels(self) -> Panels:
        def in_view(dock: QDockWidget, tabs: QTabWidget) -> str:
            tab = tabs.currentWidget()
            return tab.id if isinstance(tab, Tab) and not dock.isHidden() else ""

        side, below = in_view(self.side, self.side_tabs), in_view(self.below, self.results)
        share = self.below.height() / self._host.height() if self.below.isVisible() else self._below_share
        return Panels(not self.left.isHidden(), side, below, share)

    def show_panels(self, panels: Panels) -> None:
        if panels.side in self.tabs:
            self.side_tabs.setCurrentWidget(self.tabs[panels.side])
        if panels.below in self.results.views:
            self.results.setCurrentWidget(self.results.views[panels.below])
        self._below_share = panels.below_share
        self._sized.discard(self.below)
        for dock, wanted in ((self.left, panels.left), (self.side, panels.side), (self.below, panels.below)):
            self.set_open(dock, bool(wanted))

    def leave_out(self, tab_ids: Sequence[str]) -> None:
        """Hide these tabs of the side panel, except while one is in front."""
        self._left_out = tab_ids
        self._show_tabs()

    def show_side_panel(self, panel_id: str) -> None:
        """In a small window it takes the place of the left sidebar, unless both are open already."""
        if self.side.isHidden() and not self.has_room(left=True, side=True):
            self.left.hide()
        self.side_tabs.setCurrentWidget(self.tabs[panel_id])
        self.set_open(self.side, True)
        self.tabs[panel_id].panel.show()

    def show_study_list(self) -> None:
        self.set_open(self.left, True)
        if self.left.width() < _STUDY_PX:
            self._host.resizeDocks([self.left], [_STUDY_PX], Qt.Orientation.Horizontal)

    def toggle(self, dock: QDockWidget) -> None:
        self.set_open(dock, dock.isHidden())

    def set_open(self, dock: QDockWidget, is_open: bool) -> None:
        dock.setVisible(is_open)
        if not is_open or dock in self._sized:
            return
        self._sized.add(dock)
        if dock is self.below:
            self._host.resizeDocks(
                [dock], [round(self._below_share * self._host.height())], Qt.Orientation.Vertical
            )
            return
        beside_left_px = self._spare_px() - self.has_room(left=True, side=True) * (
            self._left_px() + _HANDLE_PX
        )
        side_px = min(max(beside_left_px, _NARROWEST_SIDE_PX), _WIDEST_SIDE_PX)
        width_px = self._left_px() if dock is self.left else side_px
        self._host.resizeDocks([dock], [width_px], Qt.Orientation.Horizontal)

    def keep_sizes(self) -> None:
        """Those of the open docks, which were restored from an earlier start."""
        self._sized |= {dock for dock in (self.left, self.side, self.below) if not dock.isHidden()}

    def _show_tabs(self) -> None:
        bar = self.side_tabs.tabBar()  # The widget's own method would change which tab is in front.
        for place, tab in enumerate(tab for tab in self.tabs.values() if not tab.below):
            is_shown = tab.id not in self._left_out or place == bar.currentIndex()
            if is_shown != bar.isTabVisible(place):  # A call that changes nothing cancels the new layout.
                bar.setTabVisible(place, is_shown)
        bar.updateGeometry()
        self.side_tabs.event(QEvent(QEvent.Type.LayoutRequest))

    def _spare_px(self) -> int:
        return int((1 - _TRACES_SHARE) * self._host.width()) - GUTTER_PX - _HANDLE_PX

    def _left_px(self) -> int:
        return _STUDY_PX if self.session.study else _CONTENTS_PX

    def _dock(self, title: str, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self._host)
        dock.setObjectName(title)
        dock.setTitleBarWidget(QWidget())
        self._host.addDockWidget(area, dock)
        dock.hide()
        return dock
