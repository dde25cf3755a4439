import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor
from hrv_gui.simulate import simulate
from hrv_gui_plugins.stand_up.plugins import STAND_UP, STAND_UP_PITCH


def pocket(knots_s, raised_deg, *walks, seed=None):
    """A phone, top down unless turned by a seed, on a thigh that is raised by these angles."""
    times_s = np.arange(0, knots_s[-1], 0.02)
    raised = np.radians(np.interp(times_s, knots_s, raised_deg))
    acc_g = np.column_stack([0 * raised, -np.cos(raised), np.sin(raised)])
    for start_s, end_s in walks:
        during = (times_s > start_s) & (times_s < end_s)
        stride = 2 * np.pi * 0.9 * times_s[during]
        acc_g[during, 1] -= 0.3 * np.sin(2 * stride) + 0.1 * np.sin(6 * stride)
        acc_g[during, 2] += 0.55 * np.sin(stride)
    acc_g += np.random.default_rng(0).normal(0, 0.005, acc_g.shape)
    if seed is not None:
        acc_g = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).apply(acc_g)
    axes = tuple(Channel.regular(name, "acc", "g", acc_g[:, i], 50) for i, name in enumerate("xyz"))
    return Inputs((Sensor("pocket", axes, "thigh"),))


@pytest.mark.parametrize(("seed", "seated_deg"), [(0, 85), (1, 50), (2, 28)])
def test_a_clip_gives_its_rise_and_not_its_sitting_down(seed, seated_deg):
    angles = np.array([1, 1, 0, 0, 1, 1]) * seated_deg
    (found,) = STAND_UP(pocket([0, 0.6, 1.6, 8, 9, 11], angles, (1.6, 8), seed=seed))
    assert list(found.label) == ["sit-to-stand"]
    assert found.onset[0] == pytest.approx(1.1, abs=0.3)
    assert "sitting held too briefly" in found.columns["reason"][0]


def test_walking_off_from_standing_is_no_stand_up():
    assert len(STAND_UP(pocket([0, 12], [0, 0], (2, 10), seed=1))[0]) == 0


@pytest.mark.parametrize(("rest_s", "reason"), [(300, ""), (600, "rested too briefly (400 s)")])
def test_rest_can_be_required(rest_s, reason):
    inputs = pocket([0, 29, 31, 429, 431, 470], [0, 0, 85, 85, 0, 0], (0, 25), (440, 470), seed=3)
    (found,) = STAND_UP(inputs, rest_s=rest_s)
    assert found.onset == pytest.approx([430], abs=0.5)
    assert (found.columns["valid"][0], found.columns["reason"][0]) == (not reason, reason)


def test_a_simulated_person_with_both_sensors_and_with_the_trunk_alone():
    person = simulate(0)
    truth = person.track("stand_ups")
    (found,) = STAND_UP(Inputs(person.recording.sensors, {"calibration": person.track("calibration")}))
    assert list(found.label) == list(truth.label)
    assert found.onset == pytest.approx(truth.onset, abs=3)

    inputs = Inputs(tuple(each for each in person.recording.sensors if each.site == "trunk"))
    (found,) = STAND_UP(inputs)
    assert list(found.label) == list(truth.label)
    assert found.onset == pytest.approx(truth.onset, abs=2)


def test_without_walking_it_asks_for_a_standing_reference():
    with pytest.raises(InputError, match="standing_reference"):
        STAND_UP(pocket([0, 5, 6, 12], [85, 85, 0, 0]))


@pytest.mark.parametrize(
    ("seated_deg", "walk", "count"), [(85, (12, 20), 1), (50, (12, 20), 0), (85, (25, 30), 0)]
)
def test_pitch_needs_60_degrees_and_a_step_within_10_s(seated_deg, walk, count):
    found, _ = STAND_UP_PITCH(pocket([0, 9, 10, 30], [seated_deg, seated_deg, 0, 0], walk))
    assert found.onset == pytest.approx([9.5] * count, abs=0.5)


def recorded_pitch(unit, scale):
    pitch = scale * np.interp(np.arange(0, 40, 0.1), [9, 10, 19, 20, 29, 30], [0, 80, 80, 0, 0, 120])
    return Inputs((Sensor("phone", (Channel.regular("pitch", "angle", unit, pitch, 10),)),))


@pytest.mark.parametrize(("unit", "scale"), [("deg", 1), ("rad", np.pi / 180)])
def test_a_pitch_channel_alone_gives_unconfirmed_events(unit, scale):
    found, _ = STAND_UP_PITCH(recorded_pitch(unit, scale))
    assert (list(found.onset), list(found.columns["valid"])) == ([9.5], [False])


def test_pitch_of_unknown_unit_is_refused():
    with pytest.raises(InputError, match="deg or rad"):
        STAND_UP_PITCH(recorded_pitch("", 1))
