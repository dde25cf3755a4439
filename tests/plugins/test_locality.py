"""What a detector finds at a moment depends on the signals around it, and not on the length of the file."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hrv_gui.plugin import Channel, Inputs, Sensor
from hrv_gui.plugin.discovery import installed_sources, load
from hrv_gui.simulate import simulate

DETECTORS = [
    *((name, "trunk") for name in ("beats", "pan-tompkins", "hamilton", "stairs")),
    *((name, "trunk thigh") for name in ("calibration", "posture-pca")),
    *((name, sites) for name in ("posture", "stand-up") for sites in ("trunk thigh", "trunk", "thigh")),
    ("stand-up-pitch", "thigh"),
]
SETTINGS = {"stand-up-pitch": {"top": "either", "least_deg": 20, "step_within_s": 0}}
EDGE_S = 8.0


@cache
def person(seed):
    return simulate(seed, task_s=14)


def end_s(project):
    return float(project.track("postures").end[-1])


def padded(random):
    """The first and the last two seconds, both quiet standing, are held for longer."""
    before, after = (2 * int(each) for each in random.integers(20, 70, 2))
    length_s = end_s(person(0))
    pieces = (
        [(0, 0.0, 2.0)] * (before // 2) + [(0, 0.0, length_s)] + [(0, length_s - 2, length_s)] * (after // 2)
    )
    return pieces, before, (0, length_s)


def cropped(random):
    """The calibration and the walk stay, as they show which way is up."""
    postures = person(0).track("postures")
    start_s, stop_s = (
        random.uniform(0.1, 1.5),
        postures.end[postures.label == "walking"][-1] + random.uniform(5, 45),
    )
    return [(0, start_s, stop_s)], -start_s, (start_s, stop_s)


def joined(random):
    """Another person comes first, with sensors that are worn another way."""
    other = int(random.integers(1, 3))
    length_s = end_s(person(other))
    return [(other, 0.0, length_s), (0, 0.0, end_s(person(0)))], length_s, (0, end_s(person(0)))


def spliced(pieces, sites, kinds):
    shifts_s = np.cumsum([0, *(stop_s - start_s for _, start_s, stop_s in pieces[:-1])])
    sensors = []
    for index, sensor in enumerate(person(0).recording.sensors):
        channels = []
        for row, channel in enumerate(sensor.channels):
            if channel.kind in kinds and sensor.site in sites:
                cuts = [
                    person(seed).recording.sensors[index].channels[row].window(*span)
                    for seed, *span in pieces
                ]
                values = np.concatenate([each for _, each in cuts])
                times_s = np.concatenate(
                    [t + s - p[1] for (t, _), s, p in zip(cuts, shifts_s, pieces, strict=True)]
                )
                about = channel.name, channel.kind, channel.unit, values
                regular = channel.times_s is None
                channels.append(
                    Channel.regular(*about, channel.rate_hz, times_s[0])
                    if regular
                    else Channel.stamped(*about, times_s)
                )
        sensors += [replace(sensor, channels=tuple(channels))] if channels else []
    return tuple(sensors)


def detect(name, sites, pieces, shift_s):
    (plugin,) = load(installed_sources()[name])
    labels = person(0).track("calibration")
    tracks = {"calibration": labels.replace(onset=labels.onset + shift_s)} if name == "posture-pca" else {}
    sensors = spliced(pieces, sites, (*plugin.needs.channels, *plugin.needs.optional_channels))
    found = plugin(Inputs(sensors, tracks), **SETTINGS.get(name, {}))[0]
    return found.replace(onset=found.onset - shift_s)


@cache
def as_recorded(name, sites):
    return detect(name, sites, [(0, 0.0, end_s(person(0)))], 0.0)


def labels_at(track, times_s):
    return np.array(["".join(track.label[track.between(at_s, at_s)][:1]) for at_s in times_s])


@pytest.mark.parametrize("change", [padded, cropped, joined])
@pytest.mark.parametrize(("name", "sites"), DETECTORS)
def test_padding_cropping_and_joining_change_nothing_away_from_the_cuts(name, sites, change):
    pieces, shift_s, (start_s, stop_s) = change(np.random.default_rng(len(name) + len(sites)))
    found, expected = detect(name, sites, pieces, shift_s), as_recorded(name, sites)
    if change is joined and name in ("posture", "stand-up"):
        # Between two placements of a sensor, neither is trusted until the wearer walks.
        postures = person(0).track("postures")
        start_s = postures.onset[postures.label == "walking"][0] - EDGE_S + 2
    start_s, stop_s = start_s + EDGE_S * (name != "calibration"), stop_s - EDGE_S
    if expected.kind == "intervals":
        times_s = np.arange(start_s, stop_s, 0.5)
        # The thesis marks stairs in windows that start every 5 s from the first sample.
        reach = 10 if name == "posture-pca" else 3
        now = labels_at(expected, times_s)
        settled = np.array([len(set(now[max(i - reach, 0) : i + reach + 1])) == 1 for i in range(len(now))])
        settled[:reach] = settled[-reach:] = False
        assert set(now[settled]) - {""}
        assert list(labels_at(found, times_s[settled])) == list(now[settled])
        return
    found, expected = (
        each.take((each.onset > start_s) & (each.onset < stop_s)) for each in (found, expected)
    )
    near = np.abs(found.onset[:, None] - expected.onset) < (0.02 if expected.kind == "beats" else 1.0)
    same = near & (found.label[:, None] == expected.label)
    # Beat detectors learn thresholds and shapes as they go, which can tip a beat that is on the edge.
    allowed = len(expected) // 100 if expected.kind == "beats" else 0
    assert len(expected)
    assert max(len(found), len(expected)) - same.sum() <= allowed


@pytest.mark.parametrize("rest_s", [0, 120, 600])
def test_a_short_trial_keeps_its_rise_however_long_the_sitting_after_it(shared_data, rest_s):
    (plugin,), random = load(installed_sources()["stand-up"]), np.random.default_rng(0)
    for home in sorted((shared_data / "posture" / "tug").iterdir())[::20]:
        table = np.loadtxt(home / "pocket.csv.gz", delimiter=",", skiprows=1)
        still_s = table[-1, 0] + np.arange(0.02, rest_s, 0.02)
        values = np.vstack(
            [table[:, 1:], random.normal(table[-10:, 1:].mean(axis=0), 0.005, (len(still_s), 3))]
        )
        axes = (
            Channel.stamped(a, "acc", "g", values[:, i], np.r_[table[:, 0], still_s])
            for i, a in enumerate("xyz")
        )
        (found,) = plugin(Inputs((Sensor("pocket", tuple(axes), "thigh"),)))
        onset_s, duration_s = np.loadtxt(home / "phases.tsv", skiprows=2, max_rows=1, usecols=(0, 1))
        assert found.onset == pytest.approx([onset_s + duration_s / 2], abs=0.6)
