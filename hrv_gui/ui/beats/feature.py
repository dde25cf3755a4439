"""The Review panel and its commands."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from hrv_gui.model import InputError
from hrv_gui.ui.beats.likes import KEY, SHOW_KEY, Likes, LikesBar
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.services import Services
from hrv_gui.workflow.review.stand_ups import can_review, stand_ups_to_review

if TYPE_CHECKING:
    from hrv_gui.ui.beats.review import ReviewPanel


class BeatsFeature(Feature):
    def __init__(self, services: Services, labelling: Labelling, show_motion: Callable[[], object]) -> None:
        super().__init__()
        self.likes = Likes(services)

        def review() -> "ReviewPanel":
            from hrv_gui.ui.beats.review import ReviewPanel

            return ReviewPanel(services, labelling, LikesBar(self.likes))

        def review_beats() -> None:
            session = services.session
            if can_review(session.active) and session.beats is not None:
                session.select(session.beats.name)
            services.show_panel("review", focus_lanes=True)

        def review_stand_ups() -> None:
            if (track := stand_ups_to_review(services.session.in_view)) is None:
                raise InputError("No stand-ups have been detected yet. Ctrl+U finds and measures them.")
            show_motion()
            services.session.select(track.name)
            services.show_panel("review", focus_lanes=True)
            self.tab.panel.step(1)

        self.tab = self.add_tab(Tab("review", "Review", 30, review))
        add = self.group("Analyse", 20).add
        add("beats.review", "Review beats", "Ctrl+3", review_beats)
        add("stand_ups.review", "Review stand-ups", "", review_stand_ups, keywords="doubtful queue")
        add("beats.unreadable", "Mark unreadable", "U", lambda: self.tab.panel.mark_unreadable())
        add("beats.correct_likes", "Correct the like beats too", KEY, self.likes.take)
        add("beats.select_likes", "Select the like beats", SHOW_KEY, self.likes.select)
        add("beats.detect_again", "Detect again in the selection", "R", lambda: self.tab.panel.detect_again())
