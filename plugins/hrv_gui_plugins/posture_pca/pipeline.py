"""From two accelerometers and a barometer to a posture each second (Krauß 2019, section 4.2.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import Channel, Floats, InputError, Inputs, Output, Sensor, Track, parameter
from hrv_gui_plugins.posture.transitions import TransitionRules, find_transitions

from .calibration import STANDING, fit_plane, labelled_g, require_classes, tilt_deg
from .sampling import RATE_HZ, Grid, rolling_mean, rolling_variance
from .stairs import StairsRule, find_stairs

# The first four are the thesis's codes, whose order matters to its median.
_LABELS = np.array(["sitting", "lying", "standing", "stairs", "walking", ""])
_SITTING, _LYING, _STANDING, _STAIRS, _WALKING, _NO_POSTURE = range(len(_LABELS))
_STRIDE_WINDOW_S = 2.0
_STILL_DEG = 10.0


@dataclass(frozen=True)
class _PostureRules:
    sitting_deg: float = parameter(
        45.0,
        "Sitting is an angle between trunk and thigh above this",
        unit="deg",
        low=0,
        high=180,
        title="Angle for sitting",
        rare=True,
    )
    lying_deg: float = parameter(
        45.0,
        "Otherwise, lying is a trunk tilted from standing by more than this",
        unit="deg",
        low=0,
        high=180,
        title="Angle for lying",
        rare=True,
    )
    walking_g: float = parameter(
        0.1,
        "Standing is walking if the thigh's acceleration varies by more than this",
        unit="g",
        low=0,
        title="Movement for walking",
        rare=True,
    )
    smoothing_s: float = parameter(
        1.0,
        "The angle is averaged over this time",
        unit="s",
        low=0.1,
        high=60,
        title="Smoothing of the angle",
        rare=True,
    )
    variance_deg2: float = parameter(
        300.0,
        "There is no posture where the angle's variance reaches this",
        unit="deg²",
        low=1,
        title="Variance limit",
        rare=True,
    )
    variance_window_s: float = parameter(
        9.0,
        "That variance is taken over this time",
        unit="s",
        low=0.2,
        high=600,
        title="Variance window",
        rare=True,
    )
    second_axis: str = parameter(
        "gravity",
        "A plane is spanned by the first principal component and gravity when standing, or the second one",
        choices=("gravity", "component"),
        title="Second axis of the plane",
        rare=True,
    )
    calibration_deg: float = parameter(
        15.0,
        "A calibration movement must turn its sensor at least this far",
        unit="deg",
        low=0,
        high=90,
        title="Smallest calibration turn",
        rare=True,
    )


@dataclass(frozen=True)
class Settings(TransitionRules, StairsRule, _PostureRules):
    """A dataclass lists the fields of its last base first."""


@skipping_empty_time
def detect_postures(inputs: Inputs, settings: Settings) -> list[Output]:
    """`postures`, `transitions` and the angle between trunk and thigh.

    Beyond the thesis: the planes are anchored on the standing reference, samples are placed by their
    timestamps, and walking, which it counts as standing, keeps its own label.
    """
    trunk, thigh = _sensor_at(inputs, "trunk"), _sensor_at(inputs, "thigh")
    calibration = require_classes(inputs.tracks.get("calibration"))
    grid = Grid.shared_by(*trunk.of_kind("acc"), *thigh.of_kind("acc"))
    if not grid.seconds:
        raise InputError(f"{trunk.name} and {thigh.name} never record together. Set their clock offsets.")

    def calibrated(sensor: Sensor, movement: str) -> tuple[Floats, Floats, Floats]:
        acc_g = np.column_stack([grid.sample(axis) for axis in sensor.of_kind("acc")])
        movement_g, standing_g = (
            labelled_g(calibration, label, sensor.name, grid.times_s, acc_g) for label in (movement, STANDING)
        )
        reach_deg = np.ptp(tilt_deg(movement_g, standing_g))
        if reach_deg < settings.calibration_deg:
            raise InputError(
                f"calibration: {sensor.name} turns by only {reach_deg:.0f}° during {movement}. "
                f"Move the label onto the movement, and check that {sensor.name} is on the {sensor.site}."
            )
        if np.quantile(tilt_deg(standing_g, standing_g), 0.9) > _STILL_DEG:
            inputs.notes.append(f"{sensor.name} moves during {STANDING}, which shifts every angle.")
        turn_deg = fit_plane(movement_g, standing_g, settings.second_axis).turn_deg(acc_g)
        return acc_g, standing_g, turn_deg

    inputs.progress(0.0, "Calibrating the trunk sensor")
    trunk_g, trunk_standing_g, lean_deg = calibrated(trunk, "trunk_lean")
    inputs.progress(0.4, "Calibrating the thigh sensor")
    thigh_g, _, lift_deg = calibrated(thigh, "leg_lift")
    inputs.progress(0.7, "Classifying")
    # Leaning forward and lifting the leg both bend the hip. On the back, the two cancel.
    angle_deg = rolling_mean(np.abs((lean_deg + lift_deg + 180) % 360 - 180), settings.smoothing_s)
    trunk_tilt_deg = tilt_deg(rolling_mean(trunk_g, settings.smoothing_s), trunk_standing_g)
    unsteady = ~(rolling_variance(angle_deg, settings.variance_window_s) < settings.variance_deg2)
    decision_tree = [
        (np.isnan(angle_deg), _NO_POSTURE),
        (_on_stairs(inputs, trunk, grid, settings), _STAIRS),
        (unsteady, _NO_POSTURE),
        (angle_deg > settings.sitting_deg, _SITTING),
        (trunk_tilt_deg > settings.lying_deg, _LYING),
    ]
    codes = np.select([test for test, _ in decision_tree], [code for _, code in decision_tree], _STANDING)
    codes = _median_each_second(codes)
    stepping = rolling_variance(thigh_g, _STRIDE_WINDOW_S).sum(axis=1) > settings.walking_g**2
    codes[(codes == _STANDING) & (stepping.reshape(-1, RATE_HZ).mean(axis=1) > 0.5)] = _WALKING

    postures = _as_track(codes, grid.start_s)
    angle = Channel.regular("hip_angle", "angle", "deg", angle_deg, RATE_HZ, float(grid.times_s[0]))
    return [postures, _transitions(codes, grid.start_s, settings), angle]


def _sensor_at(inputs: Inputs, site: str) -> Sensor:
    placed = inputs.sensors_with("acc", site)
    if not placed:
        known = ", ".join(f"{each.name}: {each.site or 'no site'}" for each in inputs.sensors_with("acc"))
        raise InputError(
            f"there is no accelerometer on the {site} ({known or 'there is none at all'}). "
            f"Set the body site of the sensor that was worn there to {site}."
        )
    usable = [each for each in placed if len(each.of_kind("acc")) == 3]
    if not usable:
        raise InputError(
            f"{placed[0].name} needs 3 acceleration axes, and has {len(placed[0].of_kind('acc'))}"
        )
    if len(placed) > 1:
        inputs.notes.append(f"Of {len(placed)} sensors on the {site}, {usable[0].name} was used.")
    return usable[0]


def _on_stairs(inputs: Inputs, trunk: Sensor, grid: Grid, settings: Settings) -> NDArray[np.bool_]:
    times_s = grid.times_s
    inside = np.zeros(len(times_s), bool)
    barometers = trunk.of_kind("pressure") or inputs.channels("pressure")
    if not barometers:
        inputs.notes.append("There is no barometer, so stairs count as walking.")
        return inside
    stairs = find_stairs(barometers[0], settings)
    for first, last in np.searchsorted(times_s, np.column_stack([stairs.onset, stairs.end])):
        inside[first:last] = True
    return inside


def _median_each_second(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The lower median of the samples that have a posture, if more than half do."""
    ordered = np.sort(codes.reshape(-1, RATE_HZ), axis=1)
    known = (ordered != _NO_POSTURE).sum(axis=1)
    return np.where(2 * known > RATE_HZ, ordered[np.arange(len(ordered)), (known - 1) // 2], _NO_POSTURE)


def _transitions(codes: NDArray[np.int64], start_s: float, settings: Settings) -> Track:
    """The thesis deletes every change to or from a posture that is not held for `hold_s`."""
    seconds = np.flatnonzero(codes != _NO_POSTURE)
    bout = np.cumsum(np.diff(np.minimum(codes[seconds], _STANDING), prepend=-1) != 0)
    held = np.bincount(bout)[bout] >= settings.hold_s
    steady = codes.copy()
    steady[seconds[~held]] = _NO_POSTURE
    changes = find_transitions(_as_track(steady, start_s), settings)
    # Two times lie between the same held postures if as many held seconds come before each.
    held_s, brief_s = (start_s + seconds[rows] + 0.5 for rows in (held, ~held))
    return changes.take(~np.isin(np.searchsorted(held_s, changes.onset), np.searchsorted(held_s, brief_s)))


def _as_track(codes: NDArray[np.int64], start_s: float) -> Track:
    edges = np.flatnonzero(np.diff(codes, prepend=-1, append=-1))
    firsts = edges[:-1]
    track = Track("postures", "intervals", start_s + firsts, np.diff(edges), _LABELS[codes[firsts]])
    return track.take(codes[firsts] != _NO_POSTURE)
