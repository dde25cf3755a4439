import struct

import numpy as np
import pytest

from hrv_gui.formats import read_files
from hrv_gui.model import Cancelled, InputError

ECG_UV = np.round(900 * np.sin(np.arange(73 * 40) / 3))


def chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def stream(number, name, kind, rate_hz, times_s, rows, desc=""):
    is_text = isinstance(rows[0][0], str)
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(rows[0])}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{'string' if is_text else 'float32'}"
        f"</channel_format><desc><channels>{desc}</channels></desc></info>"
    )
    samples = [
        struct.pack("<Bd", 8, at)
        + (bytes([1, len(row[0])]) + row[0].encode() if is_text else np.array(row, "<f4").tobytes())
        for at, row in zip(times_s, rows, strict=True)
    ]
    packets = [samples[first : first + 73] for first in range(0, len(samples), 73)]
    return chunk(2, struct.pack("<I", number) + xml.encode()) + b"".join(
        chunk(3, struct.pack("<IBI", number, 4, len(each)) + b"".join(each)) for each in packets
    )


def polar(times_s):
    return b"XDF:" + stream(
        1, "Polar H10 A1", "ECG", 130, times_s, ECG_UV[:, None], "<channel><name>ECG</name></channel>"
    )


def test_polar_packets_are_spread_and_markers_line_up(read):
    rows = np.arange(len(ECG_UV))
    markers = stream(2, "protocol", "Markers", 0, [505, 510], [["rest"], ["go"]])
    project = read(polar(500 + rows // 73 * 73 / 130 + rows % 73 * 1e-6) + markers, name="a.xdf")
    (ecg,) = project.recording.channels("ecg")
    np.testing.assert_allclose(ecg.times(), rows / 130, atol=1e-3)
    np.testing.assert_allclose(ecg.read(), ECG_UV / 1000, atol=1e-6)
    assert project.recording.sensors[0].site == "trunk"
    assert list(project.tracks["protocol"].onset) == [5, 10]
    assert any("Polar's uV" in line for line in project.recording.warnings)


def test_jitter_is_evened_out_and_a_lost_packet_stays_a_gap(read):
    rows = np.arange(len(ECG_UV))
    true_s = (rows + 73 * (rows >= 73 * 20)) / 130
    jitter_s = np.random.default_rng(0).uniform(-0.02, 0.02, 40)[rows // 73]
    (ecg,) = read(polar(500 + true_s + jitter_s), name="a.xdf").recording.channels("ecg")
    np.testing.assert_allclose(ecg.read(), ECG_UV / 1000, atol=1e-6)
    np.testing.assert_allclose(np.diff(ecg.times()), np.diff(true_s), atol=0.03)
    assert np.median(np.abs(np.diff(ecg.times()) - 1 / 130)) < 3e-5


def test_a_stream_of_rr_intervals_gives_beats(read):
    content = b"XDF:" + stream(1, "strap", "RR", 0, [10, 10.9, 11.6], [[800], [900], [700]])
    np.testing.assert_allclose(
        np.diff(read(content, name="a.xdf").tracks["strap beats"].onset), [0.8, 0.9, 0.7]
    )


def test_a_file_cut_short_gives_its_whole_chunks(read):
    project = read(polar(np.arange(len(ECG_UV)) / 130)[:-9], name="a.xdf")
    assert len(project.recording.channels("ecg")[0]) == 73 * 39
    assert "cut short" in project.recording.warnings[0]


def test_entities_and_impossible_counts_are_refused(read):
    with pytest.raises(InputError, match="entities"):
        read(b"XDF:" + chunk(1, b'<!DOCTYPE a [<!ENTITY b "c">]><info>&b;</info>'), name="a.xdf")
    content = stream(1, "m", "Markers", 0, [1], [["a"]]).replace(b"\4\1\0\0\0\x08", b"\4\xff\xff\xff\xff\x08")
    with pytest.raises(InputError, match="no stream has any samples"):
        read(b"XDF:" + content, name="a.xdf")


def test_cancelling_reaches_the_caller(tmp_path):
    def cancel(share, text):
        calls.append(share)
        if len(calls) == 2:
            raise Cancelled

    calls = []
    (tmp_path / "a.xdf").write_bytes(polar(np.arange(len(ECG_UV)) / 130))
    with pytest.raises(Cancelled):
        read_files([tmp_path / "a.xdf"], progress=cancel)


@pytest.mark.parametrize(("lost", "jitter_s"), [(1, 0), (8, 0), (8, 0.002)])
def test_a_short_loss_stays_a_gap_if_jitter_does_not_explain_it(read, lost, jitter_s):
    rows = np.arange(len(ECG_UV))
    true_s = (rows + lost * (rows // 730)) / 130
    stamps_s = 500 + true_s + np.random.default_rng(0).uniform(-jitter_s, jitter_s, len(rows))
    (ecg,) = read(polar(stamps_s), name="a.xdf").recording.channels("ecg")
    np.testing.assert_allclose(ecg.times() - ecg.start_s, true_s, atol=5e-4)
