import numpy as np
import pandas as pd

import hrv_gui


def test_a_table_of_many_people_makes_a_study_and_a_log_serves_them_all(tmp_path):
    (source := tmp_path / "raw").mkdir()
    rr_ms = {"P1": 800, "P2": 900, "P10": 1000}
    pd.DataFrame(
        {"Subject": np.repeat(list(rr_ms), 600), "rr_ms": np.repeat(list(rr_ms.values()), 600)}
    ).to_csv(source / "rr.csv", index=False)
    log = {"participant": list(rr_ms), "Rest (s)": [1, 2, 3], "Standing (s)": 200, "End (s)": 400}
    pd.DataFrame(log).to_excel(source / "log.xlsx", index=False)
    study = hrv_gui.make_study(source, tmp_path / "study", jobs=1)
    assert [member.name for member in study.members] == list(rr_ms)
    for start_s, member in enumerate(study.members, 1):
        with hrv_gui.open_project(member.path) as project:
            beats, phases = (project.choice(each, "analysis").track for each in ("beats", "phases"))
            np.testing.assert_allclose(beats.onset, np.arange(601) * rr_ms[member.name] / 1000)
            assert list(phases.onset) == [start_s, 200]
