"""LabChart, BIOPAC text, BrainVision, ISHNE, GENEActiv, GT3X, WAV and RR exports that the tests make."""

import io
import struct
import wave
import zipfile
from datetime import datetime
from functools import reduce
from operator import xor

import edfio
import numpy as np
import pytest
from fitdecode.utils import compute_crc

from hrv_gui.model import InputError

ECG_UV = np.round(900 * np.sin(np.arange(200) / 3))
AXES = np.column_stack([np.arange(60) - 30, np.full(60, -250), np.full(60, 40)])
RR_MS = [812, 1004, 790, 845, 910] * 4


def labchart(blocks=((0, "mV"),), time=True, decimal="."):
    lines = []
    for start_s, unit in blocks:
        lines += ["Interval=\t10 ms", f"ExcelDateTime=\t{45000.5 + start_s / 86400:.16e}\t15/03/2023"]
        lines += ["TimeFormat=\tStartOfBlock", "ChannelTitle=\tECG\tFinger pressure"]
        lines += [f"Range=\t2.000 {unit}\t10.000 V", "UnitName=\t*\tmmHg"]
        for row, value in enumerate(ECG_UV / {"mV": 1e3, "V": 1e6}[unit]):
            slow = "NaN" if row % 4 else 80 + row % 40
            lines.append(
                f"{5 + row / 100:g}\t" * time + f"{value:g}\t{slow}" + "\t#* stand, now" * (row == 50)
            )
    return "\r\n".join(lines).replace(".", decimal) + "\r\n"


def biopac(time="min", counts=True, step_ms=10):
    lines = ["a.acq", "10 msec/sample", "1 channels", "ECG100C", "mV", f"{time}\t" * bool(time) + "CH3\t"]
    lines += ["\t" * bool(time) + "200\t"] * counts
    lines += [
        f"{row * step_ms / 6e4:g}\t" * bool(time) + f"{each / 1000:.4f}\t" for row, each in enumerate(ECG_UV)
    ]
    return "\n".join(lines) + "\n"


def brainvision(orientation="MULTIPLEXED", stored="INT_16", named="a", marks=""):
    samples = np.column_stack([np.arange(200), ECG_UV * 2]).astype({"INT_16": "<i2"}.get(stored, "<f4"))
    return {
        "a.vhdr": "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={named}.eeg\nMarkerFile={named}.vmrk\nDataFormat=BINARY\nDataOrientation={orientation}\n"
        f"NumberOfChannels=2\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat={stored}\n"
        "[Channel Infos]\n; a comment\nCh1=Fz,,1,µV\nCh2=EKG,,0.5,µV\n",
        "a.vmrk": "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "[Marker Infos]\nMk1=New Segment,,1,1,0,20230315120000000000\nMk2=Comment,up\\1 now,151,1,0\n"
        + marks,
        "a.eeg": (samples if orientation == "MULTIPLEXED" else samples.T).tobytes(),
    }


def ishne(samples=ECG_UV):
    header = bytearray(b"ISHNE1.0".ljust(530, b"\0"))
    for at, layout, values in (
        (10, "4i", (8, len(samples), 522, 530)),
        (138, "3h", (15, 3, 2023)),
        (150, "5h", (12, 0, 0, 1, 15)),
        (206, "h", (500,)),
        (272, "h", (100,)),
    ):
        struct.pack_into(f"<{layout}", header, at, *values)
    return bytes(header) + (np.asarray(samples) * 2).astype("<i2").tobytes()


def geneactiv(seconds=(0, 3)):
    text = "Device Identity\nDevice Type:GENEActiv\nMeasurement Frequency:10 Hz\nTime Zone:GMT -05:00\n"
    text += "Device Location Code:chest\nx gain:12800\nx offset:100\n"
    text += "y gain:25600\ny offset:0\nz gain:25600\nz offset:0\nNumber of Pages:2\n"
    for second, page in zip(seconds, np.split(AXES, 2), strict=True):
        text += f"\nRecorded Data\nPage Time:2023-03-15 12:00:{second:02}:500\nMeasurement Frequency:10.0\n"
        text += "".join(f"{x & 4095:03X}{y & 4095:03X}{z & 4095:03X}{2 * (x == 5):03X}" for x, y, z in page)
    return (text + "\n").replace("\n", "\r\n")


def gt3x(packed=False, seconds=(0, 1, 2, 3), old=False):
    def twelve_bits(samples):
        digits = "".join(f"{y & 4095:03x}{x & 4095:03x}{z & 4095:03x}" for x, y, z in samples)
        return bytes.fromhex(digits + "0" * (len(digits) % 2))

    def record(kind, second, payload):
        start = struct.pack("<BBIH", 0x1E, kind, 1678881600 + second, len(payload)) + payload
        return start + bytes([~reduce(xor, start) & 255])

    log = record(2, 0, b"\x1e\x10") + bytes(3)
    for second, part in zip(seconds, np.split(AXES, 4), strict=True):
        log += (
            record(0, second, twelve_bits(part))
            if packed
            else record(26, second, part.astype("<i2").tobytes())
        )
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr(*(("activity.bin", twelve_bits(AXES)) if old else ("log.bin", log)))
        archive.writestr("info.txt", "Serial Number: MOS2\nSample Rate: 15\nStart Date: 638144784000000000\n")
    return out.getvalue()


def wav(samples):
    with wave.open(out := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, 100, 0, "NONE", ""))
        sound.writeframes(np.asarray(samples, "<i2").tobytes())
    return out.getvalue()


def stored_beats(ticks):
    body = struct.pack("<BxBHB9B", 0x40, 0, 132, 3, 253, 4, 0x86, 0, 2, 0x84, 9, 4, 0x86)
    body += struct.pack("<BxBHB6B", 0x41, 0, 132, 2, 6, 8, 2, 10, 12, 0x0D)
    body += struct.pack("<BIHI", 0, 10**9, 0, ticks[0])
    for first in range(1, len(ticks), 8):
        own = ticks[first : first + 8]
        bits = sum((each & 4095) << 12 * slot for slot, each in enumerate(own))
        body += b"\x01" + bytes([70] * len(own)).ljust(8, b"\xff") + bits.to_bytes(12, "little")
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def edf_with_commas():
    signal = edfio.EdfSignal(
        ECG_UV / 1000, 100, label="ECG", physical_dimension="mV", physical_range=(-1.5, 1.5)
    )
    edfio.Edf([signal], data_record_duration=0.5).write(out := io.BytesIO())
    content = out.getvalue()
    return content[:236] + content[236:512].replace(b".", b",") + content[512:]


LISTED = [str(each) for each in RR_MS]
ECG_FILES = {
    "labchart": {"a.txt": labchart()},
    "labchart without times": {"a.txt": labchart(time=False)},
    "labchart with commas": {"a.txt": labchart(decimal=",")},
    "biopac": {"a.txt": biopac()},
    "biopac without times": {"a.txt": biopac(time="")},
    "biopac without counts": {"a.txt": biopac(counts=False)},
    "brainvision": brainvision(),
    "brainvision by channel": brainvision("VECTORIZED", "IEEE_FLOAT_32"),
    "brainvision renamed": brainvision(named="b"),
    "ishne": {"a.ecg": ishne()},
    "edf": {"a.edf": edf_with_commas()},
}
RR_FILES = {
    "a.sdf": "[HEADER]\nSTARTTIME=15.03.2023 12:00.00\n[POINTS]\n[CUSTOM1]\n" + "\n".join(LISTED),
    "a.sml": f"<sml><DateTime>2023-03-15T12:00:00</DateTime><R-R><Data>{' '.join(LISTED)}</Data></R-R>",
    "a.json": '{"DeviceLog": {"Header": {"DateTime": "2023-03-15T12:00:00"}, "R-R": {"Data": '
    + f"{RR_MS}}}}}}}",
    "VNS 15.03.2023 12.00.txt": "Korrektur\tAktiv\n\nRR-Intervalle - Rohwerte (Nicht aktiv)\n"
    + "".join(f"{each / 1000:.3f}\t" + "Notiz: Stehen" * (row == 2) + "\n" for row, each in enumerate(RR_MS))
    + "\nRR-Intervalle - Korrigierte Werte (Aktiv)\n0.700\n0.700\n",
}


@pytest.mark.parametrize("name", ECG_FILES)
def test_the_ecg_comes_back_in_mv(read, name):
    (ecg,) = read(ECG_FILES[name]).recording.channels("ecg")
    np.testing.assert_allclose(ecg.read(), ECG_UV / 1000, atol=1e-4)
    np.testing.assert_allclose(ecg.times(), np.arange(200) / 100, atol=1e-6)


def test_labchart_blocks_keep_their_clock_units_comments_and_slow_channels(read):
    project = read(labchart([(0, "mV"), (60, "V")]), name="a.txt")
    (ecg,), (pressure,) = map(project.recording.channels, ("ecg", "blood_pressure"))
    np.testing.assert_allclose(ecg.read(), np.tile(ECG_UV / 1000, 2), atol=1e-6)
    assert ecg.times()[200] == pytest.approx(60)
    assert (len(pressure), pressure.rate_hz) == (100, pytest.approx(25))
    assert project.recording.start_time == datetime(2023, 3, 15, 12, 0, 5)
    comments = project.tracks["a comments"]
    assert (list(comments.onset), set(comments.label)) == (pytest.approx([0.5, 60.5]), {"stand, now"})


def test_labchart_rows_that_were_deleted_leave_a_gap(read):
    lines = labchart().splitlines(keepends=True)
    project = read("".join(lines[:26] + lines[46:]), name="a.txt")
    assert project.recording.channels("ecg")[0].times()[20] == pytest.approx(0.4)


def test_biopac_times_that_contradict_the_header_are_asked_about(read):
    with pytest.raises(InputError, match="different rates"):
        read(biopac(step_ms=20), name="a.txt")


def test_brainvision_agrees_with_mne(read, tmp_path):
    mne = pytest.importorskip("mne")
    for name, content in brainvision().items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    theirs, ours = mne.io.read_raw_brainvision(tmp_path / "a.vhdr", verbose="error"), read(brainvision())
    np.testing.assert_allclose(
        ours.recording.channels("ecg")[0].read(), theirs.get_data()[1] * 1e3, atol=1e-6
    )
    assert list(ours.tracks["a markers"].onset) == list(theirs.annotations.onset[-1:])
    assert list(ours.tracks["a markers"].label) == ["up, now"]
    assert ours.recording.start_time == theirs.info["meas_date"].replace(tzinfo=None)


def test_brainvision_pauses_move_samples_and_markers(read):
    marks = "Mk3=New Segment,,101,1,0,20230315120030000000\nMk4=Bad Interval,,11,20,0\n"
    project = read(brainvision(marks=marks))
    assert project.recording.channels("ecg")[0].times()[100] == pytest.approx(30)
    assert list(project.tracks["a markers"].onset) == [30.5]
    assert list(project.best("quality").end) == pytest.approx([0.3])


def test_ishne_names_its_lead_and_drops_lead_faults(read):
    project = read(ishne([*ECG_UV, -16384]), name="a.ecg")
    (ecg,) = project.recording.channels()
    assert (ecg.name, project.recording.start_time) == ("V5", datetime(2023, 3, 15, 12))
    assert np.isnan(ecg.read()).tolist() == [False] * 200 + [True]


def test_geneactiv_applies_its_calibration_and_keeps_gaps(read):
    project = read(geneactiv((0, 20)), name="a.bin")
    x, y, _ = project.recording.channels("acc")
    np.testing.assert_allclose([x.read(), y.read()], [(AXES[:, 0] - 1) / 128, AXES[:, 1] / 256])
    assert (x.times()[30], project.recording.sensors[0].site) == (20, "trunk")
    assert project.recording.start_time.isoformat() == "2023-03-15T12:00:00.500000-05:00"
    assert list(project.tracks["a button"].onset) == [20.5]


@pytest.mark.parametrize("layout", [{}, {"packed": True}, {"old": True}])
def test_gt3x_gives_x_y_z_in_g(read, layout):
    recording = read(gt3x(**layout), name="a.gt3x").recording
    np.testing.assert_allclose([each.read() for each in recording.channels("acc")], AXES.T / 256)
    assert (recording.start_time, recording.warnings) == (datetime(2023, 3, 15, 12), ())


def test_gt3x_leaves_sleep_as_a_gap(read):
    recording = read(gt3x(seconds=(0, 1, 12, 13)), name="a.gt3x").recording
    assert recording.channels()[0].times()[30] == 12
    assert "10 s" in recording.warnings[0]


def test_wav_needs_a_name_or_an_option_and_joins_axes(read):
    files = {f"acceleration_{axis}.wav": wav(values) for axis, values in zip("XYZ", AXES.T, strict=True)}
    files |= {"ECG_I.wav": wav(ECG_UV), "memo.wav": wav(ECG_UV)}
    recording = read(files, "unit.acc=1/256g").recording
    np.testing.assert_allclose([each.read() for each in recording.channels("acc")], AXES.T / 256)
    (ecg,) = recording.channels("ecg")
    assert (ecg.unit, ecg.read().tolist()) == ("counts", ECG_UV.tolist())
    assert any("memo.wav: skipped" in line for line in recording.warnings)
    assert (
        read(wav(ECG_UV), "kind=ecg", "unit.ecg=uV", name="memo.wav").recording.channels("ecg")[0].unit
        == "mV"
    )


@pytest.mark.parametrize("name", RR_FILES)
def test_rr_exports_give_the_raw_intervals(read, name):
    project = read(RR_FILES[name], name=name)
    np.testing.assert_allclose(np.diff(project.best("beats").onset) * 1000, RR_MS)
    assert project.recording.start_time == datetime(2023, 3, 15, 12)
    notes = [each for each in project.tracks.values() if each.kind == "events"]
    assert [list(each.onset) for each in notes] == [pytest.approx([1.816])] * name.startswith("VNS")


def test_fit_beats_that_a_strap_stored(read):
    ticks = (5_000_000 + np.cumsum([0, *RR_MS])).tolist()
    beats = read(stored_beats(ticks), name="a.fit").best("beats")
    np.testing.assert_allclose(beats.onset, np.cumsum([0, *RR_MS]) / 1024, atol=1e-6)


@pytest.mark.parametrize(
    "files",
    [
        *(ECG_FILES[name] for name in ("labchart", "biopac", "brainvision", "ishne", "edf")),
        *({name: text} for name, text in RR_FILES.items()),
        {"a.bin": geneactiv()},
        {"a.gt3x": gt3x()},
        {"ecg.wav": wav(ECG_UV)},
        {"a.fit": stored_beats([900 * each for each in range(20)])},
    ],
    ids=lambda files: next(iter(files)),
)
def test_damage_gives_a_recording_or_a_message(read, files):
    random, read_whole = np.random.default_rng(0), 0
    for _ in range(20):
        name = random.choice(list(files))
        content = bytearray(files[name] if isinstance(files[name], bytes) else files[name].encode())
        content[int(random.random() ** 2 * len(content))] = random.choice(list(b"\0\n,-09e\xff"))
        try:
            read(
                files | {name: bytes(content[: random.choice([len(content), random.integers(len(content))])])}
            )
            read_whole += 1
        except InputError as error:
            assert "laid out in a way" not in str(error)
    assert read_whole
