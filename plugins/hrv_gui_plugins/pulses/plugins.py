"""The declaration of the `pulses` plugin."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hrv_gui.plugin import InputError, Inputs, Needs, Plugin, Track, parameter
from hrv_gui.signals.spans import difference, union
from hrv_gui_plugins.waves import named_channel, pieces_of

from .detector import DOUBTFUL_LIKENESS, pulses_in

_LOWEST_RATE_HZ, _ENOUGH_HZ = 20.0, 60.0


@dataclass(frozen=True)
class PulseSettings:
    channel: str = parameter("", "The name of the PPG channel or of its sensor; empty for the first")
    polarity: str = parameter(
        "auto", "Which way the signal goes with each pulse", choices=("auto", "up", "down"), rare=True
    )
    use_motion: bool = parameter(True, "Use the same sensor's accelerometer against movement")


def detect(inputs: Inputs, settings: PulseSettings) -> list[Track]:
    sensor, channel = named_channel(inputs, "ppg", settings.channel, _LOWEST_RATE_HZ)
    axes, parts = sensor.of_kind("acc") if settings.use_motion else (), []
    for piece in pieces_of(channel, _ENOUGH_HZ, overlap_s=40, shortest_s=4):
        inputs.progress(channel.index_at(piece.start_s) / len(channel), "Finding pulses")
        parts.append(pulses_in(piece, axes, settings.polarity))
    if not any(len(each.time_s) for each in parts):
        raise InputError(f"no pulses were found in {channel.name!r}: it is flat or too short")
    time_s, confidence, is_followed, readable_s, noisy_s = map(np.concatenate, zip(*parts, strict=True))
    readable_s = union(readable_s, across_s=0.1)
    unreadable_s = difference(np.array([[channel.start_s, channel.end_s]]), readable_s)
    unreadable_s = unreadable_s[np.diff(unreadable_s)[:, 0] > 0.1]
    noisy_s = difference(union(noisy_s), unreadable_s)
    if is_followed.any():
        inputs.notes.append(
            f"Under movement, {is_followed.sum():,} pulses were placed by following the rate. They are "
            "marked unreadable: their intervals show the rate, but not its variability."
        )
    reason = np.select([is_followed, confidence < DOUBTFUL_LIKENESS], ["movement", "shape"], "")
    columns: dict[str, ArrayLike] = {"confidence": confidence.round(5), "reason": reason, "signal": "ppg"}
    starts_s, ends_s = np.concatenate([noisy_s, unreadable_s]).T
    labels = np.repeat(["noisy", "unreadable"], [len(noisy_s), len(unreadable_s)])
    info = {"lead": channel.name}
    return [
        Track("beats", "beats", time_s, 0.0, "N", columns, sensor=sensor.name, info=info),
        Track(
            "quality", "intervals", starts_s, ends_s - starts_s, labels, {"signal": "ppg"}, sensor=sensor.name
        ),
    ]


PULSES = Plugin(
    name="pulses",
    version="1",
    summary="Beats from an optical pulse (PPG), with their confidence and the stretches that are unreadable",
    function=detect,
    needs=Needs(channels=("ppg",), optional_channels=("acc",)),
    gives=("beats", "quality"),
    settings=PulseSettings,
    title="Optical pulses",
    method="Pulses were detected at the steepest rise of the photoplethysmogram, and stretches with an "
    "unclear wave or with movement were left out.",
    caution="Pulse intervals are not RR intervals. Their variability is pulse rate variability, which "
    "differs from heart rate variability most when a person stands or moves.",
    default_rank=15,
    developed_on=("capnobase", "wrist"),
)
