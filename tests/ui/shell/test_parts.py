import json
import runpy
from pathlib import Path

import pytest
from PySide6.QtWidgets import QWidget

from hrv_gui.store.folders import plugins_folder, settings_folder
from hrv_gui.ui.analyses.groups import GroupsView
from hrv_gui.ui.analyses.hrv import HrvPanel
from hrv_gui.ui.analyses.hurst import HurstView
from hrv_gui.ui.analyses.orthostatic import OrthostaticView
from hrv_gui.ui.analyses.tables import TablesView
from hrv_gui.ui.analyses.zones import ZonesView
from hrv_gui.ui.beats.review import ReviewPanel
from hrv_gui.ui.compare.comparing import Comparing
from hrv_gui.ui.compare.panel import ComparePanel
from hrv_gui.ui.detect.panel import DetectPanel
from hrv_gui.ui.files.files import Files
from hrv_gui.ui.jobs import Job
from hrv_gui.ui.label.labelling import Labelling
from hrv_gui.ui.label.table import LabelTable
from hrv_gui.ui.raters.panel import RatersView
from hrv_gui.ui.sensors.calibration import CalibrationPanel
from hrv_gui.ui.services import Services
from hrv_gui.ui.shell.released_commands import IDS_BY_TEXT
from hrv_gui.ui.study.evaluation import StudyEvaluationView
from hrv_gui.ui.study.navigation import StudyNavigation
from hrv_gui.ui.study.panel import StudyPanel
from hrv_gui.ui.study.statistics import StatisticsView
from hrv_gui.ui.study.table_view import StudyTableView
from hrv_gui.ui.timeline.timeline import Timeline


def timeline(services):
    return Timeline(Labelling(services.session, services.widget), Comparing(services.session))


def navigation(services):
    return StudyNavigation(services, Files(services, Comparing(services.session)))


PANELS = {
    "detect": DetectPanel,
    "labels": lambda each: LabelTable(Labelling(each.session, each.widget), each.lanes_wanted.emit),
    "compare": lambda each: ComparePanel(Comparing(each.session), each.preferences),
    "review": lambda each: ReviewPanel(each, Labelling(each.session, each.widget)),
    "calibration": lambda each: CalibrationPanel(each.session, lambda: None),
    "hrv": HrvPanel,
    "orthostatic": OrthostaticView,
    "zones": ZonesView,
    "hurst": HurstView,
    "study": lambda each: StudyEvaluationView(each, Comparing(each.session), navigation(each)),
    "study-table": lambda each: StudyTableView(each, navigation(each), {}),
    "statistics": lambda each: StatisticsView(each, navigation(each), print),
    "raters": lambda each: RatersView(each, Comparing(each.session), timeline(each)),
    "groups": GroupsView,
    "tables": TablesView,
    "recordings": lambda each: StudyPanel(each, navigation(each)),
    "timeline": timeline,
}


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_works_without_the_window(name, qtbot, simulated):
    qtbot.addWidget(host := QWidget())
    services = Services(host)
    panel = PANELS[name](services)
    panel.setParent(host)
    host.show()
    panel.show()
    services.session.open(simulated)
    qtbot.waitUntil(lambda: not any(job.busy for job in host.findChildren(Job)))
    assert not panel.grab().isNull()


def test_keys_saved_by_id_or_by_a_released_text_apply(user, simulated):
    settings_folder().mkdir(parents=True, exist_ok=True)
    keys = {"Whole recording": "Q", "view.zoom_in": "X", "Personal zones": "Ctrl+9"}
    (settings_folder() / "window.json").write_text(json.dumps({"keys": keys}))
    window = user.open(simulated).window
    user.press("X")
    width_s = user.session.view.width_s
    user.press("Q")
    assert user.session.view.width_s == pytest.approx(2 * width_s)
    assert window.menus.actions["plugin.zones"].shortcut().toString() == "Ctrl+9"
    assert set(IDS_BY_TEXT.values()) <= set(window.menus.actions)
    assert set(window.tabs) <= set(PANELS)


def test_a_users_table_plugin_gets_a_menu_entry_and_a_table(user, tmp_path):
    source = runpy.run_path(Path(__file__).parents[2] / "plugin" / "test_contract.py")["LONGEST_RR"]
    plugins_folder().mkdir(parents=True)
    (plugins_folder() / "longest.py").write_text(source)
    (tmp_path / "rr.csv").write_text("rr_ms\n800\n810\n1200\n" + "800\n" * 20)
    window = user.start(tmp_path / "rr.csv").window
    user.wait_for_plugins()
    assert window.detect.tab.panel.plugin_box.findText("Longest <pauses>") >= 0
    bar = window.menuBar()
    analyse = next(each for each in bar.actions() if each.text() == "&Analyse")
    user.click_on(bar, bar.actionGeometry(analyse).center())
    menu = analyse.menu()
    entry = next(each for each in menu.actions() if each.text() == "Longest <pauses>")
    user.click_on(menu, menu.actionGeometry(entry).center())
    user.wait()
    assert window.results.tabText(window.results.currentIndex()) == "Longest <pauses>"
    view = window.results.currentWidget().panel
    assert view.table.rows.titles[3:] == ("Longest RR (ms)", "counted")
    assert view.table.rows.text(1, 3) == "1200"
    assert view.caution.isVisible() and view.caution.text() == "Missed beats lengthen it."
    user.press("Ctrl+Z")
    assert not any(name.startswith("result/") for name in window.results.views)
