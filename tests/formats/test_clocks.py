"""Clocks that wrap, and clock times in unusual spellings."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from hrv_gui.formats import NeedsChoice
from hrv_gui.model import InputError

ROWS = 1500


def acc(times, title="time", mark=","):
    rows = (mark.join([str(time), f"{n / 1e4}", "0.6", "0.8"]) for n, time in enumerate(times))
    return "\n".join([mark.join([title, "acc_x", "acc_y", "acc_z"]), *rows]) + "\n"


def assert_steady(project, rate_hz=25, count=ROWS):
    channel = project.recording.channels("acc")[0]
    np.testing.assert_allclose(channel.read(), np.arange(count) / 1e4, atol=1e-6)
    np.testing.assert_allclose(channel.times() - channel.start_s, np.arange(count) / rate_hz, atol=2e-3)
    assert not [line for line in project.recording.warnings if "CHECK" in line]


def moments(start):
    return [start + timedelta(milliseconds=40 * n) for n in range(ROWS)]


@pytest.mark.parametrize("wraps_at", [100, 1200])
@pytest.mark.parametrize(
    ("title", "step", "turn", "low"),
    [
        ("timer", 40, 2**16, 0),
        ("millis", 40, 2**16, -(2**15)),
        ("timestamp", 40_000, 2**32, 0),
        ("time_us", 40_000, 2**32, -(2**31)),
        ("time (ms)", 40, 2**32, 0),
        ("t [s]", 0.04, 65.536, 0),
        ("seconds", 0.04, 60, 0),
        ("time_ms", 40, 86_400_000, 0),
    ],
)
def test_counters_are_counted_on(read, title, step, turn, low, wraps_at):
    times = np.round((np.arange(ROWS) - wraps_at + 0.25) * step % turn + low, 3)
    assert_steady(read(acc((f"{each:.12g}" for each in times), title)))


def test_a_counter_that_wraps_often(read):
    assert_steady(read(acc(np.arange(9000) * 40 % 2**16, "timer")), count=9000)
    assert_steady(read(acc(np.arange(ROWS) % 256, "sample"), "rate_hz=25"))


def test_a_wrap_in_lost_samples_is_found_and_one_of_no_usual_size_is_doubted(read):
    rows = np.delete(np.arange(900), slice(270, 290))
    channel = read(acc((rows * 20 + 60_000) % 2**16, "timer")).recording.channels("acc")[0]
    np.testing.assert_allclose(channel.times(), 60 + rows / 50)
    assert (
        "last rows were put first" in read(acc((rows * 20 + 70_000) % 77_777, "timer")).recording.warnings[0]
    )


def test_a_clock_that_was_started_again_is_no_wrap(read):
    with pytest.raises(InputError, match="goes back"):
        read(acc(np.arange(ROWS) % 1000 * 40, "time_ms"))


def milliseconds(form, pad=3):
    return lambda at: f"{at:{form}}{at.microsecond // 1000:0{pad}}"


@pytest.mark.parametrize(
    "write",
    [
        milliseconds("%M:%S."),
        milliseconds("%I:%M:%S."),
        milliseconds("%Y-%m-%d %I:%M:%S."),
        milliseconds("%Y%m%d%H%M%S"),
        milliseconds("%Y%m%d%H%M%S."),
        milliseconds("%y%m%d%H%M%S"),
        lambda at: f"{at:%Y%m%d%H%M%S%f}",
        milliseconds("%Y%m%d_%H%M%S_"),
        milliseconds("%Y%m%d-%H:%M:%S."),
        milliseconds("%H%M%S"),
        milliseconds("%H%M%S."),
        milliseconds("%H.%M.%S."),
        milliseconds("%d.%m.%Y %H.%M.%S."),
        milliseconds("%Y-%m-%d_%H-%M-%S-"),
        milliseconds("%H:%M:%S:", 1),
        milliseconds("%H:%M:%S.", 1),
        milliseconds("%Y-%m-%d %H:%M:%S:", 1),
        lambda at: f"{at:%H:%M:%S.%f}".rstrip("0").rstrip("."),
        lambda at: f"{at:%Hh%Mm%S.%f}s",
    ],
)
def test_spellings_of_clock_times(read, write):
    assert_steady(read(acc(map(write, moments(datetime(2024, 3, 14, 12, 59, 30))))))


def test_a_clock_of_12_hours_passes_midnight(read):
    times = [datetime(2024, 3, 14, 23, 50) + timedelta(seconds=5 * n) for n in range(ROWS)]
    channel = read(acc(f"{at:%Y-%m-%d %I:%M:%S}" for at in times)).recording.channels("acc")[0]
    np.testing.assert_allclose(np.diff(channel.times()), 5)


@pytest.mark.parametrize("title", ["X[s]", "X (s)", "timer", "Uptime", "SysTime", "tick", "secs", "abscissa"])
def test_names_of_time_columns(read, title):
    assert_steady(read(acc(np.round(np.arange(ROWS) / 25, 2), title)))


@pytest.mark.parametrize(("size", "row"), [(2, 0), (25, 0), (36, 35)])
@pytest.mark.parametrize("form", ["{:%H:%M:%S.%f}", "epoch", "ms"])
def test_a_stamp_in_one_row_of_each_packet(read, size, row, form):
    start = datetime(2024, 3, 14, 10)
    stamps = {"epoch": 1_710_000_000_000 + 40 * np.arange(ROWS), "ms": 40 * np.arange(ROWS)}.get(form)
    stamps = list(map(form.format, moments(start))) if stamps is None else stamps
    assert_steady(read(acc(each if n % size == row else "" for n, each in enumerate(stamps))))


def test_zeros_between_stamps_are_no_times(read):
    assert_steady(read(acc((1_710_000_000_000 + 40 * n) * (n % 25 == 0) for n in range(ROWS))))


def session(read, labels, *options, start=datetime(2024, 3, 14, 12, 55)):
    signal = acc(start + timedelta(seconds=n) for n in range(ROWS))
    project = read({"chest.csv": signal, "log.csv": labels}, *options)
    (track,) = project.tracks.values()
    return project, [
        (label.lower(), at, end) for label, at, end in zip(track.label, track.onset, track.end, strict=True)
    ]


PHASES = [("lying", 60, 360), ("standing", 360, 600)]


@pytest.mark.parametrize(
    "times",
    [
        ("12.56.00", "13.01.00", "13.05.00"),
        ("12.56 Uhr", "13.01 Uhr", "13.05 Uhr"),
        ("12:56 h", "13:01 h", "13:05 h"),
        ("12h56", "13h01", "13h05"),
        ("12.56 p.m.", "1.01 p.m.", "1.05 p.m."),
        ("12:56:00", "1:01:00", "1:05:00"),
        ("1 min 0 s", "6 min 0 s", "10 min 0 s"),
        ("14. März 2024 um 12:56", "14. März 2024 um 13:01", "14. März 2024 um 13:05"),
        ("Thu Mar 14 12:56:00 2024", "Thu Mar 14 13:01:00 2024", "Thu Mar 14 13:05:00 2024"),
        ("20240314125600", "20240314130100", "20240314130500"),
    ],
)
def test_spellings_of_label_times(read, times):
    assert session(read, "start;end;label\n{0};{1};lying\n{1};{2};standing\n".format(*times))[1] == PHASES


def test_labels_of_an_afternoon_on_a_clock_of_12_hours(read):
    labels = "start,end,label\n3:16:00,3:21:00,lying\n3:21:00,3:25:00,standing\n"
    assert session(read, labels, start=datetime(2024, 3, 14, 15, 15))[1] == PHASES


@pytest.mark.parametrize(
    "labels",
    [
        "Start (mm:ss),End (mm:ss),label\n01:00:00,06:00:00,lying\n06:00:00,10:00:00,standing",
        "Start [min:sec],End [min:sec],label\n00:01:00,00:06:00,lying\n00:06:00,00:10:00,standing",
        "start (mm:ss),duration (mm:ss),label\n1:00:00,5:00:00,lying\n6:00:00,4:00:00,standing",
        "start (hh.mm),end (hh.mm),label\n12.56,13.01,lying\n13.01,13.05,standing",
        "Start,End,Day,label\n13:01,13:05,1,standing\n12:56,13:01,1,lying",
        "start;end;label\n12.56;13.01;lying\n13.01;13.05;standing",
        "start,end,label\n125600,130100,lying\n130100,130500,standing",
        "start,end,label\n1 min,6 min,lying\n6 min,10 min,standing",
        "ID,Lying,,Standing,\n,start,end,start,end\n7,12:56:00,13:01:00,13:01:00,13:05:00",
        ",Lying,Standing\nstart,12:56:00,13:01:00\nend,13:01:00,13:05:00",
        "End,Standing,Lying\n13:05:00,13:01:00,12:56:00",
        "ID,Lying,Standing,End\n7,12:56:00,13:01:00,13:05:00",
        "date,Lying (hh:mm),Sitting (hh:mm),Standing (hh:mm),Stop (hh:mm)\n2024-03-14,12:56,,13:01,13:05",
        "subject,lying_start,lying_end,standing_start,standing_end,age\nP1,60,360,360,600,31",
        "Start lying (min),End lying (min),Start standing (min),End standing (min)\n1,6,6,10",
        "lyingOnset [s],lyingDuration [s],standingOnset [s],standingDuration [s]\n60,300,360,240",
        "VP;Lying;Standing\n3;12:56:00 - 13:01:00;13:01:00 - 13:05:00",
        "Lying (mm:ss),Standing (mm:ss),End (mm:ss)\n01:00,06:00,10:00",
    ],
)
def test_layouts_of_logs(read, labels):
    assert session(read, labels + "\n")[1] == PHASES


def test_a_log_of_several_people_asks_whose(read):
    for labels in (
        "subject,Lying,Standing,End\nA,09:00:00,09:05:00,09:10:00\nB,12:56:00,13:01:00,13:05:00\n",
        "subject,start_s,end_s,label\nA,0,9,sitting\nB,60,360,lying\nB,360,600,standing\n",
    ):
        with pytest.raises(NeedsChoice) as asked:
            session(read, labels)
        assert (asked.value.option, asked.value.choices) == ("rows.subject", ("A", "B"))
        assert session(read, labels, "rows.subject=B")[1] == PHASES


def test_hours_that_were_meant_as_minutes_are_doubted_and_mended(read):
    labels = "start,end,label\n01:00:00,06:00:00,lying\n06:00:00,10:00:00,standing\n"
    assert "time_unit=mm:ss" in session(read, labels)[0].recording.warnings[0]
    assert session(read, labels, "log.csv:time_unit=mm:ss")[1] == PHASES
