from dataclasses import asdict

import numpy as np
import pytest

from hrv_gui.analyses.zones.baseline import fit_baseline
from hrv_gui.hrv.zones import Baseline, baseline_of, segments_of
from hrv_gui.plugin import Channel, InputError, Inputs, Sensor, Track
from hrv_gui_plugins.zones.plugins import ZONES
from hrv_gui_plugins.zones.settings import ZonesSettings

SETTINGS = asdict(ZonesSettings())


def rr_ms(count, seed=0):
    return 850 + 100 * np.sin(np.arange(count) / 900) + np.random.default_rng(seed).normal(0, 15, count)


def inputs(count=6000, sensors=(), **tracks):
    beats = Track("beats", "beats", np.append(0, np.cumsum(rr_ms(count))) / 1000, label="N")
    return Inputs(sensors, {"beats": beats} | tracks)


def test_the_fit_takes_the_first_hundred_segments_under_100_bpm():
    rates = np.concatenate([[120], np.linspace(60, 90, 100), [50]])
    values = 0.02 * rates**2 - 4 * rates + 220
    values[[0, -1]] = 500
    baseline = Baseline.fit(rates, values, SETTINGS)
    assert baseline.coefficients == pytest.approx([0.02, -4, 220])
    assert baseline.range_bpm == (60, 90)
    assert baseline.sd_ms == pytest.approx(values[1:-1].std(ddof=1))


def test_zones_follow_the_papers_text():
    baseline = Baseline([0, 0, 40], 10, [60, 80], 100, SETTINGS, [])
    found = baseline.zones(np.array([70, 70, 70, 70, 70, 81]), np.array([45.1, 44.9, 35.1, 34.9, 29.9, 40]))
    assert found.tolist() == ["high", "average", "average", "low", "very_low", ""]


def test_says_what_was_not_checked_and_reuses_a_saved_baseline(tmp_path):
    (first,) = ZONES(given := inputs())
    assert sum("not checked" in note for note in given.notes) == 2
    baseline_of(first).save(path := tmp_path / "b.json")
    (short,) = ZONES(inputs(1500), baseline=str(path))
    assert short.label.tolist() == first.label[:4].tolist()
    with pytest.raises(InputError, match="measure=rmssd_ms"):
        ZONES(inputs(), baseline=str(path), measure="sdnn_ms")


def test_segments_are_seated_and_still():
    acc_g = np.ones(20_000)
    acc_g[4000:5000:2] = 1.5
    sensor = Sensor("chest", (Channel.regular("z", "acc", "g", acc_g, 10),))
    postures = Track(
        "postures", "intervals", [0, 100, 900], [100, 800, 900], ["lying", "sitting", "standing"]
    )
    (result,) = ZONES(given := inputs(sensors=(sensor,), postures=postures))
    assert segments_of(result).onset.tolist() == [100, 490]
    assert not len(result)
    assert any("withheld" in note for note in given.notes)


@pytest.mark.parametrize("text", ["", "[]", "3", '{"format": "hrv-gui zones baseline 1"}'])
def test_a_damaged_baseline_is_refused(tmp_path, text):
    (path := tmp_path / "b.json").write_text(text)
    with pytest.raises(InputError, match="not a baseline"):
        Baseline.read(path)


def test_recordings_too_short_alone_make_a_baseline_together(tmp_path):
    paths = [tmp_path / f"rr{day}.txt" for day in (1, 2)]
    for seed, path in enumerate(paths):
        np.savetxt(path, rr_ms(2300, seed), "%.0f")
    baseline, _ = fit_baseline(paths)
    assert len(baseline.hr_bpm) == sum(np.loadtxt(path).sum() // 300_000 for path in paths)
    assert len(baseline.recordings) == 2


def test_the_baseline_of_a_day_covers_its_night_unless_it_takes_the_first_segments():
    day_ms = np.linspace(700, 1100, 12_000) + np.random.default_rng(0).normal(0, 15, 12_000)
    beats = Track("beats", "beats", np.cumsum(day_ms) / 1000, label="N")
    (spread,) = ZONES(Inputs(tracks={"beats": beats}), baseline_segments=12)
    (first,) = ZONES(given := Inputs(tracks={"beats": beats}), baseline_segments=12, baseline_from="first")
    assert (len(spread), len(first), spread.columns["in_baseline"].sum()) == (36, 12, 12)
    assert any("24 are slower and 0 faster" in note for note in given.notes)


def test_a_baseline_that_holds_the_judged_segments_is_called_not_independent(tmp_path):
    (own,) = ZONES(fitted := inputs())
    baseline_of(own).save(path := tmp_path / "b.json")
    ZONES(again := inputs(), baseline=str(path))
    beats = Track("beats", "beats", np.cumsum(rr_ms(6000, seed=1)) / 1000, label="N")
    (other,) = ZONES(another := Inputs(tracks={"beats": beats}), baseline=str(path))
    said = [any("not independent" in note for note in each.notes) for each in (fitted, again, another)]
    assert said == [True, True, False]
    assert len(other) and not other.columns["in_baseline"].any()
