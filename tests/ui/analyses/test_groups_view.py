def test_from_a_table_to_the_rows_of_a_cell_and_a_report(user, tmp_path):
    lines = [f"p{n},{group},{rr + n}" for n in range(6) for group, rr in (("lying", 900), ("up", 700))]
    lines[1] = "p0,up,950"
    (tmp_path / "t.csv").write_text("\n".join(["person,posture,rr_ms", *lines]))
    view = user.start().window.results.show_view("groups")
    user.qtbot.waitUntil(view.open_button.isVisible)
    user.wait()
    user.click_on(view.open_button)
    user.choose_file(tmp_path / "t.csv")
    assert "Choose the columns" in view.about.text() and not view.report_button.isEnabled()

    user.qtbot.keyClicks(view.group_box, "pos")
    user.wait()
    assert view.result.tree.measure == "rr_ms" and not view.tree.grab().isNull()
    user.click_cell(view.matrix, 1, 0)
    assert view.listed.texts.rowCount() == 1
    assert [view.listed.texts.text(0, column) for column in range(3)] == ["line 3", "p0", "950"]

    user.click_on(view.report_button)
    user.choose_file(tmp_path / "r.html")
    assert "Telling groups apart" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "r.html" in user.dialog().text()
    user.dialog().close()

    view.measures_menu.actions()[0].trigger()
    assert view.result is None and "at least one measure" in view.about.text()
