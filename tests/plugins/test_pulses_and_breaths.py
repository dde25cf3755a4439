from dataclasses import replace

import numpy as np
import pytest

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor
from hrv_gui.signals.spans import inside
from hrv_gui.simulate import simulate
from hrv_gui_plugins.breaths.plugins import BREATHS
from hrv_gui_plugins.pulses.plugins import PULSES


@pytest.fixture(scope="module")
def person():
    return simulate(5, task_s=100, finger_and_belt=True)


def run(plugin, *channels, **settings):
    return plugin(Inputs((Sensor("worn", channels),)), **settings)


def offsets_s(found_s, true_s):
    return found_s - true_s[np.abs(true_s[:, None] - found_s).argmin(axis=0)]


@pytest.mark.parametrize(("sign", "step"), [(1, 1), (-1, 1), (1, 8)])
def test_pulses_keep_the_beats_intervals_at_any_polarity_and_rate(person, sign, step):
    (ppg,), beats = person.recording.channels("ppg"), person.track("beats")
    found, quality = run(
        PULSES, Channel.regular("ppg", "ppg", "", 500 + sign * ppg.read()[::step], 200 / step)
    )
    assert abs(len(found) - len(beats)) <= 2
    errors_s = offsets_s(found.onset - 0.24, beats.onset)
    assert np.quantile(np.abs(errors_s - np.median(errors_s)), 0.95) < 0.006
    assert "unreadable" not in quality.label


def test_noise_flat_time_and_gaps_are_unreadable(person):
    values = person.recording.channels("ppg")[0].read()[:60_000].copy()
    values[10_000:16_000] = np.random.default_rng(0).normal(0, 1, 6000)
    values[30_000:34_000], values[50_000:52_000] = 0.3, np.nan
    _, quality = run(PULSES, Channel.regular("ppg", "ppg", "", values, 200))
    bad = quality.take(quality.label == "unreadable")
    assert (
        inside(np.array([55, 75, 155, 165, 255, 20, 120, 200]), bad.onset, bad.end).tolist()
        == [1] * 5 + [0] * 3
    )


def test_steps_are_not_taken_for_pulses_and_followed_pulses_give_no_variability(person):
    times_s = np.arange(0, 100, 1 / 200)
    steps_g = 0.5 * np.sin(2 * np.pi * 1.9 * times_s)
    values = person.recording.channels("ppg")[0].read()[: len(times_s)] + 8 * np.roll(steps_g, 17)
    axes = [Channel.regular(axis, "acc", "g", scale * steps_g + 0.5, 200) for scale, axis in enumerate("xyz")]
    found, quality = run(PULSES, Channel.regular("ppg", "ppg", "", values, 200), *axes)
    assert len(found) == pytest.approx(np.sum(person.track("beats").onset < 100), abs=3)
    assert quality.duration[quality.label == "unreadable"].sum() > 98


@pytest.mark.parametrize("name", ["belt", "flow", "CO2"])
def test_each_inspiration_is_found(person, name):
    filling = person.recording.channels("respiration")[0]
    slope = np.gradient(np.convolve(filling.read(), np.ones(15) / 15, "same"))
    values = {"belt": filling.read(), "flow": slope, "CO2": 2.5 - 2.5 * np.tanh(400 * slope)}[name]
    found = run(BREATHS, Channel.regular(name, "respiration", "", values, filling.rate_hz))[0]
    true_s = person.track("breaths").onset
    assert abs(len(found) - len(true_s)) <= 1
    assert np.quantile(np.abs(offsets_s(found.onset, true_s)), 0.99) < 0.5


@pytest.mark.parametrize(("plugin", "kind"), [(PULSES, "ppg"), (BREATHS, "respiration")])
def test_what_is_found_depends_on_the_signal_around_it(person, plugin, kind):
    (channel,) = person.recording.channels(kind)
    cropped, whole = (run(plugin, each)[0].onset for each in (channel.crop(700, 1100), channel))
    np.testing.assert_allclose(*(each[(each > 780) & (each < 1020)] for each in (cropped, whole)), atol=0.06)
    with pytest.raises(InputError, match="flat"):
        run(plugin, replace(channel, values=np.full(20_000, 3.0)))
