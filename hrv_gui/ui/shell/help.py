"""The commands of the Help menu."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from hrv_gui import __version__
from hrv_gui.ui.declaration import Feature
from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.key_editor import KeyEditor
from hrv_gui.ui.shell.key_sheet import show_keys
from hrv_gui.ui.shell.menus import Menus
from hrv_gui.ui.shell.palette import Palette
from hrv_gui.ui.widgets import tell

if TYPE_CHECKING:
    from hrv_gui.ui.shell.manual import Manual

_ABOUT = f"hrv-gui {__version__}\n\nA research tool. It gives measurements, never a diagnosis."


class HelpFeature(Feature):
    def __init__(self, services: Services, menus: Menus) -> None:
        super().__init__()
        self._services, parent = services, services.widget
        add = partial(self.group("Help", 10).add, always=True)
        add("help.manual", "Manual", "F1", self._show_manual, keywords="documentation guide tutorial")
        add("help.keys", "Keys", "?", lambda: show_keys(parent, menus.commands), keywords="shortcuts")
        add(
            "help.palette",
            "Search commands…",
            "Ctrl+P",
            lambda: Palette(parent, services.session, menus.commands).open(),
        )
        add = partial(self.group("Help", 20).add, always=True)
        add("help.change_keys", "Change keys…", "", lambda: KeyEditor(services, menus), keywords="shortcuts")
        add("help.about", "About hrv-gui", "", lambda: tell(parent, _ABOUT))

    @cached_property
    def manual(self) -> "Manual":
        from hrv_gui.ui.shell.manual import Manual

        return Manual(self._services)

    def _show_manual(self) -> None:
        self.manual.showNormal()
        self.manual.raise_()
        self.manual.activateWindow()
