import numpy as np

from hrv_gui import run_plugin
from hrv_gui.evaluation import Rules
from hrv_gui.recording_report import build_document
from hrv_gui.report.document import Figure
from hrv_gui.simulate import simulate


def test_pressure_is_drawn_under_the_heart_rate_with_its_limits(user):
    project = simulate(3, task_s=75, finger_and_belt=True)
    table = run_plugin(project, "orthostatic").tracks["orthostatic"]
    view = user.open(project).window.results.show_view("orthostatic")
    user.qtbot.wait(50)
    user.click_cell(view.table, row := int(np.flatnonzero(table.label == "lie-to-stand")[0]))
    systolic, initial, lasting, *_ = (each.getData()[1] for each in view.pressure.listDataItems())
    assert view.pressure.isVisible()
    assert abs(np.nanmin(systolic) - table.columns["systolic_nadir_mmhg"][row]) < 3
    np.testing.assert_allclose(
        table.columns["systolic_mmhg_before"][row] - [initial[0], lasting[0]], [40, 20]
    )
    (section,) = build_document(project, Rules()).only(["responses"]).sections
    assert "blood pressure" in next(each for each in section.blocks if isinstance(each, Figure)).caption


def test_a_cuff_reading_is_typed_at_the_cursor(user, simulated):
    user.open(simulated).session.place_cursor(12.0)
    user.choose("Add a cuff reading…")
    user.type("80/120")
    user.press("Return")
    assert "lower diastolic" in user.dialog().problem.text()
    user.press("Ctrl+A")
    user.type("124/78")
    user.press("Return")
    readings = user.project.best("cuff_readings")
    assert (
        readings.onset[0],
        *(readings.columns[f"{each}_mmhg"][0] for each in ("systolic", "diastolic")),
    ) == (12, 124, 78)
    user.press("Ctrl+Z")
    assert user.project.best("cuff_readings") is None
