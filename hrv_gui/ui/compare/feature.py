"""The Compare panel and its commands."""

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.panel import ComparePanel
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.services import Services


class CompareFeature(Feature):
    def __init__(self, services: Services, comparing: Comparing) -> None:
        super().__init__()

        def build() -> ComparePanel:
            panel = ComparePanel(comparing, services.preferences)
            panel.queue.lanes_wanted.connect(services.lanes_wanted)
            return panel

        self.tab = self.add_tab(Tab("compare", "Compare", 20, build, scrolls=False))

        def show() -> None:
            services.show_panel("compare")
            self.tab.panel.detected_box.setFocus()

        def settle(take: bool) -> None:
            services.show_panel("compare", focus_lanes=True)
            self.tab.panel.settle(take=take)

        add = self.group("Analyse", 10).add
        add("compare.show", "Compare tracks", "Ctrl+2", show)
        add("compare.keep", "Keep my label", "Y", lambda: settle(False), keywords="disagreement mine")
        add("compare.take", "Take the detector’s label", "D", lambda: settle(True), keywords="disagreement")
        add("compare.rules", "Scoring rules…", "", lambda: self.tab.panel.edit_rules())
