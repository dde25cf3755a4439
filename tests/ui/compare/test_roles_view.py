"""Which track counts, and what is scored, as the window shows it."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

from hrv_gui import make_consensus
from hrv_gui.model import Project, SaveError, Track, edits
from hrv_gui.model.track import Run


def postures(name, edge_s, **facts):
    """Sitting up to the edge, then standing up to 100 s."""
    rows = [0, edge_s], [edge_s, 100 - edge_s], ["sitting", "standing"]
    return Track(name, "intervals", *rows, meaning="postures", **facts)


DETECTED = postures("postures@one", 60, run=Run("one", "1"))


@pytest.fixture
def opened(user, simulated):
    def open_with(*tracks):
        project = Project(simulated.recording, tracks)
        user.open(project).session.view.show(0, 100)
        user.window.services.show_panel("compare", focus_lanes=True)
        return user

    return open_with


@pytest.fixture
def two(opened):
    return opened(postures("postures", 62), postures("postures 2", 70), DETECTED)


def pick(box, text):
    box.showPopup()
    view = box.view()
    view.setCurrentIndex(box.model().index(box.findData(text), 0))
    QTest.keyClick(view, Qt.Key.Key_Return)
    QApplication.processEvents()


def accuracy(user):
    return round(user.window.comparing.comparison.scores["accuracy_pct"], 6)


def marks(user, name):
    return {each.role: each.is_declared for each in user.lane(name).roles}


def test_the_reference_chosen_in_compare_is_the_projects(two):
    panel = two.window.compare.tab.panel
    assert accuracy(two) == 98
    assert "No reference is declared" in panel.basis.text()
    pick(panel.reference_box, "postures 2")
    assert (accuracy(two), two.project.reference("postures").name) == (90, "postures 2")
    assert (panel.reference_box.currentData(), panel.detected_box.currentData()) == (
        "postures 2",
        "postures@one",
    )
    assert not two.window.role_bar.isVisible()
    pick(panel.detected_box, "postures@one")
    assert accuracy(two) == 90
    two.press("Ctrl+Z")
    assert (accuracy(two), panel.reference_box.currentData()) == (98, "postures")


def test_comparing_two_detectors_declares_nothing(opened):
    user = opened(postures("postures", 62), DETECTED, postures("postures@two", 55, run=Run("two", "1")))
    pick(user.window.compare.tab.panel.detected_box, "postures@one")
    pick(user.window.compare.tab.panel.reference_box, "postures@two")
    assert (accuracy(user), user.project.reference("postures").name) == (95, "postures")
    assert "The report scores against Postures." in user.window.compare.tab.panel.basis.text()


def test_the_bar_asks_once(two):
    bar = two.window.role_bar
    assert bar.isVisible()
    pick(bar.boxes["reference"], "postures 2")
    two.click_on(bar.declare_button)
    assert (bar.isVisible(), accuracy(two), two.project.best("postures").name) == (False, 90, "postures 2")
    two.press("Ctrl+Z")
    two.click_on(bar.later_button)
    assert not two.start(two.project.path).window.role_bar.isVisible()


def test_roles_are_set_on_the_lane_and_survive_renaming_and_removing(two):
    assert marks(two, "postures") == {"reference": False, "analysis": False}
    lane, at = two.lane("postures 2"), QPoint(20, 8)
    QApplication.sendEvent(lane, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, lane.mapToGlobal(at)))
    menu = QApplication.activePopupWidget()
    two.click_on(menu, menu.actionGeometry(two.window.menus.actions["track.use_as_reference"]).center())
    assert (marks(two, "postures"), marks(two, "postures 2")["reference"], accuracy(two)) == ({}, True, 90)
    two.press("F2")
    two.type("final")
    two.press("Return")
    assert (two.window.comparing.reference, two.project.roles_of("final")) == ("final", ("reference",))
    two.press("Ctrl+Shift+Del")
    assert (accuracy(two), two.project.settings.get("reference/postures")) == (98, None)


def test_renaming_an_undeclared_reference_changes_no_score(two):
    two.click("postures", 30)
    two.press("F2")
    two.type("first")
    two.press("Return")
    assert (two.window.comparing.reference, accuracy(two)) == ("first", 98)


def test_a_few_beats_as_the_reference_do_not_take_over_the_analyses(opened, simulated):
    beats = simulated.tracks["beats"]
    corrected = beats.replace(name="beats corrected", info={"copied_from": "beats@one"})
    user = opened(beats.take(slice(20)), corrected)
    user.click("beats", 5)
    user.choose("Use as the reference")
    user.press("Ctrl+4")
    user.wait_until(lambda: user.window.analyses.hrv.panel.shown)
    assert user.window.analyses.hrv.panel.title.text().endswith("of Heartbeats corrected")
    assert (user.project.reference("beats").name, user.project.best("beats").name) == (
        "beats",
        corrected.name,
    )


def test_automatic_labels_from_a_file_are_corrected_in_a_copy_and_only_the_confirmed_are_scored(opened):
    user = opened(postures("postures", 60, info={"detector": "other"}))
    assert user.window.contents.items["track/postures"].parent().text(0) == "Results"
    user.click("postures", 30)
    user.press("Space")
    assert user.project.track("postures corrected").columns["confirmed"].tolist() == [True, False]
    assert user.session.selected_span() == (60, 100)
    assert user.window.compare.tab.panel.basis.text().startswith("60.0 % of Postures corrected is confirmed")
    user.press("Ctrl+Z")
    user.click("postures", 30)
    user.press("Ctrl+D")
    assert "no score yet" in user.window.compare.tab.panel.hint.text()
    assert not user.window.compare.tab.panel.headline.isVisible()


def test_the_unconfirmed_is_scored_once_the_rule_is_ticked(opened):
    user = opened(DETECTED)
    user.click("postures@one", 30)
    user.press("Space", "Ctrl+D")
    assert user.window.comparing.comparison.scores["scored_s"] == 60
    user.choose("Scoring rules…")
    dialog = QApplication.activeModalWidget()
    dialog.findChildren(QCheckBox)[-2].click()
    dialog.accept()
    assert user.window.comparing.rules.score_unconfirmed
    assert user.window.comparing.comparison.scores["scored_s"] == 100


def test_accepting_confirms_only_what_was_shown(opened):
    user = opened(postures("postures", 61), DETECTED)
    user.session.apply("Copy", *edits.start_copy(user.project, DETECTED)[1])
    pick(user.window.compare.tab.panel.detected_box, "postures corrected")

    def confirmed():
        copy = user.project.track("postures corrected")
        return [
            row[:2]
            for row, is_so in zip(user.labels(copy.name), copy.columns["confirmed"], strict=True)
            if is_so
        ]

    user.press("N", "Space")
    assert confirmed() == [(60, 61)]
    user.session.view.show(10, 30)
    user.click("postures corrected", 20)
    user.press("Space")
    assert confirmed() == [(10, 30), (60, 61)]


def test_blind_labelling_hides_all_that_is_not_her_own(opened):
    user = opened(
        postures("postures", 61, info={"rater": "another rater", "merged": {}}),
        postures("agreed", 62, info={"consensus": []}),
        postures("from a file", 63, info={"detector": "other"}),
        DETECTED,
    )
    user.press("B")
    assert [each.name for each in user.session.tracks.values() if len(each)] == []
    assert (user.window.comparing.comparison, user.window.role_bar.isVisible()) == (None, False)
    user.drag("postures 2", 10, 30)
    assert user.labels("postures 2") == [(10, 30, "sitting")]


def test_not_saved_stays_until_a_save_succeeds(two, monkeypatch):
    def refuse(*_):
        raise SaveError("The disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(two.project.storage, "save", refuse)
        two.drag("postures", 10, 20)
        two.dialog().close()
    two.press("B", "B", "Ctrl+Shift+Z")
    assert "NOT SAVED" in two.window.status.saved.text()
    two.drag("postures", 30, 40)
    assert two.window.status.saved.text().strip() == "Saved"


def test_an_open_compare_panel_follows_a_consensus_once_it_is_settled(opened):
    theirs = postures("postures (Ben)", 70, info={"rater": "Ben", "merged": {}})
    user = opened(postures("postures", 62, info={"rater": "Ann"}), theirs, DETECTED)
    for ties, reference, accuracy_pct in (({}, "postures", 98), ({"ties": "Ben"}, "postures consensus", 90)):
        make_consensus(user.project, "postures", **ties)
        assert user.window.compare.tab.panel.reference_box.currentData() == reference
        assert user.window.comparing.comparison.scores["accuracy_pct"] == pytest.approx(accuracy_pct)
