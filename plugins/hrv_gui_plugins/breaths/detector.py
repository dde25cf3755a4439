"""Breaths in the signal of a belt, of air flow or of exhaled CO2."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrv_gui.plugin import Channel, Floats, InputError, Inputs, Track, parameter
from hrv_gui.signals.filters import moving_mean
from hrv_gui_plugins.waves import Piece, band_passed, named_channel, pieces_of

_LOWEST_RATE_HZ, _ENOUGH_HZ, _HIGHEST_HZ = 2.0, 20.0, 2.0
_LEAST_DEPTH_SHARE = {"belt": 0.25, "flow": 0.25, "co2": 0.6}
_START_SHARE = {"belt": 0.05, "flow": 0.05, "co2": 0.15}
_USUAL_OVER_S, _LONGEST_BREATH_S = 60.0, 12.0


@dataclass(frozen=True)
class BreathSettings:
    channel: str = parameter("", "The name of the breathing channel or of its sensor; empty for the first")
    signal: str = parameter(
        "auto", "What it measures; auto goes by its name", choices=("auto", "belt", "flow", "co2")
    )
    inverted: bool = parameter(False, "A belt's or a flow's signal goes down, not up, on breathing in")


def detect(inputs: Inputs, settings: BreathSettings) -> list[Track]:
    sensor, channel = named_channel(inputs, "respiration", settings.channel, _LOWEST_RATE_HZ)
    signal = _signal_of(channel) if settings.signal == "auto" else settings.signal
    if signal != "co2":
        way = "down" if settings.inverted else "up"
        inputs.notes.append(
            f"“{channel.name}” is taken as a {signal} signal that goes {way} on breathing in."
        )
    sign, parts = -1 if signal == "co2" or settings.inverted else 1, [np.empty((3, 0))]
    for piece in pieces_of(channel, _ENOUGH_HZ, overlap_s=_USUAL_OVER_S, shortest_s=5):
        inputs.progress(channel.index_at(piece.start_s) / len(channel), "Finding breaths")
        parts.append(_breaths(piece._replace(values=sign * piece.values), signal))
    onset_s, inspiration_s, confidence = np.concatenate(parts, axis=1)
    if not len(onset_s):
        raise InputError(f"no breaths were found in {channel.name!r}: it is flat or too short")
    columns = {"inspiration_s": inspiration_s.round(3), "confidence": confidence.round(3)}
    return [Track("breaths", "events", onset_s, 0.0, "breath_in", columns, sensor=sensor.name)]


def _signal_of(channel: Channel) -> str:
    name = f"{channel.name} {channel.unit}".lower()
    return (
        "co2"
        if re.search("co[2₂]|capno", name)
        else "flow"
        if re.search("flow|nasal|l/s|l/min", name)
        else "belt"
    )


def _breaths(piece: Piece, signal: str) -> Floats:
    """Rows of onsets, lengths of inspiration and confidences. The values rise on breathing in."""
    from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d
    from scipy.signal import find_peaks

    rate_hz, values = piece.rate_hz, piece.values - np.median(piece.values)
    if signal == "flow":
        volume = np.cumsum(values - values.mean()) / rate_hz
        values = volume - moving_mean(volume, round(_LONGEST_BREATH_S * rate_hz))
    filling = band_passed(values, rate_hz, 0, _HIGHEST_HZ)
    reach, step = round(_LONGEST_BREATH_S * rate_hz), max(round(rate_hz), 1)
    swing = (maximum_filter1d(filling, reach) - minimum_filter1d(filling, reach))[::step]
    # The depth is judged against the minute around, so a pause in breathing does not lower the bar.
    usual = np.repeat(median_filter(swing, round(_USUAL_OVER_S), mode="reflect"), step)[: len(filling)]
    noise = np.median(np.abs(values - filling))
    least = np.maximum(
        _LEAST_DEPTH_SHARE[signal] * usual, 6 * noise + 1e-9 * np.abs(piece.values).max() + 1e-30
    )
    # With these ends, a breath that the recording cuts short still counts.
    emptied = np.concatenate([[filling.max()], filling, [filling.max()]])
    troughs = find_peaks(-emptied, prominence=np.pad(least, 1, "edge"), wlen=4 * reach)[0] - 1
    rows = []
    for first, last in pairwise([*troughs, len(filling)]):
        start, peak = _inspiration(filling[first:last], usual[first], signal)
        depth = filling[first:last].max() - filling[first]
        if depth >= least[first] and first + start > 0:
            rows.append((first + start, peak - start, min(depth / (2 * least[first]), 1)))
    starts, lengths, confidence = np.reshape(rows, (-1, 3)).T
    return np.array([piece.seconds(starts), lengths / rate_hz, confidence])[
        :, piece.owns(piece.seconds(starts))
    ]


def _inspiration(filling: Floats, usual_depth: float, signal: str) -> tuple[int, int]:
    """Between two expirations: where the rise leaves the level before it, and where it ends."""
    from scipy.signal import find_peaks

    first, peak = 0, int(filling.argmax())
    if signal == "co2":
        # Exhaled gas is thinned between breaths too. The inspiration is the last fall to the baseline.
        humps = find_peaks(np.append(filling, filling[0]), prominence=0.1 * usual_depth)[0]
        full = humps[filling[humps] >= filling[peak] - 0.15 * usual_depth]
        peak = int(full[-1]) if len(full) else peak
        before = int(max(humps[humps < peak], default=0))
        first = before + int(filling[before : peak + 1].argmin())
    rise = filling[first : peak + 1] - filling[first]
    start = first + int(np.flatnonzero(rise <= _START_SHARE[signal] * rise[-1])[-1])
    return start, first + int(np.flatnonzero(rise >= 0.95 * rise[-1])[0])
