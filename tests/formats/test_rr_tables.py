"""RR intervals in tables: several in a row, in ticks, with classes, and of several people or kinds."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from hrv_gui.formats import NeedsChoice
from hrv_gui.hrv.series import evidence_of

RR = np.round(640 + 50 * np.sin(np.arange(900) / 3) + np.random.default_rng(1).normal(0, 9, 900)).astype(int)
ENDS = np.cumsum(RR) / 1000


def table(header, rows):
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def clock(seconds, digits="milliseconds"):
    return (datetime(2023, 6, 1, 9) + timedelta(seconds=float(seconds))).isoformat(timespec=digits)


def beats(project):
    (track,) = (each for each in project.tracks.values() if each.kind == "beats")
    return track


def rr_ms(project):
    return np.diff(beats(project).onset) * 1000


def by_second(values=RR):
    seconds = np.ceil(np.cumsum(values) / 1000).astype(int)
    return [(clock(at, "seconds"), values[seconds == at].tolist()) for at in range(1, seconds[-1] + 1)]


def joined(mark, form="{}", cell=str):
    return lambda values: form.format(mark.join(map(cell, values)))


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("time;hr;rr", joined(" ")),
        ("time;hr;rr", joined(",")),
        ("time;hr;rr", joined(";")),
        ("time;hr;RR (s)", joined(" ", cell=lambda ms: f"{ms / 1000:.3f}".replace(".", ","))),
        ("time\thr\tRR-Intervals", joined("/")),
        ("time\thr\tibi", joined("-")),
        ("time,hr,rr", joined(",")),
        ("time,hr,rr", joined(";")),
        ("time,hr,rr", joined(", ", "[{}]")),
        ("time,hr,rrsMs", joined(", ", '"[{}]"')),
        ("time,hr,rr", joined(" ", "[{}]")),
        ("time,hr,rr", joined(", ", '"({},)"')),
        ("time,hr,rr", joined(",", '"{}"')),
        ("time,hr,rr", joined(",", '"{}"', lambda ms: f"{ms / 1000}")),
        ("time,hr,hrv", joined("|", "{}|65.535", lambda ms: f"{ms / 1000}")),
        ("time,hr,RR_1,RR_2,RR_3", lambda values: ",".join(map(str, [*values, 0, 0][:3]))),
        ("time,hr,rr0,rr1", lambda values: ",".join(map(str, [*values, "NA"][:2]))),
    ],
)
def test_several_intervals_in_a_row(read, header, write):
    mark = header[4]
    project = read(table(header, (f"{at}{mark}94{mark}{write(own)}" for at, own in by_second())))
    np.testing.assert_allclose(rr_ms(project), RR, atol=1e-3)


def test_a_second_interval_far_down_and_seconds_without_one(read):
    values = np.concatenate([RR[:600] + 500, RR[600:]])
    rows = (f"{at};{' '.join(map(str, own))}" for at, own in by_second(values))
    np.testing.assert_allclose(rr_ms(read(table("time;rr", rows))), values, atol=1e-3)


@pytest.mark.parametrize(
    ("write", "factor"),
    [
        (lambda ms: f"{ms * 1.6:,.0f}", 1.6),
        (lambda ms: f"{ms:.18e}", 1),
        (lambda ms: f"{ms * 1.5:,.0f}".replace(",", "."), 1.5),
        (lambda ms: f"{ms * 1.001:.3f}".replace(".", ","), 1.001),
    ],
)
def test_a_thousands_mark_or_decimal_comma_is_no_list(read, write, factor):
    project = read(table("n;rr", (f"{n};{write(ms)}" for n, ms in enumerate(RR))))
    np.testing.assert_allclose(rr_ms(project), RR * factor, atol=0.51)


@pytest.mark.parametrize(
    ("header", "per_s"),
    [
        ("time_s,RR (1/1024 sec)", 1024),
        ("time_s,rr_1024", 1024),
        ("time_s,IBI [s/256]", 256),
        ("# RR unit: 1/1024 s\ntime_s,rr", 1024),
        ("time_s,rr_ticks", 1024),
        ("time_s,rr", 1024),
        ("time_s,rr", 256),
        ("time_s,rr", 1000),
    ],
)
def test_ticks_are_told_by_their_title_or_their_times(read, header, per_s):
    ticks = np.round(RR * per_s / 1000)
    rows = (f"{at:.3f},{each:.0f}" for at, each in zip(np.cumsum(ticks) / per_s, ticks, strict=True))
    np.testing.assert_allclose(rr_ms(read(table(header, rows))), ticks * 1000 / per_s, atol=1e-3)


def test_ticks_that_nothing_proves_are_asked_about(read):
    ticks = np.round(RR * 1.024).astype(int)
    timed = table("time_s,rr_ms", (f"{at:.3f},{each}" for at, each in zip(ENDS, ticks, strict=True)))
    for text in (table("rr_ticks", map(str, ticks)), table("rr", map(str, ticks // 4)), timed):
        with pytest.raises(NeedsChoice, match=r"unit\.rr"):
            read(text)
    np.testing.assert_allclose(rr_ms(read(timed, "unit.rr=1/1024s")), RR, atol=0.51)


@pytest.mark.parametrize(
    ("header", "row", "usual", "odd", "left_out"),
    [
        ("rr,type", "{rr},{mark}", "N", "V", [700, 701]),
        ("rr,type", "{rr},{mark}", "n", "v", [700, 701]),
        ("RR (ms);Beat", "{rr};{mark}", "Normal", "PVC", [700, 701]),
        ("", "{mark}\t{rr}", "N", "A", [700, 701]),
        ("", "{at:.3f} {rr} {mark}", "N", "V", [700, 701]),
        ("n,rr,label", "{n},{rr},{mark}", "N", "S", [700, 701]),
        ("time_s,rr,label", "{at:.0f},{rr},{mark}", "N", "V", [700, 701]),
        ("rr,ectopic", "{rr},{mark}", "False", "True", [700, 701]),
        ("rr", "{rr}{mark}", "", "V", [700, 701]),
        ("time_s,class", "{at:.3f},{mark}", "Normal", "Artifact", [700, 701]),
        ("R peak time (s),beat type", "{at:.3f},{mark}", "0", "1", [700, 701]),
        ("rr,flag", "{rr},{mark}", "0", "4", [700, 701]),
        ("rr,note", "{rr},{mark}", "", "VES", [700, 701]),
        ("rr,is_valid", "{rr},{mark}", "1", "0", [700]),
        ("duration,offline", "{rr},{mark}", "false", "true", [700]),
        ("PP-interval [ms];error estimate [ms];blocker", "{rr};10;{mark}", "0", "1", [700]),
    ],
)
def test_marked_beats_are_left_out(read, header, row, usual, odd, left_out):
    rows = (row.format(n=n, at=ENDS[n], rr=RR[n], mark=odd if n == 700 else usual) for n in range(len(RR)))
    project = read(table(header, rows))
    known = evidence_of(beats(project), project.choice("quality", "analysis").track)
    lost = len(RR) - len(known.readable)  # A list of beat times has no first interval.
    np.testing.assert_allclose(rr_ms(project), RR[lost:], atol=1e-3)
    assert list(np.flatnonzero(~(known.readable & known.normal[1:] & known.normal[:-1])) + lost) == left_out


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time   Sample #  Type  Sub Chan  Num\tAux", "  {m}:{s:06.3f} {sample:8d}  {code}  0  0  0"),
        ("", "  {m}:{s:06.3f} {sample:8d}  {code}  0  0  0"),
        ("time_s,symbol", "{at:.3f},{code}"),
    ],
)
def test_beat_times_among_other_annotations(read, header, row):
    codes = ["+", "N", "V", "~", *"N" * 196]
    rows = (
        row.format(m=int(at // 60), s=at % 60, at=at, sample=round(at * 360), code=code)
        for at, code in zip(ENDS, codes, strict=False)
    )
    track = beats(read(table(header, rows), name="100.txt"))
    np.testing.assert_allclose(track.onset, np.delete(ENDS[:200], [0, 3]))
    assert list(track.label[:3]) == ["N", "V", "N"]


@pytest.mark.parametrize(
    "name", ["bbi", "hrv_btb (ms)", "Beat-to-beat interval", "PPI", "RtoR", "R-R [ms]", "hrv"]
)
def test_names_of_rr_columns(read, name):
    rows = (f"{clock(at)},{rr},93" for at, rr in zip(ENDS, RR, strict=True))
    np.testing.assert_allclose(rr_ms(read(table(f"isoDate,{name},hr", rows))), RR, atol=1e-3)


@pytest.mark.parametrize(
    ("title", "names"),
    [("Participant ID", ("a", "b")), ("subj", (1, 2)), ("id", (7, 8)), ("who", ("P01", "P02"))],
)
def test_two_people_stay_apart(read, title, names):
    text = table(f"{title},rr", (f"{names[n >= 600]},{rr}" for n, rr in enumerate(RR)))
    project = read(text)
    assert [len(each) for each in project.tracks.values()] == [601, 301]
    assert "CHECK" in project.recording.warnings[0]
    np.testing.assert_allclose(rr_ms(read(text, f"rows.{title}={names[1]}")), RR[600:], atol=1e-3)
    with pytest.raises(NeedsChoice, match="No row has 'z'"):
        read(text, f"rows.{title}=z")


def test_conditions_beside_intervals_become_labels(read):
    project = read(
        table("rr,condition", (f"{rr},{'lying' if n < 600 else 'standing'}" for n, rr in enumerate(RR)))
    )
    np.testing.assert_allclose(project.choice("postures", "analysis").track.onset, [0, ENDS[599]])


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize(
    ("header", "row"),
    [("time,type,value", "{0},{1},{2}"), ("metric;reading;timestamp", "{1};{2};{0}"), ("", "{0},{1},{2}")],
)
def test_kinds_of_rows_stay_apart(read, header, row, is_sorted):
    rows = [(clock(at), *each) for at, rr in zip(ENDS, RR, strict=True) for each in (("HR", 94), ("RR", rr))]
    rows = sorted(rows, key=lambda each: each[1]) if is_sorted else rows
    project = read(table(header, (row.format(*each) for each in rows)))
    np.testing.assert_allclose(rr_ms(project), RR, atol=1e-3)
    assert set(project.recording.channels("heart_rate")[0].read()) == {94}


def test_sensors_and_axes_that_take_turns(read):
    kinds = {"gyro": "5,6,7", "acc": "0,0.6,0.8"}
    rows = (f"{n / 50},{kind},{values}" for n in range(200) for kind, values in kinds.items())
    wide = read(table("time_s,type,x,y,z", rows))
    axes = {"acc_x": 0, "acc_y": 0.6, "acc_z": 0.8, "temp": 31}
    rows = (f"{n / 50},{name},{value}" for n in range(200) for name, value in axes.items())
    for project in (wide, read(table("time_s,variable,value", rows))):
        found = project.recording.channels("acc")
        assert [(len(each), each.rate_hz) for each in found] == [(200, 50)] * 3
        np.testing.assert_allclose([each.read().mean() for each in found], [0, 0.6, 0.8], atol=1e-5)


def test_leads_that_take_turns_are_not_one_signal(read):
    rows = (f"{n / 250},{lead},{n % 9 / 10}" for n in range(300) for lead in ("I", "II"))
    found = read(table("time_s,lead,ecg_mV", rows)).recording.channels("ecg")
    assert [(len(each), each.rate_hz) for each in found] == [(300, 250)] * 2


def test_lines_of_many_intervals_and_garmins_messages(read):
    lines = table("", (" ".join(map(str, row)) for row in RR.reshape(-1, 10)))
    messages = (f'Data,0,hrv,time,"{a / 1000}|{b / 1000}|65.535",s' for a, b in RR.reshape(-1, 2))
    for text in (lines, table("Type,Local Number,Message,Field 1,Value 1,Units 1", messages)):
        np.testing.assert_allclose(rr_ms(read(text, name="rr.csv")), RR, atol=1e-3)


def test_events_that_are_named_like_signals_stay_labels(read):
    rows = (f"{n / 50},0,0.6,0.8,{'deep breathing' if n < 200 else 'rest'}" for n in range(400))
    project = read(table("time_s,x,y,z,event", rows))
    assert (len(project.recording.channels("acc")[0]), len(project.tracks)) == (400, 1)
    assert not read("time_s,event,value\n10.5,ECG on,1\n60.5,stand,2\n").recording.sensors
