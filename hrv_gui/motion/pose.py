"""How trunk and thigh are tilted at a moment, for the stick figure."""

import math
from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Floats, Recording, Sensor, Track

_MOVEMENTS = {"trunk": "trunk_lean", "thigh": "leg_lift"}
_LONGEST_S = 60.0


@dataclass(frozen=True)
class Frame:
    """Where gravity points in a sensor when standing, and which way it turns in the calibration movement."""

    sensor: Sensor
    up: Floats
    forward: Floats | None

    def tilt_deg(self, time_s: float) -> float:
        direction = _unit(_samples(self.sensor, time_s - 0.25, time_s + 0.25))
        if direction is None:
            return math.nan
        angle_deg = math.degrees(math.acos(np.clip(direction @ self.up, -1, 1)))
        return -angle_deg if self.forward is not None and direction @ self.forward < 0 else angle_deg


def rows_in_force(calibration: Track, time_s: float) -> dict[str, int]:
    """For each class, the latest label that has begun by a time, or else the first."""
    rows: dict[str, int] = {}
    for row, label in enumerate(calibration.label):
        if label not in rows or calibration.onset[row] <= time_s:
            rows[label] = row
    return rows


def frames(recording: Recording, calibration: Track, rows: dict[str, int]) -> dict[str, Frame]:
    """By body site, for the sensors that the calibration covers."""

    def labelled(sensor: Sensor, label: str) -> Floats:
        if label not in rows:
            return np.empty((0, 3))
        start_s, end_s = calibration.onset[rows[label]], calibration.end[rows[label]]
        return _samples(sensor, start_s, min(end_s, start_s + _LONGEST_S))

    found = {}
    for sensor in recording.sensors:
        if sensor.site in _MOVEMENTS and (up := _unit(labelled(sensor, "standing_reference"))) is not None:
            moving = labelled(sensor, _MOVEMENTS[sensor.site])
            across = moving - np.outer(moving @ up, up)
            reach = np.linalg.norm(across, axis=1)
            found[sensor.site] = Frame(sensor, up, _unit(across[reach >= 0.7 * reach.max(initial=0)]))
    return found


def _samples(sensor: Sensor, start_s: float, end_s: float) -> Floats:
    axes = [axis.window(start_s, end_s)[1] for axis in sensor.of_kind("acc")]
    if len(axes) != 3 or len(set(map(len, axes))) > 1:
        return np.empty((0, 3))
    samples = np.column_stack(axes)
    return samples[np.isfinite(samples).all(axis=1)]


def _unit(samples: Floats) -> Floats | None:
    total = samples.sum(axis=0)
    return total / length if (length := np.linalg.norm(total)) > 1e-9 else None
