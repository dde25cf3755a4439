import gzip
import io
from contextlib import suppress
from datetime import date, datetime, time

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui.formats import read_files
from hrv_gui.model import InputError
from hrv_gui.workflow.export import export

ECG_UV = 1000 * np.sin(np.arange(1000) / 3)


def written(annotations=(), bdf=False, signals=True, **header):
    kind, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    header = {"recording": edfio.Recording(startdate=date(2021, 3, 4)), "starttime": time(5, 6, 7)} | header
    ecg = [signal(ECG_UV, 100, label="ECG", physical_dimension="uV")] if signals else []
    kind(ecg, annotations=[edfio.EdfAnnotation(*each) for each in annotations], **header).write(
        out := io.BytesIO()
    )
    return out.getvalue()


def ecg_of(project):
    return project.recording.channels("ecg")[0]


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_samples_start_and_annotations(read, bdf, pack):
    content = written([(1.5, 2, "sitting"), (3.5, 4, "standing")], bdf, starttime=time(5, 6, 7, 250_000))
    project = read(pack(content), name="a.dat")
    np.testing.assert_allclose(ecg_of(project).read(), ECG_UV / 1000, atol=1e-4)
    assert project.recording.start_time == datetime(2021, 3, 4, 5, 6, 7, 250_000)
    track = project.tracks["a"]
    assert (track.meaning, list(track.onset), list(track.duration)) == ("postures", [1.5, 3.5], [2, 4])


def test_annotations_alone_with_beats_among_notes(read):
    marks = [(second, None, "N") for second in range(1, 20)] + [(2.5, None, "Übung")]
    tracks = read(written(marks, signals=False), name="a.edf").tracks
    assert (tracks["a beats"].kind, list(tracks["a beats"].onset)) == ("beats", list(range(1, 20)))
    assert list(tracks["a"].label) == ["Übung"]


def test_a_withheld_date_is_no_start_time(read):
    project = read(written(recording=edfio.Recording(), starttime=time()), name="a.edf")
    assert project.recording.start_time is None


def test_gaps_stay_gaps(read):
    content = written([(0.5, None, "a note")]).replace(b"EDF+C", b"EDF+D")
    project = read(content.replace(b"+9\x14\x14\0\0", b"+60\x14\x14\0"), name="a.edf")
    np.testing.assert_allclose(ecg_of(project).times(899, 902), [8.99, 60, 60.01])
    with pytest.raises(InputError, match="overlap"):
        read(content.replace(b"+9\x14\x14", b"+2\x14\x14"), name="a.edf")


def test_a_file_cut_short_gives_its_whole_records(read):
    project = read(written()[:-50], name="a.edf")
    assert len(ecg_of(project)) == 900
    assert "9 of 10 records" in project.recording.warnings[0]


def test_a_header_that_claims_too_much(read):
    content = written()
    assert len(ecg_of(read(content[:236] + b"99999999" + content[244:], name="a.edf"))) == 1000
    with pytest.raises(InputError, match="9999 signals"):
        read(content[:252] + b"9999" + content[256:], name="a.edf")


@given(
    at=st.integers(168, 1100), damage=st.sampled_from([b"0       ", b"-1", b"nan ", b"\xff", b"9e99", b"x"])
)
def test_damage_is_read_or_refused(tmp_path_factory, at, damage):
    content, path = written([(1, 2, "a")]), tmp_path_factory.mktemp("edf") / "a.edf"
    path.write_bytes(content[:at] + damage + content[at + len(damage) :])
    with suppress(InputError):
        assert all(0 < each.rate_hz < np.inf for each in read_files([path]).recording.channels())


def test_an_export_keeps_its_time_zone(read, ecg_table, tmp_path):
    project = read(ecg_table(1_710_411_300 + np.arange(500) / 250), "time_zone=Asia/Kolkata")
    (path,) = export(project, tmp_path / "a.edf")
    assert (
        read(path.read_bytes(), name="a.edf").recording.start_time.isoformat() == "2024-03-14T15:45:00+05:30"
    )
