import numpy as np
import pytest

from hrv_gui.plugin import InputError, Inputs, Track
from hrv_gui_plugins.bedside.plugins import DEEP_BREATHING, VALSALVA


def beats_of(rr_s_at):
    times_s = [0.0]
    while times_s[-1] < 240:
        times_s.append(times_s[-1] + rr_s_at(times_s[-1]))
    return Track("beats", "beats", times_s, 0, "N")


def row_of(plugin, beats, label, duration_s, **tracks):
    phases = Track("phases", "intervals", [10, 100], [50, duration_s], ["rest", label])
    (table,) = plugin(Inputs(tracks={"beats": beats, "phases": phases} | tracks))
    return table.to_frame().iloc[0]


def test_the_ei_ratio_is_the_longest_interval_over_the_shortest():
    beats = beats_of(lambda at_s: 0.9 + 0.15 * np.sin(2 * np.pi * at_s / 10))
    row = row_of(DEEP_BREATHING, beats, "Deep breathing", 60)
    assert (row.valid, row.cycles) == (True, 6)
    assert row.ei_ratio == pytest.approx(1.05 / 0.75, abs=0.01)
    assert row.hr_range_bpm == pytest.approx(60 / 0.75 - 60 / 1.05, abs=0.5)
    quick = Track("breaths", "events", np.arange(0, 240, 4), 0, "breath_in")
    assert "15 breaths a minute" in row_of(DEEP_BREATHING, beats, "deep_breaths", 60, breaths=quick).reason
    with pytest.raises(InputError, match="no label"):
        row_of(DEEP_BREATHING, beats, "standing", 60)


def test_the_valsalva_ratio_needs_every_beat():
    course = [100, 115, 117, 122, 125, 140], [0.9, 0.6, 0.6, 1.2, 1.2, 0.9]
    beats = beats_of(lambda at_s: np.interp(at_s, *course))
    assert row_of(VALSALVA, beats, "Valsalva 1", 15).valsalva_ratio == pytest.approx(2)
    ectopic = beats.replace(label=np.where(np.arange(len(beats)) == beats.nearest(124), "V", "N"))
    row = row_of(VALSALVA, ectopic, "Valsalva 1", 15)
    assert not row.valid and np.isnan(row.valsalva_ratio)
    assert "strain alone" in row_of(VALSALVA, beats, "Valsalva 1", 60).reason
