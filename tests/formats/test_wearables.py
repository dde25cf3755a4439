"""NilsPod, Axivity, Unisens and FIT files that the tests make."""

import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from fitdecode.utils import compute_crc
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hrv_gui.formats import read_files
from hrv_gui.model import InputError

with_new_folders = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
int16s = st.lists(st.integers(-(2**15), 2**15 - 1), min_size=2, max_size=40)


def nilspod(ecg, counter):
    header = bytearray(52)
    header[:5] = 52, 14, 0x21, 0, 4
    header[8:11] = 16, 16, 6
    header[15:27] = struct.pack("<III", 1_600_000_000, 0, len(ecg))
    header[-3:] = 0, 18, 0
    return bytes(header) + b"".join(
        struct.pack("<3hiI", 0, 0, 2048, *row) for row in zip(ecg, counter, strict=True)
    )


@with_new_folders
@given(ecg=int16s, lost=st.integers(0, 500))
def test_nilspod_keeps_counts_and_gaps(read, ecg, lost):
    counter = np.arange(len(ecg)) + 9000 + lost * (np.arange(len(ecg)) > 0)
    recording = read(nilspod(ecg, counter), name="a.bin").recording
    (channel,) = recording.channels("ecg")
    assert (channel.unit, list(channel.read()), recording.sensors[0].site) == ("counts", ecg, "trunk")
    np.testing.assert_allclose(channel.times(), (counter - 9000) / 256)
    assert recording.channels("acc")[2].read()[0] == 1
    assert recording.start_time == datetime(2020, 9, 13, 12, 26, 40, tzinfo=UTC)


def cwa_block(sequence, second, x=0, exponent=0):
    """120 packed samples at 100 Hz, the first taken `second` s after 2020-02-29 23:58."""
    whole, fraction = divmod(round(second * 2**15), 2**15)
    stamp = 20 << 26 | 2 << 22 | 29 << 17 | 23 << 12 | (58 + whole // 60) << 6 | whole % 60
    moved = -(fraction * 100 >> 15)
    block = struct.pack(
        "<2sHHIIIH4xBBhH", b"AX", 508, 0x8000 | fraction, 0, sequence, stamp, 0, 0x4A, 0x30, moved, 120
    )
    block += struct.pack("<I", exponent << 30 | (256 >> exponent) << 20 | x & 0x3FF) * 120
    return block + struct.pack("<H", -sum(struct.unpack("<255H", block)) % 2**16)


def cwa(*blocks):
    return b"MD\xfc\x03".ljust(1024, b"\xff") + b"".join(blocks)


@with_new_folders
@given(x=st.integers(-512, 511), exponent=st.integers(0, 3), block_s=st.floats(1.15, 1.25))
def test_axivity_unpacks_samples_at_their_true_rate(read, x, exponent, block_s):
    recording = read(cwa(*(cwa_block(n, n * block_s, x, exponent) for n in range(5))), name="a.cwa").recording
    assert [set(axis.read()) for axis in recording.channels("acc")] == [{x * 2**exponent / 256}, {0}, {1}]
    np.testing.assert_allclose(recording.channels()[0].times(), np.arange(600) * block_s / 120, atol=1e-4)
    assert recording.start_time == datetime(2020, 2, 29, 23, 58)


def test_axivity_leaves_a_damaged_block_as_a_gap(read):
    blocks = [cwa_block(n, n * 1.2) for n in range(7)]
    blocks[3] = blocks[3][:100] + b"\7" + blocks[3][101:]
    recording = read(cwa(*blocks), name="a.cwa").recording
    np.testing.assert_allclose(recording.channels()[0].times(359, 361), [3.59, 4.8], atol=1e-3)
    assert "1 damaged blocks" in recording.warnings[0]


def unisens(entries):
    attributes = 'xmlns="http://www.unisens.org/unisens2.0" timestampStart="2020-01-02T03:04:05"'
    return f"<unisens {attributes}>{entries}</unisens>"


def ecg_entry(name, layout):
    return (
        f'<signalEntry id="{name}" contentClass="ECG" dataType="int16" baseline="10" lsbValue="2" unit="uV" '
        f'sampleRate="250">{layout}<channel name="A"/></signalEntry>'
    )


@with_new_folders
@given(counts=int16s, stored=st.sampled_from(["LITTLE", "BIG", "csv"]))
def test_unisens_samples_are_counts_less_baseline_times_lsb(read, counts, stored):
    layout, content = '<csvFileFormat separator=";"/>', "\r\n".join(map(str, counts))
    if stored != "csv":
        layout = f'<binFileFormat endianess="{stored}"/>'
        content = np.array(counts, ">i2" if stored == "BIG" else "<i2").tobytes()
    events = '<eventEntry id="m.csv" sampleRate="100"><csvFileFormat separator=";"/></eventEntry>'
    project = read(
        {"unisens.xml": unisens(ecg_entry("e.dat", layout) + events), "e.dat": content, "m.csv": "150;M;up\n"}
    )
    (ecg,) = project.recording.channels()
    np.testing.assert_allclose(ecg.read(), (np.array(counts) - 10) * 0.002, rtol=1e-6)
    assert (list(project.tracks["m"].onset), list(project.tracks["m"].label)) == ([1.5], ["M up"])


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (unisens(ecg_entry("../e.bin", "")), "out of the folder"),
        (unisens(ecg_entry("C:\\e.bin", "")), "out of the folder"),
        ('<!DOCTYPE unisens [<!ENTITY a "b">]>' + unisens("&a;"), "entities"),
        (unisens("")[:-5], "cut short"),
        (unisens(ecg_entry("e.bin", "")), "none of the files"),
    ],
)
def test_bad_unisens_headers(read, xml, cause):
    with pytest.raises(InputError, match=cause):
        read(xml, name="unisens.xml")


def test_a_unisens_entry_opens_its_recording_and_a_wrong_baseline_is_noticed(shared_data):
    recording = read_files([shared_data / "devices/unisens_holter/acc_textile_50.bin"]).recording
    size_g = np.linalg.norm([axis.read() for axis in recording.channels("acc")], axis=0)
    assert np.median(size_g) == pytest.approx(1, abs=0.1)
    assert len(recording.channels("ecg")) == 2
    assert any("baseline 2048" in line for line in recording.warnings)


def fit(seconds, with_rr=True):
    body = struct.pack("<BxBHB6B", 0x40, 0, 20, 2, 253, 4, 0x86, 3, 1, 2)
    body += struct.pack("<BxBHB3B", 0x41, 0, 78, 1, 0, 4, 0x84)
    for second in seconds:
        body += struct.pack("<BIB", 0, 10**9 + second, 60) + struct.pack("<BHH", 1, 1000, 0xFFFF) * with_rr
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def test_fit_leaves_a_stopped_timer_as_a_gap(read):
    tracks = read(fit([*range(30), *range(90, 120)]), name="a.fit").tracks
    assert (list(tracks["a gaps"].duration), tracks["a"].onset[-1]) == ([60], 120)


def test_fit_cut_short_and_without_rr(read):
    project = read(fit(range(30))[:-4], name="a.fit")
    assert len(project.tracks["a"]) == 30
    assert "cut short" in project.recording.warnings[0]
    project = read(fit(range(30), with_rr=False), name="a.fit")
    assert not project.tracks
    assert set(project.recording.channels()[0].read()) == {60}


def test_nilspod_keeps_its_gaps_past_midnight_and_takes_a_zone(read):
    counts = np.array([-9, -8, -4, -3, -2, -1, 0, 1, 5, 6])
    content = nilspod(list(range(10)), counts % (86_400 * 256))
    recording = read(content, "time_zone=Europe/Berlin", name="a.bin").recording
    np.testing.assert_allclose(recording.channels("ecg")[0].times(), (counts + 9) / 256)
    assert recording.start_time.isoformat() == "2020-09-13T14:26:40+02:00"
