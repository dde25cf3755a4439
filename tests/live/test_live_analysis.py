import copy
import math
import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrv_gui.live.analysis import LiveAnalysis
from hrv_gui.live.movement import merge_adjacent_rows
from hrv_gui.live.sources import Packet, Replay, Stream
from hrv_gui.model import PluginError, Track
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.plugin import Inputs
from hrv_gui.simulate import simulate
from hrv_gui_plugins.hrv.plugins import HRV
from hrv_gui_plugins.hurst.plugins import HURST
from hrv_gui_plugins.orthostatic.plugins import ORTHOSTATIC
from hrv_gui_plugins.posture.plugins import POSTURE
from hrv_gui_plugins.stand_up.plugins import STAND_UP

PLUGINS = {each.name: each for each in (POSTURE, STAND_UP, ORTHOSTATIC)}
RR = Stream("strap", "trunk", "rr", "ms", ("rr",), 1.0)


def run_plugin(name, parameters, sensors, tracks):
    return [each for each in PLUGINS[name](Inputs(sensors, tracks), **parameters) if isinstance(each, Track)]


@cache
def person(task_s):
    """A simulated person, and each of their streams as one packet."""
    project = simulate(seed=2, task_s=task_s)
    return project, Replay(project, math.inf, packet_s=1e6).pull(1)


def cut(whole, start_s, end_s):
    rows = slice(*np.searchsorted(whole.times_s, [start_s, end_s]))
    return Packet(whole.stream, whole.times_s[rows], whole.values[rows])


def in_turn(wholes, start_s, end_s, packet_s=5.0):
    return [
        cut(each, at_s, at_s + packet_s) for at_s in np.arange(start_s, end_s, packet_s) for each in wholes
    ]


def analyse(packets, calibration=None, runner=run_plugin):
    """The whole tracks, and each update with the signal time at which it came."""
    analysis = LiveAnalysis(sorted({each.stream for each in packets}, key=repr), runner)
    if calibration:
        analysis.calibrate(calibration)
    updates = [(each.times_s.max(initial=0), analysis.push(each)) for each in packets]
    updates.append((math.inf, analysis.finish()))
    names = {name for _, update in updates for name in update.tracks}
    return {
        name: concatenate_tracks(*(each.tracks[name] for _, each in updates if name in each.tracks))
        for name in names
    }, updates


def postures_at(track, times_s):
    rows = np.searchsorted(track.onset, times_s, "right") - 1
    labels = np.where((rows >= 0) & (times_s < track.end[rows]), track.label[rows], "")
    return np.where(np.isin(labels, ["walking", "stairs"]), "standing", labels)


@cache
def whole_session():
    project, wholes = person(75)
    return project, *analyse(in_turn(wholes, 0, wholes[0].times_s[-1]), project.track("calibration"))


def test_a_simulated_session_matches_its_truth():
    project, tracks, _ = whole_session()
    true_s = project.track("beats").onset
    assert np.mean(np.abs(tracks["beats"].onset[:, None] - true_s).min(axis=0) < 0.01) > 0.98
    assert len(tracks["beats"]) == pytest.approx(len(true_s), rel=0.015)
    seconds = np.arange(0, true_s[-1])
    assert (
        np.mean(postures_at(tracks["postures"], seconds) == postures_at(project.track("postures"), seconds))
        > 0.98
    )
    assert tracks["stand_ups"].onset == pytest.approx(project.track("stand_ups").onset, abs=2)
    assert list(tracks["stand_ups"].label) == list(project.track("stand_ups").label)
    assert len(merge_adjacent_rows(tracks["postures"])) < 25


def test_the_response_comes_a_minute_later_and_is_that_of_the_whole_recording():
    _, tracks, updates = whole_session()
    given_s = [now_s for now_s, update in updates if "orthostatic" in update.tracks]
    assert given_s - tracks["stand_ups"].onset == pytest.approx([67] * 4, abs=7)
    offline, curves, *_ = ORTHOSTATIC(Inputs((), tracks))
    for title in ("mean_rr_ms_change_pct", "rmssd_ms_before", "peak_rise_bpm", "ratio_30_15"):
        assert tracks["orthostatic"].columns[title] == pytest.approx(offline.columns[title], rel=0.02)
    assert tracks["orthostatic"].columns["valid"].all()
    assert np.isnan(tracks["orthostatic"].columns["upright_s"]).all()
    assert set(tracks["responses"].columns["event"]) == set(curves.columns["event"])


def test_a_walk_is_remembered_after_it_has_left_the_window():
    project, wholes = person(75)
    truth = project.track("postures")
    start_s = truth.onset[truth.label == "walking"][0]
    tracks, _ = analyse(in_turn(wholes, start_s, truth.end[-1]))
    seconds = np.arange(start_s, truth.end[-1] - 1)
    assert seconds[-1] - truth.end[truth.label == "walking"][-1] > 300
    assert np.mean(postures_at(tracks["postures"], seconds) == postures_at(truth, seconds)) > 0.97
    assert tracks["stand_ups"].onset == pytest.approx(project.track("stand_ups").onset[2:], abs=2)


def test_without_a_walk_or_a_label_it_says_what_it_needs():
    tracks, updates = analyse(in_turn(person(75)[1], 120, 160))
    assert "postures" not in tracks
    assert "standing_reference" in updates[-1][1].latest["posture_note"]


def test_a_failing_plugin_costs_no_beats():
    def failing(*_):
        raise PluginError("posture: it broke")

    tracks, updates = analyse(in_turn(person(75)[1], 0, 30), runner=failing)
    assert len(tracks["beats"]) > 25
    assert updates[-1][1].latest["posture_note"] == "posture: it broke"


def gapped():
    """A sit and a stand-up, with a hole in the ECG and one in the pocket's stream."""
    project, wholes = person(10)
    holes = {("chest", "ecg"): (62, 77), ("pocket", "acc"): (88, 104)}
    packets = []
    for whole in (cut(each, 0, 130) for each in wholes):
        start_s, end_s = holes.get((whole.stream.sensor, whole.stream.kind), (0, 0))
        kept = (whole.times_s < start_s) | (whole.times_s >= end_s)
        packets.append(Packet(whole.stream, whole.times_s[kept], whole.values[kept]))
    return packets, project.track("calibration")


@cache
def gapped_tracks():
    wholes, calibration = gapped()
    return analyse(in_turn(wholes, 0, 130), calibration)[0]


@settings(max_examples=6)
@given(
    sizes_s=st.lists(st.sampled_from([0.4, 2, 7.3, 45, 200]), min_size=4, max_size=4), seed=st.integers(0, 99)
)
def test_packets_and_their_interleaving_change_nothing(sizes_s, seed):
    wholes, calibration = gapped()
    random, queue = np.random.default_rng(seed), []
    for whole, size_s in zip(wholes, sizes_s, strict=True):
        edges_s = np.append(-1, np.cumsum(random.uniform(0, 2 * size_s, int(300 / size_s))))
        parts = np.split(np.arange(len(whole.times_s)), np.searchsorted(whole.times_s, edges_s))
        late_s = random.uniform(0, 9)
        queue += [
            (whole.times_s[rows[0]] + late_s, Packet(whole.stream, whole.times_s[rows], whole.values[rows]))
            for rows in parts
            if len(rows)
        ]
    tracks, _ = analyse([packet for _, packet in sorted(queue, key=lambda each: each[0])], calibration)
    assert set(tracks) == set(gapped_tracks()) >= {"beats", "quality", "hrv", "postures", "orthostatic"}
    for name, track in tracks.items():
        assert track.to_frame().equals(gapped_tracks()[name].to_frame()), name


@pytest.mark.parametrize("dropped", ["ecg", "pressure"])
def test_a_dropped_stream_does_not_hold_up_the_others(dropped):
    project, wholes = person(10)
    wholes = [cut(each, 0, 20 if each.stream.kind == dropped else 150) for each in wholes]
    _, updates = analyse(in_turn(wholes, 0, 150), project.track("calibration"))
    live = [update for _, update in updates[:-1]]
    assert max(each.tracks["postures"].end[-1] for each in live if "postures" in each.tracks) >= 115
    response = next(each.tracks["orthostatic"] for each in live if "orthostatic" in each.tracks)
    assert ("usable" in response.columns["reason"][0] or "beats" in response.columns["reason"][0]) == (
        dropped == "ecg"
    )
    assert math.isnan(live[-1].latest["hr_bpm"]) == (dropped == "ecg")


def rr_packets(count):
    rr_ms = 800 + np.convolve(np.random.default_rng(0).normal(0, 10, count), np.ones(5), "same")
    whole = Packet(RR, 1 + np.cumsum(rr_ms) / 1000, rr_ms[:, None])
    return in_turn([whole], 0, whole.times_s[-1]), rr_ms


def test_hrv_and_hurst_are_those_of_the_plugins():
    packets, rr_ms = rr_packets(1400)
    tracks, updates = analyse(packets)
    inputs = Inputs((), {"beats": tracks["beats"]})
    hurst = HURST(inputs)[0]
    for title in ("hurst", "cumulative_mean", "cumulative_sd", "covered_pct"):
        assert tracks["hurst"].columns[title] == pytest.approx(hurst.columns[title], abs=1e-6)
    hrv = HRV(inputs, per="window", window_s=60, step_s=10, start_s=10, measures="rmssd_ms,sdnn_ms")[0]
    live = tracks["hrv"].take(tracks["hrv"].onset >= 10)
    assert live.onset == pytest.approx(hrv.onset)
    assert live.columns["rmssd_ms"] == pytest.approx(hrv.columns["rmssd_ms"])
    latest = updates[-1][1].latest
    assert latest["hr_bpm"] == pytest.approx(60_000 / rr_ms[-5:].mean())
    assert latest["hurst_mean"] == pytest.approx(hurst.columns["cumulative_mean"][-1])


def no_postures(*_):
    return [Track("postures", "intervals"), Track("transitions", "events")]


def bytes_held(analysis):
    tracemalloc.start()
    twin = copy.deepcopy(analysis)
    size, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del twin
    return size


def test_what_is_kept_does_not_grow():
    wholes = [cut(each, 0, 100) for each in person(10)[1]]
    analysis, sizes = LiveAnalysis([each.stream for each in wholes], no_postures), []
    for lap in range(10):
        for packet in in_turn(wholes, 0, 100, 10):
            analysis.push(Packet(packet.stream, packet.times_s + 100 * lap, packet.values))
        sizes.append(bytes_held(analysis))
    assert sizes[-1] < 1.02 * sizes[4]


def test_times_that_run_backwards_or_leap_are_survived():
    ecg = next(each for each in person(10)[1] if each.stream.kind == "ecg")
    first = cut(ecg, 0, 15)
    late = Packet(ecg.stream, first.times_s + 1e9, first.values)
    broken = Packet(ecg.stream, np.array([np.nan, np.inf]), np.zeros((2, 1)))
    tracks, _ = analyse([first, cut(ecg, 5, 10), broken, late])
    assert len(tracks["beats"]) == pytest.approx(2 * len(analyse([first])[0]["beats"]), abs=1)


def test_a_clipped_ecg_gives_no_hrv_and_says_why():
    """Large artefacts drive the amplifier from rail to rail."""
    stream, rng = Stream("shirt", "trunk", "ecg", "mV", ("ecg",), 250.0), np.random.default_rng(0)
    times_s = np.arange(0, 100, 1 / 250)
    swings = np.interp(times_s, np.cumsum(rng.uniform(0.05, 0.5, 500)), rng.normal(0, 8, 500))
    values = np.clip(swings + rng.normal(0, 0.02, len(times_s)), -2, 2)
    update = LiveAnalysis([stream]).push(Packet(stream, times_s, values[:, None]))
    assert np.isnan(update.tracks["hrv"].columns["rmssd_ms"]).all()
    assert "noisy" in update.latest["hrv_note"]
    assert "noisy" in update.tracks["quality"].label


def test_a_chest_sensor_alone_gives_stand_ups_and_keeps_a_posture_longer_than_the_window():
    project, wholes = person(150)
    chest = [each for each in wholes if (each.stream.site, each.stream.kind) == ("trunk", "acc")]
    rose_s = project.track("stand_ups").onset[0]
    tracks, _ = analyse(in_turn(chest, 0, rose_s + 145), project.track("calibration"))
    assert tracks["stand_ups"].onset == pytest.approx([rose_s], abs=1)
    assert list(postures_at(tracks["postures"], rose_s + np.array([-10, 10, 140]))) == [
        "sitting",
        *["standing"] * 2,
    ]
