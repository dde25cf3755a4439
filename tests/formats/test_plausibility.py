"""The check after reading, and a known recording in random combinations of quirks."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from hrv_gui.formats import ImportOptions, NeedsChoice
from hrv_gui.formats.plausibility import is_doubt
from hrv_gui.formats.preview import preview
from hrv_gui.model import InputError

RATE_HZ, COUNT, STILL = 125, 1500, 560
TIMES_S = np.arange(COUNT) / RATE_HZ
# Whole numbers at first, so that the first rows show no decimal mark.
ECG = np.where(
    np.arange(COUNT) < STILL, 0, np.round(1.102 * np.exp(-(((TIMES_S % 0.8 - 0.4) / 0.012) ** 2)), 3)
)
ACC = np.where(np.arange(COUNT)[:, None] < STILL, [0, -1, 0], [0.125, -1.002, 0.25])
START = datetime(2024, 3, 14, 12, 59, 55)


def table(header, columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def doubts(project):
    return "\n".join(filter(is_doubt, project.recording.warnings))


def acc(unit, values):
    return table(f"time_s,acc_x_{unit},acc_y_{unit},acc_z_{unit}", [TIMES_S, *values.T])


SPIKES = np.round(np.exp(-(((np.arange(9000) % 200 - 100) / 3) ** 2)) + np.sin(np.arange(9000)) / 200, 3)


@pytest.mark.parametrize(
    ("files", "cause", "mending"),
    [
        (acc("g", ACC * 9.81), "taken as g were in m/s2", ["unit.acc=m/s2"]),
        (acc("g", ACC * 1000), "taken as g were in mg", ["unit.acc=mg"]),
        (acc("mg", ACC), "if they were in g", ["unit.acc=g"]),
        (acc("g", np.round(ACC * 100 + 2048)), "offset.acc", ["offset.acc=2048", "unit.acc=1/100g"]),
        (table("time_s,ecg_mV", [TIMES_S, ECG * 1000]), "were in uV", ["unit.ecg=uV"]),
        (table("time_s,ecg_mV", [TIMES_S * 1000, ECG]), "time_unit", ["time_unit=ms"]),
        ("fs = 2000\n" + table("ecg_mV", [SPIKES]), "times a minute", ["rate_hz=250"]),
        (table("peak_s,type", [np.arange(1, 40) * 7.5, "N" * 39]), "heart rate of 8 bpm", None),
        (acc("g", ACC * np.where(TIMES_S > 9, 1000, 1)[:, None]), "may change within the file", None),
        (
            {"a.csv": acc("g", ACC), "b.csv": "start_s,end_s,label\n0,4000,lying\n4000,9000,sitting\n"},
            "1 of its 2 labels lie outside",
            ["b.csv:time_unit=ms"],
        ),
        (table("time_s,ecg_mV", [np.where(TIMES_S > 11, "1,2", TIMES_S), ECG]), "too many cells", None),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_implausible_comes_first_with_its_cause(read, files, cause, mending):
    project = read(files)
    assert cause in doubts(project)
    assert is_doubt(project.recording.warnings[0])
    assert not mending or not doubts(read(files, *mending))


def test_the_preview_has_the_same_doubts(tmp_path, read):
    (tmp_path / "chest.csv").write_text(text := acc("g", ACC * 9.81))
    assert preview([tmp_path], ImportOptions()).warnings[0] == doubts(read(text))


def test_an_option_that_fits_no_file_gets_a_note(read):
    warnings = read(acc("g", ACC), "*.tsv:site=thigh", "*.csv:site=trunk").recording.warnings
    assert warnings == ("the option *.tsv:site=thigh was not used, as no file fits '*.tsv'",)


@pytest.mark.parametrize(
    ("title", "rate_hz"),
    [
        ("Sampling rate: 1,000 Hz", 1000),
        ("Abtastrate 1.024 Hz", 1024),
        ("# fs = 2 000", 2000),
        ("Sample rate: 1'000 Hz", 1000),
        ("Sampling frequency: 1,000.00 Hz", 1000),
        ("Sample rate: 250,000 Hz", 250),
        ("Sample rate: 1,000 kHz", 1000),
        ("samplingrate,256.0", 256),
        ("sample_rate_hz\t256", 256),
        ("# Sampling Rate (Hz):= 100.00\n# Units:= mV", 100),
    ],
)
@pytest.mark.parametrize("names", ["ecg_mV", "# Labels:= ECG_mV", "ecg_mV,resp", "# Columns: ecg_mV, resp"])
def test_a_rate_above_the_names(read, title, rate_hz, names):
    project = read(table(f"{title}\n{names}", [SPIKES[:700]] * (1 + names.count(","))))
    (ecg,) = project.recording.channels("ecg")
    assert (ecg.rate_hz, len(ecg), project.tracks) == (rate_hz, 700, {})


def test_a_rate_that_can_be_read_in_two_ways_is_not_guessed(read):
    with pytest.raises(NeedsChoice, match="rate_hz=1000"):
        read(table("Sampling rate: 1,000 Hz\nresp", [SPIKES[:99]]))
    with pytest.raises(InputError, match="two ways"):
        ImportOptions.parse(["rate_hz=1,000"])


def test_a_late_mark_that_proves_nothing_is_asked_about(read):
    text = "time_ms;ecg_mV\n" + "".join(f"{4 * n};{'-1,002' if n > 600 else 0}\n" for n in range(700))
    with pytest.raises(NeedsChoice, match="decimal"):
        read(text)
    assert read(text, "decimal=comma").recording.channels("ecg")[0].read()[-1] == pytest.approx(-1.002)


def test_a_file_of_settings_is_no_table(read):
    with pytest.raises(InputError, match="settings"):
        read("Header File\n[Channel Infos]\nCh1=A,,0.5,uV\nCh2=B,,0.5,uV\nCh3=C,,0.5,uV\n")


@pytest.mark.parametrize(
    ("name", "labels", "bad"),
    [
        ("a.csv", ["Artefakt", "motion artifact"], [2, 6]),
        ("a.csv", ["BAD_ACQ_SKIP", "stimulus"], [2]),
        ("a.csv", ["good", "Bad"], [6]),
        ("a.csv", ["sitting", "signal loss"], [6]),
        ("excluded.csv", ["", ""], [2, 6]),
        ("artifacts.csv", ["cough", "talking"], [2, 6]),
        ("a.csv", ["bad mood", "white noise"], []),
        ("a.csv", ["artifact free", "no artefact"], []),
    ],
)
def test_bad_stretches_in_any_spelling(read, name, labels, bad):
    project = read({"chest.csv": acc("g", ACC), name: table("start_s,end_s,label", [[2, 6], [3, 7], labels])})
    quality = project.choice("quality", "analysis").track
    assert ([] if quality is None else list(quality.onset[quality.label == "unreadable"])) == bad


@pytest.mark.parametrize(
    ("header", "extra"),
    [
        ("time,gFx,gFy,gFz,TgF,ax,ay,az", [1, 0.01, 0.02, 0.01]),
        ("time,1:Acc X,2:Acc Y,3:Acc Z", []),
        ("time,Accelerometer 1,Accelerometer 2,Accelerometer 3", []),
        ("", [0.3, -0.5, 1.7]),
        ("", [12, 0, 27.3]),
    ],
)
def test_axes_of_acceleration_are_found(read, header, extra):
    project = read(table(header, [TIMES_S, *ACC.T, *([each] * COUNT for each in extra)]).lstrip())
    np.testing.assert_allclose([each.read() for each in project.recording.channels("acc")], ACC.T, atol=1e-6)


def at(seconds):
    return START + timedelta(seconds=float(seconds))


CLOCKS = [
    ("time_s", lambda s: f"{s:.3f}"),
    ("X[s]", lambda s: f"{s:.3f}"),
    ("timer", lambda s: f"{(round(s * 1000) + 60_000) % 2**16}"),
    ("time_us", lambda s: f"{(round(s * 1e6) - 2_000_000) % 2**32}"),
    ("timestamp", lambda s: f"{1_710_411_300_000 + round(s * 1000)}"),
    ("time", lambda s: f"{at(s):%Y%m%d%H%M%S%f}"[:-3]),
    ("time", lambda s: f"{at(s):%H:%M:%S}:{at(s).microsecond // 1000}"),
    ("time", lambda s: f"{at(s):%I:%M:%S.%f}"),
    ("time", lambda s: f"{at(s):%M:%S.%f}"[:-3]),
    ("Zeit", lambda s: f"{at(s):%d.%m.%Y %H.%M.%S.%f}"[:-3]),
    ("", None),
]


def with_quirks(seed):
    """The text of a table, and the options that answer what it may ask."""
    pick = random.Random(seed)
    mark, decimal = pick.choice([",.", ";,", "\t,", "\t.", ";.", ",,"])
    ecg_title, ecg_factor, ecg_unit = pick.choice(
        [("ecg_mV", 1, "mV"), ("EKG [µV]", 1000, "uV"), ("ECG", 1000, "uV")]
    )
    acc_title, acc_factor = pick.choice(
        [("acc_{}", 1), ("gF{}", 1), ("Acc {} (m/s²)", 9.80665), ("a{} [mg]", 1000)]
    )
    spellings = pick.choice([("sitting", "sitting"), ("SITTING", "Sitting"), ("sitting ", "Sitting.")])
    time_title, write_time = pick.choice(CLOCKS)

    def numbers(values):
        texts = (f"{value:.6f}".rstrip("0").rstrip(".").replace(".", decimal) for value in values)
        return [f'"{text}"' if mark in text else text for text in texts]

    def stamp(seconds):
        return numbers([seconds])[0] if time_title in ("time_s", "X[s]") else write_time(seconds)

    columns = {ecg_title: numbers(ECG * ecg_factor)}
    columns |= {acc_title.format(axis): numbers(ACC[:, n] * acc_factor) for n, axis in enumerate("xyz")}
    columns["activity"] = [spellings[n > 300] if n < 1000 else "standing" for n in range(COUNT)]
    if write_time:
        packet = pick.choice([1, 1, 25])
        columns = {time_title: [stamp(s) if n % packet == 0 else "" for n, s in enumerate(TIMES_S)]} | columns
    rows = [mark.join(row) for row in zip(*columns.values(), strict=True)]
    titles = list(columns)
    if pick.random() < 0.3:
        others = [f"{row}{mark}2" for row in rows[:700]]
        rows, titles = [f"{row}{mark}1" for row in rows], [*titles, "subject"]
        rows = pick.choice([rows + others, others + rows])
    above = pick.choice(
        [[], ["# Device:= simulated"], [f"samplingrate{mark}125.0"], ["Sampling rate: 125 Hz", ""]]
    )
    text = pick.choice(["\n", "\r\n"]).join([*above, mark.join(titles), *rows, ""])
    answers = {"rate_hz": "125", "unit.ecg": ecg_unit, "rows.subject": "1"}
    return text, answers | {"decimal": "comma" if decimal == "," else "point"}


@pytest.mark.parametrize("seed", range(30))
def test_any_quirks_give_the_same_recording_or_a_question(read, seed):
    text, answers = with_quirks(seed)
    options = ["rows.subject=1"]
    for _ in answers:
        try:
            project = read(text, *options)
            break
        except NeedsChoice as asked:
            options.append(f"{asked.option}={answers[asked.option]}")
    channels = [*project.recording.channels("ecg"), *project.recording.channels("acc")]
    np.testing.assert_allclose([each.read() for each in channels], [ECG, *ACC.T], atol=1e-5)
    np.testing.assert_allclose(channels[0].times() - channels[0].start_s, TIMES_S, atol=1e-3)
    (track,) = project.tracks.values()
    assert list(track.label) == ["sitting", "standing"]
    np.testing.assert_allclose(track.duration, [8, 4], atol=0.01)
    assert not doubts(project)
