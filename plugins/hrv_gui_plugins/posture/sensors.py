"""Read a recording's accelerometers, and choose the one for the trunk and the one for the thigh."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel, InputError, Inputs, Sensor
from hrv_gui.signals import DAY_S, AnyFloats, Mask
from hrv_gui.signals.runs import drop_short_runs
from hrv_gui.signals.vectors import angle_deg, dot, unit

from . import gait
from .body import Calibration
from .frames import FRAME_S, Frames, frames_in, summarise
from .gait import Part

_SLICE_SAMPLES = 1 << 18
_LONGEST_DAYS = 62
_CHEST = re.compile("chest|sternum|thorax", re.IGNORECASE)
# Sold on a chest strap, though a Movesense can be worn elsewhere.
_STRAP = re.compile("(?<![a-z])h10(?![0-9])|movesense", re.IGNORECASE)
_BACK = re.compile("back|lumbar", re.IGNORECASE)
_ELSEWHERE = re.compile(r"(?<![a-z])(wrist|watch|hand|arm|ankle|foot|shank|head)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Motion:
    sensor: Sensor
    frames: Frames
    axes: tuple[Channel, ...]


def slices(channels: Sequence[Channel]) -> Iterator[tuple[AnyFloats, AnyFloats]]:
    """Times and a column for each channel, on the times of the first."""
    lead = channels[0]
    for first in range(0, len(lead), _SLICE_SAMPLES):
        last = first + _SLICE_SAMPLES
        times_s = lead.times(first, last)
        values = np.full((len(times_s), len(channels)), np.nan)
        for column, channel in zip(values.T, channels, strict=True):
            if (len(channel), channel.start_s, channel.rate_hz) == (len(lead), lead.start_s, lead.rate_hz):
                column[:] = channel.read(first, last)
            elif len((own := channel.window(times_s[0] - channel.gap_s, times_s[-1] + channel.gap_s))[0]):
                column[:] = np.interp(times_s, *own, left=np.nan, right=np.nan)
        yield times_s, values


def read_motion(inputs: Inputs) -> tuple[float, list[Motion]]:
    """When the frames start, and the frames of each sensor that could show a posture."""
    sensors, refusals = [], []
    for sensor in inputs.sensors_with("acc"):
        axes = sensor.of_kind("acc")
        if len(axes) < 3 or not all(len(axis) for axis in axes[:3]):
            refusals.append(f"{sensor.name}: postures need acceleration on three axes")
        elif not sensor.site and _ELSEWHERE.search(sensor.name):
            refusals.append(
                f"{sensor.name}: by its name it is on neither trunk nor thigh; if it is, set its site"
            )
        else:
            sensors.append(sensor)
    start_s, count = _extent(sensors)
    motions = []
    for index, sensor in enumerate(sensors):
        motion, refusal = _read(inputs, sensor, start_s, count, index, len(sensors))
        motions += [motion] if motion else []
        refusals += [refusal] if refusal else []
    if not motions:
        raise InputError("; ".join(refusals) or "postures need an accelerometer on the trunk or the thigh")
    inputs.notes.extend(f"Left out {refusal}." for refusal in refusals)
    return start_s, motions


def assign_parts(motions: list[Motion], calibration: Calibration, notes: list[str]) -> dict[Part, Motion]:
    """By the sensors' sites, and where those are unknown by how the sensors move."""
    chosen: dict[Part, Motion] = {}
    for part in Part:
        placed = [motion for motion in motions if motion.sensor.site == part.value]
        if placed:
            chosen[part] = max(placed, key=lambda motion: int(motion.frames.present.sum()))
    unknown = [motion for motion in motions if not motion.sensor.site]
    free = [part for part in Part if part not in chosen]
    if free and unknown:
        guessed = _guess(unknown, free, list(chosen.values()), calibration)
        notes += [
            f"The site of {motion.sensor.name} is not set; it was taken for the {part.value}. Set it if not."
            for part, motion in guessed.items()
        ]
        chosen |= guessed
    used = [motion.sensor for motion in chosen.values()]
    notes += [
        f"Left out {motion.sensor.name}: one trunk and one thigh sensor are used."
        for motion in motions
        if motion.sensor not in used
    ]
    return chosen


def is_on_chest(sensor: Sensor) -> bool:
    names = " ".join([sensor.name, *(axis.name for axis in sensor.of_kind("acc"))])
    is_strap = sensor.of_kind("ecg") or _STRAP.search(names)
    return bool(_CHEST.search(names) or (is_strap and not _BACK.search(names)))


def _extent(sensors: list[Sensor]) -> tuple[float, int]:
    leads = [sensor.of_kind("acc")[0] for sensor in sensors]
    start_s = float(np.floor(min((lead.start_s for lead in leads), default=0)))
    span_s = max((lead.end_s for lead in leads), default=0) - start_s
    if span_s > _LONGEST_DAYS * DAY_S:
        raise InputError(
            f"{', '.join(sensor.name for sensor in sensors)}: the times span {span_s / DAY_S:.0f} days, and "
            f"{_LONGEST_DAYS} is the most for postures; check the sensors' clocks"
        )
    return start_s, max(int(np.ceil(span_s / FRAME_S - 1e-6)), 1)


def _read(
    inputs: Inputs, sensor: Sensor, start_s: float, count: int, index: int, of: int
) -> tuple[Motion | None, str]:
    """The first three axes that hold gravity, as a phone may also log them without it; else why not."""
    axes = sensor.of_kind("acc")

    def with_progress(channels: Sequence[Channel]) -> Iterator[tuple[AnyFloats, AnyFloats]]:
        for done, piece in enumerate(slices(channels)):
            share = (index + done * _SLICE_SAMPLES / len(channels[0])) / of
            inputs.progress(0.7 * share, f"Reading {sensor.name}")
            yield piece

    for first in range(0, len(axes) - 2, 3):
        frames = summarise(with_progress(axes[first : first + 3]), start_s, count)
        seen_g = frames.mean_g[frames.present]
        gravity_g = float(np.median(np.sqrt(dot(seen_g, seen_g)))) if len(seen_g) else np.nan
        if 0.7 < gravity_g < 1.4:
            return Motion(sensor, frames, axes[first : first + 3]), ""
    if np.isnan(gravity_g):
        return None, f"{sensor.name}: the acceleration has no values"
    if gravity_g < 1:
        cause = "gravity has been removed or the unit is wrong, and postures need the total acceleration"
    else:
        cause = "check its unit and offset"
    return None, f"{sensor.name}: the acceleration is typically {gravity_g:.2g} g instead of 1 g; {cause}"


def _guess(
    unknown: list[Motion], free: list[Part], known: list[Motion], calibration: Calibration
) -> dict[Part, Motion]:
    with_ecg = [motion for motion in unknown if motion.sensor.of_kind("ecg")]
    if with_ecg and Part.TRUNK in free:
        rest = [motion for motion in unknown if motion is not with_ecg[0]]
        thigh = _guess(rest, [Part.THIGH], with_ecg, calibration) if rest and Part.THIGH in free else {}
        return {Part.TRUNK: with_ecg[0]} | thigh
    if len(unknown) == len(free) == 1:
        return {free[0]: unknown[0]}
    walks = np.logical_or.reduce([gait.rhythmic(each.frames, Part.TRUNK) for each in unknown + known])
    scores = [_thigh_likeness(each.frames, walks, calibration, alone=len(unknown) == 1) for each in unknown]
    if len(unknown) == 1 and _STRAP.search(name := unknown[0].sensor.name):
        scores = [scores[0] if scores[0] > 0 and "movesense" in name.lower() else -1.0]
    if np.isnan(scores).any():
        names = ", ".join(motion.sensor.name for motion in unknown)
        raise InputError(
            f"{names}: the body site is unknown and the movement does not show it; set the site to trunk or "
            "thigh, or put one of these words in the file's name"
        )
    if len(unknown) == 1:
        return {Part.THIGH if scores[0] > 0 else Part.TRUNK: unknown[0]}
    ends = {Part.TRUNK: unknown[int(np.argmin(scores))], Part.THIGH: unknown[int(np.argsort(scores)[-1])]}
    return {part: ends[part] for part in free}


def _thigh_likeness(frames: Frames, walks: Mask, calibration: Calibration, alone: bool) -> float:
    """Higher for a thigh; for a sensor that is `alone`, above zero. NaN where nothing tells."""
    if calibration.leg_lifts and calibration.trunk_leans:
        return _range_deg(frames, calibration.leg_lifts) - _range_deg(frames, calibration.trunk_leans)
    walks = walks & (frames.movement_g > 0)
    if not walks.any():
        return np.nan
    if not alone:
        return float(np.median(frames.movement_g[walks]))
    walks = walks & ~gait.running(frames, Part.TRUNK)
    # Pedalling would make a thigh look like a trunk, but a trunk's whole walk can look like pedalling.
    on_foot = walks & ~gait.cycling(frames, None)
    walks = on_foot if on_foot.sum() > 0.2 * walks.sum() else walks
    if not walks.any():
        return np.nan
    # A trunk often rests half tilted, and a thigh hardly ever.
    tilt_deg = angle_deg(frames.direction(), unit(frames.mean_g[walks].sum(axis=0)))
    resting = drop_short_runs(frames.movement_g < 0.05, frames_in(10))
    half, level = (resting & (tilt_deg > 22) & (tilt_deg < 50)).sum(), (resting & (tilt_deg > 55)).sum()
    # A walking trunk mostly bounces and a thigh mostly swings, but many gaits lie in between.
    bounce_share = np.median(frames.bounce_g[walks] / frames.movement_g[walks])
    if bounce_share > 0.75 or (bounce_share > 0.6 and half > max(frames_in(20), 0.15 * level)):
        return -1.0
    return 1.0 if bounce_share < (0.64 if level else 0.6) else np.nan


def _range_deg(frames: Frames, spans: list[tuple[int, int]]) -> float:
    direction = frames.direction()
    turns = [angle_deg(direction[start:stop], direction[start]) for start, stop in spans]
    return float(np.nan_to_num(np.concatenate(turns)).max())
