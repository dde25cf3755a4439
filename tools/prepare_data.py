"""Lays out a public data set for the benchmarks: python tools/prepare_data.py SET DOWNLOAD DATA [--all]

DOWNLOAD is the publisher's folder, unpacked. Without --all, only the records behind the published figures are
taken. docs/data.md gives the sources, and says which conversions have not been run on the publishers' files.
"""

import argparse
import gzip
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from numpy.typing import ArrayLike

GRAVITY_M_S2 = 9.80665
HARTH_CLASSES = {
    1: "walking",
    2: "running",
    3: "shuffling",
    4: "stairs",
    5: "stairs",
    6: "standing",
    7: "sitting",
    8: "lying",
} | dict.fromkeys((13, 14, 130, 140), "cycling")
HAPT_RATE_HZ = 50
HAPT_POSTURES = dict(enumerate(("walking", "stairs_up", "stairs_down", "sitting", "standing", "lying"), 1))
HAPT_TRANSITIONS = dict(
    enumerate(("stand-to-sit", "sit-to-stand", "sit-to-lie", "lie-to-sit", "stand-to-lie", "lie-to-stand"), 7)
)
UMAFALL_TRIALS = {"Sitting": "sit", "LyingDown": "lie", "Bending": "bend", "Walking": "walk"}
UMAFALL_SENSORS = {"pocket": 0, "chest": 1}
CAPNOBASE_RATE_HZ = 300


def write_acceleration(path: Path, times_s: ArrayLike, acceleration_g: ArrayLike) -> None:
    path.parent.mkdir(exist_ok=True)
    columns = ["time_s", "acc_x_g", "acc_y_g", "acc_z_g"]
    table = pd.DataFrame(np.column_stack([times_s, acceleration_g]), columns=columns)
    table.to_csv(path, index=False, float_format="%.3f")


def write_labels(path: Path, onset_s: ArrayLike, duration_s: ArrayLike, label: ArrayLike) -> None:
    table = pd.DataFrame({"onset": onset_s, "duration": duration_s, "label": label})
    table.dropna().to_csv(path, sep="\t", index=False, float_format="%.3f")


def write_runs(path: Path, times_s: ArrayLike, labels: pd.Series, step_s: float = 0) -> None:
    """An interval for each run of one label, which ends `step_s` after its last time."""
    rows = pd.DataFrame({"time_s": np.asarray(times_s, float), "label": labels.to_numpy()})
    runs = rows.groupby(rows.label.ne(rows.label.shift()).cumsum())
    first, last = runs.first(), runs.last()
    write_labels(path, first.time_s, last.time_s - first.time_s + step_s, first.label)


def write_record(
    path: Path, rate_hz: float, channels: dict[tuple[str, str], ArrayLike], beats: np.ndarray
) -> None:
    """`channels` are keyed by name and unit, and `beats` are sample numbers from 0."""
    names, units = map(list, zip(*channels, strict=True))
    values, folder = np.column_stack(list(channels.values())).astype(float), str(path.parent)
    wfdb.wrsamp(path.name, rate_hz, units, names, values, fmt=["16"] * len(names), write_dir=folder)
    wfdb.wrann(path.name, "atr", beats, ["N"] * len(beats), write_dir=folder)


def harth(path: Path, out: Path) -> None:
    table, home = pd.read_csv(path), out / path.stem
    stamps = pd.to_datetime(table.timestamp, format="ISO8601")
    times_s = (stamps - stamps[0].floor("s")).dt.total_seconds()
    for theirs, ours in (("back", "trunk"), ("thigh", "thigh")):
        # Half a turn about z, so that x points up.
        turned = table[[f"{theirs}_{axis}" for axis in "xyz"]] * [-1, -1, 1]
        write_acceleration(home / f"{ours}.csv.gz", times_s, turned)
    commonest = pd.crosstab(times_s.astype(int), table.label.map(HARTH_CLASSES)).idxmax(axis=1)
    seconds = np.arange(commonest.index.max() + 1)
    write_runs(home / "postures.tsv", seconds, commonest.reindex(seconds), step_s=1)


def hapt(path: Path, out: Path) -> None:
    experiment, person = re.findall(r"\d+", path.stem)
    home, acceleration_g = out / f"p{person}-{experiment}", np.loadtxt(path)
    write_acceleration(home / "trunk.csv.gz", np.arange(len(acceleration_g)) / HAPT_RATE_HZ, acceleration_g)
    names = ["experiment", "person", "activity", "start", "end"]
    rows = pd.read_csv(path.with_name("labels.txt"), sep=r"\s+", names=names)
    rows = rows[rows.experiment == int(experiment)]
    onset_s, duration_s = (rows.start - 1) / HAPT_RATE_HZ, (rows.end - rows.start + 1) / HAPT_RATE_HZ
    for name, classes in (("postures", HAPT_POSTURES), ("transitions", HAPT_TRANSITIONS)):
        write_labels(home / f"{name}.tsv", onset_s, duration_s, rows.activity.map(classes))


def tug(path: Path, out: Path) -> None:
    table, home = pd.read_csv(path), out / path.stem.removesuffix("_sp")
    times_s = (table.timestamp - table.timestamp[0]) / 1000
    write_acceleration(home / "pocket.csv.gz", times_s, table[["x_acc", "y_acc", "z_acc"]] / GRAVITY_M_S2)
    write_runs(home / "phases.tsv", times_s, table.label.str.lower())


def umafall(path: Path, out: Path) -> None:
    named = re.search(r"Subject_(\d+)_ADL_([A-Za-z]+)\D*(\d+)", path.stem)
    if not named or named[2] not in UMAFALL_TRIALS:
        return
    lines = path.read_text(encoding="latin-1").splitlines()
    rows = np.array([line.split(";")[:7] for line in lines if re.match(r"\s*\d+\s*;", line)], float)
    # Columns: time in ms, sample number, x, y, z, sensor type (0 is the accelerometer), sensor.
    sensors = {name: rows[(rows[:, 5] == 0) & (rows[:, 6] == key)] for name, key in UMAFALL_SENSORS.items()}
    if not all(map(len, sensors.values())):
        print(f"{path.name}: left out, because it lacks the chest or the pocket sensor")
        return
    home = out / f"s{named[1]}-{UMAFALL_TRIALS[named[2]]}-{named[3]}"
    for name, own in sensors.items():
        write_acceleration(home / f"{name}.csv.gz", own[:, 0] / 1000, own[:, 2:5])


def capnobase(path: Path, out: Path) -> None:
    table, name = pd.read_csv(path), path.name.split("_")[0]
    marks = pd.read_csv(path.with_name(f"{name}_8min_labels.csv"), dtype=str).iloc[0]

    def samples(column: str) -> np.ndarray:
        """The publisher counts from 1, and pads with 0."""
        counted = np.array(marks[column].split(), float).round().astype(int)
        return np.unique(counted[counted > 0]) - 1

    channels = {("ECG", "mV"): table.ecg_y, ("PLETH", "NU"): table.pleth_y, ("CO2", "%"): table.co2_y}
    write_record(out / name, CAPNOBASE_RATE_HZ, channels, samples("ecg_peak_x"))
    write_labels(out / f"{name}_breaths.tsv", samples("co2_startinsp_x") / CAPNOBASE_RATE_HZ, 0, "breath_in")


def wrist(path: Path, out: Path) -> None:
    name = str(path.with_suffix(""))
    record = wfdb.rdrecord(name)
    theirs = dict(zip(record.sig_name, record.p_signal.T, strict=True))
    channels = {("ECG", "mV"): theirs["chest_ecg"], ("PPG", "mV"): theirs["wrist_ppg"]}
    for axis in "xyz":
        channels[f"wrist_acc_{axis}", "g"] = theirs[f"wrist_low_noise_accelerometer_{axis}"] / GRAVITY_M_S2
    write_record(out / path.stem, record.fs, channels, wfdb.rdann(name, "atr").sample)


def mmash(path: Path, out: Path) -> None:
    home = out / path.parent.name
    home.mkdir(exist_ok=True)
    (home / "RR.csv.gz").write_bytes(gzip.compress(path.read_bytes()))
    for name in ("Activity.csv", "sleep.csv", "user_info.csv"):
        shutil.copyfile(path.with_name(name), home / name)


def kubios(path: Path, out: Path) -> None:
    shutil.copyfile(path, out / "kubios_rr.txt")
    shutil.copyfile(path.with_name("SampleReport.txt"), out / "kubios_report.txt")


def copy_record(suffixes: str, path: Path, out: Path) -> None:
    for each in map(path.with_suffix, suffixes.split()):
        shutil.copyfile(each, out / each.name)


@dataclass(frozen=True)
class DataSet:
    folder: str
    files: str
    convert: Callable[[Path, Path], None]
    used: str = ""  # a pattern in the paths of the records that the published figures rest on


_WITH_ECG = partial(copy_record, ".hea .dat .atr")
_BEATS_ONLY = partial(copy_record, ".hea .atr")
SETS = {
    "mitdb": DataSet("ecg/mitdb", "???.atr", _WITH_ECG),
    "svdb": DataSet("ecg/svdb", "???.atr", _WITH_ECG, r"[13579]\.atr$"),
    "nstdb": DataSet("ecg/nstdb", "*e*.atr", _WITH_ECG, r"118e(06|12|18)"),
    "wrist": DataSet("ecg/wrist", "s*.hea", wrist, r"/s[359]_[^/]*$"),
    "capnobase": DataSet(
        "ecg/capnobase",
        "*_8min_signal.csv",
        capnobase,
        r"/0(009|023|029|031|035|103|105|115|121|123|125|127|133|147|149)_",
    ),
    "nsrdb": DataSet("beats/nsrdb", "*.atr", _BEATS_ONLY),
    "sddb": DataSet("beats/sddb", "*.atr", _BEATS_ONLY),
    "chfdb": DataSet("beats/chfdb", "*.ecg", partial(copy_record, ".hea .ecg")),
    "prcp": DataSet("beats/prcp", "*.wqrs", partial(copy_record, ".hea .wqrs .anI")),
    "mmash": DataSet("beats/mmash", "RR.csv", mmash, r"/user_[1357]/"),
    "harth": DataSet("posture/harth", "S???.csv", harth, r"S0(09|23|25|27|29|33|35|37)\.csv$"),
    "har70": DataSet("posture/har70", "5??.csv", harth, r"[13579]\.csv$"),
    "hapt": DataSet("posture/hapt", "acc_exp*.txt", hapt, r"user\d[13579]\."),
    "tug": DataSet("posture/tug", "s*_sp.csv", tug, r"/s\d[13579]_\d+_sp"),
    "umafall": DataSet("posture/umafall", "UMAFall_*.csv", umafall, r"Subject_(0[13579]|1[1579])_"),
    "kubios": DataSet("hrv_reference", "SampleExport.txt", kubios),
}


def prepare(name: str, download: Path, data: Path, everyone: bool = False) -> int:
    """Returns the number of the publisher's records that were read."""
    chosen, found = SETS[name], {}
    # The shallowest first: PhysioNet keeps further versions of some records in subfolders.
    for path in sorted(download.resolve().rglob(chosen.files), key=lambda path: (len(path.parts), path)):
        if path.name.startswith("."):
            continue
        if everyone or re.search(chosen.used, path.as_posix()):
            found.setdefault(path.parent.name if name == "mmash" else path.name, path)
    if not found:
        raise FileNotFoundError(f"{download} has no file {chosen.files} of the records that are wanted")
    (data / chosen.folder).mkdir(parents=True, exist_ok=True)
    for path in found.values():
        try:
            chosen.convert(path, data / chosen.folder)
        except (AttributeError, IndexError, KeyError, ValueError) as error:
            raise ValueError(f"{path} does not have the layout of {name}: {error}") from error
    return len(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("download", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--all", action="store_true", help="take every record")
    options = parser.parse_args()
    try:
        count = prepare(options.set, options.download, options.data, options.all)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")
    print(f"Read {count} records into {options.data / SETS[options.set].folder}")


if __name__ == "__main__":
    main()
