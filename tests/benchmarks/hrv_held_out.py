"""The default artefact rule and its verdict, on people whom its network never saw.

    python tools/train_rhythm.py DATA --hold-out 0 --out 0.npz
    python tools/train_rhythm.py DATA --hold-out 1 --out 1.npz
    python tests/benchmarks/hrv_held_out.py DATA 0.npz 1.npz [--detector 0.npz [1.npz]]

Each record is scored with the weights that left its person out. --detector takes such weights from
tools/train_beats.py, and adds the figures from the ECG for their folds. With no weights, the shipped ones are
scored, and only the figures for prcp, capnobase and mmash are then of unseen people.
"""

import argparse
import csv
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from hrv_gui.hrv import measure, network, rr_series
from hrv_gui.plugin import Channel, Inputs, Sensor, Track
from hrv_gui.simulate import simulate
from hrv_gui_plugins.beats import network as detector_network
from hrv_gui_plugins.beats.plugins import BEATS

sys.path.insert(0, str(Path(__file__).parents[2] / "tools"))
from train_rhythm_data import RECORDS, listed_records, read_beats

FOLDS = {Path(each.record).name: each.fold for each in listed_records()}
WINDOW_S, OUTCOMES = 300, ("right", "warned", "withheld", "silently high", "silently low")


def records(options, folder, ending="atr"):
    """Sets the weights for each record before it gives it."""
    for path in sorted((options.data / folder).glob(f"*.{ending}")):
        if options.weights:
            network.WEIGHTS = options.weights[FOLDS.get(path.stem, 0)]
        yield path.with_suffix(""), *read_beats(path.with_suffix(""), ending)


def bare(beat_s, rule="rhythm"):
    return rr_series(Track("beats", "beats", beat_s, 0, "N"), artefacts=rule)


def detector_fold(path):
    with RECORDS.with_name("train_beats_records.tsv").open(encoding="utf-8") as listed:
        return next(
            int(row["fold"]) for row in csv.DictReader(listed, delimiter="\t") if row["record"] == path.name
        )


def detected(weights, path):
    networks, shipped = detector_network.load_networks(weights), detector_network.load_networks
    record = wfdb.rdrecord(str(path), channels=[0])
    lead = Channel.regular("ecg", "ecg", "mV", np.nan_to_num(record.p_signal[:, 0]), record.fs)
    detector_network.load_networks = lambda: networks
    try:
        return BEATS(Inputs(sensors=(Sensor("chest", (lead,)),)))
    finally:
        detector_network.load_networks = shipped


def rmssd_ms(beat_s, normal):
    steps_ms = np.diff(np.where(normal[1:] & normal[:-1], 1000 * np.diff(beat_s), np.nan))
    return np.sqrt(np.nanmean(steps_ms**2)) if np.isfinite(steps_ms).sum() >= 100 else np.nan


def plainly_early(beat_s):
    """Beats that come 15 % sooner than the one before, and are followed by a longer interval than that."""
    rr_s = np.diff(beat_s)
    return np.r_[False, False, (rr_s[1:-1] < 0.85 * rr_s[:-2]) & (rr_s[2:] > rr_s[:-2]), False]


def windows(beat_s):
    for start_s in np.arange(0, beat_s[-1] - WINDOW_S, WINDOW_S):
        yield start_s, slice(*np.searchsorted(beat_s, [start_s, start_s + WINDOW_S]))


def outcomes(series, beat_s, classes, finer_s):
    """RMSSD is right within 10 % or 3 ms of that of the reference's normal beats, at their times or finer."""
    count, normal = Counter(), classes == "N"
    sound = normal & ~plainly_early(beat_s)
    for start_s, rows in windows(beat_s):
        if not (most := rmssd_ms(beat_s[rows], normal[rows])) <= 120:
            continue
        least = min(most, rmssd_ms(finer_s[rows], normal[rows]))
        found = measure(series, start_s, start_s + WINDOW_S, names=["rmssd_ms"])
        value, lowest = found.values["rmssd_ms"], least - max(0.1 * least, 3)
        if lowest <= value <= most + max(0.1 * most, 3):
            outcome = "right"
        elif found.withheld or found.warnings:
            outcome = "withheld" if found.withheld else "warned"
        else:
            outcome = "silently high" if value > most else "silently low"
        count.update(["windows", outcome])
        if normal[rows].mean() >= 0.98:
            count.update(["mostly normal", f"mostly normal, {outcome}"])
        if not rmssd_ms(beat_s[rows], sound[rows]) < most - max(0.1 * most, 3):
            count.update(["sound", *["sound right"] * (outcome == "right")])
    return count


def score_rmssd(options, folder):
    totals = {}
    for path, beat_s, classes, _ in records(options, folder):
        from_zero_s = beat_s - beat_s[0]
        for rule in ("rhythm", "lipponen"):
            found = outcomes(bare(from_zero_s, rule), from_zero_s, classes, from_zero_s)
            totals.setdefault(f"bare, {rule}", Counter()).update(found)
        if folder.startswith("ecg/") and (fold := detector_fold(path)) < len(options.detector):
            beats, quality = detected(options.detector[fold], path)
            nearest_s = beats.onset[np.searchsorted(beats.onset, beat_s - 0.15).clip(max=len(beats) - 1)]
            finer_s = np.where(np.abs(nearest_s - beat_s) < 0.15, nearest_s, beat_s)
            found = outcomes(rr_series(beats, quality=quality), beat_s, classes, finer_s)
            totals.setdefault("ECG, rhythm", Counter()).update(found)
    for title, count in totals.items():
        shares = ", ".join(f"{100 * count[each] / count['windows']:.1f} % {each}" for each in OUTCOMES)
        sound = f"{100 * count['sound right'] / count['sound']:.1f} % of {count['sound']}"
        print(
            f"{folder}, {title}: {count['windows']} windows, {shares}; with a sound reference {sound} right"
        )
        shares = ", ".join(
            f"{100 * count[f'mostly normal, {each}'] / count['mostly normal']:.1f} % {each}"
            for each in OUTCOMES
        )
        print(f"    with 98 % of beats normal: {count['mostly normal']} windows, {shares}")


def score_sinus(options, folder, ending="atr", every=1):
    """Windows with only normal beats and no gap. All measures are asked for, and any warning counts."""
    rows = []
    for _, beat_s, classes, _ in records(options, folder, ending):
        series = bare(beat_s)
        for start_s, inside in list(windows(beat_s))[::every]:
            rr_s = np.diff(beat_s[inside])
            if (
                rr_s.sum() > 0.95 * WINDOW_S
                and (classes[inside] == "N").all()
                and rr_s.max() < 1.75 * np.median(rr_s)
            ):
                found, true = (
                    measure(series, start_s, start_s + WINDOW_S),
                    rmssd_ms(beat_s[inside], classes[inside] == "N"),
                )
                is_warned = bool(found.warning) or "rmssd_ms" in found.withheld
                rows.append((true, is_warned, abs(found.values["rmssd_ms"] / true - 1) < 0.03))
    true, warned, kept = np.transpose(rows)
    for title, chosen in (("plain sinus", true > 0), ("RMSSD over 80 ms", true > 80)):
        if chosen.any():
            shares = (
                f"{100 * warned[chosen].mean():.1f} % warned, {100 * kept[chosen].mean():.1f} % within 3 %"
            )
            print(f"{folder}, {title}: {chosen.sum()} windows, {shares}")


def score_stand_ups(options):
    """The 45 s after each rise. Rises with a gap or a plainly early beat are set aside."""
    count = Counter()
    for path, beat_s, _, _ in records(options, "beats/prcp", "wqrs"):
        notes, series, raw = wfdb.rdann(str(path), "anI"), bare(beat_s), bare(beat_s, "none")
        for onset_s, text in zip(notes.sample / 250, notes.aux_note, strict=True):
            if text.lower().strip("\0 ").endswith(("stand up", "tilt up")) and "conclude" not in text.lower():
                part, given = (each.between(onset_s, onset_s + 45) for each in (series, raw))
                has_fault = plainly_early(given.time_s).any() or given.rr_ms.max() > 1.75 * np.median(
                    given.rr_ms
                )
                count[
                    "faulty"
                    if has_fault
                    else "unchanged"
                    if part.usable.all() and not part.fault.any()
                    else "changed"
                ] += 1
    print(f"prcp, rises and tilts: {dict(count)}")
    changed = 0
    for seed in range(10):
        beats = simulate(seed=seed, ectopic_beats=0).track("beats")
        changed += int(bare(beats.onset).fault.any())
    print(f"simulator: {changed} of 10 people have any interval changed")


def score_not_sinus(options):
    count = Counter()
    for _, beat_s, _, rhythms in records(options, "ecg/mitdb"):
        series = bare(beat_s)
        noted = rhythms[np.searchsorted(beat_s, series.time_s).clip(max=len(beat_s) - 1)]
        for name in ("(AFIB", "(N"):
            count.update(
                {name: (noted == name).sum(), f"{name} marked": series.not_sinus[noted == name].sum()}
            )
    print(
        *(
            f"mitdb, {name}: {100 * count[f'{name} marked'] / count[name]:.1f} % marked"
            for name in ("(AFIB", "(N")
        ),
        sep="\n",
    )


def score_straps(options):
    for path in sorted((options.data / "beats" / "mmash").glob("*/RR.csv.gz")):
        beat_s = np.append(0, pd.read_csv(path).ibi_s.cumsum())
        highest = {
            rule: measure(bare(beat_s, rule), names=["max_hr_bpm"]).values["max_hr_bpm"]
            for rule in ("rhythm", "lipponen")
        }
        print(f"mmash {path.parent.name}, highest heart rate:", *(f"{k} {v:.0f}" for k, v in highest.items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("weights", type=Path, nargs="*")
    parser.add_argument("--detector", type=Path, nargs="+", default=[])
    options = parser.parse_args()
    for folder in ("ecg/svdb", "ecg/mitdb", "beats/nsrdb"):
        score_rmssd(options, folder)
    score_sinus(options, "beats/nsrdb", every=3)
    score_sinus(options, "beats/prcp", "wqrs")
    score_sinus(options, "ecg/capnobase")
    score_stand_ups(options)
    score_not_sinus(options)
    score_straps(options)


if __name__ == "__main__":
    main()
