"""Score `posture` and `stand-up` on the public posture sets, each sensor turned at random.

    python tests/benchmarks/posture_accuracy.py DATA/posture [CASE]... [--seed N] [--each] [--pitch TOP]

A case is a set, with the one sensor to use after a colon, such as `harth:trunk`. `tug+120` adds two
minutes of still sitting to each trial. Every labelled second except cycling is scored as standing,
sitting or lying; `upright` and no label are wrong. A change joins two postures held for 10 s, and is
found within 3 s. A stand-up is found within 2 s of the labelled rise.
"""

import argparse
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor, Track
from hrv_gui_plugins.posture.plugins import POSTURE
from hrv_gui_plugins.stand_up.plugins import STAND_UP, STAND_UP_PITCH

CASES = (
    *("harth", "har70", "free_living_thigh", "harth:thigh", "har70:thigh"),
    *("hapt", "chest_patch", "harth:trunk", "har70:trunk", "tug", "tug+120"),
)
ON_FOOT = ("standing", "walking", "shuffling", "running", "stairs", "stairs_up", "stairs_down")
KINDS = {"sitting": "sit", "lying": "lie", "upright": "upright"} | dict.fromkeys(ON_FOOT, "stand")


def read_set(folder):
    """For each recording its samples by sensor, and its labels by file."""
    return {
        home.name: (
            {path.name.split(".")[0]: pd.read_csv(path).to_numpy() for path in sorted(home.glob("*.csv.gz"))},
            {path.stem: pd.read_csv(path, sep="\t") for path in home.glob("*.tsv")},
        )
        for home in sorted(folder.iterdir())
        if home.is_dir()
    }


def worn(name, table, rest_s, random, turn):
    if rest_s:
        times_s = table[-1, 0] + np.arange(0.02, rest_s, 0.02)
        still_g = random.normal(table[-10:, 1:].mean(axis=0), 0.005, (len(times_s), 3))
        table = np.vstack([table, np.column_stack([times_s, still_g])])
    turned = Rotation.from_quat(random.normal(size=4) if turn else [0, 0, 0, 1]).apply(table[:, 1:].copy())
    axes = [Channel.stamped(axis, "acc", "g", turned[:, i], table[:, 0]) for i, axis in enumerate("xyz")]
    return Sensor(name, tuple(axes), "thigh" if name in ("thigh", "pocket") else "trunk")


def detect(plugin, sensors, **settings):
    try:
        return {each.name: each for each in plugin(Inputs(sensors), **settings)}
    except InputError:
        return {name: Track(name, "intervals") for name in plugin.gives}


def spans(rows):
    return [
        (onset_s, onset_s + duration_s, KINDS.get(label, ""))
        for onset_s, duration_s, label in zip(rows.onset, rows.duration, rows.label, strict=True)
    ]


def kinds_at(times_s, rows):
    kinds = np.full(len(times_s), "", object)
    for start_s, end_s, kind in rows:
        kinds[slice(*np.searchsorted(times_s, [start_s, end_s]))] = kind
    return kinds


def joined(rows, across_s):
    result = []
    for start_s, end_s, kind in rows:
        same = result and result[-1][2] == kind and start_s - result[-1][1] <= across_s
        result.append((result.pop()[0] if same else start_s, end_s, kind))
    return result


def changes(rows):
    held = joined([row for row in joined(rows, 3) if row[1] - row[0] >= 10], np.inf)
    return [
        (a[1], b[0], f"{a[2]}-to-{b[2]}") for a, b in pairwise(held) if a[2] and b[2] and b[0] - a[1] <= 30
    ]


def take_within(events, start_s, end_s, label=None):
    """Removes the first event that fits, and returns it."""
    match = next((e for e in events if start_s <= e[0] <= end_s and label in (None, e[1])), None)
    if match:
        events.remove(match)
    return match


def inside_one_posture(at_s, seconds, true):
    around = set(true[np.abs(seconds - at_s) <= 5])
    return len(around) == 1 and "" not in around


def score_postures(found, labels, log):
    truth = spans(labels["postures"])
    seconds = np.arange(0.5, truth[-1][1])
    true, said = kinds_at(seconds, truth), kinds_at(seconds, spans(found["postures"]))
    scored = true != ""
    count = Counter(
        seconds=scored.sum(),
        right=(scored & (true == said)).sum(),
        upright=(scored & (said == "upright")).sum(),
        lying_or_not=(scored & (said != "") & ((true == "lie") == (said == "lie"))).sum(),
    )
    events = list(zip(found["transitions"].onset, found["transitions"].label, strict=True))
    for start_s, end_s, label in changes(truth):
        hit = take_within(events, start_s - 3, end_s + 3, label)
        count.update(changes=1, changes_found=bool(hit))
        log += [] if hit else [f"missed {label} {start_s:.0f}-{end_s:.0f}"]
    false = [event for event in events if inside_one_posture(event[0], seconds, true)]
    log += [f"false {label} {at_s:.0f}" for at_s, label in false]
    return count + Counter(changes_false=len(false))


def score_stand_ups(found, labels, log):
    """Where the rises themselves are labelled, any other event is false; elsewhere, one inside a posture."""
    events = list(zip(found.onset, found.columns.get("confidence", np.ones(len(found))), strict=True))
    count = Counter()
    if "phases" in labels:
        rise = labels["phases"].query("label == 'standing_up'").iloc[0]
        middle_s = rise.onset + rise.duration / 2
        rises = [(middle_s, middle_s, "sit-to-stand")]
    elif "transitions" in labels:
        rises = [
            (row.onset, row.onset + row.duration, row.label) for row in labels["transitions"].itertuples()
        ]
    else:
        rises = changes(spans(labels["postures"]))
    for start_s, end_s, label in (each for each in rises if each[2].endswith("-to-stand")):
        hit = take_within(events, start_s - 2, end_s + 2)
        count.update(
            {label: 1, f"{label} found": bool(hit), "true_and_sure": int(bool(hit) and hit[1] >= 0.8)}
        )
        log += [] if hit else [f"missed rise {start_s:.0f}"]
        if hit and "phases" in labels:
            row = np.searchsorted(found.onset, hit[0])
            count.update(timed=1, error_s=abs(hit[0] - middle_s))
            if "rise_start_s" in found.columns and np.isfinite(found.columns["rise_duration_s"][row]):
                count.update(described=1)
                count.update(start_error_s=abs(found.columns["rise_start_s"][row] - rise.onset))
                count.update(end_error_s=abs(found.columns["rise_end_s"][row] - rise.onset - rise.duration))
    if labels.keys() == {"postures"}:
        truth = spans(labels["postures"])
        seconds = np.arange(0.5, truth[-1][1])
        true = kinds_at(seconds, truth)
        events = [event for event in events if inside_one_posture(event[0], seconds, true)]
    log += [f"false rise {at_s:.0f}" for at_s, _ in events]
    return count + Counter(false=len(events), false_and_sure=sum(event[1] >= 0.8 for event in events))


def describe(count):
    parts = []
    if seconds := count["seconds"]:
        parts += [
            f"{name} {100 * count[name] / seconds:.2f} %" for name in ("right", "upright", "lying_or_not")
        ]
        parts += [f"changes {count['changes_found']} of {count['changes']}, {count['changes_false']} false"]
    parts += [
        f"{label} {count[f'{label} found']} of {count[label]}"
        for label in ("sit-to-stand", "lie-to-stand")
        if count[label]
    ]
    parts += [f"{name} {count[name]}" for name in ("false", "true_and_sure", "false_and_sure")]
    if count["timed"]:
        parts += [f"error_s {count['error_s'] / count['timed']:.2f}"]
    if described := count["described"]:
        parts += [f"described {described}"]
        parts += [f"{name} {count[name] / described:.2f}" for name in ("start_error_s", "end_error_s")]
    return "; ".join(parts)


def score(case, recordings, seed=0, each=False, plugin=STAND_UP, **settings):
    only, rest_s = case.partition(":")[2], float(case.partition("+")[2] or 0)
    random, total = np.random.default_rng(seed), Counter()
    for name, (tables, labels) in recordings.items():
        sensors = tuple(
            worn(key, table, rest_s, random, plugin is not STAND_UP_PITCH)
            for key, table in tables.items()
            if only in ("", key)
        )
        log = []
        count = (
            score_stand_ups(detect(plugin, sensors, **settings)["stand_ups"], labels, log)
            if plugin
            else Counter()
        )
        if "postures" in labels:
            count += score_postures(detect(POSTURE, sensors), labels, log)
        wrong = count["seconds"] - count["right"]
        if each and (log or wrong > 0.03 * count["seconds"]):
            print(f"  {name}: {wrong} of {count['seconds']} s wrong; {', '.join(log)}")
        total += count
    print(f"{case}: {describe(total)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--each", action="store_true", help="list the errors of each recording")
    parser.add_argument(
        "--pitch", metavar="TOP", help="score stand-up-pitch with this `top`, on unturned phones"
    )
    args = parser.parse_args()
    options = {"plugin": STAND_UP_PITCH, "top": args.pitch} if args.pitch else {}
    for case in args.cases:
        score(case, read_set(args.folder / case.split(":")[0].split("+")[0]), args.seed, args.each, **options)


if __name__ == "__main__":
    main()
