"""The study's list, its evaluation and its commands."""

from typing import TYPE_CHECKING

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.study.panel import StudyPanel

if TYPE_CHECKING:
    from hrv_gui.ui.study.evaluation import StudyEvaluationView


class StudyFeature(Feature):
    def __init__(
        self, services: Services, navigation: StudyNavigation, files: Files, comparing: Comparing
    ) -> None:
        super().__init__()
        self.recordings = StudyPanel(services, navigation)

        def evaluation() -> "StudyEvaluationView":
            from hrv_gui.ui.study.evaluation import StudyEvaluationView

            return StudyEvaluationView(services, comparing, navigation)

        def new_study() -> None:
            from hrv_gui.ui.study.new_study import NewStudyDialog

            NewStudyDialog(services, navigation)

        def batch() -> None:
            from hrv_gui.ui.study.batch_dialog import BatchDialog

            BatchDialog(services, navigation, files.saving).open()

        def next_recording() -> None:
            navigation.next_needing_work(self.recordings.rows.names)

        self.add_tab(Tab("study", "Study", 40, evaluation, below=True))
        add = self.group("File", 20).add
        add("study.new", "New study from a folder…", "", new_study, always=True)
        add("study.next", "Next recording that needs work", "Ctrl+J", next_recording, always=True)
        add("study.demo", "Open the demo", "", navigation.open_demo, always=True)
        self.group("Detect", 20).add("study.batch", "Run over the study…", "Ctrl+Shift+R", batch, always=True)
        add = self.group("Analyse", 40).add
        add(
            "study.evaluate",
            "Evaluate the study",
            "Ctrl+6",
            lambda: services.show_panel("study"),
            always=True,
        )
