"""The default detector on one lead."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.plugin import Channel
from hrv_gui.signals import Floats, Indices, Singles
from hrv_gui.signals.clipping import rail_holds_s
from hrv_gui.signals.spans import difference, in_union, union

from . import doubt
from .candidates import WIDTH, cut, find_candidates, unit_rows
from .chunks import Chunk, chunks_of, is_first
from .classes import LABELS, chances_of, describe, waves_of
from .context import log_odds_of
from .credibility import credible
from .network import Networks
from .rhythm import accepted
from .shapes import Gallery, cluster, mismatch_of, outlines
from .timing import Aligner
from .working import PAD, RATE_HZ, working_signal

BEAT = np.dtype(
    [
        ("time_s", "f8"),
        ("label", "i1"),
        ("ectopic", "f8"),
        ("confidence", "f8"),
        ("reason", "i1"),
        ("shape", "i8"),
    ]
)
Beats = NDArray[Any]  # of BEAT; `label` and `reason` are indices into LABELS and REASONS


@dataclass(frozen=True)
class Detection:
    beats: Beats
    noisy: Floats
    unreadable: Floats
    clipped: Floats  # the part of `unreadable` in which the signal is on its rails


@dataclass(frozen=True)
class Options:
    networks: Networks
    fine_timing: bool = True
    bias: float = 0.0  # added to each candidate's log-odds


def detect_lead(channel: Channel, options: Options, progress: Callable[[float], None]) -> Detection:
    aligner, gallery = Aligner(), Gallery()
    beats, noisy, readable, clipped = [np.zeros(0, BEAT)], [], [], []
    for chunk in chunks_of(channel, progress):
        found = _detect_chunk(chunk, options, aligner, gallery)
        beats.append(found.beats.compress(chunk.owns(found.beats["time_s"])))
        noisy.append(np.clip(found.noisy, *chunk.own_s))
        clipped.append(np.clip(found.clipped, *chunk.own_s))
        covered = np.array([[chunk.start_s - 2 / chunk.rate_hz, chunk.end_s + 2 / chunk.rate_hz]])
        readable.append(np.clip(difference(covered, found.unreadable), *chunk.own_s))
    unreadable = difference(union(np.array([[channel.start_s, channel.end_s]])), union(*readable))
    return Detection(
        without_doubles(np.concatenate(beats)),
        difference(union(*noisy), unreadable),
        unreadable,
        union(*clipped),
    )


def without_doubles(beats: Beats) -> Beats:
    beats = beats.take(np.argsort(beats["time_s"], kind="stable"))
    return beats.compress(is_first(beats["time_s"]))


def sort_beats(signal: Singles, band: Singles, position: Floats) -> tuple[Indices, Singles, Singles]:
    """Each beat's cluster, the clusters' templates, and each beat's mismatch with its neighbours."""
    mismatch = mismatch_of(unit_rows(cut(band, position, -WIDTH // 2, WIDTH)))
    return *cluster(outlines(signal, position)), mismatch


def _detect_chunk(chunk: Chunk, options: Options, aligner: Aligner, gallery: Gallery) -> Detection:
    signal, gaps_s = working_signal(chunk.ecg, chunk.rate_hz, chunk.is_whole), chunk.gaps_s()
    candidates = find_candidates(signal)
    time_s = (candidates.position - PAD) / RATE_HZ
    log_odds = log_odds_of(candidates, options.networks) + np.float32(options.bias)
    log_odds[in_union(chunk.start_s + time_s, gaps_s)] = -30
    found = accepted(time_s, log_odds)
    found = found[
        credible(
            chunk.ecg, chunk.rate_hz, time_s[found], log_odds[found], candidates.waveform.take(found, axis=0)
        )
    ]
    rivals = doubt.rivals_of(time_s, log_odds, found)
    beatless = chunk.start_s + doubt.beatless_spans(time_s[found], rivals, chunk.ecg, chunk.rate_hz)
    beats, unreadable = np.zeros(len(found), BEAT), union(gaps_s, beatless)
    if not len(found):
        return Detection(beats, union(), np.array([[-np.inf, np.inf]]), union())

    position = aligner.r_peaks(signal, candidates.band, candidates.position[found])
    beat_s = np.clip((position - PAD) / RATE_HZ, 0, (len(chunk.ecg) - 1) / chunk.rate_hz)
    clusters, templates, mismatch = sort_beats(signal, candidates.band, position)
    chances = np.eye(len(LABELS), 1, dtype=np.float32)
    if len(found) > 1:
        chances = chances_of(
            describe(waves_of(signal, position), beat_s, clusters, mismatch), options.networks
        )
    beats["confidence"], beats["reason"] = doubt.confidence_of(
        beat_s, chunk.end_s - chunk.start_s, log_odds[found], rivals, mismatch, chances
    )
    beats["label"], beats["shape"] = chances.argmax(axis=0), gallery.numbers(clusters, templates)
    beats["ectopic"] = 1 - chances[0]
    if not options.fine_timing:
        beat_s = np.round(beat_s * chunk.rate_hz) / chunk.rate_hz
    beats["time_s"] = chunk.start_s + beat_s
    clipped, swamped = doubt.clipped_spans(rail_holds_s(chunk.ecg, chunk.rate_hz), beat_s, mismatch)
    beats = beats.compress(~in_union(beats["time_s"], gaps_s) & ~in_union(beat_s, swamped))
    noisy, clipped = chunk.start_s + doubt.noisy_spans(beat_s, mismatch), chunk.start_s + clipped
    return Detection(beats, noisy, union(unreadable, clipped), clipped)
