"""The default beat detector on records that its networks never saw, beside sleepecg.

    python tools/train_beats.py DATA/ecg --hold-out 0 --effort 0.6 --out 0.npz
    python tools/train_beats.py DATA/ecg --hold-out 1 --effort 0.6 --out 1.npz
    python tests/benchmarks/beats_held_out.py DATA 0.npz 1.npz

Each person is scored with the weights that left them out; with one file, only fold 0 is scored.
"Likes" corrects up to four wrong classes of each record, and counts the offered beats that need the same.
Flutter is not scored, nor classes in paced records.
"""

import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import sleepecg

from hrv_gui.evaluation.matching import NOTHING, closest_pairs
from hrv_gui.plugin import Channel, Track
from hrv_gui.signals.spans import in_union
from hrv_gui.workflow.review.likes import likes_among
from hrv_gui_plugins.beats.classes import LABELS
from hrv_gui_plugins.beats.detector import Options, detect_lead
from hrv_gui_plugins.beats.leads import best_lead, combine_leads
from hrv_gui_plugins.beats.network import load_networks

sys.path.insert(0, str(Path(__file__).parents[2] / "tools"))
from train_beats_data import Excerpt, listed_records, read_record

S, V, F, Q = 1, 2, 3, 4


def matched(record, found_s):
    """The rows of the reference and of the found beats that pair, and the times of the errors."""
    scored = ~in_union(record.beat_s, record.unscored_s)
    twins = closest_pairs(record.beat_s, record.beat_s, found_s, 0.15)
    true, found = np.flatnonzero(twins != NOTHING), twins[twins != NOTHING]
    missed_s, false_s = (
        np.delete(record.beat_s, np.union1d(true, np.flatnonzero(~scored))),
        np.delete(found_s, found),
    )
    return true, found, np.concatenate([missed_s, false_s[~in_union(false_s, record.unscored_s)]])


def tally(record, beats):
    beats = beats[~in_union(beats["time_s"], record.unscored_s)]
    true, found, errors_s = matched(record, beats["time_s"])
    doubted_s = beats["time_s"][np.argsort(beats["confidence"])[: max(1, len(beats) // 50)]]
    count = Counter(
        errors=len(errors_s), shown=sum(np.any(np.abs(doubted_s - each) <= 2) for each in errors_s)
    )
    if np.mean(record.classes == Q) < 0.1:
        for kind in (S, V):
            said = record.classes[true][beats["label"][found] == kind]
            count[kind, "hit"] = np.sum(said == kind)
            count[kind, "true"] = np.sum(record.classes == kind)
            count[kind, "said"] = np.sum(beats["label"] == kind) - np.sum(said >= F)
    return count


def offers(record, channel, beats):
    true, found, _ = matched(record, beats["time_s"])
    truth, count = np.full(len(beats), -1), Counter()
    truth[found] = record.classes[true]
    track = Track("beats", "beats", beats["time_s"], 0.0, LABELS[beats["label"]])
    wrong = np.flatnonzero((truth != beats["label"]) & (truth >= 0) & (truth < F))
    for row in np.random.default_rng(0).permutation(wrong)[:4]:
        likes = likes_among(track, channel, np.zeros(0), track.onset[row], track.label[row])
        count.update(corrections=1, offered=len(likes), right=np.sum(truth[likes] == truth[row]))
    return count


def records(data):
    """Each record with its database and the fold that left it out."""
    paths = [data / "ecg" / row["database"] / row["record"] for row in listed_records()]
    folds = {row["record"]: int(row["fold"]) for row in listed_records()}
    for path in (*paths, *sorted((data / "ecg" / "nstdb").glob("*.atr"))):
        yield path.parent.name, folds[path.stem[:3]], read_record(path.with_suffix(""))
    holter = data / "devices" / "unisens_holter"
    leads = np.fromfile(holter / "ecg_padsy_250.bin", "<i2").reshape(-1, 2).T.astype(float)
    beat_s = np.loadtxt(holter / "trigger_reference.csv", delimiter=";", usecols=0) / 1000
    yield "unisens_holter", 0, Excerpt(leads, 250, beat_s, np.full(len(beat_s), Q), np.zeros((0, 2)))


def main(data, *weights):
    totals = defaultdict(Counter)
    for name, fold, record in records(data):
        if fold >= len(weights):
            continue
        options = Options(load_networks(weights[fold]))
        channels = [Channel.regular("ecg", "ecg", "mV", lead, record.rate_hz) for lead in record.ecg]
        detections = [detect_lead(channel, options, lambda share: None) for channel in channels]
        for k, detection in enumerate(detections):
            if name == "nstdb" and k:  # every fold saw the noise of the second lead
                break
            if k == 0 and name == "svdb":
                totals[name, "lead 1"].update(offers(record, channels[0], detection.beats))
            peer_s = sleepecg.detect_heartbeats(record.ecg[k], record.rate_hz) / record.rate_hz
            totals[name, f"lead {k + 1}"].update(
                tally(record, detection.beats), peer=len(matched(record, peer_s)[2])
            )
        else:
            best = best_lead(detections)
            totals[name, "both"].update(
                tally(record, combine_leads(detections[best], [detections[1 - best]]).beats)
            )
    for title, count in totals.items():
        cells = [
            f"{count['errors']} errors",
            f"{count['shown'] / max(count['errors'], 1):.0%} near doubted beats",
        ]
        for label, kind in (("S", S), ("V", V)):
            if hits := count[kind, "hit"]:
                cells.append(f"{label} {hits / count[kind, 'true']:.1%} / {hits / count[kind, 'said']:.1%}")
        if count["offered"]:
            cells.append(f"likes of {count['corrections']}: {count['right']} right of {count['offered']}")
        print(*title, "|", ", ".join(cells), f"| sleepecg {count['peer']}" if "peer" in count else "")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
