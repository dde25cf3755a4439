import warnings
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hrv_gui.formats import ImportOptions, NeedsChoice, read_files
from hrv_gui.formats.readers import wfdb_record
from hrv_gui.model import InputError

with warnings.catch_warnings(action="ignore"):
    import wfdb

pytestmark = pytest.mark.filterwarnings("ignore:::wfdb")
COUNTS = (np.sin(np.arange(1000) / 5) * 200).astype("<i2")
HEADER = "r 1 100 1000 10:00:00 17/05/2024\nr.dat 16 200/mV 16 0 0 0 0 V1\n"


def annotations(*rows):
    """Rows of samples since the last, code and text, in the MIT format."""
    data = b""
    for step, code, text in rows:
        data += (code << 10 | step).to_bytes(2, "little")
        if text:
            data += (63 << 10 | len(text)).to_bytes(2, "little") + text + b"\0" * (len(text) % 2)
    return data + b"\0\0"


ATR = annotations(
    (0, 22, b"## begun"), (50, 1, b""), (50, 8, b""), (100, 32, b""), (50, 33, b""), (50, 32, b"")
)
RECORD = {"r.hea": HEADER, "r.dat": COUNTS.tobytes(), "r.atr": ATR}


def test_a_record_brings_signals_beats_notes_and_flutter(read, monkeypatch):
    monkeypatch.setattr(wfdb_record, "_BLOCK_SAMPLES", 333)
    project = read(RECORD)
    np.testing.assert_allclose(project.recording.channels("ecg")[0].read(), COUNTS / 200, atol=1e-6)
    assert (project.recording.start_time, project.recording.warnings) == (datetime(2024, 5, 17, 10), ())
    assert len(project.recording.sources) == 3
    beats, notes, flutter = project.tracks.values()
    assert (beats.name, beats.sensor, beats.onset.tolist()) == ("r.atr", "r", [0.5, 1])
    assert ("".join(beats.label), "".join(beats.columns["symbol"])) == ("NS", "NA")
    assert (notes.meaning, notes.label.tolist()) == ("annotations", ["## begun", "[", "]", "["])
    assert (flutter.meaning, flutter.onset.tolist(), flutter.end.tolist()) == ("unscored", [2, 3], [2.5, 10])


def test_the_signal_file_opens_its_record(tmp_path):
    (tmp_path / "r.hea").write_text(HEADER)
    (tmp_path / "r.dat").write_bytes(COUNTS.tobytes())
    assert len(read_files([tmp_path / "r.dat"]).recording.channels("ecg")) == 1


def test_a_record_cut_short_gives_its_readable_part(read):
    project = read(RECORD | {"r.dat": COUNTS.tobytes()[:801], "r.atr": ATR[:-7]})
    assert (len(project.recording.channels()[0]), len(project.tracks["r.atr"])) == (400, 2)
    assert ["cut short" in line for line in project.recording.warnings] == [True, True]


def test_annotations_need_no_signals_but_a_rate(read):
    assert len(read({"r.hea": HEADER, "r.atr": ATR}).tracks["r.atr"]) == 2
    with pytest.raises(NeedsChoice, match="rate_hz"):
        read(ATR, name="r.atr")
    assert read(ATR, "rate_hz=50", name="r.atr").tracks["r.atr"].onset.tolist() == [1, 2]


def test_microvolts_written_with_a_mu(read):
    project = read(RECORD | {"r.hea": HEADER.replace("200/mV", "0.2/µV")})
    np.testing.assert_allclose(project.recording.channels()[0].read(), COUNTS / 200, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (HEADER.replace("1000", "9000000000000"), "claims 9,000,000,000,000 samples"),
        ("r/1 1 100 9000000000\n~ 9000000000\n", "gaps are longer"),
        (HEADER.replace("100 ", "fast "), "not a WFDB header"),
        (HEADER.replace("r 1", "r 2"), "cut short"),
        (HEADER.replace("r.dat", "../r.dat"), "not in the WFDB format"),
        (HEADER.replace("dat 16", "dat 17"), "no WFDB signal format 17"),
    ],
)
def test_bad_headers(read, header, cause):
    with pytest.raises(InputError, match=rf"r\.hea: .*{cause}"):
        read(RECORD | {"r.hea": header})


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(1, 10**7), st.sampled_from("NLRaVFJASEj/Q~|+f?"), st.text("(AFab", max_size=5)),
        min_size=1,
    )
)
def test_annotations_that_wfdb_wrote_read_the_same(tmp_path, rows):
    steps, symbols, texts = map(list, zip(*rows, strict=True))
    samples = np.cumsum(steps)
    wfdb.wrann("r", "abc", samples, symbols, aux_note=texts, fs=128, write_dir=str(tmp_path))
    tracks = read_files([tmp_path / "r.abc"]).tracks.values()
    found = [row for track in tracks for row in zip(track.onset * 128, track.columns["symbol"], strict=True)]
    assert sorted(found) == list(zip(samples, symbols, strict=True))


@pytest.mark.parametrize("name", ["ecg/mitdb/207.atr", "beats/prcp/12726.anI", "beats/prcp/12726.wqrs"])
def test_real_annotations_agree_with_wfdb(shared_data, name):
    path = shared_data / name
    expected = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    tracks = [track for track in read_files([path]).tracks.values() if track.columns]
    found = [row for track in tracks for row in zip(track.onset, track.columns["symbol"], strict=True)]
    assert sorted(found) == sorted(zip(expected.sample / expected.fs, expected.symbol, strict=True))


def test_an_option_reaches_the_annotations_beside_a_record(tmp_path):
    wfdb.wrsamp(
        "a", 100, ["mV"], ["ECG"], np.sin(np.arange(900.0))[:, None], fmt=["16"], write_dir=str(tmp_path)
    )
    wfdb.wrann("a", "note", np.array([100]), ['"'], aux_note=["up"], write_dir=str(tmp_path))
    project = read_files([tmp_path / "a.hea"], ImportOptions.parse(["*.note:meaning=stand_ups"]))
    assert [track.meaning for track in project.tracks.values()] == ["stand_ups"]
