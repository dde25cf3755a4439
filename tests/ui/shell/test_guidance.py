import sys

import numpy as np
import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QTextBrowser

from hrv_gui.model import Description, Run, Track
from hrv_gui.model.names import track_titles
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.ui.detect.parameter_form import ParameterForm
from hrv_gui.ui.shell import manual
from hrv_gui.ui.shell.next_step import steps_of


def result(name, title, meaning):
    own, _, plugin = name.partition("@")
    run = Run(plugin, "1", description=Description(title, meaning=meaning))
    return Track(name, "intervals", meaning=own, run=run)


def test_tracks_have_plain_titles_that_differ():
    tracks = {
        Track("stand_ups", "events"): "Stand-ups",
        Track("beats corrected", "beats", meaning="beats"): "Heartbeats corrected",
        Track("my_notes", "intervals", meaning="notes"): "my_notes",
        result("quality@beats", "Heartbeats", "beats"): "Signal quality (automatic)",
        result("beats@hamilton", "Heartbeats (Hamilton)", "beats"): "Heartbeats (Hamilton)",
        result("beats@mine", "Wavelets", "beats"): "Heartbeats (Wavelets)",
        result("postures@posture", "Postures", "postures"): "Postures (posture)",
        result("postures@rival", "Postures", "postures"): "Postures (rival)",
    }
    assert list(track_titles(tracks).values()) == list(tracks.values())


def test_steps_follow_what_the_recording_has(simulated):
    def open_steps(**options):
        return [each.id for each in steps_of(simulated, **options) if not each.is_done]

    assert open_steps() == ["postures", "hrv", "orthostatic", "report"]
    simulated.tracks.clear()
    assert open_steps() == ["beats", "review", "postures", "label", "hrv", "orthostatic", "report"]
    assert open_steps(blind=True) == ["label"]


def test_the_next_step_is_taken_or_skipped(unlabelled):
    user, button = unlabelled, unlabelled.window.next_step
    user.wait_until(lambda: button.text() == "Next: Detect heartbeats")
    user.click_on(button)
    user.wait()
    assert user.window.workspaces.is_in("beats")
    assert user.window.status.message.text() == f"Heartbeats: found {len(user.session.beats)} beats."
    user.wait_until(lambda: button.step.id != "beats")
    while button.step.id != "label":
        button.menu().aboutToShow.emit()
        button.menu().actions()[-1].trigger()
    user.click_on(button)
    assert user.window.workspaces.is_in("label")
    assert user.session.active.name == "postures"


def test_the_start_page_opens_a_recent_project(unlabelled):
    user, path = unlabelled, unlabelled.project.path
    user.click_on(user.start().window.start_page.recent[path])
    user.wait()
    assert user.project.path == path


def test_the_manual_follows_its_index_links_and_searches(user, tmp_path, monkeypatch):
    assert len(manual.read_pages(manual.manual_folder())) > 10
    (folder := tmp_path.resolve() / "docs" / "how").mkdir(parents=True)
    (folder.parent / "README.md").write_text("# Manual\n\n[Z](how/z.md#far-down) [A](a.md)")
    (folder.parent / "a.md").write_text("# Apples\n\nA caliper.")
    (folder / "z.md").write_text("# Zones\n\n" + "Text.\n\n" * 200 + "## Far down\n\n[Up](../a.md)")
    monkeypatch.setattr(manual, "manual_folder", lambda: folder.parent)
    user.start().press("F1")
    shown = user.dialog()
    assert [shown.list.item(row).text() for row in range(3)] == ["Manual", "Zones", "Apples"]
    shown.page.anchorClicked.emit(QUrl("how/z.md#far-down"))
    assert shown.page.verticalScrollBar().value() > 1000
    shown.page.anchorClicked.emit(QUrl("../a.md"))
    assert "caliper" in shown.page.toPlainText()
    user.click_on(shown.back_button)
    assert shown.list.currentItem().text() == "Zones"
    shown.search.setFocus()
    user.type("CALIPER")
    assert (shown.list.count(), shown.page.textCursor().selectedText()) == (1, "caliper")


def test_rare_parameters_are_folded_and_still_count(qtbot):
    rare = Parameter("tilt_deg", 40.0, unit="°", high=90, title="Angle for sitting", rare=True)
    qtbot.addWidget(form := ParameterForm([Parameter("hold_s", 10.0), rare], {}))
    form.show()
    assert form.fields["hold_s"].isVisible()
    assert not form.fields["tilt_deg"].isVisible()
    form.show_values({"tilt_deg": 50.0})
    assert "1 changed" in form.more_button.text()
    assert form.values()["tilt_deg"] == "50"
    form.more_button.click()
    assert form.fields["tilt_deg"].isVisible()
    form.show_values({"tilt_deg": 100.0})
    assert form.problem.text() == "Angle for sitting (°) must be at most 90, not 100."


def test_keys_and_menus_suit_macos(user, monkeypatch):
    user.start()  # So that all is imported for this system.
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        menus = user.window.menus
        menus.declare(menus.defaults)
        user.choose("Keys")
    keys = [key for each in menus.commands for key in each.keys]
    assert len(keys) == len(set(keys))
    assert not {"Ctrl+H", "F11", "Ctrl+M"} & set(keys)
    assert not [each for each in menus.commands if each.keys and each.keys[0].endswith("Del")]
    roles = {name for name, each in menus.actions.items() if each.menuRole() != QAction.MenuRole.NoRole}
    assert roles == {"help.about", "window.quit"}
    sheet = "".join(each.toPlainText() for each in user.dialog().findChildren(QTextBrowser))
    assert "Cmd+click" in sheet
    assert "Ctrl" not in sheet


def test_a_change_of_look_leaves_a_plots_units(user, qtbot):
    from hrv_gui.ui.plots import Plot

    qtbot.addWidget(plot := Plot(user.start().session, "Spectrum", "Frequency (Hz)", "Power"))
    plot.show()
    plot.setRange(xRange=(0, 0.5), yRange=(0, 0.002))
    user.session.appearance_changed.emit()
    for side in ("bottom", "left"):
        axis = plot.getAxis(side)
        assert axis.tickStrings([0.4], axis.autoSIPrefixScale * axis.scale, 0.1) == ["0.4"]


def test_save_as_keeps_undo_and_redo(unlabelled, tmp_path):
    user = unlabelled
    user.drag("postures", 10, 30)
    user.start(user.project.path).drag("postures", 50, 70)
    user.drag("postures", 80, 90)
    user.press("Ctrl+Z", "Ctrl+Shift+S")
    user.choose_file(tmp_path / "copy.hrv")
    assert user.project.path == tmp_path / "copy.hrv"
    user.press("Ctrl+Y")
    assert user.project.track("postures").onset == pytest.approx(np.array([10, 50, 80]), abs=0.5)
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert "postures" not in user.project.tracks
