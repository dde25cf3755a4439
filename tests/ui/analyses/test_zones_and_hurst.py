import numpy as np
from PySide6.QtCore import QPointF

from hrv_gui.hrv.zones import baseline_of


def open_view(user, name):
    rr_ms = 850 + 100 * np.sin(np.arange(6000) / 900) + np.random.default_rng(0).normal(0, 15, 6000)
    np.savetxt(path := user.folder / "rr.txt", rr_ms, "%.0f")
    view = user.start(path).window.results.show_view(name)
    user.wait()
    assert "Run it" in view.state.text()
    user.click_on(view.run_button)
    user.wait()
    return view


def click(user, plot, x, y):
    user.qtbot.wait(100)
    user.click_on(plot.viewport(), plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y))))


def test_a_point_leads_to_its_segment_and_the_baseline_is_reused(user):
    view = open_view(user, "zones")
    first = view.result
    row = first.columns["rmssd_ms"].argmax()
    click(user, view.scatter, first.columns["hr_bpm"][row], first.columns["rmssd_ms"][row])
    assert user.session.span == (first.onset[row], first.end[row])
    for button in (view.save_button, view.use_button):
        user.click_on(button)
        user.choose_file(user.folder / "mine.json")
    assert view.result.run.parameters["baseline"].endswith("mine.json")
    assert baseline_of(view.result) == baseline_of(first)


def test_the_hurst_series_leads_to_its_window_and_goes_out_of_date(user):
    view = open_view(user, "hurst")
    click(user, view.series, 1.0, view.result.columns["hurst"].mean())
    assert abs(user.session.span[1] - 3600) < 40
    assert "preset=paper" in view.about.text()
    user.session.apply("Cut", user.project.put(user.project.best("beats").take(slice(3000))))
    assert "Out of date" in view.state.text()


def test_a_baseline_is_made_from_picked_recordings(user):
    view = open_view(user, "zones")
    user.click_on(view.several_button)
    user.choose_file(user.folder / "rr.txt")
    user.choose_file(user.folder / "several.json")
    user.wait()
    assert baseline_of(view.result).recordings == ["rr"]
