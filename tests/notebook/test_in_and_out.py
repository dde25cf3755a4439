from datetime import UTC, datetime, timedelta

import edfio
import numpy as np
import pandas as pd
import pytest

import hrv_gui
from hrv_gui import InputError, Track
from hrv_gui.hrv import measure, rr_series
from hrv_gui.simulate import simulate

WAVE = np.sin(np.arange(1000) / 5)
NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)


@pytest.fixture(scope="module")
def person():
    return simulate(task_s=10)


def test_arrays_are_converted_copied_and_saved(tmp_path):
    ecg, acc = 1000 * WAVE, np.tile([0, 0, 9.80665], (1000, 1))
    project = hrv_gui.from_arrays(
        {"lead": ecg, "acc": acc},
        100,
        units={"lead": "uV", "acc": "m/s2"},
        kinds={"lead": "ecg"},
        site="thigh",
    )
    ecg[:] = 0
    with hrv_gui.save_project(project, tmp_path / "p.hrv") as saved:
        assert saved.recording.channels("ecg")[0].read() == pytest.approx(WAVE, abs=1e-6)
        assert [each.mean() for each in saved.recording.channels("acc")] == pytest.approx([0, 0, 1])
        assert (saved.recording.sensors[0].site, saved.span_s) == ("thigh", (0, 10))
        assert "thigh" in repr(saved) and "100 Hz" in repr(saved)


@pytest.mark.parametrize(
    ("signals", "given", "cause"),
    [
        (WAVE, {"rate_hz": 100}, "by name"),
        ({"ecg": WAVE}, {}, "either rate_hz"),
        ({"ecg": WAVE}, {"rate_hz": 0}, "above 0"),
        ({"ecg": WAVE}, {"times_s": WAVE}, "in order"),
        ({"ecg": WAVE, "b": WAVE[1:]}, {"rate_hz": 100}, "one length"),
        ({"ecg": 900 * WAVE}, {"rate_hz": 100}, "What is the unit.*units="),
        ({"ecg": WAVE}, {"rate_hz": 100, "units": {"ecg": "g"}}, "no unit for"),
        ({"ecg": WAVE}, {"rate_hz": 100, "units": {"ekg": "mV"}}, "no signal 'ekg'"),
        ({"ecg": WAVE}, {"rate_hz": 100, "kinds": {"ecg": "heart"}}, "heart"),
        ({"ecg": ["a"]}, {"rate_hz": 100}, "plain numbers"),
    ],
)
def test_unclear_arrays_are_refused(signals, given, cause):
    with pytest.raises(InputError, match=cause):
        hrv_gui.from_arrays(signals, **given)


@pytest.mark.parametrize("resolution", ["ms", "ns"])
def test_a_frame_takes_its_times_from_dates_but_never_from_row_numbers(resolution):
    frame = pd.DataFrame({"ecg_mV": WAVE}, pd.date_range(NOON, periods=1000, freq="4ms", unit=resolution))
    recording = hrv_gui.from_frame(frame).recording
    assert (recording.start_time, recording.channels("ecg")[0].rate_hz) == (NOON, pytest.approx(250))
    with pytest.raises(InputError, match="rate_hz"):
        hrv_gui.from_frame(frame.reset_index(drop=True))


def test_signals_and_tracks_come_back_from_their_frames(person):
    sensor = next(
        each for each in person.recording.sensors if each.of_kind("acc") and not each.of_kind("ecg")
    )
    back = hrv_gui.from_frame(hrv_gui.signals_frame(person, sensor.name))
    values = back.recording.channels("acc")[0].read()
    assert values[~np.isnan(values)] == pytest.approx(sensor.of_kind("acc")[0].read())
    for track in person.tracks.values():
        assert Track.from_frame(track.to_frame(), track.name, track.kind).fingerprint == track.fingerprint
    frame = pd.DataFrame({"onset": pd.to_timedelta([1500, 3000], "ms"), "label": ["a", None]})
    track = Track.from_frame(frame, "marks")
    assert (track.kind, track.onset.tolist(), track.label.tolist()) == ("events", [1.5, 3], ["a", ""])


def test_times_and_intervals_give_the_measures_of_the_definitions():
    rr_ms = np.array([800, 820, 790, 810, 800])
    for given in ({"intervals_ms": rr_ms}, {"times_s": 500 + np.cumsum([0, *rr_ms]) / 1000}):
        series = rr_series(**given, artefacts="none")
        row = measure(series).to_frame().iloc[0]
        assert series.to_frame().rr_ms.tolist() == rr_ms.tolist()
        assert (row.intervals, row.usable_pct, row.mean_rr_ms) == (5, 100, 804)
        assert row.rmssd_ms == pytest.approx(np.sqrt((400 + 900 + 400 + 100) / 4))
    assert "withheld" in repr(measure(rr_series(times_s=[])))


@pytest.mark.parametrize(
    "given",
    [
        {"beats": np.array([800, 810])},
        {"intervals_ms": [0.8, 0.81]},
        {"intervals_ms": [800, np.nan]},
        {"times_s": [800, 1600, 2400]},
        {"times_s": [0.8, 0.82, 0.79]},
        {"times_s": [1, 2], "intervals_ms": [800]},
    ],
)
def test_neither_the_kind_of_value_nor_its_unit_is_guessed(given):
    with pytest.raises(InputError, match=r"intervals_ms|times_s"):
        rr_series(**given)


def test_beats_from_an_array_remember_unreadable_time(person):
    ecg = person.recording.channels("ecg")[0].crop(0, 60)
    values = ecg.read()
    values[ecg.index_at(30) : ecg.index_at(32)] = np.nan
    beats = hrv_gui.detect_beats(1000 * values, ecg.rate_hz, unit="uV")
    comparison = hrv_gui.compare(
        beats.replace(onset=beats.onset + ecg.start_s), person.track("beats"), span_s=(1, 29)
    )
    assert comparison.to_frame().f1_pct[0] == 100
    assert comparison.to_frame("matrix").loc["N", "missed"] == 0
    assert not rr_series(beats).between(30.1, 32.5).usable.any()


@pytest.mark.parametrize("date", [None, NOON])
def test_a_cropped_raw_keeps_its_units_and_moments_both_ways(date):
    mne = pytest.importorskip("mne")
    data = np.zeros((2, 2000))
    data[0, 700] = 0.0015
    raw = mne.io.RawArray(data, mne.create_info(["heart", "ECG2"], 100, "ecg"), first_samp=300, verbose=False)
    raw.info["bads"] = ["ECG2"]
    raw.set_meas_date(date).set_annotations(mne.Annotations([7.0], [1.0], ["spike"])).crop(2)
    project = hrv_gui.from_mne(raw)
    (ecg,) = project.recording.channels("ecg")
    assert (project.track("annotations").onset[0], ecg.value_at(5.0)) == (5.0, 1.5)
    assert project.recording.start_time == (date and date + timedelta(seconds=5))
    back = hrv_gui.to_mne(project, ["ecg"], ["annotations"])
    assert back.get_data()[0, mne.events_from_annotations(back, verbose=False)[0][0, 0]] == pytest.approx(
        0.0015
    )
    if date:
        with pytest.raises(InputError, match="start_time"):
            hrv_gui.from_mne_annotations(raw.annotations)
        start = project.recording.start_time
        assert hrv_gui.from_mne_annotations(raw.annotations, start_time=start).onset[0] == 5
        raw.set_annotations(hrv_gui.to_mne_annotations(project.track("annotations"), start))
        assert mne.events_from_annotations(raw, verbose=False)[0][0, 0] == 1000


def test_only_voltages_of_an_edf_are_taken_as_volts(tmp_path):
    mne = pytest.importorskip("mne")
    signals = [(1000 * WAVE, "ECG", "uV"), (30 + WAVE, "temp", "degC")]
    edf = [
        edfio.EdfSignal(values, 100, label=name, physical_dimension=unit) for values, name, unit in signals
    ]
    edfio.Edf(edf).write(tmp_path / "a.edf")
    ecg, temp = hrv_gui.from_mne(mne.io.read_raw_edf(tmp_path / "a.edf", verbose=False)).recording.channels()
    assert (ecg.unit, temp.unit) == ("mV", "")
    assert ecg.read() == pytest.approx(WAVE, abs=1e-4)


def test_acceleration_is_in_si_units_in_a_raw(person):
    pytest.importorskip("mne")
    raw = hrv_gui.to_mne(hrv_gui.from_arrays({"acc_g": np.tile([0, 0, 1], (100, 1))}, 50))
    assert raw.get_data()[2, 0] == pytest.approx(9.80665)
    assert hrv_gui.from_mne(raw).recording.channels("acc")[2].mean() == pytest.approx(1)
    with pytest.raises(InputError, match="one steady rate"):
        hrv_gui.to_mne(person)


@pytest.mark.filterwarnings("ignore")
def test_neurokit_and_we_agree_on_its_peaks(person):
    nk = pytest.importorskip("neurokit2")
    ecg = person.recording.channels("ecg")[0].crop(0, 60)
    found = nk.ecg_peaks(ecg.read(), sampling_rate=ecg.rate_hz)
    beats = hrv_gui.from_neurokit(found)
    assert hrv_gui.from_neurokit(found[0], ecg.rate_hz).fingerprint == beats.fingerprint
    peaks = hrv_gui.to_neurokit(beats, ecg.rate_hz)
    assert peaks["ECG_R_Peaks"].tolist() == found[1]["ECG_R_Peaks"].tolist()
    theirs = nk.hrv_time(peaks, sampling_rate=ecg.rate_hz).HRV_RMSSD[0]
    assert measure(rr_series(beats, artefacts="none")).values["rmssd_ms"] == pytest.approx(theirs)
