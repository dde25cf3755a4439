"""The thesis's stairs rule: air pressure that changes by more than 0.3 hPa within 10 s."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel, Track, parameter

from .sampling import RATE_HZ, Grid, steps_in

__all__ = ["StairsRule", "find_stairs"]

_HPA_PER_M = 0.12


@dataclass(frozen=True)
class StairsRule:
    """A detector's settings inherit from this to offer the same parameters."""

    stairs_hpa: float = parameter(
        0.3,
        "A window is stairs if its pressure has a greater range than this",
        unit="hPa",
        low=0.01,
        title="Pressure change for stairs",
        rare=True,
    )
    stairs_window_s: float = parameter(
        10.0,
        "The length of those windows, which overlap by half",
        unit="s",
        low=1,
        high=600,
        title="Window for stairs",
        rare=True,
    )


def find_stairs(pressure: Channel, rule: StairsRule | None = None) -> Track:
    """The `stairs` track: `stairs_up` and `stairs_down`, with `height_m` (negative downwards).

    Each window that meets the rule counts whole. Those that touch and lead the same way are joined.
    The rule cannot tell stairs from a lift.
    """
    rule = rule or StairsRule()
    grid = Grid.shared_by(pressure)
    pressure_hpa = grid.sample(pressure)
    width = steps_in(rule.stairs_window_s)
    flights: list[tuple[int, int, str]] = []
    for first in range(0, len(pressure_hpa), width // 2):
        window = pressure_hpa[first : first + width]
        known = window[np.isfinite(window)]
        if not len(known) or np.ptp(known) <= rule.stairs_hpa:
            continue
        last, label = first + len(window), "stairs_up" if known.argmin() > known.argmax() else "stairs_down"
        if flights and first <= flights[-1][1]:
            first = flights.pop()[0] if flights[-1][2] == label else flights[-1][1]
        if last > first:
            flights.append((first, last, label))

    heights_m = []
    for first, last, _ in flights:
        known = pressure_hpa[first:last][np.isfinite(pressure_hpa[first:last])]
        heights_m.append(round((known[0] - known[-1]) / _HPA_PER_M, 2) if len(known) else np.nan)
    return Track(
        "stairs",
        "intervals",
        [grid.start_s + first / RATE_HZ for first, _, _ in flights],
        [(last - first) / RATE_HZ for first, last, _ in flights],
        [label for _, _, label in flights],
        {"height_m": heights_m},
    )
