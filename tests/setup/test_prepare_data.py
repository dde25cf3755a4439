"""Each input is a few made rows in the layout that its publisher documents."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

import hrv_gui

prepare = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "prepare_data.py"))["prepare"]


@pytest.fixture
def prepared(tmp_path):
    def run(name, files, **options):
        for path, text in files.items():
            (tmp_path / "download" / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "download" / path).write_text(text)
        prepare(name, tmp_path / "download", tmp_path / "data", **options)
        return tmp_path / "data"

    return run


def rows(path):
    return pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",").to_numpy().tolist()


def test_harth_keeps_its_gaps_and_labels_each_second_by_majority(prepared):
    samples = [("00.500", 6), ("01.000", 6), ("01.300", 7), ("01.600", 7), ("05.000", 7), ("06.000", 130)]
    text = "timestamp,back_x,back_y,back_z,thigh_x,thigh_y,thigh_z,label\n" + "".join(
        f"2019-01-12 00:00:{time},-1,0.1,0.2,-0.9,0.3,0.4,{label}\n" for time, label in samples
    )
    files = {"harth/S009.csv": text, "harth/S006.csv": text}
    folder = prepared("harth", files) / "posture/harth"
    assert [each.name for each in folder.iterdir()] == ["S009"]
    assert rows(folder / "S009/trunk.csv.gz")[0] == [0.5, 1, -0.1, 0.2]
    assert rows(folder / "S009/thigh.csv.gz")[-1] == [6, 0.9, -0.3, 0.4]
    expected = [[0, 1, "standing"], [1, 1, "sitting"], [5, 1, "sitting"], [6, 1, "cycling"]]
    assert rows(folder / "S009/postures.tsv") == expected
    prepared("harth", files, everyone=True)
    assert (folder / "S006").is_dir()


def test_hapt_counts_its_samples_from_one(prepared):
    labels = "1 1 4 1 50\n1 1 8 51 75\n1 1 5 76 100\n2 1 6 1 100\n"
    files = {"RawData/acc_exp01_user01.txt": "1 0 0.5\n" * 100, "RawData/labels.txt": labels}
    home = prepared("hapt", files) / "posture/hapt/p01-01"
    assert rows(home / "trunk.csv.gz")[50] == [1, 1, 0, 0.5]
    assert rows(home / "postures.tsv") == [[0, 1, "sitting"], [1.5, 0.5, "standing"]]
    assert rows(home / "transitions.tsv") == [[1, 0.5, "sit-to-stand"]]


def test_tug_takes_the_phone_in_g(prepared):
    text = "x_acc,y_acc,z_acc,x_gyro,y_gyro,z_gyro,timestamp,label\n" + "".join(
        f"9.80665,0,-4.903325,1,1,1,{1657534171000 + 250 * step},{label}\n"
        for step, label in enumerate(["SEATED"] * 2 + ["STANDING_UP"] * 3)
    )
    home = prepared("tug", {"s01/s01_02_sp.csv": text, "s01/s01_02_sw.csv": ""}) / "posture/tug/s01_02"
    assert rows(home / "pocket.csv.gz")[1] == [0.25, 1, 0, -0.5]
    assert rows(home / "phases.tsv") == [[0, 0.25, "seated"], [0.5, 0.5, "standing_up"]]


def test_umafall_takes_two_accelerometers_of_four_activities(prepared):
    text = "% A note\n\n% TimeStamp; Sample No; X-Axis; Y-Axis; Z-Axis; Sensor Type; Sensor ID;\n"
    text += "110;1;0.1;0.9;0.2;0;0\n120;1;0.8;0.0;0.7;0;1\n120;1;30;30;30;1;1\n130;1;1;0;0;0;2\n"
    names = ("ADL_Sitting_GettingUpOnAChair_2", "ADL_Hopping_1", "Fall_forwardFall_1")
    files = {f"UMAFall_Subject_01_{name}_2016-06-13_20-23-52.csv": text for name in names}
    (home,) = (prepared("umafall", files) / "posture/umafall").iterdir()
    assert home.name == "s01-sit-2"
    assert rows(home / "pocket.csv.gz") == [[0.11, 0.1, 0.9, 0.2]]
    assert rows(home / "chest.csv.gz") == [[0.12, 0.8, 0, 0.7]]


def test_capnobase_becomes_a_record_that_the_product_reads(prepared):
    files = {
        "0009_8min_signal.csv": "co2_y,pleth_y,ecg_y\n" + "0,1,-1\n5,2,1\n" * 450,
        "0009_8min_labels.csv": '"co2_startinsp_x","ecg_peak_x"\n 0 601, 151 451\n',
    }
    folder = prepared("capnobase", files) / "ecg/capnobase"
    project = hrv_gui.load(folder / "0009.hea")
    assert project.best("beats").onset == pytest.approx([0.5, 1.5])
    assert project.recording.channels("ppg")[0].read()[:2] == pytest.approx([1, 2], abs=1e-3)
    assert rows(folder / "0009_breaths.tsv") == [[2, 0, "breath_in"]]


def test_wrist_keeps_the_low_noise_accelerometer_in_g(prepared, tmp_path):
    (download := tmp_path / "download").mkdir()
    names = ["chest_ecg", "wrist_ppg", "wrist_gyro_x", *(f"wrist_low_noise_accelerometer_{a}" for a in "xyz")]
    values = np.outer([0, 1] * 50, [1, 2, 3, 9.80665, 19.6133, -9.80665])
    wfdb.wrsamp("s3_run", 256, ["mV"] * 6, names, values, fmt=["16"] * 6, write_dir=str(download))
    wfdb.wrann("s3_run", "atr", np.array([10, 90]), ["N", "N"], write_dir=str(download))
    name = str(prepared("wrist", {}) / "ecg/wrist/s3_run")
    assert wfdb.rdrecord(name).p_signal[1] == pytest.approx([1, 2, 1, 2, -1], abs=1e-3)
    assert wfdb.rdann(name, "atr").sample.tolist() == [10, 90]


def test_copied_sets_get_the_names_that_the_benchmarks_read(prepared):
    prepared("nsrdb", {f"{old}16265.{end}": old for end in ("hea", "dat", "atr") for old in ("", "old/")})
    prepared("kubios", {"SampleExport.txt": "800", "SampleReport.txt": "report"})
    names = ("RR", "Activity", "sleep", "user_info")
    data = prepared("mmash", {f"user_{n}/{name}.csv": "ibi_s\n0.8\n" for n in (1, 3, 11) for name in names})
    assert {each.name: each.read_text() for each in (data / "beats/nsrdb").iterdir()} == {
        "16265.hea": "",
        "16265.atr": "",
    }
    assert (data / "hrv_reference/kubios_rr.txt").read_text() == "800"
    assert [rows(each) for each in data.glob("beats/mmash/*/RR.csv.gz")] == [[[0.8]]] * 2


def test_a_wrong_folder_or_layout_is_named(prepared):
    with pytest.raises(FileNotFoundError, match="has no file"):
        prepared("har70", {"S009.csv": "a\n1\n"})
    with pytest.raises(ValueError, match=r"S009\.csv does not have the layout of harth"):
        prepared("harth", {})
