"""Excerpts of RR intervals for tools/train_rhythm.py: real ones, and simulated rhythms and faults."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.random import Generator

from hrv_gui.hrv.artefacts import running_percentile
from hrv_gui.model import Floats
from hrv_gui.signals import Indices

RECORDS = Path(__file__).with_name("train_rhythm_records.tsv")
CLASSES = {
    code: name
    for name, codes in {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}.items()
    for code in codes
}
UNKNOWN, NORMAL, ECTOPIC, ARTEFACT = -1, 0, 1, 2
LENGTH = 192
_SPARE = 130  # Faults take intervals away.


class Listed(NamedTuple):
    """A row of RECORDS. `rhythm` is `sinus`, `irregular`, `annotated` or `unknown`."""

    record: str
    person: str
    fold: int
    rhythm: str


class Excerpt(NamedTuple):
    """For each interval: its kind, and 1 if the rhythm is irregular. Both may be UNKNOWN."""

    rr_s: Floats
    kind: Indices
    irregular: Indices

    def cut(self, start: int, count: int) -> "Excerpt":
        return Excerpt(*(each[start : start + count] for each in self))


def listed_records() -> list[Listed]:
    rows = [line.split("\t") for line in RECORDS.read_text(encoding="utf-8").splitlines()[1:]]
    return [Listed(record, person, int(fold), rhythm) for record, person, fold, rhythm in rows]


def read_beats(path: Path, ending: str = "atr") -> tuple[Floats, np.ndarray, np.ndarray]:
    """The times and classes of the annotated beats, and the rhythm that is noted at each."""
    notes = wfdb.rdann(str(path), ending)
    codes = np.array(notes.symbol)
    is_beat, changes = np.isin(codes, list(CLASSES)), np.flatnonzero(codes == "+")
    rhythms = np.array(["", *(notes.aux_note[row].strip("\0") for row in changes)])
    return (
        notes.sample[is_beat] / wfdb.rdheader(str(path)).fs,
        np.array([CLASSES[code] for code in codes[is_beat]]),
        rhythms[np.searchsorted(changes, np.flatnonzero(is_beat))],
    )


def read_record(data: Path, listed: Listed) -> Excerpt:
    beat_s, classes, rhythms = read_beats(data / listed.record, "ecg" if "chfdb" in listed.record else "atr")
    rr_s = np.maximum(np.diff(beat_s), 0.1)
    kind = np.where((classes[1:] == "N") & (classes[:-1] == "N"), NORMAL, ECTOPIC)
    irregular = np.isin(rhythms[1:], ("(AFIB", "(AFL")).astype(int) | (listed.rhythm == "irregular")
    before, after = np.roll(rr_s, 1), np.roll(rr_s, -1)
    median_s, steps_s = running_percentile(rr_s, 50, 11), np.abs(rr_s - before)
    rows = np.flatnonzero((kind == NORMAL) & (np.roll(kind, 1) == NORMAL))
    step_s = np.interp(np.arange(len(rr_s)), rows, running_percentile(steps_s[rows], 50, 61))
    # The references have gaps, and leave some plainly early beats as normal.
    # Slightly early ones keep their label, so that the network learns to doubt where the references differ.
    gap = (rr_s > 1.75 * np.maximum(median_s, np.minimum(before, after))) | (rr_s > 3)
    share, steps = (0.12, 5) if listed.rhythm == "sinus" else (0.15, 3)
    early = np.minimum(np.minimum(before, after), 1.05 * median_s) - rr_s > np.maximum(
        share * median_s, steps * step_s
    )
    kind[(early | np.roll(early, 1)) & (kind == NORMAL)] = UNKNOWN
    kind[gap & (kind != ECTOPIC)] = ARTEFACT
    if listed.rhythm == "unknown":
        erratic = step_s > 0.05 * median_s
        irregular[erratic] = kind[erratic & (kind == NORMAL)] = UNKNOWN
    unread = (classes[1:] == "Q") | (classes[:-1] == "Q") | (rhythms[1:] == "(VFL")
    kind[unread | (irregular == 1)] = irregular[unread] = UNKNOWN
    return Excerpt(rr_s, kind, irregular)


def excerpt_of(random: Generator, record: Excerpt) -> Excerpt:
    """A stretch at another heart rate, and with more or less variation."""
    part = record.cut(random.integers(max(len(record.rr_s) - LENGTH - _SPARE, 1)), LENGTH + _SPARE)
    level = running_percentile(part.rr_s, 50, 41)
    gain = 1.0 if (part.kind == ARTEFACT).any() else np.exp(random.normal(0, 0.12))
    if (part.kind == NORMAL).all():
        gain = np.exp(random.normal(0.1, 0.3))
    return part._replace(rr_s=level * (part.rr_s / level) ** gain * np.exp(random.normal(0, 0.14)))


def _wander(random: Generator, count: int, beats: float) -> Floats:
    knots = random.normal(size=int(count / beats) + 3)
    place = np.arange(count) / beats + random.random()
    whole, part = place.astype(int), (1 - np.cos(np.pi * (place % 1))) / 2
    return np.asarray(knots[whole] * (1 - part) + knots[whole + 1] * part)


def simulated_sinus(random: Generator) -> Excerpt:
    """From exercise to sleep, with quiet or deep breathing and quick responses such as that to standing."""
    count, mean_s = LENGTH + _SPARE, random.uniform(0.33, 1.45)
    level = random.uniform(0, 0.07) * _wander(random, count, 50)
    level += random.uniform(0, 0.04) * _wander(random, count, 5 / mean_s)
    beats = np.arange(count)
    for peak in random.uniform(0, count, random.poisson(0.8)):
        back = random.uniform(1, 6)
        level -= random.uniform(0.1, 0.5) * np.exp(
            -0.5 * ((beats - peak) / np.where(beats < peak, random.uniform(3, 9), back)) ** 2
        )
        level += random.uniform(0, 0.25) * np.exp(-0.5 * ((beats - peak - 3 * back) / (1 + back)) ** 2)
    is_deep = random.random() < 0.35
    breath_s = random.uniform(7, 14) if is_deep else random.uniform(max(2.2, 2.8 * mean_s), 6)
    size = random.uniform(0.05, 0.27) if is_deep else np.exp(random.uniform(np.log(0.005), np.log(0.19)))
    size *= min(mean_s / 0.8, 1) ** 2
    pace = np.exp(level + random.uniform(0.02, 0.2) * _wander(random, count, 8))
    phase = 2 * np.pi * np.cumsum(pace) * mean_s / breath_s + random.uniform(0, 7)
    # The heart slows more suddenly than it quickens.
    wave = np.sin(phase + random.uniform(0, 0.8) * np.sin(phase))
    wave *= np.exp(random.uniform(0, 0.3) * _wander(random, count, 10) + np.minimum(2 * level, 0))
    noise = random.normal(0, random.uniform(0.002, 0.01) + random.uniform(0, 0.2) * size, count)
    rr_s = mean_s * np.exp(level * min(mean_s / 0.7, 1) + size * wave + noise)
    return Excerpt(rr_s, np.full(count, NORMAL), np.zeros(count, int))


def simulated_vagal(random: Generator) -> Excerpt:
    """A slow heart with few beats to a breath. Breaths differ in length and depth, and some are sighs."""
    count, mean_s, breath_s = LENGTH + _SPARE, random.uniform(1.0, 1.6), random.uniform(3.2, 6)
    breaths = int(2 * count * mean_s / breath_s)
    lengths_s = breath_s * np.exp(random.normal(0, random.uniform(0.05, 0.25), breaths))
    depth = random.uniform(0.1, 0.5) * _wander(random, breaths, 8) + random.normal(0, 0.25, breaths)
    depth = np.minimum(random.uniform(0.08, 0.3) * np.exp(depth), 0.4)
    is_sigh = random.random(breaths) < 0.02
    depth[is_sigh], lengths_s[is_sigh] = random.uniform(0.3, 0.45, is_sigh.sum()), 1.6 * lengths_s[is_sigh]
    starts_s, skew, narrowness = np.cumsum(lengths_s) - lengths_s, *random.uniform((1, 0.7), (2, 2))
    level = random.uniform(0.02, 0.09) * _wander(random, count, 30) + random.uniform(0, 0.05) * _wander(
        random, count, 5
    )
    level += random.normal(0, random.uniform(0.008, 0.03), count)
    rr_s, now_s = np.empty(count), 0.0
    for row in range(count):
        breath = starts_s.searchsorted(now_s, "right") - 1
        phase = min((now_s - starts_s[breath]) / lengths_s[breath], 1)
        dip = depth[breath] * np.sin(np.pi * phase**skew) ** (2 * narrowness)
        rr_s[row] = mean_s * np.exp(level[row] + 0.4 * depth[breath] - 1.2 * dip)
        now_s += rr_s[row]
    return Excerpt(rr_s, np.full(count, NORMAL), np.zeros(count, int))


def with_irregular(random: Generator, part: Excerpt) -> Excerpt:
    """All of it, or one stretch, gives way to intervals that hardly depend on each other."""
    count = len(part.rr_s)
    start = 0 if random.random() < 0.5 else random.integers(LENGTH - 40)
    rows = slice(start, start + (count if random.random() < 0.6 else random.integers(40, LENGTH)))
    skew = random.uniform(2, 30)
    spread = (random.gamma(skew, size=count) - skew) / np.sqrt(skew) + 0.3 * _wander(random, count, 10)
    rr_s, kind, irregular = (each.copy() for each in part)
    rr_s[rows] = (random.uniform(0.4, 1.1) * np.exp(random.uniform(0.11, 0.27) * spread))[rows].clip(0.25)
    kind[rows], irregular[rows] = UNKNOWN, 1
    return Excerpt(rr_s, kind, irregular)


def with_ectopy(random: Generator, part: Excerpt) -> Excerpt:
    """Single beats, couplets, runs, and every second to fourth beat, from one or two sources."""
    level_s = running_percentile(part.rr_s, 50, 15)
    # Ectopy comes with age, and so does a steadier heart, in which a beat need not be very early to show.
    varying_s = level_s * (part.rr_s / level_s) ** min(random.uniform(0.2, 1.5), 1)
    latest = np.clip(1 - 3 * np.std(np.diff(np.log(varying_s))), 0.75, 0.95)
    sinus_s, kinds, usual_s = varying_s.tolist(), part.kind.tolist(), level_s.tolist()
    sources = [
        (
            latest - (latest - 0.45) * random.random() ** 1.4,
            random.uniform(0.005, 0.07),
            random.random() < 0.5,
            random.uniform(1, 1.2),
        )
        for _ in range(random.integers(1, 3))
    ]
    rate, period = np.exp(random.uniform(np.log(0.004), np.log(0.2))), random.choice([2, 2, 3, 3, 4])
    repeats, runs = random.choice([0, 0, 0.6, 0.9, 0.985]), random.choice([0, 0, 0, 0.15, 0.5])
    squeezes = random.random() < 0.12
    rows: list[tuple[float, int]] = []
    at, due, chance = 0, -1, random.random(len(sinus_s)).tolist()
    while at < len(sinus_s) - 1:
        if at != due and (at < due or chance[at] > rate):
            rows.append((sinus_s[at], kinds[at]))
            at += 1
            continue
        share, jitter, resets, return_share = sources[random.integers(len(sources))]
        early_s = max(min(usual_s[at] * random.normal(share, jitter), latest * sinus_s[at]), 0.25)
        run_s = [early_s]
        if random.random() < runs:
            beats = 1 if random.random() < 0.5 else int(np.exp(random.uniform(0.7, 3.7)))
            pace_s = min(early_s * random.uniform(0.75, 1.05), 0.75 * usual_s[at])
            run_s += (pace_s * np.exp(random.normal(0, jitter, beats))).clip(0.25).tolist()
        if squeezes and len(run_s) == 1 and sinus_s[at] - early_s > 0.3:
            pause_s, used = sinus_s[at] * random.uniform(1, 1.12) - early_s, 1
        elif resets or len(run_s) > 1:
            pause_s, used = sinus_s[at + 1] * random.normal(return_share, 0.04), 2
        else:
            pause_s, used = sinus_s[at] + sinus_s[at + 1] - early_s, 2
        rows += [(each, ECTOPIC) for each in (*run_s, pause_s)]
        at += used
        due = at + period - 2 if random.random() < repeats else -1
    rr_s, kind = np.transpose(rows)
    return Excerpt(rr_s, kind.astype(int), np.zeros(len(rows), int))


def with_artefacts(random: Generator, part: Excerpt) -> Excerpt:
    """Missed, false and misplaced beats, alone and in bursts, as a strap or a detector makes them."""
    beat_s = np.append(0, np.cumsum(part.rr_s))
    count = len(beat_s)
    trouble = np.full(count, np.exp(random.uniform(np.log(0.002), np.log(0.04))))
    for start in random.integers(-20, LENGTH, random.poisson(0.9)):
        trouble[max(start, 0) : max(start + int(np.exp(random.uniform(1, 5.3))), 0)] = random.uniform(
            0.3, 1.2
        )
    missing, adding, moving = random.dirichlet([0.6, 0.6, 0.3])
    kept = random.random(count) > np.minimum(trouble * missing, 0.75)
    moved = random.random(count) < trouble * moving
    beat_s = beat_s + moved * random.choice([-1, 1], count) * random.uniform(0.05, 0.3, count)
    hosts = np.repeat(np.arange(count - 1), random.poisson(2 * trouble * adding)[:-1])
    false_s = beat_s[hosts] + random.random(len(hosts)) * part.rr_s[hosts]
    time_s = np.append(beat_s[kept], false_s)
    number = np.append(np.where(moved, -9, np.arange(count))[kept], np.full(len(hosts), -9))
    blind_s, last_s, seen = random.uniform(0.15, 0.3), -1.0, []
    for row in np.argsort(time_s).tolist():
        if time_s[row] - last_s > blind_s:
            seen.append(row)
            last_s = time_s[row]
    number = number[seen]
    is_real, source = np.diff(number) == 1, number[:-1].clip(0, count - 2)
    irregular = part.irregular[np.searchsorted(beat_s[1:-1], time_s[seen][:-1])]
    return Excerpt(np.diff(time_s[seen]), np.where(is_real, part.kind[source], ARTEFACT), irregular)


def sampled(random: Generator, part: Excerpt) -> Excerpt:
    """Beat times are only as fine as the device's clock."""
    rate_hz = random.choice([128, 250, 1000, 1000])
    return part._replace(rr_s=np.diff(np.round(np.append(0, np.cumsum(part.rr_s)) * rate_hz)) / rate_hz)
