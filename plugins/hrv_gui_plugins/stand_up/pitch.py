"""Stand-ups from the pitch of a phone in a trouser pocket, after Richer et al. (2016)."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import Channel, InputError, Inputs, Output, Sensor, Track, parameter
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.runs import runs
from hrv_gui_plugins.posture.frames import FRAME_S
from hrv_gui_plugins.posture.sensors import read_motion, slices

from .steps import find_steps, resample_axes

PITCH_KINDS = ("angle", "other")
_STEP_G = 0.3


@dataclass(frozen=True)
class PitchSettings:
    buffer: int = parameter(
        4,
        "The pitch is taken once a second, and this many values are kept",
        low=2,
        high=30,
        title="Values in the buffer",
        rare=True,
    )
    least_deg: float = parameter(
        60.0,
        "The pitch must change by this much in the buffer",
        unit="deg",
        low=1,
        title="Smallest change of pitch",
    )
    most_deg: float = parameter(
        100.0,
        "The pitch must change by no more than this",
        unit="deg",
        low=1,
        title="Largest change of pitch",
    )
    step_within_s: float = parameter(
        10.0,
        "A step must follow within this time; 0 asks for none",
        unit="s",
        low=0,
        high=600,
        title="First step within",
        rare=True,
    )
    top: str = parameter(
        "down",
        "Where the top of the phone points in standing; down makes the pitch rise, as in the paper",
        choices=("down", "up", "either"),
        title="Top of the phone points",
    )


@skipping_empty_time
def detect_from_pitch(inputs: Inputs, settings: PitchSettings) -> list[Output]:
    if settings.least_deg > settings.most_deg:
        raise InputError("least_deg is above most_deg, so no change of pitch could count")
    phone, times_s, pitch_deg = _pitch(inputs)
    lag = settings.buffer - 1
    # The paper's sum of consecutive differences is the newest value minus the oldest.
    signed = {"down": pitch_deg, "up": -pitch_deg, "either": np.abs(pitch_deg)}[settings.top]
    change_deg = signed[lag:] - signed[:-lag]
    axes = phone.of_kind("acc")[:3]
    unchecked = settings.step_within_s > 0 and len(axes) < 3
    onsets_s: list[float] = []
    for first, _ in runs((change_deg >= settings.least_deg) & (change_deg <= settings.most_deg)):
        steepest = first + int(np.argmax(np.nan_to_num(np.diff(signed[first : first + lag + 1]))))
        onset_s, seen_s = float(times_s[steepest] + 0.5), float(times_s[first + lag])
        if onsets_s and onset_s - onsets_s[-1] <= lag:
            continue
        if (
            unchecked
            or not settings.step_within_s
            or len(find_steps(*resample_axes(axes, seen_s, seen_s + settings.step_within_s), _STEP_G))
        ):
            onsets_s.append(onset_s)
    columns = {
        "valid": np.full(len(onsets_s), not unchecked),
        "reason": np.full(len(onsets_s), "no acceleration to find steps in" if unchecked else "", object),
    }
    return [
        Track("stand_ups", "events", onsets_s, 0.0, "sit-to-stand", columns, sensor=phone.name),
        Channel.regular("pitch_each_second", "angle", "deg", pitch_deg, 1.0, float(times_s[0])),
    ]


def _pitch(inputs: Inputs) -> tuple[Sensor, AnyFloats, AnyFloats]:
    """The phone, and its pitch once a second: as recorded, or else from gravity along its length."""
    phones = tuple(sensor for sensor in inputs.sensors if sensor.site != "trunk")
    phones = tuple(sorted(phones, key=lambda sensor: sensor.site != "thigh"))
    for sensor in phones:
        for channel in sensor.channels:
            if channel.kind in PITCH_KINDS and channel.name.lower().endswith("pitch") and len(channel):
                return sensor, *_recorded_pitch(sensor, channel)
    if not any(sensor.of_kind("acc") for sensor in phones):
        raise InputError("stand-up-pitch needs a pitch channel or acceleration from a pocket or the thigh")
    start_s, motions = read_motion(Inputs(phones, progress=inputs.progress, notes=inputs.notes))
    gravity_g = motions[0].frames.direction()[::2]
    times_s = start_s + FRAME_S / 2 + np.arange(len(gravity_g), dtype=float)
    return motions[0].sensor, times_s, np.degrees(np.arcsin(np.clip(-gravity_g[:, 1], -1, 1)))


def _recorded_pitch(sensor: Sensor, channel: Channel) -> tuple[AnyFloats, AnyFloats]:
    unit = channel.unit.lower()
    if not unit.startswith(("deg", "°", "rad")):
        raise InputError(f"{sensor.name}: the unit of {channel.name} is not known; set it to deg or rad")
    pitch = np.full(int(channel.end_s - channel.start_s) + 1, np.nan)
    for times_s, values in slices([channel]):
        seconds, firsts = np.unique((times_s - channel.start_s + 1e-6).astype(int), return_index=True)
        unset = np.isnan(pitch[seconds])
        pitch[seconds[unset]] = values[firsts[unset], 0]
    times_s = channel.start_s + np.arange(len(pitch), dtype=float)
    return times_s, np.degrees(pitch) if unit.startswith("rad") else pitch
