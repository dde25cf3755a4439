"""How good a labelled calibration movement or standing reference is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.model import Floats, InputError, Recording, Sensor
from hrv_gui.motion.sampling import Axes, acceleration_axes
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample_by_integral

_STANDING = "standing_reference"
_MOVEMENTS = {
    "trunk_lean": ("trunk", "lean forward and back"),
    "leg_lift": ("thigh", "lift the knee forward and lower it"),
}
_RATE_HZ = 10.0
_MOST_POINTS = 400
_FEWEST_POINTS = 5
_READ_WHOLE_S = 120.0
_PROBES = 8
_PROBE_S = 5.0

_LEAST_RANGE_DEG = 25.0
_MOST_RANGE_DEG = 130.0
_MOST_OFF_PLANE = 0.2  # of the spread along the movement
_MOST_JOLT_G = 0.15
_MOST_RETURN_DEG = 20.0
_LONGEST_MOVEMENT_S = 60.0
_SHORTEST_STANDING_S = 2.0
_MOST_SWAY_DEG = 4.0
_MOST_STANDING_JOLT_G = 0.04
_LEAST_COVERED = 0.7


@dataclass(frozen=True, eq=False)
class CalibrationQuality:
    """How well a calibration movement was done.

    Parameters
    ----------
    measures : list[tuple[str, str]]
        Titles with formatted values.
    warnings : list[str]
        What to do; empty if all is well.
    in_plane : ndarray
        Gravity's direction in the fitted plane as (right, up), starting upwards and moving to the right.
    off_plane : ndarray
        The rest of that unit vector. Both are empty where there are no samples.
    """

    measures: list[tuple[str, str]]
    warnings: list[str]
    in_plane: Floats = field(default_factory=lambda: np.empty((0, 2)))
    off_plane: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class _Seen:
    """One sensor during the label. `jolt_g` is the spread of the acceleration's size."""

    name: str
    directions: Floats
    jolt_g: float
    warnings: list[str]


def judge_calibration(recording: Recording, label: str, start_s: float, end_s: float) -> CalibrationQuality:
    """Judge how well a calibration movement was done. A long span is sampled, to stay quick.

    Parameters
    ----------
    recording : Recording
        The signals.
    label : str
        `trunk_lean`, `leg_lift` or `standing_reference`.
    start_s, end_s : float
        The span, in seconds of the recording.

    Returns
    -------
    CalibrationQuality

    Examples
    --------
    >>> row = project.track("calibration").to_frame().iloc[0]
    >>> hrv_gui.judge_calibration(project.recording, row.label, row.onset, row.onset + row.duration).warnings
    []
    """
    try:
        return judge_sensors(recording.sensors, label, start_s, end_s)
    except InputError as error:
        raise InputError(f"{recording.name}: {error}") from None


def judge_sensors(sensors: Sequence[Sensor], label: str, start_s: float, end_s: float) -> CalibrationQuality:
    """Judge a calibration movement in a plugin, which has sensors but no recording.

    Parameters
    ----------
    sensors : Sequence[Sensor]
        The signals.
    label : str
        As for `judge_calibration`.
    start_s, end_s : float
        The span, in seconds of the recording.

    Returns
    -------
    CalibrationQuality

    Examples
    --------
    >>> row = project.track("calibration").to_frame().iloc[0]
    >>> judge_sensors(project.recording.sensors, row.label, row.onset, row.onset + row.duration).warnings
    []
    """
    if label != _STANDING and label not in _MOVEMENTS:
        known = ", ".join([*_MOVEMENTS, _STANDING])
        raise InputError(f"{label!r} is not a calibration label ({known})")
    if not (math.isfinite(start_s) and math.isfinite(end_s)):
        raise InputError(f"{label} needs a start and an end in seconds")
    seen = [_look(sensor, axes, start_s, end_s) for sensor, axes in _worn(sensors, label)]
    if label == _STANDING:
        return _judge_standing(seen, end_s - start_s)
    fullest = max(seen, key=lambda each: len(each.directions))
    return _judge_movement(fullest, _MOVEMENTS[label][1], end_s - start_s)


def _worn(sensors: Sequence[Sensor], label: str) -> list[tuple[Sensor, Axes]]:
    site = _MOVEMENTS[label][0] if label in _MOVEMENTS else None
    worn = [sensor for sensor in sensors if not sensor.derived and site in (None, sensor.site)]
    found = [(sensor, axes) for sensor in worn if (axes := acceleration_axes(sensor))]
    if not found:
        where = f" on the {site}. If one was worn there, set its body site" if site else ""
        raise InputError(f"{label} needs a sensor with three axes of acceleration{where}.")
    return found


def _look(sensor: Sensor, axes: Axes, start_s: float, end_s: float) -> _Seen:
    length_s, starts_s = end_s - start_s, np.array([start_s])
    if length_s > _READ_WHOLE_S:
        length_s, starts_s = _PROBE_S, np.linspace(start_s, end_s - _PROBE_S, _PROBES)
    count = max(int(length_s * _RATE_HZ), 1)
    pieces = [resample_by_integral(axes, at_s + 0.5 / _RATE_HZ, count, _RATE_HZ) for at_s in starts_s]
    size_g = np.linalg.norm(np.vstack(pieces), axis=1)
    known = ~np.isnan(size_g)
    warning = ""
    if known.sum() < _FEWEST_POINTS:
        warning = f"Too few samples of {sensor.name}. Lengthen the label, or move it to where there are some."
    elif not 0.7 < (typical_g := np.median(size_g[known])) < 1.4:
        warning = (
            f"{sensor.name} reads {typical_g:.2g} g here instead of 1 g. "
            "Check its unit, and that gravity has not been removed."
        )
    if warning:
        return _Seen(sensor.name, np.empty((0, 3)), math.nan, [warning])
    gravity_g = np.vstack([moving_mean(piece, 3) for piece in pieces])[known]
    directions = gravity_g / np.maximum(np.linalg.norm(gravity_g, axis=1, keepdims=True), 1e-9)
    gaps = f"{sensor.name} has no samples for {1 - known.mean():.0%} of the label. Move it off the gap."
    warnings = [gaps] if known.mean() < _LEAST_COVERED else []
    return _Seen(sensor.name, directions, float(size_g[known].std()), warnings)


def _judge_movement(seen: _Seen, how: str, duration_s: float) -> CalibrationQuality:
    warnings = list(seen.warnings)
    if not len(seen.directions):
        return CalibrationQuality([], warnings)
    in_plane, off_plane = _in_fitted_plane(seen.directions)
    turn_deg = np.degrees(np.unwrap(np.arctan2(*in_plane.T)))
    range_deg = float(np.ptp(turn_deg))
    off_deg = float(np.degrees(np.arcsin(off_plane.clip(-1, 1)).std()))
    off_share = off_deg / max(float(turn_deg.std()), 1e-9)
    if range_deg < _LEAST_RANGE_DEG:
        warnings.append(
            f"{seen.name} turns by only {range_deg:.0f}°. Let the label cover the whole movement, "
            f"or record it again: {how}, by {_LEAST_RANGE_DEG:.0f}° or more."
        )
    else:
        if range_deg > _MOST_RANGE_DEG:
            warnings.append(
                f"{seen.name} turns by {range_deg:.0f}°, so it may have been handled. Shorten the label."
            )
        if off_share > _MOST_OFF_PLANE:
            warnings.append(
                "The movement strays from one plane. Leave other movements out of the label, "
                f"or record it again: {how}, without swaying sideways."
            )
        if abs(turn_deg[-1]) > max(_MOST_RETURN_DEG, range_deg / 2):
            warnings.append(
                f"The movement ends {abs(turn_deg[-1]):.0f}° from where it starts. "
                "Let the label start and end in upright standing."
            )
    if seen.jolt_g > _MOST_JOLT_G:
        warnings.append("The movement is jerky. Leave steps out of the label, or record it again slowly.")
    if duration_s > _LONGEST_MOVEMENT_S:
        warnings.append("The label is longer than a minute. Shorten it to the movement alone.")
    measures = [
        ("Range of movement", f"{range_deg:.0f}°"),
        ("In one plane", f"{100 / (1 + off_share**2):.1f} % ({off_deg:.1f}° off)"),
        ("Jolts", f"{seen.jolt_g:.3f} g"),
    ]
    return CalibrationQuality(measures, warnings, _decimate(in_plane), _decimate(off_plane))


def _judge_standing(sensors: list[_Seen], duration_s: float) -> CalibrationQuality:
    measures = [("Length", f"{max(duration_s, 0):.1f} s")]
    warnings = [warning for seen in sensors for warning in seen.warnings]
    if duration_s < _SHORTEST_STANDING_S:
        warnings.append(f"Lengthen the label to at least {_SHORTEST_STANDING_S:.0f} s of quiet standing.")
    sways = [(_sway_deg(seen.directions), seen) for seen in sensors if len(seen.directions)]
    for sway_deg, seen in sways:
        measures.append((f"Sway of {seen.name}", f"{sway_deg:.1f}°"))
        measures.append((f"Jolts of {seen.name}", f"{seen.jolt_g:.3f} g"))
        if sway_deg > _MOST_SWAY_DEG or seen.jolt_g > _MOST_STANDING_JOLT_G:
            warnings.append(f"{seen.name} is not still. Move the label to where the person stands quietly.")
    if not sways:
        return CalibrationQuality(measures, warnings)
    in_plane, off_plane = _in_fitted_plane(max(sways, key=lambda pair: pair[0])[1].directions)
    return CalibrationQuality(measures, warnings, _decimate(in_plane), _decimate(off_plane))


def _sway_deg(directions: Floats) -> float:
    """The root mean square angle to the mean direction."""
    mean = directions.mean(axis=0)
    angles = np.arctan2(np.linalg.norm(np.cross(directions, mean), axis=1), directions @ mean)
    return float(np.degrees(np.sqrt(np.mean(angles**2))))


def _in_fitted_plane(directions: Floats) -> tuple[Floats, Floats]:
    """The plane passes through the origin, as it does for a turn about a level axis."""
    first, second, normal = np.linalg.svd(directions, full_matrices=False).Vh
    flat = directions @ first + 1j * (directions @ second)
    flat *= np.exp(-1j * np.angle(flat[0]))
    turn = np.angle(flat)
    sense = -1 if turn[np.argmax(np.abs(turn) >= np.abs(turn).max() / 2)] < 0 else 1
    return np.column_stack([sense * flat.imag, flat.real]), directions @ normal


def _decimate(points: Floats) -> Floats:
    return points[:: math.ceil(len(points) / _MOST_POINTS)]
