"""The Review panel and its commands."""

from typing import TYPE_CHECKING

from hrv_gui.ui.beats.likes import KEY, SHOW_KEY, Likes, LikesBar
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.services import Services

if TYPE_CHECKING:
    from hrv_gui.ui.beats.review import ReviewPanel


class BeatsFeature(Feature):
    def __init__(self, services: Services, labelling: Labelling) -> None:
        super().__init__()
        self.likes = Likes(services)

        def review() -> "ReviewPanel":
            from hrv_gui.ui.beats.review import ReviewPanel

            return ReviewPanel(services, labelling, LikesBar(self.likes))

        self.tab = self.add_tab(Tab("review", "Review", 30, review))
        add = self.group("Analyse", 20).add
        add("beats.review", "Review beats", "Ctrl+3", lambda: services.show_panel("review", focus_lanes=True))
        add("beats.unreadable", "Mark unreadable", "U", lambda: self.tab.panel.mark_unreadable())
        add("beats.correct_likes", "Correct the like beats too", KEY, self.likes.take)
        add("beats.select_likes", "Select the like beats", SHOW_KEY, self.likes.select)
        add("beats.detect_again", "Detect again in the selection", "R", lambda: self.tab.panel.detect_again())
