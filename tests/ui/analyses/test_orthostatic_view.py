import pytest
from PySide6.QtCore import QPoint, QPointF

from hrv_gui import ReportOptions, edits, run_plugin, write_report
from hrv_gui.simulate import simulate


@pytest.fixture
def measured():
    project = simulate(3, task_s=75)
    run_plugin(project, "orthostatic", {"window_s": 20})
    return project


def test_clicks_lead_to_events_and_a_stale_result_is_made_again(user, measured):
    view = user.open(measured).window.results.show_view("orthostatic")
    user.qtbot.wait(50)
    table = view.track
    user.click_cell(view.table, 1)
    assert user.session.cursor_s == table.onset[1]

    row = int(table.columns["valid"].nonzero()[0][-1])
    point = QPointF(-0.15, table.columns["mean_rr_ms_change_pct"][row])
    view.changes.setRange(xRange=(-5, 5), yRange=(point.y() - 0.01, point.y() + 0.01))
    user.click_on(view.changes.viewport(), view.changes.mapFromScene(view.changes.box.mapViewToScene(point)))
    assert (view.chosen, user.session.cursor_s) == (row, table.onset[row])

    with_papers = len(view.changes.listDataItems())
    user.click_on(view.papers, QPoint(8, view.papers.height() // 2))
    assert len(view.changes.listDataItems()) < with_papers
    view.curve_box.setFocus()
    user.press("End")
    assert [each.getData()[0][-1] for each in view.heart_rate.listDataItems()] == pytest.approx(
        [0.4] * 2, abs=0.01
    )

    assert not view.run_button.isVisible()
    user.session.apply("Delete", edits.delete(user.project.track("stand_ups"), [0]))
    assert "Out of date" in view.about.text()
    user.click_on(view.run_button)
    user.wait()
    assert (len(view.track), view.track.run.parameters["window_s"]) == (len(table) - 1, 20)
    assert "Out of date" not in view.about.text()


def test_the_report_gives_the_mean_of_valid_events_beside_the_papers(measured, tmp_path):
    write_report(measured, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    rows = measured.best("orthostatic").to_frame().query("valid and label == 'sit-to-stand'")
    assert f"{rows.rmssd_ms_change_pct.mean():.1f}" in page
    assert "918.1" in page
    assert "Spectra before and after" in page
    write_report(
        measured, tmp_path / "own.html", options=ReportOptions(["responses"], reference_values=False)
    )
    page = (tmp_path / "own.html").read_text(encoding="utf-8")
    assert f"{rows.rmssd_ms_change_pct.mean():.1f}" in page
    assert "918.1" not in page
