"""The study's list, its evaluation and its commands."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.declaration import Feature, Tab
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.services import Services
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.study.panel import StudyPanel

if TYPE_CHECKING:
    from hrv_gui.study.batch import Chain
    from hrv_gui.ui.study.evaluation import StudyEvaluationView
    from hrv_gui.ui.study.statistics import StatisticsView
    from hrv_gui.ui.study.table_view import StudyTableView


class StudyFeature(Feature):
    def __init__(
        self, services: Services, navigation: StudyNavigation, files: Files, comparing: Comparing
    ) -> None:
        super().__init__()
        self.recordings = StudyPanel(services, navigation)

        def evaluation() -> "StudyEvaluationView":
            from hrv_gui.ui.study.evaluation import StudyEvaluationView

            return StudyEvaluationView(services, comparing, navigation)

        def new_study(by_recipe: bool = False) -> None:
            from hrv_gui.ui.study.new_study import NewStudyDialog

            NewStudyDialog(services, navigation, by_recipe)

        def save_recipe() -> None:
            from hrv_gui.ui.study.new_study import ask_to_save_recipe

            ask_to_save_recipe(services, navigation.require(), comparing.rules)

        def report() -> None:
            from hrv_gui.ui.files.report_dialog import ask_report

            navigation.require()
            ask_report(services, comparing.rules, of_study=True)

        def batch(chain: "Chain | None" = None) -> None:
            from hrv_gui.ui.study.batch_dialog import BatchDialog

            BatchDialog(services, navigation, files.saving, chain).open()

        def analyse() -> None:
            from hrv_gui.study.batch import usual_chain

            chain = usual_chain(navigation.require())
            services.show_panel("study-table")
            batch(chain)

        def valid_events() -> None:
            from hrv_gui.study.batch import LAST_CHAIN, Chain, Step
            from hrv_gui.ui.analyses.orthostatic_limits import ask_limits

            def measure(parameters: Mapping[str, object]) -> None:
                last = study.path / LAST_CHAIN
                chain = Chain.load(last) if last.is_file() else Chain()
                if "orthostatic" not in (each.plugin for each in chain.steps):
                    chain = Chain((*chain.steps, Step("orthostatic")), chain.tracks)
                batch(chain.with_parameters("orthostatic", parameters))

            study = navigation.require()
            ask_limits(services, study, lambda given: services.session.perform(lambda: measure(given)))

        def design() -> None:
            from hrv_gui.ui.study.design_dialog import DesignDialog

            DesignDialog(services, navigation)

        def protocol() -> None:
            from hrv_gui.study.protocol import Protocol
            from hrv_gui.study.protocol.texts import take_inventory
            from hrv_gui.ui.study.protocol_dialog import ProtocolDialog

            study = navigation.require()
            services.work(
                "Reading the labels and notes",
                lambda progress: (Protocol.load(study.path), take_inventory(study, progress)),
                lambda found: ProtocolDialog(services, study, found[0], found[1], analyse).open(),
            )

        def table() -> "StudyTableView":
            from hrv_gui.ui.study.table_view import StudyTableView

            steps = {"People and factors…": design, "Events and phases…": protocol, "Analyse…": analyse}
            return StudyTableView(services, navigation, steps)

        def statistics() -> "StatisticsView":
            from hrv_gui.ui.study.statistics import StatisticsView

            return StatisticsView(services, navigation, report)

        def next_recording() -> None:
            navigation.next_needing_work(self.recordings.rows.names)

        self.add_tab(Tab("study", "Study", 40, evaluation, below=True))
        self.table = self.add_tab(Tab("study-table", "Study table", 41, table, below=True, scrolls=False))
        self.add_tab(Tab("statistics", "Statistics", 42, statistics, below=True))
        add = self.group("File", 20).add
        add("study.new", "New study from a folder…", "", new_study, always=True)
        add(
            "study.repeat", "Repeat an analysis…", "", lambda: new_study(True), always=True, keywords="recipe"
        )
        add("study.next", "Next recording that needs work", "Ctrl+J", next_recording, always=True)
        add("study.demo", "Open the demo", "", navigation.open_demo, always=True)
        self.group("Detect", 20).add("study.batch", "Run over the study…", "Ctrl+Shift+R", batch, always=True)
        add = self.group("Report", 15).add
        add("study.report", "Report on the study…", "", report, always=True, keywords="paper methods results")
        add(
            "study.recipe",
            "Save the recipe of the analysis…",
            "",
            save_recipe,
            always=True,
            keywords="repeat",
        )
        add = self.group("Analyse", 40).add
        add(
            "study.design",
            "People and factors…",
            "",
            design,
            always=True,
            keywords="participants design group condition",
        )
        add(
            "study.protocol",
            "Events and phases…",
            "",
            protocol,
            always=True,
            keywords="protocol map notes night",
        )
        add("study.analyse", "Analyse the study…", "", analyse, always=True, keywords="batch run")
        add(
            "study.valid_events",
            "Valid events of the study…",
            "",
            valid_events,
            always=True,
            keywords="limits",
        )
        add(
            "study.table",
            "Study table",
            "",
            lambda: services.show_panel("study-table"),
            always=True,
            keywords="export results exclude",
        )
        add(
            "study.statistics",
            "Statistics",
            "",
            lambda: services.show_panel("statistics"),
            always=True,
            keywords="compare groups conditions t-test anova icc reliability figures plot",
        )
        add(
            "study.evaluate",
            "Evaluate the study",
            "Ctrl+6",
            lambda: services.show_panel("study"),
            always=True,
        )
