import numpy as np

from hrv_gui import compare_in, edit_track, edits
from hrv_gui.model import Run


def test_a_correction_by_key_and_from_python_score_alike(user, simulated):
    run = Run("made", "1", {}, {}, (), "2020-01-01T00:00:00")
    result = simulated.tracks.pop("beats").replace(name="beats@made", run=run)
    simulated.apply("Run", simulated.put(result))
    in_python = simulated.snapshot()
    user.open(simulated).session.select(result.name, 5)
    user.press("Del")
    user.session.select("beats corrected", [6, 7, 8])
    user.press("Space")
    copy = edit_track(in_python, result.name, lambda beats: edits.delete(beats, [5]))
    in_python.apply("Accept", edits.confirm(copy, [6, 7, 8]))
    by_key, by_code = (compare_in(each, result.name, copy.name).scores for each in (user.project, in_python))
    np.testing.assert_equal(by_key, by_code)
    assert by_key["false"] == 1 and 0 < by_key["confirmed_pct"] < 100
