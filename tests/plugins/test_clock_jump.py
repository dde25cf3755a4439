"""A jump of 24 years gives the results of a pause of two hours, at their own times."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hrv_gui.plugin import Channel, Inputs, Track
from hrv_gui.plugin.discovery import installed_sources, load
from hrv_gui.simulate import simulate

PAUSE_S, JUMP_S = 7200.0, 24 * 365.25 * 86400


@cache
def recording(gap_s):
    project = simulate(1, task_s=20)
    at_s = project.track("postures").onset[-4]

    def moved(times_s):
        return times_s + gap_s * (times_s >= at_s)

    def jumped(each):
        return Channel.stamped(each.name, each.kind, each.unit, each.read(), moved(each.times()))

    sensors = [
        replace(each, channels=tuple(map(jumped, each.channels))) for each in project.recording.sensors
    ]
    tracks = {name: project.track(name) for name in ("beats", "calibration")}
    return tuple(sensors), {name: each.replace(onset=moved(each.onset)) for name, each in tracks.items()}


def run(name, gap_s, **settings):
    (plugin,), (sensors, tracks) = load(installed_sources()[name]), recording(gap_s)
    given = {meaning: track for meaning, track in tracks.items() if meaning not in plugin.gives}
    return plugin(Inputs(sensors, given), **settings)


def as_if_paused(times_s):
    return np.where(times_s > JUMP_S / 2, times_s - JUMP_S + PAUSE_S, times_s)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("calibration", {}),
        ("posture", {}),
        ("posture-pca", {}),
        ("stand-up", {}),
        ("stand-up-pitch", {"top": "either", "least_deg": 10.0, "step_within_s": 0.0}),
        ("stairs", {"method": "range"}),
    ],
)
def test_detectors_find_the_same(name, settings):
    found, expected = (run(name, gap_s, **settings)[0] for gap_s in (JUMP_S, PAUSE_S))
    assert list(found.label) == list(expected.label) != []
    assert as_if_paused(found.onset) == pytest.approx(expected.onset, abs=0.11)
    assert found.duration == pytest.approx(expected.duration, abs=0.11)


def beats_around(gap_s):
    times_s = np.cumsum(np.random.default_rng(0).normal(0.9, 0.02, 1600))
    return Inputs(tracks={"beats": Track("beats", "beats", times_s + gap_s * (times_s > 720), 0, "N")})


def test_zones_find_the_same_segments():
    (zones,) = load(installed_sources()["zones"])
    found, expected = (
        np.array(zones(beats_around(gap_s))[0].info["excluded"]) for gap_s in (JUMP_S, PAUSE_S)
    )
    assert len(found) == 4
    assert as_if_paused(found[:, 0]) == pytest.approx(expected[:, 0])


def test_zones_do_not_blame_the_beats_for_the_empty_years():
    (zones,), inputs = load(installed_sources()["zones"]), beats_around(JUMP_S)
    zones(inputs)
    (note,) = (each for each in inputs.notes if "holding no beats" in each)
    assert float(note.split()[0].replace(",", "")) == pytest.approx(JUMP_S / 60, abs=10)


def test_sliding_windows_leave_out_the_empty_years():
    (hrv,) = load(installed_sources()["hrv"])
    found, expected = (hrv(beats_around(gap_s), per="window") for gap_s in (JUMP_S, PAUSE_S))
    values, paused = (each[0].columns["rmssd_ms"] for each in (found, expected))
    assert len(values) < 15
    assert values[np.isfinite(values)] == pytest.approx(paused[np.isfinite(paused)], rel=1e-4)
    assert found[2].times() == pytest.approx(found[0].onset + 150)
