"""The `stairs` plugin: changes of height, told apart by whether steps go with them."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import InputError, Inputs, Output, Sensor, Track, parameter
from hrv_gui_plugins.posture.barometer import Climb, each_second, find_climbs
from hrv_gui_plugins.posture.sensors import slices
from hrv_gui_plugins.posture_pca.stairs import StairsRule, find_stairs
from hrv_gui_plugins.stand_up.steps import find_steps, resample_axes

_AIR_HPA = (300, 1200)
_STEP_G = 0.1
_SLOWEST_STEPS_HZ = 0.5
_TALLEST_STEP_M = 0.6  # three stairs at once, or a stride of which one step was missed
_STEPS_NEED_HZ = 7


@dataclass(frozen=True)
class StairsSettings(StairsRule):
    preset: str = parameter("default", "paper is the rule of Krauß (2019)", choices=("default", "paper"))
    method: str = parameter(
        "climbs",
        "climbs follows the height; range is the thesis's rule, with stairs_hpa and stairs_window_s",
        choices=("climbs", "range"),
        title="Method",
    )
    height_m: float = parameter(
        0.75, "The least change of height that counts", unit="m", low=0.3, title="Minimum height"
    )
    lift_m: float = parameter(
        2.0,
        "Without steps, a change of this much is a lift, and a smaller one is ignored",
        unit="m",
        low=0,
        title="Minimum height of a lift",
        rare=True,
    )


@skipping_empty_time
def detect_stairs(inputs: Inputs, settings: StairsSettings) -> list[Output]:
    # A phone leaves the body more often than a trunk sensor does.
    barometers = sorted(inputs.sensors_with("pressure"), key=lambda sensor: sensor.site != "trunk")
    for sensor in barometers:
        pressure = sensor.of_kind("pressure")[0]
        times_s, pressure_hpa = each_second((times, values[:, 0]) for times, values in slices([pressure]))
        if len(times_s):
            break
    else:
        raise InputError(f"{', '.join(each.name for each in barometers)}: the pressure has no values")
    if not _AIR_HPA[0] < (usual_hpa := np.median(pressure_hpa)) < _AIR_HPA[1]:
        raise InputError(f"{sensor.name}: {usual_hpa:.4g} hPa is no air pressure; check the channel's unit")
    if settings.method == "range":
        return [find_stairs(pressure, settings)]

    inputs.progress(0.5, "Finding changes of height")
    rows, unchecked = [], 0
    for climb in find_climbs(times_s, pressure_hpa, settings.height_m):
        on_foot = _on_foot(climb, inputs.sensors_with("acc"))
        unchecked += on_foot is None
        if on_foot is not False:
            rows.append((climb, "stairs_up" if climb.height_m > 0 else "stairs_down"))
        elif abs(climb.height_m) >= settings.lift_m:
            rows.append((climb, "lift"))
    if unchecked:
        inputs.notes.append(
            f"For {unchecked} of the changes of height no acceleration could show steps; they may be lifts."
        )
    return [
        Track(
            "stairs",
            "intervals",
            [climb.start_s for climb, _ in rows],
            [climb.end_s - climb.start_s for climb, _ in rows],
            [label for _, label in rows],
            {"height_m": np.round([climb.height_m for climb, _ in rows], 2)},
            sensor=sensor.name,
        )
    ]


def _on_foot(climb: Climb, sensors: list[Sensor]) -> bool | None:
    """Whether any sensor felt enough steps for this climb; None if none could have."""
    needed = max(_SLOWEST_STEPS_HZ * (climb.end_s - climb.start_s), abs(climb.height_m) / _TALLEST_STEP_M)
    verdicts = []
    for sensor in sensors:
        axes = sensor.of_kind("acc")[:3]
        if len(axes) == 3 and axes[0].rate_hz >= _STEPS_NEED_HZ:
            times_s, acc_g = resample_axes(axes, climb.start_s, climb.end_s)
            seen = np.isfinite(acc_g).all(axis=1).mean()
            if seen > 0.5:
                verdicts.append(len(find_steps(times_s, acc_g, _STEP_G)) >= needed * seen)
    return any(verdicts) if verdicts else None
