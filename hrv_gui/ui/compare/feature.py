"""The Compare panel and its commands."""

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.panel import ComparePanel
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.services import Services


class CompareFeature(Feature):
    def __init__(self, services: Services, comparing: Comparing) -> None:
        super().__init__()
        self.tab = self.add_tab(Tab("compare", "Compare", 20, lambda: ComparePanel(comparing), scrolls=False))

        def show() -> None:
            services.show_panel("compare")
            self.tab.panel.detected_box.setFocus()

        add = self.group("Analyse", 10).add
        add("compare.show", "Compare tracks", "Ctrl+2", show)
        add("compare.rules", "Scoring rules…", "", lambda: self.tab.panel.edit_rules())
