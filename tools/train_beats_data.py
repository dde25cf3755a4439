"""Training excerpts for the default beat detector: real ECG, altered in many ways, and simulated ECG."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from scipy import signal as dsp

from hrv_gui.signals import Floats, Indices

CLASSES = {code: k for k, codes in enumerate(["NLRB", "AaJSjen", "VrE", "F", "Q/f?"]) for code in codes}
SIMULATED_HZ = 250.0
RECORDS = Path(__file__).with_name("train_beats_records.tsv")


@dataclass(frozen=True)
class Excerpt:
    ecg: Floats  # a row a lead in a whole record; one lead in an excerpt
    rate_hz: float
    beat_s: Floats
    classes: Indices
    unscored_s: Floats  # a row for each stretch of flutter


def listed_records() -> list[dict[str, str]]:
    """The database, record, person and fold of every record that is trained on."""
    return list(csv.DictReader(RECORDS.read_text(encoding="utf-8").splitlines(), delimiter="\t"))


def read_record(path: Path) -> Excerpt:
    record, notes = wfdb.rdrecord(str(path)), wfdb.rdann(str(path), "atr")
    time_s, codes = notes.sample / record.fs, np.array(notes.symbol)
    is_beat = np.isin(codes, list(CLASSES))
    flutter = list(zip(time_s[codes == "["], [*time_s[codes == "]"], np.inf], strict=False))
    classes = np.array([CLASSES[code] for code in codes[is_beat]])
    leads = np.ascontiguousarray(np.nan_to_num(record.p_signal).T)
    return Excerpt(leads, record.fs, time_s[is_beat], classes, np.reshape(flutter, (-1, 2)))


def electrode_motion(data: Path) -> Floats:
    """The recorded noise of nstdb, a row a lead: its noisy record minus the clean one, at 360 Hz."""
    noise = read_record(data / "nstdb/118e06").ecg - read_record(data / "mitdb/118").ecg
    stretches = [noise[:, start * 360 : (start + 118) * 360] for start in range(301, 1680, 240)]
    joined = np.concatenate([s - np.linspace(s[:, 0], s[:, -1], s.shape[1]).T for s in stretches], axis=1)
    return np.asarray(joined / np.diff(joined).std(axis=1, keepdims=True))


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def one_pole(values: Floats, corner_hz: float, rate_hz: float) -> Floats:
    pole = np.exp(-2 * np.pi * corner_hz / rate_hz)
    return np.asarray(dsp.lfilter([1 - pole], [1, -pole], values - values[0]) + values[0])


def wander(random: Generator, count: int, step: float) -> Floats:
    """A random line with a corner every `step` samples."""
    return np.interp(
        np.arange(count) / step,
        np.arange(count / step + 2),
        random.normal(size=int(np.ceil(count / step + 2))),
    )


def real_excerpt(random: Generator, record: Excerpt, seconds: float, stretch: float) -> Excerpt:
    """A piece of the first lead, the second or a mixture, played up to `stretch` times faster."""
    count = int(seconds * record.rate_hz)
    first = random.integers(record.ecg.shape[1] - count)
    angle = random.choice([0, np.pi / 2, random.uniform(0, np.pi)], p=[0.45, 0.2, 0.35])
    ecg = np.array([np.cos(angle), np.sin(angle)]) @ record.ecg[:, first : first + count]
    speed = log_uniform(random, stretch**-0.5, stretch) if random.random() < 0.7 else 1.0
    start_s = first / record.rate_hz
    inside = (record.beat_s >= start_s) & (record.beat_s < start_s + seconds)
    beat_s, unscored_s = (record.beat_s[inside] - start_s) / speed, (record.unscored_s - start_s) / speed
    return Excerpt(
        ecg - np.median(ecg[::16]), record.rate_hz * speed, beat_s, record.classes[inside], unscored_s
    )


def repaced(random: Generator, excerpt: Excerpt) -> Excerpt:
    """The same complexes as in exercise, or at rest with a young heart's strong breathing rhythm."""
    beat_s, intervals_s = excerpt.beat_s, np.diff(excerpt.beat_s)
    if len(beat_s) < 3 or len(excerpt.unscored_s) or intervals_s.min() < 0.3:
        return excerpt
    if random.random() < 0.5:
        after_s, before_s = np.full(len(intervals_s), 0.07), np.full(len(intervals_s), 0.06)
        new_s = np.maximum(intervals_s * random.uniform(0.3, 0.6) / np.median(intervals_s), 0.27)
    else:
        after_s, before_s = 0.55 * intervals_s, np.minimum(0.24, 0.35 * intervals_s)
        new_s = intervals_s * (
            random.uniform(1, 1.3) + random.uniform(0, 0.2) * (1 + _breathing(random, len(intervals_s)))
        )
    return _warped(excerpt, new_s, after_s, before_s)


def surging(random: Generator, excerpt: Excerpt) -> Excerpt:
    """A rate that rises and falls smoothly, as on standing up: none of these beats is early."""
    intervals_s = np.diff(excerpt.beat_s)
    if len(intervals_s) < 3 or len(excerpt.unscored_s) or intervals_s.min() < 0.2:
        return excerpt
    line = wander(random, len(intervals_s), log_uniform(random, 6, 60))
    factor = np.exp(np.clip(random.uniform(0.1, 0.3) * line - 0.05, -0.65, 0.25))
    kept_s = np.full(len(intervals_s), 0.07)
    return _warped(excerpt, np.maximum(intervals_s * factor, 0.29), kept_s, kept_s)


def _warped(excerpt: Excerpt, new_s: Floats, after_s: Floats, before_s: Floats) -> Excerpt:
    """With new intervals; the signal just after and just before each beat keeps its speed."""
    beat_s = excerpt.beat_s
    moved_s = beat_s[0] + np.append(0, np.cumsum(new_s))
    end_s = len(excerpt.ecg) / excerpt.rate_hz
    old, new = (
        np.concatenate(
            [
                [0],
                np.column_stack([at[:-1] + after_s, at[1:] - before_s]).ravel(),
                [end_s + at[-1] - beat_s[-1]],
            ]
        )
        for at in (beat_s, moved_s)
    )
    source = np.interp(np.arange(0, new[-1], 1 / excerpt.rate_hz), new, old) * excerpt.rate_hz
    return replace(excerpt, ecg=np.interp(source, np.arange(len(excerpt.ecg)), excerpt.ecg), beat_s=moved_s)


def _breathing(random: Generator, count: int) -> Floats:
    """From -1 to 1, a value a beat: breaths of uneven length and depth."""
    phase = np.cumsum(random.uniform(0.5, 1.8) * np.exp(0.25 * wander(random, count, 5)))
    return np.asarray(np.sin(phase) * np.clip(0.7 + 0.25 * wander(random, count, 6), 0, 1))


def _simulated_beat(random: Generator, time_s: Floats, interval_s: float, kind: int) -> Floats:
    """A sum of bell curves for P, Q, R, S, a second R and T; a ventricular beat is wide."""
    wide = random.uniform(1.8, 3.2) if kind == 2 else log_uniform(random, 0.6, 1.7)
    qt_s = random.uniform(0.22, 0.33) * np.sqrt(min(interval_s, 1.3)) + 0.02 * (wide - 1)
    s_depth = log_uniform(random, 0.05, 3)
    t_height = random.choice([1, 1, -1]) * log_uniform(random, 0.08, 1.3) * max(1, s_depth)
    waves = [
        (-0.025 * wide, 0.008 * wide, -random.uniform(0, 0.3)),
        (0, random.uniform(0.008, 0.013) * wide, 1),
        (random.uniform(0.02, 0.035) * wide, random.uniform(0.008, 0.014) * wide, -s_depth),
        (0.05 * wide, 0.01 * wide, random.uniform(0, 0.8) * (random.random() < 0.2)),
        (qt_s, random.uniform(0.032, 0.06) * min(1.1, interval_s**0.35), t_height),
        (qt_s - 0.06, 0.05, t_height * random.uniform(0, 0.4)),
    ]
    if kind != 2:
        pr_s = random.uniform(0.12, 0.24) * min(1, interval_s**0.4)
        waves.append((-pr_s, random.uniform(0.016, 0.03), random.uniform(-0.1, 0.3)))
    if random.random() < 0.06 and kind == 0:  # a pacemaker's spike
        waves.append((-random.choice([0.05, 0.2]), 0.002, random.uniform(-3, 3)))
    beat = sum(height * np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2) for at_s, width_s, height in waves)
    return np.asarray(beat / max(1, s_depth))


def _bring_forward(random: Generator, intervals_s: Floats, classes: Indices) -> None:
    """Make the ectopic beats early: alone, squeezed between two normal beats, or in fast runs."""
    squeezed, in_runs = random.choice([0, 0.5], size=2, p=[0.6, 0.4])
    for k in np.flatnonzero(classes[:-8]):
        usual_s = intervals_s[k]
        intervals_s[k] = max(usual_s * random.uniform(0.58, 0.8), min(usual_s, 0.27))
        if classes[k] == 2 and 0.7 < usual_s < 2 and random.random() < squeezed:
            intervals_s[k : k + 2] = usual_s * random.uniform(0.45, 0.6, 2)
        elif random.random() < in_runs:
            run = slice(k + 1, k + random.integers(2, 7))
            classes[run] = classes[k]
            intervals_s[run] = min(intervals_s[k], random.uniform(0.29, 0.5))
        else:
            intervals_s[k + 1] += (usual_s - intervals_s[k]) * (1 if classes[k] == 2 else 0.3)


def _atria(random: Generator, count: int, beat_s: Floats, interval_s: float, irregular: bool) -> Floats:
    """Now and then: flutter waves, or P waves that no beat follows."""
    if irregular and random.random() < 0.7:
        at_s = np.cumsum(random.uniform(0.14, 0.26) * (1 + 0.05 * random.normal(size=count // 25)))
    elif interval_s > 0.9 and len(beat_s) > 1 and random.random() < 0.35:
        at_s = np.sort(np.concatenate([beat_s, (beat_s[1:] + beat_s[:-1]) / 2])) - 0.18
        if random.random() < 0.4:
            at_s = np.arange(0, beat_s[-1], random.uniform(0.55, 0.9))
    else:
        return np.zeros(count)
    phase = np.arange(-30, 31) / SIMULATED_HZ / random.uniform(0.014, 0.03)
    wave = (
        np.exp(-0.5 * phase**2)
        * (random.uniform(-1, 1) + random.uniform(-1, 1) * phase)
        * random.uniform(0.05, 0.3)
    )
    train = np.bincount(np.abs(at_s * SIMULATED_HZ).astype(int), minlength=count)[:count]
    return np.convolve(train, wave, mode="same")


def simulated_excerpt(random: Generator, seconds: float) -> Excerpt:
    """From 30 to 220 beats a minute, with breathing, changes of rate, pauses and early beats."""
    interval_s, time_s = log_uniform(random, 0.28, 1.8), np.arange(-100, 175) / SIMULATED_HZ
    normal = _simulated_beat(random, time_s, interval_s, 0)
    ventricular = (
        _simulated_beat(random, time_s, interval_s, 2) * random.choice([-1, 1]) * log_uniform(random, 0.35, 3)
    )
    early = normal * np.where(time_s < -0.08, random.uniform(-1, 1), 1)
    count = int(seconds / 0.26)
    breathing = random.uniform(0, 0.22) * min(1, interval_s**2) * _breathing(random, count)
    trend = random.uniform(0, 0.15) * wander(random, count, random.uniform(8, 60))
    scatter = random.choice([0.004, 0.02, 0.2], p=[0.5, 0.4, 0.1]) * random.normal(size=count)
    intervals_s = np.maximum(interval_s * np.exp(breathing + trend + scatter), 0.27)
    intervals_s[random.random(count) < random.choice([0, 0.02], p=[0.8, 0.2])] *= random.uniform(2, 5)
    share = random.choice([0, 0.01, 0.05]) * (interval_s > 0.42)
    classes = random.choice(3, count, p=[1 - 2 * share, share, share])
    if scatter.std() > 0.1:  # fibrillation has no early beats and no P waves
        classes[classes == 1] = 0
        normal = normal * (time_s > -0.08)
    _bring_forward(random, intervals_s, classes)
    beat_s = np.cumsum(intervals_s) - intervals_s[0] * random.random()
    beat_s = beat_s[beat_s < seconds]
    ecg, depth = np.zeros(int(seconds * SIMULATED_HZ) + len(time_s) + 1), random.uniform(0, 0.2)
    for at_s, kind in zip(beat_s, classes, strict=False):
        first = round(at_s * SIMULATED_HZ)
        ecg[first : first + len(time_s)] += (normal, early, ventricular)[kind] * (
            1 + depth * np.sin(1.5 * at_s)
        )
    ecg = ecg[100 : 100 + int(seconds * SIMULATED_HZ)]
    ecg += _atria(random, len(ecg), beat_s, interval_s, irregular=scatter.std() > 0.1)
    ecg += log_uniform(random, 0.0005, 0.03) * random.normal(size=len(ecg))
    return Excerpt(ecg, SIMULATED_HZ, beat_s, classes[: len(beat_s)], np.zeros((0, 2)))


def _qrs_band(values: Floats, rate_hz: float) -> Floats:
    smooth = one_pole(one_pole(values, 25, rate_hz), 25, rate_hz)
    return np.gradient(smooth)


def noise_of(random: Generator, count: int, rate_hz: float, motion: Floats) -> Floats:
    """One kind of disturbance, of strength one in the QRS band."""
    kinds = {"recorded": 0.3, "muscle": 0.27, "coloured": 0.2, "jolts": 0.15, "steps": 0.08}
    kind = random.choice(list(kinds), p=list(kinds.values()))
    white, index = random.normal(size=count), np.arange(count)
    if kind == "recorded":
        step = 360 / rate_hz * log_uniform(random, 0.7, 1.5) * random.choice([-1, 1])
        at = (random.integers(motion.shape[1]) + step * index) % (motion.shape[1] - 1)
        noise = np.interp(at, np.arange(motion.shape[1]), motion[random.integers(len(motion))])
    elif kind == "muscle":
        noise = white * np.exp(
            random.uniform(0, 0.8) * wander(random, count, rate_hz * log_uniform(random, 0.1, 3))
        )
        if random.random() < 0.4:  # single motor units stand out
            noise *= random.exponential(size=count)
        if random.random() < 0.7:
            corner_hz = log_uniform(random, 15, 70)
            noise = one_pole(one_pole(noise, corner_hz, rate_hz), corner_hz, rate_hz)
            noise -= one_pole(noise, log_uniform(random, 3, 30), rate_hz)
    elif kind == "coloured":
        noise = one_pole(
            one_pole(white, log_uniform(random, 0.3, 8), rate_hz), log_uniform(random, 3, 60), rate_hz
        )
        noise *= np.exp(random.uniform(0, 0.7) * wander(random, count, rate_hz * log_uniform(random, 0.2, 3)))
    elif kind == "jolts":
        noise = np.zeros(count)
        for _ in range(3):
            hits = white * (random.random(count) < log_uniform(random, 0.03, 0.7) / rate_hz)
            fall_hz, rise_hz = log_uniform(random, 0.3, 40), log_uniform(random, 4, 100)
            noise += one_pole(one_pole(hits, fall_hz, rate_hz), rise_hz, rate_hz) * (1 + 8 / fall_hz)
        noise = (noise + 1e-6 * white) / 2.5
        return noise / (2.5 * _qrs_band(noise, rate_hz).std())
    else:  # a runner's footfalls
        phase = np.cumsum(random.uniform(1.4, 3.2) * (1 + 0.05 * wander(random, count, rate_hz))) / rate_hz
        noise = sum(
            np.sin(2 * np.pi * (k * phase + random.random())) * random.random() / k**1.5 for k in range(1, 6)
        )
        noise = noise * (1 + 0.3 * wander(random, count, rate_hz / 3))
    return np.asarray(random.choice([-1, 1]) * noise / _qrs_band(noise, rate_hz).std())


def _pops(random: Generator, count: int, rate_hz: float) -> Floats:
    """An electrode that slips: the level jumps, and jumps back or decays. The jumps are about one high."""
    jumps, longest_s = np.zeros(count), log_uniform(random, 0.2, 2)
    for first in random.integers(
        count, size=1 + random.poisson(count / rate_hz * log_uniform(random, 0.05, 0.8))
    ):
        height = random.choice([-1, 1]) * log_uniform(random, 0.4, 2.5)
        back = first + int(rate_hz * log_uniform(random, 0.05, longest_s))
        for at, jump in (
            (first, height),
            (back, -height * random.choice([0, 1, 1, random.uniform(0.4, 1.6)])),
        ):
            rough = random.random(1 + int(rate_hz * log_uniform(random, 0.004, 0.09))) ** 3 + 1e-6
            jumps[at : at + len(rough)] += (jump * rough / rough.sum())[: max(0, count - at)]
    level = one_pole(jumps.cumsum(), log_uniform(random, 10, 80), rate_hz)
    return level - one_pole(level, log_uniform(random, 0.05, 1), rate_hz)


def _bursts(random: Generator, count: int, rate_hz: float) -> Floats:
    line = wander(random, count, rate_hz * log_uniform(random, 1, 30))
    return np.clip(4 * (line - random.uniform(-0.5, 1)), 0, 1)


def altered(random: Generator, excerpt: Excerpt, motion: Floats, harshness: float) -> Excerpt:
    """The excerpt as another person, electrode or device might have given it."""
    ecg, rate_hz, count = excerpt.ecg.copy(), excerpt.rate_hz, len(excerpt.ecg)
    at = np.minimum(np.round(excerpt.beat_s * rate_hz).astype(int), count - 1)
    if len(at) < 3:
        return excerpt
    size = float(
        np.median(
            np.abs(ecg[np.clip(at[:, None] + np.arange(-5, 6), 0, count - 1)] - ecg[at - 20, None]).max(
                axis=1
            )
        )
    )
    if random.random() < 0.2 * harshness:  # a taller T or P wave
        usual_s = min(float(np.median(np.diff(excerpt.beat_s))), 1.2)
        delay_s, width_s, height = (
            (0.28 * usual_s**0.5, 0.04, 1.2) if random.random() < 0.7 else (-0.17, 0.02, 0.35)
        )
        time_s = np.arange(-int(0.6 * rate_hz), int(0.6 * rate_hz) + 1) / rate_hz
        wave = np.exp(
            -0.5 * ((time_s - delay_s * random.uniform(0.8, 1.2)) / (width_s * random.uniform(0.7, 1.3))) ** 2
        )
        train = np.bincount(at, minlength=count) * size * height * random.uniform(-1, 1)
        ecg += dsp.oaconvolve(train, wave, mode="same")
    if random.random() < 0.2 * harshness:  # an echo notches or widens the complexes
        ecg += random.uniform(-0.9, 0.9) * np.roll(ecg, int(rate_hz * random.uniform(-0.045, 0.045)))
    if random.random() < 0.25:  # the amplitude changes, slowly or at once
        line = wander(random, count, rate_hz * log_uniform(random, 1.5, 30))
        ecg *= np.exp(random.uniform(0.1, 0.8) * (line if random.random() < 0.6 else np.tanh(30 * line)))
    if random.random() < 0.55 * harshness:
        slope = np.abs(_qrs_band(ecg, rate_hz))
        qrs = np.median(slope[np.clip(at[:, None] + np.arange(-6, 12), 0, count - 1)].max(axis=1))
        for _ in range(random.integers(1, 3)):
            when = _bursts(random, count, rate_hz) if random.random() < 0.6 else 1.0
            ecg += (
                noise_of(random, count, rate_hz, motion)
                * when
                * qrs
                * log_uniform(random, 0.03 + 0.03 * (harshness > 0.5), 0.2 + 0.25 * harshness)
            )
    if random.random() < 0.25 * harshness:
        ecg += _pops(random, count, rate_hz) * size * log_uniform(random, 0.5, 4)
    if random.random() < 0.25 * harshness:  # the baseline swings
        corner_hz = log_uniform(random, 0.7, 3)
        swing = wander(random, count, rate_hz / corner_hz) ** 3
        ecg += (
            one_pole(one_pole(swing, corner_hz, rate_hz), corner_hz, rate_hz)
            * size
            * log_uniform(random, 0.1, 1.5)
        )
    if random.random() < 0.2:  # a wearable's narrow band
        ecg -= one_pole(ecg, log_uniform(random, 0.5, 6), rate_hz)
    if random.random() < 0.12:
        ecg = one_pole(ecg, log_uniform(random, 12, 40), rate_hz)
    if random.random() < 0.06:
        ecg = np.clip(ecg, *np.quantile(ecg, [random.uniform(0, 0.03), random.uniform(0.97, 1)]))
    kept = np.ones(len(at), bool)
    if random.random() < 0.08:  # an electrode comes off
        first = random.integers(count)
        last = min(count, first + int(rate_hz * log_uniform(random, 1, 40)))
        loose = noise_of(random, count, rate_hz, motion)[first:last]
        ecg[first:last] = ecg[first] + loose / (loose.std() + 1e-9) * size * random.choice(
            [0, 0.003, 0.03, 0.3, 1]
        )
        kept = (at < first) | (at >= last)
    return replace(excerpt, ecg=ecg, beat_s=excerpt.beat_s[kept], classes=excerpt.classes[kept])


def beatless_excerpt(random: Generator, seconds: float, motion: Floats) -> Excerpt:
    """Noise alone, a hum, or the flicker of a converter's last bit."""
    count = int(seconds * SIMULATED_HZ)
    ecg, choice = noise_of(random, count, SIMULATED_HZ, motion), random.random()
    if choice < 0.1:
        ecg = random.normal(size=count)
    elif choice < 0.25:
        ecg = np.round(random.normal(size=count) * random.uniform(0.14, 0.4))
    elif choice < 0.35:
        ecg = np.sin(2 * np.pi * log_uniform(random, 0.2, 60) * np.arange(count) / SIMULATED_HZ)
        ecg += random.normal(size=count) * log_uniform(random, 1e-5, 0.1)
    elif choice < 0.43:
        ecg = random.normal(size=count).cumsum()
    return Excerpt(ecg, SIMULATED_HZ, np.zeros(0), np.zeros(0, np.int64), np.zeros((0, 2)))
