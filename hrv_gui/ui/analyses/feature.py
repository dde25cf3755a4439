"""The special views of analyses, and their commands. Any other analysis is shown as a table."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from hrv_gui.ui.analyses.tables import TablesView
from hrv_gui.ui.declaration import Feature, Tab, plugin_command_id
from hrv_gui.ui.services import Services

if TYPE_CHECKING:
    from hrv_gui.ui.analyses.hrv import HrvPanel


class AnalysesFeature(Feature):
    def __init__(self, services: Services) -> None:
        super().__init__()

        def hrv() -> "HrvPanel":
            from hrv_gui.ui.analyses.hrv import HrvPanel

            return HrvPanel(services)

        def orthostatic() -> QWidget:
            from hrv_gui.ui.analyses.orthostatic import OrthostaticView

            return OrthostaticView(services)

        def zones() -> QWidget:
            from hrv_gui.ui.analyses.zones import ZonesView

            return ZonesView(services)

        def hurst() -> QWidget:
            from hrv_gui.ui.analyses.hurst import HurstView

            return HurstView(services)

        def groups() -> QWidget:
            from hrv_gui.ui.analyses.groups import GroupsView

            return GroupsView(services)

        add = self.group("Analyse", 30).add

        def special_view(
            plugin: str, title: str, keys: str, place: int, build: Callable[[], QWidget]
        ) -> None:
            """The `title` stands in until the plugins have been found."""
            self.add_tab(Tab(plugin, title, place, build, below=True, plugin=plugin))
            add(plugin_command_id(plugin), title, keys, partial(services.plugins.run, plugin))

        self.hrv = self.add_tab(Tab("hrv", "HRV", 50, hrv))
        add(
            "analyses.hrv",
            "HRV of the selection",
            "Ctrl+4",
            lambda: services.show_panel("hrv", focus_lanes=True),
        )
        add("analyses.pin_hrv", "Pin or unpin the HRV span", "Shift+H", lambda: self.hrv.panel.toggle_pin())
        special_view("orthostatic", "Stand-up response", "Ctrl+U", 10, orthostatic)
        special_view("zones", "Personal HRV zones", "", 20, zones)
        special_view("hurst", "Hurst series", "", 30, hurst)
        self.add_tab(Tab("groups", "Groups", 60, groups, below=True))
        self.tables = self.add_tab(Tab("tables", "Tables", 70, lambda: TablesView(services), below=True))
        add = self.group("Analyse", 40).add
        add("analyses.groups", "Tell groups apart", "", lambda: services.show_panel("groups"), always=True)
        add("analyses.tables", "Tables", "Ctrl+5", lambda: services.show_panel("tables"))
