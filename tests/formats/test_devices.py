"""The files of wearables and phone apps: real ones, and simulated ones in the same layouts."""

import contextlib
import gzip
import io
import json
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui.formats import read_files
from hrv_gui.model import InputError

G = 9.80665
TO_STANDARD = {"µV": 1e-3, "m/(s^2)": 1 / G, "kPa": 10, "ms": 1e-3}
EPOCH = 1_700_000_000
START = datetime.fromtimestamp(EPOCH, UTC)
FOLDERS = ["opensignals", "shimmer", "polar_hrm", "empatica", "apple_watch", "actigraph", "bids"]


def channels(project):
    return {each.name: each for sensor in project.recording.sensors for each in sensor.channels}


def rows(count, row):
    return "".join(row(index) + "\n" for index in range(count))


@pytest.mark.parametrize("folder", FOLDERS)
def test_real_files_open_with_their_values(shared_data, folder):
    entries = json.loads((shared_data / "devices/expected.json").read_text(encoding="utf-8"))
    entries = [entry for entry in entries if entry["path"].startswith(folder)]
    assert entries
    for entry in entries:
        path = shared_data / "devices" / entry["path"]
        project = read_files([path])
        assert project.recording.start_time == (entry["start"] and datetime.fromisoformat(entry["start"]))
        for expected in entry["channels"]:
            stated = expected.get("physical", expected)
            factor = TO_STANDARD.get(stated["unit"], 1)
            if expected["kind"] == "rr":
                beats, *gaps = project.tracks.values()
                is_gap = np.isclose(beats.onset[:-1, None], gaps[0].onset if gaps else [], 0, 1e-6).any(
                    axis=1
                )
                values = np.diff(beats.onset)[~is_gap]
                assert beats.onset[-1] == pytest.approx(entry["duration_s"], abs=0.005)
            else:
                channel = channels(project)[expected["name"]]
                values = channel.read()
                assert channel.kind == ("heart_rate" if stated["unit"] == "bpm" else expected["kind"])
                assert channel.rate_hz == pytest.approx(expected["rate_hz"])
            assert len(values) == expected["samples"]
            np.testing.assert_allclose(values[:3], np.array(stated["first"]) * factor, rtol=1e-5)
            assert values.mean() == pytest.approx(stated["mean"] * factor, rel=1e-5)
        in_folder = read_files([path.parent])
        assert set(channels(project)) <= set(channels(in_folder))
        assert set(project.tracks) <= set(in_folder.tracks)


def apple(keys, rate, unit, samples):
    values = ["A", '"1.1.1990"', "2024-03-01 10:15:00 +0100", "-", "", "1.90", '"Watch6,7"', rate, "I", unit]
    return "".join(f"{keys},{value}\n" for value in values) + "\n" + "\n".join(samples * 100) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        apple("Key", "512.5 hertz", "µV", ["-12.345", "1,012.5"]),
        apple("Schlüssel", "512,5 Hertz", "µV", ["-12,345", "1012,5"]),
        apple("Clé", '"512,5\xa0hertz"', "µV", ['"−12,345"', '"1\u202f012,5"']),
        apple("項目", "512.5ヘルツ", "µV", ["-12.345", "1012.5"]),
        apple("Ключ", '"512,5 Гц"', "мкВ", ["-12,345", "1012,5"]),
        apple("مفتاح", "٥١٢٫٥ هرتز", "µV", ["\u061c-١٢٫٣٤٥", "١٠١٢٫٥"]),
    ],
    ids=["en", "de", "fr", "ja", "ru", "ar"],
)
def test_apple_watch_in_any_language(read, text):
    project = read(text)
    (ecg,) = project.recording.channels("ecg")
    assert (ecg.rate_hz, len(ecg)) == (512.5, 200)
    np.testing.assert_allclose(ecg.read()[:2], [-0.012345, 1.0125], rtol=1e-6)
    assert project.recording.start_time == datetime(2024, 3, 1, 9, 15, tzinfo=UTC)


def logged(values, later_ms=0):
    return "time,seconds_elapsed,z,y,x\n" + rows(
        100, lambda i: f"{EPOCH * 10**9 + (i * 10 + later_ms) * 10**6},{i / 100},{values}"
    )


def test_sensor_logger_adds_gravity_and_orders_the_axes(read):
    files = {
        "Accelerometer.csv": logged("0.3,0.2,0.1"),
        "Gravity.csv": logged(f"0,{G},0", later_ms=3),
        "Gyroscope.csv": logged("1,0,0"),
        "Barometer.csv": "time,seconds_elapsed,relativeAltitude,pressure\n"
        + rows(3, lambda i: f"{(EPOCH + i) * 10**9},{i},0,1001.5"),
        "Annotation.csv": f"time,seconds_elapsed,text,duration\n{EPOCH}500000000,0.5,up,80\n",
        "Metadata.csv": "version,device name,recording time,platform\n2,Pixel,2023-11-14_22-13-20,android\n",
    }
    project = read(files)
    found = [each.read()[0] for each in project.recording.channels("acc")]
    np.testing.assert_allclose(found, [0.1 / G, 1 + 0.2 / G, 0.3 / G], rtol=1e-5)
    assert project.recording.channels("pressure")[0].read()[0] == 1001.5
    assert (project.tracks["Annotation"].onset[0], project.tracks["Annotation"].label[0]) == (0.5, "up")
    assert project.recording.start_time == START
    total = read(files | {"TotalAcceleration.csv": logged(f"{G},0,0"), "Annotation.csv": ""})
    assert [each.read()[0] for each in total.recording.channels("acc")] == pytest.approx([0, 0, 1])
    alone = read(files["Accelerometer.csv"], name="Accelerometer.csv")
    assert {each.kind for each in channels(alone).values()} == {"linear_acc"}


@pytest.mark.parametrize(("delimiter", "decimal"), [",.", ";.", ";,", "\t.", "\t,"])
def test_phyphox_gets_its_clock_and_pauses(read, delimiter, decimal):
    def saved(text):
        return text.replace(",", delimiter).replace(".", decimal)

    names = ",".join(f'"Acceleration {axis} (m/s^2)"' for axis in "xyz")
    table = f'"Time (s)",{names},"Absolute acceleration (m/s^2)"\n'
    table += rows(200, lambda i: f"{i / 100:.6E},0.0E0,{G:.6E},0.0E0,{G:.6E}")
    clock = '"event","experiment time","system time","system time text"\n'
    for event, own_s, real_s in (("START", 0, 0), ("PAUSE", 1, 1), ("START", 1, 6), ("PAUSE", 2, 7)):
        clock += f'"{event}",{own_s:.3E},{EPOCH + real_s}.000,"2023-11-14 23:13:20.000 UTC+01:00"\n'
    pressure = '"Time (s)","X (hPa)"\n' + rows(4, lambda i: f"{i / 2:.3E},1.0015E3")
    project = read(
        {"Raw Data.csv": saved(table), "Barometer.csv": saved(pressure), "meta/time.csv": saved(clock)}
    )
    _, y, _ = project.recording.channels("acc")
    assert y.read()[0] == pytest.approx(1)
    assert y.times(99, 101) == pytest.approx([0.99, 6])
    assert project.recording.channels("pressure")[0].read()[0] == 1001.5
    assert project.recording.start_time.isoformat() == "2023-11-14T23:13:20+01:00"
    assert len(read(saved(table)).recording.channels("acc")) == 3


MOVESENSE_CSV = f"{'ECG 125 Hz':60}\nTimestamp,Sample\n" + rows(
    200, lambda i: f"{EPOCH + i / 125 + 5 * (i >= 100):.3f},{i % 50 * 40}"
)


def test_movesense_csv_keeps_counts_and_pauses(read):
    project = read(
        {
            "a.csv": MOVESENSE_CSV,
            "b.csv": f"{'Heart Rate':60}\nAverage,RRData\n" + rows(20, lambda i: f"71.5,{800 + i % 3 * 20}"),
            "c.csv": f"{'Events':60}\nTimestamp,Type,Content\n{EPOCH + 1}.5,note,stood up\n",
        }
    )
    (ecg,) = project.recording.channels("ecg")
    assert (ecg.unit, project.recording.start_time) == ("counts", START)
    assert ecg.times(99, 101) == pytest.approx([0.792, 5.8])
    assert project.tracks["b"].onset[:3] == pytest.approx([0, 0.8, 1.62])
    assert (project.tracks["c"].onset[0], project.tracks["c"].label[0]) == (1.5, "stood up")


def movesense_json(key="MeasECGmV", indent=None):
    packets = [{"TimeDetailed": {"relativeTime": 1000, "utcTime": EPOCH * 10**6}}]
    for i in (0, 1, 2, 3, 5, 6):
        packets.append({"MeasAcc": {"Timestamp": 2000 + 80 * i, "ArrayAcc": [{"x": 0, "y": G, "z": 0}] * 4}})
        packets.append({key: {"Timestamp": 2000 + 80 * i, "Samples": list(range(16))}})
    return json.dumps({"Samples": packets}, indent=indent)


@pytest.mark.parametrize("block_bytes", [300, 777, 1 << 22])
@pytest.mark.parametrize(("key", "unit", "indent"), [("MeasECGmV", "mV", None), ("ecg", "counts", 1)])
def test_movesense_json_spreads_its_packets(read, monkeypatch, key, unit, indent, block_bytes):
    monkeypatch.setattr("hrv_gui.formats.contract.BLOCK_BYTES", block_bytes)
    project = read(movesense_json(key, indent), name="log.json")
    (ecg,) = project.recording.channels("ecg")
    assert (ecg.unit, len(ecg), project.recording.start_time.timestamp()) == (unit, 96, EPOCH + 1)
    assert ecg.times(62, 65) == pytest.approx([0.31, 0.315, 0.4])
    assert project.recording.channels("acc")[1].read() == pytest.approx([1] * 24)


def test_movesense_files_that_were_added_to_are_still_signals(read):
    assert (
        len(read("# exported today\n" + movesense_json(), name="log.json").recording.channels("ecg")[0]) == 96
    )
    title, header, *lines = MOVESENSE_CSV.splitlines()
    added = "\n".join([title, f"{header},Remark", *(f"{line},rest" for line in lines), ""])
    (ecg,), (clean,) = (read(text, name="a.csv").recording.channels("ecg") for text in (added, MOVESENSE_CSV))
    assert (list(ecg.read()), ecg.unit) == (list(clean.read()), "counts")


def test_movesense_json_that_is_cut_short_gives_its_whole_packets(read):
    project = read(movesense_json()[:-20], name="log.json")
    assert len(project.recording.channels("ecg")[0]) == 80
    assert any("cut short" in line for line in project.recording.warnings)


def opensignals(counter):
    header = {"sensor": ["ECG"], "column": ["nSeq", "DI", "CH1"], "label": ["CH1"], "resolution": [16]}
    header |= {"device": "biosignalsplux", "sampling rate": 100, "date": "2020-1-2", "time": "3:4:5.6"}
    both = {"B": header | {"position": 1}, "A": header | {"position": 0}}
    return f"# OpenSignals Text File Format\n# {json.dumps(both)}\n# EndOfHeader\n" + "".join(
        f"{n}\t0\t49152\t{n}\t0\t16384\t\n" for n in counter
    )


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(65500, 65535))
def test_opensignals_keeps_lost_samples_as_gaps(read_once, jumps, first):
    counter = np.cumsum([0, *(step for jump in jumps for step in [1] * 9 + [jump])])
    a, b = read_once(opensignals((first + counter) % 65536)).recording.channels("ecg")
    assert (a.read()[0], b.read()[0]) == (0.75, -0.75)
    np.testing.assert_allclose(a.times(0, len(a)), counter / 100)


def test_opensignals_hdf5_that_claims_terabytes_is_refused(read):
    with h5py.File(data := io.BytesIO(), "w") as root:
        root.create_dataset("00:07/raw/channel_1", (10**12, 1), "u2", chunks=(1024, 1))
        root["00:07"].attrs["sampling rate"] = 1000
    with pytest.raises(InputError, match="claims"):
        read(data.getvalue(), name="a.h5")


SHIMMER = (
    '"sep=\t"\nECG_Timestamp_Unix_CAL\tECG_ECG_EMG_Status1_CAL\tECG_ECG_LL-RA_24BIT_CAL\t'
    "ECG_ECG_LL-RA_24BIT_UNCAL\tECG_ECG_RESP_24BIT_CAL\t\nms\tno_units\tmV\tno_units\tmV\t\n"
) + rows(60, lambda i: f"{EPOCH * 1000 + 4 * i}\t128\t{i % 5 / 4}\t{i}\t3.5\t")
SHIMMER_CAPTURE = "Shimmer,Shimmer\nTimestamp,ECG LL-RA\nCAL,CAL\nmSecs,mVolts*\n" + rows(
    60, lambda i: f"{4 * i},{i % 5 / 4}"
)


@pytest.mark.parametrize("text", [SHIMMER, SHIMMER_CAPTURE], ids=["Consensys", "ShimmerCapture"])
def test_shimmer_takes_only_calibrated_leads_as_ecg(read, text):
    (ecg,) = read(text).recording.channels("ecg")
    assert (ecg.rate_hz, ecg.unit, ecg.read()[1]) == (250, "mV", 0.25)


def actigraph(body, epoch="00:00:00"):
    title = "--- Data File Created By ActiGraph GT3X+ date format dd.MM.yyyy at 30 Hz ---"
    lines = [title, "Serial Number: A", "Start Time 10:00:00", "Start Date 01.02.2020"]
    return "\n".join([*lines, f"Epoch Period (hh:mm:ss) {epoch}", *["-----"] * 5, body])


@pytest.mark.parametrize(
    "body",
    [
        '"0,5","0,75","0,25"\n' * 60,
        "Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z\n"
        + rows(60, lambda i: f"01.02.2020 10:00:{i / 30:06.3f},0.5,0.75,0.25"),
    ],
    ids=["bare", "timed"],
)
def test_actigraph_follows_its_date_format(read, body):
    recording = read(actigraph(body)).recording
    assert recording.start_time == datetime(2020, 2, 1, 10)
    assert [(each.rate_hz, each.read()[0]) for each in recording.channels("acc")] == [
        (30, 0.5),
        (30, 0.75),
        (30, 0.25),
    ]


def test_actigraph_counts_are_no_acceleration(read):
    found = channels(read(actigraph("1,0,0\n" * 20, "00:00:10"))).values()
    assert {(each.kind, each.unit, each.rate_hz) for each in found} == {("other", "counts", 0.1)}


def test_bids_inherits_and_overrides_descriptions(read):
    general = {"SamplingFrequency": 50, "StartTime": 0, "Columns": ["cardiac", "trigger"]}
    own = {"SamplingFrequency": 250, "StartTime": -2.5, "cardiac": {"Units": "uV", "Description": "ECG"}}
    files = {
        "task-a_physio.json": json.dumps(general),
        "task-b_physio.json": json.dumps(general | {"Columns": ["no"]}),
        "sub-1/sub-1_task-a_physio.json": json.dumps(own),
        "sub-1/sub-1_task-a_physio.tsv.gz": gzip.compress(b"500\t0\nn/a\t1\n-500\t0\n"),
    }
    (ecg,) = read(files).recording.channels("ecg")
    assert (ecg.rate_hz, ecg.start_s) == (250, -2.5)
    np.testing.assert_array_equal(ecg.read(), [0.5, np.nan, -0.5])
    with pytest.raises(InputError, match="columns"):
        read(files | {"sub-1/sub-1_task-a_physio.tsv.gz": gzip.compress(b"1\n2\n")})


def test_an_empatica_session_lines_up(read):
    files = {"EDA.csv": f"{EPOCH}.0\n4.0\n" + "0.5\n" * 80, "HR.csv": f"{EPOCH + 10}.0\n1.0\n70\n71\n"}
    project = read(files | {"tags.csv": f"{EPOCH + 3}.25\n", "IBI.csv": f"{EPOCH}.0, IBI\n"})
    assert [(each.unit, each.start_s) for each in channels(project).values()] == [("uS", 0), ("bpm", 10)]
    assert project.tracks["tags"].onset.tolist() == [3.25]


HRM = "[Params]\nVersion=106\nDate=20200102\nStartTime=3:04:05.0\nInterval=238\n\n[HRData]\n"
SAMPLES = [
    HRM + "800\n810\n" * 9,
    apple("Key", "512 hertz", "µV", ["-12.345", "112.5"])[:400],
    logged("0,9.8,0")[:400],
    MOVESENSE_CSV[:400],
    movesense_json(),
    opensignals(range(9)),
    SHIMMER[:500],
    actigraph("0,1,0\n" * 9),
    f"{EPOCH}.0, IBI\n1.5,0.75\n2.25,0.75\n9,0.8\n",
    f"{EPOCH},{EPOCH},{EPOCH}\n32,32,32\n" + "0,64,0\n" * 9,
]


@pytest.fixture(scope="module")
def read_once(tmp_path_factory):
    path = tmp_path_factory.mktemp("device") / "ecg.txt"

    def read(text):
        path.write_bytes(text.encode())
        return read_files([path])

    return read


@given(st.lists(st.integers(300, 2000), min_size=1, max_size=30), st.sampled_from(["\n", "\r\n"]))
def test_hrm_gives_its_intervals_back(read_once, rr_ms, newline):
    (beats,) = read_once(
        (HRM + rows(len(rr_ms), lambda i: str(rr_ms[i]))).replace("\n", newline)
    ).tracks.values()
    np.testing.assert_allclose(np.diff(beats.onset) * 1000, rr_ms)


@pytest.mark.parametrize("text", SAMPLES, ids=range(len(SAMPLES)))
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(read_once, text, data):
    at = data.draw(st.integers(0, len(text)))
    lost = data.draw(st.sampled_from([0, 1, 5, len(text)]))
    put = data.draw(st.sampled_from(["", "\n", ",", "x", '"', "-", "9" * 14]))
    with contextlib.suppress(InputError):
        project = read_once(text[:at] + put + text[at + lost :])
        assert channels(project) or project.tracks


@pytest.mark.parametrize(
    ("phone", "sign"), [("ios,false", -1), ("ios,", -1), ("ios,true", 1), ("android,false", 1)]
)
def test_sensor_logger_has_one_sign_on_every_phone(read, phone, sign):
    files = {
        "Accelerometer.csv": logged("0,0,0"),
        "Gravity.csv": logged(f"0,{sign * G},0"),
        "Metadata.csv": "version,device name,recording timezone,platform,standardisation\n"
        f"3,a,Asia/Tokyo,{phone}\n",
    }
    recording = read(files).recording
    assert recording.channels("acc")[1].read()[0] == pytest.approx(1)
    assert f"{recording.start_time:%z}" == "+0900"
    assert f"{read(files, 'time_zone=-05:00').recording.start_time:%z}" == "-0500"


@pytest.mark.parametrize(
    ("header", "row", "site"),
    [
        ("Time,Vertical,Lateral,Sagittal", "25/03/2024 10:15:00.{n:02}0,2048,1965,2048", "trunk"),
        ("sep=;\nTime;Index;X;Y;Z", "{day:.10f};{n};127;64;127", "thigh"),
        ("sep=;\nTime;Index;X;Y;Z", "{day:.10f};{n};514;386;513", "thigh"),
    ],
)
def test_counts_above_an_offset(read, header, row, site):
    lines = [row.format(n=n, day=45365.5 + n / 100 / 86400) for n in range(99)]
    (sensor,) = read("\n".join([header, *lines, ""]), name="a.csv").recording.sensors
    np.testing.assert_allclose([each.read().mean() for each in sensor.of_kind("acc")], [0, -1, 0], atol=0.005)
    assert (sensor.site, round(sensor.channels[0].rate_hz)) == (site, 100)
