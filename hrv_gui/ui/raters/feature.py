"""The Raters view, and the commands that exchange labels."""

from typing import TYPE_CHECKING

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.services import Services
from hrv_gui.ui.timeline.timeline import Timeline

if TYPE_CHECKING:
    from hrv_gui.ui.raters.panel import RatersView


class RatersFeature(Feature):
    def __init__(self, services: Services, comparing: Comparing, timeline: Timeline) -> None:
        super().__init__()

        def view() -> "RatersView":
            from hrv_gui.ui.raters.panel import RatersView

            return RatersView(services, comparing, timeline)

        def name() -> None:
            from hrv_gui.ui.raters.dialogs import ask_rater

            ask_rater(services)

        def send() -> None:
            from hrv_gui.ui.raters.dialogs import ask_send

            ask_send(services)

        def merge() -> None:
            from hrv_gui.ui.raters.dialogs import ask_merge

            ask_merge(services)

        def history() -> None:
            from hrv_gui.ui.raters.history import show_history

            show_history(services.session, services.widget)

        self.add_tab(Tab("raters", "Raters", 50, view, below=True))
        add = self.group("Edit", 30).add
        add("raters.name", "Who is labelling…", "", name, always=True)
        add("raters.send", "Send my labels…", "", send)
        add("raters.merge", "Merge a rater's labels…", "", merge)
        add("raters.history", "History", "Ctrl+H", history)
        add = self.group("Analyse", 40).add
        add("raters.agreement", "Agreement of raters", "Ctrl+7", lambda: services.show_panel("raters"))
