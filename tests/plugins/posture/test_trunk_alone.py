import numpy as np
import pytest

from hrv_gui.plugin import Channel, InputError, Sensor, Track
from hrv_gui_plugins.posture.transitions import find_transitions
from hrv_gui_plugins.stand_up.plugins import STAND_UP


def on_chest(person, *others, rows=slice(None), **options):
    return person.detect(person.sensor("trunk", "chest", rows), *others, **options)


def stand_ups(person, *others, **options):
    return on_chest(person, *others, plugin=STAND_UP, **options).outputs["stand_ups"]


@pytest.mark.parametrize("seed", range(3))
def test_sitting_as_straight_as_standing_is_told_by_the_lifts(wearer, seed):
    person = wearer("walk 20, straight 40, stand 40, straight 40", seed, lifts=True)
    person.trunk += [0.04, -0.03, 0.03]
    result = on_chest(person)
    assert result.at(40, 80, 120) == "sitting standing sitting"
    assert result.outputs["transitions"].onset == pytest.approx([20, 60, 100], abs=1)


def test_a_rise_is_described(wearer):
    found = stand_ups(wearer("walk 20, sit 40, stand 40", lifts=True))
    # The velocity is a Gaussian pulse of 0.4 m and 0.4 s, which is at a tenth 2.146 widths from its peak.
    expected = {"rise_start_s": 59.14, "rise_end_s": 60.86, "rise_duration_s": 1.72}
    assert {name: found.columns[name][0] for name in expected} == pytest.approx(expected, abs=0.2)
    assert found.columns["peak_velocity_m_s"] == pytest.approx([0.4 / 0.4 / np.sqrt(2 * np.pi)], rel=0.1)
    assert found.columns["confidence"][0] > 0.95
    assert (found.onset[0], found.duration[0]) == pytest.approx((60, 0), abs=0.5)


def test_a_rise_in_a_gap_is_not_described(wearer):
    person = wearer("walk 20, sit 40, walk 20", lifts=True)
    found = stand_ups(person, rows=~person.during(58, 62))
    assert found.onset == pytest.approx([60], abs=1)
    assert np.isnan([found.columns[name][0] for name in ("rise_duration_s", "peak_velocity_m_s")]).all()


def test_after_a_gap_it_is_upright_until_something_tells(wearer):
    person = wearer("walk 20, stand 100", lifts=True)
    assert on_chest(person, rows=~person.during(40, 60)).at(30, 90) == "standing upright"
    person = wearer("walk 20, stand 100, walk 20", lifts=True)
    assert on_chest(person, rows=~person.during(40, 60)).at(90) == "standing"


def test_samples_too_slow_for_a_lift_are_upright(wearer):
    person = wearer("stand 60, straight 60, back 60", lifts=True)
    result = on_chest(person, rows=slice(None, None, 50), calibration=[(1, 4, "standing_reference")])
    assert result.at(40, 90, 150) == "upright upright lying"


@pytest.mark.parametrize(
    ("then", "rises_s"),
    [("in_bed 40, back 40", []), ("stand 40, back 40", [60]), ("in_bed 40, stand 40", [100])],
)
def test_sitting_up_in_bed_is_no_stand_up(wearer, then, rises_s):
    found = stand_ups(wearer(f"walk 20, back 40, {then}", lifts=True))
    assert found.onset == pytest.approx(rises_s, abs=2)


def test_a_bend_is_no_stand_up(wearer):
    assert len(stand_ups(wearer("walk 20, sit 20, stand 20, stoop 6, stand 20", lifts=True))) == 1


def test_an_elevator_is_no_seat(wearer):
    person = wearer("walk 20, stand 100", lifts=True)
    person.trunk *= 1 + 0.1 * (person.during(40, 41.5) * 1.0 - person.during(70, 71.5))[:, None]
    assert on_chest(person).at(55, 100) == "standing standing"


def test_a_barometer_shows_changes_too_gentle_to_feel(wearer):
    person = wearer("walk 20, stand 40, straight 60, stand 60", lifts=0.35)
    noise_hpa = person.random.normal(0, 0.02, len(person.times_s))
    pressure = Channel.regular("pressure", "pressure", "hPa", 1000 - 0.12 * person.height_m + noise_hpa, 50)
    assert len(stand_ups(person)) == 0
    assert stand_ups(person, Sensor("barometer", (pressure,))).onset == pytest.approx([120], abs=2)


def test_without_walking_a_rise_shows_which_way_is_up(wearer):
    person = wearer("sit 30, stand 30, back 30", lifts=True)
    result = on_chest(person)
    assert result.at(15, 45, 75) == "sitting standing lying" and "after rises" in result.notes
    both = person.detect()
    assert both.at(15, 45, 75) == "sitting standing lying" and "thigh_tilt" in both.outputs


def test_a_night_in_bed_is_not_taken_for_upright(wearer):
    with pytest.raises(InputError, match="standing_reference"):
        on_chest(wearer("back 100, side 100, back 100", lifts=True))


@pytest.mark.parametrize("posture", ["standing", "sitting"])
def test_one_labelled_moment_decides_what_was_upright(wearer, posture):
    person = wearer("walk 20, stand 200", lifts=True)
    result = on_chest(person, rows=~person.during(40, 60), calibration=[(100, 0, f"{posture}_reference")])
    assert result.at(30, 70, 200) == f"standing {posture} {posture}"


def test_a_labelled_pose_is_known_again(wearer):
    person = wearer("walk 20, recline 30, stand 30, recline 30, stand 20", lifts=True)
    assert on_chest(person).at(35, 95) == "lying lying"
    assert on_chest(person, calibration=[(30, 0, "sitting_reference")]).at(35, 95) == "sitting sitting"
    assert person.detect().at(95) == "sitting"
    assert person.detect(calibration=[(30, 0, "lying_reference")]).at(35, 65, 95) == "lying standing lying"


def test_a_thigh_labelled_lying_lies_only_in_that_rest(wearer):
    person = wearer("walk 20, back 30, stand 30, sit 30")
    result = person.detect(person.sensor("thigh"), calibration=[(30, 0, "lying_reference")])
    assert result.at(45, 95) == "lying sitting"


def test_a_change_across_upright_is_rejected():
    postures = Track("postures", "intervals", [0, 60, 80], [60, 20, 60], ["lying", "upright", "walking"])
    found = find_transitions(postures)
    assert (list(found.label), list(found.columns["valid"])) == (["lie-to-stand"], [False])
